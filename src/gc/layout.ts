// What objects look like. Every object is a multiple of 8 bytes:
//
//   u32 2 * id + 1 | u32 length | fields, aligned as in a C struct | elements
//
// Once an object has been copied, its first word is the copy's address instead, whose lowest bit is 0.
import { GraftError } from "../errors.js";
import { alignUp, grown } from "../ir/arrays.js";
import { checkCount, checkOptions, wrongArgument } from "../ir/builder/arguments.js";
import { f32, f64, gcPtr, i8, i16, i32, i64, type NameOf, ptr, type Type } from "../ir/builder/types.js";

/** The collector follows `gcPtr` fields. The others may be i8, i16, i32, i64, f32, f64 or ptr. */
export type FieldTypes = Readonly<Record<string, Type>>;

export interface LayoutDescription<Fields extends FieldTypes = FieldTypes, Element extends string = string> {
  /** For messages. */
  readonly name?: string;
  readonly fields?: Fields;
  /** Makes it an array: the fields are followed by any number of these. */
  readonly elements?: Type<Element>;
}

export interface Field<T extends string = string> {
  readonly name: string;
  readonly type: Type<T>;
  /** From the object's start. */
  readonly offset: number;
}

export interface Layout<Fields extends FieldTypes = FieldTypes, Element extends string = string> {
  /** 1 for a heap's first layout, 2 for its second, and so on. */
  readonly id: number;
  /** The first 32 bits of its objects. As an inline cache's key, it makes layouts serve as hidden classes. */
  readonly header: number;
  readonly name: string;
  readonly fields: { readonly [Name in keyof Fields]: Field<NameOf<Fields[Name]>> };
  readonly elements: Type<Element> | undefined;
  /** The bytes of the header and the fields, and so the offset of the first element. */
  readonly size: number;
}

export const WORD = 8;
export const LENGTH_OFFSET = 4;
export const MAX_LENGTH = 2 ** 32 - 1;
const MAX_LAYOUTS = 2 ** 24;
const STORABLE: readonly Type[] = [gcPtr, i8, i16, i32, i64, f32, f64, ptr];

/** The 32-bit words of a layout's row in the table that native code reads. */
export const enum Row {
  Size,
  /** Negative when the elements are references. */
  ElementSize,
  /** The range of `LayoutTable.offsets` that holds the offsets of its reference fields. */
  FirstReference,
  EndReference,
  Words,
}

export function sizeOf(layout: Layout, length: number): number {
  return alignUp(layout.size + length * (layout.elements?.size ?? 0), WORD);
}

export class LayoutTable {
  rows: Int32Array = new Int32Array(64 * Row.Words);
  offsets: Int32Array = new Int32Array(256);
  readonly #layouts: Layout[] = [];
  #offsetCount = 0;

  byId(id: number): Layout | undefined {
    return this.#layouts[id - 1];
  }

  check(layout: Layout): void {
    if (!layout || this.byId(layout.id) !== layout) throw wrongArgument("the layout", "one of this heap's", layout);
  }

  define(description: LayoutDescription): Layout {
    const id = this.#layouts.length + 1;
    if (id > MAX_LAYOUTS) throw new GraftError("ERR_LIMIT", `a heap has at most ${MAX_LAYOUTS} layouts`);
    const { name = `layout ${id}`, elements } = checkOptions(description, ["name", "fields", "elements"]);
    const fields: Record<string, Field> = Object.create(null);
    let end = WORD;
    for (const [field, type] of Object.entries(description.fields ?? {})) {
      const offset = alignUp(end, storableSize(type, `the field ${field} of ${name}`));
      fields[field] = Object.freeze({ name: field, type, offset });
      end = offset + type.size;
    }
    const size = alignUp(end, elements === undefined ? WORD : storableSize(elements, `the elements of ${name}`));
    const layout = Object.freeze({ id, header: 2 * id + 1, name, fields: Object.freeze(fields), elements, size });
    this.#addRow(layout);
    this.#layouts.push(layout);
    return layout;
  }

  #addRow({ id, fields, elements, size }: Layout): void {
    const references = Object.values(fields).flatMap(({ type, offset }) => (type === gcPtr ? offset : []));
    const row = id * Row.Words;
    const first = this.#offsetCount;
    this.#offsetCount += references.length;
    if (row + Row.Words > this.rows.length) this.rows = grown(this.rows, row + Row.Words);
    if (this.#offsetCount > this.offsets.length) this.offsets = grown(this.offsets, this.#offsetCount);
    this.rows.set([size, elements === gcPtr ? -WORD : (elements?.size ?? 0), first, this.#offsetCount], row);
    this.offsets.set(references, first);
  }
}

export function elementsOf(layout: Layout): Type {
  if (layout.elements === undefined) throw new TypeError(`${layout.name} has no elements`);
  return layout.elements;
}

/** The fields of a layout that `values` names, each with its value. */
export function namedFields<Value>(layout: Layout, values: Readonly<Record<string, Value | undefined>>) {
  if (typeof values !== "object" || values === null) throw wrongArgument("the fields' values", "an object", values);
  const named: { field: Field; value: Value }[] = [];
  for (const name in values) {
    const field = layout.fields[name];
    const value = values[name];
    if (field === undefined) throw new TypeError(`${layout.name} has no field ${name}`);
    if (value !== undefined) named.push({ field, value });
  }
  return named;
}

export function checkField(field: Field): void {
  if (typeof field?.offset !== "number" || !STORABLE.includes(field.type)) {
    throw wrongArgument("the field", "a member of a layout's fields", field);
  }
}

export function checkLength(length: number): number {
  return checkCount("an array's length", length, 0, MAX_LENGTH);
}

function storableSize(type: Type, owner: string): number {
  if (STORABLE.includes(type)) return type.size;
  throw new TypeError(`the type of ${owner} must be gcPtr, i8, i16, i32, i64, f32, f64 or ptr, not ${String(type)}`);
}
