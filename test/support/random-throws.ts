// Random programs with throws and handlers. Each statement is written twice, for the builder and as plain JS, so the
// program has a meaning that owes nothing to the IR.
//
// A box is { header, i64 value }, and never changes. Functions call only later ones, so every program ends.

import {
  type Builder,
  type Caught,
  f64,
  functionType,
  gcPtr,
  i32,
  i64,
  type Loop,
  Module,
  type Variable,
} from "../../src/index.js";
import { Thrown } from "../../src/ir/exceptions.js";
import { Random } from "./random.js";

export const BOX_LAYOUT = 1;
/** The sites with no target. Each is to be patched to call `@risky`, or what that calls. */
export const SITE_IDS = [1n, 2n, 3n];

const FUNCTIONS = 4;
const NUMBERS = 8;
const FLOATS = 2;
const BOXES = 3;

/** An exception of the JS meaning. For a GC pointer, `value` is what the box holds. */
export class Exception {
  constructor(
    readonly kind: Thrown,
    readonly value: bigint,
  ) {}
}

interface Building {
  readonly b: Builder<"i64">;
  readonly numbers: Variable<"i64">[];
  readonly floats: Variable<"f64">[];
  readonly boxes: Variable<"gcPtr">[];
  readonly loop?: Loop;
  readonly caught?: Caught;
}

interface Running {
  readonly numbers: bigint[];
  readonly floats: number[];
  readonly boxes: bigint[];
  readonly caught?: Exception;
}

/** How a statement ends, if not by going on: a return has a value. */
type Ending = "break" | "continue" | bigint | undefined;

interface Statement {
  build(state: Building): void;
  run(state: Running): Ending;
}

interface Place {
  readonly index: number;
  readonly depth: number;
  readonly isInLoop: boolean;
  readonly isInCatch: boolean;
}

const mixed = (into: bigint, value: bigint) => BigInt.asIntN(64, into * 31n + value);

/** What `@outside` does. Through a site it makes no box, since nothing may collect during a patchpoint. */
export function behaviourOf(value: bigint, mayAllocate: boolean): Thrown | undefined {
  const kinds = [Thrown.Word, Thrown.Js, mayAllocate ? Thrown.GcPointer : Thrown.Js];
  return kinds[Number(BigInt.asUintN(64, value) % 11n)];
}

/** `@f0` takes and gives an i64. It imports `note(i64)`, `i64 outside(i64, i32 mayAllocate)` and `i64 valueOfJs(i64)`. */
export class ThrowingProgram {
  readonly module = new Module();
  private readonly random: Random;
  private readonly isGc: boolean[];
  private readonly bodies: Statement[];
  private notes: bigint[] = [];

  constructor(seed: number) {
    const random = new Random(seed);
    const { module } = this;
    this.random = random;
    this.isGc = Array.from({ length: FUNCTIONS }, () => random.chance(0.65));
    const sizes = [8, 6, 3, 1];
    this.bodies = sizes.map((size, index) =>
      this.block({ index, depth: index, isInLoop: false, isInCatch: false }, size),
    );
    module.declare("graft_gc_allocate", gcPtr, [i32, i64]);
    const outside = module.declare("outside", i64, [i64, i32]);
    module.define("risky", i64, [i64], (b, x) => b.call(outside, [x, 0]));
    const functions = this.isGc.map((gc, index) =>
      module.declare(`f${index}`, i64, [i64], {
        gc,
        linkage: index > 0 && random.chance(0.6) ? "internal" : "external",
      }),
    );
    for (const [index, fn] of functions.entries()) fn.define((b, x) => this.buildBody(b, x, index));
  }

  /** The result or the exception of `@f0`, and what it has noted. */
  run(x: bigint): { outcome: bigint | Exception; notes: bigint[] } {
    this.notes = [];
    try {
      return { outcome: this.call(0, x), notes: this.notes };
    } catch (error) {
      if (!(error instanceof Exception)) throw error;
      return { outcome: error, notes: this.notes };
    }
  }

  private buildBody(b: Builder<"i64">, x, index: number) {
    const numbers = Array.from({ length: NUMBERS }, (_, i) => b.variable(i64, b.mul(x, 2 * i + 1)));
    const floats = Array.from({ length: FLOATS }, (_, i) => b.variable(f64, b.sitofp(b.and(x, 15 << i), f64)));
    const first = this.isGc[index] ? this.box(b, x) : undefined;
    const boxes = first === undefined ? [] : Array.from({ length: BOXES }, () => b.variable(gcPtr, first));
    this.bodies[index].build({ b, numbers, floats, boxes });
    if (!b.isOpen) return;
    const all = [...numbers, ...floats.map((float) => b.fptosi(float, i64)), ...boxes.map((box) => unbox(b, box))];
    return all.reduce((sum, value) => b.add(b.mul(sum, 31), value));
  }

