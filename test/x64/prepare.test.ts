import { describe, expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { Random, SCALE } from "../support/random.js";

const runtime = new Runtime();

function edgeValues(random: Random, bits: number): bigint[] {
  const top = 1n << BigInt(bits - 1);
  const small = [0n, 1n, 2n, 3n, 5n, 6n, 7n, 10n, 14n, 19n, 60n, 641n, 1000n, 1000003n, 0x100000001n];
  const randoms = Array.from({ length: 6 * SCALE }, () => random.bits(random.between(1, bits)));
  const values = [...small, top, top - 1n, top + 1n, top >> 1n, ...randoms].flatMap((value) => [value, -value]);
  return [...new Set(values.map((value) => BigInt.asUintN(bits, value)))];
}

/** A function of one i64 whose body sees it as `%x` of the given width, and leaves `%r`. */
function narrowed(name: string, bits: number, body: string): string {
  const [down, up] = bits === 64 ? ["bitcast", "bitcast"] : ["trunc", "zext"];
  return `define i64 @${name}(i64 %wide) {
    %x = ${down} i64 %wide to i${bits}
    ${body}
    %result = ${up} i${bits} %r to i64
    ret i64 %result
  }`;
}

describe.each([5, 8, 16, 31, 32, 33, 63, 64])("division of i%i by constants", (bits) => {
  test.each(["udiv", "urem", "sdiv", "srem"])("%s", (op) => {
    const values = edgeValues(new Random(bits), bits);
    const read = (value: bigint) => (op.startsWith("s") ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
    const divisors = values.filter((value) => value !== 0n && read(value) !== -1n);
    const text = divisors.map((d, i) => narrowed(`f${i}`, bits, `%r = ${op} i${bits} %x, ${BigInt.asIntN(bits, d)}`));
    const { exports } = runtime.compile(text.join("\n"));
    const garbage = BigInt.asUintN(64, 0x5an << BigInt(bits));
    divisors.forEach((divisor, i) => {
      const largestMultiple = read(-1n) - (read(-1n) % read(divisor));
      const near = [divisor - 1n, divisor + 1n, largestMultiple, largestMultiple - 1n];
      const dividends = [...values, ...near.map((value) => BigInt.asUintN(bits, value))];
      const exact = (x: bigint) => (op.endsWith("div") ? read(x) / read(divisor) : read(x) % read(divisor));
      expect(dividends.map((x) => BigInt.asUintN(64, exports[`f${i}`](x | garbage)))).toEqual(
        dividends.map((x) => BigInt.asUintN(bits, exact(x))),
      );
    });
  });
});

test("random switches take the right case", { timeout: 60_000 * SCALE }, () => {
  for (let seed = 0; seed < 200 * SCALE; seed++) {
    const random = new Random(seed);
    const bits = random.pick([2, 8, 8, 16, 32, 32, 40, 64, 64]);
    const targets = random.pick([1, 2, 3, 12]);
    const cases = new Map<bigint, number>();
    for (let cluster = random.between(1, 4); cluster > 0; cluster--) {
      let key = random.pick([0n, -3n, (1n << BigInt(bits - 1)) - 4n, random.bits(bits)]);
      for (let count = random.pick([1, 3, 8, 40]), gap = random.pick([1, 2, 6, 50]); count > 0; count--) {
        cases.set(BigInt.asIntN(bits, key), random.below(targets));
        key += BigInt(random.between(1, gap));
      }
    }
    const labels = Array.from({ length: targets }, (_, i) => i);
    const body = `br label %start
      start:
        switch i${bits} %x, label %join [ ${[...cases].map(([key, i]) => `i${bits} ${key}, label %c${i}`).join(" ")} ]
      ${labels.map((i) => `c${i}:\n store volatile i8 ${i}, ptr @taken\n br label %join`).join("\n")}
      join:
        %r = phi i${bits} [ 1, %start ], ${labels.map((i) => `[ 0, %c${i} ]`).join(", ")}`;
    const code = runtime.compile(`@taken = global i8 0\n${narrowed("f", bits, body)}`, { optimize: seed % 4 ? 2 : 0 });
    const taken = new Uint8Array(runtime.view(code.addressOf("taken"), 1));
    const probes = [...cases.keys()].flatMap((key) => [key - 1n, key, key + 1n, key + 64n, key ^ (1n << 32n)]);
    expect(
      probes.map((probe) => (code.exports.f(BigInt.asIntN(64, probe)) === 1n ? undefined : taken[0])),
      `seed ${seed}`,
    ).toEqual(probes.map((probe) => cases.get(BigInt.asIntN(bits, probe))));
    code.dispose();
  }
});

test("a branch on a select between constants is taken as the select says", () => {
  for (const [ifTrue, ifFalse] of [0, 1, 2, 3].map((bits) => [bits >> 1, bits & 1])) {
    const { exports } = runtime.compile(`define i32 @f(i32 %x) optnone noinline {
        %zero = icmp eq i32 %x, 0
        %chosen = select i1 %zero, i1 ${ifTrue}, i1 ${ifFalse}
        br i1 %chosen, label %yes, label %no
      yes:
        ret i32 1
      no:
        ret i32 0
      }`);
    expect([exports.f(0), exports.f(5)]).toEqual([ifTrue, ifFalse]);
  }
});

test("random runs of constant stores leave the bytes that each would", () => {
  for (let seed = 0; seed < 100 * SCALE; seed++) {
    const random = new Random(seed);
    const expected = Buffer.alloc(128, 0xaa);
    const base = random.pick(["%p", "@bytes"]);
    let offset = 0;
    const stores = Array.from({ length: 14 }, (_, i) => {
      const size = random.pick(seed % 2 ? [1] : [1, 2, 2, 4, 4]);
      const value = random.next() % 2 ** (8 * size);
      if (random.chance(0.15)) offset = random.below(20);
      expected.writeUIntLE(value, offset, size);
      offset += size;
      return `%a${i} = getelementptr i8, ptr ${base}, i64 ${offset - size}\nstore i${8 * size} ${value}, ptr %a${i}, align 1`;
    });
    const code = runtime.compile(`@bytes = global [128 x i8] zeroinitializer
      define void @f(ptr %p) {\n${stores.join("\n")}\nret void\n}`);
    const actual = Buffer.from(runtime.view(code.addressOf("bytes"), 128)).fill(0xaa);
    code.exports.f(actual);
    expect(actual, `seed ${seed}`).toEqual(expected);
  }
});
