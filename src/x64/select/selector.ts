// The state and the vocabulary of instruction selection.
//
// Selection walks each function backwards. Asking for a value's register (`use`) is what makes its instruction be
// emitted later in the walk, so an instruction that all its users fold into themselves simply disappears.
import { bytes, ints } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { firstPair } from "../../ir/sites.js";
import { bitsOf, GC_PTR, isFloat, isVector, storeSizeOf, type Type } from "../../ir/types.js";
import { isYmm } from "../abi.js";
import { Bit, type Form } from "../encoding/forms.js";
import { Feature } from "../features.js";
import type { Flow } from "../flow.js";
import type { LiteralPool } from "../literals.js";
import {
  Bank,
  Constant,
  Demand,
  Kind,
  MachineFunction,
  Memory,
  NO_VIRTUAL,
  Role,
  Trait,
  type Virtual,
} from "../machine.js";
import { Address } from "./address.js";
import { constantVirtual, localAddress } from "./constants.js";
import { Facts } from "./facts.js";

/** What fills an r/m field: a virtual, or IN_MEMORY for the address that `selector.address` holds. */
export type Source = Virtual;
export const IN_MEMORY = -1 as Source;

/** In place of an offset in the pool, for zero. */
const NO_LITERAL = -16;

export function bankOf(type: Type): Bank {
  return isFloat(type) ? Bank.Float : !isVector(type) ? Bank.General : isYmm(type) ? Bank.Ymm : Bank.Vector;
}

/** Integers of up to 32 bits are computed in 32-bit instructions, and the rest in 64-bit ones. */
export function registerBits(type: Type): number {
  return type <= 32 ? 32 : 64;
}

export class Selector {
  readonly fn: IrFunction;
  readonly code: MachineFunction;
  readonly facts: Facts;
  readonly address: Address;
  /** The instruction being selected. Whatever is folded executes at its place. */
  root: Value = NO_VALUE;
  /** 1 where some user needs the value in a register, and its instruction is still to be emitted. */
  readonly pending: Uint8Array;
  /** The arguments of the call being selected, or the results of the return. */
  readonly outgoing = new IntList<Virtual>();
  /** What a stack map has left for the call before it to compute. */
  readonly owed: { readonly value: Value; readonly virtual: Virtual }[] = [];
  private readonly virtuals: Int32Array;
  private readonly integers = new Map<number, Virtual>();
  private readonly literals = new Map<number, Virtual>();

  constructor(
    readonly module: IrModule,
    readonly flow: Flow,
    readonly pool: LiteralPool,
    private readonly features: Feature,
    readonly optimize: boolean,
  ) {
    this.fn = flow.fn;
    this.code = new MachineFunction(flow);
    this.facts = new Facts(flow);
    this.address = new Address(this);
    this.pending = bytes(flow.fn.valueCount);
    this.virtuals = ints(flow.fn.valueCount);
  }

  has(feature: Feature): boolean {
    return (this.features & feature) !== 0;
  }

  /** The virtual that holds a value. */
  use(value: Value): Virtual {
    const known = this.virtuals[value] as Virtual;
    return known !== NO_VIRTUAL ? known : this.firstUse(value);
  }

  useOperand(value: Value, index: number): Virtual {
    return this.use(this.fn.operand(value, index));
  }

  /** The virtual that the value's own instruction defines. */
  result(value: Value): Virtual {
    const virtual = this.use(value);
    this.pending[value] = 0;
    return virtual;
  }

  /** The value's virtual if it has one yet, without asking for it. */
  peek(value: Value): Virtual {
    return this.virtuals[value] as Virtual;
  }

  /** For a value that needs no instruction of its own. */
  bind(value: Value, virtual: Virtual): void {
    this.virtuals[value] = virtual;
  }

  temporary(bank: Bank = Bank.General): Virtual {
    return this.code.addVirtual(bank);
  }

  /** A 64-bit constant; by default `low` is zero-extended. */
  integer(low: number, high = 0): Virtual {
    const { code } = this;
    const key = (low ^ Math.imul(high, 0x9e3779b1)) & 0x3fffffff;
    const known = this.integers.get(key);
    if (known !== undefined && code.firstWord(known) === (low | 0) && code.secondWord(known) === (high | 0))
      return known;
    const virtual = code.addVirtual(Bank.General, Constant.Integer, low, high);
    this.integers.set(key, virtual);
    return virtual;
  }

