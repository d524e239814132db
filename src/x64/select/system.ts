// The intrinsics that speak to the processor or the thread library, and compute nothing.
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Form, sized } from "../encoding/forms.js";
import { Demand, Kind, Memory } from "../machine.js";
import { Register, XMM } from "../registers.js";
import type { Selector } from "./selector.js";

const CPUID_RESULTS = [Register.Rax, Register.Rbx, Register.Rcx, Register.Rdx];
/** What native/trampolines.S works with. */
const RESOLVER_SCRATCH = (1 << Register.Rax) | (1 << Register.R10) | (1 << Register.R11);

/** Returns false for any other intrinsic. */
export function selectSystemIntrinsic(selector: Selector, value: Value): boolean {
  const { fn, code } = selector;
  switch (fn.aux(value) as Intrinsic) {
    case Intrinsic.ThreadLocalAddress:
      selectThreadLocal(selector, value);
      break;
    case Intrinsic.StackPointer:
      selector.unary(sized(Form.MovRM, 64), selector.result(value), selector.frameMemory(Memory.StackPointer, 0));
      break;
    case Intrinsic.Opaque:
      selector.copy(selector.result(value), selector.useOperand(value, 0));
      break;
    case Intrinsic.ReadCycleCounter:
      selectHalves(selector, value, Form.Rdtsc);
      break;
    case Intrinsic.Xgetbv:
      selectHalves(selector, value, Form.Xgetbv);
      break;
    case Intrinsic.CpuidInto:
      selectCpuid(selector, value);
      break;
    case Intrinsic.Pause:
      code.begin(Kind.Plain, Form.Pause);
      break;
    case Intrinsic.Nop:
      code.begin(Kind.Plain, Form.Nop);
      break;
    case Intrinsic.LoadFence:
      code.begin(Kind.Plain, Form.Lfence);
      break;
    case Intrinsic.StoreFence:
      code.begin(Kind.Plain, Form.Sfence);
      break;
    default:
      return false;
  }
  return true;
}

/** The resolver of a TLS descriptor should keep every other register, but glibc's lost the XMM ones before 2.40. */
function selectThreadLocal(selector: Selector, value: Value): void {
  const { fn, code, module } = selector;
  code.begin(Kind.Call, Form.LeaRM);
  code.setReference(fn.symbolOf(fn.operand(value, 0)));
  code.setClobbers(module.isForLinker ? RESOLVER_SCRATCH | XMM : RESOLVER_SCRATCH);
  code.addFixed(selector.result(value), Demand.DefFixed, Register.Rax);
  code.hasCalls = true;
}

/** An instruction that leaves its result in edx and eax, and takes its operand, if any, in ecx. */
function selectHalves(selector: Selector, value: Value, form: Form): void {
  const { fn, code } = selector;
  const low = selector.temporary();
  const high = selector.temporary();
  code.begin(Kind.Plain, form);
  if (fn.operandCount(value) > 0) code.addFixed(selector.useOperand(value, 0), Demand.UseFixed, Register.Rcx);
  code.addFixed(low, Demand.DefFixed, Register.Rax);
  code.addFixed(high, Demand.DefFixed, Register.Rdx);
  const raised = selector.inPlace(sized(Form.ShlMI, 64), selector.temporary(), high, 32);
  selector.twoAddress(sized(Form.OrRM, 64), selector.result(value), raised, low);
}

function selectCpuid(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const results = CPUID_RESULTS.map(() => selector.temporary());
  code.begin(Kind.Plain, Form.Cpuid);
  code.addFixed(selector.useOperand(value, 0), Demand.UseFixed, Register.Rax);
  code.addFixed(selector.useOperand(value, 1), Demand.UseFixed, Register.Rcx);
  for (const [i, result] of results.entries()) code.addFixed(result, Demand.DefFixed, CPUID_RESULTS[i]);
  for (const [i, result] of results.entries())
    selector.effect(Form.MovMR, result, selector.memoryAt(fn.operand(value, 2), 4 * i));
}
