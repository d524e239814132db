import { expect, test } from "vitest";
import { Runtime } from "../../src/index.js";

const runtime = new Runtime();

function comparer(name: string, size: number, imports = {}) {
  const text = `declare i32 @${name}(ptr, ptr, i64)
    define i32 @f(ptr %a, ptr %b) {
      %r = call i32 @${name}(ptr %a, ptr %b, i64 ${size})
      ret i32 %r
    }`;
  return runtime.compile(text, { imports }).exports.f;
}

test.each(["memcmp", "bcmp"])("%s of each size is decided by the first byte that differs", (name) => {
  for (let size = 0; size <= 34; size++) {
    const compare = comparer(name, size);
    for (let at = 0; at <= size; at++) {
      // The bytes after `at` differ the other way.
      const [low, high] = [Buffer.alloc(40, 0xff).fill(7, 0, at + 1), Buffer.alloc(40).fill(7, 0, at)];
      high[at] = 0x87;
      const signs = [compare(low, high), compare(high, low)].map(name === "bcmp" ? (x) => +(x !== 0) : Math.sign);
      expect(signs, `byte ${at} of ${size}`).toEqual(at === size ? [0, 0] : [name === "bcmp" ? 1 : -1, 1]);
    }
  }
});

test("an import of the same name is called all the same", () => {
  expect(comparer("memcmp", 4, { memcmp: () => 5 })(Buffer.alloc(4), Buffer.alloc(4))).toBe(5);
});

test.each([
  ["eq", [0, 1, 0]],
  ["ne", [1, 0, 1]],
  ["slt", [1, 0, 0]],
  ["sle", [1, 1, 0]],
  ["sgt", [0, 0, 1]],
  ["sge", [0, 1, 1]],
  ["ugt", [1, 0, 1]],
])("a result that is tested with %s needs no call", (predicate, expected) => {
  const code = runtime.compile(`declare i32 @memcmp(ptr, ptr, i64)
    define i1 @f(ptr %a, ptr %b) {
      %r = call i32 @memcmp(ptr %a, ptr %b, i64 3)
      %t = icmp ${predicate} i32 %r, 0
      ret i1 %t
    }`);
  expect(["abz", "aca", "acb"].map((text) => code.exports.f(Buffer.from(text), Buffer.from("aca")))).toEqual(expected);
  expect(() => code.addressOf("memcmp")).toThrow("nothing was linked");
});
