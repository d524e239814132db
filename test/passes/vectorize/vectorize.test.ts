import { describe, expect, test } from "vitest";
import { type CompileOptions, f32, f64, i32, i64, Module, ptr, type Value, voidType } from "../../../src/index.js";
import { CPUS, Guarded, PAGE, runtime } from "./guarded.js";

/** The loop `for (i = 0; i < n; i++)`, in which `%a.i` and `%b.i` point at 32-bit elements. `;` ends a line. */
function loop(body: string, { phis = "", after = "ret i64 0", rest = "", attributes = "", hint = "" } = {}): string {
  return `define i64 @f(ptr %a, ptr %b, i64 %n) ${attributes} {; entry:; br label %test
    test:; %i = phi i64 [0, %entry], [%next, %latch]; ${phis}
    %more = icmp slt i64 %i, %n; br i1 %more, label %body, label %end
    body:; %a.i = getelementptr i32, ptr %a, i64 %i; %b.i = getelementptr i32, ptr %b, i64 %i; ${body}; br label %latch
    latch:; %next = add nsw i64 %i, 1; br label %test${hint}
    end:; ${after}; }; ${rest}`.replaceAll(";", "\n");
}

function compile(input: string | Module, options: CompileOptions = {}) {
  const remarks: string[] = [];
  const code = runtime.compile(input, {
    ...options,
    loopRemarks: true,
    onRemark: ({ message }) => remarks.push(message),
  });
  return { f: code.exports.f, said: remarks.join("\n") };
}

function vectorized(input: string | Module, options: CompileOptions = {}) {
  const { f, said } = compile(input, options);
  expect(said).toContain("the loop is vectorised");
  expect(said).not.toContain("not vectorised");
  return f;
}

const INCREMENT = "%x = load i32, ptr %b.i; %y = add i32 %x, 1; store i32 %y, ptr %a.i";
const counting = (length: number) => Int32Array.from({ length }, (_, i) => i);
const hasMasks = !compile(loop(INCREMENT)).said.includes("4 lanes");

