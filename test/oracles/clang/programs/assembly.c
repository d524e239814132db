#include <cpuid.h>
#include <stdio.h>
#include <x86intrin.h>

typedef int Four __attribute__((vector_size(16)));
struct Large { long words[9]; };

#define KEEP(value) __asm__ volatile("" : "+m,r"(value) : : "memory")
#define SHOW(value) __asm__ volatile("" : : "r,m"(value) : "memory")

static void barriers(void) {
  char small = -3;
  long wide = 1L << 40, narrow = 5;
  double real = 2.5;
  Four four = {1, 2, 3, 4};
  struct Large large = {{1, [8] = 9}};
  const char *text = "text";
  __asm__("" : "+r"(small), "+x"(real), "+x"(four), "+g"(wide));
  __asm__("" : "=r"(narrow) : "0"(wide + 1));
  __asm__ volatile("" : "+m"(large) : "i"(3), "m"(*text));
  __asm__("" : "+rm"(text));
  KEEP(wide);
  KEEP(small);
  SHOW(narrow);
  for (int i = 0; i < 10; i++) __asm__ volatile("pause; nop\n\trep; nop" ::: "memory");
  __asm__ volatile("mfence; lfence; sfence; lock; orl $0, (%%rsp)" ::: "memory", "cc");
  _mm_pause();
  _mm_lfence();
  _mm_sfence();
  _mm_mfence();
  printf("%d %ld %ld %g %d %ld %s\n", small, wide, narrow, real, four[2], large.words[8], text);
}

static void processor(void) {
  unsigned a, b, c, d;
  __cpuid(0, a, b, c, d);
  printf("%x %x %x %x %x\n", a, b, c, d, __get_cpuid_max(0x80000000, 0));
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d)) printf("%x\n", b);
  if (__get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE) {
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    printf("%x %x\n", a, d);
  }
  unsigned long long start = __rdtsc();
  __asm__ volatile("lfence; rdtsc" : "=a"(a), "=d"(d));
  printf("%d\n", ((unsigned long long)d << 32 | a) - start < 1ULL << 34);
  __builtin_cpu_init();
  printf("%d %d %d %d %d %d\n", !!__builtin_cpu_supports("sse2"), !!__builtin_cpu_supports("avx2"),
         !!__builtin_cpu_supports("avx512f"), !!__builtin_cpu_supports("vpclmulqdq"), !!__builtin_cpu_is("amd"),
         !!__builtin_cpu_is("intel"));
}

int main(void) {
  barriers();
  processor();
  return 0;
}
