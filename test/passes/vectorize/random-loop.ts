// A random loop over arrays, as a front end with no optimiser would write it. It has no undefined behaviour, and no
// NaN that it computes reaches memory, so every build must leave the same bytes.
//
//   i64 @f(ptr %a0, ..., ptr %a3, ptr %table, ptr %state, i64 %trips, i64 %k, i64 %from)
import type { Random } from "../../support/random.js";

export const ARRAYS = 4;
/** Of `%table`, which is only read, and of `%state`, which has a word for each variable. */
export const TABLE_BYTES = 256 * 8;
export const STATE_BYTES = 32;

const INTS = ["i8", "i16", "i32", "i64"];
const TYPES = [...INTS, "i8", "i32", "float", "double"];
const PREDICATES = ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];
const FLOAT_PREDICATES = ["olt", "ole", "ogt", "oge", "ult", "ugt", "uge", "oeq", "une", "one"];

const isFloat = (type: string) => !type.startsWith("i");
const bitsOf = (type: string) => (isFloat(type) ? (type === "float" ? 32 : 64) : Number(type.slice(1)));

interface ArrayShape {
  readonly type: string;
  /** In elements, for one step of the counter. */
  readonly fields: number;
  readonly isReversed: boolean;
  readonly isBumped: boolean;
  readonly isRestricted: boolean;
  /** The least and greatest element that it names, from that of the iteration. */
  least: number;
  most: number;
}

interface Variable {
  readonly type: string;
  readonly address: string;
  readonly kind: string;
}

export class RandomLoop {
  readonly text: string;
  readonly arrays: ArrayShape[];
  private readonly lines: string[] = [];
  private readonly variables: Variable[];
  private readonly counter: string;
  private readonly extension: string;
  private readonly flags: string;
  private readonly step: number;
  private readonly isDownward: boolean;
  private names = 0;

  constructor(private readonly random: Random) {
    this.counter = random.pick(["i32", "i64"]);
    this.step = random.chance(0.1) ? 2 : 1;
    this.isDownward = random.chance(0.2);
    this.extension = random.pick(["sext", "zext"]);
    this.flags = this.extension === "sext" && random.chance(0.8) ? "nsw " : "";
    const usual = random.pick(TYPES);
    this.arrays = Array.from({ length: ARRAYS }, () => ({
      type: random.chance(0.6) ? usual : random.pick(TYPES),
      fields: random.chance(0.8) ? 1 : random.between(2, 4),
      isReversed: random.chance(0.1),
      isBumped: random.chance(0.2),
      isRestricted: random.chance(0.15),
      least: Infinity,
      most: -Infinity,
    }));
    this.variables = Array.from({ length: random.pick([0, 0, 1, 1, 2, 3]) }, (_, i) => {
      const type = random.chance(0.5) ? usual : random.pick(TYPES);
      const totals = isFloat(type)
        ? ["fadd", "olt", "ogt"]
        : ["add", "add", "mul", "and", "or", "xor", "slt", "sgt", "ult", "ugt"];
      const kind = random.pick([...totals, "latest", "any", "previous"]);
      return { type, kind, address: random.chance(0.25) ? `%field${i}` : `%local${i}` };
    });
    this.text = this.build();
  }

  /** The bytes that the loop may touch, from the array's pointer. */
  extentOf(index: number, trips: number, from: number): { low: number; high: number } {
    const { type, fields, isReversed, least, most } = this.arrays[index];
    if (trips === 0 || least > most) return { low: 0, high: 0 };
    const ends = [from, from + (trips - 1) * this.step].map((i) => (isReversed ? -i : i) * fields);
    const size = bitsOf(type) / 8;
    return { low: (Math.min(...ends) + least) * size, high: (Math.max(...ends) + most + 1) * size };
  }

