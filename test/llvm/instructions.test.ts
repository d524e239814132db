import { describe, expect, it } from "vitest";
import { Attribute } from "../../src/ir/function.js";
import { Linkage } from "../../src/ir/symbols.js";
import { body, instructions, read } from "./support.js";

describe("names", () => {
  it("numbers unnamed parameters, blocks and results as LLVM does", () => {
    const text = "define i32 @f(i32, i32) {\n add i32 %0, %1\n br label %4\n mul i32 %3, %3\n ret i32 %5 }";
    expect(instructions(text)).toEqual([
      "%v2 = add i32 %v0, %v1",
      "br label %b1",
      "%v3 = mul i32 %v2, %v2",
      "ret i32 %v3",
    ]);
  });

  it("allows gaps in the numbers, however large", () => {
    expect(body("i8 %7", "%99999999999 = add i8 %7, 1\n%x = add i8 %99999999999, 2")[1]).toBe("%v2 = add i8 %v1, 2");
  });

  it("takes a quoted name for the same as the plain one", () => {
    expect(body('i8 %"\\61b"', 'br label %"x y"\n"x y":\n%c = add i8 %ab, %"ab"')[1]).toBe("%v1 = add i8 %v0, %v0");
  });

  it("takes keywords and types as labels", () => {
    const lines = "br label %add\nadd: br label %i32\ni32: br label %-1.x\n-1.x: br label %c\nc:";
    expect(body("", lines)).toHaveLength(4);
  });

  it("resolves a value that is used before its definition", () => {
    const text = "define i8 @f() { br label %b\na: ret i8 %x\nb: %x = add i8 1, 2\n br label %a }";
    expect(instructions(text)[1]).toBe("ret i8 %v0");
  });

  it("remembers where parameters and instructions are defined", () => {
    const module = read('define i8 @f(i8 %a, i8 %"b c") {\n  %sum = add i8 %a, %"b c"\n  ret i8 %sum\n}');
    const fn = module.find("f");
    const names = [...fn.params, fn.first(0)].map((value) => module.source.nameAt(fn.position(value)));
    expect(names).toEqual(["%a", '%"b c"', "%sum"]);
    expect(module.source.locate(fn.position(fn.last(0)))).toEqual({ line: 3, column: 3, sourceLine: "  ret i8 %sum" });
  });
});

describe("constants", () => {
  it.each([
    ["i64 18446744073709551615", "i64 -1"],
    ["i64 -9223372036854775808", "i64 -9223372036854775808"],
    ["i64 9007199254740993", "i64 9007199254740993"],
    ["i64 -4294967296", "i64 -4294967296"],
    ["i8 255", "i8 -1"],
    ["i33 4294967296", "i33 -4294967296"],
    ["i128 18446744073709551616", "i128 18446744073709551616"],
    ["i16 u0xFFF0", "i16 -16"],
    ["i1 1", "i1 true"],
    ["double 0x3FF8000000000000", "double 1.5"],
    ["double -1.25e+2", "double -125.0"],
    ["double 4.940660e-324", "double 5.0e-324"],
    ["float 0x3FB99999A0000000", "float 0.10000000149011612"],
    ["float 0.1", "float 0.10000000149011612"],
    ["float 0xFFF0000020000000", "float 0xFFF0000020000000"],
    ["ptr zeroinitializer", "ptr null"],
    ["ptr inttoptr (i32 -1 to ptr)", "ptr inttoptr (i64 4294967295 to ptr)"],
    ["i64 ptrtoint (ptr getelementptr ({ i8, i64 }, ptr null, i32 1) to i64)", "i64 16"],
    ["<2 x i8> splat (i8 3)", "<2 x i8> <i8 3, i8 3>"],
    ['[2 x i8] c"a\\00"', "[2 x i8] [i8 97, i8 0]"],
    ["i32 poison", "i32 undef"],
  ])("reads %s", (written, printed) => {
    expect(body("", `%x = freeze ${written}`)).toEqual([`%v0 = freeze ${printed}`]);
  });

  it("turns an expression that does not fold into instructions", () => {
    expect(body("", "%x = freeze i64 add (i64 ptrtoint (ptr @f to i64), i64 1)").slice(0, 2)).toEqual([
      "%v0 = ptrtoint ptr @f to i64",
      "%v1 = add i64 %v0, 1",
    ]);
  });

  it("inserts such an expression into the aggregate that holds it", () => {
    expect(body("", "%x = freeze <2 x i64> <i64 7, i64 ptrtoint (ptr @f to i64)>")[1]).toBe(
      "%v1 = insertelement <2 x i64> <i64 7, i64 undef>, i64 %v0, i32 1",
    );
  });

  it("computes the expressions of a phi in the entry block", () => {
    const entry = "[ ptrtoint (ptr @f to i64), %a ]";
    const lines = body("i1 %c", `br label %a\na: br i1 %c, label %b, label %b\nb: %x = phi i64 ${entry}, ${entry}`);
    expect(lines[0]).toMatch(/= ptrtoint/);
    expect(lines.at(-1)).toMatch(/phi i64 \[ (%v\d), %b1 \], \[ \1, %b1 \]/);
  });
});

