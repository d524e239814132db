// The stub between a site that expects its registers to survive and a System V function.
import { Passing, passingKind } from "../ir/signature.js";
import { I1, I8, I16, type Type } from "../ir/types.js";
import type { CodeBlock } from "../runtime/code-heap.js";
import { isYmm, ON_STACK } from "../x64/abi.js";
import { Bit, Form } from "../x64/encoding/forms.js";
import { CALLER_SAVED, isXmm, Register } from "../x64/registers.js";
import { maskOf, registersIn, type SiteContract } from "./contract.js";
import { FramedStub } from "./frame.js";
import type { Fragment } from "./steps.js";

export interface Bridge {
  readonly code: Fragment;
  readonly frameRule: CodeBlock["frameRule"];
}

/** Calls `target`, which is in the code heap or is THROUGH_SPARE. */
export function buildBridge(contract: SiteContract, target: number): Bridge {
  const { site, layout, results } = contract;
  // A stack map does not say which registers are live.
  const live = site.kind === "stackmap" ? CALLER_SAVED : contract.preserved & CALLER_SAVED;
  // Live values are saved for stack walkers. Arguments and results go through the frame so that no move hides another.
  const passed = ((contract.recorded | contract.argumentMask) & CALLER_SAVED) | maskOf(results);
  if (site.signature.params.some((type, i) => isYmm(type) && layout.registers[i] === ON_STACK))
    throw contract.refuse(
      "a call from it would pass a 256-bit vector on the stack: only eight floats and vectors go in registers",
    );
  const stub = new FramedStub(contract, registersIn(live | passed), layout.stackBytes);
  stub.open();
  passArguments(stub, contract);
  stub.call(target);
  for (const [i, register] of results.entries()) stub.store(layout.results[i], register);
  for (const register of registersIn(live | maskOf(results))) stub.load(register, register);
  stub.close();
  stub.bare(Form.Ret);
  return { code: stub, frameRule: stub.frameRule() };
}

function passArguments(stub: FramedStub, { site, layout, args }: SiteContract): void {
  const { params, passing, fixedCount } = site.signature;
  const fetch = (to: Register, index: number) => {
    if (stub.isSaved(args[index])) stub.load(to, args[index]);
    else stub.direct(Form.MovRM | Bit.Wide, to, args[index]);
    extend(stub, to, params[index], passingKind(passing[index]));
  };
  // Stack arguments go first, as they pass through rax and xmm0.
  for (const [index, register] of layout.registers.entries()) {
    if (register !== ON_STACK) continue;
    const through = isXmm(args[index]) ? Register.Xmm0 : Register.Rax;
    const isVector = site.locations[layout.results.length + index].size > 8;
    const store = isVector ? Form.MovupsMR : (isXmm(through) ? Form.MovdMR : Form.MovMR) | Bit.Wide;
    fetch(through, index);
    stub.based(store, through, Register.Rsp, layout.offsets[index]);
  }
  for (const [index, register] of layout.registers.entries()) {
    if (register !== ON_STACK) fetch(register, index);
  }
  // A site cannot say that its target is variadic, and only such a target reads al.
  if (layout.xmmCount > 0 || fixedCount >= 0) stub.moveImmediate(Register.Rax, layout.xmmCount, 0);
}

/** The bits above a narrow integer are undefined at the site, and C callees expect them extended. */
function extend(stub: FramedStub, register: Register, type: Type, passing: Passing): void {
  const signed = passing === Passing.SignExtend;
  if (type === I8) stub.direct(signed ? Form.MovsxRM8 : Form.MovzxRM8, register, register);
  if (type === I16) stub.direct(signed ? Form.MovsxRM16 : Form.MovzxRM16, register, register);
  if (type === I1) stub.direct(Form.AndMI, 0, register, 1);
  if (type === I1 && signed) stub.direct(Form.NegM, 0, register);
}
