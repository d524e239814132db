import * as iced from "iced-x86";
import { expect, test } from "vitest";
import { Encoder } from "../../src/x64/encoding/encoder.js";
import { Bit } from "../../src/x64/encoding/forms.js";
import { Shape, Sse } from "../../src/x64/encoding/vector-forms.js";

const IMMEDIATE = 3;

/** Registers are given by their numbers, whatever their kind. */
function decode(encoder: Encoder) {
  const instruction = new iced.Decoder(64, encoder.finish(), iced.DecoderOptions.None).decode();
  const operands = Array.from({ length: instruction.opCount }, (_, i) => {
    if (instruction.opKind(i) === iced.OpKind.Register) return iced.RegisterExt.number(instruction.opRegister(i));
    if (instruction.opKind(i) !== iced.OpKind.Memory) return `#${instruction.immediate(i)}`;
    return `[${iced.RegisterExt.number(instruction.memoryBase)}+${instruction.memoryDisplacement}]`;
  });
  const needs = [...instruction.cpuidFeatures()].map((feature) => iced.CpuidFeature[feature]);
  return {
    mnemonic: iced.Mnemonic[instruction.mnemonic].toLowerCase(),
    operands,
    length: instruction.length,
    needs,
    text: instruction.toString(),
  };
}

test.each(Object.entries(Sse))("iced-x86 reads back %s", (name, shaped) => {
  const shape = shaped & Shape.Mask;
  const plain = shaped & ~(Shape.Mask | Shape.Commutes);
  const hasLongForm = !/^(Mov[dq]|Pinsr|Pextr|Insertps)/.test(name);
  for (const form of new Set([plain, plain | Bit.Vex, plain | Bit.Vex | (hasLongForm ? Bit.Long : 0)])) {
    const isVex = (form & Bit.Vex) !== 0;
    const hasVvvv = isVex && [Shape.Binary, Shape.Accumulates, Shape.Shift, Shape.Selects].includes(shape);
    const immediate = shape === Shape.Selects ? IMMEDIATE << 4 : IMMEDIATE;
    const takesMemory = shape !== Shape.FromRegister && shape !== Shape.Shift;
    for (let reg = 0; reg < 16; reg++) {
      const [rm, vvvv] = [(reg + 5) & 15, hasVvvv ? (reg + 9) & 15 : 0];
      for (const inMemory of takesMemory ? [false, true] : [false]) {
        const encoder = new Encoder();
        if (inMemory) encoder.based(form, reg, rm, 16, immediate, vvvv);
        else encoder.direct(form, reg, rm, immediate, vvvv);
        const source = inMemory ? `[${rm}+16]` : rm;
        const inputs = hasVvvv ? [vvvv, source] : [source];
        const operands = shape === Shape.ToRm ? [source, reg] : shape === Shape.Shift ? inputs : [reg, ...inputs];
        const decoded = decode(encoder);
        expect(decoded).toMatchObject({
          mnemonic: (isVex ? "v" : "") + name.replace(/(I|Out)$/, "").toLowerCase(),
          operands: form & Bit.Imm8 ? [...operands, shape === Shape.Selects ? IMMEDIATE : `#${IMMEDIATE}`] : operands,
          length: encoder.size,
        });
        if (!inMemory) expect(decoded.text.includes("ymm")).toBe((form & Bit.Long) !== 0);
        // Legalisation tells by the opcode map whether a baseline CPU has a form.
        if (!isVex) expect(/^SSE2?$/.test(decoded.needs[0])).toBe((form & Bit.Map0F3A) === Bit.Map0F);
      }
    }
  }
});
