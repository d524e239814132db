// Makes a statepoint of every call in a gc function, and lists at each the GC pointers that are live across it.
// It runs last, on legalised IR.
//
// The back end keeps each listed value in one stack slot during the call, and reloads it from there afterwards.
// Complete lists are therefore all that relocation takes: no use is rewritten, and a Relocate is just its pointer.
//
// Statepoints written by the user keep their pairs, in order. They gain more only when some pointer is live
// across a safepoint and not listed, as after inlining into a function that relies on this pass.
import { ints } from "../../ir/arrays.js";
import { Cfg } from "../../ir/cfg.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, isConstant, Op } from "../../ir/opcodes.js";
import { DEFAULT_STATEPOINT_ID, firstPair, firstRoot, type SiteInfo, siteInfo } from "../../ir/sites.js";
import { GC_PTR, typeName } from "../../ir/types.js";
import { Bases, isMerge } from "./bases.js";
import { LiveAcross, Tracked } from "./liveness.js";
import { rematerializeOffsets } from "./rematerialize.js";
import { hasKnownStrategy, isSafepoint } from "./safepoints.js";
import { isInStaticAlloca } from "./split.js";
import type { StackRoots } from "./stack-roots.js";

export function insertStatepoints(module: IrModule, fn: IrFunction, roots: StackRoots): void {
  if (fn.gc === undefined) return;
  const cfg = new Cfg(fn);
  const safepoints: Value[] = [];
  for (let rank = 0; rank < cfg.size; rank++) {
    for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) {
      if (isSafepoint(module, fn, value)) safepoints.push(value);
      else normalize(fn, value);
    }
  }
  if (safepoints.length === 0) return;
  // The user's derived pointers are relocated as such, whatever their collector makes of their bases.
  if (safepoints.every((safepoint) => pairCountOf(fn, safepoint) === 0)) rematerializeOffsets(cfg, safepoints);
  new StatepointWriter(module, cfg, safepoints, roots).run();
}

/** Removes second names for one pointer, and undefined pointers, which a collector would try to follow. */
export function normalize(fn: IrFunction, value: Value): void {
  const op = fn.op(value);
  if (op === Op.Relocate) {
    const statepoint = fn.operand(value, 0);
    const derived = firstPair(Op.Statepoint, fn.site(statepoint)) + 2 * fn.aux(value) + 1;
    fn.replace(value, defined(fn, fn.operand(statepoint, derived)));
  } else if (fn.type(value) === GC_PTR) {
    const isCopy = (op === Op.Freeze || op === Op.Bitcast) && fn.type(fn.operand(value, 0)) === GC_PTR;
    if (isCopy) fn.replace(value, defined(fn, fn.operand(value, 0)));
    else if (isMerge(fn, value) || op === Op.PtrAdd) {
      for (let i = fn.operandCount(value) - 1; i >= 0; i--) fn.setOperand(value, i, defined(fn, fn.operand(value, i)));
    }
  }
}

function defined(fn: IrFunction, value: Value): Value {
  return fn.op(value) === Op.Undef && fn.type(value) === GC_PTR ? fn.zero(GC_PTR) : value;
}

function pairCountOf(fn: IrFunction, safepoint: Value): number {
  return fn.op(safepoint) === Op.Call ? 0 : fn.site(safepoint).pairCount;
}

class StatepointWriter {
  private readonly fn: IrFunction;
  private readonly liveness: LiveAcross;
  private readonly operands: Value[] = [];
  /** By value: the last safepoint that listed it, as a derived pointer or a root. */
  private listedAt: Int32Array;

  constructor(
    private readonly module: IrModule,
    private readonly cfg: Cfg,
    private readonly safepoints: readonly Value[],
    private readonly roots: StackRoots,
  ) {
    this.fn = cfg.fn;
    this.liveness = new LiveAcross(cfg, safepoints, Tracked.PointersAndState);
    this.listedAt = ints(this.fn.valueCount);
  }

  run(): void {
    const { fn, safepoints, roots } = this;
    const isComplete = safepoints.every((safepoint, index) => this.listsAllLive(safepoint, index));
    const hasAutomatic = safepoints.some((safepoint) => fn.op(safepoint) === Op.Call || fn.site(safepoint).automatic);
    const isByHand = isComplete && !hasAutomatic;
    if (isByHand && roots.words.length === 0 && roots.list === NO_VALUE) return;

    const bases = new Bases(this.cfg);
    if (!isComplete) this.requestBases(bases);
    if (!isByHand && roots.words.length > 0 && hasKnownStrategy(fn)) this.checkStores(bases);
    this.listedAt = ints(fn.valueCount);
    for (let index = 0; index < safepoints.length; index++) this.rewrite(index, isComplete ? undefined : bases);
  }

