import {
  byValue,
  CONVENTIONS,
  conventionText,
  MAX_BY_VALUE_BYTES,
  Passing,
  type Signature,
  signatureOf,
} from "../signature.js";
import { checkSignature } from "../verify/calls.js";
import { checkCount, checkList, checkOptions, indexOfWord } from "./arguments.js";
import { checkValueType } from "./constants.js";
import { idOfSized, idOfType, type NameOf, type Type, typeOfId } from "./types.js";
import type { Operand, Typed, Value } from "./values.js";

export type Params = readonly Type[];
/** The values that a body receives. */
export type ParamValues<P extends Params> = { -readonly [K in keyof P]: Value<NameOf<P[K]>> };
/** The operands that a call takes. Those after the parameters are for variadic functions. */
export type Arguments<P extends Params> = number extends P["length"]
  ? readonly Operand[]
  : readonly [...{ [K in keyof P]: Operand<NameOf<P[K]>> }, ...Typed[]];

/** LLVM's attributes that change how a value crosses a call, for calling C and being called by it. */
export type ParamPassing = "signext" | "zeroext" | "sret" | "nest" | { readonly byval: Type };

export type CallingConvention = (typeof CALLING_CONVENTIONS)[number];

export interface SignatureOptions {
  readonly variadic?: boolean;
  /** By parameter. */
  readonly passing?: readonly (ParamPassing | undefined)[];
  readonly resultPassing?: "signext" | "zeroext";
  readonly convention?: CallingConvention;
}

export const SIGNATURE_OPTIONS = ["variadic", "passing", "resultPassing", "convention"] as const;
const CALLING_CONVENTIONS = ["ccc", "ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"] as const;
/** In the order of Passing.SignExtend and those after it. */
const PASSINGS = ["signext", "zeroext", "sret"];

/** What a call needs: a function of the module, or a signature with a pointer to code. */
export interface Callee<R extends string = string, P extends Params = Params> {
  readonly signature: FunctionType<R, P>;
  readonly address: Operand<"ptr">;
}

export class FunctionType<R extends string = string, P extends Params = Params> {
  readonly result: Type<R>;
  readonly params: P;
  /** @internal */
  readonly ir: Signature;

  /** @internal */
  constructor(signature: Signature) {
    this.ir = signature;
    this.result = typeOfId(signature.result);
    this.params = Object.freeze(signature.params.map((id) => typeOfId(id))) as Params as P;
  }

  get isVariadic(): boolean {
    return this.ir.fixedCount >= 0;
  }

  /** The function of this type at an address, for an indirect call. */
  at(address: Operand<"ptr">): Callee<R, P> {
    return { signature: this, address };
  }

  toString(): string {
    return `${conventionText(this.ir.convention)}${this.result} (${[...this.params, ...(this.isVariadic ? ["..."] : [])].join(", ")})`;
  }
}

export function functionType<R extends string, const P extends Params>(
  result: Type<R>,
  params: P,
  options: SignatureOptions = {},
): FunctionType<R, P> {
  return new FunctionType(signatureFrom(result, params, checkOptions(options, SIGNATURE_OPTIONS)));
}

export function signatureFrom(result: Type, params: Params, options: SignatureOptions): Signature {
  const { variadic, passing = [], resultPassing, convention = "ccc" } = options;
  indexOfWord("the convention", convention, CALLING_CONVENTIONS);
  if (variadic && convention === "preserve_nonecc")
    throw new TypeError("a preserve_nonecc function cannot be variadic");
  const ids = checkList("the parameters", params).map((param) => checkValueType(idOfSized(param)));
  checkCount("the number of entries in passing", checkList("passing", passing).length, 0, ids.length);
  const signature = signatureOf(
    checkValueType(idOfType(result)),
    ids,
    variadic ? ids.length : -1,
    passing.map(passingOf),
    resultPassing === undefined ? Passing.Plain : 1 + indexOfWord("resultPassing", resultPassing, PASSINGS.slice(0, 2)),
    CONVENTIONS.find(([name]) => name === convention)?.[1],
  );
  const problem = checkSignature(signature);
  if (problem !== undefined) throw new TypeError(problem);
  return signature;
}

function passingOf(passing: ParamPassing | undefined): Passing {
  if (passing === undefined) return Passing.Plain;
  if (passing === "nest") return Passing.Nest;
  if (typeof passing === "string") return 1 + indexOfWord("a parameter's passing", passing, [...PASSINGS, "nest"]);
  idOfSized(passing.byval);
  const { size, alignment } = passing.byval;
  return byValue(checkCount("the size of a byval parameter", size, 0, MAX_BY_VALUE_BYTES), Math.max(alignment, 8));
}
