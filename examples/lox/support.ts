// The native functions that compiled Lox shares: strings, bound methods and extra fields.
import { type Builder, gcPtr, i1, i32, i64, Module, type ModuleBuilder, ptr, type Value, voidType } from "graft-jit";
import type { Model } from "./model.js";
import { Values, type Word } from "./values.js";

/** Shorter strings are copied when joined. Longer ones make a rope, so that appending in a loop is not quadratic. */
const SHORTEST_ROPE = 24;
const LONGEST_STRING = 2 ** 30;

/** `concatenate` gives these in place of a string. */
export const NOT_STRINGS = 1n;
export const TOO_LONG = 3n;

export function declareSupport(module: ModuleBuilder) {
  const gc = true;
  return {
    concatenate: module.declare("lox.concatenate", gcPtr, [gcPtr, gcPtr], { gc }),
    /** Any value other than a rope is returned as it is. */
    flatten: module.declare("lox.flatten", gcPtr, [gcPtr], { gc }),
    /** For two objects, the first of them a string. */
    equalStrings: module.declare("lox.equalStrings", i1, [gcPtr, gcPtr], { gc }),
    /** Takes the receiver, the class and a request. */
    bind: module.declare("lox.bind", gcPtr, [gcPtr, gcPtr, gcPtr], { gc }),
    /** Takes an instance whose overflow is full, a value and a request. */
    addField: module.declare("lox.addField", voidType, [gcPtr, gcPtr, gcPtr], { gc }),
  };
}

export function isString(b: Builder, { heap, text, rope }: Model, value: Word) {
  const gc = heap.emitter(b);
  return b.andThen(new Values(b).isObject(value), () => b.or(gc.hasLayout(value, text), gc.hasLayout(value, rope)));
}

export function buildSupport(model: Model): Module {
  const { heap, text, rope, list, bound, instance } = model;
  const { size, left, right } = rope.fields;
  const module = new Module();
  const { concatenate, flatten, equalStrings, bind, addField } = declareSupport(module);
  const memcmp = module.declare("memcmp", i32, [ptr, ptr, i64], { gcLeaf: true });

  // It recurses on the shorter half and loops on the longer, which bounds its depth.
  const copyText = module.declare("copyText", voidType, [gcPtr, gcPtr], { linkage: "internal", gcLeaf: true });
  copyText.define((b, start, whole) => {
    const gc = heap.emitter(b);
    const to = b.variable(gcPtr, start);
    const from = b.variable(gcPtr, whole);
    b.while(
      () => gc.hasLayout(from, rope),
      (loop) => {
        const [first, second] = [gc.load(from, left), gc.load(from, right)];
        from.set(first);
        b.if(b.eq(second, null), loop.break);
        const middle = b.offset(to, gc.load(first, size));
        const firstIsLonger = b.gt(gc.load(first, size), gc.load(second, size));
        b.call(copyText, [b.select(firstIsLonger, middle, to), b.select(firstIsLonger, second, first)]);
        from.set(b.select(firstIsLonger, first, second));
        to.set(b.select(firstIsLonger, to, middle));
      },
    );
    b.memcpy(to, gc.elementAddress(from, text, 0), gc.load(from, size));
  });

  concatenate.define((b, first, second) => {
    const gc = heap.emitter(b);
    const areStrings = b.andThen(isString(b, model, first), () => isString(b, model, second));
    b.if(b.unlikely(b.not(areStrings)), () => b.ret(NOT_STRINGS));
    const total = b.add(gc.load(first, size), gc.load(second, size));
    b.if(b.unlikely(b.gt(total, LONGEST_STRING)), () => b.ret(TOO_LONG));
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
  });

  flatten.define((b, value) => {
    const gc = heap.emitter(b);
    b.if(b.not(b.andThen(new Values(b).isObject(value), () => gc.hasLayout(value, rope))), () => b.ret(value));
    b.if(b.ne(gc.load(value, right), null), () => {
      const flat = gc.allocateArray(text, gc.load(value, size), { size: gc.load(value, size) });
      b.call(copyText, [gc.elementAddress(flat, text, 0), value]);
      gc.store(value, left, flat);
      gc.store(value, right, null);
    });
    return gc.load(value, left);
  });

  equalStrings.define((b, first, second) => {
    const gc = heap.emitter(b);
    b.if(b.not(isString(b, model, second)), () => b.ret(false));
    b.if(b.ne(gc.load(first, size), gc.load(second, size)), () => b.ret(false));
    const flat = [first, second].map((string) => b.call(flatten, [string]));
    const [a, c] = flat.map((string) => b.addrspacecast(gc.elementAddress(string, text, 0), ptr));
    return b.eq(b.call(memcmp, [a, c, gc.load(first, size)]), 0);
  });

  bind.define((b, receiver, owner, request) => {
    const gc = heap.emitter(b);
    const { header, index } = new Values(b).readRequest(request);
    const made = gc.allocate(bound, { receiver, method: gc.loadElement(owner, list, index) });
    b.store(made, b.trunc(header, i32));
    return made;
  });

  addField.define((b, object, value, request) => {
    const gc = heap.emitter(b);
    const { header, index } = new Values(b).readRequest(request);
    const larger = gc.allocateArray(list, b.add(b.mul(index, 2), 2));
    const old = gc.load(object, instance.fields.overflow);
    b.for(0, index, (i) => gc.storeElement(larger, list, i, gc.loadElement(old, list, i)));
    gc.storeElement(larger, list, index, value);
    gc.store(object, instance.fields.overflow, larger);
    b.store(object, b.trunc(header, i32));
  });
  return module;
}

/** Whether an overflow with this many fields is full. `addField` makes them with room for 2, 6, 14 and so on. */
export function isOverflowFull(count: number): boolean {
  return ((count + 2) & (count + 1)) === 0;
}
