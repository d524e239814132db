/* Variable-length arrays, alloca, over-aligned locals, and frames of many pages. */
#include <alloca.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))

NOINLINE unsigned digest(const void *data, size_t size)
{
    unsigned hash = 0;
    for (size_t i = 0; i < size; i++)
        hash = hash * 33 + ((const unsigned char *)data)[i];
    return hash;
}

NOINLINE int misalignment(volatile void *pointer, uintptr_t alignment) { return (uintptr_t)pointer % alignment; }

NOINLINE long nine(long a, long b, long c, long d, long e, long f, long g, long h, long i)
{
    return a - b + c - d + e - f + g * h - i;
}

/* Without the stack being restored on each turn, this would take 400 MB. */
NOINLINE unsigned array_in_loop(int turns)
{
    unsigned hash = 0;
    for (int turn = 0; turn < turns; turn++) {
        char bytes[4000 + turn % 7];
        bytes[0] = bytes[sizeof bytes - 1] = turn;
        hash += digest(bytes, 1) + digest(bytes + sizeof bytes - 1, 1) + nine(1, 2, 3, 4, 5, 6, turn, 8, 9);
    }
    return hash;
}

NOINLINE long matrix(int rows, int columns)
{
    long cells[rows][columns];
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < columns; c++)
            cells[r][c] = r * 100 + c;
    return digest(cells, sizeof cells) + (rows > 1 ? matrix(rows - 1, columns + 1) : 0) + cells[rows - 1][0];
}

NOINLINE int linked_on_stack(int count)
{
    struct node { struct node *next; int value; } *head = 0;
    for (int i = 0; i < count; i++) {
        struct node *node = alloca(sizeof *node + i);
        *node = (struct node){head, i + misalignment(node, 16)};
        head = node;
    }
    int sum = 0;
    for (; head; head = head->next)
        sum = sum * 2 + head->value;
    return sum;
}

NOINLINE long aligned(int size, long b, long c, long d, long e, long f, long on_stack, long also_on_stack)
{
    _Alignas(64) char line[64];
    _Alignas(4096) char page[100];
    _Alignas(128) char varying[size];
    memset(line, b, sizeof line);
    memset(page, c, sizeof page);
    memset(varying, d, size);
    long wrong = misalignment(line, 64) + misalignment(page, 4096) + misalignment(varying, 128);
    return wrong + digest(line, 64) + digest(page, 100) + digest(varying, size) + nine(b, c, d, e, f, 1, 2, on_stack, also_on_stack);
}

NOINLINE unsigned large(int seed)
{
    int words[60000];
    for (int i = 0; i < 60000; i++)
        words[i] = seed * i;
    char more[seed * 1000];
    memset(more, seed, sizeof more);
    return digest(words, sizeof words) ^ digest(more, sizeof more);
}

int main(void)
{
    printf("%u %ld %d\n", array_in_loop(100000), matrix(6, 3), linked_on_stack(20));
    printf("%ld %u\n", aligned(37, 2, 3, 4, 5, 6, 7, 8), large(99));
    return 0;
}
