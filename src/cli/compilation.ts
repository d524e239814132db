// What the commands that compile have in common: their options, and the times and dumps that those ask for.
import type { CompileOptions } from "../api/options.js";
import type { Compilation as Compiled } from "../compiler.js";
import type { Remark } from "../ir/remarks.js";
import { printable } from "../stackmap/format.js";
import { compileOffline } from "../tools/offline.js";
import { type StageDump, StageRecorder } from "../tools/stages.js";
import type { Invocation, OptionName } from "./arguments.js";
import { blaming, usageError } from "./failure.js";
import { displayName, printError, readInput } from "./io.js";

export const COMPILER_OPTIONS: readonly OptionName[] = [
  "optimize",
  "cpu",
  "loop-remarks",
  "time-passes",
  "print-after",
  "function",
];

const EVERY_STAGE = "all";

/** The compilation of one file. */
export class Compilation {
  private readonly options: CompileOptions;
  private readonly recorder: StageRecorder | undefined;
  private readonly printedStages: readonly string[];

  constructor(
    private readonly invocation: Invocation,
    recorder?: StageRecorder,
  ) {
    this.printedStages = invocation.all("print-after") ?? [];
    const isObserved = invocation.has("time-passes") || invocation.has("print-after");
    const dumps = this.printedStages.includes(EVERY_STAGE) || this.printedStages;
    const functions = invocation.all("function");
    this.recorder = isObserved ? new StageRecorder({ dumps, functions, onDump: printDump }) : recorder;
    this.options = {
      optimize: invocation.last("optimize") === "0" ? 0 : 2,
      cpu: invocation.last("cpu") === "baseline" ? "baseline" : "host",
      loopRemarks: invocation.has("loop-remarks"),
      observer: this.recorder,
    };
  }

  compileFile(file: string): Compiled {
    return this.compileWith(file, compileOffline);
  }

  /** The code that goes into an object file. */
  compileForLinker(file: string, bytes?: Uint8Array): Compiled {
    return this.compileWith(file, (text, options) => compileOffline(text, options, true), bytes);
  }

  compileWith<T>(file: string, compile: (text: Uint8Array, options: CompileOptions) => T, bytes?: Uint8Array): T {
    const name = displayName(file);
    const options = { ...this.options, onRemark: (remark: Remark) => printRemark(remark, name) };
    const result = blaming(name, () => compile(bytes ?? readInput(file), options));
    if (this.recorder !== undefined) this.report(this.recorder);
    return result;
  }

  private report(recorder: StageRecorder): void {
    if (this.invocation.has("time-passes")) printError(recorder.formatTimes());
    const known = [EVERY_STAGE, ...recorder.times.map(({ stage }) => stage)];
    const unknown = this.printedStages.find((stage) => !known.includes(stage));
    if (unknown !== undefined) throw usageError(`no stage named ${unknown} ran; choose from ${known.join(", ")}`);
  }
}

function printDump({ stage, functionName, text }: StageDump): void {
  printError(`; @${printable(functionName)} after ${stage}\n${text.trimEnd()}\n`);
}

function printRemark({ functionName, line, message }: Remark, file: string): void {
  printError(`${file}:${line === undefined ? "" : `${line}:`} remark: in @${printable(functionName)}: ${message}`);
}
