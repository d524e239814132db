import { afterAll, describe, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import { formatLocation } from "../../src/stackmap/index.js";
import { disassemble, explore, StageRecorder } from "../../src/tools/index.js";
import { decode } from "../../src/tools/listing/decode.js";
import { imageOfObject } from "../../src/tools/listing/image.js";
import { listImage } from "../../src/tools/listing/text.js";
import { withPositions } from "../support/positions.js";
import { compile, SITES } from "./support.js";

const runtime = new Runtime();
afterAll(() => runtime.dispose());

function list(text: string, ...functions: string[]): string {
  const { object, module } = compile(text);
  return listImage(imageOfObject(object, module.source), functions.length > 0 ? { functions } : {});
}

const bytesIn = (listing: string) =>
  [...listing.matchAll(/^[ │] [0-9a-f]{4,} {2}((?:[0-9a-f]{2} )+)/gm)]
    .map((match) => match[1])
    .join("")
    .replaceAll(" ", "");

describe("a listing of an object", () => {
  it("shows every byte of a function, and bars exactly those of its site", () => {
    const { object } = compile(SITES);
    const text = Buffer.from(object.sections[0].bytes);
    for (const site of object.sites) {
      const fn = object.functions[site.functionIndex];
      const listing = list(SITES, object.symbols.nameAt(fn.symbol));
      expect(bytesIn(listing)).toBe(text.toString("hex", fn.offset, fn.offset + fn.size));
      expect(bytesIn(listing.replace(/^ .*/gm, ""))).toBe(text.toString("hex", site.offset, site.offset + site.size));
    }
  });

  it("names each value and its role", () => {
    const listing = list(SITES);
    expect(listing).toMatch(
      /live 1 +double %ratio +xmm0\n.*live 2 +ptr %cell +r[bs]p [-+] \d+\n.*i32 +-5\n.*81985529216486895/,
    );
    expect(listing).toMatch(
      /16 bytes, anyregcc\n│ +result +i64 +r\w+\n│ +argument 0 +ptr +r\w+\n│ +live 0 +i64 %total/,
    );
    expect(listing).toMatch(/deopt 0 +i64 %state .*\n│ +base 0 +\[.*\n│ +derived 0 +\[/);
  });

  it("names the targets of calls and branches", () => {
    expect(list(SITES, "keep")).toMatch(/call +getpid$/m);
    expect(list(SITES, "sum")).toMatch(/^(\.L\d+):$.* j\w+ +\1$/ms);
  });

  it.each([
    ["48b90000000000000200", "0x2000000000000"],
    ["48b90500000001000000", "0x100000005"],
    ["48b90500000000000000", "5"],
    ["48a10000000001000000", "[0x100000000]"],
    ["e800000000", "0x7f0000000005"],
  ])("prints the whole of the 64-bit number in %s", (bytes, operand) => {
    expect(decode(Buffer.from(bytes, "hex"), 0x7f00_0000_0000n)[0].operands.at(-1)).toBe(operand);
  });

  it("keeps control characters in names off the terminal", () => {
    expect(list('define void @"a\\1B[2J\\0Ab"() { ret void }')).toMatch(/^a\\1B\[2J\\0Ab:/);
  });
});

describe("a listing of live code", () => {
  const TEXT = `
    declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
    define void @first() { ret void }
    define void @second() { ret void }
    define void @host(i64 %x) {
      call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 16, ptr @first, i32 0, i64 %x)
      ret void
    }`;

  it("follows patches", () => {
    const code = runtime.compile(TEXT);
    const [site] = code.sites();
    const compiled = disassemble(code);
    expect(disassemble(site)).toMatch(/call +first\n└$/);
    expect(disassemble(site)).toContain(`i64 %x  ${formatLocation(site.record.locations[0])}\n`);

    site.patchCall(code.addressOf("second"));
    expect(disassemble(site)).toMatch(/^┌ patchpoint 1, 16 bytes, patched\n.*call +second\n└$/s);
    expect(bytesIn(disassemble(site))).toBe(Buffer.from(site.bytes()).toString("hex"));
    site.patchCall(runtime.compile("define void @elsewhere() { ret void }").addressOf("elsewhere"));
    expect(disassemble(code, { functions: ["host"], bytes: false })).toMatch(/^│ call +elsewhere$/m);
    site.reset();
    expect(disassemble(code)).toBe(compiled);
  });

  it("refuses what is not live code", () => {
    const code = runtime.compile(TEXT);
    const [site] = code.sites();
    expect(() => disassemble(TEXT as never)).toThrow(TypeError);
    expect(() => disassemble(code, { function: "host" } as never)).toThrow(TypeError);
    expect(() => disassemble(code, { functions: ["guest"] })).toThrow(RangeError);
    expect(() => explore(code, { stages: {} as never })).toThrow(TypeError);
    code.dispose();
    for (const use of [() => disassemble(code), () => disassemble(site), () => explore(code)]) {
      expect(use).toThrow(expect.objectContaining({ code: "ERR_DISPOSED" }));
    }
  });
});

it("shows source positions where they change, in listings, dumps and the explorer", () => {
  const stages = new StageRecorder();
  const text = withPositions(`define internal void @"<set>"(ptr %p) {
  store volatile i32 1, ptr %p
  ret void
}
define void @f(ptr %p) {
  call void @"<set>"(ptr %p)
  store volatile i32 2, ptr %p
  ret void
}`);
  const code = runtime.compile(text, { observer: stages });
  const inlined = "/source/program.ll:2:3 in <set>, inlined at /source/program.ll:6:3";
  expect(disassemble(code, { bytes: false }).split("\n").slice(1)).toEqual([
    `  ; ${inlined}`,
    "  mov     dword ptr [rdi], 1",
    "  ; /source/program.ll:7:3",
    "  mov     dword ptr [rdi], 2",
    "  ; /source/program.ll:8:3",
    "  ret",
  ]);
  expect(stages.dumpsOf("f").find(({ stage }) => stage === "inline")?.text).toContain(`align 4  ; ${inlined}\n`);
  expect(explore(code)).toMatch(/<tr class="position"><td colspan="3">\/source\/program.ll:2:3 in &.+?;set&/);
});
