/* LZ77 with hash chains and Elias gamma codes, there and back: byte loops, shifts by variables and a bit buffer. */
#include <stdint.h>

enum { SIZE = 131072, HASH_BITS = 13, MIN_MATCH = 3, MAX_MATCH = 130, MAX_PROBES = 12, DISTANCE_BITS = 14 };

typedef struct {
    uint8_t *at;
    uint64_t buffer;
    uint32_t count;
} Bits;

static uint8_t input[SIZE], packed[SIZE * 2], output[SIZE];
static int32_t heads[1 << HASH_BITS], previous[SIZE];

/* Words from a skewed vocabulary, so that there is something to find. */
static void make_text(uint32_t state)
{
    for (uint32_t at = 0; at < SIZE;) {
        state = state * 1664525 + 1013904223;
        uint32_t word = ((state >> 23) * (state >> 13 & 511) >> 9) * 2654435761u + 12345;
        for (uint32_t length = 2 + (word >> 29); length > 0 && at < SIZE - 1; length--) {
            word = word * 69069 + 1;
            input[at++] = (uint8_t)('a' + (word >> 16) % 26);
        }
        input[at++] = ' ';
    }
}

static void put(Bits *bits, uint32_t value, uint32_t width)
{
    bits->buffer |= (uint64_t)value << bits->count;
    for (bits->count += width; bits->count >= 8; bits->count -= 8) {
        *bits->at++ = (uint8_t)bits->buffer;
        bits->buffer >>= 8;
    }
}

static uint32_t get(Bits *bits, uint32_t width)
{
    for (; bits->count < width; bits->count += 8)
        bits->buffer |= (uint64_t)*bits->at++ << bits->count;
    uint32_t value = (uint32_t)bits->buffer & ((1u << width) - 1);
    bits->buffer >>= width;
    bits->count -= width;
    return value;
}

static void put_gamma(Bits *bits, uint32_t value)
{
    uint32_t width = 31 - (uint32_t)__builtin_clz(value);
    put(bits, 1u << width, width + 1);
    put(bits, value - (1u << width), width);
}

static uint32_t get_gamma(Bits *bits)
{
    uint32_t width = 0;
    while (!get(bits, 1))
        width++;
    return (1u << width) + get(bits, width);
}

/* Returns the last position with the same hash. */
static int32_t remember(int32_t at)
{
    if (at + MIN_MATCH > SIZE)
        return -1;
    uint32_t hash = (uint32_t)(input[at] << 16 | input[at + 1] << 8 | input[at + 2]) * 2654435761u >> (32 - HASH_BITS);
    previous[at] = heads[hash];
    heads[hash] = at;
    return previous[at];
}

static uint32_t compress(void)
{
    Bits bits = {packed, 0, 0};

    for (int i = 0; i < 1 << HASH_BITS; i++)
        heads[i] = -1;
    for (int32_t at = 0; at < SIZE;) {
        int32_t best = 0, distance = 0, longest = SIZE - at < MAX_MATCH ? SIZE - at : MAX_MATCH;
        int32_t from = remember(at);
        for (int probe = 0; probe < MAX_PROBES && from >= 0 && at - from < 1 << DISTANCE_BITS; probe++) {
            int32_t length = 0;
            while (length < longest && input[from + length] == input[at + length])
                length++;
            if (length > best) {
                best = length;
                distance = at - from;
            }
            from = previous[from];
        }
        if (best < MIN_MATCH) {
            put(&bits, (uint32_t)input[at++] << 1, 9);
            continue;
        }
        put(&bits, (uint32_t)distance << 1 | 1, DISTANCE_BITS + 1);
        put_gamma(&bits, (uint32_t)(best - MIN_MATCH + 1));
        for (at++; --best > 0; at++)
            remember(at);
    }
    put(&bits, 0, 7);
    return (uint32_t)(bits.at - packed);
}

static void expand(void)
{
    Bits bits = {packed, 0, 0};

    for (uint32_t at = 0; at < SIZE;) {
        if (!get(&bits, 1)) {
            output[at++] = (uint8_t)get(&bits, 8);
            continue;
        }
        uint32_t distance = get(&bits, DISTANCE_BITS);
        for (uint32_t length = get_gamma(&bits) + MIN_MATCH - 1; length > 0; length--, at++)
            output[at] = output[at - distance];
    }
}

uint32_t run(uint32_t rounds)
{
    uint32_t sum = 1;

    for (uint32_t r = 0; r < rounds; r++) {
        make_text(sum);
        sum = sum * 31 + compress();
        expand();
        for (uint32_t i = 0; i < SIZE; i++) {
            if (output[i] != input[i])
                return 0;
            sum = (sum << 1 | sum >> 31) ^ output[i];
        }
    }
    return sum;
}
