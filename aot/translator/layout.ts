// Where fields lie. Types are structural, so a record may be seen through any type whose members it has. Members that
// may be seen as one another are one field, which has the same place in every record that has it.
import type * as ts from "typescript/ast";
import { SymbolFlags, type Type } from "typescript/sync";
import type { Checker } from "./checker.js";
import type { Class, Classes } from "./classes.js";
import { Refusal } from "./refusal.js";
import { Slot } from "./slots.js";
import { Kind, type Sorts } from "./sorts.js";

/** The field that tells the classes of one hierarchy apart. */
export const CLASS_TAG = "#class";

export class Field {
  /** In words. */
  index = -1;
  readonly slot = new Slot("i64", true);
  /** The classes in which this is a method or getter instead. */
  readonly methodOf: Class[] = [];
  readonly shapes: Shape[] = [];
  private merged: Field | undefined = undefined;

  get root(): Field {
    return this.merged?.root ?? this;
  }

  merge(other: Field): void {
    if (other.root !== this.root) other.root.merged = this.root;
  }
}

interface Shape {
  readonly type: Type;
  readonly fields: Map<string, Field>;
  readonly methods: ReadonlySet<string>;
  readonly optional: ReadonlySet<string>;
  readonly classes: Class[];
}

export class Layout {
  private readonly shapes = new Map<string, Shape>();
  private readonly doubtful = new Map<ts.Node, { name: string; field: Field }>();
  private readonly shapeOfType = new Map<Type, Shape>();

  constructor(
    private readonly checker: Checker,
    private readonly sorts: Sorts,
    private readonly classes: Classes,
  ) {
    for (const type of new Set(checker.types.values())) {
      const { kind, members } = sorts.ofType(type);
      if (kind === Kind.Record) this.mergeAlternatives(members.map((member) => this.add(member)));
    }
    this.mergeSubsets();
    this.place();
  }

  /** A field of the record that `owner` evaluates to. */
  field(owner: ts.Node, name: string): Field {
    const shapes = this.shapesOf(owner);
    const field = shapes[0].fields.get(name)?.root;
    if (field === undefined) throw new Refusal(owner, `"${name}" is not a field here`);
    if (shapes.some(({ optional }) => optional.has(name))) {
      throw new Refusal(owner, `"${name}" is an optional property: give it the type "T | undefined" instead`);
    }
    if (field.methodOf.length > 0) this.doubtful.set(owner, { name, field });
    return field;
  }

  /** Once it is known which classes have instances. */
  refusals(): Refusal[] {
    const mistaken = [...this.doubtful].filter(([, { field }]) => field.methodOf.some((one) => one.isConstructed));
    const reason = "may be a method or getter, which only its class can reach";
    return mistaken.map(([node, { name }]) => new Refusal(node, `"${name}" ${reason}`));
  }

  namesOf(owner: ts.Node): string[] {
    const [shape, ...others] = this.shapesOf(owner);
    if (others.some((other) => other !== shape)) throw new Refusal(owner, "this may be one of several types of record");
    return [...shape.fields.keys()].filter((name) => !shape.methods.has(name) && name !== CLASS_TAG);
  }

  sizeInWords(owner: ts.Node): number {
    const [{ fields }] = this.shapesOf(owner);
    return 1 + Math.max(0, ...[...fields.values()].map(({ root }) => root.index));
  }

  private shapesOf(owner: ts.Node): Shape[] {
    const { kind, members } = this.sorts.of(owner);
    const shapes = members.flatMap((member) => this.shapeOfType.get(member) ?? []);
    if (kind !== Kind.Record || shapes.length < members.length) throw new Refusal(owner, "this must be a record");
    return shapes;
  }

  private add(type: Type): Shape {
    const known = this.shapeOfType.get(type);
    if (known !== undefined) return known;
    const owner = this.classes.ofType(type);
    const properties = type.getProperties();
    const named = (flags: SymbolFlags) => properties.filter((one) => one.flags & flags).map(({ name }) => name);
    const names = [...properties.map(({ name }) => name), ...(owner?.hasRelatives ? [CLASS_TAG] : [])].sort();
    const methods = owner === undefined ? [] : named(SymbolFlags.Method | SymbolFlags.Accessor);
    const optional = named(SymbolFlags.Optional);
    const key = `${names};${methods};${optional}`;
    const shape = this.shapes.get(key) ?? {
      type,
      fields: new Map(names.map((name) => [name, new Field()])),
      methods: new Set(methods),
      optional: new Set(optional),
      classes: [],
    };
    if (owner !== undefined) shape.classes.push(owner);
    this.shapes.set(key, shape);
    this.shapeOfType.set(type, shape);
    return shape;
  }

  private mergeAlternatives([first, ...others]: readonly Shape[]): void {
    const isField = (name: string) =>
      [first, ...others].every(({ fields, methods }) => fields.has(name) && !methods.has(name));
    for (const [name, field] of first.fields) {
      if (isField(name)) for (const { fields } of others) field.merge(fields.get(name) as Field);
    }
  }

  private mergeSubsets(): void {
    for (const view of this.shapes.values()) {
      const names = [...view.fields.keys()];
      for (const whole of this.shapes.values()) {
        if (whole === view || !names.every((name) => whole.fields.has(name) || view.optional.has(name))) continue;
        const hidesMethod = names.some((name) => whole.methods.has(name) && !view.methods.has(name));
        if (hidesMethod && !this.checker.remote.isTypeAssignableTo(whole.type, view.type)) continue;
        for (const [name, field] of view.fields) whole.fields.get(name)?.merge(field);
      }
    }
  }

  /** The fields that most shapes share go first, each to the lowest place that is free in all of them. */
  private place(): void {
    const fields = new Set<Field>();
    for (const shape of this.shapes.values()) {
      for (const [name, { root }] of shape.fields) {
        if (shape.methods.has(name)) root.methodOf.push(...shape.classes);
        else fields.add(root);
        root.shapes.push(shape);
      }
    }
    for (const field of [...fields].sort((a, b) => b.shapes.length - a.shapes.length)) {
      const taken = new Set(field.shapes.flatMap((shape) => [...shape.fields.values()].map(({ root }) => root.index)));
      while (field.index < 0 || taken.has(field.index)) field.index++;
    }
  }
}
