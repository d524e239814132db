// Computes a tree of operations in the narrowest lanes that give the bits that its user wants.
//
//   trunc i8 (lshr (add (mul (zext a), (zext b)), 128), 8)
//
// That wants 8 bits of the shift, and so 16 of the sum. On i16 it takes half the registers that it does on i32.
// The wide operations stay for any other users.

import type { IrFunction } from "../../../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../../ir/graph.js";
import { highestBit } from "../../../ir/integers.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { Flag, IntPredicate, isConstant, isSignedPredicate, Op } from "../../../ir/opcodes.js";
import { I32, intType, memberCount, scalarOf, type Type } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { type Emitter, lowBits, withLane } from "../emitter.js";
import { sizeIndex } from "../vector/layout.js";
import { bounded, fits, rangeOf, rangeOfScalar } from "../vector/ranges.js";
import { Fit, saturates } from "../vector/resizing.js";
import { shuffle } from "../vector/shuffles.js";
import { everyRegister, hasIntegerLanes, isMinOrMax, measured, numberIn, shiftCountOf, splatted } from "./facts.js";

const DEEPEST = 24;
/** By lane size. */
const AVERAGES = [Sse.Pavgb, Sse.Pavgw];

/** One operation in narrow lanes. */
interface Plan {
  readonly inputs: readonly Value[];
  /** How many low bits of each input must be right. */
  readonly demand: number;
  readonly make: (inputs: Value[]) => Value;
}

/** `inner`, kept between two limits. */
interface Clamp {
  readonly inner: Value;
  readonly fit: Fit;
}

export class Narrower {
  private readonly fn: IrFunction;
  private readonly costs = new Map<number, number>();
  private readonly made = new Map<number, Value>();
  private depth = 0;

  constructor(private readonly emit: Emitter) {
    this.fn = emit.fn;
  }

  /** NO_VALUE if it is best as it is; and so for the next. */
  comparison(compare: Value): Value {
    const { emit, fn } = this;
    const operands = emit.operands(compare);
    if (!hasIntegerLanes(fn.type(operands[0]))) return NO_VALUE;
    for (let bits = 8; bits < emit.widthOf(operands[0]); bits *= 2) {
      const signed = this.allFit(operands, bits, true);
      if (!(signed || this.allFit(operands, bits, false)) || !operands.every((operand) => this.isFree(operand, bits)))
        continue;
      const predicate: IntPredicate = fn.aux(compare);
      const toUnsigned = !signed && isSignedPredicate(predicate) ? IntPredicate.Ult - IntPredicate.Slt : 0;
      return emit.icmp(predicate + toUnsigned, this.inLanes(operands[0], bits), this.inLanes(operands[1], bits));
    }
    return NO_VALUE;
  }

  truncation(trunc: Value): Value {
    const { emit, fn } = this;
    const source = fn.operand(trunc, 0);
    if (!hasIntegerLanes(fn.type(trunc)) || !hasIntegerLanes(fn.type(source)) || fn.aux(trunc) !== Fit.Unknown)
      return NO_VALUE;
    return this.truncated(source, emit.widthOf(trunc));
  }

  /** Whether its low bits can be had in such lanes with no truncation. */
  isFree(value: Value, bits: number): boolean {
    return this.costOf(value, bits, bits) === 0;
  }

  allFit(values: readonly Value[], bits: number, signed: boolean): boolean {
    return values.every((value) => fits(this.emit, value, bits, signed));
  }

