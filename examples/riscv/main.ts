import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { resolve } from "node:path";
import { GuestFault, Machine } from "./machine.js";
import { LoadError } from "./memory.js";

/** The statuses of sysexits.h. */
const STATUS = { usage: 64, badFile: 65, noInput: 66 };

function exit(status: number, message: string): number {
  process.stderr.write(`${message}\n`);
  return status;
}

function main(args: readonly string[]): number {
  const [path] = args;
  if (path === undefined) return exit(STATUS.usage, "usage: npm run riscv -- FILE [ARGS]");
  let file: Buffer;
  try {
    // npm runs scripts in the package's folder.
    const folder = process.env.npm_lifecycle_event === "riscv" ? process.env.INIT_CWD : undefined;
    file = readFileSync(resolve(folder ?? "", path));
  } catch (error) {
    return exit(STATUS.noInput, `cannot read ${path}: ${(error as Error).message}`);
  }
  try {
    return new Machine(file, args).run();
  } catch (error) {
    if (error instanceof LoadError) return exit(STATUS.badFile, `cannot run ${path}: ${error.message}`);
    if (!(error instanceof GuestFault)) throw error;
    // As a shell reports a signal.
    return exit(128 + constants.signals[error.signal], error.message);
  }
}

process.exitCode = main(process.argv.slice(2));
