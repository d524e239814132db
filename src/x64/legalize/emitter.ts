// The vocabulary of the rules. Unless it says otherwise, a method serves integers of any width and vectors alike.
import { Cursor, conditionType } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import type { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { type FloatPredicate, IntPredicate, isCommutative, isDivision, Op } from "../../ir/opcodes.js";
import { bitsOf, isVector, memberCount, scalarOf, type Type, vectorType } from "../../ir/types.js";
import { operandsOf } from "../../ir/uses.js";
import type { Feature } from "../features.js";
import { widestRegister } from "../features.js";
import { isRegisterType } from "./legality.js";

/** A register of lanes that is `into` with one lane changed. */
export interface Insertion {
  readonly into: Value;
  readonly index: number;
  readonly scalar: Value;
}

export interface Range {
  readonly least: number;
  readonly most: number;
}

export interface FloatComparison {
  readonly predicate: FloatPredicate;
  readonly left: Value;
  readonly right: Value;
}

export class Emitter extends Cursor {
  /** Instructions in their final form, whatever their types. */
  readonly settled = new Set<Value>();
  readonly insertions = new Map<Value, Insertion>();
  /** From the complement of a register of lanes to that register. */
  readonly complements = new Map<Value, Value>();
  /** What made each register of a mask, where that was a comparison of floats. */
  readonly comparisons = new Map<Value, FloatComparison>();
  /** From the register of a mask to the one whose negative lanes it marks. */
  readonly signs = new Map<Value, Value>();
  /** By twice a load, plus the side: a load of that half of it. */
  readonly loadedHalves = new Map<number, Value>();
  readonly ranges = new Map<Value, Range>();
  /** The registers whose lanes are all equal. */
  readonly splats = new Set<Value>();
  /** The bundles that only the next `insertvalue` of a chain uses. */
  readonly unshared = new Set<Value>();
  /** What tells those: the uses of each value when the first large aggregate was met. */
  useCounts: Int32Array | undefined = undefined;
  /** What values pass through on their way to and from the x87 unit. */
  x87Slot: Value = NO_VALUE;

  constructor(
    readonly module: IrModule,
    fn: IrFunction,
    readonly features: Feature,
  ) {
    super(fn);
  }

  has(feature: Feature): boolean {
    return (this.features & feature) !== 0;
  }

  /** The width of the widest vector register. */
  get widest(): number {
    return widestRegister(this.features);
  }

  isRegister(type: Type): boolean {
    return isRegisterType(type, this.widest);
  }

  operands(value: Value): Value[] {
    return operandsOf(this.fn, value);
  }

  int(type: Type, value: number): Value {
    return this.splat(type, this.fn.int(scalarOf(type), value));
  }

  bigInt(type: Type, value: bigint): Value {
    return this.splat(type, this.fn.bigInt(scalarOf(type), value));
  }

  /** An integer constant with the type of `model`. */
  like(model: Value, value: number): Value {
    return this.int(this.fn.type(model), value);
  }

  bigLike(model: Value, value: bigint): Value {
    return this.bigInt(this.fn.type(model), value);
  }

  float(type: Type, value: number): Value {
    return this.splat(type, this.fn.float(scalarOf(type), value));
  }

  /** The constant that a value is, or that all its defined lanes are; else NO_VALUE. */
  uniformConstant(value: Value): Value {
    const { fn } = this;
    const op = fn.op(value);
    if (op === Op.Const || op === Op.WideConst) return value;
    if (!isVector(fn.type(value))) return NO_VALUE;
    if (op === Op.Zero) return fn.zero(scalarOf(fn.type(value)));
    let common = NO_VALUE;
    for (let i = 0; op === Op.Aggregate && i < fn.operandCount(value); i++) {
      const lane = fn.operand(value, i);
      if (fn.op(lane) === Op.Undef) continue;
      if (!fn.isConst(lane) || (common !== NO_VALUE && lane !== common)) return NO_VALUE;
      common = lane;
    }
    return common;
  }

  /** The unsigned value of `uniformConstant`. */
  unsignedOf(value: Value): bigint | undefined {
    const constant = this.uniformConstant(value);
    if (constant === NO_VALUE) return undefined;
    return BigInt.asUintN(bitsOf(this.fn.type(constant)), this.fn.bigIntOf(constant));
  }

  /** Folds the identities that splitting leaves behind, such as the zero limbs of an extension. */
  override binary(op: Op, left: Value, right: Value): Value {
    const { fn } = this;
    if (fn.isConst(left) && !fn.isConst(right) && isCommutative(op)) return this.binary(op, right, left);
    if (op >= Op.FAdd || isDivision(op)) return super.binary(op, left, right);
    if (fn.isConstEqual(right, 0)) return op === Op.And || op === Op.Mul ? right : left;
    if (op >= Op.Shl && fn.isConstEqual(left, 0)) return left;
    if (fn.isConst(left) && fn.isConst(right)) return this.fold(op, left, right);
    if (fn.isConstEqual(right, op === Op.And ? -1 : 1) && (op === Op.And || op === Op.Mul)) return left;
    return super.binary(op, left, right);
  }

  override select(condition: Value, ifTrue: Value, ifFalse: Value): Value {
    if (this.fn.isConst(condition)) return this.fn.low(condition) === 0 ? ifFalse : ifTrue;
    return ifTrue === ifFalse ? ifTrue : super.select(condition, ifTrue, ifFalse);
  }

  override resize(value: Value, type: Type, signed: boolean): Value {
    const { fn } = this;
    const from = fn.type(value);
    if (from === type) return value;
    const constant = isVector(from) ? this.uniformConstant(value) : value;
    if (fn.isConst(constant))
      return this.bigInt(type, signed ? fn.bigIntOf(constant) : (this.unsignedOf(constant) as bigint));
    return this.unary(scalarOf(from) > scalarOf(type) ? Op.Trunc : signed ? Op.SExt : Op.ZExt, type, value);
  }

  add(left: Value, right: Value): Value {
    return this.binary(Op.Add, left, right);
  }

  sub(left: Value, right: Value): Value {
    return this.binary(Op.Sub, left, right);
  }

  mul(left: Value, right: Value): Value {
    return this.binary(Op.Mul, left, right);
  }

  and(left: Value, right: Value): Value {
    return this.binary(Op.And, left, right);
  }

  or(left: Value, right: Value): Value {
    return this.binary(Op.Or, left, right);
  }

  xor(left: Value, right: Value): Value {
    return this.binary(Op.Xor, left, right);
  }

  not(value: Value): Value {
    return this.xor(value, this.like(value, -1));
  }

  /** `value & bits`. */
  mask(value: Value, bits: number): Value {
    return this.and(value, this.like(value, bits));
  }

  bigMask(value: Value, bits: bigint): Value {
    return this.and(value, this.bigLike(value, bits));
  }

  shl(value: Value, count: number): Value {
    return this.shift(Op.Shl, value, count);
  }

  lshr(value: Value, count: number): Value {
    return this.shift(Op.LShr, value, count);
  }

  ashr(value: Value, count: number): Value {
    return this.shift(Op.AShr, value, count);
  }

  /** All ones where the value is negative, else zero. */
  signOf(value: Value): Value {
    return this.ashr(value, this.widthOf(value) - 1);
  }

  /** Negates the value where `sign` is all ones, and keeps it where that is zero. */
  withSign(value: Value, sign: Value): Value {
    return this.sub(this.xor(value, sign), sign);
  }

  /** A comparison with a constant. */
  is(value: Value, predicate: IntPredicate, constant: number): Value {
    return this.icmp(predicate, value, this.like(value, constant));
  }

  isNegative(value: Value): Value {
    return this.is(value, IntPredicate.Slt, 0);
  }

  fcmp(predicate: FloatPredicate, left: Value, right: Value): Value {
    return this.pair(Op.FCmp, conditionType(this.fn.type(left)), left, right, predicate);
  }

  /** An intrinsic whose result has the type of its first operand. */
  apply(intrinsic: Intrinsic, ...operands: Value[]): Value {
    return this.intrinsic(intrinsic, this.fn.type(operands[0]), operands);
  }

  bitcast(value: Value, type: Type): Value {
    const { fn } = this;
    const source = fn.op(value) === Op.Bitcast ? fn.operand(value, 0) : value;
    if (fn.type(value) === type) return value;
    if (fn.type(source) === type) return source;
    if (fn.op(source) === Op.Undef) return fn.undef(type);
    if (fn.op(source) === Op.Zero) return fn.zero(type);
    if (fn.isConst(source) && !isVector(type)) return fn.constant(type, fn.low(source), fn.high(source));
    return this.unary(Op.Bitcast, type, source);
  }

  /** The bits of a float, or of each lane, as an integer. */
  asInteger(value: Value): Value {
    return this.bitcast(value, withLane(this.fn.type(value), this.widthOf(value) as Type));
  }

  /** The bits of a scalar or of each lane. */
  widthOf(value: Value): number {
    return bitsOf(scalarOf(this.fn.type(value)));
  }

  private shift(op: Op, value: Value, count: number): Value {
    return count === 0 ? value : this.binary(op, value, this.like(value, count));
  }

  private splat(type: Type, lane: Value): Value {
    return isVector(type) ? this.fn.aggregate(type, new Array<Value>(memberCount(type)).fill(lane)) : lane;
  }

  private fold(op: Op, left: Value, right: Value): Value {
    const x = op === Op.AShr ? this.fn.bigIntOf(left) : (this.unsignedOf(left) as bigint);
    const y = this.unsignedOf(right) as bigint;
    if (op >= Op.Shl) return this.bigLike(left, op === Op.Shl ? x << (y & 63n) : x >> (y & 63n));
    if (op <= Op.Mul) return this.bigLike(left, op === Op.Add ? x + y : op === Op.Sub ? x - y : x * y);
    return this.bigLike(left, op === Op.And ? x & y : op === Op.Or ? x | y : x ^ y);
  }
}

/** `lane`, or a vector of it when `shape` is a vector. */
export function withLane(shape: Type, lane: Type): Type {
  return isVector(shape) ? vectorType(lane, memberCount(shape)) : lane;
}

/** The number whose low `count` bits are set. */
export function lowBits(count: number): bigint {
  return (1n << BigInt(count)) - 1n;
}
