// The first layer of the Builder: constants, arithmetic, comparisons and casts.
import { conditionType } from "../cursor.js";
import { Flag, FloatPredicate, IntPredicate, Op } from "../opcodes.js";
import { FLOAT_PREDICATES, INT_PREDICATES } from "../spellings.js";
import * as ir from "../types.js";
import { checkOptions, indexOfWord } from "./arguments.js";
import { checkValueType, constantOf, type Initializer } from "./constants.js";
import type { Emitter } from "./emitter.js";
import { type FloatName, type IntName, idOfSized, type Lanes, type PointerName, type Type } from "./types.js";
import type { Operand, Typed, Value } from "./values.js";

type Ints = Lanes<IntName>;
type Floats = Lanes<FloatName>;
type Pointers = Lanes<PointerName>;
type Comparable = Ints | Floats | Pointers;
/** `i1`, or a vector of it. */
type Condition<T extends string> = T extends `<${infer Count} x ${string}>` ? `<${Count} x i1>` : "i1";

export type IntComparison = "eq" | "ne" | `${"s" | "u"}${"lt" | "le" | "gt" | "ge"}`;
export type FloatComparison = `${"o" | "u"}${"eq" | "ne" | "lt" | "le" | "gt" | "ge"}` | "ord" | "uno";

/** Promises that the operation does not wrap, signed or unsigned. If it does, the result is undefined. */
export interface WrapFlags {
  readonly nsw?: boolean;
  readonly nuw?: boolean;
}

/** Lets a sum, product, minimum or maximum that goes round a loop be computed in another order, and so in lanes. */
export interface FloatFlags {
  readonly reassoc?: boolean;
}

const WRAP_FLAGS = ["nsw", "nuw"] as const;
const FLOAT_FLAGS = ["reassoc"] as const;

// Where two operands share a type, the second has a parameter of its own, so that either may be a literal while two
// different types are still refused.
export class ArithmeticBuilder {
  /** @internal */
  protected readonly emitter: Emitter;

  /** @internal */
  constructor(emitter: Emitter) {
    this.emitter = emitter;
  }

  constant<T extends string>(type: Type<T>, value: Initializer): Value<T> {
    const { emitter } = this;
    idOfSized(type);
    return emitter.wrap(constantOf(emitter.fn, type, value, emitter.module.findSymbol));
  }

  /** Zero, null or `zeroinitializer`. */
  zero<T extends string>(type: Type<T>): Value<T> {
    return this.emitter.wrap(this.emitter.fn.zero(checkValueType(idOfSized(type))));
  }

  undef<T extends string>(type: Type<T>): Value<T> {
    return this.emitter.wrap(this.emitter.fn.undef(checkValueType(idOfSized(type))));
  }

