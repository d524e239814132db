// The Builder's last layer: directive regions, and the function that it belongs to.
import type { Value as Id } from "../graph.js";
import { Op } from "../opcodes.js";
import type { SourcePosition } from "../positions.js";
import {
  DYNAMIC_SCHEDULE,
  PARALLEL_FOR,
  PREFETCH,
  REDUCTION_PREFIX,
  REDUCTIONS,
  type ReductionKind,
} from "../regions.js";
import * as ir from "../types.js";
import { checkCallback, checkList, checkOptions, indexOfWord, runCallback, wrongArgument } from "./arguments.js";
import { ControlBuilder, type Loop, type RangeOptions } from "./control.js";
import { Exceptions, type TryHandlers } from "./exceptions.js";
import type { ModuleBuilder } from "./module.js";
import { BodyPositions, type PositionOptions } from "./positions.js";
import type { FunctionSymbol } from "./symbols.js";
import type { IntName, PointerName } from "./types.js";
import { type Operand, type Typed, type Value, Variable } from "./values.js";

/** Operand bundles by tag. A literal among them is an i64. */
export type Bundles = Readonly<Record<string, readonly Operand[]>>;

export interface PrefetchTarget {
  readonly pointer: Typed<PointerName>;
  /** How many iterations ahead. */
  readonly distance: Operand<IntName>;
  /** 0 to 3: prefetcht0 (the default), prefetcht1, prefetcht2, prefetchnta. */
  readonly hint?: number;
}

export interface ParallelForOptions extends RangeOptions {
  /** Threads take this many iterations at a time, as they become free. By default each gets one equal share. */
  readonly dynamic?: Operand<IntName>;
  /** The variables, or the addresses of the accumulators, that the loop reduces into. */
  readonly reductions?: readonly (readonly [ReductionKind, Variable | Typed<"ptr">])[];
}

/** Builds one function's body. `R` names its result type. */
export class Builder<R extends string = string> extends ControlBuilder<R> {
  #positions: BodyPositions | undefined;

  get module(): ModuleBuilder {
    return this.emitter.module;
  }

  /** The function that is being built, for recursive calls. */
  get self(): FunctionSymbol<R> {
    return this.module.getFunction(this.emitter.fn.name) as unknown as FunctionSymbol<R>;
  }

  /** Where in the source the next instruction will be. */
  get position(): SourcePosition | undefined {
    return this.module.ir.positions && this.#bodyPositions().current;
  }

  /** Applies to all that is built from now on. The first is also the position of the function's prologue. */
  setPosition(position: PositionOptions | undefined): void {
    this.emitter.checkUnfinished();
    this.#bodyPositions().set(position);
  }

  /** The positions that `body` sets are in the function `name`, inlined at the current one, which comes back after. */
  inlined<T>(name: string, body: () => T): T {
    this.emitter.checkUnfinished();
    checkCallback("an inlined body", body);
    return this.#bodyPositions().inlined(name, () => runCallback("an inlined body", body));
  }

  /** Every call in `body` unwinds to the handlers. Each callback runs once, at once, to build its part. */
  try(body: () => void, handlers: TryHandlers): void {
    new Exceptions(this as ControlBuilder<string>, this.emitter).try(body, handlers);
  }

  /** Throws a word or a GC pointer. It ends the block. */
  throw(value: Operand<"i64"> | Typed<PointerName>): void {
    new Exceptions(this as ControlBuilder<string>, this.emitter).throw(value);
  }

  /** Opens a directive region, and yields the token that closes it. */
  regionEntry(bundles: Bundles): Value<"token"> {
    const { emitter } = this;
    if (typeof bundles !== "object" || bundles === null) throw wrongArgument("the bundles", "an object", bundles);
    const operands: Id[] = [];
    const layout = Object.entries(bundles).map(([tag, values]) => {
      for (const value of checkList(`the bundle "${tag}"`, values)) operands.push(emitter.operand(value, ir.I64));
      return { tag, operandCount: values.length };
    });
    emitter.needsVerifying = true;
    const entry = emitter.many(Op.RegionEntry, ir.TOKEN, operands, emitter.fn.regions.push(layout) - 1);
    emitter.openRegionCount++;
    if (PARALLEL_FOR in bundles) emitter.parallelRegions.push(entry);
    return emitter.wrap(entry);
  }

  regionExit(token: Value<"token">): void {
    const { emitter } = this;
    const entry = emitter.typed(token);
    emitter.unary(Op.RegionExit, ir.VOID, entry);
    emitter.openRegionCount--;
    if (emitter.parallelRegions.at(-1) === entry) emitter.parallelRegions.pop();
  }

  /** A directive region around what `body` builds, which must leave it only by its end. */
  region(bundles: Bundles, body: () => void): void {
    checkCallback("a region's body", body);
    const token = this.regionEntry(bundles);
    runCallback("a region's body", body);
    if (!this.isOpen) throw this.emitter.error("a region must be left by its end, but its body ended the block");
    this.regionExit(token);
  }

  /** In the loops that `body` builds, each access based on a target's pointer also prefetches for a later iteration. */
  withPrefetch(targets: readonly PrefetchTarget[], body: () => void): void {
    const operands = checkList("the targets", targets).flatMap((target) => {
      const { pointer, hint = 0, distance } = checkOptions(target, ["pointer", "distance", "hint"]);
      return [pointer, hint, distance];
    });
    this.region({ [PREFETCH]: operands }, body);
  }

  /** Like `for`, but the iterations are independent and run on a pool of threads. */
  parallelFor<T extends IntName = "i64">(
    from: Operand<T>,
    to: Operand<T>,
    body: (counter: Value<T>, loop: Pick<Loop, "continue">) => void,
    options: ParallelForOptions = {},
  ): void {
    const { dynamic, reductions = [], ...range } = checkOptions(options, ["step", "unsigned", "dynamic", "reductions"]);
    const bundles: Record<string, Operand[]> = { [PARALLEL_FOR]: [] };
    if (dynamic !== undefined) bundles[DYNAMIC_SCHEDULE] = [dynamic];
    const pins = checkList("the reductions", reductions).map(([kind, accumulator]) => {
      const tag = REDUCTION_PREFIX + REDUCTIONS[indexOfWord("a reduction", kind, REDUCTIONS)];
      const pin = accumulator instanceof Variable ? accumulator.pin(() => this.alloca(accumulator.type)) : undefined;
      bundles[tag] = [...(bundles[tag] ?? []), pin?.address ?? accumulator];
      return pin;
    });
    this.region(bundles, () => this.for(from, to, body, range));
    for (const pin of pins) pin?.release();
  }

  #bodyPositions(): BodyPositions {
    const { module, fn } = this.emitter;
    this.#positions ??= new BodyPositions(module.ir, fn, this.self.sourceName ?? fn.name);
    return this.#positions;
  }
}