  private call(index: number, x: bigint): bigint {
    const numbers = Array.from({ length: NUMBERS }, (_, i) => BigInt.asIntN(64, x * BigInt(2 * i + 1)));
    const floats = Array.from({ length: FLOATS }, (_, i) => Number(x & BigInt(15 << i)));
    const boxes = this.isGc[index] ? new Array<bigint>(BOXES).fill(x) : [];
    const returned = this.bodies[index].run({ numbers, floats, boxes }) as bigint | undefined;
    return returned ?? [...numbers, ...floats.map(BigInt), ...boxes].reduce(mixed);
  }

  private outside(value: bigint, mayAllocate: boolean): bigint {
    const kind = behaviourOf(value, mayAllocate);
    if (kind !== undefined) throw new Exception(kind, value);
    return value >> 1n;
  }

  private box(b: Builder, value) {
    const box = b.call(b.module.getFunction("graft_gc_allocate"), [BOX_LAYOUT, 0]);
    b.store(b.offset(box, 8), value);
    return box;
  }

  private block(place: Place, count = this.random.between(1, 3)): Statement {
    const statements = Array.from({ length: count }, () => this.statement(place));
    return {
      build(state) {
        for (const statement of statements) if (state.b.isOpen) statement.build(state);
      },
      run(state) {
        let ending: Ending;
        for (const statement of statements) ending ??= statement.run(state);
        return ending;
      },
    };
  }

  private statement(place: Place): Statement {
    const { random } = this;
    const inner = { ...place, depth: place.depth + 1 };
    if (place.depth < 4 && random.chance(0.45 - 0.06 * place.depth)) {
      if (random.chance(0.7)) return this.tryStatement(inner);
      return random.chance(0.5) ? this.loop(inner) : this.when(this.block(inner), 1n);
    }
    if (random.chance(0.25)) return random.chance(0.1) ? this.exit(place) : this.when(this.exit(place), 3n);
    return random.chance(0.55) ? this.calling(place) : this.plain(place);
  }

  private plain({ index }: Place): Statement {
    const [into, from, float, box] = [NUMBERS, NUMBERS, FLOATS, BOXES].map((count) => this.random.below(count));
    const choices: Statement[] = [
      {
        build: (state) => mix(state, into, state.b.ashr(state.numbers[from], 3)),
        run: (state) => mixIn(state, into, state.numbers[from] >> 3n),
      },
      {
        build: ({ b, floats, numbers }) =>
          floats[float].set(b.fadd(floats[float], b.sitofp(b.and(numbers[from], 255), f64))),
        run({ floats, numbers }) {
          floats[float] += Number(numbers[from] & 255n);
        },
      },
      {
        build: ({ b, numbers }) => b.call(b.module.declare("note", i64, [i64]), [numbers[from]]),
        run: ({ numbers }) => void this.notes.push(numbers[from]),
      },
      {
        build: ({ b, boxes, numbers }) => boxes[box].set(this.box(b, numbers[from])),
        run({ boxes, numbers }) {
          boxes[box] = numbers[from];
        },
      },
      {
        build: (state) => mix(state, into, unbox(state.b, state.boxes[box])),
        run: (state) => mixIn(state, into, state.boxes[box]),
      },
    ];
    return choices[this.random.below(this.isGc[index] ? 5 : 3)];
  }

  private calling({ index }: Place): Statement {
    const { random } = this;
    const [into, from, live] = [0, 1, 2].map(() => random.below(NUMBERS));
    const type = functionType(i64, [i64]);
    const way = random.below(index + 1 < FUNCTIONS ? 9 : 5);
    const callee = way >= 5 ? random.between(index + 1, FUNCTIONS - 1) : 0;
    const calls = [
      (b, x) => b.call(b.module.getFunction("outside"), [x, 1]),
      (b, x) => b.call(b.module.getFunction("risky"), [x]),
      (b, x, other) => b.patchpoint(type, [x], { id: SITE_IDS[0], bytes: 8, live: [other], convention: "anyregcc" }),
      (b, x) => b.patchpoint(type, [x], { id: SITE_IDS[1], bytes: 13, convention: "anyregcc" }),
      (b, x, other) => b.call(type, [x], { statepointId: SITE_IDS[2], patchBytes: 5, deopt: [other] }),
    ];
    const call = calls[way] ?? ((b, x) => b.call(b.module.getFunction(`f${callee}`), [x]));
    return {
      build: (state) => mix(state, into, call(state.b, state.numbers[from], state.numbers[live])),
      run: (state) => {
        const x = state.numbers[from];
        return mixIn(state, into, way >= 5 ? this.call(callee, x) : this.outside(x, way === 0));
      },
    };
  }

