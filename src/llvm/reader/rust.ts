// The exception handling and inline assembly that rustc writes even for programs that ask for neither.
//
// Nothing unwinds through compiled frames, so a panic ends the process as it does under `-C panic=abort`. That is
// right for clean-ups, which are then never reached, but not for a handler, which is refused.
import type { Value } from "../../ir/graph.js";
import { Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { VOID } from "../../ir/types.js";
import type { AttributeReader } from "./attributes.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

export const RUST_PERSONALITY = "@rust_eh_personality";

/** Starts after `landingpad`. */
export function readLandingPad(values: ValueReader): Value {
  const { lexer, types, fn } = values;
  const type = types.checkSized(types.read(), lexer.start);
  lexer.acceptWord("cleanup");
  while (lexer.acceptWord("filter")) values.readTyped();
  if (!lexer.spells("catch")) return fn.undef(type);
  throw lexer.unsupported("exception handling (catch_unwind)", "compile with -C panic=abort");
}

/** At `asm`: takes the empty statement of `black_box`, which emits nothing and keeps memory accesses in order. */
export function acceptBlackBox({ lexer, cursor, fn }: ValueReader, attributes: AttributeReader): Value | undefined {
  const isBlackBox =
    lexer.acceptText('asm sideeffect "", "~{memory}"') || lexer.acceptText('asm sideeffect "", "r,~{memory}"');
  if (!isBlackBox) return undefined;
  if (!lexer.at(Token.OpenParen)) throw lexer.expected("'('");
  lexer.skipBrackets();
  attributes.readFunctionAttributes();
  const fence = cursor.place(Op.Fence, VOID, 0);
  fn.setFlags(fence, Ordering.AcqRel << ORDERING_SHIFT);
  return fence;
}
