#include <stdio.h>

static inline __attribute__((always_inline)) int fetch(const int *cell) {
  return *cell; // fetch
}

__attribute__((noinline)) long sum(const int *cells, int count) {
  volatile long total = 0; // start
  for (int i = 0; i < count; i++) { // loop
    total += fetch(cells + i); // add
  }
  return total; // end
}

int main(int argc, char **argv) {
  static int cells[1000] = {1, 2, 3};
  printf("start\n"); // first
  long total = sum(cells, argc + 2); // call
  printf("total %ld\n", total); // print
  for (int round = 0; argc > 1 && round < 200000; round++) sum(cells, 1000);
  return 0;
}
