// `va_arg`, without branches. A System V `va_list` is { i32 general, i32 xmm, ptr stack, ptr saved }: two offsets
// into the area where the argument registers are saved, the next argument on the stack, and that area.

import { alignUp } from "../../ir/arrays.js";
import type { Value } from "../../ir/graph.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { FP80, I1, I32, I64, isVector, isWide, PTR, sizeOf, type Type } from "../../ir/types.js";
import { usesXmm } from "../abi.js";
import { GENERAL_SAVE_BYTES, REGISTER_SAVE_BYTES } from "../select/calls.js";
import type { Emitter } from "./emitter.js";
import { hasYmmLeaf, partCount, partType } from "./leaves.js";
import { YMM_ALIGNMENT } from "./signatures.js";

/** A value that fits no register is read as it is passed: leaf by leaf, but an i128 or an x86_fp80 whole. */
export function lowerVaArg(emit: Emitter, list: Value, type: Type): Value {
  if (isWide(type) && partCount(type) === 2) return nextArgument(emit, list, type);
  if (hasYmmLeaf(type)) return nextOnStack(emit, list, type);
  return nextParts(emit, list, type);
}

function nextOnStack(emit: Emitter, list: Value, type: Type): Value {
  const stackField = emit.offset(list, 8);
  const stack = emit.load(PTR, stackField);
  const distance = emit.sub(emit.int(I64, 0), emit.unary(Op.PtrToInt, I64, stack));
  const aligned = emit.ptrAdd(stack, emit.mask(distance, YMM_ALIGNMENT - 1));
  emit.store(stackField, emit.offset(aligned, alignUp(sizeOf(type), 8)));
  return emit.load(type, aligned, 8);
}

function nextParts(emit: Emitter, list: Value, type: Type): Value {
  if (type === FP80 || emit.isRegister(type)) return nextArgument(emit, list, type);
  const parts = Array.from({ length: partCount(type) }, (_, i) => nextParts(emit, list, partType(type, i)));
  return emit.fn.aggregate(type, parts);
}

function nextArgument(emit: Emitter, list: Value, type: Type): Value {
  const inXmm = usesXmm(type);
  const stackBytes = isWide(type) || isVector(type) ? 16 : 8;
  const savedBytes = inXmm ? 16 : stackBytes;
  const offsetField = emit.offset(list, inXmm ? 4 : 0);
  const stackField = emit.offset(list, 8);
  const offset = emit.load(I32, offsetField);
  const stack = emit.load(PTR, stackField);
  const saved = emit.ptrAdd(emit.load(PTR, emit.offset(list, 16)), emit.resize(offset, I64, false));
  let aligned = stack;
  if (stackBytes === 16) aligned = emit.ptrAdd(stack, emit.mask(emit.unary(Op.PtrToInt, I64, stack), 8));
  const last = (inXmm ? REGISTER_SAVE_BYTES : GENERAL_SAVE_BYTES) - savedBytes;
  const fits = type === FP80 ? emit.int(I1, 0) : emit.is(offset, IntPredicate.Ule, last);
  emit.store(offsetField, emit.select(fits, emit.add(offset, emit.int(I32, savedBytes)), offset));
  emit.store(stackField, emit.select(fits, stack, emit.offset(aligned, stackBytes)));
  return emit.load(type, emit.select(fits, saved, aligned), 8);
}
