// Readies a module's calls for the conventions other than C, before any of its functions is compiled.
//
// preserve_mostcc: only a function of this module is trusted to preserve more than C does. A call to any other goes
// through a bridge, a small function that is so trusted, or else becomes a C call.
//
// ghccc: rbp carries an argument and is not preserved, so a function that has to do with it keeps no frame pointer. One
// that cannot do without makes its calls through a bridge, which has none.
import { Cursor } from "../ir/cursor.js";
import { Attribute, IrFunction } from "../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../ir/graph.js";
import { Intrinsic } from "../ir/intrinsics.js";
import type { IrModule } from "../ir/module.js";
import { Flag, isSite, Op } from "../ir/opcodes.js";
import { Convention, type Signature, signatureOf, withConvention } from "../ir/signature.js";
import { Linkage, type SymbolId } from "../ir/symbols.js";
import { PTR, VOID } from "../ir/types.js";
import { precedesStackMap } from "../passes/calls/stack-maps.js";
import { isSafepoint } from "../passes/gc/safepoints.js";
import { isStaticAlloca } from "../passes/gc/split.js";
import { callLayout, STACK_ALIGNMENT } from "./abi.js";
import { lowered } from "./legalize/signatures.js";
import { isLocalSymbol } from "./select/constants.js";

export function lowerConventions(module: IrModule, widest: number): void {
  const functions = module.definitions();
  for (const fn of functions) {
    // It could not both restore the argument registers and pass arguments in them.
    if (fn.signature.convention === Convention.PreserveMost && callsIn(fn).some((call) => fn.isMustTail(call)))
      fn.signature = withConvention(fn.signature, Convention.C);
  }
  const lowering = new Lowering(module, widest);
  for (const fn of functions) lowering.lower(fn);
}

/** Sites too. */
function callsIn(fn: IrFunction): Value[] {
  const calls: Value[] = [];
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if ((fn.op(value) === Op.Call || isSite(fn.op(value))) && fn.blockOf(value) !== NO_BLOCK) calls.push(value);
  }
  return calls;
}

function needsFramePointer(fn: IrFunction, calls: readonly Value[], widest: number): boolean {
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.blockOf(value) === NO_BLOCK) continue;
    if (fn.op(value) === Op.Alloca && !isStaticAlloca(fn, value)) return true;
    const intrinsic: Intrinsic = fn.aux(value);
    if (fn.op(value) === Op.Intrinsic && intrinsic >= Intrinsic.StackSave && intrinsic <= Intrinsic.FrameAddress)
      return true;
  }
  return calls.some((call) => !fn.isMustTail(call) && movesStack(lowered(fn.signatureAt(call), widest).signature));
}

function movesStack(signature: Signature): boolean {
  return signature.convention === Convention.Tail || callLayout(signature).stackAlignment > STACK_ALIGNMENT;
}

class Lowering {
  /** By name. */
  private readonly bridges = new Map<string, IrFunction>();

  constructor(
    private readonly module: IrModule,
    private readonly widest: number,
  ) {}

  lower(fn: IrFunction): void {
    const calls = callsIn(fn);
    const under = (convention: Convention) => calls.filter((call) => fn.signatureAt(call).convention === convention);
    for (const call of under(Convention.PreserveMost)) this.lowerPreserving(fn, call);
    const passingRbp = under(Convention.Ghc);
    if (passingRbp.length === 0 && fn.signature.convention !== Convention.Ghc) return;
    if (!needsFramePointer(fn, calls, this.widest)) {
      fn.attributes = (fn.attributes & ~Attribute.FramePointer) | Attribute.NoFramePointer;
      return;
    }
    fn.attributes |= Attribute.FramePointer;
    for (const call of passingRbp) if (!fn.isMustTail(call)) this.callWithoutRbp(fn, call);
  }

  private lowerPreserving(fn: IrFunction, call: Value): void {
    const { module } = this;
    const signature = fn.signatureAt(call);
    const plain = withConvention(signature, Convention.C);
    if (fn.op(call) !== Op.Call) {
      fn.setAux(call, fn.addSite({ ...fn.site(call), signature: plain }));
      return;
    }
    // Unwinding and stack walks know only where C's registers are kept.
    const isSeenThrough =
      (fn.flags(call) & (Flag.Invoked | Flag.ReturnsTwice | Flag.MustTail)) !== 0 ||
      precedesStackMap(module, fn, call) ||
      (fn.gc !== undefined && isSafepoint(module, fn, call));
    const target = fn.operand(call, 0);
    if (isSeenThrough || fn.op(target) !== Op.Symbol || fn.symbolOffset(target) !== 0) {
      fn.setAux(call, plain.id);
      return;
    }
    const id = fn.symbolOf(target);
    if (isLocalSymbol(module, id) && module.functionAt(id)?.signature === signature) return;
    const { result, params, passing, resultPassing } = signature;
    const outer = signatureOf(result, params, -1, passing, resultPassing, Convention.PreserveMost);
    const bridge = this.bridge(`${module.symbols[id]?.name ?? ""}.preserving`, outer, plain, id);
    fn.setOperand(call, 0, fn.symbol(bridge.id));
    fn.setAux(call, outer.id);
    // Such a call of a gc function is no safepoint.
    fn.setFlags(call, fn.flags(call) | Flag.GcLeaf);
  }

  private callWithoutRbp(fn: IrFunction, call: Value): void {
    if (fn.op(call) !== Op.Call) {
      const message =
        "a ghccc site is not supported in a function that needs its frame pointer, for a dynamic alloca or a tailcc call; move one of them to another function";
      throw this.module.error("ERR_UNSUPPORTED", message, fn, call);
    }
    const inner = fn.callSignature(call);
    const { result, params, passing, resultPassing } = inner;
    const outer = signatureOf(result, [...params, PTR], -1, passing, resultPassing, Convention.PreserveNone);
    const args = params.map((_, i) => fn.operand(call, i + 1));
    args.push(fn.operand(call, 0));
    const bridge = this.bridge("ghccc.bridge", outer, inner, undefined);
    const isLeaf = !isSafepoint(this.module, fn, call);
    const replacement = new Cursor(fn).atValue(call).call(outer, fn.symbol(bridge.id), args);
    fn.setFlags(replacement, fn.flags(call) | (isLeaf ? Flag.GcLeaf : Flag.None));
    fn.replace(call, replacement);
  }

  /** A function that passes its arguments on: to `target`, or with none to its last parameter. */
  private bridge(stem: string, outer: Signature, inner: Signature, target: SymbolId | undefined): IrFunction {
    const { module } = this;
    const key = `${stem} ${inner.id}`;
    const known = this.bridges.get(key);
    if (known !== undefined) return known;
    const name = module.freshName(stem);
    const bridge = module.define(new IrFunction(module.reserve(name), name, outer));
    bridge.linkage = Linkage.Internal;
    bridge.attributes = Attribute.Bridge;
    if (target !== undefined) bridge.attributes |= (module.functionAt(target)?.attributes ?? 0) & Attribute.Cold;
    const count = inner.params.length;
    const cursor = new Cursor(bridge).atEnd(bridge.addBlock());
    const callee = target === undefined ? bridge.params[count] : bridge.symbol(target);
    const result = cursor.call(inner, callee, bridge.params.slice(0, count));
    cursor.ret(inner.result === VOID ? NO_VALUE : result);
    this.bridges.set(key, bridge);
    return bridge;
  }
}
