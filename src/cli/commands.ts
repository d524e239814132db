import { createRequire } from "node:module";
import { GraftError } from "../errors.js";
import { type Command, commandHelp, Invocation } from "./arguments.js";
import { describeError, ExitStatus, Failure, usageError } from "./failure.js";
import { check, compile, disasm, explore } from "./file-commands.js";
import { print, printError } from "./io.js";
import { run } from "./run.js";
import { stackmaps } from "./stackmaps.js";

const COMMANDS: readonly Command[] = [run, compile, check, disasm, stackmaps, explore];

/** Returns the exit status. */
export async function runCommandLine(args: readonly string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    if (error instanceof Failure) {
      printError(error.message);
      return error.status;
    }
    if (error instanceof GraftError) {
      printError(describeError(error, "graft"));
      return ExitStatus.Failure;
    }
    printError(`graft: internal error, which is a bug in Graft: ${error instanceof Error ? error.stack : error}`);
    return ExitStatus.Internal;
  }
}

function dispatch([first, ...rest]: readonly string[]): number | Promise<number> {
  if (first === undefined) throw new Failure(overview(), ExitStatus.Usage);
  if (first === "--version" || first === "-v" || first === "-V") {
    print(`graft ${createRequire(import.meta.url)("graft-jit/package.json").version}`);
  } else if (first === "--help" || first === "-h" || first === "help") {
    print(rest.length === 0 ? overview() : commandHelp(commandNamed(rest[0])));
  } else {
    const command = commandNamed(first);
    const invocation = new Invocation(command, rest);
    if (!invocation.has("help")) return command.run(invocation);
    print(commandHelp(command));
  }
  return ExitStatus.Success;
}

function commandNamed(name: string): Command {
  const command = COMMANDS.find((known) => known.name === name);
  if (command !== undefined) return command;
  throw usageError(`${name} is not a command; the commands are ${COMMANDS.map((known) => known.name).join(", ")}`);
}

function overview(): string {
  return [
    "Usage: graft COMMAND [OPTIONS] FILE",
    "",
    "Compiles LLVM IR to x86-64. A FILE of - is standard input.",
    "",
    "Commands:",
    ...COMMANDS.map(({ name, summary }) => `  ${name.padEnd(11)}${summary}`),
    "",
    "'graft COMMAND --help' lists a command's options, and 'graft --version' prints the version.",
    "Exit status: 0 on success, 1 for a bad input, 2 for a bad command line. run exits as its program does.",
  ].join("\n");
}
