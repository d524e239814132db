import { test } from "vitest";
import type { Type } from "../../../src/ir/types.js";
import { Random, SCALE } from "../../support/random.js";
import { type Case, checkCases, intrinsic, laneCount, laneOf, splat, widthOf, withLane } from "./harness.js";
import { castCases, floatCases, integerCases } from "./operations.js";

const vectors = (text: string) => text.split(" ").map((name) => `<${name.replace("x", " x ")}>`);

const INTEGER_VECTORS = vectors("32xi8 8xi16 4xi32 4xi64 7xi32 4xi1 3xi7 16xi16 16xi8 2xi64 4xi8 3xi64 1xi32 2xi128");
const FLOAT_VECTORS = vectors("8xfloat 2xdouble 3xfloat 4xdouble 4xfloat");
const ALL = [...INTEGER_VECTORS, ...FLOAT_VECTORS, ...vectors("2xptr 5xptr 2xi16 19xi1 2xfloat 16xi32")];

/** The rest repeat the paths of these, and are left to long runs. */
const sample = <T>(all: T[], count: number) => (SCALE > 1 ? all : all.slice(0, count));

test.each(sample(INTEGER_VECTORS, 7))("every operation on %s", (type) => checkCases(integerCases(type), 4));

test.each(sample(FLOAT_VECTORS, 3))("every operation on %s", (type) => checkCases(floatCases(type), 6));

test.each(sample([2, 9, 16, 4, 8, 32], 3))("every cast of %i lanes", (count) => {
  const lanes = ["i1", "i8", "i16", "i24", "i32", "i64", "float", "double", "ptr"];
  checkCases(
    lanes.flatMap((from) => lanes.flatMap((to) => castCases(`<${count} x ${from}>`, to))),
    4,
  );
});

test("bitcasts between all types of one size", () => {
  const groups = [
    [...vectors("8xi1 2xi4 1xi8"), "i8"],
    [...vectors("32xi1 4xi8 2xi16 1xi32"), "i32", "float"],
    [...vectors("64xi1 8xi8 2xi32 2xfloat 1xdouble"), "i64", "double"],
    [...vectors("3xi32 4xi24 12xi8 2xi48"), "i96"],
    [...vectors("128xi1 16xi8 2xi64 4xfloat 1xi128"), "i128"],
    [...vectors("5xi40 25xi8 2xi100"), "i200"],
  ];
  const cases = groups.flatMap((types) =>
    types.flatMap((from) =>
      types.map((to) => ({ params: [from], result: to, body: `%r = bitcast ${from} %a to ${to}` })),
    ),
  );
  checkCases(cases, 4);
});

test("lanes at constant and variable places", () => {
  const cases = ALL.flatMap((type): Case[] => {
    const lane = laneOf(type);
    const restrict = (scalar: bigint, _: Type, param: number) =>
      param === 2 ? scalar % BigInt(laneCount(type)) : scalar;
    const places = [
      "%c",
      ...Array.from({ length: Math.min(laneCount(type), 9) }, (_, i) => laneCount(type) - 1 - i),
      0,
    ];
    const params = [type, lane, "i32"];
    return places.flatMap((place) => [
      { params, restrict, result: lane, body: `%r = extractelement ${type} %a, i32 ${place}` },
      { params, restrict, result: type, body: `%r = insertelement ${type} %a, ${lane} %b, i32 ${place}` },
    ]);
  });
  checkCases(cases, 4);
});

function shuffleOf(type: string, indices: readonly number[]): Case {
  const mask = `<${indices.length} x i32> <${indices.map((index) => `i32 ${index}`).join(", ")}>`;
  const body = `%r = shufflevector ${type} %a, ${type} %b, ${mask}`;
  return { params: [type, type], result: `<${indices.length} x ${laneOf(type)}>`, body };
}

