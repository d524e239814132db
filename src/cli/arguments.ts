// The options of every command, in one table from which both parsing and help come.
import { parseArgs } from "node:util";
import { usageError } from "./failure.js";

interface OptionSpec {
  readonly short?: string;
  /** Names the option's value in the help. A switch has none. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly help: string;
}

const OPTIONS = {
  optimize: {
    short: "O",
    value: "LEVEL",
    choices: ["0", "1", "2", "3"],
    help: "0 skips the optional passes; 1 and 3 mean 2, the default",
  },
  cpu: { value: "CPU", choices: ["host", "baseline"], help: "host (the default), or baseline for any x86-64" },
  "loop-remarks": { help: "say of each innermost loop how it was vectorised, or why it was not" },
  "time-passes": { help: "print the time of each stage to standard error" },
  "print-after": { value: "STAGE", help: "print the IR after this stage, or all, to standard error; may repeat" },
  function: { short: "f", value: "NAME", help: "list or print only this function; may repeat" },
  output: { short: "o", value: "FILE", help: "the file to write, or - for standard output" },
  load: { short: "l", value: "LIBRARY", help: "load a shared library for declarations to resolve to; may repeat" },
  entry: { value: "NAME", help: "the function to run in place of main" },
  cache: { value: "DIR", help: "keep compiled code in this folder, for later runs" },
  gdb: { help: "give gdb the names and unwind information of compiled code" },
  perf: { help: "write /tmp/perf-PID.map for perf report" },
  jitdump: { help: "write jit-PID.dump for perf inject and perf annotate" },
  "no-bytes": { help: "leave out addresses and bytes" },
  json: { help: "print JSON, with 64-bit values as decimal strings" },
  draft: { help: "the file is a bare section in the 2013 draft layout" },
  help: { short: "h", help: "print this help" },
} satisfies Record<string, OptionSpec>;

export type OptionName = keyof typeof OPTIONS;

export interface Command {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  readonly options: readonly OptionName[];
  readonly takesSeveralFiles?: boolean;
  /** Whether what follows `--` is for the program. Otherwise it is more files. */
  readonly takesProgramArguments?: boolean;
  /** Returns the exit status. */
  run(invocation: Invocation): number | Promise<number>;
}

export class Invocation {
  readonly files: string[] = [];
  readonly programArguments: string[] = [];
  private readonly values = new Map<OptionName, string[]>();

  constructor(command: Command, args: readonly string[]) {
    const options = Object.fromEntries(
      specs(Object.keys(OPTIONS) as OptionName[]).map(([name, { short, value }]) => [
        name,
        { type: value ? "string" : "boolean", ...(short && { short }) } as const,
      ]),
    );
    let positionals = this.files;
    for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
      if (token.kind === "positional") positionals.push(token.value);
      else if (token.kind === "option") this.add(command, token.name as OptionName, token.rawName, token.value);
      else if (command.takesProgramArguments) positionals = this.programArguments;
    }
    if (this.has("help")) return;
    if (this.files.length === 0) throw usageError(`${command.name} needs a file, or - for standard input`);
    if (this.files.length > 1 && !command.takesSeveralFiles) throw usageError(`${command.name} takes one file`);
  }

  has(name: OptionName): boolean {
    return this.values.has(name);
  }

  all(name: OptionName): readonly string[] | undefined {
    return this.values.get(name);
  }

  last(name: OptionName): string | undefined {
    return this.values.get(name)?.at(-1);
  }

  private add(command: Command, name: OptionName, spelling: string, given: string | undefined): void {
    if (name !== "help" && !command.options.includes(name))
      throw usageError(`${command.name} has no option ${spelling}`);
    const { value, choices }: OptionSpec = OPTIONS[name];
    if (value === undefined && given !== undefined) throw usageError(`${spelling} takes no value`);
    if (value !== undefined && (!given || /^-./.test(given))) throw usageError(`${spelling} needs a value: ${value}`);
    if (given !== undefined && choices?.includes(given) === false) {
      throw usageError(`${spelling} must be one of ${choices.join(", ")}, not ${given}`);
    }
    this.values.set(name, [...(this.values.get(name) ?? []), given ?? ""]);
  }
}

function specs(names: readonly OptionName[]): [OptionName, OptionSpec][] {
  return names.map((name) => [name, OPTIONS[name]]);
}

export function commandHelp({ name, usage, summary, options }: Command): string {
  const rows = specs([...options, "help"]).map(([option, { short, value, help }]) => {
    const spelling = `${short ? `-${short},` : "   "} --${option} ${value ?? ""}`;
    return `  ${spelling.padEnd(25)} ${help}`;
  });
  return [`Usage: graft ${name} ${usage}`, "", summary, "", "Options:", ...rows].join("\n");
}
