// Translates a TypeScript function, and all that it can reach, into one module of IR. docs/native-compiler.md has the
// subset that it takes.
import { fileURLToPath } from "node:url";
import { Body, type Grammar } from "./body.js";
import { Checker } from "./checker.js";
import { translateCondition, translateExpression } from "./expressions.js";
import { callByName, definitionText } from "./functions.js";
import { globalsInOrder, refusalsOfModules } from "./globals.js";
import { exportedFunction, Library, libraryFiles } from "./library.js";
import { type Global, Program } from "./program.js";
import { WORD_SLOT } from "./slots.js";
import { translateStatement } from "./statements.js";
import { integer, type Value, word } from "./values.js";

const CONFIG = fileURLToPath(new URL("../../tsconfig.json", import.meta.url));
const ROOM_FOR_TABLES = 4 << 20;

const GRAMMAR: Grammar = {
  expression: translateExpression,
  condition: translateCondition,
  statement: translateStatement,
  call: callByName,
};

/**
 * The module exports two entries for the addon to call: `@makeTables`, which fills `@tables` at build time, and `@run`,
 * which calls the function. Throws one error that lists everything outside the subset.
 */
export function translate(path: string, name: string): { ir: string; files: string[] } {
  const checker = new Checker(CONFIG, [...libraryFiles(), path]);
  try {
    const root = exportedFunction(checker.files.at(-1), name);
    if (root === undefined) throw new Error(`${path} exports no function ${name}`);
    const program = new Program(checker, new Library(checker));
    const entry = (symbol: string, write: (body: Body, args: Value[]) => Value) =>
      program.define(root, symbol, (definition) => {
        const body = new Body(program, definition, GRAMMAR);
        const args = ["%bounds", "%request", "%text"].map(word);
        body.result = WORD_SLOT;
        body.return(write(body, args), root);
        return definitionText(body, args, "").replace(`internal i64 ${definition.symbol}`, `i64 @${symbol}`);
      });
    entry("makeTables", (body) => {
      const start = word("ptrtoint (ptr @tables to i64)");
      body.library("memory", "openTables", [start, integer(ROOM_FOR_TABLES)], root);
      body.out.call(undefined, "@initializeTables", []);
      return body.library("memory", "closeTables", [start], root);
    });
    entry("run", (body, [bounds, ...args]) => {
      body.library("memory", "openRegions", [bounds], root);
      body.out.call(undefined, "@initializeState", []);
      return callByName(body, root, [], args, root);
    });
    program.translatePending();
    const refusals = [
      ...program.definitions.flatMap(({ refusals }) => refusals),
      ...refusalsOfModules(program),
      ...program.layout.refusals(),
    ];
    const messages = [...new Set(refusals.map(({ message }) => message))].sort();
    if (messages.length > 0) throw new Error(`cannot translate the compiler:\n${messages.join("\n")}`);
    return { ir: moduleText(program), files: checker.files.map(({ fileName }) => fileName) };
  } finally {
    checker.close();
  }
}

function moduleText(program: Program): string {
  const globals = globalsInOrder(program);
  const [state, tables] = [globals.filter(({ isState }) => isState), globals.filter(({ isState }) => !isState)];
  return [
    program.library.machineText,
    ...program.statics.definitions(),
    ...globals.map(({ symbol }) => `${symbol} = internal global i64 0`),
    `@tables = global [${ROOM_FOR_TABLES} x i8] zeroinitializer, align 4096`,
    initializerOf("@initializeTables", tables),
    initializerOf("@initializeState", state),
    ...program.definitions.map(({ text }) => text),
    "",
  ].join("\n");
}

function initializerOf(symbol: string, globals: readonly Global[]): string {
  const calls = globals.flatMap(({ initializer }) => (initializer ? [`call void ${initializer.symbol}()`] : []));
  return [`define internal void ${symbol}() {`, ...calls, "ret void", "}"].join("\n");
}
