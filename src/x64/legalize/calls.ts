// Parameters, calls, sites and returns whose values fit no register. signatures.ts says how they are passed.

import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Convention, Passing, type Signature } from "../../ir/signature.js";
import { firstArgument, firstLive, firstPair, firstRoot, type LiveGroup, type SiteInfo } from "../../ir/sites.js";
import {
  alignOf,
  FP80,
  I64,
  isAggregate,
  isStruct,
  isVector,
  isWide,
  memberCount,
  scalarOf,
  sizeOf,
  type Type,
  VOID,
} from "../../ir/types.js";
import { isYmm, STACK_ALIGNMENT } from "../abi.js";
import { Feature } from "../features.js";
import type { Emitter } from "./emitter.js";
import { imageRegisters } from "./image.js";
import { leafTypes, partsOf } from "./leaves.js";
import { loadValue } from "./memory.js";
import { assemble, fromLeaves, leavesOf } from "./parts.js";
import { goesOnStack, isX87Leaf, lowered } from "./signatures.js";
import { fromLanes, lanesOf } from "./vector/registers.js";
import { limbsOf } from "./wide/limbs.js";
import { popLimbs, pushX87 } from "./x87.js";

/** The caller's room for a result is no more aligned than the stack. */
function resultAlignment(type: Type): number {
  return Math.min(alignOf(type), STACK_ALIGNMENT);
}

export class Calls {
  private readonly fn: IrFunction;
  private readonly own: Signature;
  private resultPointer = NO_VALUE;
  /** From the bundle of a statepoint's result, which its Relocates now name, to the statepoint. */
  private readonly statepoints = new Map<Value, Value>();
  private readonly laterLanes = new Map<SiteInfo, number[]>();

  constructor(private readonly emit: Emitter) {
    this.fn = emit.fn;
    this.own = emit.fn.signature;
  }

  lowerParams(): void {
    const { fn } = this;
    const { signature, returnsInMemory } = lowered(this.own, this.emit.widest);
    if (signature === this.own) return;
    const written = fn.params;
    fn.setParams(signature);
    let next = 0;
    if (returnsInMemory) this.resultPointer = fn.params[next++];
    for (const param of written) {
      const leaves = assemble(this.emit, fn.type(param), () => fn.params[next++]);
      fn.replace(param, leaves);
    }
  }

  lowerReturn(ret: Value): Value {
    const { fn, emit } = this;
    const result = fn.operand(ret, 0);
    const leaves = this.resultPointer === NO_VALUE ? this.passed(result, this.own.resultPassing) : [];
    const { x87Leaves } = lowered(this.own, this.emit.widest);
    if (!this.followsMustTail(ret)) {
      if (this.resultPointer !== NO_VALUE) emit.store(this.resultPointer, result, resultAlignment(fn.type(result)));
      for (const at of x87Leaves.toReversed()) pushX87(emit, fn.aggregate(FP80, leaves.slice(at, at + 2)));
    }
    const inRegisters = leaves.filter((_, i) => !isX87Leaf(x87Leaves, i));
    emit.many(Op.Ret, VOID, inRegisters);
    return NO_VALUE;
  }

  lowerCall(call: Value): Value {
    const { fn, emit } = this;
    const op = fn.op(call);
    const type = fn.type(call);
    const written = fn.signatureAt(call);
    const { signature, returnsInMemory, x87Leaves } = lowered(written, emit.widest);
    const needsOneRegister =
      op === Op.Access || (op === Op.PatchPoint && fn.site(call).convention === Convention.AnyReg);
    if (needsOneRegister && !emit.has(Feature.Avx) && [type, ...written.params].some(isYmm)) {
      const subject = op === Op.Access ? "a faulting access to" : "an anyregcc patchpoint that takes or yields";
      throw emit.module.error(
        "ERR_UNSUPPORTED",
        `${subject} a 256-bit vector needs avx2; use two of 128 bits`,
        fn,
        call,
      );
    }
    if (op === Op.PatchPoint && x87Leaves.length > 0) {
      const message = "a patchpoint that yields x86_fp80 is not supported; pass a pointer to the result";
      throw emit.module.error("ERR_UNSUPPORTED", message, fn, call);
    }
    const first = firstArgument(op);
    const operands = first === 0 ? [] : [fn.operand(call, 0)];
    const isTail = fn.isMustTail(call);
    let room = NO_VALUE;
    if (returnsInMemory) {
      room = isTail ? this.resultPointer : emit.stackSlot(sizeOf(type), resultAlignment(type));
      operands.push(room);
    }
    written.passing.forEach((passing, i) => {
      if (goesOnStack(written, i)) operands.push(this.inMemory(fn.operand(call, first + i)));
      else this.passed(fn.operand(call, first + i), passing, operands);
    });
    const aux = op === Op.Call ? signature.id : this.addSiteOperands(call, signature, operands);
    const replacement = emit.many(op, signature.result, operands, aux);
    fn.setFlags(replacement, returnsInMemory ? fn.flags(call) & ~Flag.Tail : fn.flags(call));
    emit.settled.add(replacement);
    if (emit.isRegister(type)) return replacement;

    if (isTail && returnsInMemory) return fn.undef(type);
    const result = returnsInMemory
      ? loadValue(emit, type, { pointer: room, alignment: resultAlignment(type), flags: Flag.None })
      : fromLeaves(emit, type, this.resultsOf(replacement, x87Leaves, isTail));
    if (op === Op.Statepoint) this.statepoints.set(result, replacement);
    return result;
  }

