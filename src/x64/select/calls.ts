// Both sides of the calling convention: parameters and returns, arguments and results.

import { Attribute } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { byValueSize, Convention, Passing, passingKind, type Signature } from "../../ir/signature.js";
import { NO_SYMBOL, type SymbolId } from "../../ir/symbols.js";
import { isInt, isStruct } from "../../ir/types.js";
import { type CallLayout, callLayout, ON_STACK, STACK_ALIGNMENT, usesXmm } from "../abi.js";
import { Form, sized } from "../encoding/forms.js";
import { Bank, Constant, Demand, FLAG_BITS, Kind, Memory, NO_VIRTUAL, Role, type Virtual } from "../machine.js";
import { movesStack } from "../prepare/moved-stack.js";
import { ARGUMENT_REGISTERS, Register, XMM_ARGUMENT_COUNT } from "../registers.js";
import { extended } from "./extend.js";
import { copyBytes, loadForm, reserveLocal, storeForm } from "./memory.js";
import { computeOwedValues } from "./recorded.js";
import type { Selector } from "./selector.js";

export const GENERAL_SAVE_BYTES = ARGUMENT_REGISTERS.length * 8;
export const REGISTER_SAVE_BYTES = GENERAL_SAVE_BYTES + XMM_ARGUMENT_COUNT * 16;

/** A `ret` holds no more, and a function that adds more could step over the stack's guard. */
const MOST_POPPED_BYTES = 4096;
/** From the stack arguments: where the prologue pushes rbp, and the epilogue pops it. */
const PUSHED_RBP = -16;

/**
 * Where the function finds its own arguments, or puts those of a tail call, with offsets in `Memory.Incoming`.
 * Under tailcc the two end at the same place. With a frame pointer, ghccc's argument in rbp is in the frame.
 */
function layoutInPlace({ fn, code }: Selector, signature: Signature): CallLayout {
  const layout = callLayout(signature);
  if (signature.convention === Convention.Tail) {
    const shift = callLayout(fn.signature).poppedBytes + code.addedArgumentBytes - layout.poppedBytes;
    return { ...layout, offsets: layout.offsets.map((offset) => offset + shift) };
  }
  if (signature.convention !== Convention.Ghc || !(fn.attributes & Attribute.FramePointer)) return layout;
  return {
    ...layout,
    registers: layout.registers.map((register) => (register === Register.Rbp ? ON_STACK : register)),
    offsets: layout.offsets.map((offset, i) => (layout.registers[i] === Register.Rbp ? PUSHED_RBP : offset)),
  };
}

function poppedBy(selector: Selector, signature: Signature): number {
  const { poppedBytes } = callLayout(signature);
  if (poppedBytes <= MOST_POPPED_BYTES) return poppedBytes;
  const message = `a tailcc function takes at most ${MOST_POPPED_BYTES} bytes of stack arguments`;
  throw selector.module.error("ERR_LIMIT", message, selector.fn);
}

/** For a tailcc function, before anything is selected. */
export function makeRoomForTailCalls(selector: Selector): void {
  const { fn, code, flow } = selector;
  const own = poppedBy(selector, fn.signature);
  for (let index = 0; index < flow.size; index++) {
    const call = fn.op(flow.terminator(index)) === Op.Ret ? tailCallBefore(selector, flow.terminator(index)) : NO_VALUE;
    if (call === NO_VALUE) continue;
    code.addedArgumentBytes = Math.max(code.addedArgumentBytes, poppedBy(selector, fn.signatureAt(call)) - own);
  }
}

function isByValue(signature: Signature, index: number): boolean {
  return passingKind(signature.passing[index]) === Passing.ByValue;
}

/** A `byval` parameter is the address of the caller's copy. */
export function bindByValueParams(selector: Selector): void {
  const { fn, code } = selector;
  for (let i = 0; i < fn.params.length; i++) {
    if (!isByValue(fn.signature, i)) continue;
    selector.bind(
      fn.params[i],
      code.addVirtual(Bank.General, Constant.Incoming, layoutInPlace(selector, fn.signature).offsets[i]),
    );
  }
}

export function selectEntry(selector: Selector): void {
  const { fn, code, pending } = selector;
  const { registers, offsets } = layoutInPlace(selector, fn.signature);
  code.begin(Kind.Entry);
  for (let i = 0; i < fn.params.length; i++) {
    const param = fn.params[i];
    if (pending[param] !== 0 && registers[i] !== ON_STACK)
      code.addFixed(selector.result(param), Demand.DefFixed, registers[i]);
  }
  for (let i = 0; i < fn.params.length; i++) {
    const param = fn.params[i];
    if (pending[param] === 0) continue;
    selector.unary(
      loadForm(selector, fn.type(param)),
      selector.result(param),
      selector.frameMemory(Memory.Incoming, offsets[i]),
    );
  }
}

