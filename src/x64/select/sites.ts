import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Convention, firstLive, firstPair, firstRoot } from "../../ir/sites.js";
import { NO_SYMBOL } from "../../ir/symbols.js";
import { VOID } from "../../ir/types.js";
import { usesXmm } from "../abi.js";
import { Demand, Kind } from "../machine.js";
import { Register } from "../registers.js";
import { addArguments, addResults, directTarget, prepareArguments } from "./calls.js";
import { recordedOperands } from "./recorded.js";
import type { Selector } from "./selector.js";

/** All general registers but rsp, rbp and r11, and all XMM registers but the allocator's scratch. */
const MOST_GENERAL_ARGUMENTS = 13;
const MOST_XMM_ARGUMENTS = 15;
const MOST_LOCATIONS = 0xffff;
/** A statepoint's record opens with this many constants. */
export const STATEPOINT_HEADER = 3;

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
  if (count - first + STATEPOINT_HEADER > MOST_LOCATIONS) {
    throw selector.module.error("ERR_LIMIT", `a stack map record holds at most ${MOST_LOCATIONS} locations`, fn, value);
  }
  const virtuals = recordedOperands(selector, value, first);
  const followsConvention = op !== Op.StackMap && !anyRegister;
  if (followsConvention) prepareArguments(selector, value, site.signature);

  code.begin(Kind.Site);
  code.setReference(code.sites.length);
  code.setClobbers(anyRegister ? 1 << Register.R11 : 0);
  code.needsFramePointer = true;
  const start = code.operandCount;
  if (siteCalls(fn, value)) {
    const callee = fn.operand(value, 0);
    const target = directTarget(selector, callee);
    const isAddress = fn.isConst(callee) && op === Op.PatchPoint;
    if (target === NO_SYMBOL && !isAddress) code.addFixed(selector.use(callee), Demand.UseFixed, Register.R11);
  }
  if (followsConvention) {
    addArguments(selector, site.signature);
    addResults(selector, value, site.signature);
  }
  code.sites.push({ value, firstRecorded: code.operandCount - start });
  if (anyRegister) addAnyRegisterResult(selector, value);
  for (let i = first; i < count; i++) {
    let demand = i < firstLive(op, site) ? Demand.UseRegister : Demand.Recorded;
    if (op === Op.Statepoint)
      demand = i >= firstPair(op, site) && i < firstRoot(op, site) ? Demand.Relocated : Demand.InSlot;
    code.add(virtuals[i - first], demand);
  }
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
