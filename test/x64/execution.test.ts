import { expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { bitsOf, PTR } from "../../src/ir/types.js";
import { parseModule } from "../../src/llvm/reader/parser.js";
import { Interpreter } from "../support/interpreter.js";
import { Random, SCALE } from "../support/random.js";
import { randomProgram } from "../support/random-program.js";

const SETTINGS = [
  { optimize: 2, cpu: "host" },
  { optimize: 0, cpu: "host" },
  { optimize: 2, cpu: "baseline" },
] as const;
const options = { timeout: 60_000 * SCALE };

test("random programs give what the interpreter gives", options, () => {
  const runtime = new Runtime();
  for (let seed = 0; seed < 150 * SCALE; seed++) {
    const text = randomProgram(seed, seed % 4 === 0 ? { variables: 40 } : {});
    const random = new Random(seed);
    const args = [random.bits(64), random.bits(random.pick([3, 64]))];
    const expected = new Interpreter(parseModule(text)).call("main", ...args);
    for (const settings of SETTINGS) {
      const code = runtime.compile(text, settings);
      expect(BigInt.asUintN(64, code.exports.main(...args)), `seed ${seed}, ${JSON.stringify(settings)}`).toBe(
        expected,
      );
      code.dispose();
    }
  }
});

test("the records of random programs lead to the values that the interpreter saw", options, () => {
  const runtime = new Runtime();
  const kinds = new Set<string>();
  for (let seed = 0; seed < 60 * SCALE; seed++) {
    // NaNs need not keep their bits, so the values compared are integers.
    const text = randomProgram(seed, { sites: true, variables: 24, statements: 40, floats: false, memory: true });
    const interpreter = new Interpreter(parseModule(text));
    const expected = interpreter.call("main", 5n, BigInt(seed));
    const code = runtime.compile(text, SETTINGS[seed % SETTINGS.length]);
    const empty = code.sites().filter((s) => s.kind === "patchpoint" && s.size >= 5 && s.declaredTarget === undefined);
    const ids = new Set(empty.map(({ id }) => id));
    const visits = interpreter.sites.filter(({ id }) => ids.has(id));
    const seen: unknown[] = [];
    for (const site of empty) {
      site.patchCall(() => {
        const [frame] = runtime.frames();
        const { types } = visits[seen.length];
        const live = frame.valueLocations.map(([location], i) => {
          kinds.add(location.kind);
          return types[i] === PTR ? "pointer" : BigInt.asUintN(bitsOf(types[i]), frame.read(location));
        });
        seen.push({ id: site.id, live });
        return 0n;
      });
    }
    expect(BigInt.asUintN(64, code.exports.main(5n, BigInt(seed))), `seed ${seed}`).toBe(expected);
    expect(seen, `seed ${seed}`).toEqual(
      visits.map(({ id, types, live }) => ({
        id,
        live: live.map((datum, i) => (types[i] === PTR ? "pointer" : datum)),
      })),
    );
    code.dispose();
  }
  expect([...kinds].sort()).toEqual(["Constant", "ConstantIndex", "Direct", "Indirect", "Register"]);
});

test.each(SETTINGS)("a call may take its target from a variable, with %j", (settings) => {
  const text = `@table = global [2 x ptr] [ptr null, ptr @abs]
    declare i32 @abs(i32)
    define i32 @f(i32 %x) {
      %target = load ptr, ptr getelementptr (ptr, ptr @table, i64 1)
      %y = call i32 %target(i32 %x)
      ret i32 %y
    }`;
  expect(new Runtime().compile(text, settings).exports.f(-3)).toBe(3);
});