  /** An XMM constant from its four 32-bit words, lowest first. */
  literal(first: number, second: number, third = 0, fourth = 0, bank = Bank.Vector): Virtual {
    const isZero = (first | second | third | fourth) === 0;
    return this.literalAt(isZero ? NO_LITERAL : this.pool.add(first | 0, second | 0, third | 0, fourth | 0), bank);
  }

  /** A YMM constant from its eight words. */
  wideLiteral(words: readonly number[]): Virtual {
    return this.literalAt(words.every((word) => word === 0) ? NO_LITERAL : this.pool.addWide(words), Bank.Ymm);
  }

  hasOneUse(value: Value): boolean {
    return this.facts.useCounts[value] === 1;
  }

  /** Whether `value` is an `op` that only its user needs, and that is no dearer at the root than where it is. */
  isFoldable(value: Value, op: Op): boolean {
    return this.fn.op(value) === op && this.hasOneUse(value) && this.fn.blockOf(value) === this.fn.blockOf(this.root);
  }

  /** Whether the operands of `value` can be read at the root. A collector may have moved unlisted GC pointers by then. */
  canReadOperandsHere(value: Value): boolean {
    const { facts, fn } = this;
    if (!facts.hasStatepoints || fn.type(fn.operand(value, 0)) !== GC_PTR) return true;
    return facts.callEpochs[value] === facts.callEpochs[this.root];
  }

  isFoldableLoad(value: Value): boolean {
    const { fn, facts } = this;
    if (fn.op(value) !== Op.Load || !this.hasOneUse(value) || fn.flags(value) & (Flag.Volatile | Flag.OrderingMask)) {
      return false;
    }
    return facts.memoryEpochs[value] === facts.memoryEpochs[this.root];
  }

  /**
   * The value as an r/m operand that reads `bits` bits, folding its load where that is safe.
   * There is one `address`, so emit the instruction before asking for another source.
   */
  source(value: Value, bits: number = bitsOf(this.fn.type(value))): Source {
    const type = this.fn.type(value);
    // Without VEX, a packed operand in memory must be aligned. The load's own word for that is not taken, as a slip
    // would then show only on older CPUs.
    if (!this.isFoldableLoad(value) || storeSizeOf(type) * 8 !== bits) return this.use(value);
    if (bits >= 128 && !this.has(Feature.Avx)) return this.use(value);
    return this.folded(value);
  }

  /** The memory that a foldable load reads. */
  folded(load: Value): Source {
    this.address.match(this.fn.operand(load, 0), 0);
    this.address.load = load;
    return IN_MEMORY;
  }

  memoryAt(pointer: Value, offset = 0): Source {
    this.address.match(pointer, offset);
    return IN_MEMORY;
  }

  /** `target = form source`. */
  unary(form: Form, target: Virtual, source: Source, immediate = 0, traits = Trait.None): Virtual {
    this.code.begin(Kind.Plain, form, immediate, traits);
    this.code.add(target, Demand.Def, Role.Reg);
    this.addSource(source);
    return target;
  }

  /** `target = left; target form= right`. */
  twoAddress(form: Form, target: Virtual, left: Virtual, right: Source, traits = Trait.None, immediate = 0): Virtual {
    this.code.begin(
      Kind.Plain,
      form,
      immediate,
      right === IN_MEMORY ? traits & ~(Trait.Commutes | Trait.CanLea) : traits,
    );
    this.code.add(target, Demand.DefTied, Role.Reg);
    this.code.add(left, Demand.UseRegister);
    this.addSource(right);
    return target;
  }

  /** `target = operand; form target`, for a form whose destination is its r/m field. */
  inPlace(form: Form, target: Virtual, operand: Virtual, immediate = 0, traits = Trait.None): Virtual {
    this.code.begin(Kind.Plain, form, immediate, traits);
    this.code.add(target, Demand.DefTied, Role.Rm);
    this.code.add(operand, Demand.UseRegister);
    return target;
  }

  /** A VEX form: `target = vvvv form source`. */
  threeAddress(
    form: Form,
    target: Virtual,
    vvvv: Virtual,
    source: Source,
    traits = Trait.None,
    immediate = 0,
  ): Virtual {
    this.code.begin(Kind.Plain, form, immediate, source === IN_MEMORY ? traits & ~Trait.Commutes : traits);
    this.code.add(target, Demand.Def, Role.Reg);
    this.code.add(vvvv, Demand.UseRegister, Role.Vvvv);
    this.addSource(source);
    return target;
  }

