// The native functions that compiled Lox shares: strings, bound methods and extra fields. Most programs need few of them,
// so each is compiled when it is first called.
import {
  type Builder,
  gcPtr,
  i1,
  i8,
  i16,
  i32,
  i64,
  Module,
  type ModuleBuilder,
  type Operand,
  ptr,
  type Runtime,
  type Type,
  type Value,
  voidType,
} from "graft-jit";
import { TieredFunction } from "graft-jit/tiers";
import type { Model } from "./model.js";
import { Values, type Word } from "./values.js";

/** Shorter strings are copied when joined. Longer ones make a rope, so that appending in a loop is not quadratic. */
const SHORTEST_ROPE = 24;
const LONGEST_STRING = 2 ** 30;

export const NOT_ADDABLE = "Operands must be two numbers or two strings.";

interface Kit {
  readonly b: Builder;
  readonly model: Model;
  readonly support: Support;
}

const FUNCTIONS = {
  concatenate: { result: gcPtr, count: 2, build: concatenate },
  flatten: { result: gcPtr, count: 1, build: flatten },
  equalStrings: { result: i1, count: 2, build: equalStrings },
  bind: { result: gcPtr, count: 3, build: bind },
  addField: { result: voidType, count: 3, build: addField },
};

type Name = keyof typeof FUNCTIONS;

