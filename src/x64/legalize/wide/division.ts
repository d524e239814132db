// Division of integers of more than 64 bits. Everything comes down to an unsigned quotient of whole limbs.
import { setIncoming } from "../../../ir/edges.js";
import type { Value } from "../../../ir/graph.js";
import { highestBit } from "../../../ir/integers.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../../ir/opcodes.js";
import { I32, I64, I128, intType, type Type } from "../../../ir/types.js";
import type { Emitter } from "../emitter.js";
import { callHelper } from "../libcalls.js";
import { type Limbs, limbsOf } from "./limbs.js";

export function lowerDivision(emit: Emitter, op: Op, dividend: Value, divisor: Value): Value {
  const { fn } = emit;
  const type = fn.type(dividend);
  if (op === Op.SDiv || op === Op.SRem) return divideSigned(emit, op, dividend, divisor);
  const known = emit.unsignedOf(divisor);
  if (known !== undefined && known !== 0n && (known & (known - 1n)) === 0n)
    return op === Op.URem ? emit.bigMask(dividend, known - 1n) : emit.lshr(dividend, highestBit(known));
  const limbs = limbsOf(emit, dividend, false);
  const divisorLimbs = limbsOf(emit, divisor, false);
  if (divisorLimbs.slice(1).every((limb) => fn.isConstEqual(limb, 0))) {
    const { quotient, remainder } = divideByLimb(emit, limbs, divisorLimbs[0]);
    return op === Op.UDiv ? fn.aggregate(type, quotient) : emit.resize(remainder, type, false);
  }
  const whole = intType(64 * limbs.length);
  const operands = [fn.aggregate(whole, limbs), fn.aggregate(whole, divisorLimbs)];
  const build = whole === I128 ? buildTwoLimbDivision : buildLongDivision;
  const quotient = emit.resize(callHelper(emit, `udiv.i${whole}`, whole, operands, build), type, false);
  return op === Op.UDiv ? quotient : emit.sub(dividend, emit.mul(quotient, divisor));
}

function divideSigned(emit: Emitter, op: Op, dividend: Value, divisor: Value): Value {
  const { fn } = emit;
  const known = fn.op(divisor) === Op.WideConst ? fn.bigIntOf(divisor) : undefined;
  const dividendSign = emit.signOf(dividend);
  const divisorSign = known === undefined ? emit.signOf(divisor) : emit.like(divisor, known < 0n ? -1 : 0);
  const size =
    known === undefined ? emit.withSign(divisor, divisorSign) : emit.bigLike(divisor, known < 0n ? -known : known);
  const result = emit.binary(op === Op.SDiv ? Op.UDiv : Op.URem, emit.withSign(dividend, dividendSign), size);
  return emit.withSign(result, op === Op.SDiv ? emit.xor(dividendSign, divisorSign) : dividendSign);
}

function divideByLimb(emit: Emitter, limbs: Limbs, divisor: Value): { quotient: Value[]; remainder: Value } {
  const quotient = limbs.slice();
  let remainder = emit.int(I64, 0);
  for (let i = limbs.length - 1; i >= 0; i--) {
    const isShort = emit.fn.isConstEqual(remainder, 0);
    if (isShort && emit.fn.isConstEqual(limbs[i], 0) && i > 0) continue;
    quotient[i] = isShort
      ? emit.binary(Op.UDiv, limbs[i], divisor)
      : emit.apply(Intrinsic.UDivWide, remainder, limbs[i], divisor);
    remainder = emit.sub(limbs[i], emit.mul(quotient[i], divisor));
  }
  return { quotient, remainder };
}

function halvesOf(emit: Emitter, value: Value): Value[] {
  return [emit.resize(value, I64, false), emit.resize(emit.lshr(value, 64), I64, false)];
}

function buildTwoLimbDivision(emit: Emitter): void {
  const { fn } = emit;
  const [dividend, divisor] = fn.params;
  const [low, high] = halvesOf(emit, dividend);
  const [divisorLow, divisorHigh] = halvesOf(emit, divisor);
  const [short, oneStep, twoSteps, long] = [fn.addBlock(), fn.addBlock(), fn.addBlock(), fn.addBlock()];
  emit.condBr(emit.is(divisorHigh, IntPredicate.Eq, 0), short, long);
  emit.atEnd(short).condBr(emit.icmp(IntPredicate.Ult, high, divisorLow), oneStep, twoSteps);
  emit.atEnd(oneStep).ret(emit.resize(emit.apply(Intrinsic.UDivWide, high, low, divisorLow), I128, false));
  emit.atEnd(twoSteps).ret(emit.binary(Op.UDiv, dividend, emit.resize(divisorLow, I128, false)));

  // The quotient fits one limb. The divisor's top 64 bits give an estimate that is exact or one too large;
  // halving the dividend keeps that division from overflowing.
  const shift = emit.atEnd(long).apply(Intrinsic.Ctlz, divisorHigh);
  const top = emit.apply(Intrinsic.Fshl, divisorHigh, divisorLow, shift);
  const [halfLow, halfHigh] = halvesOf(emit, emit.lshr(dividend, 1));
  const scaled = emit.apply(Intrinsic.UDivWide, halfHigh, halfLow, top);
  const estimate = emit.binary(Op.LShr, scaled, emit.sub(emit.int(I64, 63), shift));
  const least = emit.resize(emit.apply(Intrinsic.USubSat, estimate, emit.int(I64, 1)), I128, false);
  const isShort = emit.icmp(IntPredicate.Uge, emit.sub(dividend, emit.mul(least, divisor)), divisor);
  emit.ret(emit.add(least, emit.resize(isShort, I128, false)));
}

/** One bit at a time. The quotient's bits enter `bits` from below as the dividend's leave it. */
function buildLongDivision(emit: Emitter): void {
  const { fn } = emit;
  const [dividend, divisor] = fn.params;
  const type: Type = fn.type(dividend);
  const entry = emit.block;
  const [loop, exit] = [fn.addBlock(), fn.addBlock()];
  emit.br(loop);
  const [bits, remainder, left] = [emit.phi(loop, type, 2), emit.phi(loop, type, 2), emit.phi(loop, I32, 2)];
  const raised = emit.atEnd(loop).apply(Intrinsic.Fshl, remainder, bits, emit.int(type, 1));
  const fits = emit.icmp(IntPredicate.Uge, raised, divisor);
  const quotient = emit.or(emit.shl(bits, 1), emit.resize(fits, type, false));
  const steps = [
    [bits, dividend, quotient],
    [remainder, emit.int(type, 0), emit.select(fits, emit.sub(raised, divisor), raised)],
    [left, emit.int(I32, type), emit.sub(left, emit.int(I32, 1))],
  ];
  for (const [phi, first, next] of steps) {
    setIncoming(fn, phi, 0, first, entry);
    setIncoming(fn, phi, 1, next, loop);
  }
  emit.condBr(emit.is(left, IntPredicate.Ne, 1), loop, exit);
  emit.atEnd(exit).ret(quotient);
}