describe("getelementptr", () => {
  it("sign-extends variable indices and adds the constant part last", () => {
    expect(body("ptr %p, i32 %i", "%q = getelementptr { i8, [4 x i32] }, ptr %p, i64 1, i32 1, i32 %i")).toEqual([
      "%v2 = sext i32 %v1 to i64",
      "%v3 = getelementptr [4 x i8], ptr %v0, i64 %v2",
      "%v4 = getelementptr i8, ptr %v3, i64 24",
    ]);
  });

  it("folds constant indices into a symbol", () => {
    expect(body("", "%x = load i8, ptr getelementptr ([9 x i16], ptr @f, i64 1, i8 -2)")[0]).toContain(
      "ptr getelementptr (i8, ptr @f, i64 14)",
    );
  });

  it("keeps an offset of more than 53 bits exact", () => {
    expect(body("ptr %p", "%q = getelementptr [3 x i8], ptr %p, i64 3002399751580331, i64 2")).toEqual([
      "%v1 = getelementptr i8, ptr %v0, i64 9007199254740995",
    ]);
  });

  it("multiplies by a size that is too large for a scale", () => {
    expect(body("ptr %p, i64 %i", "%q = getelementptr [4294967296 x i8], ptr %p, i64 %i")[0]).toBe(
      "%v2 = mul i64 %v1, 4294967296",
    );
  });

  it("drops indices into empty types, and zero indices", () => {
    expect(body("ptr %p, i64 %i", "%q = getelementptr [0 x i32], ptr %p, i64 %i, i64 0")).toEqual([]);
  });

  it("spreads scalar operands over the lanes of a vector operand", () => {
    const lines = body("<2 x ptr> %p", "%q = getelementptr { i8, i32 }, <2 x ptr> %p, i64 1, <2 x i32> splat (i32 1)");
    expect(lines).toEqual(["%v1 = getelementptr i8, <2 x ptr> %v0, <2 x i64> <i64 12, i64 12>"]);
  });
});

describe("older spellings", () => {
  it("reads typed pointers, and drops the casts between them", () => {
    const lines = "%q = bitcast %node* %p to void (%node, ...)**\n%x = load void (%node, ...)*, void (%node, ...)** %q";
    expect(body("%node* %p", lines, "%node = type { %node*, void (%node)* }")).toEqual([
      "%v1 = load ptr, ptr %v0, align 8",
    ]);
  });

  it("reads load and getelementptr without an explicit type", () => {
    expect(body("{ i8, i32 }* %p", "%q = getelementptr { i8, i32 }* %p, i32 0, i32 1\n%x = load i32* %q")).toEqual([
      "%v1 = getelementptr i8, ptr %v0, i64 4",
      "%v2 = load i32, ptr %v1, align 4",
    ]);
  });

  it("reads a variadic call whose type is written as a pointer", () => {
    expect(body("", "%n = call i32 (i8*, ...)* @g(i8* null, i32 1)", "declare i32 @g(i8*, ...)")).toEqual([
      "%v0 = call i32 (ptr, ...) @g(ptr null, i32 1)",
    ]);
  });

  it("takes that pointer for the result in text from a newer compiler", () => {
    const text =
      'source_filename = "a.c" define void @f() { %p = call i32 (i8*, ...)* @g() ret void } declare i8* @g()';
    expect(instructions(text)[0]).toBe("%v0 = call ptr @g()");
  });

  it("reads memset with an alignment operand", () => {
    expect(body("i8* %p", "call void @llvm.memset.p0i8.i64(i8* %p, i8 0, i64 9, i32 4, i1 true)")).toEqual([
      "call void @llvm.memset.p0.i64(ptr %v0, i8 0, i64 9, i1 true)",
    ]);
  });
});