  private build(): string {
    const { random, counter, step, flags, isDownward, arrays, variables } = this;
    this.emit(`entry:\n  %i = alloca ${counter}`);
    const span = this.let(`mul i64 %trips, ${step}`);
    const stop = this.let(`add i64 %from, ${span}`);
    const first = isDownward ? this.let(`sub i64 ${stop}, ${step}`) : "%from";
    const bound = this.convert(isDownward ? this.let(`sub i64 %from, ${step}`) : stop, "i64", counter);
    this.emit(`store ${counter} ${this.convert(first, "i64", counter)}, ptr %i`);
    for (const [i, array] of arrays.entries()) {
      this.emit(`%p${i} = alloca ptr`);
      const start = this.let(`mul i64 ${first}, ${array.isReversed ? -array.fields : array.fields}`);
      this.emit(`store ptr ${this.let(`getelementptr ${array.type}, ptr %a${i}, i64 ${start}`)}, ptr %p${i}`);
    }
    for (const [i, { type, kind }] of variables.entries()) {
      this.emit(`%local${i} = alloca i64\n  %field${i} = getelementptr i64, ptr %state, i64 ${i}`);
      const start = kind === "fadd" ? "1.0" : this.let(`load ${type}, ptr %field${i}, align 1`);
      this.emit(`store ${type} ${start}, ptr ${variables[i].address}, align 1`);
    }
    this.emit("br label %test\ntest:");
    const order = isDownward ? "sgt" : this.extension === "sext" ? "slt" : "ult";
    const goesOn = this.let(`icmp ${random.chance(0.3) ? "ne" : order} ${counter} ${this.count()}, ${bound}`);
    this.emit(`br i1 ${goesOn}, label %body, label %end\nbody:`);
    if (random.chance(0.1)) {
      const length = this.convert(this.let("and i64 %k, 127"), "i64", counter);
      this.emit(
        `br i1 ${this.let(`icmp ult ${counter} ${this.count()}, ${length}`)}, label %within, label %end\nwithin:`,
      );
    }
    for (let left = random.between(variables.length === 0 ? 1 : 0, 2); left > 0; left--) this.maybe(() => this.store());
    for (const variable of variables) {
      if (variable.kind === "previous") this.update(variable);
      else for (let left = random.pick([1, 1, 2]); left > 0; left--) this.maybe(() => this.update(variable));
    }
    for (const [i, { type, fields, isReversed }] of arrays.entries()) {
      const distance = fields * step * (isReversed === isDownward ? 1 : -1);
      const moved = this.let(`getelementptr ${type}, ptr ${this.let(`load ptr, ptr %p${i}`)}, i64 ${distance}`);
      this.emit(`store ptr ${moved}, ptr %p${i}`);
    }
    const next = this.let(`add ${flags}${counter} ${this.count()}, ${isDownward ? -step : step}`);
    this.emit(`store ${counter} ${next}, ptr %i\n  br label %test\nend:`);
    for (const [i, { type, address }] of variables.entries())
      this.emit(`store ${type} ${this.let(`load ${type}, ptr ${address}, align 1`)}, ptr %field${i}, align 1`);
    const result = random.chance(0.7) ? this.convert(this.count(), counter, "i64") : this.let("load i64, ptr %p0");
    const params = arrays.map(({ isRestricted }, i) => `ptr ${isRestricted ? "noalias " : ""}%a${i}`).join(", ");
    const header = `define i64 @f(${params}, ptr %table, ptr %state, i64 %trips, i64 %k, i64 %from)`;
    return `${header} {\n${this.lines.join("\n")}\n  ret i64 ${result}\n}`;
  }

  /** Whether `%state` must keep clear of the arrays, as a reordered sum is exact only for small numbers. */
  get hasFloatSum(): boolean {
    return this.variables.some(({ kind }) => kind === "fadd");
  }

  /** Whether no array moves by more than 24 bytes an iteration. */
  get isCompact(): boolean {
    return this.arrays.every(({ type, fields }) => this.step * fields * bitsOf(type) <= 8 * 24);
  }

  private emit(line: string): void {
    this.lines.push(`  ${line}`);
  }

  private let(instruction: string): string {
    const name = `%v${this.names++}`;
    this.emit(`${name} = ${instruction}`);
    return name;
  }

  private count(): string {
    return this.let(`load ${this.counter}, ptr %i`);
  }

  /** Runs the statement always, or under a condition, perhaps with another for the other outcome. */
  private maybe(statement: () => void, depth = 0): void {
    const { random } = this;
    if (depth === 2 || random.chance(0.65)) {
      statement();
      return;
    }
    const id = this.names++;
    if (random.chance(0.15)) {
      const cases = `i8 0, label %then${id} i8 1, label %then${id} i8 -1, label %join${id}`;
      this.emit(`switch i8 ${this.value("i8", 2)}, label %else${id} [${cases}]`);
    } else this.branch(`then${id}`, `else${id}`);
    this.emit(`then${id}:`);
    this.maybe(statement, depth + 1);
    this.emit(`br label %join${id}\nelse${id}:`);
    if (random.chance(0.5)) this.maybe(statement, depth + 1);
    this.emit(`br label %join${id}\njoin${id}:`);
  }

  /** With `&&` and `||`. */
  private branch(ifTrue: string, ifFalse: string): void {
    if (this.random.chance(0.3)) {
      const second = `second${this.names++}`;
      const [onTrue, onFalse] = this.random.chance(0.5) ? [second, ifFalse] : [ifTrue, second];
      this.emit(`br i1 ${this.condition(1)}, label %${onTrue}, label %${onFalse}\n${second}:`);
    }
    this.emit(`br i1 ${this.condition(1)}, label %${ifTrue}, label %${ifFalse}`);
  }

