// Makes roots of the words that `markStackRoots` found, and clears them, as a collection may come before the first store.
//
// A record names each word that has a fixed place in the frame. The others, whose number or address only the running
// function knows, go in the frame's list of runs (see `RunField`), and a record names the head of that list.
import { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, IntPredicate, Op } from "../../ir/opcodes.js";
import { allocatedSize, clip, ENDLESS, type Run, runsOf, setRuns, WORD } from "../../ir/root-words.js";
import { firstRoot, RunField } from "../../ir/sites.js";
import { GC_PTR, I8, I64, PTR, VOID } from "../../ir/types.js";
import { isSafepoint } from "./safepoints.js";
import { isStaticAlloca, splitKeepingAllocas } from "./split.js";

/** Every statepoint's record lists them all. */
const MOST_NAMED_WORDS = 4096;
/** The address of an alloca that needs more is computed. */
const FRAME_ALIGNMENT = 16;
/** After a run's public fields: the stack pointer before its alloca. */
const MARK = RunField.Size;

export interface StackRoots {
  /** The address of each word. */
  readonly words: Value[];
  /** The head of the list of runs, or NO_VALUE. */
  list: Value;
}

/** It runs before legalisation. */
export function prepareStackRoots(module: IrModule, fn: IrFunction): StackRoots {
  const roots: StackRoots = { words: [], list: NO_VALUE };
  if (fn.gc === undefined) return roots;
  const allocas: Value[] = [];
  let canCollect = false;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      if (fn.op(value) === Op.Alloca && fn.operandCount(value) > 1) allocas.push(value);
      else canCollect ||= isSafepoint(module, fn, value);
    }
  }
  if (canCollect && allocas.length > 0) new RootWriter(fn, roots).run(allocas);
  return roots;
}

class RootWriter {
  private readonly cursor: Cursor;
  private readonly listed = new Set<Value>();

  constructor(
    private readonly fn: IrFunction,
    private readonly roots: StackRoots,
  ) {
    this.cursor = new Cursor(fn);
  }

  run(allocas: readonly Value[]): void {
    const { fn, cursor, roots } = this;
    for (const alloca of allocas) {
      if (!isStaticAlloca(fn, alloca)) continue;
      fn.unlink(alloca);
      fn.insert(alloca, ENTRY, fn.first(ENTRY));
    }
    let start = fn.first(ENTRY);
    while (isStaticAlloca(fn, start)) start = fn.next(start);
    // The head of the list must be ready before an alloca that opens the function.
    const prologue = cursor.atValue(start).intrinsic(Intrinsic.StackSave, PTR, []);
    for (const alloca of allocas) {
      const runs = runsOf(fn, alloca).map((run) => clip(run, 0, allocatedSize(fn, alloca)));
      const count = runs.reduce((sum, run) => sum + run.count, roots.words.length);
      const isFixed = isStaticAlloca(fn, alloca) && fn.aux(alloca) <= FRAME_ALIGNMENT;
      setRuns(fn, alloca, []);
      cursor.atValue(prologue);
      if (isFixed && count <= MOST_NAMED_WORDS) this.nameWords(alloca, runs);
      else this.listRuns(alloca, runs);
    }
    fn.remove(prologue);
    if (roots.list !== NO_VALUE) this.keepListInStep();
  }

  private nameWords(alloca: Value, runs: readonly Run[]): void {
    const { fn, cursor } = this;
    const offsets = new Set<number>();
    for (const { first, stride, count } of runs) for (let i = 0; i < count; i++) offsets.add(first + i * stride);
    for (const offset of [...offsets].sort((a, b) => a - b)) {
      const word = cursor.offset(alloca, offset);
      cursor.store(word, fn.zero(GC_PTR), Math.min(WORD, fn.aux(alloca)));
      this.roots.words.push(word);
    }
  }

