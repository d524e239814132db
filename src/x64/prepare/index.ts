// The last IR-to-IR step. Needs legal IR; leaves it in the shape that selection and allocation rely on.
import { Cfg } from "../../ir/cfg.js";
import { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, isDivision, Op } from "../../ir/opcodes.js";
import { I64, isInt, PTR } from "../../ir/types.js";
import { countUses } from "../../ir/uses.js";
import { STACK_ALIGNMENT } from "../abi.js";
import { isCompound, splitCompoundBranches } from "./branches.js";
import { expandDivision } from "./division.js";
import { splitCriticalEdges } from "./edges.js";
import { extendAtLoad } from "./extensions.js";
import { branchOnFaults, testByFaulting } from "./faults.js";
import { sinkIncrements } from "./increments.js";
import { mergeIndirectBranches } from "./indirect-branches.js";
import { keepStackAround, movesStack } from "./moved-stack.js";
import { branchForSelects, prefersBranch } from "./selects.js";
import { mergeStores } from "./stores.js";
import { lowerSwitch } from "./switches.js";

export function prepare(module: IrModule, fn: IrFunction, optimize: boolean): void {
  const cursor = new Cursor(fn);
  const compound: Value[] = [];
  const indirect: Value[] = [];
  const extensions: Value[] = [];
  const phis: Value[] = [];
  const selects: Value[] = [];
  const calls: Value[] = [];
  const faults: Value[] = [];
  const nullTests: Value[] = [];
  for (let block = 0 as Block, count = fn.blockCount; block < count; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      const op = fn.op(value);
      if (isDivision(op)) {
        if (optimize && isInt(fn.type(value)) && fn.isConst(fn.operand(value, 1))) expandDivision(cursor, value);
      } else if (op === Op.Store) {
        if (optimize) mergeStores(fn, value);
      } else if (op === Op.SExt) {
        if (optimize) extensions.push(value);
      } else if (op === Op.Phi) {
        if (optimize) phis.push(value);
      } else if (op === Op.Select) {
        if (optimize && prefersBranch(fn, value)) selects.push(value);
      } else if (op === Op.Alloca) {
        if (fn.aux(value) > STACK_ALIGNMENT) alignByHand(cursor, value);
      } else if (op === Op.Call || op === Op.PatchPoint || op === Op.Statepoint) {
        if (movesStack(fn, value)) calls.push(value);
      } else if (op === Op.Intrinsic) {
        if (fn.aux(value) === Intrinsic.Faulted) faults.push(value);
      } else if (op === Op.CondBr) {
        if (optimize && isCompound(fn, fn.operand(value, 0))) compound.push(value);
        // An object file has no handler for the signal.
        else if (fn.flags(value) & Flag.Implicit && !module.isForLinker) nullTests.push(value);
      } else if (op === Op.Switch) {
        lowerSwitch(cursor, value);
      } else if (op === Op.IndirectBr) {
        indirect.push(value);
      }
    }
  }
  for (const call of calls) keepStackAround(cursor, call);
  for (const extension of extensions) extendAtLoad(cursor, extension);
  for (const phi of phis) sinkIncrements(fn, phi);
  if (selects.length > 0) branchForSelects(cursor, selects, countUses(fn));
  if (compound.length > 0) splitCompoundBranches(cursor, compound, countUses(fn));
  if (indirect.length === 0) splitCriticalEdges(cursor, optimize && fn.labels.length === 0);
  else splitEdgesToLabels(cursor, indirect);
  if (faults.length > 0) branchOnFaults(module, cursor, faults);
  for (const branch of nullTests) testByFaulting(module, cursor, branch);
}

/** The frame is only 16-byte aligned, so a stricter alloca is a larger one with its address rounded up. */
function alignByHand(cursor: Cursor, alloca: Value): void {
  const { fn } = cursor;
  const alignment = fn.aux(alloca);
  const size = fn.operand(alloca, 0);
  const slack = alignment - STACK_ALIGNMENT;
  cursor.atValue(alloca);
  const padded = fn.isConst(size)
    ? fn.bigInt(I64, fn.bigIntOf(size) + BigInt(slack))
    : cursor.binary(Op.Add, size, fn.int(I64, slack));
  const start = cursor.unary(
    Op.PtrToInt,
    I64,
    cursor.offset(cursor.unary(Op.Alloca, PTR, padded, STACK_ALIGNMENT), slack),
  );
  fn.replace(alloca, cursor.unary(Op.IntToPtr, PTR, cursor.binary(Op.And, start, fn.int(I64, -alignment))));
}

/** Where the edge to a label is split, the label's address becomes that of the new block. */
function splitEdgesToLabels(cursor: Cursor, branches: readonly Value[]): void {
  const { fn } = cursor;
  const cfg = new Cfg(fn);
  const reachable = branches.filter((branch) => cfg.isReachable(fn.blockOf(branch)));
  const dispatch = reachable.length > 0 ? mergeIndirectBranches(cursor, reachable) : NO_VALUE;
  const indices = new Map<Block, number>();
  for (let i = 0; i < fn.targetCount(dispatch); i++) indices.set(fn.target(dispatch, i), i);
  splitCriticalEdges(cursor, false);
  fn.labels = fn.labels.map((label) => {
    const index = indices.get(label.block);
    return index === undefined ? label : { ...label, block: fn.target(dispatch, index) };
  });
}
