import { describe, expect, it } from "vitest";
import { Linkage, NO_SYMBOL } from "../../src/ir/symbols.js";
import { read } from "./support.js";

describe("initialisers", () => {
  it.each([
    ["{ i8, i32 } { i8 1, i32 -2 }", "01000000feffffff"],
    ["<{ i8, i32 }> <{ i8 1, i32 -2 }>", "01feffffff"],
    ["[2 x i24] [i24 -1, i24 2]", "ffffff0002000000"],
    ["i12 -1", "ff0f"],
    ["i1 true", "01"],
    ["i128 18446744073709551618", "02000000000000000100000000000000"],
    ["{ float, double } { float 1.0, double -2.0 }", "0000803f0000000000000000000000c0"],
    ['[4 x i8] c"é\\\\\\0a"', "c3a95c0a"],
    ["<3 x i16> <i16 1, i16 undef, i16 3>", "0100000003000000"],
    ["<4 x i4> <i4 1, i4 -1, i4 2, i4 3>", "f132"],
    ["<2 x i8> splat (i8 5)", "0505"],
    ["[2 x [1 x i8]] [[1 x i8] zeroinitializer, [1 x i8] [i8 9]]", "0009"],
    ["ptr inttoptr (i64 258 to ptr)", "0201000000000000"],
    ["i32 bitcast (float 1.0 to i32)", "0000803f"],
    [
      "i64 sub (i64 ptrtoint (ptr getelementptr (i8, ptr @g, i64 3) to i64), i64 ptrtoint (ptr @g to i64))",
      "0300000000000000",
    ],
  ])("lays out %s", (initializer, hex) => {
    expect(Buffer.from(read(`@g = global ${initializer}`).find("g").bytes).toString("hex")).toBe(hex);
  });

  it("keeps no bytes when all are zero", () => {
    const module = read("@a = global [1000000 x i64] zeroinitializer\n@b = global { i8, ptr } { i8 0, ptr null }");
    expect(module.find("a")).toMatchObject({ size: 8000000, bytes: undefined, alignment: 16 });
    expect(module.find("b").bytes).toBeUndefined();
  });

  it("records addresses, offsets and differences", () => {
    const module = read(`@g = global { ptr, i64, i32 } { ptr @later,
        i64 add (i64 ptrtoint (ptr @later to i64), i64 -5),
        i32 trunc (i64 sub (i64 ptrtoint (ptr @later to i64), i64 ptrtoint (ptr getelementptr (i8, ptr @g, i64 16) to i64)) to i32) }
      declare void @later()`);
    const [g, symbol] = [module.find("g"), module.find("later").id];
    expect(g.references).toEqual([
      { offset: 0, size: 8, symbol, addend: 0, relativeTo: NO_SYMBOL },
      { offset: 8, size: 8, symbol, addend: -5, relativeTo: NO_SYMBOL },
      { offset: 16, size: 4, symbol, addend: -16, relativeTo: g.id },
    ]);
  });

  it("finds the block of a blockaddress before and after its function", () => {
    const module = read(`@a = global ptr blockaddress(@f, %1)
      define void @f() { br label %1\n br label %last\nlast: ret void }
      @b = global ptr blockaddress(@f, %last)`);
    const blockOf = (name) => module.symbols[module.find(name).references[0].symbol].block;
    expect([blockOf("a"), blockOf("b")]).toEqual([1, 2]);
    expect(module.find("f").labels).toHaveLength(2);
  });
});

describe("symbols", () => {
  it("points a chain of aliases at the definition", () => {
    const module = read(`@c = alias i8, getelementptr (i8, ptr @b, i64 1)
      @b = weak alias i8, getelementptr (i8, ptr @a, i64 2)
      @a = global i32 0`);
    expect(module.find("c")).toMatchObject({ target: module.find("a").id, offset: 3, linkage: Linkage.External });
  });

  it("orders constructors by rising priority, and destructors the other way", () => {
    const list = `appending global [3 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 200, ptr @a, ptr @c },
      { i32, ptr, ptr } { i32 100, ptr @b, ptr null }, { i32, ptr, ptr } { i32 200, ptr @c, ptr null }]`;
    const module = read(`@llvm.global_ctors = ${list}\n@llvm.global_dtors = ${list}
      @llvm.used = appending global [1 x ptr] [ptr @a], section "llvm.metadata"
      @early = constant ptr @d, section ".init_array.00001"
      ${[..."abcd"].map((name) => `define void @${name}() { ret void }`).join("\n")}`);
    const names = (ids) => ids.map(({ symbol }) => module.symbols[symbol].name).join("");
    expect([names(module.constructors), names(module.destructors)]).toEqual(["dbac", "cab"]);
    expect(module.find("llvm.used")).toBeUndefined();
  });

  it("decodes names, and drops the mark that turns mangling off", () => {
    const module = read('@"\\01plain" = global i8 0\n@"gr\\C3\\BC\\C3\\9Fe" = global i8 0\n@"名前" = global i8 0');
    expect(module.symbols.map(({ name }) => name)).toEqual(["plain", "grüße", "名前"]);
  });

  it("reads types in any order, also after their use", () => {
    const module = read("@g = global %a zeroinitializer\n%a = type { %b, %0 }\n%0 = type i8\n%b = type [3 x %0]");
    expect(module.find("g").size).toBe(4);
  });

  it("accepts unsupported types and thread-locals that nothing uses", () => {
    const module = read(`%wide = type { fp128, <vscale x 2 x i8> }
      %file = type opaque
      @errno = external thread_local(initialexec) global i32
      @stream = external global %file
      declare fp128 @strtold(%wide*, ptr byval(%wide), bfloat)
      declare void @llvm.made.up(metadata)
      define void @f(%wide* %p, fp128* %q) { ret void }`);
    expect(module.definitions()).toHaveLength(1);
  });
});

it.each([
  ["e-m:e-i64:64-f80:128-n8:16:32:64-S128", [32, 25, 40]],
  ["e-m:e-i64:64-i128:128-f80:128-n8:16:32:64-S128", [48, 33, 48]],
])("aligns wide integers as the data layout %s says", (layout, sizes) => {
  const module = read(`target datalayout = "${layout}"
    @plain = global { i64, i128, i8 } { i64 1, i128 2, i8 3 }
    @packed = global <{ i136, i8 }> zeroinitializer
    @array = global { i8, [2 x i128] } zeroinitializer
    define { i128, i1 } @f(i128 %x) {
      %sum = call { i128, i1 } @llvm.sadd.with.overflow.i128(i128 %x, i128 1)
      ret { i128, i1 } %sum
    }`);
  expect(["plain", "packed", "array"].map((name) => module.find(name).size)).toEqual(sizes);
  expect(module.find("plain").bytes.indexOf(2)).toBe(sizes[0] === 32 ? 8 : 16);
});
