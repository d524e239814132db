import { Linkage, SymbolTrait } from "../../ir/symbols.js";
import type { Lexer } from "./lexer.js";
import { Token } from "./tokens.js";

/** The words that open a function, variable or alias. */
export interface SymbolPrefix {
  linkage: Linkage;
  traits: SymbolTrait;
  /** A variable with this linkage has no initialiser. */
  isExternal: boolean;
  isAvailableExternally: boolean;
  isAppending: boolean;
  isExternallyInitialized: boolean;
}

export function readSymbolPrefix(lexer: Lexer): SymbolPrefix {
  const prefix: SymbolPrefix = {
    linkage: Linkage.External,
    traits: lexer.spells("common") ? SymbolTrait.Common : SymbolTrait.None,
    isExternal: lexer.spells("external") || lexer.spells("extern_weak"),
    isAvailableExternally: lexer.spells("available_externally"),
    isAppending: lexer.spells("appending"),
    isExternallyInitialized: false,
  };
  if (lexer.token === Token.Linkage) prefix.linkage = lexer.take(Token.Linkage, "a linkage");
  for (;;) {
    if (lexer.token !== Token.Decoration && !lexer.at(Token.AddressSpace)) return prefix;
    if (lexer.spells("externally_initialized")) prefix.isExternallyInitialized = true;
    if (lexer.token === Token.Decoration) prefix.traits |= lexer.value;
    lexer.skipWithArguments();
  }
}
