// Tries each word of the reader's table against its row.
import { describe, expect, it } from "vitest";
import { intrinsicNames } from "../../src/ir/intrinsic-names.js";
import { printModule } from "../../src/llvm/printer/printer.js";
import { Kind, LANGREF, type Row, rowOf, Verdict } from "../../src/llvm/reader/langref.js";
import { parseModule } from "../../src/llvm/reader/parser.js";

const TITLES = [
  "Linkages",
  "Before a symbol's type",
  "After a symbol",
  "Comdats",
  "Calling conventions",
  "Parameter attributes",
  "Function attributes",
  "Flags",
  "Instructions",
  "Atomic operations",
  "Types",
  "Operand bundles",
  "Metadata",
  "Module flags",
  "Intrinsics",
];
const VERDICTS = ["obeyed", "ignored", "remark", "refused"];

const inBody = (line: string) =>
  `declare void @g()\ndefine void @f(ptr %p, i32 %i, float %x) {\n${line}\nret void\n}\n!0 = !{}`;
const header = (before: string, after = "") => `define ${before} void @f() ${after} {\nret void\n}`;
const variable = (before: string, after = "") => `@v = ${before} constant [1 x i32] zeroinitializer${after}`;

const ARGUMENTS: Record<string, string> = {
  byval: "(i64)",
  sret: "(i64)",
  elementtype: "(i64)",
  align: " 16",
  alignstack: "(16)",
  inrange: "(0, 8)",
  memory: "(none)",
  section: ' "hooks"',
  partition: ' "a"',
  code_model: ' "large"',
  prefalign: "(16)",
  gc: ' "statepoint-example"',
  personality: " ptr null",
  '"frame-pointer"': '="all"',
  '"statepoint-id"': '="1"',
  '"statepoint-num-patch-bytes"': '="8"',
};

/** For the flags that do not fit `fadd`. */
const FLAGGED: [words: string, line: string][] = [
  ["nsw nuw", "add _ i32 %i, 1"],
  ["exact", "lshr _ i32 %i, 1"],
  ["disjoint", "or _ i32 %i, 1"],
  ["nneg", "zext _ i32 %i to i64"],
  ["inbounds nusw", "getelementptr _ i8, ptr %p, i64 1"],
  ["inrange", "load i8, ptr getelementptr _ (i8, ptr @g, i64 1)"],
  ["samesign", "icmp _ eq i32 %i, 1"],
  ["volatile", "load _ i8, ptr %p"],
  ["tail musttail notail", "_ call void @g()"],
  ["weak", "cmpxchg _ ptr %p, i32 0, i32 1 seq_cst seq_cst"],
  ["syncscope", "fence _ seq_cst"],
];

/** A module with `text` where a word of this kind goes. With no text, it is the same module without the word. */
function probe(kind: Kind, word: string, text: string): string {
  switch (kind) {
    case Kind.Linkage:
      return word.startsWith("extern") ? `@v = ${text} global i32` : variable(text);
    case Kind.Prefix:
      return variable(text);
    case Kind.Property:
      if (/sanitize|code_model/.test(word)) return variable("", text && `, ${text}`);
      return `$f = comdat any\n${header("", text)}`;
    case Kind.Comdat:
      return `$f = comdat ${text}\n${header("", "comdat")}`;
    case Kind.Convention:
      return word === "anyregcc"
        ? inBody(
            `call ${text} void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 0, ptr null, i32 0)`,
          )
        : header(text);
    case Kind.ParameterAttribute:
      if (word === "noalias") return `define void @f(ptr ${text} %p) {\nret void\n}`;
      return `declare void @f(${word.endsWith("ext") ? "i8" : "ptr"} ${text})\n@used = global ptr @f`;
    case Kind.FunctionAttribute:
      return `${header("", "#0")}\nattributes #0 = { ${text} }`;
    case Kind.Flag: {
      if (word === "atomic") return inBody(text ? "load atomic i8, ptr %p seq_cst, align 1" : "load i8, ptr %p");
      const line = FLAGGED.find(([words]) => words.split(" ").includes(word))?.[1] ?? "fadd _ float %x, %x";
      return inBody(line.replace("_ ", `${text} `));
    }
    case Kind.Instruction:
      return inBody(text);
    case Kind.AtomicOperation:
      return inBody(`atomicrmw ${text} ptr %p, ${word.startsWith("f") ? "float %x" : "i32 %i"} seq_cst`);
    case Kind.Type:
      return inBody(`load ${text}, ptr %p`);
    case Kind.Bundle:
      if (word !== "gc-live") return inBody(`call void @g() ["${text}"()]`);
      return inBody(`call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0,
        ptr elementtype(void ()) @g, i32 0, i32 0, i32 0, i32 0) ["${text}"()]`);
    case Kind.Metadata: {
      if (word === "llvm.loop") {
        const loop = inBody(`br i1 true, label %on, label %on${text && ", !llvm.loop !1"}\non:`);
        return `${loop}\n!1 = distinct !{!1, !2}\n!2 = !{!"llvm.loop.isvectorized", i32 1}`;
      }
      const node = word === "dbg" ? "!DILocation(scope: !DISubprogram())" : '!{!"branch_weights", i32 1, i32 9}';
      const attachment = text && `, !${word} ${node}`;
      return inBody(
        `load i8, ptr %p${attachment}\nselect i1 true, i32 %i, i32 0${attachment}\nbr i1 true, label %on, label %on${attachment}\non:`,
      );
    }
    case Kind.ModuleFlag:
      return `${header("")}\n!0 = !{i32 1, !"${text}", i32 1}`;
    default:
      return inBody(text && `call void @llvm.${text}()`);
  }
}

