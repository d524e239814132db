/* Bit-fields, packed structs, unions, and structs passed and returned by value. */
#include <complex.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))

struct bits { signed a : 3; unsigned b : 11; bool c : 1; int64_t d : 41; unsigned : 0; signed e : 17; };
struct __attribute__((packed)) tight { char tag; uint64_t wide : 57; int32_t word; signed low : 9; uint64_t far : 63; double real; };
struct three { char bytes[3]; };
struct seven { short a; char bytes[5]; };
struct floats { float x, y, z; };
struct mixed { double real; int whole; };
struct large { long words[9]; struct three tail; };
struct __attribute__((aligned(32))) spaced { int value; };
union pun { double real; uint64_t word; unsigned char bytes[8]; };

NOINLINE struct bits step_bits(struct bits s) { s.a--; s.b += 1500; s.c = !s.c; s.d *= -12345; s.e ^= s.d; return s; }
NOINLINE struct tight step_tight(struct tight s) { s.wide = s.wide * 1000003u + s.tag++; s.low -= 200; s.far -= s.wide; s.word++; s.real /= 2; return s; }
NOINLINE struct three step_three(struct three s) { s.bytes[2] += s.bytes[0]; return s; }
NOINLINE struct seven step_seven(struct seven s, struct three t) { s.bytes[4] += t.bytes[2]; s.a--; return s; }
NOINLINE struct floats step_floats(struct floats s, struct floats t) { return (struct floats){s.y + t.x, s.z * t.y, s.x - t.z}; }
NOINLINE struct mixed step_mixed(struct mixed s) { return (struct mixed){s.whole * 0.5, s.real + 3}; }
NOINLINE int spaced_value(char before, struct spaced s, struct large l, struct spaced t) { return before + s.value * t.value + l.words[8]; }
NOINLINE signed char narrow(signed char a, unsigned short b, bool c) { return c ? a - b : a + b; }
NOINLINE double complex rotate(double complex a, float complex b) { return a * b + conj(a); }

/* Changes its own copy, which the caller must not see. */
NOINLINE struct large step_large(struct large s, int depth)
{
    s.words[depth] += s.words[8] + s.tail.bytes[1];
    if (depth > 0)
        s.words[8] += step_large(s, depth - 1).words[0];
    return s;
}

static struct bits bits = {-2, 2000, true, -99999999999, 65535};
static struct tight tight[2] = {{1, 2, 3, -4, 5, 6.5}, {'x', (1ull << 57) - 1, -1, 255, 1ull << 62, -0.0}};

int main(void)
{
    struct three three = {{1, 2, 3}};
    struct seven seven = {-1, "abcd"};
    struct floats floats = {1.5f, 2.5f, -3};
    struct mixed mixed = {9.75, -4};
    struct large large = {{1, 2, 3, 4, 5, 6, 7, 8, 9}, {{10, 11, 12}}};
    for (int turn = 0; turn < 3; turn++) {
        bits = step_bits(bits);
        printf("%d %u %d %lld %d\n", bits.a, bits.b, bits.c, (long long)bits.d, bits.e);
        struct tight t = tight[turn & 1] = step_tight(tight[turn & 1]);
        printf("%d %llx %d %d %llx %g\n", t.tag, (unsigned long long)t.wide, t.word, t.low, (unsigned long long)t.far, t.real);
        seven = step_seven(seven, three = step_three(three));
        floats = step_floats(floats, floats);
        mixed = step_mixed(mixed);
        large = step_large(large, 4);
        printf("%d %d %g %g %g %g %d\n", seven.a, seven.bytes[4], floats.x, floats.y, floats.z, mixed.real, mixed.whole);
        printf("%ld %ld %ld %d\n", large.words[0], large.words[4], large.words[8], narrow(-100, 65500 + turn, turn & 1));
    }
    printf("%d\n", spaced_value(1, (struct spaced){6}, large, (struct spaced){7}));
    union pun pun = {.real = floats.x};
    pun.bytes[7] ^= 0x80;
    memmove(large.words + 1, large.words, 7 * sizeof(long));
    double complex turned = rotate(1 + 2 * I, floats.y - 0.5f * I);
    printf("%g %llx %ld %g %g\n", pun.real, (unsigned long long)pun.word, large.words[5], creal(turned), cimag(turned));
    return 0;
}
