// Single lanes, into and out of XMM registers. These emit only legal instructions.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import {
  bitsOf,
  DOUBLE,
  FLOAT,
  I1,
  I8,
  I16,
  I32,
  I64,
  isFloat,
  memberCount,
  PTR,
  scalarOf,
  type Type,
} from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { binary, blend, byteConstant, INTERLEAVES, instruction, order, shiftBytes, unary } from "./instructions.js";
import { registerOf, sizeIndex } from "./layout.js";

/** A register has at most this many lanes, so a longer chain of insertions repeats some. */
const LONGEST_CHAIN = 16;

/** A lane that is known without an instruction, or NO_VALUE. So operations done lane by lane stay in scalars. */
export function knownLane(emit: Emitter, register: Value, index: number): Value {
  const { fn } = emit;
  let current = register;
  for (let depth = 0; depth < LONGEST_CHAIN; depth++) {
    const insertion = emit.insertions.get(current);
    if (insertion === undefined) break;
    if (insertion.index === index) return fn.resolve(insertion.scalar);
    current = insertion.into;
  }
  const op = fn.op(current);
  if (op === Op.Aggregate) return fn.operand(current, index);
  const lane = scalarOf(fn.type(current));
  return op === Op.Zero ? fn.zero(lane) : op === Op.Undef ? fn.undef(lane) : NO_VALUE;
}

export function extractLane(emit: Emitter, register: Value, index: number): Value {
  const known = knownLane(emit, register, index);
  if (known !== NO_VALUE) return known;
  const lane = scalarOf(emit.fn.type(register));
  const bits = bitsOf(lane);
  if (bits === 16 && (lane === I16 || index > 0))
    return emit.bitcast(instruction(emit, Sse.Pextrw, I16, [register], index), lane);
  if (!isFloat(lane) && index > 0 && emit.has(Feature.Avx))
    return instruction(
      emit,
      lane === I8 ? Sse.Pextrb : lane === I32 ? Sse.Pextrd : Sse.Pextrq,
      lane,
      [register],
      index,
    );
  if (lane === I8 && index > 0) {
    const word = instruction(emit, Sse.Pextrw, I32, [register], index >> 1);
    return emit.resize(emit.lshr(word, 8 * (index & 1)), lane, false);
  }
  const first = (index * bits) >> 5;
  const lowered = index === 0 ? register : unary(emit, Sse.Pshufd, register, order(first, first + 1, 2, 3));
  return instruction(emit, isFloat(lane) ? Sse.Movaps : lane === I64 ? Sse.MovqOut : Sse.MovdOut, lane, [lowered]);
}

/** A register with the scalar in lane 0, and garbage in the rest. */
function inLowLane(emit: Emitter, scalar: Value): Value {
  const lane = emit.fn.type(scalar);
  if (isFloat(lane)) return instruction(emit, Sse.Movaps, registerOf(lane), [scalar]);
  if (lane === I64) return instruction(emit, Sse.Movq, registerOf(lane), [scalar]);
  return instruction(emit, Sse.Movd, registerOf(lane), [emit.resize(scalar, I32, false)]);
}

export function insertLane(emit: Emitter, register: Value, index: number, scalar: Value): Value {
  const { fn } = emit;
  if (fn.op(scalar) === Op.Undef) return register;
  const isFresh = index === 0 && fn.op(register) === Op.Undef;
  const result = isFresh ? inLowLane(emit, scalar) : mergeLane(emit, register, index, scalar);
  emit.insertions.set(result, { into: register, index, scalar });
  return result;
}

function mergeLane(emit: Emitter, register: Value, index: number, scalar: Value): Value {
  const { fn } = emit;
  const lane = fn.type(scalar);
  if (bitsOf(lane) === 16) return binary(emit, Sse.Pinsrw, register, emit.bitcast(scalar, I16), index);
  if (lane !== DOUBLE && emit.has(Feature.Avx)) {
    if (lane === FLOAT) return binary(emit, Sse.Insertps, register, scalar, index << 4);
    return binary(emit, lane === I8 ? Sse.Pinsrb : lane === I32 ? Sse.Pinsrd : Sse.Pinsrq, register, scalar, index);
  }
  const low = inLowLane(emit, scalar);
  const size = bitsOf(lane) >> 3;
  if (size === 8)
    return index === 0 ? binary(emit, Sse.Shufpd, low, register, 2) : binary(emit, Sse.Punpcklqdq, register, low);
  const previous = emit.insertions.get(register);
  if (index === 1 && previous?.index === 0 && fn.op(previous.into) === Op.Undef)
    return binary(emit, INTERLEAVES[sizeIndex(8 * size)][0], register, low);
  const mask = Array.from({ length: 16 }, (_, byte) => (Math.floor(byte / size) === index ? -1 : 0));
  return blend(emit, byteConstant(emit, register, mask), shiftBytes(emit, low, -index * size), register);
}

/** Registers of these lanes: the constant ones from the literal pool, and the others inserted. */
export function buildRegisters(emit: Emitter, lane: Type, lanes: readonly Value[]): Value[] {
  const { fn } = emit;
  const type = registerOf(lane);
  const count = memberCount(type);
  const registers: Value[] = [];
  for (let first = 0; first < lanes.length; first += count) {
    const own = Array.from({ length: count }, (_, i) => lanes[first + i] ?? fn.undef(lane));
    const constants = own.map((scalar) => (fn.isConst(scalar) ? scalar : fn.undef(lane)));
    let register = own.some((scalar) => fn.isConst(scalar)) ? fn.aggregate(type, constants) : fn.undef(type);
    for (let i = 0; i < count; i++) if (!fn.isConst(own[i])) register = insertLane(emit, register, i, own[i]);
    registers.push(register);
  }
  return registers;
}

/** A pointer or an i1 as the integer that stands for it in a register. */
export function toStoredLane(emit: Emitter, scalar: Value, stored: Type): Value {
  const { fn } = emit;
  const type = fn.type(scalar);
  if (fn.op(scalar) === Op.Undef) return fn.undef(stored);
  if (type === I1) return emit.resize(scalar, stored, true);
  if (type !== PTR) return scalar;
  return fn.isConst(scalar) ? emit.bitcast(scalar, I64) : emit.unary(Op.PtrToInt, I64, scalar);
}

export function fromStoredLane(emit: Emitter, stored: Value, lane: Type): Value {
  if (lane === PTR) return emit.unary(Op.IntToPtr, PTR, stored);
  return lane === I1 ? emit.resize(stored, I1, false) : stored;
}
