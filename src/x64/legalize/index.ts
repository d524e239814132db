// Rewrites verified IR into the subset that instruction selection accepts (legality.ts).
//
// Each rule replaces one instruction by simpler ones, which are then visited in turn, so a rule may use anything
// that another rule can lower. A value whose type fits no register becomes a bundle of its parts (parts.ts).
// Blocks are visited in reverse postorder, so a rule finds its operands already split; only phis have to wait.

import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { isX86Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { FP80, HALF, isAggregate, isVector, isWide, type Type } from "../../ir/types.js";
import { PassContext } from "../../passes/context.js";
import { removeDeadCode } from "../../passes/dead-code.js";
import { accessedType } from "../../passes/ssa/slices.js";
import { removeUnreachableBlocks } from "../../passes/unreachable-blocks.js";
import { Feature, XMM_BITS, YMM_BITS } from "../features.js";
import { expandAtomicLoops, lowerAtomic, needsLoop } from "./atomics.js";
import { Calls } from "./calls.js";
import { Emitter } from "./emitter.js";
import { expandIntrinsic, expandScalar } from "./expand.js";
import { hasHalves, lowerHalf } from "./half.js";
import { rewriteIdioms } from "./idioms/index.js";
import { partOf } from "./leaves.js";
import { isPlainScalar, isRegisterType, needsExpansion } from "./legality.js";
import { lowerLoad, lowerStore } from "./memory.js";
import { freezeParts, insertMember, Phis, selectParts } from "./parts.js";
import { COMFORTABLE, scheduleVectors } from "./scheduling.js";
import { shareVectorInstructions } from "./sharing.js";
import { goesOnStack } from "./signatures.js";
import { lowerVaArg } from "./varargs.js";
import { lowerVector } from "./vector/index.js";
import { lowerX86 } from "./vector/x86.js";
import { lowerWide } from "./wide/index.js";
import { lowerX87 } from "./x87.js";

/** Returns whether anything changed. */
export function legalize(module: IrModule, fn: IrFunction, features: Feature, optimize: boolean): boolean {
  let allScalar = isPlainScalar(fn.signature.result);
  let hasVectors = false;
  let found: Value[] | undefined;
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    const op = fn.op(value);
    if (op <= Op.Forward) continue;
    if (!isPlainScalar(fn.type(value))) {
      allScalar = false;
      hasVectors ||= isVector(fn.type(value));
    }
    if (op < Op.FRem || !needsExpansion(fn, value, features) || fn.blockOf(value) === NO_BLOCK) continue;
    found ??= [];
    found.push(value);
  }
  if (allScalar && found === undefined) return false;

  const emitter = new Emitter(module, fn, features);
  const legalizer = new Legalizer(emitter);
  const loops = found?.filter((value) => needsLoop(fn, value)) ?? [];
  if (loops.length > 0) expandAtomicLoops(emitter, loops);
  if (!allScalar || loops.length > 0) legalizer.lowerFunction(optimize && hasVectors);
  else for (const value of found ?? []) legalizer.lowerRange(fn.blockOf(value), value, fn.next(value));
  return true;
}

class Legalizer {
  private readonly fn: IrFunction;
  private readonly calls: Calls;
  private readonly phis: Phis;

  constructor(private readonly emit: Emitter) {
    this.fn = emit.fn;
    this.calls = new Calls(emit);
    this.phis = new Phis(emit);
  }

  lowerFunction(improvesVectors: boolean): void {
    const { fn, emit } = this;
    const context = new PassContext(emit.module, fn);
    removeUnreachableBlocks(context);
    const { cfg } = context;
    if (improvesVectors) rewriteIdioms(emit, cfg);
    this.calls.lowerParams();
    for (let rank = 0; rank < cfg.size; rank++)
      this.lowerRange(cfg.blockAt(rank), fn.first(cfg.blockAt(rank)), NO_VALUE);
    this.phis.complete();
    if (!improvesVectors || shareVectorInstructions(context) <= COMFORTABLE) return;
    removeDeadCode(context);
    scheduleVectors(fn);
  }