  /** The low `demand` bits of each lane, in lanes of `bits` bits. */
  inLanes(value: Value, bits: number, demand = bits): Value {
    const { emit, fn } = this;
    const key = keyOf(value, bits, demand);
    const known = this.made.get(key);
    if (known !== undefined) return fn.resolve(known);
    // It goes just before the wide one, where all the users of that can reach it.
    const place = emit.before;
    const isMovable = fn.blockOf(value) !== NO_BLOCK && this.isFreeOrCheap(value, bits, demand);
    if (isMovable) emit.atValue(value);
    this.depth++;
    const plan = this.planOf(value, bits, demand);
    let result: Value;
    if (plan !== undefined && this.depth <= 2 * DEEPEST && this.isFreeOrCheap(value, bits, demand))
      result = measured(emit, plan.make(plan.inputs.map((input) => this.inLanes(input, bits, plan.demand))));
    else result = this.truncated(value, bits) || this.cut(value, bits, this.fitOf(value, bits));
    this.depth--;
    emit.atValue(place);
    if (isMovable) this.made.set(key, result);
    return result;
  }

  private truncated(value: Value, bits: number): Value {
    const { emit } = this;
    const width = emit.widthOf(value);
    if (this.depth >= DEEPEST) return NO_VALUE;
    if (this.isFree(value, bits)) return this.inLanes(value, bits);
    const clamp = this.clampOf(value, bits);
    if (clamp !== undefined) {
      const { inner, fit } = clamp;
      for (let own = 2 * bits; own <= width && saturates(emit, own, bits, fit); own *= 2) {
        if (own < width && !(fits(emit, inner, own, true) && this.isFree(inner, own))) continue;
        return emit.unary(Op.Trunc, this.typeOf(value, bits), own < width ? this.inLanes(inner, own) : inner, fit);
      }
    }
    const fit = this.fitOf(value, bits);
    // Lanes that fit are the cheapest to truncate, and words are multiplied more cheaply than bytes.
    const movesDown = fit === Flag.None && this.isFreeOrCheap(value, bits, bits);
    if (movesDown && (bits > 8 || this.fn.op(value) !== Op.Mul)) return this.inLanes(value, bits);
    for (let own = 2 * bits; own < width; own *= 2) {
      const demand = fit === Flag.None ? bits : own;
      if (this.costOf(value, own, demand) === 0) return this.cut(this.inLanes(value, own, demand), bits, fit);
    }
    return NO_VALUE;
  }

  private cut(value: Value, bits: number, fit: Flag): Value {
    const { emit, fn } = this;
    const result = emit.resize(value, this.typeOf(value, bits), false);
    if (fn.op(result) === Op.Trunc) fn.setFlags(result, fit);
    return measured(emit, result);
  }

  private fitOf(value: Value, bits: number): Flag {
    if (fits(this.emit, value, bits, true)) return Flag.NoSignedWrap;
    return fits(this.emit, value, bits, false) ? Flag.NoUnsignedWrap : Flag.None;
  }

  private typeOf(value: Value, bits: number): Type {
    return withLane(this.fn.type(value), intType(bits));
  }

  /** Whether it takes no more truncations to make from narrow operands than the one that it would take itself. */
  private isFreeOrCheap(value: Value, bits: number, demand: number): boolean {
    return this.costOf(value, bits, demand) <= 1;
  }

  /** 0 for no truncation, 1 for one below it, and 2 if it is best truncated itself. */
  private costOf(value: Value, bits: number, demand: number): number {
    const key = keyOf(value, bits, demand);
    let cost = this.costs.get(key);
    if (cost !== undefined) return cost;
    const plan = this.planOf(value, bits, demand);
    cost = 2;
    if (plan !== undefined && (this.depth < DEEPEST || plan.inputs.length === 0)) {
      this.depth++;
      cost = Math.min(
        2,
        plan.inputs.reduce((sum, input) => sum + Math.min(1, this.costOf(input, bits, plan.demand)), 0),
      );
      this.depth--;
    }
    this.costs.set(key, cost);
    return cost;
  }

