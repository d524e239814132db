// Makes the functions of llvm-stress free of undefined behaviour, and makes what they compute visible.
//
// Divisors, shift amounts, lane numbers and converted floats are brought into range, NaNs lose their payloads, loops
// run on fuel, and every pointer is to initialised memory. Most constants, which llvm-stress is too fond of, give way to
// earlier values or random data, and some operations to intrinsics of the same type.
import type { Random } from "../../support/random.js";

/** Every pointer has this many bytes behind it, and is aligned to them. */
const AREA = 256;
const DATA_BYTES = 4096;
const FUEL = 40;
const INTEGER_INTRINSICS = ["smin", "smax", "umin", "umax", "sadd.sat", "uadd.sat", "ssub.sat", "usub.sat"];
const FLOAT_INTRINSICS = ["copysign", "minimum", "maximum"];

const laneOf = (type: string) => /(\w+)>?$/.exec(type)?.[1] as string;
const lanesOf = (type: string) => Number(/^<(\d+)/.exec(type)?.[1] ?? 1);
const withLane = (type: string, lane: string) => type.replace(/\w+(?=>?$)/, lane);
const isFloat = (type: string) => !laneOf(type).startsWith("i") && type !== "ptr";
const bitsOf = (type: string) => ({ float: 32, double: 64 })[laneOf(type)] ?? Number(laneOf(type).slice(1));
const splat = (type: string, value: number | string) =>
  type[0] === "<" ? `splat (${laneOf(type)} ${value})` : `${value}`;

function suffixOf(type: string): string {
  return `${type[0] === "<" ? `v${lanesOf(type)}` : ""}${isFloat(type) ? "f" : "i"}${bitsOf(type)}`;
}

/** Splits `T a, T b` or `T a, b` into types and values. */
function operandsOf(text: string): [type: string, value: string][] {
  let type = "";
  return text.split(/, (?![^<]*>(?:,|$))/).map((part) => {
    const typed = /^(<\d+ x \w+>|i\d+|float|double|ptr) (.*)$/.exec(part);
    type = typed?.[1] ?? type;
    return [type, typed?.[2] ?? part];
  });
}

class Tamer {
  readonly lines: string[] = [];
  /** The blocks form a chain, so each of these dominates all that follows. */
  private readonly earlier = new Map<string, string[]>();
  private count = 0;

  constructor(
    private readonly random: Random,
    private readonly declarations: Set<string>,
  ) {}

  take(line: string): void {
    const [, name, opcode, rest] = /^(?:(%\w+) = )?(\w+) ?(.*?)(?:, align \d+)?$/.exec(line) as RegExpExecArray;
    if (opcode === "ret") this.lines.push(line);
    else if (opcode === "br") this.branch(rest);
    else if (opcode === "alloca") {
      this.lines.push(`${name} = alloca [${AREA} x i8], align ${AREA}`);
      this.lines.push(`call void @llvm.memcpy.p0.p0.i64(ptr ${name}, ptr ${this.data()}, i64 ${AREA}, i1 false)`);
    } else if (opcode === "store") {
      const [value, pointer] = operandsOf(rest);
      this.store(value[0], this.varied(value), pointer[1], "");
    } else this.define(name, ...this.compute(opcode, rest));
  }

  private emit(instruction: string): string {
    this.lines.push(`%t${this.count} = ${instruction}`);
    return `%t${this.count++}`;
  }

  private data(): string {
    return `getelementptr (i8, ptr @data, i64 ${8 * this.random.below((DATA_BYTES - AREA) / 8)})`;
  }

  /** A lane of i1 goes through memory as a byte, since the bits beside it would be undefined. */
  private load(type: string, pointer: string, alignment: string): string {
    if (laneOf(type) !== "i1") return this.emit(`load ${type}, ptr ${pointer}${alignment}`);
    const bytes = withLane(type, "i8");
    return this.emit(`trunc ${bytes} ${this.load(bytes, pointer, alignment)} to ${type}`);
  }

  private store(type: string, value: string, pointer: string, alignment: string): void {
    const stored = laneOf(type) === "i1" ? withLane(type, "i8") : type;
    const whole = stored === type ? value : this.emit(`zext ${type} ${value} to ${stored}`);
    this.lines.push(`store ${stored} ${whole}, ptr ${pointer}${alignment}`);
  }

