// One function's bytes, before its jumps have a size. Fixed code goes to `encoder`; jumps and alignments are
// gaps in it. `finish` starts every jump short, lengthens those that do not reach, and copies the pieces out.
import { ints } from "../../ir/arrays.js";
import { IntList } from "../../ir/int-list.js";
import type { SymbolId } from "../../ir/symbols.js";
import { type Encoder, fitsInt8, LONGEST_INSTRUCTION } from "../encoding/encoder.js";
import { type Condition, Form } from "../encoding/forms.js";
import type { RelocationKind } from "../object.js";
import type { Text } from "./text.js";

export type Label = number & { readonly brand: "Label" };

export const ALWAYS = -1 as Condition;

const enum Gap {
  /** Below these, a conditional jump: the gap's kind is its Condition. */
  Jump = 16,
  LongJump,
  Call,
  /** The operand is the label after the loop. */
  AlignLoop,
  /** The operand is the site's size. */
  AlignSite,
  /** The same, as prefixes of the instruction before the site. The operand includes its length. */
  PrefixSite,
}

const SHORT_JUMP = 2;
const MOST_SITE_PADDING = 4;
const CACHE_LINE = 64;
const LOOP_ALIGNMENT = 16;
/** A chain of jumps that each lengthen the next would otherwise take a round apiece. */
const ROUNDS_OF_PATIENCE = 8;

export class Assembly {
  /** Three words each: the offset in the fixed code, the kind, and a label or other operand. */
  private readonly gaps = new IntList(64);
  /** Two words each: the offset in the fixed code, and how many gaps come before. */
  private readonly labels: IntList;
  /** Five words each: the same two, then the relocation's kind, symbol and addend. */
  private readonly references = new IntList(64);
  /** By gap: the function's offset in the text, plus the sizes of the gaps before. */
  private shifts: Int32Array = ints(1);

  /** No byte may be inserted before this offset in the fixed code. */
  private sealed = 0;
  private gapCount = 0;

  /** The first labels are the blocks'. */
  constructor(
    readonly encoder: Encoder,
    blockCount: number,
  ) {
    encoder.size = 0;
    encoder.instructionAt = -1;
    this.labels = new IntList(2 * blockCount + 32);
    this.labels.length = 2 * blockCount;
  }

  newLabel(): Label {
    this.labels.push(0);
    return (this.labels.push(0) >> 1) as Label;
  }

  bind(label: Label): Label {
    this.seal(this.encoder.size);
    this.labels.set(2 * label, this.encoder.size);
    this.labels.set(2 * label + 1, this.gapCount);
    return label;
  }

  here(): Label {
    return this.bind(this.newLabel());
  }

  /** Like `here`, but with no effect on the code: padding may still go before it. See `offsetOfMark`. */
  mark(): Label {
    this.labels.push(this.encoder.size);
    return (this.labels.push(this.gapCount) >> 1) as Label;
  }

  jump(condition: Condition, target: Label): void {
    this.addGap(condition === ALWAYS ? Gap.Jump : condition, target);
  }

  /** Five bytes: a call, or a jump. */
  transfer(isJump: boolean, target: Label): void {
    this.addGap(isJump ? Gap.LongJump : Gap.Call, target);
  }

  alignLoop(end: Label): void {
    this.addGap(Gap.AlignLoop, end);
  }

  /** Pads so that the last five bytes of the next `size` lie in one aligned word. */
  alignSite(size: number): void {
    const { encoder, references } = this;
    const start = encoder.instructionAt;
    const length = encoder.size - start;
    // Prefixes cost nothing to run, unlike a nop. A trap is told by its first bytes, which must stay first.
    if (start < this.sealed || length + MOST_SITE_PADDING > LONGEST_INSTRUCTION || encoder.bytes[start] === 0x0f) {
      this.addGap(Gap.AlignSite, size);
      return;
    }
    this.addGap(Gap.PrefixSite, size + length, start);
    const last = references.length - 5;
    if (last >= 0 && references.at(last) > start) references.set(last + 1, this.gapCount);
  }

  /** Keeps padding out of the fixed code up to `end`. */
  seal(end: number): void {
    this.sealed = Math.max(this.sealed, end);
  }

  /** Makes the 32 bits at `at`, in the instruction just encoded, the distance from its end to `symbol + offset`. */
  refer(kind: RelocationKind, at: number, symbol: SymbolId, offset: number): void {
    const { references } = this;
    references.push(at);
    references.push(this.gapCount);
    references.push(kind);
    references.push(symbol);
    references.push(offset + at - this.encoder.size);
  }

  /** In the text section, once finished. */
  offsetOf(label: Label): number {
    return this.labels.at(2 * label) + this.shifts[this.labels.at(2 * label + 1)];
  }

