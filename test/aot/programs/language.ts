// Each construct of the subset, in a function that describes its results. The native build must describe them as JS does.
import { briefly, grown, ints } from "../../../src/ir/arrays.js";
import { highWordOf, inexact, lowWordOf } from "../../../src/ir/bits.js";

const enum Colour {
  Red,
  Green = 4,
  Both = Red | Green | 1,
}

interface Named {
  readonly name: string;
}

interface Circle {
  readonly kind: "circle";
  readonly name: string;
  radius: number;
}

interface Square {
  readonly side: number;
  readonly name: string;
  readonly kind: "square";
  readonly inner: Square | undefined;
}

abstract class Animal {
  steps = 0;
  friend: Animal | undefined;

  constructor(readonly name: string) {}

  get label(): string {
    return `${this.name}:${this.speak(2)}`;
  }

  abstract speak(times: number): string;

  walk(distance = 1): this {
    this.steps += distance;
    return this;
  }
}

class Dog extends Animal {
  readonly greeting = `${this.name}!`;

  constructor(
    name: string,
    private readonly sound: string,
  ) {
    super(name);
  }

  static stray(): Dog {
    return new Dog("stray", "grr");
  }

  speak(times: number): string {
    return new Array<string>(times).fill(this.sound).join("-");
  }
}

class Puppy extends Dog {
  constructor() {
    super("pup", "yip");
  }

  override speak(times: number): string {
    return `${super.speak(times + 1)}?`;
  }

  override walk(distance = 3): this {
    return super.walk(distance / 2);
  }
}

const SQUARES = new Map(Array.from({ length: 40 }, (_, i) => [`n${i}`, i * i] as const));
const ADDERS = [1, 10].map((step) => (value: number) => value + step);
const seen: number[] = [];
let calls = 0;

export function bitsOf(value: number): string {
  return Number.isNaN(value) ? "nan" : `${highWordOf(value)}:${lowWordOf(value)}`;
}

function state(): string {
  seen.push(++calls);
  return `${seen.join(",")} ${SQUARES.get("n39")} ${SQUARES.get("n40")} ${ADDERS[1](ADDERS[0](0))} ${Colour.Both}`;
}

function integers(a: number, b: number): string {
  const large = a * 65536 * 65536 + b;
  const bits = [large | 0, large >>> 0, a << b, a >> b, a >>> b, ~large, a ^ b, Math.imul(large, large), Math.clz32(a)];
  const rounded = [Math.floor(a / 8), Math.ceil(a / b), Math.round(a / 2), Math.trunc(a / b), Math.sign(a), a % b];
  return `${large} ${bits.join()} ${rounded.join()} ${Math.abs(a)} ${Math.min(a, b, 3)} ${Math.max(...bits)} ${-a + +(a < b)}`;
}

function halve(value: number, isWanted: boolean): number | undefined {
  return isWanted ? value / 2 : undefined;
}

function fractions(a: number): string {
  let total = a;
  for (let i = 0; i < 3; i++) total = halve(total, i !== 1) ?? total + 1;
  const huge = inexact(a) * 0x7fffffffffff * 4099;
  const table = new Float64Array(3).fill(0.5, 1);
  const values = `${bitsOf(total)} ${bitsOf(huge % 7.5)} ${bitsOf(2 ** (a * 150))} ${bitsOf(Math.fround(total / 3))}`;
  const tests = `${huge | 0} ${(huge * 2 ** 20) >>> 0} ${(total / 0) | 0} ${Number.isSafeInteger(huge)} ${halve(a, false) === undefined}`;
  return `${values} ${tests} ${bitsOf(Math.min(table[2], Math.sqrt(a)))} ${bitsOf(-table[0])} ${bitsOf(table[5] ?? 9)}`;
}

function closures(): string {
  let count = 0;
  const bump = (by = 1) => {
    count += by;
  };
  const isEven = (n: number): boolean => n === 0 || isOdd(n - 1);
  const isOdd = (n: number): boolean => n !== 0 && isEven(n - 1);
  const later: (() => number)[] = [];
  for (let i = 0; i < 3; i++) later.push(() => i * 10 + count);
  const ratio = count / 4 + 0.5;
  const countdown: ((n: number) => number)[] = [(n) => (n === 0 ? Math.ceil(ratio) : countdown[0](n - 1) + 1)];
  [1, 2].forEach((by) => {
    bump(by);
  });
  bump();
  return `${later.map((f) => f()).join()} ${isEven(7)} ${countdown[0](4)}`;
}

function nameOf({ name }: Named): string {
  return name;
}

function records(): string {
  const circle: Circle = { kind: "circle", name: "c", radius: 1 };
  const inner: Square = { kind: "square", name: "in", side: 2, inner: undefined };
  const shapes: (Circle | Square)[] = [circle, { ...inner, name: "out", inner }];
  circle.radius /= 4;
  const described = shapes.map((shape) =>
    shape.kind === "circle" ? bitsOf(shape.radius) : `${shape.inner?.side} ${shape.inner?.inner?.name.length}`,
  );
  return `${described.join()} ${shapes.map(nameOf).join()} ${nameOf(Dog.stray())}`;
}

