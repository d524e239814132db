// A Lox value is one 64-bit word:
//
//   2^49 and above      a double's bits, plus 2^49
//   2, 6, 10            nil, false, true
//   a multiple of 8     an object; 0 is a global that has no value yet
//   odd, below 2^49     not a value: a request, which an inline cache answers with when it cannot finish by itself
import { type Builder, f64, gcPtr, i1, i64, type Value } from "graft-jit";

export type Word = Value<"gcPtr">;
/** Numbers and booleans stay unboxed for as long as their type is known. */
export type Result = Word | Value<"f64"> | Value<"i1">;

export const NIL = 2n;
export const FALSE = 6n;
export const TRUE = 10n;
const DOUBLE_OFFSET = 1n << 49n;
const NUMBER_BITS = BigInt.asUintN(64, -DOUBLE_OFFSET);
export const NOT_OBJECT_BITS = NUMBER_BITS | 2n;

const converter = new DataView(new ArrayBuffer(8));

export function wordOf(value: number | boolean | null): bigint {
  if (typeof value !== "number") return value === null ? NIL : value ? TRUE : FALSE;
  converter.setFloat64(0, value);
  return converter.getBigUint64(0) + DOUBLE_OFFSET;
}

export function numberIn(word: bigint): number | undefined {
  if (word < DOUBLE_OFFSET) return undefined;
  converter.setBigUint64(0, word - DOUBLE_OFFSET);
  return converter.getFloat64(0);
}

/** Undefined for an object. */
export function showImmediate(word: bigint): string | undefined {
  const number = numberIn(word);
  if (number !== undefined) return Object.is(number, -0) ? "-0" : String(number);
  return word === NIL ? "nil" : word === FALSE ? "false" : word === TRUE ? "true" : undefined;
}

/** A request to give an object this header, and to use the element with this index. */
export function request(header: number, index: number): bigint {
  return (BigInt(header) << 23n) | (BigInt(index) << 1n) | 1n;
}

/** Builds the code that tests and converts values. */
export class Values {
  constructor(private readonly b: Builder) {}

  box(value: Result): Word {
    const { b } = this;
    if (value.type === i1) return b.select(value.as(i1), b.constant(gcPtr, TRUE), FALSE);
    return value.type === f64 ? b.inttoptr(b.add(b.bitcast(value, i64), DOUBLE_OFFSET), gcPtr) : value.as(gcPtr);
  }

  /** Any value other than a number gives a NaN. */
  unbox(value: Result): Value<"f64"> {
    return value.type === f64 ? value.as(f64) : this.b.bitcast(this.b.sub(this.#bits(value), DOUBLE_OFFSET), f64);
  }

  isNumber(value: Result): Value<"i1"> {
    return value.type === gcPtr
      ? this.b.icmp("uge", this.#bits(value), DOUBLE_OFFSET)
      : this.b.constant(i1, value.type === f64);
  }

  /** Whether it is known, before it runs, to be a boolean or nil. */
  isEqualOnlyToItself(value: Result): boolean {
    return value.type === i1 || value.constant === NIL;
  }

  isObject(value: Word): Value<"i1"> {
    return this.b.eq(this.b.and(this.#bits(value), NOT_OBJECT_BITS), 0);
  }

  isTruthy(value: Result): Value<"i1"> {
    if (value.type === gcPtr) return this.b.ne(this.b.or(this.#bits(value), NIL ^ FALSE), FALSE);
    return value.type === i1 ? value.as(i1) : this.b.constant(i1, true);
  }

  isRequest(value: Word): Value<"i1"> {
    return this.b.eq(this.b.and(this.#bits(value), NUMBER_BITS | 1n), 1);
  }

  readRequest(value: Word): { header: Value<"i64">; index: Value<"i64"> } {
    const { b } = this;
    return { header: b.lshr(this.#bits(value), 23), index: b.and(b.lshr(this.#bits(value), 1), 2 ** 22 - 1) };
  }

  #bits(value: Result): Value<"i64"> {
    return this.b.ptrtoint(this.box(value), i64);
  }
}
