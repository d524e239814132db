// Dominance in a function that is still being built, so that a value used out of its scope is refused on the spot.
//
// A block's dominator is fixed when code is first added to it, from the edges known by then. Later edges can only take
// dominators away, so a "no" is certain. For structured code, whose later edges are all back edges, a "yes" is too.
import { type Block, ENTRY } from "../graph.js";
import { IntList } from "../int-list.js";

const enum Field {
  Parent,
  /** 0 until the block is fixed, and for ever if no known path led to it by then. */
  Depth,
  /** A farther ancestor, spaced as in a skew-binary list so that a climb takes logarithmic time. */
  Skip,
  Count,
}

const NO_PARENT = -1;

export class GrowingDominators {
  private readonly table = new IntList(48);

  /** Must follow `addBlock` for the entry. Without it, nothing is known and every question gets a "yes". */
  startAtEntry(): void {
    this.set(ENTRY, Field.Depth, 1);
  }

  /** Makes room for the blocks below `count`. */
  grow(count: number): void {
    while (this.table.length < count * Field.Count) {
      this.table.push(NO_PARENT);
      this.table.push(0);
      this.table.push(0);
    }
  }

  addEdge(from: Block, to: Block): void {
    if (!this.isReached(from) || this.isReached(to)) return;
    const known = this.get(to, Field.Parent);
    this.set(to, Field.Parent, known === NO_PARENT ? from : this.commonAncestor(known, from));
  }

  fix(block: Block): void {
    const parent = this.get(block, Field.Parent);
    if (parent === NO_PARENT || this.isReached(block)) return;
    const skip = this.get(parent, Field.Skip);
    const farther = this.get(skip, Field.Skip);
    const areEqualSpans = this.depth(parent) - this.depth(skip) === this.depth(skip) - this.depth(farther);
    this.set(block, Field.Depth, this.depth(parent) + 1);
    this.set(block, Field.Skip, areEqualSpans ? farther : parent);
  }

  isReached(block: Block): boolean {
    return this.depth(block) > 0;
  }

  mayDominate(above: Block, below: Block): boolean {
    if (!this.isReached(below) || !this.isReached(above)) return true;
    return this.climb(below, this.depth(above)) === above;
  }

  private climb(block: number, depth: number): number {
    let at = block;
    while (this.depth(at) > depth) {
      const skip = this.get(at, Field.Skip);
      at = this.depth(skip) >= depth ? skip : this.get(at, Field.Parent);
    }
    return at;
  }

  private commonAncestor(first: number, second: number): number {
    let a = this.climb(first, this.depth(second));
    let b = this.climb(second, this.depth(a));
    while (a !== b) {
      const field = this.get(a, Field.Skip) === this.get(b, Field.Skip) ? Field.Parent : Field.Skip;
      a = this.get(a, field);
      b = this.get(b, field);
    }
    return a;
  }

  private depth(block: number): number {
    return this.get(block, Field.Depth);
  }

  private get(block: number, field: Field): number {
    return this.table.at(block * Field.Count + field);
  }

  private set(block: number, field: Field, word: number): void {
    this.table.set(block * Field.Count + field, word);
  }
}
