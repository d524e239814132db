// The layer of the Builder for LLVM's intrinsics.
import { conditionType } from "../cursor.js";
import { intrinsicNames } from "../intrinsic-names.js";
import { Intrinsic } from "../intrinsics.js";
import { Flag, IntPredicate, Op } from "../opcodes.js";
import { prefetchOperands } from "../regions.js";
import * as ir from "../types.js";
import { x86IntrinsicNamed, x86Types } from "../x86/intrinsics.js";
import { checkCount, checkList, indexOfWord, wrongArgument } from "./arguments.js";
import { MemoryBuilder } from "./memory.js";
import {
  type FloatName,
  type IntName,
  idOfSized,
  idOfType,
  type Lanes,
  type PointerName,
  type Type,
  type VectorName,
} from "./types.js";
import type { Operand, Result, Typed, Value } from "./values.js";
import { type Bytes, buildPacked, type Narrowed, type Paired, type Summed } from "./x86.js";

/** The intrinsics whose operands and result all have one type. */
type IntegerIntrinsic =
  | ("abs" | "smin" | "smax" | "umin" | "umax" | "ctpop" | "ctlz" | "cttz" | "bswap" | "bitreverse" | "fshl" | "fshr")
  | `${"s" | "u"}${"add" | "sub" | "shl"}.sat`;
