/* 64-bit tricks chosen through a table of function pointers, and queens on bitboards: indirect calls and bit scans. */
#include <stdint.h>

enum { STEPS_PER_ROUND = 200000, PROGRAM_SIZE = 64, QUEENS = 10 };

typedef uint64_t (*Trick)(uint64_t value, uint64_t other);

static uint64_t reverse_bits(uint64_t x, uint64_t other)
{
    x = (x >> 1 & 0x5555555555555555) | (x & 0x5555555555555555) << 1;
    x = (x >> 2 & 0x3333333333333333) | (x & 0x3333333333333333) << 2;
    x = (x >> 4 & 0x0f0f0f0f0f0f0f0f) | (x & 0x0f0f0f0f0f0f0f0f) << 4;
    return __builtin_bswap64(x) + other;
}

static uint64_t spread(uint64_t x)
{
    x = (x | x << 16) & 0x0000ffff0000ffff;
    x = (x | x << 8) & 0x00ff00ff00ff00ff;
    x = (x | x << 4) & 0x0f0f0f0f0f0f0f0f;
    x = (x | x << 2) & 0x3333333333333333;
    return (x | x << 1) & 0x5555555555555555;
}

static uint64_t interleave(uint64_t x, uint64_t other)
{
    return (spread((uint32_t)x) | spread(x >> 32) << 1) ^ other;
}

static uint64_t rotate_by_weight(uint64_t x, uint64_t other)
{
    uint32_t count = (uint32_t)__builtin_popcountll(other);
    return (x << (count & 63) | x >> (-count & 63)) + count;
}

static uint64_t next_permutation(uint64_t x, uint64_t other)
{
    uint64_t filled = (x | 16) | ((x | 16) - 1);
    return ((filled + 1) | ((~filled & (filled + 1)) - 1) >> 1 >> __builtin_ctzll(x | 16)) - other;
}

static uint64_t sum_positions(uint64_t x, uint64_t other)
{
    for (uint64_t rest = x & other & x >> 7 & other >> 11; rest; rest &= rest - 1)
        x += (uint64_t)__builtin_ctzll(rest) << 20;
    return x;
}

static uint64_t normalise(uint64_t x, uint64_t other)
{
    int zeros = __builtin_clzll(other | 1);
    return x ^ other << zeros ^ (uint64_t)zeros;
}

static uint64_t mark_zero_bytes(uint64_t x, uint64_t other)
{
    uint64_t common = x & other;
    return x + ((common - 0x0101010101010101) & ~common & 0x8080808080808080);
}

static uint64_t from_gray(uint64_t x, uint64_t other)
{
    for (int shift = 1; shift < 64; shift *= 2)
        x ^= x >> shift;
    return x * (other | 1);
}

static const Trick tricks[] = {reverse_bits,  interleave, rotate_by_weight, next_permutation,
                               sum_positions, normalise,  mark_zero_bytes,  from_gray};

static Trick program[PROGRAM_SIZE];

static uint32_t place_queens(uint32_t free_columns, uint32_t rising, uint32_t falling)
{
    if (!free_columns)
        return 1;
    uint32_t solutions = 0;
    for (uint32_t open = free_columns & ~(rising | falling); open; open &= open - 1) {
        uint32_t square = open & -open;
        solutions += place_queens(free_columns ^ square, (rising | square) << 1, (falling | square) >> 1);
    }
    return solutions;
}

uint32_t run(uint32_t rounds)
{
    uint64_t value = 1, state = 0x9e3779b97f4a7c15;

    for (uint32_t r = 0; r < rounds; r++) {
        for (int i = 0; i < PROGRAM_SIZE; i++) {
            state = state * 6364136223846793005 + 1442695040888963407;
            program[i] = tricks[state >> 61];
        }
        for (int i = 0; i < STEPS_PER_ROUND; i++) {
            state ^= state << 13;
            state ^= state >> 7;
            state ^= state << 17;
            value = program[i % PROGRAM_SIZE](value, state);
        }
        for (int i = 0; i < 3; i++)
            value = value * 31 + place_queens((1u << QUEENS) - 1, 1u << value % QUEENS, 0);
    }
    return (uint32_t)(value ^ value >> 32);
}
