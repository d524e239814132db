// The image of an integer or a vector: its bits as they lie in memory, in i64 limbs, lowest first.
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import {
  bitsOf,
  I32,
  I64,
  intType,
  isFloat,
  isPointer,
  isVector,
  isWide,
  memberCount,
  scalarOf,
  type Type,
} from "../../ir/types.js";
import { Sse } from "../encoding/vector-forms.js";
import type { Emitter } from "./emitter.js";
import { lowBits } from "./emitter.js";
import { halvesOf } from "./vector/halves.js";
import { instruction } from "./vector/instructions.js";
import { buildRegisters, extractLane } from "./vector/lanes.js";
import { isMask, isPacked, registerOf } from "./vector/layout.js";
import { fromLanes, fromRegisters, lanesOf, registersOf, storedBits } from "./vector/registers.js";
import { limbsOf } from "./wide/limbs.js";

/** The bits above the last whole byte are zero; those of later bytes may be anything. */
export function imageOf(emit: Emitter, value: Value): Value[] {
  const type = emit.fn.type(value);
  if (isWide(type)) return limbsOf(emit, value, false);
  if (!isVector(type)) return [emit.resize(integerOf(emit, value), I64, false)];
  if (isMask(type)) return maskBits(emit, value);
  const count = (bitsOf(type) + 63) >> 6;
  if (isPacked(type)) {
    const registers = halvesOf(emit, registersOf(emit, value)).map((register) =>
      emit.bitcast(register, registerOf(I64)),
    );
    return Array.from({ length: count }, (_, i) => extractLane(emit, registers[i >> 1], i & 1));
  }
  const width = bitsOf(scalarOf(type));
  const image = new Array<Value>(count).fill(emit.int(I64, 0));
  lanesOf(emit, value).forEach((lane, index) => {
    imageOf(emit, lane).forEach((limb, i) => {
      const at = (index * width + 64 * i) >> 6;
      const shift = (index * width) & 63;
      image[at] = emit.or(image[at], emit.shl(limb, shift));
      if (shift + Math.min(64, width - 64 * i) > 64) image[at + 1] = emit.lshr(limb, 64 - shift);
    });
  });
  return image;
}

export function fromImage(emit: Emitter, type: Type, image: readonly Value[]): Value {
  if (isWide(type)) return emit.fn.aggregate(type, image);
  if (isPointer(type)) return emit.unary(Op.IntToPtr, type, image[0]);
  if (!isVector(type)) return emit.bitcast(emit.resize(image[0], intType(bitsOf(type)), false), type);
  if (isPacked(type)) return fromRegisters(emit, type, buildRegisters(emit, I64, image));
  const lane = scalarOf(type);
  const width = bitsOf(lane);
  const lanes = Array.from({ length: memberCount(type) }, (_, index) => {
    const limbs: Value[] = [];
    for (let done = 0; done < width; done += 64) {
      const at = (index * width + done) >> 6;
      const shift = (index * width) & 63;
      const low = emit.lshr(image[at], shift);
      limbs.push(shift + Math.min(64, width - done) > 64 ? emit.or(low, emit.shl(image[at + 1], 64 - shift)) : low);
    }
    return fromImage(emit, lane, limbs);
  });
  return fromLanes(emit, type, lanes);
}

/** One bit for each lane. */
function maskBits(emit: Emitter, mask: Value): Value[] {
  const count = memberCount(emit.fn.type(mask));
  const stored = storedBits(emit, mask);
  const bits = stored === 16 || count >= 16 ? 8 : stored;
  const form = bits === 8 ? Sse.Pmovmskb : bits === 32 ? Sse.Movmskps : Sse.Movmskpd;
  const limbs = new Array<Value>((count + 63) >> 6).fill(emit.int(I64, 0));
  registersOf(emit, mask, bits).forEach((register, i) => {
    const lanes = memberCount(emit.fn.type(register));
    const first = i * lanes;
    let gathered = instruction(emit, form, I32, [emit.signs.get(register) ?? register]);
    if (count - first < lanes) gathered = emit.bigMask(gathered, lowBits(count - first));
    limbs[first >> 6] = emit.or(limbs[first >> 6], emit.shl(emit.resize(gathered, I64, false), first & 63));
  });
  return limbs;
}

/** A vector's image in whole registers. */
export function imageRegisters(emit: Emitter, vector: Value): Value[] {
  return isPacked(emit.fn.type(vector)) ? registersOf(emit, vector) : buildRegisters(emit, I64, imageOf(emit, vector));
}

function integerOf(emit: Emitter, scalar: Value): Value {
  const type = emit.fn.type(scalar);
  if (isPointer(type)) return emit.unary(Op.PtrToInt, I64, scalar);
  return isFloat(type) ? emit.asInteger(scalar) : scalar;
}
