import type { Cursor } from "../../ir/cursor.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I32, I64 } from "../../ir/types.js";

/** A loaded i32 that is also an index is loaded with its sign extension, and its other users read the low half. */
export function extendAtLoad(cursor: Cursor, extension: Value): void {
  const { fn } = cursor;
  const narrow = fn.operand(extension, 0);
  if (fn.type(extension) !== I64 || fn.type(narrow) !== I32) return;
  if (fn.op(narrow) === Op.Trunc) {
    const wide = fn.operand(narrow, 0);
    const isSame = fn.op(wide) === Op.SExt && fn.type(wide) === I64 && fn.type(fn.operand(wide, 0)) === I32;
    if (isSame) fn.replace(extension, wide);
  } else if (fn.op(narrow) === Op.Load && fn.flags(narrow) === 0) {
    const load = cursor.atValue(narrow).load(I32, fn.operand(narrow, 0), fn.aux(narrow));
    const wide = cursor.unary(Op.SExt, I64, load);
    fn.replace(narrow, cursor.unary(Op.Trunc, I32, wide));
    fn.replace(extension, wide);
  }
}
