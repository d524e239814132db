// Casts of packed vectors and masks. NO_VALUE means that going lane by lane is the best there is.
import { isPlainAccess } from "../../../ir/effects.js";
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Flag, IntPredicate, Op } from "../../../ir/opcodes.js";
import {
  bitsOf,
  DOUBLE,
  FLOAT,
  I32,
  I64,
  intType,
  memberCount,
  scalarOf,
  storeSizeOf,
  type Type,
} from "../../../ir/types.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { type Emitter, withLane } from "../emitter.js";
import { fromImage, imageOf } from "../image.js";
import { shiftBy } from "./arithmetic.js";
import { signsOf } from "./compare.js";
import { and, asLanes, binary, instruction, repeat, shiftBytes, unary, zeroLike } from "./instructions.js";
import { extractLane, insertLane } from "./lanes.js";
import { isMask, isPacked, registerOf, registersFor, sizeIndex } from "./layout.js";
import { inPairs, narrow, widen } from "./masks.js";
import { bounded, fits, rangeOfBits } from "./ranges.js";
import { fromRegisters, registersOf } from "./registers.js";
import { permute } from "./shuffles.js";

/** By the size of the source lanes, and then by how many times they double, less one. */
const SIGN_EXTENSIONS = [[Sse.Pmovsxbw, Sse.Pmovsxbd, Sse.Pmovsxbq], [Sse.Pmovsxwd, Sse.Pmovsxwq], [Sse.Pmovsxdq]];
const ZERO_EXTENSIONS = [[Sse.Pmovzxbw, Sse.Pmovzxbd, Sse.Pmovzxbq], [Sse.Pmovzxwd, Sse.Pmovzxwq], [Sse.Pmovzxdq]];

/** To or from any kind of vector. */
export function lowerBitcast(emit: Emitter, source: Value, type: Type): Value {
  const { fn } = emit;
  const from = fn.type(source);
  if (from === type) return source;
  if (isPacked(from) && isPacked(type)) return fromRegisters(emit, type, registersOf(emit, source));
  if (isPacked(from) && (type === FLOAT || type === DOUBLE))
    return extractLane(emit, emit.bitcast(registersOf(emit, source)[0], registerOf(type)), 0);
  if (isPacked(type) && (from === FLOAT || from === DOUBLE))
    return fromRegisters(emit, type, [insertLane(emit, fn.undef(registerOf(from)), 0, source)]);
  return fromImage(emit, type, imageOf(emit, source));
}

export function lowerCast(emit: Emitter, cast: Value): Value {
  const { fn } = emit;
  const op = fn.op(cast);
  const type = fn.type(cast);
  const source = fn.operand(cast, 0);
  const from = fn.type(source);
  const bits = bitsOf(scalarOf(type));
  if (op === Op.Trunc && isMask(type)) return emit.is(emit.mask(source, 1), IntPredicate.Eq, 1);
  if (!isPacked(type)) return NO_VALUE;
  if (op === Op.SiToFp || op === Op.UiToFp) return toFloats(emit, source, type, op === Op.SiToFp, fn.flags(cast));
  if (isMask(from)) {
    if (op !== Op.SExt && op !== Op.ZExt) return NO_VALUE;
    const masks = registersOf(emit, source, bits);
    return fromRegisters(
      emit,
      type,
      op === Op.SExt ? masks : masks.map((mask) => and(emit, mask, repeat(emit, bits, 1))),
    );
  }
  const registers = registersOf(emit, source);
  const count = memberCount(type);
  switch (op) {
    case Op.ZExt:
    case Op.SExt: {
      const range = rangeOfBits(emit.widthOf(source), op === Op.SExt);
      const extended = extend(emit, registers, count, bits, op === Op.SExt);
      const typed = extended.map((register) => bounded(emit, asLanes(emit, register, bits), range));
      return fromRegisters(emit, type, typed);
    }
    case Op.Trunc: {
      const keeps = (flag: Flag, signed: boolean) =>
        (fn.flags(cast) & flag) !== 0 || registers.every((register) => fits(emit, register, bits, signed));
      const fit = keeps(Flag.NoSignedWrap, true)
        ? Fit.Signed
        : keeps(Flag.NoUnsignedWrap, false)
          ? Fit.Unsigned
          : Fit.Unknown;
      return fromRegisters(emit, type, truncate(emit, registers, bits, fit));
    }
    case Op.FpExt:
      return fromRegisters(emit, type, convertHalves(emit, Sse.Cvtps2pd, registers, count));
    case Op.FpTrunc:
      return fromRegisters(emit, type, convertAndJoin(emit, Sse.Cvtpd2ps, registers));
    case Op.FpToSi:
    case Op.FpToUi: {
      if (bits < 32) return emit.resize(emit.unary(Op.FpToSi, withLane(type, I32), source), type, false);
      if (bits > 32 || op === Op.FpToUi) return NO_VALUE;
      if (scalarOf(from) === DOUBLE) return fromRegisters(emit, type, convertAndJoin(emit, Sse.Cvttpd2dq, registers));
      const converted = registers.map((register) => unary(emit, Sse.Cvttps2dq, register));
      return fromRegisters(emit, type, converted);
    }
    default:
      return bits === 64 && emit.widthOf(source) === 64 ? fromRegisters(emit, type, registers) : NO_VALUE;
  }
}

