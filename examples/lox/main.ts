import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { Machine, RuntimeError } from "./machine.js";
import { CompileError, parse } from "./parser.js";

const USAGE = `usage: npm run lox -- [--stats] [--no-caches] [--stress] FILE.lox

  --stats      print cache and collector statistics to standard error
  --no-caches  answer every property access and call in JS
  --stress     move every object at every allocation`;

/** The statuses of sysexits.h. */
const STATUS = { usage: 64, compile: 65, noInput: 66, runtime: 70 };
/** Output is written in batches, unless a person is watching it. */
const LINES_PER_WRITE = process.stdout.isTTY ? 1 : 256;

function exit(status: number, message: string): number {
  process.stderr.write(`${message}\n`);
  return status;
}

function run(source: string, flags: Record<string, boolean | undefined>): number {
  const lines: string[] = [];
  const flush = () => lines.length > 0 && process.stdout.write(`${lines.splice(0).join("\n")}\n`);
  const print = (line: string) => lines.push(line) >= LINES_PER_WRITE && flush();
  let machine: Machine | undefined;
  try {
    machine = new Machine(parse(source), { print, caches: !flags["no-caches"], stress: flags.stress });
    machine.run();
    return 0;
  } catch (error) {
    flush();
    if (!(error instanceof CompileError || error instanceof RuntimeError)) throw error;
    return exit(error instanceof CompileError ? STATUS.compile : STATUS.runtime, error.message);
  } finally {
    flush();
    if (flags.stats && machine) console.error(machine.statistics);
  }
}

function main(): number {
  const flag = { type: "boolean" } as const;
  const options = { stats: flag, "no-caches": flag, stress: flag, help: flag };
  const { values, positionals } = parseArgs({ options, allowPositionals: true, strict: false });
  if (values.help) return exit(0, USAGE);
  if (positionals.length !== 1 || Object.keys(values).some((name) => !(name in options)))
    return exit(STATUS.usage, USAGE);
  let source: string;
  try {
    // npm runs scripts in the package's folder, and notes where it was called from.
    const folder = process.env.npm_lifecycle_event === "lox" ? process.env.INIT_CWD : undefined;
    source = new TextDecoder().decode(readFileSync(resolve(folder ?? "", positionals[0])));
  } catch (error) {
    return exit(STATUS.noInput, `Cannot read ${positionals[0]}: ${(error as Error).message}`);
  }
  return run(source, values as Record<string, boolean>);
}

// A reader that leaves early, such as `head`, is no fault of the program's.
process.stdout.on("error", () => process.exit(0));
process.exitCode = main();
