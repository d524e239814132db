import type { Virtual } from "../machine.js";
import type { Liveness } from "./liveness.js";

/** Thousands of edges from one long path to one handler swing the gap to and fro. Their web then stops growing. */
const MOST_MOVES = 1 << 20;
const MOVES_PER_SEGMENT = 64;

/**
 * Disjoint segments of positions, in order, with a gap after the one added last. Webs grow edge by edge along the
 * function, so the gap seldom moves far.
 */
export class SegmentSet {
  /** The starts and ends before the gap, ascending, and those after it, descending. */
  private readonly before: number[] = [];
  private readonly after: number[] = [];
  private moves = 0;

  constructor({ segments, segmentStarts }: Liveness, virtual: Virtual) {
    for (let i = segmentStarts[virtual]; i < segmentStarts[virtual + 1]; i++) this.before.push(segments[i]);
  }

  get size(): number {
    return (this.before.length + this.after.length) >> 1;
  }

  addIfDisjoint(other: SegmentSet): boolean {
    const { before, after } = this;
    if (this.moves > MOST_MOVES + MOVES_PER_SEGMENT * this.size) return false;
    for (let i = 0; i < other.size; i++) if (this.overlaps(other.word(2 * i), other.word(2 * i + 1))) return false;
    for (let i = 0; i < other.size; i++) {
      const start = other.word(2 * i);
      const gap = before.length;
      while (before.length > 0 && before[before.length - 2] > start) movePair(before, after);
      while (after.length > 0 && after[after.length - 1] < start) movePair(after, before);
      this.moves += Math.abs(before.length - gap) >> 1;
      before.push(start, other.word(2 * i + 1));
    }
    return true;
  }

  private word(index: number): number {
    const { before, after } = this;
    return index < before.length ? before[index] : after[after.length - 1 - (index - before.length)];
  }

  private overlaps(start: number, end: number): boolean {
    let low = 0;
    for (let high = this.size; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.word(2 * middle + 1) <= start) low = middle + 1;
      else high = middle;
    }
    return low < this.size && this.word(2 * low) < end;
  }
}

function movePair(from: number[], to: number[]): void {
  to.push(from.pop() as number, from.pop() as number);
}