  offsetOfMark(mark: Label): number {
    const offset = this.labels.at(2 * mark);
    const gap = this.labels.at(2 * mark + 1);
    const isAfterPrefixes = gap < this.gapCount && this.gaps.at(3 * gap) < offset;
    return offset + this.shifts[isAfterPrefixes ? gap + 1 : gap];
  }

  finish(text: Text): void {
    const { gaps, references } = this;
    const { out } = text;
    const count = this.gapCount;
    const sizes = ints(count);
    this.shifts = ints(count + 1);
    this.shifts[0] = out.size;
    for (let gap = 0; gap < count; gap++) sizes[gap] = gaps.at(3 * gap + 1) > Gap.Jump ? 5 : SHORT_JUMP;
    this.place(sizes);
    let round = 0;
    do this.place(sizes);
    while (this.lengthenJumps(sizes, ++round > ROUNDS_OF_PATIENCE));

    let copied = 0;
    for (let gap = 0; gap < count; gap++) {
      copyInto(out, this.encoder.bytes, copied, gaps.at(3 * gap));
      copied = gaps.at(3 * gap);
      const kind = gaps.at(3 * gap + 1);
      if (kind === Gap.PrefixSite) out.idlePrefixes(sizes[gap]);
      else if (kind > Gap.Call) out.nops(sizes[gap]);
      else out.bare(formOf(kind, sizes[gap]), this.offsetOf(gaps.at(3 * gap + 2) as Label) - out.size - sizes[gap]);
    }
    copyInto(out, this.encoder.bytes, copied, this.encoder.size);
    for (let i = 0; i < references.length; i += 5) {
      const offset = references.at(i) + this.shifts[references.at(i + 1)];
      text.addReference(references.at(i + 2), offset, references.at(i + 3) as SymbolId, references.at(i + 4));
    }
  }

  private addGap(kind: number, operand: number, at = this.encoder.size): void {
    this.seal(this.encoder.size);
    this.gaps.push(at);
    this.gaps.push(kind);
    this.gaps.push(operand);
    this.gapCount++;
  }

  /** Sizes the alignments for the jumps as they now are. */
  private place(sizes: Int32Array): void {
    const { gaps, shifts } = this;
    for (let gap = 0; gap < sizes.length; gap++) {
      const kind = gaps.at(3 * gap + 1);
      const offset = gaps.at(3 * gap) + shifts[gap];
      if (kind >= Gap.AlignSite) {
        const inWord = (offset + gaps.at(3 * gap + 2) - 5) & 7;
        sizes[gap] = inWord <= 3 ? 0 : 8 - inWord;
      } else if (kind === Gap.AlignLoop) {
        // The shifts beyond this gap are still the last round's, which is close enough for a size.
        sizes[gap] = loopPadding(
          offset,
          this.offsetOf(gaps.at(3 * gap + 2) as Label) - gaps.at(3 * gap) - shifts[gap + 1],
        );
      }
      shifts[gap + 1] = shifts[gap] + sizes[gap];
    }
  }

  private lengthenJumps(sizes: Int32Array, all: boolean): boolean {
    const { gaps, shifts } = this;
    let changed = false;
    for (let gap = 0; gap < sizes.length; gap++) {
      const kind = gaps.at(3 * gap + 1);
      if (kind > Gap.Jump || sizes[gap] !== SHORT_JUMP) continue;
      if (!all && fitsInt8(this.offsetOf(gaps.at(3 * gap + 2) as Label) - gaps.at(3 * gap) - shifts[gap + 1])) continue;
      sizes[gap] = kind === Gap.Jump ? 5 : 6;
      changed = true;
    }
    return changed;
  }
}

/** A loop is moved up to the next cache line when it would otherwise span more lines than its size needs. */
function loopPadding(offset: number, size: number): number {
  const inLine = offset & (CACHE_LINE - 1);
  const spansExtraLine = (inLine + size - 1) >> 6 > (size - 1) >> 6;
  if (size <= 2 * CACHE_LINE) return spansExtraLine ? CACHE_LINE - inLine : 0;
  return -offset & (LOOP_ALIGNMENT - 1);
}

function formOf(kind: number, size: number): Form {
  if (kind === Gap.Call) return Form.CallI;
  if (kind >= Gap.Jump) return size === SHORT_JUMP ? Form.JmpI8 : Form.JmpI;
  return (size === SHORT_JUMP ? Form.JoI8 : Form.JoI) + kind;
}

function copyInto(out: Encoder, source: Uint8Array, from: number, to: number): void {
  out.reserve(to - from);
  const { bytes } = out;
  let at = out.size;
  for (let i = from; i < to; i++) bytes[at++] = source[i];
  out.size = at;
}
