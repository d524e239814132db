import { arrayType, type Builder, i1, i8, i32, i64, type Loop, Module, ptr, type Variable } from "graft-jit";
import { expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { build, compileEachWay, thrownBy } from "./support.js";

test("for counts up and down, signed and unsigned", () => {
  const digits = (options: { step?: number; unsigned?: boolean }) =>
    build(i64, [i8, i8], (b, from, to) => {
      const seen = b.variable(i64);
      b.for(from, to, (i) => seen.set(b.add(b.mul(seen, 1000), b.zext(i, i64))), options);
      return seen.get();
    });
  expect([digits({})(-1, 2), digits({})(2, 2), digits({ step: -3 })(9, 2)]).toEqual([255000001n, 0n, 9006003n]);
  expect([digits({ unsigned: true })(127, 129), digits({ unsigned: true, step: -1 })(128, 126)]).toEqual([
    127128n,
    128127n,
  ]);
});

test("andThen and orElse compute their second operand only when needed", () => {
  const f = build(i1, [ptr], (b, p) =>
    b.andThen(b.ne(p, null), () => b.orElse(b.eq(p, 1n), () => b.eq(b.load(i8, p), 7))),
  );
  expect([f(null), f(1n), f(Buffer.of(7)), f(Buffer.of(8))]).toEqual([0, 1, 1, 0]);
});

test("join gathers the values of many ways out", () => {
  const f = build(i32, [i32], (b, x) =>
    b.join(i32, (done) => {
      b.if(b.lt(x, 0), () => done(-1));
      b.for(0, x, (i) => b.if(b.gt(b.mul(i, i), x), () => done(i)));
      return b.choose(
        i32,
        b.eq(x, 2),
        () => b.ret(200),
        () => 100,
      );
    }),
  );
  expect([-5, 10, 1, 2].map((x) => f(x))).toEqual([-1, 4, 100, 200]);
});

test("a function needs no return where every path has had one", () => {
  const f = build(i32, [i1], (b, flag) => {
    b.if(
      flag,
      () => b.ret(1),
      () => b.loop(() => b.ret(2)),
    );
    return undefined;
  });
  expect([f(1), f(0)]).toEqual([1, 2]);
});

test("raw blocks and phis mix with variables and structured code", () => {
  const f = build(i64, [i64], (b, n) => {
    const [entry, head, cold, done] = [b.currentBlock, b.block("head"), b.block("cold"), b.block("done")];
    const odds = b.variable(i64);
    b.switchBr(n, [[13, cold]], head);
    b.enter(cold);
    b.ret(-1);
    b.enter(head);
    const i = b.phi(i64, [[0, entry]]);
    b.if(b.trunc(i, i1), () => odds.set(b.add(odds, i)));
    const next = b.add(i, 1);
    i.addIncoming(next, b.currentBlock);
    b.condBr(b.expect(b.lt(next, n), 0.9), head, done);
    b.enter(done);
    return odds.get();
  });
  expect([f(6n), f(13n)]).toEqual([9n, -1n]);
});

test("block addresses make a dispatch table", () => {
  const module = new Module();
  module.define("f", i32, [i32], (b, opcode) => {
    const handlers = [b.block(), b.block()];
    const table = b.module.global(
      "table",
      arrayType(ptr, 2),
      handlers.map((block) => b.blockAddress(block)),
    );
    b.indirectBr(b.loadElement(ptr, table, opcode), handlers);
    for (const [index, block] of handlers.entries()) {
      b.enter(block);
      b.ret(10 + index);
    }
  });
  const f = compileEachWay(module);
  expect([f(0), f(1)]).toEqual([10, 11]);
});

test("hints become branch weights, and trap stops the code", () => {
  const module = new Module();
  module.define("f", i32, [i1], (b, isBad) => {
    b.if(b.unlikely(isBad), () => b.trap());
    return 0;
  });
  expect(String(module)).toContain('!{!"branch_weights", i32 33, i32 65503}');
  expect(thrownBy(() => compileEachWay(module)(1))).toMatch(/^ERR_TRAP/);
});

/** A statement in two forms: JS source, and the builder's calls. */
type Statement = [source: string, emit: (b: Builder, variables: Variable<"i32">[], loop?: Loop) => void];

function randomBlock(random: Random, depth: number, inLoop: boolean): Statement {
  const statements = Array.from({ length: random.between(1, 3) }, () => randomStatement(random, depth, inLoop));
  const source = `{ ${statements.map(([text]) => text).join(" ")} }`;
  return [source, (b, ...scope) => statements.forEach(([, emit]) => void (b.isOpen && emit(b, ...scope)))];
}

function randomStatement(random: Random, depth: number, inLoop: boolean): Statement {
  const [x, y, k] = [random.below(3), random.below(3), random.between(1, 9)];
  const kind = depth === 0 ? random.below(8) : random.below(20);
  if (kind < 5 || (kind < 7 && !inLoop)) {
    return [
      `v[${x}] = Math.imul(v[${x}], 31) + (v[${y}] ^ ${k}) | 0;`,
      (b, v) => v[x].set(b.add(b.mul(v[x], 31), b.xor(v[y], k))),
    ];
  }
  if (kind === 5) return ["break;", (_, __, loop) => loop?.break()];
  if (kind === 6) return ["continue;", (_, __, loop) => loop?.continue()];
  if (kind === 7)
    return [
      `if ((v[${x}] & 15) === ${k}) return v[${y}];`,
      (b, v) => b.if(b.eq(b.and(v[x], 15), k), () => b.ret(v[y])),
    ];
  const [[first, emitFirst], [second, emitSecond]] = [0, 1].map(() =>
    randomBlock(random, depth - 1, inLoop || kind >= 14),
  );
  if (kind < 12) {
    return [
      `if (v[${x}] < v[${y}]) ${first} else ${second}`,
      (b, v, loop) =>
        b.if(
          b.lt(v[x], v[y]),
          () => emitFirst(b, v, loop),
          () => emitSecond(b, v, loop),
        ),
    ];
  }
  if (kind < 14) {
    const source = `if ((v[${x}] & 3) < 2) ${first} else if ((v[${x}] & 3) === 3) ${second}`;
    return [
      source,
      (b, v, loop) =>
        b.switch(b.and(v[x], 3), [
          [[0, 1], () => emitFirst(b, v, loop)],
          [3, () => emitSecond(b, v, loop)],
        ]),
    ];
  }
  if (kind < 16)
    return [`for (let i = 0; i < ${k}; i++) ${first}`, (b, v) => b.for(0, k, (_, loop) => emitFirst(b, v, loop))];
  const source =
    kind < 18 ? `{ let n = ${k}; while (--n > 0) ${first} }` : `{ let n = ${k}; do ${first} while (--n > 0); }`;
  return [
    source,
    (b, v) => {
      const n = b.variable(i32, k);
      const condition = () => {
        n.set(b.sub(n, 1));
        return b.gt(n, 0);
      };
      if (kind < 18) b.while(condition, (loop) => emitFirst(b, v, loop));
      else b.doWhile((loop) => emitFirst(b, v, loop), condition);
    },
  ];
}

test("random structured programs do what the same programs do in JS", () => {
  for (let seed = 0; seed < 60 * SCALE; seed++) {
    const [source, emit] = randomBlock(new Random(seed), 3, false);
    const inJs = new Function("...v", `${source} return v[0] ^ v[1] ^ v[2];`);
    const f = build(i32, [i32, i32, i32], (b, ...params) => {
      const v = params.map((param) => b.variable(i32, param));
      emit(b, v);
      return b.xor(b.xor(v[0], v[1]), v[2]);
    });
    for (const args of [
      [1, 2, 3],
      [-70, seed, 5],
    ])
      expect(f(...args), `seed ${seed}: ${source}`).toBe(inJs(...args));
  }
});
