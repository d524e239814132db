// Reads a text for its unsupported constructs alone, going on after each. Instructions are read one by one, with no
// function around them, and every other error is taken for a consequence of those.
import { GraftError } from "../../errors.js";
import type { Source } from "../../ir/source.js";
import { Char } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { ModuleReader } from "./parser.js";
import { Token } from "./tokens.js";

/** The offsets of a function's braces. */
export interface Body {
  readonly open: number;
  readonly close: number;
}

export interface Survey {
  readonly errors: GraftError[];
  readonly bodies: Body[];
}

export function surveyText(source: Source): Survey {
  const reader = new ModuleReader(source);
  const { lexer, functions } = reader;
  const survey: Survey = { errors: [], bodies: [] };
  const attempt = (step: () => void): boolean => {
    try {
      step();
      return true;
    } catch (error) {
      if (!(error instanceof GraftError)) throw error;
      if (error.code === "ERR_UNSUPPORTED") survey.errors.push(error);
      return false;
    }
  };
  const resume = (offset: number): void => {
    for (let at = offset; !attempt(() => lexer.recover(at)); ) at = nextLine(source, at);
  };
  /** Takes steps up to `end`, and skips the rest of a line where one fails. */
  const readUpTo = (end: number, step: () => void): void => {
    while (lexer.start < end) {
      const { start } = lexer;
      if (!attempt(step)) resume(Math.min(nextLine(source, start), end));
    }
  };
  const readDefinition = (): void => {
    const { start } = lexer;
    const body = findBody(lexer);
    survey.bodies.push(body);
    resume(start);
    attempt(() => functions.readHeader(true));
    resume(body.open + 1);
    readUpTo(body.close, () => lexer.accept(Token.Label) || functions.tryInstruction());
    resume(body.close + 1);
  };

  resume(0);
  readUpTo(source.length, () => (lexer.spells("define") ? readDefinition() : reader.readEntry()));
  for (const { construct, advice, offset } of reader.lateRefusals())
    survey.errors.push(lexer.unsupported(construct, advice, offset));
  return survey;
}

function nextLine({ bytes, length }: Source, from: number): number {
  let at = from;
  while (at < length && bytes[at] !== Char.Newline && bytes[at] !== Char.Return) at++;
  return Math.min(at + 1, length);
}

/** From `define`. Braces that open with a type or close at once are a type or a constant of the header. */
function findBody(lexer: Lexer): Body {
  while (!lexer.at(Token.Global) && !lexer.at(Token.End)) lexer.next();
  for (;;) {
    if (lexer.at(Token.End)) throw lexer.expected("'{'");
    const open = lexer.start;
    if (lexer.at(Token.OpenParen)) lexer.skipBrackets();
    else if (lexer.accept(Token.OpenBrace) && ![Token.Type, Token.Bang, Token.CloseBrace].includes(lexer.token)) {
      return { open, close: findClose(lexer) };
    } else if (lexer.start === open) lexer.next();
  }
}

function findClose(lexer: Lexer): number {
  while (!lexer.at(Token.CloseBrace)) {
    if (lexer.at(Token.End)) throw lexer.expected("'}'");
    if (lexer.at(Token.OpenBrace)) lexer.skipBrackets();
    else lexer.next();
  }
  return lexer.start;
}