  private exit({ index, isInLoop, isInCatch }: Place): Statement {
    const [from, box] = [NUMBERS, BOXES].map((count) => this.random.below(count));
    const raise = (exception?: Exception) => {
      throw exception;
    };
    const choices: Statement[] = [
      { build: ({ b, numbers }) => b.ret(numbers[from]), run: ({ numbers }) => numbers[from] },
      {
        build: ({ b, numbers }) => b.throw(numbers[from]),
        run: ({ numbers }) => raise(new Exception(Thrown.Word, numbers[from])),
      },
    ];
    const pointer: Statement = {
      build: ({ b, boxes }) => b.throw(boxes[box]),
      run: ({ boxes }) => raise(new Exception(Thrown.GcPointer, boxes[box])),
    };
    const again: Statement = { build: ({ caught }) => caught?.rethrow(), run: ({ caught }) => raise(caught) };
    if (this.isGc[index]) choices.push(pointer, pointer);
    if (isInCatch) choices.push(again, again, again);
    for (const way of isInLoop ? (["break", "continue"] as const) : []) {
      choices.push({ build: ({ loop }) => loop?.[way](), run: () => way });
    }
    return this.random.pick(choices);
  }

  private when(body: Statement, mask: bigint): Statement {
    const from = this.random.below(NUMBERS);
    return {
      build: (state) =>
        state.b.if(state.b.eq(state.b.and(state.numbers[from], mask << 2n), 0), () => body.build(state)),
      run: (state) => ((state.numbers[from] & (mask << 2n)) === 0n ? body.run(state) : undefined),
    };
  }

  private loop(place: Place): Statement {
    const body = this.block({ ...place, isInLoop: true });
    const from = this.random.below(NUMBERS);
    return {
      build: (state) =>
        state.b.for(0, state.b.and(state.numbers[from], 3), (_, loop) => body.build({ ...state, loop })),
      run(state) {
        for (let left = state.numbers[from] & 3n; left > 0n; left--) {
          const ending = body.run(state);
          if (ending === "break") break;
          if (typeof ending === "bigint") return ending;
        }
      },
    };
  }

  private tryStatement(place: Place): Statement {
    const { random } = this;
    const body = this.block(place, random.between(2, 4));
    const handler = random.chance(0.75) ? this.handler(place) : undefined;
    const cleanUp = handler === undefined || random.chance(0.4) ? this.block(place) : undefined;
    const runCatching = (state: Running) => {
      try {
        return body.run(state);
      } catch (caught) {
        if (handler === undefined || !(caught instanceof Exception)) throw caught;
        return handler.run({ ...state, caught });
      }
    };
    return {
      build: (state) =>
        state.b.try(() => body.build(state), {
          catch: handler && ((caught) => handler.build({ ...state, caught })),
          finally: cleanUp && (() => cleanUp.build(state)),
        }),
      run(state) {
        try {
          return runCatching(state);
        } finally {
          const ending = cleanUp?.run(state);
          // biome-ignore lint/correctness/noUnsafeFinally: that is what the built finally must do too
          if (ending !== undefined) return ending;
        }
      },
    };
  }

  /** It looks at the exception after a first statement, which may have collected. */
  private handler(place: Place): Statement {
    const isGc = this.isGc[place.index];
    const into = this.random.below(NUMBERS);
    const [first, rest] = [this.plain(place), this.block({ ...place, isInCatch: true })];
    return {
      build(state) {
        const { b } = state;
        const caught = state.caught as Caught;
        first.build(state);
        b.if(caught.isWord, () => mix(state, into, caught.word));
        b.if(caught.isJs, () =>
          mix(state, into, b.not(b.call(b.module.declare("valueOfJs", i64, [i64]), [caught.word]))),
        );
        b.if(caught.isGcPointer, () => mix(state, into, isGc ? b.neg(unbox(b, caught.gcPointer)) : 7));
        rest.build(state);
      },
      run(state) {
        const { kind, value } = state.caught as Exception;
        first.run(state);
        mixIn(state, into, kind === Thrown.Word ? value : kind === Thrown.Js ? ~value : isGc ? -value : 7n);
        return rest.run(state);
      },
    };
  }
}

function unbox(b: Builder, box) {
  return b.load(i64, b.offset(box, 8));
}

function mix({ b, numbers }: Building, into: number, value): void {
  numbers[into].set(b.add(b.mul(numbers[into], 31), value));
}

function mixIn({ numbers }: Running, into: number, value: bigint): undefined {
  numbers[into] = mixed(numbers[into], value);
}