/** An i1 is always zero-extended, as C and JS callers both expect 0 or 1. */
function passed(selector: Selector, value: Value, passing: Passing): Virtual {
  const type = selector.fn.type(value);
  const extend = passing === Passing.SignExtend || passing === Passing.ZeroExtend || type === 1;
  if (!extend || !isInt(type)) return selector.use(value);
  return extended(selector, value, passing === Passing.SignExtend, type <= 32 ? 32 : 64);
}

/** Writes the stack arguments, and readies the others for `addArguments`. They start at operand 1. */
export function prepareArguments(selector: Selector, call: Value, signature: Signature, area = Memory.Outgoing): void {
  const { fn, code } = selector;
  const layout = callLayout(signature);
  const { registers, offsets } = area === Memory.Outgoing ? layout : layoutInPlace(selector, signature);
  if (area === Memory.Outgoing) code.outgoingBytes = Math.max(code.outgoingBytes, layout.stackBytes);
  selector.outgoing.length = 0;
  for (let i = 0; i < registers.length; i++) {
    const argument = fn.operand(call, i + 1);
    const virtual = passed(selector, argument, signature.passing[i]);
    selector.outgoing.push(virtual);
    if (!isByValue(signature, i)) continue;
    code.outgoingBytes = Math.max(code.outgoingBytes, layout.stackBytes);
    copyBytes(selector, Memory.Outgoing, layout.offsets[i], virtual, byValueSize(signature.passing[i]));
  }
  for (let i = 0; i < registers.length; i++) {
    if (registers[i] !== ON_STACK) continue;
    const type = signature.params[i];
    if (!isByValue(signature, i)) {
      const form = usesXmm(type) ? storeForm(selector, type) : sized(Form.MovMR, 64);
      selector.effect(form, selector.outgoing.at(i), selector.frameMemory(area, offsets[i]));
    } else if (area !== Memory.Outgoing) {
      // A tail call's copies may come from the very area they go to, hence the two steps.
      const copy = selector.unary(
        sized(Form.LeaRM, 64),
        selector.temporary(),
        selector.frameMemory(Memory.Outgoing, layout.offsets[i]),
      );
      copyBytes(selector, area, offsets[i], copy, byValueSize(signature.passing[i]));
    }
  }
}

export function addArguments(selector: Selector, signature: Signature, layout = callLayout(signature)): void {
  const { registers, xmmCount } = layout;
  for (let i = 0; i < registers.length; i++) {
    if (registers[i] !== ON_STACK) selector.code.addFixed(selector.outgoing.at(i), Demand.UseFixed, registers[i]);
  }
  if (signature.fixedCount >= 0) selector.code.addFixed(selector.integer(xmmCount), Demand.UseFixed, Register.Rax);
}

/** The parts of a struct result are defined as the ExtractValues that follow the call. */
export function addResults(selector: Selector, call: Value, signature: Signature): void {
  const { fn, code, pending } = selector;
  const { results, preserved, poppedBytes } = callLayout(signature);
  code.setClobbers(~preserved & ~(1 << Register.Rsp));
  code.hasCalls = true;
  // The callee's tail calls move its return address, so an unwinder cannot tell this frame's rsp from that.
  if (poppedBytes > 0) code.hasDynamicStack = true;
  if (!isStruct(signature.result)) {
    if (pending[call] !== 0) code.addFixed(selector.result(call), Demand.DefFixed, results[0]);
    return;
  }
  for (let part = fn.next(call); fn.op(part) === Op.ExtractValue || fn.op(part) === Op.Relocate; part = fn.next(part)) {
    if (fn.op(part) !== Op.ExtractValue || pending[part] === 0) continue;
    code.addFixed(selector.result(part), Demand.DefFixed, results[fn.aux(part)]);
  }
}

/** Makes repeated ExtractValues of one part of a call's result share a register. */
export function mergeResultParts(selector: Selector, part: Value): void {
  const { fn } = selector;
  for (let earlier = fn.previous(part); earlier !== fn.operand(part, 0); earlier = fn.previous(earlier)) {
    if (fn.op(earlier) !== Op.ExtractValue || fn.aux(earlier) !== fn.aux(part)) continue;
    selector.copy(selector.result(part), selector.use(earlier));
    return;
  }
}

/** The symbol that a `call rel32` can name, or NO_SYMBOL. */
export function directTarget(selector: Selector, callee: Value): SymbolId {
  const { fn } = selector;
  return fn.op(callee) === Op.Symbol && fn.symbolOffset(callee) === 0 ? fn.symbolOf(callee) : NO_SYMBOL;
}

export function selectCall(selector: Selector, call: Value): void {
  const { fn, code } = selector;
  const signature = fn.callSignature(call);
  const callee = fn.operand(call, 0);
  const target = directTarget(selector, callee);
  if (fn.flags(call) & Flag.BeforeStackMap) computeOwedValues(selector);
  prepareArguments(selector, call, signature);
  const source = target === NO_SYMBOL ? selector.source(callee) : NO_VIRTUAL;
  code.begin(Kind.Call, Form.CallM, fn.flags(call) | (poppedBy(selector, signature) << FLAG_BITS));
  code.setReference(target);
  if (target === NO_SYMBOL) selector.addSource(source);
  addArguments(selector, signature);
  addResults(selector, call, signature);
}

