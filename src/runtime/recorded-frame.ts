// A frame on the stack, and the values that its site's record locates.

import { GraftError } from "../errors.js";
import { RunField } from "../ir/sites.js";
import type { CompiledFunction, CompiledSite, Location, RecordedValue } from "../x64/object.js";
import { fromDwarf, Register, registerName } from "../x64/registers.js";
import { AreaWord, ExitWord } from "./layout.js";
import type { LoadedModule } from "./loaded-module.js";
import { area, readAddress, readWord, windowAt, writeAddress, writeWord } from "./memory.js";
import { constantAt, type FrameValue, littleEndian, valueAt } from "./recorded-values.js";
import { StackCursor } from "./stack-cursor.js";
import type { CodePoint } from "./unwinder.js";

/** A statepoint's record begins with its convention, its flags and its count of deopt locations. */
const STATEPOINT_HEADER = 3;

let lastSerial = 0;

/** How long frames stay where they are. */
export interface Lifetime {
  /** Throws once they have gone. */
  check(): void;
}

/**
 * Every frame of a compiled function above the callback in progress, innermost first. Each is good until it ends.
 * With arguments, those of a suspended coroutine.
 */
export function* recordedFrames(
  lifetime: Lifetime = new CallbackLifetime(),
  switchFrame = 0,
): Generator<RecordedFrame, void, void> {
  const cursor = new StackCursor(switchFrame);
  let stubRoots: number[] = [];
  while (cursor.next()) {
    const { fn, rule } = cursor.point as CodePoint;
    for (const offset of rule.roots ?? []) stubRoots.push(cursor.cfa + offset);
    if (fn === undefined) continue;
    yield new RecordedFrame(cursor, stubRoots, lifetime);
    lifetime.check();
    stubRoots = [];
  }
}

/** The innermost callback as it is now. */
class CallbackLifetime {
  readonly #exit = area().address(AreaWord.Exit);
  readonly #serial: number = 0;

