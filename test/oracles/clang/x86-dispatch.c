// Chooses among its kernels as libraries do. Each is small enough to inline, and has work that no iteration changes.
#include <cpuid.h>
#include <immintrin.h>
#include <stdint.h>
#include <stdio.h>

static uint8_t text[256] __attribute__((aligned(32)));

static int system_saves_ymm(void) {
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return 0;
  __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  return (a & 6) == 6;
}

__attribute__((target("avx2,bmi2"))) static uint64_t with_avx2(const uint8_t *p, uint64_t key) {
  __m256i bytes = _mm256_load_si256((const __m256i *)p);
  __m256i picked = _mm256_i32gather_epi32((const int *)text, _mm256_srli_epi32(bytes, 26), 4);
  __m256i mixed = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(picked, bytes), bytes);
  return _pdep_u64(key, 0x5555555555555555) + (uint32_t)_mm256_movemask_epi8(mixed);
}

__attribute__((target("avx"))) static uint64_t with_avx(const uint8_t *p, uint64_t key) {
  __m256 lanes = _mm256_cvtepi32_ps(_mm256_load_si256((const __m256i *)p));
  __m256 sums = _mm256_hadd_ps(lanes, _mm256_set1_ps(key));
  return _mm256_movemask_ps(_mm256_cmp_ps(sums, lanes, _CMP_GT_OQ)) + _mm256_testz_ps(sums, lanes);
}

__attribute__((target("sse4.2,aes,pclmul"))) static uint64_t with_sse42(const uint8_t *p, uint64_t key) {
  __m128i bytes = _mm_load_si128((const __m128i *)p), keys = _mm_set1_epi64x(key);
  __m128i mixed = _mm_aesenc_si128(bytes, _mm_clmulepi64_si128(keys, keys, 1));
  return _mm_crc32_u64(7, key) + _mm_cvtsi128_si64(mixed) + _mm_cmpistri(keys, bytes, _SIDD_CMP_RANGES);
}

__attribute__((target("ssse3"))) static uint64_t with_ssse3(const uint8_t *p, uint64_t key) {
  __m128i keys = _mm_set1_epi64x(key);
  return _mm_cvtsi128_si64(_mm_maddubs_epi16(_mm_load_si128((const __m128i *)p), _mm_hadd_epi16(keys, keys)));
}

static uint64_t with_sse2(const uint8_t *p, uint64_t key) {
  return _mm_cvtsi128_si64(_mm_sad_epu8(_mm_load_si128((const __m128i *)p), _mm_set1_epi64x(key)));
}

int main(void) {
  __builtin_cpu_init();
  for (int i = 0; i < 256; i++) text[i] = i * i * 37 + 11;
  volatile uint64_t seed = 0x9e3779b97f4a7c15;
  uint64_t key = seed, sums[5] = {0};
  int has_avx = __builtin_cpu_supports("avx") && system_saves_ymm();
  int has_avx2 = has_avx && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
  int has_sse42 = __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("aes") && __builtin_cpu_supports("pclmul");
  int has_ssse3 = __builtin_cpu_supports("ssse3");
  for (int i = 0; i < 256; i += 32) {
    if (has_avx2) sums[0] += with_avx2(text + i, key);
    if (has_avx) sums[1] += with_avx(text + i, key);
    if (has_sse42) sums[2] += with_sse42(text + i, key);
    if (has_ssse3) sums[3] += with_ssse3(text + i, key);
    sums[4] += with_sse2(text + i, key);
  }
  for (int i = 0; i < 5; i++) printf("%lx\n", sums[i]);
  return 0;
}
