// Types are interned by structure for the whole process, so equal types have equal ids in every module.
// An integer type's id is its width in bits.
import { GraftError } from "../errors.js";
import { alignUp } from "./arrays.js";

export type Type = number & { readonly brand: "Type" };

export const MAX_INT_BITS = 1024;
export const TYPE_ID_BITS = 20;

export const VOID = 0 as Type;
export const I1 = 1 as Type;
export const I8 = 8 as Type;
export const I16 = 16 as Type;
export const I32 = 32 as Type;
export const I64 = 64 as Type;
export const I128 = 128 as Type;
export const FLOAT = 1025 as Type;
export const DOUBLE = 1026 as Type;
export const PTR = 1027 as Type;
/** `ptr addrspace(1)`: a reference that a collector may move. */
export const GC_PTR = 1028 as Type;
export const TOKEN = 1029 as Type;
export const HALF = 1030 as Type;
/** `x86_fp80`. */
export const FP80 = 1031 as Type;
export const FIRST_COMPOSITE = 1032;

/** From FLOAT on. */
const NAMES = ["float", "double", "ptr", "ptr addrspace(1)", "token", "half", "x86_fp80"];

const enum Shape {
  Vector,
  Array,
  Struct,
  PackedStruct,
}

interface Composite {
  readonly shape: Shape;
  /** The fields of a struct, or the one element type of an array or vector. */
  readonly members: readonly Type[];
  readonly offsets: readonly number[];
  readonly count: number;
  readonly size: number;
  readonly alignment: number;
  readonly depth: number;
  readonly holdsGcPointer: boolean;
  readonly layout: Layout;
}

const composites: Composite[] = [];
const compositeIds = new Map<string, Type>();
const vectorIds = new Map<number, Type>();

export function intType(bits: number): Type {
  return bits as Type;
}

export function isInt(type: Type): boolean {
  return type > 0 && type <= MAX_INT_BITS;
}

export function isFloat(type: Type): boolean {
  return type === FLOAT || type === DOUBLE || type === HALF || type === FP80;
}

/** A scalar of more than 64 bits. Its constants, and in the back end all its values, are made of i64 limbs. */
export function isWide(type: Type): boolean {
  return type > 64 && (type <= MAX_INT_BITS || type === FP80);
}

export function isPointer(type: Type): boolean {
  return type === PTR || type === GC_PTR;
}

export function isComposite(type: Type): boolean {
  return type >= FIRST_COMPOSITE;
}

export function isVector(type: Type): boolean {
  return type >= FIRST_COMPOSITE && composite(type).shape === Shape.Vector;
}

export function isArray(type: Type): boolean {
  return type >= FIRST_COMPOSITE && composite(type).shape === Shape.Array;
}

export function isStruct(type: Type): boolean {
  return type >= FIRST_COMPOSITE && composite(type).shape >= Shape.Struct;
}

export function isPacked(type: Type): boolean {
  return type >= FIRST_COMPOSITE && composite(type).shape === Shape.PackedStruct;
}

/** A struct or an array. */
export function isAggregate(type: Type): boolean {
  return type >= FIRST_COMPOSITE && composite(type).shape !== Shape.Vector;
}

export function holdsGcPointer(type: Type): boolean {
  return type === GC_PTR || (type >= FIRST_COMPOSITE && composite(type).holdsGcPointer);
}

/** The lane type of a vector; any other type is its own. */
export function scalarOf(type: Type): Type {
  return isVector(type) ? composite(type).members[0] : type;
}

/** Fields, elements or lanes. */
export function memberCount(type: Type): number {
  return composite(type).count;
}

export function memberType(type: Type, index: number): Type {
  const { shape, members } = composite(type);
  return members[shape >= Shape.Struct ? index : 0];
}

export function membersOf(type: Type): Type[] {
  return Array.from({ length: memberCount(type) }, (_, i) => memberType(type, i));
}

export function memberOffset(type: Type, index: number): number {
  const { shape, members, offsets } = composite(type);
  return shape >= Shape.Struct ? offsets[index] : index * sizeOf(members[0]);
}

/** How deeply composites nest in the type. Readers limit it, so code may recurse on types. */
export function nestingOf(type: Type): number {
  return type >= FIRST_COMPOSITE ? composite(type).depth : 0;
}

