// Lowers a switch to a balanced tree of comparisons, whose leaves are jump tables, bit tests or short chains.
// The switches that remain are the tables: their value is in range, and is the index of their target.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { CERTAIN, IntPredicate, Op } from "../../ir/opcodes.js";
import { I64, type Type, VOID } from "../../ir/types.js";
import { withoutPhis } from "./edges.js";

const LONGEST_CHAIN = 3;
/** A table may have this many entries for each range of cases in it. */
const ENTRIES_PER_RANGE = 10;
const MOST_BIT_TESTS = 2;
/** A table that would start this close above zero starts at zero, which saves the subtraction. */
const NEAR_ZERO = 8;

/** Consecutive cases with one target. `low` and `high` are exact only while `isExact`. */
interface Range {
  readonly first: Value;
  readonly low: number;
  high: number;
  readonly target: Block;
}

export function lowerSwitch(cursor: Cursor, value: Value): void {
  new SwitchLowering(cursor, value).run();
}

function isExact(value: number): boolean {
  return Math.abs(value) < 2 ** 52;
}

class SwitchLowering {
  private readonly fn: IrFunction;
  private readonly subject: Value;
  private readonly type: Type;
  /** Bytes and halfwords are usually small codes, which unsigned order keeps together. */
  private readonly isUnsigned: boolean;
  private readonly ranges: Range[] = [];
  private fallback: Block;

  constructor(
    private readonly cursor: Cursor,
    private readonly value: Value,
  ) {
    this.fn = cursor.fn;
    this.subject = this.fn.operand(value, 0);
    this.type = this.fn.type(this.subject);
    this.isUnsigned = this.type <= 16;
    this.fallback = this.fn.target(value, 0);
  }

  run(): void {
    const { fn, value } = this;
    const block = fn.blockOf(value);
    fn.currentPosition = fn.position(value);
    this.collectRanges(block);
    fn.remove(value);
    this.lower(block, 0, this.ranges.length);
  }

  private keyOf(constant: Value): number {
    return this.isUnsigned ? this.fn.low(constant) & ~(-1 << this.type) : this.fn.saturatedOf(constant);
  }

  private collectRanges(block: Block): void {
    const { fn, value, ranges } = this;
    const entries = new Map<Block, Block>();
    const entryOf = (target: Block): Block => {
      const entry = entries.get(target) ?? withoutPhis(this.cursor, block, target);
      entries.set(target, entry);
      return entry;
    };
    this.fallback = entryOf(this.fallback);
    const cases: Range[] = [];
    for (let i = 1; i < fn.operandCount(value); i++) {
      const first = fn.operand(value, i);
      const target = entryOf(fn.target(value, i));
      if (target !== this.fallback) cases.push({ first, low: this.keyOf(first), high: this.keyOf(first), target });
    }
    cases.sort(
      (a, b) =>
        a.low - b.low || fn.high(a.first) - fn.high(b.first) || (fn.low(a.first) >>> 0) - (fn.low(b.first) >>> 0),
    );
    for (const next of cases) {
      const last = ranges.at(-1);
      if (last?.target === next.target && isExact(next.low) && last.high + 1 === next.low) last.high = next.low;
      else ranges.push(next);
    }
  }

  /** The depth of the recursion is logarithmic, as every split leaves a quarter on each side. */
  private lower(block: Block, from: number, to: number): void {
    const { fn, cursor, ranges } = this;
    cursor.atEnd(block);
    if (to - from >= LONGEST_CHAIN && isExact(ranges[from].low) && isExact(ranges[to - 1].high)) {
      const span = ranges[to - 1].high - ranges[from].low + 1;
      if (span <= 64 && this.testBits(from, to)) return;
      if (to - from > LONGEST_CHAIN && span <= ENTRIES_PER_RANGE * (to - from)) {
        this.buildTable(from, to);
        return;
      }
    }
    if (to - from <= LONGEST_CHAIN) {
      this.buildChain(from, to);
      return;
    }
    const middle = this.widestGap(from, to);
    const below = fn.addBlock();
    const above = fn.addBlock();
    const isBelow = cursor.icmp(
      this.isUnsigned ? IntPredicate.Ult : IntPredicate.Slt,
      this.subject,
      ranges[middle].first,
    );
    cursor.condBr(isBelow, below, above);
    this.lower(below, from, middle);
    this.lower(above, middle, to);
  }

