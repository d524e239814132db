// Random modules from the builder.
import type * as graft from "graft-jit";
import { i64, Module, ptr } from "graft-jit";
import { Random } from "../../test/support/random.js";

const FUNCTIONS = 12;
const CELLS = 64;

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

export function buildModule(seed: number): graft.Module {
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

/** Calls each function of a module, and returns all that they compute. */
export function resultsOf(exports: graft.CompiledExports): string {
  const cells = new BigInt64Array(CELLS);
  return `${Array.from({ length: FUNCTIONS }, (_, index) => exports[`f${index}`](cells, 7n))} ${cells}`;
}
