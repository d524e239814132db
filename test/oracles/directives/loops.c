// Loops as people write them. The test turns the calls of these markers into regions, and gcc compiles them as nothing.
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __clang__
void parallel(void), parallel_add(void*), parallel_max(void*), prefetch(const void*), end(void);
#else
#define parallel()
#define parallel_add(total)
#define parallel_max(total)
#define prefetch(pointer)
#define end()
#endif

enum { COUNT = 1000 };

struct vector {
  int length;
  long* items;
};

static long cells[COUNT];
static int order[COUNT];
static int limit = 777;

static void show(const char* name, long result) {
  unsigned long hash = 0;
  for (int i = 0; i < COUNT; i++) hash = hash * 31 + cells[i];
  printf("%s %ld %lu\n", name, result, hash);
}

static long bound_in_global(void) {
  int i;
  parallel();
  for (i = 0; i < limit - 1; i += 3) cells[i] += i;
  end();
  return i;
}

static long bound_in_field(struct vector* vector) {
  long total = 5;
  parallel_add(&total);
  for (int i = 0; i < vector->length; i++) {
    if (vector->items[i] % 2) continue;
    total += vector->items[i]++;
  }
  end();
  return total;
}

static long narrow_counter(void) {
  unsigned char c;
  parallel();
  for (c = 250; c >= 7; c -= 7) cells[c] ^= 0x55;
  end();
  return c;
}

static long down_past_zero(size_t count) {
  size_t i;
  parallel();
  for (i = count - 1; i < count; i--) cells[i] += order[i];
  end();
  return (long)i;
}

static long test_and_decrement(int count) {
  parallel();
  while (count--) cells[count] *= 3;
  end();
  return count;
}

static long two_pointers(long* from, long* stop) {
  int* source = order;
  parallel();
  do *from++ -= *source++;
  while (from < stop);
  end();
  return source - order;
}

static long checked_maximum(size_t count) {
  short most = -1;
  parallel_max(&most);
  for (int i = 0; (size_t)i <= count; i++) {
    if (order[i] >= COUNT) abort();
    if ((short)cells[order[i]] > most) most = (short)cells[order[i]];
  }
  end();
  return most;
}

static long rows(int width) {
  int row, column;
  parallel();
  for (row = 0; row * 20 < COUNT; row++) {
    long scratch[width];
    for (column = 0; column < width; column++) scratch[column] = cells[row * width + column];
    for (column = 0; column < width; column++) cells[row * width + column] = scratch[width - 1 - column];
  }
  end();
  return row;
}

static long gather(const long* table, int count) {
  long total = 0;
  prefetch(table);
  for (int i = 0; i < count; i++) total = total * 3 % 1000003 + table[order[i]] - table[i];
  end();
  return total;
}

int main(void) {
  struct vector vector = {900, cells + 50};
  for (int i = 0; i < COUNT; i++) order[i] = i * 37 % COUNT;
  show("bound in global", bound_in_global());
  show("bound in field", bound_in_field(&vector));
  show("narrow counter", narrow_counter());
  show("down past zero", down_past_zero(COUNT));
  show("test and decrement", test_and_decrement(500));
  show("two pointers", two_pointers(cells + 1, cells + 600));
  show("checked maximum", checked_maximum(COUNT - 1));
  show("rows", rows(20));
  show("gather", gather(cells, COUNT));
  return 0;
}
