// Expands `memcmp` and `bcmp` of a few bytes, as keyword and key comparisons are, into loads of whole words.
import type { Cursor } from "../../ir/cursor.js";
import { calleeOf } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, IntPredicate, isSignedPredicate, Op } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { I8, I32, I64, intType, PTR } from "../../ir/types.js";
import type { PassContext } from "../context.js";

/** Each of these is in `LIBRARY_NAMES`. */
const MOST_BYTES = new Map([
  ["memcmp", 16],
  ["bcmp", 32],
]);

export function declaresComparisons(module: IrModule): boolean {
  return module.find("memcmp") !== undefined || module.find("bcmp") !== undefined;
}

/** The user binds `overriddenNames` to something other than the C library. */
export function expandComparisons({ module, fn, cursor }: PassContext, overriddenNames: readonly string[]): boolean {
  if (fn.attributes & Attribute.NoBuiltins) return false;
  const signature = signatureOf(I32, [PTR, PTR, I64]);
  let changed = false;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let call = fn.first(block); call !== NO_VALUE; call = fn.next(call)) {
      if (fn.op(call) !== Op.Call || fn.callSignature(call) !== signature) continue;
      const callee = calleeOf(module, fn, call);
      const size = fn.isSmallConst(fn.operand(call, 3)) ? fn.low(fn.operand(call, 3)) : 0;
      if (!callee?.isDeclaration || size <= 0 || size > (MOST_BYTES.get(callee.name) ?? 0)) continue;
      if (callee.attributes & Attribute.NoBuiltins) continue;
      if (fn.flags(call) & (Flag.MustTail | Flag.NoInline) || overriddenNames.includes(callee.name)) continue;
      const words = loadWords(cursor.atValue(call), call, size);
      const test = fn.next(call);
      const isTested =
        fn.op(test) === Op.ICmp && fn.operand(test, 0) === call && fn.isConstEqual(fn.operand(test, 1), 0);
      const predicate: IntPredicate = fn.aux(test);
      const [a, b] = callee.name === "bcmp" ? [] : inOrder(cursor, fn, words);
      // A test of the result against zero, which usually comes next, needs only one of its three outcomes.
      if (isTested && predicate <= IntPredicate.Ne) fn.setOperand(test, 0, differs(cursor, words));
      else if (isTested && a !== undefined && isSignedPredicate(predicate)) {
        fn.replace(test, cursor.icmp(predicate - (IntPredicate.Slt - IntPredicate.Ult), a, b));
      }
      fn.replace(call, a === undefined ? differs(cursor, words) : sign(cursor, a, b));
      changed = true;
    }
  }
  return changed;
}

/** A pair for each word. The last word overlaps the one before it, rather than read past the end. */
function loadWords(cursor: Cursor, call: Value, size: number): Value[][] {
  const width = Math.min(8, 1 << (31 - Math.clz32(size)));
  return Array.from({ length: Math.ceil(size / width) }, (_, index) => {
    const offset = Math.min(index * width, size - width);
    return [1, 2].map((side) =>
      cursor.load(intType(8 * width), cursor.offset(cursor.fn.operand(call, side), offset), 1),
    );
  });
}

function differs(cursor: Cursor, words: Value[][]): Value {
  const differences = words.map(([a, b]) => cursor.binary(Op.Xor, a, b));
  const bits = differences.slice(1).reduce((a, b) => cursor.binary(Op.Or, a, b), differences[0]);
  return cursor.resize(cursor.icmp(IntPredicate.Ne, bits, cursor.fn.zero(cursor.fn.type(bits))), I32, false);
}

/** The first pair that differs decides, read with its first byte highest. */
function inOrder(cursor: Cursor, fn: IrFunction, words: Value[][]): Value[] {
  const deciding = words.slice(0, -1).reduceRight(
    (later, pair) => {
      const isEqual = cursor.icmp(IntPredicate.Eq, pair[0], pair[1]);
      return pair.map((word, side) => cursor.select(isEqual, later[side], word));
    },
    words[words.length - 1],
  );
  const type = fn.type(deciding[0]);
  return deciding.map((word) => (type === I8 ? word : cursor.intrinsic(Intrinsic.Bswap, type, [word])));
}

function sign(cursor: Cursor, a: Value, b: Value): Value {
  const [above, below] = [IntPredicate.Ugt, IntPredicate.Ult].map((test) =>
    cursor.resize(cursor.icmp(test, a, b), I32, false),
  );
  return cursor.binary(Op.Sub, above, below);
}
