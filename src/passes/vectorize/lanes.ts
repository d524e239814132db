// Builds the instructions that move lanes about, for vectors of one length.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I32, memberCount, scalarOf, type Type, vectorType } from "../../ir/types.js";

export class Lanes {
  readonly fn: IrFunction;

  constructor(
    readonly cursor: Cursor,
    readonly count: number,
    private readonly isDescending: boolean,
  ) {
    this.fn = cursor.fn;
  }

  typeOf(lane: Type): Type {
    return vectorType(lane, this.count);
  }

  /** Which of a vector's iterations a lane has, and also which lane an iteration has. */
  orderOf(lane: number): number {
    return this.isDescending ? this.count - 1 - lane : lane;
  }

  /** One number for each lane, from its iteration. */
  map(numberFor: (iteration: number) => number): number[] {
    return Array.from({ length: this.count }, (_, lane) => numberFor(this.orderOf(lane)));
  }

  constants(lane: Type, numbers: readonly number[]): Value {
    const members = numbers.map((number) => this.fn.int(lane, number));
    return this.fn.aggregate(vectorType(lane, numbers.length), members);
  }

  splat(scalar: Value): Value {
    const { fn, cursor, count } = this;
    const type = this.typeOf(fn.type(scalar));
    if (fn.isConst(scalar)) {
      return fn.isConstEqual(scalar, 0) ? fn.zero(type) : fn.aggregate(type, new Array<Value>(count).fill(scalar));
    }
    const single = cursor.many(Op.InsertElement, type, [fn.undef(type), scalar, fn.zero(I32)]);
    return cursor.many(Op.Shuffle, type, [single, fn.undef(type), fn.zero(this.typeOf(I32))]);
  }

  extract(vector: Value, lane: number): Value {
    return this.cursor.pair(Op.ExtractElement, scalarOf(this.fn.type(vector)), vector, this.fn.int(I32, lane));
  }

  /** A vector of the scalars that `scalarFor` builds, each just before it is needed. */
  collect(type: Type, scalarFor: (lane: number) => Value): Value {
    const { fn } = this;
    let vector = fn.undef(this.typeOf(type));
    for (let lane = 0; lane < this.count; lane++)
      vector = this.cursor.many(Op.InsertElement, fn.type(vector), [vector, scalarFor(lane), fn.int(I32, lane)]);
    return vector;
  }

  pick(vector: Value, choices: readonly number[]): Value {
    const type = this.fn.type(vector);
    const isSame = choices.length === memberCount(type) && choices.every((choice, i) => choice === i);
    return isSame ? vector : this.shuffle(vector, this.fn.undef(type), choices);
  }

  shuffle(first: Value, second: Value, choices: readonly number[]): Value {
    const type = vectorType(scalarOf(this.fn.type(first)), choices.length);
    return this.cursor.many(Op.Shuffle, type, [first, second, this.constants(I32, choices)]);
  }

  /** Picks from the lanes of several vectors of one type, numbered through. */
  pickFromAll(vectors: readonly Value[], choices: readonly number[]): Value {
    if (vectors.length <= 2)
      return vectors.length === 1 ? this.pick(vectors[0], choices) : this.shuffle(vectors[0], vectors[1], choices);
    const type = this.fn.type(vectors[0]);
    const all = Array.from({ length: 2 * memberCount(type) }, (_, i) => i);
    const pairs: Value[] = [];
    for (let i = 0; i < vectors.length; i += 2)
      pairs.push(this.shuffle(vectors[i], vectors[i + 1] ?? this.fn.undef(type), all));
    return this.pickFromAll(pairs, choices);
  }

  /** Combines the halves of a vector until one lane is left. */
  fold(vector: Value, combine: (left: Value, right: Value) => Value): Value {
    let rest = vector;
    for (let length = this.count >> 1; length > 1; length >>= 1) {
      const low = Array.from({ length }, (_, i) => i);
      rest = combine(
        this.pick(rest, low),
        this.pick(
          rest,
          low.map((lane) => lane + length),
        ),
      );
    }
    return combine(this.extract(rest, 0), this.extract(rest, 1));
  }

  bitcast(vector: Value, lane: Type): Value {
    const type = vectorType(lane, memberCount(this.fn.type(vector)));
    return this.fn.type(vector) === type ? vector : this.cursor.unary(Op.Bitcast, type, vector);
  }
}
