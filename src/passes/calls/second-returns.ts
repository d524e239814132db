// Saves each value that is live across a call that returns twice in a slot of its own, and reloads it after the call.
// A second return then finds what the first did, whatever has become of registers and spill slots since. The slot of a
// GC pointer is a root, so it is updated even while nothing that the function can see is going to use it.
//
// It runs on legalised IR, after the last pass that could move a use across the call.
import { ints } from "../../ir/arrays.js";
import type { Cfg } from "../../ir/cfg.js";
import { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { ENTRY, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { WORD } from "../../ir/root-words.js";
import { GC_PTR, I64, isInt, sizeOf } from "../../ir/types.js";
import { PassContext } from "../context.js";
import { removeDeadCode } from "../dead-code.js";
import { Bases } from "../gc/bases.js";
import { LiveAcross, Tracked } from "../gc/liveness.js";
import { isStaticAlloca } from "../gc/split.js";
import type { StackRoots } from "../gc/stack-roots.js";
import { normalize } from "../gc/statepoints.js";
import { promoteAllocas } from "../ssa/promote.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";
import { returnsTwice } from "./returns-twice.js";

export function saveForSecondReturns(module: IrModule, fn: IrFunction, roots: StackRoots): void {
  const context = new PassContext(module, fn);
  removeUnreachableBlocks(context);
  const { cfg } = context;
  const calls: Value[] = [];
  for (let rank = 0; rank < cfg.size; rank++) {
    for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) {
      if (returnsTwice(fn, value)) calls.push(value);
      else if (fn.op(value) === Op.Alloca) fn.setFlags(value, Flag.Volatile);
      else if (fn.gc !== undefined) normalize(fn, value);
    }
  }
  const saver = new Saver(cfg, calls);
  if (fn.gc !== undefined) saver.splitDerivedPointers();
  saver.save(roots);
  promoteAllocas(context);
  removeDeadCode(context);
}

class Saver {
  private readonly fn: IrFunction;
  private readonly cursor: Cursor;

  constructor(
    private readonly cfg: Cfg,
    private readonly calls: readonly Value[],
  ) {
    this.fn = cfg.fn;
    this.cursor = new Cursor(cfg.fn);
  }

  /** A root holds only a base, so a derived pointer crosses as its base and its distance from that. */
  splitDerivedPointers(): void {
    const { fn, cursor } = this;
    const bases = new Bases(this.cfg);
    const derived = new Set<Value>();
    for (const live of this.liveValues()) for (const value of live) if (bases.isDerived(value)) derived.add(value);
    for (const value of derived) bases.request(value);
    bases.complete();
    const end = fn.valueCount;
    const distances = ints(end);
    for (const value of derived) {
      this.after(value);
      const base = cursor.unary(Op.PtrToInt, I64, bases.baseOf(value));
      distances[value] = cursor.binary(Op.Sub, cursor.unary(Op.PtrToInt, I64, value), base);
    }
    this.replaceUses(distances, (value) => cursor.ptrAdd(bases.baseOf(value), distances[value] as Value));
  }

  /** Each value becomes a variable that the reloads assign to, for promotion to turn back into SSA form. */
  save(roots: StackRoots): void {
    const { fn, cursor, calls } = this;
    const live = this.liveValues();
    const variables = ints(fn.valueCount);
    for (const values of live) {
      for (const value of values) {
        if (variables[value] !== NO_VALUE) continue;
        variables[value] = cursor.stackSlot(sizeOf(fn.type(value)), WORD);
        this.after(value).store(variables[value] as Value, value);
      }
    }
    for (let i = 0; i < calls.length; i++) {
      for (const value of live[i]) this.saveAround(calls[i], value, variables[value] as Value, roots);
    }
    this.replaceUses(variables, (value) => cursor.load(fn.type(value), variables[value] as Value));
  }

  private saveAround(call: Value, value: Value, variable: Value, roots: StackRoots): void {
    const { fn, cursor } = this;
    const type = fn.type(value);
    const stored = isInt(type) ? I64 : type;
    const slot = cursor.stackSlot(sizeOf(stored), WORD);
    fn.setFlags(slot, Flag.Volatile);
    if (type === GC_PTR && fn.gc !== undefined) {
      cursor.atValue(fn.next(slot)).store(slot, fn.zero(GC_PTR));
      roots.words.push(slot);
    }
    const before = cursor.atValue(call).load(type, variable);
    cursor.store(slot, cursor.resize(before, stored, false), WORD);
    const reloaded = this.after(call).load(stored, slot, WORD);
    cursor.store(variable, cursor.resize(reloaded, type, false));
  }

  /** By call. */
  private liveValues(): Value[][] {
    const { across } = new LiveAcross(this.cfg, this.calls, Tracked.Everything);
    return this.calls.map((_, index) => {
      const values: Value[] = [];
      for (let link = across.first(index); link !== 0; link = across.next(link)) {
        if (!isStaticAlloca(this.fn, across.item(link))) values.push(across.item(link));
      }
      return values;
    });
  }

  /** The parts of a call's result must follow it at once. */
  private after(value: Value): Cursor {
    const { fn } = this;
    let next = fn.op(value) === Op.Param ? fn.first(ENTRY) : fn.next(value);
    while (fn.op(next) === Op.Phi || fn.op(next) === Op.ExtractValue || isStaticAlloca(fn, next)) next = fn.next(next);
    return this.cursor.atValue(next);
  }

  /** In the instructions that are older than the table, replaces each value that has an entry there. */
  private replaceUses(table: Int32Array, make: (value: Value) => Value): void {
    const { fn, cursor } = this;
    for (let user = 1 as Value; user < table.length; user++) {
      for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
        const value = fn.operand(user, i);
        if (fn.blockOf(user) === NO_BLOCK || value >= table.length || table[value] === NO_VALUE) continue;
        cursor.atValue(fn.op(user) === Op.Phi ? fn.last(fn.target(user, i)) : user);
        fn.setOperand(user, i, make(value));
      }
    }
  }
}