  constructor() {
    if (this.#exit === 0) return;
    const at = this.#exit + 8 * ExitWord.Serial;
    this.#serial = readAddress(at) || ++lastSerial;
    writeAddress(at, this.#serial);
  }

  check(): void {
    let exit = area().address(AreaWord.Exit);
    while (exit !== 0 && exit !== this.#exit) exit = readAddress(exit + 8 * ExitWord.Previous);
    if (exit === 0 || readAddress(exit + 8 * ExitWord.Serial) !== this.#serial) {
      throw new GraftError("ERR_DISPOSED", "a frame can be used only until the import that found it returns");
    }
  }
}

export class RecordedFrame {
  readonly module: LoadedModule;
  readonly fn: CompiledFunction;
  /** Into the module's sites, or -1 when the frame is at a plain call. */
  readonly siteIndex: number;
  readonly site: CompiledSite | undefined;
  readonly pc: number;
  readonly rsp: number;
  readonly rbp: number;
  /** The addresses of GC pointers that stubs, called from this frame's site, hold for it. */
  readonly stubRoots: readonly number[];
  readonly #homes: Float64Array | undefined;
  readonly #known: number;
  /** The cursor owns the memory that some homes point into. */
  readonly #held: { readonly lifetime: Lifetime; readonly cursor: StackCursor };

  constructor(cursor: StackCursor, stubRoots: readonly number[], lifetime: Lifetime) {
    const { module, fn, siteIndex } = cursor.point as CodePoint;
    this.module = module as LoadedModule;
    this.fn = fn as CompiledFunction;
    this.siteIndex = siteIndex;
    this.site = siteIndex < 0 ? undefined : this.module.object.sites[siteIndex];
    this.pc = cursor.pc;
    this.rsp = cursor.rsp;
    this.rbp = cursor.rbp;
    this.stubRoots = stubRoots;
    this.#homes = this.site?.locations.some(({ kind }) => kind === "Register") ? cursor.homes.slice() : undefined;
    this.#known = cursor.known;
    this.#held = { lifetime, cursor };
  }

  /** The live values of a stack map or patchpoint, or the deopt values of a statepoint. */
  values(): FrameValue[] {
    return this.site?.values.map((value) => this.value(value)) ?? [];
  }

  value(value: RecordedValue): FrameValue {
    return valueAt(this.site as CompiledSite, value, (location) => this.read(location));
  }

  /** Unsigned. A Direct location gives its address. */
  read(location: Location): bigint {
    const constant = constantAt(this.module.object, location);
    if (constant !== undefined) return constant;
    const address = this.addressOf(location);
    return location.kind === "Direct" ? BigInt(address) : readBits(address, location.size);
  }

  write(location: Location, bits: bigint): void {
    const { kind, size } = location;
    if (kind !== "Register" && kind !== "Indirect") throw new TypeError(`a ${kind} location has no storage to write`);
    writeBits(this.addressOf(location), size, bits);
  }

  /** Of the storage of a location that is not a constant. */
  addressOf({ kind, register: dwarf, offset }: Location): number {
    this.#held.lifetime.check();
    const register = fromDwarf(dwarf);
    if (kind !== "Register") return (register === Register.Rsp ? this.rsp : this.rbp) + offset;
    if (this.#known & (1 << register)) return (this.#homes as Float64Array)[register];
    const reason = `${registerName(register)} is not preserved by the call that the frame is in`;
    throw new GraftError("ERR_UNSUPPORTED", `a value of site ${this.site?.id} is lost: ${reason}`);
  }

  /** Replaces each GC pointer that is not null. A derived pointer keeps its distance from its base. */
  relocate(move: (pointer: bigint) => bigint): void {
    this.#held.lifetime.check();
    this.module.assertRecorded(this.fn, this.pc);
    const moved = new Map<bigint, bigint>([[0n, 0n]]);
    const moveOnce = (pointer: bigint) => {
      const to = moved.get(pointer) ?? move(pointer);
      moved.set(pointer, to);
      return to;
    };
    // Pairs share slots, so all are read before any is written.
    const writes: [number, bigint][] = [];
    const roots = [...this.stubRoots];
    if (this.site?.kind === "statepoint") {
      const { locations, pairCount } = this.site;
      const firstPair = STATEPOINT_HEADER + locations[STATEPOINT_HEADER - 1].offset;
      const isStored = ({ kind }: Location) => kind === "Indirect" || kind === "Register";
      for (let i = firstPair; i < firstPair + 2 * pairCount; i += 2) {
        if (!isStored(locations[i])) continue;
        const base = this.read(locations[i]);
        const distance = moveOnce(base) - base;
        for (const location of [locations[i], locations[i + 1]].filter(isStored)) {
          writes.push([this.addressOf(location), this.read(location) + distance]);
        }
      }
      for (const root of locations.slice(firstPair + 2 * pairCount)) {
        if (root.size === RunField.Size) addRuns(this.addressOf(root), roots);
        else roots.push(this.addressOf(root));
      }
    }
    for (const address of roots) writes.push([address, moveOnce(readBits(address, 8))]);
    for (const [address, pointer] of writes) writeBits(address, 8, pointer);
  }
}

function readBits(address: number, size: number): bigint {
  if (size === 8 && address % 8 === 0) return readWord(address);
  const { u8, base } = windowAt(address);
  return littleEndian(u8, address - base, size);
}

function writeBits(address: number, size: number, bits: bigint): void {
  if (size === 8 && address % 8 === 0) writeWord(address, bits);
  else {
    const { u8, base } = windowAt(address);
    for (let i = 0; i < size; i++) u8[address - base + i] = Number(BigInt.asUintN(8, bits >> BigInt(8 * i)));
  }
}

function addRuns(head: number, roots: number[]): void {
  for (let run = readAddress(head + RunField.Next); run !== head; run = readAddress(run + RunField.Next)) {
    const end = readAddress(run + RunField.End);
    const stride = readAddress(run + RunField.Stride);
    for (let word = readAddress(run + RunField.First); word < end; word += stride) roots.push(word);
  }
}
