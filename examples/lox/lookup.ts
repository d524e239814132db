// What a property access or a call does to each kind of value. The inline caches and the second tier both follow this.
import { type Binding, type Fun, newFun } from "./ast.js";
import type { ClassKind, Meaning, Model, Shape } from "./model.js";
import type { CacheRole } from "./sites.js";
import { isOverflowFull } from "./support.js";
import { request } from "./values.js";

/** What the callee is: the function's closure, a bound method, or a class whose initialiser it is. */
export type Entry = "closure" | "bound" | ClassKind;

/** An offset in an object, or in the one that it refers to at `via`. */
export interface FieldAccess {
  readonly offset: number;
  readonly via?: number | undefined;
}

export interface Target {
  readonly fun: Fun;
  readonly entry: Entry;
  /** Where the receiver has the method's closure, if the method needs it. */
  readonly load?: FieldAccess | undefined;
  /** What `super` is in the method, if that is known. */
  readonly parent?: ClassKind | undefined;
}

/** A field, which `newKey` says is being added, or else a request. */
export type Access = (FieldAccess & { readonly newKey?: number }) | { readonly constant: bigint };

export class Refusal {
  constructor(readonly message: string) {}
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
const NO_INITIALIZER: Fun = { ...newFun("init", "initializer", 0), self: SELF };

export class Lookup {
  constructor(private readonly model: Model) {}

  access(role: CacheRole, subject: Meaning | undefined): Access | Refusal {
    if (role.kind === "set")
      return subject?.kind === "instance"
        ? this.#store(subject, role.name)
        : new Refusal("Only instances have fields.");
    const field = subject?.kind === "instance" ? this.#field(subject, role.name) : undefined;
    if (field !== undefined) return field;
    const method = findMethod(role, subject);
    if (method instanceof Refusal) return method;
    return { constant: request(this.model.functionLayout("bound", method.fun).header, method.index) };
  }

  target(role: CacheRole, subject: Meaning | undefined): Target | "clock" | Refusal {
    const target = role.kind === "invoke" ? this.#method(role, subject) : targetOf(subject);
    if (target instanceof Refusal) return target;
    const arity = target === "clock" ? 0 : target.fun.params.length;
    return arity === role.count ? target : new Refusal(`Expected ${arity} arguments but got ${role.count}.`);
  }

  #field({ of, fields }: Shape, name: string): FieldAccess | undefined {
    const { instance, list } = this.model;
    const index = fields.indexOf(name);
    if (index < of.slots) return index < 0 ? undefined : { offset: instance.size + WORD * index };
    return { via: instance.fields.overflow.offset, offset: list.size + WORD * (index - of.slots) };
  }

  #store(shape: Shape, name: string): Access {
    const fields = shape.fields.includes(name) ? shape.fields : [...shape.fields, name];
    const place = this.#field({ ...shape, fields }, name) as FieldAccess;
    if (fields === shape.fields) return place;
    const { header } = this.model.instanceLayout(shape.of, fields);
    const overflowing = shape.fields.length - shape.of.slots;
    return overflowing >= 0 && isOverflowFull(overflowing)
      ? { constant: request(header, overflowing) }
      : { ...place, newKey: header };
  }

  #method(role: CacheRole, subject: Meaning | undefined): Target | Refusal {
    const { instance, list } = this.model;
    const method = findMethod(role, subject);
    if (method instanceof Refusal) return method;
    const { fun, index, kind } = method;
    const load = { offset: list.size + WORD * index, via: role.isSuper ? undefined : instance.fields.owner.offset };
    return { fun, entry: "closure", load: fun.captures.length > 0 ? load : undefined, parent: parentFor(kind, index) };
  }
}

export function constructorOf(kind: ClassKind): Target {
  const index = indexOfMethod(kind, "init");
  return { fun: kind.methods[index] ?? NO_INITIALIZER, entry: kind, parent: parentFor(kind, index) };
}

/** A subclass's methods come after those that it inherits. */
export function indexOfMethod({ methods }: ClassKind, name: string): number {
  return methods.findLastIndex((method) => method.name === name);
}

function targetOf(callee: Meaning | undefined): Target | "clock" | Refusal {
  if (callee === undefined || callee.kind === "instance") return new Refusal("Can only call functions and classes.");
  if (callee.kind === "class") return constructorOf(callee);
  return callee.kind === "clock" ? "clock" : { fun: callee.fun, entry: callee.kind };
}

function findMethod({ name, isSuper }: CacheRole, subject: Meaning | undefined) {
  const kind = subject?.kind === "instance" ? subject.of : isSuper && subject?.kind === "class" ? subject : undefined;
  if (kind === undefined) return new Refusal("Only instances have properties.");
  const index = indexOfMethod(kind, name);
  return index < 0 ? new Refusal(`Undefined property '${name}'.`) : { kind, index, fun: kind.methods[index] };
}

/** The superclass of the class that declares the method. */
function parentFor({ parent }: ClassKind, index: number): ClassKind | undefined {
  return parent !== undefined && index < parent.methods.length ? parentFor(parent, index) : parent;
}
