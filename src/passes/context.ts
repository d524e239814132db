import { Cfg } from "../ir/cfg.js";
import { Cursor } from "../ir/cursor.js";
import { Dominators } from "../ir/dominators.js";
import { type Effect, effectsOf } from "../ir/effects.js";
import type { IrFunction } from "../ir/function.js";
import type { Value } from "../ir/graph.js";
import { Loops } from "../ir/loops.js";
import type { IrModule } from "../ir/module.js";

/** A function under optimisation, and the analyses that passes share until one of them changes an edge. */
export class PassContext {
  readonly cursor: Cursor;
  private cachedCfg: Cfg | undefined = undefined;
  private cachedDominators: Dominators | undefined = undefined;
  private cachedLoops: Loops | undefined = undefined;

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

  edgesChanged(): void {
    this.cachedCfg = undefined;
    this.cachedDominators = undefined;
    this.cachedLoops = undefined;
  }

  effects(value: Value): Effect {
    return effectsOf(this.module, this.fn, value);
  }
}
