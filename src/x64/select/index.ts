// Instruction selection. Needs a legal, prepared function; makes machine IR on the same blocks.
import { grown, ints } from "../../ir/arrays.js";
import { Attribute } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { isX86Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { NO_ORIGIN, type PositionTable } from "../../ir/positions.js";
import { Convention } from "../../ir/signature.js";
import { isStruct, isVector, typeName } from "../../ir/types.js";
import { PAGE_SIZE, usesXmm } from "../abi.js";
import { Form, sized } from "../encoding/forms.js";
import { Selector as Landing } from "../exceptions/landings.js";
import {
  Bank,
  Constant,
  Demand,
  type Instruction,
  Kind,
  type MachineFunction,
  Trait,
  type Virtual,
} from "../machine.js";
import { XMM } from "../registers.js";
import { selectPtrAdd } from "./address.js";
import {
  bindByValueParams,
  makeRoomForTailCalls,
  mergeResultParts,
  selectCall,
  selectEntry,
  selectReturn,
  selectTailCall,
  tailCallBefore,
} from "./calls.js";
import { selectIntegerSelect, selectTest, setFlags } from "./conditions.js";
import { extended, selectExtension } from "./extend.js";
import {
  selectBitcast,
  selectFloatArithmetic,
  selectFloatConversion,
  selectSignChange,
  selectXmmSelect,
} from "./float.js";
import { selectAdd, selectDivision, selectLogic, selectMul, selectShift, selectSub } from "./integer.js";
import { selectIntrinsic } from "./intrinsics.js";
import {
  placeAllocas,
  selectAccess,
  selectAtomicRmw,
  selectCmpXchg,
  selectDynamicAlloca,
  selectFence,
  selectLoad,
  selectStore,
} from "./memory.js";
import { InstructionOrigins } from "./origins.js";
import type { Selector } from "./selector.js";
import { selectSite, selectTailSite } from "./sites.js";
import { selectVector } from "./vector.js";
import { selectWideCmpXchg } from "./wide.js";
import { selectX86 } from "./x86.js";

/** The inputs that each block's jump hands to the phis of its successor. */
interface PhiInputs {
  readonly starts: Int32Array;
  readonly virtuals: Int32Array;
}

/** Collects the instructions, which are made a group at a time and last group first, into their final order. */
class Order {
  private reversed: Int32Array;
  private count = 0;

  constructor(private readonly code: MachineFunction) {
    this.reversed = ints(code.flow.fn.valueCount + 8);
  }

  /** `root` is what the group stands for. */
  endGroup(root: Value): void {
    const end = this.code.instructionCount;
    this.code.origins?.note(this.count, end, root);
    if (end > this.reversed.length) this.reversed = grown(this.reversed, end);
    for (let i = this.count; i < end; i++) this.reversed[i] = end - 1 - (i - this.count);
    this.count = end;
  }

  finish(): void {
    const { code, count } = this;
    code.reorder(this.reversed);
    for (let index = 0; index <= code.flow.size; index++) code.blockStarts[index] = count - code.blockStarts[index];
  }
}

export function select(selector: Selector): MachineFunction {
  const { fn, flow, code, facts, pending } = selector;
  code.callsReturnsTwice = (fn.attributes & Attribute.CallsReturnsTwice) !== 0;
  code.needsFramePointer = (fn.attributes & Attribute.FramePointer) !== 0;
  if (fn.origin !== NO_ORIGIN) code.origins = new InstructionOrigins(selector.module.positions as PositionTable, fn);
  if (fn.signature.convention === Convention.Tail) makeRoomForTailCalls(selector);
  placeAllocas(selector);
  bindByValueParams(selector);
  const inputs = collectPhiInputs(selector);
  const order = new Order(code);
  for (let index = flow.size - 1; index >= 0; index--) {
    const block = flow.blockAt(index);
    const last = selectTerminator(selector, index, inputs);
    order.endGroup(last);
    let value = fn.previous(last);
    for (; value !== NO_VALUE && fn.op(value) !== Op.Phi; value = fn.previous(value)) {
      if (pending[value] === 0 && !facts.hasEffects(value)) continue;
      selector.root = value;
      selectInstruction(selector, value);
      order.endGroup(value);
    }
    if (index === 0) selectEntry(selector);
    else if (value !== NO_VALUE) selectPhis(selector, block);
    order.endGroup(NO_VALUE);
    code.blockStarts[index] = code.instructionCount;
  }
  order.finish();
  if (code.hasYmmValues) loseUpperHalvesAtCalls(code);
  // The loop that probes a large frame moves rsp, so only rbp can tell an unwinder where the frame is.
  const isLarge = code.localBytes + code.outgoingBytes >= PAGE_SIZE;
  const wantsOne = (isLarge || code.hasCallingSites) && !(fn.attributes & Attribute.NoFramePointer);
  if (code.hasDynamicStack || wantsOne) code.needsFramePointer = true;
  return code;
}

/** The search for a thread-local variable keeps the XMM registers, but only their lower halves. */
function loseUpperHalvesAtCalls(code: MachineFunction): void {
  for (let at = 0 as Instruction; at < code.instructionCount; at++)
    if (code.kind(at) === Kind.Call) code.addClobbers(at, XMM);
}

/** Phi inputs are asked for first, as those on back edges are selected before their phi is. */
function collectPhiInputs(selector: Selector): PhiInputs {
  const { fn, flow } = selector;
  const starts = ints(flow.size + 1);
  for (let index = 0; index < flow.size; index++) {
    let count = 0;
    if (fn.op(flow.terminator(index)) === Op.Br) {
      for (let phi = fn.first(fn.target(flow.terminator(index), 0)); fn.op(phi) === Op.Phi; phi = fn.next(phi)) count++;
    }
    starts[index + 1] = starts[index] + count;
  }
  const virtuals = ints(starts[flow.size]);
  for (let index = 1; index < flow.size; index++) {
    for (let phi = fn.first(flow.blockAt(index)), nth = 0; fn.op(phi) === Op.Phi; phi = fn.next(phi), nth++) {
      for (let i = fn.operandCount(phi) - 1; i >= 0; i--) {
        const from = flow.loops.indexOf(fn.target(phi, i));
        if (from >= 0) virtuals[starts[from] + nth] = selector.useOperand(phi, i);
      }
    }
  }
  return { starts, virtuals };
}

function selectPhis(selector: Selector, block: Block): void {
  const { fn, code } = selector;
  code.begin(Kind.Phis);
  for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) code.add(selector.result(phi), Demand.Def);
}

