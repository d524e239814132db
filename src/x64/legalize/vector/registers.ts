// From packed vectors and masks to their registers, and back. These emit only legal instructions.
import type { Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import { bitsOf, intType, isVector, memberCount, scalarOf, type Type } from "../../../ir/types.js";
import type { Emitter } from "../emitter.js";
import { isRegisterType } from "../legality.js";
import { buildRegisters, toStoredLane } from "./lanes.js";
import { isMask, registerOf, registersFor, registerTypeOf } from "./layout.js";
import { resizeMask } from "./masks.js";

function isBundle({ fn }: Emitter, vector: Value): boolean {
  return fn.op(vector) === Op.Aggregate && isVector(fn.type(fn.operand(vector, 0)));
}

/** The width of the lanes that a vector has in its registers now. */
export function storedBits(emit: Emitter, vector: Value): number {
  const { fn } = emit;
  return bitsOf(scalarOf(isBundle(emit, vector) ? fn.type(fn.operand(vector, 0)) : registerTypeOf(fn.type(vector))));
}

/** For a mask, `maskBits` asks for a lane width other than the usual one. */
export function registersOf(emit: Emitter, vector: Value, maskBits = 0): Value[] {
  const { fn } = emit;
  const type = fn.type(vector);
  if (isRegisterType(type)) return [vector];
  const register = maskBits > 0 && isMask(type) ? registerOf(intType(maskBits)) : registerTypeOf(type);
  const lane = scalarOf(register);
  const op = fn.op(vector);
  if (op !== Op.Aggregate) {
    const count = registersFor(memberCount(type), bitsOf(lane));
    return new Array<Value>(count).fill(op === Op.Zero ? fn.zero(register) : fn.undef(register));
  }
  const parts = emit.operands(vector);
  if (isBundle(emit, vector)) return isMask(type) ? resizeMask(emit, parts, memberCount(type), lane) : parts;
  const lanes = parts.map((part) => toStoredLane(emit, part, lane));
  return buildRegisters(emit, lane, lanes);
}

/** The registers of a mask must have the type of its lanes; those of a packed vector may have any. */
export function fromRegisters(emit: Emitter, type: Type, registers: readonly Value[]): Value {
  const typed = isMask(type) ? registers : registers.map((register) => emit.bitcast(register, registerTypeOf(type)));
  return isRegisterType(type) ? typed[0] : emit.fn.aggregate(type, typed);
}
