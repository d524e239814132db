// What branch weights and cold calls say about how often an edge is taken.
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { CERTAIN, Flag, Op } from "../../ir/opcodes.js";

const RARE = CERTAIN / 50;

/** Whether a conditional branch nearly always goes one way, and so predicts well. */
export function isLopsided(fn: IrFunction, branch: Value): boolean {
  const chance = fn.aux(branch);
  return chance !== 0 && (chance < RARE || chance > CERTAIN - RARE);
}

/** Whether the block leaves the function by no return. */
export function isDeadEnd(fn: IrFunction, block: Block): boolean {
  const op = fn.op(fn.last(block));
  return op === Op.Unreachable || op === Op.Resume;
}

export function isRareEdge(fn: IrFunction, from: Block, to: Block): boolean {
  const branch = fn.last(from);
  if (fn.op(branch) === Op.Br) return false;
  if (fn.op(branch) === Op.Invoke) return fn.target(branch, 0) !== to;
  const last = fn.previous(fn.last(to));
  if (isDeadEnd(fn, to) || (fn.op(last) >= Op.Call && fn.flags(last) & Flag.Cold)) return true;
  return (
    fn.op(branch) === Op.CondBr && isLopsided(fn, branch) && fn.target(branch, fn.aux(branch) < RARE ? 1 : 0) !== to
  );
}

/** The chance of the other side. */
export function oppositeChance(chance: number): number {
  return chance === 0 ? 0 : Math.max(1, CERTAIN - chance);
}
