// Expressions as C has them on small integers: promoted, computed, clamped, and then truncated, compared or summed.
import { expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { listingOf } from "../listing.js";
import { type Case, checkCases, splat, withLane } from "./harness.js";

const LIMITS = [0, 1, -1, 127, 128, -128, -129, 255, 256, 32767, -32768, 65535, 65536, 40, 300];
const PREDICATES = ["slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];
const PARAMS = ["i8", "i8", "i16", "i16", "i32", "i8"];
const DECLARATIONS = new Set<string>();

class Expression {
  private readonly lines: string[] = [];
  private readonly type: string;
  private readonly mask: string;
  private readonly leaves: string[];
  private readonly counts: string;

  constructor(
    private readonly random: Random,
    private readonly count: number,
    private readonly bits: number,
  ) {
    this.type = `<${count} x i${bits}>`;
    this.mask = withLane(this.type, "i1");
    const extension = random.pick([["zext"], ["zext"], ["sext"], ["zext", "sext"]]);
    const extend = (from: string, name: string, to: string) =>
      from === to
        ? name
        : this.define(
            `${from.includes("i32") && bits < 32 ? "trunc" : random.pick(extension)} ${from} ${name} to ${to}`,
          );
    const scalar = extend("i8", "%f", `i${bits}`);
    const vectors = [..."abcde"].map((name, i) => extend(withLane(this.type, PARAMS[i]), `%${name}`, this.type));
    const all = [this.splatOf(scalar), ...vectors];
    this.counts = this.splatOf(this.define(`and i${bits} ${scalar}, ${bits - 1}`));
    this.leaves = random.pick([all.slice(0, 3), all.slice(1, 3), all.slice(3, 5), all]);
  }

  build(): Case {
    const { random, type, count, bits } = this;
    const params = PARAMS.map((lane, i) => (i === 5 ? lane : withLane(type, lane)));
    const value = this.value(random.between(1, 3));
    const end = (result: string, last: string) => ({ params, result, body: `${this.lines.join("\n")}\n%r = ${last}` });
    const kind = random.below(6);
    if (kind === 0)
      return end(this.mask, `icmp ${random.pick([...PREDICATES, "eq"])} ${type} ${value}, ${this.operand(1)}`);
    if (kind === 1)
      return end(`i${bits}`, this.call("vector.reduce.add", `i${bits}`, this.op("add", this.value(0), value)));
    if (kind === 2) return end(type, `freeze ${type} ${value}`);
    const narrow = random.pick([8, 8, 16, 32].filter((own) => own < bits));
    const [least, most] = random.chance(0.5) ? [0, 2 ** narrow - 1] : [-(2 ** (narrow - 1)), 2 ** (narrow - 1) - 1];
    const clamped = kind === 3 ? this.clamp(value, least, most) : value;
    return end(`<${count} x i${narrow}>`, `trunc ${type} ${clamped} to <${count} x i${narrow}>`);
  }

  private define(instruction: string): string {
    return `%v${this.lines.push(`%v${this.lines.length + 1} = ${instruction}`)}`;
  }

  private constant(number: number): string {
    return splat(this.type, BigInt.asIntN(this.bits, BigInt(number)));
  }

  private op(name: string, left: string, right: string): string {
    return this.define(`${name} ${this.type} ${left}, ${right}`);
  }

  private call(name: string, result: string, ...args: string[]): string {
    const callee = `${result} @llvm.${name}.v${this.count}i${this.bits}`;
    DECLARATIONS.add(`declare ${callee}(${args.map(() => this.type)})`);
    return `call ${callee}(${args.map((arg) => `${this.type} ${arg}`)})`;
  }

  private choose(predicate: string, left: string, right: string, ifTrue: string, ifFalse: string): string {
    return this.define(
      `select ${this.mask} ${this.op(`icmp ${predicate}`, left, right)}, ${this.type} ${ifTrue}, ${this.type} ${ifFalse}`,
    );
  }

  /** The tests may be off by one, or unsigned, and so not a clamp at all. */
  private clamp(value: string, least: number, most: number): string {
    const { random } = this;
    const side = (rest: string, isLow: boolean) => {
      const limit = isLow ? least : most;
      const predicate = random.pick(["s", "s", "s", "u"]) + (isLow ? "l" : "g") + random.pick(["t", "e"]);
      const tested = random.chance(0.7) ? value : rest;
      return this.choose(
        predicate,
        tested,
        this.constant(limit + random.pick([0, 0, 0, 1, -1])),
        this.constant(limit),
        rest,
      );
    };
    const isLowFirst = random.chance(0.5);
    const once = side(value, isLowFirst);
    return random.chance(0.2) ? once : side(once, !isLowFirst);
  }

  private byteOf(value: string): string {
    const place = () => 8 * this.random.below(this.bits / 8);
    const moved = this.op(this.random.pick(["shl", "lshr"]), value, this.constant(place()));
    return this.op("and", moved, this.constant(255 * 2 ** place()));
  }

  /** A narrower part of each lane, extended again. */
  private channelOf(value: string): string {
    const { random, type, count, bits } = this;
    const part = random.pick([8, 16, 32].filter((own) => own < bits));
    const [stride, narrow] = [bits / part, `<${count} x i${part}>`];
    const parts = `<${count * stride} x i${part}>`;
    const first = random.below(stride);
    const indices = Array.from({ length: count }, (_, i) => `i32 ${first + i * stride}`);
    const taken = random.chance(0.3)
      ? `trunc ${type} ${value} to ${narrow}`
      : `shufflevector ${parts} ${this.define(`bitcast ${type} ${value} to ${parts}`)}, ${parts} poison, <${count} x i32> <${indices}>`;
    return this.define(`${random.pick(["zext", "sext"])} ${narrow} ${this.define(taken)} to ${type}`);
  }

  private splatOf(scalar: string): string {
    const { type, count, bits } = this;
    const one = this.define(`insertelement ${type} poison, i${bits} ${scalar}, i32 0`);
    return this.define(`shufflevector ${type} ${one}, ${type} poison, <${count} x i32> zeroinitializer`);
  }

  private operand(depth: number): string {
    return this.random.chance(0.3) ? this.constant(this.random.pick(LIMITS)) : this.value(this.random.below(depth));
  }

  private value(depth: number): string {
    const { random } = this;
    if (depth === 0) return random.pick(this.leaves);
    const [a, b] = [this.value(depth - 1), this.operand(depth)];
    const shift = (value: string, count: number) =>
      this.op(random.pick(["lshr", "ashr"]), value, this.constant(Math.min(count, this.bits - 1)));
    const zero = this.constant(0);
    const makers = [
      () => this.op(random.pick(["add", "add", "sub", "sub", "mul", "and", "or", "xor"]), a, b),
      () => this.op(random.pick(["add", "sub", "mul"]), a, b),
      () => this.op(random.pick(["shl", "lshr", "ashr"]), a, this.constant(random.below(this.bits))),
      () => shift(this.op("mul", a, b), random.pick([7, 8, 8, 15, 16, 16, 17, 24])),
      () => shift(this.op("add", this.op("add", a, b), this.constant(1)), 1),
      () => this.op(random.pick(["udiv", "sdiv", "urem", "srem"]), a, this.constant(random.pick([3, 7, 16, 255, -9]))),
      () => this.define(this.call(random.pick(["smin", "smax", "umin", "umax"]), this.type, a, b)),
      () => this.choose(random.pick(PREDICATES), a, b, a, b),
      () => this.choose(random.pick(PREDICATES), a, b, b, a),
      () =>
        this.choose(
          random.pick(PREDICATES),
          a,
          b,
          this.op("sub", a, b),
          random.chance(0.7) ? this.op("sub", b, a) : zero,
        ),
      () => this.choose(random.pick(PREDICATES), a, this.constant(random.between(-1, 1)), this.op("sub", zero, a), a),
      () =>
        this.choose(
          random.pick(PREDICATES),
          b,
          this.value(0),
          this.op(random.pick(["add", "sub", "or"]), a, this.operand(1)),
          a,
        ),
      () => this.define(`zext ${this.mask} ${this.op(`icmp ${random.pick(PREDICATES)}`, a, b)} to ${this.type}`),
      () => this.op(random.pick(["shl", "lshr", "ashr"]), a, this.counts),
      () => shift(this.op("add", this.op("mul", a, b), this.constant(0x4000)), 15),
      () => [0, 1, 2].map(() => this.byteOf(a)).reduce((others, byte) => this.op("or", others, byte)),
      () => this.channelOf(a),
      () => this.clamp(a, random.pick([0, -128, 16]), random.pick([127, 255, 235])),
    ];
    return random.pick(makers)();
  }
}

test.each([4, 8, 12, 16, 32])("random expressions of %i lanes", (count) => {
  for (let batch = 0; batch < SCALE; batch++) {
    const random = new Random(100 * batch + count);
    DECLARATIONS.clear();
    const cases = Array.from({ length: 80 }, () =>
      new Expression(random, count, random.pick([16, 32, 32, 32, 64])).build(),
    );
    checkCases([{ ...cases[0], declaration: [...DECLARATIONS].join("\n") }, ...cases.slice(1)], 4 / SCALE);
  }
});

const WIDE = "<32 x i32>";
const wide = (text: string) => text.replaceAll("T", WIDE).replace(/#(-?\d+)/g, "splat (i32 $1)");

/** The vector instructions, moves aside, for a body from the extended bytes %x and %y to %z. */
function selected(body: string, sums: boolean): string {
  const end = sums
    ? "%t = add T %z, %z\n%r = call i32 @llvm.vector.reduce.add.v32i32(T %t)\nstore i32"
    : "%r = trunc T %z to <32 x i8>\nstore <32 x i8>";
  const text = `declare i32 @llvm.vector.reduce.add.v32i32(T)
    define void @f(<32 x i8> %a, <32 x i8> %b, ptr %p) {
      %x = zext <32 x i8> %a to T\n%y = zext <32 x i8> %b to T\n${body}\n${end} %r, ptr %p\nret void }`;
  return (
    listingOf(wide(text))
      .match(/^vp\w+/gm)
      ?.join(" ") ?? ""
  );
}

test.each([
  ["%s = add T %x, %y\n%u = add T %s, #1\n%z = ashr T %u, #1", "vpavgb"],
  ["%s = add T %x, #40\n%c = icmp sgt T %s, #255\n%z = select <32 x i1> %c, T #255, T %s", "vpaddusb"],
  ["%s = sub T %x, %y\n%c = icmp slt T %s, #0\n%z = select <32 x i1> %c, T #0, T %s", "vpsubusb"],
  ["%c = icmp slt T %x, %y\n%z = select <32 x i1> %c, T %x, T %y", "vpminub"],

  ["%s = xor T %x, %y\n%z = add T %s, #3", "vpxor vpaddb"],
])("%j is %s", (body, expected) => expect(selected(body, false)).toBe(expected));

test("swapping two channels is one pshufb", () => {
  const body = `%kept = and T %p, #-16711936\n%down = lshr T %p, #16\n%blue = and T %down, #255\n%low = and T %p, #255
    %red = shl T %low, #16\n%two = or T %kept, %blue\n%r = or T %two, %red\nret T %r`;
  const text = wide(`define T @f(T %p) { ${body} }`).replaceAll("<32 x", "<8 x");
  expect(listingOf(text)).toMatch(/^vpshufb ymm0,ymm0,.*\nret$/);
});

test("a total of distances is one psadbw", () => {
  const body = "%c = icmp sgt T %x, %y\n%s = sub T %x, %y\n%u = sub T %y, %x\n%z = select <32 x i1> %c, T %s, T %u";
  expect(selected(body, true)).toMatch(/^vpsadbw vpaddd /);
});

test("narrowed vectors that are stored side by side are packed together", () => {
  const cases = ["trunc <8 x i32> %X to <8 x i8>", "zext <8 x i1> %mX to <8 x i8>"].flatMap((narrow) =>
    [
      [0, 8, 16, 24],
      [8, 0, 16, 24],
      [0, 8, 12, 20],
    ].map((offsets): Case => {
      const names = [..."abcd"];
      const parts = names.map(
        (x, i) => `%m${x} = icmp sgt <8 x i32> %${x}, zeroinitializer
        %n${x} = ${narrow.replace("X", x)}\n%p${x} = getelementptr i8, ptr %room, i64 ${offsets[i]}`,
      );
      const stores = names.map((x) => `store <8 x i8> %n${x}, ptr %p${x}, align 1`);
      const body = `%room = alloca <32 x i8>\nstore volatile <32 x i8> zeroinitializer, ptr %room
        ${[...parts, ...stores].join("\n")}\n%r = load volatile <32 x i8>, ptr %room`;
      return { params: names.map(() => "<8 x i32>"), result: "<32 x i8>", body };
    }),
  );
  checkCases(cases, 4);
  const listing = listingOf(
    `define <32 x i8> @f(${[..."abcd"].map((x) => `<8 x i32> %${x}`)}) { ${cases[0].body}\nret <32 x i8> %r }`,
  );
  expect(listing.match(/^vpack/gm)).toHaveLength(3);
});
