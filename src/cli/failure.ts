import { GraftError } from "../errors.js";

export const enum ExitStatus {
  Success = 0,
  /** The input could not be read, compiled or linked. */
  Failure = 1,
  Usage = 2,
  /** A fault in Graft itself. */
  Internal = 70,
}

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

/** Runs `work`, and puts its errors down to the file. */
export function blaming<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof GraftError ? new Failure(describeError(error, file)) : error;
  }
}
