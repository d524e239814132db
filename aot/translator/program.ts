// What all the functions of a translation share, and the list of those still to be translated.
import { basename } from "node:path";
import type * as ts from "typescript/ast";
import type { Checker } from "./checker.js";
import { Classes } from "./classes.js";
import { Constants } from "./constants.js";
import { Layout } from "./layout.js";
import type { Library } from "./library.js";
import { Refusal } from "./refusal.js";
import { type Slot, slotFor, type Unit } from "./slots.js";
import { Sorts } from "./sorts.js";
import { Statics } from "./statics.js";
import { Variables } from "./variables.js";

export class Definition implements Unit {
  text = "";
  refusals: Refusal[] = [];
  /** The functions that it calls by name, and the module-level variables that it uses. */
  readonly uses = new Set<Definition | ts.VariableDeclaration>();

  constructor(
    readonly symbol: string,
    readonly translate: (definition: Definition) => string,
    private readonly pending: Set<Definition>,
  ) {}

  invalidate(): void {
    this.pending.add(this);
  }
}

export interface Global {
  readonly symbol: string;
  readonly slot: Slot;
  /** Starts afresh in each compilation. Any other is a table, made at build time. */
  readonly isState: boolean;
  /** Stores its first value. */
  readonly initializer: Definition | undefined;
}

export class Program {
  readonly sorts: Sorts;
  readonly classes: Classes;
  readonly layout: Layout;
  readonly variables: Variables;
  readonly constants: Constants;
  readonly statics = new Statics();
  readonly globals = new Map<ts.VariableDeclaration, Global>();
  readonly definitions: Definition[] = [];
  private readonly memos = new Map<string, Map<ts.Node, unknown>>();
  private readonly pending = new Set<Definition>();
  private readonly symbolCounts = new Map<string, number>();

  constructor(
    readonly checker: Checker,
    readonly library: Library,
  ) {
    this.sorts = new Sorts(checker);
    this.classes = new Classes(checker);
    this.layout = new Layout(checker, this.sorts, this.classes);
    this.variables = new Variables(checker);
    this.constants = new Constants(checker);
  }

  /** The one thing of each role that belongs to a node. */
  once<T>(role: string, node: ts.Node, make: () => T): T {
    const memo = this.memos.get(role) ?? new Map<ts.Node, unknown>();
    this.memos.set(role, memo);
    if (!memo.has(node)) memo.set(node, make());
    return memo.get(node) as T;
  }

  /** Of a variable's name, or of an expression whose branches meet. */
  slotOf(node: ts.Node): Slot {
    return this.once("slot", node, () => slotFor(this.sorts.of(node)));
  }

  symbolFor(node: ts.Node, name: string): string {
    const stem = `@${basename(node.getSourceFile().fileName, ".ts")}.${name}`;
    const count = this.symbolCounts.get(stem) ?? 0;
    this.symbolCounts.set(stem, count + 1);
    return count === 0 ? stem : `${stem}.${count}`;
  }

  define(node: ts.Node, name: string, translate: Definition["translate"]): Definition {
    const definition = new Definition(this.symbolFor(node, name), translate, this.pending);
    this.definitions.push(definition);
    this.pending.add(definition);
    return definition;
  }

  translatePending(): void {
    for (const definition of this.pending) {
      this.pending.delete(definition);
      definition.refusals = [];
      try {
        definition.text = definition.translate(definition);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        definition.refusals.push(error);
      }
    }
  }
}
