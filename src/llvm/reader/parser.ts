// Reads LLVM's text form in one pass. What depends on later text (attribute groups, branch weights, symbols) is noted
// on the way and applied at the end. Whether the result is valid IR is left to the verifier.
import { IrModule } from "../../ir/module.js";
import { isOldDataLayout } from "../../ir/old-layout.js";
import type { Source } from "../../ir/source.js";
import { sourceOf } from "../encoding.js";
import { AttributeReader } from "./attributes.js";
import { FunctionReader } from "./functions.js";
import { Globals } from "./globals.js";
import { Lexer } from "./lexer.js";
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
  const module = new IrModule();
  module.source = source;
  const lexer = new Lexer(source);
  const types = new TypeReader(lexer);
  const globals = new Globals(lexer, module);
  const values = new ValueReader(lexer, types, globals, new Locals(lexer));
  const attributes = new AttributeReader(lexer, types);
  const metadata = new MetadataReader(lexer);
  const linking = new Linking(lexer, module);
  const functions = new FunctionReader(module, values, attributes, metadata, linking);
  const variables = new VariableReader(module, values, attributes, metadata, linking);

  lexer.next();
  while (lexer.token !== Token.End) {
    if (lexer.token === Token.MetadataId || lexer.token === Token.MetadataName) metadata.readDefinition();
    else if (lexer.token === Token.Global) variables.read();
    else if (lexer.token === Token.Local) types.readDefinition();
    else if (lexer.token === Token.Comdat) linking.readComdat();
    else if (lexer.spells("define") || lexer.spells("declare")) functions.read(lexer.spells("define"));
    else if (lexer.spells("attributes")) attributes.readGroupDefinition();
    else if (lexer.acceptWord("target")) readTarget(lexer, types, module);
    else if (lexer.acceptWord("source_filename")) {
      lexer.expect(Token.Equals);
      lexer.take(Token.String, "a file name");
      functions.calls.isModern = true;
    } else skipLinkerEntry(lexer);
  }

  attributes.finish();
  metadata.finish();
  globals.finish();
  functions.finish();
  linking.finish(metadata.hasInterposition);
  variables.finish();
  return module;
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
