// A load after a join, when the paths to it have each loaded or stored the value already, becomes a phi. One path that
// has not gets a load of its own, so that a slow path with a call costs the fast path no reload.

import { closesCycle } from "../../ir/cfg.js";
import { setIncoming } from "../../ir/edges.js";
import { isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import type { PassContext } from "../context.js";
import type { Location } from "../memory/location.js";
import { accessedType } from "../ssa/slices.js";
import { findEqualPhi } from "./phis.js";

/** In instructions, over all paths. */
const LONGEST_SEARCH = 80;
const MOST_PREDECESSORS = 4;
const DEEPEST_JOIN = 2;

export function contentOf(fn: IrFunction, access: Value): Value {
  return fn.op(access) === Op.Store ? fn.operand(access, 1) : access;
}

export class JoinSearch {
  private readonly fn: IrFunction;
  private load: Value = NO_VALUE;
  private budget = 0;

  constructor(
    private readonly context: PassContext,
    private readonly location: Location,
  ) {
    this.fn = context.fn;
  }

  /** The location must be the load's. A failed search may leave unused phis. */
  find(load: Value): Value {
    this.load = load;
    this.budget = LONGEST_SEARCH;
    return this.searchFrom(this.fn.previous(load), this.fn.blockOf(load), 0);
  }

  private searchFrom(start: Value, home: Block, depth: number): Value {
    const { fn, load } = this;
    const { cfg } = this.context;
    const pointer = fn.operand(load, 0);
    let block = home;
    for (let value = start; ; value = fn.last(block)) {
      for (; value !== NO_VALUE; value = fn.previous(value)) {
        if (--this.budget < 0 || value === pointer) return NO_VALUE;
        const op = fn.op(value);
        if (op < Op.Load) continue;
        const isSame = op <= Op.Store && fn.operand(value, 0) === pointer && accessedType(fn, value) === fn.type(load);
        if (isSame && isPlainAccess(fn, value)) return contentOf(fn, value);
        if (this.location.mayBeWrittenBy(value)) return NO_VALUE;
      }
      if (cfg.predecessorCount(block) !== 1) return this.join(block, depth);
      block = cfg.predecessor(block, 0);
    }
  }

  private join(block: Block, depth: number): Value {
    const { fn, load } = this;
    const { cfg, cursor } = this.context;
    const count = cfg.predecessorCount(block);
    if (count === 0 || count > MOST_PREDECESSORS || depth === DEEPEST_JOIN || closesCycle(cfg, block)) return NO_VALUE;
    const inputs: Value[] = [];
    let missing = -1;
    for (let i = 0; i < count; i++) {
      const from = cfg.predecessor(block, i);
      inputs.push(this.searchFrom(fn.last(from), from, depth + 1));
      if (inputs[i] !== NO_VALUE) continue;
      if (missing >= 0 || !this.canLoadIn(from, block)) return NO_VALUE;
      missing = i;
    }
    if (missing >= 0) {
      cursor.atValue(fn.last(cfg.predecessor(block, missing)));
      inputs[missing] = cursor.load(fn.type(load), fn.operand(load, 0), fn.aux(load));
      fn.setPosition(inputs[missing], fn.position(load));
    }
    if (inputs.every((input) => input === inputs[0])) return inputs[0];
    const phi = cursor.atValue(fn.firstAfterPhis(block)).place(Op.Phi, fn.type(load), count, 0, count);
    for (let i = 0; i < count; i++) setIncoming(fn, phi, i, inputs[i], cfg.predecessor(block, i));
    return findEqualPhi(fn, phi) || phi;
  }

  /** Whether the load is sure to follow the end of `from`. */
  private canLoadIn(from: Block, join: Block): boolean {
    const { fn, load } = this;
    if (join !== fn.blockOf(load) || fn.op(fn.last(from)) !== Op.Br || fn.target(fn.last(from), 0) !== join)
      return false;
    for (let value = fn.first(join); value !== load; value = fn.next(value)) if (fn.op(value) > Op.Store) return false;
    return true;
  }
}
