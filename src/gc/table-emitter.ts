// The calls by which a front end's functions use weak tables.
import { GraftError } from "../errors.js";
import type { Builder } from "../ir/builder/builder.js";
import type { Operand, Typed, Value } from "../ir/builder/values.js";
import type { Assumptions } from "./assumptions.js";
import { checkHoldsReferences, type Layout } from "./layout.js";
import { ROUTINES } from "./native/routines.js";

type Table = Typed<"gcPtr">;
type Word = Operand<"gcPtr">;

/** `does` says why the function that is being built may collect. */
export function checkGcFunction(b: Builder, does = "allocates"): void {
  const { name, gc } = b.self.irFunction;
  if (gc === undefined) throw new GraftError("ERR_VERIFY", `@${name} ${does}, so it needs the option gc: true`);
}

/** Nothing here checks that a table is one. */
export class WeakTableEmitter {
  readonly #b: Builder;
  readonly #assumptions: Assumptions;

  /** @internal */
  constructor(builder: Builder, assumptions: Assumptions) {
    this.#b = builder;
    this.#assumptions = assumptions;
  }

  /** A safepoint. */
  allocate(): Value<"gcPtr"> {
    checkGcFunction(this.#b);
    return this.#b.call(ROUTINES.allocateTable(this.#b.module), []);
  }

  get(table: Table, key: Word, otherwise: Word = null): Value<"gcPtr"> {
    return this.#b.call(ROUTINES.get(this.#b.module), [table, key, otherwise]);
  }

  has(table: Table, key: Word): Value<"i1"> {
    return this.#b.call(ROUTINES.has(this.#b.module), [table, key]);
  }

  /** A safepoint. */
  set(table: Table, key: Word, value: Word): void {
    checkGcFunction(this.#b);
    this.#b.call(ROUTINES.set(this.#b.module), [table, key, value]);
  }

  /** Whether the key was there. */
  delete(table: Table, key: Word): Value<"i1"> {
    return this.#b.call(ROUTINES.delete(this.#b.module), [table, key]);
  }

  size(table: Table): Value<"i64"> {
    return this.#b.call(ROUTINES.size(this.#b.module), [table]);
  }

  /** A safepoint. Allocates an array of that layout, which holds the keys in no particular order. */
  keys(table: Table, layout: Layout): Value<"gcPtr"> {
    this.#assumptions.use(layout);
    checkHoldsReferences(layout);
    checkGcFunction(this.#b);
    return this.#b.call(ROUTINES.keys(this.#b.module), [table, layout.id]);
  }
}
