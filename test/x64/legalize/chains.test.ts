// Long random chains of operations, where what one rule leaves behind or knows is another's input, and registers run out.
import { test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { type Case, checkCases, laneCount, laneOf, nameOf, splat, widthOf, withLane } from "./harness.js";

const STEPS = 40;

class Chain {
  private readonly lines: string[] = [];
  private readonly values: { name: string; type: string }[];

  constructor(
    private readonly random: Random,
    private readonly types: readonly string[],
  ) {
    this.values = types.map((type, i) => ({ name: nameOf(i), type }));
  }

  build(): Case {
    const { random, types } = this;
    for (let i = 0; i < STEPS; i++) this.step(random.pick(types));
    // Every value counts, so that many are live at once.
    const result = random.pick(types);
    let sum = "zeroinitializer";
    for (const { name, type } of this.values.slice())
      sum = this.define(result, `add ${result} ${this.converted(name, type, result)}, ${sum}`);
    return { params: types, result, body: `${this.lines.join("\n")}\n%r = freeze ${result} ${sum}` };
  }

  private define(type: string, instruction: string): string {
    const name = `%v${this.lines.length}`;
    this.lines.push(`${name} = ${instruction}`);
    if (this.types.includes(type)) this.values.push({ name, type });
    return name;
  }

  private converted(name: string, from: string, to: string): string {
    const op = widthOf(from) > widthOf(to) ? "trunc" : this.random.pick(["zext", "sext"]);
    return from === to ? name : this.define(to, `${op} ${from} ${name} to ${to}`);
  }

  private value(type: string): string {
    const { name, type: own } = this.random.pick(this.random.chance(0.6) ? this.values.slice(-4) : this.values);
    return this.converted(name, own, type);
  }

  private operand(type: string): string {
    const constant = this.random.pick([0n, 1n, -1n, 255n, 32767n, 65535n, 0xffffffffn, this.random.bits(12)]);
    return this.random.chance(0.25) ? splat(type, BigInt.asIntN(widthOf(type), constant)) : this.value(type);
  }

  private step(type: string): void {
    const { random } = this;
    const [a, b] = [this.value(type), this.operand(type)];
    const kind = random.below(type[0] === "<" ? 9 : 6);
    if (kind < 3) {
      this.define(type, `${random.pick(["add", "sub", "mul", "mul", "and", "or", "xor"])} ${type} ${a}, ${b}`);
    } else if (kind === 3) {
      this.define(
        type,
        `${random.pick(["shl", "lshr", "ashr"])} ${type} ${a}, ${splat(type, random.below(widthOf(type)))}`,
      );
    } else if (kind === 4) {
      const divisor = widthOf(type) < 8 ? undefined : splat(type, random.between(2, 127));
      if (divisor) this.define(type, `${random.pick(["udiv", "sdiv", "urem", "srem"])} ${type} ${a}, ${divisor}`);
    } else if (kind === 5) {
      const condition = withLane(type, "i1");
      const test = this.define(
        condition,
        `icmp ${random.pick(["eq", "ne", "ult", "uge", "sgt", "sle"])} ${type} ${a}, ${b}`,
      );
      const other = random.pick(this.types);
      this.define(
        other,
        `select ${condition} ${test}, ${other} ${this.operand(other)}, ${other} ${this.operand(other)}`,
      );
    } else {
      this.moveLanes(type, a, b, kind - 6);
    }
  }

  private moveLanes(type: string, a: string, b: string, kind: number): void {
    const { random } = this;
    const count = laneCount(type);
    const first = random.below(count);
    if (kind === 0) {
      const lane = this.define(laneOf(type), `extractelement ${type} ${a}, i32 ${first}`);
      this.define(type, `insertelement ${type} ${b}, ${laneOf(type)} ${lane}, i32 ${random.below(count)}`);
      return;
    }
    const indices = Array.from({ length: count }, () => `i32 ${kind === 1 ? first : random.below(2 * count)}`);
    this.define(type, `shufflevector ${type} ${a}, ${type} ${b}, ${withLane(type, "i32")} <${indices.join(", ")}>`);
  }
}

function checkChains(types: readonly string[]): void {
  for (let batch = 0; batch < SCALE; batch++) {
    const cases = [0, 1, 2, 3].map((i) => new Chain(new Random(4 * batch + i), types).build());
    checkCases(cases, Math.ceil(4 / SCALE));
  }
}

test.each([2, 3, 4, 8, 9, 16, 32])("vectors of %i lanes", (count) =>
  checkChains(["i8", "i16", "i32", "i64", "i1"].map((lane) => `<${count} x ${lane}>`)),
);

test("wide integers", () => checkChains(["i128", "i64", "i128", "i72", "i192", "i32"]));
