import { expect } from "vitest";

/** Matches the error of a refused patch. */
export function refused(message: RegExp): Error {
  return expect.objectContaining({ code: "ERR_PATCH", message: expect.stringMatching(message) });
}
