// Spellings that are newer than the LLVM which the oracles use.
import { expect, it } from "vitest";
import { Interpreter } from "../support/interpreter.js";
import { body, expectError, read } from "./support.js";

it.each([
  ["float f0x7FA00001", "0100a07f"],
  ["double f0x400921FB54442D18", "182d4454fb210940"],
  ["float +inf", "0000807f"],
  ["double -inf", "000000000000f0ff"],
  ["float -qnan", "0000c0ff"],
  ["double +nan(0x12)", "120000000000f87f"],
  ["float +snan(0x1)", "0100807f"],
  ["float 0x1.8p+1", "00004040"],
  ["double -0x1.8p-1", "000000000000e8bf"],
  ["double 0x0.0000000000001p-1022", "0100000000000000"],
])("reads %s", (constant, bytes) => {
  expect(Buffer.from(read(`@x = global ${constant}, align 8`).find("x").bytes).toString("hex")).toBe(bytes);
});

it.each(["f0x100000000", "+nan(0x400000)", "+snan(0x0)"])("refuses float %s", (constant) => {
  expectError(`@x = global float ${constant}`, "ERR_VERIFY", /is not a value of type float/);
});

it("skips the attributes and flags that only inform the optimiser", () => {
  const params = `ptr captures(address, read_provenance) initializes((0, 4), (8, 16)) dead_on_return %p,
    i8 range(i8 0, 3) %n, double nofpclass(nan inf) %x`;
  const lines = `call void @llvm.lifetime.start.p0(ptr %p)
    %q = getelementptr inbounds nusw nuw i8, ptr %p, i64 4
    %a = ptrtoaddr ptr %q to i64
    %c = icmp samesign ult i64 %a, 9
    %f = fptrunc nnan double %x to float
    %v = add <2 x i8> splat (i8 1), splat (i8 2)`;
  expect(body(params, lines, "attributes #0 = { nocreateundeforpoison memory(read, errnomem: write) }")).toEqual([
    "%v3 = getelementptr inbounds i8, ptr %v0, i64 4",
    "%v4 = ptrtoint ptr %v3 to i64",
    "%v5 = icmp ult i64 %v4, 9",
    "%v6 = fptrunc double %v2 to float",
    "%v7 = add <2 x i8> <i8 1, i8 1>, <i8 2, i8 2>",
  ]);
});

const FOUR = "<4 x i8> <i8 1, i8 2, i8 3, i8 4>";

it.each([
  ["i64", "experimental.cttz.elts.i64.v4i1(<4 x i1> <i1 0, i1 0, i1 1, i1 1>, i1 true)", 2n],
  ["i8", "experimental.cttz.elts.i8.v3i32(<3 x i32> zeroinitializer, i1 false)", 3n],
  ["<4 x i8>", `vector.reverse.v4i8(${FOUR})`, [4n, 3n, 2n, 1n]],
  ["<2 x i8>", `vector.extract.v2i8.v4i8(${FOUR}, i64 2)`, [3n, 4n]],
  ["<4 x i8>", `vector.insert.v4i8.v2i8(${FOUR}, <2 x i8> <i8 8, i8 9>, i64 2)`, [1n, 2n, 8n, 9n]],
  ["float", "minimumnum.f32(float +qnan, float 2.0)", 0x40000000n],
  ["float", "minimumnum.f32(float 0.0, float -0.0)", 0x80000000n],
  ["float", "maximumnum.f32(float 1.0, float 2.0)", 0x40000000n],
  ["float", "maximumnum.f32(float 1.0, float +qnan)", 0x3f800000n],
])("computes %s %s", (type, call, expected) => {
  const module = read(`define ${type} @f() {\n%r = call ${type} @llvm.${call}\nret ${type} %r\n}`);
  expect(new Interpreter(module).call("f")).toEqual(expected);
});

it.each([
  ["<2 x i8>", `vector.extract.v2i8.v4i8(${FOUR}, i64 3)`, /a run of the vector's lanes/],
  ["i8", "vector.reverse.i8(i8 1)", /is not a vector/],
  ["i8", "minimumnum.i8(i8 1, i8 2)", /floating-point type/],
])("refuses %s %s", (type, call, message) => {
  expectError(`define void @f() {\n%r = call ${type} @llvm.${call}\nret void\n}`, "ERR_VERIFY", message);
});
