// Every operation on half and x86_fp80 against llc's code, on random operands. Each side calls the other.
import { expect, it } from "vitest";
import { Runtime } from "../../../src/index.js";
import { bitsOfNumber, exponentBias, fractionBits, infinityBits, quietBit, signBit } from "../../../src/ir/floats.js";
import { bitsOf, FP80, HALF, isComposite, isFloat, memberType, storeSizeOf, type Type } from "../../../src/ir/types.js";
import { parseModule } from "../../../src/llvm/reader/parser.js";
import { hostFeatures } from "../../../src/runtime/addon.js";
import { compileToElf } from "../../../src/tools/index.js";
import { Feature } from "../../../src/x64/features.js";
import { reprint } from "../../llvm/support.js";
import { members, pack, unpack } from "../../support/interpreter/values.js";
import type { Datum } from "../../support/interpreter.js";
import { Random, SCALE } from "../../support/random.js";
import { Workspace } from "../../support/workspace.js";
import {
  type Case,
  CONFIGURATIONS,
  intrinsic,
  laneCount,
  nameOf,
  splat,
  withLane,
} from "../../x64/legalize/harness.js";

const STRIDE = 256;
const ROUNDS = 150 * SCALE;
const PREDICATES = "false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true".split(" ");
const UNARY = "sqrt fabs floor ceil trunc rint nearbyint round roundeven sin cos tan exp exp2 log log2 log10".split(
  " ",
);
const EDGES = [
  0,
  0.5,
  1,
  1.5,
  2.5,
  127,
  128,
  2049,
  65504,
  65519.99,
  65520,
  2 ** -14,
  2 ** -24,
  2 ** -25,
  Infinity,
  NaN,
];

/** Without AVX, llc splits a wide vector as Graft does, so the remarks on that do not apply. */
const QUIET = { onRemark() {} };

const workspace = new Workspace();

/** With another body for llc, where it cannot do the operation, or not exactly. */
type Comparison = Case & { readonly reference?: string };

function operation(result: string, params: readonly string[], ...lines: string[]): Case {
  return { params, result, body: lines.join("\n") };
}

function arithmetic(type: string): Comparison[] {
  const [mask, words, ints] = ["i1", "i16", "i32"].map((lane) => withLane(type, lane));
  const binary = (name: string, extra = {}) => intrinsic(name, type, [type, type], extra);
  return [
    ...["fadd", "fsub", "fmul", "fdiv", "frem"].map((op) => operation(type, [type, type], `%r = ${op} ${type} %a, %b`)),
    operation(type, [type], `%r = fneg ${type} %a`),
    ...PREDICATES.map((predicate) =>
      operation(words, [type, type], `%t = fcmp ${predicate} ${type} %a, %b`, `%r = sext ${mask} %t to ${words}`),
    ),
    operation(type, [type, type], `%t = fcmp olt ${type} %a, %b`, `%r = select ${mask} %t, ${type} %b, ${type} %a`),
    ...UNARY.map((name) => intrinsic(name, type, [type])),
    ...["copysign", "pow"].map((name) => binary(name)),
    extreme(type, "minimum"),
    extreme(type, "maximum"),
    ...["minnum", "maxnum"].map((name) => binary(name, { ignoresSignOfZero: true })),
    intrinsic("fmuladd", type, [type, type, type]),
    fusedMultiplyAdd(type),
    ...(laneCount(type) > 1 ? [] : [intrinsic("ldexp", type, [type, ints])]),
    ...[0x3, 0x204, 0x108, 0x90, 0x60, 0x1c7].map((classes) => {
      const test = intrinsic("is.fpclass", mask, [type, `i32 ${classes}`]);
      return { ...test, result: words, body: `${test.body.replace("%r", "%t")}\n%r = sext ${mask} %t to ${words}` };
    }),
  ];
}

