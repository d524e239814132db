// Where instructions come from in the user's program. A node has one word for its position, which new nodes take from
// `Graph.currentPosition` and copies from their originals, so passes keep positions without knowing of them:
//
//   0         nowhere
//   positive  an offset in the IR's text, plus one
//   negative  a row of this table, which pairs such an offset with an Origin
//
// Nothing that decides about code may look at one.
import { grownLasting, lastingCopy, lastingInts } from "./arrays.js";
import { sliceOfWords } from "./bits.js";

/** A place in the user's program, and the calls that it was inlined at. */
export type Origin = number & { readonly brand: "Origin" };

export const NO_ORIGIN = 0 as Origin;

/** What users see of a position. A line or column of 0, or a file of "", is unknown. */
export interface SourcePosition {
  /** As the source spells it. */
  readonly functionName: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A function of the user's program. */
export interface Subprogram {
  readonly name: string;
  /** An index into `files`. */
  readonly file: number;
  readonly line: number;
}

/**
 * An origin is a line of a subprogram or, so that inlining takes constant time at any depth, all of another origin.
 * Either may be inlined at a third.
 */
export const enum OriginWord {
  /** An index into `subprograms`, or else the other origin, negated. */
  Scope,
  File,
  Line,
  Column,
  InlinedAt,
  Count,
}

export class PositionTable {
  files: string[] = [];
  subprograms: Subprogram[] = [];
  private origins: Int32Array = lastingInts(16 * OriginWord.Count);
  private originCount = 1;
  private rows: Int32Array = lastingInts(32);
  private rowCount = 1;
  private readonly fileIndices = new Map<string, number>();

  fileNamed(name: string): number {
    const index = this.fileIndices.get(name) ?? this.files.push(name) - 1;
    this.fileIndices.set(name, index);
    return index;
  }

  addSubprogram(name: string, file: number, line: number): number {
    return this.subprograms.push({ name, file, line }) - 1;
  }

  addOrigin(scope: number, file: number, line: number, column: number, inlinedAt: Origin): Origin {
    const at = this.originCount * OriginWord.Count;
    if (at + OriginWord.Count > this.origins.length) this.origins = grownLasting(this.origins, 0);
    const { origins } = this;
    origins[at + OriginWord.Scope] = scope;
    origins[at + OriginWord.File] = file;
    origins[at + OriginWord.Line] = line;
    origins[at + OriginWord.Column] = column;
    origins[at + OriginWord.InlinedAt] = inlinedAt;
    return this.originCount++ as Origin;
  }

  addInlined(inner: Origin, call: Origin): Origin {
    return this.addOrigin(-inner, 0, 0, 0, call);
  }

  /** Line 0 of the function whose own origin this is. */
  addUnknownIn(own: Origin): Origin {
    return this.addOrigin(this.word(own, OriginWord.Scope), this.word(own, OriginWord.File), 0, 0, NO_ORIGIN);
  }

  word(origin: Origin, word: OriginWord): number {
    return this.origins[origin * OriginWord.Count + word];
  }

  /** The origins that are lines, innermost first: this one's own, and then that of each call. */
  linesOf(origin: Origin): Origin[] {
    const lines: Origin[] = [];
    for (const waiting = [origin]; waiting.length > 0; ) {
      const next = waiting.pop() as Origin;
      if (next === NO_ORIGIN) continue;
      const scope = this.word(next, OriginWord.Scope);
      waiting.push(this.word(next, OriginWord.InlinedAt) as Origin);
      if (scope < 0) waiting.push(-scope as Origin);
      else lines.push(next);
    }
    return lines;
  }

  /** One of `linesOf`. */
  describe(line: Origin): SourcePosition {
    return {
      functionName: this.subprograms[this.word(line, OriginWord.Scope)].name,
      file: this.files[this.word(line, OriginWord.File)],
      line: this.word(line, OriginWord.Line),
      column: this.word(line, OriginWord.Column),
    };
  }

  /** The word for a node that is where `position` is in the text, and has this origin. */
  withOrigin(position: number, origin: Origin): number {
    const at = 2 * this.rowCount;
    if (at + 2 > this.rows.length) this.rows = grownLasting(this.rows, 0);
    this.rows[at] = this.inText(position);
    this.rows[at + 1] = origin;
    return -this.rowCount++;
  }

  inText(position: number): number {
    return position < 0 ? this.rows[-2 * position] : position;
  }

  originOf(position: number): Origin {
    return position < 0 ? (this.rows[1 - 2 * position] as Origin) : NO_ORIGIN;
  }

  /** The parts of its arrays that are in use. They may share its memory. */
  storage(): Int32Array[] {
    return [
      sliceOfWords(this.origins, 0, this.originCount * OriginWord.Count),
      sliceOfWords(this.rows, 0, 2 * this.rowCount),
    ];
  }

  /** Takes another table's contents, which it must not have any of yet. */
  restore(files: readonly string[], subprograms: Subprogram[], origins: Int32Array, rows: Int32Array): this {
    for (const file of files) this.fileNamed(file);
    this.subprograms = subprograms;
    this.origins = origins;
    this.originCount = Math.floor(origins.length / OriginWord.Count);
    this.rows = rows;
    this.rowCount = rows.length >> 1;
    return this;
  }

  clone(): PositionTable {
    const [origins, rows] = this.storage();
    return new PositionTable().restore(this.files, this.subprograms.slice(), lastingCopy(origins), lastingCopy(rows));
  }
}

/** As in `list.c:12:5`. */
export function positionText({ file, line, column }: SourcePosition): string {
  return `${file || "?"}${line === 0 ? "" : `:${line}${column === 0 ? "" : `:${column}`}`}`;
}

/** As in `list.h:3:10 in first, inlined at list.c:12:5`. */
export function inlinedText(positions: readonly SourcePosition[]): string {
  const inlined = (position: SourcePosition, index: number) =>
    index === positions.length - 1 ? "" : ` in ${position.functionName}, inlined at `;
  return positions.map((position, index) => positionText(position) + inlined(position, index)).join("");
}
