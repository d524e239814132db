import { FIRST_CLAUSE } from "../exceptions.js";
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { Op } from "../opcodes.js";
import { I32, isAggregate, isInt, memberCount, memberType, PTR, type Type, VOID } from "../types.js";
import { expectCount, expectType, mustBe, operandType, type Problem } from "./problems.js";

export function checkUnwinding(fn: IrFunction, value: Value, op: Op): Problem {
  const count = fn.operandCount(value);
  if (op === Op.Invoke) return checkClauses(fn, value);
  if (op === Op.LandingPad) return checkException(fn.type(value));
  if (op === Op.Resume && count === 1) return undefined;
  if (op !== Op.TypeId) return checkException(operandType(fn, value, count - 1));
  return expectCount(fn, value, 1) ?? checkDescriptor(fn, value, 0) ?? expectType("the result", fn.type(value), I32);
}

/** It arrives in two registers. */
function checkException(type: Type): Problem {
  let fits = isAggregate(type) ? memberCount(type) <= 2 : type === VOID || isWord(type);
  for (let i = 0; fits && isAggregate(type) && i < memberCount(type); i++) fits = isWord(memberType(type, i));
  return fits ? undefined : mustBe("an exception", "a token, or at most two integers or plain pointers", type);
}

function isWord(type: Type): boolean {
  return type === PTR || (isInt(type) && type <= 64);
}

function checkClauses(fn: IrFunction, invoke: Value): Problem {
  for (let i = FIRST_CLAUSE; i < fn.operandCount(invoke); i++) {
    const problem = operandType(fn, invoke, i) === I32 ? undefined : checkDescriptor(fn, invoke, i);
    if (problem !== undefined) return problem;
  }
  return undefined;
}

function checkDescriptor(fn: IrFunction, user: Value, index: number): Problem {
  const descriptor = fn.operand(user, index);
  const isValid = fn.op(descriptor) === Op.Symbol || (fn.type(descriptor) === PTR && fn.isConstEqual(descriptor, 0));
  return isValid ? undefined : "the type of an exception must be a global or null";
}