function classes(): string {
  const animals: Animal[] = [new Dog("rex", "woof"), new Puppy()];
  animals[0].friend ??= animals[1];
  animals[0].friend ??= animals[0];
  const walked = animals.map((one) => `${one.label} ${bitsOf(one.walk().walk(5).steps)} ${one.friend?.speak(1)}`);
  return `${walked.join()} ${Dog.stray().greeting}`;
}

function sum(first: number, ...others: number[]): number {
  return others.reduce((total, other) => total + other, first);
}

function arrays(): string {
  const items = Array.from({ length: 50 }, (_, i) => (i * 37) % 50);
  const sorted = items.slice().sort((a, b) => (a % 7) - (b % 7));
  const [first, , third, missing = 8, beyond] = items.slice(1, 4);
  const sparse: number[] = [];
  sparse[3] = 1;
  sparse.push(sparse.length, ...sorted.slice(-2));
  let [x, y] = [first, third];
  [x, y] = [y, x + y];
  const found = [
    items.indexOf(37),
    items.findLastIndex((v) => v < 5),
    items.find((v) => v > 99) ?? -1,
    items.at(-1) ?? 0,
  ];
  const more = items.filter((v, i) => v & 1 && i < 9).flatMap((v) => [v, -v]);
  const tests = `${beyond ? "yes" : "no"} ${beyond | 0} ${sparse[1] ?? "hole".length} ${["a", "b"].includes("ab".slice(1))}`;
  return `${sorted.join()} ${x} ${y} ${missing} ${found.join()} ${more.toReversed().with(0, 5).join()} ${sum(1, 2, ...found)} ${tests} ${sparse.pop()}`;
}

function typedArrays(): string {
  const bytes = new Uint8Array(6).fill(300, 1, -1);
  const signed = new Int8Array(1);
  signed[0] = bytes[1] + 100;
  let kept = 0;
  for (let round = 0; round < 3; round++) {
    briefly(() => {
      const words = grown(ints(70000), 1);
      kept += words[round * 1000] + words.length;
      words.fill(7);
    });
  }
  const words = new Int32Array(30);
  for (let i = 0; i < words.length; i++) words[i] = (i * 2654435761) % 1000003;
  words.set(words.slice(-3).reverse(), 1);
  return `${[...bytes].join()} ${signed[0]} ${kept} ${[...words.copyWithin(9, 0, 4).sort()].join()} ${words[30] ?? -1}`;
}

function tables(): string {
  const counts = new Map<string, number>();
  for (const word of "b a c a b a".split(" ")) counts.set(word, (counts.get(word) ?? 0) + 1);
  counts.delete("b");
  counts.set("b", 9);
  const queue = new Set([1]);
  for (const n of queue) if (n < 200) queue.add(2 * n).add(3 * n);
  const big = new Map([[1n << 70n, "x"]]);
  const [one, other] = [Dog.stray(), Dog.stray()];
  const pairs = [...new Map(counts)].map(([word, count]) => word + count);
  return `${pairs.join()} ${[...queue].join()} ${big.get(2n << 69n)} ${new Set([one, other, one]).size} ${[...counts.values()].join()}`;
}

function strings(): string {
  const text = `é${String.fromCharCode(0xd83d)}.a.bc.`;
  const empty = text.slice(3, 2);
  const tests = [text.startsWith(".", 2), text.endsWith("bc."), text.includes("cb"), !empty, `${empty}a` === "a"];
  return `${text.split(".").join("|")} ${text.lastIndexOf(".b")} ${text.charCodeAt(1)} ${tests.map((test) => `${test}`).join()} ${empty || "none"}`;
}

function control(word: string, limit: number): string {
  let trail = "";
  for (let i = 0; i < limit; i++) {
    switch (i) {
      case 1:
        continue;
      // biome-ignore lint/suspicious/noFallthroughSwitchClause: falling through is what is tested
      case Colour.Green:
        trail += "g";
      case 2:
        trail += "2";
        break;
      default:
        trail += i;
    }
    if (trail.length > 6) break;
  }
  do trail += "d";
  while (trail.length < 3);
  switch (word) {
    case "one":
      return `1${trail}`;
    default:
      return trail;
  }
}

export function describeAll(): string[] {
  const numbers = [integers(-7, 33), integers(123456, -5), fractions(7), fractions(-7)];
  const flow = [control("eno".split("").reverse().join(""), 9), control("two", 0)];
  return [
    state(),
    state(),
    ...numbers,
    closures(),
    records(),
    classes(),
    arrays(),
    typedArrays(),
    tables(),
    strings(),
    ...flow,
  ];
}
