// Runs a program: compiles each function when a call first reaches it, and answers the inline caches' misses.
import { type Code, GraftError, gcPtr, Module, Runtime, type Site, TrapError } from "graft-jit";
import { Heap } from "graft-jit/gc";
import type { CallAnswer, LoadAnswer, Miss, StoreAnswer } from "graft-jit/ic";
import { type Binding, type Fun, newFun, type Program } from "./ast.js";
import { type Entry, Generator } from "./generator.js";
import { type ClassKind, Model, type Shape } from "./model.js";
import { type Property, Sites } from "./sites.js";
import { buildSupport, isOverflowFull } from "./support.js";
import { NIL, request, wordOf } from "./values.js";

export class RuntimeError extends Error {}

export interface MachineOptions {
  readonly print: (line: string) => void;
  readonly caches?: boolean;
  readonly stress?: boolean;
}

const WORD = 8;
const SELF: Binding = {
  name: "this",
  owner: undefined,
  sources: [],
  isCaptured: false,
  changes: false,
  isNumber: false,
};
const NO_INITIALIZER: Fun = { ...newFun("init", "initializer"), self: SELF };

export class Machine {
  readonly #runtime = new Runtime();
  readonly #model: Model;
  readonly #sites: Sites;
  readonly #imports;
  readonly #entries = new Map<object, bigint>();
  /** For a stack that runs out inside JS, where no frames are left to ask. */
  #latestSite = 0n;

  constructor(program: Program, { print, caches = true, stress = false }: MachineOptions) {
    this.#model = new Model(new Heap(this.#runtime, { stress }));
    this.#sites = new Sites(program, caches);
    this.#runtime.compile(buildSupport(this.#model));
    this.#imports = {
      print: (id: bigint, value: bigint) => print(this.#model.show(this.#noting(id, value))),
      fail: (id: bigint) => this.#fail((this.#sites.roleOf(id) as { message: string }).message),
      makeClass: (id: bigint, parent: bigint, closures: bigint) =>
        this.#makeClass(id, this.#noting(id, parent), closures),
    };
  }

  run(): void {
    try {
      this.#compile(this.#sites.program.script, "closure").exports["lox script"](NIL, NIL);
    } catch (error) {
      const isOverflow = error instanceof TrapError ? error.kind === "stack-overflow" : error instanceof RangeError;
      if (!isOverflow && !(error instanceof GraftError && error.code === "ERR_LIMIT")) throw error;
      const trace = this.#sites.trace(error instanceof TrapError ? error.siteIds : [this.#latestSite]);
      throw new RuntimeError([isOverflow ? "Stack overflow." : "Out of memory.", ...trace].join("\n"));
    }
  }

  get statistics() {
    return { functions: this.#entries.size, caches: this.#sites.statistics(), collector: this.#model.heap.statistics };
  }

  dispose(): void {
    this.#runtime.dispose();
  }

  #noting<T>(id: bigint, passed: T): T {
    this.#latestSite = id;
    return passed;
  }

