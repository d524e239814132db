import { expect, it } from "vitest";
import { expectError, read, reprint } from "./support.js";

const TEXT = '; größe 😀\n@"größe" = global [2 x i8] c"ß"\ndefine i8 @f(i8 %größe) {\n\tret i8 %größe ; fin\n} ; fin';
const utf16 = (text) => Buffer.from(text, "utf16le");

it.each([
  ["UTF-8 bytes", new TextEncoder().encode(TEXT)],
  ["a byte-order mark in a string", `\ufeff${TEXT}`],
  ["UTF-8 with a byte-order mark", Buffer.from(`\ufeff${TEXT}`)],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["CR", TEXT.replaceAll("\n", "\r")],
  ["UTF-16LE", utf16(`\ufeff${TEXT}`)],
  ["UTF-16BE", utf16(`\ufeff${TEXT}`).swap16()],
  ["UTF-16LE without a mark", utf16(TEXT)],
  ["UTF-16BE without a mark", utf16(TEXT).swap16()],
  ["a Latin-1 comment", Buffer.concat([Buffer.from("; größe\n", "latin1"), Buffer.from(TEXT)])],
])("reads %s like plain text", (_, input) => {
  expect(reprint(input)).toBe(reprint(TEXT));
});

it("leaves the caller's bytes alone", () => {
  const input = utf16(TEXT).swap16();
  reprint(input);
  expect(input).toEqual(utf16(TEXT).swap16());
});

it("keeps its own copy of the caller's bytes", () => {
  const input = Buffer.from(TEXT);
  const { source } = read(input);
  input.fill(0);
  expect(source.locate(1).sourceLine).toBe("; größe 😀");
});

it.each([
  ["UTF-32", Uint8Array.of(0xff, 0xfe, 0, 0, 0x3b, 0, 0, 0), /UTF-32/],
  ["cut UTF-16", utf16(TEXT).subarray(0, 9), /half a character/],
  ["an object file", Buffer.from("\x7fELF\x02\x01\x01\0"), /ELF file/],
])("says what is wrong with %s", (_, input, message) => expectError(input, "ERR_PARSE", message));
