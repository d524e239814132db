// The x86 intrinsics that selection cannot take as they are. The others stay, whatever the `cpu` option says: the
// program has asked for that instruction, and has seen to it that the CPU has it.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { Flag, IntPredicate } from "../../../ir/opcodes.js";
import {
  bitsOf,
  I8,
  I32,
  I64,
  intType,
  isFloat,
  isVector,
  memberCount,
  PTR,
  scalarOf,
  sizeOf,
  type Type,
  VOID,
} from "../../../ir/types.js";
import { isTwin, x86Name, x86Row, x86Types } from "../../../ir/x86/intrinsics.js";
import { Use } from "../../../ir/x86/table.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { asLanes, binary, instruction, shiftBytes } from "./instructions.js";
import { fromLanes, fromRegisters, laneOf, lanesOf, registersOf } from "./registers.js";

export function lowerX86(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const intrinsic: Intrinsic = fn.aux(value);
  const [, , , use, predicate] = x86Row(intrinsic);
  const type = fn.type(value);
  const operands = emit.operands(value);
  const [a, b, c] = operands;
  switch (use & Use.Mask) {
    case Use.Blend:
      return emit.select(emit.isNegative(emit.asInteger(c)), b, a);
    case Use.Compare:
      return emit.resize(emit.fcmp(predicate, laneOf(emit, a, 0), laneOf(emit, b, 0)), I32, false);
    case Use.AddCarry:
    case Use.SubtractBorrow: {
      const step = use === Use.AddCarry ? Intrinsic.AddCarrying : Intrinsic.SubBorrowing;
      const word = emit.intrinsic(step, fn.type(b), [b, c, a]);
      return fn.aggregate(type, [emit.intrinsic(step, I8, [b, c, a]), word]);
    }
  }
  if (isTwin(intrinsic) && !emit.has(Feature.Avx)) return withoutYmm(emit, value, operands);
  const expanded =
    emit.has(Feature.Avx) || fn.flags(value) & Flag.AsNamed ? NO_VALUE : inSse2(emit, intrinsic, type, a, b);
  if (expanded !== NO_VALUE) return expanded;
  emit.settled.add(value);
  return value;
}

/** The builder's methods must work on any CPU, and these three are beyond SSE2. NO_VALUE for the others. */
function inSse2(emit: Emitter, intrinsic: Intrinsic, type: Type, a: Value, b: Value): Value {
  switch (x86Row(intrinsic)[0]) {
    case "ssse3.pshuf.b.128":
      return emit.and(lookUp(emit, a, b), emit.resize(emit.is(b, IntPredicate.Sgt, -1), type, true));
    case "ssse3.pmadd.ub.sw.128": {
      const [unsigned, signed] = [asLanes(emit, a, 16), asLanes(emit, b, 16)];
      const even = emit.mul(emit.mask(unsigned, 0xff), emit.ashr(emit.shl(signed, 8), 8));
      return emit.apply(Intrinsic.SAddSat, even, emit.mul(emit.lshr(unsigned, 8), emit.ashr(signed, 8)));
    }
    case "sse41.packusdw": {
      const centred = [a, b].map((x) => emit.sub(emit.and(x, emit.not(emit.signOf(x))), emit.like(x, 0x8000)));
      return emit.xor(instruction(emit, Sse.Packssdw, type, centred), emit.int(type, -0x8000));
    }
    default:
      return NO_VALUE;
  }
}

/** For each index, the lane of the table that its low bits name. */
function lookUp(emit: Emitter, table: Value, indices: Value): Value {
  const type = emit.fn.type(table);
  const lane = scalarOf(type);
  const slot = emit.stackSlot(sizeOf(type), 16);
  emit.store(slot, table, 16);
  const lanes = lanesOf(emit, indices).map((index) => {
    const place = emit.mask(emit.resize(index, I64, false), memberCount(type) - 1);
    return emit.load(lane, emit.ptrAdd(slot, place, sizeOf(lane)));
  });
  return fromLanes(emit, type, lanes);
}

/** Nearly every instruction on 256 bits does to each half what its twin does to 128. */
function withoutYmm(emit: Emitter, value: Value, operands: Value[]): Value {
  const { fn } = emit;
  const intrinsic: Intrinsic = fn.aux(value);
  const type = fn.type(value);
  const [twin, , , use] = x86Row(intrinsic);
  if (twin === "") return lookUp(emit, operands[0], operands[1]);
  if ((use & Use.Mask) === Use.Test) return testBits(emit, use & Use.FlagMask, operands[0], operands[1]);
  const [halfType, firstType] = x86Types(intrinsic - 1);
  const [low, high] = [0, 1].map((half) => {
    const inputs = operands.map((operand) => halfOf(emit, intrinsic, operand, half));
    const result = emit.intrinsic(intrinsic - 1, halfType, inputs);
    fn.setFlags(result, fn.flags(value));
    return result;
  });
  if (type === VOID) return NO_VALUE;
  if (!isVector(type)) return emit.or(low, emit.shl(high, memberCount(firstType)));
  return type === halfType ? binary(emit, Sse.Punpcklqdq, low, high) : fromRegisters(emit, type, [low, high]);
}

function halfOf(emit: Emitter, intrinsic: Intrinsic, operand: Value, half: number): Value {
  const { fn } = emit;
  const type = fn.type(operand);
  if (isVector(type) && bitsOf(type) === 256) return registersOf(emit, operand)[half];
  if ((x86Row(intrinsic)[3] & Use.Mask) === Use.Gather)
    return isVector(type) ? shiftBytes(emit, operand, 8 * half) : operand;
  if (type === PTR) return emit.offset(operand, 16 * half);
  return x86Name(intrinsic) === "x86.avx2.mpsadbw" ? fn.int(I8, (fn.low(operand) >> (3 * half)) & 7) : operand;
}

/** ptest looks at all the bits, and vtest at the signs. */
function testBits(emit: Emitter, flag: Use, left: Value, right: Value): Value {
  const type = emit.fn.type(left);
  const tested = isFloat(scalarOf(type)) ? IntPredicate.Slt : IntPredicate.Ne;
  const compare = (mask: Value, predicate: IntPredicate): Value => {
    const set = emit.is(emit.and(mask, emit.asInteger(right)), tested, 0);
    return emit.is(emit.bitcast(set, intType(memberCount(type))), predicate, 0);
  };
  const mask = emit.asInteger(left);
  const holds =
    flag === Use.Neither
      ? emit.and(compare(mask, IntPredicate.Ne), compare(emit.not(mask), IntPredicate.Ne))
      : compare(flag === Use.Zero ? mask : emit.not(mask), IntPredicate.Eq);
  return emit.resize(holds, I32, false);
}
