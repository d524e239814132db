// A loop that only stores one repeated byte to every element of an array becomes `memset`.

import { incomingIndex } from "../../ir/edges.js";
import { isPlainAccess } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { isDefinition } from "../../ir/module.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { bitsOf, I8, I64, storeSizeOf, VOID } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { accessedType } from "../ssa/slices.js";
import { SimpleLoop } from "./counters.js";
import { LinearAddress } from "./linear.js";
import { addTerms } from "./strength.js";

const LARGEST_BODY = 10;

export function recognizeFills(context: PassContext): boolean {
  const { fn, loops } = context;
  // The C library's own must not come to call itself, even through another function.
  if (fn.attributes & Attribute.NoBuiltins || isDefinition(context.module.find("memset"))) return false;
  let changed = false;
  for (const header of loops.headers) {
    const loop = loops.size(header) === 1 ? SimpleLoop.at(context, header) : undefined;
    const store = loop === undefined ? NO_VALUE : onlyStore(context, loop);
    if (store !== NO_VALUE && replaceByFill(context, loop as SimpleLoop, store)) changed = true;
  }
  return changed;
}

function onlyStore({ fn }: PassContext, loop: SimpleLoop): Value {
  let store = NO_VALUE;
  let size = 0;
  for (let value = fn.first(loop.header); value !== fn.last(loop.header); value = fn.next(value)) {
    if (++size > LARGEST_BODY) return NO_VALUE;
    if (fn.op(value) < Op.Alloca) continue;
    if (fn.op(value) !== Op.Store || store !== NO_VALUE || !isPlainAccess(fn, value)) return NO_VALUE;
    store = value;
  }
  return store;
}

function replaceByFill(context: PassContext, loop: SimpleLoop, store: Value): boolean {
  const { fn } = context;
  const test = loop.test();
  const byte = loop.isInvariant(fn.operand(store, 1)) ? repeatedByte(fn, fn.operand(store, 1)) : NO_VALUE;
  const address = new LinearAddress(fn, loop);
  if (test === undefined || byte === NO_VALUE || !address.match(fn.operand(store, 0))) return false;
  const { counter, extension, stride } = address;
  if (stride !== storeSizeOf(accessedType(fn, store)) || address.multiplier !== NO_VALUE || address.usesNext)
    return false;
  if (test.left !== loop.nextOf(counter) || !fn.isConstEqual(loop.stepOf(counter), 1)) return false;
  const { predicate } = test;
  if (predicate !== IntPredicate.Ne && predicate !== IntPredicate.Ult && predicate !== IntPredicate.Slt) return false;

  // The body runs once before the first test, whatever the bound is.
  const cursor = context.cursor.atValue(fn.last(loop.preheader));
  fn.currentPosition = fn.position(store);
  const start = loop.startOf(counter);
  const second = cursor.binary(Op.Add, start, loop.stepOf(counter));
  const end = cursor.select(cursor.icmp(predicate, second, test.right), test.right, second);
  const count = cursor.resize(cursor.binary(Op.Sub, end, second), I64, false);
  const length = cursor.binary(Op.Mul, cursor.binary(Op.Add, count, fn.int(I64, 1)), fn.int(I64, stride));
  const first = addTerms(cursor, address.base, [...address.terms, { value: start, extension, factor: stride }]);
  cursor.intrinsic(Intrinsic.MemSet, VOID, [cursor.offset(first, address.offset), byte, length]);
  fn.remove(store);
  // With no other phi, the last iteration alone gives what is used after the loop.
  if (fn.first(loop.header) === counter && fn.op(fn.next(counter)) !== Op.Phi) {
    fn.setOperand(
      counter,
      incomingIndex(fn, counter, loop.preheader),
      cursor.binary(Op.Sub, end, loop.stepOf(counter)),
    );
  }
  return true;
}

function repeatedByte(fn: IrFunction, value: Value): Value {
  if (fn.type(value) === I8) return value;
  const bits = bitsOf(fn.type(value));
  if (!fn.isConst(value) || bits % 8 !== 0) return NO_VALUE;
  const pattern = Math.imul(fn.low(value) & 0xff, 0x01010101);
  return fn.constant(fn.type(value), pattern, pattern) === value ? fn.int(I8, pattern) : NO_VALUE;
}
