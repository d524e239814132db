// The guest's address space: 4 GiB, in one reservation with its registers.
//
//   registers | guard | 0 ... program, heap ... stack | closed page | guard
//                       ^ base
import type { Reservation, Runtime } from "graft-jit";

export const PAGE = 4096;
/** Translated code clamps every base register to this, and the pages on both sides of it are closed. */
export const LIMIT = 2 ** 32;
/** From the base. The pc is kept as one more register. */
export const REGISTERS_AT = -2 * PAGE;
export const PC = 32;

const STACK_TOP = LIMIT - PAGE;
const STACK_BOTTOM = STACK_TOP - (8 << 20);
const [ELF_MAGIC, RISCV, EXECUTABLE, USES_COMPRESSED] = [0x464c457f, 243, 2, 1];
const [LOAD, INTERPRETER] = [1, 3];
const [RUNS, WRITES] = [1, 2];

export class LoadError extends Error {}

const pageUp = (address: number) => Math.ceil(address / PAGE) * PAGE;

export class GuestMemory {
  readonly base: bigint;
  readonly registers: BigInt64Array;
  readonly #space: Reservation;
  /** By page: its instructions once they have been fetched. Only executable pages are here. */
  readonly #code = new Map<number, Int32Array | undefined>();
  #heapStart = 0;
  #heapEnd = 0;

  constructor(runtime: Runtime, file: Buffer, args: readonly string[]) {
    this.#space = runtime.reserve(LIMIT + PAGE - REGISTERS_AT);
    this.base = this.#space.address - BigInt(REGISTERS_AT);
    this.#protect(REGISTERS_AT, REGISTERS_AT + PAGE, "read-write");
    this.registers = new BigInt64Array(this.#space.view(0, 8 * (PC + 1)));
    this.registers[PC] = BigInt(this.#load(file));
    this.registers[2] = BigInt(this.#pushArguments(args));
  }

  /** Undefined where there is no code. */
  fetch(pc: number): number | undefined {
    const page = Math.floor(pc / PAGE);
    if (pc % 4 !== 0 || !this.#code.has(page)) return undefined;
    const words = this.#code.get(page) ?? new Int32Array(this.read(page * PAGE, PAGE).buffer);
    this.#code.set(page, words);
    return words[(pc % PAGE) / 4];
  }

  forgetCode(): void {
    for (const page of this.#code.keys()) this.#code.set(page, undefined);
  }

  /** These two throw RangeError for bytes that the guest could not read, or write. */
  read(address: number, length: number): Uint8Array {
    return this.#space.read(address - REGISTERS_AT, length);
  }

  view(address: number, length: number): Buffer {
    return Buffer.from(this.#space.view(address - REGISTERS_AT, length));
  }

  /** As `brk`: returns where the heap ends now. */
  moveBreak(end: number): number {
    if (end < this.#heapStart || end > STACK_BOTTOM - PAGE) return this.#heapEnd;
    const [old, now] = [pageUp(this.#heapEnd), pageUp(end)];
    if (now >= old) this.#protect(old, now, "read-write");
    else {
      this.#protect(now, old, "none");
      this.#space.discard(now - REGISTERS_AT, old - now);
    }
    this.#heapEnd = end;
    return end;
  }

  #protect(start: number, end: number, access: "none" | "read" | "read-write"): void {
    this.#space.protect(start - REGISTERS_AT, end - start, access);
  }

  /** Returns the entry point. */
  #load(file: Buffer): number {
    const long = (at: number) => Number(file.readBigUInt64LE(at));
    if (file.length < 64 || file.readUInt32LE(0) !== ELF_MAGIC || file[4] !== 2 || file.readUInt16LE(18) !== RISCV)
      throw new LoadError("it is not a 64-bit RISC-V executable");
    if (file.readUInt32LE(48) & USES_COMPRESSED)
      throw new LoadError("it has compressed instructions: use -march=rv64im");
    const headers = Array.from({ length: file.readUInt16LE(56) }, (_, i) => long(32) + 56 * i);
    if (headers.some((at) => at + 56 > file.length)) throw new LoadError("it is cut short");
    if (file.readUInt16LE(16) !== EXECUTABLE || headers.some((at) => file.readUInt32LE(at) === INTERPRETER))
      throw new LoadError("it is not linked with -static");
    const segments = headers
      .filter((at) => file.readUInt32LE(at) === LOAD)
      .map((at) => {
        const [offset, address, stored, size] = [8, 16, 32, 40].map((field) => long(at + field));
        if (offset + stored > file.length || stored > size) throw new LoadError("it is cut short");
        if (address < PAGE || address + size > STACK_BOTTOM - PAGE)
          throw new LoadError("it lies outside the first 4 GiB");
        const [start, end] = [address - (address % PAGE), pageUp(address + size)];
        this.#protect(start, end, "read-write");
        file.copy(this.view(address, stored), 0, offset);
        return { start, end, flags: file.readUInt32LE(at + 4) };
      });
    // Two segments may share a page, and then the writable one decides.
    for (const { start, end, flags } of segments.sort((a, b) => (a.flags & WRITES) - (b.flags & WRITES))) {
      this.#protect(start, end, flags & WRITES ? "read-write" : "read");
      if (flags & RUNS) for (let page = start / PAGE; page < end / PAGE; page++) this.#code.set(page, undefined);
      this.#heapStart = Math.max(this.#heapStart, end);
    }
    this.#heapEnd = this.#heapStart;
    return long(24);
  }

  /** Linux starts a program with argc, argv, an empty environment and an empty auxiliary vector. Returns sp. */
  #pushArguments(args: readonly string[]): number {
    this.#protect(STACK_BOTTOM, STACK_TOP, "read-write");
    let top = STACK_TOP;
    const pointers = args.map((arg) => {
      const size = Buffer.byteLength(arg) + 1;
      top -= size;
      this.view(top, size).write(arg);
      return top;
    });
    const words = BigUint64Array.from([args.length, ...pointers, 0, 0, 0, 0], BigInt);
    const sp = top - words.byteLength - ((top - words.byteLength) % 16);
    this.view(sp, words.byteLength).set(new Uint8Array(words.buffer));
    return sp;
  }
}
