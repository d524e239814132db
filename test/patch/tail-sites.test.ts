import { describe, expect, it } from "vitest";
import { InlineCaches } from "../../src/ic/index.js";
import { functionType, i64, Module, Runtime } from "../../src/index.js";
import { listingOf } from "../x64/listing.js";

const CONVENTIONS = ["ccc", "ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"];
const PATCHPOINT = "i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64";

/** `block(n, sum)` gives the sum once n is 0, and otherwise goes on with n - 1 and sum + step. */
function block(runtime, convention, step, bytes = 5) {
  const module = new Module();
  const type = functionType(i64, [i64, i64], { convention });
  module.define(
    "block",
    i64,
    [i64, i64],
    (b, n, sum) => {
      b.if(b.eq(n, 0), () => b.ret(sum));
      b.tailSite(type, [b.sub(n, 1), b.add(sum, step)], { id: 1, bytes });
    },
    { convention },
  );
  const code = runtime.compile(module);
  return { code, site: code.sites(1)[0], address: code.addressOf("block"), run: code.exports.block };
}

function branchTo(site, opcode, target) {
  const bytes = Buffer.of(opcode, 0, 0, 0, 0);
  bytes.writeInt32LE(Number(target - site.address - 5n), 1);
  return bytes;
}

describe.each(CONVENTIONS)("a tail site under %s", (convention) => {
  it("is patched to a direct jump, so a cycle of modules needs no stack", () => {
    const runtime = new Runtime();
    const [first, second] = [block(runtime, convention, 1), block(runtime, convention, 10)];
    first.site.patchCall(second.address);
    second.site.patchCall(first.address);
    expect([first.site.isTail, first.site.bytes()]).toEqual([
      true,
      new Uint8Array(branchTo(first.site, 0xe9, second.address)),
    ]);
    expect(first.run(10_000_000n, 0n)).toBe(55_000_000n);
  });

  it("takes a JS target, assembled code and bytes, and returns when they run out", () => {
    const { site, run, address } = block(new Runtime(), convention, 1, 40);
    site.patchCall((n, sum) => 100n * n + sum);
    expect(run(5n, 1n)).toBe(402n);
    for (const placement of ["inline", "stub"]) {
      site.patch(
        (asm) => {
          asm.cmp(asm.args[0], 3);
          asm.callIf("a", address);
          asm.mov(asm.result, asm.args[1]);
        },
        { placement },
      );
      expect(run(5_000_000n, 0n)).toBe(4_999_997n);
      site.patch(
        (asm) => {
          asm.mov(asm.scratch[0], address);
          asm.call(asm.scratch[0]);
        },
        { placement },
      );
      expect(run(5_000_000n, 0n)).toBe(5_000_000n);
    }
    site.patchBytes(branchTo(site, 0xe9, address));
    expect(run(5_000_000n, 1n)).toBe(5_000_001n);
    site.reset();
    expect(typeof run(5n, 1n)).toBe("bigint");
  });

  it("keeps what it jumps to, and frees a cycle once all of it is disposed of", () => {
    const runtime = new Runtime();
    const ring = [1, 10, 100].map((step) => block(runtime, convention, step));
    for (const [i, { site }] of ring.entries()) site.patchCall(ring[(i + 1) % 3].address);
    ring[1].code.dispose();
    expect(ring[0].run(30n, 0n)).toBe(1110n);
    ring[2].code.dispose();
    expect(() => ring[0].run(30n, 0n)).toThrow(expect.objectContaining({ code: "ERR_DISPOSED" }));
    ring[0].code.dispose();
    expect(runtime.memoryUsed).toBe(0);
  });

  it("stops a thread that spins in a cycle when that is disposed of", async () => {
    const runtime = new Runtime();
    const ring = [1, 10].map((step) => block(runtime, convention, step));
    for (const [i, { site }] of ring.entries()) site.patchCall(ring[1 - i].address);
    const call = ring[0].code.callAsync("block", -1n, 0n);
    await new Promise((resolve) => setTimeout(resolve, 5));
    runtime.dispose();
    await expect(call).rejects.toMatchObject({ code: "ERR_DISPOSED" });
    await expect.poll(() => runtime.memoryUsed).toBe(0);
  });

  it.each([2, 10, 12, 15])("holds an inline cache, with %i arguments", (count) => {
    const runtime = new Runtime();
    const params = Array(convention === "ghccc" ? Math.min(count, 10) : count).fill(i64);
    const type = functionType(i64, params, { convention });
    const module = new Module();
    const targets = [...Array(9).keys()].map((key) =>
      module.define(
        `t${key}`,
        i64,
        params,
        (b, _, n, ...rest) => {
          b.if(b.eq(n, 0), () => b.ret(rest.reduce((sum, value) => b.add(b.mul(sum, 3), value), b.add(n, key))));
          b.tailSite(type, [b.urem(b.lshr(n, 3), 1 + (key % 3) * 4), b.sub(n, 1), ...rest], { id: 1, bytes: 24 });
        },
        { convention },
      ),
    );
    const code = runtime.compile(module);
    const caches = new InlineCaches({ key: { bits: 64 }, polymorphicLimit: 5 });
    const next = (key) => (key * 2n + 1n) % 9n;
    for (const site of code.sites())
      caches.call(site, ({ key }) => ({ target: code.addressOf(targets[Number(next(key))]) }));
    const rest = params.slice(2).map((_, i) => BigInt(i + 1));
    for (let start = 0n; start < 9n; start++) {
      let key = start;
      for (let n = 3000n; n > 0n; n--) key = next((n >> 3n) % (1n + (key % 3n) * 4n));
      expect(code.exports[`t${start}`](0n, 3000n, ...rest)).toBe(rest.reduce((sum, value) => sum * 3n + value, key));
    }
    expect(new Set(caches.list().map(({ state }) => state))).toContain("megamorphic");
    expect(typeof code.exports.t2(0n, 3_000_000n, ...rest)).toBe("bigint");
  });
});

