// A value that goes round a loop limits its speed by the length of its chain of instructions. Regrouping
// `(sum + a) + b` as `sum + (a + b)` takes an instruction off that chain.
import { ints } from "../../ir/arrays.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, isDivision, Op } from "../../ir/opcodes.js";
import { countUses } from "../../ir/uses.js";
import type { PassContext } from "../context.js";
import { SimpleLoop } from "./counters.js";

/** Makes a chain from a phi outweigh any that starts afresh in each iteration. */
const CARRIED = 1000;

export function shortenRecurrences(context: PassContext): boolean {
  const { fn, loops, cfg } = context;
  /** By value: about how many cycles after the start of its iteration it is ready, if it depends on a recurrence. */
  const delays = ints(fn.valueCount);
  let useCounts: Int32Array | undefined;
  let changed = false;
  let previous: SimpleLoop | undefined;
  for (let index = 0; index < cfg.size; index++) {
    const block = loops.blockAt(index);
    const header = loops.loopOf(block);
    const loop: SimpleLoop | undefined =
      header === NO_BLOCK ? undefined : previous?.header === header ? previous : SimpleLoop.at(context, header);
    if (loop === undefined) continue;
    previous = loop;
    const delayOf = (value: Value) => (loop.isInvariant(value) ? 0 : delays[value]);
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      const op = fn.op(value);
      if (op === Op.Phi && block === header) {
        const isCounter = loop.incrementOf(value) !== NO_VALUE || fn.op(loop.nextOf(value)) === Op.PtrAdd;
        delays[value] = isCounter ? 0 : CARRIED;
        continue;
      }
      const associates = fn.type(value) <= 64 && (op === Op.Add || op === Op.Mul || (op >= Op.And && op <= Op.Xor));
      const side = associates && delayOf(fn.operand(value, 1)) > delayOf(fn.operand(value, 0)) ? 1 : 0;
      const inner = associates ? fn.operand(value, side) : NO_VALUE;
      if (fn.op(inner) === op && fn.blockOf(inner) === block && fn.type(value) > 1) {
        const innerSide = delayOf(fn.operand(inner, 1)) > delayOf(fn.operand(inner, 0)) ? 1 : 0;
        const late = fn.operand(inner, innerSide);
        const first = fn.operand(inner, 1 - innerSide);
        const second = fn.operand(value, 1 - side);
        const early = Math.max(delayOf(first), delayOf(second));
        useCounts ??= delayOf(late) > early ? countUses(fn) : undefined;
        if (delayOf(late) > early && useCounts?.[inner] === 1) {
          fn.unlink(inner);
          fn.insert(inner, block, value);
          const swaps = fn.isConst(first);
          regroup(context, inner, swaps ? second : first, swaps ? first : second);
          regroup(context, value, late, inner);
          delays[inner] = early === 0 ? 0 : early + 1;
          changed = true;
        }
      }
      let latest = 0;
      for (let i = fn.operandCount(value) - 1; i >= 0; i--) latest = Math.max(latest, delayOf(fn.operand(value, i)));
      delays[value] = latest === 0 ? 0 : latest + latencyOf(op);
    }
  }
  return changed;
}

function regroup({ fn }: PassContext, value: Value, left: Value, right: Value): void {
  fn.setOperand(value, 0, left);
  fn.setOperand(value, 1, right);
  fn.setFlags(value, Flag.None);
}

function latencyOf(op: Op): number {
  if (isDivision(op)) return 10;
  return op === Op.Load ? 4 : op === Op.Mul ? 3 : op === Op.Phi || op === Op.Trunc ? 0 : 1;
}