  /** An SSE form with two inputs, in its VEX encoding where the CPU has that. */
  sse(form: Form, target: Virtual, left: Virtual, right: Source, traits = Trait.None, immediate = 0): Virtual {
    if (this.has(Feature.Avx)) return this.threeAddress(form | Bit.Vex, target, left, right, traits, immediate);
    return this.twoAddress(form, target, left, right, traits, immediate);
  }

  /** An SSE form with no vvvv field, in its VEX encoding where the CPU has that. */
  vex(form: Form): Form {
    return this.has(Feature.Avx) ? form | Bit.Vex : form;
  }

  /** The same for a form that moves a whole register with a value of this type. */
  moving(form: Form, type: Type): Form {
    return isYmm(type) ? form | Bit.Vex | Bit.Long : this.vex(form);
  }

  /** A comparison or a store: it defines no register. `reg` may be NO_VIRTUAL. */
  effect(form: Form, reg: Virtual, source: Source, immediate = 0): void {
    this.code.begin(Kind.Plain, form, immediate);
    if (reg !== NO_VIRTUAL) this.code.add(reg, Demand.UseRegister, Role.Reg);
    this.addSource(source);
  }

  copy(target: Virtual, from: Virtual): Virtual {
    this.code.begin(Kind.Copy);
    this.code.add(target, Demand.DefTied);
    this.code.add(from, Demand.UseRegister);
    return target;
  }

  /** Gives the newest instruction its r/m operand. */
  addSource(source: Source): void {
    if (source === IN_MEMORY) this.address.attach();
    else this.code.add(source, Demand.UseAny, Role.Rm);
  }

  /** An address in one of the frame's areas. */
  frameMemory(area: Memory, offset: number): Source {
    this.address.reset(area, offset);
    return IN_MEMORY;
  }

  /** `[base + (index << shift) + displacement]`; either register may be NO_VIRTUAL. */
  computedMemory(base: Virtual, index: Virtual, shift: number, displacement: number): Source {
    const { address } = this;
    address.reset(Memory.Computed, displacement);
    address.base = base;
    address.index = index;
    address.shift = shift;
    return IN_MEMORY;
  }

  private literalAt(offset: number, bank: Bank): Virtual {
    let virtual = this.literals.get(offset + bank);
    if (virtual === undefined) {
      virtual = this.code.addVirtual(bank, offset === NO_LITERAL ? Constant.XmmZero : Constant.Literal, offset);
      this.literals.set(offset + bank, virtual);
    }
    return virtual;
  }

  private firstUse(value: Value): Virtual {
    const { fn, virtuals } = this;
    let owner = value;
    for (let next = this.aliasOf(owner); next !== NO_VALUE; next = this.aliasOf(owner)) {
      owner = next;
      if (virtuals[owner] !== NO_VIRTUAL) break;
    }
    if (virtuals[owner] === NO_VIRTUAL) virtuals[owner] = localAddress(this, owner);
    if (virtuals[owner] === NO_VIRTUAL) {
      const isConstant = fn.blockOf(owner) < 0 && fn.op(owner) !== Op.Param;
      virtuals[owner] = isConstant ? constantVirtual(this, owner) : this.code.addVirtual(bankOf(fn.type(owner)));
      this.pending[owner] = 1;
    }
    for (let alias = value; alias !== owner; alias = this.aliasOf(alias)) virtuals[alias] = virtuals[owner];
    return virtuals[owner] as Virtual;
  }

  /** The value whose register serves for this one too, if any. */
  private aliasOf(value: Value): Value {
    const { fn } = this;
    const op = fn.op(value);
    if (op === Op.Relocate) {
      // The collector updates the pointer's slot in place, and every later use reloads from there.
      const statepoint = fn.operand(value, 0);
      return fn.operand(statepoint, firstPair(Op.Statepoint, fn.site(statepoint)) + 2 * fn.aux(value) + 1);
    }
    if (op < Op.Trunc || op > Op.Freeze) return NO_VALUE;
    const operand = fn.operand(value, 0);
    const from = fn.type(operand);
    const to = fn.type(value);
    if (op === Op.Freeze) return operand;
    if (op === Op.Bitcast) return bankOf(from) === bankOf(to) ? operand : NO_VALUE;
    // An integer made from a GC pointer must not change when the object moves.
    if (isVector(to) || from === GC_PTR || to === GC_PTR) return NO_VALUE;
    if (op === Op.Trunc || op === Op.PtrToInt) return operand;
    return (op === Op.ZExt || op === Op.IntToPtr) && this.facts.isZeroExtended(operand) ? operand : NO_VALUE;
  }
}
