// Finds the functions in aot/library, which stand in for JS's built-ins and for the compiler's primitives.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as ts from "typescript/ast";
import type { Checker } from "./checker.js";
import { nameOf } from "./syntax.js";
import type { Machine } from "./values.js";

export interface MachineFunction {
  readonly symbol: string;
  readonly parameters: readonly Machine[];
  readonly result: Machine | undefined;
}

const FOLDER = fileURLToPath(new URL("../library", import.meta.url));
/** The files whose functions are replaced by their namesakes in the library, where those exist. */
const REPLACED = ["arrays", "bits"].map((name) => fileURLToPath(new URL(`../../src/ir/${name}.ts`, import.meta.url)));
const REPLACING = ["primitives", "memory", "machine"];
/** Methods whose names are reserved words. */
const RENAMED = new Map([
  ["with", "replacing"],
  ["delete", "remove"],
]);

export function libraryFiles(): string[] {
  const names = readdirSync(FOLDER).filter((name) => name.endsWith(".ts"));
  return names.sort().map((name) => join(FOLDER, name));
}

export function exportedFunction(file: ts.SourceFile | undefined, name: string): ts.FunctionDeclaration | undefined {
  const functions = file?.statements.filter(ts.isFunctionDeclaration);
  return functions?.find((node) => nameOf(node) === name && node.modifierFlags & ts.ModifierFlags.Export);
}

export class Library {
  readonly machineText = readFileSync(join(FOLDER, "machine.ll"), "utf8");
  private readonly found = new Map<string, ts.FunctionDeclaration | undefined>();

  constructor(private readonly checker: Checker) {}

  find(file: string, name: string): ts.FunctionDeclaration | undefined {
    const key = `${file}.${name}`;
    if (!this.found.has(key)) {
      const source = this.checker.files.find(({ fileName }) => fileName === join(FOLDER, `${file}.ts`));
      this.found.set(key, exportedFunction(source, RENAMED.get(name) ?? name));
    }
    return this.found.get(key);
  }

  /** The function to translate in place of this one. */
  nativeVersionOf(node: ts.FunctionDeclaration): ts.FunctionDeclaration {
    if (!REPLACED.includes(node.getSourceFile().fileName)) return node;
    return REPLACING.flatMap((file) => this.find(file, nameOf(node)) ?? [])[0] ?? node;
  }

  machineFunction(name: string): MachineFunction | undefined {
    const header = new RegExp(`^(?:declare|define internal) (\\w+) @${name}\\((.*)\\)`, "m").exec(this.machineText);
    if (header === null) return undefined;
    const parameters = header[2] === "" ? [] : header[2].split(", ").map((one) => one.split(" ")[0] as Machine);
    return { symbol: `@${name}`, parameters, result: header[1] === "void" ? undefined : (header[1] as Machine) };
  }
}