  private widestGap(from: number, to: number): number {
    const margin = (to - from + 3) >> 2;
    let best = (from + to) >> 1;
    for (let index = from + margin; index <= to - margin; index++)
      if (this.gapBefore(index) > 4 * this.gapBefore(best)) best = index;
    return best;
  }

  /** Roughly, so that it serves for cases of any size. */
  private gapBefore(index: number): number {
    const { fn, ranges } = this;
    const before = ranges[index - 1];
    if (this.isUnsigned) return ranges[index].low - before.high;
    return fn.numberOf(ranges[index].first) - (fn.numberOf(before.first) + (before.high - before.low));
  }

  private buildChain(from: number, to: number): void {
    const { fn, cursor } = this;
    if (from === to) cursor.br(this.fallback);
    for (let index = from; index < to; index++) {
      const { first, low, high, target } = this.ranges[index];
      const matches =
        low === high
          ? cursor.icmp(IntPredicate.Eq, this.subject, first)
          : cursor.icmp(IntPredicate.Ule, this.offsetFrom(low), fn.int(this.type, high - low));
      const otherwise = index + 1 < to ? fn.addBlock() : this.fallback;
      cursor.condBr(matches, target, otherwise);
      cursor.atEnd(otherwise);
    }
  }

  private offsetFrom(low: number): Value {
    return low === 0 ? this.subject : this.cursor.binary(Op.Add, this.subject, this.fn.int(this.type, -low));
  }

  /** Leaves the cursor where the subject is known to be between the bounds, and returns its distance from `low`. */
  private checkRange(low: number, high: number): Value {
    const { fn, cursor, type } = this;
    const offset = this.offsetFrom(low);
    if (high - low + 1 >= 2 ** type) return offset;
    const inside = fn.addBlock();
    const isDeadEnd = fn.op(fn.last(this.fallback)) === Op.Unreachable;
    cursor.condBr(
      cursor.icmp(IntPredicate.Ugt, offset, fn.int(type, high - low)),
      this.fallback,
      inside,
      isDeadEnd ? 0 : CERTAIN >> 4,
    );
    cursor.atEnd(inside);
    return offset;
  }

  private testBits(from: number, to: number): boolean {
    const { fn, cursor } = this;
    const ranges = this.ranges.slice(from, to);
    const targets = [...new Set(ranges.map(({ target }) => target))];
    if (targets.length > MOST_BIT_TESTS || ranges.length < 2 * targets.length + 1) return false;
    const high = ranges[ranges.length - 1].high;
    const low = ranges[0].low >= 0 && high < 64 ? 0 : ranges[0].low;
    const position = cursor.resize(this.checkRange(low, high), I64, false);
    targets.forEach((target, index) => {
      let mask = 0n;
      for (const range of ranges) {
        if (range.target === target) mask |= (2n << BigInt(range.high - low)) - (1n << BigInt(range.low - low));
      }
      const bit = cursor.binary(Op.And, cursor.binary(Op.LShr, fn.bigInt(I64, mask), position), fn.int(I64, 1));
      const otherwise = index + 1 < targets.length ? fn.addBlock() : this.fallback;
      cursor.condBr(cursor.icmp(IntPredicate.Ne, bit, fn.zero(I64)), target, otherwise);
      cursor.atEnd(otherwise);
    });
    return true;
  }

  private buildTable(from: number, to: number): void {
    const { fn, ranges } = this;
    const low = ranges[from].low > 0 && ranges[from].low <= NEAR_ZERO ? 0 : ranges[from].low;
    const size = ranges[to - 1].high - low + 1;
    const index = this.checkRange(low, low + size - 1);
    const table = this.cursor.place(Op.Switch, VOID, size, 0, size);
    for (let entry = 0; entry < size; entry++) {
      fn.setOperand(table, entry, entry === 0 ? index : fn.int(this.type, entry));
      fn.setTarget(table, entry, this.fallback);
    }
    for (let i = from; i < to; i++) {
      for (let key = ranges[i].low; key <= ranges[i].high; key++) fn.setTarget(table, key - low, ranges[i].target);
    }
  }
}
