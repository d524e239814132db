// What objects look like. Every object is a multiple of 8 bytes:
//
//   u32 2 * id + 1 | u32 length | fields, aligned as in a C struct | elements
//
// Once an object has been copied, its first word is the copy's address instead, whose lowest bit is 0.
import { GraftError } from "../errors.js";
import { alignUp, grown } from "../ir/arrays.js";
import { checkCount, checkOptions, wrongArgument } from "../ir/builder/arguments.js";
import { f32, f64, gcPtr, i8, i16, i32, i64, type NameOf, ptr, Type } from "../ir/builder/types.js";

/** In a layout, a `gcPtr` that does not keep its object alive, and is cleared when that dies. */
export const weakGcPtr: Type<"gcPtr"> = new Type(gcPtr.id);

/** The collector follows `gcPtr` fields. The others may be weakGcPtr, i8, i16, i32, i64, f32, f64 or ptr. */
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
  /** Whether it was given as `weakGcPtr`. Its type is then `gcPtr`. */
  readonly isWeak: boolean;
}

export interface Layout<Fields extends FieldTypes = FieldTypes, Element extends string = string> {
  /** 1 for a heap's first layout, 2 for its second, and so on. */
  readonly id: number;
  /** The first 32 bits of its objects. As an inline cache's key, it makes layouts serve as hidden classes. */
  readonly header: number;
  readonly name: string;
  readonly fields: { readonly [Name in keyof Fields]: Field<NameOf<Fields[Name]>> };
  readonly elements: Type<Element> | undefined;
  readonly hasWeakElements: boolean;
  /** The bytes of the header and the fields, and so the offset of the first element. */
  readonly size: number;
}

export const WORD = 8;
export const LENGTH_OFFSET = 4;
export const MAX_LENGTH = 2 ** 32 - 1;
const MAX_LAYOUTS = 2 ** 24;
const STORABLE: readonly Type[] = [gcPtr, i8, i16, i32, i64, f32, f64, ptr];

/** The heap's own layouts. Their ids count down from 2³¹, so their headers are negative, and their rows come first. */
export const enum BuiltIn {
  WeakTable = 2,
  Buckets,
  Entry,
  Coroutine,
  Rows,
}

/** What native code adds to the address of a slot, to say how it refers. */
export const enum Slot {
  Strong,
  Weak,
  /** The key of a table's entry. It is weak, and the word after it is traced once the key's object is reached. */
  Key,
  Mask,
}

/** The 32-bit words of a layout's row in the table that native code reads. */
export const enum Row {
  Size,
  /** For references, their `Slot` less 8. */
  ElementSize,
  /** The range of `LayoutTable.offsets` that holds the offsets of its reference fields, each plus its `Slot`. */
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
  readonly #builtIn: Layout[] = [];
  #offsetCount = 0;

  /** Of those that the user has defined. */
  get count(): number {
    return this.#layouts.length;
  }

  byId(id: number): Layout | undefined {
    return id > MAX_LAYOUTS ? this.#builtIn[2 ** 31 - id] : this.#layouts[id - 1];
  }

  /** For an id that compiled code has given. */
  definedById(id: number): Layout {
    const layout = this.#layouts[id - 1];
    if (layout === undefined) throw new RangeError(`the heap has no layout with the id ${id}`);
    return layout;
  }

  check(layout: Layout): void {
    if (!layout || this.byId(layout.id) !== layout) throw wrongArgument("the layout", "one of this heap's", layout);
  }

  /** A built-in layout shows no fields, so that JS cannot damage its objects: see `placeFields`. */
  define(description: LayoutDescription, builtIn?: BuiltIn): Layout {
    if (this.count === MAX_LAYOUTS) throw new GraftError("ERR_LIMIT", `a heap has at most ${MAX_LAYOUTS} layouts`);
    const id = builtIn === undefined ? this.count + 1 : 2 ** 31 - builtIn;
    const { name = `layout ${id}`, elements: given } = checkOptions(description, ["name", "fields", "elements"]);
    const { fields, end } = placeFields(description.fields ?? {}, name);
    const hasWeakElements = given === weakGcPtr;
    const elements = hasWeakElements ? gcPtr : given;
    const size = alignUp(end, elements === undefined ? WORD : storableSize(elements, `the elements of ${name}`));
    const shown = Object.freeze(builtIn === undefined ? fields : Object.create(null));
    const layout = Object.freeze({ id, header: 2 * id + 1, name, fields: shown, elements, hasWeakElements, size });
    this.#addRow(layout, Object.values(fields), builtIn === BuiltIn.Entry ? Slot.Key : Slot.Weak);
    if (builtIn === undefined) this.#layouts.push(layout);
    else this.#builtIn[builtIn] = layout;
    return layout;
  }

  #addRow({ header, elements, hasWeakElements, size }: Layout, fields: readonly Field[], weak: Slot): void {
    const references = fields.flatMap(({ type, offset, isWeak }) =>
      type === gcPtr ? offset + (isWeak ? weak : 0) : [],
    );
    const row = (BuiltIn.Rows + (header >> 1)) * Row.Words;
    const first = this.#offsetCount;
    this.#offsetCount += references.length;
    if (row + Row.Words > this.rows.length) this.rows = grown(this.rows, row + Row.Words);
    if (this.#offsetCount > this.offsets.length) this.offsets = grown(this.offsets, this.#offsetCount);
    const each = elements === gcPtr ? (hasWeakElements ? Slot.Weak : Slot.Strong) - WORD : (elements?.size ?? 0);
    this.rows.set([size, each, first, this.#offsetCount], row);
    this.offsets.set(references, first);
  }
}

export function placeFields<Fields extends FieldTypes>(types: Fields, owner: string) {
  const fields: Record<string, Field> = Object.create(null);
  let end = WORD;
  for (const [name, given] of Object.entries(types)) {
    const isWeak = given === weakGcPtr;
    const type = isWeak ? gcPtr : given;
    const offset = alignUp(end, storableSize(type, `the field ${name} of ${owner}`));
    fields[name] = Object.freeze({ name, type, offset, isWeak });
    end = offset + type.size;
  }
  return { fields: fields as Layout<Fields>["fields"], end };
}

export function hasWeakSlots({ fields, hasWeakElements }: Layout): boolean {
  return hasWeakElements || Object.values(fields).some(({ isWeak }) => isWeak);
}

/** An element, as if it were a field. */
export function elementField(layout: Layout, index: number): Field {
  const type = elementsOf(layout);
  return { name: "an element", type, offset: layout.size + index * type.size, isWeak: layout.hasWeakElements };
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

export interface AllocationOptions {
  /** The object never moves. */
  readonly pinned?: boolean;
}

export function asksForPinned(options: AllocationOptions | undefined): boolean {
  if (options === undefined) return false;
  const { pinned = false } = checkOptions(options, ["pinned"]);
  if (typeof pinned !== "boolean") throw wrongArgument("pinned", "true or false", pinned);
  return pinned;
}

export function checkHoldsReferences(layout: Layout): void {
  if (elementsOf(layout) !== gcPtr) throw new TypeError(`the elements of ${layout.name} are not references`);
}

export function checkLength(length: number): number {
  return checkCount("an array's length", length, 0, MAX_LENGTH);
}

function storableSize(type: Type, owner: string): number {
  if (STORABLE.includes(type)) return type.size;
  throw new TypeError(
    `the type of ${owner} must be gcPtr, i8, i16, i32, i64, f32, f64, ptr or weakGcPtr, not ${String(type)}`,
  );
}
