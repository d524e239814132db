import { Runtime } from "graft-jit";
import { describe, expect, test } from "vitest";
import { type Case, CONFIGURATIONS, checkCases, laneOf, withLane } from "./harness.js";

const SIZES = [...Array.from({ length: 36 }, (_, size) => size), 47, 63, 127, 128, 129, 255, 256, 257];

describe.each(CONFIGURATIONS)("with %o", (options) => {
  test("memcpy, memmove and memset of every short length", () => {
    const lengths = [...SIZES.map(String), "%n"];
    const calls = (length: string, isVolatile: boolean) => [
      `@llvm.memcpy.p0.p0.i32(ptr %to, ptr %from, i32 ${length}, i1 ${isVolatile})`,
      `@llvm.memmove.p0.p0.i32(ptr %to, ptr %from, i32 ${length}, i1 ${isVolatile})`,
      `@llvm.memset.p0.i32(ptr %to, i8 %byte, i32 ${length}, i1 ${isVolatile})`,
      `@llvm.memset.p0.i32(ptr %to, i8 -56, i32 ${length}, i1 ${isVolatile})`,
    ];
    const functions = lengths.flatMap((length, i) =>
      [...calls(length, false), ...calls(length, true)].map(
        (call, kind) =>
          `define void @f${i}.${kind}(ptr %to, ptr %from, i8 %byte, i32 %n) { call void ${call}  ret void }`,
      ),
    );
    const declarations = `declare void @llvm.memcpy.p0.p0.i32(ptr, ptr, i32, i1)
      declare void @llvm.memmove.p0.p0.i32(ptr, ptr, i32, i1)
      declare void @llvm.memset.p0.i32(ptr, i8, i32, i1)`;
    const { exports } = new Runtime().compile([declarations, ...functions].join("\n"), options);
    const pattern = Uint8Array.from({ length: 700 }, (_, i) => (i * 7 + 1) % 251);
    lengths.forEach((_, i) => {
      const size = SIZES[i] ?? 70;
      for (let kind = 0; kind < 8; kind++) {
        for (const from of kind % 4 === 1 ? [2, 8] : [400]) {
          const [actual, expected] = [Buffer.from(pattern), Buffer.from(pattern)];
          if (kind % 4 < 2) expected.copyWithin(5, from, from + size);
          else expected.fill(200, 5, 5 + size);
          exports[`f${i}.${kind}`](actual.subarray(5), actual.subarray(from), -56, size);
          expect(actual.toString("hex"), `kind ${kind}, ${size} bytes`).toBe(expected.toString("hex"));
        }
      }
    });
  });

  test("atomic updates lose nothing between threads", async () => {
    const text = `define void @count(ptr %p, i32 %times) {
      entry: br label %loop
      loop:
        %i = phi i32 [ 0, %entry ], [ %next, %loop ]
        %wide = atomicrmw add ptr %p, i128 18446744073709551615 seq_cst, align 16
        %q = getelementptr i8, ptr %p, i64 16
        %real = atomicrmw fadd ptr %q, double 1.0 monotonic
        %next = add i32 %i, 1
        %more = icmp ult i32 %next, %times
        br i1 %more, label %loop, label %done
      done: ret void
    }
    @cells = global [4 x i64] zeroinitializer, align 16`;
    const runtime = new Runtime();
    const code = runtime.compile(text, options);
    const address = code.addressOf("cells");
    await Promise.all([0, 1, 2].map(() => code.callAsync("count", address, 100_000)));
    const cells = new DataView(runtime.view(address, 24));
    expect(cells.getBigUint64(0, true) + (cells.getBigUint64(8, true) << 64n)).toBe(300_000n * (2n ** 64n - 1n));
    expect(cells.getFloat64(16, true)).toBe(300_000);
  });

  test("load.relative, and constant vectors of addresses", () => {
    const text = `@first = constant i32 11
      @second = constant i32 22
      @table = constant [2 x i32] [
        i32 trunc (i64 sub (i64 ptrtoint (ptr @first to i64), i64 ptrtoint (ptr @table to i64)) to i32),
        i32 trunc (i64 sub (i64 ptrtoint (ptr @second to i64), i64 ptrtoint (ptr @table to i64)) to i32) ]
      declare ptr @llvm.load.relative.i32(ptr, i32)
      define i32 @relative(i32 %offset) {
        %p = call ptr @llvm.load.relative.i32(ptr @table, i32 %offset)
        %r = load i32, ptr %p
        ret i32 %r
      }
      define i32 @lane(i32 %index) {
        %p = extractelement <2 x ptr> <ptr @first, ptr @second>, i32 %index
        %r = load i32, ptr %p
        ret i32 %r
      }`;
    const { relative, lane } = new Runtime().compile(text, options).exports;
    expect([relative(0), relative(4), lane(0), lane(1)]).toEqual([11, 22, 11, 22]);
  });
});

