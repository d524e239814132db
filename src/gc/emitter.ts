// The code that a front end puts in its own functions: allocation, access to objects, and the write barrier.

import { checkOptions } from "../ir/builder/arguments.js";
import type { Builder } from "../ir/builder/builder.js";
import { gcPtr, type IntName, i32, i64, type NameOf, ptr, type Type } from "../ir/builder/types.js";
import { type Operand, Typed, type Value } from "../ir/builder/values.js";
import type { Assumptions } from "./assumptions.js";
import { LARGEST_ALWAYS_YOUNG } from "./collector.js";
import {
  type AllocationOptions,
  asksForPinned,
  checkField,
  checkLength,
  elementField,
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
import { ALLOCATE_PINNED_SYMBOL, REMEMBER_WEAK_SYMBOL, ROUTINES } from "./native/routines.js";
import type { Spaces } from "./spaces.js";
import { ALLOCATE_SYMBOL, loadState, REMEMBER_OBJECT_SYMBOL, REMEMBER_SYMBOL, State } from "./state.js";
import { checkGcFunction, WeakTableEmitter } from "./table-emitter.js";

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

  get weakTables(): WeakTableEmitter {
    return new WeakTableEmitter(this.#b, this.#assumptions);
  }

  /** A safepoint. Fields with no value are zero. */
  allocate<Fields extends FieldTypes>(
    layout: Layout<Fields>,
    values: FieldOperands<NoInfer<Fields>> = {},
    options?: AllocationOptions,
  ): Value<"gcPtr"> {
    this.#assumptions.use(layout);
    return this.#allocate(layout, 0, values, options);
  }

  /** A safepoint. `contents` is the elements, or how many zeros there are. */
  allocateArray<Fields extends FieldTypes, Element extends string>(
    layout: Layout<Fields, Element>,
    contents: Index | readonly Operand<NoInfer<Element>>[],
    values: FieldOperands<NoInfer<Fields>> = {},
    options?: AllocationOptions,
  ): Value<"gcPtr"> {
    this.#elementsOf(layout);
    if (!Array.isArray(contents)) {
      const length = contents instanceof Typed ? contents : checkLength(Number(contents));
      return this.#allocate(layout, length, values, options);
    }
    const elements = contents.map((value: Operand, index) => ({ field: elementField(layout, index), value }));
    return this.#allocate(layout, contents.length, values, options, elements);
  }

  load<T extends string>(object: Reference, field: Field<T>): Value<T> {
    const address = this.fieldAddress(object, field);
    return this.#b.load(field.type, address);
  }

  /** With the write barrier, where the field needs it. */
  store<T extends string>(object: Reference, field: Field<T>, value: Operand<NoInfer<T>>): void {
    this.#store(this.fieldAddress(object, field), field.type, field.isWeak, value);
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
    this.#store(this.elementAddress(array, layout, index), this.#elementsOf(layout), layout.hasWeakElements, value);
  }

  length(array: Reference): Value<"i64"> {
    return this.#b.zext(this.#b.load(i32, this.#inside(array, LENGTH_OFFSET)), i64);
  }

  layoutId(object: Reference): Value<"i32"> {
    return this.#b.lshr(this.#b.load(i32, this.#inside(object, 0)), 1);
  }

  hasLayout(object: Reference, layout: Layout): Value<"i1"> {
    this.#assumptions.use(layout);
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
  writeBarrier(address: Reference, value: Reference, options?: { readonly weak?: boolean }): void {
    const symbol = options && checkOptions(options, ["weak"]).weak ? REMEMBER_WEAK_SYMBOL : REMEMBER_SYMBOL;
    this.#barrier(value, () => this.#rememberUnlessYoung(address, State.YoungAddress, symbol));
  }

  /** The same when the slot is not known: it looks at the whole object. Leave out `value` after a bulk copy. */
  objectBarrier(object: Reference, value?: Reference): void {
    this.#barrier(value, () => this.#rememberUnlessYoung(object, State.YoungReference, REMEMBER_OBJECT_SYMBOL));
  }

  /** Of a pinned object's header, with no tag. It does not keep the object alive: see `keepAlive`. */
  addressOf(object: Reference): Value<"ptr"> {
    return this.#b.addrspacecast(this.#inside(object, 0), ptr);
  }

  /** The reverse of `addressOf`. */
  referenceAt(address: Operand<"ptr">): Value<"gcPtr"> {
    const b = this.#b;
    return b.inttoptr(
      b.add(b.ptrtoint(address instanceof Typed ? address : b.constant(ptr, address), i64), this.#spaces.tag),
      gcPtr,
    );
  }

  /** An object may die after its last use. This is a use. */
  keepAlive(word: Reference): void {
    this.#b.call(ROUTINES.keepAlive(this.#b.module), [word]);
  }

  /** `finalizer` is a function that takes a `gcPtr`. It is called with the object once, after that has been found dead. */
  addFinalizer(object: Reference, finalizer: Typed<"ptr">): void {
    this.#b.call(ROUTINES.addFinalizer(this.#b.module), [object, finalizer]);
  }

  /** A safepoint. It costs a load and a branch when none is pending. */
  runFinalizers(): void {
    const b = this.#b;
    checkGcFunction(b, "runs finalisers");
    b.if(b.unlikely(b.ne(loadState(b, stateOf(b.module), State.PendingFinalizers), 0)), () => {
      b.call(ROUTINES.runFinalizers(b.module), [], { cold: true });
    });
  }

  #allocate(
    layout: Layout,
    length: number | Typed<IntName>,
    values: FieldOperands<FieldTypes>,
    options: AllocationOptions | undefined,
    elements: readonly { field: Field; value: Operand }[] = [],
  ): Value<"gcPtr"> {
    const b = this.#b;
    const isPinned = asksForPinned(options);
    checkGcFunction(b);
    const named = [...namedFields(layout, values), ...elements];
    if (isPinned || length instanceof Typed || sizeOf(layout, length) > LARGEST_ALWAYS_YOUNG) {
      const wide =
        length instanceof Typed && !length.type.equals(i64) ? b.sext(length, i64) : (length as Operand<"i64">);
      const object = b.call(declareAllocate(b.module, isPinned ? ALLOCATE_PINNED_SYMBOL : ALLOCATE_SYMBOL), [
        layout.id,
        wide,
      ]);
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

  #elementsOf(layout: Layout): Type {
    this.#assumptions.use(layout);
    return elementsOf(layout);
  }

  #inside(object: Reference, offset: number): Value<"gcPtr"> {
    if (!(object instanceof Typed) || !object.type.equals(gcPtr))
      throw new TypeError("an object must be a gcPtr value");
    return this.#b.offset(object, BigInt.asIntN(64, BigInt(offset) - this.#spaces.tag));
  }

  #store(address: Reference, type: Type, weak: boolean, value: Operand): void {
    this.#b.storeElement(type, address, 0, value);
    if (type === gcPtr && value instanceof Typed) this.writeBarrier(address, value, { weak });
  }

  #barrier(value: Reference | undefined, remember: () => void): void {
    if (value === undefined) remember();
    else this.#b.if(this.#isYoung(value, State.YoungReference), remember);
  }

  #rememberUnlessYoung(pointer: Reference, start: State, symbol: string): void {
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
