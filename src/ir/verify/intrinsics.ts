import { conditionType } from "../cursor.js";
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { cpuidResult, Intrinsic, isX86Intrinsic } from "../intrinsics.js";
import {
  bitsOf,
  GC_PTR,
  I1,
  I8,
  I32,
  I64,
  isStruct,
  isVector,
  memberCount,
  memberType,
  PTR,
  scalarOf,
  structType,
  type Type,
  VOID,
} from "../types.js";
import { x86Name, x86Operands, x86Types } from "../x86/intrinsics.js";
import {
  expectCount,
  expectFamily,
  expectInteger,
  expectPointer,
  expectSameLanes,
  expectType,
  Family,
  mustBe,
  operandType,
  type Problem,
} from "./problems.js";

export function checkIntrinsic(fn: IrFunction, call: Value): Problem {
  const intrinsic: Intrinsic = fn.aux(call);
  // These exist only between legalisation and selection.
  if ((intrinsic >= Intrinsic.AddHigh && intrinsic <= Intrinsic.Packed) || intrinsic === Intrinsic.X87)
    return undefined;
  if (isX86Intrinsic(intrinsic)) return checkX86(fn, call, intrinsic);
  const fixed = fixedTypesOf(fn, call);
  if (fixed !== undefined) return checkFixed(fn, call, fixed);
  const count = operandCountOf(intrinsic);
  const problem = expectCount(fn, call, count);
  if (problem !== undefined) return problem;
  const first = count > 0 ? operandType(fn, call, 0) : VOID;
  if (intrinsic >= Intrinsic.LoadRelative) return checkImpure(fn, call, intrinsic, first);
  if (intrinsic >= Intrinsic.ReduceAdd && intrinsic <= Intrinsic.ReduceFMaximum) {
    return checkReduction(fn, call, intrinsic, first);
  }
  return (
    expectFamily("operand 0", first, familyOf(intrinsic)) ??
    checkLaterOperands(fn, call, intrinsic, first) ??
    checkResult(intrinsic, fn.type(call), first)
  );
}

/** The result and then the operands, for an intrinsic that allows no choice of them. */
function fixedTypesOf(fn: IrFunction, call: Value): Type[] | undefined {
  switch (fn.aux(call) as Intrinsic) {
    case Intrinsic.StackSave:
    case Intrinsic.FrameAddress:
    case Intrinsic.ReturnAddress:
      return [PTR];
    case Intrinsic.ReadCycleCounter:
    case Intrinsic.StackPointer:
      return [I64];
    case Intrinsic.Trap:
    case Intrinsic.DebugTrap:
    case Intrinsic.Pause:
    case Intrinsic.Nop:
    case Intrinsic.LoadFence:
    case Intrinsic.StoreFence:
      return [VOID];
    case Intrinsic.ThreadLocalAddress:
      return [PTR, PTR];
    case Intrinsic.Opaque:
      return [fn.type(call), fn.type(call)];
    case Intrinsic.Xgetbv:
      return [I64, I32];
    case Intrinsic.Faulted:
      return [I1];
    case Intrinsic.Cpuid:
      return [cpuidResult(), I32, I32];
    case Intrinsic.CpuidInto:
      return [VOID, I32, I32, PTR];
    case Intrinsic.PointerBase:
      return [GC_PTR, GC_PTR];
    case Intrinsic.PointerOffset:
      return [I64, GC_PTR];
    default:
      return undefined;
  }
}

function checkFixed(fn: IrFunction, call: Value, types: readonly Type[]): Problem {
  let problem = expectCount(fn, call, types.length - 1);
  for (let i = 1; i < types.length; i++)
    problem ??= expectType(`operand ${i - 1}`, operandType(fn, call, i - 1), types[i]);
  const asksForBase = fn.aux(call) === Intrinsic.PointerBase || fn.aux(call) === Intrinsic.PointerOffset;
  if (asksForBase && fn.gc === undefined) problem ??= "only a function with a collector knows the base of a pointer";
  return problem ?? expectType("the result", fn.type(call), types[0]);
}

function checkX86(fn: IrFunction, call: Value, intrinsic: Intrinsic): Problem {
  const letters = x86Operands(intrinsic);
  let problem = checkFixed(fn, call, x86Types(intrinsic));
  if (letters.length > 0) problem ??= checkX86Immediate(fn, call, letters.length - 1, letters.slice(-1));
  return problem === undefined ? undefined : `llvm.${x86Name(intrinsic)}: ${problem}`;
}

