// Puts a safepoint at the entry of each gc function and in each of its cycles. It runs before inlining.
//
// A module that has a function `gc.safepoint_poll` gets calls to that, as in LLVM. Any other gets
//
//   if (volatile i32 @graft_gc_poll_requested != 0) @graft_gc_poll()
import { Cfg, closesCycle } from "../../ir/cfg.js";
import { Cursor } from "../../ir/cursor.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { ENTRY, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, IntPredicate } from "../../ir/opcodes.js";
import { NO_ORIGIN, type PositionTable } from "../../ir/positions.js";
import { signatureOf } from "../../ir/signature.js";
import { Linkage, type SymbolId, SymbolTrait } from "../../ir/symbols.js";
import { I32, VOID } from "../../ir/types.js";
import { splitKeepingAllocas } from "./split.js";

export const POLL_FLAG_SYMBOL = "graft_gc_poll_requested";
export const POLL_SYMBOL = "graft_gc_poll";
const CUSTOM_POLL = "gc.safepoint_poll";

export function isPollName(name: string): boolean {
  return name === CUSTOM_POLL || name === POLL_SYMBOL;
}

export function insertPolls(module: IrModule, fn: IrFunction): void {
  if (fn.gc === undefined || isPollName(fn.name) || fn.attributes & Attribute.GcLeaf) return;
  const custom = customPoll(module);
  const cfg = new Cfg(fn);
  const cursor = new Cursor(fn);
  for (let rank = 0; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    if (block !== ENTRY && !closesCycle(cfg, block)) continue;
    const first = fn.firstAfterPhis(block);
    cursor.atValue(first);
    // What opens the entry block may be an alloca from any line.
    if (block === ENTRY && fn.origin !== NO_ORIGIN)
      fn.currentPosition = (module.positions as PositionTable).withOrigin(fn.currentPosition, fn.origin);
    if (custom) cursor.call(custom.signature, fn.symbol(custom.id), []);
    else testFlag(module, cursor, first);
  }
}

function customPoll(module: IrModule): IrFunction | undefined {
  const poll = module.find(CUSTOM_POLL);
  if (poll?.kind !== "function") return undefined;
  if (poll.signature !== signatureOf(VOID, [])) {
    throw module.error("ERR_VERIFY", "the poll function must take nothing and return void", poll);
  }
  if (!poll.isDeclaration && !(poll.attributes & Attribute.NoInline)) poll.attributes |= Attribute.AlwaysInline;
  return poll;
}

function testFlag(module: IrModule, cursor: Cursor, before: Value): void {
  const { fn } = cursor;
  const head = fn.blockOf(before);
  const onward = splitKeepingAllocas(fn, before);
  const slow = fn.addBlock();
  const flag = cursor.atEnd(head).load(I32, fn.symbol(declareFlag(module)));
  fn.setFlags(flag, Flag.Volatile);
  cursor.condBr(cursor.icmp(IntPredicate.Ne, flag, fn.zero(I32)), slow, onward, 1);
  const signature = signatureOf(VOID, []);
  const call = cursor.atEnd(slow).call(signature, fn.symbol(module.declareFunction(POLL_SYMBOL, signature)), []);
  fn.setFlags(call, Flag.Cold);
  cursor.br(onward);
}

function declareFlag(module: IrModule): SymbolId {
  const id = module.reserve(POLL_FLAG_SYMBOL);
  module.symbols[id] ??= {
    kind: "variable",
    id,
    name: POLL_FLAG_SYMBOL,
    linkage: Linkage.External,
    traits: SymbolTrait.None,
    isDeclaration: true,
    isConstant: false,
    isNear: false,
    size: 4,
    alignment: 4,
    bytes: undefined,
    references: [],
  };
  return id;
}