export class Support {
  /** What any module that has a check needs. */
  readonly imports = { fail: (index: bigint) => this.fail(this.#messages[Number(index)]) };
  readonly #messages: string[] = [];
  readonly #functions = new Map<Name, TieredFunction>();

  constructor(
    private readonly runtime: Runtime,
    private readonly model: Model,
    private readonly fail: (message: string) => never,
  ) {}

  /** Builds a test that ends the program unless it holds. These functions have no lines, so no trace shows them. */
  check(b: Builder, holds: Value<"i1">, message: string): void {
    b.if(b.unlikely(b.not(holds)), () => {
      const options = { attributes: ["noreturn"], gcLeaf: true } as const;
      const fail = b.module.getFunction("fail") ?? b.module.declare("fail", voidType, [i64], options);
      b.call(fail, [this.#messages.push(message) - 1]);
      b.unreachable();
    });
  }

  /** Builds a call. Its first count compiles the function. */
  call(b: Builder, name: Name, args: Operand<"gcPtr">[]): Value {
    const tiered = this.#tiered(name);
    if (tiered.tier === 0) tiered.count(b);
    return b.call(declare(b.module, name), args) as Value;
  }

  /** Any value other than a rope is returned as it is. */
  flatten(word: bigint): bigint {
    if (this.model.heap.layoutOf(word) !== this.model.rope) return word;
    return this.#compiled("flatten").call(word) as bigint;
  }

  #tiered(name: Name): TieredFunction {
    const onHot = () => this.#compiled(name);
    const tiered = this.#functions.get(name) ?? new TieredFunction(this.runtime, name, { threshold: 1, onHot });
    this.#functions.set(name, tiered);
    return tiered;
  }

  #compiled(name: Name): TieredFunction {
    const tiered = this.#tiered(name);
    if (tiered.tier > 0) return tiered;
    const module = new Module();
    declare(module, name).define((b, ...args) => FUNCTIONS[name].build({ b, model: this.model, support: this }, args));
    tiered.install(this.runtime.compile(module, { imports: this.imports }));
    return tiered;
  }
}

function declare(module: ModuleBuilder, name: Name) {
  const { result, count } = FUNCTIONS[name];
  return module.getFunction(name) ?? module.declare(name, result as Type, Array<Type>(count).fill(gcPtr), { gc: true });
}

export function isString(b: Builder, { heap, text, rope }: Model, value: Word) {
  const gc = heap.emitter(b);
  return b.andThen(new Values(b).isObject(value), () => b.or(gc.hasLayout(value, text), gc.hasLayout(value, rope)));
}

/** Whether an overflow with this many fields is full. `addField` makes them with room for 2, 6, 14 and so on. */
export function isOverflowFull(count: number): boolean {
  return ((count + 2) & (count + 1)) === 0;
}

function concatenate({ b, model, support }: Kit, [first, second]: Word[]) {
  const { heap, text, rope } = model;
  const { size } = rope.fields;
  const gc = heap.emitter(b);
  for (const part of [first, second]) support.check(b, isString(b, model, part), NOT_ADDABLE);
  const total = b.add(gc.load(first, size), gc.load(second, size));
  support.check(b, b.le(total, LONGEST_STRING), "String too long.");
  b.if(b.ge(total, SHORTEST_ROPE), () => b.ret(gc.allocate(rope, { size: total, left: first, right: second })));
  // Whole words are copied: a text is padded to one, and this one has room for the overrun.
  const joined = gc.allocateArray(text, SHORTEST_ROPE + 8, { size: total });
  for (const [part, start] of [
    [first, b.zero(i64)],
    [second, gc.load(first, size)],
  ] as const) {
    const to = gc.elementAddress(joined, text, start);
    const copyWord = (at: Value<"i64">) =>
      b.store(b.offset(to, at), b.load(i64, gc.elementAddress(part, text, at)), { align: 1 });
    b.for(0, gc.load(part, size), copyWord, { step: 8 });
  }
  return joined;
}

/** Takes a string. */
function flatten({ b, model }: Kit, [value]: Word[]) {
  const { heap, text, rope } = model;
  const { size, left, right } = rope.fields;
  const gc = heap.emitter(b);
  b.if(gc.hasLayout(value, text), () => b.ret(value));
  b.if(b.ne(gc.load(value, right), null), () => {
    const flat = gc.allocateArray(text, gc.load(value, size), { size: gc.load(value, size) });
    b.call(defineCopyRope(b.module, model), [gc.elementAddress(flat, text, 0), value]);
    gc.store(value, left, flat);
    gc.store(value, right, null);
  });
  return gc.load(value, left);
}

/** It copies the shorter half and loops on the longer, which bounds its recursion. */
function defineCopyRope(module: ModuleBuilder, { heap, text, rope }: Model) {
  const { size, left, right } = rope.fields;
  const copyRope = module.declare("copyRope", voidType, [gcPtr, gcPtr], { linkage: "internal", gcLeaf: true });
  return copyRope.define((b, start, whole) => {
    const gc = heap.emitter(b);
    const to = b.variable(gcPtr, start);
    const from = b.variable(gcPtr, whole);
    b.while(
      () => gc.hasLayout(from, rope),
      (loop) => {
        const [first, second] = [gc.load(from, left), gc.load(from, right)];
        from.set(first);
        b.if(b.eq(second, null), loop.break);
        const [place, part] = [b.variable(gcPtr, b.offset(to, gc.load(first, size))), b.variable(gcPtr, second)];
        b.if(b.unlikely(b.lt(gc.load(first, size), gc.load(second, size))), () => {
          const middle = place.get();
          place.set(to);
          part.set(first);
          to.set(middle);
          from.set(second);
        });
        b.if(
          gc.hasLayout(part, text),
          () => copyBytes(b, place.get(), gc.elementAddress(part, text, 0), gc.load(part, size)),
          () => b.call(copyRope, [place, part]),
        );
      },
    );
    b.memcpy(to, gc.elementAddress(from, text, 0), gc.load(from, size));
  });
}

/** Most pieces of a rope are a few bytes, which two moves that overlap copy faster than a call. */
function copyBytes(b: Builder, to: Word, from: Word, count: Value<"i64">, types: Type[] = [i8, i16, i32, i64]): void {
  const [type, ...wider] = types;
  if (type === undefined) {
    b.memcpy(to, from, count);
    return;
  }
  const move = (at: Operand<"i64">) =>
    b.store(b.offset(to, at), b.load(type, b.offset(from, at), { align: 1 }), { align: 1 });
  b.if(
    b.icmp("ule", b.sub(count, type.size), type.size),
    () => [move(0), move(b.sub(count, type.size))],
    () => copyBytes(b, to, from, count, wider),
  );
}

/** For two objects, the first of them a string. */
function equalStrings({ b, model, support }: Kit, [first, second]: Word[]) {
  const { heap, text } = model;
  const { size } = text.fields;
  const gc = heap.emitter(b);
  b.if(b.not(isString(b, model, second)), () => b.ret(false));
  b.if(b.ne(gc.load(first, size), gc.load(second, size)), () => b.ret(false));
  const flat = [first, second].map((string) =>
    b.choose(
      gcPtr,
      gc.hasLayout(string, text),
      () => string,
      () => support.call(b, "flatten", [string]),
    ),
  );
  const [a, c] = flat.map((string) => b.addrspacecast(gc.elementAddress(string, text, 0), ptr));
  const memcmp = b.module.declare("memcmp", i32, [ptr, ptr, i64], { gcLeaf: true });
  return b.eq(b.call(memcmp, [a, c, gc.load(first, size)]), 0);
}

function bind({ b, model: { heap, bound, list } }: Kit, [receiver, owner, request]: Word[]) {
  const gc = heap.emitter(b);
  const { header, index } = new Values(b).readRequest(request);
  const made = gc.allocate(bound, { receiver, method: gc.loadElement(owner, list, index) });
  b.store(made, b.trunc(header, i32));
  return made;
}

/** For an instance whose overflow is full. */
function addField({ b, model: { heap, instance, list } }: Kit, [object, value, request]: Word[]) {
  const gc = heap.emitter(b);
  const { header, index } = new Values(b).readRequest(request);
  const larger = gc.allocateArray(list, b.add(b.mul(index, 2), 2));
  const old = gc.load(object, instance.fields.overflow);
  b.for(0, index, (i) => gc.storeElement(larger, list, i, gc.loadElement(old, list, i)));
  gc.storeElement(larger, list, index, value);
  gc.store(object, instance.fields.overflow, larger);
  b.store(object, b.trunc(header, i32));
}
