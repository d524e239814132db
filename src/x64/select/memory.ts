import { alignUp } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import { ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { AtomicOp, Flag, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { firstLive } from "../../ir/sites.js";
import { bitsOf, isFloat, isInt, isVector, sizeOf, storeSizeOf, type Type, VOID } from "../../ir/types.js";
import { STACK_ALIGNMENT } from "../abi.js";
import { Bit, Form, sized } from "../encoding/forms.js";
import { Bank, Constant, Demand, Kind, Memory, NO_VIRTUAL, Role, type Virtual } from "../machine.js";
import { Register } from "../registers.js";
import { unsignedLow } from "./constants.js";
import { extended, isMachineWidth, signExtendInto, zeroExtendingLoad } from "./extend.js";
import { typed } from "./float.js";
import { arithmeticForm, immediateForm, toMemoryForm } from "./integer.js";
import { recordedOperands } from "./recorded.js";
import type { Selector } from "./selector.js";
import { IN_MEMORY } from "./selector.js";

const LARGEST_FRAME = 1 << 30;

/** An integer of 3, 5, 6 or 7 bytes is read with its padding. Only a stack argument is still so odd by now. */
export function loadForm(selector: Selector, type: Type): Form {
  if (isVector(type)) return selector.moving(Form.MovupsRM, type);
  return isFloat(type) ? selector.vex(typed(Form.MovssRM, type)) : zeroExtendingLoad(sizeOf(type) * 8);
}

export function storeForm(selector: Selector, type: Type): Form {
  if (isVector(type)) return selector.moving(Form.MovupsMR, type);
  return isFloat(type) ? selector.vex(typed(Form.MovssMR, type)) : sized(Form.MovMR, storeSizeOf(type) * 8);
}

export function selectLoad(selector: Selector, value: Value): void {
  const { fn } = selector;
  const isAtomicVector = isVector(fn.type(value)) && (fn.flags(value) & Flag.OrderingMask) !== 0;
  const form = isAtomicVector ? selector.moving(Form.MovapsRM, fn.type(value)) : loadForm(selector, fn.type(value));
  selector.unary(form, selector.result(value), selector.memoryAt(fn.operand(value, 0)));
}

/** One instruction, which reads the live values as it starts. */
export function selectAccess(selector: Selector, access: Value): void {
  const { fn, code, address } = selector;
  const site = fn.site(access);
  const virtuals = recordedOperands(selector, access, firstLive(Op.Access, site));
  const pointer = fn.operand(access, 0);
  const { result } = site.signature;
  const stored = result === VOID ? fn.operand(access, 1) : NO_VALUE;
  const isImmediate = stored !== NO_VALUE && isStoredAsImmediate(fn, stored);
  const source = stored === NO_VALUE || isImmediate ? NO_VIRTUAL : selector.use(stored);
  selector.memoryAt(pointer);
  // The instruction's reference is needed for the site.
  if (address.memory === Memory.Symbol) selector.computedMemory(selector.use(pointer), NO_VIRTUAL, 0, 0);
  if (stored !== NO_VALUE) storeTo(selector, stored, source);
  else if (fn.flags(access) & Flag.Extends)
    signExtendInto(selector, selector.result(access), IN_MEMORY, result, fn.type(access));
  else selector.unary(loadForm(selector, result), selector.result(access), IN_MEMORY);
  code.markSite(access);
  for (const virtual of virtuals) code.add(virtual, Demand.Observed);
  code.hasObservers = true;
}

function isStoredAsImmediate(fn: IrFunction, value: Value): boolean {
  const type = fn.type(value);
  return fn.isConst(value) && (storeSizeOf(type) <= 4 || (bitsOf(type) === 64 && fn.isSmallConst(value)));
}

/** To the selector's address, from `source`, or with none as an immediate. */
function storeTo(selector: Selector, value: Value, source: Virtual): void {
  const { fn } = selector;
  const type = fn.type(value);
  if (source !== NO_VIRTUAL) selector.effect(storeForm(selector, type), source, IN_MEMORY);
  else selector.effect(sized(Form.MovMI, storeSizeOf(type) * 8), NO_VIRTUAL, IN_MEMORY, unsignedLow(fn, value));
}

function isSequential(selector: Selector, value: Value): boolean {
  return (selector.fn.flags(value) & Flag.OrderingMask) >> ORDERING_SHIFT === Ordering.SeqCst;
}

export function selectStore(selector: Selector, store: Value): void {
  const { fn } = selector;
  const pointer = fn.operand(store, 0);
  const value = fn.operand(store, 1);
  const type = fn.type(value);
  const bits = storeSizeOf(type) * 8;
  if (isStoredAsImmediate(fn, value)) {
    selector.memoryAt(pointer);
    storeTo(selector, value, NO_VIRTUAL);
  } else if (
    !isInt(type) ||
    fn.flags(store) & (Flag.Volatile | Flag.OrderingMask) ||
    !updateInPlace(selector, pointer, value)
  ) {
    const stored = bitsOf(type) === bits ? selector.use(value) : extended(selector, value, false, 64);
    selector.memoryAt(pointer);
    storeTo(selector, value, stored);
  }
  if (isSequential(selector, store)) selectFence(selector, store);
}

/** `*p = *p op x` as one instruction. */
function updateInPlace(selector: Selector, pointer: Value, value: Value): boolean {
  const { fn } = selector;
  const op = fn.op(value);
  const bits: number = fn.type(value);
  const hasForm = op === Op.Add || op === Op.Sub || (op >= Op.And && op <= Op.Xor);
  if (!hasForm || !isMachineWidth(bits) || !selector.isFoldable(value, op)) return false;
  for (let side = 0; side < (op === Op.Sub ? 1 : 2); side++) {
    const load = fn.operand(value, side);
    if (!selector.isFoldableLoad(load) || fn.operand(load, 0) !== pointer) continue;
    const other = fn.operand(value, 1 - side);
    const form = arithmeticForm(op);
    if (fn.isSmallConst(other)) {
      selector.effect(sized(immediateForm(form), bits), NO_VIRTUAL, selector.folded(load), fn.low(other));
    } else {
      selector.effect(sized(toMemoryForm(form), bits), selector.use(other), selector.folded(load));
    }
    return true;
  }
  return false;
}

/** x86 orders everything but a store before a later load, so only sequential consistency costs an instruction. */
export function selectFence(selector: Selector, value: Value): void {
  if (isSequential(selector, value)) selector.code.begin(Kind.Plain, Form.Mfence);
}

export function selectAtomicRmw(selector: Selector, value: Value): void {
  const { fn } = selector;
  const bits = bitsOf(fn.type(value));
  let operand = selector.useOperand(value, 1);
  if (fn.aux(value) === AtomicOp.Sub) operand = selector.inPlace(sized(Form.NegM, 64), selector.temporary(), operand);
  const form = fn.aux(value) === AtomicOp.Xchg ? Form.XchgMR : Form.XaddMR | Bit.Lock;
  selector.twoAddress(sized(form, bits), selector.result(value), operand, selector.memoryAt(fn.operand(value, 0)));
}

export function selectCmpXchg(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const form = sized(Form.CmpxchgMR | Bit.Lock, bitsOf(fn.type(value)));
  selector.effect(form, selector.useOperand(value, 2), selector.memoryAt(fn.operand(value, 0)));
  code.addFixed(selector.useOperand(value, 1), Demand.UseFixed, Register.Rax);
  code.addFixed(selector.result(value), Demand.DefFixed, Register.Rax);
}

/** Returns the offset of `size` new bytes among the locals. */
export function reserveLocal(selector: Selector, size: number, alignment: number): number {
  const { code, fn } = selector;
  const offset = alignUp(code.localBytes, Math.min(alignment, STACK_ALIGNMENT));
  code.localBytes = offset + size;
  if (size < 0 || code.localBytes > LARGEST_FRAME) {
    throw selector.module.error("ERR_LIMIT", "the stack frame is larger than 1 GiB", fn, selector.root);
  }
  return offset;
}

/** Gives the static allocas their places, small ones first so that they get short displacements. */
export function placeAllocas(selector: Selector): void {
  const { fn, code, facts } = selector;
  for (let round = 0; round < 2; round++) {
    for (const alloca of facts.allocas) {
      const size = fn.operand(alloca, 0);
      if (fn.blockOf(alloca) !== ENTRY || !fn.isConst(size) || facts.useCounts[alloca] === 0) continue;
      if (fn.saturatedOf(size) > STACK_ALIGNMENT !== (round === 1)) continue;
      selector.root = alloca;
      const offset = reserveLocal(selector, fn.saturatedOf(size) || 1, fn.aux(alloca) || 1);
      selector.bind(alloca, code.addVirtual(Bank.General, Constant.Local, offset));
    }
  }
}

export function selectDynamicAlloca(selector: Selector, value: Value): void {
  const { code } = selector;
  const size = selector.useOperand(value, 0);
  const padded = selector.inPlace(sized(Form.AddMI, 64), selector.temporary(), size, STACK_ALIGNMENT - 1);
  const rounded = selector.inPlace(sized(Form.AndMI, 64), selector.temporary(), padded, -STACK_ALIGNMENT);
  code.begin(Kind.DynamicAlloca);
  code.add(selector.result(value), Demand.DefTied, Role.Reg);
  code.add(rounded, Demand.UseRegister);
  code.hasDynamicStack = true;
}

/** Copies `size` bytes into one of the frame's areas. */
export function copyBytes(selector: Selector, area: Memory, start: number, from: Virtual, size: number): void {
  const { code } = selector;
  if (size > 8 * 16) {
    const to = selector.unary(sized(Form.LeaRM, 64), selector.temporary(), selector.frameMemory(area, start));
    code.begin(Kind.Plain, Form.Movsb);
    code.addFixed(to, Demand.UseFixed, Register.Rdi);
    code.addFixed(from, Demand.UseFixed, Register.Rsi);
    code.addFixed(selector.integer(size), Demand.UseFixed, Register.Rcx);
    code.setClobbers((1 << Register.Rdi) | (1 << Register.Rsi) | (1 << Register.Rcx));
    return;
  }
  for (let offset = 0, chunk = 16; offset < size; offset += chunk) {
    while (chunk > size - offset) chunk >>= 1;
    const held = selector.temporary(chunk === 16 ? Bank.Vector : Bank.General);
    const load = chunk === 16 ? selector.vex(Form.MovupsRM) : zeroExtendingLoad(chunk * 8);
    selector.unary(load, held, selector.computedMemory(from, NO_VIRTUAL, 0, offset));
    const store = chunk === 16 ? selector.vex(Form.MovupsMR) : sized(Form.MovMR, chunk * 8);
    selector.effect(store, held, selector.frameMemory(area, start + offset));
  }
}
