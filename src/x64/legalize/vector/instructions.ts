// Single vector instructions, and the logic on whole registers that all the rules share.
// A result has the type of the first operand unless another is given. An instruction is on 256 bits if its result or
// one of its inputs is.
import type { Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { Op } from "../../../ir/opcodes.js";
import { bitsOf, I8, I64, intType, isFloat, isVector, memberCount, scalarOf, type Type } from "../../../ir/types.js";
import { isYmm } from "../../abi.js";
import { Bit } from "../../encoding/forms.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { lowBits } from "../emitter.js";
import { registerOf } from "./layout.js";

export function instruction(emit: Emitter, form: VectorForm, type: Type, inputs: Value[], immediate = 0): Value {
  const { fn } = emit;
  const value = emit.place(Op.Intrinsic, type, inputs.length + 1, Intrinsic.Packed);
  let length = isYmm(type) ? Bit.Long : 0;
  for (let i = 0; i < inputs.length; i++) {
    if (isYmm(fn.type(inputs[i]))) length = Bit.Long;
    // Instructions care neither for lane types nor for an upper half, and a cast would hide a load that could be folded.
    const input = uncast(emit, inputs[i]);
    const isLowerHalf = formOf(emit, input) === Sse.Movaps && isYmm(fn.type(fn.operand(input, 0)));
    fn.setOperand(value, i, isLowerHalf && isVector(fn.type(input)) ? fn.operand(input, 0) : input);
  }
  fn.setOperand(value, inputs.length, fn.constant(I64, form | length, immediate));
  emit.settled.add(value);
  return value;
}

/** The register before it was given other lanes. */
export function uncast({ fn }: Emitter, register: Value): Value {
  return fn.op(register) === Op.Bitcast && isVector(fn.type(register)) ? fn.operand(register, 0) : register;
}

/** Of the instruction that makes the value, without Bit.Long; or -1. */
export function formOf({ fn }: Emitter, value: Value): VectorForm {
  if (fn.op(value) !== Op.Intrinsic || fn.aux(value) !== Intrinsic.Packed) return -1;
  return fn.low(fn.operand(value, fn.operandCount(value) - 1)) & ~Bit.Long;
}

export function unary(emit: Emitter, form: VectorForm, input: Value, immediate = 0): Value {
  return instruction(emit, form, emit.fn.type(input), [input], immediate);
}

export function binary(emit: Emitter, form: VectorForm, left: Value, right: Value, immediate = 0): Value {
  return instruction(emit, form, emit.fn.type(left), [left, right], immediate);
}

/** The type of a register as wide as `model`, with integer lanes of this width. */
function inLanes({ fn }: Emitter, model: Value, bits: number): Type {
  return registerOf(intType(bits), bitsOf(fn.type(model)));
}

export function asLanes(emit: Emitter, register: Value, bits: number): Value {
  return emit.bitcast(register, inLanes(emit, register, bits));
}

export function repeat(emit: Emitter, model: Value, bits: number, value: number): Value {
  return emit.int(inLanes(emit, model, bits), value);
}

export function bigRepeat(emit: Emitter, model: Value, bits: number, value: bigint): Value {
  return emit.bigInt(inLanes(emit, model, bits), value);
}

/** A register as wide as `model`. Sixteen bytes fill both its halves. */
export function byteConstant(emit: Emitter, model: Value, bytes: readonly number[]): Value {
  const type = inLanes(emit, model, 8);
  const lanes = Array.from({ length: memberCount(type) }, (_, i) => emit.int(I8, bytes[i % bytes.length]));
  return emit.fn.aggregate(type, lanes);
}

export function zeroLike({ fn }: Emitter, register: Value): Value {
  return fn.zero(fn.type(register));
}

export function complement(emit: Emitter, register: Value): Value {
  const known = emit.complements.get(register);
  if (known !== undefined) return known;
  const result = binary(emit, Sse.Pxor, register, repeat(emit, register, 64, -1));
  emit.complements.set(result, register);
  return result;
}

export function and(emit: Emitter, left: Value, right: Value): Value {
  const [notLeft, notRight] = [emit.complements.get(left), emit.complements.get(right)];
  if (notLeft !== undefined) return binary(emit, Sse.Pandn, notLeft, right);
  if (notRight !== undefined) return instruction(emit, Sse.Pandn, emit.fn.type(left), [notRight, left]);
  return binary(emit, Sse.Pand, left, right);
}

/** The lanes of `ifSet` where the mask is set, and those of `ifClear` elsewhere. */
export function blend(emit: Emitter, mask: Value, ifSet: Value, ifClear: Value): Value {
  const opposite = emit.complements.get(mask);
  if (opposite !== undefined) return blend(emit, opposite, ifClear, ifSet);
  const type = emit.fn.type(ifSet);
  const bits = emit.widthOf(ifSet);
  const known = emit.unsignedOf(ifSet);
  if (known === lowBits(bits)) return emit.unsignedOf(ifClear) === 0n ? mask : binary(emit, Sse.Por, ifClear, mask);
  if (emit.unsignedOf(ifClear) === 0n) return binary(emit, Sse.Pand, ifSet, mask);
  if (known !== 0n && emit.has(Feature.Avx)) {
    // These instructions look only at the signs.
    const signs = emit.widthOf(mask) === bits && bits !== 16 ? emit.signs.get(mask) : undefined;
    const isByLane = (isFloat(scalarOf(type)) || signs !== undefined) && bits >= 32 && emit.widthOf(mask) === bits;
    const form = !isByLane ? Sse.Pblendvb : bits === 32 ? Sse.Blendvps : Sse.Blendvpd;
    return instruction(emit, form, type, [ifClear, ifSet, signs ?? mask]);
  }
  const others = instruction(emit, Sse.Pandn, emit.fn.type(ifClear), [mask, ifClear]);
  return known === 0n ? others : binary(emit, Sse.Por, binary(emit, Sse.Pand, ifSet, mask), others);
}

/** Moves the bytes of each half of a register down to lower lanes, or up when `count` is negative. Zeros come in. */
export function shiftBytes(emit: Emitter, register: Value, count: number): Value {
  return count === 0 ? register : unary(emit, count > 0 ? Sse.PsrldqI : Sse.PslldqI, register, Math.abs(count));
}

/** By lane size, and then for the lower and the upper halves. */
export const INTERLEAVES = [
  [Sse.Punpcklbw, Sse.Punpckhbw],
  [Sse.Punpcklwd, Sse.Punpckhwd],
  [Sse.Punpckldq, Sse.Punpckhdq],
  [Sse.Punpcklqdq, Sse.Punpckhqdq],
];

/** The immediate of pshufd and its kin, from four choices of 0 to 3. */
export function order(first: number, second: number, third: number, fourth: number): number {
  return (first & 3) | ((second & 3) << 2) | ((third & 3) << 4) | ((fourth & 3) << 6);
}