describe("newer spellings", () => {
  it("skips debug records and the flags and attributes of LLVM 20 to 22", () => {
    const params = "ptr captures(address, read_provenance) initializes((0, 4), (8, 9)) dead_on_return %p";
    const lines = `#dbg_value(ptr %p, !1, !DIExpression(DW_OP_deref), !2)
      call void @llvm.lifetime.start.p0(ptr nonnull %p)
      %q = getelementptr inbounds nuw i8, ptr %p, i64 1 /* a comment */
      %a = ptrtoaddr ptr %q to i64
      %c = icmp samesign ult i64 %a, 9`;
    expect(body(params, lines)).toEqual([
      "%v1 = getelementptr inbounds i8, ptr %v0, i64 1",
      "%v2 = ptrtoint ptr %v1 to i64",
      "%v3 = icmp ult i64 %v2, 9",
    ]);
  });

  it("finds the alignment of a masked load on its pointer", () => {
    const call = "%x = call <2 x i8> @llvm.masked.load.v2i8.p0(ptr align 2 %p, <2 x i1> %m, <2 x i8> poison)";
    expect(body("ptr %p, <2 x i1> %m", call)[0]).toContain("(ptr %v0, i32 2, <2 x i1> %v1, <2 x i8> undef)");
  });
});

describe("hints", () => {
  const branch = (condition) => body("i64 %x", `${condition}\nbr i1 %c, label %a, label %a\na:`).at(-1);

  it("turns llvm.expect into the weights of a branch", () => {
    const expected = "%e = call i64 @llvm.expect.i64(i64 %x, i64 0)";
    expect(branch(`${expected}\n%c = icmp ne i64 %e, 0`)).toContain("i32 33, i32 65503");
    expect(branch(`${expected}\n%c = icmp eq i64 %e, 0`)).toContain("i32 65503, i32 33");
  });

  it("uses the probability that is given", () => {
    const call = "%c = call i1 @llvm.expect.with.probability.i1(i1 %t, i1 true, double 0.75)";
    expect(branch(`%t = trunc i64 %x to i1\n${call}`)).toContain("i32 49152, i32 16384");
  });

  it("reads weights that are defined later, among other metadata", () => {
    const nodes = '!4 = !{!"branch_weights", !"expected", i32 -2147483648, i32 0}\n!5 = distinct !{!5, !"})"}';
    expect(body("i1 %c", "br i1 %c, label %a, label %a, !dbg !5, !prof !4, !llvm.loop !5\na:", nodes)[0]).toContain(
      "i32 65535, i32 1",
    );
  });

  it("does not give the metadata of a vanished instruction to its operand", () => {
    const lines = "%q = load ptr, ptr %p\n%r = bitcast ptr %q to ptr, !invariant.load !{}";
    expect(body("ptr %p", lines)).toEqual(["%v1 = load ptr, ptr %v0, align 8"]);
  });

  it("drops intrinsics that have no effect, and answers questions about objects", () => {
    const lines = `call void @llvm.dbg.value(metadata ptr %p, metadata !1, metadata !DIExpression()), !dbg !2
      call void @llvm.assume(i1 true) [ "align"(ptr %p, i64 8) ]
      %size = call i64 @llvm.objectsize.i64.p0(ptr %p, i1 false, i1 true, i1 false)
      %known = call i1 @llvm.is.constant.p0(ptr %p)
      %x = select i1 %known, i64 0, i64 %size`;
    expect(body("ptr %p", lines)).toEqual(["%v1 = select i1 false, i64 0, i64 -1"]);
  });
});

describe("functions", () => {
  it.each([
    ["memory(none)", Attribute.ReadNone],
    ["memory(read, inaccessiblemem: none)", Attribute.ReadOnly],
    ["memory(read, argmem: readwrite)", Attribute.None],
    ["readonly willreturn", Attribute.ReadOnly | Attribute.WillReturn],
    ['some_future_word(3) alignstack=16 returns_twice "frame-pointer"="none"', Attribute.ReturnsTwice],
  ])("reads the attribute group { %s }", (words, attributes) => {
    expect(read(`declare void @g() #3\nattributes #3 = { ${words} }`).find("g").attributes).toBe(attributes);
  });

  it("lets a call inherit how its callee takes arguments", () => {
    expect(body("ptr %p", "call void @g(i8 1, ptr %p)", "declare void @g(i8 signext, ptr byval([3 x i32]))")).toEqual([
      "call void @g(i8 signext 1, ptr byval([12 x i8]) align 4 %v0)",
    ]);
  });

  it("drops an available_externally body unless it must be inlined", () => {
    const module = read(`define available_externally void @a() { ret void }
      define available_externally void @b() alwaysinline { ret void }`);
    expect(module.find("a").isDeclaration).toBe(true);
    expect(module.find("b")).toMatchObject({ isDeclaration: false, linkage: Linkage.Internal });
  });

  it("measures allocas in bytes, with an unsigned count", () => {
    expect(body("i8 %n", "%a = alloca i32, i8 -1\n%b = alloca i16, i8 %n, align 32")).toEqual([
      "%v1 = alloca i8, i64 1020, align 4",
      "%v2 = zext i8 %v0 to i64",
      "%v3 = mul i64 %v2, 2",
      "%v4 = alloca i8, i64 %v3, align 32",
    ]);
  });
});
