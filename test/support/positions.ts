// Gives IR text positions that name its own lines, and checks compiled code against them.
import { codePositionsOf } from "../../src/runtime/positions.js";
import { imageOfObject } from "../../src/tools/listing/image.js";
import { Lister } from "../../src/tools/listing/lines.js";
import type { ObjectCode } from "../../src/x64/object.js";

export const FILE = "/source/program.ll";

/** Each instruction must be indented, and a body must end in a line of its own. The text keeps its line numbers. */
export function withPositions(text: string): string {
  const first = 1_000_000;
  const nodes = [
    '!DIFile(filename: "program.ll", directory: "/source")',
    `distinct !DICompileUnit(language: DW_LANG_C99, file: !${first}, emissionKind: LineTablesOnly)`,
    '!{i32 2, !"Debug Info Version", i32 3}',
  ];
  const add = (node: string) => `!${first + nodes.push(node) - 1}`;
  const lines = text.split("\n");
  let scope: string | undefined;
  let start = 0;
  const annotated = lines.map((line, index) => {
    const code = line.replace(/\s+;[^"]*$/, "");
    const name = /^define [^@]*@"?([^("]+).*\{$/.exec(code)?.[1];
    if (name !== undefined) {
      const fields = `name: "${name}", file: !${first}, line: ${index + 1}, spFlags: DISPFlagDefinition`;
      scope = add(`distinct !DISubprogram(${fields}, unit: !${first + 1})`);
      return `${code.slice(0, -1)}!dbg ${scope} {`;
    }
    if (code === "}") scope = undefined;
    if (scope === undefined || !/^\s+[^\s;]/.test(code) || /^\s+\S+:$/.test(code)) return line;
    start ||= index + 1;
    const goesOn = /^\s+(to label|catch |cleanup|filter |\]|i\d+ -?\d+, label|\[ )/.test(lines[index + 1]);
    if (goesOn || /[,([]$/.test(code)) return line;
    const location = add(`!DILocation(line: ${start}, column: 3, scope: ${scope})`);
    start = 0;
    return `${code}, !dbg ${location}`;
  });
  const flags = text.includes("!llvm.module.flags") ? [] : [`!llvm.module.flags = !{!${first + 2}}`];
  const definitions = nodes.map((node, index) => `!${first + index} = ${node}`);
  return [...annotated, `!llvm.dbg.cu = !{!${first + 1}}`, ...flags, ...definitions, ""].join("\n");
}

/** All of an object that its positions must not change. */
export function codeOf({ sections, frameRows, landings, sites, constants }: ObjectCode): string {
  const contents = sections.map(({ bytes, relocations }) => [Buffer.from(bytes).toString("hex"), [...relocations]]);
  const records = sites.map(({ id, offset, size, locations, liveOuts }) => [
    `${id}`,
    offset,
    size,
    locations,
    liveOuts,
  ]);
  return JSON.stringify([contents, [...frameRows], [...landings], records, constants.map(String)]);
}

const CALL = /\b(call|invoke) /;
/** The lines that may become a call, a division, and an access to memory outside the frame. */
const CAUSES = {
  call: /\b(call|invoke|resume|frem|[su](div|rem)|fpto[su]i|[su]itofp|fpext|fptrunc|half|store|load|alloca)\b/,
  division: /\b[su](div|rem)\b/,
  access: /\b(load|store|atomicrmw|cmpxchg|call|invoke|switch|br|ret|va_arg|alloca|resume)\b/,
};

/** Says what is wrong with the positions of whatever may trap or call in the object. `text` came from `withPositions`. */
export function misplacedIn(text: string, object: ObjectCode): string[] {
  const source = ["", ...text.split("\n")];
  const owners: string[] = [];
  for (const line of source) owners.push(/^define [^@]*@"?([^("]+)/.exec(line)?.[1] ?? owners.at(-1) ?? "");
  const positions = codePositionsOf(object);
  if (positions === undefined) return ["there are no positions"];
  const lister = new Lister(imageOfObject(object));
  return object.functions.flatMap((fn, index) => {
    const name = object.symbols.nameAt(fn.symbol);
    if (!owners.includes(name)) return [];
    const instructions = lister.functionLines(index);
    const starts = new Set(instructions.map(({ offset }) => offset));
    const problems = positions.rowsOf(fn).flatMap(({ offset }) => (starts.has(offset) ? [] : `a row splits ${offset}`));
    for (const [i, { offset, bytes, mnemonic, operands }] of instructions.entries()) {
      // Any use of a thread-local variable may have to find it.
      if (instructions[i - 1]?.operands.includes("@tlsdesc")) continue;
      const check = (kind: keyof typeof CAUSES, found = positions.at(offset + bytes.length - 1)) => {
        const isRight =
          found.at(-1)?.functionName === name &&
          CAUSES[kind].test(source[found[0].line]) &&
          found.every(({ functionName, line }) => owners[line] === functionName) &&
          found.slice(1).every(({ line }) => CALL.test(source[line])) &&
          (kind !== "call" ||
            !owners.includes(operands) ||
            !/call [^(]*@/.test(source[found[0].line]) ||
            source[found[0].line].includes(`@${operands}(`));
        const lines = found.map(({ line }) => `${line}: ${source[line].trim()}`);
        if (!isRight) problems.push(`in @${name}, ${mnemonic} ${operands} is at ${lines.join(" < ")}`);
      };
      if (mnemonic === "call") check("call");
      if (/^i?div$/.test(mnemonic)) check("division");
      if (/\[(?!r[sb]p\b)r(?!ip)\w+/.test(operands) && !/^(lea|nop)/.test(mnemonic))
        check("access", positions.at(offset, true));
    }
    return problems;
  });
}