function checkX86Immediate(fn: IrFunction, call: Value, index: number, letter: string): Problem {
  const operand = fn.operand(call, index);
  const value = fn.isConst(operand) ? fn.low(operand) : -1;
  if (letter === "i") return fn.isConst(operand) ? undefined : `operand ${index} must be a constant`;
  if (letter === "j") return expectImmediate(fn, call, index, `operand ${index}`, 255);
  if (letter === "c") return value >= 0 && value < 32 ? undefined : "the predicate must be a constant from 0 to 31";
  return letter !== "x" || [1, 2, 4, 8].includes(value) ? undefined : "the scale must be the constant 1, 2, 4 or 8";
}

function operandCountOf(intrinsic: Intrinsic): number {
  if (intrinsic >= Intrinsic.SAddSat && intrinsic <= Intrinsic.PtrMask) return 2;
  if (intrinsic >= Intrinsic.CopySign && intrinsic <= Intrinsic.Maximum) return 2;
  if (yieldsOverflowPair(intrinsic) || isLowered(intrinsic)) return 2;
  switch (intrinsic) {
    case Intrinsic.SMin:
    case Intrinsic.SMax:
    case Intrinsic.UMin:
    case Intrinsic.UMax:
    case Intrinsic.IsFpClass:
    case Intrinsic.Powi:
    case Intrinsic.Ldexp:
    case Intrinsic.Pow:
    case Intrinsic.Atan2:
    case Intrinsic.ReduceFAdd:
    case Intrinsic.ReduceFMul:
    case Intrinsic.LoadRelative:
    case Intrinsic.VaCopy:
      return 2;
    case Intrinsic.Fshl:
    case Intrinsic.Fshr:
    case Intrinsic.Fma:
    case Intrinsic.FMulAdd:
    case Intrinsic.MemCpy:
    case Intrinsic.MemMove:
    case Intrinsic.MemSet:
      return 3;
    case Intrinsic.MaskedLoad:
    case Intrinsic.MaskedGather:
    case Intrinsic.MaskedStore:
    case Intrinsic.MaskedScatter:
    case Intrinsic.Prefetch:
      return 4;
    default:
      return 1;
  }
}

function yieldsOverflowPair(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.SAddWithOverflow && intrinsic <= Intrinsic.UMulWithOverflow;
}

function isLowered(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.UMulHigh;
}

function familyOf(intrinsic: Intrinsic): Family {
  if (intrinsic === Intrinsic.PtrMask) return Family.Pointer;
  const isInteger = intrinsic < Intrinsic.PtrMask || yieldsOverflowPair(intrinsic) || isLowered(intrinsic);
  return isInteger ? Family.Integer : Family.Float;
}

function checkLaterOperands(fn: IrFunction, call: Value, intrinsic: Intrinsic, first: Type): Problem {
  const count = fn.operandCount(call);
  if (count === 1) return undefined;
  const second = operandType(fn, call, 1);
  switch (intrinsic) {
    case Intrinsic.PtrMask:
      return expectType("the mask", scalarOf(second), I64) ?? expectSameLanes(first, second);
    case Intrinsic.Ldexp:
      return expectFamily("the exponent", second, Family.Integer) ?? expectSameLanes(first, second);
    case Intrinsic.Powi:
      return expectInteger("the exponent", second);
    case Intrinsic.IsFpClass:
      return expectImmediate(fn, call, 1, "the class mask", 0x3ff);
    default:
      return (
        expectType("operand 1", second, first) ??
        (count === 3 ? expectType("operand 2", operandType(fn, call, 2), first) : undefined)
      );
  }
}

