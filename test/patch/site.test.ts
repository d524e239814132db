import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, it } from "vitest";
import { InlineCaches } from "../../src/ic/index.js";
import { batchPatches, Runtime } from "../../src/index.js";
import { codeHeap } from "../../src/runtime/code-heap.js";
import { refused } from "./refused.js";
import {
  attributesFor,
  binarySite,
  compile,
  disassemble,
  mnemonics,
  SITE_KINDS,
  siteText,
  underPressure,
} from "./support.js";

const disposed = expect.objectContaining({ code: "ERR_DISPOSED" });

describe.each(SITE_KINDS)("a %s site", (kind) => {
  it("describes itself", () => {
    const { code, site } = binarySite(kind, 21);
    const isStatepoint = kind === "statepoint";
    expect(site).toMatchObject({
      kind: isStatepoint ? kind : "patchpoint",
      id: 1n,
      size: 21,
      functionName: "f",
      isPatched: false,
    });
    expect(site.address).toBe(code.addressOf("f") + BigInt(site.record.offset - (isStatepoint ? 21 : 0)));
    expect(site.declaredTarget).toBeUndefined();
    expect(site.bytes()).toHaveLength(21);
    expect(mnemonics(site.bytes())).toEqual([]);
    expect(code.sites()).toEqual([site]);
    expect(code.sites(2n)).toEqual([]);
  });

  it("calls an internal function that was inlined at all its calls", () => {
    const code = compile(`define internal i64 @next(i64 %a) { %r = add i64 %a, 1  ret i64 %r }
      define i64 @g(i64 %a) { %r = call i64 @next(i64 %a)  ret i64 %r }
      define i64 @f(i64 %a) ${attributesFor(kind)} {
        ${siteText("%r", { kind, size: 16, args: ["i64 %a"] })}
        ret i64 %r
      }`);
    code.sites()[0].patchCall(code.addressOf("next"));
    expect(code.exports.f(1n)).toBe(2n);
  });

  it.each([0, 2] as const)("groups the locations of each live value, at optimize %i", (optimize) => {
    const live = ["i128 %wide", "i64 7", "{ i64, i32, double } %fields", `i128 ${2n ** 100n + 5n}`];
    const text = `define void @f(i64 %a, i128 %wide, { i64, i32, double } %fields) ${attributesFor(kind)} {
      ${siteText("%r", { kind, size: 16, args: ["i64 %a"], live })}
      ret void
    }`;
    const [{ valueLocations, record }] = compile(text, { optimize }).sites();
    expect(valueLocations.map((parts) => parts.map(({ size }) => size))).toEqual([[8, 8], [8], [8, 4, 8], [8, 8]]);
    expect(valueLocations[3].map(({ value }) => value)).toEqual([5n, 2n ** 36n]);
    expect(valueLocations.flat()).toEqual(record.locations.slice(-8));
  });

  it.each([5, 6, 7, 8, 13, 16, 100, 300])(
    "of %i bytes calls compiled code, JS and libc in turn, and resets",
    (size) => {
      const { code, site, f } = binarySite(kind, size);
      const compiled = site.bytes();
      site.patchCall(code.addressOf("sub"));
      expect(f(7n, 2n)).toBe(7005n);
      expect(disassemble(site.bytes()).at(-1)).toMatch(/^call/);
      site.patchCall((a: bigint, b: bigint) => a * b);
      expect(f(7n, 2n)).toBe(7014n);
      const labs = compile("declare i64 @labs(i64)\ndefine ptr @get() { ret ptr @labs }").exports.get() as bigint;
      site.patchCall(labs);
      expect(f(-7n, 2n)).toBe(-6993n);
      expect(site.isPatched).toBe(true);
      site.reset();
      expect(site.bytes()).toEqual(compiled);
      expect(site.isPatched).toBe(false);
    },
  );

  it("calls an ffi-napi callback, and keeps it alive", () => {
    const ffi = createRequire(import.meta.url)("@2060.io/ffi-napi");
    const { site, f } = binarySite(kind);
    site.patchCall(ffi.Callback("int64", ["int64", "int64"], (a: number, b: number) => a * 10 + b));
    expect(f(3n, 4n)).toBe(3034n);
    site.patchCall(ffi.DynamicLibrary().get("labs"));
    expect(f(-3n, 4n)).toBe(-2997n);
  });

  it("returns to an instruction boundary whatever its target makes of it", () => {
    const { code, site, f } = binarySite(kind);
    const replacements = [
      () => site.reset(),
      () => site.patchCall(code.addressOf("add")),
      () => site.patch((asm) => asm.mov(asm.result, 0x1122334455667788n)),
      () => site.patchBytes(new Uint8Array(32).fill(0xcc)),
    ];
    for (const replace of replacements) {
      site.patchCall(() => {
        replace();
        codeHeap().reclaim();
        return 5n;
      });
      expect(f(1n, 2n)).toBe(1005n);
    }
  });

  it("passes an exception on to the JS caller", () => {
    const { site, f } = binarySite(kind);
    const error = new Error("mine");
    site.patchCall(() => {
      throw error;
    });
    expect(() => f(1n, 2n)).toThrow(error);
    site.patchCall(() => "no bigint");
    expect(() => f(1n, 2n)).toThrow(TypeError);
  });

  it("passes integer, narrow, floating and stack arguments, and preserves what is live", () => {
    const types = ["i64", "double", "i8", "i32", "i64", "float", "i16", "i64", "i64", "i64", "double", "i32"];
    const values = [1n, 2.5, -3, -4, 5n, 6.5, -7, 8n, 9n, 10n, 11.5, 12];
    const params = types.map((type, i) => `${type} %a${i}`);
    const seen: unknown[][] = [];
    const log = (...args: unknown[]) => BigInt(seen.push(args));
    const code = compile(
      `declare i64 @log(${types})
       define i64 @relay(${params}) { %r = call i64 @log(${params})  %s = add i64 %r, 10  ret i64 %s }
       define i64 @f(i64 %seed, ${params}) ${attributesFor(kind)} {
         ${underPressure(siteText("%r", { kind, size: 5, args: params }))}
         %bad = shl i64 %damage, 8
         %sum = or i64 %r, %bad
         ret i64 %sum
       }`,
      { imports: { log } },
    );
    code.sites(1n)[0].patchCall(log);
    expect(code.exports.f(77n, ...values)).toBe(1n);
    code.sites(1n)[0].patchCall(code.addressOf("relay"));
    expect(code.exports.f(77n, ...values)).toBe(12n);
    expect(seen).toEqual([values, values]);
  });

  it("lets a target read its live values, directly and from deeper down", () => {
    const runtime = new Runtime();
    const { site, f } = binarySite(kind, 16, "null", runtime);
    const peek = () => site.liveValues()[0];
    site.patchCall(peek);
    expect(f(3n, 0n)).toBe(6000n);
    const other = compile(
      "declare i64 @peek()\ndefine i64 @g() { %r = call i64 @peek()  %s = add i64 %r, 1  ret i64 %s }",
      { imports: { peek } },
      runtime,
    );
    site.patchCall(other.addressOf("g"));
    expect(f(4n, 0n)).toBe(8001n);
    expect(peek).toThrow(refused(/no call/));
  });

  it("refuses what is not the start of code, and changes nothing", () => {
    const { code, site, f } = binarySite(kind);
    site.patchCall(code.addressOf("add"));
    const before = site.bytes();
    expect(() => site.patchCall(0n)).toThrow(refused(/not in executable memory/));
    expect(() => site.patchCall(Buffer.alloc(16))).toThrow(refused(/not in executable memory/));
    expect(() => site.patchCall(code.addressOf("add") + 1n)).toThrow(refused(/not the start of a function/));
    expect(() => site.patchCall(-1n)).toThrow(RangeError);
    expect(() => site.patchCall(2n ** 64n)).toThrow(RangeError);
    for (const target of [1234, "add", null, undefined, {}])
      expect(() => site.patchCall(target as never)).toThrow(TypeError);
    expect(site.bytes()).toEqual(before);
    expect(f(1n, 2n)).toBe(1003n);
  });

  it("cannot hold a call in four bytes", () => {
    const { code, site } = binarySite(kind, 4);
    expect(() => site.patchCall(code.addressOf("add"))).toThrow(refused(/takes 5 bytes and the site has 4/));
  });

  it("keeps a disposed module that it calls, until it is patched again", () => {
    const runtime = new Runtime();
    const { site, f } = binarySite(kind, 16, "null", runtime);
    const callee = binarySite("C", 16, "null", runtime).code;
    const address = callee.addressOf("sub");
    site.patchCall(address);
    callee.dispose();
    expect(f(5n, 1n)).toBe(5004n);
    expect(() => site.patchCall(address)).toThrow(refused(/disposed/));
    site.reset();
    expect(codeHeap().blockAt(Number(address))).toBeUndefined();
  });

  it("frees disposed modules whose sites call each other", () => {
    const runtime = new Runtime();
    const [a, b] = [0, 1].map(() => binarySite(kind, 16, "null", runtime));
    const addresses = [a, b].map(({ code }) => code.addressOf("add"));
    a.site.patchCall(addresses[1]);
    b.site.patchCall(addresses[0]);
    a.code.dispose();
    b.code.dispose();
    expect(addresses.map((address) => codeHeap().blockAt(Number(address)))).toEqual([undefined, undefined]);
  });

  it("frees the stubs of the patches that it replaces", () => {
    const { site, f } = binarySite(kind, 32, "null", new Runtime({ maxMemory: 64 << 10 }));
    for (let i = 0n; i < 3000n; i++) {
      site.patch((asm) => asm.call(() => i), { placement: "stub" });
      expect(f(0n, 0n)).toBe(i);
    }
  });

  it("throws ERR_DISPOSED once its code is gone", () => {
    const { code, site } = binarySite(kind);
    expect(() => site.patch(() => code.dispose())).toThrow(disposed);
    const uses = [
      () => site.bytes(),
      () => site.reset(),
      () => site.patchCall(() => 0n),
      () => site.patchBytes(new Uint8Array()),
      () => code.sites(),
    ];
    for (const use of uses) expect(use).toThrow(disposed);
  });
});

