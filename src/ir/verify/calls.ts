// Calls and sites, whose operands follow a signature.
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { Flag, Op } from "../opcodes.js";
import {
  Convention,
  conventionName,
  conventionsClash,
  Passing,
  passesAsC,
  passingKind,
  type Signature,
} from "../signature.js";
import { CALL_SIZE, firstArgument, firstPair, firstRoot, type SiteInfo } from "../sites.js";
import {
  bitsOf,
  DOUBLE,
  FLOAT,
  GC_PTR,
  I1,
  I8,
  I16,
  I32,
  I64,
  isComposite,
  isPointer,
  isVector,
  scalarOf,
  TOKEN,
  type Type,
  typeName,
  VOID,
} from "../types.js";
import {
  expectCount,
  expectFamily,
  expectPointer,
  expectSameLanes,
  expectType,
  Family,
  mustBe,
  operandType,
  type Problem,
} from "./problems.js";

/** The bits for a GC transition and for deopt state that is only live-in. */
const STATEPOINT_FLAGS = 3;

export function checkSignature({ result, params, passing, fixedCount, convention }: Signature): Problem {
  if (fixedCount >= 0 && !passesAsC(convention)) return `a ${conventionName(convention)} function cannot be variadic`;
  if (result === TOKEN) return "only a region entry may yield a token";
  for (let i = 0; i < params.length; i++) {
    if (params[i] === VOID || params[i] === TOKEN) return `parameter ${i} cannot be ${typeName(params[i])}`;
    const kind = passingKind(passing[i]);
    if ((kind === Passing.ByValue || kind === Passing.StructReturn) && !isPointer(params[i])) {
      return mustBe(`the ${kind === Passing.ByValue ? "byval" : "sret"} parameter ${i}`, "a pointer", params[i]);
    }
    if (kind !== Passing.Nest) continue;
    if (!isPointer(params[i]) && params[i] > 64) return mustBe(`the nest parameter ${i}`, "a pointer", params[i]);
    if (passing.indexOf(kind) !== i) return "only one parameter can be nest";
  }
  return undefined;
}

export function checkCall(fn: IrFunction, call: Value): Problem {
  const signature = fn.callSignature(call);
  return (
    expectCount(fn, call, signature.params.length + 1) ??
    expectPointer("the callee", operandType(fn, call, 0)) ??
    checkArguments(fn, call, 1, signature) ??
    (fn.flags(call) & Flag.MustTail ? checkTailCall(fn.signature, signature) : undefined)
  );
}

function checkArguments(fn: IrFunction, call: Value, first: number, signature: Signature): Problem {
  const { params } = signature;
  for (let i = 0; i < params.length; i++) {
    const type = operandType(fn, call, first + i);
    if (type !== params[i]) return expectType(`argument ${i}`, type, params[i]);
  }
  return checkSignature(signature) ?? expectType("the result", fn.type(call), signature.result);
}

/** The callee returns in the caller's place. Whether its stack arguments fit is for the back end to say. */
function checkTakeOver(caller: Signature, callee: Signature): Problem {
  if (conventionsClash(caller.convention, callee.convention)) {
    return `a musttail call must have its caller's convention, ${conventionName(caller.convention)}, not ${conventionName(callee.convention)}`;
  }
  return expectType("the result of a musttail call, like its caller's,", callee.result, caller.result);
}

/** Under C the callee takes over the caller's stack arguments, so it must have the same ones. */
function checkTailCall(caller: Signature, callee: Signature): Problem {
  if (!passesAsC(caller.convention) || !passesAsC(callee.convention)) return checkTakeOver(caller, callee);
  const matches =
    caller.result === callee.result &&
    caller.fixedCount === callee.fixedCount &&
    caller.params.length === callee.params.length &&
    caller.params.every((type, i) => type === callee.params[i] && inMemory(caller, i) === inMemory(callee, i));
  return matches ? undefined : "a musttail call must have the same signature as its caller";
}

function inMemory({ passing }: Signature, index: number): Passing {
  return passingKind(passing[index]) < Passing.StructReturn ? Passing.Plain : passing[index];
}

export function checkSite(fn: IrFunction, value: Value, op: Op): Problem {
  const site = fn.site(value);
  const count = op === Op.Statepoint ? Math.max(fn.operandCount(value), firstRoot(op, site)) : firstPair(op, site);
  const problem = expectCount(fn, value, count) ?? checkArguments(fn, value, firstArgument(op), site.signature);
  if (problem !== undefined) return problem;
  if (op === Op.PatchPoint) return checkPatchPoint(fn, value, site);
  if (site.convention === Convention.AnyReg) return "anyregcc is only for patchpoints";
  switch (op) {
    case Op.Statepoint:
      return checkStatepoint(fn, value, site);
    case Op.Access:
      return checkAccess(fn, value, site.signature);
    case Op.Guard:
      return expectType("the condition", operandType(fn, value, 0), I1);
    case Op.Deoptimize:
      return expectType("the result, which the function returns,", fn.type(value), fn.signature.result);
    default:
      return undefined;
  }
}

