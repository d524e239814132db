// A switch whose cases only choose a constant becomes a load from a table, which cannot be mispredicted.
import { addIncoming, incomingValue, removePredecessor } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { lowWord } from "../../ir/integers.js";
import { Flag, IntPredicate, Op } from "../../ir/opcodes.js";
import { bitsOf, I64, sizeOf } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";

const FEWEST_CASES = 4;
const MOST_ENTRIES = 256;
const ENTRIES_PER_CASE = 8;

export function makeLookupTables(context: PassContext): boolean {
  const { fn, cfg } = context;
  let changed = false;
  for (let rank = 0; rank < cfg.size; rank++) {
    const branch = fn.last(cfg.blockAt(rank));
    const cases = fn.op(branch) === Op.Switch ? fn.operandCount(branch) - 1 : 0;
    if (cases >= FEWEST_CASES && cases <= MOST_ENTRIES && tabulate(context, branch)) changed = true;
  }
  if (!changed) return false;
  context.edgesChanged();
  removeUnreachableBlocks(context, true);
  return true;
}

function tabulate(context: PassContext, branch: Value): boolean {
  const { fn, cursor } = context;
  const head = fn.blockOf(branch);
  const join = afterJump(fn, fn.target(branch, 1));
  const phi = fn.first(join);
  if (fn.op(phi) !== Op.Phi || fn.op(fn.next(phi)) === Op.Phi || fn.operandCount(phi) > 2 * MOST_ENTRIES) return false;
  const resultOf = (side: number): Value => {
    const target = fn.target(branch, side);
    const result = afterJump(fn, target) === join ? incomingValue(fn, phi, target === join ? head : target) : NO_VALUE;
    return fn.isConst(result) ? result : NO_VALUE;
  };
  const results = new Map<number, Value>();
  for (let side = 1; side < fn.operandCount(branch); side++) {
    if (!fn.isSmallConst(fn.operand(branch, side)) || resultOf(side) === NO_VALUE) return false;
    results.set(fn.low(fn.operand(branch, side)), resultOf(side));
  }
  const least = Math.min(...results.keys());
  const length = Math.max(...results.keys()) - least + 1;
  const subject = fn.operand(branch, 0);
  if (length > Math.min(MOST_ENTRIES, ENTRIES_PER_CASE * results.size) || length >= 2 ** fn.type(subject)) return false;
  const fallback = fn.target(branch, 0);
  const filler = fn.op(fn.first(fallback)) === Op.Unreachable ? resultOf(1) : resultOf(0);
  // With one result, the back end's bit tests do better.
  if ((length > results.size && filler === NO_VALUE) || new Set(results.values()).size === 1) return false;

  const table = defineTable(
    context,
    Array.from({ length }, (_, i) => results.get(least + i) ?? filler),
  );
  const lookup = fn.addBlock();
  const index = cursor.atValue(branch).binary(Op.Sub, subject, fn.int(fn.type(subject), least));
  cursor.condBr(cursor.icmp(IntPredicate.Ult, index, fn.int(fn.type(subject), length)), lookup, fallback);
  fn.remove(branch);
  cursor.atEnd(lookup);
  const result = cursor.load(
    fn.type(phi),
    cursor.ptrAdd(table, cursor.resize(index, I64, false), sizeOf(fn.type(phi))),
  );
  fn.setFlags(result, Flag.Invariant);
  cursor.br(join);
  if (fallback !== join) removePredecessor(fn, join, head);
  addIncoming(fn, phi, result, lookup);
  return true;
}

/** Where a block leads if it is only a jump; else the block. */
function afterJump(fn: IrFunction, block: Block): Block {
  return fn.op(fn.first(block)) === Op.Br ? fn.target(fn.first(block), 0) : block;
}

function defineTable({ fn, module }: PassContext, constants: readonly Value[]): Value {
  const type = fn.type(constants[0]);
  const size = sizeOf(type);
  const bytes = new Uint8Array(constants.length * size);
  constants.forEach((constant, index) => {
    const bits = BigInt.asUintN(bitsOf(type), fn.bigIntOf(constant));
    for (let i = 0; i < size; i++) bytes[index * size + i] = lowWord(bits >> BigInt(8 * i));
  });
  return fn.symbol(module.defineConstant(`${fn.name}.table`, bytes, size, []));
}
