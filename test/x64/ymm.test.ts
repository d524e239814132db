// Where 256-bit values meet calls, sites and other compilers' code.
import { describe, expect, it } from "vitest";
import { compileToObject } from "../../src/compiler.js";
import { Deoptimizer } from "../../src/gc/index.js";
import { InlineCaches } from "../../src/ic/index.js";
import { Runtime, type TrapError } from "../../src/index.js";
import { hostFeatures } from "../../src/runtime/addon.js";
import { Feature } from "../../src/x64/features.js";
import { compile, DECLARATIONS, SITE_KINDS, siteText } from "../patch/support.js";
import { Random, SCALE } from "../support/random.js";
import { Workspace } from "../support/workspace.js";
import { checkAllocation } from "./allocation-checker.js";
import { listingOf } from "./listing.js";

const V = "<8 x i32>";
const hasAvx = (hostFeatures() & Feature.Avx) !== 0;
const workspace = new Workspace();
const withCode = (code: string) => expect.objectContaining({ code });
const lanes = (count = 8) => Int32Array.from({ length: count }, (_, i) => i + 1);
const times = (factor: number) => [...lanes()].map((lane) => lane * factor);
const each = (count: number, line: (i: number) => string, separator = "\n") =>
  Array.from({ length: count }, (_, i) => line(i)).join(separator);
const VZEROUPPER = Uint8Array.of(0xc5, 0xf8, 0x77);

/** `f(p)` triples the vector at p, and keeps it in a register across `middle`. */
const around = (middle: string, attributes = "") => `define i64 @f(ptr %p) ${attributes} {
  %v = load ${V}, ptr %p
  %twice = add ${V} %v, %v
  ${middle}
  %thrice = add ${V} %twice, %v
  store ${V} %thrice, ptr %p
  ret i64 0 }`;

/** It fills every YMM register. */
const CLOBBER = `@room = global [16 x ${V}] zeroinitializer
  define i64 @clobber() noinline {
    ${each(16, (i) => `%x${i} = load volatile ${V}, ptr getelementptr (${V}, ptr @room, i64 ${i})`)}
    ${each(16, (i) => `store volatile ${V} %x${i}, ptr @room`)}
    ret i64 0 }`;

function expectTripled(f: (p: Int32Array) => unknown): void {
  const data = lanes();
  f(data);
  expect([...data]).toEqual(times(3));
}

describe("vzeroupper", () => {
  const names = (text: string) => listingOf(DECLARATIONS + text).match(/^(vzeroupper|call|ret|jmp)/gm);

  it("comes before calls and returns that carry no 256-bit value", () => {
    expect(names(`declare void @g()\n${around("call void @g()\ncall void @g()")}`)).toEqual([
      "vzeroupper",
      "call",
      "call",
      "vzeroupper",
      "ret",
    ]);
    expect(names(`declare void @g(${V})\n${around(`call void @g(${V} %v)`)}`)).toEqual(["call", "vzeroupper", "ret"]);
    expect(names(`define ${V} @f(${V} %v) { %r = add ${V} %v, %v\nret ${V} %r }`)).toEqual(["ret"]);
    expect(
      names(
        `declare void @g()\ndefine void @f(${V} %v, ptr %p) { store ${V} %v, ptr %p\nmusttail call void @f(${V} %v, ptr %p)\nret void }`,
      ),
    ).toEqual(["jmp"]);
    expect(
      names(
        `declare void @g()\ndefine void @f(${V} %v, ptr %p) { store ${V} %v, ptr %p\ntail call void @g()\nret void }`,
      ),
    ).toEqual(["vzeroupper", "jmp"]);
  });

  it("is not in code that has no such value, nor in the baseline's", () => {
    expect(names(around("").replaceAll("<8 x", "<4 x"))).toEqual(["ret"]);
    expect(listingOf(around(""), Feature.Baseline)).not.toMatch(/ymm|^v/m);
  });
});