describe("a site with a target", () => {
  it.each(["C", "anyregcc"] as const)("calls it under %s until patched, and again after a reset", (kind) => {
    const { code, site, f } = binarySite(kind, 16, "@sub");
    expect(site.declaredTarget).toBe(code.addressOf("sub"));
    expect([site.isPatched, f(5n, 2n)]).toEqual([false, 5003n]);
    site.patchCall(code.addressOf("add"));
    expect(f(5n, 2n)).toBe(5007n);
    site.reset();
    expect(f(5n, 2n)).toBe(5003n);
  });

  it("leaves a statepoint's for the runtime to patch in", () => {
    const { code, site, f } = binarySite("statepoint", 16, "@sub");
    expect(code.unpatchedStatepoints()).toEqual([site]);
    site.patchCall(site.declaredTarget as bigint);
    expect(code.unpatchedStatepoints()).toEqual([]);
    expect(f(5n, 2n)).toBe(5003n);
    site.reset();
    expect(code.unpatchedStatepoints()).toEqual([site]);
  });

  it("lets a later module define the target of a statepoint with patch bytes", () => {
    const runtime = new Runtime();
    const text = (size: number, more = "") => `declare i64 @later(i64)  ${more}
      define i64 @f(i64 %a) ${attributesFor("statepoint")} {
        ${siteText("%r", { kind: "statepoint", size, args: ["i64 %a"], target: "@later" })}
        ret i64 %r
      }`;
    const unlinked = expect.objectContaining({ code: "ERR_LINK" });
    expect(() => compile(text(0))).toThrow(unlinked);
    expect(() => compile(text(16, "@address = global ptr @later"))).toThrow(unlinked);
    const code = compile(text(16), undefined, runtime);
    const [site] = code.unpatchedStatepoints();
    expect(site.declaredTarget).toBeUndefined();
    const later = runtime.compile("define i64 @later(i64 %a) { %r = add i64 %a, 1  ret i64 %r }");
    expect(site.declaredTarget).toBe(later.addressOf("later"));
    site.patchCall(site.declaredTarget as bigint);
    expect(code.exports.f(1n)).toBe(2n);
  });

  it("redirects the call of a statepoint with no patch bytes", () => {
    const { code, site, f } = binarySite("statepoint", 0, "@sub");
    expect(code.unpatchedStatepoints()).toEqual([]);
    site.patchCall(code.addressOf("add"));
    expect(f(5n, 2n)).toBe(5007n);
  });
});