  private planOf(value: Value, bits: number, demand: number): Plan | undefined {
    const { emit, fn } = this;
    const op = fn.op(value);
    const type = this.typeOf(value, bits);
    if (isConstant(op)) {
      if (op === Op.Aggregate && emit.operands(value).some((lane) => !fn.isConst(lane))) return undefined;
      const lanesIn = () => emit.operands(value).map((lane) => emit.resize(lane, intType(bits), false));
      return { inputs: [], demand, make: () => (op === Op.Aggregate ? fn.aggregate(type, lanesIn()) : fn.zero(type)) };
    }
    const operands = emit.operands(value);
    const same = (wanted: number): Plan => ({
      inputs: operands,
      demand: wanted,
      make: ([x, y]) => emit.binary(op, x, y),
    });
    switch (op) {
      case Op.ZExt:
      case Op.SExt:
      case Op.Trunc: {
        const [source] = operands;
        if (emit.widthOf(source) <= bits)
          return { inputs: [], demand, make: () => emit.resize(source, type, op === Op.SExt) };
        if (!hasIntegerLanes(fn.type(source)) || fn.aux(value) !== Fit.Unknown) return undefined;
        return { inputs: operands, demand, make: ([x]) => x };
      }
      case Op.Add:
      case Op.Sub:
      case Op.Mul:
      case Op.Or:
      case Op.Xor:
        return same(demand);
      case Op.And: {
        const mask = emit.unsignedOf(operands[1]) ?? 0n;
        return same(mask === 0n ? demand : Math.min(demand, highestBit(mask) + 1));
      }
      case Op.Shl:
      case Op.LShr:
      case Op.AShr:
        return this.planShift(value, bits, demand);
      case Op.UDiv:
      case Op.SDiv:
      case Op.URem:
      case Op.SRem: {
        const signed = !this.allFit(operands, bits, false);
        const isSigned = op === Op.SDiv || op === Op.SRem;
        if (
          (numberIn(emit, operands[1], true) ?? 0n) <= 0n ||
          (signed && !(isSigned && this.allFit(operands, bits, true)))
        )
          return undefined;
        const own: Op = isSigned && !signed ? op - 1 : op;
        return bits < 16 ? undefined : { inputs: operands, demand: bits, make: ([x, y]) => emit.binary(own, x, y) };
      }
      case Op.Select:
        return { inputs: operands.slice(1), demand, make: ([x, y]) => emit.select(fn.resolve(operands[0]), x, y) };
      case Op.Shuffle: {
        const scalar = splatted(emit, value);
        return scalar === NO_VALUE ? undefined : { inputs: [], demand, make: () => this.splat(type, scalar) };
      }
      case Op.Intrinsic:
        return this.planIntrinsic(value, operands, bits);
      default:
        return undefined;
    }
  }

  private splat(type: Type, scalar: Value): Value {
    const { emit, fn } = this;
    const operands = [fn.undef(type), emit.resize(scalar, scalarOf(type), false), emit.int(I32, 0)];
    const splat = shuffle(
      emit,
      emit.many(Op.InsertElement, type, operands),
      fn.undef(type),
      memberCount(type),
      () => 0,
    );
    return bounded(emit, splat, rangeOfScalar(emit, scalar));
  }

  private planShift(shift: Value, bits: number, demand: number): Plan | undefined {
    const { emit, fn } = this;
    const op = fn.op(shift);
    const source = fn.operand(shift, 0);
    const count = shiftCountOf(emit, shift);
    if (count < 0) return this.planSplatShift(shift, bits, demand);
    const by = (own: Op, wanted: number): Plan => ({
      inputs: [source],
      demand: wanted,
      make: ([x]) => emit.binary(own, x, emit.like(x, count)),
    });
    if (op === Op.Shl) return count < bits ? by(op, Math.max(1, demand - count)) : undefined;
    if (demand + count <= bits) return by(Op.LShr, demand + count);
    if (count < bits && fits(emit, source, bits, false)) return by(Op.LShr, bits);
    // The bits that a logical shift brings in may be beyond those that are wanted.
    const isArithmetic = op === Op.AShr || demand + count <= emit.widthOf(shift);
    if (count < bits && isArithmetic && fits(emit, source, bits, true)) return by(Op.AShr, bits);
    if (bits > 16) return undefined;
    if (count === 1 && fn.op(source) === Op.Add) return this.planAverage(source, bits);
    if (count === 15 && fn.op(source) === Op.Add && bits === 16) return this.planRoundedProduct(source);
    return bits === 16 && fn.op(source) === Op.Mul
      ? this.planUpperProduct(source, count, demand, op === Op.AShr)
      : undefined;
  }

