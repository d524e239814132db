// Flags every call that may return twice, however it is spelled, and the functions that make one. It runs first.
//
// No edge stands for a second return. So a variable that may be written between the two returns, and read after the
// second, stays in memory; `saveForSecondReturns` sees to the SSA values.
import { bytes, ints } from "../../ir/arrays.js";
import { Cfg } from "../../ir/cfg.js";
import { canBeInvoked } from "../../ir/exceptions.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import type { Signature } from "../../ir/signature.js";
import type { SymbolId } from "../../ir/symbols.js";
import { holdsGcPointer, PTR, storeSizeOf } from "../../ir/types.js";
import { Uses } from "../../ir/uses.js";
import { findEscapes } from "../memory/escapes.js";
import { forEachStaticReference } from "./survey.js";

/** Front ends do not always mark these. */
const NAMES = new Set([
  "setjmp",
  "_setjmp",
  "__setjmp",
  "sigsetjmp",
  "_sigsetjmp",
  "__sigsetjmp",
  "savectx",
  "vfork",
  "__vfork",
  "getcontext",
  "swapcontext",
]);

export function markReturnsTwice(module: IrModule): void {
  const callees = new Map<SymbolId, IrFunction>();
  for (const symbol of module.symbols) {
    const fn = symbol?.kind === "alias" ? module.functionAt(symbol.target) : symbol;
    if (symbol === undefined || fn?.kind !== "function") continue;
    if (fn.attributes & Attribute.ReturnsTwice || (fn.isDeclaration && NAMES.has(fn.name))) callees.set(symbol.id, fn);
  }
  const indirect = callees.size > 0 ? signaturesBehindPointers(module, callees) : [];
  for (const fn of module.definitions()) {
    for (let value = 1 as Value; callees.size > 0 && value < fn.valueCount; value++) {
      if (!canBeInvoked(fn.op(value))) continue;
      const target = fn.operand(value, 0);
      const { result, params } = fn.op(value) === Op.Call ? fn.callSignature(value) : fn.site(value).signature;
      const matches =
        fn.op(target) === Op.Symbol
          ? callees.has(fn.symbolOf(target))
          : indirect.some((known) => known.result === result && known.params.length <= params.length);
      if (matches) fn.markReturnsTwice(value);
    }
    // Regions need their variables in SSA form.
    if (fn.attributes & Attribute.CallsReturnsTwice && fn.regions.length === 0) new Variables(fn).keepInMemory();
  }
}

export function returnsTwice(fn: IrFunction, value: Value): boolean {
  return canBeInvoked(fn.op(value)) && (fn.flags(value) & Flag.ReturnsTwice) !== 0;
}

/** Of those callees whose address is taken: any call through a pointer of that type may be to one of them. */
function signaturesBehindPointers(module: IrModule, callees: Map<SymbolId, IrFunction>): Signature[] {
  const signatures = new Set<Signature>();
  const note = (id: SymbolId): void => {
    const callee = callees.get(id);
    if (callee !== undefined) signatures.add(callee.signature);
  };
  forEachStaticReference(module, note);
  for (const fn of module.definitions()) {
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      if (fn.op(value) !== Op.Symbol || !callees.has(fn.symbolOf(value))) continue;
      if (findEscapes(fn)[value] !== 0) note(fn.symbolOf(value));
    }
  }
  return [...signatures];
}

class Variables {
  private readonly cfg: Cfg;
  private readonly uses: Uses;
  /** By instruction: its number, and that of the last call before it in its block that returns twice. */
  private readonly numbers: Int32Array;
  private readonly lastCalls: Int32Array;
  /** By block: whether such a call may have run before it. */
  private readonly follows: Uint8Array;
  /** By block: the variable that last wrote there and the number of that store; the variable last followed there. */
  private readonly writers: Int32Array;
  private readonly lastStores: Int32Array;
  private readonly visitors: Int32Array;

