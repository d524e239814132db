import * as iced from "iced-x86";
import { expect, test } from "vitest";
import { Encoder } from "../../src/x64/encoding/encoder.js";
import { X87Access, X87Operation } from "../../src/x64/encoding/x87-forms.js";

const named = (forms: object) => Object.entries(forms).filter(([name]) => !/^\d/.test(name));
const decode = (bytes: Uint8Array) => new iced.Decoder(64, bytes, iced.DecoderOptions.None).decode();

test.each(named(X87Access))("iced-x86 reads back %s", (name, form) => {
  const encoder = new Encoder();
  encoder.based(form, 0, 13, 16);
  const { mnemonic, memorySize, memoryBase, length } = decode(encoder.finish());
  expect(iced.Mnemonic[mnemonic] + 8 * iced.MemorySizeExt.size(memorySize)).toBe(name);
  expect([memoryBase, length]).toEqual([iced.Register.R13, encoder.size]);
});

test.each(named(X87Operation))("iced-x86 reads back %s", (name, bytes) => {
  expect(iced.Mnemonic[decode(Uint8Array.of(bytes >> 8, bytes)).mnemonic]).toBe(name);
});
