import * as iced from "iced-x86";
import { describe, expect, test } from "vitest";
import { Encoder, NO_REGISTER, RIP } from "../../src/x64/encoding/encoder.js";
import { Bit, Condition, Field, Form, forDouble, sized } from "../../src/x64/encoding/forms.js";
import { registerName } from "../../src/x64/registers.js";

/** A form at one width, and what a decoder must make of it. Operand sizes are in bits, with 128 for XMM. */
interface Variant {
  form: number;
  mnemonic: string;
  letters: string;
  reg: number;
  rm: number;
}

const CONDITIONS = ["o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np", "l", "ge", "le", "g"];
const ALL_WIDTHS =
  /^(add|or|adc|sbb|and|sub|xor|cmp|test|inc|dec|not|neg|mul|div|idiv|ro[lr]|sh[lr]|sar|mov|xchg|xadd|cmpxchg)$/;
const MEMORY_ONLY = /^(lea|prefetch|cmpxchg16b)/;
const SYMMETRIC = /^(xchg|test)$/;
const BARE = [
  "Ret",
  "Leave",
  "Cdq",
  "Int3",
  "Ud2",
  "Rdtsc",
  "Cpuid",
  "Nop",
  "Vzeroupper",
  "Pause",
  "Movsb",
  "Xgetbv",
  "Lfence",
  "Sfence",
  "Mfence",
];
const BRANCHES = ["CallI", "JmpI", "JmpI8", "JoI", "JoI8"];

function variantsOf(name: string, form: number): Variant[] {
  const [, stem, letters, sourceBits] = name.match(/^(.+?)([RVMI]+)(8|16)?$/) as RegExpMatchArray;
  const mnemonic = stem.toLowerCase();
  const variant = (reg: number, rm = reg, changed = form, as = mnemonic) => ({
    form: changed,
    mnemonic: as,
    letters,
    reg,
    rm,
  });
  const general = (widths: number[]) =>
    widths.map((bits) => variant(bits, Number(sourceBits ?? bits), sized(form, bits)));
  if (mnemonic === "seto") return CONDITIONS.map((suffix, i) => variant(8, 8, form + i, `set${suffix}`));
  if (mnemonic === "cmovo") {
    return CONDITIONS.flatMap((suffix, i) => [32, 64].map((b) => variant(b, b, sized(form + i, b), `cmov${suffix}`)));
  }
  if (mnemonic === "movsxd") return [variant(64, 32)];
  if (/^(push|pop|call|jmp|prefetch.*)$/.test(mnemonic)) return [variant(64)];
  if (mnemonic === "cmpxchg16b") return [variant(64)];
  if (mnemonic === "ud1") return [variant(32)];
  if (ALL_WIDTHS.test(mnemonic) || name === "ImulM") return general([8, 16, 32, 64]);
  if (mnemonic === "vfmadd231ss") return [variant(128), variant(128, 128, form | Bit.Wide, "vfmadd231sd")];
  if (!/s[sd]|ps$|^movd$/.test(mnemonic)) return general([32, 64]);

  let scalar = [variant(128)];
  if (mnemonic === "movd") scalar = [variant(128, 32), variant(128, 64, form | Bit.Wide, "movq")];
  if (mnemonic === "cvttss2si") scalar = [variant(32, 128), variant(64, 128, form | Bit.Wide)];
  if (mnemonic === "cvtsi2ss") scalar = [variant(128, 32), variant(128, 64, form | Bit.Wide)];
  const doubled = mnemonic === "cvtss2sd" ? "cvtsd2ss" : mnemonic.replace(/([sp])s(?=$|2)/, "$1d");
  const doubles = /^(round|movd)/.test(mnemonic)
    ? []
    : scalar.map((each) => ({ ...each, form: forDouble(each.form), mnemonic: doubled }));
  return [...scalar, ...doubles].flatMap((each) => [
    { ...each, letters: letters.replace("V", "") },
    { ...each, form: each.form | Bit.Vex, mnemonic: `v${each.mnemonic}` },
  ]);
}

function nameOf(register: number, bits: number): string {
  if (bits === 128) return `xmm${register}`;
  const full = registerName(register);
  if (bits === 64) return full;
  if (register >= 8) return full + { 8: "l", 16: "w", 32: "d" }[bits];
  if (bits !== 8) return (bits === 32 ? "e" : "") + full.slice(1);
  return `${full.slice(1).replace("x", "")}l`;
}

function decode(encoder: Encoder) {
  const decoder = new iced.Decoder(64, encoder.finish(), iced.DecoderOptions.None);
  const instruction = decoder.decode();
  const register = (id: number) => iced.Register[id].toLowerCase();
  const operands = Array.from({ length: instruction.opCount }, (_, i) => {
    const kind = instruction.opKind(i);
    if (kind === iced.OpKind.Register) return register(instruction.opRegister(i));
    if (kind === iced.OpKind.NearBranch64) return `to ${instruction.nearBranchTarget - BigInt(instruction.length)}`;
    if (kind === iced.OpKind.Memory) {
      const isRelative = instruction.memoryBase === iced.Register.RIP;
      const offset = instruction.memoryDisplacement - (isRelative ? BigInt(instruction.length) : 0n);
      const scaled = `${register(instruction.memoryIndex)}*${instruction.memoryIndexScale}`;
      return `[${register(instruction.memoryBase)}+${scaled}+${BigInt.asIntN(32, offset)}]`;
    }
    if (kind > iced.OpKind.Immediate32to64) return "string";
    return String(BigInt.asIntN(kind === iced.OpKind.Immediate32 ? 32 : 64, instruction.immediate(i)));
  });
  const result = {
    text: `${iced.Mnemonic[instruction.mnemonic].toLowerCase()} ${operands.join()}`.trim(),
    length: instruction.length,
    isLocked: instruction.hasLockPrefix,
  };
  instruction.free();
  decoder.free();
  return result;
}

