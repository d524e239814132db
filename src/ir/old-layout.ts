// Before LLVM 18, integers of more than 64 bits were aligned to 8 bytes rather than 16. clang relies on that in
// structs with long runs of bit-fields, or with a `_BitInt`.
import { alignUp } from "./arrays.js";
import { alignOf, I1, isArray, isInt, type Layout, memberType, sizeOf, type Type } from "./types.js";

/** Whether it is a wide integer, or an array of them. A struct has its layout already. */
function isAffected(type: Type): boolean {
  return isArray(type) ? isAffected(memberType(type, 0)) : isInt(type) && type > 64;
}

export const OLD_LAYOUT: Layout = {
  name: "old ",
  sizeOf: (type) => (isInt(type) && type > 64 ? alignUp(type, 64) >> 3 : sizeOf(type)),
  alignOf: (type) => (isAffected(type) ? 8 : alignOf(type)),
};

export function isOldDataLayout(text: string): boolean {
  return text !== "" && !text.includes("i128:128");
}

/** The result of `cmpxchg` and of the overflow intrinsics must keep its usual type. It is never in memory. */
export function needsOldLayout(fields: readonly Type[]): boolean {
  return fields.some(isAffected) && !(fields.length === 2 && fields[1] === I1);
}
