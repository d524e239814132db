// The rules that one instruction must meet wherever it stands. The builder applies them as it goes.
import { conditionType } from "../cursor.js";
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { isConstant, Op } from "../opcodes.js";
import {
  bitsOf,
  I1,
  I32,
  I64,
  isAggregate,
  isInt,
  isStruct,
  isVector,
  memberCount,
  memberType,
  scalarOf,
  type Type,
  typeName,
  VOID,
} from "../types.js";
import { checkBundles } from "./bundles.js";
import { checkCall, checkRelocate, checkSite } from "./calls.js";
import { checkUnwinding } from "./exceptions.js";
import { checkIntrinsic } from "./intrinsics.js";
import { checkMemoryAccess } from "./memory.js";
import {
  expectFamily,
  expectInteger,
  expectPointer,
  expectSameLanes,
  expectType,
  Family,
  inFamily,
  lanesOf,
  mustBe,
  operandType,
  type Problem,
} from "./problems.js";

export function checkInstruction(fn: IrFunction, value: Value): Problem {
  const op = fn.op(value);
  const type = fn.type(value);
  if (op < Op.Add) return "a constant or parameter cannot stand in a block";
  if (op <= Op.FRem) return checkBinary(fn, value, type, op <= Op.AShr ? Family.Integer : Family.Float);
  if (op <= Op.Freeze) return checkUnary(op, operandType(fn, value, 0), type);
  if (op <= Op.Phi) return checkChoice(fn, value, op, type);
  if (op <= Op.Shuffle) return checkMemberAccess(fn, value, op, type);
  if (op <= Op.VaArg) return checkMemoryAccess(fn, value, op, type);
  switch (op) {
    case Op.Call:
      return checkCall(fn, value);
    case Op.Intrinsic:
      return checkIntrinsic(fn, value);
    case Op.Relocate:
      return checkRelocate(fn, value);
    case Op.RegionEntry:
      return checkBundles(fn, value);
    case Op.RegionExit:
      return fn.op(fn.operand(value, 0)) === Op.RegionEntry ? undefined : "its token must come from a region entry";
    case Op.LandingPad:
    case Op.Land:
    case Op.TypeId:
    case Op.Invoke:
    case Op.Resume:
      return checkUnwinding(fn, value, op);
    case Op.CondBr:
      return expectType("the condition", operandType(fn, value, 0), I1);
    case Op.Switch:
      return checkSwitch(fn, value);
    case Op.IndirectBr:
      return expectPointer("the address", operandType(fn, value, 0));
    case Op.Ret:
      return checkReturn(fn, value);
    case Op.Br:
    case Op.Unreachable:
      return undefined;
    default:
      return checkSite(fn, value, op);
  }
}

function checkBinary(fn: IrFunction, value: Value, type: Type, family: Family): Problem {
  return (
    expectFamily("each operand", type, family) ??
    expectType("operand 0", operandType(fn, value, 0), type) ??
    expectType("operand 1", operandType(fn, value, 1), type)
  );
}

function checkUnary(op: Op, from: Type, to: Type): Problem {
  switch (op) {
    case Op.Trunc:
      return checkCast(from, Family.Integer, to, Family.Integer) ?? checkWidths(from, to, false);
    case Op.ZExt:
    case Op.SExt:
      return checkCast(from, Family.Integer, to, Family.Integer) ?? checkWidths(from, to, true);
    case Op.FpTrunc:
    case Op.FpExt:
      return checkCast(from, Family.Float, to, Family.Float) ?? checkWidths(from, to, op === Op.FpExt);
    case Op.FpToUi:
    case Op.FpToSi:
      return checkCast(from, Family.Float, to, Family.Integer);
    case Op.UiToFp:
    case Op.SiToFp:
      return checkCast(from, Family.Integer, to, Family.Float);
    case Op.PtrToInt:
      return checkCast(from, Family.Pointer, to, Family.Integer);
    case Op.IntToPtr:
      return checkCast(from, Family.Integer, to, Family.Pointer);
    case Op.AddrSpaceCast:
      return checkCast(from, Family.Pointer, to, Family.Pointer);
    case Op.Bitcast:
      return canBitcast(from, to) ? undefined : `cannot reinterpret ${typeName(from)} as ${typeName(to)}`;
    case Op.FNeg:
      return expectFamily("the operand", from, Family.Float) ?? expectType("the result", to, from);
    default:
      return expectType("the result", to, from);
  }
}

function checkCast(from: Type, fromFamily: Family, to: Type, toFamily: Family): Problem {
  return (
    expectFamily("the operand", from, fromFamily) ??
    expectFamily("the result", to, toFamily) ??
    expectSameLanes(from, to)
  );
}

function checkWidths(from: Type, to: Type, widens: boolean): Problem {
  if (widens ? bitsOf(to) > bitsOf(from) : bitsOf(to) < bitsOf(from)) return undefined;
  return mustBe("the result", `${widens ? "wider" : "narrower"} than ${typeName(from)}`, to);
}

