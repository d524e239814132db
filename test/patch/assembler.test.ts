import { describe, expect, it } from "vitest";
import type { Assembler } from "../../src/index.js";
import { refused } from "./refused.js";
import {
  attributesFor,
  binarySite,
  compile,
  disassemble,
  mnemonics,
  SITE_KINDS,
  siteText,
  underPressure,
  withoutNops,
} from "./support.js";

describe("each instruction", () => {
  const cases: [string, (asm: Assembler) => void][] = [
    ["mov rax,rdi", (asm) => asm.mov("rax", "rdi")],
    ["mov eax,7", (asm) => asm.mov("rax", 7)],
    ["mov rax,0FFFFFFFFFFFFFFFFh", (asm) => asm.mov("rax", -1)],
    ["mov r11,1122334455667788h", (asm) => asm.mov("r11", 0x1122334455667788n)],
    ["mov sil,0FFh", (asm) => asm.mov("sil", 255)],
    ["mov word ptr [r12+8],1234h", (asm) => asm.mov(asm.memory("r12", 8, { bits: 16 }), 0x1234)],
    ["mov [r13+rsi*8-4],dil", (asm) => asm.mov(asm.memory("r13", -4, { index: "rsi", scale: 8 }), "dil")],
    ["movq xmm9,rax", (asm) => asm.mov("xmm9", "rax")],
    ["movd [rdi],xmm1", (asm) => asm.mov(asm.memory("rdi", 0, { bits: 32 }), "xmm1")],
    ["movaps xmm0,xmm1", (asm) => asm.mov("xmm0", "xmm1")],
    ["movzx eax,sil", (asm) => asm.movzx("eax", "sil")],
    ["mov eax,[rdi]", (asm) => asm.movzx("rax", asm.memory("rdi", 0, { bits: 32 }))],
    ["movsxd rax,edi", (asm) => asm.movsx("rax", "edi")],
    ["movsx rax,di", (asm) => asm.movsx("rax", "di")],
    ["lea rax,[rdi+rsi*2+100h]", (asm) => asm.lea("rax", asm.memory("rdi", 256, { index: "rsi", scale: 2 }))],
    ["add rax,[rdi]", (asm) => asm.add("rax", asm.memory("rdi"))],
    ["sub eax,1000h", (asm) => asm.sub("eax", 4096)],
    ["and al,cl", (asm) => asm.and("al", "cl")],
    ["or r8w,1", (asm) => asm.or("r8w", 1)],
    ["xor [rdi],r9d", (asm) => asm.xor(asm.memory("rdi"), "r9d")],
    ["cmp rbx,0FFFFFFFFFFFFFFFEh", (asm) => asm.cmp("rbx", -2)],
    ["test dil,3", (asm) => asm.test("dil", 3)],
    ["test [rdi],rax", (asm) => asm.test("rax", asm.memory("rdi"))],
    ["imul rax,rsi", (asm) => asm.imul("rax", "rsi")],
    ["imul eax,0Ah", (asm) => asm.imul("eax", 10)],
    ["neg rax", (asm) => asm.neg("rax")],
    ["not r10b", (asm) => asm.not("r10b")],
    ["shl rax,3", (asm) => asm.shl("rax", 3)],
    ["shr eax,cl", (asm) => asm.shr("eax", "cl")],
    ["sar al,7", (asm) => asm.sar("al", 7)],
    ["rol r11,20h", (asm) => asm.rol("r11", 32)],
    ["ror ax,cl", (asm) => asm.ror("ax", "cl")],
    ["cmovl rax,rsi", (asm) => asm.cmov("l", "rax", "rsi")],
    ["setae sil", (asm) => asm.set("ae", "sil")],
    ["addsd xmm0,xmm9", (asm) => asm.fadd("xmm0", "xmm9")],
    ["subss xmm0,[rdi]", (asm) => asm.fsub("xmm0", asm.memory("rdi"), 32)],
    ["mulsd xmm2,xmm3", (asm) => asm.fmul("xmm2", "xmm3")],
    ["divsd xmm2,xmm3", (asm) => asm.fdiv("xmm2", "xmm3")],
    ["ucomisd xmm0,xmm1", (asm) => asm.fcmp("xmm0", "xmm1")],
    ["ud2", (asm) => asm.trap()],
  ];

  it.each(cases)("decodes as %s", (text, write) => {
    const { site } = binarySite("C");
    site.patch(write);
    expect(withoutNops(site.bytes())).toEqual([text]);
  });
});

