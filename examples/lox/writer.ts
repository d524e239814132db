// What the parts of the generator share while they write one native function, with all that is inlined in it.
import { type Builder, gcPtr, type Value } from "graft-jit";
import type { HeapEmitter } from "graft-jit/gc";
import type { TieredFunction } from "graft-jit/tiers";
import type { Loop, Program } from "./ast.js";
import { Facts } from "./facts.js";
import type { Target } from "./lookup.js";
import type { Model } from "./model.js";
import type { Sites } from "./sites.js";
import type { Support } from "./support.js";
import { Values, type Word } from "./values.js";

export interface World {
  readonly program: Program;
  readonly file: string;
  readonly model: Model;
  readonly sites: Sites;
  readonly support: Support;
}

interface FirstTier {
  readonly tier: 1;
  /** Calls `build` with the tiered function that counts the loop, and that gets its optimised versions. */
  withLoop(loop: Loop, build: (tiered: TieredFunction) => void): void;
}

interface SecondTier {
  readonly tier: 2;
  /** Counts the guards that fail. If many do, it gets the version that replaces this one. */
  readonly successor: TieredFunction;
  /** Undefined for a function that has never been called. */
  symbolOf(target: Target): string | undefined;
}

export type Plan = FirstTier | SecondTier;

export class Writer {
  readonly model: Model;
  readonly gc: HeapEmitter;
  readonly values: Values;
  readonly facts = new Facts();

  constructor(
    readonly b: Builder,
    readonly world: World,
    readonly plan: Plan,
  ) {
    this.model = world.model;
    this.gc = world.model.heap.emitter(b);
    this.values = new Values(b);
  }

  /** Stack traces show this line for the calls that follow. With 0, they leave the frame out. */
  at(line: number): void {
    this.b.setPosition(line === 0 ? undefined : { file: this.world.file, line });
  }

  check(holds: Value<"i1">, line: number, message: string): void {
    this.at(line);
    this.world.support.check(this.b, holds, message);
  }

  /** Stores a word that needs no write barrier unless it may be an object. */
  store(address: Word, value: Value): void {
    const word = this.values.box(value);
    this.b.store(address, word);
    if (value.type === gcPtr && value.constant === undefined) this.gc.writeBarrier(address, word);
  }
}
