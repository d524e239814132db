// How values cross between JS and 8-byte words, as fragments of the JS source that is generated for each signature.
//
// An integer is read signed, unless it is an i1 or marked zeroext, and may be written in either range.
// A struct or an array crosses as a JS array of its members.

import { compileFunction } from "node:vm";
import { GraftError } from "../errors.js";
import { bitsOfNumber, numberOfBits } from "../ir/floats.js";
import { Passing, passingKind, type Signature, signatureOf } from "../ir/signature.js";
import * as types from "../ir/types.js";
import {
  DOUBLE,
  FLOAT,
  HALF,
  I1,
  I64,
  isAggregate,
  isInt,
  isPointer,
  memberCount,
  membersOf,
  memberType,
  type Type,
} from "../ir/types.js";
import { type CallLayout, callLayout, fitsResultRegisters } from "../x64/abi.js";
import { MAX_ARGUMENTS, MAX_STACK_WORDS } from "./layout.js";
import { addressOfPointer, describeValue, wordOfReference } from "./memory.js";

/** A word in generated code: `words` names a Words object, and `index` is an expression. */
export interface Slot {
  readonly words: string;
  readonly index: string | number;
}

/** A signature with each value cut into the parts that registers hold, in order. */
export interface FlatSignature {
  readonly parts: Signature;
  readonly layout: CallLayout;
}

/** `subject` names the function in errors. */
export function flatten(signature: Signature, subject: string): FlatSignature {
  const refuse = (why: string) =>
    new GraftError(
      "ERR_UNSUPPORTED",
      `${subject} cannot cross between JS and compiled code: ${why}; pass it through a pointer`,
    );
  const addParts = (type: Type, how: Passing, parts: Type[], passing: Passing[]): void => {
    if (parts.length >= MAX_ARGUMENTS) throw refuse(`it has more than ${MAX_ARGUMENTS} values`);
    if (type === types.FP80 || how === Passing.X87) throw refuse("JS has no value for x86_fp80");
    if (isAggregate(type)) {
      for (let i = 0; i < memberCount(type); i++) addParts(memberType(type, i), Passing.Plain, parts, passing);
    } else if (types.isVector(type) || type === types.TOKEN || (isInt(type) && type > 128)) {
      throw refuse(`JS has no value for ${types.typeName(type)}`);
    } else if (isInt(type) && type > 64) {
      parts.push(I64, I64);
      passing.push(how, Passing.Plain);
    } else if (type !== types.VOID) {
      parts.push(type);
      passing.push(how);
    }
  };
  const params: Type[] = [];
  const passing: Passing[] = [];
  const results: Type[] = [];
  for (const [i, type] of signature.params.entries()) {
    // The halves of a wide integer stay together, unless it is a member of an aggregate.
    addParts(type, isInt(type) && type > 64 ? Passing.LowHalf : signature.passing[i], params, passing);
  }
  addParts(signature.result, signature.resultPassing, results, []);
  if (!fitsResultRegisters(results)) {
    throw refuse(`its result, ${types.typeName(signature.result)}, does not fit in registers`);
  }
  const flat = signatureOf(types.structType(results), params, -1, passing, Passing.Plain, signature.convention);
  const layout = callLayout(flat);
  if (layout.stackBytes > 8 * MAX_STACK_WORDS || layout.stackAlignment > 16) {
    throw refuse("an argument passed by value is too large or too strictly aligned");
  }
  return { parts: flat, layout };
}

/** An expression for the value. `next` gives the slot of each of its parts in turn. */
export function readSource(type: Type, passing: Passing, next: () => Slot): string {
  if (type === types.VOID) return "undefined";
  if (isAggregate(type)) return `[${membersOf(type).map((member) => readSource(member, Passing.Plain, next))}]`;
  const { words, index } = next();
  if (type === DOUBLE) return `${words}.f64[${index}]`;
  if (type === FLOAT) return `${words}.f32[2 * (${index})]`;
  if (type === HALF) return `numberOfBits(${HALF}, ${words}.u64[${index}])`;
  if (isPointer(type)) return `${words}.u64[${index}]`;
  const isUnsigned = type === I1 || passingKind(passing) === Passing.ZeroExtend;
  if (type <= 32) return `${words}.i32[2 * (${index})] << ${32 - type} ${isUnsigned ? ">>>" : ">>"} ${32 - type}`;
  if (type === I64 && !isUnsigned) return `${words}.i64[${index}]`;
  const high = type > 64 ? next() : undefined;
  const bits = `${words}.u64[${index}]${high ? ` | ${high.words}.u64[${high.index}] << 64n` : ""}`;
  return `BigInt.as${isUnsigned ? "Uint" : "Int"}N(${type}, ${bits})`;
}

