// What the collector's native routines share. They keep addresses as integers, so no pointer of theirs is a GC pointer.
import type { Builder } from "../../ir/builder/builder.js";
import { i8, i32, i64, ptr } from "../../ir/builder/types.js";
import type { Operand, Typed, Value } from "../../ir/builder/values.js";
import { BuiltIn, LENGTH_OFFSET, Row, WORD } from "../layout.js";
import { loadState, State } from "../state.js";

export type Word = Typed<"i64">;

export function at(b: Builder, address: Word, offset: Operand<"i64"> = 0): Value<"ptr"> {
  return b.offset(b.inttoptr(address, ptr), offset);
}

export function loadWord(b: Builder, address: Word, offset: Operand<"i64"> = 0): Value<"i64"> {
  return b.load(i64, at(b, address, offset));
}

/** `words[index]`, of an array of signed 32-bit words. */
export function loadInt(b: Builder, words: Word, index: Operand<"i64">): Value<"i64"> {
  return b.sext(b.loadElement(i32, at(b, words), index), i64);
}

export function isWithin(b: Builder, value: Word, start: Operand<"i64">, size: Operand<"i64">): Value<"i1"> {
  return b.icmp("ult", b.sub(value, start), size);
}

/** Rotating moves the low bits to the top, so that one comparison also refuses a word that is not aligned. */
export function isWordWithin(b: Builder, value: Word, start: Operand<"i64">, words: Operand<"i64">): Value<"i1"> {
  const offset = b.sub(value, start);
  return b.icmp("ult", b.intrinsic("fshr", [offset, offset, 3]) as Word, words);
}

/** The byte that holds a slot's bit in the remembered set, and that bit. */
export function rememberedBit(b: Builder, state: Typed<"ptr">, slot: Word) {
  const index = b.lshr(b.sub(slot, loadState(b, state, State.Start)), 3);
  const byte = at(b, loadState(b, state, State.RememberedBits), b.lshr(index, 3));
  return { byte, bit: b.trunc(b.shl(1, b.and(index, 7)), i8) };
}

/** Reads the table of layouts. */
export class Layouts {
  readonly #b: Builder;
  readonly #rows: Word;
  readonly #offsets: Word;

  constructor(b: Builder, state: Typed<"ptr">) {
    this.#b = b;
    // A header is twice the id plus one, so it counts half rows.
    this.#rows = b.add(loadState(b, state, State.LayoutRows), (2 * BuiltIn.Rows - 1) * 2 * Row.Words);
    this.#offsets = loadState(b, state, State.LayoutOffsets);
  }

  rowOf(header: Word): Word {
    const b = this.#b;
    return b.add(this.#rows, b.mul(b.sext(b.trunc(header, i32), i64), 2 * Row.Words));
  }

  sizeOf(row: Word, length: Word): Word {
    const b = this.#b;
    const fixed = loadInt(b, row, Row.Size);
    const each = loadInt(b, row, Row.ElementSize);
    return b.choose(
      i64,
      b.eq(each, 0),
      () => fixed,
      () => b.and(b.add(b.add(fixed, b.mul(length, b.select(b.lt(each, 0), WORD, each))), WORD - 1), -WORD),
    );
  }

  /** `visit` builds the code for one slot, given its address plus its `Slot`, and is called twice. Yields the object's size. */
  forEachReference(object: Word, visit: (slot: Word) => void): Word {
    const b = this.#b;
    const row = this.rowOf(loadWord(b, object));
    const size = this.sizeOf(row, b.zext(b.load(i32, at(b, object, LENGTH_OFFSET)), i64));
    b.for(loadInt(b, row, Row.FirstReference), loadInt(b, row, Row.EndReference), (index) => {
      visit(b.add(object, loadInt(b, this.#offsets, index)));
    });
    const each = loadInt(b, row, Row.ElementSize);
    b.if(b.lt(each, 0), () => {
      const first = b.add(b.add(object, loadInt(b, row, Row.Size)), b.add(each, WORD));
      b.for(first, b.add(object, size), visit, { step: WORD });
    });
    return size;
  }
}
