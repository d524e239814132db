// What the constraints of an `asm` say of its operands.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { isStruct, membersOf, type Type, VOID } from "../../../ir/types.js";
import type { CallText } from "../call-text.js";
import { wordsOf } from "../strings.js";
import type { ValueReader } from "../values.js";
import { leadingNumber } from "./template.js";

export interface AssemblyOperand {
  readonly isOutput: boolean;
  /** Its argument is its address. */
  readonly isIndirect: boolean;
  /** A register's 64-bit name, or a name of its own. An input that is tied has its output's. */
  readonly place: string;
  /** NO_VALUE for an output that is part of the result. */
  readonly argument: Value;
  readonly type: Type;
}

const WIDE_NAMES = wordsOf("rax rbx rcx rdx rsi rdi rsp rbp r8 r9 r10 r11 r12 r13 r14 r15");

/** The 64-bit name of a general register, from that or its 32-bit name. Else undefined. */
export function wideNameOf(name: string): string | undefined {
  return WIDE_NAMES.find((wide) => name === wide || name === `e${wide.slice(1)}` || name === `${wide}d`);
}

/** In the order in which a template numbers them. */
export function operandsOf({ fn, lexer }: ValueReader, call: CallText, constraints: string): AssemblyOperand[] {
  const codes = constraints.split(",").filter((code) => code !== "" && !code.startsWith("~"));
  const resultCount = codes.filter(isResult).length;
  let results: readonly Type[] = call.result === VOID ? [] : [call.result];
  if (resultCount > 1 && isStruct(call.result)) results = membersOf(call.result);
  if (results.length !== resultCount || codes.length - resultCount !== call.count) {
    const needed = `${resultCount} results and ${codes.length - resultCount} arguments`;
    throw lexer.error("ERR_VERIFY", `the constraints of the inline assembly ask for ${needed}`, call.start);
  }
  const operands: AssemblyOperand[] = [];
  let resultsSeen = 0;
  for (const [index, code] of codes.entries()) {
    const argument = isResult(code) ? NO_VALUE : call.args[index - resultsSeen];
    const tie = Math.max(
      ...code.split("|").map((alternative) => leadingNumber(alternative.slice(prefixEnd(alternative)))),
    );
    if (tie >= 0 && (code.startsWith("=") || tie >= index || !operands[tie].isOutput)) {
      throw lexer.error("ERR_VERIFY", `operand ${index} of the inline assembly is tied to no output`, call.start);
    }
    operands.push({
      isOutput: code.startsWith("="),
      isIndirect: code.includes("*"),
      place: tie >= 0 ? operands[tie].place : (registerIn(code.slice(prefixEnd(code))) ?? `$${index}`),
      argument,
      type: argument === NO_VALUE ? results[resultsSeen++] : fn.type(argument),
    });
  }
  return operands;
}

function isResult(code: string): boolean {
  return code.startsWith("=") && !code.includes("*");
}

function prefixEnd(code: string): number {
  let at = 0;
  while (at < code.length && "=&*%".includes(code.slice(at, at + 1))) at++;
  return at;
}

function registerIn(code: string): string | undefined {
  // In 64-bit code, a value that fits one register takes only the first of this pair.
  if (code === "A") return "rax";
  if (!code.startsWith("{") || !code.endsWith("}")) return undefined;
  const name = code.slice(1, code.length - 1);
  return wideNameOf(name) ?? wideNameOf(`r${name}`) ?? name;
}
