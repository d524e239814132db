// Integers and pointers as a constant plus multiples of values that cannot be taken further apart.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import type { Loops } from "../../ir/loops.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I64, isInt, isPointer, PTR, type Type } from "../../ir/types.js";
import { foldCast, shiftAmount } from "../simplify/constants.js";

/** Bounds the recursion over expressions. What lies deeper is treated as unknown. */
export const DEEPEST = 48;
const MOST_VISITS = 512;
/** So that the sum of all that one walk finds is a safe integer. A larger constant is a term. */
const LARGEST_NUMBER = 0x400_0000_0000;

/** How a value becomes as wide as a form. A sum is the sum of its extended terms only if it cannot wrap in that sense. */
export type Extension = Op.None | Op.SExt | Op.ZExt;

export interface Term {
  readonly value: Value;
  readonly extension: Extension;
  /** Never zero. */
  factor: number;
}

/** It is exact modulo 2^bits. */
export class Linear {
  constant = 0;
  terms: Term[] = [];
  /** How many of the instructions that were taken apart an address mode could not absorb. */
  work = 0;

  constructor(readonly bits: Type) {}

  addConstant(constant: number): void {
    this.constant = this.wrapped(this.constant + constant);
  }

  addTerm(value: Value, extension: Extension, factor: number): void {
    const { terms } = this;
    let index = 0;
    while (index < terms.length && (terms[index].value !== value || terms[index].extension !== extension)) index++;
    if (index === terms.length) terms.push({ value, extension, factor: 0 });
    terms[index].factor = this.wrapped(terms[index].factor + factor);
    if (terms[index].factor === 0) this.terms = terms.filter((term) => term.factor !== 0);
  }

  /** Returns false, having changed nothing, if a number would be too large. */
  add(other: Linear, factor: number): boolean {
    if (this.product(other.constant, factor) === undefined) return false;
    if (other.terms.some((term) => this.product(term.factor, factor) === undefined)) return false;
    this.addConstant(this.product(other.constant, factor) as number);
    for (const term of other.terms)
      this.addTerm(term.value, term.extension, this.product(term.factor, factor) as number);
    return true;
  }

  /** Undefined if it is too large. */
  product(left: number, right: number): number | undefined {
    if (this.bits <= 32) return this.wrapped(Math.imul(left, right));
    const product = saturatedProduct(left, right);
    return Math.abs(product) < LARGEST_NUMBER ? product : undefined;
  }

  private wrapped(number: number): number {
    return this.bits <= 32 ? (number << (32 - this.bits)) >> (32 - this.bits) : number;
  }
}

export function haveSameTerms(first: readonly Term[], second: readonly Term[]): boolean {
  const isIn = ({ value, extension, factor }: Term) =>
    second.some((term) => term.value === value && term.extension === extension && term.factor === factor);
  return first.length === second.length && first.every(isIn);
}

export function isSame(first: Linear, second: Linear): boolean {
  return first.constant === second.constant && haveSameTerms(first.terms, second.terms);
}

/** The value of a form whose terms are all constants. */
export function constantOf(fn: IrFunction, form: Linear): bigint | undefined {
  let sum = BigInt(form.constant);
  for (const { value, extension, factor } of form.terms) {
    if (fn.op(value) !== Op.Const && fn.op(value) !== Op.WideConst) return undefined;
    const bits = fn.bigIntOf(value);
    sum += (extension === Op.ZExt ? BigInt.asUintN(fn.type(value), bits) : bits) * BigInt(factor);
  }
  return BigInt.asIntN(form.bits, sum);
}

/** The integer type in which values of this type are counted, or 0 if they cannot be. */
export function countingType(type: Type): Type {
  return (isPointer(type) ? I64 : isInt(type) ? type : 0) as Type;
}

export function noWrapFlag(extension: Extension): Flag {
  return extension === Op.SExt ? Flag.NoSignedWrap : extension === Op.ZExt ? Flag.NoUnsignedWrap : Flag.None;
}

export function cannotWrap(fn: IrFunction, value: Value, extension: Extension): boolean {
  return extension === Op.None || (fn.flags(value) & noWrapFlag(extension)) !== 0;
}

export class LinearForms {
  /** Without this, a row of branches that all step a counter would take exponential time. */
  private joins: Map<number, Linear | undefined> | undefined = undefined;
  private visitsLeft = 0;

  /** `isWhole` picks the values that are left as terms, whatever they are made of. */
  constructor(
    private readonly fn: IrFunction,
    private readonly loops: Loops,
    private readonly isWhole: (value: Value) => boolean = () => false,
  ) {}

