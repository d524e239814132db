import { describe, expect, it } from "vitest";
import { compileToObject } from "../../src/compiler.js";
import { Deoptimizer } from "../../src/gc/index.js";
import { functionType, i64, Module, ptr, Runtime } from "../../src/index.js";
import { Feature } from "../../src/x64/features.js";
import { SCALE } from "../support/random.js";
import { MEMORY_PAGE, RandomChain } from "../support/random-calls.js";
import { checkAllocation } from "./allocation-checker.js";
import { listingOf } from "./listing.js";

const OTHERS = ["ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"];
const compile = (text, options = {}) => new Runtime().compile(text, options);

describe("random chains of calls, sites and faulting accesses", { timeout: 60_000 * SCALE }, () => {
  it("compute what the model does, through returns, exceptions, traps and stack walks", async () => {
    for (let seed = 0; seed < 60 * SCALE; seed++) {
      const chain = new RandomChain(seed);
      const runtime = new Runtime({ cpu: seed % 4 === 0 ? "baseline" : "host" });
      const memory = runtime.reserve(2 * MEMORY_PAGE);
      memory.protect(0, MEMORY_PAGE, "read-write");
      const words = new BigUint64Array(memory.view(0, MEMORY_PAGE));
      for (const i of words.keys()) words[i] = BigInt(8 * i);
      let frames: string[] = [];
      let throws = false;
      const leaf = (...args) => {
        frames = runtime.frames().map(({ functionName }) => functionName);
        for (const frame of runtime.frames()) {
          const [first, ...rest] = frame.values as bigint[];
          const want = rest.map((_, i) => BigInt.asIntN(64, first * BigInt(2 * i + 5)));
          expect(rest.map((value) => BigInt.asIntN(64, value * 3n))).toEqual(want);
        }
        if (throws) throw new Error("from the leaf");
        return chain.hashOfImported(args, (address) => new BigUint64Array(runtime.view(address, 8))[0]);
      };
      const text = seed % 2 === 0 ? chain.text() : String(Module.parse(chain.text()));
      const code = runtime.compile(text, { optimize: seed % 3 ? 2 : 0, imports: { leaf, memory: memory.address } });
      const callers = chain.links.slice(0, -1);
      for (const [i, { way }] of callers.entries()) {
        const next = chain.links[i + 1].name;
        if (way === "unpatched") code.sites(i)[0].patchCall(next === "leaf" ? leaf : code.addressOf(next));
      }
      const waiting = callers.flatMap(({ name, isTail }) => (isTail ? [] : name)).reverse();
      for (const start of [1n, 77n, 123456789n]) {
        const run = () => BigInt.asUintN(64, code.exports.f0(...chain.arguments(start)));
        throws = false;
        expect([run(), frames], `seed ${seed}`).toEqual([chain.expected(start), waiting]);
        throws = true;
        if (chain.expected(start, true) === undefined) expect(run, `seed ${seed}`).toThrow("from the leaf");
        else expect(run(), `seed ${seed}`).toBe(chain.expected(start, true));
      }
      throws = false;
      expect(BigInt.asUintN(64, await code.callAsync("f0", ...chain.arguments(5n))), `seed ${seed}`).toBe(
        chain.expected(5n),
      );
      const last = code.sites(callers.length - 1)[0];
      if (last !== undefined) {
        last.patch((asm) => asm.trap());
        const names = callers.at(-1).isTail ? [callers.at(-1).name, ...waiting] : waiting;
        expect(() => code.exports.f0(...chain.arguments(1n)), `seed ${seed}`).toThrow(
          expect.objectContaining({ frames: names }),
        );
      }
      runtime.dispose();
    }
  });

  it("have allocations that are proved", () => {
    for (let seed = 100; seed < 100 + 25 * SCALE; seed++) {
      const options = { optimize: seed % 3 ? 2 : 0, features: Feature.All, onAllocation: checkAllocation };
      expect(() => compileToObject(new RandomChain(seed).text(), options), `seed ${seed}`).not.toThrow();
    }
  });
});

describe("tailcc", () => {
  const pingPong = (tail: string) => `
define tailcc i64 @ping(i64 %left, i64 %sum) noinline {
  %done = icmp eq i64 %left, 0
  br i1 %done, label %out, label %again
out:
  ret i64 %sum
again:
  %r = ${tail} call tailcc i64 @pong(i64 1, i64 2, i64 3, i64 4, i64 5, i64 6, i64 %sum, i64 7, i64 %left)
  ret i64 %r
}
define tailcc i64 @pong(i64 %a, i64 %b, i64 %c, i64 %d, i64 %e, i64 %f, i64 %sum, i64 %g, i64 %left) noinline {
  %n = sub i64 %left, %a
  %s = add i64 %sum, %g
  %r = ${tail} call tailcc i64 @ping(i64 %n, i64 %s)
  ret i64 %r
}`;

  it.each([0, 2])("joins functions of any arity in constant stack, at optimize %i", (optimize) => {
    for (const tail of ["musttail", "tail"])
      expect(compile(pingPong(tail), { optimize }).exports.ping(5_000_000n, 0n)).toBe(35_000_000n);
  });

  it("limits what a function pops", () => {
    const text = "define tailcc void @f(ptr byval([5000 x i8]) %p) { ret void }";
    expect(() => compile(text)).toThrow(/at most 4096 bytes of stack arguments/);
  });
});

