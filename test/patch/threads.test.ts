import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { afterEach, describe, expect, it, vi } from "vitest";
import { InlineCaches } from "../../src/ic/index.js";
import { batchPatches, Runtime } from "../../src/index.js";
import { addon } from "../../src/runtime/addon.js";
import { SCALE } from "../support/random.js";
import { binarySite, compile, mnemonics, siteText } from "./support.js";

const PATCHES = 100_000 * SCALE;
const TIME_LIMIT = 240_000 * SCALE;

function stress(...args: string[]) {
  const script = fileURLToPath(new URL("stress.ts", import.meta.url));
  return spawnSync(process.execPath, ["--import", "tsx", script, ...args], { encoding: "utf8", timeout: TIME_LIMIT });
}

describe("under two spinning threads", { timeout: 2 * TIME_LIMIT }, () => {
  it(`every result of ${PATCHES} patches is legal`, () => {
    const { status, stdout, stderr } = stress(String(PATCHES));
    expect([status, stderr]).toEqual([0, ""]);
    const { patches, passes, memory } = JSON.parse(stdout.split("\n")[1]);
    expect(patches).toBeGreaterThanOrEqual(PATCHES);
    expect(Math.min(...passes)).toBeGreaterThan(PATCHES);
    expect(memory).toBeLessThan(256 << 10);
  });

  it.each(["handshake", "grace"])("the same run fails with the %s taken out", (part) => {
    const { signal, stdout, stderr } = stress("1000000", part);
    expect(stdout).toMatch(/^spinning/);
    expect(`${signal} ${stderr}`).toMatch(/illegal result|ERR_TRAP|SIGSEGV|SIGILL|SIGTRAP|SIGBUS/);
  });

  it("a cache gives the right answers while its keys come and go", async () => {
    const runtime = new Runtime();
    const caches = new InlineCaches({ key: { bits: 32 } });
    const code = compile(
      `define i64 @spin(ptr %keyCount) {
       entry:
         br label %loop
       loop:
         %i = phi i32 [ 0, %entry ], [ %next, %check ]
         %count = load volatile i32, ptr %keyCount
         %stops = icmp eq i32 %count, 0
         br i1 %stops, label %done, label %check
       check:
         %key = urem i32 %i, %count
         ${siteText("%r", { kind: "anyregcc", size: 32, result: "i32", args: ["i32 %key"] })}
         %want = mul i32 %key, 3
         %ok = icmp eq i32 %r, %want
         %next = add i32 %i, 1
         br i1 %ok, label %loop, label %done
       done:
         %wrong = phi i64 [ 0, %loop ], [ 1, %check ]
         ret i64 %wrong
       }`,
      undefined,
      runtime,
    );
    const cache = caches.load(code.sites()[0], ({ key }) => ({ constant: 3n * (key as bigint) }));
    const keyCount = Int32Array.of(1);
    let isRunning = true;
    const threads = Promise.all([0, 1].map(() => code.callAsync("spin", keyCount).finally(() => (isRunning = false))));
    for (let round = 0; round < 12 * SCALE; round++) {
      const count = [1, 3, 40][round % 3];
      Atomics.store(keyCount, 0, count);
      for (const key of [undefined, 0, count - 1]) {
        caches.invalidate(key);
        while (isRunning && cache.keys.length < count) await new Promise((resolve) => setTimeout(resolve));
      }
    }
    Atomics.store(keyCount, 0, 0);
    expect(await threads).toEqual([0n, 0n]);
  });
});

describe("while another thread runs", () => {
  afterEach(() => vi.restoreAllMocks());

  async function beside(work: () => void): Promise<void> {
    const controller = new AbortController();
    const spinning = compile("define void @spin() {\nbr label %a\na:\nbr label %a\n}").callAsync(
      "spin",
      controller.signal,
    );
    try {
      work();
    } finally {
      controller.abort();
      await spinning.catch(() => {});
    }
  }

  it("a patch goes out of line, and needs no thread to stop", () =>
    beside(() => {
      const { site, f } = binarySite("C");
      const stops = vi.spyOn(addon(), "rewriteCode");
      site.patch((asm) => asm.mov(asm.result, 4));
      expect([f(1n, 0n), mnemonics(site.bytes()), stops.mock.calls.length]).toEqual([1004n, ["call"], 0]);
    }));

  it("a batch synchronises once, and its last patch of a site wins", () =>
    beside(() => {
      const made = [0, 1, 2].map(() => binarySite("C"));
      const syncs = vi.spyOn(addon(), "syncCores");
      const stops = vi.spyOn(addon(), "rewriteCode");
      const counts = () => [syncs.mock.calls.length, stops.mock.calls.length];
      batchPatches(() => {
        for (const { site, code } of made) site.patchCall(code.addressOf("add"));
      });
      expect(counts()).toEqual([1, 0]);
      batchPatches(() => {
        for (const { site } of made) site.patch((asm) => asm.mov(asm.result, 7), { placement: "inline" });
        made[0].site.patchCall(made[0].code.addressOf("sub"));
      });
      expect(counts()).toEqual([1, 1]);
      expect(made.map(({ f }) => f(3n, 1n))).toEqual([3002n, 3007n, 3007n]);
    }));

  // An interrupt nearly always lands just after the slowest instruction, and here that is inside the shadow.
  it("a shadow that holds most of its loop can be rewritten", async () => {
    for (let size = 5; size <= 24; size++) {
      const code = compile(
        `define void @spin(ptr %turns) {
         entry:
           br label %loop
         loop:
           call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 ${size})
           %old = atomicrmw add ptr %turns, i64 1 seq_cst
           %again = load volatile i64, ptr %turns
           br label %loop
         }`,
      );
      const turns = new BigInt64Array(1);
      const controller = new AbortController();
      const spinning = code.callAsync("spin", turns, { signal: controller.signal });
      try {
        while (Atomics.load(turns, 0) === 0n) await new Promise(setImmediate);
        code.sites()[0].patchCall(() => {
          throw new Error("reached the patch");
        });
        await expect(spinning).rejects.toThrow("reached the patch");
      } finally {
        controller.abort();
        await spinning.catch(() => {});
      }
    }
  });

  it("a patch that its thread never leaves is not rewritten, and the thread runs on", async () => {
    const { site, code } = binarySite("C");
    site.patchBytes(Uint8Array.of(0x90, 0x48, 0xff, 0x07, 0xeb, 0xfb)); // nop; again: inc qword [rdi]; jmp again
    const turns = new BigInt64Array(1);
    const controller = new AbortController();
    const spinning = code.callAsync("f", code.runtime.addressOf(turns), 0n, { signal: controller.signal });
    while (Atomics.load(turns, 0) === 0n) await new Promise(setImmediate);
    expect(() => site.reset()).toThrow(/did not leave/);
    const before = Atomics.load(turns, 0);
    await vi.waitUntil(() => Atomics.load(turns, 0) > before + 10_000_000n, 30_000);
    controller.abort(new Error("stopped"));
    await expect(spinning).rejects.toThrow("stopped");
  });

  it("a rewrite that cannot stop it changes nothing", () =>
    beside(() => {
      const { site, code, f } = binarySite("C");
      const cache = new InlineCaches({ key: {} }).call(site, () => ({ target: code.addressOf("add") }));
      vi.spyOn(addon(), "rewriteCode").mockReturnValueOnce(false);
      expect(() => site.patch((asm) => asm.mov(asm.result, 7), { placement: "inline" })).toThrow(/did not leave/);
      expect([f(1n, 1n), cache.isAttached]).toEqual([1002n, true]);
    }));
});
