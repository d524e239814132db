// One iteration of a loop as expressions without branches. They are kept apart from the function, which stays as it
// was if the loop is refused. A pointer is an i64 here, and no operation has flags that could make poison.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { IntPredicate, isCommutative, isLessPredicate, isSignedPredicate, Op } from "../../ir/opcodes.js";
import { DOUBLE, FLOAT, I1, I8, I16, I32, I64, PTR, type Type, typeName } from "../../ir/types.js";
import { bitMask, foldCast } from "../simplify/constants.js";

export const enum Kind {
  /** `value` is a constant, or is defined before the loop. */
  Outer,
  /** `value` is its phi, which may be wider; or NO_VALUE for the number of the iteration, from 1. */
  Counter,
  /** What a variable holds as the iteration starts. `aux` is the variable's number. */
  Carried,
  /** `aux` is the slot's number. Operands: the index of a gather, or the mask of a load that some iterations skip. */
  Load,
  Operation,
}

export class Node {
  /** One bit for each variable that it depends on. */
  carried = 0;
  isInvariant = false;
  /** Whether it depends on counters and invariants alone. */
  isCounted = false;
  mayReassociate = false;
  /** A mask outside which it is zero. */
  zeroUnless: Node | undefined = undefined;

  constructor(
    readonly id: number,
    readonly kind: Kind,
    readonly op: Op,
    readonly type: Type,
    readonly operands: readonly Node[],
    readonly aux: number,
    /** For an operation or a load, the instruction whose source position it takes. */
    readonly value: Value,
  ) {}
}

export interface Refusal {
  readonly reason: string;
  readonly culprit: Value;
}

export function laneTypeOf(type: Type): Type {
  return type === PTR ? I64 : type;
}

function isLaneType(type: Type): boolean {
  return (
    type === I1 || type === I8 || type === I16 || type === I32 || type === I64 || type === FLOAT || type === DOUBLE
  );
}

export function isExtension({ op }: Node): boolean {
  return op === Op.ZExt || op === Op.SExt;
}

export function isMinOrMax({ op, aux }: Node): boolean {
  return op === Op.Intrinsic && aux >= Intrinsic.SMin && aux <= Intrinsic.UMax;
}

/** Whether the low bits of the result depend only on the low bits of the operands. */
export function isModular(op: Op): boolean {
  return (op >= Op.Add && op <= Op.Mul) || (op >= Op.And && op <= Op.Xor);
}

/** Makes each node once. Its rules undo C's promotions around a variable, so that a reduction shows as one. */
export class Expressions {
  /** Operands come before their users. */
  readonly nodes: Node[] = [];
  /** The first reason for leaving the loop as it is. Once there is one, nodes mean nothing. */
  refusal: Refusal | undefined = undefined;
  /** The instruction that new nodes stand for. */
  origin: Value = NO_VALUE;
  readonly always: Node;
  readonly never: Node;
  private readonly known = new Map<string, Node>();

  constructor(readonly fn: IrFunction) {
    this.always = this.int(I1, 1);
    this.never = this.int(I1, 0);
  }

  /** Returns a node to carry on with. */
  refuse(reason: string, culprit: Value = this.origin): Node {
    this.refusal ??= { reason, culprit };
    return this.never;
  }

  outer(value: Value): Node {
    const type = laneTypeOf(this.fn.type(value));
    if (this.fn.op(value) === Op.Undef && isLaneType(type)) return this.int(type, 0);
    return this.make(Kind.Outer, Op.None, type, [], value, value);
  }

  int(type: Type, number: number): Node {
    return this.outer(this.fn.int(type, number));
  }

  counter(phi: Value, type: Type): Node {
    return this.make(Kind.Counter, Op.None, type, [], phi, phi);
  }

  carried(variable: number, type: Type): Node {
    const node = this.make(Kind.Carried, Op.None, type, [], variable, this.origin);
    node.carried = 1 << variable;
    return node;
  }

  load(slot: number, type: Type, operands: readonly Node[], isInvariant = false): Node {
    const node = this.make(Kind.Load, Op.Load, type, operands, slot, this.origin);
    node.isInvariant = isInvariant;
    node.isCounted = isInvariant;
    return node;
  }

