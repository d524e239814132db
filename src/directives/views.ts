// Regions and directives as users see them: to inspect a module, and to lower a tag of their own.
import { GraftError } from "../errors.js";
import { checkCallback, runCallback, wrongArgument } from "../ir/builder/arguments.js";
import { Builder } from "../ir/builder/builder.js";
import { Emitter } from "../ir/builder/emitter.js";
import { irOf } from "../ir/builder/module.js";
import { FunctionSymbol } from "../ir/builder/symbols.js";
import type { Value } from "../ir/builder/values.js";
import { Cfg } from "../ir/cfg.js";
import { type Value as Id, NO_VALUE } from "../ir/graph.js";
import { PARALLEL_FOR, PREFETCH, Regions } from "../ir/regions.js";
import { lineOf } from "../ir/remarks.js";
import { splitKeepingAllocas } from "../passes/gc/split.js";
import { bundlesOf } from "./bundles.js";

/** A call of `llvm.directive.scope.entry` or `llvm.directive.scope.exit`. */
export class RegionMarker {
  /** @internal */
  constructor(
    private readonly emitter: Emitter,
    private readonly id: Id,
  ) {}

  /** In the module's text, if it has one. */
  get line(): number | undefined {
    return lineOf(this.emitter.module.ir, this.emitter.fn, this.id);
  }

  /** Builds code just before the marker, and returns what `build` does. Only a directive's lowering may do this. */
  insertBefore<T>(build: (builder: Builder) => T): T {
    return this.insert(this.id, build);
  }

  insertAfter<T>(build: (builder: Builder) => T): T {
    return this.insert(this.emitter.fn.next(this.id), build);
  }

  private insert<T>(before: Id, build: (builder: Builder) => T): T {
    const { emitter } = this;
    const { fn } = emitter;
    checkCallback("the code to insert", build);
    if (!emitter.module.isBeingLowered || !emitter.isFinished) {
      throw new GraftError("ERR_VERIFY", "code can be inserted only by a directive's lowering, one piece at a time");
    }
    const head = fn.blockOf(before);
    const tail = splitKeepingAllocas(fn, before);
    fn.currentPosition = fn.position(this.id);
    emitter.resume(head);
    const result = runCallback("the code to insert", build, new Builder(emitter));
    if (emitter.isOpen) emitter.jump(tail);
    emitter.finish();
    return result;
  }
}

/** One bundle of a region's entry. */
export class Directive {
  /** @internal */
  constructor(
    readonly region: Region,
    readonly tag: string,
    readonly operands: readonly Value[],
  ) {}

  getRegionEntry(): RegionMarker {
    return this.region.getRegionEntry();
  }

  getRegionExit(): RegionMarker | undefined {
    return this.region.getRegionExit();
  }
}

export class PrefetchDirective extends Directive {
  /** The pointers to prefetch. */
  getValues(): Value[] {
    return this.getTargets().map(({ pointer }) => pointer);
  }

  getTargets(): { readonly pointer: Value; readonly hint: number; readonly distance: Value }[] {
    return Array.from({ length: this.operands.length / 3 }, (_, i) => {
      const [pointer, hint, distance] = this.operands.slice(3 * i, 3 * i + 3);
      return { pointer, hint: Number(hint.constant), distance };
    });
  }
}

export class OmpParallelForDirective extends Directive {}

export class Region {
  readonly directives: readonly Directive[];
  readonly children: Region[] = [];
  private readonly entry: RegionMarker;
  private readonly exit: RegionMarker | undefined;

  /** @internal */
  constructor(
    emitter: Emitter,
    entry: Id,
    exit: Id,
    readonly parent: Region | undefined,
  ) {
    this.entry = new RegionMarker(emitter, entry);
    this.exit = exit === NO_VALUE ? undefined : new RegionMarker(emitter, exit);
    this.directives = bundlesOf(emitter.fn, entry).map(({ tag, operands }) => {
      const View = tag === PREFETCH ? PrefetchDirective : tag === PARALLEL_FOR ? OmpParallelForDirective : Directive;
      return new View(
        this,
        tag,
        operands.map((operand) => emitter.wrap(operand)),
      );
    });
  }

  getRegionEntry(): RegionMarker {
    return this.entry;
  }

  /** Undefined for a region that control never leaves, as every path through it traps or loops. */
  getRegionExit(): RegionMarker | undefined {
    return this.exit;
  }
}

/** By entry, each region before those inside it. */
export function viewRegions(emitter: Emitter): Map<Id, Region> {
  const regions = new Regions(new Cfg(emitter.fn));
  const views = new Map<Id, Region>();
  for (const entry of regions.entries) {
    const view = new Region(emitter, entry, regions.exit(entry), views.get(regions.parent(entry)));
    view.parent?.children.push(view);
    views.set(entry, view);
  }
  return views;
}

/** The outermost regions of a function, in the order of its code. The others are their `children`. */
export function regionsOf(symbol: FunctionSymbol): Region[] {
  if (!(symbol instanceof FunctionSymbol)) throw wrongArgument("the function", "one of a Module's", symbol);
  const fn = irOf(symbol.module).functionAt(symbol.id);
  if (fn === undefined || fn.isDeclaration) return [];
  return [...viewRegions(new Emitter(symbol.module, fn)).values()].filter(({ parent }) => parent === undefined);
}
