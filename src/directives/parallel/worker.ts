// The function that each thread runs, and the record through which its caller and it exchange values.
import { alignUp } from "../../ir/arrays.js";
import { Cursor } from "../../ir/cursor.js";
import { setIncoming } from "../../ir/edges.js";
import { calleeOf } from "../../ir/effects.js";
import { Attribute, IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { isConstant, isSite, Op } from "../../ir/opcodes.js";
import { PARALLEL_FOR } from "../../ir/regions.js";
import { signatureOf } from "../../ir/signature.js";
import { Linkage } from "../../ir/symbols.js";
import { alignOf, I64, PTR, sizeOf, type Type, VOID } from "../../ir/types.js";
import { createLike, importConstant } from "../../passes/copy.js";
import { isPollName } from "../../passes/gc/polls.js";
import type { ParallelBody } from "./body.js";

/** The record starts with a dynamic schedule's counter, which has a cache line to itself. */
const FIRST_FIELD = 64;
const RECORD_ALIGNMENT = 16;

export class Worker {
  readonly fn: IrFunction;
  readonly cursor: Cursor;
  /** At the end of the entry block, which gets its terminator last. */
  readonly prologue: Cursor;
  /** The record, in the caller's frame. */
  readonly record: Value;
  private recordSize = FIRST_FIELD;
  private readonly caller: IrFunction;
  private readonly values = new Map<Value, Value>();
  private readonly blocks = new Map<Block, Block>();

  constructor(private readonly body: ParallelBody) {
    const { module, fn: caller } = body.survey;
    const name = module.freshName(`${caller.name}.parallel`);
    this.caller = caller;
    this.fn = module.define(
      new IrFunction(module.reserve(name), name, signatureOf(VOID, [PTR]), body.instructions.length),
    );
    this.fn.linkage = Linkage.Internal;
    this.fn.attributes = caller.attributes & (Attribute.OptNone | Attribute.FramePointer | Attribute.NoBuiltins);
    this.fn.sourcePosition = caller.sourcePosition;
    this.fn.origin = caller.origin;
    this.fn.currentPosition = caller.position(body.entries[0]);
    this.cursor = new Cursor(this.fn);
    this.prologue = new Cursor(this.fn).atEnd(this.fn.addBlock());
    this.record = body.loop.beforeLoop().stackSlot(FIRST_FIELD, RECORD_ALIGNMENT);
  }

  /** Returns the offset of a new field of the record. */
  addField(type: Type): number {
    const offset = alignUp(this.recordSize, fieldAlignment(type));
    this.recordSize = offset + sizeOf(type);
    this.caller.setOperand(this.record, 0, this.caller.int(I64, this.recordSize));
    return offset;
  }

  /** The worker's counterpart of any value of the caller's. What is from before the loop comes through the record. */
  valueFor(original: Value): Value {
    const value = this.caller.resolve(original);
    const copy = this.values.get(value) ?? this.bring(value);
    this.values.set(value, copy);
    return copy;
  }

  blockFor(block: Block): Block {
    return this.blocks.get(block) as Block;
  }

  /** The header's phis keep both entries; the one for `start` is the caller's to set. */
  copyBody(start: Block, exit: Block): void {
    const { body, fn, caller } = this;
    const position = fn.currentPosition;
    for (const block of body.blocks) this.blocks.set(block, fn.addBlock());
    const kept = body.instructions.filter((value) => !this.isPoll(value));
    for (const value of kept) this.values.set(value, this.place(value));
    fn.currentPosition = position;
    for (const value of kept) {
      const copy = this.valueFor(value);
      if (caller.op(value) === Op.Phi) {
        this.fillPhi(value, copy, start);
        continue;
      }
      for (let i = 0; i < caller.operandCount(value); i++)
        fn.setOperand(copy, i, this.valueFor(caller.operand(value, i)));
      for (let i = 0; i < caller.targetCount(value); i++)
        fn.setTarget(copy, i, this.blocks.get(caller.target(value, i)) ?? exit);
    }
  }

  /** A collection cannot happen on the pool's threads, so the loop runs without polls. */
  private isPoll(value: Value): boolean {
    const { caller } = this;
    const callee = caller.op(value) === Op.Call ? calleeOf(this.body.survey.module, caller, value) : undefined;
    return callee !== undefined && isPollName(callee.name);
  }

  private place(value: Value): Value {
    const { fn, caller } = this;
    const op = caller.op(value);
    const copy = createLike(fn, caller, value);
    if (isSite(op)) fn.setAux(copy, fn.addSite(caller.site(value)));
    else if (op === Op.RegionEntry) fn.setAux(copy, fn.regions.push(caller.regions[caller.aux(value)]) - 1);
    fn.insert(copy, this.isSlotOfIteration(value) ? ENTRY : this.blockFor(caller.blockOf(value)), NO_VALUE);
    return copy;
  }

  /** An alloca that runs once in an iteration dies with it, so all the iterations of a thread can share one slot. */
  private isSlotOfIteration(value: Value): boolean {
    const { caller } = this;
    const { survey, loop, entries } = this.body;
    if (caller.op(value) !== Op.Alloca || !caller.isConst(caller.operand(value, 0))) return false;
    const isInNestedRegion = survey.tagged(survey.regionOf(value), PARALLEL_FOR).length > entries.length;
    return survey.loops.loopOf(caller.blockOf(value)) === loop.header && !isInNestedRegion;
  }

  private fillPhi(phi: Value, copy: Value, start: Block): void {
    const { fn, caller, body } = this;
    let count = 0;
    for (let i = 0; i < caller.operandCount(phi); i++) {
      const from = caller.target(phi, i);
      if (body.hasBlock(from))
        setIncoming(fn, copy, count++, this.valueFor(caller.operand(phi, i)), this.blockFor(from));
      else if (from === body.loop.preheader) setIncoming(fn, copy, count++, NO_VALUE, start);
    }
    fn.truncate(copy, count);
  }

  private bring(value: Value): Value {
    const { caller, prologue } = this;
    const op = caller.op(value);
    if (isConstant(op)) return importConstant(this.fn, caller, value);
    if (!this.body.isPrivate(value)) return this.capture(value);
    if (op === Op.PtrAdd) return this.rederive(value);
    // What was stored before the loop is in every copy.
    const size = this.valueFor(caller.operand(value, 0));
    const copy = prologue.unary(Op.Alloca, PTR, size, caller.aux(value));
    if (this.isWrittenBeforeLoop(value)) prologue.intrinsic(Intrinsic.MemCpy, VOID, [copy, this.capture(value), size]);
    return copy;
  }

  private isWrittenBeforeLoop(alloca: Value): boolean {
    return this.body.usersOf(alloca).some((user) => !this.body.holds(user));
  }

  /** Repeats a chain of offsets on this thread's copy of the alloca. */
  private rederive(pointer: Value): Value {
    const { caller } = this;
    const chain: Value[] = [];
    for (let link = pointer; caller.op(link) === Op.PtrAdd; link = caller.operand(link, 0)) chain.push(link);
    return chain.reduceRight(
      (base, link) => this.prologue.ptrAdd(base, this.valueFor(caller.operand(link, 1)), caller.aux(link)),
      this.valueFor(this.body.baseOf(pointer)),
    );
  }

  private capture(value: Value): Value {
    const type = this.caller.type(value);
    const offset = this.addField(type);
    storeField(this.body.loop.beforeLoop(), this.record, offset, value);
    return loadField(this.prologue, this.fn.params[0], offset, type);
  }
}

function fieldAlignment(type: Type): number {
  return Math.min(alignOf(type), RECORD_ALIGNMENT);
}

export function storeField(cursor: Cursor, record: Value, offset: number, value: Value): void {
  cursor.store(cursor.offset(record, offset), value, fieldAlignment(cursor.fn.type(value)));
}

export function loadField(cursor: Cursor, record: Value, offset: number, type: Type): Value {
  return cursor.load(type, cursor.offset(record, offset), fieldAlignment(type));
}
