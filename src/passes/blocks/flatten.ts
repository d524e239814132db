// If-conversion: a branch around a few cheap instructions becomes selects. Also joins two tests of one value against
// constants, such as `c >= 48 && c <= 57`, which the simplifier then makes one comparison.

import { ints } from "../../ir/arrays.js";
import { incomingIndex, incomingValue, removePredecessor, renamePredecessor } from "../../ir/edges.js";
import { Effect } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { IntPredicate, isDivision, Op } from "../../ir/opcodes.js";
import { I1, isPointer } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { copyingCost } from "../copy.js";
import { subjectOf } from "../simplify/comparisons.js";
import { truth } from "../simplify/constants.js";
import { hasSmallPhis } from "./duplicate.js";
import { absorbSuccessor } from "./merge.js";
import { isLopsided } from "./odds.js";

/** In simple instructions, for both arms and the selects together. */
const BUDGET = 6;

/** There must be no unreachable blocks. */
export function flattenBranches(context: PassContext): boolean {
  return new Flattening(context).run();
}

class Flattening {
  private readonly fn: IrFunction;
  private readonly lostEdges: Int32Array;

  constructor(private readonly context: PassContext) {
    this.fn = context.fn;
    this.lostEdges = ints(this.fn.blockCount);
  }

  run(): boolean {
    const { fn } = this;
    const { cfg } = this.context;
    let changed = false;
    // Inner conditionals come later in the order, and go first.
    for (let rank = cfg.size - 1; rank >= 0; rank--) {
      const block = cfg.blockAt(rank);
      const branch = fn.last(block);
      if (fn.op(branch) !== Op.CondBr || isLopsided(fn, branch) || fn.target(branch, 0) === fn.target(branch, 1))
        continue;
      if (this.joinTests(block, branch, 0) || this.joinTests(block, branch, 1)) changed = true;
      if (this.makeSelects(block, fn.last(block))) changed = true;
    }
    if (changed) this.context.edgesChanged();
    return changed;
  }

  private hasOnePredecessor(block: Block): boolean {
    return this.context.cfg.predecessorCount(block) - this.lostEdges[block] === 1 && !this.context.isLabel(block);
  }

  /** Where an arm leads, or NO_BLOCK when the block is no arm. */
  private afterArm(block: Block): Block {
    const jump = this.fn.last(block);
    return this.fn.op(jump) === Op.Br && this.hasOnePredecessor(block) ? this.fn.target(jump, 0) : NO_BLOCK;
  }

  private makeSelects(head: Block, branch: Value): boolean {
    const { fn } = this;
    const ifTrue = fn.target(branch, 0);
    const ifFalse = fn.target(branch, 1);
    const join = this.afterArm(ifFalse) === ifTrue ? ifTrue : this.afterArm(ifTrue);
    if (join === NO_BLOCK || (join !== ifFalse && join !== this.afterArm(ifFalse))) return false;
    if (join === head || !hasSmallPhis(fn, join)) return false;
    const fromTrue = ifTrue === join ? head : ifTrue;
    const fromFalse = ifFalse === join ? head : ifFalse;
    let cost = (fromTrue === head ? 0 : this.costOfArm(ifTrue)) + (fromFalse === head ? 0 : this.costOfArm(ifFalse));
    for (let phi = fn.first(join); fn.op(phi) === Op.Phi && cost <= BUDGET; phi = fn.next(phi)) {
      const ifTaken = incomingValue(fn, phi, fromTrue);
      const otherwise = incomingValue(fn, phi, fromFalse);
      if (ifTaken === otherwise) continue;
      const isInteger = fn.type(phi) <= 64 || isPointer(fn.type(phi));
      cost += isInteger || choosesOperand(fn, fn.operand(branch, 0), ifTaken, otherwise) ? 1 : Infinity;
    }
    if (cost > BUDGET) return false;

    if (fromTrue !== head) this.speculate(ifTrue, branch);
    if (fromFalse !== head) this.speculate(ifFalse, branch);
    const cursor = this.context.cursor.atValue(branch);
    for (let phi = fn.first(join); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      const index = incomingIndex(fn, phi, fromTrue);
      const other = incomingValue(fn, phi, fromFalse);
      if (fn.operand(phi, index) === other) continue;
      const select = cursor.select(fn.operand(branch, 0), fn.operand(phi, index), other);
      fn.setAux(select, fn.aux(branch));
      fn.setOperand(phi, index, select);
    }
    removePredecessor(fn, join, fromFalse);
    renamePredecessor(fn, join, fromTrue, head);
    this.lostEdges[join]++;
    fn.reshape(branch, Op.Br, 0, 1);
    fn.setTarget(branch, 0, join);
    // So that the result can be an arm in its turn.
    const after = this.afterArm(join);
    if (after !== NO_BLOCK && hasSmallPhis(fn, after) && copyingCost(fn, join, BUDGET) <= BUDGET) {
      absorbSuccessor(fn, head, join);
      renamePredecessor(fn, after, join, head);
    }
    return true;
  }