  private varied([type, value]: readonly [string, string]): string {
    const { random } = this;
    if (type === "ptr" || value.startsWith("%")) return value;
    if (random.chance(0.25)) return value.replaceAll(/undef|poison/g, "zeroinitializer");
    const earlier = this.earlier.get(type);
    if (earlier !== undefined && random.chance(0.6)) return random.pick(earlier.slice(-4));
    if (!isFloat(type) || random.chance(0.3)) return this.load(type, this.data(), ", align 8");
    const integers = withLane(type, "i16");
    return this.emit(`sitofp ${integers} ${this.load(integers, this.data(), ", align 8")} to ${type}`);
  }

  private choose(type: string, test: string, ifTrue: string, ifFalse: string): string {
    return this.emit(`select ${withLane(type, "i1")} ${this.emit(test)}, ${type} ${ifTrue}, ${type} ${ifFalse}`);
  }

  private branch(rest: string): void {
    const [, condition, targets] = /^i1 (\S+), (.*)$/.exec(rest) ?? [];
    if (condition === undefined) {
      this.lines.push(`br ${rest}`);
      return;
    }
    // The first target is always the one that leads back.
    const fuel = this.emit(`sub i32 ${this.emit("load i32, ptr %fuel")}, 1`);
    this.lines.push(`store i32 ${fuel}, ptr %fuel`);
    this.lines.push(`br i1 ${this.emit(`and i1 ${condition}, ${this.emit(`icmp sgt i32 ${fuel}, 0`)}`)}, ${targets}`);
  }

  private compute(opcode: string, rest: string): [type: string, value: string] {
    if (opcode === "load") {
      const [type, pointer] = rest.split(", ptr ");
      return [type, this.load(type, pointer, "")];
    }
    const [source, target] = rest.split(" to ");
    if (target !== undefined) return [target, this.cast(opcode, operandsOf(source)[0], target)];
    const predicate = opcode.endsWith("cmp") ? rest.split(" ")[0] : "";
    const operands = operandsOf(rest.slice(predicate.length).trimStart());
    const [type] = operands[0];
    const typed = (index: number) => `${operands[index][0]} ${this.varied(operands[index])}`;
    const lane = (index: number) => `i32 ${this.emit(`urem ${typed(index)}, ${lanesOf(type)}`)}`;
    switch (opcode) {
      case "icmp":
      case "fcmp":
        return [withLane(type, "i1"), this.emit(`${opcode} ${predicate} ${typed(0)}, ${this.varied(operands[1])}`)];
      case "select":
        return [operands[1][0], this.emit(`select ${typed(0)}, ${typed(1)}, ${typed(2)}`)];
      case "extractelement":
        return [laneOf(type), this.emit(`${opcode} ${typed(0)}, ${lane(1)}`)];
      case "insertelement":
        return [type, this.emit(`${opcode} ${typed(0)}, ${typed(1)}, ${lane(2)}`)];
      case "shufflevector": {
        const lanes = Array.from({ length: lanesOf(type) }, () => `i32 ${this.random.below(2 * lanesOf(type))}`);
        return [type, this.emit(`${opcode} ${typed(0)}, ${typed(1)}, ${operands[2][0]} <${lanes.join(", ")}>`)];
      }
      default:
        return [type, this.binary(opcode, type, this.varied(operands[0]), this.varied(operands[1]))];
    }
  }

  private cast(opcode: string, operand: [string, string], target: string): string {
    const [type] = operand;
    let value = this.varied(operand);
    if (opcode === "fptosi" || opcode === "fptoui") {
      const limit = 2 ** (bitsOf(target) - (opcode === "fptosi" ? 1 : 0));
      const bound = (number: number) => splat(type, `${BigInt(number)}.0`);
      value = this.choose(type, `fcmp olt ${type} ${value}, ${bound(limit)}`, value, "zeroinitializer");
      value = this.choose(
        type,
        `fcmp oge ${type} ${value}, ${bound(opcode === "fptosi" ? -limit : 0)}`,
        value,
        "zeroinitializer",
      );
    }
    const result = this.emit(`${opcode} ${type} ${value} to ${target}`);
    return opcode === "bitcast" ? result : this.withoutNan(target, result);
  }