describe.each(SITE_KINDS)("patch at a %s site", (kind) => {
  describe.each(["inline", "stub"] as const)("placed %s", (placement) => {
    it("loops over its arguments", () => {
      const { site, f } = binarySite(kind, 200);
      site.patch(
        (asm) => {
          const [a, b] = asm.args;
          const top = asm.label();
          asm.mov(asm.result, 0);
          asm.mov("r11", b);
          asm.bind(top);
          asm.sub("r11", 1);
          asm.jumpIf("s", asm.end);
          asm.add(asm.result, a);
          asm.jump(top);
        },
        { placement },
      );
      expect([f(3n, 0n), f(3n, 5n)]).toEqual([3000n, 3015n]);
    });

    it("leaves through guards and through a final call", () => {
      const { code, site, f } = binarySite(kind, 48);
      site.patch(
        (asm) => {
          const slow = asm.label();
          asm.cmp(asm.args[1], 1);
          asm.callIf("b", () => site.liveValues()[0]);
          asm.jumpIf("a", slow);
          asm.mov(asm.result, 9);
          asm.jump(asm.end);
          asm.bind(slow);
          asm.call(code.addressOf("sub"));
        },
        { placement },
      );
      expect([f(7n, 0n), f(7n, 1n), f(7n, 2n)]).toEqual([14000n, 7009n, 7005n]);
      expect(disassemble(site.bytes()).at(-1)).toMatch(/^call/);
    });

    it("calls an address in a register", () => {
      const { code, site, f } = binarySite(kind);
      site.patch((asm) => asm.call(asm.args[1]), { placement });
      expect(f(1n, code.addressOf("add"))).toBe(1001n + code.addressOf("add"));
    });

    it("reads a live value, wherever it is", () => {
      const { site, f } = binarySite(kind);
      site.patch((asm) => asm.mov(asm.result, asm.live[0]), { placement });
      expect(f(4n, 0n)).toBe(8000n);
    });

    it("traps in the site's function", () => {
      const { site, f } = binarySite(kind);
      site.patch((asm) => asm.mov(asm.result, asm.memory(asm.args[1])), { placement });
      expect(() => f(0n, 8n)).toThrow(
        expect.objectContaining({ code: "ERR_TRAP", message: expect.stringContaining("@f") }),
      );
    });
  });
});

it("reads stack arguments from the site and from a stub alike", () => {
  const args = Array.from({ length: 8 }, (_, i) => `i64 ${10 + i}`);
  const code = compile(`define i64 @f() { ${siteText("%r", { kind: "C", size: 8, args })}\nret i64 %r }`);
  for (const placement of ["inline", "stub"] as const) {
    code.sites()[0].patch((asm) => asm.mov(asm.result, asm.stackArgs[1]), { placement });
    expect(code.exports.f()).toBe(17n);
  }
});

describe("a refused patch", () => {
  const cases: [string, (asm: Assembler) => unknown, unknown][] = [
    ["writes a preserved register", (asm) => asm.mov("r15d", 1), refused(/overwrites r15/)],
    ["writes rbp", (asm) => asm.add("rbp", 8), refused(/overwrites rbp/)],
    ["writes rsp", (asm) => asm.sub("rsp", 8), refused(/rsp/)],
    [
      "is too long",
      (asm) => [1, 2].map(() => asm.mov("rax", 2n ** 60n)),
      refused(/takes 20 bytes and the site has 16/),
    ],
    ["jumps to an unbound label", (asm) => asm.jump(asm.label()), refused(/never bound/)],
    ["binds the end", (asm) => asm.bind(asm.end), refused(/bound twice/)],
    ["goes on after a call", (asm) => [asm.call(() => 0n), asm.neg("rax")], refused(/would never run/)],
    ["calls data", (asm) => asm.callIf("e", 4096n), refused(/not in executable memory/)],
    ["mixes widths", (asm) => asm.mov("rax", "edi"), TypeError],
    ["names no register", (asm) => asm.mov("rxx" as never, 1), TypeError],
    ["names no condition", (asm) => asm.callIf(undefined as never, () => 0n), TypeError],
    ["has no width", (asm) => asm.mov(asm.memory("rdi"), 1), TypeError],
    ["has two memory operands", (asm) => asm.mov(asm.memory("rdi", 0, { bits: 8 }), asm.memory("rsi")), TypeError],
    ["has too large an immediate", (asm) => asm.add("rax", 2 ** 31), RangeError],
    ["is asynchronous", async () => {}, TypeError],
  ];

  it.each(cases)("that %s changes nothing", (_, write, error) => {
    const { code, site, f } = binarySite("C", 16);
    site.patchCall(code.addressOf("add"));
    const before = site.bytes();
    expect(() => site.patch(write)).toThrow(error as Error);
    expect([site.bytes(), f(1n, 2n)]).toEqual([before, 1003n]);
  });

  it("is accepted when unchecked, if only registers were at fault", () => {
    const { site } = binarySite("C");
    site.patch((asm) => asm.mov("r15", "r15"), { unchecked: true });
    expect(withoutNops(site.bytes())).toEqual(["mov r15,r15"]);
  });
});