function decodeOne(write: (encoder: Encoder) => void): string {
  const encoder = new Encoder();
  write(encoder);
  const { text, length } = decode(encoder);
  return length === encoder.size ? text : `${text}, in ${length} of ${encoder.size} bytes`;
}

/** Base, index, shift and displacement: every special case of ModRM and SIB. */
const ADDRESSES = [0, 4, 5, 12, 13, 15, NO_REGISTER, RIP].flatMap((base) =>
  (base === RIP ? [NO_REGISTER] : [NO_REGISTER, 5, 12]).flatMap((index) =>
    [0, -128, 128].map((displacement, i) => [base, index, index < 0 ? 0 : (base + i) & 3, displacement]),
  ),
);

function addressText([base, index, shift, displacement]: number[]): string {
  const name = (register: number) => (register === RIP ? "rip" : register < 0 ? "none" : registerName(register));
  return `[${name(base)}+${name(index)}*${1 << shift}+${displacement}]`;
}

function checkVariant({ form, mnemonic, letters, reg, rm }: Variant): void {
  const isWideImmediate = (form & Field.Immediate) > Bit.Imm8;
  const immediates = !letters.includes("I") ? [0] : isWideImmediate ? [5, 0x1234] : [5];
  const byCl = /^(ro[lr]|sh[lr]d?|sar)$/.test(mnemonic) && !letters.includes("I");
  const check = (r: number, m: string, v: number, immediate: number, actual: string) => {
    const parts = { R: nameOf(r, reg), M: m, V: nameOf(v, reg), I: String(immediate) };
    const operands = [...letters].map((letter) => parts[letter as keyof typeof parts]).concat(byCl ? ["cl"] : []);
    if (SYMMETRIC.test(mnemonic) && actual === `${mnemonic} ${operands.toReversed().join()}`) return;
    if (actual !== `${mnemonic} ${operands.join()}`) expect(actual).toBe(`${mnemonic} ${operands.join()}`);
  };
  // Between registers, the VEX movss and movsd have a third operand; the back end uses them on memory alone.
  const takesRegister = !MEMORY_ONLY.test(mnemonic) && !/^vmovs[sd]$/.test(mnemonic);
  for (const immediate of immediates) {
    for (let r = 0; r < 16 && takesRegister; r++) {
      for (const m of [r, (r + 5) & 15, (r + 8) & 15]) {
        const v = letters.includes("V") ? (r + 3) & 15 : 0;
        const actual = decodeOne((encoder) => encoder.direct(form, r, m, immediate, v));
        check(r, nameOf(m, rm), v, immediate, actual);
      }
    }
    if (form & Bit.InOpcode) continue;
    ADDRESSES.forEach((address, i) => {
      const [base, index, shift, displacement] = address;
      const v = letters.includes("V") ? (i + 3) & 15 : 0;
      const actual = decodeOne((e) => e.indexed(form, i & 15, base, index, shift, displacement, immediate, v));
      check(i & 15, addressText(address), v, immediate, actual);
    });
  }
}

describe("iced-x86 reads back", () => {
  const forms = Object.entries(Form).filter(([name]) => !/^\d/.test(name)) as [string, number][];

  test.each(forms.filter(([name]) => ![...BARE, ...BRANCHES].includes(name)))("%s", (name, form) => {
    const variants = variantsOf(name, form);
    expect(variants).not.toEqual([]);
    for (const variant of variants) checkVariant(variant);
  });

  test.each(BARE)("%s", (name) => {
    expect(decodeOne((encoder) => encoder.bare(Form[name])).split(" ")[0]).toBe(name.toLowerCase());
  });

  test("jumps and calls, under every condition", () => {
    expect(decodeOne((encoder) => encoder.bare(Form.CallI, 70000))).toBe("call to 70000");
    expect(decodeOne((encoder) => encoder.bare(Form.JmpI, 70000))).toBe("jmp to 70000");
    expect(decodeOne((encoder) => encoder.bare(Form.JmpI8, 127))).toBe("jmp to 127");
    for (let condition = Condition.Overflow; condition <= Condition.Greater; condition++) {
      expect(decodeOne((encoder) => encoder.bare(Form.JoI + condition, 300))).toBe(`j${CONDITIONS[condition]} to 300`);
      expect(decodeOne((encoder) => encoder.bare(Form.JoI8 + condition, 3))).toBe(`j${CONDITIONS[condition]} to 3`);
    }
  });

  test("a lock prefix before the others", () => {
    const encoder = new Encoder();
    encoder.based(sized(Form.XaddMR | Bit.Lock, 16), 9, 3, 0);
    expect(decode(encoder)).toEqual({ text: "xadd [rbx+none*1+0],r9w", length: encoder.size, isLocked: true });
  });

  test.each([
    [7n, "mov r9d,7"],
    [0xffffffffn, "mov r9d,-1"],
    [-2n, "mov r9,-2"],
    [0x100000000n, "mov r9,4294967296"],
    [-0x80000001n, "mov r9,-2147483649"],
  ])("the shortest move of %s", (value, text) => {
    expect(decodeOne((encoder) => encoder.moveBigInt(9, value))).toBe(text);
  });

  test("nops of every length", () => {
    for (let length = 1; length <= 11; length++) {
      expect(decodeOne((encoder) => encoder.nops(length))).toMatch(/^nop( \[.*\])?$/);
    }
  });
});
