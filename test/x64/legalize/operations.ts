// Every operation of the IR, as cases for one type: a scalar or a vector.
import { bitsOf, type Type } from "../../../src/ir/types.js";
import { fromFloat, toFloat } from "../../support/interpreter.js";
import { type Case, intrinsic, laneOf, splat, widthOf, withLane } from "./harness.js";

const words = (text: string) => text.split(" ");
const shiftCount = (scalar: bigint, type: Type, param: number) =>
  param === 1 ? scalar % BigInt(bitsOf(type)) : scalar;
const nonZeroDivisor = (scalar: bigint, _: Type, param: number) => (param === 1 && scalar === 0n ? 1n : scalar);

function binary(op: string, type: string, extra: Partial<Case> = {}): Case {
  return { params: [type, type], result: type, body: `%r = ${op} ${type} %a, %b`, ...extra };
}

function withConstant(op: string, type: string, constant: number | bigint): Case {
  const operand = splat(type, BigInt.asIntN(widthOf(type), BigInt(constant)));
  return {
    params: [type],
    result: op.startsWith("icmp") ? withLane(type, "i1") : type,
    body: `%r = ${op} ${type} %a, ${operand}`,
  };
}

function comparisons(op: string, predicates: string, type: string): Case[] {
  const condition = withLane(type, "i1");
  return words(predicates).flatMap((predicate) => [
    binary(`${op} ${predicate}`, type, { result: condition }),
    {
      params: [type, type, type],
      result: type,
      body: `%t = ${op} ${predicate} ${type} %a, %b\n%r = select ${condition} %t, ${type} %c, ${type} %a`,
    },
  ]);
}

export function integerCases(type: string): Case[] {
  const width = widthOf(type);
  const two = [type, type];
  const counts = [...new Set([0, 1, 7, width >> 1, 64, width - 1].filter((count) => count < width))];
  const divisors = [1n, 3n, 7n, 10n, 16n, -5n, 10n ** 19n, (1n << 64n) + 1n].filter(
    (d) => BigInt.asUintN(width, d) !== 0n,
  );
  return [
    ...words("add sub mul and or xor").flatMap((op) => [
      binary(op, type),
      ...[0, -1, 8, 0x1234567, 1n << 64n].map((constant) => withConstant(op, type, constant)),
    ]),
    ...words("udiv sdiv urem srem").flatMap((op) => [
      binary(op, type, { restrict: nonZeroDivisor }),
      ...divisors.map((divisor) => withConstant(op, type, divisor)),
    ]),
    ...words("shl lshr ashr").flatMap((op) => [
      binary(op, type, { restrict: shiftCount }),
      ...counts.map((count) => withConstant(op, type, count)),
    ]),
    ...comparisons("icmp", "eq ne ult uge ugt ule slt sge sgt sle", type),
    ...words("eq ult ugt slt sgt sge").flatMap((is) =>
      [0, -1].map((constant) => withConstant(`icmp ${is}`, type, constant)),
    ),
    ...words("abs ctlz cttz").map((name) => intrinsic(name, type, [type, "i1 false"])),
    ...words(width % 16 === 0 ? "ctpop bitreverse bswap" : "ctpop bitreverse").map((name) =>
      intrinsic(name, type, [type]),
    ),
    ...words("smin smax umin umax sadd.sat uadd.sat ssub.sat usub.sat").map((name) => intrinsic(name, type, two)),
    ...words("sshl.sat ushl.sat").map((name) => intrinsic(name, type, two, { restrict: shiftCount })),
    ...words("scmp ucmp").map((name) => intrinsic(name, withLane(type, "i8"), two)),
    ...words("fshl fshr").flatMap((name) => [
      intrinsic(name, type, [...two, type]),
      ...counts.map((count) => intrinsic(name, type, [...two, `${type} ${splat(type, count)}`])),
    ]),
    ...words("sadd uadd ssub usub smul umul").map((name) =>
      intrinsic(`${name}.with.overflow`, `{ ${type}, ${withLane(type, "i1")} }`, two),
    ),
  ];
}

