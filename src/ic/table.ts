// The hash table of a megamorphic cache, and the code that searches it.
//
// Other threads may search while it is written, so a slot is filled once, its status last, and never reused.
// A search runs on from a key's home and never wraps: the last slot is always empty.
import type { Assembler } from "../patch/assembler.js";
import { THROUGH_SPARE } from "../patch/steps.js";
import { Entry } from "../patch/targets.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { windowAt, writeWord } from "../runtime/memory.js";
import type { Case, Cases } from "./answers.js";
import { GuardWriter } from "./guards.js";
import type { KeyReader } from "./keys.js";
import type { CacheOperands } from "./operands.js";
import { Slot, SlotWriter, slotField, writeCase } from "./slots.js";

const enum Status {
  Empty,
  Retired,
  Filled,
}

/** Odd, with well-mixed bits. A table takes the one that puts the most keys at home: a second probe is mispredicted. */
const MULTIPLIERS = [0x9e3779b97f4a7c15n, 0xbf58476d1ce4e5b9n, 0x94d049bb133111ebn, 0xd6e8feb86659fd93n];
const SMALLEST_BITS = 5;
const IN_SPARE = new Entry(THROUGH_SPARE, []);

export class CaseTable {
  readonly block: CodeBlock;
  readonly #bits: number;
  readonly #multiplier: bigint;
  /** How many slots may ever be filled: half as many as there are homes. */
  readonly #room: number;
  /** By key, the address of its slot. */
  readonly #filled = new Map<bigint, number>();
  #used = 0;

  /** The caller owns the one reference to `block`. */
  constructor(module: LoadedModule, cases: Cases) {
    const keys = [...cases.keys()].filter((key) => key !== undefined);
    this.#bits = Math.max(SMALLEST_BITS, 32 - Math.clz32(3 * keys.length));
    this.#room = 2 ** (this.#bits - 1);
    const spreads = MULTIPLIERS.map(
      (multiplier) => new Set(keys.map((key) => homeOf(key, multiplier, this.#bits))).size,
    );
    this.#multiplier = MULTIPLIERS[spreads.indexOf(Math.max(...spreads))];
    // Even if every key had the last home, one slot would stay empty.
    const size = 3 * this.#room * Slot.Size;
    this.block = codeHeap().allocateData(size, 64, module.linker.budget);
    for (const key of keys) this.add(key, cases.get(key) as Case);
  }

  /** False when the table is full. */
  add(key: bigint, found: Case): boolean {
    if (this.#used === this.#room) return false;
    let slot = this.block.address + homeOf(key, this.#multiplier, this.#bits) * Slot.Size;
    while (statusOf(slot) !== Status.Empty) slot += Slot.Size;
    for (const block of found.target?.blocks ?? []) this.block.keep(block);
    writeWord(slot + Slot.Key, key);
    writeCase(slot, found);
    setStatus(slot, Status.Filled);
    this.#filled.set(key, slot);
    this.#used++;
    return true;
  }

  /** False when the table should be replaced, as it keeps the targets of too many retired slots. */
  retire(key: bigint): boolean {
    setStatus(this.#filled.get(key) as number, Status.Retired);
    this.#filled.delete(key);
    return this.#filled.size > 0.75 * this.#used;
  }

  writeSearch(asm: Assembler, keys: KeyReader, operands: CacheOperands, cases: Cases, miss: Entry): void {
    const { temporary, receiver, kind } = operands;
    const guards = new GuardWriter(asm, keys, operands, miss);
    const slots = new SlotWriter(asm, keys, operands);
    const [probe, next, absent] = [asm.label(), asm.label(), asm.label()];
    guards.testTag(cases);
    slots.borrow();
    keys.load(asm, temporary, receiver);
    asm.mov(asm.spare, this.#multiplier);
    asm.imul(asm.spare, temporary);
    asm.shr(asm.spare, 64 - this.#bits);
    asm.lea(asm.spare, asm.memory(asm.spare, 0, { index: asm.spare, scale: 4 }));
    asm.mov(temporary, BigInt(this.block.address));
    asm.lea(asm.spare, asm.memory(temporary, 0, { index: asm.spare, scale: 8 }));
    keys.load(asm, temporary, receiver);
    asm.bind(probe);
    asm.cmp(slotField(asm, Slot.Status), Status.Retired);
    asm.jumpIf("be", absent);
    asm.cmp(slotField(asm, Slot.Key), temporary);
    asm.jumpIf("ne", next);
    slots.perform(() => (kind === "call" ? asm.leave(undefined, IN_SPARE) : asm.jump(asm.end)));
    const empty = asm.label();
    asm.bind(absent);
    asm.jumpIf("b", empty);
    asm.bind(next);
    asm.add(asm.spare, Slot.Size);
    asm.jump(probe);
    asm.bind(empty);
    slots.giveBack();
    asm.leave(undefined, miss);
    guards.writeOthers();
  }
}

function statusOf(slot: number): Status {
  const { i32, base } = windowAt(slot);
  return i32[(slot + Slot.Status - base) >> 2];
}

function setStatus(slot: number, status: Status): void {
  const { i32, base } = windowAt(slot);
  Atomics.store(i32, (slot + Slot.Status - base) >> 2, status);
}

function homeOf(key: bigint, multiplier: bigint, bits: number): number {
  return Number(BigInt.asUintN(64, key * multiplier) >> BigInt(64 - bits));
}
