/* Defining and calling variadic functions, past the six integer and eight floating registers. */
#include <stdarg.h>
#include <stdio.h>

struct pair { long a; double b; };
struct floats { float x, y, z; };
struct big { long words[5]; };

static double walk(const char *kinds, va_list list)
{
    double sum = 0;
    for (; *kinds; kinds++) {
        sum *= 1.5;
        switch (*kinds) {
        case 'i': sum += va_arg(list, int); break;
        case 'l': sum += va_arg(list, long); break;
        case 'd': sum += va_arg(list, double); break;
        case 's': sum += *va_arg(list, char *); break;
        case 'p': { struct pair p = va_arg(list, struct pair); sum += p.a - p.b; break; }
        case 'f': { struct floats f = va_arg(list, struct floats); sum += f.x + 2 * f.y + 4 * f.z; break; }
        case 'b': { struct big b = va_arg(list, struct big); sum += b.words[0] - b.words[4]; break; }
        }
    }
    return sum;
}

__attribute__((noinline)) double twice(const char *kinds, ...)
{
    va_list first, second;
    va_start(first, kinds);
    va_copy(second, first);
    double sum = walk(kinds, first) + walk(kinds, second);
    va_end(first);
    va_end(second);
    return sum;
}

__attribute__((noinline)) long after_many(long a, long b, long c, long d, long e, long f, long g, double x, ...)
{
    va_list list;
    va_start(list, x);
    long sum = a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + (long)x;
    for (long next; (next = va_arg(list, long)) != 0;)
        sum = sum * 3 + next + (long)va_arg(list, double);
    va_end(list);
    return sum;
}

static void log_line(const char *format, ...)
{
    char text[200];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    printf("[%s]\n", text);
}

int main(void)
{
    double (*volatile indirect)(const char *, ...) = twice;
    struct pair p = {7, 0.25};
    struct floats f = {1, 2, 3};
    struct big b = {{9, 8, 7, 6, 5}};
    printf("%f\n", twice(""));
    printf("%f\n", twice("iiiiiiiii", 1, -2, 3, -4, 5, (char)-6, (short)7, 8, 9));
    printf("%f\n", twice("ddddddddddd", 1., 2., 3.f, 4., 5., 6., 7., 8., 9., 10., 11.));
    printf("%f\n", indirect("pfbpfbppppsl", p, f, b, p, f, b, p, p, p, p, "x", 1L << 40));
    printf("%ld\n", after_many(1, 2, 3, 4, 5, 6, 7, 8.5, 9L, 1.5, 10L, 2.5, 0L));
    log_line("%d %s %.2f %lld %c %g %u %x %d %d", -1, "two", 3.0, 1LL << 50, '5', 6e-6, 7u, 255, 9, 10);
    return 0;
}
