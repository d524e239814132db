import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import type { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, type IntPredicate, isConstant, Op } from "../../ir/opcodes.js";
import { I1, type Type } from "../../ir/types.js";
import { countUses } from "../../ir/uses.js";
import type { PassContext } from "../context.js";
import { Bits } from "./bits.js";
import { Facts } from "./facts.js";
import { ExpressionTable } from "./table.js";

/**
 * What the rules work with. A rule gets an instruction whose operands are simplified already, and returns a simpler
 * value for it or NO_VALUE. What it builds here goes before that instruction, and is simplified in its turn.
 */
export abstract class Rewriter {
  readonly fn: IrFunction;
  readonly bits: Bits;
  readonly facts: Facts;
  readonly table: ExpressionTable;
  /** The instruction of the walk, before which new ones go. */
  protected current: Value = NO_VALUE;
  private useCounts: Int32Array | undefined = undefined;

  constructor(readonly context: PassContext) {
    const { fn, dominators } = context;
    const capacity = fn.valueCount + (fn.valueCount >> 2) + 16;
    this.fn = fn;
    this.bits = new Bits(fn, capacity);
    this.facts = new Facts(fn, dominators, this.bits, capacity);
    this.table = new ExpressionTable(fn, dominators, capacity);
  }

  /** Returns what stands for the instruction afterwards. */
  protected abstract visit(value: Value): Value;

  /** A guide to what pays, not a guarantee: the counts are not exact once the walk has changed things. */
  hasOneUse(value: Value): boolean {
    this.useCounts ??= countUses(this.fn);
    return value >= this.useCounts.length || this.useCounts[value] <= 1;
  }

  replace(value: Value, replacement: Value): void {
    const { useCounts } = this;
    if (useCounts !== undefined && Math.max(value, replacement) < useCounts.length) {
      useCounts[replacement] += useCounts[value];
    }
    this.fn.replace(value, replacement);
  }

  binary(op: Op, left: Value, right: Value, flags: Flag = Flag.None): Value {
    return this.finish(this.cursor().binary(op, left, right), flags);
  }

  withInt(op: Op, left: Value, right: number, flags: Flag = Flag.None): Value {
    return this.binary(op, left, this.fn.int(this.fn.type(left), right), flags);
  }

  cast(op: Op, type: Type, operand: Value, flags: Flag = Flag.None): Value {
    return this.finish(this.cursor().unary(op, type, operand), flags);
  }

  /** Truncates, or else extends with `extension`. */
  resize(value: Value, type: Type, extension: Op): Value {
    const from = this.fn.type(value);
    return from === type ? value : this.cast(from > type ? Op.Trunc : extension, type, value);
  }

  compare(predicate: IntPredicate, left: Value, right: Value): Value {
    return this.visit(this.cursor().pair(Op.ICmp, I1, left, right, predicate));
  }

  not(value: Value): Value {
    return this.withInt(Op.Xor, value, -1);
  }

  select(condition: Value, ifTrue: Value, ifFalse: Value, chance = 0): Value {
    const select = this.cursor().select(condition, ifTrue, ifFalse);
    this.fn.setAux(select, chance);
    return this.visit(select);
  }

  ptrAdd(base: Value, index: Value, scale: number, flags: Flag = Flag.None): Value {
    return this.finish(this.cursor().ptrAdd(base, index, scale), flags);
  }

  intrinsic(intrinsic: Intrinsic, type: Type, operands: readonly Value[]): Value {
    return this.visit(this.cursor().intrinsic(intrinsic, type, operands));
  }

  /** For what has no method here: the caller passes the new instruction to `finish`. */
  cursor() {
    return this.context.cursor.atValue(this.current);
  }

  finish(value: Value, flags: Flag = Flag.None): Value {
    this.fn.setFlags(value, flags);
    return this.visit(value);
  }
}

/** Whether the value is `x op constant`. */
export function isWithConstant(fn: IrFunction, value: Value, op: Op): boolean {
  return fn.op(value) === op && fn.isConst(fn.operand(value, 1));
}

export function isNot(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Xor && fn.isConstEqual(fn.operand(value, 1), -1);
}

export function isNegation(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Sub && fn.isConstEqual(fn.operand(value, 0), 0);
}

/** Only such a value may stand in for `undef`, which is some value of its type, while poison is none. */
export function isNeverPoison(fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  return isConstant(op) || op === Op.Freeze || op === Op.Alloca;
}