function extend(emit: Emitter, registers: Value[], count: number, bits: number, signed: boolean): Value[] {
  const from = emit.widthOf(registers[0]);
  if (emit.has(Feature.Avx)) {
    const form = (signed ? SIGN_EXTENSIONS : ZERO_EXTENSIONS)[sizeIndex(from)][sizeIndex(bits) - sizeIndex(from) - 1];
    const size = Math.floor((16 * from) / bits);
    return Array.from({ length: registersFor(count, bits) }, (_, i) => {
      const register = registers[(i * size) >> 4];
      const offset = (i * size) & 15;
      const input = loadedPart(emit, register, offset, size) || shiftBytes(emit, register, offset);
      return instruction(emit, form, registerOf(intType(bits)), [input]);
    });
  }
  let result = registers;
  while (emit.widthOf(result[0]) < bits)
    result = widen(emit, result, count, (register) => (signed ? signsOf(emit, register) : zeroLike(emit, register)));
  return result;
}

/** Some bytes of a register that came from memory as a load of their own, which an extension can fold; or NO_VALUE. */
function loadedPart(emit: Emitter, register: Value, offset: number, size: number): Value {
  const { fn } = emit;
  const source = fn.op(register) === Op.Bitcast ? fn.operand(register, 0) : register;
  const insertion = emit.insertions.get(source);
  const load = insertion?.index === 0 && fn.op(insertion.into) === Op.Undef ? fn.resolve(insertion.scalar) : source;
  if (fn.op(load) !== Op.Load || !isPlainAccess(fn, load) || offset + size > storeSizeOf(fn.type(load)))
    return NO_VALUE;
  const place = emit.before;
  const part = emit.atValue(load).load(intType(8 * size), emit.offset(fn.operand(load, 0), offset), 1);
  emit.atValue(place);
  return part;
}

/** How the lanes are known to fit the narrower type. */
const enum Fit {
  Unknown,
  Signed,
  Unsigned,
}

/** The packing instructions saturate, so lanes that may not fit are first brought into range. */
function truncate(emit: Emitter, registers: Value[], bits: number, fit: Fit): Value[] {
  const from = emit.widthOf(registers[0]);
  const hasAvx = emit.has(Feature.Avx);
  if (from === bits) return registers;
  if (registers.length === 1 && hasAvx) {
    const pattern = Array.from({ length: 16 }, (_, i) => Math.floor((8 * i) / bits) * (from >> 3) + (i % (bits >> 3)));
    const kept = pattern.map((byte) => (byte < 16 ? byte : -1));
    return [permute(emit, registers[0], kept)];
  }
  if (from === 64 || fit === Fit.Signed || (fit === Fit.Unsigned && from > 2 * bits))
    return truncate(emit, narrow(emit, registers), bits, fit);
  if (bits === 16 && !hasAvx) {
    const inRange = registers.map((register) => shiftBy(emit, Op.AShr, shiftBy(emit, Op.Shl, register, 16), 16));
    return narrow(emit, inRange);
  }
  if (fit === Fit.Unsigned)
    return inPairs(registers, (low, high) => binary(emit, bits === 8 ? Sse.Packuswb : Sse.Packusdw, low, high));
  const masked = registers.map((register) => binary(emit, Sse.Pand, register, repeat(emit, from, (1 << bits) - 1)));
  return truncate(emit, masked, bits, Fit.Unsigned);
}

/** For a form that makes a whole register from the lower half of one. */
function convertHalves(emit: Emitter, form: VectorForm, registers: Value[], count: number): Value[] {
  return Array.from({ length: registersFor(count, 64) }, (_, i) =>
    unary(emit, form, shiftBytes(emit, registers[i >> 1], 8 * (i & 1))),
  );
}

/** For a form that makes the lower half of a register from a whole one. */
function convertAndJoin(emit: Emitter, form: VectorForm, registers: Value[]): Value[] {
  const halves = registers.map((register) => unary(emit, form, register));
  return inPairs(halves, (low, high) => (low === high ? low : binary(emit, Sse.Punpcklqdq, low, high)));
}

function toFloats(emit: Emitter, source: Value, type: Type, signed: boolean, flags: Flag): Value {
  const bits = emit.widthOf(source);
  if (bits > 32) return NO_VALUE;
  if (bits < 32) return emit.unary(Op.SiToFp, type, emit.resize(source, withLane(type, I32), signed));
  const isDouble = scalarOf(type) === DOUBLE;
  if (signed || flags & Flag.Exact) {
    const registers = registersOf(emit, source);
    if (isDouble) return fromRegisters(emit, type, convertHalves(emit, Sse.Cvtdq2pd, registers, memberCount(type)));
    const converted = registers.map((register) => unary(emit, Sse.Cvtdq2ps, register));
    return fromRegisters(emit, type, converted);
  }
  if (isDouble) {
    // In the mantissa of 2^52, an integer adds its own value.
    const base = emit.float(type, 2 ** 52);
    const sum = emit.or(
      emit.resize(source, withLane(type, I64), false),
      emit.bigInt(withLane(type, I64), 0x433n << 52n),
    );
    return emit.binary(Op.FSub, emit.bitcast(sum, type), base);
  }
  // Both halves convert exactly, so only their sum is rounded.
  const upper = emit.binary(Op.FMul, emit.unary(Op.SiToFp, type, emit.lshr(source, 16)), emit.float(type, 2 ** 16));
  return emit.binary(Op.FAdd, upper, emit.unary(Op.SiToFp, type, emit.mask(source, 0xffff)));
}
