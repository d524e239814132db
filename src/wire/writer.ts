// A message is 32-bit words.
// Each side numbers types and signatures in its own way, so a message spells one out where it first has it.
import { grownLasting } from "../ir/arrays.js";
import { copyBytesToWords, copyWords, shortened } from "../ir/bits.js";
import { setWide } from "../ir/integers.js";
import { OLD_LAYOUT } from "../ir/old-layout.js";
import type { Signature } from "../ir/signature.js";
import {
  isArray,
  isComposite,
  isPacked,
  isStruct,
  layoutOf,
  memberCount,
  membersOf,
  memberType,
  type Type,
} from "../ir/types.js";

/** In place of a type. Lower numbers name the composites that the message has had, in order. */
export const enum TypeMark {
  Vector = -1,
  Array = -2,
  Struct = -3,
  FirstKnown = -4,
}

/** In place of the number of a signature that the message has had. */
export const NEW_SIGNATURE = -1;

export class Writer {
  private length = 0;
  private readonly types = new Map<Type, number>();
  private readonly signatures = new Map<Signature, number>();

  /** Writing replaces `words` when they run out. */
  constructor(public words: Int32Array) {}

  word(word: number): void {
    const at = this.reserve(1);
    this.words[at] = word;
  }

  flag(flag: boolean): void {
    this.word(flag ? 1 : 0);
  }

  /** Any safe integer. */
  wide(value: number): void {
    const at = this.reserve(2);
    setWide(this.words, at, value);
  }

  int64(value: bigint): void {
    this.word(Number(BigInt.asIntN(32, value)));
    this.word(Number(BigInt.asIntN(32, value >> 32n)));
  }

  string(text: string): void {
    this.word(text.length);
    for (let i = 0; i < text.length; i += 2) {
      this.word(text.charCodeAt(i) | (i + 1 < text.length ? text.charCodeAt(i + 1) << 16 : 0));
    }
  }

  bytes(bytes: Uint8Array): void {
    this.word(bytes.length);
    const at = this.reserve((bytes.length + 3) >> 2);
    if (bytes.length > 0) this.words[this.length - 1] = 0;
    copyBytesToWords(this.words, at, bytes);
  }

  /** Returns where they are in `words`. */
  ints(ints: Int32Array): number {
    this.word(ints.length);
    const at = this.reserve(ints.length);
    copyWords(this.words, at, ints, 0, ints.length);
    return at;
  }

  wordList(words: readonly number[]): void {
    this.word(words.length);
    for (const word of words) this.word(word);
  }

  list<T>(items: readonly T[], write: (writer: Writer, item: T) => void): void {
    this.word(items.length);
    for (const item of items) write(this, item);
  }

  /** Writes whether there is a value, for the caller to write. */
  has<T>(value: T | undefined): value is T {
    this.flag(value !== undefined);
    return value !== undefined;
  }

  type(type: Type): void {
    const known = isComposite(type) ? this.types.get(type) : type;
    if (known !== undefined) {
      this.word(known);
      return;
    }
    if (isStruct(type)) {
      this.word(TypeMark.Struct);
      this.list(membersOf(type), writeType);
      this.flag(isPacked(type));
      this.flag(layoutOf(type) === OLD_LAYOUT);
    } else {
      this.word(isArray(type) ? TypeMark.Array : TypeMark.Vector);
      this.type(memberType(type, 0));
      this.wide(memberCount(type));
    }
    this.types.set(type, TypeMark.FirstKnown - this.types.size);
  }

  signature(signature: Signature): void {
    const known = this.signatures.get(signature);
    this.word(known ?? NEW_SIGNATURE);
    if (known !== undefined) return;
    this.type(signature.result);
    this.list(signature.params, writeType);
    this.word(signature.fixedCount);
    this.wordList(signature.passing);
    this.word(signature.resultPassing);
    this.word(signature.convention);
    this.signatures.set(signature, this.signatures.size);
  }

  /** What `write` writes can be skipped, or read without what came before. */
  part(write: () => void): void {
    const at = this.reserve(1);
    this.forget();
    write();
    this.forget();
    this.words[at] = this.length - at - 1;
  }

  finish(): Int32Array {
    return shortened(this.words, this.length);
  }

  private forget(): void {
    this.types.clear();
    this.signatures.clear();
  }

  private reserve(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.words.length) this.words = grownLasting(this.words, this.length);
    return at;
  }
}

function writeType(writer: Writer, type: Type): void {
  writer.type(type);
}
