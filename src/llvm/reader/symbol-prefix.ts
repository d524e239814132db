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
  const word = lexer.word();
  const prefix = {
    linkage: lexer.token === Token.Linkage ? lexer.take(Token.Linkage, "a linkage") : Linkage.External,
    isExternal: word === "external" || word === "extern_weak",
    isAvailableExternally: word === "available_externally",
    isThreadLocal: false,
  };
  for (;;) {
    if (lexer.spells("thread_local")) prefix.isThreadLocal = true;
    else if (lexer.token !== Token.Decoration && !lexer.at(Token.AddressSpace)) return prefix;
    if (lexer.token === Token.Decoration) lexer.next();
    else lexer.skipWithArguments();
  }
}
