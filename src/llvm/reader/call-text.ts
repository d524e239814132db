import type { GraftError } from "../../errors.js";
import type { Value } from "../../ir/graph.js";
import { Convention, Passing, type Signature, signatureOf } from "../../ir/signature.js";
import { type Type, VOID } from "../../ir/types.js";
import type { AttributeSet } from "./attributes.js";
import { Kind, noteOn } from "./langref.js";
import type { ValueReader } from "./values.js";

export interface BundleText {
  readonly tag: string;
  readonly operands: readonly Value[];
  readonly start: number;
}

export const NO_BUNDLES: readonly BundleText[] = [];

/** The call being read, as it is written. One is reused for all calls. */
export class CallText {
  start = 0;
  /** For an intrinsic, its full name. */
  name = "";
  convention = Convention.C;
  result: Type = VOID;
  resultPassing: Passing = Passing.Plain;
  count = 0;
  // Only the first `count` entries of these belong to this call.
  readonly args: Value[] = [];
  readonly passing: Passing[] = [];
  readonly starts: number[] = [];
  readonly alignments: number[] = [];
  /** The function type of the third argument, which is the target of a statepoint. */
  targetType: Signature | undefined = undefined;
  attributes: AttributeSet | undefined = undefined;
  bundles = NO_BUNDLES;
  /** Reused by `signature`. */
  private readonly params: Type[] = [];

  constructor(private readonly values: ValueReader) {}

  slice(from: number, to = this.count): Value[] {
    return this.args.slice(from, to);
  }

  /** The signature of a call that passes the arguments in this range. */
  signature(result: Type, from: number, to: number, fixedCount = -1): Signature {
    const { fn } = this.values;
    const { params } = this;
    params.length = 0;
    for (let i = from; i < to; i++) params.push(fn.type(this.args[i]));
    const passing = from === 0 ? this.passing : this.passing.slice(from, to);
    return signatureOf(result, params, fixedCount, passing, this.resultPassing, this.convention);
  }

  /** An argument that must be there; `role` names it in errors. */
  argument(index: number, role: string): Value {
    if (index >= this.count) throw this.error(`operand ${index} (${role}) is missing`);
    return this.args[index];
  }

  /** An argument that must be an integer constant, taken as unsigned. */
  unsigned(index: number, role: string): bigint {
    const { fn } = this.values;
    const value = this.argument(index, role);
    if (fn.isConst(value) && fn.type(value) <= 64) return BigInt.asUintN(fn.type(value), fn.bigIntOf(value));
    throw this.operandError(index, role, "must be an integer constant");
  }

  /** An argument that must be a constant from 0 to 2^31 - 1. */
  natural(index: number, role: string): number {
    const { fn } = this.values;
    const value = this.argument(index, role);
    if (!fn.isConst(value) || fn.type(value) > 64) throw this.operandError(index, role, "must be an integer constant");
    if (fn.isSmallConst(value) && fn.low(value) >= 0) return fn.low(value);
    throw this.operandError(index, role, `must be from 0 to 2^31 - 1, not ${fn.bigIntOf(value)}`);
  }

  /** An argument that counts those from `first` on. */
  lengthOfList(index: number, role: string, first: number): number {
    const length = this.natural(index, role);
    const available = Math.max(0, this.count - first);
    if (length <= available) return length;
    throw this.operandError(index, role, `is ${length}, but only ${available} operands follow`);
  }

  expectCount(count: number): void {
    if (this.count !== count) throw this.error(`takes ${count} operands, but ${this.count} are given`);
  }

  /** Refuses all other bundles, and a second one with the same tag. */
  allowBundles(...tags: string[]): void {
    const { lexer } = this.values;
    for (const bundle of this.bundles) {
      if (!tags.includes(bundle.tag)) {
        const advice = noteOn(Kind.Bundle, "*");
        throw lexer.unsupported(`the operand bundle "${bundle.tag}" on this call`, advice, bundle.start);
      }
      if (this.bundle(bundle.tag) !== bundle.operands) {
        throw lexer.error("ERR_VERIFY", `the call has more than one "${bundle.tag}" bundle`, bundle.start);
      }
    }
  }

  bundle(tag: string): readonly Value[] | undefined {
    return this.bundles.find((bundle) => bundle.tag === tag)?.operands;
  }

  error(message: string, offset = this.start): GraftError {
    return this.values.lexer.error("ERR_VERIFY", `@${this.name}: ${message}`, offset);
  }

  operandError(index: number, role: string, problem: string): GraftError {
    return this.error(`operand ${index} (${role}) ${problem}`, this.starts[index]);
  }
}
