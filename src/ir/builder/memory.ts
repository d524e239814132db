// The layer of the Builder for variables, addresses and memory.

import type { Value as Id } from "../graph.js";
import { type AtomicOp, Flag, Op, ORDERING_SHIFT } from "../opcodes.js";
import { declareType } from "../root-words.js";
import { ATOMIC_OPS, ORDERINGS } from "../spellings.js";
import * as ir from "../types.js";
import { checkAlignment, checkCount, checkList, checkOptions, indexOfWord, wrongArgument } from "./arguments.js";
import { checkValueType } from "./constants.js";
import { MemberBuilder } from "./members.js";
import {
  type FieldKey,
  type FieldName,
  type Fields,
  type FloatName,
  type IntName,
  idOfSized,
  memberOf,
  type PointerName,
  StructType,
  type Type,
  typeOfId,
} from "./types.js";
import { type Operand, type Typed, type Value, Variable } from "./values.js";

type Address = Operand<PointerName>;
type Index = Operand<IntName>;

export type MemoryOrdering = "unordered" | "monotonic" | "acquire" | "release" | "acq_rel" | "seq_cst";
export type AtomicOperation =
  | ("xchg" | "add" | "sub" | "and" | "nand" | "or" | "xor" | "max" | "min" | "umax" | "umin")
  | ("fadd" | "fsub" | "fmax" | "fmin");

export interface AccessOptions {
  /** The type's own by default. */
  readonly align?: number;
  readonly volatile?: boolean;
  /** Makes the access atomic. */
  readonly ordering?: MemoryOrdering;
  /** For a load: the memory never changes while the pointer is usable. */
  readonly invariant?: boolean;
}

const ACCESS_OPTIONS = ["align", "volatile", "ordering", "invariant"] as const;
const LARGEST_SCALE = 2 ** 31 - 1;

export class MemoryBuilder extends MemberBuilder {
  /** A mutable local, which the compiler turns into SSA values. It is set to `initial`, or to zero, at this point. */
  variable<T extends string>(type: Type<T>, initial?: Operand<NoInfer<T>>): Variable<T> {
    const { emitter } = this;
    const id = checkValueType(idOfSized(type));
    const value =
      initial === undefined ? emitter.fn.zero(id) : emitter.exactly(initial, id, "a variable's first value");
    const cursor = emitter.open();
    const slot = cursor.stackSlot(ir.sizeOf(id), ir.alignOf(id));
    cursor.store(slot, value);
    return new Variable(emitter, slot, id);
  }

  /**
   * Stack memory. With a literal count, or none, it is one slot of the frame wherever it is asked for, or one for each
   * thread inside a parallel region. With a computed count, the stack grows each time that this runs.
   */
  alloca(type: Type, count: Index = 1, options: { readonly align?: number } = {}): Value<"ptr"> {
    const { emitter } = this;
    const { fn } = emitter;
    const size = ir.sizeOf(idOfSized(type));
    const alignment = checkAlignment(checkOptions(options, ["align"]).align ?? type.alignment);
    if (typeof count === "object") {
      const elements = emitter.open().resize(this.integer(count, "the count"), ir.I64, false);
      const bytes = emitter.pair(Op.Mul, ir.I64, elements, fn.int(ir.I64, size));
      return emitter.wrap(declareType(fn, emitter.unary(Op.Alloca, ir.PTR, bytes, alignment), idOfSized(type)));
    }
    const bytes = size * checkCount("the count", Number(count), 0, Math.floor(LARGEST_SCALE / Math.max(size, 1)));
    const slot = declareType(fn, emitter.open().stackSlot(bytes, alignment), idOfSized(type));
    const region = emitter.parallelRegions.at(-1);
    if (region !== undefined) {
      fn.unlink(slot);
      fn.insert(slot, fn.blockOf(region), fn.next(region));
    }
    return emitter.wrap(slot);
  }

