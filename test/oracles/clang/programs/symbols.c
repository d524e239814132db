/* Constructors, aliases, weak symbols, and initialisers that hold addresses. */
#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

static int order;
__attribute__((constructor)) static void last(void) { order = order * 10 + 3; }
__attribute__((constructor(200))) static void second(void) { order = order * 10 + 2; }
__attribute__((constructor(101))) static void first(void) { order = order * 10 + 1; }
__attribute__((destructor(101))) static void outer_farewell(void) { printf("farewell %d\n", order); }
__attribute__((destructor(200))) static void inner_farewell(void) { order++; }

int triple(int x) { return 3 * x; }
int thrice(int) __attribute__((alias("triple")));
int numbers[6] = {1, 2, 3, [5] = 6};
extern int same_numbers[6] __attribute__((alias("numbers")));
__attribute__((weak)) int replaceable(void) { return 17; }
extern int absent_function(void) __attribute__((weak));
extern int absent_variable __attribute__((weak));
int renamed(void) __asm__("odd.name$1");
int renamed(void) { return 5; }
int größe = 8;
extern char **environ;

struct ring { struct ring *next; const char *name; int (*apply)(int); };
static struct ring ring[3] = {{ring + 1, "first", thrice}, {ring + 2, "xsecond" + 1, abs}, {ring, "t\"h\\i\nrd", triple}};
static int *inside[] = {numbers + 5, &same_numbers[1], NULL, &absent_variable};
static volatile uintptr_t as_integer = (uintptr_t)&numbers[2] + 4;
static size_t (*volatile from_library)(const char *) = strlen;
static char ***volatile library_data = &environ;
static const wchar_t wide[] = L"wïde";
static struct { char tag; int count; short rest[]; } flexible = {'f', 3, {7, 8, 9}};
static _Alignas(4096) char page[10];
static char sparse[3000000] = {[1] = 1};
static long zeros[1000000];
__attribute__((used, section(".mine"))) static int in_section = 4;

static int count_calls(void)
{
    static int calls = 40;
    return ++calls;
}

int main(void)
{
    printf("%d %d %d %d %d\n", order, thrice(4), replaceable(), renamed(), größe++);
    printf("%d %d\n", absent_function ? absent_function() : -1, &absent_variable == NULL);
    struct ring *volatile start = ring;
    for (struct ring *at = start->next; at != start; at = at->next)
        printf("%s %d\n", at->name, at->apply(-2));
    int **volatile pointers = inside;
    printf("%d %d %d %d\n", *pointers[0], *pointers[1], pointers[2] == pointers[3], *(int *)as_integer);
    printf("%zu %d %d %zu\n", from_library("four"), from_library == strlen, library_data == &environ, wcslen(wide));
    char *volatile bytes = page;
    volatile int at = 2;
    zeros[at * 400000] = sparse[at - 1] + sparse[at * 1400000];
    printf("%d %d %ld %d\n", flexible.rest[at], (int)((uintptr_t)bytes % 4096), zeros[800000], in_section);
    count_calls();
    errno = 0;
    strtol("99999999999999999999", NULL, 10);
    printf("%d %d\n", errno == ERANGE, count_calls());
    return 0;
}
