// The code that a front end puts in its own functions: allocation, access to objects, and the write barrier.

import { GraftError } from "../errors.js";
import type { Builder } from "../ir/builder/builder.js";
import { gcPtr, type IntName, i32, i64, type NameOf, type Type } from "../ir/builder/types.js";
import { type Operand, Typed, type Value } from "../ir/builder/values.js";
import type { Assumptions } from "./assumptions.js";
import { LARGEST_ALWAYS_YOUNG } from "./collector.js";
import {
  checkField,
  checkLength,
  elementsOf,
  type Field,
  type FieldTypes,
  type Layout,
  LENGTH_OFFSET,
  namedFields,
  sizeOf,
  WORD,
} from "./layout.js";
import { at, isWithin, isWordWithin } from "./native/memory.js";
import { bump, declareAllocate, declareRemember, stateOf } from "./native/mutator.js";
import type { Spaces } from "./spaces.js";
import { loadState, REMEMBER_OBJECT_SYMBOL, REMEMBER_SYMBOL, State } from "./state.js";

type Reference = Typed<"gcPtr">;
type Index = Operand<IntName>;
export type FieldOperands<Fields extends FieldTypes> = {
  readonly [Name in keyof Fields]?: Operand<NameOf<Fields[Name]>>;
};

/** Builds code for one heap, wherever its builder stands. Nothing here checks an object's layout or an index. */
export class HeapEmitter {
  readonly #b: Builder;
  readonly #assumptions: Assumptions;
  readonly #spaces: Spaces;

  /** @internal */
  constructor(builder: Builder, assumptions: Assumptions) {
    this.#b = builder;
    this.#assumptions = assumptions;
    this.#spaces = assumptions.heap.spaces;
  }

  /** A safepoint. Fields with no value are zero. */
  allocate<Fields extends FieldTypes>(
    layout: Layout<Fields>,
    values: FieldOperands<NoInfer<Fields>> = {},
  ): Value<"gcPtr"> {
    this.#use(layout);
    return this.#allocate(layout, 0, values);
  }

  /** A safepoint. `contents` is the elements, or how many zeros there are. */
  allocateArray<Fields extends FieldTypes, Element extends string>(
    layout: Layout<Fields, Element>,
    contents: Index | readonly Operand<NoInfer<Element>>[],
    values: FieldOperands<NoInfer<Fields>> = {},
  ): Value<"gcPtr"> {
    const type = this.#elementsOf(layout);
    if (!Array.isArray(contents)) {
      return this.#allocate(layout, contents instanceof Typed ? contents : checkLength(Number(contents)), values);
    }
    const fieldAt = (index: number): Field => ({
      name: `element ${index}`,
      type,
      offset: layout.size + index * type.size,
    });
    const elements = contents.map((value: Operand, index) => ({ field: fieldAt(index), value }));
    return this.#allocate(layout, contents.length, values, elements);
  }

  load<T extends string>(object: Reference, field: Field<T>): Value<T> {
    const address = this.fieldAddress(object, field);
    return this.#b.load(field.type, address);
  }

  /** With the write barrier, where the field needs it. */
  store<T extends string>(object: Reference, field: Field<T>, value: Operand<NoInfer<T>>): void {
    this.#store(this.fieldAddress(object, field), field.type, value);
  }

  loadElement<T extends string>(array: Reference, layout: Layout<FieldTypes, T>, index: Index): Value<T> {
    return this.#b.load(this.#elementsOf(layout), this.elementAddress(array, layout, index));
  }

  storeElement<T extends string>(
    array: Reference,
    layout: Layout<FieldTypes, T>,
    index: Index,
    value: Operand<NoInfer<T>>,
  ): void {
    this.#store(this.elementAddress(array, layout, index), this.#elementsOf(layout), value);
  }

  length(array: Reference): Value<"i64"> {
    return this.#b.zext(this.#b.load(i32, this.#inside(array, LENGTH_OFFSET)), i64);
  }

  layoutId(object: Reference): Value<"i32"> {
    return this.#b.lshr(this.#b.load(i32, this.#inside(object, 0)), 1);
  }

  hasLayout(object: Reference, layout: Layout): Value<"i1"> {
    this.#use(layout);
    return this.#b.eq(this.#b.load(i32, this.#inside(object, 0)), layout.header);
  }

