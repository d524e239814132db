// Between a YMM register and its two halves. Most instructions work on each half by itself, so whatever moves lanes
// from one to the other comes through here.

import { isPlainAccess } from "../../../ir/effects.js";
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { isConstant, Op } from "../../../ir/opcodes.js";
import { I64, intType, memberCount, scalarOf, storeSizeOf, type Type } from "../../../ir/types.js";
import { isYmm } from "../../abi.js";
import { Bit } from "../../encoding/forms.js";
import { Sse } from "../../encoding/vector-forms.js";
import { YMM_BITS } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { formOf, instruction, shiftBytes, uncast } from "./instructions.js";
import { registerOf, registersFor } from "./layout.js";
import { bounded, rangeOf } from "./ranges.js";

/** Whether the register was put together from two XMM registers. */
export function isJoin(emit: Emitter, register: Value): boolean {
  const form = formOf(emit, uncast(emit, register));
  return form === Sse.Movaps || isInsertion(emit, uncast(emit, register));
}

function isInsertion(emit: Emitter, source: Value): boolean {
  const { fn } = emit;
  return formOf(emit, source) === (Sse.Inserti128 & ~Bit.Long) && fn.high(fn.operand(source, 2)) === 1;
}

/** The lower (0) or the upper (1) half. An XMM register is its own lower half. */
export function halfOf(emit: Emitter, register: Value, side: number): Value {
  const { fn } = emit;
  if (!isYmm(fn.type(register))) return register;
  const type = registerOf(scalarOf(fn.type(register)));
  const source = uncast(emit, register);
  let half: Value;
  if (isInsertion(emit, source)) half = halfOf(emit, fn.operand(source, side), 0);
  else if (isJoin(emit, source)) half = side === 0 ? halfOf(emit, fn.operand(source, 0), 0) : fn.undef(type);
  else if (isConstant(fn.op(source))) {
    const own = registerOf(scalarOf(fn.type(source)));
    const count = memberCount(own);
    half = constantOf(emit, own, constantLanes(emit, source).slice(side * count, (side + 1) * count));
  } else half = instruction(emit, side === 0 ? Sse.Movaps : Sse.Extracti128, type, [source], side);
  return bounded(emit, emit.bitcast(half, type), rangeOf(emit, register));
}

/** The result has the lanes of `low`. */
export function join(emit: Emitter, low: Value, high: Value): Value {
  const { fn } = emit;
  const type = registerOf(scalarOf(fn.type(low)), YMM_BITS);
  if (isConstant(fn.op(low)) && isConstant(fn.op(high)) && fn.type(low) === fn.type(high))
    return constantOf(emit, type, constantLanes(emit, low).concat(constantLanes(emit, high)));
  if (fn.op(high) === Op.Undef) return instruction(emit, Sse.Movaps, type, [low]);
  return instruction(emit, Sse.Inserti128, type, [low, high], 1);
}

export function halvesOf(emit: Emitter, registers: readonly Value[]): Value[] {
  return registers.flatMap((register) =>
    isYmm(emit.fn.type(register)) ? [halfOf(emit, register, 0), halfOf(emit, register, 1)] : [register],
  );
}

/** The first lanes of some registers of either width, in registers of this type. */
export function regroup(emit: Emitter, registers: readonly Value[], type: Type, laneCount: number): Value[] {
  const isWide = isYmm(emit.fn.type(registers[0]));
  return Array.from({ length: registersFor(laneCount, type) }, (_, i) => {
    if (isWide === isYmm(type)) return emit.bitcast(registers[i], type);
    const part = isWide ? halfOf(emit, registers[i >> 1], i & 1) : join(emit, registers[2 * i], registers[2 * i + 1]);
    return emit.bitcast(part, type);
  });
}

/** At most sixteen bytes of some registers, for an instruction that reads them from the start of an XMM register. */
export function bytesAt(emit: Emitter, registers: readonly Value[], start: number, size: number): Value {
  const length = storeSizeOf(emit.fn.type(registers[0]));
  const register = registers[Math.floor(start / length)];
  const offset = start % length;
  const loaded = loadedPart(emit, register, offset, size);
  if (loaded !== NO_VALUE) return loaded;
  const half = halfOf(emit, register, offset >> 4);
  return loadedPart(emit, half, offset & 15, size) || shiftBytes(emit, half, offset & 15);
}

/** Some bytes of a register that came from memory as a load of their own, which an instruction can fold; or NO_VALUE. */
export function loadedPart(emit: Emitter, register: Value, offset: number, size: number): Value {
  const { fn } = emit;
  const source = uncast(emit, register);
  const insertion = emit.insertions.get(source);
  const load = insertion?.index === 0 && fn.op(insertion.into) === Op.Undef ? fn.resolve(insertion.scalar) : source;
  if (fn.op(load) !== Op.Load || !isPlainAccess(fn, load) || offset + size > storeSizeOf(fn.type(load)))
    return NO_VALUE;
  if (size === storeSizeOf(fn.type(load))) return load;
  // Far from the load, its parts would only take up registers.
  if (fn.blockOf(load) !== emit.block) return NO_VALUE;
  const key = 2 * load + (offset >> 4);
  const known = size === 16 ? emit.loadedHalves.get(key) : undefined;
  if (known !== undefined) return known;
  const place = emit.before;
  const type = size === 16 ? registerOf(I64) : intType(8 * size);
  const part = emit.atValue(load).load(type, emit.offset(fn.operand(load, 0), offset), 1);
  emit.atValue(place);
  if (size === 16) emit.loadedHalves.set(key, part);
  return part;
}

function constantLanes(emit: Emitter, constant: Value): Value[] {
  const { fn } = emit;
  if (fn.op(constant) === Op.Aggregate) return emit.operands(constant);
  const lane = scalarOf(fn.type(constant));
  return new Array<Value>(memberCount(fn.type(constant))).fill(
    fn.op(constant) === Op.Zero ? fn.zero(lane) : fn.undef(lane),
  );
}

function constantOf({ fn }: Emitter, type: Type, lanes: readonly Value[]): Value {
  return lanes.every((lane) => fn.op(lane) === Op.Undef) ? fn.undef(type) : fn.aggregate(type, lanes);
}
