// Each rule makes the vector instructions that it needs, so some are made twice, and some in a loop that does not
// change their inputs. This merges the first kind and moves the second out.

import type { IrFunction } from "../../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { isVector } from "../../ir/types.js";
import type { PassContext } from "../../passes/context.js";
import { isIntrinsic } from "./idioms/facts.js";

/** Returns the most that it found in one block. */
export function shareVectorInstructions(context: PassContext): number {
  const { fn, cfg } = context;
  let most = 0;
  const known = new Map<string, Value>();
  for (let index = 0; index < cfg.size; index++) {
    const block = cfg.blockAt(index);
    let count = 0;
    for (let value = fn.first(block), next = value; value !== NO_VALUE; value = next) {
      next = fn.next(value);
      const isCast = fn.op(value) === Op.Bitcast && isVector(fn.type(value));
      if (!isCast && !isIntrinsic(fn, value, Intrinsic.Packed)) continue;
      most = Math.max(most, ++count);
      const key = keyOf(fn, value, known);
      const earlier = known.get(key);
      if (earlier !== undefined && context.dominators.dominates(fn.blockOf(earlier), block)) {
        fn.replace(value, earlier);
        continue;
      }
      known.set(key, value);
      // A site or an exception may need its block to end in a certain way.
      if (fn.sites.length === 0 && context.hasCycles) hoist(context, value);
    }
  }
  return most;
}

function keyOf(fn: IrFunction, value: Value, known: Map<string, Value>): string {
  const parts: number[] = [fn.op(value), fn.type(value)];
  for (let i = 0; i < fn.operandCount(value); i++) {
    let operand = fn.operand(value, i);
    // Equal vector constants are not one value.
    if (fn.op(value) !== Op.Aggregate && fn.op(operand) === Op.Aggregate) {
      const key = keyOf(fn, operand, known);
      operand = known.get(key) ?? operand;
      known.set(key, operand);
    }
    parts.push(operand);
  }
  return parts.join(",");
}

function hoist({ fn, loops, dominators }: PassContext, value: Value): void {
  const header = loops.loopOf(fn.blockOf(value));
  if (header === NO_BLOCK) return;
  for (let i = fn.operandCount(value) - 1; i >= 0; i--)
    if (loops.contains(header, fn.blockOf(fn.operand(value, i)))) return;
  const before = dominators.parent(header);
  const branch = fn.last(before);
  if (loops.loopOf(before) !== loops.parent(header) || (fn.op(branch) !== Op.Br && fn.op(branch) !== Op.CondBr)) return;
  fn.unlink(value);
  fn.insert(value, before, branch);
}
