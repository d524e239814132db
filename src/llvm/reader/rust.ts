// The exception handling that rustc writes even for programs that ask for none.
//
// Nothing unwinds through compiled frames, so a panic ends the process as it does under `-C panic=abort`. That is
// right for clean-ups, which are then never reached, but not for a handler, which is refused.
import type { Value } from "../../ir/graph.js";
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