  /** For an integer or a pointer, in its own width. */
  of(value: Value): Linear {
    return this.addTo(new Linear(countingType(this.fn.type(value))), value, Op.None, 1);
  }

  addTo(form: Linear, value: Value, extension: Extension, factor: number): Linear {
    this.visitsLeft = MOST_VISITS;
    this.add(form, value, extension, factor, 0);
    return form;
  }

  /** Sees through every extension, and so is exact only while no narrow value wraps. */
  ignoringWraps(value: Value): Linear {
    const exact = this.of(value);
    const form = new Linear(exact.bits);
    form.addConstant(exact.constant);
    for (const term of exact.terms) {
      const narrow = term.extension === Op.None ? undefined : this.of(term.value);
      if (narrow === undefined || !form.add(narrow, term.factor)) form.addTerm(term.value, Op.None, term.factor);
    }
    return form;
  }

  private add(form: Linear, value: Value, given: Extension, factor: number, depth: number): void {
    const { fn } = this;
    const extension = countingType(fn.type(value)) >= form.bits ? Op.None : given;
    const constant = this.timesConstant(form, value, extension, factor);
    if (constant !== undefined) form.addConstant(constant);
    else if (depth > DEEPEST || --this.visitsLeft < 0 || this.isWhole(value)) form.addTerm(value, extension, factor);
    else if (!this.split(form, value, extension, factor, depth + 1)) form.addTerm(value, extension, factor);
  }

  private timesConstant(form: Linear, value: Value, extension: Extension, factor: number): number | undefined {
    const { fn } = this;
    if (!fn.isConst(value) || (extension === Op.ZExt && fn.high(value) < 0)) return undefined;
    return form.product(form.bits <= 32 ? fn.low(value) : fn.saturatedOf(value), factor);
  }

  /** Returns false, having added nothing, if the value cannot be taken apart. */
  private split(form: Linear, value: Value, extension: Extension, factor: number, depth: number): boolean {
    const { fn } = this;
    const op = fn.op(value);
    if (op === Op.Phi) return extension === Op.None && this.splitJoin(form, value, factor, depth);
    if (op === Op.Symbol) {
      const offset = form.product(fn.symbolOffset(value), factor);
      if (offset === undefined) return false;
      form.addTerm(fn.symbol(fn.symbolOf(value), 0, fn.type(value)), Op.None, factor);
      form.addConstant(offset);
      return true;
    }
    if (op < Op.Add || op > Op.PtrAdd) return false;
    const a = fn.operand(value, 0);
    if (op === Op.SExt || op === Op.ZExt) {
      if (op === Op.SExt && extension === Op.ZExt) return false;
      const isSigned = op === Op.SExt || ((fn.flags(value) & Flag.Exact) !== 0 && this.prefersSigned(a));
      if (op === Op.SExt || fn.type(a) !== 32) form.work++;
      this.add(form, a, isSigned ? Op.SExt : Op.ZExt, factor, depth);
      return true;
    }
    if (op === Op.Xor && extension !== Op.ZExt && fn.isConstEqual(fn.operand(value, 1), -1)) {
      form.work++;
      form.addConstant(-factor);
      this.add(form, a, extension, -factor, depth);
      return true;
    }
    const isDisjointOr = op === Op.Or && (fn.flags(value) & Flag.Exact) !== 0;
    if (!isDisjointOr && !cannotWrap(fn, value, extension)) return false;
    if (op === Op.Trunc || (op === Op.IntToPtr && fn.type(value) === PTR && fn.type(a) === I64)) {
      this.add(form, a, extension, factor, depth);
      return true;
    }
    if (op === Op.Add || op === Op.Sub || isDisjointOr) {
      if (extension !== Op.None || isDisjointOr) form.work++;
      this.add(form, a, extension, factor, depth);
      this.add(form, fn.operand(value, 1), extension, op === Op.Sub ? -factor : factor, depth);
      return true;
    }
    if (op === Op.PtrAdd) {
      const scaled = form.product(fn.aux(value), factor);
      if (scaled === undefined) return false;
      this.add(form, fn.operand(value, 1), Op.None, scaled, depth);
      this.add(form, a, Op.None, factor, depth);
      return true;
    }
    return (op === Op.Mul || op === Op.Shl) && this.splitProduct(form, value, extension, factor, depth);
  }

