import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { isConstant, Op } from "../../ir/opcodes.js";
import { typeName, VOID } from "../../ir/types.js";
import type { ConstantPrinter } from "./constants.js";

/** Spells the values and blocks of one function. */
export class OperandPrinter {
  /** Each value's number, in the order of printing. */
  private readonly numbers = new Map<Value, number>();

  constructor(
    readonly fn: IrFunction,
    readonly constants: ConstantPrinter,
  ) {
    if (constants.keepsIds) return;
    for (const param of fn.params) this.numbers.set(param, this.numbers.size);
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        const isToken = fn.op(value) === Op.Statepoint || fn.op(value) === Op.LandingPad;
        if (fn.type(value) !== VOID || isToken) this.numbers.set(value, this.numbers.size);
      }
    }
  }

  value(value: Value): string {
    return isConstant(this.fn.op(value)) ? this.constants.constant(this.fn, value) : `%v${this.numberOf(value)}`;
  }

  typed(value: Value): string {
    return `${typeName(this.fn.type(value))} ${this.value(value)}`;
  }

  /** The token of a statepoint or a landing pad, which exists only in text. */
  token(statepoint: Value): string {
    return `%t${this.numberOf(statepoint)}`;
  }

  block(block: Block): string {
    return `%${this.constants.blockName(this.fn, block)}`;
  }

  /** A run of an instruction's operands, each with its type. */
  list(value: Value, from = 0, to = this.fn.operandCount(value)): string[] {
    return Array.from({ length: to - from }, (_, i) => this.typed(this.fn.operand(value, from + i)));
  }

  /** Puts `%name = ` before the text of an instruction that has a result. */
  assign(value: Value, text: string): string {
    return this.fn.type(value) === VOID ? text : `${this.value(value)} = ${text}`;
  }

  private numberOf(value: Value): number | string {
    return this.constants.keepsIds ? value : (this.numbers.get(value) ?? `.missing${value}`);
  }
}
