// The instructions that work on a pair of registers, from which legalisation builds integers wider than 64 bits.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { I8 } from "../../ir/types.js";
import { Bit, Condition, Form, sized } from "../encoding/forms.js";
import { Demand, Kind, NO_VIRTUAL, Role, Trait, type Virtual } from "../machine.js";
import { Register } from "../registers.js";
import { arithmeticForm, immediateForm } from "./integer.js";
import type { Selector } from "./selector.js";

/** The `op` just before `high` that gives the lower half of the same result, if something needs it. */
function lowHalfOf({ fn, pending }: Selector, high: Value, op: Op): Value {
  const low = fn.previous(high);
  if (fn.op(low) !== op || pending[low] === 0) return NO_VALUE;
  return fn.operand(low, 0) === fn.operand(high, 0) && fn.operand(low, 1) === fn.operand(high, 1) ? low : NO_VALUE;
}

export function selectMulHigh(selector: Selector, value: Value, signed: boolean): void {
  const { fn, code } = selector;
  const low = lowHalfOf(selector, value, Op.Mul);
  // A constant can be made in rax, where any other operand has to be copied.
  const swap = fn.isConst(fn.operand(value, 1));
  const left = selector.useOperand(value, swap ? 1 : 0);
  const right = selector.useOperand(value, swap ? 0 : 1);
  code.begin(Kind.Plain, sized(signed ? Form.ImulM : Form.MulM, 64));
  code.addFixed(selector.result(value), Demand.DefFixed, Register.Rdx);
  if (low !== NO_VALUE) code.addFixed(selector.result(low), Demand.DefFixed, Register.Rax);
  code.addFixed(left, Demand.UseFixed, Register.Rax);
  selector.addSource(right);
  if (low === NO_VALUE) code.setClobbers(1 << Register.Rax);
}

/** AddHigh and SubHigh: `add` then `adc`, or `sub` then `sbb`. */
export function selectCarryChain(selector: Selector, value: Value, op: Op): void {
  const low = lowHalfOf(selector, value, op);
  const commutes = op === Op.Add ? Trait.Commutes : Trait.None;
  const lowTarget = low === NO_VALUE ? selector.temporary() : selector.result(low);
  const withCarry = op === Op.Add ? Form.AdcRM : Form.SbbRM;
  combine(selector, arithmeticForm(op), lowTarget, value, 0, commutes, Trait.None);
  combine(selector, withCarry, selector.result(value), value, 2, commutes, Trait.ReadsFlags);
}

/** AddCarrying and SubBorrowing. The one that yields the carry also serves the sum just before it. */
export function selectCarrying(selector: Selector, value: Value, adds: boolean): void {
  const { fn, code } = selector;
  const yieldsCarry = fn.type(value) === I8;
  const carry = fn.operand(value, 2);
  const before = yieldsCarry ? lowHalfOf(selector, value, Op.Intrinsic) : NO_VALUE;
  const isPair =
    before !== NO_VALUE &&
    fn.aux(before) === fn.aux(value) &&
    fn.type(before) !== I8 &&
    fn.operand(before, 2) === carry;
  const sum = !yieldsCarry ? selector.result(value) : isPair ? selector.result(before) : selector.temporary();
  const isFirst = fn.isConstEqual(carry, 0);
  if (!isFirst) selector.inPlace(sized(Form.AddMI, 8), selector.temporary(), selector.use(carry), -1);
  const form = isFirst ? (adds ? Form.AddRM : Form.SubRM) : adds ? Form.AdcRM : Form.SbbRM;
  const traits = (adds ? Trait.Commutes : Trait.None) | (isFirst ? Trait.None : Trait.ReadsFlags);
  const left = fn.operand(value, 0);
  selector.twoAddress(sized(form, fn.type(left)), sum, selector.use(left), selector.useOperand(value, 1), traits);
  if (!yieldsCarry) return;
  code.begin(Kind.Plain, Form.SetoM + Condition.Below, 0, Trait.ReadsFlags);
  code.add(selector.result(value), Demand.Def, Role.Rm);
}

/** Subtracts only for the flags. */
export function compareWide(selector: Selector, test: Value): Condition {
  selector.effect(sized(Form.CmpRM, 64), selector.useOperand(test, 0), selector.useOperand(test, 1));
  combine(selector, Form.SbbRM, selector.temporary(), test, 2, Trait.None, Trait.ReadsFlags);
  return selector.fn.aux(test) === Intrinsic.SLessWide ? Condition.Less : Condition.Below;
}

function combine(
  selector: Selector,
  form: Form,
  target: Virtual,
  value: Value,
  first: number,
  commutes: Trait,
  traits: Trait,
): void {
  const { fn } = selector;
  const left = selector.useOperand(value, first);
  const right = fn.operand(value, first + 1);
  if (fn.isSmallConst(right)) selector.inPlace(sized(immediateForm(form), 64), target, left, fn.low(right), traits);
  else selector.twoAddress(sized(form, 64), target, left, selector.use(right), commutes | traits);
}

export function selectWideDivision(selector: Selector, value: Value): void {
  const { code } = selector;
  const high = selector.useOperand(value, 0);
  const low = selector.useOperand(value, 1);
  const divisor = selector.useOperand(value, 2);
  code.begin(Kind.Plain, sized(Form.DivM, 64));
  code.addFixed(selector.result(value), Demand.DefFixed, Register.Rax);
  code.addFixed(low, Demand.UseFixed, Register.Rax);
  code.addFixed(high, Demand.UseFixed, Register.Rdx);
  selector.addSource(divisor);
  code.setClobbers((1 << Register.Rax) | (1 << Register.Rdx));
}

/** Where cmpxchg16b wants the halves of the expected value and of the replacement. */
const EXCHANGE_REGISTERS = [Register.Rax, Register.Rdx, Register.Rbx, Register.Rcx];

/** A CmpXchg of two halves. Those of the old value are the ExtractValues that follow it. */
export function selectWideCmpXchg(selector: Selector, value: Value): void {
  const { fn, code, pending } = selector;
  selector.effect(Form.Cmpxchg16bM | Bit.Lock, NO_VIRTUAL, selector.memoryAt(fn.operand(value, 0)));
  for (let i = 0; i < EXCHANGE_REGISTERS.length; i++)
    code.addFixed(selector.useOperand(value, i + 1), Demand.UseFixed, EXCHANGE_REGISTERS[i]);
  for (let half = fn.next(value); fn.op(half) === Op.ExtractValue; half = fn.next(half)) {
    if (pending[half] !== 0) code.addFixed(selector.result(half), Demand.DefFixed, EXCHANGE_REGISTERS[fn.aux(half)]);
  }
  code.setClobbers((1 << Register.Rax) | (1 << Register.Rdx));
}