describe("preserve_mostcc", () => {
  const KEPT = [...Array(7).keys()];
  const slowPath = (callee: string, convention = "preserve_mostcc") => `${callee}
define i64 @f(ptr %p) {
  ${KEPT.map((i) => `%v${i} = load volatile i64, ptr %p`).join("\n")}
  %rare = icmp eq i64 %v0, 3
  br i1 %rare, label %slow, label %next
slow:
  call ${convention} void @getpid()
  br label %next
next:
  %s0 = add i64 0, 0
  ${KEPT.map((i) => `%t${i} = mul i64 %s${i}, %v${i}\n%s${i + 1} = add i64 %t${i}, 1`).join("\n")}
  ret i64 %s7
}`;
  const DECLARED = "declare preserve_mostcc void @getpid()";
  const DEFINED = `declare i32 @getppid()
    define internal preserve_mostcc void @getpid() noinline { call i32 @getppid()\n ret void }`;

  it.each([DECLARED, DEFINED])("keeps the caller's values in registers: %s", (callee) => {
    const body = (text: string) => listingOf(text, Feature.All, "f");
    expect(body(slowPath(callee))).not.toMatch(/\[rsp|push/);
    expect(body(slowPath("declare void @getpid()", "ccc"))).toMatch(/\[rsp|push/);
    expect(compile(slowPath(callee)).exports.f(BigInt64Array.of(3n))).toBe(1093n);
  });

  it("reaches an import, a C function and another module's plain function, which a stack walk sees directly", () => {
    const runtime = new Runtime();
    let frames: string[] = [];
    const look = () => {
      frames = runtime.frames().map(({ functionName }) => functionName);
    };
    expect(runtime.compile(slowPath(DECLARED), { imports: { getpid: look } }).exports.f(BigInt64Array.of(3n))).toBe(
      1093n,
    );
    expect(frames).toEqual(["f"]);
    runtime.compile("declare void @look()\ndefine void @getpid() { call void @look()\n ret void }", {
      imports: { look },
    });
    expect(runtime.compile(slowPath(DECLARED)).exports.f(BigInt64Array.of(3n))).toBe(1093n);
    expect(frames).toEqual(["getpid", "f"]);
  });
});

describe.each(OTHERS)("%s", (convention) => {
  it("is taken from the callee by a statepoint that names none", () => {
    const parameters = [..."abcdefg"].map((name) => `i64 %${name}`).join(", ");
    using code = new Runtime().compile(`
      declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
      declare i64 @llvm.experimental.gc.result.i64(token)
      define ${convention} i64 @callee(${parameters}) noinline { %r = sub i64 %a, %g ret i64 %r }
      define i64 @f(${parameters}) gc "statepoint-example" {
        %token = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0,
          ptr elementtype(i64 (i64, i64, i64, i64, i64, i64, i64)) @callee, i32 7, i32 0, ${parameters}, i32 0, i32 0)
        %r = call i64 @llvm.experimental.gc.result.i64(token %token)
        ret i64 %r
      }`);
    expect(code.exports.f(100n, 2n, 3n, 4n, 5n, 6n, 7n)).toBe(93n);
  });

  it("is in the builder, and in the text that it prints", () => {
    const module = new Module();
    const options = { convention, attributes: ["noinline"] };
    const add = module.define("add", i64, [i64, i64], (b, x, y) => b.add(x, y), options);
    module.define("twice", i64, [i64], (b, x) => b.add(b.call(add, [x, x]), x));
    expect(String(module)).toContain(`define ${convention} i64 @add`);
    expect(String(module)).toContain(`call ${convention} i64 @add`);
    expect(compile(module).exports.twice(5n)).toBe(15n);
    expect(String(add.signature)).toBe(`${convention} i64 (i64, i64)`);
  });

  it("serves for constructors and destructors", () => {
    const list = (kind) =>
      `@llvm.global_${kind} = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 1, ptr @both, ptr null }]`;
    let count = 0;
    const text = `${list("ctors")}\n${list("dtors")}
declare ghccc void @note(i64, i64, i64, i64, i64)
define internal ${convention} void @both() { call ghccc void @note(i64 1, i64 1, i64 1, i64 1, i64 1)\n ret void }`;
    compile(text, { imports: { note: () => void count++ } }).dispose();
    expect(count).toBe(2);
  });

  it("has frames that can be invalidated", () => {
    const runtime = new Runtime();
    const deoptimizer = new Deoptimizer(runtime, ({ state }) => state[0] + 100n);
    const code = runtime.compile(
      `declare void @change()
define ${convention} i64 @inner(i64 %a, i64 %b) noinline {
  call void @change()
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 5, i64 %b)
  ret i64 %a
}
define i64 @outer(i64 %x, i64 %y) {
  %r = call ${convention} i64 @inner(i64 %x, i64 %y)
  %s = mul i64 %r, %x
  %t = add i64 %s, %y
  ret i64 %t
}`,
      { imports: { change: () => void deoptimizer.invalidate(code) } },
    );
    expect(code.exports.outer(2n, 3n)).toBe(209n);
  });

  it("can be stopped, and overflows the stack cleanly", async () => {
    const code = compile(`define ${convention} i64 @spin(i64 %a, i64 %b) noinline {
  %r = musttail call ${convention} i64 @again(i64 %b, i64 %a)
  ret i64 %r
}
define ${convention} i64 @again(i64 %a, i64 %b) noinline {
  %r = musttail call ${convention} i64 @spin(i64 %a, i64 %b)
  ret i64 %r
}
define ${convention} i64 @deep(i64 %a, i64 %b) {
  %r = call ${convention} i64 @deep(i64 %b, i64 %a)
  %s = sub i64 %r, %a
  ret i64 %s
}`);
    await expect(code.callAsync("spin", 1n, 2n, AbortSignal.timeout(10))).rejects.toThrow(/timeout/);
    expect(() => code.exports.deep(1n, 2n)).toThrow(/stack overflow.*\n.*@deep \(at least 1000 frames\)/);
    const { deep } = code.exports;
    code.dispose();
    expect(() => deep(1n, 2n)).toThrow(/disposed/);
    expect(() => code.exports.again(1n, 2n)).toThrow(/disposed/);
    expect(code.runtime.memoryUsed).toBe(0);
  });

  it.each(["ccc", ...OTHERS])("sites reach a function that is %s", (other) => {
    const params = [...Array(9).keys()];
    const args = params.map((i) => `i64 ${i + 1}`).join(", ");
    const site = (target) =>
      `call ${convention} i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 8, ptr ${target}, i32 9, ${args})`;
    const code = compile(`define ${other} i64 @digits(${params.map((i) => `i64 %p${i}`)}) {
  %s0 = add i64 0, 0
  ${params.map((i) => `%t${i} = mul i64 %s${i}, 10\n%s${i + 1} = add i64 %t${i}, %p${i}`).join("\n")}
  ret i64 %s9
}
define i64 @f(i64 %x) {
  %a = ${site("@digits")}
  %b = ${site("null")}
  %s = add i64 %a, %b
  %r = add i64 %s, %x
  ret i64 %r
}`);
    code.sites(1)[1].patchCall(code.addressOf("digits"));
    expect(code.exports.f(1n)).toBe(2n * 123456789n + 1n);
  });
});

it("a nest parameter is in r10", () => {
  const module = new Module();
  module.define("chain", ptr, [i64, ptr], (_, __, link) => link, { passing: [undefined, "nest"] });
  expect(listingOf(String(module))).toBe("mov rax,r10\nret");
  expect(compile(module).exports.chain(1n, 99n)).toBe(99n);
});

it.each([
  ["define ghccc void @f(...) { ret void }", /ghccc function cannot be variadic/],
  ["define void @f(ptr nest %a, ptr nest %b) { ret void }", /only one parameter can be nest/],
  [
    "declare ghccc void @g()\ndefine void @f() { musttail call ghccc void @g()\n ret void }",
    /its caller's convention, ccc, not ghccc/,
  ],
  [
    `define preserve_nonecc void @f(ptr %g) { musttail call preserve_nonecc void %g(${Array(13).fill("i64 0")})\n ret void }`,
    /passes 8 bytes on the stack, and its caller has only 0/,
  ],
  [
    `define void @f(i64 %n) { %p = alloca i8, i64 %n
    call ghccc void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 5, ptr null, i32 1, ptr %p)
    ret void }`,
    /a ghccc site is not supported in a function that needs its frame pointer/,
  ],
])("refuses %s", (text, message) => {
  expect(() => compile(text)).toThrow(message);
});

it("refuses to link a declaration to a function of another convention, and a convention that it does not know", () => {
  const runtime = new Runtime();
  runtime.compile("define ghccc void @g() { ret void }");
  expect(() => runtime.compile("declare void @g()\ndefine void @f() { call void @g()\n ret void }")).toThrow(
    expect.objectContaining({ code: "ERR_LINK", message: expect.stringContaining("@g has two conventions") }),
  );
  expect(() => functionType(i64, [], { convention: "swiftcc" })).toThrow(/ghccc/);
});
