// Makes one switch of a chain of tests that compare one value with constants.
import { incomingIndex, incomingValue, removePredecessor, renamePredecessor } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { countUses } from "../../ir/uses.js";
import type { PassContext } from "../context.js";
import { hasSmallPhis } from "./duplicate.js";

/** Fewer tests are as quick one by one. */
const FEWEST_CASES = 3;

/** There must be no unreachable blocks. */
export function formSwitches(context: PassContext): boolean {
  const { fn, cfg } = context;
  let useCounts: Int32Array | undefined;
  let changed = false;
  for (let rank = 0; rank < cfg.size; rank++) {
    const head = cfg.blockAt(rank);
    const subject = testedValue(fn, head);
    if (subject === NO_VALUE || !continuesChain(context, otherwise(fn, head), subject)) continue;
    useCounts ??= countUses(fn);
    const chain = [head];
    const cases = new Map<Value, Block>([[constantOf(fn, head), ifEqual(fn, head)]]);
    /** By target: the first block of the chain that leads there. */
    const sources = new Map<Block, Block>([[ifEqual(fn, head), head]]);
    for (let block = otherwise(fn, head); continuesChain(context, block, subject); block = otherwise(fn, block)) {
      if (useCounts[fn.first(block)] !== 1 || cases.has(constantOf(fn, block))) break;
      if (!agrees(fn, sources, ifEqual(fn, block), block) || !agrees(fn, sources, otherwise(fn, block), block)) break;
      chain.push(block);
      cases.set(constantOf(fn, block), ifEqual(fn, block));
      if (!sources.has(ifEqual(fn, block))) sources.set(ifEqual(fn, block), block);
    }
    if (chain.length < FEWEST_CASES || !hasSmallPhis(fn, ifEqual(fn, head))) continue;
    replaceChain(fn, chain, subject, cases);
    changed = true;
  }
  if (changed) context.edgesChanged();
  return changed;
}

/** The `x` of a block that ends in a branch on `x == constant`, without weights; else NO_VALUE. */
function testedValue(fn: IrFunction, block: Block): Value {
  const branch = fn.last(block);
  if (fn.op(branch) !== Op.CondBr || fn.aux(branch) !== 0 || fn.target(branch, 0) === fn.target(branch, 1))
    return NO_VALUE;
  const test = fn.operand(branch, 0);
  if (fn.op(test) !== Op.ICmp || fn.aux(test) > IntPredicate.Ne || !fn.isConst(fn.operand(test, 1))) return NO_VALUE;
  return fn.type(fn.operand(test, 0)) <= 64 ? fn.operand(test, 0) : NO_VALUE;
}

function constantOf(fn: IrFunction, block: Block): Value {
  return fn.operand(fn.operand(fn.last(block), 0), 1);
}

function ifEqual(fn: IrFunction, block: Block): Block {
  return fn.target(fn.last(block), fn.aux(fn.operand(fn.last(block), 0)) === IntPredicate.Eq ? 0 : 1);
}

function otherwise(fn: IrFunction, block: Block): Block {
  return fn.target(fn.last(block), fn.aux(fn.operand(fn.last(block), 0)) === IntPredicate.Eq ? 1 : 0);
}

function continuesChain(context: PassContext, block: Block, subject: Value): boolean {
  const { fn, cfg } = context;
  if (cfg.predecessorCount(block) !== 1 || testedValue(fn, block) !== subject || context.isLabel(block)) return false;
  return fn.operand(fn.last(block), 0) === fn.first(block) && fn.next(fn.first(block)) === fn.last(block);
}

/** Whether the edge from `block` to `target` can be one with any that the chain has there already. */
function agrees(fn: IrFunction, sources: Map<Block, Block>, target: Block, block: Block): boolean {
  const source = sources.get(target);
  if (!hasSmallPhis(fn, target)) return false;
  for (let phi = fn.first(target); source !== undefined && fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    if (incomingValue(fn, phi, source) !== incomingValue(fn, phi, block)) return false;
  }
  return true;
}

function replaceChain(fn: IrFunction, chain: readonly Block[], subject: Value, cases: Map<Value, Block>): void {
  const head = chain[0];
  const rest = chain.slice(1);
  const fallback = otherwise(fn, rest[rest.length - 1]);
  for (const block of rest) {
    for (const target of [ifEqual(fn, block), otherwise(fn, block)]) {
      const phi = fn.first(target);
      if (fn.op(phi) !== Op.Phi) continue;
      if (incomingIndex(fn, phi, head) >= 0) removePredecessor(fn, target, block);
      else renamePredecessor(fn, target, block, head);
    }
    fn.remove(fn.last(block));
    fn.remove(fn.first(block));
  }
  const branch = fn.last(head);
  fn.reshape(branch, Op.Switch, cases.size + 1, cases.size + 1);
  [[subject, fallback] as const, ...cases].forEach(([value, target], i) => {
    fn.setOperand(branch, i, value);
    fn.setTarget(branch, i, target);
  });
}
