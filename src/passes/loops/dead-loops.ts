// Deletes loops that have no effect and are sure to end. One that may not end stays, since a program may spin on purpose.
import { bytes } from "../../ir/arrays.js";
import { addIncoming, incomingValue } from "../../ir/edges.js";
import { Effect } from "../../ir/effects.js";
import { type Block, NO_BLOCK, NO_VALUE } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { hasSmallPhis } from "../blocks/duplicate.js";
import type { PassContext } from "../context.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";
import { advance, type Edge, SimpleLoop, travel } from "./counters.js";
import { type ExitTest, findExitTest, hoistPassCount, isCountExact } from "./counting.js";

/** In blocks. It bounds the work on a nest, whose blocks are looked at again for each level. */
const LARGEST_LOOP = 32;

interface IdleLoop {
  readonly loop: SimpleLoop;
  readonly exits: readonly Edge[];
  readonly test: ExitTest;
}

export function deleteDeadLoops(context: PassContext): boolean {
  const { loops } = context;
  const idle = new Map<Block, IdleLoop>();
  for (const header of loops.headers) {
    const found = loops.size(header) <= LARGEST_LOOP ? asIdleLoop(context, header, idle) : undefined;
    if (found !== undefined) idle.set(header, found);
  }
  if (idle.size === 0) return false;
  const hasResults = findLoopsWithResults(context, idle);
  let changed = false;
  // Inner and later loops come first, so what is known of a loop never names a phi that has been replaced.
  for (const found of idle.values()) {
    const { loop, exits } = found;
    if (hasResults[loop.header] === 0 && hasOneWayOut(found)) bypass(found);
    else if (exits.length === 1 && loop.steps.size === loop.phis().length) runOnlyLastIteration(found);
    else continue;
    changed = true;
  }
  if (!changed) return false;
  context.edgesChanged();
  removeUnreachableBlocks(context, true);
  context.hasUnrolled = true;
  return true;
}

/** `idle` has the loops inside it that are idle. */
function asIdleLoop(context: PassContext, header: Block, idle: Map<Block, IdleLoop>): IdleLoop | undefined {
  const { fn, loops } = context;
  for (let i = 0; i < loops.size(header); i++) {
    const block = loops.blockAt(loops.indexOf(header) + i);
    const branch = fn.last(block);
    if (fn.op(branch) > Op.Switch || context.isLabel(block)) return undefined;
    for (let value = fn.first(block); value !== branch; value = fn.next(value)) {
      if (fn.op(value) === Op.Alloca || context.effects(value) & Effect.Required) return undefined;
    }
    for (let side = fn.targetCount(branch) - 1; side >= 0; side--) {
      const target = fn.target(branch, side);
      if (target === header || !loops.contains(header, target) || loops.indexOf(target) > loops.indexOf(block))
        continue;
      if (!idle.has(target) || !loops.contains(target, block)) return undefined;
    }
  }
  const loop = SimpleLoop.at(context, header);
  if (loop === undefined) return undefined;
  const exits = loop.exits();
  for (const exit of exits) {
    const { test } = findExitTest(loop, exit);
    if (test !== undefined && isCountExact(loop, test)) return { loop, exits, test };
  }
  return undefined;
}

/** By header, for the idle loops: whether anything outside uses a value of the loop. */
function findLoopsWithResults({ fn, loops }: PassContext, idle: Map<Block, IdleLoop>): Uint8Array {
  const hasResults = bytes(fn.blockCount);
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let user = fn.first(block); user !== NO_VALUE; user = fn.next(user)) {
      for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
        const place = fn.blockOf(fn.operand(user, i));
        if (place === NO_BLOCK || place === block) continue;
        let header = loops.loopOf(place);
        for (; header !== NO_BLOCK && !loops.contains(header, block) && idle.has(header); header = loops.parent(header))
          hasResults[header] = 1;
      }
    }
  }
  return hasResults;
}

/** Whether it makes no difference by which exit the loop is left. */
function hasOneWayOut({ loop: { fn }, exits }: IdleLoop): boolean {
  const { from, to } = exits[0];
  if (!hasSmallPhis(fn, to) || exits.some((exit) => exit.to !== to)) return false;
  for (let phi = fn.first(to); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    if (exits.some((exit) => incomingValue(fn, phi, exit.from) !== incomingValue(fn, phi, from))) return false;
  }
  return true;
}

function bypass({ loop: { fn, preheader }, exits }: IdleLoop): void {
  const { from, to } = exits[0];
  fn.setTarget(fn.last(preheader), 0, to);
  for (let phi = fn.first(to); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    const input = incomingValue(fn, phi, from);
    addIncoming(fn, phi, input, preheader);
  }
}

/** When only counters go from one iteration to the next, the last one alone gives what is used after the loop. */
function runOnlyLastIteration({ loop, exits, test }: IdleLoop): void {
  const { fn } = loop;
  const passes = hoistPassCount(loop, test);
  const phis = loop.phis();
  const lasts = phis.map((phi) => {
    const step = loop.hoistStep(phi);
    const cursor = loop.beforeLoop();
    return advance(cursor, loop.startOf(phi), travel(cursor, step, passes));
  });
  for (let i = 0; i < phis.length; i++) fn.replace(phis[i], lasts[i]);
  const branch = fn.last(test.block);
  fn.reshape(branch, Op.Br, 0, 1);
  fn.setTarget(branch, 0, exits[0].to);
}
