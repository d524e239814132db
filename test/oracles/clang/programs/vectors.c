/* Loops that clang vectorises, and vector types written by hand. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))
enum { N = 203 };
int8_t s8[N];
uint8_t u8[N], out8[3 * N];
int16_t s16[N];
uint16_t u16[N];
int32_t s32[N];
uint32_t u32[N];
int64_t s64[N];
uint64_t u64[N];
float f32[N];
double f64[N];
void *pointers[N];

NOINLINE void show(const char *name, const void *data, size_t size)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < size; i++)
        hash = hash * 31 + ((const uint8_t *)data)[i];
    printf("%s %x\n", name, hash);
}

NOINLINE void fill(void)
{
    uint64_t state = 1;
    for (int i = 0; i < N; i++) {
        state = state * 6364136223846793005 + 1442695040888963407;
        s8[i] = state >> 56, u8[i] = state >> 48, s16[i] = state >> 40, u16[i] = state >> 30;
        s32[i] = state >> 32, u32[i] = state >> 20, s64[i] = state, u64[i] = state >> i % 40;
        f32[i] = s16[i] / 8.f, f64[i] = s32[i] / 64.;
    }
}

#define MAP(array, expression)                        \
    fill();                                           \
    for (int i = 0; i < n; i++)                       \
        array[i] = (expression);                      \
    show(#expression, array, sizeof array)
#define FOLD(type, start, expression)                 \
    {                                                 \
        type r = start;                               \
        for (int i = 0; i < n; i++)                   \
            r = (expression);                         \
        printf("%s %lld\n", #expression, (long long)r); \
    }

NOINLINE void maps(int n)
{
    MAP(u8, u8[i] + s8[i] * 3);
    MAP(u8, u8[i] + (uint8_t)s8[i] > 255 ? 255 : u8[i] + (uint8_t)s8[i]);
    MAP(u8, (u8[i] + (uint8_t)s8[i] + 1) >> 1);
    MAP(s8, abs(s8[i]) >> 2);
    MAP(s8, s32[i] > 127 ? 127 : s32[i] < -128 ? -128 : s32[i]);
    MAP(s16, s16[i] * s8[i] >> 4);
    MAP(u16, u16[i] / 7 + (u16[i] < 999));
    MAP(s32, s32[i] / 10 + s16[i] % 8);
    MAP(u32, u32[i] << (u8[i] & 31) ^ u32[i] >> 5 ^ u32[i] * u32[i]);
    MAP(u32, __builtin_popcount(u32[i]) + __builtin_bswap32(u32[i]) + (u32[i] << 7 | u32[i] >> 25));
    MAP(u32, u32[i] > (uint32_t)s32[i] ? u32[i] : i);
    MAP(s32, s16[N - 1 - i] + (int)f32[i]);
    MAP(s64, (s64[i] >> 9) + (s64[i] < s32[i]));
    MAP(u64, u64[i] * u32[i] + i);
    MAP(f32, fabsf(f32[i]) * 0.5f + u8[i]);
    MAP(f32, f32[i] < f64[i] ? (float)u32[i] : -f32[i]);
    MAP(f64, f64[i] / 3 - f32[i] + (double)u64[i]);
    for (int i = 0; i < n; i++)
        out8[3 * i] = u8[i], out8[3 * i + 1] = s8[i], out8[3 * i + 2] = i;
    for (int i = 0; i < n; i++)
        if (s8[i] > 0)
            out8[i] = 1;
    show("interleaved", out8, sizeof out8);
    for (int i = 0; i < n; i++)
        pointers[i] = &s32[i];
    printf("%d\n", *(int32_t *)pointers[n / 2]);
}

NOINLINE void folds(int n)
{
    FOLD(int, 0, r + abs(u8[i] - (uint8_t)s8[i]));
    FOLD(uint32_t, 0, r + s16[i] * s8[i]);
    FOLD(uint32_t, 1, r * (u32[i] | 1));
    FOLD(uint64_t, 0, r ^ u64[i]);
    FOLD(uint8_t, 255, r & (u8[i] | 0x90));
    FOLD(int32_t, INT32_MIN, s32[i] > r ? s32[i] : r);
    FOLD(uint16_t, 65535, u16[i] < r ? u16[i] : r);
    FOLD(int64_t, 0, r + (f32[i] > 0));
    FOLD(int, 0, u8[i] == 7 ? 1 : r);
    FOLD(int, -1, s32[i] > 2000000000 ? i : r);
    FOLD(int, -1, s32[i] > 2000000000 ? s32[i] : r);
}

NOINLINE int find(uint8_t wanted)
{
    for (int i = 0; i < 192; i++)
        if (u8[i] == wanted)
            return i;
    return -1;
}

typedef int32_t ints __attribute__((vector_size(16)));
typedef float floats __attribute__((vector_size(16)));
typedef int16_t shorts __attribute__((vector_size(8)));
typedef double doubles __attribute__((vector_size(64)));

NOINLINE ints mix(ints a, floats b, shorts c, int lane)
{
    a[lane] = c[3 - lane];
    return (a / 3 + (a > 0)) ^ (b < 1.f) ^ __builtin_convertvector(b * b, ints) ^ __builtin_shufflevector(a, a, 3, 4, 1, 6);
}

int main(void)
{
    volatile int n = N;
    maps(n);
    fill();
    folds(n);
    printf("%d %d\n", find(u8[150]), find(u8[3]));
    ints mixed = mix((ints){s32[0], s32[1], -7, 8}, (floats){f32[0], 0.5f, f32[2], 3}, (shorts){1, -2, 3, -4}, n & 3);
    show("mixed", &mixed, sizeof mixed);
    doubles wide;
    memcpy(&wide, f64, sizeof wide);
    wide = wide * 2 - wide[n & 7];
    show("wide", &wide, sizeof wide);
    return 0;
}