  operation(op: Op, type: Type, operands: readonly Node[], aux = 0, mayReassociate = false): Node {
    const count = this.nodes.length;
    const node = this.make(Kind.Operation, op, type, operands, aux, this.origin);
    node.mayReassociate = mayReassociate && (node.mayReassociate || node.id >= count);
    return node;
  }

  isConstant(node: Node): boolean {
    return node.kind === Kind.Outer && this.fn.isConst(node.value);
  }

  isEqual(node: Node, number: number): boolean {
    return node.kind === Kind.Outer && this.fn.isConstEqual(node.value, number);
  }

  not(mask: Node): Node {
    if (this.isConstant(mask)) return mask === this.never ? this.always : this.never;
    return this.isNot(mask) ? mask.operands[0] : this.operation(Op.Xor, I1, [mask, this.always]);
  }

  binary(op: Op, left: Node, right: Node): Node {
    if (isCommutative(op) && this.isConstant(left) && !this.isConstant(right)) return this.binary(op, right, left);
    if (this.isEqual(right, op === Op.And ? -1 : op === Op.Mul ? 1 : 0) && isModular(op)) return left;
    if (op === Op.Xor && right === this.always) return this.not(left);
    const isLogic = op >= Op.And && op <= Op.Xor;
    const model = isLogic ? this.commonExtension(left, right) : undefined;
    if (model === undefined) return this.operation(op, left.type, [left, right]);
    const { type } = model.operands[0];
    return this.cast(model.op, left.type, this.binary(op, this.resize(left, type), this.resize(right, type)));
  }

  compare(predicate: IntPredicate, left: Node, right: Node): Node {
    const isTruth = isExtension(left) && left.operands[0].type === I1 && this.isEqual(right, 0);
    if (isTruth && predicate <= IntPredicate.Ne)
      return predicate === IntPredicate.Ne ? left.operands[0] : this.not(left.operands[0]);
    return this.operation(Op.ICmp, I1, [left, right], predicate);
  }

  minOrMax(intrinsic: Intrinsic, left: Node, right: Node): Node {
    const model = this.commonExtension(left, right);
    if (model === undefined) return this.operation(Op.Intrinsic, left.type, [left, right], intrinsic);
    const { type } = model.operands[0];
    const narrow = this.minOrMax(orderBefore(model.op, intrinsic), this.resize(left, type), this.resize(right, type));
    return this.cast(model.op, left.type, narrow);
  }

  select(mask: Node, ifSet: Node, ifClear: Node): Node {
    if (mask === this.always || ifSet === ifClear) return ifSet;
    if (mask === this.never) return ifClear;
    if (this.isNot(mask)) return this.select(mask.operands[0], ifClear, ifSet);
    if (ifSet.zeroUnless === mask && this.isEqual(ifClear, 0)) return ifSet;
    if (ifClear.zeroUnless !== undefined && this.isEqual(ifSet, 0) && ifClear.zeroUnless === this.not(mask))
      return ifClear;
    if (ifSet.type === I1 && (this.isConstant(ifSet) || this.isConstant(ifClear))) {
      if (ifClear === this.never) return this.binary(Op.And, mask, ifSet);
      if (ifSet === this.always) return this.binary(Op.Or, mask, ifClear);
      return this.isConstant(ifSet)
        ? this.binary(Op.And, this.not(mask), ifClear)
        : this.binary(Op.Or, this.not(mask), ifSet);
    }
    if (mask.carried === 0) {
      const [inner, other] = ifSet.op === Op.Select ? [ifSet, ifClear] : [ifClear, ifSet];
      if (inner.op === Op.Select && inner.operands[0].carried === 0 && inner.operands.includes(other)) {
        const [test, first, second] = inner.operands;
        const outer = inner === ifSet ? mask : this.not(mask);
        if (second === other) return this.select(this.binary(Op.And, outer, test), first, other);
        if (first === other) return this.select(this.binary(Op.And, outer, this.not(test)), second, other);
      }
    } else if (mask.op === Op.And && (mask.operands[0].carried === 0 || mask.operands[1].carried === 0)) {
      const side = mask.operands[0].carried === 0 ? 0 : 1;
      return this.select(mask.operands[side], this.select(mask.operands[1 - side], ifSet, ifClear), ifClear);
    }
    const model = this.commonExtension(ifSet, ifClear);
    if (model !== undefined) {
      const { type } = model.operands[0];
      return this.cast(model.op, ifSet.type, this.select(mask, this.resize(ifSet, type), this.resize(ifClear, type)));
    }
    const isChoice = mask.op === Op.ICmp && mask.aux > IntPredicate.Ne && mask.carried !== 0;
    if (isChoice && mask.operands.includes(ifSet) && mask.operands.includes(ifClear)) {
      const isMinimum = isLessPredicate(mask.aux) === (mask.operands[0] === ifSet);
      const minimum = isSignedPredicate(mask.aux) ? Intrinsic.SMin : Intrinsic.UMin;
      return this.minOrMax(isMinimum ? minimum : minimum + 1, ifSet, ifClear);
    }
    return this.operation(Op.Select, ifSet.type, [mask, ifSet, ifClear]);
  }

