// When to compile what. A function gets its first tier when it is first called. Functions and loops that get hot are built
// again, from what the caches have seen, and compiled in the background.
import { type Builder, type Code, gcPtr, type Imports, Module, type Runtime, type Value } from "graft-jit";
import { TieredFunction } from "graft-jit/tiers";
import type { Fun, Loop } from "./ast.js";
import { Generator, nameOf } from "./generator.js";
import type { Target } from "./lookup.js";
import { LOOP_TYPE } from "./statements.js";
import { type Plan, type World, Writer } from "./writer.js";

export interface TierOptions {
  /** The count at which a small function is optimised. Infinity keeps all code in the first tier. */
  readonly threshold?: number | undefined;
  /** With false, the program waits for each compilation, so that a run can be repeated exactly. */
  readonly background?: boolean | undefined;
}

interface Host {
  readonly imports: Imports;
  attach(code: Code, isRare: boolean): void;
}

/** A function, as one kind of callee enters it, or a loop. */
interface Unit {
  readonly tiered: TieredFunction;
  readonly target: Target;
  readonly loop: Loop | undefined;
  /** The loop or function around a loop. */
  readonly outer: Unit | undefined;
  readonly threshold: number;
  optimizations: number;
}

const USUAL_THRESHOLD = 300_000;
/** What has been entered this often is taken to go on being entered. */
const REPEATED = 32;
const MOST_OPTIMIZATIONS = 4;

export class Compiler {
  readonly statistics = { functions: 0, optimizedFunctions: 0, optimizedLoops: 0, inlinedCalls: 0 };
  /** By layout, class or loop. */
  readonly #units = new Map<object, Unit>();
  /** Whichever was last given something to compile. */
  #busy: TieredFunction | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly world: World,
    private readonly host: Host,
    private readonly options: TierOptions,
  ) {}

  /** Compiles the function if this is its first call. */
  functionOf(target: Target): TieredFunction {
    const { fun, entry } = target;
    // Other classes may share a method, each with a superclass of its own.
    const general = typeof entry === "string" ? { fun, entry } : target;
    const unit = this.#units.get(this.#keyOf(target)) ?? this.#add(this.#keyOf(target), general);
    if (unit.tiered.tier > 0) return unit.tiered;
    let outer = unit;
    const { module } = this.#build(unit, {
      tier: 1,
      withLoop: (loop, build) => {
        const around = outer;
        outer = this.#units.get(loop) ?? this.#add(loop, general, loop, around);
        build(outer.tiered);
        outer = around;
      },
    });
    const code = this.runtime.compile(module, { imports: this.host.imports, optimize: 0 });
    this.host.attach(code, false);
    unit.tiered.install(code);
    if (fun.kind !== "script") this.statistics.functions++;
    return unit.tiered;
  }

  #keyOf({ fun, entry }: Target): object {
    return typeof entry === "string" ? this.world.model.functionLayout(entry, fun) : entry;
  }

  #add(key: object, target: Target, loop?: Loop, outer?: Unit): Unit {
    const threshold = thresholdOf(loop ?? target.fun, this.options.threshold ?? USUAL_THRESHOLD);
    const name = `${target.fun.name}${loop ? " loop" : ""} ${this.#units.size}`;
    const tiered = new TieredFunction(this.runtime, name, { threshold, onHot: () => this.#onHot(unit) });
    const unit: Unit = { tiered, target, loop, outer, threshold, optimizations: 0 };
    this.#units.set(key, unit);
    return unit;
  }

  /** A short loop that is started again and again is best compiled as a part of what is around it. */
  #onHot(hot: Unit): void {
    if (hot.optimizations > 0) return;
    let chosen = hot;
    for (let unit = hot.outer; unit?.optimizations === 0; unit = unit.outer)
      if (unit.tiered.counted >= REPEATED) chosen = unit;
    if (!this.#optimize(chosen, chosen.tiered) || chosen !== hot) hot.tiered.restart();
  }

  /** Gives the new version to `heir`, which the running code looks to. False if it must be asked for again later. */
  #optimize(unit: Unit, heir: TieredFunction): boolean {
    // What is being compiled may well inline this unit, which then stops being hot.
    this.#busy?.poll();
    if (this.#busy?.isCompiling) return false;
    const { tiered } = unit;
    const name = `${tiered.name}.${unit.optimizations + 1}`;
    let code: Code;
    let isAttached = false;
    // The first guard that fails makes the caches behind the guards. Many more make a new version.
    const onHot = () => {
      if (isAttached && this.#optimize(unit, successor)) return;
      if (!isAttached) this.host.attach(code, true);
      isAttached = true;
      if (unit.optimizations < MOST_OPTIMIZATIONS) successor.restart(unit.threshold);
    };
    const successor = new TieredFunction(this.runtime, name, { threshold: 1, onHot });
    let built: { module: Module; inlinedCount: number };
    try {
      built = this.#build(unit, { tier: 2, successor, symbolOf: (target) => this.#symbolOf(target) });
    } catch (error) {
      // Under deep recursion, the stack may have no room for the generator.
      if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
      successor.dispose();
      return false;
    }
    unit.optimizations++;
    this.#busy = heir;
    heir.compile(built.module, {
      imports: this.host.imports,
      symbol: tiered.name,
      onReady: (ready) => {
        code = ready;
        this.host.attach(code, false);
        if (heir !== tiered) tiered.install(code);
        this.statistics[unit.loop ? "optimizedLoops" : "optimizedFunctions"]++;
        this.statistics.inlinedCalls += built.inlinedCount;
      },
    });
    if (this.options.background === false) heir.wait();
    return true;
  }

  #symbolOf(target: Target): string | undefined {
    const tiered = this.#units.get(this.#keyOf(target))?.tiered;
    return tiered?.code && tiered.name;
  }

  #build({ tiered, target, loop }: Unit, plan: Plan) {
    const module = new Module();
    const { fun } = target;
    let inlinedCount = 0;
    const body = (b: Builder, ...args: Value[]) => {
      const generator = new Generator(new Writer(b, this.world, plan));
      if (loop && plan.tier === 2) generator.buildLoop(fun, loop, args[0], plan.successor);
      else generator.buildFunction(target, args, plan.tier === 1 && fun.kind !== "script" ? tiered : undefined);
      inlinedCount = generator.inlinedCount;
    };
    module
      .declare(tiered.name, gcPtr, loop ? LOOP_TYPE.params : paramsOf(fun), { gc: true, sourceName: nameOf(fun) })
      .define(body);
    return { module, inlinedCount };
  }
}

/**
 * Code is optimised once it has run for about as long as that takes. Both times grow with its size, but compiling has far
 * the larger fixed part. A loop is hot sooner, so that it comes before the functions that it will inline.
 */
function thresholdOf({ kind, size }: Fun | Loop, usual: number): number {
  const tokens = Math.max(size, 0);
  return Math.ceil((usual * (tokens + 300)) / (10 * (tokens + 10)) / (kind === "while" ? 4 : 1));
}

function paramsOf({ params }: Fun) {
  return [gcPtr, gcPtr, ...params.map(() => gcPtr)];
}
