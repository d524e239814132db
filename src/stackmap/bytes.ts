// Little-endian fields, for stack maps and for the files that hold them. Neither class lets a field pass unchecked.
import { GraftError } from "../errors.js";

export type Bytes = ArrayBufferView | ArrayBufferLike;

export function toUint8Array(bytes: Bytes): Uint8Array {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (bytes instanceof ArrayBuffer || bytes instanceof SharedArrayBuffer) return new Uint8Array(bytes);
  throw new TypeError("expected bytes: a Buffer, a typed array, a DataView or an ArrayBuffer");
}

export class ByteReader {
  position = 0;
  private readonly view: DataView;

  /** `subject` names the data in errors. */
  constructor(
    readonly bytes: Uint8Array,
    private readonly subject: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  error(message: string): GraftError {
    return new GraftError("ERR_PARSE", `malformed ${this.subject}: ${message}, at byte ${this.position}`);
  }

  /** Steps over `size` bytes, and returns where they begin. */
  skip(size: number): number {
    if (size > this.remaining) throw this.error("the data ends too soon");
    this.position += size;
    return this.position - size;
  }

  align(alignment: number): void {
    this.skip(-this.position & (alignment - 1));
  }

  /** Checks the count first, so that a damaged one costs neither time nor memory. */
  list<T>(count: number, leastSize: number, what: string, read: () => T): T[] {
    if (count * leastSize > this.remaining) throw this.error(`${count} ${what} cannot fit in ${this.remaining} bytes`);
    return Array.from({ length: count }, read);
  }

  u8(): number {
    return this.view.getUint8(this.skip(1));
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  i32(): number {
    return this.view.getInt32(this.skip(4), true);
  }

  u64(): bigint {
    return this.view.getBigUint64(this.skip(8), true);
  }

  i64(): bigint {
    return this.view.getBigInt64(this.skip(8), true);
  }
}

/** A value that its field cannot hold is an `ERR_LIMIT` that names it as `what`. */
export class ByteWriter {
  private buffer = Buffer.alloc(256);
  private used = 0;

  get length(): number {
    return this.used;
  }

  u8(value: number, what?: string): this {
    return this.unsigned(value, 1, what);
  }

  u16(value: number, what?: string): this {
    return this.unsigned(value, 2, what);
  }

  u32(value: number, what?: string): this {
    return this.unsigned(value, 4, what);
  }

  i32(value: number, what?: string): this {
    checkFits(value, (value | 0) === value, "a signed 32 bits", what);
    return this.unsigned(value >>> 0, 4);
  }

  u64(value: bigint | number, what?: string): this {
    const wide = toBigInt(value, what);
    checkFits(wide, BigInt.asUintN(64, wide) === wide, "64 bits", what);
    const position = this.extend(8);
    this.buffer.writeBigUInt64LE(wide, position);
    return this;
  }

  i64(value: bigint | number, what?: string): this {
    const wide = toBigInt(value, what);
    checkFits(wide, BigInt.asIntN(64, wide) === wide, "a signed 64 bits", what);
    return this.u64(BigInt.asUintN(64, wide));
  }

  uleb128(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.u8(0x80 | (rest % 0x80));
    return this.u8(rest);
  }

  /** Of a signed 32 bits. */
  sleb128(value: number): this {
    let rest = value;
    for (; rest < -0x40 || rest >= 0x40; rest >>= 7) this.u8(0x80 | (rest & 0x7f));
    return this.u8(rest & 0x7f);
  }

  bytes(bytes: ArrayLike<number>): this {
    const position = this.extend(bytes.length);
    this.buffer.set(bytes, position);
    return this;
  }

  /** UTF-8, ending in a zero byte. */
  string(text: string): this {
    return this.bytes(Buffer.from(text)).u8(0);
  }

  zeros(count: number): this {
    this.extend(count);
    return this;
  }

  align(alignment: number): this {
    return this.zeros((alignment - (this.used % alignment)) % alignment);
  }

  finish(): Uint8Array {
    return new Uint8Array(this.buffer.subarray(0, this.used));
  }

  private unsigned(value: number, size: number, what?: string): this {
    checkFits(value, value >= 0 && value < 2 ** (8 * size), `${8 * size} bits`, what);
    const position = this.extend(size);
    this.buffer.writeUIntLE(value, position, size);
    return this;
  }

  private extend(size: number): number {
    if (this.used + size > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer], Math.max(this.used + size, 2 * this.buffer.length));
    }
    this.used += size;
    return this.used - size;
  }
}

function toBigInt(value: bigint | number, what?: string): bigint {
  checkFits(value, typeof value === "bigint" || Number.isSafeInteger(value), "a number: pass a bigint", what);
  return BigInt(value);
}

function checkFits(value: number | bigint, fits: boolean, field: string, what = "a value"): void {
  if (typeof value !== "bigint" && !Number.isInteger(value)) {
    throw new TypeError(`${what} must be an integer, not ${String(value)}`);
  }
  if (!fits) throw new GraftError("ERR_LIMIT", `${what} is ${value}, which does not fit in ${field}`);
}