describe("in text", () => {
  const text = (target, live = "") => `define i64 @next(i64 %x) noinline { %r = add i64 %x, 1\n ret i64 %r }
define i64 @f(i64 %x, ptr %p) {
  %r = musttail call ${PATCHPOINT}(i64 1, i32 16, ptr ${target}, i32 1, i64 %x${live})
  ret i64 %r
}`;

  it("it has no frame of its own", () => {
    expect(listingOf(text("null"))).toBe("ret");
  });

  it("it goes to its declared target until it is patched, and after a reset", () => {
    const runtime = new Runtime();
    const next = runtime.compile(text("null")).addressOf("next");
    for (const target of ["@next", "%p", `inttoptr (i64 ${next} to ptr)`]) {
      const code = runtime.compile(String(Module.parse(text(target))));
      const [site] = code.sites();
      expect(code.exports.f(1n, next)).toBe(2n);
      site.patchCall(() => (runtime.frames().length === 0 ? 7n : 0n));
      expect(code.exports.f(1n, next)).toBe(7n);
      site.reset();
      expect(code.exports.f(1n, next)).toBe(2n);
    }
  });

  it("its live values are constants or in registers", () => {
    const code = new Runtime().compile(text("null", ", ptr %p, i64 30"));
    const [site] = code.sites();
    site.patch((asm) => {
      asm.mov(asm.result, asm.live[0]);
      asm.add(asm.result, asm.live[1]);
    });
    expect(code.exports.f(0n, 12n)).toBe(42n);
    site.patchCall(() => site.liveValues()[0]);
    expect(() => code.exports.f(0n, 12n)).toThrow(/a tail site leaves no frame/);
  });

  it.each([
    [text("null").replace("musttail call", "musttail call anyregcc"), /cannot be anyregcc/],
    [text("null").replace("musttail call", "musttail call ghccc"), /its caller's convention/],
    [text("null").replace(/ret i64 %r\n}$/, "ret i64 0 }"), /must be followed by a ret of its result/],
    [text("null", ", i64 %x".repeat(9)), /must fit the registers/],
  ])("a wrong one is refused: %#", (wrong, message) => {
    expect(() => new Runtime().compile(wrong)).toThrow(message);
  });
});

describe("a jump out of any other site", () => {
  const code = new Runtime().compile(`define i64 @next(i64 %x) { ret i64 %x }
define void @stop() { call void @llvm.trap()\n unreachable }
define i64 @f(i64 %x) {
  %r = call ${PATCHPOINT}(i64 1, i32 16, ptr null, i32 1, i64 %x)
  ret i64 %r
}`);
  const [site] = code.sites();

  it("is refused if the function can return", () => {
    expect(() => site.patchBytes(branchTo(site, 0xe9, code.addressOf("next")))).toThrow(
      expect.objectContaining({ code: "ERR_PATCH", message: expect.stringContaining("musttail patchpoint") }),
    );
    expect(site.isPatched).toBe(false);
  });

  it("is allowed if it cannot", () => {
    site.patchBytes(branchTo(site, 0xe9, code.addressOf("stop")));
    expect(() => code.exports.f(1n)).toThrow(/llvm.trap/);
  });
});

it("a call from a tail site's bytes is refused, and so is a jump to another convention", () => {
  const runtime = new Runtime();
  const { site, address } = block(runtime, "ccc", 1);
  expect(() => site.patchBytes(branchTo(site, 0xe8, address))).toThrow(/jump instead/);
  expect(() => site.patchBytes(branchTo(site, 0xe9, block(runtime, "ghccc", 1).address))).toThrow(
    /is ghccc, unlike the site/,
  );
});
