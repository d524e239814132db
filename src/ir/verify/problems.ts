// Each check returns what is wrong, in words, or undefined. Strings are made only on failure.
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { intrinsicNames, loweredIntrinsicNames } from "../intrinsic-names.js";
import type { IrModule } from "../module.js";
import { isConstant, Op } from "../opcodes.js";
import { OPCODES } from "../spellings.js";
import { isFloat, isInt, isPointer, isVector, memberCount, scalarOf, type Type, typeName } from "../types.js";

export type Problem = string | undefined;

/** A family of types. Each also holds the vectors of its members. */
export const enum Family {
  Integer,
  Float,
  Pointer,
}

const FAMILY_NAMES = ["an integer", "a floating-point value", "a pointer"];

export function inFamily(type: Type, family: Family): boolean {
  const lane = scalarOf(type);
  return family === Family.Integer ? isInt(lane) : family === Family.Float ? isFloat(lane) : isPointer(lane);
}

/** 0 for a type that is not a vector. */
export function lanesOf(type: Type): number {
  return isVector(type) ? memberCount(type) : 0;
}

export function mustBe(role: string, expected: string, found: Type): string {
  return `${role} must be ${expected}, not ${typeName(found)}`;
}

export function expectType(role: string, found: Type, expected: Type): Problem {
  return found === expected ? undefined : mustBe(role, typeName(expected), found);
}

export function expectFamily(role: string, found: Type, family: Family): Problem {
  return inFamily(found, family) ? undefined : mustBe(role, FAMILY_NAMES[family], found);
}

export function expectPointer(role: string, found: Type): Problem {
  return isPointer(found) ? undefined : mustBe(role, "a pointer", found);
}

export function expectInteger(role: string, found: Type): Problem {
  return isInt(found) ? undefined : mustBe(role, "an integer", found);
}

export function expectSameLanes(first: Type, second: Type): Problem {
  if (lanesOf(first) === lanesOf(second)) return undefined;
  return `${typeName(first)} and ${typeName(second)} must have the same number of lanes`;
}

export function expectCount(fn: IrFunction, value: Value, count: number): Problem {
  const found = fn.operandCount(value);
  return found === count ? undefined : `it takes ${count} operand${count === 1 ? "" : "s"}, not ${found}`;
}

export function operandType(fn: IrFunction, value: Value, index: number): Type {
  return fn.type(fn.operand(value, index));
}

/** Its name where it has one, as what was read from text does. */
export function describeValue(module: IrModule, fn: IrFunction, value: Value): string {
  if (fn.op(value) === Op.Symbol) return `@${module.symbols[fn.symbolOf(value)]?.name}`;
  if (isConstant(fn.op(value))) return "a constant";
  const name = module.source?.nameAt(module.textPosition(fn, value));
  return (
    name ?? (fn.op(value) === Op.Param ? `parameter ${fn.aux(value)}` : `the result of ${instructionName(fn, value)}`)
  );
}

/** What a user would call the instruction. */
export function instructionName(fn: IrFunction, value: Value): string {
  const op = fn.op(value);
  switch (op) {
    case Op.Intrinsic: {
      const entry = [...intrinsicNames(), ...loweredIntrinsicNames()].find(([, known]) => known === fn.aux(value));
      // The table of x86 intrinsics is too large to load at start-up, so their problems name them.
      return entry === undefined ? "call" : `llvm.${entry[0]}`;
    }
    case Op.CondBr:
      return "br";
    case Op.StackMap:
      return "stackmap";
    case Op.PatchPoint:
      return "patchpoint";
    case Op.Statepoint:
      return "statepoint";
    case Op.Access:
      return "faulting access";
    case Op.Guard:
      return "guard";
    case Op.Deoptimize:
      return "deoptimize";
    case Op.Relocate:
      return "gc.relocate";
    case Op.LandingPad:
    case Op.Land:
      return "landingpad";
    case Op.TypeId:
      return "llvm.eh.typeid.for";
    case Op.Invoke:
      return "invoke";
    case Op.Resume:
      return "resume";
    case Op.RegionEntry:
      return "region entry";
    case Op.RegionExit:
      return "region exit";
    default:
      return OPCODES.find(([, known]) => known === op)?.[0] ?? "value";
  }
}