  lowerRelocate(relocate: Value): Value {
    const { fn, emit } = this;
    const type = fn.type(relocate);
    const statepoint = this.statepoints.get(fn.operand(relocate, 0)) ?? fn.operand(relocate, 0);
    const pair = fn.aux(relocate);
    if (!isVector(type)) return emit.unary(Op.Relocate, type, statepoint, pair);
    const later = (this.laterLanes.get(fn.site(statepoint)) as number[])[pair];
    const lanes = Array.from({ length: memberCount(type) }, (_, lane) =>
      emit.unary(Op.Relocate, scalarOf(type), statepoint, lane === 0 ? pair : later + lane - 1),
    );
    return fromLanes(emit, type, lanes);
  }

  private followsMustTail(ret: Value): boolean {
    const { fn } = this;
    let previous = fn.previous(ret);
    while (fn.op(previous) === Op.ExtractValue || fn.op(previous) === Op.Bitcast) previous = fn.previous(previous);
    return fn.isMustTail(previous);
  }

  private passed(value: Value, passing: Passing, leaves: Value[] = []): Value[] {
    const extend = passing === Passing.SignExtend || passing === Passing.ZeroExtend;
    if (!extend || !isWide(this.fn.type(value))) return leavesOf(this.emit, value, leaves);
    leaves.push(...limbsOf(this.emit, value, passing === Passing.SignExtend));
    return leaves;
  }

  private inMemory(value: Value): Value {
    const { emit } = this;
    const slot = emit.stackSlot(sizeOf(this.fn.type(value)), STACK_ALIGNMENT);
    emit.store(slot, value, STACK_ALIGNMENT);
    return slot;
  }

  private resultsOf(call: Value, x87Leaves: readonly number[], isTail: boolean): Value[] {
    const { fn, emit } = this;
    const type = fn.type(call);
    let leaves = type === VOID ? [] : [call];
    if (isStruct(type))
      leaves = leafTypes(type, emit.widest).map((leaf, index) => emit.unary(Op.ExtractValue, leaf, call, index));
    for (const at of x87Leaves) {
      const limbs = isTail ? [fn.undef(I64), fn.undef(I64)] : popLimbs(emit);
      leaves = [...leaves.slice(0, at), ...limbs, ...leaves.slice(at)];
    }
    return leaves;
  }

  /** Appends all that follows the arguments, and returns the new site's aux word. */
  private addSiteOperands(value: Value, signature: Signature, operands: Value[]): number {
    const { fn } = this;
    const op = fn.op(value);
    const site = fn.site(value);
    const live = firstLive(op, site);
    const transitionStart = operands.length;
    for (let i = live - site.transitionCount; i < live; i++) leavesOf(this.emit, fn.operand(value, i), operands);
    const liveStart = operands.length;
    const liveGroups: LiveGroup[] = [];
    for (let i = live; i < firstPair(op, site); i++) {
      const before = operands.length;
      this.addRecorded(fn.operand(value, i), operands);
      liveGroups.push({ type: fn.type(fn.operand(value, i)), parts: operands.length - before });
    }
    const counts = { transitionCount: liveStart - transitionStart, liveCount: operands.length - liveStart };
    const pairStart = operands.length;
    const laterLanes = this.addPairs(value, operands);
    const signatures = { signature, declaredSignature: site.declaredSignature ?? site.signature };
    const rewritten: SiteInfo = {
      ...site,
      ...counts,
      ...signatures,
      pairCount: (operands.length - pairStart) >> 1,
      liveGroups,
    };
    this.laterLanes.set(rewritten, laterLanes);
    for (let i = firstRoot(op, site); i < fn.operandCount(value); i++) operands.push(fn.operand(value, i));
    return fn.addSite(rewritten);
  }

  /** A pair of vectors keeps its place for lane 0. Returns, for each pair, where its other lanes went. */
  private addPairs(value: Value, operands: Value[]): number[] {
    const { fn, emit } = this;
    const site = fn.site(value);
    const first = firstPair(fn.op(value), site);
    const later: Value[] = [];
    const places: number[] = [];
    for (let pair = 0; pair < site.pairCount; pair++) {
      const [bases, derived] = [0, 1].map((side) => {
        const pointer = fn.operand(value, first + 2 * pair + side);
        return isVector(fn.type(pointer)) ? lanesOf(emit, pointer) : [pointer];
      });
      places.push(site.pairCount + (later.length >> 1));
      for (let lane = 0; lane < bases.length; lane++) (lane === 0 ? operands : later).push(bases[lane], derived[lane]);
    }
    operands.push(...later);
    return places;
  }

  private addRecorded(value: Value, operands: Value[]): void {
    const { fn, emit } = this;
    const type = fn.type(value);
    if (isAggregate(type)) for (const member of partsOf(fn, value)) this.addRecorded(member, operands);
    else if (isWide(type)) operands.push(...limbsOf(emit, value, false));
    else if (isVector(type)) operands.push(...imageRegisters(emit, value));
    else operands.push(value);
  }
}
