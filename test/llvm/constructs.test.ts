// The rarer intrinsics and declarations, beyond the one sample of each in test/cases.
import { describe, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import { findUnsupported } from "../../src/tools/unsupported.js";
import { expectError, read, reprint } from "./support.js";

const GC = "ptr addrspace(1)";

describe.each([0, 2] as const)("at optimize %i", (optimize) => {
  const exportsOf = (text: string) => new Runtime().compile(text, { optimize }).exports;

  it.each([1, 2, 4, 8, 16])("moves and fills atomic elements of %i bytes", (size) => {
    const text = `define void @move(ptr %to, ptr %from, i32 %length) {
      %object = addrspacecast ptr %from to ${GC}
      call void @llvm.memmove.element.unordered.atomic.p0.p1.i32(ptr %to, ${GC} %object, i32 %length, i32 ${size})
      ret void
    }
    define void @fill(ptr %to, i64 %length) {
      call void @llvm.memset.element.unordered.atomic.p0.i64(ptr %to, i8 -85, i64 %length, i32 ${size})
      ret void
    }`;
    const { move, fill } = exportsOf(reprint(text));
    const actual = Uint8Array.from({ length: 128 }, (_, i) => i);
    const expected = actual.slice();
    for (const [to, from, count] of [
      [1, 0, 4],
      [2, 3, 5],
      [0, 7, 0],
    ].map((all) => all.map((n) => n * size))) {
      move(actual.subarray(to), actual.subarray(from), count);
      expected.copyWithin(to, from, from + count);
    }
    fill(actual.subarray(size), BigInt(2 * size));
    expect(actual).toEqual(expected.fill(0xab, size, 3 * size));
  });

  it("finds the base of a pointer through variables, selects and loops", () => {
    const { f } = exportsOf(`define void @f(${GC} %a, ${GC} %b, i1 %which, ptr %out) gc "statepoint-example" {
    entry:
      %slot = alloca ${GC}
      %a8 = getelementptr i8, ${GC} %a, i64 8
      %chosen = select i1 %which, ${GC} %a8, ${GC} %b
      store ${GC} %chosen, ptr %slot
      br label %loop
    loop:
      %i = phi i32 [ 0, %entry ], [ %next, %loop ]
      %p = load ${GC}, ptr %slot
      %q = getelementptr i32, ${GC} %p, i64 1
      store ${GC} %q, ptr %slot
      %next = add i32 %i, 1
      %more = icmp ult i32 %next, 3
      br i1 %more, label %loop, label %done
    done:
      %base = call ${GC} @llvm.experimental.gc.get.pointer.base.p1.p1(${GC} %q)
      %again = call ${GC} @llvm.experimental.gc.get.pointer.base.p1.p1(${GC} %base)
      %offset = call i64 @llvm.experimental.gc.get.pointer.offset.p1(${GC} %q)
      store ${GC} %again, ptr %out
      %second = getelementptr i64, ptr %out, i64 1
      store i64 %offset, ptr %second
      ret void
    }`);
    const out = new BigUint64Array(4);
    f(0x1000n, 0x2000n, 1, out);
    f(0x1000n, 0x2000n, 0, out.subarray(2));
    expect([...out]).toEqual([0x1000n, 20n, 0x2000n, 12n]);
  });

  it.each([
    ["", 4],
    ["", 2],
    ["", 8],
    ["", 64],
    ["anyregcc", 4],
  ])("a %s patchpoint yields %i lanes", (convention, lanes) => {
    const type = `<${lanes} x i32>`;
    const target = convention === "" ? "@lanes" : "null";
    const code = new Runtime().compile(
      `define ${type} @lanes() noinline { ret ${type} splat (i32 9) }
      define i32 @f() {
        %v = call ${convention} ${type} (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.v${lanes}i32(i64 1, i32 16, ptr ${target}, i32 0)
        %r = call i32 @llvm.vector.reduce.add.v${lanes}i32(${type} %v)
        ret i32 %r
      }`,
      { optimize, onRemark() {} },
    );
    code.sites()[0].patchCall(code.addressOf("lanes"));
    expect(code.exports.f()).toBe(9 * lanes);
  });
});

it("takes any suffix where a name may spell a named type", () => {
  const text = `%pair = type { i32, i32 }
    define %pair @f(%pair %x) {
      %copy = call %pair @llvm.ssa.copy.pair(%pair %x)
      %r = call %pair (...) @llvm.experimental.deoptimize.pair() [ "deopt"(%pair %copy) ]
      ret %pair %r
    }`;
  expect(reprint(text)).toContain("@llvm.experimental.deoptimize.sl_i32i32s()");
});

it.each([
  ["declare void @g(ptr swiftself)", /attribute swiftself/],
  ["declare swiftcc void @g(ptr swiftself)", /convention swiftcc/],
  ["declare cc16 void @g(ptr)", /convention cc16/],
  ["declare x86_vectorcallcc void @g(ptr inalloca(i32))", /x86_vectorcallcc/],
  ["declare anyregcc void @g(ptr)", /anyregcc/],
  ["declare void @g(ptr) prefix { i32, i8 } { i32 1, i8 2 }", /prefix data/],
  ["declare void @g(ptr) prologue i8 144", /prologue data/],
])("`%s` is refused only once it is used", (declaration, message) => {
  expect(read(`${declaration}\ndefine void @f() { ret void }`).definitions()).toHaveLength(1);
  expectError(`define void @f() { call void @g(ptr null) ret void }\n${declaration}`, "ERR_UNSUPPORTED", message);
});

it.each([
  "declare void @g() naked",
  "declare void @g() #0\nattributes #0 = { naked }",
  "declare [100000 x i8] @g(ptr byval([100000000 x i8]))",
  "declare <vscale x 4 x i32> @g(ppc_fp128, ptr addrspace(7))",
  "declare swiftcc void @llvm.unknown(ptr swifterror, metadata)",
])("accepts `%s`", (declaration) => {
  expect(read(declaration).definitions()).toEqual([]);
});

describe("the list of what is unsupported", () => {
  const list = (text: string) =>
    findUnsupported(Buffer.from(text)).map(({ line, message }) => `${line} ${message.split(/: | is not/)[1]}`);

  it("has the first of each kind", () => {
    expect(
      list(`module asm "nop"
      @chosen = ifunc void (), ptr @f
      declare void @used(ptr swiftself)
      declare void @unused(ptr swiftself)
      define ppc_fp128 @f(ptr %p, i32 %x) {
      entry:
        %0 = call i32 asm "bswap $0", "=r,0"(i32 %x)
        switch i32 %0, label %next [
          i32 1, label %next
        ]
      next: %1 = atomicrmw uinc_wrap ptr %p, i32 %0 seq_cst
        %2 = call i32 asm "bswap $0", "=r,0"(i32 %1)
        call void @used(ptr null)
        ret ppc_fp128 undef
      }
      define void @g() {
        %a = call i32 @llvm.vscale.i32()
        %b = load i8, ptr addrspace(9) null
        ret void
      }
      define void @h() naked { unreachable }`),
    ).toEqual([
      "1 inline assembly (module asm)",
      "2 an ifunc",
      "3 the parameter attribute swiftself",
      "5 the type ppc_fp128",
      "7 inline assembly (bswap)",
      "11 atomicrmw uinc_wrap",
      "17 the intrinsic @llvm.vscale.i32",
      "18 addrspace(9)",
      "21 a naked function",
    ]);
  });

  it("goes on into the back end", () => {
    const errors = findUnsupported(
      Buffer.from(`define void @f() { call i32 @llvm.vscale.i32()
        ret void
      }
      define void @g(ptr %p) { store atomic i256 0, ptr %p seq_cst, align 32  ret void }
      define void @h(...) { musttail call void (...) @h()  ret void }`),
    );
    expect(errors.map(({ line }) => line)).toEqual([1, 4, 5]);
  });
});
