import { Cfg, closesCycle } from "../ir/cfg.js";
import { Cursor } from "../ir/cursor.js";
import { Dominators } from "../ir/dominators.js";
import { type Effect, effectsOf } from "../ir/effects.js";
import type { IrFunction } from "../ir/function.js";
import type { Block, Value } from "../ir/graph.js";
import { Loops } from "../ir/loops.js";
import type { IrModule } from "../ir/module.js";
import type { SymbolId } from "../ir/symbols.js";
import type { ModuleSurvey } from "./calls/survey.js";

/** A function under optimisation, and the analyses that passes share until one of them changes an edge. */
export class PassContext {
  readonly cursor: Cursor;
  /** Whether simplifying again would find next to nothing. */
  isSimplified = false;
  mayHaveDeadCode = false;
  /** Whether an alloca may have become promotable since the last attempt. */
  mayPromote = true;
  /** Threading one jump may bring the next to light. */
  mayThread = true;
  /** Unrolling or deleting a loop may make the one around it a single block. */
  hasUnrolled = false;
  hasVectorized = false;
  /** Whether the last attempt at unswitching made copies, which may have more to hoist and unswitch. */
  hasUnswitched = false;
  /** Undefined until every function has its regions lowered. */
  survey: ModuleSurvey | undefined = undefined;
  private cachedCfg: Cfg | undefined = undefined;
  private cachedDominators: Dominators | undefined = undefined;
  private cachedLoops: Loops | undefined = undefined;
  private cachedHasCycles: boolean | undefined = undefined;
  private labelBlocks: Set<Block> | undefined = undefined;

  constructor(
    readonly module: IrModule,
    readonly fn: IrFunction,
  ) {
    this.cursor = new Cursor(fn);
  }

  get cfg(): Cfg {
    this.cachedCfg ??= new Cfg(this.fn);
    return this.cachedCfg;
  }

  get dominators(): Dominators {
    this.cachedDominators ??= new Dominators(this.cfg);
    return this.cachedDominators;
  }

  get loops(): Loops {
    this.cachedLoops ??= new Loops(this.dominators);
    return this.cachedLoops;
  }

  /** Cheaper than finding the loops. */
  get hasCycles(): boolean {
    const { cfg } = this;
    if (this.cachedHasCycles === undefined) {
      let rank = 1;
      while (rank < cfg.size && !closesCycle(cfg, cfg.blockAt(rank))) rank++;
      this.cachedHasCycles = rank < cfg.size;
    }
    return this.cachedHasCycles;
  }

  /** Whether the variable is reached only through pointers computed from its symbol. */
  isPrivate(variable: SymbolId): boolean {
    return this.survey?.isPrivate(variable) === true;
  }

  /** Blocks whose address is taken are neither merged, copied nor deleted. */
  isLabel(block: Block): boolean {
    if (this.fn.labels.length === 0) return false;
    this.labelBlocks ??= new Set(this.fn.labels.map((label) => label.block));
    return this.labelBlocks.has(block);
  }

  edgesChanged(): void {
    this.cachedCfg = undefined;
    this.cachedDominators = undefined;
    this.cachedLoops = undefined;
    this.cachedHasCycles = undefined;
  }

  /**
   * Call at the end of a `briefly`. The order of the blocks is kept, as a branch whose sides were swapped since would
   * give another; the other analyses follow from it.
   */
  dropBriefArrays(): void {
    this.cachedCfg?.makeLasting();
    this.cachedDominators = undefined;
    this.cachedLoops = undefined;
  }

  effects(value: Value): Effect {
    return effectsOf(this.module, this.fn, value);
  }
}
