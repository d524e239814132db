// What a try costs when nothing throws, and a throw across ten frames against the same in V8 and from g++.
import { bundleUrl } from "../support/bundle.js";
import * as bench from "../support/index.js";

const FRAMES = 10;
const CALLS = bench.quick ? 20_000 : 5_000_000;
const THROWS = bench.quick ? 500 : 20_000;

const graft: typeof import("graft-jit") = await import(bundleUrl());
const { i64, Module, Runtime } = graft;

const NO_INLINE = { attributes: ["noinline"] } as const;

/** A loop around a call that may throw and never does. Each is a module of its own, so all are laid out alike. */
function quietLoop(kind: "plain" | "catch" | "finally"): () => unknown {
  const module = new Module();
  const step = module.declare("step", i64, [i64, i64], NO_INLINE).define((b, total, i) => {
    b.if(b.lt(i, 0), () => b.throw(i));
    return b.add(b.mul(total, 31), i);
  });
  module.define("run", i64, [i64], (b, count) => {
    const total = b.variable(i64);
    b.for(0, count, (i) => {
      const work = () => total.set(b.call(step, [total, i]));
      const afterwards = () => total.set(b.xor(total, 5));
      if (kind === "plain") work();
      else b.try(work, kind === "catch" ? { catch: ({ word }) => total.set(word) } : { finally: afterwards });
      if (kind !== "finally") afterwards();
    });
    return total;
  });
  const { run } = new Runtime().compile(module).exports;
  return () => run(BigInt(CALLS));
}

for (const kind of ["catch", "finally"] as const) {
  const name = `a try with a ${kind} that does not throw / no try`;
  if (!bench.selected(name)) continue;
  const values = bench.compare({ try: quietLoop(kind), plain: quietLoop("plain") }, { operations: CALLS, rounds: 25 });
  bench.report({ name, unit: "ns/call", values, ratio: values.try / values.plain, target: bench.atMost(1.02) });
}

const levels = Array.from({ length: FRAMES - 1 }, (_, index) => index + 1);

/** In each language, every level adds to what the next gives, so that none is a tail call, and none is inlined. */
function built(): () => unknown {
  const module = new Module();
  const innermost = module.define(
    "level0",
    i64,
    [i64],
    (b, i) => {
      b.if(b.ge(i, 0), () => b.throw(i));
      return i;
    },
    NO_INLINE,
  );
  const outermost = levels.reduce(
    (next, level) => module.define(`level${level}`, i64, [i64], (b, i) => b.add(b.call(next, [i]), i), NO_INLINE),
    innermost,
  );
  module.define("run", i64, [i64], (b, count) => {
    const total = b.variable(i64);
    b.for(0, count, (i) => b.try(() => b.call(outermost, [i]), { catch: ({ word }) => total.set(b.add(total, word)) }));
    return total;
  });
  const { run } = new Runtime().compile(module).exports;
  return () => Number(run(BigInt(THROWS)));
}

/** It throws a number, which is the cheapest that V8 has: an Error would also capture the stack. */
function inV8(): () => unknown {
  const functions = levels.map((level) => `function level${level}(i) { return level${level - 1}(i) + i; }`);
  return new Function(`function level0(i) { if (i >= 0) throw i; return i; }
    ${functions.join("\n")}
    return () => {
      let total = 0;
      for (let i = 0; i < ${THROWS}; i++) try { level${FRAMES - 1}(i); } catch (word) { total += word; }
      return total;
    };`)();
}

function fromGcc(): () => unknown {
  const source = `#define LEVEL __attribute__((noipa)) static long
    LEVEL level0(long i) { if (i >= 0) throw i; return i; }
    ${levels.map((level) => `LEVEL level${level}(long i) { return level${level - 1}(i) + i; }`).join("\n")}
    extern "C" long throwing(long count) {
      long total = 0;
      for (long i = 0; i < count; i++) try { level${FRAMES - 1}(i); } catch (long word) { total += word; }
      return total;
    }`;
  const library = `${bench.scratchDirectory()}/throwing.so`;
  bench.runTool("g++", ["-O2", "-shared", "-fPIC", bench.scratchFile("throwing.cc", source), "-o", library]);
  const runtime = new Runtime();
  runtime.loadLibrary(library);
  const module = new Module();
  module.define("run", i64, [i64], (b, count) => b.call(module.declare("throwing", i64, [i64]), [count]));
  const { run } = runtime.compile(module).exports;
  return () => Number(run(BigInt(THROWS)));
}

for (const [peer, make] of [
  ["V8", inV8],
  ["g++", fromGcc],
] as const) {
  const name = `a throw across ${FRAMES} frames: ${peer} / Graft`;
  if (!bench.selected(name) || (peer === "g++" && !bench.hasTools("g++"))) continue;
  const values = bench.compare({ graft: built(), [peer]: make() }, { operations: THROWS, rounds: 9 });
  bench.report({ name, unit: "ns/throw", values, ratio: values[peer] / values.graft, target: bench.atLeast(10) });
}
