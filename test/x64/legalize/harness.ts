// Runs small functions on edge values, compiled in every configuration, against the reference interpreter.
import { Runtime } from "graft-jit";
import { expect } from "vitest";
import { bitsOf, FLOAT, isComposite, isFloat, memberType, storeSizeOf, type Type } from "../../../src/ir/types.js";
import { parseModule } from "../../../src/llvm/reader/parser.js";
import { members, pack, unpack } from "../../support/interpreter/values.js";
import { type Datum, Fault, fromFloat, Interpreter, toFloat } from "../../support/interpreter.js";
import { Random, SCALE } from "../../support/random.js";

export interface Case {
  /** The types of %a, %b, %c and so on. */
  readonly params: readonly string[];
  readonly result: string;
  /** Instructions that define %r. */
  readonly body: string;
  readonly declaration?: string;
  /** Brings each scalar of a parameter into the range where the operation is defined. */
  readonly restrict?: (scalar: bigint, type: Type, param: number) => bigint;
  /** For results that two libraries may round differently. */
  readonly isApproximate?: boolean;
  readonly ignoresSignOfZero?: boolean;
}

export const CONFIGURATIONS = [
  { optimize: 2, cpu: "host" },
  { optimize: 0, cpu: "host" },
  { optimize: 2, cpu: "baseline" },
  { optimize: 0, cpu: "baseline" },
] as const;

const STRIDE = 1024;
const UNTOUCHED = 0xa5;
const FLOAT_EDGES = [
  0, 0.49999999999999994, 0.5, 1, 1.5, 2.5, 3.75, 127, 128, 255.5, 65535, 1e-40, 1e-310, 1e300,
].concat(
  [23, 24, 31, 32, 52, 53, 63, 64, 100, 127, 128].flatMap((power) => [2 ** power, 2 ** power * (1 - 2 ** -24)]),
  [Infinity, NaN],
);

export const nameOf = (index: number) => `%${"abcdefghijklmnopq"[index]}`;
export const laneOf = (type: string) => type.replace(/^<\d+ x (.*)>$/, "$1");
export const widthOf = (type: string) =>
  ({ half: 16, float: 32, double: 64, x86_fp80: 80, ptr: 64 })[laneOf(type)] ?? Number(laneOf(type).slice(1));
export const withLane = (type: string, lane: string) => (type[0] === "<" ? type.replace(/x .*>/, `x ${lane}>`) : lane);
export const laneCount = (type: string) => Number(/^<(\d+)/.exec(type)?.[1] ?? 1);

export function splat(type: string, value: string | number | bigint): string {
  return type[0] === "<" ? `<${new Array(laneCount(type)).fill(`${laneOf(type)} ${value}`).join(", ")}>` : `${value}`;
}

function mangled(type: string): string {
  const lane = { half: "f16", float: "f32", double: "f64", x86_fp80: "f80", ptr: "p0" }[laneOf(type)] ?? laneOf(type);
  return type[0] === "<" ? `v${laneCount(type)}${lane}` : lane;
}

/** A call to an intrinsic. An argument is a parameter's type, or a type and a constant. */
export function intrinsic(name: string, result: string, args: readonly string[], extra: Partial<Case> = {}): Case {
  const types = args.map((arg) => /^(<.*?>|\S+)/.exec(arg)?.[0] as string);
  const params = args.filter((arg, i) => arg === types[i]);
  let next = 0;
  const passed = args.map((arg, i) => (arg === types[i] ? `${arg} ${nameOf(next++)}` : arg));
  const callee = `@llvm.${name}.${[result.startsWith("{") ? types[0] : result, ...types].map(mangled).join(".")}`;
  const declaration = `declare ${result} ${callee}(${types.join(", ")})`;
  return { params, result, body: `%r = call ${result} ${callee}(${passed.join(", ")})`, declaration, ...extra };
}

function edgeScalar(random: Random, type: Type): bigint {
  const bits = bitsOf(type);
  if (isFloat(type)) {
    const size = random.chance(0.6)
      ? random.pick(FLOAT_EDGES)
      : (random.next() / 2 ** 20) * 2 ** random.between(-16, 64);
    return fromFloat(type, random.chance(0.4) ? -size : size);
  }
  const power = 1n << BigInt(random.pick([0, bits - 1, bits >> 1, random.below(bits), 63 % bits, 64 % bits]));
  const near = power + BigInt(random.between(-1, 1));
  const choices = [near, -near, BigInt(random.between(-2, 2)), random.bits(bits), random.bits(random.between(1, bits))];
  return BigInt.asUintN(bits, random.pick(choices));
}

function edgeDatum(random: Random, type: Type, restrict: (scalar: bigint, type: Type) => bigint): Datum {
  if (isComposite(type)) return members(type, (member) => edgeDatum(random, member, restrict));
  return restrict(edgeScalar(random, type), type);
}

