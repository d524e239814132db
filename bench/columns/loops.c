// Loops of a query engine and of an image library, written as their authors would. Each takes an output, two inputs
// and a length. loops.ts has the same loops in JS.
#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef int16_t i16;
typedef int32_t i32;
typedef uint32_t u32;
typedef int64_t i64;

// Columns.

void add_i32(i32 *out, const i32 *a, const i32 *b, int n) {
  for (int i = 0; i < n; i++) out[i] = a[i] + b[i];
}

void price_f64(double *out, const double *price, const double *discount, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = price[i] * (1 - discount[i]);
}

void axpy_in_place(float *restrict y, const float *restrict x, void *unused, unsigned n) {
  for (unsigned i = 0; i < n; i++) y[i] += 2.5f * x[i];
}

void filter_range(u8 *out, const i32 *a, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = a[i] >= -1000 && a[i] < 5000;
}

void filter_two_columns(u8 *out, const i32 *a, const double *b, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = a[i] > 0 && b[i] < 10.0;
}

void filter_in_list(u8 *out, const i16 *a, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = a[i] == 3 || a[i] == 170 || a[i] == -900;
}

i64 sum_i32(void *unused, const i32 *a, void *unused2, int n) {
  i64 sum = 0;
  for (int i = 0; i < n; i++) sum += a[i];
  return sum;
}

i64 sum_where(void *unused, const i32 *key, const i64 *value, size_t n) {
  i64 sum = 0;
  for (size_t i = 0; i < n; i++)
    if (key[i] > 100) sum += value[i];
  return sum;
}

i64 count_equal(void *unused, const u8 *a, void *unused2, size_t n) {
  size_t count = 0;
  for (const u8 *end = a + n; a != end; a++)
    if (*a == 7) count++;
  return count;
}

i64 min_and_max(void *unused, const i32 *a, void *unused2, int n) {
  i32 least = INT32_MAX, most = INT32_MIN;
  for (int i = 0; i < n; i++) {
    if (a[i] < least) least = a[i];
    if (a[i] > most) most = a[i];
  }
  return (i64)most - least;
}

i64 max_i64(void *unused, const i64 *a, void *unused2, size_t n) {
  i64 most = INT64_MIN;
  for (size_t i = 0; i < n; i++) most = a[i] > most ? a[i] : most;
  return most;
}

i64 any_negative(void *unused, const i32 *a, void *unused2, int n) {
  int found = 0;
  for (int i = 0; i < n; i++)
    if (a[i] < -30000) found = 1;
  return found;
}

i64 dot_i16(void *unused, const i16 *a, const i16 *b, int n) {
  u32 sum = 0;
  for (int i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
}

void case_when(i32 *out, const i32 *a, const i32 *b, int n) {
  for (int i = 0; i < n; i++) {
    if (a[i] < 0) out[i] = -a[i];
    else if (a[i] < 10000) out[i] = b[i] * 3;
    else out[i] = 0;
  }
}

void update_where(float *out, const float *a, const u8 *chosen, size_t n) {
  for (size_t i = 0; i < n; i++)
    if (chosen[i] & 1) out[i] = a[i] * 2;
}

void coalesce_bitmap(i32 *restrict out, const i32 *a, const u8 *valid, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = (valid[i >> 3] >> (i & 7)) & 1 ? a[i] : -1;
}

void hash_u32(u32 *out, const u32 *a, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++) {
    u32 h = a[i];
    h = (h ^ h >> 16) * 0x85ebca6b;
    h = (h ^ h >> 13) * 0xc2b2ae35;
    out[i] = h ^ h >> 16;
  }
}

void i32_to_f64(double *out, const i32 *a, void *unused, int n) {
  for (int i = n - 1; i >= 0; i--) out[i] = a[i] * 0.5;
}

void bucket_by_day(i32 *out, const i32 *a, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = a[i] / 1440 + i;
}

