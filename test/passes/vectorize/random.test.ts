import { expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { read, runPasses } from "../support.js";
import { CPUS, Guarded, PAGE, runtime } from "./guarded.js";
import { ARRAYS, RandomLoop, STATE_BYTES, TABLE_BYTES } from "./random-loop.js";

const SEEDS = 120 * SCALE;
const REGION = 2 * PAGE;
/** One for each array, and one for the table and the state. */
const regions = Array.from({ length: ARRAYS + 1 }, () => new Guarded(REGION));
const outcome = Buffer.alloc(regions.length * REGION);

/** Any bytes, or a few that make equal values, zeros of both signs and NaNs. */
function randomBytes(random: Random): Buffer {
  const alphabet = random.pick([[], [0, 0, 0, 0, 0x80], [0, 0, 1, 0x7f, 0x80, 0xff]]);
  const bytes = Buffer.alloc(outcome.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = alphabet.length > 0 ? random.pick(alphabet) : random.next();
  return bytes;
}

/** Each array ends at a guard page, starts at one, or lies anywhere; or else it overlaps the first. */
function place(random: Random, loop: RandomLoop, trips: number, from: number, overlaps: boolean): bigint[] {
  const starts: bigint[] = [];
  const startIn = ({ start }: Guarded, size: number) =>
    start + BigInt(random.pick([0, REGION - size, random.below(REGION - size)]));
  const nearFirst = (size: number) => {
    const distance = random.pick([0, random.between(-9, 9), random.between(-140, 140), random.between(-900, 900)]);
    const offset = Number(starts[0] - regions[0].start) + distance;
    return regions[0].start + BigInt(Math.max(0, Math.min(REGION - size, offset)));
  };
  const mayOverlap = overlaps && !loop.arrays[0].isRestricted;
  const pointers = loop.arrays.map(({ isRestricted }, i) => {
    const { low, high } = loop.extentOf(i, trips, from);
    const isNear = i > 0 && mayOverlap && !isRestricted && random.chance(0.5);
    starts.push(isNear ? nearFirst(high - low) : startIn(regions[i], high - low));
    return starts[i] - BigInt(low);
  });
  const { start, end } = regions[ARRAYS];
  const table = mayOverlap && random.chance(0.3) ? nearFirst(TABLE_BYTES) : end - BigInt(TABLE_BYTES);
  return [...pointers, table, mayOverlap && !loop.hasFloatSum && random.chance(0.3) ? nearFirst(STATE_BYTES) : start];
}

test("random loops do what they do unoptimised, for every length to 100, at any alignment and overlap", () => {
  const vectorized = { host: 0, baseline: 0 };
  const contents = Array.from({ length: 9 }, (_, seed) => randomBytes(new Random(seed)));
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(seed);
    const loop = new RandomLoop(random);
    runPasses(read(loop.text), { vectorUnit: { bits: 256, isRich: true } });
    const scalar = runtime.compile(loop.text, { optimize: 0 });
    const builds = CPUS.map((cpu) => {
      const onRemark = ({ message }: { message: string }) => {
        if (message.startsWith("the loop is vectorised")) vectorized[cpu]++;
      };
      return runtime.compile(loop.text, { cpu, loopRemarks: true, onRemark });
    });
    const lengths = [...Array.from({ length: 101 }, (_, i) => i), ...(loop.isCompact ? [128, 173, 255, 256, 300] : [])];
    for (const [trips, overlaps] of lengths.flatMap(
      (length) =>
        [
          [length, false],
          [length, true],
        ] as const,
    )) {
      const from = random.pick([0, 0, 0, 1, 32]);
      const args = [
        ...place(random, loop, trips, from, overlaps),
        BigInt(trips),
        random.bits(random.pick([7, 64])),
        BigInt(from),
      ];
      const before = random.pick(contents);
      const run = ({ exports }: typeof scalar) => {
        for (const [i, { bytes }] of regions.entries()) before.copy(bytes, 0, i * REGION);
        return exports.f(...args);
      };
      const result = run(scalar);
      for (const [i, { bytes }] of regions.entries()) bytes.copy(outcome, i * REGION);
      for (const [index, build] of builds.entries()) {
        const describe = () => `seed ${seed}, ${CPUS[index]}, f(${args.join(", ")}) of\n${loop.text}`;
        let own: unknown;
        try {
          own = run(build);
        } catch (error) {
          expect.unreachable(`${error} for ${describe()}`);
        }
        const isSame = regions.every(({ bytes }, i) => bytes.compare(outcome, i * REGION, (i + 1) * REGION) === 0);
        if (own !== result || !isSame) expect.unreachable(`another result for ${describe()}`);
      }
    }
    for (const code of [scalar, ...builds]) code.dispose();
  }
  expect(Math.min(vectorized.host, vectorized.baseline)).toBeGreaterThan(SEEDS / 6);
}, 1_200_000);
