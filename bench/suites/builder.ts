// Warm compile time from the builder, first call to callable, against llc and against Graft on the same module's text.
import type * as graft from "../../src/index.js";
import { Random } from "../../test/support/random.js";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";
import * as kernels from "../support/kernels.js";

const { i64, Module, ptr, Runtime } = await importBundle();

const FUNCTIONS = 12;
const CELLS = 64;
const WARM_UP_MODULES = bench.quick ? 2 : 150;
const MEASURED_MODULES = bench.quick ? 1 : 10;

/** Writes a function as a small language's front end would: variables, branches, loops, array accesses and calls. */
class FrontEnd {
  private readonly variables: graft.Variable<"i64">[];

  constructor(
    private readonly b: graft.Builder,
    private readonly random: Random,
    private readonly cells: graft.Value<"ptr">,
    private readonly helper: graft.FunctionSymbol,
    argument: graft.Value<"i64">,
  ) {
    this.variables = Array.from({ length: 6 }, (_, i) => b.variable(i64, b.add(argument, i)));
  }

  expression(depth: number): graft.Value<"i64"> {
    const { b, random } = this;
    if (depth === 0) return random.pick(this.variables).get();
    const left = this.expression(depth - 1);
    if (random.chance(0.15)) return b.loadElement(i64, this.cells, b.and(left, CELLS - 1));
    if (random.chance(0.05)) return b.call(this.helper, [left]);
    const right = random.chance(0.4) ? random.between(1, 99) : this.expression(depth - 1);
    return b[random.pick(["add", "sub", "mul", "xor"] as const)](left, right);
  }

  statements(depth: number): void {
    const { b, random } = this;
    const nested = () => this.statements(depth - 1);
    for (let count = random.between(2, 4); count > 0; count--) {
      const kind = random.below(depth === 0 ? 3 : 6);
      if (kind === 0) b.storeElement(i64, this.cells, b.and(this.expression(1), CELLS - 1), this.expression(1));
      else if (kind < 3) random.pick(this.variables).set(this.expression(2));
      else if (kind < 5) b.if(b.lt(this.expression(1), this.expression(0)), nested, nested);
      else b.for(0, b.and(this.expression(0), 3), nested);
    }
  }
}

function buildModule(seed: number): graft.Module {
  const random = new Random(seed);
  const module = new Module();
  const helper = module.define("helper", i64, [i64], (b, x) => b.xor(x, b.lshr(x, 7)), { attributes: ["noinline"] });
  for (let index = 0; index < FUNCTIONS; index++) {
    module.define(`f${index}`, i64, [ptr, i64], (b, cells, argument) => {
      const frontEnd = new FrontEnd(b, random, cells, helper, argument);
      frontEnd.statements(3);
      return frontEnd.expression(3);
    });
  }
  return module;
}

const runtime = new Runtime();

function timeGraft(makeInput: () => graft.CompileInput, optimize: 0 | 2): [milliseconds: number, result: string] {
  const start = performance.now();
  const code = runtime.compile(makeInput(), { optimize });
  const elapsed = performance.now() - start;
  const cells = new BigInt64Array(CELLS);
  const results = Array.from({ length: FUNCTIONS }, (_, index) => code.exports[`f${index}`](cells, 7n));
  code.dispose();
  return [elapsed, `${results} ${cells}`];
}

function timeEachWay(seed: number) {
  const text = String(buildModule(seed));
  const runs = [timeGraft(() => buildModule(seed), 2), timeGraft(() => buildModule(seed), 0), timeGraft(() => text, 2)];
  if (runs.some(([, result]) => result !== runs[0][1])) throw new Error(`the builds of module ${seed} disagree`);
  const [[builder], [unoptimised], [fromText]] = runs;
  return { text, times: { building: bench.time(() => buildModule(seed)), builder, unoptimised, text: fromText } };
}

/** llc does not promote variables, so it gets the module after opt has, and that time is not counted. */
function timeLlc(text: string): number {
  const promoted = bench.runTool("opt-19", ["-S", "-passes=mem2reg"], text);
  const shortest = (ir: string) =>
    Math.min(
      ...[1, 2, 3].map(() =>
        bench.time(() => bench.runTool("llc-19", ["-O2", ...kernels.LLC_FLAGS, "-o", "out.o"], ir)),
      ),
    );
  return shortest(promoted) - shortest("");
}

for (let seed = 0; seed < WARM_UP_MODULES; seed++) timeEachWay(seed);
const samples = Array.from({ length: MEASURED_MODULES }, (_, i) => timeEachWay(WARM_UP_MODULES + i));
const instructions = samples.reduce((sum, { text }) => sum + kernels.countInstructions(text), 0);
const perInstruction = (timeOf: (sample: (typeof samples)[number]) => number) =>
  (1000 * samples.reduce((sum, sample) => sum + timeOf(sample), 0)) / instructions;
const [building, builder, unoptimised, text] = (["building", "builder", "unoptimised", "text"] as const).map((way) =>
  perInstruction(({ times }) => times[way]),
);

const unit = "µs/instruction";
bench.report({
  name: "from the builder",
  unit,
  values: { "building alone": building, "optimize 0": unoptimised, "optimize 2": builder },
});
bench.report({ name: "from text / from the builder", unit, values: { text, builder }, ratio: text / builder });
if (bench.hasTools("llc-19", "opt-19")) {
  const llc = perInstruction((sample) => timeLlc(sample.text));
  bench.report({ name: "llc -O2 / from the builder", unit, values: { llc, builder }, ratio: llc / builder });
}