/** A loop in which more values than there are registers trade places, around sites and calls. */
function crowdedLoop(random: Random): string {
  const types = Array.from({ length: random.pick([6, 14, 24]) }, () => random.pick([V, V, "<4 x i32>", "<16 x i32>"]));
  const like = (i: number) => random.pick([...types.keys()].filter((other) => types[other] === types[i]));
  const step = (i: number) => {
    const live = Array.from({ length: random.below(3) }, () => like(i)).map((other) => `${types[other]} %v${other}`);
    const pauses = [
      siteText(`%r${i}`, { kind: "anyregcc", size: 16, args: [], live, target: "@clobber" }),
      siteText(`%r${i}`, { kind: "C", size: 16, args: [], live, target: "@clobber" }),
      `call void (i64, i32, ...) @llvm.experimental.stackmap(${["i64 2", "i32 0", ...live]})`,
      "call i64 @clobber()",
    ];
    const op = random.pick(["add", "sub", "xor"]);
    const next = `%w${i} = ${op} ${types[i]} %v${i}, ${random.chance(0.2) ? `splat (i32 ${i})` : `%v${like(i)}`}`;
    return random.chance(0.25) ? `${pauses[random.pick([0, 0, 0, 1, 2, 3])]}\n${next}` : next;
  };
  const at = (i: number) => `${types[i]}, ptr %p${i}, align 4`;
  return `${DECLARATIONS}${CLOBBER}
    define void @f(ptr %p) {
    entry:
      ${each(types.length, (i) => `%p${i} = getelementptr i8, ptr %p, i64 ${64 * i}\n%in${i} = load ${at(i)}`)}
      br label %loop
    loop:
      %n = phi i32 [0, %entry], [%m, %loop]
      ${each(types.length, (i) => `%v${i} = phi ${types[i]} [%in${i}, %entry], [%${random.pick(["v", "w"])}${like(i)}, %loop]`)}
      ${each(types.length, step)}
      %m = add i32 %n, 1
      %more = icmp ult i32 %m, 5
      br i1 %more, label %loop, label %done
    done:
      ${each(types.length, (i) => `store ${types[i]} %w${i}, ptr %p${i}, align 4`)}
      ret void }`;
}

it.each([3, 7, 8, 12, 30])("masked accesses to %i lanes touch nothing past the last that is on", (count) => {
  const runtime = new Runtime();
  const memory = runtime.reserve(8192);
  memory.protect(0, 4096, "read-write");
  for (const [lane, size] of [
    ["i32", 4],
    ["i64", 8],
  ] as const) {
    const [type, mask] = [`<${count} x ${lane}>`, `<${count} x i1>`];
    const { f, peek } =
      runtime.compile(`declare ${type} @llvm.masked.load.v${count}${lane}.p0(ptr, i32, ${mask}, ${type})
      declare void @llvm.masked.store.v${count}${lane}.p0(${type}, ptr, i32, ${mask})
      define i8 @peek(ptr %p) { %r = load i8, ptr %p\nret i8 %r }
      define void @f(ptr %p, ptr %off, ptr %out) {
        %bytes = load <${count} x i8>, ptr %off, align 1
        %on = icmp eq <${count} x i8> %bytes, zeroinitializer
        call void @llvm.masked.store.v${count}${lane}.p0(${type} splat (${lane} ${size}), ptr %p, i32 1, ${mask} %on)
        %back = call ${type} @llvm.masked.load.v${count}${lane}.p0(ptr %p, i32 1, ${mask} %on, ${type} splat (${lane} 9))
        %narrow = trunc ${type} %back to <${count} x i8>
        store <${count} x i8> %narrow, ptr %out, align 1
        ret void }`).exports;
    for (let on = 0; on <= count; on++) {
      const start = memory.address + BigInt(4096 - size * on);
      const out = new Uint8Array(count);
      f(start, new Uint8Array(count).fill(1, on), out);
      expect(out).toEqual(new Uint8Array(count).fill(size).fill(9, on));
      if (on > 0) expect(peek(start)).toBe(size);
    }
  }
});