function extreme(type: string, name: "minimum" | "maximum"): Comparison {
  const test = intrinsic(name, type, [type, type]);
  if (type !== "x86_fp80") return test;
  const reference = `%bits = bitcast ${type} %a to i80
    %sign = icmp ${name === "minimum" ? "slt" : "sge"} i80 %bits, 0
    %beats = fcmp ${name === "minimum" ? "olt" : "ogt"} ${type} %a, %b
    %ties = fcmp oeq ${type} %a, %b
    %wins = select i1 %ties, i1 %sign, i1 %beats
    %isNan = fcmp uno ${type} %a, %a
    %takes = or i1 %wins, %isNan
    %r = select i1 %takes, ${type} %a, ${type} %b`;
  return { ...test, reference };
}

function fusedMultiplyAdd(type: string): Comparison {
  const test = intrinsic("fma", type, [type, type, type]);
  if (!type.includes("half")) return test;
  const wide = withLane(type, "double");
  const reference = [..."abc"].map((name) => `%w${name} = fpext ${type} %${name} to ${wide}`);
  reference.push(`%p = fmul ${wide} %wa, %wb`, `%s = fadd ${wide} %p, %wc`, `%r = fptrunc ${wide} %s to ${type}`);
  return { ...test, reference: reference.join("\n") };
}

function conversions(type: string, floats: readonly string[], integers: readonly string[]): Comparison[] {
  const cast = (op: string, from: string, to: string) => operation(to, [from], `%r = ${op} ${from} %a to ${to}`);
  const others = floats.map((lane) => withLane(type, lane));
  const [to, from] = type.includes("half") ? ["fpext", "fptrunc"] : ["fptrunc", "fpext"];
  return [
    ...others.flatMap((other) => [cast(to, type, other), cast(from, other, type)]),
    ...integers
      .map((lane) => withLane(type, lane))
      .flatMap((integer) => [
        cast("sitofp", integer, type),
        cast("uitofp", integer, type),
        intrinsic("fptosi.sat", integer, [type]),
        intrinsic("fptoui.sat", integer, [type]),
      ]),
  ];
}

function scalars(type: string, bits: string, constant: string): Comparison[] {
  const small = `%s = frem ${type} %a, ${constant}`;
  const defined = [small, `%t = fcmp ord ${type} %s, %s`, `%x = select i1 %t, ${type} %s, ${type} ${constant}`];
  const rounding = (name: string) => {
    const test = intrinsic(name, "i64", [type]);
    const body = [...defined, test.body.replace("%a", "%x")].join("\n");
    const whole = `%w = call ${type} @llvm.${name.slice(1)}(${type} %x)`;
    return { ...test, body, reference: [...defined, whole, `%r = fptosi ${type} %w to i64`].join("\n") };
  };
  const same = (aggregate: string) => operation(aggregate, ["i32", aggregate], `%r = freeze ${aggregate} %b`);
  return [
    operation("i32", [type], ...defined, `%r = fptosi ${type} %x to i32`),
    ...["lround", "lrint"].map(rounding),
    operation(bits, [type], `%r = bitcast ${type} %a to ${bits}`),
    intrinsic("frexp", `{ ${type}, i32 }`, [type], { restrict: (x, own) => (x & ~signBit(own)) % infinityBits(own) }),
    operation(type, new Array(11).fill(type), `%s = fsub ${type} %k, %a`, `%r = fdiv ${type} %s, %j`),
    ...[
      `{ ${type}, ${type} }`,
      `{ i64, ${type}, float, i8 }`,
      `[3 x ${type}]`,
      `[4 x ${type}]`,
      `{ ${type}, i64, ${type} }`,
    ].map(same),
  ];
}

function lanes(type: string, lane: string, constant: string): Comparison[] {
  const count = laneCount(type);
  const picks = Array.from({ length: count }, (_, i) => `i32 ${(3 * i + 1) % (2 * count)}`);
  const index = `%i = urem i32 %b, ${count}`;
  return [
    operation(type, [type], `%r = fmul ${type} %a, ${splat(type, constant)}`),
    operation(type, [type, type], `%r = shufflevector ${type} %a, ${type} %b, ${withLane(type, "i32")} <${picks}>`),
    ...[0, count - 1, "%i"].flatMap((at) => [
      operation(lane, [type, "i32"], index, `%r = extractelement ${type} %a, i32 ${at}`),
      operation(type, [type, "i32", lane], index, `%r = insertelement ${type} %a, ${lane} %c, i32 ${at}`),
    ]),
    intrinsic("vector.reduce.fadd", lane, [lane, type]),
  ];
}

