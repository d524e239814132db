// Values in the generated code. A value is one 64-bit word, unless it is known to be a boolean or a 32-bit integer, or
// may be a fraction.
import type { Node } from "typescript/ast";

export type Machine = "i1" | "i32" | "i64" | "double";

/** Why a value is a double. */
export interface Origin {
  readonly node: Node;
  readonly from: Origin | undefined;
}

export interface Value {
  readonly machine: Machine;
  /** As an operand. */
  readonly text: string;
  readonly constant?: number;
  readonly origin?: Origin | undefined;
}

/** No safe integer and no address. As a double it is a NaN that arithmetic never makes, and as 32 bits it is 0. */
export const UNDEFINED: Value = { machine: "i64", text: `${0x7ff4a5a500000000n}` };
export const TRUE: Value = { machine: "i1", text: "true" };
export const FALSE: Value = { machine: "i1", text: "false" };

export function word(text: string): Value {
  return { machine: "i64", text };
}

export function typed({ machine, text }: Value): string {
  return `${machine} ${text}`;
}

export function integer(constant: number): Value {
  return { machine: constant === (constant | 0) ? "i32" : "i64", text: `${constant}`, constant };
}

export function double(constant: number, origin?: Origin): Value {
  const [bits] = new BigUint64Array(Float64Array.of(constant).buffer);
  return { machine: "double", text: `0x${bits.toString(16).padStart(16, "0")}`, constant, origin };
}

export function numberValue(constant: number, node: Node): Value {
  const isInteger = Number.isSafeInteger(constant) && !Object.is(constant, -0);
  return isInteger ? integer(constant) : double(constant, { node, from: undefined });
}

/** A value that `node` computes from these. */
export function fraction(text: string, node: Node, ...operands: Value[]): Value {
  return {
    machine: "double",
    text,
    origin: operands.find(({ origin }) => origin)?.origin ?? { node, from: undefined },
  };
}