  /** Truncates or extends an integer. */
  resize(node: Node, type: Type, extension: Op = Op.ZExt): Node {
    return node.type === type ? node : this.cast(node.type > type ? Op.Trunc : extension, type, node);
  }

  cast(op: Op, type: Type, source: Node): Node {
    if (op > Op.SExt || !isLaneType(type) || this.refusal !== undefined) return this.operation(op, type, [source]);
    if (this.isConstant(source)) return this.outer(foldCast(this.fn, op, type, source.value));
    if (isExtension(source) && (op !== Op.ZExt || source.op === Op.ZExt))
      return this.resize(source.operands[0], type, source.op);
    const isField = op === Op.ZExt && source.op === Op.Trunc && source.type >= I8 && source.carried === 0;
    if (isField && source.operands[0].type === type)
      return this.binary(Op.And, source.operands[0], this.outer(bitMask(this.fn, type, 0, source.type)));
    if (op === Op.Trunc && type !== I1 && source.isCounted && !source.isInvariant) {
      // A narrow counter takes fewer registers, and the back end cannot narrow a phi.
      if (source.kind === Kind.Counter) return this.counter(source.value, type);
      if (isModular(source.op) && source.operands.some((operand) => operand.isInvariant))
        return this.binary(source.op, this.resize(source.operands[0], type), this.resize(source.operands[1], type));
    }
    return this.operation(op, type, [source]);
  }

  private isNot(node: Node): boolean {
    return node.op === Op.Xor && node.operands[1] === this.always;
  }

  /** If one is an extension that depends on a variable, and the other fits the same narrow type: that one. */
  private commonExtension(first: Node, second: Node): Node | undefined {
    const [model, other] = first.carried !== 0 ? [first, second] : [second, first];
    if (model.carried === 0 || !isExtension(model)) return undefined;
    const { type } = model.operands[0];
    if (this.isConstant(other))
      return this.cast(model.op, model.type, this.resize(other, type)) === other ? model : undefined;
    return other.op === model.op && other.operands[0].type <= type ? model : undefined;
  }

  private make(kind: Kind, op: Op, type: Type, operands: readonly Node[], aux: number, value: Value): Node {
    if (!isLaneType(type)) return this.refuse(`it computes with ${typeName(type)}`);
    const key = `${kind} ${op} ${type} ${aux} ${operands.map(({ id }) => id).join(" ")}`;
    let node = this.known.get(key);
    if (node !== undefined) return node;
    node = new Node(this.nodes.length, kind, op, type, operands, aux, value);
    for (const operand of operands) node.carried |= operand.carried;
    if (op >= Op.Trunc && op <= Op.SExt) node.zeroUnless = operands[0].zeroUnless;
    node.isInvariant = kind === Kind.Outer || (kind === Kind.Operation && operands.every((own) => own.isInvariant));
    node.isCounted = kind <= Kind.Counter || (kind === Kind.Operation && operands.every((own) => own.isCounted));
    this.nodes.push(node);
    this.known.set(key, node);
    return node;
  }
}

/** The minimum or maximum of narrow values that gives the same choice as this one of their extensions. */
export function orderBefore(extension: Op, intrinsic: Intrinsic): Intrinsic {
  return extension === Op.ZExt && intrinsic <= Intrinsic.SMax ? intrinsic + Intrinsic.UMin - Intrinsic.SMin : intrinsic;
}
