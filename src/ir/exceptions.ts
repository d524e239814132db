// Exceptions in the IR. An `invoke` is an ordinary call or site with `Flag.Invoked`, and a terminator after it:
//
//   r = call f(x)                     flagged
//   ...                               whatever passes put here runs either way, and must not depend on r being defined
//   Invoke normal, unwind             takes the second edge if the call threw
//
// The back end writes the instructions in between twice, so a pass may treat both edges like any others. An Invoke with
// no flagged call in its block never takes the second. A pass must only not part a flagged call from its Invoke.
//
// The clauses are the Invoke's operands, after the personality: a pointer for each `catch`, and for each `filter` an i32
// that counts the pointers after it. A LandingPad just reads what landed last, so it may stand anywhere on the way.
import type { Cursor } from "./cursor.js";
import type { IrFunction } from "./function.js";
import { type Block, NO_VALUE, type Value } from "./graph.js";
import type { IrModule } from "./module.js";
import { Flag, Op } from "./opcodes.js";
import { NO_SYMBOL, type SymbolId } from "./symbols.js";
import { VOID } from "./types.js";

/** The personality of a language's own exceptions. Each of its pads gets every exception, as a word and a `Thrown`. */
export const OWN_PERSONALITY = "graft_personality";
export const RUST_PERSONALITY = "rust_eh_personality";

// The runtime's functions for those. See native/exceptions.cc.
export const THROW_SYMBOL = "graft_throw";
export const HOLD_SYMBOL = "graft_exception_hold";
export const SHARE_SYMBOL = "graft_exception_share";
export const DROP_SYMBOL = "graft_exception_drop";

/** What the word of an exception is, as in native/layout.h. From `Js` on, whoever ends the exception must drop it. */
export const enum Thrown {
  Word,
  GcPointer,
  /** A ticket for what JS threw. */
  Js,
  /** A ticket that keeps a GC pointer up to date, for a frame that has no roots. */
  HeldPointer,
  /** The `_Unwind_Exception` of C++ or Rust. */
  Native,
}

export const FIRST_CLAUSE = 1;

/** Where a call unwinds to. */
export interface Handler {
  /** The personality, and the clauses. */
  readonly operands: readonly Value[];
  readonly isCleanup: boolean;
  readonly block: Block;
}

export function canBeInvoked(op: Op): boolean {
  return op === Op.Call || op === Op.PatchPoint || op === Op.Statepoint;
}

export function isInvoked(fn: IrFunction, value: Value): boolean {
  return (fn.flags(value) & Flag.Invoked) !== 0 && canBeInvoked(fn.op(value));
}

export function markInvoked(fn: IrFunction, call: Value): void {
  fn.setFlags(call, (fn.flags(call) & ~Flag.Tail) | Flag.Invoked);
}

/** NO_VALUE when nothing in the block can take the Invoke's second edge. */
export function invokedCall(fn: IrFunction, invoke: Value): Value {
  let value = fn.previous(invoke);
  while (value !== NO_VALUE && !isInvoked(fn, value)) value = fn.previous(value);
  return value;
}

export function placeInvoke(cursor: Cursor, normal: Block, handler: Handler): void {
  const invoke = cursor.place(Op.Invoke, VOID, 0, 0, 2);
  cursor.fn.setTarget(invoke, 0, normal);
  setHandler(cursor.fn, invoke, handler);
}

export function handlerOf(fn: IrFunction, invoke: Value): Handler {
  const operands: Value[] = [];
  for (let i = 0; i < fn.operandCount(invoke); i++) operands.push(fn.operand(invoke, i));
  return { operands, isCleanup: fn.aux(invoke) !== 0, block: fn.target(invoke, 1) };
}

export function setHandler(fn: IrFunction, invoke: Value, { operands, isCleanup, block }: Handler): void {
  const normal = fn.target(invoke, 0);
  fn.reshape(invoke, Op.Invoke, operands.length, 2);
  for (let i = 0; i < operands.length; i++) fn.setOperand(invoke, i, operands[i]);
  fn.setAux(invoke, isCleanup ? 1 : 0);
  fn.setTarget(invoke, 0, normal);
  fn.setTarget(invoke, 1, block);
}

export function namesPersonality(op: Op): boolean {
  return op === Op.LandingPad || op === Op.Invoke || op === Op.Resume;
}

/** Of an instruction that names one. NO_SYMBOL when it is null: no exception then lands in the function. */
export function personalityOf(fn: IrFunction, value: Value): SymbolId {
  const operand = fn.operand(value, 0);
  return fn.op(operand) === Op.Symbol ? fn.symbolOf(operand) : NO_SYMBOL;
}

export function nameOfPersonality(module: IrModule, personality: SymbolId): string {
  return personality === NO_SYMBOL ? "" : (module.symbols[personality]?.name ?? "");
}