/** Replaces a float that would not fit an integer of this width. */
function fitting(width: number, signed: boolean) {
  return (scalar: bigint, type: Type) => {
    const value = toFloat(type, scalar);
    const limit = 2 ** (signed ? width - 1 : width);
    return value < limit && (value > -1 || (signed && value >= -limit)) ? scalar : fromFloat(type, 0.75);
  };
}

export function floatCases(type: string): Case[] {
  const two = [type, type];
  const int = (lane: string) => withLane(type, lane);
  const isApproximate = true;
  const moderate = (scalar: bigint, own: Type) => (Math.abs(toFloat(own, scalar)) < 20 ? scalar : fromFloat(own, 1.25));
  const small = (scalar: bigint, own: Type, param: number) =>
    param === 0 ? moderate(scalar, own) : BigInt.asUintN(32, (scalar % 9n) - 4n);
  return [
    ...words("fadd fsub fmul fdiv frem").map((op) => binary(op, type)),
    { params: [type], result: type, body: `%r = fneg ${type} %a` },
    ...comparisons("fcmp", "false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true", type),
    ...words("sqrt fabs floor ceil trunc rint nearbyint round roundeven canonicalize").map((name) =>
      intrinsic(name, type, [type]),
    ),
    ...words("copysign minimum maximum").map((name) => intrinsic(name, type, two)),
    ...words("minnum maxnum").flatMap((name) =>
      [type, `${type} ${splat(type, "1.0")}`].map((other) =>
        intrinsic(name, type, [type, other], { ignoresSignOfZero: true }),
      ),
    ),
    intrinsic("fmuladd", type, [...two, type]),
    intrinsic("fma", type, [...two, type], { restrict: moderate, isApproximate }),
    ...words("sin cos tan asin acos atan sinh cosh tanh exp exp2 exp10 log log2 log10").map((name) =>
      intrinsic(name, type, [type], { restrict: moderate, isApproximate }),
    ),
    ...words("pow atan2").map((name) => intrinsic(name, type, two, { restrict: moderate, isApproximate })),
    ...["i32", "i32 0", "i32 5", "i32 -2"].map((power) =>
      intrinsic("powi", type, [type, power], { restrict: small, isApproximate }),
    ),
    ...words("i8 i32 i64").map((lane) => intrinsic("ldexp", type, [type, int(lane)], { isApproximate })),
    ...words("lround lrint").map((name) => intrinsic(name, int("i64"), [type], { restrict: fitting(63, true) })),
    intrinsic("frexp", `{ ${type}, ${int("i32")} }`, [type]),
    intrinsic("modf", `{ ${type}, ${type} }`, [type]),
    intrinsic("sincos", `{ ${type}, ${type} }`, [type], { restrict: moderate, isApproximate }),
    ...[0, 1, 2, 3, 0x204, 0x108, 0x90, 0x60, 0x1f8, 0x3c, 0x155, 0x2aa, 0x3ff].map((classes) =>
      intrinsic("is.fpclass", int("i1"), [type, `i32 ${classes}`]),
    ),
    ...words("i1 i8 i32 i50 i64 i128").flatMap((lane) =>
      words("fptosi.sat fptoui.sat").map((name) => intrinsic(name, int(lane), [type])),
    ),
  ];
}

/** Every cast from `from` to lanes of type `lane`. */
export function castCases(from: string, lane: string): Case[] {
  const to = withLane(from, lane);
  const kinds = [laneOf(from), lane].map((type) => (type[0] === "i" ? "int" : type === "ptr" ? "ptr" : "float")).join();
  const order = Math.sign(widthOf(to) - widthOf(from));
  const ops = {
    "int,int": ["trunc", "bitcast", "zext sext"][order + 1],
    "float,float": ["fptrunc", "bitcast", "fpext"][order + 1],
    "int,float": "sitofp uitofp",
    "float,int": "fptosi fptoui",
    "int,ptr": "inttoptr",
    "ptr,int": "ptrtoint",
  }[kinds];
  return (ops === undefined ? [] : words(ops)).map((op) => ({
    params: [from],
    result: to,
    body: `%r = ${op} ${from} %a to ${to}`,
    restrict: op.startsWith("fpto") ? fitting(widthOf(to), op === "fptosi") : undefined,
  }));
}
