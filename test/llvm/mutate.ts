import type { Random } from "../support/random.js";

const TOKEN = /[%@!#]?[-\w.$]+|"[^"\n]*"|\s+|./gs;
const EXTREMES =
  "0 -1 1 3 65 2147483648 18446744073709551616 i1 i65 i1024 void token undef zeroinitializer {} * ...".split(" ");

/** What a token is, roughly. Swapping like for like gets past the syntax to the checks behind it. */
function kindOf(token: string): string {
  if (/^(i\d+|ptr|float|double|void|token)$/.test(token)) return "type";
  return /^-?\d/.test(token) ? "number" : /^[a-z]/.test(token) ? "word" : token[0];
}

/** The text after one or two small random edits. */
export function mutate(text: string, random: Random): string {
  let tokens: string[] = text.replace(/;.*\n/g, "").match(TOKEN) ?? [];
  for (let edits = random.between(1, 2); edits > 0 && tokens.length > 0; edits--) {
    const at = random.below(tokens.length);
    const old = tokens[at];
    const similar = () => random.pick(tokens.filter((token) => kindOf(token) === kindOf(old)));
    const choice = random.below(12);
    if (choice < 4) tokens[at] = similar();
    else if (choice < 6) {
      const replacement = random.chance(0.5) ? similar() : random.pick(EXTREMES);
      tokens = tokens.map((token, i) => (token === old && Math.abs(i - at) < 150 ? replacement : token));
    } else if (choice === 6) tokens[at] = random.pick(EXTREMES);
    else if (choice === 7) tokens.splice(at, random.between(1, 6));
    else if (choice === 8) tokens[at] += String.fromCharCode(random.below(256));
    else if (choice === 9) tokens.length = at;
    else {
      const lines = tokens.join("").split("\n");
      const [moved] = lines.splice(random.below(lines.length), 1);
      if (choice === 10) lines.splice(random.below(lines.length + 1), 0, moved);
      tokens = lines.join("\n").match(TOKEN) ?? [];
    }
  }
  return tokens.join("");
}
