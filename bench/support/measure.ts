import { inspect, isDeepStrictEqual } from "node:util";
import { quick } from "./options.js";

export interface CompareOptions {
  /** What every contender must return. Without it, they must all return the same. */
  readonly expected?: unknown;
  /** Timed runs of each contender, after one that warms it up. */
  readonly rounds?: number;
  /** The same under `--quick`. */
  readonly quickRounds?: number;
  /** The operations in one run. With it, times are nanoseconds per operation rather than milliseconds. */
  readonly operations?: number;
}

/** The milliseconds that `work` takes. */
export function time(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

/**
 * Runs the contenders in turn, so that a busy moment hits them alike, and checks every result.
 * Returns each one's shortest time: other load on the machine can only add to a time.
 */
export function compare<Name extends string>(
  contenders: Record<Name, () => unknown>,
  options: CompareOptions = {},
): Record<Name, number> {
  const names = Object.keys(contenders) as Name[];
  const rounds = quick ? (options.quickRounds ?? 2) : (options.rounds ?? 7);
  const scale = options.operations === undefined ? 1 : 1e6 / options.operations;
  const shortest = Object.fromEntries(names.map((name) => [name, Infinity])) as Record<Name, number>;
  let reference = "expected" in options ? { value: options.expected } : undefined;
  for (let round = 0; round <= rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(turn + round) % names.length];
      let value: unknown;
      const elapsed = time(() => {
        value = contenders[name]();
      });
      reference ??= { value };
      if (!isDeepStrictEqual(value, reference.value)) {
        throw new Error(`${name} returned ${inspect(value)}, not ${inspect(reference.value)}`);
      }
      if (round > 0) shortest[name] = Math.min(shortest[name], elapsed * scale);
    }
  }
  return shortest;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
