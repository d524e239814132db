// A dynamic language keeps a number in a word: the bits of a double, perhaps plus a constant, perhaps as a pointer. When
// such a word goes round a loop, the phi becomes one of doubles, so the number stays in its register between iterations.
//
// Boxing is one to one, so any other input can be unboxed on its edge and boxed again after the phi.
import type { Cursor } from "../../ir/cursor.js";
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { DOUBLE, GC_PTR, I64 } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { isWithConstant } from "../simplify/rewriter.js";

const LONGEST_SEARCH = 64;
const MOST_MERGES = 8;
const MOST_PHIS = 32;

interface Box {
  readonly number: Value;
  readonly addend: Value;
}

export function unboxPhis(context: PassContext): boolean {
  const { fn, cfg, loops } = context;
  let changed = false;
  const visit = (block: Block) => {
    for (let phi = fn.first(block), left = MOST_PHIS; fn.op(phi) === Op.Phi && left > 0; phi = fn.next(phi), left--) {
      if ((fn.type(phi) === I64 || fn.type(phi) === GC_PTR) && unbox(context, phi, block)) changed = true;
    }
  };
  // Joins first, and inner loops before outer ones, so that what reaches a header is boxed already.
  for (let rank = 1; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    if (loops.loopOf(block) !== NO_BLOCK && !loops.isHeader(block)) visit(block);
  }
  for (const header of loops.headers) visit(header);
  return changed;
}

function unbox(context: PassContext, phi: Value, block: Block): boolean {
  const { fn, loops, cursor } = context;
  const header = loops.loopOf(block);
  const count = fn.operandCount(phi);
  let addend = NO_VALUE;
  for (let i = 0; i < count; i++) {
    const input = fn.operand(phi, i);
    const isUnchanged = fn.op(input) === Op.Phi && fn.blockOf(input) === header;
    if (isUnchanged || fn.isConst(input) || !loops.contains(header, fn.target(phi, i))) continue;
    const box = boxOnEdge(context, input, fn.target(phi, i));
    if (box === undefined || (addend !== NO_VALUE && box.addend !== addend)) return false;
    addend = box.addend;
  }
  if (addend === NO_VALUE || (fn.type(phi) === GC_PTR && mayBeDerived(fn, phi))) return false;

  const numbers = cursor.phi(block, DOUBLE, count);
  for (let i = 0; i < count; i++) {
    const from = fn.target(phi, i);
    const box = boxOnEdge(context, fn.operand(phi, i), from);
    const number =
      box?.addend === addend ? box.number : open(cursor.atValue(fn.last(from)), fn.operand(phi, i), addend);
    setIncoming(fn, numbers, i, number, from);
  }
  const bits = cursor.atValue(fn.firstAfterPhis(block)).unary(Op.Bitcast, I64, numbers);
  const word = cursor.binary(Op.Add, bits, addend);
  fn.replace(phi, fn.type(phi) === I64 ? word : cursor.unary(Op.IntToPtr, GC_PTR, word));
  return true;
}

function open(cursor: Cursor, boxed: Value, addend: Value): Value {
  const word = cursor.fn.type(boxed) === I64 ? boxed : cursor.unary(Op.PtrToInt, I64, boxed);
  return cursor.unary(Op.Bitcast, DOUBLE, cursor.binary(Op.Sub, word, addend));
}

/** What the value was made from, if that still holds at the end of `from`. */
function boxOnEdge(context: PassContext, value: Value, from: Block): Box | undefined {
  const { fn } = context;
  const word = fn.op(value) === Op.IntToPtr ? fn.operand(value, 0) : value;
  const bits = isWithConstant(fn, word, Op.Add) ? fn.operand(word, 0) : word;
  if (fn.op(bits) !== Op.Bitcast || fn.type(fn.operand(bits, 0)) !== DOUBLE) return undefined;
  if (word !== value && mayHaveMoved(context, value, from)) return undefined;
  return { number: fn.operand(bits, 0), addend: bits === word ? fn.zero(I64) : fn.operand(word, 1) };
}

/** The word may be a reference after all. */
function mayHaveMoved({ fn, cfg }: PassContext, pointer: Value, from: Block): boolean {
  let budget = LONGEST_SEARCH;
  for (let block = from; ; block = cfg.predecessor(block, 0)) {
    for (let value = fn.previous(fn.last(block)); value !== NO_VALUE; value = fn.previous(value)) {
      if (value === pointer) return false;
      if (--budget < 0 || (fn.op(value) >= Op.Call && fn.op(value) !== Op.Intrinsic)) return true;
    }
    if (--budget < 0 || cfg.predecessorCount(block) !== 1) return true;
  }
}

/** A pointer into an object would lose its base by passing through an integer. */
function mayBeDerived(fn: IrFunction, phi: Value): boolean {
  const merges = [phi];
  for (const merge of merges) {
    for (let i = fn.operandCount(merge) - 1; i >= 0; i--) {
      const input = fn.operand(merge, i);
      const op = fn.op(input);
      if (op === Op.PtrAdd || op === Op.Intrinsic || op === Op.Relocate || op === Op.ExtractValue) return true;
      if ((op === Op.Phi || op === Op.Select) && !merges.includes(input) && merges.push(input) > MOST_MERGES)
        return true;
    }
  }
  return false;
}
