export interface Token {
  /** "name", "number", "string", "end", or the text of a keyword or operator. */
  readonly kind: string;
  readonly text: string;
  readonly line: number;
}

const KEYWORDS = new Set("and class else false for fun if nil or print return super this true var while".split(" "));
const PIECES = /([ \t\r\n]+|\/\/[^\n]*)|([A-Za-z_]\w*)|(\d+(?:\.\d+)?)|("[^"]*"?)|([!=<>]=?|[-+*/(){},.;])|./gsu;

export function scan(source: string, errors: string[]): Token[] {
  const tokens: Token[] = [];
  let line = 1;
  for (const [text, blank, word, number, string, operator] of source.matchAll(PIECES)) {
    if (blank ?? string) line += text.split("\n").length - 1;
    if (word) tokens.push({ kind: KEYWORDS.has(word) ? word : "name", text, line });
    else if (number ?? operator) tokens.push({ kind: operator ?? "number", text, line });
    else if (string?.includes('"', 1)) tokens.push({ kind: "string", text, line });
    else if (!blank) errors.push(`[line ${line}] Error: ${string ? "Unterminated string" : "Unexpected character"}.`);
  }
  tokens.push({ kind: "end", text: "", line });
  return tokens;
}