/** Near the edges of the narrower types as often as anywhere else, and often with few bits set, for the ties. */
function randomFloat(random: Random, type: Type): bigint {
  const sign = random.chance(0.4) ? signBit(type) : 0n;
  if (random.chance(0.25)) return bitsOfNumber(type, random.pick(EDGES)) | sign;
  const [bias, width] = [exponentBias(type), fractionBits(type)];
  const reach = Math.min(bias, random.pick([4, 27, 70, 155, 1080, bias]));
  const exponent = BigInt(random.chance(0.05) ? 0 : bias + random.between(-reach, reach));
  const kept = Math.min(width, random.pick([1, 11, 24, 53, width, width]));
  const fraction = (random.bits(kept) << BigInt(width - kept)) | BigInt(random.chance(0.3));
  const integerBit = type === FP80 && exponent > 0n ? 1n << 63n : 0n;
  return sign | (exponent << BigInt(type === FP80 ? 64 : width)) | integerBit | fraction;
}

function randomDatum(random: Random, test: Case, type: Type): Datum {
  if (isComposite(type)) return members(type, (member) => randomDatum(random, test, member));
  const bits = bitsOf(type);
  if (isFloat(type)) return (test.restrict ?? ((x) => x))(randomFloat(random, type), type, 0);
  const magnitude = random.bits(random.between(1, bits)) << BigInt(random.chance(0.3) ? random.below(bits) : 0);
  return BigInt.asUintN(bits, random.chance(0.4) ? -magnitude : magnitude);
}

/** Without what the operation leaves open: which NaN, and for some, which zero. */
function normalized(test: Case, type: Type, datum: Datum): Datum {
  if (Array.isArray(datum)) return datum.map((member, i) => normalized(test, memberType(type, i), member));
  if (!isFloat(type)) return datum;
  const magnitude = datum & ~signBit(type);
  if (magnitude > infinityBits(type)) return infinityBits(type) | quietBit(type);
  return magnitude === 0n && test.ignoresSignOfZero ? 0n : datum;
}

/** `@valueN` is the operation, and `@runN` loads the operands, calls a function like it, and stores the result. */
function moduleOf(cases: readonly Comparison[], forLlc: boolean): string {
  const functions = cases.map(({ params, result, body, reference }, index) => {
    const typed = params.map((type, i) => `${type} ${nameOf(i)}`).join(", ");
    const loads = params.map(
      (type, i) =>
        `%at${i} = getelementptr i8, ptr %in, i64 ${i * STRIDE}\n${nameOf(i)} = load ${type}, ptr %at${i}, align 1`,
    );
    return `define ${result} @value${index}(${typed}) {\n${(forLlc && reference) || body}\nret ${result} %r\n}
      define void @run${index}(ptr %callee, ptr %in, ptr %out) {\n${loads.join("\n")}
        %r = call ${result} %callee(${typed})\nstore ${result} %r, ptr %out, align 1\nret void\n}`;
  });
  return [...new Set(cases.map(({ declaration }) => declaration ?? "")), ...functions].join("\n");
}

let libraryCount = 0;

function load(object: string): (name: string) => bigint {
  const library = workspace.path(`library${libraryCount++}.so`);
  workspace.run("gcc", ["-shared", object, "-lm", "-o", library]);
  const runtime = new Runtime();
  runtime.loadLibrary(library);
  return (name) => runtime.addressOf(name);
}

const { run } = new Runtime().compile(`define void @run(ptr %run, ptr %value, ptr %in, ptr %out) {
  call void %run(ptr %value, ptr %in, ptr %out)
  ret void
}`).exports;

