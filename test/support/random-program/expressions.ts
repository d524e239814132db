// Random expressions with no undefined behaviour. No NaN is ever stored or recorded, as its bits are not specified.
import type { Random } from "../random.js";
import type { FunctionWriter, Variable } from "./writer.js";

const INT_PREDICATES = ["eq", "ne", "ult", "uge", "ugt", "ule", "slt", "sge", "sgt", "sle"];
const FLOAT_PREDICATES = "oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une".split(" ");
const FLOAT_CONSTANTS = ["0.0", "-0.0", "1.0", "-1.0", "0.5", "2.0", "3.25", "-7.5", "1024.0", "1.0e+06"];

export const isFloat = (type: string) => type === "float" || type === "double";
export const widthOf = (type: string) => (type === "float" ? 32 : type === "double" ? 64 : Number(type.slice(1)));

export interface ExpressionSource {
  readonly random: Random;
  readonly writer: FunctionWriter;
  readonly variables: readonly Variable[];
  readonly selects: boolean;
  readonly intrinsics: boolean;
  anyType(): string;
  declare(declaration: string): void;
  /** A value of the type from memory, if the program has any. */
  load(type: string): string | undefined;
}

export class Expressions {
  private readonly random: Random;

  constructor(private readonly source: ExpressionSource) {
    this.random = source.random;
  }

  of(type: string, depth = 2): string {
    if (isFloat(type)) return this.withoutNaN(type, this.float(type, depth));
    return depth <= 0 ? this.leaf(type) : type === "i1" ? this.condition(depth) : this.int(type, depth - 1);
  }

  constant(type: string): string {
    const { random } = this;
    if (isFloat(type)) return random.pick(FLOAT_CONSTANTS);
    const width = widthOf(type);
    const power = 1n << BigInt(random.below(width));
    const top = 1n << BigInt(width - 1);
    const small = BigInt(random.between(-4, 12));
    const value = random.pick([
      small,
      small,
      small,
      0n,
      1n,
      power,
      power - 1n,
      -power,
      top,
      top - 1n,
      random.bits(width),
    ]);
    return width === 1 ? String((value & 1n) === 1n) : String(BigInt.asIntN(width, value));
  }

  condition(depth = 2): string {
    const { random, source } = this;
    if (depth > 1 && random.chance(0.25)) {
      const [a, b] = [this.condition(depth - 1), random.chance(0.2) ? "true" : this.condition(depth - 1)];
      if (random.chance(0.6) || !source.selects) return this.emit(`${random.pick(["and", "or", "xor"])} i1 ${a}, ${b}`);
      return this.emit(random.chance(0.5) ? `select i1 ${a}, i1 ${b}, i1 false` : `select i1 ${a}, i1 true, i1 ${b}`);
    }
    const type = source.anyType();
    if (!isFloat(type)) return this.compare(type, this.of(type, depth - 1), this.operand(type, depth - 1));
    const operands = `${this.float(type, depth - 1)}, ${this.float(type, depth - 1)}`;
    return this.emit(`fcmp ${random.pick(FLOAT_PREDICATES)} ${type} ${operands}`);
  }

  /** Any value as any other type. */
  convert(value: string, from: string, to: string): string {
    const { random } = this;
    if (from === to) return value;
    if (isFloat(from) && isFloat(to)) return this.cast(to === "float" ? "fptrunc" : "fpext", value, from, to);
    if (isFloat(to)) return this.cast(random.pick(["sitofp", "uitofp"]), value, from, to);
    if (!isFloat(from)) {
      return this.cast(widthOf(from) > widthOf(to) ? "trunc" : random.pick(["zext", "sext"]), value, from, to);
    }
    const bits = `i${widthOf(from)}`;
    if (widthOf(to) < 8 || random.chance(0.5)) return this.convert(this.cast("bitcast", value, from, bits), bits, to);
    const limit = `${2 ** Math.min(widthOf(to) - 1, 40)}.0`;
    const isSigned = random.chance(0.5);
    const above = this.emit(`fcmp ogt ${from} ${value}, ${isSigned ? `-${limit}` : "0.0"}`);
    const fits = this.emit(`and i1 ${above}, ${this.emit(`fcmp olt ${from} ${value}, ${limit}`)}`);
    return this.cast(isSigned ? "fptosi" : "fptoui", this.select(fits, from, value, "1.0"), from, to);
  }

  withoutNaN(type: string, value: string): string {
    return this.select(this.emit(`fcmp ord ${type} ${value}, ${value}`), type, value, "1.5");
  }

  private leaf(type: string): string {
    const { random, source } = this;
    if (random.chance(0.08)) return this.constant(type);
    const loaded = random.chance(0.15) ? source.load(type) : undefined;
    if (loaded !== undefined) return loaded;
    const matching = source.variables.filter((variable) => variable.type === type);
    const variable = random.pick(matching.length > 0 && random.chance(0.8) ? matching : source.variables);
    return this.convert(source.writer.read(variable), variable.type, type);
  }

  private operand(type: string, depth: number): string {
    return this.random.chance(0.45) ? this.constant(type) : this.of(type, this.random.below(Math.max(depth, 0) + 1));
  }

  private int(type: string, depth: number): string {
    const { random, source } = this;
    const kind = random.below(16);
    if (kind < 2) {
      const from = random.chance(0.2) ? "i1" : source.anyType();
      return this.convert(this.of(from, depth), from, type);
    }
    const [a, b] = [this.of(type, depth), this.operand(type, depth)];
    if (kind < 4) return this.shift(type, a, b);
    if (kind < 5) return this.divide(type, a, b);
    if (kind < 6 && source.selects) return this.select(this.condition(depth), type, a, b);
    if (kind < 7 && source.selects) return this.idiom(type, a, b);
    if (kind < 8 && source.intrinsics) return this.intIntrinsic(type, a, b);
    const op = random.pick(["add", "add", "sub", "mul", "and", "or", "xor", "xor"]);
    return this.emit(`${op} ${type} ${random.chance(0.85) ? `${a}, ${b}` : `${b}, ${a}`}`);
  }