  /** Whether the collector takes the word for a reference. */
  isReference(word: Reference): Value<"i1"> {
    const spaces = this.#spaces;
    this.#assumptions.hasAddresses = true;
    return isWordWithin(this.#b, this.#b.ptrtoint(word, i64), spaces.referenceTo(spaces.start), spaces.size / WORD);
  }

  /** A derived pointer, without the tag. It may live across safepoints, but not be passed to one or stored. */
  fieldAddress(object: Reference, field: Field): Value<"gcPtr"> {
    checkField(field);
    return this.#inside(object, field.offset);
  }

  elementAddress(array: Reference, layout: Layout, index: Index): Value<"gcPtr"> {
    return this.#b.element(this.#elementsOf(layout), this.#inside(array, layout.size), index);
  }

  /** After `value` has been stored at the address by other means, with no safepoint in between. */
  writeBarrier(address: Reference, value: Reference): void {
    this.#barrier(value, () => this.#rememberUnlessYoung(address, State.YoungAddress, REMEMBER_SYMBOL));
  }

  /** The same when the slot is not known: it looks at the whole object. Leave out `value` after a bulk copy. */
  objectBarrier(object: Reference, value?: Reference): void {
    this.#barrier(value, () => this.#rememberUnlessYoung(object, State.YoungReference, REMEMBER_OBJECT_SYMBOL));
  }

  #allocate(
    layout: Layout,
    length: number | Typed<IntName>,
    values: FieldOperands<FieldTypes>,
    elements: readonly { field: Field; value: Operand }[] = [],
  ): Value<"gcPtr"> {
    const b = this.#b;
    const { name, gc } = b.self.irFunction;
    if (gc === undefined) throw new GraftError("ERR_VERIFY", `@${name} allocates, so it needs the option gc: true`);
    const named = [...namedFields(layout, values), ...elements];
    if (length instanceof Typed || sizeOf(layout, length) > LARGEST_ALWAYS_YOUNG) {
      const wide =
        length instanceof Typed && !length.type.equals(i64) ? b.sext(length, i64) : (length as Operand<"i64">);
      const object = b.call(declareAllocate(b.module), [layout.id, wide]);
      for (const { field, value } of named) this.store(object, field, value);
      return object;
    }
    const size = sizeOf(layout, length);
    const address = bump(b, size);
    const start = at(b, address);
    b.storeElement(i64, start, 0, BigInt(layout.header) | (BigInt(length) << 32n));
    const filled = new Set(named.flatMap(({ field }) => (field.type.size === WORD ? field.offset : [])));
    for (let offset = WORD; offset < size; offset += WORD) {
      if (!filled.has(offset)) b.storeElement(i64, start, offset / WORD, 0);
    }
    for (const { field, value } of named) b.storeElement(field.type, b.offset(start, field.offset), 0, value);
    const { tag } = this.#spaces;
    return b.inttoptr(tag === 0n ? address : b.add(address, tag), gcPtr);
  }

  #use(layout: Layout): void {
    this.#assumptions.heap.layouts.check(layout);
    this.#assumptions.layouts.add(layout);
  }

  #elementsOf(layout: Layout): Type {
    this.#use(layout);
    return elementsOf(layout);
  }

  #inside(object: Reference, offset: number): Value<"gcPtr"> {
    if (!(object instanceof Typed) || !object.type.equals(gcPtr))
      throw new TypeError("an object must be a gcPtr value");
    return this.#b.offset(object, BigInt.asIntN(64, BigInt(offset) - this.#spaces.tag));
  }

  #store(address: Reference, type: Type, value: Operand): void {
    this.#b.storeElement(type, address, 0, value);
    if (type === gcPtr && value instanceof Typed) this.writeBarrier(address, value);
  }

  #barrier(value: Reference | undefined, remember: () => void): void {
    if (value === undefined) remember();
    else this.#b.if(this.#isYoung(value, State.YoungReference), remember);
  }

  #rememberUnlessYoung(pointer: Reference, start: State, symbol: Parameters<typeof declareRemember>[1]): void {
    const b = this.#b;
    b.if(b.unlikely(b.not(this.#isYoung(pointer, start))), () => {
      b.call(declareRemember(b.module, symbol), [pointer], { cold: true });
    });
  }

  #isYoung(pointer: Reference, start: State): Value<"i1"> {
    const b = this.#b;
    this.#assumptions.hasBarriers = true;
    return isWithin(b, b.ptrtoint(pointer, i64), loadState(b, stateOf(b.module), start), this.#spaces.nurserySpan);
  }
}