function compare(cases: readonly Comparison[]): void {
  const text = moduleOf(cases, false);
  const withLlc = (file: string, features: string) => {
    const flags = ["-O1", "-relocation-model=pic", "-filetype=obj", `-mattr=${features}`, "-o", file];
    workspace.run("llc-19", flags, moduleOf(cases, true));
    return load(file);
  };
  // The two sides must agree on the registers of a 256-bit vector.
  const baseline = withLlc("llc.o", "+sse2");
  const hasYmm = hostFeatures() & Feature.Avx && /<(8|16) x/.test(text);
  const host = hasYmm ? withLlc("llc-avx.o", "+avx") : baseline;
  const builds = new Map([["printed, as ELF", load(workspace.write("graft.o", compileToElf(reprint(text), QUIET)))]]);
  for (const options of CONFIGURATIONS) {
    const code = new Runtime().compile(text, { ...options, ...QUIET });
    builds.set(JSON.stringify(options), (name) => code.addressOf(name));
  }
  const module = parseModule(text);
  const random = new Random(cases.length);
  const [input, output] = [Buffer.alloc(12 * STRIDE), Buffer.alloc(STRIDE)];
  const failures = new Map<string, string>();
  for (const [index, test] of cases.entries()) {
    const { params, result } = module.definitions()[2 * index].signature;
    const pairIn = (find) => [find(`run${index}`), find(`value${index}`)];
    const ours = [...builds.values()].map(pairIn);
    const peers = [...builds.keys()].map((name) => pairIn(name.includes("baseline") ? baseline : host));
    const outcome = (caller: bigint, callee: bigint) => {
      run(caller, callee, input, output.fill(0));
      const image = BigInt(`0x${output.subarray(0, storeSizeOf(result)).reverse().toString("hex")}`);
      return pack(result, normalized(test, result, unpack(result, image))).toString(16);
    };
    for (let round = 0; round < ROUNDS; round++) {
      const args = params.map((type) => pack(type, randomDatum(random, test, type)).toString(16));
      if (params[0] === params[1] && random.chance(0.1)) args[1] = args[0];
      for (const [i, arg] of args.entries())
        Buffer.from(arg.padStart(2 * STRIDE, "0"), "hex")
          .reverse()
          .copy(input, i * STRIDE);
      for (const [i, [caller, callee]] of ours.entries()) {
        const theirs = peers[i];
        // With AVX, llc 19 makes a NaN of some unsigned integers, so that build is no measure of our arithmetic.
        const expected = outcome(...(round % 8 === 0 ? theirs : pairIn(baseline)));
        const actual = round % 8 === 0 ? outcome(caller, theirs[1]) : outcome(theirs[0], callee);
        if (actual === expected) continue;
        failures.set(
          test.body,
          `${test.body} on ${args} with ${[...builds.keys()][i]} gave ${actual}, not ${expected}`,
        );
      }
    }
  }
  expect([...failures.values()]).toEqual([]);
}

const INTEGERS = ["i8", "i16", "i32", "i53", "i64", "i100", "i128"];
const [HALF_CONSTANT, X87_CONSTANT] = [`0xH${bitsOfNumber(HALF, 99.9).toString(16)}`, "0xK4005C7CCCCCCCCCCCCCD"];

it("computes with x86_fp80 as llc's code does", () => {
  const type = "x86_fp80";
  compare([
    ...arithmetic(type),
    ...conversions(type, ["float", "double"], INTEGERS),
    ...scalars(type, "i80", X87_CONSTANT),
  ]);
});

it("computes with half as llc's code does", () => {
  const floats = ["float", "double", "x86_fp80"];
  compare([...arithmetic("half"), ...conversions("half", floats, INTEGERS), ...scalars("half", "i16", HALF_CONSTANT)]);
});

it("computes with vectors of them as llc's code does", () => {
  compare([
    ...arithmetic("<4 x half>"),
    ...["<2 x half>", "<8 x half>"].flatMap((type) => conversions(type, ["float", "double"], ["i16", "i32"])),
    ...[1, 3, 8, 16].flatMap((count) => lanes(`<${count} x half>`, "half", HALF_CONSTANT)),
    ...conversions("<2 x x86_fp80>", ["half", "double"], ["i64"]),
    ...lanes("<2 x x86_fp80>", "x86_fp80", X87_CONSTANT),
  ]);
});