  load<T extends string>(type: Type<T>, address: Address, options?: AccessOptions): Value<T> {
    const { emitter } = this;
    const id = checkValueType(idOfSized(type));
    const flags = accessFlags(options) | (options?.invariant ? Flag.Invariant : Flag.None);
    return emitter.wrap(emitter.unary(Op.Load, id, emitter.operand(address, ir.PTR), alignmentOf(id, options), flags));
  }

  /** The address comes first, as in an assignment. */
  store(address: Address, value: Typed, options?: AccessOptions): void {
    this.storeId(this.emitter.operand(address, ir.PTR), this.emitter.typed(value), options);
  }

  /** The address `bytes` further on. */
  offset<P extends PointerName>(base: Typed<P>, bytes: Index): Value<P> {
    return this.emitter.wrap(this.advance(this.pointer(base), bytes, 1));
  }

  /** LLVM's `getelementptr`: the first index counts whole `type`s, and each later one picks a member, or names a field. */
  gep<P extends PointerName>(type: Type, base: Typed<P>, indices: readonly (Index | string)[]): Value<P> {
    let address = this.pointer(base);
    let current = type;
    idOfSized(type);
    for (const [position, index] of checkList("the indices", indices).entries()) {
      if (position > 0 && ir.isStruct(current.id)) {
        const field = fieldIndex(current, index);
        address = this.advance(address, ir.memberOffset(current.id, field), 1);
        current = memberOf(current, field);
        continue;
      }
      if (position > 0 && !ir.isComposite(current.id)) throw this.emitter.error(`gep: ${current} has no members`);
      if (position > 0) current = memberOf(current, 0);
      address = this.advance(address, index as Index, current.size);
    }
    return this.emitter.wrap(address);
  }

  /** The address of `base[index]`. The index is signed. */
  element<P extends PointerName>(type: Type, base: Typed<P>, index: Index): Value<P> {
    return this.emitter.wrap(this.advance(this.pointer(base), index, ir.sizeOf(idOfSized(type))));
  }

  loadElement<T extends string>(
    type: Type<T>,
    base: Typed<PointerName>,
    index: Index,
    options?: AccessOptions,
  ): Value<T> {
    return this.load(type, this.element(type, base, index), options);
  }

  storeElement<T extends string>(
    type: Type<T>,
    base: Typed<PointerName>,
    index: Index,
    value: Operand<NoInfer<T>>,
    options?: AccessOptions,
  ): void {
    const stored = this.emitter.exactly(value, idOfSized(type), "the element");
    this.storeId(this.element(type, base, index).id, stored, options);
  }

  /** The address of `base->field`. */
  field<F extends Fields, P extends PointerName>(type: StructType<F>, base: Typed<P>, field: FieldKey<F>): Value<P> {
    return this.offset(base, ir.memberOffset(type.id, fieldIndex(type, field)));
  }

  loadField<F extends Fields, K extends FieldKey<F>>(
    type: StructType<F>,
    base: Typed<PointerName>,
    field: K,
    options?: AccessOptions,
  ): Value<FieldName<F, K>> {
    return this.load(fieldType(type, field), this.field(type, base, field), fieldOptions(type, options));
  }

  storeField<F extends Fields, K extends FieldKey<F>>(
    type: StructType<F>,
    base: Typed<PointerName>,
    field: K,
    value: Operand<FieldName<F, K>>,
    options?: AccessOptions,
  ): void {
    const stored = this.emitter.exactly(value, fieldType(type, field).id, "the field's new value");
    this.storeId(this.field(type, base, field).id, stored, fieldOptions(type, options));
  }

  /** Yields the old value. */
  atomicRmw<T extends IntName | FloatName | PointerName>(
    operation: AtomicOperation,
    address: Address,
    value: Typed<T>,
    ordering: MemoryOrdering = "seq_cst",
  ): Value<T> {
    const { emitter } = this;
    const kind: AtomicOp = indexOfWord("the operation", operation, ATOMIC_OPS);
    const pointer = emitter.operand(address, ir.PTR);
    const operand = emitter.typed(value);
    return emitter.wrap(emitter.pair(Op.AtomicRmw, value.typeId, pointer, operand, kind, orderingBits(ordering)));
  }