  private planSplatShift(shift: Value, bits: number, demand: number): Plan | undefined {
    const { emit, fn } = this;
    const [source, counts] = emit.operands(shift);
    const count = splatted(emit, counts);
    const isSigned = fn.op(shift) !== Op.Shl && !fits(emit, source, bits, false);
    if (count === NO_VALUE || (isSigned && !(fn.op(shift) === Op.AShr && fits(emit, source, bits, true))))
      return undefined;
    const op = fn.op(shift) === Op.AShr && !isSigned ? Op.LShr : fn.op(shift);
    const make = ([x]: Value[]): Value => {
      const place = emit.before;
      emit.atValue(counts);
      const splat = this.splat(
        fn.type(x),
        isSigned ? emit.apply(Intrinsic.UMin, count, emit.like(count, bits - 1)) : count,
      );
      return emit.atValue(place).binary(op, x, splat);
    };
    return { inputs: [source], demand: op === Op.Shl ? demand : bits, make };
  }

  /** For `x * y + 2^14`, shifted by 15: the product of two fixed-point fractions. */
  private planRoundedProduct(sum: Value): Plan | undefined {
    const { emit, fn } = this;
    const [product, half] = emit.operands(sum);
    const inputs = emit.operands(product);
    const matches = fn.op(product) === Op.Mul && emit.unsignedOf(half) === 0x4000n && this.allFit(inputs, 16, true);
    if (!matches || !emit.has(Feature.Avx)) return undefined;
    return { inputs, demand: 16, make: (own) => everyRegister(emit, Sse.Pmulhrsw, fn.type(own[0]), own) };
  }

  /** For half of `x + y + 1`, in any order. */
  private planAverage(sum: Value, bits: number): Plan | undefined {
    const { emit, fn } = this;
    const terms = emit.operands(sum).flatMap((term) => (fn.op(term) === Op.Add ? emit.operands(term) : [term]));
    const inputs = terms.filter((term) => emit.unsignedOf(term) !== 1n);
    if (terms.length !== 3 || inputs.length !== 2 || !this.allFit(inputs, bits, false)) return undefined;
    return {
      inputs,
      demand: bits,
      make: (own) => everyRegister(emit, AVERAGES[sizeIndex(bits)], fn.type(own[0]), own),
    };
  }

  /** In lanes of 16 bits. For a shift by fewer than that, one factor is scaled up first. */
  private planUpperProduct(product: Value, count: number, demand: number, isArithmetic: boolean): Plan | undefined {
    const { emit, fn } = this;
    const factors = emit.operands(product);
    const signed = !this.allFit(factors, 16, false);
    const isExact = count + demand <= 32 || (count < 32 && signed === isArithmetic);
    const scaled = factors.findLastIndex((factor) => fits(emit, factor, Math.min(16, count), signed));
    if (count === 0 || !isExact || scaled < 0 || !this.allFit(factors, 16, signed)) return undefined;
    const make = ([x, y]: Value[]): Value => {
      const known = emit.unsignedOf(x);
      const scale = Math.max(0, 16 - count);
      const inputs = [y, known === undefined ? emit.shl(x, scale) : emit.bigLike(x, known << BigInt(scale))];
      const upper = everyRegister(emit, signed ? Sse.Pmulhw : Sse.Pmulhuw, fn.type(x), inputs);
      return signed ? emit.ashr(upper, Math.max(0, count - 16)) : emit.lshr(upper, Math.max(0, count - 16));
    };
    return { inputs: [factors[scaled], factors[1 - scaled]], demand: 16, make };
  }