describe("a loop stays scalar, and a remark says why,", () => {
  const hinted = (hint: string) =>
    loop(INCREMENT, { hint: ", !llvm.loop !0", rest: `!0 = distinct !{!0, !1}; !1 = !{${hint}}` });
  const sum = (type: string, step: string) =>
    loop(`%x = load ${type}, ptr %b.i; ${step}`, {
      phis: `%s = phi ${type} [zeroinitializer, %entry], [%t, %latch]`,
      after: `store ${type} %s, ptr %a; ret i64 0`,
    });
  test.each([
    ["has a site", loop(`${INCREMENT}; call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0)`)],
    ["volatile or atomic", loop(INCREMENT.replace("load", "load volatile"))],
    ["volatile or atomic", loop("store atomic i32 1, ptr %a.i unordered, align 4")],
    ["volatile or atomic", loop("atomicrmw add ptr %a.i, i32 1 monotonic")],
    ["calls a function", loop(`${INCREMENT}; call i32 @getpid()`, { rest: "declare i32 @getpid()" })],
    ["division that may trap", loop(INCREMENT.replace("add i32 %x, 1", "sdiv i32 1000, %x"))],
    ["does not allow reassociation", sum("float", "%t = fadd float %s, %x")],
    ["does not allow reassociation", sum("float", "%c = fcmp olt float %s, %x; %t = select i1 %c, float %s, float %x")],
    ["no reduction", sum("i32", "%m = mul i32 %s, 31; %t = add i32 %m, %x")],
    ["running total", sum("i32", "%t = add i32 %s, %x; store i32 %t, ptr %a.i")],
    [
      "what a recent one stores",
      loop("%x = load i32, ptr %a.i; %p = getelementptr i32, ptr %a.i, i64 1; store i32 %x, ptr %p"),
    ],
    ["constant stride", loop("%x = load i32, ptr %b.i; %p = getelementptr i32, ptr %a, i32 %x; store i32 %x, ptr %p")],
    ["does not test a counter", loop(`${INCREMENT}; %c = icmp eq i32 %x, 0; br i1 %c, label %end, label %on; on:`)],
    [
      "cannot mask",
      loop(
        "%x = load i32, ptr %b.i; %c = icmp eq i32 %x, 0; br i1 %c, label %on, label %latch; on:; store i8 1, ptr %a.i",
      ),
    ],
    ["not be faster", loop("%p = getelementptr [100 x i64], ptr %a, i64 %i; store i64 %i, ptr %p")],
    [
      "unroll it instead",
      loop(INCREMENT)
        .replace("icmp slt i64 %i, %n", "icmp ne i64 %i, %m")
        .replace("entry:", "entry:\n%m = and i64 %n, 7"),
    ],
    [
      "large function",
      loop(INCREMENT, { after: `${"tail call i32 @getpid();".repeat(500)} ret i64 0`, rest: "declare i32 @getpid()" }),
    ],
    ["metadata", hinted('!"llvm.loop.isvectorized", i32 1')],
    ["metadata", hinted('!"llvm.loop.vectorize.enable", i1 false')],
    ["metadata", hinted('!"llvm.loop.vectorize.width", i32 1')],
    ["metadata", Module.parse(hinted('!"llvm.loop.vectorize.width", i32 1')).toString()],
  ])("%s (%#)", (reason, text) => {
    expect(compile(text).said).toMatch(new RegExp(`^the loop is not vectorised: .*${reason}`));
  });

  test("when it has a safepoint poll", () => {
    const text = loop(INCREMENT, {
      attributes: 'gc "statepoint-example"',
      rest: "define void @gc.safepoint_poll() {; call i32 @getpid(); ret void; }; declare i32 @getpid()",
    });
    vectorized(text);
    expect(compile(text, { safepointPolls: true }).said).toContain("not vectorised");
  });

  test("but not for other hints", () => {
    vectorized(hinted('!"llvm.loop.mustprogress"'));
    vectorized(hinted('!"llvm.loop.vectorize.enable", i1 true'));
  });
});

test("remarks come only on request, with the line at fault", () => {
  const text = loop(INCREMENT.replace("load", "load volatile"));
  const remarks: unknown[] = [];
  runtime.compile(text, { onRemark: (remark) => remarks.push(remark) });
  expect(remarks).toEqual([]);
  runtime.compile(text, { loopRemarks: true, onRemark: (remark) => remarks.push(remark) });
  const line = text.split("\n").findIndex((own) => own.includes("volatile")) + 1;
  expect(remarks).toMatchObject([{ tag: "vectorize", functionName: "f", line }]);
  expect(() => runtime.compile(text, { loopRemarks: "yes" as never })).toThrow("loopRemarks must be true or false");
});

describe.runIf(hasMasks)("an access under a condition", () => {
  const guarded = (access: string) =>
    loop(
      `%x = load i32, ptr %b.i; %c = icmp slt i32 %x, 50; br i1 %c, label %on, label %join; on:; ${access}; br label %join; join:
      %z = phi i32 [%y, %on], [0, %body]; %t = add i32 %s, %z`,
      {
        phis: "%s = phi i32 [0, %entry], [%t, %latch]",
        after: "%r = zext i32 %s to i64; ret i64 %r",
      },
    );

  test("reads nothing in the other iterations", () => {
    const memory = new Guarded(PAGE);
    memory.bytes.fill(Uint8Array.of(1, 0, 0, 0));
    expect(vectorized(guarded("%y = load i32, ptr %a.i"))(memory.end - 200n, counting(100), 100n)).toBe(50n);
  });

  test("does not even write back what was there", () => {
    const memory = new Guarded(2 * PAGE);
    memory.makeReadOnly(1);
    const f = vectorized(guarded("%y = load i32, ptr %a.i; store i32 %x, ptr %a.i"));
    f(memory.start + BigInt(PAGE - 200), counting(100), 100n);
    expect(memory.bytes.readInt32LE(PAGE - 4)).toBe(49);
  });
});