  private listRuns(alloca: Value, runs: readonly Run[]): void {
    const { fn, cursor, roots } = this;
    const never = fn.int(PTR, -1);
    if (roots.list === NO_VALUE) {
      roots.list = cursor.stackSlot(MARK + WORD, WORD);
      this.fill(roots.list, [roots.list, fn.zero(PTR), fn.zero(PTR), fn.int(I64, WORD), never]);
    }
    this.listed.add(alloca);
    const isStatic = isStaticAlloca(fn, alloca);
    const mark = isStatic ? never : cursor.atValue(alloca).intrinsic(Intrinsic.StackSave, PTR, []);
    if (!isStatic) cursor.atValue(fn.next(alloca));
    fn.currentPosition = fn.position(alloca);
    const size = fn.operand(alloca, 0);
    cursor.intrinsic(Intrinsic.MemSet, VOID, [alloca, fn.zero(I8), size]);
    const whole = cursor.binary(Op.Sub, size, fn.int(I64, WORD - 1));
    for (const { first, stride, count } of runs) {
      const bound = fn.int(I64, Math.min(ENDLESS, first + count * stride));
      const isEndless = first + count * stride > ENDLESS - WORD;
      const end = isEndless ? whole : cursor.select(cursor.icmp(IntPredicate.Slt, whole, bound), whole, bound);
      const node = isStatic
        ? cursor.stackSlot(MARK + WORD, WORD)
        : cursor.unary(Op.Alloca, PTR, fn.int(I64, MARK + WORD), WORD);
      const next = cursor.load(PTR, roots.list);
      this.fill(node, [next, cursor.offset(alloca, first), cursor.ptrAdd(alloca, end), fn.int(I64, stride), mark]);
      cursor.store(roots.list, node);
    }
  }

  private fill(node: Value, fields: readonly Value[]): void {
    for (let i = 0; i < fields.length; i++) this.cursor.store(this.cursor.offset(node, WORD * i), fields[i]);
  }

  /** A run leaves the list when its memory is given back. */
  private keepListInStep(): void {
    const { fn, cursor } = this;
    const { list } = this.roots;
    for (let value = (fn.valueCount - 1) as Value; value > 0; value--) {
      const op = fn.op(value);
      if (op === Op.Intrinsic && fn.aux(value) === Intrinsic.StackRestore) this.dropRunsBefore(value);
      if (op === Op.Statepoint) this.dropListedRoots(value);
      if (op < Op.Call || op === Op.Intrinsic || op > Op.Statepoint || !(fn.flags(value) & Flag.ReturnsTwice)) continue;
      const newest = cursor.atValue(value).load(PTR, list);
      cursor.atValue(fn.next(value)).store(list, newest);
    }
  }

  private dropRunsBefore(restore: Value): void {
    const { fn, cursor } = this;
    const { list } = this.roots;
    const head = fn.blockOf(restore);
    fn.currentPosition = fn.position(restore);
    const onward = splitKeepingAllocas(fn, restore);
    const test = fn.addBlock();
    const drop = fn.addBlock();
    cursor.atEnd(head).br(test);
    const newest = cursor.atEnd(test).load(PTR, list);
    const mark = cursor.load(PTR, cursor.offset(newest, MARK));
    cursor.condBr(cursor.icmp(IntPredicate.Ule, mark, fn.operand(restore, 0)), drop, onward);
    cursor.atEnd(drop).store(list, cursor.load(PTR, newest));
    cursor.br(test);
  }

  /** A record cannot name an alloca that has no fixed place, though the user's statepoint does. */
  private dropListedRoots(statepoint: Value): void {
    const { fn } = this;
    let count = firstRoot(Op.Statepoint, fn.site(statepoint));
    for (let i = count; i < fn.operandCount(statepoint); i++) {
      if (!this.listed.has(fn.operand(statepoint, i))) fn.setOperand(statepoint, count++, fn.operand(statepoint, i));
    }
    fn.dropOperands(statepoint, count);
  }
}