  private address(index: number, field: number): string {
    const { counter, flags } = this;
    const array = this.arrays[index];
    array.least = Math.min(array.least, field);
    array.most = Math.max(array.most, field);
    if (array.isBumped)
      return this.let(`getelementptr ${array.type}, ptr ${this.let(`load ptr, ptr %p${index}`)}, i64 ${field}`);
    const scaled = this.let(
      `mul ${flags}${counter} ${this.count()}, ${array.isReversed ? -array.fields : array.fields}`,
    );
    const element = this.random.chance(0.9)
      ? this.let(`add ${flags}${counter} ${scaled}, ${field}`)
      : this.let(`xor ${counter} ${this.let(`sub ${flags}${counter} ${-1 - field}, ${scaled}`)}, -1`);
    const extension = array.isReversed || field < 0 ? "sext" : this.extension;
    const wide = counter === "i64" ? element : this.let(`${extension} i32 ${element} to i64`);
    return this.let(`getelementptr ${array.type}, ptr %a${index}, i64 ${wide}`);
  }

  private store(): void {
    const { random } = this;
    const index = random.pick([0, 0, 0, 1]);
    const { type, fields } = this.arrays[index];
    const shift = random.chance(0.1) ? random.pick([-8, -1, 1, 4, 16]) : 0;
    for (let field = 0; field < fields; field++) {
      if (fields > 1 && random.chance(0.15)) continue;
      this.emit(
        `store ${type} ${this.value(type, fields > 1 ? 2 : 0)}, ptr ${this.address(index, field + shift)}, align 1`,
      );
    }
  }

  private update({ type, kind, address }: Variable): void {
    const { random } = this;
    const isSmall = kind === "fadd";
    let result = isSmall
      ? this.convert(this.value("i8", 2), "i8", type)
      : kind === "any"
        ? this.invariant(type)
        : this.value(type, 1, kind === "previous");
    if (kind !== "latest" && kind !== "any" && kind !== "previous") {
      const old = this.let(`load ${type}, ptr ${address}, align 1`);
      const wide = bitsOf(type) < 32 && random.chance(0.7) ? "i32" : type;
      const extension = random.pick(["sext", "zext"]);
      const [x, y] = [old, result].map((own) => (wide === type ? own : this.let(`${extension} ${type} ${own} to i32`)));
      const [left, right] = random.chance(0.7) ? [y, x] : [x, y];
      if (kind.endsWith("t")) {
        const wins = this.let(`${isFloat(type) ? "fcmp" : "icmp"} ${kind} ${wide} ${left}, ${right}`);
        result = this.let(`select i1 ${wins}, ${wide} ${left}, ${wide} ${right}`);
      } else if (kind.endsWith("add") && random.chance(0.3))
        result = this.let(`${isSmall ? "fsub reassoc" : "sub"} ${wide} ${x}, ${y}`);
      else result = this.let(`${kind}${isSmall ? " reassoc" : ""} ${wide} ${left}, ${right}`);
      result = this.convert(result, wide, type);
    }
    this.emit(`store ${type} ${result}, ptr ${address}, align 1`);
  }

  private condition(depth: number): string {
    const { random } = this;
    const type = random.chance(0.7) ? random.pick(this.arrays).type : random.pick(TYPES);
    const test = isFloat(type) ? `fcmp ${random.pick(FLOAT_PREDICATES)}` : `icmp ${random.pick(PREDICATES)}`;
    return this.let(
      `${test} ${type} ${this.value(type, depth + 1)}, ${random.chance(0.6) ? this.invariant(type) : this.leaf(type)}`,
    );
  }

  private invariant(type: string): string {
    const { random } = this;
    if (random.chance(0.3)) return this.convert("%k", "i64", type);
    return isFloat(type)
      ? random.pick(["0.0", "-0.0", "1.5", "-100.0"])
      : String(random.pick([0, 1, -1, 3, 77, 127, -128]));
  }

  private leaf(type: string, isFresh = false): string {
    const { random } = this;
    const previous = this.variables.find(({ kind }) => kind === "previous");
    if (previous !== undefined && !isFresh && random.chance(0.3))
      return this.convert(this.let(`load ${previous.type}, ptr ${previous.address}, align 1`), previous.type, type);
    if (random.chance(0.1)) return this.convert(this.count(), this.counter, type);
    if (random.chance(0.1)) return this.lookUp(type);
    const index = random.pick([0, 1, 2, 2, 3, 3]);
    const array = this.arrays[index];
    const field = random.below(array.fields) + (random.chance(0.15) ? random.pick([-1, 1, 2]) * array.fields : 0);
    const own = random.chance(0.85)
      ? array.type
      : random.pick(TYPES.filter((other) => bitsOf(other) <= bitsOf(array.type)));
    return this.convert(this.let(`load ${own}, ptr ${this.address(index, field)}, align 1`), own, type);
  }

