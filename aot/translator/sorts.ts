// What a type means for the generated code. Types that are stored and operated on alike are of one kind.
import * as ts from "typescript/ast";
import { type Type, TypeFlags } from "typescript/sync";
import type { Checker } from "./checker.js";
import { Refusal } from "./refusal.js";

export const enum Kind {
  /** Only `undefined`, or no value at all. */
  Nothing,
  Number,
  Boolean,
  String,
  BigInt,
  Array,
  TypedArray,
  Map,
  Set,
  Record,
  Function,
  Error,
  /** A type parameter or `unknown`: a word that can be stored, passed and tested, and no more. */
  Opaque,
  Refused,
}

export interface ElementType {
  readonly name: string;
  /** In IR. */
  readonly type: string;
  readonly size: number;
  readonly isSigned: boolean;
  /** The file of the library that has the array's methods. */
  readonly library: string;
}

export interface Sort {
  readonly kind: Kind;
  readonly mayBeUndefined: boolean;
  /** An enum or a branded id, which never holds a fraction. */
  readonly isWhole: boolean;
  readonly element: ElementType | undefined;
  /** The alternatives other than `undefined`. */
  readonly members: readonly Type[];
}

const ELEMENT_TYPES: readonly ElementType[] = [
  { name: "Int8Array", type: "i8", size: 1, isSigned: true, library: "int8-array" },
  { name: "Uint8Array", type: "i8", size: 1, isSigned: false, library: "uint8-array" },
  { name: "Uint16Array", type: "i16", size: 2, isSigned: false, library: "uint16-array" },
  { name: "Int32Array", type: "i32", size: 4, isSigned: true, library: "int32-array" },
  { name: "Float64Array", type: "double", size: 8, isSigned: true, library: "float64-array" },
];

const BUILT_IN_KINDS = new Map([
  ["Array", Kind.Array],
  ["ReadonlyArray", Kind.Array],
  ["Map", Kind.Map],
  ["ReadonlyMap", Kind.Map],
  ["Set", Kind.Set],
  ["ReadonlySet", Kind.Set],
  ["Error", Kind.Error],
]);

const PRIMITIVE_KINDS: readonly (readonly [TypeFlags, Kind])[] = [
  [TypeFlags.Undefined | TypeFlags.Void | TypeFlags.Never, Kind.Nothing],
  [TypeFlags.NumberLike, Kind.Number],
  [TypeFlags.BooleanLike, Kind.Boolean],
  [TypeFlags.StringLike, Kind.String],
  [TypeFlags.BigIntLike, Kind.BigInt],
  [TypeFlags.Unknown, Kind.Opaque],
];

/** Equal when their contents are. */
export function isByContent({ kind }: Sort): boolean {
  return kind === Kind.String || kind === Kind.BigInt;
}

export function isReferenceKind(kind: Kind): boolean {
  return kind >= Kind.String && kind <= Kind.Error;
}

export class Sorts {
  private readonly known = new Map<Type, Sort>();

  constructor(private readonly checker: Checker) {}

  /** Refuses a type outside the subset. */
  of(node: ts.Node, type = this.checker.typeOf(node)): Sort {
    const sort = this.ofType(type);
    if (sort.kind !== Kind.Refused) return sort;
    const advice = type.isUnionType() ? "a union may hold one kind of value, and undefined" : "it is not in the subset";
    throw new Refusal(node, `cannot translate the type ${this.checker.remote.typeToString(type)}: ${advice}`);
  }

  /** Of the items of an array, or the keys of a Map or Set. */
  ofItems(node: ts.Node): Sort {
    const [type] = this.of(node).members;
    const [first] = type?.isTypeReference() && !type.isTupleType() ? this.checker.remote.getTypeArguments(type) : [];
    const items = first ?? type?.getNumberIndexType();
    if (items === undefined) throw new Refusal(node, "cannot tell what this collection holds");
    return this.of(node, items);
  }

  ofType(type: Type): Sort {
    const sort = this.known.get(type) ?? this.classify(type);
    this.known.set(type, sort);
    return sort;
  }

  private classify(type: Type): Sort {
    const simple = (kind: Kind, element?: ElementType): Sort => ({
      kind,
      mayBeUndefined: kind === Kind.Nothing || kind === Kind.Opaque,
      isWhole: (type.flags & TypeFlags.EnumLike) !== 0,
      element,
      members: kind === Kind.Nothing ? [] : [type],
    });
    const primitive = PRIMITIVE_KINDS.find(([flags]) => type.flags & flags);
    if (primitive !== undefined) return simple(primitive[1]);
    if (type.isUnionType()) return unite(type.getTypes().map((member) => this.ofType(member)));
    if (type.isIntersectionType()) {
      const base = type.getTypes().map((member) => this.ofType(member));
      const known = base.find(({ kind }) => kind !== Kind.Record && kind !== Kind.Opaque);
      if (known !== undefined) return { ...known, isWhole: true };
      return simple(base.some(({ kind }) => kind === Kind.Opaque) ? Kind.Opaque : Kind.Record);
    }
    if (type.isTypeParameter()) {
      const constraint = this.checker.remote.getBaseConstraintOfType(type);
      return constraint === undefined || constraint === type ? simple(Kind.Opaque) : this.ofType(constraint);
    }
    if (!type.isObjectType()) return simple(Kind.Refused);
    if (type.isTupleType()) return simple(Kind.Array);
    const symbol = type.getSymbol();
    const declaration = symbol && this.checker.declarationOfSymbol(symbol);
    if (symbol !== undefined && declaration === undefined) {
      const element = ELEMENT_TYPES.find(({ name }) => name === symbol.name);
      const kind = element === undefined ? BUILT_IN_KINDS.get(symbol.name) : Kind.TypedArray;
      if (kind !== undefined) return simple(kind, element);
      // Readonly<T> and its like are mapped types that JS's own library declares.
      if (!type.isMappedType()) return simple(Kind.Refused);
    }
    if (declaration !== undefined && ts.isClassDeclaration(declaration)) {
      return simple(type.getProperty("stack") && type.getProperty("message") ? Kind.Error : Kind.Record);
    }
    return simple(type.getCallSignatures().length > 0 ? Kind.Function : Kind.Record);
  }
}

function unite(alternatives: readonly Sort[]): Sort {
  const defined = alternatives.filter(({ kind }) => kind !== Kind.Nothing);
  const [first = alternatives[0]] = defined;
  const isUniform = defined.every(({ kind, element }) => kind === first.kind && element === first.element);
  // `flags & Flag.Exact && isReady` can only be tested.
  const isCondition = defined.every(
    ({ kind }) => kind === Kind.Number || kind === Kind.Boolean || kind === Kind.Opaque,
  );
  return {
    kind: isUniform ? first.kind : isCondition ? Kind.Opaque : Kind.Refused,
    mayBeUndefined: alternatives.some(({ mayBeUndefined }) => mayBeUndefined),
    isWhole: defined.every(({ isWhole }) => isWhole),
    element: first.element,
    members: defined.flatMap(({ members }) => members),
  };
}
