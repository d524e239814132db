import type { IrFunction } from "./function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "./graph.js";
import type { Intrinsic } from "./intrinsics.js";
import { type IntPredicate, Op } from "./opcodes.js";
import type { Signature } from "./signature.js";
import { alignOf, I1, I64, isVector, memberCount, PTR, type Type, VOID, vectorType } from "./types.js";

/** Inserts instructions at a place in a function. It checks and folds nothing: it is for readers and passes. */
export class Cursor {
  block: Block = ENTRY;
  before: Value = NO_VALUE;

  constructor(readonly fn: IrFunction) {}

  atEnd(block: Block): this {
    this.block = block;
    this.before = NO_VALUE;
    return this;
  }

  /** New instructions take their source position from `value` too. */
  atValue(value: Value): this {
    this.block = this.fn.blockOf(value);
    this.before = value;
    this.fn.currentPosition = this.fn.position(value);
    return this;
  }

  /** An instruction whose operands and targets the caller then sets. */
  place(op: Op, type: Type, operandCount: number, aux = 0, targetCount = 0): Value {
    const value = this.fn.create(op, type, operandCount, aux, targetCount);
    this.fn.insert(value, this.block, this.before);
    return value;
  }

  unary(op: Op, type: Type, operand: Value, aux = 0): Value {
    const value = this.place(op, type, 1, aux);
    this.fn.setOperand(value, 0, operand);
    return value;
  }

  pair(op: Op, type: Type, first: Value, second: Value, aux = 0): Value {
    const value = this.place(op, type, 2, aux);
    this.fn.setOperand(value, 0, first);
    this.fn.setOperand(value, 1, second);
    return value;
  }

  many(op: Op, type: Type, operands: readonly Value[], aux = 0): Value {
    const value = this.place(op, type, operands.length, aux);
    for (let i = 0; i < operands.length; i++) this.fn.setOperand(value, i, operands[i]);
    return value;
  }

  binary(op: Op, left: Value, right: Value): Value {
    return this.pair(op, this.fn.type(left), left, right);
  }

  icmp(predicate: IntPredicate, left: Value, right: Value): Value {
    return this.pair(Op.ICmp, conditionType(this.fn.type(left)), left, right, predicate);
  }

  select(condition: Value, ifTrue: Value, ifFalse: Value): Value {
    const value = this.place(Op.Select, this.fn.type(ifTrue), 3);
    this.fn.setOperand(value, 0, condition);
    this.fn.setOperand(value, 1, ifTrue);
    this.fn.setOperand(value, 2, ifFalse);
    return value;
  }

  /** Truncates or extends a scalar integer, or returns it when it has the type already. */
  resize(value: Value, type: Type, signed: boolean): Value {
    const from = this.fn.type(value);
    if (from === type) return value;
    return this.unary(from > type ? Op.Trunc : signed ? Op.SExt : Op.ZExt, type, value);
  }

  ptrAdd(base: Value, index: Value, scale = 1): Value {
    return this.pair(Op.PtrAdd, this.fn.type(base), base, index, scale);
  }

  offset(base: Value, bytes: number): Value {
    return bytes === 0 ? base : this.ptrAdd(base, this.fn.int(I64, bytes));
  }

  load(type: Type, pointer: Value, alignment = alignOf(type)): Value {
    return this.unary(Op.Load, type, pointer, alignment);
  }

  store(pointer: Value, value: Value, alignment = alignOf(this.fn.type(value))): Value {
    return this.pair(Op.Store, VOID, pointer, value, alignment);
  }

  /** A static alloca, at the top of the entry block wherever the cursor is. */
  stackSlot(size: number, alignment: number): Value {
    const { fn } = this;
    const slot = fn.create(Op.Alloca, PTR, 1, alignment);
    fn.setOperand(slot, 0, fn.int(I64, size));
    fn.insert(slot, ENTRY, fn.first(ENTRY));
    return slot;
  }

  call(signature: Signature, callee: Value, args: readonly Value[]): Value {
    const value = this.place(Op.Call, signature.result, args.length + 1, signature.id);
    this.fn.setOperand(value, 0, callee);
    for (let i = 0; i < args.length; i++) this.fn.setOperand(value, i + 1, args[i]);
    return value;
  }

  intrinsic(intrinsic: Intrinsic, type: Type, args: readonly Value[]): Value {
    return this.many(Op.Intrinsic, type, args, intrinsic);
  }

  /** A phi at the top of `block` wherever the cursor is, with `count` entries for the caller to set. */
  phi(block: Block, type: Type, count: number): Value {
    const phi = this.fn.create(Op.Phi, type, count, 0, count);
    this.fn.insert(phi, block, this.fn.first(block));
    return phi;
  }

  /** It has no position, as a jump that a pass adds stands for nothing in the program. */
  br(target: Block): Value {
    const branch = this.place(Op.Br, VOID, 0, 0, 1);
    this.fn.setPosition(branch, 0);
    this.fn.setTarget(branch, 0, target);
    return branch;
  }

  condBr(condition: Value, ifTrue: Block, ifFalse: Block, chanceOfTrue = 0): Value {
    const branch = this.place(Op.CondBr, VOID, 1, chanceOfTrue, 2);
    this.fn.setOperand(branch, 0, condition);
    this.fn.setTarget(branch, 0, ifTrue);
    this.fn.setTarget(branch, 1, ifFalse);
    return branch;
  }

  ret(value: Value = NO_VALUE): Value {
    return value === NO_VALUE ? this.place(Op.Ret, VOID, 0) : this.unary(Op.Ret, VOID, value);
  }
}

/** The type of a comparison between two values of `type`. */
export function conditionType(type: Type): Type {
  return isVector(type) ? vectorType(I1, memberCount(type)) : I1;
}
