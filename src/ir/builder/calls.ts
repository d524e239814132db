// The layer of the Builder for calls and sites.

import { accessBefore } from "../effects.js";
import type { Value as Id } from "../graph.js";
import { NO_VALUE } from "../graph.js";
import { Intrinsic } from "../intrinsics.js";
import { Flag, Op } from "../opcodes.js";
import { Convention, passesAsC, type Signature, signatureOf } from "../signature.js";
import { DEFAULT_STATEPOINT_ID, GC_TRANSITION, type SiteInfo, siteInfo } from "../sites.js";
import { I1, PTR, VOID } from "../types.js";
import {
  checkCount,
  checkId,
  checkList,
  checkOptions,
  checkSiteBytes,
  indexOfWord,
  wrongArgument,
} from "./arguments.js";
import { type Arguments, type Callee, FunctionType, type Params } from "./function-type.js";
import { IntrinsicBuilder } from "./intrinsics.js";
import type { StatepointAttributes } from "./symbols.js";
import type { PointerName, Type } from "./types.js";
import { idOfSized } from "./types.js";
import { type Operand, type Result, Typed, type Value } from "./values.js";

/** A function type alone stands for a null target. */
type Target<R extends string, P extends Params> = Callee<R, P> | FunctionType<R, P>;

export interface CallOptions extends StatepointAttributes {
  /** LLVM's `tail`: a promise that the callee reads no alloca of this frame. `tailCall` guarantees a jump. */
  readonly tail?: boolean;
  readonly cold?: boolean;
  readonly noInline?: boolean;
  /** `returns_twice`, for a call through a pointer to a function like `setjmp`. */
  readonly returnsTwice?: boolean;
  /** `"gc-leaf-function"`: no collection happens during this call. */
  readonly gcLeaf?: boolean;
  /** The "deopt" bundle: values to record at the call. */
  readonly deopt?: readonly Typed[];
  /** The "gc-transition" bundle. */
  readonly transition?: readonly Typed[];
}

export interface TailSiteOptions {
  readonly id: bigint | number;
  /** How many bytes to reserve. */
  readonly bytes: number;
  readonly live?: readonly Typed[];
}

export interface PatchPointOptions extends TailSiteOptions {
  /** Without "anyregcc", it is that of the target's type. */
  readonly convention?: "ccc" | "anyregcc";
}

export interface FaultOptions {
  readonly id: bigint | number;
  /** What the TrapError of a fault holds. */
  readonly live?: readonly Typed[];
}

export interface StatepointOptions {
  readonly id?: bigint | number;
  /** Reserves this many nops in place of the call. The target must then be null. */
  readonly patchBytes?: number;
  readonly flags?: number;
  readonly deopt?: readonly Typed[];
  readonly transition?: readonly Typed[];
  /** The pointers to relocate. One that is given alone is its own base. */
  readonly gcLive?: readonly (Typed<PointerName> | { readonly base: Typed; readonly derived: Typed })[];
  /** Allocas that each hold one GC pointer, which the collector updates in place. */
  readonly roots?: readonly Value<"ptr">[];
}

export interface DeoptimizeOptions {
  readonly id?: bigint | number;
  /** Passed to the handler as a call's arguments. */
  readonly args?: readonly Typed[];
}

const CALL_OPTIONS = [
  "tail",
  "cold",
  "noInline",
  "returnsTwice",
  "gcLeaf",
  "statepointId",
  "patchBytes",
  "deopt",
  "transition",
] as const;
const STATEPOINT_OPTIONS = ["id", "patchBytes", "flags", "deopt", "transition", "gcLive", "roots"] as const;
const NO_OPTIONS = {};

export class CallBuilder extends IntrinsicBuilder {
  /**
   * Calls a function, or `signature.at(pointer)`. With a statepoint id, patch bytes or a bundle, the call is a
   * statepoint whose GC pointers the compiler finds; with patch bytes, a function type alone will do as the callee.
   */
  call<R extends string, P extends Params>(
    callee: Target<R, P>,
    args?: Arguments<P>,
    options: CallOptions = NO_OPTIONS,
  ): Result<R> {
    const { emitter } = this;
    const { tail, cold, noInline, gcLeaf, deopt, transition } = checkOptions(options, CALL_OPTIONS);
    const operands: Id[] = [];
    const signature = this.collect(callee, args, operands);
    const inherited = gcLeaf ? undefined : emitter.module.statepointAttributesOf(emitter.fn, operands[0]);
    const id = options.statepointId ?? inherited?.statepointId;
    const patchBytes = options.patchBytes ?? inherited?.patchBytes;
    if (!patchBytes) this.refuseNull(operands[0]);
    const finish = (call: Id): Result<R> => {
      if (options.returnsTwice) emitter.fn.markReturnsTwice(call);
      return emitter.result(emitter.unwindFrom(call));
    };
    const coldness = cold ? Flag.Cold : Flag.None;
    if ((id ?? patchBytes ?? deopt ?? transition) === undefined) {
      const flags = (tail ? Flag.Tail : 0) | (noInline ? Flag.NoInline : 0) | (gcLeaf ? Flag.GcLeaf : 0) | coldness;
      return finish(emitter.many(Op.Call, signature.result, operands, signature.id, flags));
    }
    if (gcLeaf) throw emitter.error("a call cannot be both a GC leaf and a statepoint");
    const site = this.statepointSite(signature, operands, { id, patchBytes, deopt, transition });
    return finish(this.placeSite(Op.Statepoint, { ...site, automatic: true }, operands, coldness));
  }

