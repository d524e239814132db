import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { DOUBLE } from "../../ir/types.js";
import { Bit, Condition, Form, sized } from "../encoding/forms.js";
import { Feature } from "../features.js";
import { Demand, Kind, Memory, NO_VIRTUAL, Role, Trait } from "../machine.js";
import { Register } from "../registers.js";
import { selectVaStart } from "./calls.js";
import { moveIf, selectTest } from "./conditions.js";
import { extended } from "./extend.js";
import { selectFloatUnary, selectFma, selectSignChange, typed } from "./float.js";
import { shiftCount } from "./integer.js";
import { registerBits, type Selector } from "./selector.js";
import { selectSystemIntrinsic } from "./system.js";
import { selectMaskedAccess } from "./vector.js";
import { selectCarryChain, selectCarrying, selectMulHigh, selectWideDivision } from "./wide.js";

/** The immediates of roundss. All but Current suppress the inexact exception. */
const enum Rounding {
  Current = 4,
  Nearest = 8,
  Down = 9,
  Up = 10,
  TowardZero = 11,
  CurrentQuietly = 12,
}

/** By locality. */
const PREFETCHES = [Form.PrefetchntaM, Form.Prefetcht2M, Form.Prefetcht1M, Form.Prefetcht0M];

/** Returns false for an intrinsic that legalisation should have expanded. */
export function selectIntrinsic(selector: Selector, value: Value): boolean {
  const { fn, code } = selector;
  const intrinsic: Intrinsic = fn.aux(value);
  const type = fn.type(value);
  switch (intrinsic) {
    case Intrinsic.Abs:
      selectAbs(selector, value);
      break;
    case Intrinsic.SMin:
    case Intrinsic.SMax:
      selectMinOrMax(selector, value, true, intrinsic === Intrinsic.SMin ? Condition.Less : Condition.Greater);
      break;
    case Intrinsic.UMin:
    case Intrinsic.UMax:
      selectMinOrMax(selector, value, false, intrinsic === Intrinsic.UMin ? Condition.Below : Condition.Above);
      break;
    case Intrinsic.Ctpop:
      selector.unary(sized(Form.PopcntRM, type), selector.result(value), selector.source(fn.operand(value, 0)));
      break;
    case Intrinsic.Ctlz:
    case Intrinsic.Cttz:
      selectZeroCount(selector, value, intrinsic === Intrinsic.Ctlz);
      break;
    case Intrinsic.Bswap:
      selector.inPlace(sized(Form.BswapM, type), selector.result(value), selector.useOperand(value, 0));
      break;
    case Intrinsic.Fshl:
    case Intrinsic.Fshr:
      selectFunnelShift(selector, value, intrinsic === Intrinsic.Fshl);
      break;
    case Intrinsic.SAddOverflows:
    case Intrinsic.UAddOverflows:
    case Intrinsic.SSubOverflows:
    case Intrinsic.USubOverflows:
    case Intrinsic.SMulOverflows:
    case Intrinsic.UMulOverflows:
    case Intrinsic.SLessWide:
    case Intrinsic.ULessWide:
      selectTest(selector, value);
      break;
    case Intrinsic.SMulHigh:
    case Intrinsic.UMulHigh:
      selectMulHigh(selector, value, intrinsic === Intrinsic.SMulHigh);
      break;
    case Intrinsic.AddHigh:
    case Intrinsic.SubHigh:
      selectCarryChain(selector, value, intrinsic === Intrinsic.AddHigh ? Op.Add : Op.Sub);
      break;
    case Intrinsic.AddCarrying:
    case Intrinsic.SubBorrowing:
      selectCarrying(selector, value, intrinsic === Intrinsic.AddCarrying);
      break;
    case Intrinsic.UDivWide:
      selectWideDivision(selector, value);
      break;
    case Intrinsic.Sqrt:
      selectFloatUnary(selector, value, typed(Form.SqrtssRVM, type));
      break;
    case Intrinsic.FAbs:
      selectSignChange(selector, value, true);
      break;
    case Intrinsic.Floor:
    case Intrinsic.Ceil:
    case Intrinsic.FTrunc:
    case Intrinsic.Rint:
    case Intrinsic.NearbyInt:
    case Intrinsic.RoundEven:
      selectFloatUnary(selector, value, type === DOUBLE ? Form.RoundsdRVMI : Form.RoundssRVMI, roundingOf(intrinsic));
      break;
    case Intrinsic.Fma:
      selectFma(selector, value);
      break;
    case Intrinsic.MaskedStore:
      selectMaskedAccess(selector, value);
      break;
    case Intrinsic.VaStart:
      selectVaStart(selector, value);
      break;
    case Intrinsic.StackSave:
      code.hasDynamicStack = true;
      selector.unary(sized(Form.MovRM, 64), selector.result(value), selector.frameMemory(Memory.StackPointer, 0));
      break;
    case Intrinsic.StackRestore:
      code.hasDynamicStack = true;
      selector.effect(
        sized(Form.MovMR, 64),
        selector.useOperand(value, 0),
        selector.frameMemory(Memory.StackPointer, 0),
      );
      break;
    case Intrinsic.FrameAddress:
      code.needsFramePointer = true;
      selector.unary(sized(Form.LeaRM, 64), selector.result(value), selector.frameMemory(Memory.Incoming, -16));
      break;
    case Intrinsic.ReturnAddress:
      selector.unary(sized(Form.MovRM, 64), selector.result(value), selector.frameMemory(Memory.Incoming, -8));
      break;
    case Intrinsic.Prefetch:
      selector.effect(
        PREFETCHES[fn.low(fn.operand(value, 2)) & 3],
        NO_VIRTUAL,
        selector.memoryAt(fn.operand(value, 0)),
      );
      break;
    case Intrinsic.Trap:
    case Intrinsic.DebugTrap:
      code.begin(Kind.Plain, intrinsic === Intrinsic.Trap ? Form.Ud2 : Form.Int3);
      break;
    case Intrinsic.X87:
      selectX87(selector, value);
      break;
    default:
      return selectSystemIntrinsic(selector, value);
  }
  return true;
}

