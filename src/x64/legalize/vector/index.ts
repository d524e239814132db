// Operations on vectors: a register at a time where SSE or AVX can do that, and otherwise lane by lane.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { lowWord } from "../../../ir/integers.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { isBinary, isCast, isDivision, Op } from "../../../ir/opcodes.js";
import { I16, I32, isStruct, isVector, memberCount, memberType, scalarOf, structType } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { withLane } from "../emitter.js";
import { expandIntrinsic } from "../expand.js";
import { add, arithmetic } from "./arithmetic.js";
import { lowerBitcast, lowerCast } from "./casts.js";
import { choose, compareFloats, compareIntegers } from "./compare.js";
import { bigRepeat, binary, instruction, repeat } from "./instructions.js";
import { expandsWell, registerIntrinsic } from "./intrinsics.js";
import { isMask, isPacked, isScattered, registerTypeOf } from "./layout.js";
import { extractAtVariable, insertAtVariable, lowerMaskedAccess } from "./memory.js";
import { bounded } from "./ranges.js";
import { lowerReduction } from "./reductions.js";
import {
  fromLanes,
  fromRegisters,
  isBundle,
  laneOf,
  lanesOf,
  registersOf,
  storedBits,
  withLaneAt,
} from "./registers.js";
import { lowerShuffle } from "./shuffles.js";

export function lowerVector(emit: Emitter, value: Value): Value {
  const result = lowerOperation(emit, value);
  const range = emit.ranges.get(value);
  if (range === undefined) return result;
  // The registers keep what was known of the whole. Or the result is yet to be lowered, and then passes it on.
  if (isBundle(emit, result)) for (const register of emit.operands(result)) bounded(emit, register, range);
  else bounded(emit, result, range);
  return result;
}

function lowerOperation(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const op = fn.op(value);
  const type = fn.type(value);
  const operands = emit.operands(value);
  const [a, b, c] = operands;
  const intrinsic = op === Op.Intrinsic ? fn.aux(value) : -1;
  if (intrinsic === Intrinsic.Packed) {
    const others = registersOf(emit, b);
    const parts = registersOf(emit, a).map((register, i) =>
      instruction(emit, fn.low(c), registerTypeOf(type, emit.widest), [register, others[i]]),
    );
    return fromRegisters(emit, type, parts);
  }
  if (op === Op.Bitcast) return lowerBitcast(emit, a, type);
  if (op === Op.Shuffle) return lowerShuffle(emit, value);
  if (op === Op.ExtractElement || op === Op.InsertElement) {
    const index = op === Op.ExtractElement ? b : c;
    const known = emit.unsignedOf(index);
    if (known === undefined)
      return op === Op.ExtractElement ? extractAtVariable(emit, a, b) : insertAtVariable(emit, a, c, b);
    if (known >= BigInt(memberCount(fn.type(a)))) return fn.undef(type);
    return op === Op.ExtractElement ? laneOf(emit, a, lowWord(known)) : withLaneAt(emit, a, lowWord(known), b);
  }
  if (intrinsic >= Intrinsic.MaskedLoad) return lowerMaskedAccess(emit, intrinsic, type, operands);
  if (intrinsic >= Intrinsic.ReduceAdd && intrinsic <= Intrinsic.ReduceFMaximum)
    return lowerReduction(emit, intrinsic, operands);
  if (intrinsic >= Intrinsic.SAddWithOverflow && intrinsic <= Intrinsic.UMulWithOverflow)
    return expandIntrinsic(emit, value);
  const inRegisters = operands.every((operand) => isPacked(fn.type(operand)) || isMask(fn.type(operand)));
  const result = inRegisters && isVector(type) && !isScattered(type) ? byRegister(emit, value, operands) : NO_VALUE;
  return result === NO_VALUE ? byLane(emit, value, operands) : result;
}

