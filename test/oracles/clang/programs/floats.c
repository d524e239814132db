/* Conversions, comparisons and the maths library, on zeros, infinities, NaN and halves. */
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>

static volatile double edges[] = {0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.49999999999999994, 3, 1e-310, 255.9, 16777217, 4294967295.5, 4503599627370497, -9.1e18, 1.8e19, 1e300, INFINITY, -INFINITY, NAN};
static volatile uint64_t integers[] = {0, 1, 16777217, 0xffffffff, 0x20000000000001, 0x8000008000000001, 1ull << 63, -1};
enum { EDGES = sizeof edges / sizeof *edges };

/* The sign of a NaN is not defined. */
__attribute__((noinline)) void show(double value) { value != value ? printf("nan ") : printf("%a ", value); }

#define EXERCISE(type, f)                                                                                        \
    static void unary_##type(type x)                                                                             \
    {                                                                                                            \
        show(-x), show(fabs##f(x)), show(sqrt##f(x)), show(floor##f(x)), show(ceil##f(x)), show(trunc##f(x));    \
        show(round##f(x)), show(rint##f(x)), show(nearbyint##f(x)), show(ldexp##f(x, 3)), show(x / 4), show(x / 3); \
        show(sin##f(x)), show(cos##f(x)), show(exp##f(x)), show(log2##f(x)), show(atan##f(x)), show(tanh##f(x)); \
        printf("%d %d %d %d ", !!isnan(x), !!isinf(x), !!isfinite(x), !!isnormal(x));                            \
        printf("%d %d ", fpclassify(x), x == x && signbit(x));                                                   \
        int exponent = 0;                                                                                        \
        type whole;                                                                                              \
        show(frexp##f(x, &exponent)), show(modf##f(x, &whole)), show(whole);                                     \
        if (fabs(x) < 9.2e18) printf("%d %ld %ld %lld ", exponent, (long)x, lround##f(x), llrint##f(x));         \
        if (x > -1 && x < 1.84e19) printf("%lu ", (unsigned long)x);                                             \
        if (x > -1 && x < 4294967296.) printf("%u ", (unsigned)x);                                               \
        if (x > -1 && x < 256) printf("%u ", (unsigned char)x);                                                  \
        printf("\n");                                                                                            \
    }                                                                                                            \
    static void binary_##type(type x, type y)                                                                    \
    {                                                                                                            \
        printf("%d%d%d%d%d%d%d%d ", x < y, x <= y, x == y, x != y, !(x > y), !(x >= y), isunordered(x, y), islessgreater(x, y)); \
        show(x < y ? x : y), show(x >= y ? x : y), show(fmod##f(x, y)), show(fma##f(x, y, -1));                  \
        if (x != 0 || y != 0) show(fmin##f(x, y)), show(fmax##f(x, y));                                          \
        if (y == y) show(copysign##f(x, y));                                                                     \
        printf("\n");                                                                                            \
    }

EXERCISE(double, )
EXERCISE(float, f)

int main(void)
{
    for (int i = 0; i < EDGES; i++) {
        unary_double(edges[i]);
        unary_float(edges[i]);
        for (int j = 0; j < EDGES; j++) {
            binary_double(edges[i], edges[j]);
            binary_float(edges[i], edges[j]);
        }
    }
    for (unsigned i = 0; i < sizeof integers / sizeof *integers; i++) {
        uint64_t n = integers[i];
        show((double)n), show((float)n), show((double)(int64_t)n), show((float)(int64_t)n), show((float)(uint32_t)n);
        show((double)(uint32_t)n), show((float)(int8_t)n), show((double)(uint16_t)n), show(__builtin_powi(1.5, n & 7));
    }
    show(FLT_MAX), show(FLT_MIN / 2), show(DBL_EPSILON), show(0.1f), show(FLT_ROUNDS);
    return 0;
}
