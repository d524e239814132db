// The operands of the bundles that Graft itself lowers. Any other tag is the user's, and may hold anything.
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { DYNAMIC_SCHEDULE, PARALLEL_FOR, PREFETCH, REDUCTION_PREFIX, REDUCTIONS } from "../regions.js";
import { PTR } from "../types.js";
import { expectInteger, expectPointer, expectType, operandType, type Problem } from "./problems.js";

const LARGEST_HINT = 3;

export function checkBundles(fn: IrFunction, entry: Value): Problem {
  const bundles = fn.regions[fn.aux(entry)];
  const isParallel = bundles.some(({ tag }) => tag === PARALLEL_FOR);
  let first = 0;
  for (const { tag, operandCount } of bundles) {
    const isClause = tag === DYNAMIC_SCHEDULE || tag.startsWith(REDUCTION_PREFIX);
    const problem =
      isClause && !isParallel
        ? `it needs "${PARALLEL_FOR}" on the same entry`
        : checkBundle(fn, entry, tag, first, operandCount);
    if (problem !== undefined) return `bundle "${tag}": ${problem}`;
    first += operandCount;
  }
  return undefined;
}

function checkBundle(fn: IrFunction, entry: Value, tag: string, first: number, count: number): Problem {
  if (tag === PREFETCH) return checkPrefetch(fn, entry, first, count);
  if (tag === PARALLEL_FOR) return count === 0 ? undefined : "it takes no operands";
  if (tag === DYNAMIC_SCHEDULE) {
    if (count > 1) return "it takes at most one operand, the chunk size";
    return count === 0 ? undefined : expectInteger("the chunk size", operandType(fn, entry, first));
  }
  if (!tag.startsWith(REDUCTION_PREFIX)) return undefined;
  if (!REDUCTIONS.some((kind) => tag === REDUCTION_PREFIX + kind)) return `the reductions are ${REDUCTIONS.join(", ")}`;
  for (let i = 0; i < count; i++) {
    const problem = expectType(`operand ${i}, the accumulator's address,`, operandType(fn, entry, first + i), PTR);
    if (problem !== undefined) return problem;
  }
  return undefined;
}

function checkPrefetch(fn: IrFunction, entry: Value, first: number, count: number): Problem {
  if (count % 3 !== 0) return `it takes triples of pointer, hint and distance, not ${count} operands`;
  for (let i = 0; i < count; i += 3) {
    const hint = fn.operand(entry, first + i + 1);
    const distance = fn.operand(entry, first + i + 2);
    const problem =
      expectPointer(`operand ${i}`, operandType(fn, entry, first + i)) ??
      expectInteger(`operand ${i + 1} (the hint)`, fn.type(hint)) ??
      expectInteger(`operand ${i + 2} (the distance)`, fn.type(distance));
    if (problem !== undefined) return problem;
    if (!fn.isSmallConst(hint) || fn.low(hint) >>> 0 > LARGEST_HINT) {
      return `operand ${i + 1} (the hint) must be a constant from 0 to ${LARGEST_HINT}`;
    }
    if (fn.isConst(distance) && fn.high(distance) < 0) return `operand ${i + 2} (the distance) cannot be negative`;
  }
  return undefined;
}
