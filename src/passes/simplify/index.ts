// Constant propagation, algebra, value numbering, redundant accesses and branch folding, in one walk down the dominator
// tree. Each feeds the others as the walk goes, so little is left for a second one. It leaves dead code behind.
import { ints } from "../../ir/arrays.js";
import { type Cfg, closesCycle } from "../../ir/cfg.js";
import type { Dominators } from "../../ir/dominators.js";
import { Effect, isPlainAccess } from "../../ir/effects.js";
import { invokedCall } from "../../ir/exceptions.js";
import { type Block, ENTRY, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { Flag, IntPredicate, Op } from "../../ir/opcodes.js";
import { GC_PTR, I64 } from "../../ir/types.js";
import { oppositeChance } from "../blocks/odds.js";
import { mayThrow } from "../calls/summary.js";
import type { PassContext } from "../context.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";
import { Accesses, Hazard } from "./accesses.js";
import { deriveFromOtherPhi, findEqualPhi } from "./phis.js";
import { isNeverPoison, isNot, Rewriter } from "./rewriter.js";
import { applyRules } from "./rules.js";

/** Rules that build instructions for further rules stop at this depth. */
const DEEPEST_REWRITE = 8;

export function simplify(context: PassContext): boolean {
  context.isSimplified = true;
  return new Simplifier(context).run();
}

class Simplifier extends Rewriter {
  private readonly cfg: Cfg;
  private readonly dominators: Dominators;
  private readonly accesses = new Accesses(this);
  /** By block: how many edges from the blocks walked so far can be taken to it. */
  private readonly liveEdges: Int32Array;
  /** By block: the source of the last of those, and the index of the target there. */
  private readonly sources: Int32Array;
  private readonly sides: Int32Array;
  private readonly loopPhis = new IntList<Value>();
  private depth = 0;
  private changed = false;
  private foldedBranch = false;

  constructor(context: PassContext) {
    super(context);
    this.cfg = context.cfg;
    this.dominators = context.dominators;
    this.liveEdges = ints(this.fn.blockCount);
    this.sources = ints(this.fn.blockCount);
    this.sides = ints(this.fn.blockCount);
  }

  run(): boolean {
    const { fn, dominators, context } = this;
    for (let index = 0; index < this.cfg.size; index++) {
      const block = dominators.blockAt(index);
      if (!this.enter(block)) continue;
      const terminator = fn.last(block);
      for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) this.visitPhi(phi, block);
      for (let value = fn.firstAfterPhis(block); value !== terminator; value = fn.next(value)) {
        this.current = value;
        this.visit(value);
      }
      this.visitTerminator(terminator, block);
    }
    if (this.foldedBranch) {
      context.edgesChanged();
      removeUnreachableBlocks(context, true);
    }
    // What comes round a loop may have turned out to be the phi itself. Inner loops come last, and go first.
    while (this.loopPhis.length > 0) {
      const phi = this.loopPhis.pop();
      if (fn.op(phi) === Op.Phi && this.replacePhi(phi, fn.blockOf(phi), false)) context.isSimplified = false;
    }
    return this.changed;
  }

  protected visit(value: Value): Value {
    const { fn } = this;
    const op = fn.op(value);
    let result = NO_VALUE;
    if (op === Op.Load) {
      if (isPlainAccess(fn, value)) result = this.accesses.visitLoad(value);
    } else if (op === Op.Store) {
      if (isPlainAccess(fn, value) && this.accesses.visitStore(value)) this.changed = true;
    } else if (op < Op.Alloca || op === Op.Intrinsic) {
      if (this.depth < DEEPEST_REWRITE && fn.operandCount(value) > 0) {
        this.depth++;
        result = applyRules(this, value, op);
        this.depth--;
      }
      if (result === NO_VALUE) result = this.number(value, op);
    } else if (op === Op.Call) result = this.number(value, op);
    if (result === NO_VALUE) return value;
    this.replace(value, result);
    this.changed = true;
    return result;
  }

  /** An earlier instruction with the same value, or NO_VALUE. */
  private number(value: Value, op: Op): Value {
    const { fn, table, accesses } = this;
    const effects = this.context.effects(value);
    if (effects & Effect.Writes) return NO_VALUE;
    if (op === Op.PtrToInt && effects & Effect.Pinned) {
      const source = fn.operand(value, 0);
      const isRoundTrip = fn.op(source) === Op.IntToPtr && fn.type(fn.operand(source, 0)) === I64;
      if (isRoundTrip && fn.type(value) === I64 && accesses.isClear(source, value, Hazard.Safepoint)) {
        return fn.operand(source, 0);
      }
    }
    const slot = table.slotOf(value, op);
    const earlier = table.availableAt(slot, value);
    if (earlier !== NO_VALUE) {
      const hazard = effects & Effect.Reads ? Hazard.AnyWrite : Hazard.Safepoint;
      if ((effects & (Effect.Reads | Effect.Pinned)) === 0 || accesses.isClear(earlier, value, hazard)) {
        fn.setFlags(earlier, fn.flags(earlier) & (fn.flags(value) | (op === Op.Call ? ~Flag.Tail : 0)));
        return earlier;
      }
    }
    table.set(slot, value);
    if (fn.type(value) <= 64) this.bits.measure(value);
    return NO_VALUE;
  }

  /** Returns whether control can reach the block. */
  private enter(block: Block): boolean {
    const { fn, facts, cfg, dominators, liveEdges } = this;
    if (block === ENTRY) return true;
    // An edge that is not walked yet comes round a loop, or else into the middle of an irreducible one.
    for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
      const predecessor = cfg.predecessor(block, i);
      const isLater = dominators.indexOf(predecessor) > dominators.indexOf(block);
      if (isLater && !dominators.dominates(block, predecessor)) liveEdges[block] += 2;
    }
    if (liveEdges[block] === 0) return false;
    facts.enter(block);
    if (liveEdges[block] > 1) return true;
    const branch = fn.last(this.sources[block] as Block);
    const side = this.sides[block];
    if (fn.op(branch) === Op.CondBr) facts.assume(fn.operand(branch, 0), side === 0);
    else if (fn.op(branch) === Op.Switch && side > 0 && fn.type(fn.operand(branch, 0)) <= 64) {
      facts.add(fn.operand(branch, 0), IntPredicate.Eq, fn.operand(branch, side));
    }
    return true;
  }

  private visitPhi(phi: Value, block: Block): void {
    const { fn, cfg } = this;
    if (this.replacePhi(phi, block, this.foldedBranch)) return;
    if (closesCycle(cfg, block)) this.loopPhis.push(phi);
    const repeated = findEqualPhi(fn, phi) || deriveFromOtherPhi(fn, phi);
    if (repeated !== NO_VALUE) {
      this.replace(phi, repeated);
      this.changed = true;
    } else if (fn.type(phi) <= 64) this.bits.measure(phi);
  }

  /** Replaces a phi that has only one value. */
  private replacePhi(phi: Value, block: Block, skipsDeadEdges: boolean): boolean {
    const { fn } = this;
    let only = NO_VALUE;
    let hasUndefined = false;
    for (let i = fn.operandCount(phi) - 1; i >= 0; i--) {
      const input = fn.operand(phi, i);
      if (input === phi || input === only || (skipsDeadEdges && this.isDeadEdge(fn.target(phi, i), block))) continue;
      if (fn.op(input) === Op.Undef) hasUndefined = true;
      else if (only === NO_VALUE) only = input;
      else return false;
    }
    if (only === NO_VALUE) only = fn.type(phi) === GC_PTR ? fn.zero(GC_PTR) : fn.undef(fn.type(phi));
    const home = fn.blockOf(only);
    if (home === block) return false;
    if (hasUndefined && !isNeverPoison(fn, only)) return false;
    if (hasUndefined && home !== NO_BLOCK && !this.dominators.dominates(home, block)) return false;
    // After a throw it is garbage, which a collector must not be shown.
    if (hasUndefined && home !== NO_BLOCK && fn.op(fn.last(home)) === Op.Invoke) return false;
    this.replace(phi, only);
    this.changed = true;
    return true;
  }

  private isDeadEdge(from: Block, to: Block): boolean {
    const { fn, dominators } = this;
    if (dominators.indexOf(from) >= dominators.indexOf(to)) return false;
    if (from !== ENTRY && this.liveEdges[from] === 0) return true;
    return fn.op(fn.last(from)) === Op.Br && fn.target(fn.last(from), 0) !== to;
  }

  private visitTerminator(terminator: Value, block: Block): void {
    const { fn, liveEdges, dominators } = this;
    const op = fn.op(terminator);
    let taken = NO_BLOCK;
    if (op === Op.CondBr) taken = this.decideBranch(terminator);
    else if (op === Op.Switch) taken = this.decideSwitch(terminator);
    else if (op === Op.Invoke) taken = this.decideInvoke(terminator);
    if (taken !== NO_BLOCK) {
      fn.reshape(terminator, Op.Br, 0, 1);
      fn.setTarget(terminator, 0, taken);
      this.changed = true;
      this.foldedBranch = true;
    }
    for (let side = fn.targetCount(terminator) - 1; side >= 0; side--) {
      const target = fn.target(terminator, side);
      if (dominators.indexOf(target) <= dominators.indexOf(block)) continue;
      liveEdges[target]++;
      this.sources[target] = block;
      this.sides[target] = side;
    }
  }

  private decideBranch(branch: Value): Block {
    const { fn } = this;
    const ifTrue = fn.target(branch, 0);
    const ifFalse = fn.target(branch, 1);
    if (ifTrue === ifFalse) return ifTrue;
    const condition = fn.operand(branch, 0);
    if (isNot(fn, condition)) {
      fn.setOperand(branch, 0, fn.operand(condition, 0));
      fn.setTarget(branch, 0, ifFalse);
      fn.setTarget(branch, 1, ifTrue);
      fn.setAux(branch, oppositeChance(fn.aux(branch)));
      this.changed = true;
    }
    const decided = this.facts.decideCondition(fn.operand(branch, 0));
    return decided === NO_VALUE ? NO_BLOCK : fn.target(branch, fn.low(decided) !== 0 ? 0 : 1);
  }

  private decideInvoke(invoke: Value): Block {
    const { fn } = this;
    const call = invokedCall(fn, invoke);
    if (call !== NO_VALUE) {
      if (mayThrow(this.context, call)) return NO_BLOCK;
      fn.setFlags(call, fn.flags(call) & ~Flag.Invoked);
    }
    return fn.target(invoke, 0);
  }

  private decideSwitch(branch: Value): Block {
    const { fn } = this;
    const value = this.facts.refine(fn.operand(branch, 0));
    if (!fn.isConst(value) && fn.operandCount(branch) > 1) return NO_BLOCK;
    let side = fn.operandCount(branch) - 1;
    while (side > 0 && fn.operand(branch, side) !== value) side--;
    return fn.target(branch, side);
  }
}