  private checkStores(bases: Bases): void {
    const { fn } = this;
    for (let store = 1 as Value; store < fn.valueCount; store++) {
      if (fn.op(store) !== Op.Store || !bases.isDerived(fn.operand(store, 1))) continue;
      if (!this.cfg.isReachable(fn.blockOf(store)) || !isInStaticAlloca(fn, fn.operand(store, 0))) continue;
      const message = "a derived GC pointer is stored in an alloca, where a collector cannot tell its base";
      throw this.module.error("ERR_UNSUPPORTED", `${message}; store the base and an offset`, fn, store);
    }
  }

  private listsAllLive(safepoint: Value, index: number): boolean {
    const { across } = this.liveness;
    this.noteListed(safepoint);
    for (let link = across.first(index); link !== 0; link = across.next(link)) {
      if (this.listedAt[across.item(link)] !== safepoint) return false;
    }
    return true;
  }

  private noteListed(safepoint: Value): void {
    const { fn, listedAt } = this;
    if (fn.op(safepoint) === Op.Call) return;
    const site = fn.site(safepoint);
    const roots = firstRoot(Op.Statepoint, site);
    for (let i = firstPair(Op.Statepoint, site) + 1; i < roots; i += 2) listedAt[fn.operand(safepoint, i)] = safepoint;
    for (let i = roots; i < fn.operandCount(safepoint); i++) listedAt[fn.operand(safepoint, i)] = safepoint;
  }

  private requestBases(bases: Bases): void {
    const { fn, safepoints } = this;
    const { across } = this.liveness;
    for (let index = 0; index < safepoints.length; index++) {
      for (let link = across.first(index); link !== 0; link = across.next(link)) {
        const live = across.item(link);
        if (fn.type(live) !== GC_PTR) {
          const message = `a ${typeName(fn.type(live))} is live across this safepoint; keep its GC pointers as scalars`;
          throw this.module.error("ERR_UNSUPPORTED", message, fn, safepoints[index]);
        }
        bases.request(live);
      }
    }
    bases.complete();
  }

  private rewrite(index: number, bases: Bases | undefined): void {
    const { fn, operands, listedAt, roots } = this;
    const safepoint = this.safepoints[index];
    const site = fn.op(safepoint) === Op.Call ? undefined : fn.site(safepoint);
    const ownRoots = site ? firstRoot(Op.Statepoint, site) : fn.operandCount(safepoint);
    this.noteListed(safepoint);
    operands.length = 0;
    for (let i = 0; i < ownRoots; i++) operands.push(fn.operand(safepoint, i));
    if (bases) this.addPairs(index, bases);
    const pairCount = pairCountOf(fn, safepoint) + ((operands.length - ownRoots) >> 1);
    for (let i = ownRoots; i < fn.operandCount(safepoint); i++) operands.push(fn.operand(safepoint, i));
    for (const root of roots.words) if (listedAt[root] !== safepoint) operands.push(root);
    const listsRuns = roots.list !== NO_VALUE;
    if (listsRuns) operands.push(roots.list);

    const rewritten: SiteInfo = site
      ? { ...site, pairCount, listsRuns }
      : { ...siteInfo(DEFAULT_STATEPOINT_ID, fn.callSignature(safepoint)), pairCount, listsRuns, automatic: true };
    const flags = fn.flags(safepoint) & (Flag.Cold | Flag.Invoked);
    fn.reshape(safepoint, Op.Statepoint, operands.length);
    fn.setAux(safepoint, fn.addSite(rewritten));
    fn.setFlags(safepoint, flags);
    for (let i = 0; i < operands.length; i++) fn.setOperand(safepoint, i, operands[i]);
  }

  /** A base is listed wherever a pointer derived from it is live, so it is up to date at every later safepoint. */
  private addPairs(index: number, bases: Bases): void {
    const { across } = this.liveness;
    const safepoint = this.safepoints[index];
    for (let link = across.first(index); link !== 0; link = across.next(link)) {
      const live = across.item(link);
      const base = bases.baseOf(live);
      if (isConstant(this.fn.op(base))) continue;
      this.addPair(safepoint, base, base);
      this.addPair(safepoint, base, live);
    }
  }

  private addPair(safepoint: Value, base: Value, derived: Value): void {
    if (this.listedAt[derived] === safepoint) return;
    this.listedAt[derived] = safepoint;
    this.operands.push(base, derived);
  }
}
