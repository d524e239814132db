// How a type that fits no register comes apart: into parts, and those in the end into leaves of one register each.
// `widest` is the width of the widest vector register.

import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Passing } from "../../ir/signature.js";
import {
  bitsOf,
  FP80,
  I64,
  isArray,
  isStruct,
  isVector,
  isWide,
  memberCount,
  membersOf,
  memberType,
  type Type,
} from "../../ir/types.js";
import { isYmm } from "../abi.js";
import { XMM_BITS, YMM_BITS } from "../features.js";
import { isRegisterType } from "./legality.js";
import { isScattered, registersFor, registerTypeOf } from "./vector/layout.js";

export function isInRegisters(type: Type): boolean {
  return isVector(type) && !isScattered(type);
}

export function partCount(type: Type, widest = XMM_BITS): number {
  if (isWide(type)) return (bitsOf(type) + 63) >> 6;
  return isInRegisters(type) ? registersFor(memberCount(type), registerTypeOf(type, widest)) : memberCount(type);
}

export function partType(type: Type, index: number, widest = XMM_BITS): Type {
  if (isWide(type)) return I64;
  return isInRegisters(type) ? registerTypeOf(type, widest) : memberType(type, index);
}

/** A member, a limb, or a lane of a scattered vector. */
export function partOf(fn: IrFunction, value: Value, index: number): Value {
  const op = fn.op(value);
  if (op === Op.Undef) return fn.undef(partType(fn.type(value), index));
  return op === Op.Zero ? fn.zero(partType(fn.type(value), index)) : fn.operand(value, index);
}

export function partsOf(fn: IrFunction, value: Value): Value[] {
  const parts: Value[] = [];
  for (let i = 0, count = partCount(fn.type(value)); i < count; i++) parts.push(partOf(fn, value, i));
  return parts;
}

export function leafTypes(type: Type, widest: number, types: Type[] = []): Type[] {
  if (isRegisterType(type, widest)) types.push(type);
  else for (let i = 0; i < partCount(type, widest); i++) leafTypes(partType(type, i, widest), widest, types);
  return types;
}

/** For each leaf, Passing.X87 if it is the first limb of an x86_fp80. */
export function leafPassing(type: Type, widest: number, passing: Passing[] = []): Passing[] {
  if (isRegisterType(type, widest)) passing.push(Passing.Plain);
  else if (type === FP80) passing.push(Passing.X87, Passing.Plain);
  else for (let i = 0; i < partCount(type, widest); i++) leafPassing(partType(type, i, widest), widest, passing);
  return passing;
}

/** Whether AVX2 keeps some of it in a YMM register. */
export function hasYmmLeaf(type: Type): boolean {
  if (isInRegisters(type)) return isYmm(registerTypeOf(type, YMM_BITS));
  return isArray(type)
    ? memberCount(type) > 0 && hasYmmLeaf(memberType(type, 0))
    : isStruct(type) && membersOf(type).some(hasYmmLeaf);
}