  constructor(private readonly fn: IrFunction) {
    this.cfg = new Cfg(fn);
    this.uses = new Uses(fn);
    this.numbers = ints(fn.valueCount);
    this.lastCalls = ints(fn.valueCount);
    this.follows = bytes(fn.blockCount);
    this.writers = ints(fn.blockCount);
    this.lastStores = ints(fn.blockCount);
    this.visitors = ints(fn.blockCount);
    const pending: Block[] = [];
    for (let block = 0 as Block, number = 0; block < fn.blockCount; block++) {
      let lastCall = 0;
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        this.numbers[value] = ++number;
        this.lastCalls[value] = lastCall;
        if (returnsTwice(fn, value)) lastCall = number;
      }
      if (lastCall !== 0) pending.push(block);
    }
    while (pending.length > 0) {
      const branch = fn.last(pending.pop() as Block);
      for (let i = fn.targetCount(branch) - 1; i >= 0; i--) {
        if (this.follows[fn.target(branch, i)] === 0) pending.push(fn.target(branch, i));
        this.follows[fn.target(branch, i)] = 1;
      }
    }
  }

  keepInMemory(): void {
    const { fn } = this;
    const holdsDerived = this.findDerived();
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      if (fn.op(value) === Op.Alloca && holdsDerived[value] === 0 && this.crosses(value))
        fn.setFlags(value, Flag.Volatile);
    }
  }

  /** Whether a second return may find a newer value in it than the first did, and read that. */
  private crosses(alloca: Value): boolean {
    const { fn, cfg, uses, writers, lastStores, lastCalls } = this;
    const pending: Block[] = [];
    const storeIn = (block: Block): number => (writers[block] === alloca ? lastStores[block] : 0);
    let isRead = false;
    let isWritten = false;
    for (let i = 0; i < uses.count(alloca); i++) {
      const user = uses.user(alloca, i);
      const block = fn.blockOf(user);
      if (fn.op(user) === Op.Load) {
        if (lastCalls[user] > storeIn(block)) isRead = true;
        else if (storeIn(block) === 0) pending.push(block);
      } else if (
        fn.op(user) === Op.Store &&
        fn.isConstEqual(fn.operand(alloca, 0), storeSizeOf(fn.type(fn.operand(user, 1)))) &&
        fn.operand(user, 1) !== alloca
      ) {
        writers[block] = alloca;
        lastStores[block] = this.numbers[user];
        if (lastCalls[user] !== 0 || this.follows[block] !== 0) isWritten = true;
      } else return true;
    }
    while (isWritten && !isRead && pending.length > 0) {
      const block = pending.pop() as Block;
      if (this.visitors[block] === alloca || !cfg.isReachable(block)) continue;
      this.visitors[block] = alloca;
      for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
        const from = cfg.predecessor(block, i);
        if (lastCalls[fn.last(from)] > storeIn(from)) isRead = true;
        else if (storeIn(from) === 0) pending.push(from);
      }
    }
    return isWritten && isRead;
  }

  /** By value: 1 for what may be, or hold, a derived GC pointer. Memory cannot keep one, as it has no base there. */
  private findDerived(): Uint8Array {
    const { fn, uses } = this;
    const derived = bytes(fn.valueCount);
    const pending: Value[] = [];
    const add = (value: Value): void => {
      if (derived[value] === 0) pending.push(value);
      derived[value] = 1;
    };
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      const isMask = fn.op(value) === Op.Intrinsic && fn.aux(value) === Intrinsic.PtrMask;
      if ((fn.op(value) === Op.PtrAdd || isMask) && holdsGcPointer(fn.type(value))) add(value);
    }
    while (pending.length > 0) {
      const value = pending.pop() as Value;
      const isAddress = fn.type(value) === PTR;
      for (let i = 0; i < uses.count(value); i++) {
        const user = uses.user(value, i);
        const op = fn.op(user);
        if (isAddress && op === Op.PtrAdd) add(user);
        else if ((isAddress ? op === Op.Load : op < Op.Alloca) && holdsGcPointer(fn.type(user))) add(user);
        else if (!isAddress && op === Op.Store && fn.operand(user, 1) === value) {
          let root = fn.operand(user, 0);
          while (fn.op(root) === Op.PtrAdd && this.cfg.isReachable(fn.blockOf(root))) root = fn.operand(root, 0);
          if (fn.op(root) === Op.Alloca) add(root);
        }
      }
    }
    return derived;
  }
}
