// What the native walk knows of return addresses. It is only a cache of the runtime's records, so compiling adds
// nothing to it, and it is emptied whenever code has been freed.

import { GraftError } from "../errors.js";
import { grown } from "../ir/arrays.js";
import { RunField } from "../ir/sites.js";
import { codeHeap } from "../runtime/code-heap.js";
import type { Linker } from "../runtime/linker.js";
import type { CodePoint } from "../runtime/unwinder.js";
import type { CompiledSite, Location } from "../x64/object.js";
import { Register, toDwarf } from "../x64/registers.js";
import { FrameRow, HASH_FACTOR } from "./native/walker.js";
import { type SharedState, State } from "./state.js";

const FIRST_BITS = 6;
const STATEPOINT_HEADER = 3;

export class FrameTable {
  readonly #linker: Linker;
  #freedCount = 0;
  #bits = FIRST_BITS;
  #rows = emptyRows(FIRST_BITS);
  #count = 0;
  #slots: Int32Array = new Int32Array(256);
  #slotCount = 0;

  constructor(linker: Linker) {
    this.#linker = linker;
  }

  publish(state: SharedState): void {
    if (this.#freedCount !== codeHeap().freedCount) this.#clear();
    state.pointAt(State.FrameRows, this.#rows);
    state.pointAt(State.FrameSlots, this.#slots);
    state.setAddress(State.FrameRowShift, 32 - this.#bits);
  }

  add(pc: number, point: CodePoint): void {
    const { module, fn, siteIndex } = point;
    const slots = this.#slotsOf(point);
    if (fn !== undefined && module?.linker === this.#linker) module.assertRecorded(fn, pc);
    const site = module?.object.sites[siteIndex];
    const list = site?.kind === "statepoint" ? site.locations.find(isList) : undefined;
    const runs = list === undefined ? 0 : offsetFromCfa(list, fn?.stackSize ?? 0);
    const first = this.#slotCount;
    this.#slotCount += slots.length;
    if (this.#slotCount > this.#slots.length) this.#slots = grown(this.#slots, this.#slotCount);
    this.#slots.set(slots, first);
    if (2 * ++this.#count > 2 ** this.#bits) this.#grow();
    const { cfaRegister, cfaOffset, saved } = point.rule;
    const savedRbp = saved.find(({ register }) => register === Register.Rbp)?.offset ?? 0;
    this.#insert([
      pc,
      pc / 2 ** 32,
      cfaRegister === Register.Rbp ? 1 : 0,
      cfaOffset,
      savedRbp,
      first,
      this.#slotCount,
      runs,
    ]);
  }

  #slotsOf({ module, fn, siteIndex, rule }: CodePoint): number[] {
    if (module === undefined || fn === undefined) return (rule.roots ?? []).flatMap((slot) => [slot, slot]);
    const site = module.object.sites[siteIndex];
    if (site?.kind === "statepoint") return slotsAt(site, fn.stackSize ?? 0);
    if (!fn.isGc || module.linker !== this.#linker) return [];
    const place = site === undefined ? "a gc-leaf-function call" : `the ${site.kind} with id ${site.id}`;
    const why = "only a statepoint records where the frame's GC pointers are";
    throw new GraftError(
      "ERR_UNSUPPORTED",
      `the heap cannot collect while @${module.nameOf(fn)} is at ${place}: ${why}`,
    );
  }

  #insert(row: ArrayLike<number>): void {
    const rows = this.#rows;
    let at = (Math.imul(row[FrameRow.Pc], HASH_FACTOR) >>> (32 - this.#bits)) * FrameRow.Words;
    while (isTaken(rows, at)) at += FrameRow.Words;
    rows.set(row, at);
  }

  #grow(): void {
    const old = this.#rows;
    this.#rows = emptyRows(++this.#bits);
    for (let at = 0; at < old.length; at += FrameRow.Words) {
      if (isTaken(old, at)) this.#insert(old.subarray(at, at + FrameRow.Words));
    }
  }

  #clear(): void {
    this.#freedCount = codeHeap().freedCount;
    this.#rows.fill(0);
    this.#count = 0;
    this.#slotCount = 0;
  }
}

/** A probe never wraps round: there is room after the last bucket for every entry, and an empty row. */
function emptyRows(bits: number): Int32Array {
  return new Int32Array((1.5 * 2 ** bits + 1) * FrameRow.Words);
}

function isTaken(rows: Int32Array, at: number): boolean {
  return (rows[at + FrameRow.Pc] | rows[at + FrameRow.Pc + 1]) !== 0;
}

function isList({ kind, size }: Location): boolean {
  return kind === "Direct" && size === RunField.Size;
}

function offsetFromCfa({ register, offset }: Location, stackSize: number): number {
  return offset - (register === toDwarf(Register.Rbp) ? 16 : stackSize + 8);
}

/** Each slot once, with its base. Derived pointers come first, while their bases still hold the old addresses. */
function slotsAt({ locations, values, pairCount }: CompiledSite, stackSize: number): number[] {
  const fromCfa = (location: Location) => offsetFromCfa(location, stackSize);
  const firstPair = values.reduce((sum, { count }) => sum + count, STATEPOINT_HEADER);
  const firstRoot = firstPair + 2 * pairCount;
  const bases = new Set(
    locations
      .slice(firstRoot)
      .filter((root) => !isList(root))
      .map(fromCfa),
  );
  const derived = new Map<number, number>();
  for (let i = firstPair; i < firstRoot; i += 2) {
    if (locations[i].kind !== "Indirect") continue;
    bases.add(fromCfa(locations[i]));
    if (locations[i + 1].kind === "Indirect") derived.set(fromCfa(locations[i + 1]), fromCfa(locations[i]));
  }
  return [...[...derived].filter(([slot]) => !bases.has(slot)).flat(), ...[...bases].flatMap((slot) => [slot, slot])];
}
