// The x86 intrinsics behind the Builder's operations on packed lanes.
import type { Value as Id } from "../graph.js";
import type { Intrinsic } from "../intrinsics.js";
import { Op } from "../opcodes.js";
import { typeName } from "../types.js";
import { x86IntrinsicNamed, x86Types } from "../x86/intrinsics.js";
import type { Emitter } from "./emitter.js";
import type { Operand } from "./values.js";

export type Bytes = "<16 x i8>" | "<32 x i8>";

/** By the type of an operation's operands, that of its result. */
export interface Narrowed {
  "<8 x i16>": "<16 x i8>";
  "<16 x i16>": "<32 x i8>";
  "<4 x i32>": "<8 x i16>";
  "<8 x i32>": "<16 x i16>";
}

export interface Paired {
  "<16 x i8>": "<8 x i16>";
  "<32 x i8>": "<16 x i16>";
  "<8 x i16>": "<4 x i32>";
  "<16 x i16>": "<8 x i32>";
}

export interface Summed {
  "<16 x i8>": "<2 x i64>";
  "<32 x i8>": "<4 x i64>";
}

/** One intrinsic for each type of operand. The back end can do all of these with SSE2 alone. */
const OPERATIONS = {
  shuffleBytes: "ssse3.pshuf.b.128 avx2.pshuf.b",
  packSigned: "sse2.packsswb.128 avx2.packsswb sse2.packssdw.128 avx2.packssdw",
  packUnsigned: "sse2.packuswb.128 avx2.packuswb sse41.packusdw avx2.packusdw",
  multiplyAdd: "ssse3.pmadd.ub.sw.128 avx2.pmadd.ub.sw sse2.pmadd.wd avx2.pmadd.wd",
  sumAbsoluteDifferences: "sse2.psad.bw avx2.psad.bw",
};

export function buildPacked(emitter: Emitter, operation: keyof typeof OPERATIONS, left: Operand, right: Operand): Id {
  const type = emitter.commonType(left, right);
  const choices = OPERATIONS[operation].split(" ").map((name) => x86IntrinsicNamed(`x86.${name}`) as Intrinsic);
  const types = choices.map((choice) => x86Types(choice)[1]);
  if (!types.includes(type)) {
    throw emitter.error(
      `${operation}: the operands must be ${types.map(typeName).join(" or ")}, not ${typeName(type)}`,
    );
  }
  const intrinsic = choices[types.indexOf(type)];
  const operands = [emitter.operand(left, type), emitter.exactly(right, type, `the second operand of ${operation}`)];
  return emitter.many(Op.Intrinsic, x86Types(intrinsic)[0], operands, intrinsic);
}
