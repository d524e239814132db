import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { AtomicOp, Flag, Op, ORDERING_SHIFT, Ordering } from "../opcodes.js";
import { ORDERINGS } from "../spellings.js";
import { bitsOf, I1, I64, isFloat, isInt, isPointer, PTR, structType, type Type } from "../types.js";
import { expectInteger, expectPointer, expectType, mustBe, operandType, type Problem } from "./problems.js";

/** Allocas, loads, stores, atomics and `va_arg`. */
export function checkMemoryAccess(fn: IrFunction, value: Value, op: Op, type: Type): Problem {
  if (op === Op.Alloca) {
    return (
      expectType("the size", operandType(fn, value, 0), I64) ??
      expectType("the result", type, PTR) ??
      checkAlignment(fn.aux(value))
    );
  }
  const ordering: Ordering = (fn.flags(value) & Flag.OrderingMask) >> ORDERING_SHIFT;
  if (!allowsOrdering(op, ordering)) return `the ordering cannot be ${ORDERINGS[ordering]}`;
  if (op === Op.Fence) return undefined;
  const accessed = op === Op.Load || op === Op.VaArg ? type : operandType(fn, value, 1);
  const problem =
    expectPointer("the address", operandType(fn, value, 0)) ??
    (ordering === Ordering.NotAtomic ? undefined : checkAtomicType(accessed));
  if (problem !== undefined || op === Op.VaArg) return problem;
  if (op === Op.AtomicRmw) return checkUpdate(fn.aux(value), accessed) ?? expectType("the result", type, accessed);
  if (op !== Op.CmpXchg) return checkAlignment(fn.aux(value));
  if (isFloat(accessed)) return mustBe("the expected value", "an integer or a pointer", accessed);
  return (
    expectType("the replacement", operandType(fn, value, 2), accessed) ??
    (type === accessed ? undefined : expectType("the result", type, structType([accessed, I1])))
  );
}

export function checkAlignment(alignment: number): Problem {
  if (alignment > 0 && (alignment & (alignment - 1)) === 0) return undefined;
  return `the alignment must be a power of two, not ${alignment}`;
}

function allowsOrdering(op: Op, ordering: Ordering): boolean {
  switch (op) {
    case Op.Load:
      return ordering !== Ordering.Release && ordering !== Ordering.AcqRel;
    case Op.Store:
      return ordering !== Ordering.Acquire && ordering !== Ordering.AcqRel;
    case Op.Fence:
      return ordering >= Ordering.Acquire;
    case Op.VaArg:
      return true;
    default:
      return ordering >= Ordering.Monotonic;
  }
}

function checkAtomicType(type: Type): Problem {
  const bits = isPointer(type) || isFloat(type) || isInt(type) ? bitsOf(type) : 0;
  if (bits >= 8 && (bits & (bits - 1)) === 0) return undefined;
  return mustBe("an atomic value", "a pointer, half, float, double or integer of 8, 16, 32, 64 or 128 bits", type);
}

function checkUpdate(operation: AtomicOp, type: Type): Problem {
  if (operation === AtomicOp.Xchg) return undefined;
  if (operation < AtomicOp.FAdd) return expectInteger("the operand", type);
  return isFloat(type) ? undefined : mustBe("the operand", "a floating-point value", type);
}
