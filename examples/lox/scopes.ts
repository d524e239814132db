// Resolves names as the parser meets them.
import { type Binding, type Expression, type Fun, isNumber } from "./ast.js";

interface Scope {
  readonly fun: Fun;
  readonly names: Map<string, Binding>;
}

export class Scopes {
  readonly #stack: Scope[] = [];
  /** The loops that are being read, each with the number of scopes around it. */
  readonly #loops: { readonly fun: Fun; readonly depth: number; readonly variables: Set<Binding> }[] = [];
  readonly #globals = new Map<string, Binding>();
  readonly #all: Binding[] = [];

  constructor(private readonly script: Fun) {
    this.find("clock").sources.push(undefined);
  }

  get fun(): Fun {
    return this.#stack.at(-1)?.fun ?? this.script;
  }

  within<Result>(fun: Fun, parse: () => Result): Result {
    this.#stack.push({ fun, names: new Map() });
    try {
      return parse();
    } finally {
      this.#stack.pop();
    }
  }

  /** Adds the locals from outside the loop that `parse` finds. */
  withinLoop<Parts>(parse: () => Parts): Parts & { variables: Binding[] } {
    const loop = { fun: this.fun, depth: this.#stack.length, variables: new Set<Binding>() };
    loop.fun.hasLoop = true;
    this.#loops.push(loop);
    try {
      return { ...parse(), variables: [...loop.variables] };
    } finally {
      this.#loops.pop();
    }
  }

  /** Globals may be declared again; locals may not. */
  isTaken(name: string): boolean {
    return this.#stack.at(-1)?.names.has(name) ?? false;
  }

  declare(name: string): Binding {
    const scope = this.#stack.at(-1);
    return scope === undefined ? this.find(name) : this.#add(scope.names, name, scope.fun);
  }

  define(binding: Binding, source?: Expression): Binding {
    binding.sources.push(source);
    // A function or class that mentions itself has captured its name before that has a value.
    binding.changes ||= binding.isCaptured;
    return binding;
  }

  find(name: string): Binding {
    const depth = this.#stack.findLastIndex(({ names }) => names.has(name));
    if (depth < 0) return this.#globals.get(name) ?? this.#add(this.#globals, name, undefined);
    const binding = this.#stack[depth].names.get(name) as Binding;
    for (const loop of this.#loops) if (loop.fun === binding.owner && loop.depth > depth) loop.variables.add(binding);
    for (const { fun } of this.#stack.slice(depth)) {
      if (fun === binding.owner || fun.captures.includes(binding)) continue;
      fun.captures.push(binding);
      binding.isCaptured = true;
    }
    return binding;
  }

  /** Supposes that every variable holds only numbers, and takes that back until nothing contradicts it. */
  inferNumbers(): void {
    for (let isSettled = false; !isSettled; ) {
      const wrong = this.#all.filter((binding) => binding.isNumber && !binding.sources.every(isNumber));
      for (const binding of wrong) binding.isNumber = false;
      isSettled = wrong.length === 0;
    }
  }

  #add(names: Map<string, Binding>, name: string, owner: Fun | undefined): Binding {
    const binding = { name, owner, sources: [], isCaptured: false, changes: false, isNumber: true };
    names.set(name, binding);
    this.#all.push(binding);
    return binding;
  }
}