  add<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: WrapFlags): Value<U> {
    return this.binary(Op.Add, left, right, flags);
  }

  sub<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: WrapFlags): Value<U> {
    return this.binary(Op.Sub, left, right, flags);
  }

  mul<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: WrapFlags): Value<U> {
    return this.binary(Op.Mul, left, right, flags);
  }

  shl<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: WrapFlags): Value<U> {
    return this.binary(Op.Shl, left, right, flags);
  }

  sdiv<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.SDiv, left, right);
  }

  udiv<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.UDiv, left, right);
  }

  srem<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.SRem, left, right);
  }

  urem<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.URem, left, right);
  }

  and<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.And, left, right);
  }

  or<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.Or, left, right);
  }

  xor<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.Xor, left, right);
  }

  lshr<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.LShr, left, right);
  }

  ashr<T extends Ints, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.AShr, left, right);
  }

  fadd<T extends Floats, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: FloatFlags): Value<U> {
    return this.binary(Op.FAdd, left, right, flags);
  }

  fsub<T extends Floats, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: FloatFlags): Value<U> {
    return this.binary(Op.FSub, left, right, flags);
  }

  fmul<T extends Floats, U extends T = T>(left: Operand<T>, right: Operand<U>, flags?: FloatFlags): Value<U> {
    return this.binary(Op.FMul, left, right, flags);
  }

  fdiv<T extends Floats, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.FDiv, left, right);
  }

  frem<T extends Floats, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<U> {
    return this.binary(Op.FRem, left, right);
  }

  neg<T extends Ints>(value: Typed<T>): Value<T> {
    return this.binary(Op.Sub, 0, value);
  }

  not<T extends Ints>(value: Typed<T>): Value<T> {
    return this.binary(Op.Xor, value, -1);
  }

  fneg<T extends Floats>(value: Typed<T>): Value<T> {
    return this.unary(Op.FNeg, value);
  }

  freeze<T extends string>(value: Typed<T>): Value<T> {
    return this.unary(Op.Freeze, value);
  }

  icmp<T extends Ints | Pointers, U extends T = T>(
    predicate: IntComparison,
    left: Operand<T>,
    right: Operand<U>,
  ): Value<Condition<U>> {
    return this.compare(Op.ICmp, indexOfWord("the predicate", predicate, INT_PREDICATES), left, right);
  }

  fcmp<T extends Floats, U extends T = T>(
    predicate: FloatComparison,
    left: Operand<T>,
    right: Operand<U>,
    flags?: FloatFlags,
  ): Value<Condition<U>> {
    return this.compare(Op.FCmp, indexOfWord("the predicate", predicate, FLOAT_PREDICATES), left, right, flags);
  }

  // These six compare as C does: integers as signed, pointers as unsigned, and with a NaN only `ne` holds.

  eq<T extends Comparable, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Condition<U>> {
    return this.compareByType(left, right, IntPredicate.Eq, IntPredicate.Eq, FloatPredicate.Oeq);
  }

  ne<T extends Comparable, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Condition<U>> {
    return this.compareByType(left, right, IntPredicate.Ne, IntPredicate.Ne, FloatPredicate.Une);
  }

  lt<T extends Comparable, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Condition<U>> {
    return this.compareByType(left, right, IntPredicate.Slt, IntPredicate.Ult, FloatPredicate.Olt);
  }

  le<T extends Comparable, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Condition<U>> {
    return this.compareByType(left, right, IntPredicate.Sle, IntPredicate.Ule, FloatPredicate.Ole);
  }

  gt<T extends Comparable, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Condition<U>> {
    return this.compareByType(left, right, IntPredicate.Sgt, IntPredicate.Ugt, FloatPredicate.Ogt);
  }

  ge<T extends Comparable, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Condition<U>> {
    return this.compareByType(left, right, IntPredicate.Sge, IntPredicate.Uge, FloatPredicate.Oge);
  }

  /** Both choices are computed first; `choose` computes only one. */
  select<T extends string, U extends T = T>(
    condition: Typed<Lanes<"i1">>,
    ifTrue: Operand<T>,
    ifFalse: Operand<U>,
  ): Value<U> {
    const { emitter } = this;
    const type = emitter.commonType(ifTrue, ifFalse);
    const operands = [emitter.operand(condition, ir.I1), emitter.operand(ifTrue, type), emitter.operand(ifFalse, type)];
    return emitter.wrap(emitter.many(Op.Select, type, operands, emitter.chanceOf(condition)));
  }

  trunc<To extends Ints>(value: Typed<Ints>, type: Type<To>): Value<To> {
    return this.unary(Op.Trunc, value, idOfSized(type));
  }

  zext<To extends Ints>(value: Typed<Ints>, type: Type<To>): Value<To> {
    return this.unary(Op.ZExt, value, idOfSized(type));
  }

  sext<To extends Ints>(value: Typed<Ints>, type: Type<To>): Value<To> {
    return this.unary(Op.SExt, value, idOfSized(type));
  }

  fptrunc<To extends Floats>(value: Typed<Floats>, type: Type<To>): Value<To> {
    return this.unary(Op.FpTrunc, value, idOfSized(type));
  }

  fpext<To extends Floats>(value: Typed<Floats>, type: Type<To>): Value<To> {
    return this.unary(Op.FpExt, value, idOfSized(type));
  }

  fptosi<To extends Ints>(value: Typed<Floats>, type: Type<To>): Value<To> {
    return this.unary(Op.FpToSi, value, idOfSized(type));
  }

  fptoui<To extends Ints>(value: Typed<Floats>, type: Type<To>): Value<To> {
    return this.unary(Op.FpToUi, value, idOfSized(type));
  }

  sitofp<To extends Floats>(value: Typed<Ints>, type: Type<To>): Value<To> {
    return this.unary(Op.SiToFp, value, idOfSized(type));
  }

  uitofp<To extends Floats>(value: Typed<Ints>, type: Type<To>): Value<To> {
    return this.unary(Op.UiToFp, value, idOfSized(type));
  }

  ptrtoint<To extends Ints>(value: Typed<Pointers>, type: Type<To>): Value<To> {
    return this.unary(Op.PtrToInt, value, idOfSized(type));
  }

  inttoptr<To extends Pointers>(value: Typed<Ints>, type: Type<To>): Value<To> {
    return this.unary(Op.IntToPtr, value, idOfSized(type));
  }

  addrspacecast<To extends Pointers>(value: Typed<Pointers>, type: Type<To>): Value<To> {
    return this.unary(Op.AddrSpaceCast, value, idOfSized(type));
  }

  bitcast<To extends Comparable>(value: Typed<Comparable>, type: Type<To>): Value<To> {
    return this.unary(Op.Bitcast, value, idOfSized(type));
  }

  private unary(op: Op, value: Typed, type?: ir.Type): Value {
    const { emitter } = this;
    const operand = emitter.typed(value);
    return emitter.wrap(emitter.unary(op, type ?? emitter.fn.type(operand), operand));
  }

  private binary(op: Op, left: Operand, right: Operand, flags?: WrapFlags & FloatFlags): Value {
    const { emitter } = this;
    const type = emitter.commonType(left, right);
    const bits = flagBits(op, flags);
    return emitter.wrap(emitter.pair(op, type, emitter.operand(left, type), emitter.operand(right, type), 0, bits));
  }

  private compare(op: Op, predicate: number, left: Operand, right: Operand, flags?: FloatFlags): Value {
    const { emitter } = this;
    const type = emitter.commonType(left, right);
    const first = emitter.operand(left, type);
    const second = emitter.operand(right, type);
    return emitter.wrap(emitter.pair(op, conditionType(type), first, second, predicate, flagBits(op, flags)));
  }

  private compareByType(
    left: Operand,
    right: Operand,
    forIntegers: IntPredicate,
    forPointers: IntPredicate,
    forFloats: FloatPredicate,
  ): Value {
    const lane = ir.scalarOf(this.emitter.commonType(left, right));
    if (ir.isFloat(lane)) return this.compare(Op.FCmp, forFloats, left, right);
    return this.compare(Op.ICmp, ir.isPointer(lane) ? forPointers : forIntegers, left, right);
  }
}

function flagBits(op: Op, flags: (WrapFlags & FloatFlags) | undefined): Flag {
  if (flags === undefined) return Flag.None;
  if (op >= Op.FAdd) return checkOptions<FloatFlags>(flags, FLOAT_FLAGS).reassoc ? Flag.Reassociate : Flag.None;
  const { nsw, nuw } = checkOptions<WrapFlags>(flags, WRAP_FLAGS);
  return (nsw ? Flag.NoSignedWrap : Flag.None) | (nuw ? Flag.NoUnsignedWrap : Flag.None);
}
