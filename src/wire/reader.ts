// Reads what writer.ts writes.
import { bytesOfWords, sliceOfWords, textOfWords } from "../ir/bits.js";
import { wideAt } from "../ir/integers.js";
import { OLD_LAYOUT } from "../ir/old-layout.js";
import { type Signature, signatureOf } from "../ir/signature.js";
import { arrayType, structType, type Type, vectorType } from "../ir/types.js";
import { NEW_SIGNATURE, TypeMark } from "./writer.js";

const NO_BYTES = new Uint8Array(0);
const NO_INTS = new Int32Array(0);

export class Reader {
  private readonly types: Type[] = [];
  private readonly signatures: Signature[] = [];

  constructor(
    readonly words: Int32Array,
    public at = 0,
  ) {}

  word(): number {
    return this.words[this.at++];
  }

  flag(): boolean {
    return this.words[this.at++] !== 0;
  }

  wide(): number {
    this.at += 2;
    return wideAt(this.words, this.at - 2);
  }

  /** Signed. */
  int64(): bigint {
    const low = this.word();
    return (BigInt(this.word()) << 32n) | BigInt(low >>> 0);
  }

  uint64(): bigint {
    return BigInt.asUintN(64, this.int64());
  }

  string(): string {
    const length = this.word();
    const start = this.at;
    this.at += (length + 1) >> 1;
    return textOfWords(this.words, start, length);
  }

  bytes(): Uint8Array {
    const length = this.word();
    const start = this.at;
    this.at += (length + 3) >> 2;
    return length === 0 ? NO_BYTES : bytesOfWords(this.words, start, length);
  }

  ints(): Int32Array {
    const length = this.word();
    this.at += length;
    return length === 0 ? NO_INTS : sliceOfWords(this.words, this.at - length, length);
  }

  skipPart(): void {
    const length = this.word();
    this.at += length;
  }

  wordList<T extends number>(): T[] {
    const words: T[] = [];
    for (let left = this.word(); left > 0; left--) words.push(this.word() as T);
    return words;
  }

  list<T>(read: (reader: Reader) => T): T[] {
    const items: T[] = [];
    for (let left = this.word(); left > 0; left--) items.push(read(this));
    return items;
  }

  type(): Type {
    const mark = this.word();
    if (mark >= 0) return mark as Type;
    if (mark <= TypeMark.FirstKnown) return this.types[TypeMark.FirstKnown - mark];
    let type: Type;
    if (mark === TypeMark.Struct)
      type = structType(this.list(readType), this.flag(), this.flag() ? OLD_LAYOUT : undefined);
    else type = mark === TypeMark.Array ? arrayType(this.type(), this.wide()) : vectorType(this.type(), this.wide());
    this.types.push(type);
    return type;
  }

  signature(): Signature {
    const known = this.word();
    if (known !== NEW_SIGNATURE) return this.signatures[known];
    const signature = signatureOf(
      this.type(),
      this.list(readType),
      this.word(),
      this.wordList(),
      this.word(),
      this.word(),
    );
    this.signatures.push(signature);
    return signature;
  }
}

function readType(reader: Reader): Type {
  return reader.type();
}
