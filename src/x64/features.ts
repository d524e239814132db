/** The instruction set extensions that the back end may use. With none it emits baseline x86-64 (SSE2). */
export const enum Feature {
  Baseline = 0,
  Popcnt = 1,
  Lzcnt = 2,
  /** BMI1 and BMI2. */
  Bmi = 4,
  /** AVX, AVX2 and F16C, and with them all of SSE3 to SSE4.2. */
  Avx = 8,
  Fma = 16,
  All = 31,
  /** No instruction, but a property of every CPU with AVX: an aligned load of 16 bytes is atomic. */
  AtomicVectors = 32,
}

export const XMM_BITS = 128;
export const YMM_BITS = 256;

/** The width of the widest vector register. */
export function widestRegister(features: Feature): number {
  return features & Feature.Avx ? YMM_BITS : XMM_BITS;
}