/** The call that a `ret` can become a jump to, or NO_VALUE. */
export function tailCallBefore(selector: Selector, ret: Value): Value {
  const { fn } = selector;
  let call = fn.previous(ret);
  while (fn.op(call) === Op.ExtractValue || fn.op(call) === Op.Bitcast) call = fn.previous(call);
  if (fn.isMustTail(call)) return call;
  if (fn.op(call) !== Op.Call) return NO_VALUE;
  if (!selector.optimize || !(fn.flags(call) & Flag.Tail) || call !== fn.previous(ret)) return NO_VALUE;
  // The callee may `longjmp` back to this frame.
  if (fn.attributes & Attribute.CallsReturnsTwice && !(fn.flags(call) & Flag.ReturnsTwice)) return NO_VALUE;
  const signature = fn.callSignature(call);
  const returnsIt =
    fn.operandCount(ret) === 1 && fn.operand(ret, 0) === call && signature.resultPassing === fn.signature.resultPassing;
  const { convention } = fn.signature;
  // The epilogue of a preserve_mostcc function restores the argument registers.
  if (signature.convention !== convention || convention === Convention.PreserveMost) return NO_VALUE;
  const needsNoRoom =
    callLayout(signature).stackBytes === 0 || (convention === Convention.Tail && !movesStack(fn, call));
  const fits = needsNoRoom && fn.signature.fixedCount < 0 && structReturnParam(selector) === NO_VALUE;
  return fits && (returnsIt || fn.operandCount(ret) === 0) ? call : NO_VALUE;
}

/** Starts the instruction for a call or a site, with its arguments. */
export function beginTailCall(selector: Selector, call: Value): void {
  const { fn, code } = selector;
  const signature = fn.signatureAt(call);
  const { stackBytes, poppedBytes } = callLayout(signature);
  const room = callLayout(fn.signature).stackBytes;
  if (poppedBytes === 0 && stackBytes > room) {
    const message = `a musttail call passes ${stackBytes} bytes on the stack, and its caller has only ${room}; tailcc has no such limit`;
    throw selector.module.error("ERR_VERIFY", message, fn, call);
  }
  if (fn.signature.fixedCount >= 0 && fn.op(call) === Op.Call) {
    throw selector.module.error(
      "ERR_UNSUPPORTED",
      "musttail cannot forward variadic arguments; pass a va_list instead",
      fn,
      call,
    );
  }
  prepareArguments(selector, call, signature, Memory.Incoming);
  code.begin(Kind.TailCall, Form.JmpM, poppedBytes);
  addArguments(selector, signature, layoutInPlace(selector, signature));
}

export function selectTailCall(selector: Selector, call: Value): void {
  const { fn, code } = selector;
  const target = directTarget(selector, fn.operand(call, 0));
  beginTailCall(selector, call);
  const { spare } = callLayout(fn.callSignature(call));
  if (target === NO_SYMBOL) code.addFixed(selector.useOperand(call, 0), Demand.UseFixed, spare, Role.Rm);
  code.setReference(target);
}

function structReturnParam({ fn }: Selector): Value {
  const index = fn.signature.passing.indexOf(Passing.StructReturn);
  return index < 0 ? NO_VALUE : fn.params[index];
}

export function selectReturn(selector: Selector, ret: Value): void {
  const { fn, code } = selector;
  const { results } = callLayout(fn.signature);
  const count = fn.operandCount(ret);
  selector.outgoing.length = 0;
  for (let i = 0; i < count; i++)
    selector.outgoing.push(passed(selector, fn.operand(ret, i), fn.signature.resultPassing));
  code.begin(Kind.Return);
  for (let i = 0; i < count; i++) code.addFixed(selector.outgoing.at(i), Demand.UseFixed, results[i]);
  const hidden = count === 0 ? structReturnParam(selector) : NO_VALUE;
  if (hidden !== NO_VALUE) code.addFixed(selector.use(hidden), Demand.UseFixed, Register.Rax);
}

/** Fills in a System V `va_list`: two offsets into the save area, the stack arguments, and the save area. */
export function selectVaStart(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  if (code.registerSaveArea < 0) code.registerSaveArea = reserveLocal(selector, REGISTER_SAVE_BYTES, STACK_ALIGNMENT);
  const { generalCount, xmmCount, stackBytes } = callLayout(fn.signature);
  const list = fn.operand(value, 0);
  const store = sized(Form.MovMR, 64);
  selector.effect(Form.MovMI, NO_VIRTUAL, selector.memoryAt(list), generalCount * 8);
  selector.effect(Form.MovMI, NO_VIRTUAL, selector.memoryAt(list, 4), GENERAL_SAVE_BYTES + xmmCount * 16);
  selector.effect(store, code.addVirtual(Bank.General, Constant.Incoming, stackBytes), selector.memoryAt(list, 8));
  selector.effect(
    store,
    code.addVirtual(Bank.General, Constant.Local, code.registerSaveArea),
    selector.memoryAt(list, 16),
  );
}
