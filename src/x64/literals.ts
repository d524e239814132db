/** The constants and jump tables that follow a module's code. Offsets are in bytes. */
export class LiteralPool {
  readonly words: number[] = [];
  alignment = 16;
  /** From a hash of the contents to the word index of the last literal with that hash. */
  private readonly recent = new Map<number, number>();

  get size(): number {
    return this.words.length * 4;
  }

  /** Sixteen aligned bytes, so that packed instructions may read any literal. */
  add(first: number, second: number, third = 0, fourth = 0): number {
    const hash = (first ^ Math.imul(second, 31) ^ Math.imul(third, 961) ^ Math.imul(fourth, 29791)) >> 1;
    const known = this.recent.get(hash);
    if (known !== undefined) {
      const { words } = this;
      const same = words[known] === first && words[known + 1] === second;
      if (same && words[known + 2] === third && words[known + 3] === fourth) return known * 4;
    }
    const at = this.reserve(4) >> 2;
    this.words[at] = first;
    this.words[at + 1] = second;
    this.words[at + 2] = third;
    this.words[at + 3] = fourth;
    this.recent.set(hash, at);
    return at * 4;
  }

  /** Thirty-two aligned bytes, from eight words. */
  addWide(literal: readonly number[]): number {
    const { words } = this;
    const hash = literal.reduce((mixed, word) => Math.imul(mixed, 31) ^ word, 1) >> 1;
    const known = this.recent.get(hash) ?? -1;
    const isThere = known >= 0 && known % 8 === 0 && known + 8 <= words.length;
    if (isThere && literal.every((word, i) => words[known + i] === word)) return known * 4;
    this.alignment = 32;
    this.reserve(words.length % 8);
    this.recent.set(hash, words.length);
    words.push(...literal);
    return this.size - 32;
  }

  reserve(wordCount: number): number {
    const at = this.words.length;
    for (let i = (wordCount + 3) & ~3; i > 0; i--) this.words.push(0);
    return at * 4;
  }
}