  /** A fixed entry of the table, a bit of it, or the entry that a byte picks. */
  private lookUp(type: string): string {
    const { random, counter } = this;
    const entry = (own: string, index: string) =>
      this.let(`load ${own}, ptr ${this.let(`getelementptr ${own}, ptr %table, i64 ${index}`)}, align 1`);
    if (random.chance(0.3)) return entry(type, String(random.below(4)));
    const byte = () => this.let(`zext i8 ${this.leaf("i8")} to i64`);
    if (random.chance(0.1)) return entry(type, this.let(`sub i64 255, ${byte()}`));
    if (random.chance(0.4)) return entry(type, byte());
    const [word, shift] = random.pick([
      ["i8", 3],
      ["i8", 1],
      ["i32", 1],
      ["i64", 6],
    ] as const);
    const bits = entry(
      word,
      this.convert(this.let(`${random.pick(["lshr", "ashr"])} ${counter} ${this.count()}, ${shift}`), counter, "i64"),
    );
    const wide = word === "i8" ? "i32" : word;
    const place = this.convert(this.let(`and ${counter} ${this.count()}, ${(1 << shift) - 1}`), counter, wide);
    const shifted = this.let(`lshr ${wide} ${this.convert(bits, word, wide)}, ${place}`);
    return this.convert(this.let(`and ${wide} ${shifted}, 1`), wide, type);
  }

  private value(type: string, depth: number, isFresh = false): string {
    const { random } = this;
    if (depth >= 3 || random.chance(0.25)) return this.leaf(type, isFresh);
    const operand = (own: string) => this.value(own, depth + 1, isFresh);
    const second = () => (random.chance(0.4) ? this.invariant(type) : operand(type));
    if (random.chance(0.15))
      return this.let(`select i1 ${this.condition(depth + 1)}, ${type} ${operand(type)}, ${type} ${second()}`);
    if (random.chance(bitsOf(type) < 32 ? 0.5 : 0.1)) {
      const other = bitsOf(type) < 32 ? "i32" : random.pick(TYPES);
      return this.convert(operand(other), other, type);
    }
    if (isFloat(type)) {
      const result = this.let(`${random.pick(["fadd", "fsub", "fmul", "fdiv"])} ${type} ${operand(type)}, ${second()}`);
      return this.let(`select i1 ${this.let(`fcmp ord ${type} ${result}, 0.0`)}, ${type} ${result}, ${type} 2.0`);
    }
    const op = random.pick([
      "add",
      "add",
      "sub",
      "mul",
      "and",
      "or",
      "xor",
      "shl",
      "lshr",
      "ashr",
      "udiv",
      "srem",
      "call",
    ]);
    if (op === "call") {
      const name = random.pick(["smin", "smax", "umin", "umax", "uadd.sat", "ssub.sat"]);
      return this.let(`call ${type} @llvm.${name}.${type}(${type} ${operand(type)}, ${type} ${second()})`);
    }
    if (op === "udiv" || op === "srem")
      return this.let(`${op} ${type} ${operand(type)}, ${random.pick([3, 7, 8, 100])}`);
    if (!op.includes("sh")) return this.let(`${op} ${type} ${operand(type)}, ${second()}`);
    const count = random.chance(0.7) ? random.below(bitsOf(type)) : this.let(`and ${type} ${second()}, 7`);
    return this.let(`${op} ${type} ${operand(type)}, ${count}`);
  }

  private convert(value: string, from: string, to: string): string {
    const { random } = this;
    if (from === to) return value;
    const isWider = bitsOf(to) > bitsOf(from);
    if (!isFloat(from)) {
      const op = isFloat(to) ? random.pick(["sitofp", "uitofp"]) : isWider ? random.pick(["sext", "zext"]) : "trunc";
      return this.let(`${op} ${from} ${value} to ${to}`);
    }
    const above = this.let(
      `select i1 ${this.let(`fcmp ogt ${from} ${value}, -100.0`)}, ${from} ${value}, ${from} -100.0`,
    );
    const within = this.let(
      `select i1 ${this.let(`fcmp olt ${from} ${above}, 100.0`)}, ${from} ${above}, ${from} 100.0`,
    );
    return this.let(`${isFloat(to) ? (isWider ? "fpext" : "fptrunc") : "fptosi"} ${from} ${within} to ${to}`);
  }
}
