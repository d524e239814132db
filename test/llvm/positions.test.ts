import { describe, expect, it } from "vitest";
import { Module } from "../../src/index.js";
import { compile } from "../../src/runtime/compile.js";
import { codePositionsOf } from "../../src/runtime/positions.js";
import { imageOfObject } from "../../src/tools/listing/image.js";
import { listImage } from "../../src/tools/listing/text.js";
import { Feature } from "../../src/x64/features.js";
import { codeOf, withPositions } from "../support/positions.js";

const OPTIONS = { optimize: 2, features: Feature.Baseline } as const;

const NODES = `
!1 = !DIFile(filename: "a.c", directory: "/src", checksumkind: CSK_MD5, checksum: "00")
!2 = distinct !DISubprogram(name: "f", scope: !1, file: !1, line: 3, scopeLine: 4, flags: DIFlagA | DIFlagB)
!3 = !DIFile(filename: "/include/b.h", directory: "/src")
!4 = distinct !DISubprogram(linkageName: "_Z1gv", name: "g<a, (b)>: \\22line: 9", file: !3, line: 20)
!5 = distinct !DILexicalBlock(scope: !2, file: !1, line: 5, column: 3)
!6 = !DILexicalBlockFile(scope: !5, file: !3, discriminator: 2)
!7 = distinct !DILocation(line: 6, column: 2, scope: !5)
!8 = distinct !DILocation(line: 21, scope: !4, inlinedAt: !7)
`;
const G = 'g<a, (b)>: "line: 9';

function load(attachment: string, more = "", own = "!dbg !2"): string {
  return `define i32 @f(ptr %p) ${own} {\n  %v = load i32, ptr %p, !dbg ${attachment}\n  ret i32 %v\n}${NODES}${more}`;
}

function positionsIn(text: string): string[] {
  const found = codePositionsOf(compile(text, OPTIONS).object)?.at(0) ?? [];
  return found.map(({ functionName, file, line, column }) => `${functionName} ${file}:${line}:${column}`);
}

describe("!dbg", () => {
  it.each([
    ["a subprogram", "!DILocation(line: 7, column: 9, scope: !2)", ["f /src/a.c:7:9"]],
    ["a lexical block", "!DILocation(scope: !5, line: 7)", ["f /src/a.c:7:0"]],
    ["a block in another file", "!DILocation(line: 7, scope: !6, isImplicitCode: true)", ["f /include/b.h:7:0"]],
    ["line 0", "!DILocation(line: 0, scope: !5)", ["f /src/a.c:0:0"]],
    ["a comment", "!DILocation( ; line: 1)\n line: 7 ,scope:!2)", ["f /src/a.c:7:0"]],
    [
      "inlined calls",
      "!DILocation(line: 22, scope: !4, inlinedAt: !8)",
      [`${G} /include/b.h:22:0`, `${G} /include/b.h:21:0`, "f /src/a.c:6:2"],
    ],
    [
      "nodes written in place",
      "!DILocation(line: 22, inlinedAt: !DILocation(line: 8, scope: !2), scope: !4)",
      [`${G} /include/b.h:22:0`, "f /src/a.c:8:0"],
    ],
  ])("reads and prints %s", (_, node, expected) => {
    const defined = load("!9", `!9 = ${node}`);
    const definedFirst = `!9 = ${node}\n${load("!9")}`;
    for (const text of [defined, definedFirst, load(node), load(node, "", ""), String(Module.parse(defined))]) {
      expect(positionsIn(text), text).toEqual(expected);
    }
  });

  it.each([
    ["is missing", "!10 = !{}", ["f /src/a.c:0:0"]],
    ["is no location", "!9 = !{i32 1, i32 2, !2, null}", ["f /src/a.c:0:0"]],
    ["has no scope", "!9 = !DILocation(line: 7, scope: null)", ["f /src/a.c:0:0"]],
    ["has no fields", "!9 = !DILocation", ["f /src/a.c:0:0"]],
    [
      "has a scope inside itself",
      "!9 = !DILocation(line: 7, scope: !10) !10 = !DILexicalBlock(scope: !10)",
      ["f /src/a.c:0:0"],
    ],
    ["is inlined at itself", "!9 = !DILocation(line: 7, scope: !2, inlinedAt: !9)", ["f /src/a.c:7:0"]],
    ["has too large a line", "!9 = !DILocation(line: 99999999999999999999, column: -1, scope: !2)", ["f /src/a.c:0:0"]],
  ])("still compiles when its node %s", (_, node, expected) => {
    expect(positionsIn(load("!9", node))).toEqual(expected);
  });

  it("takes no room when nothing of it makes sense", () => {
    expect(compile(load("!99", "", "!dbg !98"), OPTIONS).object.positions).toHaveLength(0);
  });

  it("makes no code of debug records and intrinsics", () => {
    const text = (record: string) =>
      `define i32 @f(i32 %x) !dbg !2 {\n  %p = alloca i32\n  ${record}\n  store i32 %x, ptr %p\n  %v = load i32, ptr %p, !dbg !7\n  ret i32 %v\n}${NODES}`;
    const records = [
      "#dbg_declare(ptr %p, !20, !DIExpression(), !7)",
      "#dbg_value(!DIArgList(i32 %x, i32 1), !20, !DIExpression(DW_OP_LLVM_arg, 0), !7)",
      "call void @llvm.dbg.declare(metadata ptr %p, metadata !20, metadata !DIExpression()), !dbg !8",
      "call void @llvm.dbg.value(metadata i32 %x, metadata !20, metadata !DIExpression()), !dbg !8",
    ];
    for (const optimize of [0, 2] as const) {
      const [plain, ...others] = ["", ...records].map((one) => compile(text(one), { ...OPTIONS, optimize }).object);
      for (const other of others) expect([codeOf(other), other.positions]).toEqual([codeOf(plain), plain.positions]);
    }
  });

  it("leaves errors and the names of values at their places in the IR", () => {
    const invalid = withPositions("define i32 @f() {\n  %a = add i32 %b, 1\n  %b = add i32 1, 1\n  ret i32 %a\n}");
    expect(() => Module.parse(invalid)).toThrow(/^2:3: .*%b/);
    const { object, source } = compile(
      withPositions(`define void @f(i32 %x) {
  %sum = add i32 %x, 1
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0, i32 %sum)
  ret void
}`),
      OPTIONS,
    );
    expect(listImage(imageOfObject(object, source))).toContain("i32 %sum");
  });
});
