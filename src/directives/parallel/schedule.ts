// How a thread gets its next share of the iterations, which are numbered from 0.
import type { Cursor } from "../../ir/cursor.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { AtomicOp, IntPredicate, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { I32, I64 } from "../../ir/types.js";

export interface Share {
  readonly begin: Value;
  readonly end: Value;
  /** When there are no iterations, one thread still gets a share, so that the loop's test runs once. */
  readonly exists: Value;
}

/** One share for each thread, in order. Their sizes differ by one at most. */
export function staticShare(module: IrModule, cursor: Cursor, count: Value): Share {
  const { fn } = cursor;
  const signature = signatureOf(I32, []);
  const ask = (name: string) =>
    cursor.resize(cursor.call(signature, fn.symbol(module.declareFunction(name, signature)), []), I64, false);
  const thread = ask("omp_get_thread_num");
  const threads = ask("omp_get_num_threads");
  const size = cursor.binary(Op.UDiv, count, threads);
  const surplus = cursor.binary(Op.URem, count, threads);
  const startOf = (index: Value) =>
    cursor.binary(Op.Add, cursor.binary(Op.Mul, index, size), cursor.intrinsic(Intrinsic.UMin, I64, [index, surplus]));
  const begin = startOf(thread);
  const end = startOf(cursor.binary(Op.Add, thread, fn.int(I64, 1)));
  return { begin, end, exists: cursor.icmp(IntPredicate.Ult, thread, atLeastOne(cursor, count)) };
}

/** Takes `chunk` iterations from the counter at `next`. libgomp's own work sharing would wait for a thread that trapped. */
export function dynamicShare(cursor: Cursor, count: Value, chunk: Value, next: Value): Share {
  const limit = atLeastOne(cursor, count);
  const positive = cursor.intrinsic(Intrinsic.SMax, I64, [cursor.resize(chunk, I64, true), cursor.fn.int(I64, 1)]);
  const size = cursor.intrinsic(Intrinsic.UMin, I64, [positive, limit]);
  const begin = updateAtomically(cursor, AtomicOp.Add, next, size);
  const end = cursor.intrinsic(Intrinsic.UMin, I64, [cursor.binary(Op.Add, begin, size), count]);
  return { begin, end, exists: cursor.icmp(IntPredicate.Ult, begin, limit) };
}

/** The start and the end of the region order all else. */
export function updateAtomically(cursor: Cursor, operation: AtomicOp, address: Value, operand: Value): Value {
  const update = cursor.pair(Op.AtomicRmw, cursor.fn.type(operand), address, operand, operation);
  cursor.fn.setFlags(update, Ordering.Monotonic << ORDERING_SHIFT);
  return update;
}

function atLeastOne(cursor: Cursor, count: Value): Value {
  return cursor.intrinsic(Intrinsic.UMax, I64, [count, cursor.fn.int(I64, 1)]);
}
