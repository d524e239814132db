// Runs a program. It holds the parts together, and is all that compiled code calls in JS: printing, failing, making classes.
import { GraftError, Runtime, type SourcePosition, TrapError } from "graft-jit";
import { Heap } from "graft-jit/gc";
import type { Program } from "./ast.js";
import { Caches } from "./caches.js";
import { Compiler, type TierOptions } from "./compiler.js";
import { type ClassKind, Model } from "./model.js";
import { Sites } from "./sites.js";
import { Support } from "./support.js";
import { NIL } from "./values.js";
import type { World } from "./writer.js";

export class RuntimeError extends Error {}

export interface MachineOptions extends TierOptions {
  readonly print: (line: string) => void;
  /** The source's name, for debuggers and profilers. */
  readonly file?: string;
  readonly caches?: boolean;
  readonly stress?: boolean;
}

const LONGEST_TRACE = 20;

export class Machine {
  readonly #runtime = new Runtime();
  readonly #world: World;
  readonly #caches: Caches;
  readonly #compiler: Compiler;

  constructor(
    program: Program,
    { print, file = "script.lox", caches = true, stress = false, ...tiers }: MachineOptions,
  ) {
    const runtime = this.#runtime;
    const model = new Model(new Heap(runtime, { stress }));
    const sites = new Sites();
    const support = new Support(runtime, model, (message) => this.#fail(message));
    const imports = {
      print: (value: bigint) => print(model.show(support.flatten(value))),
      ...support.imports,
      makeClass: (id: bigint, parent: bigint, closures: bigint) => this.#makeClass(id, parent, closures),
    };
    this.#world = { program, file, model, sites, support };
    this.#caches = new Caches(
      model,
      sites,
      { fail: (message) => this.#fail(message), addressOf: (target) => this.#compiler.functionOf(target).address },
      caches,
    );
    const attach = this.#caches.attach.bind(this.#caches);
    this.#compiler = new Compiler(runtime, this.#world, { imports, attach }, caches ? tiers : { threshold: Infinity });
  }

  run(): void {
    try {
      this.#compiler.functionOf({ fun: this.#world.program.script, entry: "closure" }).call(NIL, NIL);
    } catch (error) {
      if (error instanceof TrapError && error.kind === "stack-overflow") {
        // The innermost frame may not have been made yet. If it has made a call, it has a site.
        throw traced(
          "Stack overflow.",
          error.positions.filter((_, depth) => error.siteIds[depth] !== undefined).flat(),
        );
      }
      // These come from inside JS, and no frames are left to ask.
      if (error instanceof RangeError) throw traced("Stack overflow.", []);
      throw error instanceof GraftError && error.code === "ERR_LIMIT" ? traced("Out of memory.", []) : error;
    }
  }

  get statistics() {
    const collector = this.#world.model.heap.statistics;
    return { ...this.#compiler.statistics, caches: this.#caches.statistics(), collector };
  }

  dispose(): void {
    this.#runtime.dispose();
  }

  #fail(message: string): never {
    throw traced(
      message,
      this.#runtime.frames().flatMap(({ positions }) => positions),
    );
  }

  #makeClass(id: bigint, parent: bigint, closures: bigint): bigint {
    const { model, sites } = this.#world;
    const { heap, list } = model;
    const role = sites.roleOf(id);
    const inherited = model.meaningOf(heap.layoutOf(parent)?.header);
    if (role?.kind !== "class" || (role.declaration.superclass && inherited?.kind !== "class"))
      return this.#fail("Superclass must be a class.");
    const elementsOf = (array: bigint) =>
      Array.from({ length: heap.length(array) }, (_, i) => heap.loadElement(array, list, i));
    const layout = model.classLayout(role.declaration, inherited as ClassKind | undefined);
    return heap.allocateArray(layout, [...(inherited ? elementsOf(parent) : []), ...elementsOf(closures)]);
  }
}

function traced(message: string, positions: readonly SourcePosition[]): RuntimeError {
  // A frame with no line has handed its work to the version of a loop.
  const lines = positions.flatMap(({ line, functionName }) => (line === 0 ? [] : `[line ${line}] in ${functionName}`));
  if (lines.length > LONGEST_TRACE) lines.splice(LONGEST_TRACE, lines.length, "...");
  return new RuntimeError([message, ...lines].join("\n"));
}
