// Per-pass times and dumps.

import { checkNames } from "../api/options.js";
import { nameOf, type SymbolName } from "../ir/builder/symbols.js";
import type { IrFunction } from "../ir/function.js";
import type { IrModule } from "../ir/module.js";
import { printFunction } from "../llvm/printer/printer.js";

export interface StageTime {
  readonly stage: string;
  /** Over all its runs. */
  readonly milliseconds: number;
  readonly runs: number;
}

export interface StageDump {
  readonly stage: string;
  readonly functionName: string;
  /** For a stage that works on the whole module, the time for all of it. */
  readonly milliseconds: number;
  readonly text: string;
  /** False for the stages that work on machine code, whose text is a summary. */
  readonly isIr: boolean;
}

export interface StageRecorderOptions {
  /** The stages to keep the output of: all (the default), none, or those named. */
  readonly dumps?: boolean | readonly string[];
  /** Keep the output for these functions only. */
  readonly functions?: readonly SymbolName[];
  /** Hears of each dump as it is made, which still shows the last good stage if a later one fails. */
  readonly onDump?: (dump: StageDump) => void;
}

/** Pass one to `compile` as `observer`, and it keeps what each stage took and what it made. */
export class StageRecorder {
  readonly #options: StageRecorderOptions;
  readonly #times = new Map<string, StageTime>();
  readonly #dumps = new Map<string, StageDump[]>();

  constructor(options: StageRecorderOptions = {}) {
    checkNames(options, ["dumps", "functions", "onDump"], "StageRecorder");
    const { dumps = true, functions = [], onDump } = options;
    if (typeof dumps !== "boolean" && !Array.isArray(dumps))
      throw new TypeError("dumps must be a boolean or an array of stages");
    if (!Array.isArray(functions)) throw new TypeError("functions must be an array of names");
    if (onDump !== undefined && typeof onDump !== "function") throw new TypeError("onDump must be a function");
    this.#options = options;
  }

  /** In the order that the stages first ran. */
  get times(): StageTime[] {
    return [...this.#times.values()];
  }

  /** The function after each stage, in order. */
  dumpsOf(fn: SymbolName): readonly StageDump[] {
    return this.#dumps.get(nameOf(fn)) ?? [];
  }

  /** The times as a table. */
  formatTimes(): string {
    const { times } = this;
    const total = times.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
    const width = Math.max("stage".length, ...times.map(({ stage }) => stage.length));
    const row = (stage: string, ...cells: string[]) =>
      stage.padEnd(width) + cells.map((cell) => cell.padStart(10)).join("");
    const rows = times.map(({ stage, milliseconds, runs }) =>
      row(stage, milliseconds.toFixed(3), `${((100 * milliseconds) / (total || 1)).toFixed(1)}%`, String(runs)),
    );
    return [row("stage", "ms", "share", "runs"), ...rows, row("total", total.toFixed(3))].join("\n");
  }

  /** The compiler calls this. */
  afterStage(stage: string, milliseconds: number, module: IrModule, fn?: IrFunction, dump?: () => string): void {
    const sofar = this.#times.get(stage) ?? { milliseconds: 0, runs: 0 };
    this.#times.set(stage, { stage, milliseconds: sofar.milliseconds + milliseconds, runs: sofar.runs + 1 });
    const { dumps = true, functions, onDump } = this.#options;
    if (typeof dumps === "boolean" ? !dumps : !dumps.includes(stage)) return;
    for (const subject of fn === undefined ? module.definitions() : [fn]) {
      if (functions !== undefined && !functions.some((fn) => nameOf(fn) === subject.name)) continue;
      const summary = fn && dump?.();
      const text = summary ?? printFunction(module, subject);
      const made = { stage, functionName: subject.name, milliseconds, text, isIr: summary === undefined };
      this.#dumps.set(subject.name, [...this.dumpsOf(subject.name), made]);
      onDump?.(made);
    }
  }
}
