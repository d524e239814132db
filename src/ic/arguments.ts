// Checks of what users pass to the caches.

/** Leaves room to add a tag and a field's size within a 32-bit displacement. */
const LARGEST_OFFSET = 2 ** 30;

/** A misspelt field would be ignored, and the cache would then read or write the wrong place. */
export function checkObject(value: unknown, name: string, fields: readonly string[]): void {
  if (typeof value !== "object" || value === null || value instanceof Promise) {
    throw new TypeError(`${name} must be an object with some of ${fields.join(", ")}; got ${describe(value)}`);
  }
  for (const field in value) {
    if (!fields.includes(field)) throw new TypeError(`${name} has no field "${field}"; it has ${fields.join(", ")}`);
  }
}

export function offsetOf(value: unknown, name: string): number {
  return integerOf(value, -LARGEST_OFFSET, LARGEST_OFFSET, name);
}

export function integerOf(value: unknown, lowest: number, highest: number, name: string): number {
  if (typeof value !== "number") throw new TypeError(`${name} must be a number, got ${describe(value)}`);
  if (!Number.isInteger(value) || value < lowest || value > highest) {
    throw new RangeError(`${name} must be an integer from ${lowest} to ${highest}, got ${value}`);
  }
  return value;
}

/** The integer may be given signed or unsigned. */
export function unsignedOf(value: unknown, bits: number, name: string): bigint {
  if (typeof value !== "bigint" && typeof value !== "number") {
    throw new TypeError(`${name} must be a bigint or a number, got ${describe(value)}`);
  }
  if (typeof value === "number" && !Number.isSafeInteger(value)) {
    throw new RangeError(`${name} must be a safe integer or a bigint, got ${value}`);
  }
  const exact = BigInt(value);
  const unsigned = BigInt.asUintN(bits, exact);
  if (unsigned !== exact && BigInt.asIntN(bits, exact) !== exact) {
    throw new RangeError(`${name} must fit ${bits} bits, got ${value}`);
  }
  return unsigned;
}

export function booleanOf(value: unknown, name: string): boolean {
  if (typeof value !== "boolean") throw new TypeError(`${name} must be true or false, got ${describe(value)}`);
  return value;
}

function describe(value: unknown): string {
  return value === null ? "null" : value instanceof Promise ? "a promise" : typeof value;
}
