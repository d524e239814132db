// The parts of a function that exceptions and early exits must reckon with: the bodies of tries, and their handlers.
import type { Handler } from "../exceptions.js";
import type { Block, Value } from "../graph.js";

export interface Scope {
  readonly outer: Scope | undefined;
  readonly first: Block;
  /** For a call in it. */
  handler(): Handler;
  /** Ends the current block by throwing to it. */
  receive(word: Value, kind: Value): void;
  /** Ends the current block by way of its clean-up, if it has one. `onward` is built beyond that, now or later. */
  readonly leave: ((onward: () => void) => void) | undefined;
}

/** The nearest scope that has a clean-up, from this one outwards. */
export function guardOf(scope: Scope | undefined): Scope | undefined {
  let guard = scope;
  while (guard !== undefined && guard.leave === undefined) guard = guard.outer;
  return guard;
}

/** A scope encloses itself, and undefined stands for the whole function. */
export function encloses(outer: Scope | undefined, inner: Scope | undefined): boolean {
  let scope = inner;
  while (scope !== outer && scope !== undefined) scope = scope.outer;
  return scope === outer;
}