void deltas(i64 *out, const i64 *a, void *unused, size_t n) {
  i64 previous = 0;
  for (size_t i = 0; i < n; i++) {
    out[i] = a[i] - previous;
    previous = a[i];
  }
}

struct batch {
  size_t length;
  const i32 *left, *right;
  i64 *product;
};

__attribute__((noinline)) void multiply(struct batch *batch) {
  for (size_t i = 0; i < batch->length; i++) batch->product[i] = (i64)batch->left[i] * batch->right[i];
}

void struct_of_columns(i64 *out, const i32 *a, const i32 *b, size_t n) {
  struct batch batch = {n, a, b, out};
  multiply(&batch);
}

void dictionary(float *restrict out, const u8 *code, const float *entry, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = entry[code[i]];
}

void to_upper(u8 *out, const u8 *a, void *unused, size_t n) {
  while (n--) {
    u8 c = *a++;
    *out++ = c >= 'a' && c <= 'z' ? c - 32 : c;
  }
}

// Pixels.

static inline u8 clamp(int value) { return value < 0 ? 0 : value > 255 ? 255 : value; }

void brighten(u8 *out, const u8 *a, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = clamp(a[i] + 40);
}

void contrast(u8 *out, const u8 *a, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = clamp(((a[i] - 128) * 300 >> 8) + 128);
}

void threshold(u8 *out, const u8 *a, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = a[i] > 100 ? 255 : 0;
}

void average(u8 *out, const u8 *a, const u8 *b, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = (a[i] + b[i] + 1) >> 1;
}

void multiply_layers(u8 *out, const u8 *a, const u8 *b, int n) {
  for (int i = 0; i < n; i++) out[i] = a[i] * b[i] / 255;
}

i64 absolute_differences(void *unused, const u8 *a, const u8 *b, int n) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += a[i] > b[i] ? a[i] - b[i] : b[i] - a[i];
  return sum;
}

void bytes_to_floats(float *out, const u8 *a, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = a[i] * (1.0f / 256);
}

void floats_to_bytes(u8 *out, const float *a, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++) {
    float value = a[i] * 4;
    if (value < 0) value = 0;
    if (value > 255) value = 255;
    out[i] = (u8)value;
  }
}

void rgb_to_gray(u8 *out, const u8 *rgb, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = (77 * rgb[3 * i] + 150 * rgb[3 * i + 1] + 29 * rgb[3 * i + 2]) >> 8;
}

// It does not read the alpha bytes, so nor may a vector load.
void rgba_to_gray(u8 *out, const u8 *rgba, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = (77 * rgba[4 * i] + 150 * rgba[4 * i + 1] + 29 * rgba[4 * i + 2]) >> 8;
}

void premultiply(u8 *out, const u8 *in, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++, in += 4, out += 4) {
    u8 r = in[0], g = in[1], b = in[2], alpha = in[3];
    out[0] = r * alpha >> 8;
    out[1] = g * alpha >> 8;
    out[2] = b * alpha >> 8;
    out[3] = alpha;
  }
}

void rgb_to_bgra(u8 *restrict out, const u8 *restrict in, void *unused, size_t n) {
  for (size_t i = 0; i < n; i++) {
    for (int c = 0; c < 3; c++) out[4 * i + c] = in[3 * i + 2 - c];
    out[4 * i + 3] = 255;
  }
}

void mirror(u32 *out, const u32 *a, void *unused, int n) {
  for (int i = 0; i < n; i++) out[i] = a[n - 1 - i];
}

// Three rows of n pixels, from five.
void blur(u8 *out, const u8 *a, void *unused, int n) {
  for (int y = 1; y < 4; y++)
    for (int x = 1; x < n - 1; x++) {
      int at = y * n + x;
      out[at] = (a[at - n] + a[at - 1] + 4 * a[at] + a[at + 1] + a[at + n] + 4) >> 3;
    }
}
