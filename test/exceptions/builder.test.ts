import { describe, expect, it } from "vitest";
import { Heap } from "../../src/gc/index.js";
import { InlineCaches } from "../../src/ic/index.js";
import {
  caughtFromJs,
  functionType,
  GraftError,
  i32,
  i64,
  Module,
  ptr,
  Runtime,
  ThrownValue,
  voidType,
} from "../../src/index.js";

function thrownBy(call: () => unknown): unknown {
  try {
    call();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

describe.each([0, 2] as const)("at optimize %i", (optimize) => {
  /** Compiles `i64 f(i64)`, which may call the import `outside` and record numbers. */
  function compile(body, outside: (x: bigint) => unknown = (x) => x, more = {}) {
    const module = new Module();
    const notes: bigint[] = [];
    const note = module.declare("note", voidType, [i64]);
    const imported = module.declare("outside", i64, [i64]);
    module.define("f", i64, [i64], (b, x) => body(b, x, (value) => b.call(note, [value]), imported));
    const imports = { outside, note: (value: bigint) => void notes.push(value), ...more };
    const code = new Runtime().compile(module, { optimize, imports });
    return { code, f: code.exports.f, notes };
  }

  const refuse = (error: unknown) => () => {
    throw error;
  };

  it("gives the JS caller a word that nothing catches", () => {
    const error = thrownBy(() => compile((b, x) => b.throw(x)).f(-5n));
    expect(error).toBeInstanceOf(ThrownValue);
    expect(error).toBeInstanceOf(GraftError);
    expect(error).toMatchObject({
      code: "ERR_EXCEPTION",
      value: -5n,
      isGcPointer: false,
      message: "uncaught value -5",
    });
  });

  it.each([new Error("no"), undefined, 7])("runs each finally on the way for %s from an import", (error) => {
    const { f, notes } = compile((b, x, note, outside) => {
      b.try(() => b.try(() => b.ret(b.call(outside, [x])), { finally: () => note(1) }), { finally: () => note(2) });
    }, refuse(error));
    expect(thrownBy(() => f(0n))).toBe(error);
    expect(notes).toEqual([1n, 2n]);
  });

  it("hands an import what JS threw, for as long as the handler runs", () => {
    const error = new Error("no");
    const seen: unknown[] = [];
    const { f } = compile(
      (b, x, _, outside) => {
        b.try(() => b.ret(b.call(outside, [x])), {
          catch: (caught) => {
            b.try(caught.rethrow, { catch: () => {} });
            b.call(b.module.declare("look", voidType, [i64]), [caught.word]);
            b.ret(caught.word);
          },
        });
      },
      refuse(error),
      { look: (word: bigint) => void seen.push(caughtFromJs(word)) },
    );
    const word = f(0n);
    expect(seen).toEqual([error]);
    expect(() => caughtFromJs(word)).toThrow(RangeError);
  });

  it("keeps nothing for the exceptions that a long loop has ended, in whatever way", () => {
    const words = new Set<bigint>();
    const { f } = compile(
      (b, count, _, outside) => {
        const look = b.module.declare("look", voidType, [i64]);
        b.for(0, count, (i, loop) => {
          b.try(() => b.call(outside, [i]), { catch: (caught) => b.call(look, [caught.word]) });
          b.try(() => b.try(() => b.call(outside, [i]), { finally: () => b.throw(1) }), { catch: () => {} });
          b.try(() => b.call(outside, [i]), { finally: loop.continue });
        });
        return count;
      },
      refuse("no"),
      { look: (word: bigint) => void words.add(word) },
    );
    expect(f(1000n)).toBe(1000n);
    expect(words.size).toBeLessThanOrEqual(64);
  });

  it("runs a finally for a join's done and for raw branches", () => {
    const { f, notes } = compile((b, x, note) =>
      b.join(i64, (done) => {
        const [odd, other] = [b.block(), b.block()];
        b.try(
          () => {
            b.if(b.lt(x, 0), () => done(b.neg(x)));
            b.condBr(b.eq(b.and(x, 1), 1), odd, other);
          },
          { finally: () => note(x) },
        );
        b.enter(odd);
        done(100);
        b.enter(other);
        return 200;
      }),
    );
    expect([f(-3n), f(1n), f(2n)]).toEqual([3n, 100n, 200n]);
    expect(notes).toEqual([-3n, 1n, 2n]);
  });

  it("carries a value through JS frames, and through a C library's", () => {
    const { f } = compile(
      (b, x, _, outside) => {
        const qsort = b.module.declare("qsort", voidType, [ptr, i64, i64, ptr]);
        const compare = b.module.define("compare", i32, [ptr, ptr], (inner) => inner.throw(40));
        b.if(b.eq(x, 0), () => b.call(qsort, [b.alloca(i64, 4), 4, 8, compare]));
        b.try(() => b.ret(b.call(outside, [0])), { catch: (caught) => b.ret(b.add(caught.word, x)) });
      },
      (x) => f(x),
    );
    expect(f(2n)).toBe(42n);
  });

  it("works on the thread of an asynchronous call", async () => {
    const error = new Error("no");
    const { code, notes } = compile((b, x, note, outside) => {
      b.try(() => b.call(outside, [x]), {
        catch: (caught) => b.if(b.eq(x, 0), caught.rethrow),
        finally: () => note(x),
      });
      b.if(b.eq(x, 1), () => b.throw(9));
      return x;
    }, refuse(error));
    await expect(code.callAsync("f", 0n)).rejects.toBe(error);
    await expect(code.callAsync("f", 1n)).rejects.toMatchObject({ value: 9n });
    await expect(code.callAsync("f", 2n)).resolves.toBe(2n);
    expect(notes).toEqual([0n, 1n, 2n]);
  });

  it("stops a call that throws and catches for ever", async () => {
    const { code } = compile((b) => {
      const raise = b.module.define("raise", voidType, [], (inner) => inner.throw(1), { attributes: ["noinline"] });
      b.loop(() => b.try(() => b.call(raise), { catch: () => {} }));
    });
    await expect(code.callAsync("f", 0n, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
  });

  it("catches inside a parallel loop, and gives JS what leaves one", () => {
    const { f } = compile((b, x) => {
      const check = b.module.define(
        "check",
        i64,
        [i64],
        (inner, i) => {
          inner.if(inner.eq(inner.and(i, 1), 1), () => inner.throw(i));
          return 0;
        },
        { attributes: ["noinline"] },
      );
      const sum = b.variable(i64);
      const body = (i) => {
        b.try(() => b.call(check, [i]), { catch: (caught) => sum.set(b.add(sum, caught.word)) });
        b.if(b.eq(i, x), () => b.throw(i));
      };
      b.parallelFor(0, 100, body, { reductions: [["add", sum]] });
      return sum;
    });
    expect(f(-1n)).toBe(2500n);
    expect(thrownBy(() => f(77n))).toMatchObject({ value: 77n });
  });

  it("lets a trap pass every handler", () => {
    const { f, notes } = compile((b, x, note) => {
      const divide = b.module.define("divide", i64, [i64], (inner, by) => inner.sdiv(7, by), {
        attributes: ["noinline"],
      });
      b.try(() => b.ret(b.call(divide, [x])), { catch: () => b.ret(0), finally: () => note(1) });
    });
    expect(thrownBy(() => f(0n))).toMatchObject({ code: "ERR_TRAP" });
    expect(notes).toEqual([]);
  });

  it.each(["anyregcc", "ccc"] as const)(
    "catches what a miss handler or a cached target throws, under %s",
    (convention) => {
      const caches = new InlineCaches({ key: { bits: 64 } });
      const { code, f } = compile((b, x) => {
        b.module.define("raise", i64, [i64], (inner, value) => inner.throw(inner.mul(value, 100)));
        const kept = [3, 5, 7, 11, 13, 17, 19, 23].map((factor) => b.mul(b.add(x, factor), x));
        const site = { id: 1, bytes: caches.bytesToReserve("call"), convention };
        b.try(() => b.ret(b.patchpoint(functionType(i64, [i64]), [x], site)), {
          catch: (caught) =>
            b.ret(kept.reduce((sum, value) => b.add(sum, value), b.select(caught.isJs, -1, caught.word))),
        });
      });
      caches.call(code.sites(1n)[0], ({ key }) => {
        if (key === 1n) throw new Error("no such method");
        if (key === 2n) throw new ThrownValue(5n);
        return { target: code.addressOf("raise") };
      });
      const keys = [1n, 2n, 3n, 3n, 4n, 5n, 6n, 7n, 8n, 3n, 1n];
      const expected = (x: bigint) => (8n * x + 98n) * x + (x === 1n ? -1n : x === 2n ? 5n : 100n * x);
      expect(keys.map((key) => f(key))).toEqual(keys.map(expected));
    },
  );

  it("keeps a thrown object alive in JS, and takes it back", () => {
    const runtime = new Runtime();
    const heap = new Heap(runtime, { stress: true });
    const Box = heap.defineLayout({ fields: { value: i64 } });
    const module = new Module();
    module.define("raise", voidType, [i64], (b, value) => b.throw(heap.emitter(b).allocate(Box, { value })), {
      gc: true,
    });
    module.declare("f", i64, [], { gc: true }).define((b) => {
      b.try(() => b.ret(b.call(module.declare("outside", i64, []))), {
        catch: (caught) => b.ret(heap.emitter(b).load(caught.gcPointer, Box.fields.value)),
      });
    });
    module.define("unguarded", i64, [], (b) => b.call(module.declare("outside", i64, [])));
    let outside = () => {
      try {
        return code.exports.raise(41n);
      } finally {
        heap.collect();
      }
    };
    const code = runtime.compile(module, { optimize, imports: { outside: () => outside() } });
    expect(code.exports.f()).toBe(41n);
    outside = refuse(new ThrownValue(heap.allocate(Box, { value: 40n }), { gcPointer: true }));
    const error = thrownBy(code.exports.unguarded) as ThrownValue;
    heap.collect();
    expect(heap.load(error.value, Box.fields.value)).toBe(40n);
    error.release();
    expect(() => error.value).toThrow(/released/);
    outside = refuse(new ThrownValue(heap.handle(heap.allocate(Box, { value: 42n }))));
    heap.collect();
    expect(code.exports.f()).toBe(42n);
    runtime.dispose();
  });
});

it("forgets the frames of a module whose memory is used again", () => {
  const runtime = new Runtime();
  for (let round = 0; round < 6; round++) {
    const module = new Module();
    const raise = module.define("raise", voidType, [ptr], (b, room) => b.throw(b.load(i64, room)), {
      attributes: ["noinline"],
    });
    module.define("f", i64, [], (b) => {
      const room = b.alloca(i64, 2 * round + 1);
      b.store(room, b.constant(i64, round));
      b.try(() => b.call(raise, [room]), { catch: (caught) => b.ret(caught.word) });
      return -1;
    });
    const code = runtime.compile(module);
    expect(code.exports.f()).toBe(BigInt(round));
    code.dispose();
  }
});

describe("refuses", () => {
  const build = (body) => () => new Module().define("f", voidType, [], body);
  const cleanUp = { finally: () => {} };

  it.each([
    ["a try with no handler", (b) => b.try(() => {}, {}), /needs a catch, a finally or both/],
    ["a value that is no word", (b) => b.throw(b.constant(i32, 1)), /must be i64, ptr or a GC pointer, not i32/],
    ["a tail call in a try", (b) => b.try(() => b.tailCall(b.self), cleanUp), /tail call cannot stand in a try/],
    [
      "a GC pointer with no collector",
      (b) => b.try(() => {}, { catch: (caught) => caught.gcPointer }),
      /needs gc: true/,
    ],
    [
      "a call that would leave a region",
      (b) => b.try(() => b.region({ mine: [] }, () => b.call(b.self)), cleanUp),
      /cannot leave a region/,
    ],
    [
      "a rethrow outside its handler",
      (b) => {
        const caught = [];
        b.try(() => {}, { catch: (exception) => caught.push(exception) });
        caught[0].rethrow();
      },
      /only inside its catch/,
    ],
    [
      "a block that is entered on the other side of a finally",
      (b) => {
        const block = b.block("far");
        b.try(() => b.enter(block), cleanUp);
      },
      /"far" must be entered in the try or handler that made it/,
    ],
    [
      "a branch into a try that has a finally",
      (b) => {
        const blocks = [];
        b.try(() => blocks.push(b.currentBlock), cleanUp);
        b.br(blocks[0]);
      },
      /cannot enter/,
    ],
  ])("%s", (_, body, message) => {
    expect(build(body)).toThrow(message);
  });

  it("a thrown value that is no word", () => {
    expect(() => new ThrownValue(1)).toThrow(TypeError);
    expect(() => new ThrownValue(2n ** 64n)).toThrow(RangeError);
  });
});