export function roundingOf(intrinsic: Intrinsic): Rounding {
  if (intrinsic === Intrinsic.Floor) return Rounding.Down;
  if (intrinsic === Intrinsic.Ceil) return Rounding.Up;
  if (intrinsic === Intrinsic.FTrunc) return Rounding.TowardZero;
  if (intrinsic === Intrinsic.RoundEven) return Rounding.Nearest;
  return intrinsic === Intrinsic.Rint ? Rounding.Current : Rounding.CurrentQuietly;
}

function selectX87(selector: Selector, value: Value): void {
  const { fn } = selector;
  const choice = fn.low(fn.operand(value, 0));
  if (fn.operandCount(value) > 1) selector.effect(choice, NO_VIRTUAL, selector.memoryAt(fn.operand(value, 1)));
  else selector.code.begin(Kind.Plain, (choice >> 8) | Bit.Bare | Bit.Imm8, choice & 0xff);
}

function selectAbs(selector: Selector, value: Value): void {
  const bits = registerBits(selector.fn.type(value));
  const operand = extended(selector, selector.fn.operand(value, 0), true, bits);
  const negated = selector.inPlace(sized(Form.NegM, bits), selector.temporary(), operand);
  moveIf(selector, selector.result(value), Condition.Sign, operand, negated, bits);
}

function selectMinOrMax(selector: Selector, value: Value, signed: boolean, keepLeft: Condition): void {
  const { fn } = selector;
  const bits = registerBits(fn.type(value));
  const left = extended(selector, fn.operand(value, 0), signed, bits);
  const right = extended(selector, fn.operand(value, 1), signed, bits);
  selector.effect(sized(Form.CmpRM, bits), left, right);
  moveIf(selector, selector.result(value), keepLeft, left, right, bits);
}

function selectZeroCount(selector: Selector, value: Value, leading: boolean): void {
  const bits: number = selector.fn.type(value);
  const target = selector.result(value);
  const source = selector.source(selector.fn.operand(value, 0));
  if (selector.has(leading ? Feature.Lzcnt : Feature.Bmi)) {
    selector.unary(sized(leading ? Form.LzcntRM : Form.TzcntRM, bits), target, source);
    return;
  }
  // bsr and bsf give a bit's position, and only set the zero flag when there is none.
  const found = selector.unary(sized(leading ? Form.BsrRM : Form.BsfRM, bits), selector.temporary(), source);
  const position = leading ? selector.temporary() : target;
  moveIf(selector, position, Condition.Equal, selector.integer(leading ? 2 * bits - 1 : bits), found, 32);
  if (leading) selector.inPlace(Form.XorMI, target, position, bits - 1);
}

function selectFunnelShift(selector: Selector, value: Value, toLeft: boolean): void {
  const { fn, code } = selector;
  const bits: number = fn.type(value);
  const target = selector.result(value);
  const high = selector.useOperand(value, 0);
  const low = selector.useOperand(value, 1);
  const amount = fn.operand(value, 2);
  if (!fn.isConst(amount)) {
    const count = shiftCount(selector, amount, bits);
    if (high === low) {
      selector.inPlace(sized(toLeft ? Form.RolM : Form.RorM, bits), target, high);
    } else {
      selector.inPlace(sized(toLeft ? Form.ShldMR : Form.ShrdMR, bits), target, toLeft ? high : low);
      code.add(toLeft ? low : high, Demand.UseRegister, Role.Reg);
    }
    code.addFixed(count, Demand.UseFixed, Register.Rcx);
    return;
  }
  const leftward = (toLeft ? fn.low(amount) : -fn.low(amount)) & (bits - 1);
  if (leftward === 0) {
    selector.unary(sized(Form.MovRM, bits), target, toLeft ? high : low);
  } else if (high !== low) {
    // Three simple instructions beat shld on most CPUs.
    const upper = selector.inPlace(sized(Form.ShlMI, bits), selector.temporary(), high, leftward);
    const lower = selector.inPlace(sized(Form.ShrMI, bits), selector.temporary(), low, bits - leftward);
    selector.twoAddress(sized(Form.OrRM, bits), target, upper, lower, Trait.Commutes);
  } else if (selector.has(Feature.Bmi)) {
    selector.unary(sized(Form.RorxRMI, bits), target, high, bits - leftward);
  } else {
    selector.inPlace(sized(Form.RolMI, bits), target, high, leftward);
  }
}