  /** A `musttail` call and the return of its result. Under the C convention the callee must have this function's type. */
  tailCall<R extends string, P extends Params>(callee: Callee<R, P>, args?: Arguments<P>): void {
    this.refuseScope();
    const operands: Id[] = [];
    const signature = this.collect(callee, args, operands);
    this.refuseNull(operands[0]);
    this.returnResultOf(this.emitter.many(Op.Call, signature.result, operands, signature.id, Flag.MustTail));
  }

  /** Records where the live values are. The `shadowBytes` that follow may be overwritten, to invalidate the code. */
  stackMap(id: bigint | number, live: readonly Typed[] = [], shadowBytes = 0): void {
    const operands = this.emitter.typedList("the live values", live);
    const byteCount = checkSiteBytes(shadowBytes);
    const site = { ...siteInfo(checkId(id), signatureOf(VOID, [])), byteCount, liveCount: live.length };
    this.placeSite(Op.StackMap, site, operands);
  }

  /** Reserves bytes that hold a call to the target, or only nops when the target is a function type alone. */
  patchpoint<R extends string, P extends Params>(
    target: Target<R, P>,
    args: Arguments<P>,
    options: PatchPointOptions,
  ): Result<R> {
    const { convention = "ccc" } = checkOptions(options, ["id", "bytes", "live", "convention"]);
    const isAnyReg = indexOfWord("the convention", convention, ["ccc", "anyregcc"]) === 1;
    return this.emitter.result(
      this.emitter.unwindFrom(this.placePatchPoint(target, args, options, isAnyReg, Flag.None)),
    );
  }

  /** A patchpoint whose bytes come after the frame is gone: a jump to the target, or with none a return. It ends the block. */
  tailSite<R extends string, P extends Params>(
    target: Target<R, P>,
    args: Arguments<P>,
    options: TailSiteOptions,
  ): void {
    checkOptions(options, ["id", "bytes", "live"]);
    this.refuseScope();
    this.returnResultOf(this.placePatchPoint(target, args, options, false, Flag.MustTail));
  }

  /** A load whose fault is a TrapError with the id and the live values, unless `faulted` follows. */
  faultingLoad<T extends string>(type: Type<T>, address: Operand<PointerName>, options: FaultOptions): Value<T> {
    return this.emitter.wrap(this.placeAccess(signatureOf(idOfSized(type), []), address, [], options));
  }

  faultingStore(address: Operand<PointerName>, value: Typed, options: FaultOptions): void {
    const stored = this.emitter.typed(value);
    this.placeAccess(signatureOf(VOID, [value.typeId]), address, [stored], options);
  }

  /** Straight after a faulting access: catches its fault, and tells whether there was one. A branch on it costs nothing. */
  faulted(): Value<"i1"> {
    const { emitter } = this;
    const faulted = emitter.many(Op.Intrinsic, I1, [], Intrinsic.Faulted);
    if (accessBefore(emitter.module.ir, emitter.fn, faulted) !== NO_VALUE) return emitter.wrap(faulted);
    emitter.fn.remove(faulted);
    throw emitter.error("faulted() must come straight after faultingLoad or faultingStore");
  }

  /** A statepoint with its GC pointers listed by hand. After it, use `relocated`, which follows `gcLive`. */
  statepoint<R extends string, P extends Params>(
    target: Target<R, P>,
    args: Arguments<P>,
    options: StatepointOptions = NO_OPTIONS,
  ): { readonly result: Result<R>; readonly relocated: Value[] } {
    const { emitter } = this;
    const { patchBytes, gcLive = [], roots } = checkOptions(options, STATEPOINT_OPTIONS);
    const operands: Id[] = [];
    const signature = this.collect(target, args, operands);
    if (!patchBytes) this.refuseNull(operands[0]);
    else if (!emitter.fn.isConstEqual(operands[0], 0)) {
      throw emitter.error("a statepoint with patch bytes makes no call, so its target must be null: pass its type");
    }
    const site = this.statepointSite(signature, operands, options);
    const derivedTypes = checkList("gcLive", gcLive).map((entry) => {
      const base = emitter.typed(entry instanceof Typed ? entry : entry.base);
      const derived = entry instanceof Typed ? base : emitter.typed(entry.derived);
      operands.push(base, derived);
      return emitter.fn.type(derived);
    });
    this.append(operands, "the roots", roots);
    const statepoint = this.placeSite(Op.Statepoint, { ...site, pairCount: gcLive.length }, operands);
    emitter.unwindFrom(statepoint);
    const relocated = derivedTypes.map((type, pair) =>
      emitter.wrap(emitter.unary(Op.Relocate, type, statepoint, pair)),
    );
    return { result: emitter.result(statepoint), relocated };
  }

