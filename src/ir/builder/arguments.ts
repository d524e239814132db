// Checks of plain JS arguments, for callers that TypeScript does not see.
import { MAX_ALIGNMENT, MAX_SITE_BYTES } from "../limits.js";

export function describe(argument: unknown): string {
  if (typeof argument === "string") return JSON.stringify(argument);
  if (typeof argument === "bigint") return `${argument}n`;
  if (typeof argument === "function") return "a function";
  if (typeof argument !== "object" || argument === null) return String(argument);
  return Array.isArray(argument) ? "an array" : `an object (${argument.constructor?.name ?? "no class"})`;
}

export function wrongArgument(role: string, expected: string, found: unknown): TypeError {
  return new TypeError(`${role} must be ${expected}, not ${describe(found)}`);
}

export function checkCount(role: string, count: number, least: number, most: number): number {
  if (typeof count !== "number") throw wrongArgument(role, "a number", count);
  if (Number.isInteger(count) && count >= least && count <= most) return count;
  throw new RangeError(`${role} must be an integer from ${least} to ${most}, not ${count}`);
}

export function checkAlignment(alignment: number): number {
  checkCount("the alignment", alignment, 1, MAX_ALIGNMENT);
  if ((alignment & (alignment - 1)) === 0) return alignment;
  throw new RangeError(`the alignment must be a power of two, not ${alignment}`);
}

export function checkId(id: bigint | number): bigint {
  if (typeof id !== "bigint" && !Number.isSafeInteger(id))
    throw wrongArgument("a site's id", "a bigint or a safe integer", id);
  const wide = BigInt(id);
  if (BigInt.asUintN(64, wide) !== wide) throw new RangeError(`a site's id must fit 64 unsigned bits, not ${id}`);
  return wide;
}

export function checkName(role: string, name: string): string {
  if (typeof name !== "string") throw wrongArgument(role, "a string", name);
  if (name.includes("\0")) throw new RangeError(`${role} cannot hold a zero byte`);
  return name;
}

export function checkList<T extends readonly unknown[]>(role: string, list: T): T {
  if (!Array.isArray(list)) throw wrongArgument(role, "an array", list);
  return list;
}

export function checkCallback<T>(role: string, callback: T): T {
  if (typeof callback !== "function") throw wrongArgument(role, "a function", callback);
  return callback;
}

/** Calls it at once. What it built after an `await` or a `yield` would be missing, or in another place. */
export function runCallback<A extends unknown[], T>(role: string, callback: (...args: A) => T, ...args: A): T {
  // Async functions and generators have this tag, and plain ones do not.
  if (!(Symbol.toStringTag in checkCallback(role, callback))) {
    const result = callback(...args);
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== "function") return result;
  }
  throw new TypeError(`${role} must be built synchronously, with no promise or generator`);
}

/** A misspelt option would otherwise change the program in silence. */
export function checkOptions<T extends object>(options: T, known: readonly (keyof T)[]): T {
  if (typeof options !== "object" || options === null) throw wrongArgument("the options", "an object", options);
  for (const key in options) {
    if (!known.includes(key)) throw new TypeError(`unknown option "${key}": the options are ${known.join(", ")}`);
  }
  return options;
}

/** The index of `word` among the spellings of an enumeration. */
export function indexOfWord(role: string, word: string, spellings: readonly string[]): number {
  const index = spellings.indexOf(word);
  if (index < 0) throw wrongArgument(role, `one of ${spellings.join(", ")}`, word);
  return index;
}

export function checkSiteBytes(count: number): number {
  return checkCount("the number of bytes of a site", count, 0, MAX_SITE_BYTES);
}