  private shift(type: string, a: string, b: string): string {
    const { random } = this;
    const width = widthOf(type);
    const mask = 2 ** Math.floor(Math.log2(width)) - 1;
    const count = random.chance(0.7) ? String(random.below(width)) : this.emit(`and ${type} ${b}, ${mask}`);
    return this.emit(`${random.pick(["shl", "lshr", "ashr"])} ${type} ${a}, ${count}`);
  }

  private divide(type: string, a: string, b: string): string {
    const op = this.random.pick(["udiv", "sdiv", "urem", "srem"]);
    if (!b.startsWith("%")) return this.emit(`${op} ${type} ${a}, ${b === "0" || b === "-1" ? "1" : b}`);
    const isFaulting = this.emit(`icmp ule ${type} ${this.emit(`add ${type} ${b}, 1`)}, 1`);
    return this.emit(`${op} ${type} ${a}, ${this.select(isFaulting, type, "1", b)}`);
  }

  /** The shapes that an optimiser looks for: minimum, magnitude, rotation, and arithmetic known not to wrap. */
  private idiom(type: string, a: string, b: string): string {
    const { random } = this;
    const width = widthOf(type);
    const kind = random.below(4);
    if (kind === 0 || width < 8)
      return this.select(
        this.compare(type, a, b),
        type,
        ...(random.pick([
          [a, b],
          [b, a],
        ]) as [string, string]),
      );
    if (kind === 1) {
      const test = this.compare(type, a, random.pick(["0", "-1", "1"]));
      const negated = this.emit(`sub ${type} 0, ${a}`);
      return random.chance(0.5) ? this.select(test, type, negated, a) : this.select(test, type, a, negated);
    }
    if (kind === 2) {
      const count = random.between(1, width - 1);
      const low = this.emit(`lshr ${type} ${random.chance(0.8) ? a : b}, ${width - count}`);
      return this.emit(
        `${random.pick(["or", "xor", "add"])} ${type} ${this.emit(`shl ${type} ${a}, ${count}`)}, ${low}`,
      );
    }
    const small = this.emit(`ashr ${type} ${a}, 4`);
    const sum = this.emit(`${random.pick(["add", "sub", "mul"])} nsw ${type} ${small}, ${random.between(-3, 3)}`);
    return this.emit(`${random.pick(["add", "sub"])} nsw ${type} ${sum}, ${random.between(-3, 3)}`);
  }

  private intIntrinsic(type: string, a: string, b: string): string {
    const name = this.random.pick("abs ctlz cttz ctpop bswap smin smax umin umax fshl fshr overflow".split(" "));
    const [x, y] = [`${type} ${a}`, `${type} ${b}`];
    if (name === "overflow") {
      const pair = `{ ${type}, i1 }`;
      const op = this.random.pick(["sadd", "uadd", "ssub", "usub", "smul", "umul"]);
      const both = this.intrinsic(`${op}.with.overflow`, type, [x, y], pair);
      const [result, overflows] = [0, 1].map((index) => this.emit(`extractvalue ${pair} ${both}, ${index}`));
      return this.select(overflows, type, b, result);
    }
    if (name.startsWith("fsh"))
      return this.intrinsic(name, type, [x, this.random.pick([x, y]), `${type} ${this.operand(type, 0)}`]);
    if (name === "bswap" || name === "ctpop") return this.intrinsic(widthOf(type) % 16 ? "ctpop" : name, type, [x]);
    return this.intrinsic(name, type, [x, /^[su]m/.test(name) ? y : "i1 false"]);
  }

  private float(type: string, depth: number): string {
    const { random, source } = this;
    if (depth <= 0) return this.leaf(type);
    const a = this.float(type, depth - 1);
    const kind = random.below(10);
    if (kind === 0) return this.emit(`fneg ${type} ${a}`);
    if (kind === 1 && source.intrinsics)
      return this.intrinsic(random.pick(["fabs", "sqrt", "floor"]), type, [`${type} ${a}`]);
    const b = random.chance(0.3) ? this.constant(type) : this.float(type, depth - 1);
    if (kind === 2 && source.selects) return this.select(this.condition(depth - 1), type, a, b);
    return this.emit(`${random.pick(["fadd", "fsub", "fmul", "fdiv"])} ${type} ${a}, ${b}`);
  }

  private intrinsic(name: string, type: string, args: string[], result = type): string {
    const callee = `${result} @llvm.${name}.${isFloat(type) ? `f${widthOf(type)}` : type}`;
    this.source.declare(`declare ${callee}(${args.map((arg) => arg.split(" ")[0]).join(", ")})`);
    return this.emit(`call ${callee}(${args.join(", ")})`);
  }

  private compare(type: string, a: string, b: string): string {
    return this.emit(`icmp ${this.random.pick(INT_PREDICATES)} ${type} ${a}, ${b}`);
  }

  private select(condition: string, type: string, a: string, b: string): string {
    return this.emit(`select i1 ${condition}, ${type} ${a}, ${type} ${b}`);
  }

  private cast(op: string, value: string, from: string, to: string): string {
    return this.emit(`${op} ${from} ${value} to ${to}`);
  }

  private emit(instruction: string): string {
    return this.source.writer.value(instruction);
  }
}