describe.each(CPUS)("for the %s CPU", (cpu) => {
  test("a narrow index may wrap", () => {
    const body = `%low = trunc i64 %i to i16; %j = add i16 %low, -40; %k = zext i16 %j to i64
      %p = getelementptr i32, ptr %b, i64 %k; %x = load i32, ptr %p; store i32 %x, ptr %a.i`;
    const f = vectorized(loop(body), { cpu });
    for (const length of [39, 40, 41, 100]) {
      const out = new Int32Array(length);
      f(out, counting(65536), BigInt(length));
      expect(out).toEqual(counting(length).map((i) => (i - 40) & 0xffff));
    }
  });

  test("a store may overwrite the bound, or a pointer, in a struct of columns", () => {
    const text = `define void @f(ptr %batch) {; entry:; br label %test
      test:; %i = phi i64 [0, %entry], [%next, %body]; %n = load i64, ptr %batch
      %more = icmp ult i64 %i, %n; br i1 %more, label %body, label %end
      body:; %field = getelementptr i8, ptr %batch, i64 8; %column = load ptr, ptr %field
      %p = getelementptr i64, ptr %column, i64 %i; %x = load i64, ptr %p; %y = lshr i64 %x, 1; store i64 %y, ptr %p
      %next = add i64 %i, 1; br label %test; end:; ret void; }`;
    const f = vectorized(text.replaceAll(";", "\n"), { cpu });
    const memory = new Guarded(PAGE);
    const words = new BigInt64Array(memory.bytes.buffer);
    for (const [place, halved] of [
      [40, 41],
      [200, 80],
    ]) {
      words.fill(8n).set([80n, memory.start], place);
      f(memory.start + BigInt(8 * place));
      expect(words.findLastIndex((word) => word === 4n || word === 40n) + 1).toBe(halved);
    }
  });

  test("the first of two zeros stays the minimum", () => {
    const f = vectorized(
      loop("%x = load float, ptr %b.i; %c = fcmp olt float %x, %s; %t = select i1 %c, float %x, float %s", {
        phis: "%s = phi float [1.0, %entry], [%t, %latch]",
        after: "store float %s, ptr %a; ret i64 0",
      }),
      { cpu },
    );
    const out = new Float32Array(1);
    for (let first = 0; first < 70; first++) {
      for (const zero of [0, -0]) {
        f(
          out,
          Float32Array.from({ length: 100 }, (_, i) => (i < first ? NaN : i === first ? zero : -zero)),
          100n,
        );
        expect(out[0]).toBe(zero);
      }
    }
  });

  test("a helper that clang -O0 would not inline is done in lanes", () => {
    const helper = (attributes: string) => `define internal i32 @half(i32 %x) ${attributes} {; %c = icmp slt i32 %x, 9
      br i1 %c, label %small, label %large; small:; ret i32 -1; large:; %y = lshr i32 %x, 1; ret i32 %y; }`;
    const body = INCREMENT.replace("add i32 %x, 1", "call i32 @half(i32 %x)");
    const out = new Int32Array(99);
    vectorized(loop(body, { rest: helper("noinline optnone") }), { cpu })(out, counting(99), 99n);
    expect(out).toEqual(counting(99).map((i) => (i < 9 ? -1 : i >> 1)));
    expect(compile(loop(body, { rest: helper("noinline").replace("internal ", "") }), { cpu }).said).toContain(
      "calls a function",
    );
  });

  test.each([
    ["sadd", 2 ** 31 - 60, true],
    ["sadd", 2 ** 31 - 100, false],
    ["uadd", -60, true],
    ["uadd", -100, false],
    ["ssub", -(2 ** 31) + 60, true],
    ["ssub", -(2 ** 31) + 100, false],
    ["usub", 60, true],
    ["usub", 100, false],
  ])("%s of %d notes an overflow: %s", (operation, left, overflows) => {
    const body = `%x = load i32, ptr %b.i; %pair = call {i32, i1} @llvm.${operation}.with.overflow.i32(i32 ${left}, i32 %x)
      %y = extractvalue {i32, i1} %pair, 0; store i32 %y, ptr %a.i; %o = extractvalue {i32, i1} %pair, 1; %t = or i1 %s, %o`;
    const text = loop(body, {
      phis: "%s = phi i1 [false, %entry], [%t, %latch]",
      after: "%r = zext i1 %s to i64; ret i64 %r",
    });
    const out = new Int32Array(64);
    expect(vectorized(text, { cpu })(out, counting(64), 64n)).toBe(BigInt(overflows));
    expect(out).toEqual(counting(64).map((i) => (operation.endsWith("add") ? left + i : left - i)));
  });

  test("a small struct is copied in lanes", () => {
    const out = new Int32Array(51);
    vectorized(loop("call void @llvm.memcpy.p0.p0.i64(ptr %a.i, ptr %b.i, i64 4, i1 false)"), { cpu })(
      out,
      counting(50),
      50n,
    );
    expect([...out]).toEqual([...counting(50), 0]);
  });

  test("fields that the loop skips are neither read nor written", () => {
    const channel = (c: number) => `%p${c} = getelementptr i8, ptr %a.i, i64 ${c}; %x${c} = load i8, ptr %p${c}
      %w${c} = zext i8 %x${c} to i32; %m${c} = mul i32 %w${c}, 200; %d${c} = udiv i32 %m${c}, 255; %e${c} = add i32 %d${c}, 9
      %y${c} = trunc i32 %e${c} to i8; store i8 %y${c}, ptr %p${c}`;
    const memory = new Guarded(PAGE);
    memory.bytes.fill(255);
    vectorized(loop([0, 1, 2].map(channel).join(";")), { cpu })(memory.end - 255n, null, 64n);
    expect([...memory.bytes.subarray(-256)]).toEqual(Array.from({ length: 256 }, (_, i) => (i % 4 === 0 ? 255 : 209)));
  });

  test("an invariant that no iteration loads may be at a bad address", () => {
    const body = `%x = load i32, ptr %a.i; %c = icmp sgt i32 %x, 90; br i1 %c, label %on, label %join; on:; %k = load i32, ptr %b
      br label %join; join:; %y = phi i32 [%k, %on], [%x, %body]; %z = mul i32 %y, %y; %w = xor i32 %z, %x; %v = sub i32 %w, %y; store i32 %v, ptr %a.i`;
    const { f, said } = compile(loop(body), { cpu });
    if (cpu === "host" && hasMasks) expect(said).toContain("is vectorised");
    for (const [length, limit] of [
      [91, null],
      [128, Int32Array.of(5)],
    ] as const) {
      const values = counting(length);
      f(values, limit, BigInt(length));
      expect(values).toEqual(counting(length).map((x) => (x > 90 ? (25 ^ x) - 5 : ((x * x) ^ x) - x)));
    }
  });

  test("pointers can be lanes, and an array can be in a collected heap", () => {
    const body = `%p = getelementptr ptr, ptr addrspace(1) %object, i64 %i
      %x = load ptr, ptr addrspace(1) %p; %y = getelementptr i8, ptr %x, i64 3; store ptr %y, ptr addrspace(1) %p`;
    const text = loop(body, { attributes: 'gc "statepoint-example"' }).replace(
      "entry:",
      "entry:\n%object = load ptr addrspace(1), ptr %a",
    );
    const memory = new Guarded(PAGE);
    vectorized(text, { cpu })(BigUint64Array.of(memory.end - 8n * 37n), null, 37n);
    expect([...new BigInt64Array(memory.bytes.buffer).slice(-38)]).toEqual([0n, ...new Array(37).fill(3n)]);
  });

  test("one loop's results feed the next, inside another loop", () => {
    const module = new Module();
    module.define("f", i32, [ptr, i32], (b, values, count) => {
      const total = b.variable(i32, 0);
      b.for(0, count, (row) => {
        b.for(0, row, (i) => total.set(b.add(total, b.loadElement(i32, values, i))));
        b.for(row, count, (i) => b.storeElement(i32, values, i, b.xor(b.loadElement(i32, values, i), total)));
      });
      return total;
    });
    const [expected, actual] = [counting(90), counting(90)];
    const result = runtime.compile(module, { optimize: 0 }).exports.f(expected, 90);
    expect(vectorized(module, { cpu })(actual, 90)).toBe(result);
    expect(actual).toEqual(expected);
  });
});