function checkResult(intrinsic: Intrinsic, result: Type, first: Type): Problem {
  if (yieldsOverflowPair(intrinsic)) return expectType("the result", result, structType([first, conditionType(first)]));
  if (intrinsic === Intrinsic.IsFpClass || (isLowered(intrinsic) && intrinsic < Intrinsic.SMulHigh)) {
    return expectType("the result", result, conditionType(first));
  }
  switch (intrinsic) {
    case Intrinsic.SCmp:
    case Intrinsic.UCmp:
      if (bitsOf(scalarOf(result)) < 2) return mustBe("the result", "at least 2 bits wide", result);
      return expectIntegerLanes("the result", result, first);
    case Intrinsic.LRound:
    case Intrinsic.LRint:
    case Intrinsic.FpToSiSat:
    case Intrinsic.FpToUiSat:
      return expectIntegerLanes("the result", result, first);
    case Intrinsic.Frexp:
      if (!isStruct(result) || memberCount(result) !== 2) return mustBe("the result", "a struct of two", result);
      return (
        expectType("the fraction", memberType(result, 0), first) ??
        expectIntegerLanes("the exponent", memberType(result, 1), first)
      );
    case Intrinsic.Modf:
    case Intrinsic.SinCos:
      return expectType("the result", result, structType([first, first]));
    case Intrinsic.Bswap:
      if (scalarOf(first) % 16 !== 0) return mustBe("the operand", "an even number of bytes wide", first);
      return expectType("the result", result, first);
    default:
      return expectType("the result", result, first);
  }
}

function expectIntegerLanes(role: string, type: Type, like: Type): Problem {
  return expectFamily(role, type, Family.Integer) ?? expectSameLanes(type, like);
}

function checkReduction(fn: IrFunction, call: Value, intrinsic: Intrinsic, first: Type): Problem {
  const last = fn.operandCount(call) - 1;
  const vector = operandType(fn, call, last);
  if (!isVector(vector)) return mustBe(`operand ${last}`, "a vector", vector);
  return (
    expectFamily("each lane", scalarOf(vector), intrinsic < Intrinsic.ReduceFAdd ? Family.Integer : Family.Float) ??
    (last > 0 ? expectType("the start value", first, scalarOf(vector)) : undefined) ??
    expectType("the result", fn.type(call), scalarOf(vector))
  );
}

function checkImpure(fn: IrFunction, call: Value, intrinsic: Intrinsic, first: Type): Problem {
  const result = fn.type(call);
  switch (intrinsic) {
    case Intrinsic.MaskedLoad:
    case Intrinsic.MaskedGather:
      return (
        checkMasked(fn, call, 0, result, intrinsic === Intrinsic.MaskedGather) ??
        expectType("the pass-through value", operandType(fn, call, 3), result)
      );
    case Intrinsic.MaskedStore:
    case Intrinsic.MaskedScatter:
      return (
        checkMasked(fn, call, 1, first, intrinsic === Intrinsic.MaskedScatter) ?? expectType("the result", result, VOID)
      );
    default:
      return (
        expectPointer("operand 0", first) ??
        checkAfterPointer(fn, call, intrinsic) ??
        expectType("the result", result, intrinsic === Intrinsic.LoadRelative ? PTR : VOID)
      );
  }
}

function checkAfterPointer(fn: IrFunction, call: Value, intrinsic: Intrinsic): Problem {
  if (fn.operandCount(call) === 1) return undefined;
  const second = operandType(fn, call, 1);
  switch (intrinsic) {
    case Intrinsic.LoadRelative:
      return expectInteger("the offset", second);
    case Intrinsic.VaCopy:
      return expectPointer("the source", second);
    case Intrinsic.Prefetch:
      return (
        expectImmediate(fn, call, 1, "the write flag", 1) ??
        expectImmediate(fn, call, 2, "the locality", 3) ??
        expectImmediate(fn, call, 3, "the cache type", 1)
      );
    default:
      return (
        (intrinsic === Intrinsic.MemSet ? expectType("the byte", second, I8) : expectPointer("the source", second)) ??
        expectInteger("the length", operandType(fn, call, 2))
      );
  }
}

/** From `at`, the operands are the address or addresses, the alignment and the mask. */
function checkMasked(fn: IrFunction, call: Value, at: number, data: Type, hasAddressPerLane: boolean): Problem {
  if (!isVector(data)) return mustBe("the data", "a vector", data);
  const address = operandType(fn, call, at);
  return (
    (hasAddressPerLane ? expectSameLanes(address, data) : undefined) ??
    expectPointer("the address", hasAddressPerLane ? scalarOf(address) : address) ??
    expectImmediate(fn, call, at + 1, "the alignment", 2 ** 30) ??
    expectType("the mask", operandType(fn, call, at + 2), conditionType(data))
  );
}

function expectImmediate(fn: IrFunction, call: Value, index: number, role: string, largest: number): Problem {
  const operand = fn.operand(call, index);
  if (fn.type(operand) === I32 && fn.isConst(operand) && fn.low(operand) >>> 0 <= largest) return undefined;
  return `${role} must be a constant i32 from 0 to ${largest}`;
}
