import { bytes as allocateBytes, grown, ints } from "../../ir/arrays.js";
import { latin1Of } from "../../ir/bits.js";
import { utf8Of } from "../../ir/utf8.js";

/** One step of the hash that a NameTable expects. The lexer takes these steps as it scans a name. */
export function hashStep(hash: number, byte: number): number {
  return (Math.imul(hash, 31) + byte) | 0;
}

export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0;
  for (let i = start; i < end; i++) hash = hashStep(hash, bytes[i]);
  return hash;
}

/** Numbers runs of bytes from 0, in order of first sight, without making strings of them. */
export class NameTable {
  private count = 0;
  /** Open addressing: a name's number plus one. */
  private slots: Int32Array;
  private shift: number;
  private hashes: Int32Array;
  /** Name `n` is `text` from `starts[n]` up to `starts[n + 1]`. */
  private starts: Int32Array;
  private text: Uint8Array;

  /** `capacity` is a power of two. */
  constructor(capacity: number) {
    this.slots = ints(capacity * 2);
    this.shift = Math.clz32(capacity);
    this.hashes = ints(capacity);
    this.starts = ints(capacity + 1);
    this.text = allocateBytes(capacity * 8);
  }

  /** The name's number, or -1. */
  find(bytes: Uint8Array, start: number, end: number, hash: number): number {
    const { slots, starts, text } = this;
    for (let slot = this.firstSlot(hash); ; slot = (slot + 1) & (slots.length - 1)) {
      const name = slots[slot] - 1;
      if (name < 0) return -1;
      if (this.hashes[name] !== hash) continue;
      let at = starts[name];
      if (starts[name + 1] - at !== end - start) continue;
      let i = start;
      while (i < end && bytes[i] === text[at++]) i++;
      if (i === end) return name;
    }
  }

  intern(bytes: Uint8Array, start: number, end: number, hash: number): number {
    const known = this.find(bytes, start, end, hash);
    return known >= 0 ? known : this.add(bytes, start, end, hash);
  }

  lengthOf(name: number): number {
    return this.starts[name + 1] - this.starts[name];
  }

  /** UTF-8 where that is valid, and otherwise Latin-1, so that different names stay different. */
  textOf(name: number): string {
    const start = this.starts[name];
    const end = this.starts[name + 1];
    const text = utf8Of(this.text, start, end);
    return text.includes("\ufffd") ? latin1Of(this.text, start, end) : text;
  }

  private add(bytes: Uint8Array, start: number, end: number, hash: number): number {
    if (this.count === this.hashes.length) this.grow();
    const name = this.count++;
    let at = this.starts[name];
    if (at + end - start > this.text.length) {
      const larger = allocateBytes(2 * (at + end - start));
      larger.set(this.text);
      this.text = larger;
    }
    const { text } = this;
    for (let i = start; i < end; i++) text[at++] = bytes[i];
    this.starts[name + 1] = at;
    this.hashes[name] = hash;
    this.place(name);
    return name;
  }

  private grow(): void {
    this.hashes = grown(this.hashes, this.count * 4);
    this.starts = grown(this.starts, this.count * 4 + 1);
    this.slots = ints(this.slots.length * 4);
    this.shift -= 2;
    for (let name = 0; name < this.count; name++) this.place(name);
  }

  private place(name: number): void {
    const { slots } = this;
    let slot = this.firstSlot(this.hashes[name]);
    while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = name + 1;
  }

  private firstSlot(hash: number): number {
    return Math.imul(hash, 0x9e3779b1) >>> this.shift;
  }
}
