// A loop that only stores one repeated byte to every element of an array becomes `memset`.

import { isPlainAccess } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { isDefinition } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { bitsOf, I8, I64, storeSizeOf, VOID } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { accessedType } from "../ssa/slices.js";
import { SimpleLoop } from "./counters.js";
import { findExitTest, hoistPassCount, isCountExact } from "./counting.js";
import { Evolutions } from "./evolution.js";
import { emitAddress } from "./linear.js";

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
  const byte = loop.isInvariant(fn.operand(store, 1)) ? repeatedByte(fn, fn.operand(store, 1)) : NO_VALUE;
  const address = byte === NO_VALUE ? undefined : new Evolutions(loop).of(fn.operand(store, 0));
  if (address === undefined || address.assumptions.length > 0) return false;
  if (address.stride !== storeSizeOf(accessedType(fn, store))) return false;
  const exits = loop.exits();
  const test = exits.length === 1 ? findExitTest(loop, exits[0]).test : undefined;
  if (test === undefined || !isCountExact(loop, test)) return false;

  const passes = hoistPassCount(loop, test);
  const cursor = loop.beforeLoop();
  const length = cursor.binary(Op.Mul, cursor.binary(Op.Add, passes, fn.int(I64, 1)), fn.int(I64, address.stride));
  const first = emitAddress(cursor, address.first, (value) => loop.hoist(value));
  fn.currentPosition = fn.position(store);
  cursor.intrinsic(Intrinsic.MemSet, VOID, [first, byte, length]);
  fn.remove(store);
  return true;
}

function repeatedByte(fn: IrFunction, value: Value): Value {
  if (fn.type(value) === I8) return value;
  const bits = bitsOf(fn.type(value));
  if (!fn.isConst(value) || bits % 8 !== 0) return NO_VALUE;
  const pattern = Math.imul(fn.low(value) & 0xff, 0x01010101);
  return fn.constant(fn.type(value), pattern, pattern) === value ? fn.int(I8, pattern) : NO_VALUE;
}
