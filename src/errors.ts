export type ErrorCode =
  | "ERR_PARSE"
  | "ERR_VERIFY"
  | "ERR_UNSUPPORTED"
  | "ERR_LINK"
  | "ERR_PATCH"
  | "ERR_TRAP"
  | "ERR_EXCEPTION"
  | "ERR_COROUTINE"
  | "ERR_LIMIT"
  | "ERR_DISPOSED";

/** A place in IR text. Lines and columns count from 1. */
export interface SourceLocation {
  readonly line: number;
  readonly column: number;
  readonly sourceLine: string;
}

const LONGEST_EXCERPT = 160;

/** Every failure that is not a wrong JS argument. */
export class GraftError extends Error {
  override readonly name: string = "GraftError";
  readonly code: ErrorCode;
  declare readonly line?: number;
  declare readonly column?: number;
  declare readonly sourceLine?: string;

  constructor(code: ErrorCode, message: string, location?: SourceLocation) {
    super(location ? `${location.line}:${location.column}: ${message}\n${excerpt(location)}` : message);
    this.code = code;
    if (location) Object.assign(this, location);
  }
}

function excerpt({ sourceLine, column }: SourceLocation): string {
  const start = sourceLine.length > LONGEST_EXCERPT ? Math.max(0, column - LONGEST_EXCERPT / 2) : 0;
  const shown = sourceLine.slice(start, start + LONGEST_EXCERPT);
  const indent = shown.slice(0, column - 1 - start).replace(/[^\t]/g, " ");
  return `${shown}\n${indent}^`;
}