it("crowded loops are allocated soundly, and give what the baseline gives", () => {
  const runtime = new Runtime();
  for (let seed = 0; seed < 12 * SCALE; seed++) {
    const text = crowdedLoop(new Random(seed));
    const optimize = seed % 3 === 0 ? 0 : 2;
    compileToObject(text, { optimize, features: Feature.All, onAllocation: checkAllocation });
    const [actual, expected] = (["host", "baseline"] as const).map((cpu) => {
      const data = lanes(16 * 24).map((lane) => Math.imul(lane, 0x9e3779b1));
      const code = runtime.compile(text, { optimize, cpu });
      code.exports.f(data);
      code.dispose();
      return data;
    });
    expect(actual, `seed ${seed}`).toEqual(expected);
  }
});

it("the registers of a wide vector are worked on one after another, where all at once would spill", () => {
  const T = "<64 x i32>";
  const loads = each(
    3,
    (i) =>
      `%p${i} = getelementptr ${T}, ptr %p, i64 ${i}\n%x${i} = load ${T}, ptr %p${i}\n%y${i} = mul ${T} %x${i}, %x${i}`,
  );
  const text = `define void @f(ptr %p) { ${loads}\n%s = add ${T} %y0, %y1\n%t = add ${T} %s, %y2\nstore ${T} %t, ptr %p\nret void }`;
  expect(listingOf(text)).not.toContain("rsp");
});

