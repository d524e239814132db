// Short expressions with random promises of `nsw` and the like, under random conditions. Far more of them match a
// rule than the expressions of whole programs do.
import { expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { expectSameResults } from "../support.js";

const PREDICATES = ["eq", "ne", "ult", "uge", "ugt", "ule", "slt", "sge", "sgt", "sle"];
const FLAGS: Record<string, string[]> = {
  add: ["nsw", "nuw"],
  sub: ["nsw", "nuw"],
  mul: ["nsw", "nuw"],
  shl: ["nsw", "nuw"],
  trunc: ["nsw", "nuw"],
  lshr: ["exact"],
  ashr: ["exact"],
  udiv: ["exact"],
  sdiv: ["exact"],
  or: ["disjoint"],
  zext: ["nneg"],
};
const OPERATIONS = "add add sub mul and and or or xor shl shl lshr ashr udiv sdiv urem srem".split(" ");

class Writer {
  readonly lines: string[] = [];
  readonly constants: bigint[];
  private readonly values: { name: string; width: number }[];
  private readonly widths: number[];
  private readonly operations: string[];

  constructor(
    private readonly random: Random,
    readonly width: number,
  ) {
    this.values = ["%x", "%y"].map((name) => ({ name, width }));
    this.widths = [1, width, random.pick([3, 8, 16, 32, 64])];
    const power = 1n << BigInt(random.below(width));
    const top = 1n << BigInt(width - 1);
    const choices = [0n, 1n, -1n, 2n, power, power - 1n, -power, top, top - 1n, BigInt(random.between(-9, width)), 3n];
    this.constants = Array.from({ length: 3 }, () => random.pick(choices));
    this.operations = Array.from({ length: 3 }, () => random.pick(OPERATIONS));
  }

  value(width: number, depth: number): string {
    const { random } = this;
    const known = this.values.filter((value) => value.width === width);
    if (known.length > 0 && (depth <= 0 || random.chance(0.15))) return random.pick(known).name;
    const type = `i${width}`;
    const other = depth <= 0 ? this.width : random.pick(this.widths);
    if (width === 1 && (depth <= 0 || random.chance(0.6))) {
      const operands = this.operands(other, depth - 1 - random.below(2));
      return this.emit(1, `icmp ${random.pick(PREDICATES)} i${other} ${operands}`);
    }
    if (other !== width && (depth <= 0 || random.chance(0.4))) {
      const cast = other > width ? "trunc" : random.pick(["zext", "sext"]);
      return this.emit(width, `${this.flagged(cast)} i${other} ${this.value(other, depth - 1)} to ${type}`);
    }
    if (random.chance(width === 1 ? 0.4 : 0.12)) {
      const arm = () => `${type} ${random.chance(0.5) ? this.constant(width) : this.value(width, depth - 1)}`;
      return this.emit(width, `select i1 ${this.value(1, depth - 1)}, ${arm()}, ${arm()}`);
    }
    const operation = random.pick(width === 1 ? ["and", "or", "xor"] : this.operations);
    return this.emit(width, `${this.flagged(operation)} ${type} ${this.operands(width, depth - 1)}`);
  }

  private operands(width: number, depth: number): string {
    const first = this.value(width, depth);
    const second = this.random.chance(0.6) ? this.constant(width) : this.value(width, depth);
    return this.random.chance(0.85) ? `${first}, ${second}` : `${second}, ${first}`;
  }

  private constant(width: number): string {
    const value = BigInt.asIntN(width, this.random.pick(this.constants));
    return width === 1 ? String(value !== 0n) : String(value);
  }

  private flagged(operation: string): string {
    return [operation, ...(FLAGS[operation] ?? []).filter(() => this.random.chance(0.25))].join(" ");
  }

  private emit(width: number, instruction: string): string {
    const name = `%t${this.lines.length}`;
    this.lines.push(`${name} = ${instruction}`);
    this.values.push({ name, width });
    return name;
  }
}

test(
  "simplifying keeps the value of every expression that has one",
  () => {
    let defined = 0;
    const programs = 1200 * SCALE;
    for (let seed = 0; seed < programs; seed++) {
      const random = new Random(seed);
      const writer = new Writer(random, random.pick([4, 8, 8, 32, 32, 64]));
      const result = random.pick([1, writer.width, writer.width]);
      for (let guard = random.below(4); guard > 0; guard--) {
        const targets = [`label %on${guard}`, "label %out"];
        const condition = writer.value(1, random.below(3));
        writer.lines.push(`br i1 ${condition}, ${random.chance(0.5) ? targets : targets.reverse()}; on${guard}:`);
      }
      const value = writer.value(result, random.between(2, 4));
      const type = `i${writer.width}`;
      const text = `define i${result} @f(${type} %x, ${type} %y) {; ${writer.lines.join("; ")}; ret i${result} ${value}
      out: ret i${result} 0; }`;
      const argument = () =>
        random.chance(0.3)
          ? random.bits(writer.width)
          : random.pick([0n, ...writer.constants]) + BigInt(random.between(-2, 2));
      defined += expectSameResults(
        text,
        Array.from({ length: 12 }, () => [argument(), argument()]),
      );
    }
    expect(defined).toBeGreaterThan(6 * programs);
  },
  60_000 * SCALE,
);