/** Writes values. All the `unpacking` must run first: it may run a user's getters, which may make other calls. */
export class StoreSource {
  readonly unpacking: string[] = [];
  readonly stores: string[] = [];

  /** `value` is a variable, and `subject` an expression that names it in errors. */
  add(type: Type, passing: Passing, value: string, subject: string, next: () => Slot): void {
    if (type === types.VOID) return;
    if (!isAggregate(type)) {
      this.stores.push(storeScalar(type, passingKind(passing) === Passing.SignExtend, value, subject, next));
      return;
    }
    const members = membersOf(type);
    this.unpacking.push(
      `if (!Array.isArray(${value}) || ${value}.length !== ${members.length}) refuse(${value}, ${type}, ${subject});`,
    );
    for (const [i, member] of members.entries()) {
      this.unpacking.push(`let ${value}_${i} = ${value}[${i}];`);
      this.add(member, Passing.Plain, `${value}_${i}`, `"member ${i} of " + ${subject}`, next);
    }
  }
}

/** An expression for the word of anything that a pointer of this type takes. */
export function pointerSource(type: Type, value: string, subject: string): string {
  return `${type === types.GC_PTR ? "wordOfReference" : "addressOfPointer"}(${value}, ${subject})`;
}

function storeScalar(type: Type, isSigned: boolean, value: string, subject: string, next: () => Slot): string {
  const { words, index } = next();
  const refuse = `refuse(${value}, ${type}, ${subject})`;
  if (isPointer(type)) {
    const isPlain = `typeof ${value} === "bigint" && BigInt.asUintN(64, ${value}) === ${value}`;
    return `${words}.u64[${index}] = ${isPlain} ? ${value} : ${pointerSource(type, value, subject)};`;
  }
  if (!isInt(type)) {
    const element = type === DOUBLE ? `f64[${index}]` : type === FLOAT ? `f32[2 * (${index})]` : `u64[${index}]`;
    const stored = type === HALF ? `bitsOfNumber(${HALF}, ${value})` : value;
    return `if (typeof ${value} !== "number") ${refuse}; ${words}.${element} = ${stored};`;
  }
  if (type <= 32) {
    const extended = (shift: string) => `${value} << ${32 - type} ${shift} ${32 - type}`;
    return `${type === I1 ? `if (typeof ${value} === "boolean") ${value} = +${value};` : ""}
      if (typeof ${value} !== "number" || (${extended(">>")} !== ${value} && ${extended(">>>")} !== ${value})) ${refuse};
      ${words}.i32[2 * (${index})] = ${extended(isSigned ? ">>" : ">>>")}; ${words}.i32[2 * (${index}) + 1] = 0;`;
  }
  const [signed, unsigned] = ["Int", "Uint"].map((kind) => `BigInt.as${kind}N(${type}, ${value})`);
  const check = `if (typeof ${value} !== "bigint" || (${signed} !== ${value} && ${unsigned} !== ${value})) ${refuse};`;
  if (type === I64) return `${check} ${words}.i64[${index}] = ${value};`;
  const high = type > 64 ? next() : undefined;
  const bits = isSigned ? signed : unsigned;
  return `${check} ${words}.i64[${index}] = ${bits}; ${high ? `${high.words}.i64[${high.index}] = ${bits} >> 64n;` : ""}`;
}

function refuse(value: unknown, type: Type, subject: string): never {
  const name = types.typeName(type);
  const kind = isInt(type) && type > 32 ? "bigint" : "number";
  if (isInt(type) && typeof value === kind) {
    const range = `${-(1n << BigInt(type - 1))} to ${(1n << BigInt(type)) - 1n}`;
    throw new RangeError(`${subject} must be an integer from ${range} (${name}), not ${value}`);
  }
  const expected = isAggregate(type) ? `an array of ${memberCount(type)}` : `a ${kind}`;
  throw new TypeError(`${subject} must be ${expected} (${name}), not ${describeValue(value)}`);
}

/**
 * Evaluates `expression` with `bindings` and what the fragments above call in scope. No name from the user's IR is ever
 * part of the source. Unlike `new Function`, this works under --disallow-code-generation-from-strings.
 */
export function generate<Result>(expression: string, bindings: Record<string, unknown>): Result {
  const scope = { refuse, addressOfPointer, wordOfReference, bitsOfNumber, numberOfBits, ...bindings };
  const names = Object.keys(scope);
  // As constants, so that V8 can fold them into the code.
  const source = `"use strict"; const { ${names} } = scope; return ${expression};`;
  return compileFunction(source, ["scope"], { filename: "graft-thunk" })(scope);
}
