// Lowers "prefetch". Before each access based on a listed pointer, the computation of its address is repeated with
// every induction variable moved `distance` steps on, so the stride need not be constant, nor even linear:
//
//   x[i * m + j]   ->   prefetch &x[(i + d) * m + j]
//   a[index[i]]    ->   if (i + d is an iteration) prefetch &a[index[i + d]]
//
// A prefetch cannot fault, but the load of an index can, so it looks ahead only to where the loop is sure to go.

import type { Cursor } from "../ir/cursor.js";
import { setIncoming, splitBlock } from "../ir/edges.js";
import { Effect, isPlainAccess } from "../ir/effects.js";
import type { IrFunction } from "../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../ir/graph.js";
import { Intrinsic } from "../ir/intrinsics.js";
import { CERTAIN, Flag, IntPredicate, isDivision, Op } from "../ir/opcodes.js";
import { PREFETCH, prefetchOperands } from "../ir/regions.js";
import { type RemarkListener, remarkOn } from "../ir/remarks.js";
import { I64, isInt, VOID } from "../ir/types.js";
import { operandsOf } from "../ir/uses.js";
import { describeValue } from "../ir/verify/problems.js";
import { advance, instructionsOf, type SimpleLoop, travel } from "../passes/loops/counters.js";
import { type ExitTest, findExitTest, hoistPassCount } from "../passes/loops/counting.js";
import { DEEPEST, isSame, LinearForms } from "../passes/loops/linear.js";
import { isThreadLocalAddress } from "../passes/thread-locals.js";
import { bundlesOf } from "./bundles.js";
import type { Survey } from "./survey.js";

/** All but the last few iterations have one to look ahead to. */
const USUALLY = CERTAIN - (CERTAIN >> 5);

interface Target {
  readonly entry: Value;
  readonly pointer: Value;
  readonly hint: number;
  readonly distance: Value;
  isUsed: boolean;
  /** By address: the block that last prefetched it. */
  readonly covered: Map<Value, Block>;
  readonly lookaheads: Map<SimpleLoop, Lookahead>;
}

/** The instructions after `condition`, up to `prefetch`, which must run only if it holds. */
interface Guard {
  readonly condition: Value;
  readonly prefetch: Value;
}

/** How a value depends on the iteration. Each includes those before it. */
const enum Motion {
  Still,
  Computed,
  /** Computed from something that is loaded from a moving address. */
  Loaded,
  Unknown,
}

export function lowerPrefetches(survey: Survey, onRemark: RemarkListener): void {
  const { module, fn, loops } = survey;
  const targets = new Map(survey.regions.entries.map((entry) => [entry, targetsOf(fn, entry)]));
  const forms = new LinearForms(fn, loops);
  const guards: Guard[] = [];
  const note = (value: Value, message: string) => onRemark(remarkOn(module, fn, value, PREFETCH, message));
  const inLoops = Array.from({ length: survey.cfg.size }, (_, i) => loops.blockAt(i)).filter(
    (block) => loops.depth(block) > 0,
  );
  for (const access of instructionsOf(fn, inLoops)) {
    if (fn.op(access) < Op.Load || fn.op(access) > Op.CmpXchg) continue;
    for (const target of survey
      .tagged(survey.regionOf(access), PREFETCH)
      .flatMap((entry) => targets.get(entry) ?? [])) {
      if (!isBasedOn(fn, forms, fn.operand(access, 0), target.pointer)) continue;
      target.isUsed = true;
      const reason = prefetchFor(survey, access, target, guards);
      if (reason !== undefined) note(access, `this access is not prefetched: ${reason}`);
    }
  }
  for (const ofRegion of targets.values()) {
    for (const { entry, pointer, isUsed } of ofRegion) {
      if (!isUsed) note(entry, `no access in a loop is based on ${describeValue(module, fn, pointer)}`);
    }
  }
  // Last, as it outdates the survey; backwards, so that no instruction moves twice.
  for (const guard of guards.reverse()) branchAround(survey.cursor, guard);
}

function branchAround(cursor: Cursor, { condition, prefetch }: Guard): void {
  const { fn } = cursor;
  const onward = splitBlock(fn, fn.next(prefetch));
  cursor.atEnd(fn.blockOf(prefetch)).br(onward);
  const guarded = splitBlock(fn, fn.next(condition));
  cursor.atEnd(fn.blockOf(condition)).condBr(condition, guarded, onward, USUALLY);
}