/** Returns the terminator, or the tail call that takes its place. */
function selectTerminator(selector: Selector, index: number, inputs: PhiInputs): Value {
  const { fn, code } = selector;
  const terminator = selector.flow.terminator(index);
  selector.root = terminator;
  switch (fn.op(terminator)) {
    case Op.Br:
      code.begin(Kind.Jump);
      for (let i = inputs.starts[index]; i < inputs.starts[index + 1]; i++)
        code.add(inputs.virtuals[i] as Virtual, Demand.PhiInput);
      break;
    case Op.CondBr:
      if (fn.flags(terminator) & Flag.OnFault)
        code.begin(Kind.Invoke, 0, fn.flags(terminator) & Flag.Implicit ? Landing.NullFault : Landing.Fault);
      else code.begin(Kind.Branch, 0, setFlags(selector, fn.operand(terminator, 0)), Trait.ReadsFlags);
      break;
    case Op.Switch:
      jumpTo(selector, loadFromTable(selector, terminator));
      break;
    case Op.IndirectBr:
      jumpTo(selector, selector.source(fn.operand(terminator, 0)));
      break;
    case Op.Invoke: {
      const slot = selector.useOperand(terminator, 0);
      code.begin(Kind.Invoke, 0, fn.aux(terminator));
      code.setReference(code.firstWord(slot));
      break;
    }
    case Op.Ret: {
      const call = tailCallBefore(selector, terminator);
      if (call === NO_VALUE) {
        selectReturn(selector, terminator);
        break;
      }
      if (fn.op(call) === Op.Call) selectTailCall(selector, call);
      else selectTailSite(selector, call);
      return call;
    }
    default:
      code.begin(Kind.Unreachable);
  }
  return terminator;
}

function jumpTo(selector: Selector, destination: Virtual): void {
  selector.code.begin(Kind.IndirectJump, Form.JmpM);
  selector.addSource(destination);
}