  /** The block on this side tests the same value, and shares a target with the branch. */
  private joinTests(head: Block, branch: Value, side: number): boolean {
    const { fn } = this;
    const middle = fn.target(branch, side);
    const shared = fn.target(branch, 1 - side);
    const inner = fn.last(middle);
    if (fn.op(inner) !== Op.CondBr || middle === head || !this.hasOnePredecessor(middle)) return false;
    const first = fn.operand(branch, 0);
    const second = fn.operand(inner, 0);
    const subject = subjectOf(fn, first);
    if (subject === NO_VALUE || subject !== subjectOf(fn, second)) return false;
    if (fn.aux(first) <= IntPredicate.Ne || fn.aux(second) <= IntPredicate.Ne) return false;
    const innerSide = fn.target(inner, 0) === shared ? 1 : 0;
    const onward = fn.target(inner, innerSide);
    if (fn.target(inner, 1 - innerSide) !== shared || onward === shared || this.costOfArm(middle) > 2) return false;
    if (!hasSmallPhis(fn, shared) || !hasSmallPhis(fn, onward)) return false;
    for (let phi = fn.first(shared); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      if (incomingValue(fn, phi, head) !== incomingValue(fn, phi, middle)) return false;
    }

    this.speculate(middle, branch);
    const cursor = this.context.cursor.atValue(branch);
    const passesFirst = side === 0 ? first : cursor.binary(Op.Xor, first, fn.int(I1, 1));
    const passesSecond = innerSide === 0 ? second : cursor.binary(Op.Xor, second, fn.int(I1, 1));
    fn.setOperand(branch, 0, cursor.select(passesFirst, passesSecond, truth(fn, false)));
    fn.setTarget(branch, 0, onward);
    fn.setTarget(branch, 1, shared);
    fn.setAux(branch, 0);
    removePredecessor(fn, shared, middle);
    renamePredecessor(fn, onward, middle, head);
    this.lostEdges[shared]++;
    return true;
  }

  private costOfArm(arm: Block): number {
    const { fn } = this;
    let cost = 0;
    for (let value = fn.first(arm); value !== fn.last(arm) && cost <= BUDGET; value = fn.next(value)) {
      cost += this.context.effects(value) === Effect.None ? speculationCost(fn, value) : Infinity;
    }
    return cost;
  }

  /** Moves the arm's instructions above the branch, and deletes the arm. */
  private speculate(arm: Block, branch: Value): void {
    const { fn } = this;
    fn.remove(fn.last(arm));
    for (let value = fn.first(arm); value !== NO_VALUE; value = fn.first(arm)) {
      fn.unlink(value);
      fn.insert(value, fn.blockOf(branch), branch);
    }
  }
}

function speculationCost(fn: IrFunction, value: Value): number {
  const op = fn.op(value);
  if (fn.type(value) > 64 && !isPointer(fn.type(value))) return Infinity;
  if (op === Op.Intrinsic) return fn.aux(value) <= Intrinsic.Cttz ? 2 : Infinity;
  if (isDivision(op)) return Infinity;
  if (op >= Op.Trunc && op <= Op.SExt) return 0.5;
  return op === Op.Mul || op === Op.FCmp || (op >= Op.FpTrunc && op <= Op.SiToFp) ? 3 : 1;
}

/** The minimum or maximum of two floats is one instruction, and other selects of floats are several. */
function choosesOperand(fn: IrFunction, test: Value, first: Value, second: Value): boolean {
  if (fn.op(test) !== Op.FCmp) return false;
  const side = fn.operand(test, 0) === first ? 0 : 1;
  return fn.operand(test, side) === first && fn.operand(test, 1 - side) === second;
}
