/* Computed goto, setjmp, guaranteed tail calls, and switches of every density. */
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define NOINLINE __attribute__((noinline))
#ifdef __clang__
#define TAIL __attribute__((musttail))
#else
#define TAIL /* gcc -O2 makes these jumps unasked. */
#endif

NOINLINE long threaded(const unsigned char *code, long count)
{
    static void *const handlers[] = {&&add, &&twice, &&again, &&stop};
    long sum = 0;
    const unsigned char *at = code;
    goto *handlers[*at++];
add:
    sum += *at++;
    goto *handlers[*at++];
twice:
    sum = sum * 2 % 1000003;
    goto *handlers[*at++];
again:
    if (--count > 0)
        at = code;
    goto *handlers[*at++];
stop:
    return sum;
}

NOINLINE int relative(int which)
{
    static const int offsets[] = {&&zero - &&zero, &&one - &&zero, &&two - &&zero};
    int result = 100;
    goto *(&&zero + offsets[which]);
zero:
    result += 1;
one:
    result *= 2;
two:
    return result;
}

static jmp_buf escape;

NOINLINE int descend(int depth, int code)
{
    if (depth == 0)
        longjmp(escape, code);
    return descend(depth - 1, code) * 3 + printf("never");
}

/* The values that do not change after setjmp must outlive those made between it and longjmp. */
NOINLINE long catcher(long a, long b, double c)
{
    long x = a * 3, y = b ^ 5, z = a - b, u = a * b, v = a + 77, w = b * 9, t = a << 4;
    volatile int turns = 0;
    if (setjmp(escape) == 3)
        return x + 2 * y + 3 * z + 4 * u + 5 * v + 6 * w + 7 * t + (long)c + turns;
    long p = labs(a + turns), q = relative(1), r = relative(2) + p, s = relative(0) * q, k = relative(1) - s;
    printf("%ld %ld %ld %ld %ld %d\n", p, q, r, s, k, relative(2));
    return descend(10, ++turns);
}

long odd(long n, long a, long b, long c, long d, long e, long f, long g, double x);

NOINLINE long even(long n, long a, long b, long c, long d, long e, long f, long g, double x)
{
    if (n == 0)
        return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + (long)x;
    TAIL return odd(n - 1, b, c, d, e, f, g, a + 1, x + 1);
}

static long (*volatile next)(long, long, long, long, long, long, long, long, double) = even;

NOINLINE long odd(long n, long a, long b, long c, long d, long e, long f, long g, double x)
{
    TAIL return next(n - 1, a, b, c, d, e, g, f, x);
}

NOINLINE const char *name_of(int day)
{
    switch (day) {
    case 0: return "sun";
    case 1: return "mon";
    case 2: return "tue";
    case 3: return "wed";
    case 5: return "fri";
    default: return "?";
    }
}

NOINLINE int sparse(int64_t key)
{
    switch (key) {
    case INT64_MIN: return printf("min");
    case -3 ... 3: return printf("small");
    case 'a': case 'e': case 'i': case 'o': case 'u': return printf("vowel");
    case 0x80000000: return printf("2^31");
    case 0x100000001: return printf("2^32+1");
    case INT64_MAX: return printf("max");
    default: return 0;
    }
}

NOINLINE void duff(char *to, const char *from, int count)
{
    int turns = (count + 3) / 4;
    switch (count % 4) {
    case 0: do { *to++ = *from++;
    case 3: *to++ = *from++;
    case 2: *to++ = *from++;
    case 1: *to++ = *from++;
            } while (--turns > 0);
    }
}

static int descending(const void *a, const void *b) { return *(const int *)b - *(const int *)a; }

int main(void)
{
    printf("%ld\n", threaded((const unsigned char[]){0, 7, 1, 0, 200, 2, 3}, 1000));
    printf("%d %d %d\n", relative(0), relative(1), relative(2));
    printf("%ld\n", catcher(11, 22, 33.5));
    printf("%ld\n", even(2000000, 1, 2, 3, 4, 5, 6, 7, 0.5));
    for (int day = -1; day < 7; day++)
        printf("%s ", name_of(day));
    const int64_t keys[] = {INT64_MIN, -4, -3, 1, 4, 'e', 'f', -0x80000000L, 0x80000000, 0x100000001, INT64_MAX};
    for (unsigned i = 0; i < sizeof keys / sizeof *keys; i++)
        printf(":%d ", sparse(keys[i]));
    char copy[16] = {0};
    duff(copy, "irreducible loop", 11);
    int numbers[] = {3, 9, -1, 4, 4, 0};
    qsort(numbers, 6, sizeof *numbers, descending);
    printf("%s %d %d\n", copy, numbers[0], numbers[5]);
    return 0;
}
