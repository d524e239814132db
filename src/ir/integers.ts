// Arithmetic that stays within the safe integers, where JS and the native build agree.
import { inexact } from "./bits.js";

const LARGEST_SAFE = 0x1f_ffff_ffff_ffff;

/** The nearest safe integer to a whole number of any size. */
export function saturated(value: number): number {
  return Math.trunc(Math.max(-LARGEST_SAFE, Math.min(value, LARGEST_SAFE)));
}

/** For a product that is about to be compared with a limit. */
export function saturatedProduct(left: number, right: number): number {
  return saturated(inexact(left) * right);
}

/** The low 32 bits, signed. */
export function lowWord(value: bigint): number {
  return Number(BigInt.asIntN(32, value));
}

/** The index of the highest set bit of a value that is not negative; -1 for zero. */
export function highestBit(value: bigint): number {
  let index = 31;
  let rest = value;
  for (; rest > 0xffff_ffffn; rest >>= 32n) index += 32;
  return index - Math.clz32(lowWord(rest));
}

/** Stores a safe integer as two words, the low one first. */
export function setWide(words: Int32Array, at: number, value: number): void {
  words[at] = value;
  words[at + 1] = Math.floor(value / 0x100000000);
}

export function wideAt(words: Int32Array, at: number): number {
  const low = words[at];
  return words[at + 1] === low >> 31 ? low : words[at + 1] * 0x10000 * 0x10000 + (low >>> 0);
}
