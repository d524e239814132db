// A reduction names the address of an accumulator. Each thread works on one of its own, and adds it in at the end.
import { Effect } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import {
  AtomicOp,
  FloatPredicate,
  IntPredicate,
  isCast,
  isLessPredicate,
  isSignedPredicate,
  Op,
} from "../../ir/opcodes.js";
import { REDUCTION_PREFIX, type ReductionKind } from "../../ir/regions.js";
import { DOUBLE, FLOAT, I8, I16, I32, I64, isFloat, PTR, type Type, typeName } from "../../ir/types.js";
import { operandsOf } from "../../ir/uses.js";
import { instructionsOf } from "../../passes/loops/counters.js";
import { isSame } from "../../passes/loops/linear.js";
import { accessedType } from "../../passes/ssa/slices.js";
import { bundlesOf } from "../bundles.js";
import type { ParallelBody } from "./body.js";

export interface Reduction {
  readonly kind: ReductionKind;
  readonly address: Value;
  readonly type: Type;
  /** The loads and stores of the accumulator in the loop. */
  readonly accesses: readonly Value[];
  /** Where the entries of regions inside the loop name it. */
  readonly nestedClauses: readonly (readonly [entry: Value, operand: number])[];
}

const TYPES = [I8, I16, I32, I64, FLOAT, DOUBLE];
/** The operation for integers, then the one for floats if there is one. */
const COMBINERS = new Map<ReductionKind, readonly AtomicOp[]>([
  ["add", [AtomicOp.Add, AtomicOp.FAdd]],
  ["min", [AtomicOp.Min, AtomicOp.FMin]],
  ["max", [AtomicOp.Max, AtomicOp.FMax]],
  ["umin", [AtomicOp.UMin]],
  ["umax", [AtomicOp.UMax]],
]);
const INTRINSICS = new Map<ReductionKind, readonly Intrinsic[]>([
  ["add", [Intrinsic.Fma, Intrinsic.FMulAdd]],
  ["min", [Intrinsic.SMin, Intrinsic.MinNum]],
  ["max", [Intrinsic.SMax, Intrinsic.MaxNum]],
  ["umin", [Intrinsic.UMin]],
  ["umax", [Intrinsic.UMax]],
]);

/** Undefined only for a reduction that `findReductions` refuses. */
export function combinerOf({ kind, type }: Reduction): AtomicOp | undefined {
  return COMBINERS.get(kind)?.at(isFloat(type) ? 1 : 0);
}

/** The value that changes nothing when it is combined with another. */
export function identityOf(fn: IrFunction, { kind, type }: Reduction): Value {
  if (isFloat(type)) return fn.float(type, kind === "add" ? -0 : kind === "min" ? Infinity : -Infinity);
  const signBit = 1n << BigInt(type - 1);
  if (kind === "min" || kind === "max") return fn.bigInt(type, kind === "min" ? signBit - 1n : signBit);
  return fn.int(type, kind === "umin" ? -1 : 0);
}

export function findReductions(body: ParallelBody): Reduction[] {
  const { fn } = body;
  const reductions: Reduction[] = [];
  for (const entry of body.entries) {
    for (const { tag, operands } of bundlesOf(fn, entry)) {
      if (!tag.startsWith(REDUCTION_PREFIX)) continue;
      const kind = tag.slice(REDUCTION_PREFIX.length) as ReductionKind;
      for (const address of operands) {
        const twin = reductions.find((known) => isSame(body.formOf(known.address), body.formOf(address)));
        if (twin === undefined) reductions.push(describe(body, entry, kind, address));
        else if (twin.kind !== kind) throw body.refuse(entry, `${body.name(address)} is reduced in two ways`);
      }
    }
  }
  return reductions;
}

function describe(body: ParallelBody, entry: Value, kind: ReductionKind, address: Value): Reduction {
  const { fn } = body;
  const subject = `the accumulator at ${body.name(address)}`;
  const isAccumulator = (pointer: Value) =>
    fn.type(pointer) === PTR && isSame(body.formOf(pointer), body.formOf(address));
  const accesses = body.instructions.filter(
    (value) => (fn.op(value) === Op.Load || fn.op(value) === Op.Store) && isAccumulator(fn.operand(value, 0)),
  );
  const nestedClauses = body.instructions
    .filter((value) => fn.op(value) === Op.RegionEntry)
    .flatMap((inner) =>
      operandsOf(fn, inner).flatMap((operand, i) => (isAccumulator(operand) ? [[inner, i] as const] : [])),
    );
  if (accesses.length === 0) throw body.refuse(entry, `the loop itself never loads or stores ${subject}`);
  const type = accessedType(fn, accesses[0]);
  const reduction = { kind, address, type, accesses, nestedClauses };
  if (!TYPES.includes(type) || combinerOf(reduction) === undefined) {
    throw body.refuse(accesses[0], `there is no ${kind} reduction of ${typeName(type)}`);
  }
  const misfit = accesses.find((access) => accessedType(fn, access) !== type) ?? findMisuse(body, reduction);
  if (misfit !== undefined) throw body.refuse(misfit, `${subject} is used for more than its ${kind} reduction`);
  return reduction;
}

