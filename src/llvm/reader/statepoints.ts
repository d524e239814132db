// Joins each `gc.statepoint` with its `gc.result` and `gc.relocate` calls. They may stand in any order in the text,
// so they are collected first and joined when the function ends.
import type { GraftError } from "../../errors.js";
import { isInvoked } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Passing, type Signature, signatureOf } from "../../ir/signature.js";
import { siteInfo } from "../../ir/sites.js";
import { I32, TOKEN, typeName, VOID } from "../../ir/types.js";
import type { CallText } from "./call-text.js";
import { constantTarget, placeSite } from "./site-calls.js";
import type { ValueReader } from "./values.js";

const FIRST_ARGUMENT = 5;

interface Statepoint {
  readonly value: Value;
  /** The operands before the pairs. */
  readonly operands: readonly Value[];
  readonly pointers: readonly Value[];
  /** The index by which a relocate names the first pointer: 0 in a bundle, else its place among the operands. */
  readonly firstIndex: number;
  /** Without a function type for the target, a `gc.result` decides the result's type. */
  hasResultType: boolean;
  readonly relocates: Relocate[];
}

interface Relocate {
  readonly value: Value;
  readonly token: Value;
  readonly base: number;
  readonly derived: number;
}

export class Statepoints {
  /** By token. A token is a placeholder that no instruction keeps. */
  private readonly statepoints = new Map<Value, Statepoint>();
  /** Those that are invoked, by the block that they unwind to. */
  private readonly unwinding = new Map<Block, Statepoint>();
  private relocates: Relocate[] = [];
  private results: { value: Value; token: Value }[] = [];

  constructor(
    private readonly values: ValueReader,
    private readonly call: CallText,
  ) {}

  addStatepoint(): Value {
    const { call, values } = this;
    call.allowBundles("deopt", "gc-transition", "gc-live");
    if (call.result !== TOKEN && call.result !== I32) throw call.error("the result must be a token");
    const id = call.unsigned(0, "the id");
    const byteCount = call.natural(1, "the number of patch bytes");
    const target = constantTarget(values.fn, call.argument(2, "the target"));
    const argumentsEnd = FIRST_ARGUMENT + call.lengthOfList(3, "the number of call arguments", FIRST_ARGUMENT);
    const flags = call.natural(4, "the flags");
    const signature = this.targetSignature(argumentsEnd);
    const transitionEnd = this.endOfList(argumentsEnd, "the number of transition operands");
    const deoptEnd = this.endOfList(transitionEnd, "the number of deopt operands");
    const transition = this.inlineOrBundle(argumentsEnd + 1, transitionEnd, "gc-transition");
    const state = this.inlineOrBundle(transitionEnd + 1, deoptEnd, "deopt");
    const pointers = this.inlineOrBundle(deoptEnd, call.count, "gc-live");
    const site = {
      ...siteInfo(id, signature),
      byteCount,
      convention: call.convention,
      flags,
      transitionCount: transition.length,
      liveCount: state.length,
    };
    const token = values.fn.create(Op.None, call.result, 0);
    this.statepoints.set(token, {
      value: placeSite(values, Op.Statepoint, site, []),
      operands: [target, ...call.slice(FIRST_ARGUMENT, argumentsEnd), ...transition, ...state],
      pointers,
      firstIndex: deoptEnd < call.count ? deoptEnd : 0,
      hasResultType: call.targetType !== undefined,
      relocates: [],
    });
    return token;
  }

  addResult(): Value {
    const { call } = this;
    call.expectCount(1);
    const value = this.values.fn.create(Op.None, call.result, 0);
    this.results.push({ value, token: call.args[0] });
    return value;
  }

  addRelocate(): Value {
    const { call } = this;
    call.expectCount(3);
    const base = call.natural(1, "the base index");
    const derived = call.natural(2, "the derived index");
    const value = this.values.cursor.unary(Op.Relocate, call.result, NO_VALUE);
    this.relocates.push({ value, token: call.args[0], base, derived });
    return value;
  }

  finishFunction(): void {
    if (this.statepoints.size + this.relocates.length + this.results.length === 0) return;
    for (const { value, token } of this.results) this.joinResult(value, this.statepointOf(token, value, "gc.result"));
    const { fn } = this.values;
    for (const statepoint of this.statepoints.values()) {
      const { value } = statepoint;
      if (isInvoked(fn, value)) this.unwinding.set(fn.target(fn.last(fn.blockOf(value)), 1), statepoint);
    }
    for (const relocate of this.relocates) {
      const { token, value } = relocate;
      const statepoint = this.unwinding.get(padOf(fn, token)) ?? this.statepointOf(token, value, "gc.relocate");
      statepoint.relocates.push(relocate);
    }
    for (const statepoint of this.statepoints.values()) this.complete(statepoint);
    this.refuseOtherTokenUses();
    this.statepoints.clear();
    this.unwinding.clear();
    this.relocates = [];
    this.results = [];
  }

  private targetSignature(argumentsEnd: number): Signature {
    const { call } = this;
    const declared = call.targetType;
    const written = call.signature(declared?.result ?? VOID, FIRST_ARGUMENT, argumentsEnd, declared?.fixedCount);
    if (declared === undefined) return written;
    const count = written.params.length;
    if (count < declared.params.length || (declared.fixedCount < 0 && count > declared.params.length)) {
      const problem = `is ${count}, but the target takes ${declared.params.length}`;
      throw call.operandError(3, "the number of call arguments", problem);
    }
    declared.params.forEach((type, i) => {
      if (written.params[i] === type) return;
      const problem = `has type ${typeName(written.params[i])}, but the target takes ${this.values.types.describe(type)}`;
      throw call.operandError(FIRST_ARGUMENT + i, `call argument ${i}`, problem);
    });
    this.values.types.checkValueType(declared.result, call.starts[2]);
    return written;
  }

