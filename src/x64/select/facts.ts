// What selection needs to know about values before it starts: who uses them, what lies between two of them,
// and which bits of their registers are zero.
import { bytes, ints } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic, intrinsicWrites, isX86Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { bitsOf, isInt, storeSizeOf } from "../../ir/types.js";
import type { Flow } from "../flow.js";

const ROUNDS_OF_GUESSING = 3;

function startsWithAddress(intrinsic: Intrinsic): boolean {
  return intrinsic === Intrinsic.Prefetch || intrinsic === Intrinsic.MaskedLoad || intrinsic === Intrinsic.MaskedStore;
}

export class Facts {
  readonly useCounts: Int32Array;
  /** 1 for a value that is used other than as the address of an access or the base of a PtrAdd. */
  readonly escapes: Uint8Array;
  /** 1 for a value that is used other than as the index of a PtrAdd. */
  readonly isMoreThanIndex: Uint8Array;
  /** Equal for two instructions when they share a block and nothing between them writes memory. */
  readonly memoryEpochs: Int32Array;
  /** Equal when they share a block and no call or site lies between them. */
  readonly callEpochs: Int32Array;
  readonly allocas: Value[] = [];
  hasStatepoints = false;
  /** One more than `activeBits`, and 0 until that is known. */
  private readonly widths: Uint8Array;
  private readonly fn: IrFunction;
  /** The phis whose width rests on a guess about an input that comes later. */
  private readonly guessed: Value[] = [];

  constructor(private readonly flow: Flow) {
    this.fn = flow.fn;
    const count = flow.fn.valueCount;
    this.useCounts = ints(count);
    this.escapes = bytes(count);
    this.isMoreThanIndex = bytes(count);
    this.memoryEpochs = ints(count);
    this.callEpochs = ints(count);
    this.widths = bytes(count);
    this.survey();
    for (let round = 1; this.raiseWrongGuesses(round >= ROUNDS_OF_GUESSING); round++) this.measureAgain();
  }

  /**
   * The bits of the value's register from this one up are zero. An integer may have garbage above its own
   * width, and this tells when it does not. Selection must emit code that makes it true.
   */
  activeBits(value: Value): number {
    const known = this.widths[value];
    if (known !== 0) return known - 1;
    const { fn } = this;
    if (fn.op(value) === Op.Undef) return 0;
    if (!fn.isConst(value)) return 64;
    const high = fn.high(value);
    const length = high === 0 ? 32 - Math.clz32(fn.low(value)) : 64 - Math.clz32(high);
    return Math.min(length, bitsOf(fn.type(value)));
  }

  isZeroExtended(value: Value): boolean {
    return this.activeBits(value) <= bitsOf(this.fn.type(value));
  }

  /** Whether the instruction is emitted even when nothing uses its result. */
  hasEffects(value: Value): boolean {
    const op = this.fn.op(value);
    if (op < Op.Load) return false;
    if (op === Op.Load) return (this.fn.flags(value) & (Flag.Volatile | Flag.OrderingMask)) !== 0;
    return op === Op.Intrinsic ? intrinsicWrites(this.fn.aux(value)) : op !== Op.Relocate;
  }

