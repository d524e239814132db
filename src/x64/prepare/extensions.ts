import type { Cursor } from "../../ir/cursor.js";
import type { Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I32, I64 } from "../../ir/types.js";

/** A loaded i32 that is also an index is loaded with its sign extension, and its other users read the low half. */
export function extendAtLoad(cursor: Cursor, extension: Value): void {
  const { fn } = cursor;
  const narrow = fn.operand(extension, 0);
  if (fn.op(narrow) === Op.Access) {
    extendAtAccess(cursor, extension, narrow);
    return;
  }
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

/** Selection folds no site into its user, so the site itself is made wider. */
function extendAtAccess(cursor: Cursor, extension: Value, narrow: Value): void {
  const { fn } = cursor;
  const type = fn.type(extension);
  if (type !== I32 && type !== I64) return;
  const wide = cursor.atValue(narrow).place(Op.Access, type, fn.operandCount(narrow), fn.aux(narrow));
  for (let i = 0; i < fn.operandCount(narrow); i++) fn.setOperand(wide, i, fn.operand(narrow, i));
  fn.setFlags(wide, Flag.Extends);
  fn.replace(narrow, cursor.unary(Op.Trunc, fn.type(narrow), wide));
  fn.replace(extension, wide);
}