describe.runIf(hasAvx).each([0, 2] as const)("at level %i", (optimize) => {
  it.each(SITE_KINDS)("a value survives a %s site, which can read it", (kind) => {
    const runtime = new Runtime();
    const site = siteText("%r", { kind, size: 16, args: [], live: [`${V} %twice`] });
    const code = compile(
      CLOBBER + around(site, kind === "statepoint" ? 'gc "statepoint-example"' : ""),
      { optimize },
      runtime,
    );
    const [patched] = code.sites();
    expect(patched.valueLocations).toMatchObject([[{ size: 32, kind: kind === "anyregcc" ? "Register" : "Indirect" }]]);
    expect(patched.record.liveOuts.filter(({ size }) => size === 32)).toHaveLength(kind === "anyregcc" ? 2 : 0);
    patched.patchCall(code.addressOf("clobber"));
    expectTripled(code.exports.f);
    let seen: unknown;
    patched.patchCall(() => {
      code.exports.clobber();
      seen = patched.liveValues();
      return 0n;
    });
    expectTripled(code.exports.f);
    expect(seen).toEqual([times(2)]);
    patched.patchCall(() => {
      const [frame] = runtime.frames();
      const [[location]] = frame.valueLocations;
      frame.write(location, frame.read(location) + (100n << 224n));
      return 0n;
    });
    const data = lanes();
    code.exports.f(data);
    expect(data[7]).toBe(124);
  });

  it("a patch may not destroy an upper half, and can move a whole register", () => {
    const site = siteText("%r", { kind: "anyregcc", size: 40, args: ["ptr %p"], live: [`${V} %twice`] });
    const code = compile(around(site), { optimize });
    const [patched] = code.sites();
    expect(() => patched.patchBytes(VZEROUPPER)).toThrow(/overwrites ymm\d+, which the site must preserve/);
    patched.patch((asm) => {
      const spare = asm.resize(asm.scratchXmm[0], 256);
      asm.mov(spare, asm.live[0]);
      asm.mov(asm.memory(asm.args[0], 32), spare);
      asm.mov(asm.memory(asm.args[0], 64, { bits: 128 }), asm.resize(spare, 128));
      asm.fadd(asm.scratchXmm[0], asm.scratchXmm[1]);
      expect(() => asm.mov(spare, "rax")).toThrow(TypeError);
      expect(() => asm.mov(spare, "xmm0")).toThrow(TypeError);
    });
    const data = lanes(20);
    code.exports.f(data);
    expect([...data]).toEqual([...times(3), ...times(2), 2, 4, 6, 8]);
  });

  it("an anyregcc site takes and yields one, but not on the baseline", () => {
    const text = `declare ${V} @llvm.experimental.patchpoint.v8i32(i64, i32, ptr, i32, ...)
      define ${V} @minus(${V} %a, ${V} %b) { %r = sub ${V} %a, %b\nret ${V} %r }
      define void @f(ptr %p) {
        %v = load ${V}, ptr %p
        %five = mul ${V} %v, splat (i32 5)
        %r = call anyregcc ${V} (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.v8i32(i64 1, i32 16, ptr @minus, i32 2, ${V} %five, ${V} %v)
        %thrice = sub ${V} %r, %v
        store ${V} %thrice, ptr %p
        ret void }`;
    expectTripled(new Runtime().compile(text, { optimize }).exports.f);
    expect(() => new Runtime().compile(text, { optimize, cpu: "baseline" })).toThrow(/256-bit vector needs avx2/);
  });

  it("a cache's miss keeps it", () => {
    const caches = new InlineCaches({ key: { offset: 0, bits: 32 } });
    const site = siteText("%r", { kind: "anyregcc", size: caches.bytesToReserve("load"), args: ["ptr %p"] });
    const code = compile(CLOBBER + around(site), { optimize });
    const cache = caches.load(code.sites()[0], () => ({ offset: 8 + Number(code.exports.clobber()) }));
    expectTripled(code.exports.f);
    expectTripled(code.exports.f);
    expect(cache.misses).toBe(1);
  });

  it("an invalidated frame reports it", () => {
    const runtime = new Runtime();
    let seen: unknown;
    const deoptimizer = new Deoptimizer(runtime, ({ state }) => {
      seen = state;
      return 7n;
    });
    const code = compile(
      around(`call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 5, ${V} %twice)`),
      { optimize },
      runtime,
    );
    deoptimizer.invalidate(code);
    expect([code.exports.f(lanes()), seen]).toEqual([7n, [times(2)]]);
  });

  it("a faulting access loads one, and its trap reports one", () => {
    const access = `%far = getelementptr i8, ptr null, i64 8
      %r = call ${V} (i64, ptr, ...) @llvm.graft.faulting.load.v8i32(i64 1, ptr %far, ${V} %twice)`;
    const declaration = `declare ${V} @llvm.graft.faulting.load.v8i32(i64, ptr, ...)\ndeclare i1 @llvm.graft.faulted()\n`;
    const { f } = new Runtime().compile(declaration + around(access), { optimize }).exports;
    expect(() => f(lanes())).toThrow(
      expect.objectContaining({ access: { id: 1n, values: [times(2)] } } satisfies Partial<TrapError>),
    );
    const caught = `${access}\n%lost = call i1 @llvm.graft.faulted()\nbr i1 %lost, label %on, label %off\noff: ret i64 1\non:`;
    expectTripled(new Runtime().compile(declaration + around(caught), { optimize }).exports.f);
    expect(() => new Runtime().compile(declaration + around(access), { cpu: "baseline" })).toThrow(
      withCode("ERR_UNSUPPORTED"),
    );
  });

  it.each([
    [
      "a thread's first use of a variable",
      "@own = thread_local global [4096 x i64] zeroinitializer",
      "store volatile i64 1, ptr @own",
    ],
    [
      "a preserve_mostcc call",
      CLOBBER.replace("define", "define preserve_mostcc"),
      "call preserve_mostcc i64 @clobber()",
    ],
    [
      "setjmp",
      "@state = global [256 x i8] zeroinitializer, align 16\ndeclare i32 @_setjmp(ptr) returns_twice",
      "call i32 @_setjmp(ptr @state)",
    ],
  ])("it survives %s", (_, declarations, middle) => {
    expectTripled(new Runtime().compile(`${declarations}\n${around(middle)}`, { optimize }).exports.f);
  });

  it("gcc's functions take and return them, on the stack and through va_arg too", () => {
    workspace.write(
      "wide.c",
      `#include <immintrin.h>
      #include <stdarg.h>
      typedef int V __attribute__((vector_size(32)));
      V ten(${each(10, (i) => `V a${i}`, ", ")}) { return (${each(10, (i) => `a${i} * ${i + 1}`, " + ")}) + (int)((long)&a8 & 31); }
      V rest(int n, ...) { va_list l; va_start(l, n); va_arg(l, double); V v = va_arg(l, V); return v * va_arg(l, int); }
      V back(V (*g)(V, ...), V v) { return g(v, 1, v + v, 2); }`,
    );
    workspace.run("gcc", ["-O1", "-mavx2", "-shared", "-fPIC", "wide.c", "-o", "wide.so"]);
    const runtime = new Runtime();
    runtime.loadLibrary(workspace.path("wide.so"));
    const { f } = runtime.compile(
      `declare ${V} @ten(${each(10, () => V, ", ")})
      declare ${V} @rest(i32, ...)
      declare ${V} @back(ptr, ${V})
      declare void @llvm.va_start.p0(ptr)
      define ${V} @sum(${V} %v, ...) {
        %list = alloca [24 x i8], align 8
        call void @llvm.va_start.p0(ptr %list)
        %one = va_arg ptr %list, i32
        %w = va_arg ptr %list, ${V}
        %r = add ${V} %v, %w
        ret ${V} %r }
      define void @f(ptr %p) {
        %v = load ${V}, ptr %p
        %a = call ${V} @ten(${each(10, (i) => `${V} ${i % 2 ? "%v" : "zeroinitializer"}`, ", ")})
        %b = call ${V} (i32, ...) @rest(i32 0, double 1.0, ${V} %a, i32 2)
        %c = call ${V} @back(ptr @sum, ${V} %b)
        store ${V} %c, ptr %p
        ret void }`,
      { optimize, onRemark: (remark) => expect.unreachable(remark.message) },
    ).exports;
    const data = lanes();
    f(data);
    expect([...data]).toEqual(times(30 * 2 * 3));
  });

  it.each([
    ["host", "baseline", ""],
    ["baseline", "host", ""],
    ["host", "baseline", "tailcc"],
    ["baseline", "host", "preserve_nonecc"],
  ] as const)("a %s module calls a %s one %s, directly and from a site", (caller, callee, convention) => {
    const runtime = new Runtime();
    const params = (name: (i: number) => string) => `double ${name(-1)}, ${each(9, (i) => `${V} ${name(i)}`, ", ")}`;
    const other = runtime.compile(
      `define ${convention} ${V} @g(${params((i) => `%a${i + 1}`)}) {
        %low = add ${V} %a1, %a4\n%r = sub ${V} %a9, %low\nret ${V} %r }`,
      { optimize, cpu: callee },
    );
    const args = params((i) => (i < 0 ? "1.0" : i === 8 ? "%five" : i % 3 === 0 ? "%v" : "zeroinitializer"));
    const calling = (name: string, call: string) => `define void @${name}(ptr %p) {
      %v = load ${V}, ptr %p\n%five = mul ${V} %v, splat (i32 5)\n%r = ${call}\nstore ${V} %r, ptr %p\nret void }`;
    const code = runtime.compile(
      `declare ${convention} ${V} @g(${params(() => "")})
      declare ${V} @llvm.experimental.patchpoint.v8i32(i64, i32, ptr, i32, ...)
      ${calling("direct", `call ${convention} ${V} @g(${args})`)}
      ${calling("patched", `call ${V} (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.v8i32(i64 1, i32 16, ptr null, i32 10, ${args})`)}`,
      { optimize, cpu: caller },
    );
    code.sites()[0].patchCall(other.addressOf("g"));
    expectTripled(code.exports.direct);
    expectTripled(code.exports.patched);
  });
});
