// What the text says of linking a symbol from outside its definition: comdats, sections and module flags.
import { type IrModule, isDefinition } from "../../ir/module.js";
import { Linkage, type SymbolId, SymbolTrait } from "../../ir/symbols.js";
import { utf8Of } from "../../ir/utf8.js";
import { Char, isWordCharacter } from "./characters.js";
import { Kind } from "./langref.js";
import type { Lexer } from "./lexer.js";
import { noteOmission } from "./omissions.js";
import { endOfRun } from "./strings.js";
import { Token } from "./tokens.js";

/** A loader runs what is in these. */
const CODE_SECTIONS = [".init", ".fini"];

export class Linking {
  /** The comdats that let every definition stand. */
  private readonly kept = new Set<string>();
  private readonly members = new Map<SymbolId, string>();

  constructor(
    private readonly lexer: Lexer,
    private readonly module: IrModule,
  ) {}

  /** `$name = comdat kind`. */
  readComdat(): void {
    const { lexer } = this;
    const start = lexer.start;
    const name = this.takeComdatName();
    lexer.expect(Token.Equals);
    lexer.expectWord("comdat");
    const kind = lexer.word();
    lexer.take(Token.Word, "the kind of comdat");
    if (kind === "nodeduplicate" || kind === "noduplicates") this.kept.add(name);
    noteOmission(this.module, Kind.Comdat, kind, name, start);
  }

  /** What follows `comdat` after a symbol. */
  readMembership(id: SymbolId | undefined, symbolName: string): void {
    const { lexer } = this;
    let name = symbolName;
    if (lexer.accept(Token.OpenParen)) {
      name = this.takeComdatName();
      lexer.expect(Token.CloseParen);
    }
    if (id !== undefined) this.members.set(id, name);
  }

  /** A program can find a section only by its `__start_` symbol, which needs a name that C can spell. */
  noteSection(section: string, name: string, offset: number): void {
    const isFindable = section !== "" && endOfRun(section, 0, isWordCharacter) === section.length;
    if (isFindable || CODE_SECTIONS.includes(section))
      noteOmission(this.module, Kind.Property, "section", name, offset);
  }

  /** Runs when every symbol is defined. */
  finish(hasInterposition: boolean): void {
    const { module } = this;
    for (const [id, comdat] of this.members) {
      const symbol = module.symbols[id];
      if (symbol === undefined || symbol.kind === "label" || !isDefinition(symbol)) continue;
      if (symbol.linkage === Linkage.External && !this.kept.has(comdat)) module.relink(id, Linkage.Weak, symbol.traits);
    }
    if (!hasInterposition) return;
    for (const symbol of module.symbols) {
      if (symbol === undefined || symbol.kind === "label" || symbol.linkage !== Linkage.External) continue;
      if (symbol.traits === SymbolTrait.None && (symbol.kind === "alias" || isDefinition(symbol))) {
        module.relink(symbol.id, symbol.linkage, SymbolTrait.Interposable);
      }
    }
  }

  private takeComdatName(): string {
    const { lexer } = this;
    const { start, end } = lexer;
    lexer.take(Token.Comdat, "the name of a comdat");
    const isQuoted = lexer.bytes[start + 1] === Char.Quote;
    return isQuoted ? utf8Of(lexer.bytes, start + 2, end - 1) : utf8Of(lexer.bytes, start + 1, end);
  }
}
