// Stubs that are called under one convention and call on under another.
//
//   rsp | the target's stack arguments | the register arguments | padding | all that C preserves | return address | CFA
import { alignUp } from "../ir/arrays.js";
import { byValueSize, Passing, passingKind, type Signature } from "../ir/signature.js";
import { isVector } from "../ir/types.js";
import { callLayout, ON_STACK, STACK_ALIGNMENT } from "../x64/abi.js";
import { Encoder } from "../x64/encoding/encoder.js";
import { Bit, Form } from "../x64/encoding/forms.js";
import { isXmm, Register } from "../x64/registers.js";
import { type Budget, type CodeBlock, codeHeap, type FrameRule } from "./code-heap.js";
import { MARKED_PUSHES, Mark, markFrame } from "./frame-mark.js";

const LOAD = Form.MovRM | Bit.Wide;
const STORE = Form.MovMR | Bit.Wide;
const SPILL_SIZE = 16;

/** The signatures have the same parts, each for one register. `target` is in the code heap. The caller owns the block. */
export function placeAdapter(from: Signature, to: Signature, target: number, budget: Budget | undefined): CodeBlock {
  const [source, destination] = [callLayout(from), callLayout(to)];
  const spills = alignUp(destination.stackBytes, STACK_ALIGNMENT);
  const size = spills + SPILL_SIZE * from.params.length + 8;
  const cfaOffset = size + 8 * MARKED_PUSHES.length + 8;
  const out = new Encoder();
  /** Each holds from its offset on. */
  const rules: (readonly [number, FrameRule])[] = [];
  const note = (pushed: number, offset = 8 + 8 * pushed, cfaRegister = Register.Rsp) => {
    const saved = MARKED_PUSHES.slice(0, pushed).map((register, i) => ({ register, offset: -16 - 8 * i }));
    rules.push([out.size, { cfaRegister, cfaOffset: offset, saved }]);
  };

  note(0);
  for (const [i, register] of MARKED_PUSHES.entries()) {
    out.direct(Form.PushM, 0, register);
    note(i + 1);
  }
  out.direct(Form.SubMI | Bit.Wide, 0, Register.Rsp, size);
  note(MARKED_PUSHES.length, cfaOffset);
  // From high addresses to low, so that nothing steps over the stack's guard.
  const parts = [...from.params.keys()].reverse();
  const places = source.registers.map((register, i) =>
    register === ON_STACK ? cfaOffset + source.offsets[i] : spills + SPILL_SIZE * i,
  );
  for (const i of parts) {
    const register = source.registers[i];
    if (register !== ON_STACK) out.based(isXmm(register) ? Form.MovupsMR : STORE, register, Register.Rsp, places[i]);
  }
  for (const i of parts) {
    if (destination.registers[i] !== ON_STACK) continue;
    for (let word = wordsOf(to, i) - 1; word >= 0; word--) {
      out.based(LOAD, Register.Rax, Register.Rsp, places[i] + 8 * word);
      out.based(STORE, Register.Rax, Register.Rsp, destination.offsets[i] + 8 * word);
    }
  }
  // Where the target moves rsp, rbp finds the frame. No convention that does so passes anything in that.
  const isFromRbp = destination.poppedBytes > 0;
  if (isFromRbp) {
    out.based(Form.LeaRM | Bit.Wide, Register.Rbp, Register.Rsp, cfaOffset - 16);
    note(MARKED_PUSHES.length, 16, Register.Rbp);
  }
  for (const [i, register] of destination.registers.entries()) {
    if (register !== ON_STACK) out.based(isXmm(register) ? Form.MovupsRM : LOAD, register, Register.Rsp, places[i]);
  }
  out.bare(Form.CallI);
  const callEnd = out.size;
  markFrame(out, isFromRbp ? 16 : cfaOffset, Mark.Pushes | (isFromRbp ? Mark.FromRbp : Mark.None));
  if (isFromRbp) out.based(Form.LeaRM | Bit.Wide, Register.Rsp, Register.Rbp, 8 - 8 * MARKED_PUSHES.length);
  else out.direct(Form.AddMI | Bit.Wide, 0, Register.Rsp, size);
  for (let left = MARKED_PUSHES.length; left > 0; left--) {
    note(left);
    out.direct(Form.PopM, 0, MARKED_PUSHES[left - 1]);
  }
  note(0);
  out.ret(source.poppedBytes);

  const heap = codeHeap();
  const block = heap.allocate(out.size, 16, budget);
  out.setInt32(callEnd - 4, target - (block.address + callEnd));
  heap.bytes.set(out.finish(), block.address - heap.base);
  block.frameRule = (offset) => (rules.findLast(([start]) => start <= offset) as (typeof rules)[0])[1];
  return block;
}

function wordsOf({ params, passing }: Signature, index: number): number {
  if (passingKind(passing[index]) === Passing.ByValue) return Math.ceil(byValueSize(passing[index]) / 8);
  return isVector(params[index]) ? 2 : 1;
}