  cmpxchg<T extends IntName | PointerName, U extends T = T>(
    address: Address,
    expected: Operand<T>,
    replacement: Operand<U>,
    ordering: MemoryOrdering = "seq_cst",
  ): { readonly old: Value<U>; readonly succeeded: Value<"i1"> } {
    const { emitter } = this;
    const type = emitter.commonType(expected, replacement);
    const operands = [
      emitter.operand(address, ir.PTR),
      emitter.operand(expected, type),
      emitter.operand(replacement, type),
    ];
    const pair = emitter.wrap(
      emitter.many(Op.CmpXchg, ir.structType([type, ir.I1]), operands, 0, orderingBits(ordering)),
    );
    return { old: this.extractValue(pair, 0), succeeded: this.extractValue(pair, 1) };
  }

  fence(ordering: MemoryOrdering = "seq_cst"): void {
    this.emitter.many(Op.Fence, ir.VOID, [], 0, orderingBits(ordering));
  }

  private storeId(address: Id, value: Id, options: AccessOptions | undefined): void {
    const flags = accessFlags(options);
    this.emitter.pair(Op.Store, ir.VOID, address, value, alignmentOf(this.emitter.fn.type(value), options), flags);
  }

  private pointer(base: Typed): Id {
    const id = this.emitter.typed(base);
    if (!ir.isPointer(base.typeId)) throw this.emitter.error(`the base must be a pointer, not ${base.type}`);
    return id;
  }

  private integer(operand: Operand, role: string): Id {
    const id = this.emitter.operand(operand, ir.I64);
    const type = this.emitter.fn.type(id);
    if (!ir.isInt(type)) throw this.emitter.error(`${role} must be an integer, not ${ir.typeName(type)}`);
    return id;
  }

  private advance(base: Id, index: Operand, scale: number): Id {
    const { fn } = this.emitter;
    const narrow = this.integer(index, "an index");
    if (scale === 0 || fn.isConstEqual(narrow, 0)) return base;
    const cursor = this.emitter.open();
    if (fn.isSmallConst(narrow) && scale < 2 ** 20) return cursor.offset(base, fn.low(narrow) * scale);
    const wide = cursor.resize(narrow, ir.I64, true);
    if (scale <= LARGEST_SCALE) return cursor.ptrAdd(base, wide, scale);
    return cursor.ptrAdd(base, cursor.binary(Op.Mul, wide, fn.int(ir.I64, scale)));
  }
}

function fieldIndex(type: Type, field: unknown): number {
  if (!ir.isStruct(idOfSized(type))) throw new TypeError(`${type} is not a struct`);
  if (typeof field === "string" && type instanceof StructType) return type.indexOf(field);
  if (typeof field !== "number") throw wrongArgument("a field", "its number or name", field);
  return checkCount("a field's number", field, 0, ir.memberCount(type.id) - 1);
}

function fieldType(type: Type, field: unknown): Type {
  const index = fieldIndex(type, field);
  return typeOfId(ir.memberType(type.id, index));
}

function fieldOptions(type: Type, options: AccessOptions | undefined): AccessOptions | undefined {
  return ir.isPacked(type.id) ? { align: 1, ...options } : options;
}

function orderingBits(ordering: MemoryOrdering): Flag {
  return indexOfWord("the ordering", ordering, ORDERINGS) << ORDERING_SHIFT;
}

function accessFlags(options: AccessOptions | undefined): Flag {
  if (options === undefined) return Flag.None;
  const { volatile, ordering } = checkOptions(options, ACCESS_OPTIONS);
  return (volatile ? Flag.Volatile : Flag.None) | (ordering === undefined ? Flag.None : orderingBits(ordering));
}

function alignmentOf(type: ir.Type, options: AccessOptions | undefined): number {
  return options?.align === undefined ? ir.alignOf(type) : checkAlignment(options.align);
}
