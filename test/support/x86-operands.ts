// Operands for x86 intrinsics: the edges of every kind of lane, and runs that make comparisons and tests come out both ways.
import type { Random } from "./random.js";

const INTEGERS = [
  0,
  1,
  -1,
  2,
  7,
  15,
  16,
  31,
  32,
  63,
  64,
  127,
  128,
  -128,
  255,
  256,
  32767,
  -32768,
  65535,
  2 ** 31 - 1,
  2 ** 31,
];
const FLOATS = [0, -0, 0.5, -0.5, 1.5, 2.5, -2.5, 65520, 1e-40, 2 ** 31, -(2 ** 31), 2 ** 63, Infinity, -Infinity, NaN];

/** Each 32 bytes are one operand. */
export function fillOperands(random: Random, bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const float = () => (random.chance(0.3) ? random.pick(FLOATS) : (random.next() - 2 ** 31) / 2 ** random.below(40));
  const styles: [size: number, write: (at: number) => void][] = [
    [4, (at) => view.setUint32(at, random.next())],
    [1, (at) => view.setUint8(at, random.chance(0.05) ? 0 : 97 + random.below(3))],
    [2, (at) => view.setInt16(at, random.pick(INTEGERS), true)],
    [4, (at) => view.setInt32(at, random.pick(INTEGERS), true)],
    [8, (at) => view.setBigInt64(at, BigInt(random.between(-3, 66)), true)],
    [8, (at) => view.setBigInt64(at, random.chance(0.8) ? 0n : -1n, true)],
    [4, (at) => view.setFloat32(at, float(), true)],
    [8, (at) => view.setFloat64(at, float(), true)],
    [1, (at) => view.setUint8(at, at < 32 ? 255 : bytes[at - 32])],
  ];
  const usual = random.pick(styles);
  for (let start = 0; start < bytes.length; start += 32) {
    const [size, write] = random.chance(0.6) ? usual : random.pick(styles);
    for (let at = start; at < start + 32; at += size) write(at);
  }
}

/** Which of several NaNs comes out of an operation depends on the order of its operands, which is the compiler's to choose. */
export function unifyNans(bytes: Uint8Array, laneBytes: number): void {
  const lanes = new (laneBytes === 4 ? Float32Array : Float64Array)(
    bytes.buffer,
    bytes.byteOffset,
    bytes.length / laneBytes,
  );
  for (const [i, lane] of lanes.entries()) if (Number.isNaN(lane)) bytes.fill(255, i * laneBytes, (i + 1) * laneBytes);
}
