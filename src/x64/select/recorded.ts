// Puts the values of a site in forms that its record can describe.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { isInt, isVector } from "../../ir/types.js";
import { Constant, type Virtual } from "../machine.js";
import { extended, isMachineWidth } from "./extend.js";
import { bankOf, type Selector } from "./selector.js";

const MOST_LOCATIONS = 0xffff;
/** A statepoint's record opens with this many constants. */
export const STATEPOINT_HEADER = 3;

/** For a stack map straight after a call, the work is left to that call, which is selected later and runs earlier. */
export function recordedOperands(selector: Selector, site: Value, first: number): Virtual[] {
  const { fn } = selector;
  if (fn.operandCount(site) - first + STATEPOINT_HEADER > MOST_LOCATIONS) {
    throw selector.module.error("ERR_LIMIT", `a stack map record holds at most ${MOST_LOCATIONS} locations`, fn, site);
  }
  const later: Value[] = [];
  let call = fn.op(site) === Op.StackMap ? fn.previous(site) : NO_VALUE;
  for (; call !== NO_VALUE && (fn.op(call) < Op.Call || fn.op(call) === Op.Intrinsic); call = fn.previous(call)) {
    later.push(call);
  }
  const followsCall = fn.op(call) === Op.Call && (fn.flags(call) & Flag.BeforeStackMap) !== 0;
  const virtuals: Virtual[] = [];
  for (let i = first; i < fn.operandCount(site); i++) {
    const value = fn.operand(site, i);
    const needsWork =
      followsCall && (hasOddWidth(selector, value) || isUnnameable(selector, value, selector.use(value)));
    if (needsWork && value !== call && !later.includes(value)) {
      const virtual = selector.temporary(bankOf(fn.type(value)));
      selector.owed.push({ value, virtual });
      virtuals.push(virtual);
    } else virtuals.push(recorded(selector, value));
  }
  return virtuals;
}

export function computeOwedValues(selector: Selector): void {
  for (const { value, virtual } of selector.owed) selector.copy(virtual, recorded(selector, value));
  selector.owed.length = 0;
}

function recorded(selector: Selector, value: Value): Virtual {
  const virtual = hasOddWidth(selector, value) ? extended(selector, value, false, 64) : selector.use(value);
  if (!isUnnameable(selector, value, virtual)) return virtual;
  return selector.copy(selector.temporary(bankOf(selector.fn.type(value))), virtual);
}

/** A record tells a value's size in bytes, so the bits between an odd width and that must be zero. */
function hasOddWidth({ fn }: Selector, value: Value): boolean {
  return isInt(fn.type(value)) && !isMachineWidth(fn.type(value));
}

/** A record has no way to name an address that the linker chooses, or a vector constant. */
function isUnnameable({ fn, code }: Selector, value: Value, virtual: Virtual): boolean {
  const constant = code.constant(virtual);
  if (constant === Constant.Symbol || constant === Constant.SymbolCell) return true;
  return constant !== Constant.None && isVector(fn.type(value));
}
