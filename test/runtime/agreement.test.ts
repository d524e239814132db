// What modules that are linked together must agree on.
import { describe, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import { compileToElf } from "../../src/tools/index.js";

function remarksOf(compile: (onRemark: (remark) => void) => unknown): string[] {
  const messages: string[] = [];
  compile(({ message }) => messages.push(message));
  return messages;
}

describe("signatures", () => {
  const DOUBLE = "define double @g(double %x) { ret double %x }";
  const CALL = "define i64 @f(i64 %x) { %r = call i64 @g(i64 %x)\n ret i64 %r }";
  const CALLER = `declare i64 @g(i64)\n${CALL}`;
  const MISMATCH = ["it is declared as i64 (i64), but is linked to double (double)"];

  it("remarks on a call that is linked to another, by name, in a group or by address", () => {
    const runtime = new Runtime();
    const imports = { g: runtime.compile(DOUBLE).addressOf("g") };
    expect(remarksOf((onRemark) => runtime.compile(CALLER, { onRemark }))).toEqual(MISMATCH);
    expect(remarksOf((onRemark) => new Runtime().compileAll([CALLER, DOUBLE], { onRemark }))).toEqual(MISMATCH);
    expect(remarksOf((onRemark) => new Runtime().compile(CALLER, { imports, onRemark }))).toEqual(MISMATCH);
  });

  it("remarks on a call within a module, and on a call of a variable", () => {
    expect(remarksOf((onRemark) => new Runtime().compile(`${DOUBLE}\n${CALL}`, { onRemark }))).toEqual([
      "@g is called as i64 (i64), but is double (double)",
    ]);
    expect(remarksOf((onRemark) => new Runtime().compileAll([CALLER, "@g = global i64 0"], { onRemark }))).toEqual([
      "it is declared as i64 (i64), but is linked to a variable",
    ]);
  });

  it("says nothing of a declaration without a prototype", () => {
    const caller = "declare i64 @g(...)\ndefine i64 @f() { %r = call i64 (i64, ...) @g(i64 1)\n ret i64 %r }";
    const inputs = [caller, "define i64 @g(i64 %x) { ret i64 %x }"];
    expect(remarksOf((onRemark) => new Runtime().compileAll(inputs, { onRemark }))).toEqual([]);
  });
});

describe("a vector wider than 128 bits", () => {
  const callerOf = (name: string, declared = "<8 x i32>") => `declare <8 x i32> @${name}(${declared})
    define i32 @f() {
      %r = call <8 x i32> (${declared}) @${name}(<8 x i32> splat (i32 3))
      %last = extractelement <8 x i32> %r, i32 7
      ret i32 %last }`;
  const TWICE = "define <8 x i32> @twice(<8 x i32> %x) { %r = add <8 x i32> %x, %x\n ret <8 x i32> %r }";
  const refusal = expect.objectContaining({
    code: "ERR_UNSUPPORTED",
    message: expect.stringMatching(/wider than 128.*@labs/),
  });

  it("crosses between modules", () => {
    expect(new Runtime().compileAll([callerOf("twice"), TWICE])[0].exports.f()).toBe(6);
  });

  const cpu = "baseline";

  it("is refused for an outside function where it is split", () => {
    expect(() => new Runtime({ cpu }).compile(callerOf("labs"))).toThrow(refusal);
    expect(() => new Runtime({ cpu }).compile(callerOf("labs", "..."))).toThrow(refusal);
    expect(() => new Runtime().compile(callerOf("labs").replaceAll("<8 x", "<16 x"))).toThrow(refusal);
    const withoutAvx = callerOf("labs").replace(")\n", ') "target-features"="+sse,+sse2"\n');
    expect(() => new Runtime().compile(withoutAvx)).toThrow(refusal);
    expect(() => compileToElf(callerOf("labs"), { cpu })).toThrow(refusal);
  });

  it("gets a remark where the other side is not known", () => {
    const indirect = "define void @f(ptr %g) { call void %g({ <4 x double> } zeroinitializer)\n ret void }";
    const callback = `${TWICE}\ndeclare void @free(ptr)\ndefine void @f() { call void @free(ptr @twice)\n ret void }`;
    for (const text of [indirect, callback]) {
      expect(remarksOf((onRemark) => new Runtime().compile(text, { cpu, onRemark }))).toEqual([
        expect.stringContaining("wider than"),
      ]);
    }
    expect(remarksOf((onRemark) => compileToElf(TWICE, { cpu, onRemark }))).toEqual([
      expect.stringContaining("wider than"),
    ]);
  });
});

describe("modules that are one program", () => {
  const common = (length: number) =>
    `@t = common global [${length} x i32] zeroinitializer\ndefine ptr @at${length}() { ret ptr @t }`;
  const constructing = (mark: number, priority: number, key = "null") => `declare void @note(i32)
    define internal void @start() { call void @note(i32 ${mark})\n ret void }
    @llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 ${priority}, ptr @start, ptr ${key} }]`;

  function notesOf(inputs: string[]): number[] {
    const notes: number[] = [];
    new Runtime().compileAll(inputs, { imports: { note: (mark: number) => void notes.push(mark) } });
    return notes;
  }

  it("merge common variables into the largest, and remark when it comes too late", () => {
    const runtime = new Runtime();
    const [small, large, middle] = runtime.compileAll([common(1), common(100), common(10)]);
    expect([small.exports.at1(), middle.exports.at10()]).toEqual([large.exports.at100(), large.exports.at100()]);
    expect(remarksOf((onRemark) => runtime.compile(common(200), { onRemark }))).toEqual([
      expect.stringContaining("smaller"),
    ]);
  });

  it("run constructors in order of priority", () => {
    expect(
      notesOf([constructing(3, 65535), constructing(2, 200), constructing(1, 101), constructing(4, 65535)]),
    ).toEqual([1, 2, 3, 4]);
  });

  it("keep one member of a comdat, with its constructor", () => {
    const member = (mark: number) => `$v = comdat any\n@v = global i32 0, comdat\n${constructing(mark, 65535, "@v")}`;
    expect(notesOf([member(1), member(2)])).toEqual([1]);
  });
});
