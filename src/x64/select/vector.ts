// Legalisation has chosen the instruction for each vector operation; what is left is to place its operands.
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { isVector } from "../../ir/types.js";
import type { Form } from "../encoding/forms.js";
import { Shape, Sse } from "../encoding/vector-forms.js";
import { Feature } from "../features.js";
import { Demand, Kind, Role, Trait, type Virtual } from "../machine.js";
import { loadForm } from "./memory.js";
import type { Selector } from "./selector.js";

export function selectVector(selector: Selector, value: Value): void {
  const { fn, code } = selector;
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
      selector.unary(form, target, selector.source(first), immediate);
      break;
    case Shape.FromRegister:
      if (shaped === Sse.Movaps && !isVector(fn.type(first)) && selector.isFoldableLoad(first))
        selector.unary(loadForm(selector, fn.type(first)), target, selector.source(first));
      else betweenRegisters(selector, form, target, Role.Reg, selector.use(first), Role.Rm, immediate);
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