describe("the builder", () => {
  test("says noalias, which spares the checks and is printed", () => {
    const scale = (noalias: number[]) => {
      const module = new Module();
      const declared = module.declare("f", voidType, [ptr, ptr, i64], { noalias });
      declared.define((b, to, from, count) => {
        b.for(0, count, (i) => b.storeElement(f32, to, i, b.fmul(b.loadElement(f32, from, i), 3)));
      });
      return module;
    };
    expect(compile(scale([])).said).toContain("1 check for overlap");
    expect(scale([0]).toString()).toContain("@f(ptr noalias %");
    for (const input of [scale([0]), scale([1]), scale([0]).toString()])
      expect(compile(input).said).toMatch(/at a time$/);
    expect(() => scale([2])).toThrow("parameter 2 is no pointer");
    expect(() => scale([3])).toThrow(RangeError);
  });

  test("does not keep noalias for the caller of a function that is inlined", () => {
    const callee = loop(INCREMENT).replace("define i64 @f(ptr %a", "define internal i64 @g(ptr noalias %a");
    expect(
      compile(
        `${callee}\ndefine i64 @f(ptr %a, ptr %b, i64 %n) {\n%r = call i64 @g(ptr %a, ptr %b, i64 %n)\nret i64 %r\n}`,
      ).said,
    ).toContain("1 check");
  });

  test("allows reassociation, which is printed", () => {
    const module = new Module();
    module.define("f", f64, [ptr, ptr, i64], (b, out, values, count) => {
      const [sum, least] = [b.variable(f64, 0), b.variable(f64, Infinity)];
      b.for(0, count, (i) => {
        const value = b.loadElement(f64, values, i);
        sum.set(b.fadd(sum, value, { reassoc: true }));
        least.set(b.select(b.fcmp("olt", least, value, { reassoc: true }), least, value));
        b.storeElement(f64, out, i, value);
      });
      expect(() => b.fadd(sum, sum, { nsw: true } as never)).toThrow(TypeError);
      return b.fmul(sum, least);
    });
    const values = Float64Array.from({ length: 100 }, (_, i) => 101 - i);
    for (const input of [module, module.toString()])
      expect(vectorized(input)(new Float64Array(100), values, 100n)).toBe(2 * 5150);
  });

  test("gets vectors in each thread of a parallel loop, whose sum is in any order anyway", () => {
    const module = new Module();
    module.define("f", f64, [ptr, i64], (b, values, count) => {
      const sum = b.variable(f64, 0);
      const add = (i: Value<"i64">) => sum.set(b.fadd(sum, b.sitofp(b.loadElement(i32, values, i), f64)));
      b.parallelFor(0, count, add, { reductions: [["add", sum]] });
      return sum;
    });
    const { f, said } = compile(module);
    expect(said).toContain("the loop is vectorised");
    for (const count of [0, 1, 17, 1001])
      expect(f(counting(count), BigInt(count))).toBe(Math.abs(count * (count - 1)) / 2);
  });
});
