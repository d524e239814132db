import { readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { GraftError } from "../../src/errors.js";
import { verifyModule } from "../../src/ir/verify/index.js";
import { printModule } from "../../src/llvm/printer/printer.js";
import { parseModule } from "../../src/llvm/reader/parser.js";

export function read(text) {
  const module = parseModule(text);
  verifyModule(module);
  return module;
}

export function reprint(text) {
  return printModule(read(text));
}

/** The instructions of all functions, as they are printed. */
export function instructions(text) {
  return reprint(text)
    .split("\n")
    .filter((line) => line.startsWith("  "))
    .map((line) => line.trim());
}

/** The instructions of a void function with this body, less its `ret`. */
export function body(params, lines, rest = "") {
  return instructions(`define void @f(${params}) {\n${lines}\nret void\n}\n${rest}`).slice(0, -1);
}

export function errorOf(text) {
  try {
    parseModule(text);
  } catch (error) {
    expect(error).toBeInstanceOf(GraftError);
    return error;
  }
  throw new Error("the text was accepted");
}

export function expectError(text, code, message) {
  const error = errorOf(text);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
  expect(error.line).toBeGreaterThan(0);
}

/** The `.ll` files in a folder under test/, as pairs of name and text. */
export function samples(folder) {
  const url = new URL(`../${folder}/`, import.meta.url);
  return readdirSync(url)
    .filter((file) => file.endsWith(".ll"))
    .map((file) => [file, readFileSync(new URL(file, url), "utf8")]);
}
