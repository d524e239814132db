// Turns the calls that are complete in themselves into sites and regions. Explicit statepoints are in statepoints.ts.
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Convention, type Signature, signatureOf, withConvention } from "../../ir/signature.js";
import { type Bundle, DEFAULT_STATEPOINT_ID, GC_TRANSITION, type SiteInfo, siteInfo } from "../../ir/sites.js";
import { I64, isPointer, TOKEN, type Type, typeName, VOID } from "../../ir/types.js";
import type { CallText } from "./call-text.js";
import type { ValueReader } from "./values.js";

export function placeSite({ fn, cursor }: ValueReader, op: Op, site: SiteInfo, operands: readonly Value[]): Value {
  return cursor.many(op, site.signature.result, operands, fn.addSite(site));
}

/** Front ends often make a constant target with an `inttoptr` instruction. */
export function constantTarget(fn: IrFunction, target: Value): Value {
  if (fn.op(target) !== Op.IntToPtr) return target;
  const address = fn.operand(target, 0);
  if (!fn.isConst(address) || fn.type(address) !== I64 || !isPointer(fn.type(target))) return target;
  return fn.constant(fn.type(target), fn.low(address), fn.high(address));
}

export function placeStackMap(values: ValueReader, call: CallText): Value {
  call.allowBundles();
  expectResult(call, VOID);
  const site = {
    ...siteInfo(call.unsigned(0, "the id"), signatureOf(VOID, [])),
    byteCount: call.natural(1, "the number of shadow bytes"),
    liveCount: call.count - 2,
  };
  return placeSite(values, Op.StackMap, site, call.slice(2));
}

export function placePatchPoint(values: ValueReader, call: CallText): Value {
  call.allowBundles();
  const id = call.unsigned(0, "the id");
  const byteCount = call.natural(1, "the number of bytes");
  const target = constantTarget(values.fn, call.argument(2, "the target"));
  const firstLive = 4 + call.lengthOfList(3, "the number of arguments", 4);
  const signature = call.signature(call.result, 4, firstLive);
  const site = {
    ...siteInfo(id, signature),
    byteCount,
    convention: call.convention,
    liveCount: call.count - firstLive,
  };
  return placeSite(values, Op.PatchPoint, site, [target, ...call.slice(4)]);
}

/** `llvm.graft.faulting.load` and `llvm.graft.faulting.store`. */
export function placeAccess(values: ValueReader, call: CallText, isStore: boolean): Value {
  call.allowBundles();
  const id = call.unsigned(0, "the id");
  call.argument(1, "the address");
  const params = isStore ? [values.fn.type(call.argument(2, "the value"))] : [];
  if (isStore) expectResult(call, VOID);
  const site = { ...siteInfo(id, signatureOf(call.result, params)), liveCount: call.count - 2 - params.length };
  return placeSite(values, Op.Access, site, call.slice(1));
}

/** `llvm.experimental.guard` and `llvm.experimental.deoptimize`. */
export function placeDeoptimization(values: ValueReader, call: CallText, op: Op): Value {
  call.allowBundles("deopt");
  const state = call.bundle("deopt");
  if (state === undefined) throw call.error('the call needs a "deopt" bundle');
  if (op === Op.Guard) {
    call.argument(0, "the condition");
    expectResult(call, VOID);
  }
  // The handler is the runtime's, whatever convention the function has.
  const signature = withConvention(call.signature(call.result, op === Op.Guard ? 1 : 0, call.count), Convention.C);
  const site = { ...siteInfo(DEFAULT_STATEPOINT_ID, signature), liveCount: state.length };
  return placeSite(values, op, site, [...call.slice(0), ...state]);
}

/** An ordinary call with bundles. */
export function placeAutomaticStatepoint(
  values: ValueReader,
  call: CallText,
  callee: Value,
  signature: Signature,
): Value {
  call.allowBundles("deopt", "gc-transition");
  const transition = call.bundle("gc-transition");
  const state = call.bundle("deopt") ?? [];
  const site = {
    ...siteInfo(DEFAULT_STATEPOINT_ID, signature),
    convention: call.convention,
    flags: transition === undefined ? 0 : GC_TRANSITION,
    transitionCount: transition?.length ?? 0,
    liveCount: state.length,
    automatic: true,
  };
  return placeSite(values, Op.Statepoint, site, [callee, ...call.slice(0), ...(transition ?? []), ...state]);
}

export function placeRegionEntry({ fn, cursor }: ValueReader, call: CallText): Value {
  call.expectCount(0);
  expectResult(call, TOKEN);
  const bundles = call.bundles.map(({ tag, operands }): Bundle => ({ tag, operandCount: operands.length }));
  const operands = call.bundles.flatMap((bundle) => bundle.operands);
  return cursor.many(Op.RegionEntry, TOKEN, operands, fn.regions.push(bundles) - 1);
}

export function placeRegionExit({ cursor }: ValueReader, call: CallText): Value {
  call.allowBundles();
  call.expectCount(1);
  expectResult(call, VOID);
  return cursor.unary(Op.RegionExit, VOID, call.args[0]);
}

function expectResult(call: CallText, type: Type): void {
  if (call.result !== type) throw call.error(`the result must be ${typeName(type)}, not ${typeName(call.result)}`);
}
