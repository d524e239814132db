// What the generator knows of values at the place where it is writing. Nothing can make a fact false later, since a
// value never changes its kind, and an instance only gains fields. So no code is ever invalidated.
import type { Value } from "graft-jit";
import type { Meaning } from "./model.js";

/** A number, unboxed, or an object's hidden class. An instance may have gained fields since. */
type Fact = { readonly kind: "number"; readonly value: Value<"f64"> } | Meaning;

export class Facts {
  readonly #scopes = [new Map<Value, Fact>()];

  about(value: Value): Fact | undefined {
    return this.#scopes.findLast((scope) => scope.has(value))?.get(value);
  }

  learn<Known extends Value>(value: Known, fact: Fact | undefined): Known {
    if (fact !== undefined) this.#scopes[this.#scopes.length - 1].set(value, fact);
    return value;
  }

  /** For code that may be skipped: what it learns is forgotten at its end. */
  within<Result>(build: () => Result): Result {
    this.#scopes.push(new Map());
    const result = build();
    this.#scopes.pop();
    return result;
  }
}
