// Reads LLVM's text form in one pass. What depends on later text (attribute groups, branch weights, symbols) is noted
// on the way and applied at the end. Whether the result is valid IR is left to the verifier.
import { IrModule } from "../../ir/module.js";
import { isOldDataLayout } from "../../ir/old-layout.js";
import type { Source } from "../../ir/source.js";
import { sourceOf } from "../encoding.js";
import { AttributeReader } from "./attributes.js";
import { FunctionReader } from "./functions.js";
import { Globals } from "./globals.js";
import { Lexer, type Refusal } from "./lexer.js";
import { Linking } from "./linking.js";
import { Locals } from "./locals.js";
import { MetadataReader } from "./metadata.js";
import { omit } from "./omissions.js";
import { isOtherDataLayout, isOurTriple, unnaturalAlignmentIn } from "./target.js";
import { Token } from "./tokens.js";
import { TypeReader } from "./type-reader.js";
import { ValueReader } from "./values.js";
import { VariableReader } from "./variables.js";

const RETARGET = "compile for x86_64-unknown-linux-gnu";

export function parseModule(text: string | Uint8Array): IrModule {
  return readModule(sourceOf(text));
}

export function readModule(source: Source): IrModule {
  const reader = new ModuleReader(source);
  reader.lexer.next();
  while (reader.lexer.token !== Token.End) reader.readEntry();
  return reader.finish();
}

export class ModuleReader {
  readonly lexer: Lexer;
  readonly functions: FunctionReader;
  private readonly module = new IrModule();
  private readonly values: ValueReader;
  private readonly attributes: AttributeReader;
  private readonly metadata: MetadataReader;
  private readonly linking: Linking;
  private readonly variables: VariableReader;

  constructor(source: Source) {
    const { module } = this;
    const lexer = new Lexer(source);
    const types = new TypeReader(lexer);
    module.source = source;
    this.lexer = lexer;
    this.values = new ValueReader(lexer, types, new Globals(lexer, module), new Locals(lexer));
    this.attributes = new AttributeReader(lexer, types);
    this.metadata = new MetadataReader(lexer);
    this.linking = new Linking(lexer, module);
    this.functions = new FunctionReader(module, this.values, this.attributes, this.metadata, this.linking);
    this.variables = new VariableReader(module, this.values, this.attributes, this.metadata, this.linking);
  }

  readEntry(): void {
    const { lexer, functions } = this;
    if (lexer.token === Token.MetadataId || lexer.token === Token.MetadataName) this.metadata.readDefinition();
    else if (lexer.token === Token.Global) this.variables.read();
    else if (lexer.token === Token.Local) this.values.types.readDefinition();
    else if (lexer.token === Token.Comdat) this.linking.readComdat();
    else if (lexer.spells("define") || lexer.spells("declare")) functions.read(lexer.spells("define"));
    else if (lexer.spells("attributes")) this.attributes.readGroupDefinition();
    else if (lexer.acceptWord("target")) readTarget(lexer, this.values.types, this.module);
    else if (lexer.acceptWord("source_filename")) {
      lexer.expect(Token.Equals);
      lexer.take(Token.String, "a file name");
      functions.calls.isModern = true;
    } else skipLinkerEntry(lexer);
  }

  /** After the last entry: what only now turns out to be unsupported. */
  lateRefusals(): Refusal[] {
    this.attributes.finish();
    return this.functions.refusals();
  }

  finish(): IrModule {
    const { metadata } = this;
    for (const { construct, advice, offset } of this.lateRefusals())
      throw this.lexer.unsupported(construct, advice, offset);
    metadata.finish();
    this.values.globals.finish();
    this.functions.finish();
    this.linking.finish(metadata.hasInterposition);
    this.variables.finish();
    this.module.positions = metadata.finishPositions();
    return this.module;
  }
}

function readTarget(lexer: Lexer, types: TypeReader, module: IrModule): void {
  const isTriple = lexer.expectOneOf(["datalayout", "triple"], "'triple' or 'datalayout'") === 1;
  lexer.expect(Token.Equals);
  const start = lexer.start;
  const text = lexer.takeString("a string");
  if (isTriple) {
    if (isOurTriple(text)) return;
    throw lexer.unsupported(`the target triple "${text}"`, RETARGET, start);
  }
  types.hasOldLayout = isOldDataLayout(text);
  const entry = unnaturalAlignmentIn(text);
  if (entry !== undefined) omit(module, entry, "every scalar is aligned to its size", "datalayout", start);
  if (!isOtherDataLayout(text)) return;
  // The triple usually follows, and names the problem better.
  if (lexer.acceptWord("target") && lexer.spells("triple")) readTarget(lexer, types, module);
  throw lexer.unsupported(`the target data layout "${text}"`, RETARGET, start);
}

/** ThinLTO summaries. */
function skipLinkerEntry(lexer: Lexer): void {
  if (lexer.accept(Token.Caret)) {
    lexer.take(Token.Integer, "the number of a summary entry");
    lexer.expect(Token.Equals);
    lexer.take(Token.Label, "the kind of summary entry");
    if (lexer.at(Token.OpenParen)) lexer.skipBrackets();
    else lexer.take(Token.Integer, "a number");
  } else if (lexer.spells("module")) {
    throw lexer.unsupported("inline assembly (module asm)", "assemble it separately and load it as a library");
  } else throw lexer.expected("a function, variable, type or other top-level entry");
}
