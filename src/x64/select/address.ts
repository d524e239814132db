import { NO_VALUE, type Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Form, sized } from "../encoding/forms.js";
import { Constant, Demand, Memory, NO_VIRTUAL, Role, Trait, type Virtual } from "../machine.js";
import { isNearSymbol } from "./constants.js";
import { isLeaFactor, multiplyByConstant } from "./integer.js";
import { IN_MEMORY, type Selector } from "./selector.js";

/** Leaves room to add a frame offset, or the distance to a symbol, without overflow. */
const LARGEST_DISPLACEMENT = 1 << 28;
const LONGEST_CHAIN = 6;

/** An x86 memory operand, matched from a chain of PtrAdds. */
export class Address {
  memory: Memory = Memory.None;
  base: Virtual = NO_VIRTUAL;
  index: Virtual = NO_VIRTUAL;
  shift = 0;
  displacement = 0;
  /** The load that is folded into the instruction, if any. */
  load: Value = NO_VALUE;
  private symbol = 0;
  private indexValue: Value = NO_VALUE;
  private scale = 1;

  constructor(private readonly selector: Selector) {}

  reset(memory: Memory, displacement: number): void {
    this.memory = memory;
    this.load = NO_VALUE;
    this.base = NO_VIRTUAL;
    this.index = NO_VIRTUAL;
    this.shift = 0;
    this.displacement = displacement;
  }

  /** With `computing`, the pointer is the PtrAdd being selected, which must be taken apart whatever it costs. */
  match(pointer: Value, offset: number, computing = false): void {
    const { selector } = this;
    const { fn } = selector;
    this.displacement = offset;
    this.indexValue = NO_VALUE;
    let base = pointer;
    for (let depth = 0; depth < LONGEST_CHAIN && fn.op(base) === Op.PtrAdd; depth++) {
      if (!this.absorb(base, computing && depth === 0)) break;
      base = fn.operand(base, 0);
    }
    let index = NO_VIRTUAL;
    let shift = 0;
    if (this.indexValue !== NO_VALUE) {
      this.simplifyIndex();
      // The multiplication may itself use this address.
      const { displacement, scale } = this;
      index = selector.use(this.indexValue);
      shift = Math.min(3, 31 - Math.clz32(scale & -scale));
      // A scaled lea is slower than an add on some CPUs, so a multiplication that is needed anyway does it all.
      if (computing && scale >> shift !== 1 && !isLeaFactor(scale >> shift)) shift = 0;
      const factor = scale >> shift;
      if (factor !== 1) index = multiplyByConstant(selector, selector.temporary(), index, factor, 64);
      this.displacement = displacement;
    }
    this.reset(Memory.Computed, this.displacement);
    this.index = index;
    this.shift = shift;
    this.setBase(base);
  }

  /** Makes this the r/m operand of the newest instruction. */
  attach(): void {
    const { code } = this.selector;
    code.setMemory(this.memory, this.displacement, this.shift);
    if (this.load !== NO_VALUE) code.origins?.noteLoad(code.instructionCount, this.load);
    if (this.memory === Memory.Symbol) code.setReference(this.symbol);
    if (this.base !== NO_VIRTUAL) code.add(this.base, Demand.UseRegister, Role.Base);
    if (this.index !== NO_VIRTUAL) code.add(this.index, Demand.UseRegister, Role.Index);
  }

  private absorb(step: Value, forced: boolean): boolean {
    const { selector } = this;
    const { fn, facts, flow } = selector;
    const index = fn.operand(step, 1);
    const scale = fn.aux(step);
    if (!forced) {
      if (!selector.canReadOperandsHere(step)) return false;
      // A pointer that has a register anyway is the better base: folding would keep its own base alive too.
      const baseOp = fn.op(fn.operand(step, 0));
      const hasFreeBase = fn.isConst(index) && (baseOp === Op.Alloca || baseOp === Op.Symbol);
      if (facts.escapes[step] !== 0 && !hasFreeBase) return false;
    }
    if (fn.isSmallConst(index) && this.displace(saturatedProduct(fn.low(index), scale))) return true;
    if (this.indexValue !== NO_VALUE) return false;
    if (!forced) {
      const sameLoop = flow.loops.loopOf(fn.blockOf(step)) === flow.loops.loopOf(fn.blockOf(selector.root));
      const isFree = scale === 1 || scale === 2 || scale === 4 || scale === 8;
      if (!sameLoop || (!isFree && !selector.hasOneUse(step))) return false;
    }
    this.indexValue = index;
    this.scale = scale;
    return true;
  }

  private displace(amount: number): boolean {
    if (Math.abs(this.displacement + amount) >= LARGEST_DISPLACEMENT) return false;
    this.displacement += amount;
    return true;
  }

  /** Moves constant addends of the index into the displacement, and its shifts into the scale. */
  private simplifyIndex(): void {
    const { selector } = this;
    const { fn } = selector;
    for (let depth = 0; depth < LONGEST_CHAIN; depth++) {
      const index = this.indexValue;
      const op = fn.op(index);
      const isAdd = op === Op.Add || (op === Op.Or && (fn.flags(index) & Flag.Exact) !== 0);
      if ((!isAdd && op !== Op.Shl) || !fn.isSmallConst(fn.operand(index, 1))) return;
      if (!selector.hasOneUse(index) && selector.facts.isMoreThanIndex[index] !== 0) return;
      const amount = fn.low(fn.operand(index, 1));
      if (isAdd) {
        if (!this.displace(saturatedProduct(amount, this.scale))) return;
      } else {
        if (amount < 0 || amount > 3 || this.scale * (1 << amount) > 8) return;
        this.scale <<= amount;
      }
      this.indexValue = fn.operand(index, 0);
    }
  }

  private setBase(base: Value): void {
    const { selector } = this;
    const { fn, code } = selector;
    if (fn.op(base) === Op.Symbol && this.index === NO_VIRTUAL && isNearSymbol(selector.module, fn.symbolOf(base))) {
      if (this.displace(fn.symbolOffset(base))) {
        this.memory = Memory.Symbol;
        this.symbol = fn.symbolOf(base);
        return;
      }
    }
    const virtual = selector.use(base);
    const constant = code.constant(virtual);
    if ((constant === Constant.Local || constant === Constant.Incoming) && this.displace(code.firstWord(virtual))) {
      this.memory = constant === Constant.Local ? Memory.Local : Memory.Incoming;
    } else {
      this.base = virtual;
    }
  }
}

export function selectPtrAdd(selector: Selector, value: Value): void {
  selector.address.match(value, 0, true);
  const { memory, base, index, shift, displacement } = selector.address;
  const target = selector.result(value);
  // An add is shorter than a lea, can read a spilled operand, and still becomes a lea when that saves a move.
  if (memory === Memory.Computed && index === NO_VIRTUAL) {
    selector.inPlace(sized(Form.AddMI, 64), target, base, displacement, Trait.CanLea);
  } else if (memory === Memory.Computed && shift === 0 && displacement === 0) {
    selector.twoAddress(sized(Form.AddRM, 64), target, base, index, Trait.Commutes | Trait.CanLea);
  } else {
    selector.unary(sized(Form.LeaRM, 64), target, IN_MEMORY);
  }
}