/** A thread sees only its own part of the total, so what it loads may do nothing but find its way back. */
function findMisuse(body: ParallelBody, reduction: Reduction): Value | undefined {
  const { fn } = body;
  const { kind, accesses } = reduction;
  const stores = new Set(accesses.filter((access) => fn.op(access) === Op.Store));
  const partials = new Set(accesses.filter((access) => fn.op(access) === Op.Load));
  if (partials.size === 0) return accesses[0];
  for (const partial of partials) {
    for (const user of body.usersOf(partial)) {
      if (!body.holds(user)) return user;
      if (stores.has(user)) continue;
      if (!(kind === "add" ? keepsSum(fn, user, partial) : keepsExtreme(fn, user, partial, kind))) return user;
      if (!isComparison(fn.op(user))) partials.add(user);
      else if (!body.usersOf(user).every((chooser) => choosesExtreme(body, chooser, partial, reduction))) return user;
    }
  }
  if (kind !== "add") return undefined;
  const doubles = (value: Value) =>
    (fn.op(value) === Op.Add || fn.op(value) === Op.FAdd) &&
    operandsOf(fn, value).every((input) => partials.has(input));
  const restarts = (value: Value) =>
    (fn.op(value) === Op.Phi || fn.op(value) === Op.Select) &&
    !operandsOf(fn, value).every((input, i) => partials.has(input) || (i === 0 && fn.op(value) === Op.Select));
  return (
    [...partials].find((value) => doubles(value) || restarts(value)) ??
    [...stores].find((store) => !partials.has(fn.operand(store, 1)))
  );
}

/** The additions of a floating-point sum. Threads take them in any order, and so may lanes. */
export function floatStepsOf(body: ParallelBody, { kind, type, accesses }: Reduction): Value[] {
  const { fn } = body;
  const partials = new Set(kind === "add" && isFloat(type) ? accesses : []);
  for (const partial of partials) for (const user of body.usersOf(partial)) partials.add(user);
  return [...partials].filter((value) => [Op.FAdd, Op.FSub, Op.Intrinsic].includes(fn.op(value)));
}

function passesOn(fn: IrFunction, user: Value, partial: Value): boolean {
  const op = fn.op(user);
  return op === Op.Phi || (isCast(op) && op <= Op.FpExt) || (op === Op.Select && fn.operand(user, 0) !== partial);
}

function keepsSum(fn: IrFunction, user: Value, partial: Value): boolean {
  const op = fn.op(user);
  if (op === Op.Sub || op === Op.FSub) return fn.operand(user, 1) !== partial;
  if (op !== Op.Intrinsic) return op === Op.Add || op === Op.FAdd || passesOn(fn, user, partial);
  return isIntrinsicOf("add", fn.aux(user)) && operandsOf(fn, user).indexOf(partial) === 2;
}

function isIntrinsicOf(kind: ReductionKind, intrinsic: Intrinsic): boolean {
  return INTRINSICS.get(kind)?.includes(intrinsic) === true;
}

function isComparison(op: Op): boolean {
  return op === Op.ICmp || op === Op.FCmp;
}

function keepsExtreme(fn: IrFunction, user: Value, partial: Value, kind: ReductionKind): boolean {
  const op = fn.op(user);
  if (op === Op.Intrinsic) return isIntrinsicOf(kind, fn.aux(user));
  if (op !== Op.ICmp) return op === Op.FCmp || passesOn(fn, user, partial);
  // C widens a narrow unsigned value, and compares it as signed.
  const isSigned = isSignedPredicate(fn.aux(user)) && fn.op(partial) !== Op.ZExt;
  return fn.aux(user) > IntPredicate.Ne && isSigned === (kind === "min" || kind === "max");
}

/**
 * Whether a select or branch on a comparison with the accumulator takes the other value on the right outcome, and
 * does nothing else: to note where the extreme was found, say, would be a race.
 */
function choosesExtreme(body: ParallelBody, chooser: Value, partial: Value, { kind, accesses }: Reduction): boolean {
  const { fn, survey } = body;
  const comparison = fn.operand(chooser, 0);
  const isLess =
    fn.op(comparison) === Op.FCmp
      ? (fn.aux(comparison) & FloatPredicate.Olt) !== 0
      : isLessPredicate(fn.aux(comparison));
  const keepsIfTrue = (isLess === (fn.operand(comparison, 0) === partial)) === kind.endsWith("min");
  const isPartial = (value: Value): boolean => accesses.includes(isCast(fn.op(value)) ? fn.operand(value, 0) : value);
  if (fn.op(chooser) === Op.Select) return !isPartial(fn.operand(chooser, keepsIfTrue ? 2 : 1));
  if (fn.op(chooser) !== Op.CondBr) return false;
  const effectsOfArm = (arm: Block) => {
    if (survey.cfg.predecessorCount(arm) > 1) return [];
    const first = survey.dominators.indexOf(arm);
    const blocks = Array.from({ length: survey.dominators.subtreeSize(arm) }, (_, i) =>
      survey.dominators.blockAt(first + i),
    );
    return instructionsOf(fn, blocks).filter((value) => (survey.effects(value) & Effect.Writes) !== 0);
  };
  const [keeping, replacing] = (keepsIfTrue ? [0, 1] : [1, 0]).map((i) => effectsOfArm(fn.target(chooser, i)));
  return (
    replacing.every((effect) => accesses.includes(effect)) &&
    keeping.every((effect) => accesses.includes(effect) && isPartial(fn.operand(effect, 1)))
  );
}