describe("a stack map's shadow", () => {
  const withShadow = (size: number) =>
    compile(`define i64 @f(i64 %a, ptr %p) {
      %b = add i64 %a, 1
      call void (i64, i32, ...) @llvm.experimental.stackmap(i64 3, i32 ${size}, i64 %b, i32 -7, double 1.5)
      store volatile i64 305419896, ptr %p
      store volatile i64 305419897, ptr %p
      ret i64 %b
    }`);

  it.each([5, 8, 40])("of %i bytes calls a target that reads the values, and runs on from an instruction", (size) => {
    const code = withShadow(size);
    const [site] = code.sites(3n);
    const cell = new BigInt64Array(1);
    let seen: unknown;
    site.patchCall(() => {
      seen = site.liveValues();
    });
    code.exports.f(4n, cell);
    expect(seen).toEqual([5n, -7, 1.5]);
    expect(cell[0]).not.toBe(305419896n);
    site.reset();
    expect([code.exports.f(4n, cell), cell[0]]).toEqual([5n, 305419897n]);
  });
});

describe("batchPatches", () => {
  it("returns what its function does, nests, and keeps the patches made before a throw", () => {
    const { code, site, f } = binarySite("C");
    expect(batchPatches(() => batchPatches(() => 3))).toBe(3);
    const failing = () => {
      site.patchCall(code.addressOf("add"));
      site.patchCall(0n);
    };
    expect(() => batchPatches(failing)).toThrow(refused(/executable/));
    expect(f(1n, 1n)).toBe(1002n);
  });
});

