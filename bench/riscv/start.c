// All that a freestanding RISC-V program here needs of a C library.
#include <stddef.h>

long system_call(long number, long first, long second, long third) {
  register long a7 __asm__("a7") = number, a0 __asm__("a0") = first, a1 __asm__("a1") = second, a2 __asm__("a2") = third;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a7), "r"(a1), "r"(a2) : "memory");
  return a0;
}

int putchar(int c) {
  char byte = c;
  return system_call(64, 1, (long)&byte, 1) == 1 ? c : -1;
}

void print_number(unsigned long number) {
  if (number >= 10) print_number(number / 10);
  putchar('0' + number % 10);
}

void *memcpy(void *to, const void *from, size_t size) {
  for (size_t i = 0; i < size; i++) ((char *)to)[i] = ((const char *)from)[i];
  return to;
}

void *memset(void *to, int byte, size_t size) {
  for (size_t i = 0; i < size; i++) ((char *)to)[i] = byte;
  return to;
}

int strcmp(const char *left, const char *right) {
  while (*left && *left == *right) left++, right++;
  return (unsigned char)*left - (unsigned char)*right;
}

int main(int argc, char **argv);

void start(long *stack) { system_call(93, main(stack[0], (char **)(stack + 1)), 0, 0); }

__asm__(".globl _start\n_start: mv a0, sp\ncall start");
