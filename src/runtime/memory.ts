// The process's memory as JS sees it: addresses of buffers, and views of addresses.
import { addon } from "./addon.js";

/** What a `ptr` takes. */
export type Pointer = bigint | null | ArrayBufferView | ArrayBufferLike;

/** What holds a reference for JS while a collector moves it: a heap's Handle. A `gcPtr` takes one. */
export abstract class Rooted {
  /** The reference as it is now. */
  abstract get value(): bigint;

  /** Of the word that holds the value. */
  abstract get address(): bigint;

  /**
   * The value, for compiled code. Throws if the heap cannot be used now.
   * @internal
   */
  abstract lend(): bigint;
}

const WINDOW_SIZE = 2 ** 20;
/** A window reaches this far into the next, so a record never straddles two. */
const WINDOW_OVERLAP = 2 ** 13;
const MOST_WINDOWS = 64;

/** The same bytes under each type that generated code reads or writes. */
export class Words {
  readonly base: number;
  readonly u8: Uint8Array;
  readonly u16: Uint16Array;
  readonly i32: Int32Array;
  readonly f32: Float32Array;
  readonly f64: Float64Array;
  readonly i64: BigInt64Array;
  readonly u64: BigUint64Array;

  constructor(base: number, buffer: ArrayBuffer) {
    this.base = base;
    this.u8 = new Uint8Array(buffer);
    this.u16 = new Uint16Array(buffer);
    this.i32 = new Int32Array(buffer);
    this.f32 = new Float32Array(buffer);
    this.f64 = new Float64Array(buffer);
    this.i64 = new BigInt64Array(buffer);
    this.u64 = new BigUint64Array(buffer);
  }

  /** The word at this index, which must be an address. */
  address(word: number): number {
    return (this.i32[2 * word + 1] >>> 0) * 2 ** 32 + (this.i32[2 * word] >>> 0);
  }

  setAddress(word: number, address: number): void {
    this.i32[2 * word] = address;
    this.i32[2 * word + 1] = address / 2 ** 32;
  }
}

const windows = new Map<number, Words>();
const pinned = new Map<number, unknown>();
let lastWindow: Words | undefined;
let sharedArea: Words | undefined;

/** What this thread and the addon exchange; see AreaWord. */
export function area(): Words {
  sharedArea ??= new Words(addon().areaAddress, addon().view(addon().areaAddress, addon().areaSize));
  return sharedArea;
}

/** A view that holds the address and the next 8 KiB. Touching a part of it that is not mapped is a crash. */
export function windowAt(address: number): Words {
  const last = lastWindow;
  if (last !== undefined && address >= last.base && address < last.base + WINDOW_SIZE) return last;
  const base = address - (address % WINDOW_SIZE);
  let found = windows.get(base);
  if (found === undefined) {
    if (windows.size === MOST_WINDOWS) windows.clear();
    found = new Words(base, addon().view(base, WINDOW_SIZE + WINDOW_OVERLAP));
    windows.set(base, found);
  }
  lastWindow = found;
  return found;
}

/** The address in the aligned word at `address`. */
export function readAddress(address: number): number {
  const words = windowAt(address);
  return words.address((address - words.base) >> 3);
}

export function writeAddress(address: number, value: number): void {
  const words = windowAt(address);
  words.setAddress((address - words.base) >> 3, value);
}

export function readWord(address: number): bigint {
  const words = windowAt(address);
  return words.u64[(address - words.base) >> 3];
}

export function writeWord(address: number, value: bigint): void {
  const words = windowAt(address);
  words.u64[(address - words.base) >> 3] = value;
}

export function isBuffer(value: unknown): value is ArrayBufferView | ArrayBufferLike {
  if (typeof value !== "object" || value === null) return false;
  return (
    ArrayBuffer.isView(value) ||
    isInstance(value, ArrayBuffer.prototype) ||
    isInstance(value, SharedArrayBuffer.prototype)
  );
}

/** Unlike instanceof, it holds across realms; and importing node:util would slow start-up. */
function isInstance(value: object, prototype: object): boolean {
  try {
    Reflect.get(prototype, "byteLength", value);
    return true;
  } catch {
    return false;
  }
}

/** `subject` names the value in errors. */
export function addressOfPointer(pointer: unknown, subject = "a pointer"): bigint {
  if (pointer === null) return 0n;
  if (typeof pointer === "bigint") {
    if (pointer < -0x8000_0000_0000_0000n || pointer > 0xffff_ffff_ffff_ffffn)
      throw new RangeError(`${subject} does not fit 64 bits: ${pointer}`);
    return BigInt.asUintN(64, pointer);
  }
  if (!isBuffer(pointer)) {
    const kinds = "a bigint, null, a Buffer, a typed array, a DataView or an ArrayBuffer";
    throw new TypeError(`${subject} must be ${kinds}, not ${describeValue(pointer)}`);
  }
  const address =
    addon().addressOfBuffer(pointer) ?? addon().addressOfBuffer(new Uint8Array(pointer as ArrayBufferLike));
  // Node detaches a Buffer that wraps a null pointer. ref-napi's, which have a type, mean null.
  const isForeignNull = Buffer.isBuffer(pointer) && Object.hasOwn(pointer, "type");
  if (!address && !isForeignNull && isDetached(ArrayBuffer.isView(pointer) ? pointer.buffer : pointer)) {
    throw new TypeError(`${subject} is a detached buffer`);
  }
  return address ?? 0n;
}

/** As `addressOfPointer`, for a `gcPtr`. A plain `ptr` takes no handle, since nothing would update it. */
export function wordOfReference(reference: unknown, subject: string): bigint {
  return reference instanceof Rooted ? reference.lend() : addressOfPointer(reference, subject);
}

/** Keeps the buffer, and its memory even if that is transferred, until the result is called. */
export function pin(buffer: ArrayBufferView | ArrayBufferLike): () => void {
  const handle = addon().pin(buffer);
  pinned.set(handle, buffer);
  return () => {
    pinned.delete(handle);
    addon().unpin(handle);
  };
}

export function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (value instanceof Rooted) return "a Handle, which stands only for a gcPtr: use its value or its address";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

export function hex(address: number | bigint): string {
  return `0x${address.toString(16)}`;
}

/** Node 20 has no `ArrayBuffer.prototype.detached`. */
function isDetached(buffer: ArrayBufferLike): boolean {
  try {
    new Uint8Array(buffer, 0, 0);
    return false;
  } catch {
    return true;
  }
}