function byRegister(emit: Emitter, value: Value, operands: Value[]): Value {
  const { fn } = emit;
  const op = fn.op(value);
  const type = fn.type(value);
  const aux = fn.aux(value);
  if (isCast(op)) return lowerCast(emit, value);
  const model = operands[op === Op.Select ? 1 : 0];
  const isLogic = op === Op.Select || (op >= Op.And && op <= Op.Xor);
  if (isMask(fn.type(model)) && !isLogic) return NO_VALUE;
  // Masks meet in the narrowest lanes that one has. A constant can be had at any width.
  const computed = operands.filter((operand) => isMask(fn.type(model)) && isBundle(emit, operand));
  const bits =
    computed.length === 0 ? storedBits(emit, model) : Math.min(...computed.map((mask) => storedBits(emit, mask)));
  const each = (apply: (inputs: Value[]) => Value): Value => {
    const registers = operands.map((operand) => registersOf(emit, operand, bits));
    const results = registers[0].map((_, i) => apply(registers.map((own) => own[i])));
    return results.includes(NO_VALUE) ? NO_VALUE : fromRegisters(emit, type, results);
  };
  if (isBinary(op))
    return each(([x, y]) => arithmetic(emit, op, x, y)) || inWiderLanes(emit, op, operands[0], operands[1]);
  switch (op) {
    case Op.FNeg:
      return each(([x]) => binary(emit, Sse.Pxor, x, bigRepeat(emit, x, bits, 1n << BigInt(bits - 1))));
    case Op.ICmp:
      return each(([x, y]) => compareIntegers(emit, aux, x, y));
    case Op.FCmp:
      return each(([x, y]) => compareFloats(emit, aux, x, y));
    case Op.Select:
      return each(([mask, x, y]) => choose(emit, mask, x, y));
    case Op.PtrAdd:
      return each(([base, index]) => add(emit, base, arithmetic(emit, Op.Mul, index, repeat(emit, index, 64, aux))));
    default: {
      const keepsType = operands.every((operand) => fn.type(operand) === type);
      const direct = keepsType ? each((inputs) => registerIntrinsic(emit, aux, inputs)) : NO_VALUE;
      return direct === NO_VALUE && expandsWell(emit, aux) ? expandIntrinsic(emit, value) : direct;
    }
  }
}

/** For a shift by several counts and a division of bytes, which only wider lanes have instructions for. */
function inWiderLanes(emit: Emitter, op: Op, left: Value, right: Value): Value {
  const bits = emit.widthOf(left);
  const shifts = op >= Op.Shl && op <= Op.AShr && bits < 32 && emit.has(Feature.Avx);
  const divides = isDivision(op) && bits === 8 && (emit.unsignedOf(right) ?? 0n) > 1n;
  if (!shifts && !divides) return NO_VALUE;
  const type = emit.fn.type(left);
  const [x, y] = [left, right].map((operand) =>
    emit.resize(operand, withLane(type, shifts ? I32 : I16), op === Op.AShr || op === Op.SDiv || op === Op.SRem),
  );
  return emit.resize(emit.binary(op, x, y), type, false);
}

function byLane(emit: Emitter, value: Value, operands: Value[]): Value {
  const { fn } = emit;
  const type = fn.type(value);
  const lanes = operands.map((operand) => (isVector(fn.type(operand)) ? lanesOf(emit, operand) : undefined));
  const fields = isStruct(type) ? [memberType(type, 0), memberType(type, 1)] : [];
  const laneType = isStruct(type) ? structType(fields.map(scalarOf)) : scalarOf(type);
  const results = Array.from({ length: memberCount(fields[0] ?? type) }, (_, i) => {
    const inputs = operands.map((operand, which) => lanes[which]?.[i] ?? operand);
    const result = emit.many(fn.op(value), laneType, inputs, fn.aux(value));
    fn.setFlags(result, fn.flags(value));
    return result;
  });
  if (!isStruct(type)) return fromLanes(emit, type, results);
  const members = fields.map((field, index) => {
    const own = results.map((result) => emit.unary(Op.ExtractValue, scalarOf(field), result, index));
    return fromLanes(emit, field, own);
  });
  return fn.aggregate(type, members);
}