  /** Unless the condition holds, the function returns what the deoptimisation handler makes of `state`. */
  guard(condition: Operand<"i1">, state: readonly Typed[] = [], options: DeoptimizeOptions = NO_OPTIONS): void {
    this.placeDeoptimization(Op.Guard, [this.emitter.operand(condition, I1)], state, options);
  }

  /** Returns what the deoptimisation handler makes of `state`. It ends the block. */
  deoptimize(state: readonly Typed[] = [], options: DeoptimizeOptions = NO_OPTIONS): void {
    this.returnResultOf(this.placeDeoptimization(Op.Deoptimize, [], state, options));
  }

  private placeDeoptimization(op: Op, operands: Id[], state: readonly Typed[], options: DeoptimizeOptions): Id {
    const { id = DEFAULT_STATEPOINT_ID, args = [] } = checkOptions(options, ["id", "args"]);
    this.append(operands, "the arguments", args);
    const params = args.map(({ typeId }) => typeId);
    const signature = signatureOf(op === Op.Guard ? VOID : this.emitter.fn.signature.result, params);
    const liveCount = this.append(operands, "the state", state);
    return this.placeSite(op, { ...siteInfo(checkId(id), signature), liveCount }, operands);
  }

  private placePatchPoint(
    target: Target<string, Params>,
    args: readonly Operand[],
    options: TailSiteOptions,
    isAnyReg: boolean,
    flags: Flag,
  ): Id {
    const operands: Id[] = [];
    const signature = this.collect(target, args, operands);
    if (isAnyReg && !passesAsC(signature.convention))
      throw this.emitter.error("the target of an anyregcc patchpoint must have the C convention");
    const site = {
      ...siteInfo(checkId(options.id), signature),
      byteCount: checkSiteBytes(options.bytes),
      convention: isAnyReg ? Convention.AnyReg : signature.convention,
      liveCount: this.append(operands, "the live values", options.live),
    };
    return this.placeSite(Op.PatchPoint, site, operands, flags);
  }

  private placeAccess(signature: Signature, address: Operand<PointerName>, stored: Id[], options: FaultOptions): Id {
    const { id, live } = checkOptions(options, ["id", "live"]);
    const operands = [this.emitter.operand(address, PTR), ...stored];
    const liveCount = this.append(operands, "the live values", live);
    return this.placeSite(Op.Access, { ...siteInfo(checkId(id), signature), liveCount }, operands);
  }

  private refuseScope(): void {
    if (this.emitter.scope !== undefined) throw this.emitter.error("a tail call cannot stand in a try or a handler");
  }

  private returnResultOf(call: Id): void {
    this.emitter.terminate(Op.Ret, this.emitter.fn.type(call) === VOID ? [] : [call], []);
  }

  /** Adds the target and the arguments to `operands`, and returns the call's signature. */
  private collect(callee: Target<string, Params>, args: readonly Operand[] = [], operands: Id[]): Signature {
    const { emitter } = this;
    const type = callee instanceof FunctionType ? callee : callee?.signature;
    if (!(type instanceof FunctionType))
      throw wrongArgument("the callee", "a function or signature.at(pointer)", callee);
    const { params, fixedCount, result, passing, resultPassing, convention } = type.ir;
    const count = checkList("the arguments", args).length;
    if (count < params.length || (count > params.length && fixedCount < 0)) {
      throw emitter.error(
        `a function of type ${type} cannot be called with ${count} argument${count === 1 ? "" : "s"}`,
      );
    }
    operands.push(emitter.exactly(callee instanceof FunctionType ? null : callee.address, PTR, "the callee"));
    for (let i = 0; i < count; i++) {
      operands.push(i < params.length ? emitter.operand(args[i], params[i]) : emitter.typed(args[i]));
    }
    if (count === params.length) return type.ir;
    const extra = operands.slice(1 + params.length).map((operand) => emitter.fn.type(operand));
    return signatureOf(result, [...params, ...extra], fixedCount, passing, resultPassing, convention);
  }

  private statepointSite(signature: Signature, operands: Id[], options: StatepointOptions): SiteInfo {
    const { id = DEFAULT_STATEPOINT_ID, patchBytes = 0, transition, deopt } = options;
    return {
      ...siteInfo(checkId(id), signature),
      byteCount: checkSiteBytes(patchBytes),
      flags: checkCount("the flags", options.flags ?? (transition === undefined ? 0 : GC_TRANSITION), 0, 3),
      transitionCount: this.append(operands, "the transition operands", transition),
      liveCount: this.append(operands, "the deopt state", deopt),
    };
  }

  private append(operands: Id[], role: string, values: readonly Typed[] = []): number {
    for (const value of checkList(role, values)) operands.push(this.emitter.typed(value));
    return values.length;
  }

  private refuseNull(target: Id): void {
    if (this.emitter.fn.isConstEqual(target, 0)) throw this.emitter.error("a null target needs patch bytes");
  }

  private placeSite(op: Op, site: SiteInfo, operands: readonly Id[], flags = Flag.None): Id {
    return this.emitter.many(op, site.signature.result, operands, this.emitter.fn.addSite(site), flags);
  }
}