  #fail(message: string): never {
    const trace = this.#sites.trace(this.#runtime.frames().map(({ site }) => site?.id));
    throw new RuntimeError([message, ...trace].join("\n"));
  }

  #compile(fun: Fun, entry: Entry): Code {
    const module = new Module();
    const params = [gcPtr, gcPtr, ...fun.params.map(() => gcPtr)];
    module.declare(`lox ${fun.name}`, gcPtr, params, { gc: true }).define((b, ...args) => {
      new Generator(b, this.#model, this.#sites, fun).build(entry, args);
    });
    const code = this.#runtime.compile(module, { imports: this.#imports });
    for (const site of code.sites()) this.#attach(site);
    return code;
  }

  #attach(site: Site): void {
    const role = this.#sites.roleOf(site.id);
    if (role === undefined) return;
    const caches = this.#sites.cachesFor(role);
    const meaningOf = ({ key }: Miss) => this.#model.meaningOf(this.#noting(site.id, key));
    const shapeOf = (miss: Miss, what: string): Shape => {
      const meaning = meaningOf(miss);
      return meaning?.kind === "instance" ? meaning : this.#fail(`Only instances have ${what}.`);
    };
    const classOf = (miss: Miss, { isSuper }: Property) =>
      isSuper ? (meaningOf(miss) as ClassKind) : shapeOf(miss, "properties").of;
    if (role.kind === "set") {
      caches.store(site, (miss) => this.#setField(shapeOf(miss, "fields"), role.name));
    } else if (role.kind === "get") {
      caches.load(site, (miss) => {
        const field = role.isSuper ? undefined : this.#findField(shapeOf(miss, "properties"), role.name);
        return field ?? this.#bindMethod(classOf(miss, role), role.name);
      });
    } else if (role.kind === "invoke") {
      caches.call(site, (miss) => this.#invoke(classOf(miss, role), role), {
        receiver: role.isSuper ? 1 : 0,
        loadInto: 1,
      });
    } else if (role.kind === "call") {
      caches.call(site, (miss) => ({ target: this.#callTarget(meaningOf(miss), role.count) }), { receiver: 1 });
    }
  }

  #findField({ of, fields }: Shape, name: string): { offset: number; via?: number } | undefined {
    const { instance, list } = this.#model;
    const index = fields.indexOf(name);
    if (index < of.slots) return index < 0 ? undefined : { offset: instance.size + WORD * index };
    return { via: instance.fields.overflow.offset, offset: list.size + WORD * (index - of.slots) };
  }

  #setField(shape: Shape, name: string): StoreAnswer {
    const fields = shape.fields.includes(name) ? shape.fields : [...shape.fields, name];
    const place = this.#findField({ ...shape, fields }, name) as { offset: number };
    if (fields === shape.fields) return place;
    const { header } = this.#model.instanceLayout(shape.of, fields);
    const overflowing = shape.fields.length - shape.of.slots;
    return overflowing >= 0 && isOverflowFull(overflowing)
      ? { constant: request(header, overflowing) }
      : { ...place, newKey: header };
  }

  /** A subclass's methods come after those that it inherits. */
  #findMethod({ methods }: ClassKind, name: string): number {
    const index = methods.findLastIndex((method) => method.name === name);
    return index >= 0 ? index : this.#fail(`Undefined property '${name}'.`);
  }

  #bindMethod(kind: ClassKind, name: string): LoadAnswer {
    const index = this.#findMethod(kind, name);
    return { constant: request(this.#model.functionLayout("bound", kind.methods[index]).header, index) };
  }

  #invoke(kind: ClassKind, { name, isSuper, count }: Property & { count: number }): CallAnswer {
    const { instance, list } = this.#model;
    const index = this.#findMethod(kind, name);
    const target = this.#entryOf(kind.methods[index], "closure", count);
    if (kind.methods[index].captures.length === 0) return { target };
    return {
      target,
      load: { offset: list.size + WORD * index, via: isSuper ? undefined : instance.fields.owner.offset },
    };
  }

  #callTarget(callee: ReturnType<Model["meaningOf"]>, count: number): CallAnswer["target"] {
    if (callee === undefined || callee.kind === "instance") return this.#fail("Can only call functions and classes.");
    if (callee.kind === "class")
      return this.#entryOf(callee.methods.findLast(({ name }) => name === "init") ?? NO_INITIALIZER, callee, count);
    if (callee.kind !== "clock") return this.#entryOf(callee.fun, callee.kind, count);
    this.#checkArity(0, count);
    return () => wordOf(performance.now() / 1000);
  }

  #checkArity(arity: number, count: number): void {
    if (arity !== count) this.#fail(`Expected ${arity} arguments but got ${count}.`);
  }

  #entryOf(fun: Fun, entry: Entry, count: number): bigint {
    this.#checkArity(fun.params.length, count);
    const key = typeof entry === "string" ? this.#model.functionLayout(entry, fun) : entry;
    const address = this.#entries.get(key) ?? this.#compile(fun, entry).addressOf(`lox ${fun.name}`);
    this.#entries.set(key, address);
    return address;
  }

  #makeClass(id: bigint, parent: bigint, closures: bigint): bigint {
    const { heap, list } = this.#model;
    const role = this.#sites.roleOf(id);
    const inherited = this.#model.meaningOf(heap.layoutOf(parent)?.header);
    if (role?.kind !== "class" || (role.declaration.superclass && inherited?.kind !== "class"))
      return this.#fail("Superclass must be a class.");
    const elementsOf = (array: bigint) =>
      Array.from({ length: heap.length(array) }, (_, i) => heap.loadElement(array, list, i));
    const layout = this.#model.classLayout(role.declaration, inherited as ClassKind | undefined);
    return heap.allocateArray(layout, [...(inherited ? elementsOf(parent) : []), ...elementsOf(closures)]);
  }
}
