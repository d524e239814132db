import { Linkage } from "../../ir/symbols.js";
import type { Lexer } from "./lexer.js";
import { Token } from "./tokens.js";

/** The words that open a function, variable or alias. */
export interface SymbolPrefix {
  linkage: Linkage;
  /** A variable with this linkage has no initialiser. */
  isExternal: boolean;
  isAvailableExternally: boolean;
  isThreadLocal: boolean;
}

export function readSymbolPrefix(lexer: Lexer): SymbolPrefix {
  const prefix: SymbolPrefix = {
    linkage: Linkage.External,
    isExternal: lexer.spells("external") || lexer.spells("extern_weak"),
    isAvailableExternally: lexer.spells("available_externally"),
    isThreadLocal: false,
  };
  if (lexer.token === Token.Linkage) prefix.linkage = lexer.take(Token.Linkage, "a linkage");
  for (;;) {
    if (lexer.spells("thread_local")) prefix.isThreadLocal = true;
    else if (lexer.token !== Token.Decoration && !lexer.at(Token.AddressSpace)) return prefix;
    if (lexer.token === Token.Decoration) lexer.next();
    else lexer.skipWithArguments();
  }
}
