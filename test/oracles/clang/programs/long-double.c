// long double, with the C library and libgcc on the other side of its calls.
#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct boxed { long double value; };
struct tagged { char tag; long double value; int count; };
union image { long double value; struct { unsigned long significand; unsigned short top; } parts; };

static const long double table[] = { 0.1L, -LDBL_MAX, LDBL_MIN, LDBL_TRUE_MIN, LDBL_EPSILON, -0.0L, 1e4000L };
static struct tagged records[] = { { 'a', 1.0L / 3, 1 }, { 'b', -2.5e-3000L, 2 } };
static volatile long double seven = 7;

__attribute__((noinline)) static struct boxed box(int pad, long double value) { return (struct boxed){ value + pad }; }

__attribute__((noinline)) static struct tagged scale(struct tagged record, long double factor) {
  record.value *= factor;
  record.count++;
  return record;
}

__attribute__((noinline)) static long double complex turn(long double complex z, long double angle) {
  return z * (cosl(angle) + sinl(angle) * I) / (z + 1);
}

__attribute__((noinline)) static long double sum(const char *kinds, ...) {
  va_list list;
  va_start(list, kinds);
  long double total = 0;
  for (; *kinds; kinds++) {
    total *= 3;
    if (*kinds == 'L') total += va_arg(list, long double);
    else if (*kinds == 'd') total += va_arg(list, double);
    else if (*kinds == 'b') total += va_arg(list, struct boxed).value;
    else total += va_arg(list, long);
  }
  va_end(list);
  return total;
}

static long double power(long double base, int exponent) { return exponent == 0 ? 1 : base * power(base, exponent - 1); }

int main(void) {
  for (unsigned i = 0; i < sizeof table / sizeof *table; i++) {
    long double x = table[i] * seven;
    printf("%La %d %d %d %a\n", x, fpclassify(x), !!signbit(x), x < table[0], (double)x);
  }
  for (int i = 0; i < 2; i++) {
    struct tagged record = scale(records[i], seven);
    printf("%c %La %d %La\n", record.tag, record.value, record.count, box(i, record.value).value);
  }
  long double complex z = turn(seven - 2 * I, 1 / seven);
  printf("%La %La %La\n", creall(z), cimagl(z), cabsl(csqrtl(z)));
  printf("%La\n", sum("lLllllldLlbL", 1L, 0.1L, 2L, 3L, 4L, 5L, 6L, 0.25, seven, 8L, box(1, seven), 1e-5L));

  // More results than the x87 unit has registers, none of them used.
  for (int i = 0; i < 20; i++) strtold("1.5", NULL);
  long double series = 0;
  for (int i = 1; i <= 1000; i++) series += (i & 1 ? seven : -seven) / i;
  printf("%La %La %La\n", series, power(series, 40), strtold("3.14159265358979323846264338", NULL));

  union image image = { series };
  image.parts.top ^= 0x8001;
  printf("%lx %La\n", image.parts.significand, image.value);
  long double huge = 2635249153387078802.0L * seven, whole;
  printf("%lu %ld %La\n", (unsigned long)huge, (long)(-huge / 2), (long double)((unsigned long)huge - 1));
  long double fraction = modfl(series, &whole);
  printf("%La %La %ld %La\n", fraction, whole, lroundl(series), fmal(series, series, -series * series));
  return 0;
}
