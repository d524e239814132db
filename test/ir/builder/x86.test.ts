import {
  type Builder,
  f32,
  f64,
  i8,
  i16,
  i32,
  i64,
  Module,
  ptr,
  type Type,
  type Value,
  vectorType,
  voidType,
} from "graft-jit";
import * as iced from "iced-x86";
import { describe, expect, it } from "vitest";
import { Feature } from "../../../src/x64/features.js";
import { Random, SCALE } from "../../support/random.js";
import { fillOperands } from "../../support/x86-operands.js";
import { objectOf } from "../../x64/listing.js";
import { build, runtime, thrownBy } from "./support.js";

type Lanes = ArrayLike<number>;
type Model = (left: Lanes, right: Lanes, index: number) => number;

const clamp = (x: number, least: number, most: number) => Math.min(Math.max(x, least), most);
const pack =
  (least: number, most: number): Model =>
  (low, high, i) =>
    clamp(i < low.length ? low[i] : high[i - low.length], least, most);
const products: Model = (a, b, i) => (a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1]) | 0;
const differences: Model = (a, b, i) =>
  i % 2 ? 0 : [0, 1, 2, 3, 4, 5, 6, 7].reduce((sum, k) => sum + Math.abs(a[4 * i + k] - b[4 * i + k]), 0);

/** The method, its lanes, how its operands and result are read, and what it does to 128 bits. */
const OPERATIONS = [
  ["shuffleBytes", i8, [Uint8Array, Int8Array, Uint8Array], ((a, b, i) => (b[i] < 0 ? 0 : a[b[i] & 15])) as Model],
  ["packSigned", i16, [Int16Array, Int16Array, Int8Array], pack(-128, 127)],
  ["packSigned", i32, [Int32Array, Int32Array, Int16Array], pack(-32768, 32767)],
  ["packUnsigned", i16, [Int16Array, Int16Array, Uint8Array], pack(0, 255)],
  ["packUnsigned", i32, [Int32Array, Int32Array, Uint16Array], pack(0, 65535)],
  [
    "multiplyAdd",
    i8,
    [Uint8Array, Int8Array, Int16Array],
    ((a, b, i) => clamp(products(a, b, i), -32768, 32767)) as Model,
  ],
  ["multiplyAdd", i16, [Int16Array, Int16Array, Int32Array], products],
  ["sumAbsoluteDifferences", i8, [Uint8Array, Uint8Array, Uint32Array], differences],
] as const;

/** Stores what `body` makes of the vectors at 0 and 32 to 64, and calls `check` on that memory, under each setting. */
function tryOnRandomLanes(
  type: Type,
  body: (b: Builder, left: Value, right: Value) => Value,
  check: (memory: ArrayBuffer) => void,
): void {
  const module = new Module();
  module.define("f", voidType, [ptr], (b, memory) => {
    const [left, right] = [0, 32].map((at) => b.load(type, b.offset(memory, at), { align: 1 }));
    b.store(b.offset(memory, 64), body(b, left, right), { align: 1 });
  });
  const random = new Random(1);
  for (const options of [{ optimize: 0 }, {}, { cpu: "baseline" }] as const) {
    const { f } = runtime.compile(module, options).exports;
    for (let round = 0; round < 50 * SCALE; round++) {
      const memory = new Uint8Array(96);
      fillOperands(random, memory);
      f(memory);
      check(memory.buffer);
    }
  }
  const { sections, functions } = objectOf(String(module), Feature.Baseline);
  const decoded = new iced.Decoder(
    64,
    sections[0].bytes.slice(0, functions[0].size),
    iced.DecoderOptions.None,
  ).decodeAll();
  const needs = decoded.flatMap((instruction) => [...instruction.cpuidFeatures()].map((id) => iced.CpuidFeature[id]));
  expect(needs.filter((name) => !/^(INTEL\d+|X64|SSE2?|CMOV|MULTIBYTENOP)$/.test(name))).toEqual([]);
}

describe.each([16, 32])("on %i bytes", (size) => {
  it.each(OPERATIONS)("%s of %s agrees with its model, and needs only SSE2", (method, lane, arrays, model) => {
    const check = (memory: ArrayBuffer) => {
      for (let half = 0; half < size; half += 16) {
        const [left, right, result] = arrays.map(
          (array, i) => new array(memory, 32 * i + half, 16 / array.BYTES_PER_ELEMENT),
        );
        expect([...result]).toEqual(Array.from(result, (_, i) => model(left, right, i)));
      }
    };
    tryOnRandomLanes(vectorType(lane, size / lane.size), (b, left, right) => b[method](left, right), check);
  });

  it.each([i8, i16, i32, i64, f32, f64])("moveMask gathers the signs of %s", (lane) => {
    const signs = (bytes: Uint8Array) =>
      Array.from({ length: size / lane.size }, (_, i) => (bytes[(i + 1) * lane.size - 1] >> 7) << i).reduce(
        (a, b) => a | b,
      );
    tryOnRandomLanes(
      vectorType(lane, size / lane.size),
      (b, vector) => b.moveMask(vector),
      (memory) => expect(new Int32Array(memory)[16]).toBe(signs(new Uint8Array(memory))),
    );
  });
});

it("finds a byte with moveMask of a comparison", () => {
  const find = build(i32, [ptr], (b, text) =>
    b.intrinsic("cttz", [b.moveMask(b.eq(b.load(vectorType(i8, 16), text, { align: 1 }), 44))]),
  );
  expect(find(Buffer.from("a name,and the rest"))).toBe(6);
});

it("calls any x86 intrinsic by name, with literals of the types that it takes", () => {
  expect(build(i32, [i32], (b, x) => b.intrinsic("x86.bmi.pext.32", [x, 0xf0f0]))(0x1234)).toBe(0x13);
  expect(build(i32, [i8], (b, byte) => b.intrinsic("x86.sse42.crc32.32.8", [0, byte], i32))(1)).toBe(0xf26b8303 | 0);
});

it.each<[(b: Builder, x: Value) => unknown, RegExp]>([
  [(b, x) => b.shuffleBytes(x, x), /shuffleBytes: the operands must be <16 x i8> or <32 x i8>, not i32/],
  [
    (b) => b.packSigned(b.zero(vectorType(i16, 8)), b.zero(vectorType(i32, 4)) as Value),
    /second operand of packSigned/,
  ],
  [(b, x) => b.moveMask(x), /moveMask: the operand must be a vector of up to 32 numbers, not i32/],
  [(b) => b.moveMask(b.zero(vectorType(i8, 64))), /up to 32 numbers, not <64 x i8>/],
  [(b, x) => b.intrinsic("x86.sse41.round.ps", [0, x]), /llvm.x86.sse41.round.ps: operand 1 must be a constant/],
  [(b) => b.intrinsic("x86.sse.ldmxcsr", [null, 1]), /it takes 1 operand, not 2/],
  [(b) => b.intrinsic("x86.sse2.nothing", []), /the name/],
])("refuses a misuse: %#", (body, message) => {
  expect(thrownBy(() => new Module().define("f", voidType, [i32], (b, x) => void body(b, x)))).toMatch(message);
});
