// Leaves of a function's exceptions only its Invokes, each with the frame's landing slot and an entry in the table.
//
// Unwinding brings two words in rax and rdx, and the code that it lands in stores them in that slot at once.
import { Cursor } from "../../ir/cursor.js";
import {
  handlerOf,
  nameOfPersonality,
  namesPersonality,
  OWN_PERSONALITY,
  personalityOf,
  THROW_SYMBOL,
} from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_BLOCK, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { NO_SYMBOL } from "../../ir/symbols.js";
import { I32, I64, isAggregate, memberCount, memberType, PTR, type Type, VOID } from "../../ir/types.js";
import { findFatalBlocks } from "./foreign.js";
import { ExceptionTable } from "./table.js";

const WORD = 8;

/** Undefined for a function that has nothing to do with exceptions. */
export function lowerExceptions(module: IrModule, fn: IrFunction): ExceptionTable | undefined {
  let found: Value[] | undefined;
  let personality = NO_SYMBOL;
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    const op = fn.op(value);
    if (op < Op.LandingPad || (op > Op.TypeId && op < Op.Invoke) || fn.blockOf(value) === NO_BLOCK) continue;
    if (namesPersonality(op)) personality = personalityOf(fn, value);
    found ??= [];
    found.push(value);
  }
  if (found === undefined) return undefined;
  const table = new ExceptionTable(module, fn, personality);
  new Lowering(module, fn, table, nameOfPersonality(module, personality) === OWN_PERSONALITY).run(found);
  return table;
}

class Lowering {
  private readonly cursor: Cursor;
  private readonly slot: Value;

  constructor(
    private readonly module: IrModule,
    private readonly fn: IrFunction,
    private readonly table: ExceptionTable,
    private readonly isOwn: boolean,
  ) {
    this.cursor = new Cursor(fn);
    this.slot = this.cursor.stackSlot(2 * WORD, WORD);
  }

  run(found: readonly Value[]): void {
    const { fn, cursor, table } = this;
    const isFatal = findFatalBlocks(this.module, fn);
    for (const value of found) {
      const op = fn.op(value);
      cursor.atValue(value);
      if (op === Op.Invoke) {
        const handler = handlerOf(fn, value);
        const invoke = cursor.place(Op.Invoke, VOID, 1, table.addHandler(handler, isFatal[handler.block] !== 0), 2);
        fn.setOperand(invoke, 0, this.slot);
        fn.setTarget(invoke, 0, fn.target(value, 0));
        fn.setTarget(invoke, 1, handler.block);
      } else if (op === Op.Resume) this.resume(value);
      else if (op === Op.Land) this.store(fn.operand(value, 0));
      if (op === Op.TypeId) fn.replace(value, fn.int(I32, table.typeId(fn.operand(value, 0))));
      else if (fn.type(value) !== VOID) fn.replace(value, this.load(fn.type(value)));
      else fn.remove(value);
    }
  }

  private resume(resume: Value): void {
    const { fn, cursor, isOwn } = this;
    if (fn.operandCount(resume) > 1) this.store(fn.operand(resume, 1));
    const params = isOwn ? [I64, I32] : [PTR];
    const signature = signatureOf(VOID, params);
    const callee = fn.symbol(this.module.declareFunction(isOwn ? THROW_SYMBOL : "_Unwind_Resume", signature));
    cursor.call(
      signature,
      callee,
      params.map((type, i) => cursor.load(type, this.word(i))),
    );
    cursor.place(Op.Unreachable, VOID, 0);
  }

  private load(type: Type): Value {
    const { cursor } = this;
    if (!isAggregate(type)) return cursor.load(type, this.slot);
    let whole = this.fn.undef(type);
    for (let i = 0; i < memberCount(type); i++) {
      whole = cursor.pair(Op.InsertValue, type, whole, cursor.load(memberType(type, i), this.word(i)), i);
    }
    return whole;
  }

  private store(exception: Value): void {
    const { cursor } = this;
    const type = this.fn.type(exception);
    if (!isAggregate(type)) cursor.store(this.slot, exception);
    for (let i = 0; isAggregate(type) && i < memberCount(type); i++) {
      cursor.store(this.word(i), cursor.unary(Op.ExtractValue, memberType(type, i), exception, i));
    }
  }

  private word(index: number): Value {
    return this.cursor.offset(this.slot, WORD * index);
  }
}