type FloatIntrinsic =
  | ("sqrt" | "fabs" | "copysign" | "minnum" | "maxnum" | "minimum" | "maximum" | "fma" | "fmuladd" | "canonicalize")
  | ("floor" | "ceil" | "trunc" | "rint" | "nearbyint" | "round" | "roundeven")
  | ("pow" | "exp" | "exp2" | "exp10" | "log" | "log2" | "log10")
  | ("sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "atan2" | "sinh" | "cosh" | "tanh");

/** In the order of Intrinsic.SAddWithOverflow and those after it. */
const CHECKED_OPERATIONS = ["sadd", "uadd", "ssub", "usub", "smul", "umul"] as const;

let intrinsicsByName: Map<string, Intrinsic> | undefined;

export class IntrinsicBuilder extends MemoryBuilder {
  /**
   * Calls an intrinsic, named without `llvm.` and its type suffixes. The result has the first operand's type unless
   * `result` is given. Operands are LLVM's, less the flags of `abs`, `ctlz` and `cttz`, which are defined everywhere.
   * An x86 intrinsic knows the types of its result and its literals.
   */
  intrinsic<T extends Lanes<IntName>>(name: IntegerIntrinsic, operands: readonly Operand<T>[]): Value<T>;
  intrinsic<T extends Lanes<FloatName>>(name: FloatIntrinsic, operands: readonly Operand<T>[]): Value<T>;
  intrinsic<R extends string = string>(
    name: `x86.${string}`,
    operands: readonly Operand[],
    result?: Type<R>,
  ): Result<R>;
  intrinsic<R extends string>(name: string, operands: readonly Typed[], result: Type<R>): Result<R>;
  intrinsic(name: string, operands: readonly Operand[], result?: Type): Value | undefined {
    const { emitter } = this;
    intrinsicsByName ??= new Map(intrinsicNames().map(([spelling, intrinsic]) => [spelling, intrinsic]));
    const x86 = typeof name === "string" && name.startsWith("x86.") ? x86IntrinsicNamed(name) : undefined;
    const intrinsic = intrinsicsByName.get(name) ?? x86;
    if (intrinsic === undefined) throw wrongArgument("the name", 'an intrinsic\'s, such as "sqrt" or "smax"', name);
    if (intrinsic === Intrinsic.VaStart || intrinsic === Intrinsic.Faulted) emitter.needsVerifying = true;
    const first = checkList("the operands", operands).find((operand) => operand instanceof Object) ?? operands[0];
    const known = x86 === undefined ? [] : x86Types(x86);
    const type = known[0] ?? (operands.length === 0 ? ir.VOID : emitter.commonType(first, first));
    const ids = operands.map((operand, i) => emitter.operand(operand, known[i + 1] ?? (type || ir.I32)));
    const yielded = result === undefined ? type : idOfType(result);
    const flags = x86 === undefined ? Flag.None : Flag.AsNamed;
    return emitter.result(emitter.many(Op.Intrinsic, yielded, ids, intrinsic, flags));
  }

  /** Bit n is the highest bit of lane n. The vector may be the result of a comparison, and has at most 32 lanes. */
  moveMask(vector: Typed<VectorName<IntName | FloatName>>): Value<"i32"> {
    const { emitter } = this;
    const id = emitter.typed(vector);
    const type = emitter.fn.type(id);
    const count = ir.isVector(type) && !ir.isPointer(ir.scalarOf(type)) ? ir.memberCount(type) : 0;
    if (count === 0 || count > 32)
      throw emitter.error(`moveMask: the operand must be a vector of up to 32 numbers, not ${ir.typeName(type)}`);
    const integers = ir.vectorType(ir.intType(ir.bitsOf(ir.scalarOf(type))), count);
    const cursor = emitter.open();
    let signs = integers === type ? id : cursor.unary(Op.Bitcast, integers, id);
    if (ir.scalarOf(type) !== ir.I1) signs = cursor.icmp(IntPredicate.Slt, signs, emitter.fn.zero(integers));
    return emitter.wrap(cursor.resize(cursor.unary(Op.Bitcast, ir.intType(count), signs), ir.I32, false));
  }

  /** Each byte is the one of its half of `table` that the index's low four bits name, or zero if the index is negative. */
  shuffleBytes<T extends Bytes, U extends T = T>(table: Operand<T>, indices: Operand<U>): Value<U> {
    return this.emitter.wrap(buildPacked(this.emitter, "shuffleBytes", table, indices));
  }

  /** Clamps signed lanes to signed ones half as wide. Each 128 bits have those of `low`, and then those of `high`. */
  packSigned<T extends keyof Narrowed, U extends T = T>(low: Operand<T>, high: Operand<U>): Value<Narrowed[U]> {
    return this.emitter.wrap(buildPacked(this.emitter, "packSigned", low, high));
  }

  /** Likewise, from signed lanes to unsigned ones. */
  packUnsigned<T extends keyof Narrowed, U extends T = T>(low: Operand<T>, high: Operand<U>): Value<Narrowed[U]> {
    return this.emitter.wrap(buildPacked(this.emitter, "packUnsigned", low, high));
  }

  /** The sums of neighbouring products. Words are signed and their sums wrap; bytes are unsigned on the left, and saturate. */
  multiplyAdd<T extends keyof Paired, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Paired[U]> {
    return this.emitter.wrap(buildPacked(this.emitter, "multiplyAdd", left, right));
  }

  /** Of each eight unsigned bytes. */
  sumAbsoluteDifferences<T extends Bytes, U extends T = T>(left: Operand<T>, right: Operand<U>): Value<Summed[U]> {
    return this.emitter.wrap(buildPacked(this.emitter, "sumAbsoluteDifferences", left, right));
  }

  /** The wrapped result, and whether it differs from the exact one. */
  withOverflow<T extends IntName, U extends T = T>(
    operation: (typeof CHECKED_OPERATIONS)[number],
    left: Operand<T>,
    right: Operand<U>,
  ): { readonly value: Value<U>; readonly overflowed: Value<"i1"> } {
    const { emitter } = this;
    const intrinsic = Intrinsic.SAddWithOverflow + indexOfWord("the operation", operation, CHECKED_OPERATIONS);
    const type = emitter.commonType(left, right);
    const operands = [emitter.operand(left, type), emitter.operand(right, type)];
    const pair = emitter.wrap(
      emitter.many(Op.Intrinsic, ir.structType([type, conditionType(type)]), operands, intrinsic),
    );
    return { value: this.extractValue(pair, 0), overflowed: this.extractValue(pair, 1) };
  }

  memcpy(to: Operand<PointerName>, from: Operand<PointerName>, bytes: Operand<IntName>): void {
    this.fill(Intrinsic.MemCpy, to, from, ir.PTR, bytes);
  }

  memmove(to: Operand<PointerName>, from: Operand<PointerName>, bytes: Operand<IntName>): void {
    this.fill(Intrinsic.MemMove, to, from, ir.PTR, bytes);
  }

  memset(to: Operand<PointerName>, byte: Operand<"i8">, bytes: Operand<IntName>): void {
    this.fill(Intrinsic.MemSet, to, byte, ir.I8, bytes);
  }

  /** Hints 0 to 3 are prefetcht0, prefetcht1, prefetcht2 and prefetchnta. */
  prefetch(address: Operand<PointerName>, hint = 0): void {
    const { emitter } = this;
    const operands = prefetchOperands(emitter.fn, emitter.operand(address, ir.PTR), checkCount("the hint", hint, 0, 3));
    emitter.many(Op.Intrinsic, ir.VOID, operands, Intrinsic.Prefetch);
  }

  /** The next argument from a `va_list` that the `va_start` intrinsic has set up. */
  vaArg<T extends string>(type: Type<T>, list: Typed<"ptr">): Value<T> {
    return this.emitter.wrap(this.emitter.unary(Op.VaArg, idOfSized(type), this.emitter.typed(list)));
  }

  private fill(intrinsic: Intrinsic, to: Operand, source: Operand, sourceType: ir.Type, bytes: Operand): void {
    const { emitter } = this;
    const operands = [emitter.operand(to, ir.PTR), emitter.operand(source, sourceType), emitter.operand(bytes, ir.I64)];
    emitter.many(Op.Intrinsic, ir.VOID, operands, intrinsic);
  }
}