/** `access` works on a cell that holds %a, and defines %old. The result is that and the cell. */
function onCell(type: string, access: string, old = type, declaration = ""): Case {
  const result = `{ ${old}, ${type} }`;
  const body = `%cell = alloca ${type}, align 16
    store volatile ${type} %a, ptr %cell
    ${access}
    %new = load volatile ${type}, ptr %cell
    %half = insertvalue ${result} poison, ${old} %old, 0
    %r = insertvalue ${result} %half, ${type} %new, 1`;
  return { params: [type, type, type], result, body, declaration, ignoresSignOfZero: /fm(in|ax)/.test(access) };
}

test("every atomic operation", () => {
  const integers = ["i8", "i16", "i32", "i64", "i128"];
  const update = (type: string, ops: string) =>
    ops.split(" ").map((op) => onCell(type, `%old = atomicrmw ${op} ptr %cell, ${type} %b seq_cst`));
  checkCases([
    ...integers.flatMap((type) => update(type, "xchg add sub and nand or xor max min umax umin")),
    ...["float", "double"].flatMap((type) => update(type, "xchg fadd fsub fmax fmin")),
    ...update("ptr", "xchg"),
    ...[...integers, "ptr"].flatMap((type) =>
      ["%a", "%b"].map((expected) =>
        onCell(type, `%old = cmpxchg ptr %cell, ${type} ${expected}, ${type} %c acq_rel monotonic`, `{ ${type}, i1 }`),
      ),
    ),
    ...[...integers, "float", "double", "ptr"].map((type) =>
      onCell(
        type,
        `%old = load atomic ${type}, ptr %cell acquire, align 16\nstore atomic ${type} %b, ptr %cell seq_cst, align 16`,
      ),
    ),
  ]);
});

test("an atomic access of more than 128 bits is refused", () => {
  const text = "define i256 @f(ptr %p) { %r = load atomic i256, ptr %p seq_cst, align 32  ret i256 %r }";
  expect(() => new Runtime().compile(text)).toThrow(/no atomic access of 256 bits/);
});

test("masked accesses leave the other lanes alone", () => {
  const cases = [
    ["<4 x i32>", "v4i32"],
    ["<4 x double>", "v4f64"],
    ["<4 x i8>", "v4i8"],
  ].flatMap(([type, suffix]) => {
    const mask = withLane(type, "i1");
    const isInteger = laneOf(type)[0] === "i";
    const prelude = `%on = ${isInteger ? "icmp slt" : "fcmp olt"} ${type} %b, %c
      %some = getelementptr ${laneOf(type)}, ptr %cell, <4 x i32> <i32 3, i32 1, i32 0, i32 2>
      %each = select ${mask} %on, <4 x ptr> %some, <4 x ptr> zeroinitializer`;
    return [
      ["load", "store", "ptr", "%cell", "p0"],
      ["gather", "scatter", "<4 x ptr>", "%each", "v4p0"],
    ].map(([read, write, pointer, address, pointerSuffix]) => {
      const [reader, writer] = [read, write].map((name) => `@llvm.masked.${name}.${suffix}.${pointerSuffix}`);
      const access = `${prelude}
        %old = call ${type} ${reader}(${pointer} ${address}, i32 1, ${mask} %on, ${type} %c)
        call void ${writer}(${type} %b, ${pointer} ${address}, i32 1, ${mask} %on)`;
      const declaration = `declare ${type} ${reader}(${pointer}, i32, ${mask}, ${type})
        declare void ${writer}(${type}, ${pointer}, i32, ${mask})`;
      return onCell(type, access, type, declaration);
    });
  });
  checkCases(cases);
});