  private splitProduct(form: Linear, value: Value, extension: Extension, factor: number, depth: number): boolean {
    const { fn } = this;
    const side = fn.op(value) === Op.Mul && fn.isConst(fn.operand(value, 0)) ? 0 : 1;
    const by = fn.operand(value, side);
    let scaled: number | undefined;
    if (fn.op(value) === Op.Mul) scaled = this.timesConstant(form, by, extension, factor);
    else if (shiftAmount(fn, by) >= 0 && fn.low(by) < 42) scaled = form.product(Math.trunc(2 ** fn.low(by)), factor);
    if (scaled === undefined) return false;
    form.work++;
    this.add(form, fn.operand(value, 1 - side), extension, scaled, depth);
    return true;
  }

  /** A phi that ends a conditional, if all its inputs have one form. */
  private splitJoin(form: Linear, phi: Value, factor: number, depth: number): boolean {
    const { fn } = this;
    if (this.loops.isHeader(fn.blockOf(phi))) return false;
    this.joins ??= new Map();
    const key = phi * 1024 + form.bits - 1;
    if (!this.joins.has(key)) {
      this.joins.set(key, undefined);
      const inputs = [new Linear(form.bits), new Linear(form.bits)];
      this.add(inputs[0], fn.operand(phi, 0), Op.None, 1, depth);
      for (let i = 1; i < fn.operandCount(phi); i++) {
        inputs[1] = new Linear(form.bits);
        this.add(inputs[1], fn.operand(phi, i), Op.None, 1, depth);
        if (!isSame(inputs[0], inputs[1])) return false;
      }
      this.joins.set(key, inputs[0]);
    }
    const common = this.joins.get(key);
    return common !== undefined && form.add(common, factor);
  }

  /** For a value that is known not to be negative, so that either extension will do. A phi goes by its next value. */
  private prefersSigned(value: Value): boolean {
    const { fn } = this;
    let sum = value;
    for (let i = fn.op(value) === Op.Phi ? fn.operandCount(value) - 1 : -1; i >= 0; i--) {
      const input = fn.operand(value, i);
      if (fn.op(input) === Op.Add && fn.operand(input, 0) === value) sum = input;
    }
    return cannotWrap(fn, sum, Op.SExt) || !cannotWrap(fn, sum, Op.ZExt);
  }
}

/** Computes a form as an integer. `valueFor` gives each term's value at the cursor. */
export function emitLinear(cursor: Cursor, form: Linear, valueFor: (value: Value) => Value): Value {
  const { fn } = cursor;
  let sum = fn.int(form.bits, form.constant);
  for (const { value, extension, factor } of form.terms) {
    const available = valueFor(value);
    const integer = isPointer(fn.type(available)) ? cursor.unary(Op.PtrToInt, I64, available) : available;
    const sized = cursor.resize(integer, form.bits, extension !== Op.ZExt);
    const product = factor === 1 ? sized : cursor.binary(Op.Mul, sized, fn.int(form.bits, factor));
    sum = fn.isConstEqual(sum, 0) ? product : cursor.binary(Op.Add, product, sum);
  }
  return sum;
}

/** The one pointer that the other terms are added to, or NO_VALUE. */
export function baseOf(fn: IrFunction, terms: readonly Term[]): Value {
  for (const { value, factor } of terms) if (isPointer(fn.type(value)) && factor === 1) return value;
  return NO_VALUE;
}

/** Computes the form of an address as a pointer. */
export function emitAddress(cursor: Cursor, form: Linear, valueFor: (value: Value) => Value): Value {
  const base = baseOf(cursor.fn, form.terms);
  if (base === NO_VALUE) return cursor.unary(Op.IntToPtr, PTR, emitLinear(cursor, form, valueFor));
  let sum = valueFor(base);
  for (const { value, extension, factor } of form.terms)
    if (value !== base) sum = addScaled(cursor, sum, extend(cursor, valueFor(value), extension), factor);
  return cursor.offset(sum, form.constant);
}

export function addScaled(cursor: Cursor, base: Value, index: Value, factor: number): Value {
  const { fn } = cursor;
  const isSmall = Math.abs(factor) <= 1 << 28;
  if (isSmall && fn.isSmallConst(index) && Math.abs(fn.low(index)) < 1 << 20)
    return cursor.offset(base, fn.low(index) * factor);
  if (isSmall && factor > 0) return cursor.ptrAdd(base, index, factor);
  return cursor.ptrAdd(base, cursor.binary(Op.Mul, index, fn.int(I64, factor)));
}

/** As an i64. */
export function extend(cursor: Cursor, value: Value, extension: Extension): Value {
  if (extension === Op.None) return cursor.resize(value, I64, true);
  return cursor.fn.isConst(value) ? foldCast(cursor.fn, extension, I64, value) : cursor.unary(extension, I64, value);
}