function canBitcast(from: Type, to: Type): boolean {
  if (isAggregate(from) || isAggregate(to) || bitsOf(from) !== bitsOf(to)) return false;
  return scalarOf(from) === scalarOf(to) || !(inFamily(from, Family.Pointer) || inFamily(to, Family.Pointer));
}

/** Comparisons, selects, phis and address arithmetic. */
function checkChoice(fn: IrFunction, value: Value, op: Op, type: Type): Problem {
  if (op === Op.Phi) {
    for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
      if (operandType(fn, value, i) !== type) return expectType(`incoming value ${i}`, operandType(fn, value, i), type);
    }
    return undefined;
  }
  const first = operandType(fn, value, 0);
  const second = operandType(fn, value, 1);
  if (op === Op.Select) {
    return (
      (first === I1 ? undefined : expectType("the condition", first, conditionType(type))) ??
      expectType("operand 1", second, type) ??
      expectType("operand 2", operandType(fn, value, 2), type)
    );
  }
  if (op === Op.PtrAdd) {
    return (
      expectFamily("the base", first, Family.Pointer) ??
      expectType("the index", scalarOf(second), I64) ??
      expectSameLanes(first, second) ??
      expectType("the result", type, first) ??
      (fn.aux(value) > 0 ? undefined : "the scale must be positive")
    );
  }
  if (op === Op.ICmp && !inFamily(first, Family.Integer) && !inFamily(first, Family.Pointer)) {
    return mustBe("each operand", "an integer or a pointer", first);
  }
  return (
    (op === Op.FCmp ? expectFamily("each operand", first, Family.Float) : undefined) ??
    expectType("operand 1", second, first) ??
    expectType("the result", type, conditionType(first))
  );
}

function checkMemberAccess(fn: IrFunction, value: Value, op: Op, type: Type): Problem {
  const whole = operandType(fn, value, 0);
  if (op === Op.ExtractValue || op === Op.InsertValue) {
    const index = fn.aux(value);
    if (!isAggregate(whole)) return mustBe("operand 0", "a struct or an array", whole);
    if (index < 0 || index >= memberCount(whole)) return `${typeName(whole)} has no member ${index}`;
    const member = memberType(whole, index);
    if (op === Op.ExtractValue) return expectType("the result", type, member);
    return expectType("the member", operandType(fn, value, 1), member) ?? expectType("the result", type, whole);
  }
  if (!isVector(whole)) return mustBe("operand 0", "a vector", whole);
  if (op === Op.Shuffle) return checkShuffle(fn, value, whole, type);
  if (op === Op.ExtractElement) {
    return expectInteger("the index", operandType(fn, value, 1)) ?? expectType("the result", type, scalarOf(whole));
  }
  return (
    expectType("the lane", operandType(fn, value, 1), scalarOf(whole)) ??
    expectInteger("the index", operandType(fn, value, 2)) ??
    expectType("the result", type, whole)
  );
}

function checkShuffle(fn: IrFunction, value: Value, source: Type, type: Type): Problem {
  const mask = fn.operand(value, 2);
  const maskType = fn.type(mask);
  if (!isConstant(fn.op(mask)) || !isVector(maskType) || scalarOf(maskType) !== I32) {
    return "the mask must be a constant vector of i32";
  }
  for (let i = 0; i < fn.operandCount(mask); i++) {
    const lane = fn.operand(mask, i);
    const isValid = fn.isConst(lane) ? fn.low(lane) >>> 0 < 2 * lanesOf(source) : fn.op(lane) === Op.Undef;
    if (!isValid) return `lane ${i} of the mask must be below ${2 * lanesOf(source)}`;
  }
  return (
    expectType("operand 1", operandType(fn, value, 1), source) ??
    expectType("each lane of the result", scalarOf(type), scalarOf(source)) ??
    expectSameLanes(type, maskType)
  );
}

function checkSwitch(fn: IrFunction, value: Value): Problem {
  const type = operandType(fn, value, 0);
  if (!isInt(type)) return mustBe("the value", "an integer", type);
  const seen = new Set<Value>();
  // Equal wide constants are different values.
  const seenWide = new Set<bigint>();
  for (let i = 1; i < fn.operandCount(value); i++) {
    const label = fn.operand(value, i);
    const isWide = fn.op(label) === Op.WideConst;
    if (!isWide && !fn.isConst(label)) return `case ${i - 1} must be a constant integer`;
    if (fn.type(label) !== type) return expectType(`case ${i - 1}`, fn.type(label), type);
    if (isWide ? seenWide.has(fn.bigIntOf(label)) : seen.has(label)) return `duplicate case ${fn.bigIntOf(label)}`;
    if (isWide) seenWide.add(fn.bigIntOf(label));
    else seen.add(label);
  }
  return undefined;
}

function checkReturn(fn: IrFunction, value: Value): Problem {
  const { result } = fn.signature;
  const count = fn.operandCount(value);
  // Legalisation returns a struct as its fields.
  if (count > 1 && isStruct(result) && memberCount(result) === count) return undefined;
  const returned = count === 0 ? VOID : operandType(fn, value, 0);
  return returned === result ? undefined : `the function returns ${typeName(result)}, not ${typeName(returned)}`;
}