/** A prepared switch has been range-checked, and its value is the index of its target. Entries count from the table. */
function loadFromTable(selector: Selector, value: Value): Virtual {
  const { fn, code } = selector;
  const offset = selector.pool.reserve(fn.targetCount(value));
  code.tables.push({ offset, value });
  const table = code.addVirtual(Bank.General, Constant.LiteralAddress, offset);
  const index = extended(selector, fn.operand(value, 0), false, 64);
  const entry = selector.unary(Form.MovsxdRM, selector.temporary(), selector.computedMemory(table, index, 2, 0));
  return selector.twoAddress(sized(Form.AddRM, 64), selector.temporary(), entry, table);
}

function selectInstruction(selector: Selector, value: Value): void {
  const { fn } = selector;
  const op = fn.op(value);
  const isLaneWise = op < Op.Alloca ? op !== Op.Select && op !== Op.ExtractValue : op === Op.Intrinsic;
  if (op === Op.Intrinsic && isX86Intrinsic(fn.aux(value))) selectX86(selector, value);
  else if (isLaneWise && touchesVectors(selector, value)) selectVector(selector, value);
  else if (!selectScalar(selector, value, op)) {
    const message = `no instruction for this operation on ${typeName(fn.type(value))}`;
    throw selector.module.error("ERR_UNSUPPORTED", message, fn, value);
  }
}

function touchesVectors({ fn }: Selector, value: Value): boolean {
  return isVector(fn.type(value)) || (fn.operandCount(value) > 0 && isVector(fn.type(fn.operand(value, 0))));
}

function selectScalar(selector: Selector, value: Value, op: Op): boolean {
  const { fn } = selector;
  switch (op) {
    case Op.Add:
      selectAdd(selector, value);
      break;
    case Op.Sub:
      selectSub(selector, value);
      break;
    case Op.Mul:
      selectMul(selector, value);
      break;
    case Op.UDiv:
    case Op.SDiv:
    case Op.URem:
    case Op.SRem:
      selectDivision(selector, value);
      break;
    case Op.And:
    case Op.Or:
    case Op.Xor:
      selectLogic(selector, value);
      break;
    case Op.Shl:
    case Op.LShr:
    case Op.AShr:
      selectShift(selector, value);
      break;
    case Op.FAdd:
    case Op.FSub:
    case Op.FMul:
    case Op.FDiv:
      selectFloatArithmetic(selector, value);
      break;
    case Op.FNeg:
      selectSignChange(selector, value, false);
      break;
    case Op.ZExt:
    case Op.SExt:
    case Op.PtrToInt:
    case Op.IntToPtr:
    case Op.AddrSpaceCast:
      selectExtension(selector, value, op === Op.SExt);
      break;
    case Op.FpTrunc:
    case Op.FpExt:
    case Op.FpToUi:
    case Op.FpToSi:
    case Op.UiToFp:
    case Op.SiToFp:
      selectFloatConversion(selector, value);
      break;
    case Op.Bitcast:
      selectBitcast(selector, value);
      break;
    case Op.ICmp:
    case Op.FCmp:
      selectTest(selector, value);
      break;
    case Op.Select:
      if (usesXmm(fn.type(value))) selectXmmSelect(selector, value);
      else selectIntegerSelect(selector, value);
      break;
    case Op.PtrAdd:
      selectPtrAdd(selector, value);
      break;
    case Op.ExtractValue:
      mergeResultParts(selector, value);
      break;
    case Op.Alloca:
      selectDynamicAlloca(selector, value);
      break;
    case Op.Load:
      selectLoad(selector, value);
      break;
    case Op.Store:
      selectStore(selector, value);
      break;
    case Op.AtomicRmw:
      selectAtomicRmw(selector, value);
      break;
    case Op.CmpXchg:
      if (isStruct(fn.type(value))) selectWideCmpXchg(selector, value);
      else selectCmpXchg(selector, value);
      break;
    case Op.Fence:
      selectFence(selector, value);
      break;
    case Op.Call:
      selectCall(selector, value);
      break;
    case Op.StackMap:
    case Op.PatchPoint:
    case Op.Statepoint:
      selectSite(selector, value);
      break;
    case Op.Access:
      selectAccess(selector, value);
      break;
    case Op.Intrinsic:
      return selectIntrinsic(selector, value);
    default:
      return false;
  }
  return true;
}