  /** The end of the inline list whose length is the operand at `index`. */
  private endOfList(index: number, role: string): number {
    return index + 1 + this.call.lengthOfList(index, role, index + 1);
  }

  private inlineOrBundle(from: number, to: number, tag: string): readonly Value[] {
    const { call } = this;
    const bundle = call.bundle(tag);
    if (bundle === undefined) return call.slice(from, to);
    if (from === to) return bundle;
    throw call.operandError(from, `an inline "${tag}" operand`, `cannot be combined with a "${tag}" bundle`);
  }

  private statepointOf(token: Value, user: Value, intrinsic: string): Statepoint {
    const statepoint = this.statepoints.get(this.values.fn.resolve(token));
    if (statepoint !== undefined) return statepoint;
    throw this.error(user, `${intrinsic}: operand 0 (the token) must come straight from a gc.statepoint`);
  }

  private joinResult(result: Value, statepoint: Statepoint): void {
    const { fn } = this.values;
    const { value } = statepoint;
    const type = fn.type(result);
    if (!statepoint.hasResultType) {
      const site = fn.site(value);
      const signature = signatureOf(
        type,
        site.signature.params,
        -1,
        site.signature.passing,
        Passing.Plain,
        site.convention,
      );
      fn.sites[fn.aux(value)] = { ...site, signature };
      fn.setType(value, type);
      statepoint.hasResultType = true;
    }
    if (type !== fn.type(value)) {
      throw this.error(
        result,
        `gc.result has type ${typeName(type)}, but the target returns ${typeName(fn.type(value))}`,
      );
    }
    fn.replace(result, value);
  }

  /** Pairs are in the order of their derived pointers. A pointer that no relocate names is its own base. */
  private complete(statepoint: Statepoint): void {
    const { fn } = this.values;
    const { value, pointers } = statepoint;
    const relocatesOf = pointers.map((): Relocate[] => []);
    const isBase = new Uint8Array(pointers.length);
    for (const relocate of statepoint.relocates) {
      isBase[this.pointerIndex(statepoint, relocate, 1)] = 1;
      relocatesOf[this.pointerIndex(statepoint, relocate, 2)].push(relocate);
    }
    const pairs: Value[] = [];
    const roots: Value[] = [];
    pointers.forEach((pointer, index) => {
      let lastBase = -1;
      for (const relocate of relocatesOf[index].sort((a, b) => a.base - b.base)) {
        if (relocate.base !== lastBase) pairs.push(pointers[relocate.base - statepoint.firstIndex], pointer);
        lastBase = relocate.base;
        fn.setOperand(relocate.value, 0, value);
        fn.setAux(relocate.value, (pairs.length >> 1) - 1);
      }
      if (lastBase >= 0 || isBase[index]) return;
      if (fn.op(fn.resolve(pointer)) === Op.Alloca) roots.push(pointer);
      else pairs.push(pointer, pointer);
    });
    const siteIndex = fn.aux(value);
    const operands = [...statepoint.operands, ...pairs, ...roots];
    fn.sites[siteIndex] = { ...fn.sites[siteIndex], pairCount: pairs.length >> 1 };
    const flags = fn.flags(value);
    fn.reshape(value, Op.Statepoint, operands.length);
    fn.setFlags(value, flags);
    fn.setAux(value, siteIndex);
    for (let i = 0; i < operands.length; i++) fn.setOperand(value, i, operands[i]);
  }

  private pointerIndex({ pointers, firstIndex }: Statepoint, relocate: Relocate, operand: 1 | 2): number {
    const index = operand === 1 ? relocate.base : relocate.derived;
    if (index >= firstIndex && index < firstIndex + pointers.length) return index - firstIndex;
    const role = operand === 1 ? "the base index" : "the derived index";
    const valid =
      pointers.length === 0
        ? "has no GC pointers"
        : `has its GC pointers at ${firstIndex} to ${firstIndex + pointers.length - 1}`;
    throw this.error(
      relocate.value,
      `gc.relocate: operand ${operand} (${role}) is ${index}, but the statepoint ${valid}`,
    );
  }

  private refuseOtherTokenUses(): void {
    const { fn } = this.values;
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
          if (fn.op(fn.operand(value, i)) !== Op.None) continue;
          throw this.error(value, "a statepoint's token can be used only by gc.result and gc.relocate");
        }
      }
    }
  }

  private error(value: Value, message: string): GraftError {
    return this.values.lexer.error("ERR_VERIFY", message, this.values.fn.position(value) - 1);
  }
}

/** The block of the landing pad that a token comes from. Before there were tokens, the pad's selector served as one. */
function padOf(fn: IrFunction, written: Value): Block {
  const token = fn.resolve(written);
  if (fn.op(token) === Op.None) return fn.aux(token) as Block;
  const isSelector = fn.op(token) === Op.ExtractValue && fn.op(fn.operand(token, 0)) === Op.LandingPad;
  return isSelector ? fn.blockOf(fn.operand(token, 0)) : NO_BLOCK;
}
