import { constants } from "node:os";
import { GraftError } from "../errors.js";
import { TrapError, type TrapKind } from "../runtime/traps.js";

export const enum ExitStatus {
  Success = 0,
  /** The input could not be read, compiled or linked. */
  Failure = 1,
  Usage = 2,
  /** A fault in Graft itself. */
  Internal = 70,
}

/** Shells report a process that a signal ended as this plus the signal's number. */
const SIGNALLED = 128;
const SIGNALS: Partial<Record<TrapKind, NodeJS.Signals>> = {
  access: "SIGSEGV",
  "stack-overflow": "SIGSEGV",
  division: "SIGFPE",
  breakpoint: "SIGTRAP",
};

/** Ends the command with a message that is ready to print. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: number = ExitStatus.Failure,
  ) {
    super(message);
  }
}

export function usageError(problem: string): Failure {
  return new Failure(`graft: ${problem}\nTry 'graft --help'.`, ExitStatus.Usage);
}

/** As `file:line:column: CODE: message`, which editors can follow. */
export function describeError(error: GraftError, file: string): string {
  const place = error.line === undefined ? "" : `${error.line}:${error.column}:`;
  return `${file}:${place} ${error.code}: ${error.message.slice(place.length).trimStart()}`;
}

/** A fault in the program gives the status that it would have died with. */
export function failureOf(error: GraftError, file: string): Failure {
  const signal = error instanceof TrapError ? (SIGNALS[error.kind] ?? "SIGILL") : undefined;
  return new Failure(describeError(error, file), signal ? SIGNALLED + constants.signals[signal] : ExitStatus.Failure);
}

/** Runs `work`, and puts its errors down to the file. */
export function blaming<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof GraftError ? failureOf(error, file) : error;
  }
}