test.each(ALL)("shuffles of %s", (type) => {
  const count = laneCount(type);
  const random = new Random(count);
  const patterns: ((i: number) => number)[] = [
    (i) => i,
    (i) => count - 1 - (i % count),
    (i) => i ^ 1,
    (i) => i >> 1,
    (i) => i + 1,
    (i) => i + count - 1,
    (i) => 2 * i,
    (i) => 3 * i + 1,
    (i) => i + (i & 1) * count,
    (i) => (i >> 1) + (i & 1) * count,
    (i) => ((i + count) >> 1) + (~i & 1) * count,
    (i) => 4 * i + 2,
    (i) => (i >> 2) + (i & 3) * (count >> 1),
    (i) => Math.floor(i / 3) + (i % 3) * (count >> 1),
    () => 0,
    () => count - 1,
    ...Array.from({ length: 3 * SCALE }, () => [() => random.below(count), () => random.below(2 * count)]).flat(),
  ];
  const lengths = [count, Math.ceil(count / 2), 2 * count];
  const masks = lengths.flatMap((length) =>
    patterns.map((pattern) => Array.from({ length }, (_, i) => pattern(i) % (2 * count))),
  );
  checkCases(
    masks.map((indices) => shuffleOf(type, indices)),
    2,
  );
});

test("reductions", () => {
  const integers = [...INTEGER_VECTORS, ...vectors("32xi8 16xi1 12xi16 8xi64")].flatMap((type) =>
    "add mul and or xor smin smax umin umax"
      .split(" ")
      .map((name) => intrinsic(`vector.reduce.${name}`, laneOf(type), [type])),
  );
  const floats = FLOAT_VECTORS.flatMap((type) => [
    ...["fadd", "fmul"].map((name) => intrinsic(`vector.reduce.${name}`, laneOf(type), [laneOf(type), type])),
    ...["fmin", "fmax", "fminimum", "fmaximum"].map((name) =>
      intrinsic(`vector.reduce.${name}`, laneOf(type), [type], { ignoresSignOfZero: name.length === 4 }),
    ),
  ]);
  checkCases([...integers, ...floats]);
});

test("a comparison's mask is reduced, and read as an integer", () => {
  const cases = vectors("32xi32 32xi8 16xi16 8xi32 4xi64 12xi32 64xi16").flatMap((type) =>
    [`slt ${type} %a, zeroinitializer`, `ne ${type} %a, %b`, `eq ${type} %a, %b`].flatMap((compare): Case[] => {
      const [mask, count] = [withLane(type, "i1"), laneCount(type)];
      const reduce = (name: string) => `i1 @llvm.vector.reduce.${name}.v${count}i1`;
      const params = [type, type];
      return [
        { params, result: `i${count}`, body: `%m = icmp ${compare}\n%r = bitcast ${mask} %m to i${count}` },
        ...["and", "or", "xor"].map((name) => ({
          params,
          result: "i1",
          body: `%m = icmp ${compare}\n%r = call ${reduce(name)}(${mask} %m)`,
          declaration: `declare ${reduce(name)}(${mask})`,
        })),
      ];
    }),
  );
  checkCases(cases);
});

test("masks move between lane widths, and through phis", () => {
  const lanes = ["i8", "i16", "i32", "i64"];
  const cases = [2, 8, 19, 32].flatMap((count) =>
    lanes.flatMap((first) =>
      lanes.map((second): Case => {
        const [one, other, mask] = [first, second, "i1"].map((lane) => `<${count} x ${lane}>`);
        const body = `%t = icmp sle ${one} %a, zeroinitializer
          br i1 %c, label %both, label %join
          both:
            %u = icmp ne ${other} %b, ${splat(other, 1)}
            %v = and ${mask} %u, %t
            br label %join
          join:
            %m = phi ${mask} [ %t, %entry ], [ %v, %both ]
            %x = select ${mask} %m, ${other} %b, ${other} zeroinitializer
            %r = select ${mask} %t, ${other} %x, ${other} ${splat(other, 3)}`;
        return { params: [one, other, "i1"], result: other, body };
      }),
    ),
  );
  checkCases(cases, 6);
});

test("shifts by one variable count", () => {
  const cases = vectors("16xi8 32xi8 8xi16 16xi16 8xi32 2xi64 4xi64").flatMap((type) =>
    ["shl", "lshr", "ashr"].map(
      (op): Case => ({
        params: [type, laneOf(type)],
        result: type,
        restrict: (scalar, _, param) => (param === 1 ? scalar % BigInt(widthOf(type)) : scalar),
        body: `%one = insertelement ${type} poison, ${laneOf(type)} %b, i64 0
          %all = shufflevector ${type} %one, ${type} poison, ${withLane(type, "i32")} zeroinitializer
          %r = ${op} ${type} %a, %all`,
      }),
    ),
  );
  checkCases(cases);
});