  lowerRange(block: Block, first: Value, end: Value): void {
    const { fn } = this;
    for (let value = first; value !== end; ) {
      if (this.isLegal(value)) {
        value = fn.next(value);
        continue;
      }
      const previous = fn.previous(value);
      this.emit.atValue(value);
      const replacement = this.lower(value);
      if (replacement === NO_VALUE) fn.remove(value);
      else if (replacement !== value) fn.replace(value, replacement);
      value = previous === NO_VALUE ? fn.first(block) : fn.next(previous);
    }
  }

  private isLegal(value: Value): boolean {
    const { fn, emit } = this;
    const op = fn.op(value);
    if (!this.touches(value, isNotPlainScalar)) return !needsExpansion(fn, value, emit.features);
    if (emit.settled.has(value)) return true;
    if (op === Op.Relocate && !isPlainScalar(fn.type(value))) return false;
    if (op === Op.ExtractValue || op === Op.Relocate) return emit.settled.has(fn.operand(value, 0));
    if (this.touches(value, emit.has(Feature.Avx) ? fitsNoYmm : fitsNoXmm)) return false;
    // What is left involves halves or whole vector registers, which the selector can only move.
    if (op === Op.Bitcast) return !isVector(fn.type(value)) || fn.op(fn.operand(value, 0)) !== Op.Bitcast;
    if (op === Op.Phi || op === Op.Freeze || op === Op.Select) return true;
    if (op === Op.Load || op === Op.Store) return accessedType(fn, value) !== HALF;
    if (op !== Op.Call && op !== Op.Statepoint) return op > Op.Intrinsic;
    const signature = fn.signatureAt(value);
    return !signature.params.some((_, index) => goesOnStack(signature, index));
  }

  /** Whether the type of the result or of an operand passes the test. */
  private touches(value: Value, test: (type: Type) => boolean): boolean {
    const { fn } = this;
    if (test(fn.type(value))) return true;
    for (let i = fn.operandCount(value) - 1; i >= 0; i--) if (test(fn.type(fn.operand(value, i)))) return true;
    return false;
  }

  /** Emits what replaces `value`, and returns its result: NO_VALUE for none, or `value` when changed in place. */
  private lower(value: Value): Value {
    const { fn, emit } = this;
    switch (fn.op(value)) {
      case Op.Phi:
        return this.phis.split(value);
      case Op.Freeze:
        return freezeParts(emit, fn.operand(value, 0));
      case Op.Select:
        return isVector(fn.type(fn.operand(value, 0))) ? this.lowerOperation(value) : selectParts(emit, value);
      case Op.ExtractValue:
        return partOf(fn, fn.operand(value, 0), fn.aux(value));
      case Op.InsertValue:
        return insertMember(emit, value);
      case Op.Load:
        return lowerLoad(emit, value);
      case Op.Store:
        return lowerStore(emit, value);
      case Op.AtomicRmw:
      case Op.CmpXchg:
        return lowerAtomic(emit, value);
      case Op.VaArg:
        return lowerVaArg(emit, fn.operand(value, 0), fn.type(value));
      case Op.Call:
      case Op.StackMap:
      case Op.PatchPoint:
      case Op.Statepoint:
      case Op.Access:
        return this.calls.lowerCall(value);
      case Op.Relocate:
        return this.calls.lowerRelocate(value);
      case Op.Ret:
        return this.calls.lowerReturn(value);
      default:
        return this.lowerOperation(value);
    }
  }

  private lowerOperation(value: Value): Value {
    const { fn, emit } = this;
    if (fn.op(value) === Op.Intrinsic && isX86Intrinsic(fn.aux(value))) return lowerX86(emit, value);
    if (this.touches(value, hasHalves)) return lowerHalf(emit, value);
    if (this.touches(value, isVector)) return lowerVector(emit, value);
    if (isAggregate(fn.type(value))) return expandIntrinsic(emit, value);
    if (this.touches(value, isX87)) return lowerX87(emit, value);
    return this.touches(value, isWide) ? lowerWide(emit, value) : expandScalar(emit, value);
  }
}

function isNotPlainScalar(type: Type): boolean {
  return !isPlainScalar(type);
}

function isX87(type: Type): boolean {
  return type === FP80;
}

function fitsNoXmm(type: Type): boolean {
  return !isRegisterType(type, XMM_BITS);
}

function fitsNoYmm(type: Type): boolean {
  return !isRegisterType(type, YMM_BITS);
}
