import { describe, expect, test } from "vitest";
import { Feature } from "../../src/x64/features.js";
import { SCALE } from "../support/random.js";
import { randomProgram } from "../support/random-program.js";
import { instructionsOf, objectOf } from "./listing.js";

const DECLARATIONS = `
declare void @llvm.experimental.stackmap(i64, i32, ...)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
declare void @callee(i64)
`;
const STACK_MAP = "call void (i64, i32, ...) @llvm.experimental.stackmap";
const PATCH_POINT = "void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void";
const DWARF = { rbx: 3, rsi: 4, rdi: 5, rbp: 6, r11: 11, xmm0: 17 };

function compiled(header: string, body: string) {
  const object = objectOf(`${DECLARATIONS} define ${header} {\n${body}\n}`);
  const instructions = instructionsOf(object);
  const [site] = object.sites;
  const inside = instructions.filter(({ offset }) => offset >= site.offset && offset < site.offset + site.size);
  return { object, site, inside: inside.map(({ text }) => text.split(" ")[0].replace("xchg", "nop")) };
}

describe("a record", () => {
  test("names allocas, constants and registers", () => {
    const { site, object } = compiled(
      "void @f(i64 %a, float %b)",
      `%slot = alloca i64
       ${STACK_MAP}(i64 -1, i32 0, ptr %slot, i64 -2147483648, i64 2147483648, i1 true, i64 %a, float %b)
       ret void`,
    );
    expect(site.id).toBe(2n ** 64n - 1n);
    expect(site.locations).toMatchObject([
      { kind: "Direct", register: DWARF.rbp },
      { kind: "Constant", offset: -(2 ** 31) },
      { kind: "ConstantIndex", offset: 0 },
      { kind: "Constant", offset: 1 },
      { kind: "Register", register: DWARF.rdi, size: 8 },
      { kind: "Register", register: DWARF.xmm0, size: 4 },
    ]);
    expect(object.constants).toEqual([2n ** 31n]);
  });

  test("under the C convention holds the live values alone", () => {
    const { site } = compiled(
      "void @f(i64 %a, i32 %b)",
      `call ${PATCH_POINT}(i64 1, i32 12, ptr @callee, i32 1, i64 %a, i32 %b)\nret void`,
    );
    expect(site.locations.map(({ size }) => size)).toEqual([4]);
  });

  test("under anyregcc starts with the result and the arguments, in registers other than r11", () => {
    const { site } = compiled(
      "i64 @f(i64 %a, i64 %kept)",
      `%r = call anyregcc i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 9, ptr null, i32 2, i64 %a, i64 7, i64 8)
       %sum = add i64 %r, %kept
       ret i64 %sum`,
    );
    expect(site.locations.map(({ kind }) => kind)).toEqual(["Register", "Register", "Register", "Constant"]);
    expect(new Set([DWARF.r11, ...site.locations.slice(0, 3).map(({ register }) => register)]).size).toBe(4);
    expect(site.liveOuts.map(({ register }) => register)).toEqual([DWARF.rbx, DWARF.rsi, 12, 13, 14, 15]);
  });
});

describe("a patchpoint", () => {
  test.each([0, 1, 4, 5, 13, 200])("with no target is %i bytes of nops", (size) => {
    const { site, inside } = compiled(
      "void @f()",
      `call ${PATCH_POINT}(i64 1, i32 ${size}, ptr null, i32 0)\nret void`,
    );
    expect(site.size).toBe(size);
    expect(inside.filter((mnemonic) => mnemonic !== "nop")).toEqual([]);
  });

  test("with a target ends in the call", () => {
    const { inside } = compiled("void @f()", `call ${PATCH_POINT}(i64 1, i32 16, ptr @callee, i32 1, i64 3)\nret void`);
    expect(inside).toEqual(["nop", "call"]);
  });
});

describe("a shadow", () => {
  test("holds the instructions that follow", () => {
    const stores = [1, 2, 3].map((i) => `store volatile i64 ${i}, ptr %p`).join("\n");
    expect(compiled("void @f(ptr %p)", `${STACK_MAP}(i64 1, i32 12)\n${stores}\nret void`).inside).toEqual([
      "mov",
      "mov",
    ]);
  });

  test("is padded before a call", () => {
    const { inside } = compiled("void @f()", `${STACK_MAP}(i64 1, i32 12)\ncall void @callee(i64 3)\nret void`);
    expect(inside).toEqual(["mov", "nop"]);
  });
});

test("in random programs, sites hold no branch, target or other site, and end within one word", () => {
  let checked = 0;
  for (let seed = 0; seed < 80 * SCALE; seed++) {
    const object = objectOf(randomProgram(seed, { sites: true, statements: 25 }), Feature.All, seed % 2 ? 2 : 0);
    object.functions.forEach((_, index) => {
      const instructions = instructionsOf({ ...object, functions: object.functions.slice(0, index + 1) });
      for (const site of object.sites.filter(({ functionIndex }) => functionIndex === index)) {
        const isWithin = (offset = -1) => offset > site.offset && offset < site.offset + site.size;
        const faults = instructions.filter(
          ({ offset, end, text, target }) =>
            isWithin(target) ||
            (text.startsWith("call") && isWithin(end)) ||
            (/^(j|ret)/.test(text) && site.size > 0 && (offset === site.offset || isWithin(offset))),
        );
        expect(faults, `seed ${seed}`).toEqual([]);
        expect(object.sites.filter(({ offset }) => isWithin(offset))).toEqual([]);
        if (site.size >= 5) expect((site.offset + site.size - 5) % 8).toBeLessThanOrEqual(3);
        checked++;
      }
    });
  }
  expect(checked).toBeGreaterThan(100);
});