function targetsOf(fn: IrFunction, entry: Value): Target[] {
  const operands = bundlesOf(fn, entry).flatMap((bundle) => (bundle.tag === PREFETCH ? bundle.operands : []));
  return Array.from({ length: Math.floor(operands.length / 3) }, (_, i) => {
    const [pointer, hint, distance] = operands.slice(3 * i, 3 * i + 3);
    return { entry, pointer, hint: fn.low(hint), distance, isUsed: false, covered: new Map(), lookaheads: new Map() };
  });
}

function isBasedOn(fn: IrFunction, forms: LinearForms, address: Value, pointer: Value): boolean {
  const origins = new Set([address]);
  for (const origin of origins) {
    const op = fn.op(origin);
    if (origin === pointer) return true;
    if (op === Op.Symbol && fn.op(pointer) === op && fn.symbolOf(origin) === fn.symbolOf(pointer)) return true;
    const areThreadLocal = isThreadLocalAddress(fn, origin) && isThreadLocalAddress(fn, pointer);
    if (areThreadLocal && fn.operand(origin, 0) === fn.operand(pointer, 0)) return true;
    // Unoptimised code loads a global or a field again for each use.
    const isReloaded = op === Op.Load && fn.op(pointer) === op;
    if (isReloaded && isSame(forms.of(fn.operand(origin, 0)), forms.of(fn.operand(pointer, 0)))) return true;
    if (op === Op.PtrAdd || op === Op.Bitcast || op === Op.AddrSpaceCast) origins.add(fn.operand(origin, 0));
    else if (op === Op.Phi) for (const input of operandsOf(fn, origin)) origins.add(input);
    else if (op === Op.Select) origins.add(fn.operand(origin, 1)).add(fn.operand(origin, 2));
  }
  return false;
}

/** Looks ahead in the innermost loop that moves the address. Returns why it cannot, if so. */
function prefetchFor(survey: Survey, access: Value, target: Target, guards: Guard[]): string | undefined {
  const { fn, loops } = survey;
  const address = fn.operand(access, 0);
  if (target.covered.get(address) === fn.blockOf(access)) return undefined;
  target.covered.set(address, fn.blockOf(access));
  for (let header = loops.loopOf(fn.blockOf(access)); header !== NO_BLOCK; header = loops.parent(header)) {
    const loop = survey.factsOf(header);
    if (loop === undefined) return "an indirectbr enters or closes its loop";
    if (!loop.canHoist(target.distance)) return "the distance changes in its loop";
    const lookahead = target.lookaheads.get(loop) ?? new Lookahead(loop, target.distance);
    target.lookaheads.set(loop, lookahead);
    const motion = lookahead.motionOf(address);
    if (motion === Motion.Still) continue;
    if (motion === Motion.Unknown) return "its later addresses cannot be worked out safely from the loop's counters";
    const condition = motion === Motion.Loaded ? lookahead.emitIsReached(address, access) : NO_VALUE;
    const operands = prefetchOperands(fn, lookahead.emit(address, access, new Map()), target.hint);
    const prefetch = survey.cursor.atValue(access).intrinsic(Intrinsic.Prefetch, VOID, operands);
    if (condition !== NO_VALUE) guards.push({ condition, prefetch });
    return undefined;
  }
  return undefined;
}

/** The values of one loop, one distance ahead. */
class Lookahead {
  private readonly fn: IrFunction;
  private readonly motions = new Map<Value, Motion>();
  private readonly travels = new Map<Value, Value>();
  private readonly test: ExitTest | undefined;
  private hoistedDistance = NO_VALUE;
  private remaining = NO_VALUE;

  constructor(
    private readonly loop: SimpleLoop,
    private readonly distance: Value,
  ) {
    const { fn, context } = loop;
    const exits = loop.exits();
    this.fn = fn;
    const writes = instructionsOf(fn, loop.blocks).some((value) => (context.effects(value) & Effect.Writes) !== 0);
    const mayHoist = (value: Value) =>
      fn.blockOf(value) === loop.header &&
      (!writes || (context.effects(value) & Effect.Reads) === 0 || (fn.flags(value) & Flag.Invariant) !== 0);
    this.test = exits.length === 1 ? findExitTest(loop, exits[0], mayHoist).test : undefined;
  }

  motionOf(value: Value, depth = 0): Motion {
    let motion = this.motions.get(value);
    if (motion === undefined) {
      motion = depth < DEEPEST ? this.findMotion(value, depth + 1) : Motion.Unknown;
      this.motions.set(value, motion);
    }
    return motion;
  }

  /** Computes the value's future before `access`. `copies` holds what has been computed there already. */
  emit(value: Value, access: Value, copies: Map<Value, Value>): Value {
    if (this.motionOf(value) === Motion.Still) return value;
    const copy = copies.get(value) ?? this.copy(value, access, copies);
    copies.set(value, copy);
    return copy;
  }