test("products of lanes whose upper halves are known", () => {
  const type = "<4 x i64>";
  const makers = (wide: string, narrow: string) => [
    `zext <4 x i32> ${narrow} to ${type}`,
    `sext <4 x i32> ${narrow} to ${type}`,
    `lshr ${type} ${wide}, ${splat(type, 32)}`,
    `lshr ${type} ${wide}, ${splat(type, 31)}`,
    `and ${type} ${wide}, ${splat(type, 0xffffffff)}`,
  ];
  const cases = makers("%a", "%c").flatMap((left) =>
    makers("%b", "%d").flatMap((right) =>
      ["%y", splat(type, -3), splat(type, 0xfffffffd)].map((operand) => ({
        params: [type, type, "<4 x i32>", "<4 x i32>"],
        result: type,
        body: `%x = ${left}\n%y = ${right}\n%r = mul ${type} %x, ${operand}`,
      })),
    ),
  );
  checkCases(cases, 4);
});

test("products and narrowings of lanes that are known to be small", () => {
  const type = "<8 x i32>";
  const makers = (bytes: string, words: string, ints: string) => [
    `zext <8 x i8> ${bytes} to ${type}`,
    `sext <8 x i8> ${bytes} to ${type}`,
    `zext <8 x i16> ${words} to ${type}`,
    `sext <8 x i16> ${words} to ${type}`,
    `lshr ${type} ${ints}, ${splat(type, 17)}`,
    `ashr ${type} ${ints}, ${splat(type, 15)}`,
  ];
  const lefts = makers("%a", "%b", "%c");
  const cases = lefts.flatMap((left, i) =>
    makers("%d", "%e", "%f")
      .slice(i)
      .flatMap((right) =>
        ["mul", "add", "sub", "and"].flatMap((op) =>
          [
            ["lshr", 8, "i8"],
            ["ashr", 1, "i16"],
            ["lshr", 16, "i16"],
          ].map(([shift, count, lane]) => ({
            params: ["i8", "i16", "i32", "i8", "i16", "i32"].map((own) => withLane(type, own)),
            result: `<8 x ${lane}>`,
            body: `%x = ${left}\n%y = ${right}\n%z = ${op} ${type} %x, %y
            %s = ${shift} ${type} %z, ${splat(type, count)}\n%r = trunc ${type} %s to <8 x ${lane}>`,
          })),
        ),
      ),
  );
  checkCases(cases, 4);
});

test("a select between the floats that it compared", () => {
  const type = "<4 x float>";
  const cases = ["olt", "ogt", "ole", "ult", "ule", "uge"].flatMap((predicate) =>
    ["%b", splat(type, "0.0")].flatMap((other) =>
      [`%a, ${type} ${other}`, `${other}, ${type} %a`].map((arms) => ({
        params: [type, type],
        result: type,
        body: `%t = fcmp ${predicate} ${type} %a, ${other}\n%r = select <4 x i1> %t, ${type} ${arms}`,
      })),
    ),
  );
  checkCases(cases, 40);
});

test("a splat of more lanes than fill its registers says nothing of its source", () => {
  const body = `%all = shufflevector <4 x i32> %b, <4 x i32> poison, <5 x i32> zeroinitializer
    %shifted = shl <4 x i32> %a, %b
    %last = extractelement <5 x i32> %all, i32 4
    %r = insertelement <4 x i32> %shifted, i32 %last, i32 0`;
  checkCases([{ params: ["<4 x i32>", "<4 x i32>"], result: "<4 x i32>", body, restrict: (scalar) => scalar % 32n }]);
});

test("vectors of addresses", () => {
  const cases = ["i8", "i32", "[3 x i64]"].map((element) => ({
    params: ["<3 x ptr>", "<3 x i32>"],
    result: "<3 x ptr>",
    body: `%r = getelementptr ${element}, <3 x ptr> %a, <3 x i32> %b`,
  }));
  checkCases(cases);
});
