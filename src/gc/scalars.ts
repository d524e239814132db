// The numbers in objects, as JS reads and writes them: by the same rules as the arguments of a call.
import { wrongArgument } from "../ir/builder/arguments.js";
import { f32, f64, i8, i16, i32, i64, type Type } from "../ir/builder/types.js";
import { addressOfPointer, windowAt } from "../runtime/memory.js";

export function readScalar(type: Type, address: number): number | bigint {
  const words = windowAt(address);
  const index = (address - words.base) / type.size;
  if (type === i8) return (words.u8[index] << 24) >> 24;
  if (type === i16) return (words.u16[index] << 16) >> 16;
  if (type === i32) return words.i32[index];
  if (type === f32) return words.f32[index];
  if (type === f64) return words.f64[index];
  return type === i64 ? words.i64[index] : words.u64[index];
}

/** `value` has been checked. */
export function writeScalar(type: Type, address: number, value: number | bigint): void {
  const words = windowAt(address);
  const index = (address - words.base) / type.size;
  if (typeof value === "bigint") words.u64[index] = value;
  else if (type === i8) words.u8[index] = value;
  else if (type === i16) words.u16[index] = value;
  else if (type === i32) words.i32[index] = value;
  else if (type === f32) words.f32[index] = value;
  else words.f64[index] = value;
}

export function checkScalar(type: Type, value: unknown, role: string): number | bigint {
  if (type.size === 8 && type !== f64) {
    if (typeof value !== "bigint" && (type === i64 || value !== null)) throw wrongArgument(role, "a bigint", value);
    return addressOfPointer(value, role);
  }
  if (typeof value !== "number") throw wrongArgument(role, "a number", value);
  const range = 2 ** (8 * type.size);
  if (type === f32 || type === f64 || (Number.isInteger(value) && value >= -range / 2 && value < range)) return value;
  throw new RangeError(`${role} must be an integer from ${-range / 2} to ${range - 1}, not ${value}`);
}
