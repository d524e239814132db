/* __int128, and the builtins for overflow and bits, on the values at the edges. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define NOINLINE __attribute__((noinline))
typedef __int128 i128;
typedef unsigned __int128 u128;

static volatile uint64_t edges[] = {0, 1, 2, 63, 64, 127, 128, 255, 0x7fff, 0x80000000, 0xffffffff, 0x123456789abcdef, INT64_MAX, 1ull << 63, -129, -2, -1};
enum { EDGES = sizeof edges / sizeof *edges };
static uint64_t hash;
static i128 table[] = {-1, (i128)1 << 100, 5};

NOINLINE void note(u128 value) { hash = (hash ^ (uint64_t)value) * 0x100000001b3 + (uint64_t)(value >> 64) * 31 + (hash >> 40); }

#define OVERFLOWS(type)                                 \
    do {                                                \
        type x = a, y = b, result;                      \
        note(__builtin_add_overflow(x, y, &result));    \
        note(result);                                   \
        note(__builtin_sub_overflow(x, y, &result));    \
        note(result);                                   \
        note(__builtin_mul_overflow(x, y, &result));    \
        note(result);                                   \
    } while (0)

NOINLINE void wide(u128 a, u128 b)
{
    note(a + b), note(a - b), note(a * b), note(-a), note(~a ^ (a & b) ^ (a | 77));
    note(a << (b & 127)), note(a >> (b & 127)), note((i128)a >> (b & 127)), note(a << 64), note((i128)a >> 70), note(a >> 3);
    note(a < b), note((i128)a < (i128)b), note(a == b), note((i128)a >= 0), note(a > b ? a : b), note(a / 10), note((i128)a % 7);
    if (b != 0 && b != (u128)-1)
        note(a / b), note(a % b), note((i128)a / (i128)b), note((i128)a % (i128)b);
    note((u128)((double)a / 4)), note((i128)((float)(i128)a / 4));
    OVERFLOWS(i128);
    OVERFLOWS(u128);
}

NOINLINE void narrow(uint64_t a, uint64_t b)
{
    OVERFLOWS(int8_t);
    OVERFLOWS(uint8_t);
    OVERFLOWS(int16_t);
    OVERFLOWS(uint16_t);
    OVERFLOWS(int32_t);
    OVERFLOWS(uint32_t);
    OVERFLOWS(int64_t);
    OVERFLOWS(uint64_t);
    int32_t mixed;
    note(__builtin_mul_overflow((int64_t)a, b, &mixed)), note(mixed);
    note(__builtin_add_overflow((int64_t)a, b, &mixed)), note(mixed);
    note((u128)a * b >> 64), note((i128)(int64_t)a * (int64_t)b);
    note(__builtin_popcountll(a)), note(__builtin_parity(a)), note(__builtin_ffsll(a)), note(__builtin_clrsb(a));
    note(a ? __builtin_clzll(a) : 64), note((uint32_t)a ? __builtin_ctz(a) : 32);
    note(__builtin_bswap16(a)), note(__builtin_bswap32(a)), note(__builtin_bswap64(a));
    note(a << (b & 63) | a >> (-b & 63)), note((uint8_t)((uint8_t)a >> (b & 7) | (uint8_t)a << (-b & 7)));
    note(a + b < a ? UINT64_MAX : a + b), note((uint32_t)a > (uint32_t)b ? (uint32_t)a - (uint32_t)b : 0);
    int sum = (int16_t)a + (int16_t)b;
    note((int16_t)(sum > 32767 ? 32767 : sum < -32768 ? -32768 : sum));
    note(abs((int16_t)a)), note((a > b) - (a < b)), note(((int)a > (int)b) - ((int)a < (int)b));
    note(a / 7), note((int64_t)a / -8), note((int32_t)a % 1000), note((uint8_t)a / 3), note((int16_t)a % 10);
}

/* Closed forms of loops need integers one bit wider than the counter. */
NOINLINE uint64_t triangle(uint64_t n)
{
    uint64_t sum = 0;
    uint32_t squares = 0;
    for (uint64_t i = 0; i < n; i++)
        sum += i * i * i, squares += i * i;
    return sum + squares;
}

NOINLINE i128 in_registers_and_not(long a, i128 b, i128 c, i128 d, long e, i128 f) { return a + b * 3 - c + d * e - f; }

int main(void)
{
    for (int i = 0; i < EDGES; i++) {
        for (int j = 0; j < EDGES; j++) {
            narrow(edges[i], edges[j]);
            wide((u128)edges[i] << 64 | edges[j], (u128)edges[(i + j) % EDGES] << 64 | edges[(i * j) % EDGES]);
            wide((int64_t)edges[i], (int64_t)edges[j]);
        }
        note(triangle(edges[i] & 0xffff));
        note(in_registers_and_not(i, table[0], table[1], table[2] + i, -i, table[i % 3]));
        printf("%llx\n", (unsigned long long)hash);
    }
    return 0;
}
