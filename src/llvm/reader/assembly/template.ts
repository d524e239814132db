// Splits the text of an `asm` into statements, each a list of words in one spelling: lower case, no `%` or `$$`, and
// numbers in decimal. An operand stays `$0`, or `$0:q` with a modifier.
import { Char, hexDigit, isDigit } from "../characters.js";
import { endOfRun, isRunAfter } from "../strings.js";

const PREFIXES = ["rep", "repe", "repz", "lock"];

export function statementsOf(template: string, isIntel: boolean): string[][] {
  const statements: string[][] = [];
  let words: string[] = [];
  for (const line of plainText(template, isIntel).split("\n")) {
    for (const word of line.split(" ")) if (word !== "") words.push(inDecimal(word));
    if (words.length === 0 || (words.length === 1 && PREFIXES.includes(words[0]))) continue;
    statements.push(words);
    words = [];
  }
  if (words.length > 0) statements.push(words);
  return statements;
}

/** Without comments and the other dialect's alternatives, with one statement a line and spaces between words. */
function plainText(template: string, isIntel: boolean): string {
  const kept: string[] = [];
  /** Inside `$(a$|b$)`, the number of the alternative; else -1. */
  let alternative = -1;
  for (let at = 0; at < template.length; ) {
    const pair = template.slice(at, at + 2);
    if (pair === "/*") at = indexAfter(template, "*/", at + 2);
    else if (pair.startsWith("#") || pair === "//" || template.startsWith("{:comment}", at)) {
      at = indexAfter(template, "\n", at);
      kept.push("\n");
    } else if (pair === "$(" || pair === "$|" || pair === "$)") {
      alternative = pair === "$)" ? -1 : alternative + 1;
      at += 2;
    } else if (pair === "$$") at += 2;
    else if (template.startsWith("{:", at + 1)) at++;
    else {
      if (alternative < 0 || alternative === (isIntel ? 1 : 0)) kept.push(plainCharacter(template.charCodeAt(at)));
      at++;
    }
  }
  return kept.join("");
}

function indexAfter(text: string, end: string, from: number): number {
  const index = text.indexOf(end, from);
  return index < 0 ? text.length : index + end.length;
}

function plainCharacter(char: number): string {
  if (char === Char.Semicolon || char === Char.Newline) return "\n";
  const text = String.fromCharCode(char >= 0x41 && char <= 0x5a ? char | 0x20 : char);
  if (char <= Char.Space || text === ",") return " ";
  return "%{}".includes(text) ? "" : text;
}

function inDecimal(word: string): string {
  const isHex = word.length <= 10 && isRunAfter("0x", word, (char) => hexDigit(char) >= 0);
  return isHex ? String(numberOf(word.slice(2), 16)) : word;
}

/** The number that starts a word, or -1 if there is none of up to ten digits. */
export function leadingNumber(word: string): number {
  const end = endOfRun(word, 0, isDigit);
  return end === 0 || end > 10 ? -1 : numberOf(word.slice(0, end), 10);
}

function numberOf(digits: string, base: number): number {
  let number = 0;
  for (let i = 0; i < digits.length; i++) number = number * base + hexDigit(digits.charCodeAt(i));
  return number;
}
