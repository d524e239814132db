// Puts a copy of a function's body in place of a call to it.
import { ints } from "../../ir/arrays.js";
import { moveToEnd, setIncoming } from "../../ir/edges.js";
import { calleeOf } from "../../ir/effects.js";
import { isInvoked } from "../../ir/exceptions.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, isSite, Op } from "../../ir/opcodes.js";
import { byValueAlignment, byValueSize, Passing, passingKind } from "../../ir/signature.js";
import { I64, VOID } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { createLike, importConstant } from "../copy.js";
import { isStaticAlloca } from "../gc/split.js";
import { InlinedPositions } from "./inlined-positions.js";
import type { ModuleSurvey } from "./survey.js";

/** Returns the block that holds what came after the call. The caller renames it in the phis of its successors. */
export function spliceBody(context: PassContext, call: Value, callee: IrFunction): Block {
  return new Splice(context, call, callee).run();
}

class Splice {
  private readonly fn: IrFunction;
  private readonly values: Int32Array;
  private readonly blocks: Int32Array;
  private readonly callFlags: Flag;
  private readonly positions: InlinedPositions | undefined;

  constructor(
    private readonly context: PassContext,
    private readonly call: Value,
    private readonly callee: IrFunction,
  ) {
    this.fn = context.fn;
    this.values = ints(callee.valueCount);
    this.blocks = ints(callee.blockCount);
    const isLeaf = (callee.attributes & Attribute.GcLeaf) !== 0 || (this.fn.flags(call) & Flag.GcLeaf) !== 0;
    this.callFlags = isLeaf ? Flag.GcLeaf : Flag.None;
    const table = context.module.positions;
    this.positions = table === undefined ? undefined : new InlinedPositions(table, this.fn, call);
  }

  run(): Block {
    const { fn, call, callee, blocks, values } = this;
    const head = fn.blockOf(call);
    this.passArguments();
    // The body of an invoked call gets blocks of its own, in which its calls are then found.
    const isStraight = callee.op(callee.last(ENTRY)) === Op.Ret && !isInvoked(fn, call);
    const tail = isStraight ? head : this.splitAfterCall();
    const blockCount = isStraight ? 1 : callee.blockCount;
    const returns: Value[] = [];
    for (let block = ENTRY; block < blockCount; block++) {
      if (callee.first(block) === NO_VALUE) continue;
      blocks[block] = isStraight ? head : fn.addBlock();
      for (let value = callee.first(block); value !== NO_VALUE; value = callee.next(value)) {
        if (callee.op(value) === Op.Ret) returns.push(value);
        else this.place(value, blocks[block] as Block, isStraight ? call : NO_VALUE);
      }
    }
    for (let block = ENTRY; block < blockCount; block++) {
      for (let value = callee.first(block); value !== NO_VALUE; value = callee.next(value)) {
        if (values[value] !== NO_VALUE) this.connect(value, values[value] as Value);
      }
    }
    const { cursor } = this.context;
    fn.currentPosition = fn.position(call);
    if (!isStraight) {
      cursor.atEnd(head).br(blocks[ENTRY] as Block);
      for (const ret of returns) cursor.atEnd(blocks[callee.blockOf(ret)] as Block).br(tail);
    }
    if (fn.type(call) === VOID) fn.remove(call);
    else fn.replace(call, this.result(returns, tail));
    return tail;
  }

  private passArguments(): void {
    const { fn, call, callee } = this;
    const cursor = this.context.cursor.atValue(call);
    for (let i = 0; i < callee.params.length; i++) {
      const passing = callee.signature.passing[i];
      let argument = fn.operand(call, i + 1);
      if (passingKind(passing) === Passing.ByValue) {
        const copy = cursor.stackSlot(byValueSize(passing), byValueAlignment(passing));
        cursor.intrinsic(Intrinsic.MemCpy, VOID, [copy, argument, fn.int(I64, byValueSize(passing))]);
        argument = copy;
      }
      this.values[callee.params[i]] = argument;
    }
  }

  /** Static allocas stay in the entry block. */
  private splitAfterCall(): Block {
    const { fn, call } = this;
    const tail = fn.addBlock();
    if (fn.blockOf(call) === ENTRY) {
      for (let value = fn.next(call), next: Value; value !== NO_VALUE; value = next) {
        next = fn.next(value);
        if (!isStaticAlloca(fn, value)) continue;
        fn.unlink(value);
        fn.insert(value, ENTRY, call);
      }
    }
    moveToEnd(fn, call, tail);
    return tail;
  }

  private place(value: Value, block: Block, before: Value): void {
    const { fn, callee } = this;
    const op = callee.op(value);
    const copy = createLike(fn, callee, value);
    this.values[value] = copy;
    this.positions?.move(copy);
    if (op === Op.Alloca) fn.insert(copy, ENTRY, fn.first(ENTRY));
    else fn.insert(copy, block, before);
    if (isSite(op)) fn.setAux(copy, fn.addSite(callee.site(value)));
    else if (op === Op.RegionEntry) fn.setAux(copy, fn.regions.push(callee.regions[callee.aux(value)]) - 1);
    else if (op === Op.Call) {
      // `tail` promises that the callee leaves the frame's allocas alone, and this is another frame.
      fn.setFlags(copy, (fn.flags(copy) & ~Flag.Tail) | this.callFlags);
      const target = calleeOf(this.context.module, callee, value);
      if (target !== undefined) (this.context.survey as ModuleSurvey).noteCopiedCall(callee.id, target.id);
    }
  }

  private connect(value: Value, copy: Value): void {
    const { fn, callee } = this;
    for (let i = callee.operandCount(value) - 1; i >= 0; i--)
      fn.setOperand(copy, i, this.get(callee.operand(value, i)));
    for (let i = callee.targetCount(value) - 1; i >= 0; i--)
      fn.setTarget(copy, i, this.blocks[callee.target(value, i)] as Block);
  }

  private result(returns: readonly Value[], tail: Block): Value {
    const { fn, callee } = this;
    const type = fn.type(this.call);
    if (returns.length <= 1) return returns.length === 0 ? fn.zero(type) : this.get(callee.operand(returns[0], 0));
    const phi = this.context.cursor.phi(tail, type, returns.length);
    returns.forEach((ret, i) => {
      setIncoming(fn, phi, i, this.get(callee.operand(ret, 0)), this.blocks[callee.blockOf(ret)] as Block);
    });
    return phi;
  }

  private get(value: Value): Value {
    this.values[value] ||= importConstant(this.fn, this.callee, value);
    return this.values[value] as Value;
  }
}
