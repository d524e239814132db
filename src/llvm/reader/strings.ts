// Small tests and conversions on strings, for the reader's tables and its rarer paths.
import { isDigit } from "./characters.js";

/** The words of a list that is separated by spaces and line breaks. */
export function wordsOf(list: string): string[] {
  const pieces = list.split("\n").flatMap((line) => line.split(" "));
  return pieces.filter((piece) => piece !== "");
}

export function asciiBytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** The index of the first character from `from` on that does not belong. */
export function endOfRun(text: string, from: number, belongs: (char: number) => boolean): number {
  let at = from;
  while (at < text.length && belongs(text.charCodeAt(at))) at++;
  return at;
}

/** Whether the text is `prefix` and then one or more characters that belong. */
export function isRunAfter(prefix: string, text: string, belongs: (char: number) => boolean): boolean {
  return (
    text.length > prefix.length && text.startsWith(prefix) && endOfRun(text, prefix.length, belongs) === text.length
  );
}

/** Whether the text is one or more digits. */
export function isDecimal(text: string): boolean {
  return isRunAfter("", text, isDigit);
}
