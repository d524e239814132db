// The command. It writes to the file descriptors itself: Node's streams take longer to load than most programs to run.
import { fstatSync, readFileSync, writeSync } from "node:fs";
import { resolve } from "node:path";
import { inspect } from "node:util";
import { Machine, RuntimeError } from "./machine.js";
import { CompileError, parse } from "./parser.js";

const USAGE = `usage: npm run lox -- [--stats] [--first-tier] [--eager] [--no-caches] [--stress] FILE.lox

  --stats       print compiler, cache and collector statistics to standard error
  --first-tier  optimise nothing
  --eager       optimise whatever runs a few times, and wait for it
  --no-caches   answer every property access and call in JS
  --stress      move every object at every allocation`;

const FLAGS = ["--stats", "--first-tier", "--eager", "--no-caches", "--stress"];
/** The statuses of sysexits.h. */
const STATUS = { usage: 64, compile: 65, noInput: 66, runtime: 70 };
const [OUTPUT, ERRORS] = [1, 2];
const NULL_DEVICE = 0x103;

function write(file: number, text: string): void {
  const bytes = Buffer.from(`${text}\n`);
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(file, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A reader that leaves early, such as `head`, is no fault of the program's. A slow one is waited for.
      if (code === "EPIPE") process.exit(0);
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function exit(status: number, message: string): number {
  write(ERRORS, message);
  return status;
}

function run(file: string, source: string, flags: string[]): number {
  // Output is written in batches, unless a person may be watching it.
  const output = fstatSync(OUTPUT);
  const linesPerWrite = output.isCharacterDevice() && output.rdev !== NULL_DEVICE ? 1 : 256;
  const lines: string[] = [];
  const flush = () => lines.length > 0 && write(OUTPUT, lines.splice(0).join("\n"));
  let machine: Machine | undefined;
  try {
    machine = new Machine(parse(source), {
      file,
      print: (line) => lines.push(line) >= linesPerWrite && flush(),
      caches: !flags.includes("--no-caches"),
      stress: flags.includes("--stress"),
      threshold: flags.includes("--first-tier") ? Infinity : flags.includes("--eager") ? 8 : undefined,
      background: !flags.includes("--eager"),
    });
    machine.run();
    return 0;
  } catch (error) {
    flush();
    if (!(error instanceof CompileError || error instanceof RuntimeError)) throw error;
    return exit(error instanceof CompileError ? STATUS.compile : STATUS.runtime, error.message);
  } finally {
    flush();
    if (flags.includes("--stats") && machine) write(ERRORS, inspect(machine.statistics));
  }
}

function main(args: string[]): number {
  const flags = args.filter((arg) => arg.startsWith("-"));
  const files = args.filter((arg) => !arg.startsWith("-"));
  if (flags.includes("--help")) return exit(0, USAGE);
  if (files.length !== 1 || flags.some((flag) => !FLAGS.includes(flag))) return exit(STATUS.usage, USAGE);
  // npm runs scripts in the package's folder, and notes where it was called from.
  const folder = process.env.npm_lifecycle_event === "lox" ? process.env.INIT_CWD : undefined;
  const file = resolve(folder ?? "", files[0]);
  let source: string;
  try {
    source = readFileSync(file, "utf8").replace(/^\ufeff/, "");
  } catch (error) {
    return exit(STATUS.noInput, `Cannot read ${files[0]}: ${(error as Error).message}`);
  }
  return run(file, source, flags);
}

// There is no use in waiting for a compilation that is still under way.
process.exit(main(process.argv.slice(2)));
