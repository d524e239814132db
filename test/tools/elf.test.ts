import { describe, expect, it } from "vitest";
import { stackMapOf } from "../../src/stackmap/from-object.js";
import { formatStackMap } from "../../src/stackmap/index.js";
import { readElfStackMaps } from "../../src/tools/elf/stack-maps.js";
import { errorWith, fuzz } from "../stackmap/support.js";
import { Workspace } from "../support/workspace.js";
import { compile, elfOf, SITES } from "./support.js";

const workspace = new Workspace();

const PROGRAM = `
@format = private constant [16 x i8] c"%d %d %.2f %d\\0A\\00\\00"
@bye = private constant [4 x i8] c"bye\\00"
@counter = global i32 5
@zeros = internal global [4096 x i32] zeroinitializer, align 64
@table = constant [2 x ptr] [ptr @pick, ptr @from_c]
@cursor = global ptr getelementptr (i32, ptr @zeros, i64 9)
@in_c = external global i32
@choose = alias i32 (i32), ptr @pick
@llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @first, ptr null }]
@llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @last, ptr null }]
declare i32 @printf(ptr, ...)
declare i32 @puts(ptr)
declare i32 @from_c(i32)
declare extern_weak void @absent()
declare void @llvm.experimental.stackmap(i64, i32, ...)

define internal void @first() {
  %cell = load ptr, ptr @cursor
  store i32 30, ptr %cell
  ret void
}
define internal void @last() {
  call i32 @puts(ptr @bye)
  ret void
}
define weak i32 @replaced() {
  ret i32 1
}
define i32 @pick(i32 %n) noinline {
  switch i32 %n, label %other [ i32 0, label %a  i32 1, label %b  i32 2, label %c  i32 3, label %d  i32 4, label %e ]
a:
  %own = load i32, ptr @counter
  ret i32 %own
b:
  %foreign = load i32, ptr @in_c
  ret i32 %foreign
c:
  %set = load i32, ptr getelementptr (i32, ptr @zeros, i64 9)
  ret i32 %set
d:
  %new = call i32 @replaced()
  ret i32 %new
e:
  %has = icmp ne ptr @absent, null
  %flag = zext i1 %has to i32
  ret i32 %flag
other:
  ret i32 -1
}
define void @report(i64 %index, double %x) {
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 9, i32 0, i64 %index)
  %entry = getelementptr ptr, ptr @table, i64 %index
  %target = load ptr, ptr %entry
  %called = call i32 %target(i32 2)
  %direct = call i32 @from_c(i32 10)
  %scaled = fmul double %x, 1.25
  %aliased = call i32 @choose(i32 7)
  call i32 (ptr, ...) @printf(ptr @format, i32 %called, i32 %direct, double %scaled, i32 %aliased)
  ret void
}`;

const MAIN = `
#include <stdio.h>
int in_c = 17;
int from_c(int n) { return n * 3; }
int replaced(void) { return 2; }
int choose(int);
void report(long, double);
int main(void) {
  for (int n = 0; n < 5; n++) printf("%d ", choose(n));
  report(0, 2);
  report(1, 4);
}`;

const OUTPUT = "5 17 30 2 0 30 30 2.50 -1\n6 30 5.00 -1\nbye\n";

function link(output: string, ...args: string[]): string {
  // Text relocations and an executable stack are only warnings.
  workspace.run("gcc", ["-Wl,--fatal-warnings", "-Wl,-z,text", "-o", output, ...args]);
  return workspace.path(output);
}

describe.each([0, 2] as const)("an object made at optimize %d", (optimize) => {
  const inputs = () => [workspace.write("main.c", MAIN), workspace.write("program.o", elfOf(PROGRAM, optimize))];

  it.each(["-pie", "-no-pie", "-static"])("links with gcc %s and runs", (flag) => {
    expect(workspace.run(link("program", flag, ...inputs()))).toBe(OUTPUT);
  });

  it("links into a shared library and runs", () => {
    const [main, object] = inputs();
    expect(workspace.run(link("program", main, link("libprogram.so", "-shared", object)))).toBe(OUTPUT);
  });

  it("lets a C++ exception through, with the registers that it saved", () => {
    const middle = `
      declare i64 @raise_at(i64)
      define i64 @middle(i64 %n) {
        %a = call i64 @raise_at(i64 1)
        %b = call i64 @raise_at(i64 2)
        %c = call i64 @raise_at(i64 3)
        %d = call i64 @raise_at(i64 %n)
        %ab = mul i64 %a, %b
        %cd = mul i64 %c, %d
        %all = add i64 %ab, %cd
        ret i64 %all
      }`;
    const main = `
      extern "C" int printf(const char*, ...);
      extern "C" long middle(long);
      extern "C" long raise_at(long n) { if (n > 9) throw n; return n; }
      int main() {
        long a = middle(4), b = middle(5), c = middle(6);
        try { middle(10); } catch (long n) { printf("%ld %ld %ld %ld", a, b, c, n); }
      }`;
    const files = [workspace.write("catch.cc", main), workspace.write("middle.o", elfOf(middle, optimize))];
    expect(workspace.run(link("catch", "-O2", ...files, "-lstdc++"))).toBe("14 17 20 10");
  });
});

it("refuses a name that ELF cannot hold", () => {
  expect(() => elfOf('define void @"a\\00b"() { ret void }')).toThrow(/zero byte|null|NUL/);
});

describe("reading stack maps", () => {
  const linked = (flag: string) => {
    const objects = [workspace.write("sites.o", elfOf(SITES)), workspace.write("program.o", elfOf(PROGRAM))];
    link("linked", flag, workspace.write("main.c", MAIN), ...objects);
    return workspace.read("linked");
  };

  it("gives an object's records, with the names of their functions", () => {
    const [map] = readElfStackMaps(elfOf(SITES));
    expect(map).toMatchObject(stackMapOf(compile(SITES).object, (fn) => BigInt(fn.offset)));
    expect(map.functions.map(({ name }) => name).sort()).toEqual(["grow", "keep", "observe", "sum"]);
  });

  it.each(["-pie", "-no-pie", "-shared"])("gives one map an object, with linked addresses, after gcc %s", (flag) => {
    const maps = readElfStackMaps(linked(flag));
    const own = [SITES, PROGRAM].flatMap((text) => readElfStackMaps(elfOf(text)));
    expect(maps.map(({ records }) => records)).toEqual(own.map(({ records }) => records));
    const symbols = workspace.run("nm", ["linked"]);
    for (const { address, name } of maps.flatMap(({ functions }) => functions)) {
      expect(symbols).toContain(`${address.toString(16).padStart(16, "0")} T ${name}\n`);
    }
  });

  it("finds none where there are no sites", () => {
    expect(readElfStackMaps(elfOf("define void @f() { ret void }"))).toEqual([]);
  });

  it("says what is wrong with another kind of file", () => {
    const object = elfOf(SITES);
    expect(() => readElfStackMaps(Buffer.from("hello"))).toThrow(errorWith("ERR_PARSE", /not an ELF file/));
    expect(() => readElfStackMaps(object.with(18, 183))).toThrow(errorWith("ERR_UNSUPPORTED", /x86-64/));
    expect(() => readElfStackMaps(object.subarray(0, 500))).toThrow(errorWith("ERR_PARSE", /past its end/));
  });

  it("answers damaged files with maps or a GraftError", () => {
    const samples = [elfOf(SITES), elfOf(SITES), linked("-pie"), linked("-shared")];
    const counts = fuzz(samples, 4000, (bytes) => readElfStackMaps(bytes).map(formatStackMap));
    expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(400);
  });
});
