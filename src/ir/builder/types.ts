// Types as users see them. Each handle carries a name that TypeScript tracks through the builder.
import { GraftError } from "../../errors.js";
import { MAX_NESTING, MAX_TYPE_BYTES, MAX_VECTOR_LANES } from "../limits.js";
import * as ir from "../types.js";
import { checkCount, checkOptions, wrongArgument } from "./arguments.js";

export type IntName = `i${number}`;
export type FloatName = "f32" | "f64";
export type PointerName = "ptr" | "gcPtr";
export type VectorName<Lane extends string = string> = `<${number} x ${Lane}>`;
/** A family of scalars, and the vectors of them. */
export type Lanes<Lane extends string> = Lane | VectorName<Lane>;

declare const tracks: unique symbol;

/** Plain `Type` is any type: TypeScript lets it pass everywhere, and the builder checks it when it is used. */
export class Type<T extends string = string> {
  // A method's parameter is compared both ways, which is what lets `Type` stand for `Type<"i32">`.
  declare readonly [tracks]: { as(name: T): void }["as"];
  /** @internal */
  readonly id: ir.Type;

  /** @internal */
  constructor(id: ir.Type) {
    this.id = id;
  }

  /** In bytes, padding included. */
  get size(): number {
    return ir.sizeOf(this.id);
  }

  get alignment(): number {
    return ir.alignOf(this.id);
  }

  /** Types are equal by structure; the names of fields do not count. */
  equals(other: Type): boolean {
    return this.id === idOfType(other);
  }

  /** As LLVM spells it. */
  toString(): string {
    return ir.typeName(this.id);
  }
}

export type NameOf<T> = T extends Type<infer Name> ? Name : never;
export type Fields = readonly Type[] | Readonly<Record<string, Type>>;
export type FieldKey<F extends Fields> = F extends readonly Type[] ? number : keyof F & string;
export type FieldName<F extends Fields, K> = K extends keyof F ? NameOf<F[K]> : string;

export class StructType<F extends Fields = Fields> extends Type<"struct"> {
  private readonly indices = new Map<string | number, number>();

  /** @internal */
  constructor(
    id: ir.Type,
    readonly fields: F,
  ) {
    super(id);
    for (const [index, name] of Object.keys(fields).entries()) this.indices.set(index, index).set(name, index);
  }

  indexOf(field: FieldKey<F>): number {
    const index = this.indices.get(field);
    if (index !== undefined) return index;
    throw new RangeError(`${this} has no field ${field}: its fields are ${Object.keys(this.fields).join(", ")}`);
  }

  offsetOf(field: FieldKey<F>): number {
    return ir.memberOffset(this.id, this.indexOf(field));
  }
}

export class ArrayType<Element extends string = string> extends Type<"array"> {
  /** @internal */
  constructor(
    id: ir.Type,
    readonly element: Type<Element>,
    readonly length: number,
  ) {
    super(id);
  }
}

const handles = new Map<ir.Type, Type>();

export function typeOfId<T extends string = string>(id: ir.Type): Type<T> {
  let type = handles.get(id);
  if (type === undefined) {
    type = new Type(id);
    handles.set(id, type);
  }
  return type;
}

export function idOfType(type: Type): ir.Type {
  if (!(type instanceof Type)) throw wrongArgument("a type", "a Type, such as i64", type);
  return type.id;
}

/** For a type that values have. */
export function idOfSized(type: Type): ir.Type {
  const id = idOfType(type);
  if (id === ir.VOID || id === ir.TOKEN) throw new TypeError(`${type} has no values, so it cannot be used here`);
  return id;
}

export const voidType: Type<"void"> = typeOfId(ir.VOID);
export const i1: Type<"i1"> = typeOfId(ir.I1);
export const i8: Type<"i8"> = typeOfId(ir.I8);
export const i16: Type<"i16"> = typeOfId(ir.I16);
export const i32: Type<"i32"> = typeOfId(ir.I32);
export const i64: Type<"i64"> = typeOfId(ir.I64);
export const f32: Type<"f32"> = typeOfId(ir.FLOAT);
export const f64: Type<"f64"> = typeOfId(ir.DOUBLE);
export const ptr: Type<"ptr"> = typeOfId(ir.PTR);
/** `ptr addrspace(1)`: a reference that a collector may move. */
export const gcPtr: Type<"gcPtr"> = typeOfId(ir.GC_PTR);

export function intType<Bits extends number>(bits: Bits): Type<`i${Bits}`> {
  return typeOfId(ir.intType(checkCount("the number of bits", bits, 1, ir.MAX_INT_BITS)));
}

export function vectorType<Lane extends IntName | FloatName | PointerName, Count extends number>(
  lane: Type<Lane>,
  count: Count,
): Type<`<${Count} x ${Lane}>`> {
  if (ir.isComposite(idOfSized(lane))) throw new TypeError(`the lanes of a vector must be scalars, not ${lane}`);
  return typeOfId(ir.vectorType(lane.id, checkCount("the number of lanes", count, 1, MAX_VECTOR_LANES)));
}

export function arrayType<Element extends string>(element: Type<Element>, length: number): ArrayType<Element> {
  checkCount("an array's length", length, 0, MAX_TYPE_BYTES);
  return new ArrayType(withinLimits(ir.arrayType(idOfSized(element), length)), element, length);
}

/** Laid out as C does. The fields are a list, or an object that also names them. */
export function structType<const F extends Fields>(fields: F, options: { packed?: boolean } = {}): StructType<F> {
  if (typeof fields !== "object" || fields === null) throw wrongArgument("the fields", "an array or object", fields);
  const { packed } = checkOptions(options, ["packed"]);
  const copy = Object.freeze(Array.isArray(fields) ? [...fields] : { ...fields }) as F;
  return new StructType(withinLimits(ir.structType(Object.values(copy).map(idOfSized), packed)), copy);
}

/** A member's type as the user made it, so that a nested struct keeps the names of its fields. */
export function memberOf(type: Type, index: number): Type {
  if (type instanceof StructType) return Object.values<Type>(type.fields)[index];
  return type instanceof ArrayType ? type.element : typeOfId(ir.memberType(type.id, index));
}

function withinLimits(id: ir.Type): ir.Type {
  if (ir.nestingOf(id) > MAX_NESTING) throw new GraftError("ERR_LIMIT", `types may nest ${MAX_NESTING} deep`);
  if (ir.sizeOf(id) > MAX_TYPE_BYTES) throw new GraftError("ERR_LIMIT", `a type may span ${MAX_TYPE_BYTES} bytes`);
  return id;
}