  private binary(opcode: string, type: string, left: string, written: string): string {
    const { random } = this;
    if (laneOf(type) === "i1")
      return this.emit(`${random.pick(["and", "or", "xor", "add", "sub", "mul"])} ${type} ${left}, ${written}`);
    if (random.chance(0.15)) {
      const name = `@llvm.${random.pick(isFloat(type) ? FLOAT_INTRINSICS : INTEGER_INTRINSICS)}.${suffixOf(type)}`;
      this.declarations.add(`declare ${type} ${name}(${type}, ${type})`);
      return this.withoutNan(type, this.emit(`call ${type} ${name}(${type} ${left}, ${type} ${written})`));
    }
    let right = written;
    if (/^(shl|.shr)$/.test(opcode)) right = this.emit(`and ${type} ${right}, ${splat(type, bitsOf(type) - 1)}`);
    else if (/^[su](div|rem)$/.test(opcode)) {
      const isUnsafe = `icmp ult ${type} ${this.emit(`add ${type} ${right}, ${splat(type, 1)}`)}, ${splat(type, 2)}`;
      right = this.choose(type, isUnsafe, splat(type, 3), right);
    }
    return this.withoutNan(type, this.emit(`${opcode} ${type} ${left}, ${right}`));
  }

  private withoutNan(type: string, value: string): string {
    return isFloat(type) ? this.choose(type, `fcmp uno ${type} ${value}, ${value}`, splat(type, "1.5"), value) : value;
  }

  /** Some values are left unseen, so that they can be folded into their users. */
  private define(name: string, type: string, value: string): void {
    this.lines.push(`${name} = bitcast ${type} ${value} to ${type}`);
    if (type === "ptr") return;
    this.earlier.set(type, [...(this.earlier.get(type) ?? []), name]);
    if (this.random.chance(0.3)) return;
    this.store(type, name, "@seen", ", align 8");
    this.lines.push(`call void @mix(ptr @seen, i64 ${Math.ceil((lanesOf(type) * Math.max(8, bitsOf(type))) / 8)})`);
  }
}

const SUPPORT = `
@seen = internal global [${AREA} x i8] zeroinitializer, align 8
@memory = internal global [${3 * AREA} x i8] zeroinitializer, align ${AREA}
@hash = internal global i64 0
@format = private constant [6 x i8] c"%lld\\0A\\00"
declare i32 @printf(ptr, ...)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
define internal void @mix(ptr %bytes, i64 %count) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [0, %entry], [%next, %loop]
  %at = getelementptr i8, ptr %bytes, i64 %i
  %byte = load i8, ptr %at
  %wide = zext i8 %byte to i64
  %old = load i64, ptr @hash
  %sum = xor i64 %old, %wide
  %new = mul i64 %sum, 1099511628211
  store i64 %new, ptr @hash
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %count
  br i1 %more, label %loop, label %done
done:
  ret void
}`;

/** For each of llvm-stress's modules, `i64 runN()` returns a hash of what its function computes. `main` prints them. */
export function tame(modules: readonly string[], random: Random): string {
  const declarations = new Set<string>();
  const data = Array.from({ length: DATA_BYTES }, () =>
    random.chance(0.3) ? random.pick([0, 0, 127, 128, 255]) : random.below(256),
  );
  const functions = modules.map((text, index) => {
    const tamer = new Tamer(random, declarations);
    const [, params, body] = /^define void @\w+\((.*)\) \{\nBB:\n([^}]*)\}/m.exec(text) as RegExpExecArray;
    for (const line of body.split("\n").map((each) => each.replace(/;.*/, "").trim())) {
      if (line.endsWith(":")) tamer.lines.push(line);
      else if (line !== "") tamer.take(line);
    }
    const pointers = [0, 1, 2].map((nth) => `ptr getelementptr (i8, ptr @memory, i64 ${nth * AREA})`);
    return `define void @stress${index}(${params}) noinline {
BB:
  %fuel = alloca i32
  store i32 ${FUEL}, ptr %fuel
  ${tamer.lines.join("\n  ")}
}
define i64 @run${index}() {
  store i64 1, ptr @hash
  call void @llvm.memcpy.p0.p0.i64(ptr @memory, ptr @data, i64 ${3 * AREA}, i1 false)
  call void @stress${index}(${pointers.join(", ")}, i32 ${random.bits(31)}, i64 ${random.bits(63)}, i8 ${random.bits(7)})
  call void @mix(ptr @memory, i64 ${3 * AREA})
  %hash = load i64, ptr @hash
  ret i64 %hash
}`;
  });
  const calls = modules.map(
    (_, i) => `%h${i} = call i64 @run${i}()\ncall i32 (ptr, ...) @printf(ptr @format, i64 %h${i})`,
  );
  return [
    `@data = global [${DATA_BYTES} x i8] [${data.map((byte) => `i8 ${byte}`).join(", ")}], align 8`,
    SUPPORT,
    ...declarations,
    ...functions,
    `define i32 @main() {\n${calls.join("\n")}\nret i32 0\n}`,
  ].join("\n");
}
