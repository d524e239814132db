// The source positions of one body that is being built.
import type { IrFunction } from "../function.js";
import type { IrModule } from "../module.js";
import { NO_ORIGIN, type Origin, OriginWord, PositionTable, type SourcePosition } from "../positions.js";
import { checkCount, checkName, checkOptions } from "./arguments.js";

const LARGEST_NUMBER = 2 ** 31 - 1;

/** Lines and columns count from 1, and 0 is unknown. */
export interface PositionOptions {
  readonly file: string;
  readonly line: number;
  readonly column?: number | undefined;
  /** Ignored, so that a position that has been read can be set again. */
  readonly functionName?: string | undefined;
}

/** A function that the user is inlining. */
interface Inlining {
  readonly name: string;
  /** The call's position, and the function that it is in. */
  readonly call: Origin;
  readonly outer: Inlining | undefined;
  /** These are made with its first position. */
  scope: number | undefined;
  inlinedAt: Origin;
}

export class BodyPositions {
  private readonly table: PositionTable;
  private inlining: Inlining | undefined = undefined;

  constructor(
    module: IrModule,
    private readonly fn: IrFunction,
    private readonly name: string,
  ) {
    module.positions ??= new PositionTable();
    this.table = module.positions;
  }

  get current(): SourcePosition | undefined {
    const { table } = this;
    const [innermost] = table.linesOf(table.originOf(this.fn.currentPosition));
    return innermost === undefined ? undefined : table.describe(innermost);
  }

  set(position: PositionOptions | undefined): void {
    const { table, fn, inlining } = this;
    let origin = inlining?.call ?? NO_ORIGIN;
    if (position !== undefined) {
      const { file, line, column = 0 } = checkOptions(position, ["file", "line", "column", "functionName"]);
      checkName("the file", file);
      checkCount("the line", line, 0, LARGEST_NUMBER);
      checkCount("the column", column, 0, LARGEST_NUMBER);
      origin = this.originAt(inlining, table.fileNamed(file), line, column);
    }
    fn.currentPosition =
      origin === NO_ORIGIN ? table.inText(fn.currentPosition) : table.withOrigin(fn.currentPosition, origin);
  }

  inlined<T>(name: string, body: () => T): T {
    const { fn, inlining: outer } = this;
    const position = fn.currentPosition;
    const call = this.table.originOf(position);
    this.inlining = { name: checkName("the function's name", name), call, outer, scope: undefined, inlinedAt: call };
    try {
      return body();
    } finally {
      this.inlining = outer;
      fn.currentPosition = position;
    }
  }

  private originAt(inlining: Inlining | undefined, file: number, line: number, column: number): Origin {
    const { table, fn } = this;
    if (inlining === undefined) {
      fn.origin ||= table.addOrigin(table.addSubprogram(this.name, file, line), file, line, column, NO_ORIGIN);
      return table.addOrigin(table.word(fn.origin, OriginWord.Scope), file, line, column, NO_ORIGIN);
    }
    inlining.scope ??= table.addSubprogram(inlining.name, file, line);
    // The function that holds the call has had no position yet.
    if (inlining.call === (inlining.outer?.call ?? NO_ORIGIN) && inlining.inlinedAt === inlining.call)
      inlining.inlinedAt = this.originAt(inlining.outer, table.fileNamed(""), 0, 0);
    return table.addOrigin(inlining.scope, file, line, column, inlining.inlinedAt);
  }
}
