// The first look at a loop. It turns most away in one walk, before anything is built for them.
import { calleeOf, Effect, effectsOf, isPlainAccess } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic, isPureIntrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, IntPredicate, isDivision, isSite, Op } from "../../ir/opcodes.js";
import { Linkage } from "../../ir/symbols.js";
import { intType, isVector } from "../../ir/types.js";
import { PassContext } from "../context.js";
import { instructionsOf, type SimpleLoop } from "../loops/counters.js";
import { findExitTest } from "../loops/counting.js";
import { isWithConstant } from "../simplify/rewriter.js";

const MOST_BLOCKS = 64;
/** In instructions and cases of switches, with those of the helpers that it calls. */
const LARGEST_BODY = 500;
const DEEPEST_CALL = 3;
/** In values. */
const LARGEST_OPTIMIZED_FUNCTION = 500;
const LARGEST_OPTIMIZED_MODULE = 20_000;
const WORD_SIZES = [1, 2, 4, 8];

/**
 * The function that a call names, if its arithmetic may be done in lanes instead. clang -O0 marks every function
 * `noinline`, and unless told not to `optnone` too. One that only computes cannot trap, so nobody misses its frame.
 */
export function helperOf(module: IrModule, fn: IrFunction, call: Value): IrFunction | undefined {
  const callee = calleeOf(module, fn, call);
  if (callee === undefined || callee.isDeclaration || callee.linkage === Linkage.Weak) return undefined;
  if (fn.callSignature(call) !== callee.signature || callee.gc !== undefined || fn.gc !== undefined) return undefined;
  return callee.attributes & Attribute.OptNone || callee.linkage === Linkage.Internal ? callee : undefined;
}

/** Whether it is a `memcpy` of one word or less, as the assignment of a small struct is. */
function isWordCopy(fn: IrFunction, value: Value): boolean {
  if (fn.op(value) !== Op.Intrinsic || fn.aux(value) !== Intrinsic.MemCpy || fn.gc !== undefined) return false;
  const length = fn.operand(value, 2);
  return isPlainAccess(fn, value) && fn.isSmallConst(length) && WORD_SIZES.includes(fn.low(length));
}

/** Turns those into the load and store that the back end would make of them anyway. */
export function expandWordCopies({ fn, blocks, context }: SimpleLoop): void {
  for (const copy of instructionsOf(fn, blocks).filter((value) => isWordCopy(fn, value))) {
    const cursor = context.cursor.atValue(copy);
    const word = cursor.load(intType(8 * fn.low(fn.operand(copy, 2))), fn.operand(copy, 1), 1);
    cursor.store(fn.operand(copy, 0), word, 1);
    fn.remove(copy);
  }
}

/** LLVM counts an unrolled loop exactly to `n & -4`, and its remainder to `n & 3`. */
function isUnrolled(context: PassContext, header: Block): boolean {
  const { fn, cfg } = context;
  const branch = fn.last(cfg.predecessor(header, cfg.predecessorCount(header) - 1));
  const test = fn.op(branch) === Op.CondBr ? fn.operand(branch, 0) : NO_VALUE;
  if (fn.op(test) !== Op.ICmp || fn.aux(test) > IntPredicate.Ne) return false;
  const [next, bound] = [fn.operand(test, 0), fn.operand(test, 1)];
  if (!isWithConstant(fn, next, Op.Add) || !isWithConstant(fn, bound, Op.And)) return false;
  const [step, mask] = [fn.low(fn.operand(next, 1)), fn.low(fn.operand(bound, 1))];
  return step === 1 ? mask >>> 0 < 8 : (mask & -mask) === step;
}

/** What an optimiser has left scalar in so much code seldom repays the time and memory of compiling it. */
function isLargeAndOptimized(context: PassContext): boolean {
  const { fn, survey, loops } = context;
  const isLarge = fn.valueCount > LARGEST_OPTIMIZED_FUNCTION || (survey?.size ?? 0) > LARGEST_OPTIMIZED_MODULE;
  return isLarge && (survey?.hasTailMarks === true || loops.headers.some((header) => isUnrolled(context, header)));
}

export class Screen {
  /** Why the last loop was turned away, and at which instruction. */
  reason = "";
  culprit: Value = NO_VALUE;
  private size = 0;
  private readonly isSettled: boolean;

  constructor(private readonly context: PassContext) {
    this.isSettled = isLargeAndOptimized(context);
  }

  passes(header: Block): boolean {
    const { fn, loops, cfg } = this.context;
    this.size = 0;
    this.culprit = fn.last(header);
    this.reason = loops.size(header) > MOST_BLOCKS ? "it is too large" : "";
    if (isUnrolled(this.context, header)) this.reason = "an optimiser has chosen to unroll it instead";
    if (this.isSettled) this.reason = "an optimiser has left it scalar, in a large function or module";
    for (let i = 0; i < loops.size(header) && this.reason === ""; i++) {
      const block = loops.blockAt(loops.indexOf(header) + i);
      for (let value = fn.first(block); value !== NO_VALUE && this.reason === ""; value = fn.next(value)) {
        this.culprit = value;
        this.reason = this.objection(fn, value, 0);
      }
      const isEntered = cfg.rankOf(cfg.predecessor(block, cfg.predecessorCount(block) - 1)) >= cfg.rankOf(block);
      if (i > 0 && isEntered && this.reason === "") this.reason = "it holds a cycle";
    }
    return this.reason === "";
  }

  /** Whether every way out is counted, as a check of an index against a length is, if no store changes the bounds. */
  counts(loop: SimpleLoop): boolean {
    const { fn } = loop;
    this.culprit = fn.last(loop.latch);
    this.reason = "it has no exit";
    for (const exit of loop.exits()) {
      this.culprit = fn.last(exit.from);
      this.reason = findExitTest(loop, exit, () => true).reason;
      if (this.reason !== "") return false;
    }
    return this.reason === "";
  }

  private objection(fn: IrFunction, value: Value, depth: number): string {
    const op = fn.op(value);
    this.size += op === Op.Switch ? fn.operandCount(value) : 1;
    if (this.size > LARGEST_BODY) return "it is too large";
    if (isVector(fn.type(value))) return "it has vectors already";
    if (isDivision(op) && effectsOf(this.context.module, fn, value) !== Effect.None)
      return "it has a division that may trap";
    if (op < Op.Alloca || op === Op.Br || op === Op.Switch) return "";
    if (op === Op.CondBr)
      return fn.flags(value) & Flag.StaysScalar
        ? "its metadata says that it is vectorised already, or must not be"
        : "";
    if (op === Op.Intrinsic && isPureIntrinsic(fn.aux(value))) return "";
    if (op === Op.Call) return this.isArithmetic(fn, value, depth) ? "" : "it calls a function";
    if (depth > 0) return op === Op.Ret ? "" : "it calls a function";
    if (isWordCopy(fn, value)) return "";
    if (op === Op.Access) return "it has an access that may fault";
    if (isSite(op)) return "it has a site";
    if (op < Op.Load || op > Op.Fence) return "it has an instruction with effects";
    return op <= Op.Store && isPlainAccess(fn, value) ? "" : "it has a volatile or atomic access";
  }

  private isArithmetic(caller: IrFunction, call: Value, depth: number): boolean {
    const fn = depth < DEEPEST_CALL ? helperOf(this.context.module, caller, call) : undefined;
    if (fn === undefined || fn.blockCount > 4 * MOST_BLOCKS) return false;
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value))
        if (this.objection(fn, value, depth + 1) !== "") return false;
    }
    return !new PassContext(this.context.module, fn).hasCycles;
  }
}
