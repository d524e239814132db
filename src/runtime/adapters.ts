// Stubs that are called under one convention and call on under another, or with vector registers of another width.
//
//   rsp | the target's stack arguments | the arguments | padding | all that C preserves | return address | CFA
import { alignUp } from "../ir/arrays.js";
import { byValueSize, Passing, passingKind, type Signature } from "../ir/signature.js";
import { isStruct, isVector, membersOf, storeSizeOf, type Type, VOID } from "../ir/types.js";
import { callLayout, isYmm, ON_STACK, STACK_ALIGNMENT, usesXmm } from "../x64/abi.js";
import { Encoder } from "../x64/encoding/encoder.js";
import { Bit, Form } from "../x64/encoding/forms.js";
import { lowered } from "../x64/legalize/signatures.js";
import { Register } from "../x64/registers.js";
import { type Budget, type CodeBlock, codeHeap, type FrameRule } from "./code-heap.js";
import { MARKED_PUSHES, Mark, markFrame } from "./frame-mark.js";

const LOAD = Form.MovRM | Bit.Wide;
const STORE = Form.MovMR | Bit.Wide;
const SPILL_SIZE = 16;

const YMM = Bit.Vex | Bit.Long;

/** The signature in parts for one register each, of which a vector register has `widest` bits at most. */
export function partsOfSignature(signature: Signature, widest: number): Signature {
  return lowered(signature, widest).signature;
}

/**
 * The signatures have the same parts, each for one register, except that one may have a YMM register for two of the
 * other's XMM registers. `target` is in the code heap. The caller owns the block.
 */
export function placeAdapter(from: Signature, to: Signature, target: number, budget: Budget | undefined): CodeBlock {
  const [source, destination] = [callLayout(from), callLayout(to)];
  const [fromResults, toResults] = [resultsOf(from), resultsOf(to)];
  const spills = alignUp(destination.stackBytes, STACK_ALIGNMENT);
  const [fromPlaces, toPlaces] = [placesOf(from.params, spills), placesOf(to.params, spills)];
  const size = Math.max(fromPlaces[from.params.length], placesOf(fromResults, spills)[fromResults.length]) + 8;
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
  const copy = (words: number, start: number, end: number) => {
    for (let word = words - 1; word >= 0; word--) {
      out.based(LOAD, Register.Rax, Register.Rsp, start + 8 * word);
      out.based(STORE, Register.Rax, Register.Rsp, end + 8 * word);
    }
  };
  for (const i of [...from.params.keys()].reverse()) {
    const register = source.registers[i];
    if (register !== ON_STACK) out.based(formOf(from.params[i], true), register, Register.Rsp, fromPlaces[i]);
  }
  /** By the place of a `byval` argument: where the caller's copy is. */
  const copies = new Map<number, number>();
  for (const i of [...from.params.keys()].reverse()) {
    const start = cfaOffset + source.offsets[i];
    if (passingKind(from.passing[i]) === Passing.ByValue) copies.set(fromPlaces[i], start);
    else if (source.registers[i] === ON_STACK) copy(wordsOf(from, i), start, fromPlaces[i]);
  }
  for (const i of [...to.params.keys()].reverse()) {
    if (destination.registers[i] === ON_STACK)
      copy(wordsOf(to, i), copies.get(toPlaces[i]) ?? toPlaces[i], destination.offsets[i]);
  }
  if (from.params.some(isYmm)) out.bare(Form.Vzeroupper);
  // Where the target moves rsp, rbp finds the frame. No convention that does so passes anything in that.
  const isFromRbp = destination.poppedBytes > 0;
  if (isFromRbp) {
    out.based(Form.LeaRM | Bit.Wide, Register.Rbp, Register.Rsp, cfaOffset - 16);
    note(MARKED_PUSHES.length, 16, Register.Rbp);
  }
  for (const [i, register] of destination.registers.entries()) {
    if (register !== ON_STACK) out.based(formOf(to.params[i], false), register, Register.Rsp, toPlaces[i]);
  }
  out.bare(Form.CallI);
  const callEnd = out.size;
  markFrame(out, isFromRbp ? 16 : cfaOffset, Mark.Pushes | (isFromRbp ? Mark.FromRbp : Mark.None));
  if (from.result !== to.result) {
    const [base, start] = isFromRbp ? [Register.Rbp, spills + 16 - cfaOffset] : [Register.Rsp, spills];
    const move = (types: readonly Type[], registers: readonly Register[], stores: boolean) => {
      const places = placesOf(types, start);
      for (const [i, type] of types.entries()) out.based(formOf(type, stores), registers[i], base, places[i]);
    };
    move(toResults, destination.results, true);
    out.bare(Form.Vzeroupper);
    move(fromResults, source.results, false);
  }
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

function resultsOf({ result }: Signature): Type[] {
  return result === VOID ? [] : isStruct(result) ? membersOf(result) : [result];
}

/** Where each part is kept, and then where they end. A YMM register takes the places of the two that it stands for. */
function placesOf(parts: readonly Type[], start: number): number[] {
  const places = [start];
  for (const [i, type] of parts.entries()) places.push(places[i] + (isYmm(type) ? 2 : 1) * SPILL_SIZE);
  return places;
}

function formOf(type: Type, stores: boolean): Form {
  if (!usesXmm(type)) return stores ? STORE : LOAD;
  return (stores ? Form.MovupsMR : Form.MovupsRM) | (isYmm(type) ? YMM : 0);
}

function wordsOf({ params, passing }: Signature, index: number): number {
  if (passingKind(passing[index]) === Passing.ByValue) return Math.ceil(byValueSize(passing[index]) / 8);
  return isVector(params[index]) ? storeSizeOf(params[index]) / 8 : 1;
}