describe("patchBytes", () => {
  const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");

  it.each(["auto", "inline", "stub"] as const)("runs the bytes, placed %s", (placement) => {
    const { site, f } = binarySite("C", 16);
    site.patchBytes(hex("48 89 f0"), { placement });
    expect(f(1n, 42n)).toBe(1042n);
    expect(mnemonics(site.bytes())).toEqual([placement === "stub" ? "jmp" : "mov"]);
  });

  it("fills a site that is too small for a call, and one of no bytes", () => {
    const { site, f } = binarySite("C", 3);
    site.patchBytes(hex("48 89 f0"));
    expect(f(1n, 42n)).toBe(1042n);
    const empty = binarySite("C", 0).site;
    empty.patchBytes(new Uint8Array());
    expect(() => empty.patchBytes(hex("90"))).toThrow(refused(/takes 1 bytes and the site has 0/));
  });

  it("takes a call that ends the site, and gives back what bytes() gave", () => {
    const { code, site, f } = binarySite("C", 16);
    const compiled = site.bytes();
    site.patchCall(code.addressOf("sub"));
    const call = site.bytes();
    site.patchBytes(compiled);
    expect(site.isPatched).toBe(false);
    site.patchBytes(call);
    expect(f(5n, 2n)).toBe(5003n);
  });

  it.each([
    ["48 89", /byte 0 is cut short/],
    ["90 06 90 90", /byte 1 is not valid/],
    ["90".repeat(17), /takes 17 bytes/],
    ["49 ff c7", /overwrites r15/],
    ["50", /overwrites rsp/],
    ["c3", /overwrites rsp/],
    ["48 31 ed", /overwrites rbp/],
    ["0f a2", /overwrites rbx/],
    ["eb 01 48 89 f8", /jumps to byte 3/],
    ["eb 40", /the target 0x/],
    ["ff e0", /address that is not known/],
    ["ff d0", /must end at the site's last byte/],
  ])("refuses %s", (text, message) => {
    const { site } = binarySite("C", 16);
    const before = site.bytes();
    expect(() => site.patchBytes(hex(text))).toThrow(refused(message));
    expect(site.bytes()).toEqual(before);
  });

  it("skips only the register check when unchecked", () => {
    const { site, f } = binarySite("C", 16);
    site.patchBytes(hex("56 58"), { unchecked: true });
    expect(f(1n, 9n)).toBe(1009n);
    expect(() => site.patchBytes(hex("48"), { unchecked: true })).toThrow(refused(/cut short/));
    expect(() => site.patchBytes([0x90] as never)).toThrow(TypeError);
    expect(() => site.patchBytes(hex("90"), { placement: "far" as never })).toThrow(RangeError);
  });
});

it.each(SITE_KINDS)(
  "lets a patch at a %s site overwrite its result and all scratch, under register pressure",
  (kind) => {
    const code = compile(`define i64 @f(i64 %seed) ${attributesFor(kind)} {
    ${underPressure(siteText("%r", { kind, size: 400, args: ["i64 %seed"] }), 7)}
    %sum = add i64 %r, %damage
    ret i64 %sum
  }`);
    code.sites(1n)[0].patch((asm) => {
      expect(asm.scratch).toContain("r11");
      for (const register of asm.scratch) asm.mov(register, -1);
      for (const register of asm.scratchXmm) asm.mov(register, "r11");
      asm.mov(asm.result, asm.args[0]);
    });
    expect(code.exports.f(123n)).toBe(123n);
  },
);