function agrees(test: Case, type: Type, actual: Datum, expected: Datum): boolean {
  if (Array.isArray(expected))
    return expected.every((member, i) => agrees(test, memberType(type, i), (actual as Datum[])[i], member));
  if (actual === expected || !isFloat(type)) return actual === expected;
  const [x, y] = [toFloat(type, actual as bigint), toFloat(type, expected)];
  if (Number.isNaN(x) || Number.isNaN(y)) return Number.isNaN(x) && Number.isNaN(y);
  if (x === y) return test.ignoresSignOfZero === true;
  return (
    test.isApproximate === true &&
    Math.abs(x - y) <= Math.abs(y) * (type === FLOAT ? 1e-5 : 1e-13) + (type === FLOAT ? 1e-37 : 1e-307)
  );
}

type Caller = "inline" | "called";

/** `@inline` has the body between its loads and its store, and `@called` passes the values through a call. */
function functionsOf({ params, result, body }: Case, index: number): Record<"value" | Caller, string> {
  const typed = params.map((type, i) => `${type} ${nameOf(i)}`).join(", ");
  const loads = params.map(
    (type, i) =>
      `%at${i} = getelementptr i8, ptr %in, i64 ${i * STRIDE + 1}\n${nameOf(i)} = load ${type}, ptr %at${i}, align 1`,
  );
  const around = (name: string, middle: string) =>
    `define void @${name}${index}(ptr %in, ptr %out) {\nentry:\n${loads.join("\n")}\n${middle}\nstore ${result} %r, ptr %out, align 1\nret void\n}`;
  return {
    value: `define ${result} @value${index}(${typed}) noinline {\nentry:\n${body}\nret ${result} %r\n}`,
    inline: around("inline", body),
    called: around("called", `%r = call ${result} @value${index}(${typed})`),
  };
}

function imageBytes(type: Type, datum: Datum): Buffer {
  return Buffer.from(
    pack(type, datum)
      .toString(16)
      .padStart(2 * storeSizeOf(type), "0"),
    "hex",
  ).reverse();
}

const show = (datum: Datum): string => (Array.isArray(datum) ? `[${datum.map(show)}]` : `0x${datum.toString(16)}`);

export function checkCases(cases: readonly Case[], rounds = 12): void {
  const declarations = new Set(cases.map((test) => test.declaration ?? ""));
  const functions = cases.map(functionsOf);
  const textOf = (kinds: readonly ("value" | Caller)[]) =>
    [...declarations, ...functions.flatMap((own) => kinds.map((kind) => own[kind]))].join("\n");
  const module = parseModule(textOf(["value"]));
  const interpreter = new Interpreter(module, { maxSteps: Infinity });
  const runtime = new Runtime();
  // To save time, a large batch has one caller at each level of optimisation.
  const hasBoth = SCALE > 1 || cases.length < 200;
  const compiled = CONFIGURATIONS.map((options) => {
    const callers: Caller[] = hasBoth ? ["inline", "called"] : [options.optimize === 0 ? "called" : "inline"];
    const text = textOf(callers.includes("called") ? ["value", ...callers] : callers);
    return { callers, exports: runtime.compile(text, options).exports };
  });
  const random = new Random(cases.length);
  const input = Buffer.alloc(STRIDE * 18, UNTOUCHED);
  const output = Buffer.alloc(STRIDE);
  const failures = new Map<string, string>();
  cases.forEach((test, index) => {
    const { params, result } = (module.find(`value${index}`) as ReturnType<typeof module.definitions>[0]).signature;
    const size = storeSizeOf(result);
    let checked = 0;
    for (let attempt = 0; checked < rounds * SCALE && attempt < 20 * rounds * SCALE; attempt++) {
      const args = params.map((type, i) =>
        edgeDatum(random, type, (scalar, own) => test.restrict?.(scalar, own, i) ?? scalar),
      );
      // Equal operands are an edge of their own.
      if (params[0] === params[1] && test.restrict === undefined && random.chance(0.1)) args[1] = args[0];
      let expected: Datum;
      try {
        expected = interpreter.call(`value${index}`, ...args);
      } catch (error) {
        if (error instanceof Fault) continue;
        throw error;
      }
      checked++;
      for (let i = 0; i < args.length; i++) imageBytes(params[i], args[i]).copy(input, i * STRIDE + 1);
      compiled.forEach(({ callers, exports }, which) => {
        output.fill(UNTOUCHED, 0, size + 32);
        exports[`${callers[checked % callers.length]}${index}`](input, output);
        const actual = unpack(result, BigInt(`0x0${Buffer.from(output.subarray(0, size)).reverse().toString("hex")}`));
        const overran = output.subarray(size, size + 32).some((byte) => byte !== UNTOUCHED);
        if (!overran && agrees(test, result, actual, expected)) return;
        const outcome = overran ? "wrote past its result" : `gave ${show(actual)}, not ${show(expected)}`;
        failures.set(
          test.body,
          `${test.body} on ${show(args)} with ${JSON.stringify(CONFIGURATIONS[which])} ${outcome}`,
        );
      });
    }
    if (checked === 0) failures.set(test.body, `${test.body} is never defined`);
  });
  runtime.dispose();
  expect([...failures.values()].slice(0, 8)).toEqual([]);
}
