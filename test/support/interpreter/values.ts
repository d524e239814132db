import {
  bitsOf,
  FLOAT,
  isAggregate,
  isComposite,
  isVector,
  memberCount,
  memberOffset,
  memberType,
  scalarOf,
  storeSizeOf,
  type Type,
} from "../../../src/ir/types.js";

/** A scalar is its unsigned bits, floats and pointers too. A composite is the array of its members. */
export type Datum = bigint | Datum[];

/** No scalar is negative, so this one can stand for poison. */
export const POISON = -1n;

/** The program did something that has no meaning, or that traps. */
export class Fault extends Error {}

const scratch = new DataView(new ArrayBuffer(8));

export function toFloat(type: Type, bits: bigint): number {
  scratch.setBigUint64(0, bits, true);
  return type === FLOAT ? scratch.getFloat32(0, true) : scratch.getFloat64(0, true);
}

export function fromFloat(type: Type, value: number): bigint {
  if (Number.isNaN(value)) return type === FLOAT ? 0x7fc00000n : 0x7ff8000000000000n;
  scratch.setBigUint64(0, 0n);
  if (type === FLOAT) scratch.setFloat32(0, value, true);
  else scratch.setFloat64(0, value, true);
  return scratch.getBigUint64(0, true);
}

export const signed = (type: Type, bits: bigint) => BigInt.asIntN(bitsOf(type), bits);
export const wrap = (type: Type, value: bigint) => BigInt.asUintN(bitsOf(type), value);
export const truth = (condition: boolean) => (condition ? 1n : 0n);

export function members<T>(type: Type, make: (member: Type, index: number) => T): T[] {
  return Array.from({ length: memberCount(type) }, (_, index) => make(memberType(type, index), index));
}

export function filled(type: Type, scalar: bigint): Datum {
  return isComposite(type) ? members(type, (member) => filled(member, scalar)) : scalar;
}

export function holdsPoison(datum: Datum): boolean {
  return Array.isArray(datum) ? datum.some(holdsPoison) : datum === POISON;
}

/** Applies a scalar operation lane by lane, if any operand is a vector. Poison in gives poison out. */
export function lanewise(operands: Datum[], apply: (...scalars: bigint[]) => bigint): Datum {
  const vector = operands.find((operand) => Array.isArray(operand));
  if (vector === undefined) return operands.includes(POISON) ? POISON : apply(...(operands as bigint[]));
  const lane = (index: number) => operands.map((operand) => (Array.isArray(operand) ? operand[index] : operand));
  return vector.map((_, index) => lanewise(lane(index), apply));
}

function bitOffset(type: Type, index: number): bigint {
  return BigInt(isVector(type) ? index * bitsOf(scalarOf(type)) : 8 * memberOffset(type, index));
}

/** The value's image in memory, as one little-endian number. */
export function pack(type: Type, datum: Datum): bigint {
  if (!Array.isArray(datum)) return datum;
  return datum.reduce((bits: bigint, part, i) => bits | (pack(memberType(type, i), part) << bitOffset(type, i)), 0n);
}

export function unpack(type: Type, bits: bigint): Datum {
  const own = BigInt.asUintN(isAggregate(type) ? 8 * storeSizeOf(type) : bitsOf(type), bits);
  return isComposite(type) ? members(type, (member, index) => unpack(member, own >> bitOffset(type, index))) : own;
}
