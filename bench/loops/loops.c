// Loops that clang vectorises, and arithmetic on 128 bits. Each LOOP is a function from a number of rounds to a checksum.
#include <stdint.h>
#include <string.h>

#define N 1003
#define EACH for (int i = 0; i < N; i++)
typedef unsigned __int128 u128;

static struct {
  uint8_t u8[3 * N];
  int16_t i16[N];
  int32_t i32[N];
  uint64_t u64[N];
  float f32[N];
  double f64[N];
} a, b, out;
static uint64_t total;

static uint64_t next(uint64_t *state) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return *state ^ *state >> 29;
}

__attribute__((noinline)) static void reset(void) {
  uint64_t state = 1;
  for (int side = 0; side < 2; side++) {
    __typeof__(a) *data = side ? &b : &a;
    for (int i = 0; i < 3 * N; i++) data->u8[i] = next(&state);
    EACH {
      data->i16[i] = next(&state);
      data->i32[i] = next(&state);
      data->u64[i] = next(&state);
      data->f64[i] = data->i16[i] / 7.0;
      data->f32[i] = data->i16[i] / 3.0f;
    }
  }
  memset(&out, 0, sizeof out);
  total = 0;
}

__attribute__((noinline)) static uint32_t checksum(void) {
  uint32_t hash = total ^ total >> 32;
  for (unsigned i = 0; i < sizeof out; i++) hash = hash * 31 + ((uint8_t *)&out)[i];
  return hash;
}

// The call through a volatile pointer keeps the rounds from being merged.
#define LOOP(name)                                             \
  static void name##_once(uint32_t round);                     \
  uint32_t name(uint32_t rounds) {                             \
    void (*volatile once)(uint32_t) = name##_once;             \
    reset();                                                   \
    for (uint32_t round = 0; round < rounds; round++) once(round); \
    return checksum();                                         \
  }                                                            \
  static void name##_once(uint32_t round)

LOOP(saxpy) { EACH out.f32[i] = a.f32[i] * (float)round + b.f32[i]; }

LOOP(stencil) {
  for (int i = 1; i < N - 1; i++) out.f64[i] = (a.f64[i - 1] + a.f64[i + 1]) * 0.25 + b.f64[i] * 0.5;
}

LOOP(dot_product) {
  uint32_t sum = 0;
  EACH sum += a.i16[i] * b.i16[i];
  total += sum;
}

LOOP(sum_bytes) {
  uint64_t sum = 0;
  EACH sum += a.u8[i];
  total += sum;
}

LOOP(absolute_differences) {
  int sum = 0;
  EACH sum += __builtin_abs(a.u8[i] - b.u8[i]);
  total += sum;
}

LOOP(count_matches) {
  int count = 0;
  EACH count += a.u8[i] == (uint8_t)round;
  total += count;
}

LOOP(extremes) {
  int32_t least = INT32_MAX, most = INT32_MIN;
  EACH {
    least = a.i32[i] < least ? a.i32[i] : least;
    most = b.i32[i] > most ? b.i32[i] : most;
  }
  total += least ^ most;
}

LOOP(upper_case) { EACH out.u8[i] = a.u8[i] >= 'a' && a.u8[i] <= 'z' ? a.u8[i] - 32 : a.u8[i]; }

LOOP(average_pixels) { EACH out.u8[i] = (a.u8[i] + b.u8[i] + 1) >> 1; }

LOOP(blend_pixels) {
  uint8_t alpha = round;
  EACH out.u8[i] = (a.u8[i] * alpha + b.u8[i] * (255 - alpha)) >> 8;
}

LOOP(grey_scale) { EACH out.u8[i] = (77 * a.u8[3 * i] + 150 * a.u8[3 * i + 1] + 29 * a.u8[3 * i + 2]) >> 8; }

LOOP(clamp_samples) {
  EACH {
    int sample = a.i32[i] >> 14;
    out.i16[i] = sample > 32767 ? 32767 : sample < -32768 ? -32768 : sample;
  }
}

LOOP(scale_samples) { EACH out.i16[i] = (a.i16[i] * b.i16[i]) >> 16; }

LOOP(hash_words) {
  EACH {
    uint32_t x = (a.i32[i] ^ round) * 0x85ebca6bu;
    out.i32[i] = (x << 13 | x >> 19) * 5 + (x >> (round & 15));
  }
}

LOOP(remainders) { EACH out.i32[i] = a.i32[i] % 1000 + (uint32_t)b.i32[i] / 7; }

LOOP(convert) { EACH out.i32[i] = (int)(a.f64[i] * b.i16[i]) + (int)b.f32[i]; }

LOOP(threshold) { EACH out.f32[i] = a.f32[i] > b.f32[i] ? a.f32[i] - b.f32[i] : 0; }

LOOP(clamp_floats) {
  EACH {
    float x = a.f32[i] < 100 ? a.f32[i] : 100;
    out.f32[i] = x > -100 ? x : -100;
  }
}

LOOP(reverse) { EACH out.i32[i] = a.i32[N - 1 - i] + i; }

LOOP(complex_products) {
  for (int i = 0; i < N - 1; i += 2) {
    out.f32[i] = a.f32[i] * b.f32[i] - a.f32[i + 1] * b.f32[i + 1];
    out.f32[i + 1] = a.f32[i] * b.f32[i + 1] + a.f32[i + 1] * b.f32[i];
  }
}

LOOP(count_bits) {
  uint64_t count = 0;
  EACH count += __builtin_popcountll(a.u64[i] & b.u64[i]);
  total += count;
}

LOOP(wide_hash) {
  uint64_t hash = round;
  EACH {
    u128 product = (u128)(hash ^ a.u64[i]) * 0xe7037ed1a0b428dbu;
    hash = (uint64_t)product ^ (uint64_t)(product >> 64);
  }
  total += hash;
}

LOOP(wide_multiply_add) {
  uint64_t carry = 0;
  EACH {
    u128 sum = (u128)a.u64[i] * (b.u64[0] + round) + out.u64[i] + carry;
    out.u64[i] = sum;
    carry = sum >> 64;
  }
}

LOOP(wide_generator) {
  u128 state = round;
  EACH {
    state = state * ((u128)0x2360ed051fc65da4u << 64 | 0x4385df649fccf645u) + 1;
    out.u64[i] = state >> (a.u8[i] & 127);
  }
}

LOOP(wide_modulo) { EACH out.u64[i] = (u128)a.u64[i] * b.u64[i] % (b.u64[1] | round | 1); }

LOOP(wide_maximum) {
  __int128 sum = 0, most = 0;
  EACH {
    sum += (__int128)(int64_t)a.u64[i] * b.i32[i];
    most = sum > most ? sum : most;
  }
  total += most >> 40;
}