/** The width of a scalar or a whole vector. */
export function bitsOf(type: Type): number {
  if (type <= MAX_INT_BITS) return type;
  if (type < FIRST_COMPOSITE) return type === FLOAT ? 32 : type < HALF ? 64 : type === HALF ? 16 : 80;
  return memberCount(type) * bitsOf(memberType(type, 0));
}

/** The bytes that a load or store touches. */
export function storeSizeOf(type: Type): number {
  return isAggregate(type) ? composite(type).size : (bitsOf(type) + 7) >> 3;
}

/** The distance between array elements, padding included. */
export function sizeOf(type: Type): number {
  if (type >= FIRST_COMPOSITE) return composite(type).size;
  const alignment = alignOf(type);
  return (((bitsOf(type) + 7) >> 3) + alignment - 1) & -alignment;
}

export function alignOf(type: Type): number {
  if (type >= FIRST_COMPOSITE) return composite(type).alignment;
  const bits = bitsOf(type);
  return bits <= 8 ? 1 : bits <= 16 ? 2 : bits <= 32 ? 4 : bits <= 64 ? 8 : 16;
}

export function vectorType(lane: Type, count: number): Type {
  const key = count * FIRST_COMPOSITE + lane;
  let type = vectorIds.get(key);
  if (type === undefined) {
    const bytes = (count * bitsOf(lane) + 7) >> 3;
    const size = 1 << (32 - Math.clz32(bytes - 1));
    type = addComposite(Shape.Vector, [lane], [], count, size, size);
    vectorIds.set(key, type);
  }
  return type;
}

export function arrayType(element: Type, count: number): Type {
  const key = `${count}x${element}`;
  let type = compositeIds.get(key);
  if (type === undefined) {
    type = addComposite(Shape.Array, [element], [], count, count * sizeOf(element), alignOf(element));
    compositeIds.set(key, type);
  }
  return type;
}

/** How fields are placed. Only text from an old LLVM needs other than the usual rules. */
export interface Layout {
  readonly name: string;
  readonly sizeOf: (type: Type) => number;
  readonly alignOf: (type: Type) => number;
}

const USUAL_LAYOUT: Layout = { name: "", sizeOf, alignOf };

export function structType(fields: readonly Type[], packed = false, layout = USUAL_LAYOUT): Type {
  const key = `${layout.name}${packed ? "<" : ""}${fields.join(",")}`;
  let type = compositeIds.get(key);
  if (type !== undefined) return type;
  const offsets: number[] = [];
  let size = 0;
  let alignment = 1;
  for (const field of fields) {
    const fieldAlignment = packed ? 1 : layout.alignOf(field);
    size = alignUp(size, fieldAlignment);
    offsets.push(size);
    size += layout.sizeOf(field);
    alignment = Math.max(alignment, fieldAlignment);
  }
  const shape = packed ? Shape.PackedStruct : Shape.Struct;
  type = addComposite(shape, fields.slice(), offsets, fields.length, alignUp(size, alignment), alignment, layout);
  compositeIds.set(key, type);
  return type;
}

export function layoutOf(struct: Type): Layout {
  return composite(struct).layout;
}

/** The type as LLVM spells it. */
export function typeName(type: Type): string {
  if (type === VOID) return "void";
  if (isInt(type)) return `i${type}`;
  if (type < FIRST_COMPOSITE) return NAMES[type - FLOAT];
  const { shape, members, count } = composite(type);
  if (shape === Shape.Vector) return `<${count} x ${typeName(members[0])}>`;
  if (shape === Shape.Array) return `[${count} x ${typeName(members[0])}]`;
  const body = count === 0 ? "{}" : `{ ${members.map(typeName).join(", ")} }`;
  return shape === Shape.PackedStruct ? `<${body}>` : body;
}

function composite(type: Type): Composite {
  return composites[type - FIRST_COMPOSITE];
}

function addComposite(
  shape: Shape,
  members: Type[],
  offsets: number[],
  count: number,
  size: number,
  alignment: number,
  layout = USUAL_LAYOUT,
): Type {
  const id = FIRST_COMPOSITE + composites.length;
  if (id >= 1 << TYPE_ID_BITS) throw new GraftError("ERR_LIMIT", "too many distinct types in one process");
  const depth = 1 + members.reduce((deepest: number, member) => Math.max(deepest, nestingOf(member)), 0);
  composites.push({
    shape,
    members,
    offsets,
    count,
    size,
    alignment,
    depth,
    holdsGcPointer: members.some(holdsGcPointer),
    layout,
  });
  return id as Type;
}
