// Legalisation has chosen the instruction for each vector operation; what is left is to place its operands.
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { bitsOf, I64, isVector, scalarOf } from "../../ir/types.js";
import { usesXmm } from "../abi.js";
import { Bit, Form } from "../encoding/forms.js";
import { MASKED_LOAD, MASKED_STORE, Shape, Sse, type VectorForm } from "../encoding/vector-forms.js";
import { Feature } from "../features.js";
import { Bank, Demand, Kind, Role, Trait, type Virtual } from "../machine.js";
import { loadForm } from "./memory.js";
import type { Selector, Source } from "./selector.js";

export function selectVector(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  if (fn.op(value) === Op.Intrinsic && fn.aux(value) === Intrinsic.MaskedLoad) {
    selectMaskedAccess(selector, value);
    return;
  }
  if (fn.op(value) !== Op.Intrinsic || fn.aux(value) !== Intrinsic.Packed)
    throw selector.module.error("ERR_UNSUPPORTED", "no instruction for this vector operation", fn, value);
  const choice = fn.operand(value, fn.operandCount(value) - 1);
  const shaped = fn.low(choice);
  const immediate = fn.high(choice);
  const form = selector.vex((shaped & ~(Shape.Mask | Shape.Commutes)) as Form);
  const first = fn.operand(value, 0);
  const target = selector.result(value);
  switch (shaped & Shape.Mask) {
    case Shape.Unary:
      selector.unary(form, target, unarySource(selector, shaped, first), immediate);
      break;
    case Shape.FromRegister:
      if ((shaped & ~Bit.Long) !== Sse.Movaps)
        betweenRegisters(selector, form, target, Role.Reg, selector.use(first), Role.Rm, immediate);
      else if (isVector(fn.type(first)) || !selector.isFoldableLoad(first)) selector.copy(target, selector.use(first));
      else selector.unary(loadForm(selector, fn.type(first)), target, selector.source(first));
      break;
    case Shape.ToRm:
      betweenRegisters(selector, form, target, Role.Rm, selector.use(first), Role.Reg, immediate);
      break;
    case Shape.Shift:
      if (!selector.has(Feature.Avx)) selector.inPlace(form, target, selector.use(first), immediate);
      else betweenRegisters(selector, form, target, Role.Vvvv, selector.use(first), Role.Rm, immediate);
      break;
    case Shape.Accumulates: {
      const factor = selector.useOperand(value, 1);
      selector.twoAddress(form, target, selector.use(first), selector.source(fn.operand(value, 2)));
      code.add(factor, Demand.UseRegister, Role.Vvvv);
      break;
    }
    case Shape.Selects: {
      const mask = selector.useOperand(value, 2);
      selector.threeAddress(form, target, selector.use(first), selector.source(fn.operand(value, 1)));
      code.add(mask, Demand.UseRegister, Role.Is4);
      break;
    }
    default: {
      const second = fn.operand(value, 1);
      const commutes = (shaped & Shape.Commutes) !== 0;
      const swap = commutes && suitsMemory(selector, first) && !selector.isFoldableLoad(second);
      const left = selector.use(swap ? second : first);
      const right = selector.source(swap ? first : second);
      selector.sse(form, target, left, right, commutes ? Trait.Commutes : Trait.None, immediate);
    }
  }
}

/** Once legal, its operands are the address, a register of lanes for a mask, and what a store stores. */
export function selectMaskedAccess(selector: Selector, access: Value): void {
  const { fn, code } = selector;
  const type = fn.type(fn.operand(access, 1));
  const size = bitsOf(scalarOf(type)) === 64 ? Bit.Wide : 0;
  const mask = selector.useOperand(access, 1);
  if (fn.aux(access) === Intrinsic.MaskedLoad) {
    const form = selector.moving(MASKED_LOAD | size, type);
    selector.threeAddress(form, selector.result(access), mask, selector.memoryAt(fn.operand(access, 0)));
    return;
  }
  const stored = selector.useOperand(access, 2);
  selector.effect(selector.moving(MASKED_STORE | size, type), stored, selector.memoryAt(fn.operand(access, 0)));
  code.add(mask, Demand.UseRegister, Role.Vvvv);
}

/** An extension or a broadcast may be given the bytes that it reads as a scalar. */
function unarySource(selector: Selector, shaped: VectorForm, input: Value): Source {
  const type = selector.fn.type(input);
  if (usesXmm(type) || shaped === Sse.Movd || shaped === Sse.Movq || selector.isFoldableLoad(input))
    return selector.source(input);
  const move = selector.vex(Form.MovdRM | (type === I64 ? Bit.Wide : 0));
  return selector.unary(move, selector.temporary(Bank.Vector), selector.use(input));
}

function suitsMemory(selector: Selector, value: Value): boolean {
  return selector.fn.op(value) === Op.Aggregate || selector.isFoldableLoad(value);
}

function betweenRegisters(
  { code }: Selector,
  form: Form,
  target: Virtual,
  targetRole: Role,
  source: Virtual,
  sourceRole: Role,
  immediate: number,
): void {
  code.begin(Kind.Plain, form, immediate);
  code.add(target, Demand.Def, targetRole);
  code.add(source, Demand.UseRegister, sourceRole);
}