  private planIntrinsic(value: Value, operands: Value[], bits: number): Plan | undefined {
    const { emit, fn } = this;
    const intrinsic: Intrinsic = fn.aux(value);
    const apply = (own: Intrinsic, inputs: readonly Value[]): Plan => ({
      inputs,
      demand: bits,
      make: (narrow) => emit.intrinsic(own, fn.type(narrow[0]), narrow),
    });
    if (intrinsic > Intrinsic.UMax) return undefined;
    if (this.allFit(operands, bits, true)) return apply(intrinsic, operands);
    if (intrinsic === Intrinsic.Abs) return this.planDistance(operands[0], bits);
    if (this.allFit(operands, bits, false))
      return apply(intrinsic <= Intrinsic.SMax ? intrinsic + 2 : intrinsic, operands);
    const clamp = bits <= 16 ? this.clampOf(value, bits) : undefined;
    if (clamp === undefined || (fn.op(clamp.inner) !== Op.Add && fn.op(clamp.inner) !== Op.Sub)) return undefined;
    const signed = clamp.fit === Fit.Signed;
    const terms = emit.operands(clamp.inner);
    let adds = fn.op(clamp.inner) === Op.Add;
    const constant = numberIn(emit, terms[1], true) ?? 0n;
    if (adds && !signed && constant < 0n) {
      adds = false;
      terms[1] = emit.bigLike(terms[1], -constant);
    }
    if (!this.allFit(terms, bits, signed)) return undefined;
    return apply((adds ? Intrinsic.SAddSat : Intrinsic.SSubSat) + (signed ? 0 : 1), terms);
  }

  /** For the magnitude of a difference. */
  private planDistance(difference: Value, bits: number): Plan | undefined {
    const { emit, fn } = this;
    if (fn.op(difference) !== Op.Sub) return undefined;
    const inputs = emit.operands(difference);
    const signed = !this.allFit(inputs, bits, false);
    const least = signed ? Intrinsic.SMin : Intrinsic.UMin;
    if (!this.allFit(inputs, bits, signed)) return undefined;
    return { inputs, demand: bits, make: ([x, y]) => emit.sub(emit.apply(least + 1, x, y), emit.apply(least, x, y)) };
  }

  /** If the value is another that is kept to just the signed or the unsigned numbers of this width. */
  private clampOf(value: Value, bits: number): Clamp | undefined {
    const { emit, fn } = this;
    let inner = value;
    let least: bigint | undefined;
    let most: bigint | undefined;
    while (isMinOrMax(fn, inner)) {
      const intrinsic: Intrinsic = fn.aux(inner);
      const limit = numberIn(emit, fn.operand(inner, 1), true);
      const isMinimum = intrinsic === Intrinsic.SMin || intrinsic === Intrinsic.UMin;
      if (limit === undefined || (isMinimum ? most : least) !== undefined) break;
      if (intrinsic >= Intrinsic.UMin && (limit < 0n || rangeOf(emit, fn.operand(inner, 0)).least < 0)) break;
      if (isMinimum) most = limit;
      else least = limit;
      inner = fn.operand(inner, 0);
    }
    if (inner === value) return undefined;
    for (const signed of [false, true]) {
      const lowest = signed ? -(1n << BigInt(bits - 1)) : 0n;
      const isExact = (least ?? lowest) === lowest && (most ?? lowest + lowBits(bits)) === lowest + lowBits(bits);
      if (isExact && fits(emit, value, bits, signed)) return { inner, fit: signed ? Fit.Signed : Fit.Unsigned };
    }
    return undefined;
  }
}

function keyOf(value: Value, bits: number, demand: number): number {
  return (4 * value + sizeIndex(bits)) * 64 + demand;
}