  private survey(): void {
    const { fn, flow, useCounts, escapes, memoryEpochs, callEpochs, widths } = this;
    let memoryEpoch = 0;
    let callEpoch = 0;
    for (let index = 0; index < flow.size; index++) {
      memoryEpoch++;
      callEpoch++;
      for (let value = fn.first(flow.blockAt(index)); value !== NO_VALUE; value = fn.next(value)) {
        const op = fn.op(value);
        const accesses = op === Op.Intrinsic && startsWithAddress(fn.aux(value));
        const addressFirst = op === Op.Load || op === Op.Store || op === Op.Access || op === Op.PtrAdd || accesses;
        for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
          const operand = fn.operand(value, i);
          useCounts[operand]++;
          if (i !== 0 || !addressFirst) escapes[operand] = 1;
          if (i !== 1 || op !== Op.PtrAdd) this.isMoreThanIndex[operand] = 1;
        }
        memoryEpochs[value] = memoryEpoch;
        callEpochs[value] = callEpoch;
        if (this.hasEffects(value)) {
          memoryEpoch++;
          if (op >= Op.Call && op !== Op.Intrinsic && op !== Op.Access) callEpoch++;
          if (op === Op.Statepoint) this.hasStatepoints = true;
        } else if (op === Op.Alloca) {
          this.allocas.push(value);
        }
        if (isInt(fn.type(value))) widths[value] = 1 + (op === Op.Phi ? this.guessPhi(value) : this.measure(value));
      }
    }
  }

  private measure(value: Value): number {
    const { fn } = this;
    const width: number = fn.type(value);
    const register = width <= 32 ? 32 : 64;
    switch (fn.op(value)) {
      case Op.Load:
        return storeSizeOf(fn.type(value)) * 8;
      case Op.Access:
        return fn.flags(value) & Flag.Extends ? register : width;
      case Op.ICmp:
      case Op.FCmp:
        return 1;
      case Op.ZExt:
        return Math.min(this.operandBits(value, 0), fn.type(fn.operand(value, 0)));
      case Op.Trunc:
      case Op.Freeze:
        return this.operandBits(value, 0);
      case Op.And:
        return Math.min(this.operandBits(value, 0), this.operandBits(value, 1), register);
      case Op.Or:
      case Op.Xor:
        return Math.min(Math.max(this.operandBits(value, 0), this.operandBits(value, 1)), register);
      case Op.Select:
        return Math.min(Math.max(this.operandBits(value, 1), this.operandBits(value, 2)), register);
      case Op.LShr: {
        const amount = fn.operand(value, 1);
        const shifted = fn.isConst(amount) ? fn.low(amount) & (register - 1) : 0;
        return Math.max(0, Math.min(this.operandBits(value, 0), width) - shifted);
      }
      case Op.UDiv:
      case Op.URem:
        return Math.min(this.operandBits(value, 0), width);
      case Op.Add:
      case Op.Sub:
      case Op.Mul:
      case Op.SDiv:
      case Op.SRem:
      case Op.Shl:
      case Op.AShr:
      case Op.SExt:
        return register;
      case Op.Intrinsic:
        return this.measureIntrinsic(value, register);
      default:
        return 64;
    }
  }

  private measureIntrinsic(value: Value, register: number): number {
    const intrinsic: Intrinsic = this.fn.aux(value);
    if (intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.UMulOverflows) return 1;
    if (intrinsic >= Intrinsic.Ctpop && intrinsic <= Intrinsic.Cttz) return 7;
    return intrinsic <= Intrinsic.Fshr || isX86Intrinsic(intrinsic) ? register : 64;
  }

  private operandBits(value: Value, index: number): number {
    return this.activeBits(this.fn.operand(value, index));
  }

  /** Supposes that an input from a back edge is zero-extended, unless its opcode alone says otherwise. */
  private guessPhi(phi: Value): number {
    const { fn } = this;
    const width: number = fn.type(phi);
    let bits = 0;
    let guessed = false;
    for (let i = fn.operandCount(phi) - 1; i >= 0; i--) {
      const input = fn.operand(phi, i);
      const isLater = this.widths[input] === 0 && fn.blockOf(input) >= 0;
      const isArithmetic = fn.op(input) >= Op.Add && fn.op(input) <= Op.Mul;
      guessed ||= isLater;
      bits = Math.max(bits, !isLater ? this.activeBits(input) : isArithmetic ? this.measure(input) : width);
    }
    if (guessed && bits < 64) this.guessed.push(phi);
    return bits;
  }

  private widestInput(phi: Value): number {
    let bits = 0;
    for (let i = this.fn.operandCount(phi) - 1; i >= 0; i--) bits = Math.max(bits, this.operandBits(phi, i));
    return bits;
  }

  private raiseWrongGuesses(giveUp: boolean): boolean {
    let wrong = false;
    for (const phi of this.guessed) {
      const bits = this.widestInput(phi);
      if (bits <= this.activeBits(phi)) continue;
      this.widths[phi] = 1 + bits;
      wrong = true;
    }
    if (wrong && giveUp) for (const phi of this.guessed) this.widths[phi] = 1 + 64;
    return wrong;
  }

  private measureAgain(): void {
    const { fn, flow, widths } = this;
    for (let index = 0; index < flow.size; index++) {
      for (let value = fn.first(flow.blockAt(index)); value !== NO_VALUE; value = fn.next(value)) {
        if (!isInt(fn.type(value))) continue;
        const bits = fn.op(value) === Op.Phi ? this.widestInput(value) : this.measure(value);
        widths[value] = Math.max(widths[value], 1 + bits);
      }
    }
  }
}