  /** Tests, before `access`, that the loop is sure to do the loads that `emit` will do ahead of it. */
  emitIsReached(address: Value, access: Value): Value {
    const { fn } = this;
    const loaded = new Set([address]);
    for (const value of loaded) {
      for (const operand of operandsOf(fn, value)) if (this.motionOf(operand) === Motion.Loaded) loaded.add(operand);
    }
    const comeFirst = [...loaded].every((value) => fn.op(value) !== Op.Load || this.runsInLastVisit(value));
    const remaining = this.remainingAhead();
    return this.loop.context.cursor
      .atValue(access)
      .icmp(comeFirst ? IntPredicate.Sge : IntPredicate.Sgt, remaining, fn.zero(I64));
  }

  private findMotion(value: Value, depth: number): Motion {
    const { fn, loop } = this;
    if (!loop.holds(value)) return Motion.Still;
    if (loop.steps.has(value)) return Motion.Computed;
    const op = fn.op(value);
    const isLoad = op === Op.Load && isPlainAccess(fn, value);
    if (!isLoad && !isDivision(op) && loop.context.effects(value) !== Effect.None) return Motion.Unknown;
    const motions = operandsOf(fn, value).map((operand) => this.motionOf(operand, depth));
    const motion: Motion = Math.max(Motion.Still, ...motions);
    if (isDivision(op) && (motions[1] !== Motion.Still || !isInt(fn.type(value)))) return Motion.Unknown;
    if (!isLoad || motion === Motion.Still) return motion;
    // What is loaded ahead of time may not be written yet, so it must not lead to another load.
    const isSafe = motion === Motion.Computed && this.test !== undefined && loop.alwaysRuns(fn.blockOf(value));
    return isSafe ? Motion.Loaded : Motion.Unknown;
  }

  private copy(value: Value, access: Value, copies: Map<Value, Value>): Value {
    const { fn } = this;
    const { cursor } = this.loop.context;
    const op = fn.op(value);
    if (op === Op.Phi) {
      const distance = this.travelOf(value);
      return advance(cursor.atValue(access), value, distance);
    }
    const operands = operandsOf(fn, value).map((operand) => this.emit(operand, access, copies));
    const type = fn.type(value);
    cursor.atValue(access);
    if ((op === Op.SDiv || op === Op.SRem) && this.loop.context.effects(value) !== Effect.None) {
      // This iteration has divided by it, so it is not zero; but -1 could overflow with another dividend.
      operands[1] = cursor.select(
        cursor.icmp(IntPredicate.Eq, operands[1], fn.int(type, -1)),
        fn.int(type, 1),
        operands[1],
      );
    }
    return cursor.many(op, type, operands, fn.aux(value));
  }

  /** Whether the instruction comes before the exit test, and so runs once more than the test passes. */
  private runsInLastVisit(value: Value): boolean {
    return this.loop.context.dominators.dominates(this.fn.blockOf(value), (this.test as ExitTest).block);
  }

  private travelOf(phi: Value): Value {
    let distance = this.travels.get(phi);
    if (distance === undefined) {
      distance = travel(this.loop.beforeLoop(), this.loop.hoistStep(phi), this.iterations());
      this.travels.set(phi, distance);
    }
    return distance;
  }

  /** The distance as an i64. A negative one would look behind the start of an index. */
  private iterations(): Value {
    if (this.hoistedDistance === NO_VALUE) {
      const distance = this.loop.hoist(this.distance);
      const cursor = this.loop.beforeLoop();
      const operands = [cursor.resize(distance, I64, true), this.fn.zero(I64)];
      this.hoistedDistance = cursor.intrinsic(Intrinsic.SMax, I64, operands);
    }
    return this.hoistedDistance;
  }

  /** A new counter: how many tests the loop is sure to pass from the iteration that is looked at. */
  private remainingAhead(): Value {
    if (this.remaining !== NO_VALUE) return this.remaining;
    const { fn, loop } = this;
    const passes = hoistPassCount(loop, this.test as ExitTest);
    const iterations = this.iterations();
    const cursor = loop.beforeLoop();
    const first = cursor.binary(Op.Sub, passes, iterations);
    this.remaining = cursor.phi(loop.header, I64, 2);
    const next = cursor.atValue(fn.last(loop.latch)).binary(Op.Sub, this.remaining, fn.int(I64, 1));
    setIncoming(fn, this.remaining, 0, first, loop.preheader);
    setIncoming(fn, this.remaining, 1, next, loop.latch);
    return this.remaining;
  }
}
