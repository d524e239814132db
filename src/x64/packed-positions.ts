// The source positions of a module's code, as bytes that are read only when someone asks. Every number is a LEB128,
// with the sign in its lowest bit where it is a difference, and every list starts with its length:
//
//   rows         the distance from the last row's offset, above two bits of RowKind; the change of origin
//   sites        the origin of each
//   origins      the change of scope and, unless that is another origin, of file and line, and the column; inlinedAt
//   subprograms  name, file, line
//   files        name
//
// Origins, subprograms and files are numbered afresh, so only those that the code still has take room.
import { grownLasting, lastingBytes, lastingInts } from "../ir/arrays.js";
import { shortened } from "../ir/bits.js";
import { NO_ORIGIN, type Origin, OriginWord, type PositionTable } from "../ir/positions.js";

export const enum RowKind {
  /** The origin of the code from here to the next row. */
  Code,
  /** The same for a prologue, which may lie in the middle of its function. */
  Prologue,
  /** The origin of the load in the one instruction here, which is a call or division from another place. */
  Load,
  /** The others fit below this. */
  Limit = 4,
}

/** Numbers things in the order in which they are first asked for. */
class Numbering {
  readonly order: number[] = [];
  /** Plus one. */
  private numbers: Int32Array = lastingInts(16);

  of(id: number): number {
    if (id >= this.numbers.length) this.numbers = grownLasting(this.numbers, id + 1);
    this.numbers[id] ||= this.order.push(id);
    return this.numbers[id] - 1;
  }
}

class List {
  count = 0;
  bytes = lastingBytes(64);
  size = 0;

  unsigned(number: number): void {
    let rest = number;
    for (; rest >= 0x80; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    this.byte(rest);
  }

  signed(number: number): void {
    this.unsigned(number < 0 ? -2 * number - 1 : 2 * number);
  }

  string(text: string): void {
    this.unsigned(text.length);
    for (let i = 0; i < text.length; i++) this.unsigned(text.charCodeAt(i));
  }

  append(list: List): void {
    this.unsigned(list.count);
    for (let i = 0; i < list.size; i++) this.byte(list.bytes[i]);
  }

  private byte(byte: number): void {
    if (this.size === this.bytes.length) {
      const larger = lastingBytes(2 * this.size);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    this.bytes[this.size++] = byte;
  }
}

export class PositionPacker {
  private readonly rows = new List();
  private readonly sites = new List();
  private readonly origins = new Numbering();
  private readonly subprograms = new Numbering();
  private readonly files = new Numbering();
  private lastOffset = 0;
  private lastOrigin = 0;

  constructor(private readonly table: PositionTable) {
    this.origins.of(NO_ORIGIN);
  }

  /** In order of offset in the text. */
  addRow(offset: number, kind: RowKind, origin: Origin): void {
    const { rows } = this;
    const number = this.origins.of(origin);
    rows.count++;
    rows.unsigned((offset - this.lastOffset) * RowKind.Limit + kind);
    rows.signed(number - this.lastOrigin);
    this.lastOffset = offset;
    this.lastOrigin = number;
  }

  /** For every site of the module, in order. A site may have no bytes, or hold those of other lines. */
  addSite(origin: Origin): void {
    this.sites.count++;
    this.sites.unsigned(this.origins.of(origin));
  }

  finish(): Uint8Array {
    const { table } = this;
    const whole = new List();
    if (this.rows.count === 0) return shortened(whole.bytes, 0);
    whole.append(this.rows);
    whole.append(this.sites);
    whole.append(this.packOrigins());
    whole.unsigned(this.subprograms.order.length);
    for (const index of this.subprograms.order) {
      const { name, file, line } = table.subprograms[index];
      whole.string(name);
      whole.unsigned(this.files.of(file));
      whole.unsigned(line);
    }
    whole.unsigned(this.files.order.length);
    for (const index of this.files.order) whole.string(table.files[index]);
    return shortened(whole.bytes, whole.size);
  }

  private packOrigins(): List {
    const { table, origins } = this;
    const list = new List();
    const last = [0, 0, 0];
    const change = (word: OriginWord, value: number): void => {
      list.signed(value - last[word]);
      last[word] = value;
    };
    // Each may add those that it names.
    while (++list.count < origins.order.length) {
      const origin = origins.order[list.count] as Origin;
      const scope = table.word(origin, OriginWord.Scope);
      change(OriginWord.Scope, scope < 0 ? -origins.of(-scope) : this.subprograms.of(scope));
      if (scope >= 0) {
        change(OriginWord.File, this.files.of(table.word(origin, OriginWord.File)));
        change(OriginWord.Line, table.word(origin, OriginWord.Line));
        list.unsigned(table.word(origin, OriginWord.Column));
      }
      list.unsigned(origins.of(table.word(origin, OriginWord.InlinedAt)));
    }
    list.count--;
    return list;
  }
}