it("gives a JS target and a miss handler wide values whole", () => {
  const args = ["i64 7", "i128 %wide", "{ i32, double } %pair"];
  const site = siteText("%r", { kind: "C", size: 5, result: "i128", args });
  const code = compile(`define i128 @f(${args.slice(1)}) { ${site}\nret i128 %r }`);
  const target = (_: bigint, wide: bigint, [a, b]: number[]) => wide + BigInt(a * b);
  code.sites()[0].patchCall(target);
  expect(code.exports.f(5n << 100n, [4, 2.5])).toBe((5n << 100n) + 10n);
  let seen: unknown;
  new InlineCaches({ key: {} }).call(code.sites()[0], (miss) => {
    seen = miss.args;
    return { target };
  });
  expect([code.exports.f(-1n, [4, 2.5]), seen]).toEqual([9n, [7n, -1n, [4, 2.5]]]);
});

it("finds sites by an id that repeats, and only by an integer", () => {
  const site = (name: string, id: number) => siteText(name, { kind: "C", size: 5, id, result: "void", args: [] });
  const code = compile(`define void @f() { ${site("%a", -1)}\n${site("%b", 2)}\n${site("%c", -1)}\nret void }`);
  expect(code.sites(2n ** 64n - 1n)).toEqual([code.sites()[0], code.sites()[2]]);
  expect(() => code.sites("2" as never)).toThrow(TypeError);
  expect(() => code.sites(-1n)).toThrow(RangeError);
});

it("never maps code both writable and executable", () => {
  const { site } = binarySite("anyregcc");
  site.patch((asm) => asm.call(() => 1n), { placement: "stub" });
  const mappings = Array.from(readFileSync("/proc/self/maps", "latin1").matchAll(/^(\w+)-(\w+) (...)/gm));
  const holder = mappings.find(
    ([, start, end]) => BigInt(`0x${start}`) <= site.address && site.address < BigInt(`0x${end}`),
  );
  expect(holder?.[3]).toBe("r-x");
});