function checkPatchPoint(fn: IrFunction, value: Value, site: SiteInfo): Problem {
  const target = fn.operand(value, 0);
  const { result, params } = site.signature;
  if (!isPointer(fn.type(target))) return mustBe("the target", "a pointer", fn.type(target));
  if (site.byteCount < CALL_SIZE && !fn.isConstEqual(target, 0)) {
    return `a call to the target takes ${CALL_SIZE} bytes and does not fit in the ${site.byteCount} reserved`;
  }
  if (isComposite(result) && !isVector(result)) return mustBe("the result", "void, a scalar or a vector", result);
  if (fn.isMustTail(value)) {
    if (site.convention === Convention.AnyReg) return "a musttail patchpoint cannot be anyregcc";
    return checkTakeOver(fn.signature, site.signature);
  }
  if (site.convention !== Convention.AnyReg) return undefined;
  if (!fitsRegister(result))
    return mustBe("the result under anyregcc", "at most 64 bits wide, or a vector of 128 or 256 bits", result);
  for (let i = 0; i < params.length; i++) {
    if (!fitsRegister(params[i])) return mustBe(`argument ${i} under anyregcc`, "a value for one register", params[i]);
  }
  return undefined;
}

/** Whether one instruction loads or stores it, so that a fault leaves nothing half done. */
export function isAccessedAtOnce(type: Type): boolean {
  if (isVector(type)) return fitsRegister(type) && isAccessedAtOnce(scalarOf(type));
  return (
    isPointer(type) || type === FLOAT || type === DOUBLE || type === I8 || type === I16 || type === I32 || type === I64
  );
}

function checkAccess(fn: IrFunction, access: Value, { result, params }: Signature): Problem {
  const type = params.length > 0 ? params[0] : result;
  if (!isAccessedAtOnce(type))
    return mustBe(
      "the value",
      "an i8, i16, i32, i64, float, double or pointer, or a vector of those with 128 or 256 bits",
      type,
    );
  return expectPointer("the address", operandType(fn, access, 0));
}

function fitsRegister(type: Type): boolean {
  if (!isComposite(type)) return bitsOf(type) <= 64;
  return (
    isVector(type) &&
    (bitsOf(type) === 128 || (bitsOf(type) === 256 && isAccessedAtOnce(scalarOf(type)) && scalarOf(type) !== GC_PTR))
  );
}

function checkStatepoint(fn: IrFunction, value: Value, site: SiteInfo): Problem {
  const target = fn.operand(value, 0);
  if (!isPointer(fn.type(target))) return mustBe("the target", "a pointer", fn.type(target));
  if (site.flags < 0 || site.flags > STATEPOINT_FLAGS) {
    return `operand 4 (the flags) must be from 0 to ${STATEPOINT_FLAGS}, not ${site.flags}`;
  }
  const pairs = firstPair(Op.Statepoint, site);
  for (let pair = 0; pair < site.pairCount; pair++) {
    const base = operandType(fn, value, pairs + 2 * pair);
    const derived = operandType(fn, value, pairs + 2 * pair + 1);
    const problem =
      expectFamily("the derived pointer", derived, Family.Pointer) ??
      expectFamily("the base", base, Family.Pointer) ??
      expectSameLanes(base, derived);
    if (problem !== undefined) return `GC operand ${pair}: ${problem}`;
  }
  const roots = firstRoot(Op.Statepoint, site);
  for (let i = roots; i < fn.operandCount(value); i++) {
    if (fn.op(fn.operand(value, i)) !== Op.Alloca) return `root ${i - roots} must be an alloca`;
  }
  return undefined;
}

export function checkRelocate(fn: IrFunction, relocate: Value): Problem {
  const statepoint = fn.operand(relocate, 0);
  if (fn.op(statepoint) !== Op.Statepoint) return "operand 0 (the token) must come from a statepoint";
  const site = fn.site(statepoint);
  const pair = fn.aux(relocate);
  if (pair < 0 || pair >= site.pairCount) return `its statepoint has no GC operand ${pair}`;
  const derived = operandType(fn, statepoint, firstPair(Op.Statepoint, site) + 2 * pair + 1);
  return expectType("the result, like the derived pointer,", fn.type(relocate), derived);
}
