import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Convention } from "../../ir/signature.js";
import { firstLive, firstPair, firstRoot } from "../../ir/sites.js";
import { NO_SYMBOL } from "../../ir/symbols.js";
import { VOID } from "../../ir/types.js";
import { callLayout, ON_STACK, usesXmm } from "../abi.js";
import { Bank, Constant, Demand, Kind } from "../machine.js";
import { CALLER_SAVED, GENERAL, lowestRegister, Register, XMM } from "../registers.js";
import { addArguments, addResults, beginTailCall, directTarget, prepareArguments } from "./calls.js";
import { recordedOperands } from "./recorded.js";
import type { Selector } from "./selector.js";

/** All general registers but rsp, rbp and r11, and all XMM registers but the allocator's scratch. */
const MOST_GENERAL_ARGUMENTS = 13;
const MOST_XMM_ARGUMENTS = 15;

/** Whether the site, as compiled, ends in a call. */
export function siteCalls(fn: IrFunction, value: Value): boolean {
  if (fn.op(value) === Op.Statepoint) return fn.site(value).byteCount === 0;
  return fn.op(value) === Op.PatchPoint && !fn.isConstEqual(fn.operand(value, 0), 0);
}

export function selectSite(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const op = fn.op(value);
  const site = fn.site(value);
  const anyRegister = site.convention === Convention.AnyReg && op === Op.PatchPoint;
  const first = anyRegister ? 1 : firstLive(op, site);
  const count = fn.operandCount(value);
  const virtuals = recordedOperands(selector, value, first);
  const followsConvention = op !== Op.StackMap && !anyRegister;
  if (followsConvention) prepareArguments(selector, value, site.signature);

  code.begin(Kind.Site);
  code.hasCallingSites = true;
  code.setClobbers(anyRegister ? 1 << Register.R11 : 0);
  addComputedTarget(selector, value);
  if (followsConvention) {
    addArguments(selector, site.signature);
    addResults(selector, value, site.signature);
  }
  code.markSite(value);
  if (anyRegister) addAnyRegisterResult(selector, value);
  for (let i = first; i < count; i++) {
    let demand = i < firstLive(op, site) ? Demand.UseRegister : Demand.Recorded;
    if (op === Op.Statepoint)
      demand = i >= firstPair(op, site) && i < firstRoot(op, site) ? Demand.Relocated : Demand.InSlot;
    code.add(virtuals[i - first], demand);
  }
}

/** The frame is gone by the site, so its live values are constants or in registers that the epilogue leaves alone. */
export function selectTailSite(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const site = fn.site(value);
  const { registers, spare } = callLayout(site.signature);
  const virtuals = recordedOperands(selector, value, firstLive(Op.PatchPoint, site));
  let free =
    CALLER_SAVED & ~(1 << spare) & ~(1 << Register.Xmm15) & ~(site.signature.fixedCount < 0 ? 0 : 1 << Register.Rax);
  for (const register of registers) if (register !== ON_STACK) free &= ~(1 << register);
  beginTailCall(selector, value);
  addComputedTarget(selector, value);
  code.markSite(value);
  for (const virtual of virtuals) {
    const constant = code.constant(virtual);
    if (constant !== Constant.None && constant !== Constant.Local && constant !== Constant.Incoming) {
      code.add(virtual, Demand.Observed);
      continue;
    }
    const choices = free & (code.bank(virtual) === Bank.General ? GENERAL : XMM);
    if (choices === 0) {
      const message = "the live values of a musttail patchpoint must fit the registers that its arguments leave free";
      throw selector.module.error("ERR_LIMIT", message, fn, value);
    }
    code.addFixed(virtual, Demand.UseFixed, lowestRegister(choices));
    free &= ~(choices & -choices);
  }
}

function addComputedTarget(selector: Selector, site: Value): void {
  const { fn, code } = selector;
  if (!siteCalls(fn, site)) return;
  const callee = fn.operand(site, 0);
  if (directTarget(selector, callee) !== NO_SYMBOL || (fn.isConst(callee) && fn.op(site) === Op.PatchPoint)) return;
  code.addFixed(selector.use(callee), Demand.UseFixed, callLayout(fn.site(site).signature).spare);
}

function addAnyRegisterResult(selector: Selector, value: Value): void {
  const { fn } = selector;
  const { params, result } = fn.site(value).signature;
  const xmmCount = params.filter(usesXmm).length;
  const generalCount = params.length - xmmCount;
  if (generalCount > MOST_GENERAL_ARGUMENTS || xmmCount > MOST_XMM_ARGUMENTS) {
    const limits = `${MOST_GENERAL_ARGUMENTS} integer and ${MOST_XMM_ARGUMENTS} floating-point arguments`;
    throw selector.module.error("ERR_LIMIT", `an anyregcc patchpoint takes at most ${limits}`, fn, value);
  }
  if (result === VOID) return;
  // A patch may write its result before it has read every argument, unless they take all the registers.
  const isFull = usesXmm(result) ? xmmCount === MOST_XMM_ARGUMENTS : generalCount === MOST_GENERAL_ARGUMENTS;
  selector.code.add(selector.result(value), isFull ? Demand.Def : Demand.DefEarly);
}