/** Where what is obeyed is the default, or shows only beside something that the probe lacks. */
const UNSEEN =
  /^(external|ccc|fastcc|x86_64_sysvcc|elementtype|personality|align|alignstack|"statepoint-.*|"graft-portable")$/;
const NEVER_ABSENT = [Kind.Comdat, Kind.AtomicOperation, Kind.Bundle];

function check({ kind, verdict, note }: Row, listed: string): void {
  const ending = kind === Kind.Convention ? "othercc" : listed.startsWith('"') ? 'other"' : "other";
  const word = listed.replace("*", ending);
  const text = probe(kind, word, word + (ARGUMENTS[word] ?? ""));
  if (verdict === Verdict.Refused) {
    const message = expect.stringContaining(note);
    expect(() => parseModule(text), word).toThrow(expect.objectContaining({ code: "ERR_UNSUPPORTED", message }));
    return;
  }
  if (verdict === Verdict.Obeyed && kind === Kind.Intrinsic) {
    // The operands are missing, so the call is either placed for the verifier to refuse, or refused at once.
    if (listed === word) expect(outcomeOf(text), word).toMatch(/^ERR_VERIFY$|^placed$/);
    return;
  }
  const module = parseModule(text);
  expect([...module.omissions.keys()], word).toEqual(verdict === Verdict.Remarked ? [word] : []);
  if (verdict === Verdict.Remarked || NEVER_ABSENT.includes(kind) || UNSEEN.test(word) || word === "extern_weak")
    return;
  const isSame = printModule(module) === printModule(parseModule(probe(kind, word, "")));
  expect(isSame, word).toBe(verdict === Verdict.Ignored);
}

function outcomeOf(text: string): string {
  try {
    return parseModule(text).definitions()[0].valueCount > parseModule(inBody("")).definitions()[0].valueCount
      ? "placed"
      : "dropped";
  } catch (error) {
    return error.code;
  }
}

describe.each(TITLES.map((title, kind) => [title, kind] as const))("%s", (_, kind) => {
  const rows = LANGREF.filter((row) => row.kind === kind);

  it("are read as their rows say", () => {
    for (const row of rows) for (const word of row.words) check(row, word);
  });

  it("have one row each", () => {
    const words = rows.flatMap((row) => row.words);
    expect(words.filter((word, index) => words.indexOf(word) !== index)).toEqual([]);
  });
});

it("lists every operation of the IR as obeyed", () => {
  expect(intrinsicNames().filter(([name]) => rowOf(Kind.Intrinsic, name)?.verdict !== Verdict.Obeyed)).toEqual([]);
});

it("is what docs/langref.md says", async () => {
  const sections = TITLES.map((title, kind) => {
    const lines = LANGREF.filter((row) => row.kind === kind).map(
      ({ verdict, words, note }) =>
        `| ${words.map((word) => `\`${word}\``).join(" ")} | ${VERDICTS[verdict]} | ${note} |`,
    );
    return `## ${title}\n\n| words | verdict | note |\n| --- | --- | --- |\n${lines.join("\n")}\n`;
  });
  const introduction = `# LangRef, word by word

What Graft does with each word of LLVM's language reference. A \`*\` stands for any ending that has no row of its own.
Instructions and types are here only if they are refused; [Supported IR](supported-ir.md) has the rest.

| verdict | meaning | its note says |
| --- | --- | --- |
| obeyed | It means what it means in LLVM. | how |
| ignored | No program that is free of undefined behaviour can come out wrong. | why |
| remark | It is not done, which is harmless in most programs. The module compiles, with a [remark](api.md#remarks). | what is not done |
| refused | \`ERR_UNSUPPORTED\` | what to do instead |

This page is made from \`src/llvm/reader/langref.ts\` by \`npx vitest run test/llvm/langref -u\`.
`;
  await expect([introduction, ...sections].join("\n")).toMatchFileSnapshot("../../docs/langref.md");
});
