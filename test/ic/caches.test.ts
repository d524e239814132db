import { describe, expect, it } from "vitest";
import { type InlineCacheOptions, InlineCaches, type Miss } from "../../src/ic/index.js";
import { Runtime } from "../../src/index.js";
import { binarySite, compile, mnemonics, siteText } from "../patch/support.js";

const withCode = (code: string) => expect.objectContaining({ code });
const object = (key: number) => BigInt64Array.of(BigInt(key), 10n, 20n, 30n);

function loadSite(options: Partial<InlineCacheOptions> = {}) {
  const caches = new InlineCaches({ key: { offset: 0, bits: 32 }, ...options });
  const size = caches.bytesToReserve("load");
  const code = compile(
    `define i64 @get(ptr %o) { ${siteText("%r", { kind: "anyregcc", size, args: ["ptr %o"] })}\nret i64 %r }`,
  );
  return { caches, code, site: code.sites()[0], get: code.exports.get };
}

describe("a load cache", () => {
  it("goes from a call, to a guard in the site, to a stub, to a table, and asks once for each key", () => {
    const { caches, site, get } = loadSite();
    const cache = caches.load(site, ({ key }) => ({ offset: 8 + 8 * (Number(key) % 3) }));
    const history = [[cache.state, mnemonics(site.bytes())]];
    for (let key = 0; key < 2000; key++) {
      expect(get(object(key))).toBe(10n + 10n * BigInt(key % 3));
      if (cache.state !== history.at(-1)?.[0]) history.push([cache.state, mnemonics(site.bytes())]);
    }
    for (let key = 0; key < 2000; key++) expect(get(object(key))).toBe(10n + 10n * BigInt(key % 3));
    expect(history).toEqual([
      ["empty", ["call"]],
      ["monomorphic", ["cmp", "jne", "mov"]],
      ["polymorphic", ["jmp"]],
      ["megamorphic", ["jmp"]],
    ]);
    expect(caches.statistics()).toEqual({ empty: 0, monomorphic: 0, polymorphic: 0, megamorphic: 1, misses: 2000 });
    caches.invalidate();
    expect([cache.state, cache.keys]).toEqual(["empty", []]);
  });

  it("misses every time when the caches are off", () => {
    const { caches, site, get } = loadSite({ enabled: false });
    const cache = caches.load(site, () => ({ offset: 16 }));
    expect([get(object(1)), get(object(1)), cache.misses, cache.state]).toEqual([20n, 20n, 2, "empty"]);
  });

  it("traps on a bad receiver or a bad answer, on a miss as on a hit", () => {
    const { caches, site, get } = loadSite();
    caches.load(site, () => ({ via: 8, offset: 0 }));
    for (const receiver of [null, object(1), null, object(1)])
      expect(() => get(receiver)).toThrow(withCode("ERR_TRAP"));
  });

  it("passes on what its handler throws, and caches nothing", () => {
    const { caches, site, get } = loadSite();
    const error = new Error("no such property");
    const cache = caches.load(site, ({ key }) => {
      if (key === 2n) throw error;
      return { offset: 8 };
    });
    expect(get(object(1))).toBe(10n);
    expect(() => get(object(2))).toThrow(error);
    expect([cache.keys, cache.misses]).toEqual([[1n], 2]);
  });

  it.each([
    [undefined, TypeError],
    [{}, TypeError],
    [{ ofset: 8 }, TypeError],
    [{ offset: 8, constant: 1 }, TypeError],
    [{ offset: 8n }, TypeError],
    [{ offset: 2 ** 31 }, RangeError],
    [{ constant: 0.5 }, RangeError],
    [{ offset: 8, newKey: 1 }, TypeError],
    [Promise.resolve({ offset: 8 }), TypeError],
  ])("refuses the answer %o", (answer, error) => {
    const { caches, site, get } = loadSite();
    const cache = caches.load(site, () => answer as never);
    expect(() => get(object(1))).toThrow(error);
    expect(cache.state).toBe("empty");
  });

  it("refuses a field of a receiver that is no object", () => {
    const { caches, site, get } = loadSite({ tag: { mask: 1, value: 0 } });
    caches.load(site, () => ({ offset: 8 }));
    expect(() => get(7n)).toThrow(/no object/);
  });

  it("lets its handler come through the site again, invalidate, reset the site or dispose of the code", () => {
    const actions: ((site: ReturnType<typeof loadSite>) => void)[] = [
      ({ get }) => [1, 2, 3, 4, 5, 6].map((key) => get(object(key))),
      ({ caches }) => caches.invalidate(),
      ({ site }) => site.reset(),
      ({ code }) => code.dispose(),
    ];
    const states = actions.map((action) => {
      const made = loadSite();
      const cache = made.caches.load(made.site, () => {
        if (cache.misses === 1) action(made);
        return { offset: 24 };
      });
      expect(made.get(object(1))).toBe(30n);
      return [cache.state, cache.isAttached];
    });
    expect(states).toEqual([
      ["megamorphic", true],
      ["monomorphic", true],
      ["empty", false],
      ["empty", false],
    ]);
  });

  it("gives way to a later patch or cache", () => {
    const { caches, site, get } = loadSite();
    const first = caches.load(site, () => ({ offset: 8 }));
    get(object(1));
    const second = caches.load(site, () => ({ offset: 16 }));
    first.invalidate();
    expect([get(object(1)), caches.list()]).toEqual([20n, [second]]);
    site.patchCall(() => 5n);
    caches.invalidate(1);
    expect([get(object(1)), caches.list()]).toEqual([5n, []]);
  });

  it("serves a native thread, whose misses come to the JS thread", async () => {
    const { caches, code, site } = loadSite();
    const cache = caches.load(site, ({ key }) => ({ constant: (key as bigint) * 2n }));
    const keys = [1, 2, 3, 4, 5, 6, 7, 1, 7];
    expect(await Promise.all(keys.map((key) => code.callAsync("get", object(key))))).toEqual(
      keys.map((key) => BigInt(2 * key)),
    );
    expect(cache.keys).toHaveLength(7);
  });
});

describe("a call cache", () => {
  it("takes the receiver itself as the key, and shows the handler the arguments until it returns", () => {
    const { code, site, f } = binarySite("C");
    const misses: Miss[] = [];
    const onMiss = (miss: Miss) => {
      misses.push(miss);
      expect([miss.args, miss.receiver, miss.site.liveValues()]).toEqual([[9n, miss.key], miss.key, [9000n]]);
      return { target: code.addressOf(miss.key === 1n ? "add" : "sub") };
    };
    new InlineCaches({ key: {} }).call(site, onMiss, { receiver: 1 });
    expect([f(9n, 1n), f(9n, 2n), f(9n, 1n), misses.length]).toEqual([9010n, 9007n, 9010n, 2]);
    expect(() => misses[0].args).toThrow(withCode("ERR_DISPOSED"));
  });

  it("keeps the modules that it calls, and frees disposed ones that call each other", () => {
    const runtime = new Runtime();
    const caches = new InlineCaches({ key: {} });
    const [a, b] = [0, 1].map(() => binarySite("statepoint", 32, "null", runtime));
    // The other module first appears in a table that is already in use.
    for (const [from, to] of [
      [a, b],
      [b, a],
    ]) {
      caches.call(from.site, ({ key }) => ({ target: (key === 7n ? to : from).code.addressOf("add") }));
      for (let key = 0n; key < 8n; key++) from.f(key, 0n);
    }
    b.code.dispose();
    expect(a.f(7n, 1n)).toBe(7008n);
    a.code.dispose();
    expect(runtime.memoryUsed).toBe(0);
  });

  it("passes on arguments that a collection moved during the miss, in registers and on the stack", () => {
    const pointers = Array.from({ length: 8 }, (_, i) => `ptr addrspace(1) %p${i}`);
    const runtime = new Runtime();
    const code = compile(
      `define i64 @f(${pointers}) gc "statepoint-example" {
         ${siteText("%r", { kind: "statepoint", size: 32, args: pointers })}
         %field = getelementptr i64, ptr addrspace(1) %p0, i64 1
         %value = load i64, ptr addrspace(1) %field
         %sum = add i64 %r, %value
         ret i64 %sum
       }`,
      undefined,
      runtime,
    );
    const [from, to] = [new BigInt64Array(16), new BigInt64Array(16)];
    const addresses = (space: BigInt64Array) => pointers.map((_, i) => runtime.addressOf(space) + BigInt(16 * i));
    let received: bigint[] = [];
    const target = (...args: bigint[]) => {
      received = args;
      return 100n;
    };
    new InlineCaches({ key: { offset: 0 } }).call(code.sites(1n)[0], (miss) => {
      to.set(from);
      from.fill(-1n);
      for (const frame of runtime.frames())
        frame.relocate((pointer) => pointer - addresses(from)[0] + addresses(to)[0]);
      expect(miss.args).toEqual(addresses(to));
      return { target };
    });
    from.set([3n, 4n]);
    expect(code.exports.f(...addresses(from))).toBe(104n);
    expect(received).toEqual(addresses(to));
  });
});

it("refuses bad options and sites that cannot hold a cache", () => {
  const caches = new InlineCaches({ key: { offset: 0 } });
  const answer = () => ({ offset: 0 });
  expect(() => new InlineCaches({} as never)).toThrow(TypeError);
  expect(() => new InlineCaches({ key: { bits: 12 as never } })).toThrow(RangeError);
  expect(() => new InlineCaches({ key: {}, tag: { mask: 1, value: 2 } })).toThrow(RangeError);
  expect(() => new InlineCaches({ key: {}, polymorphicLimit: 0 })).toThrow(RangeError);
  expect(() => caches.bytesToReserve("get" as never)).toThrow(RangeError);
  expect(() => caches.invalidate("a" as never)).toThrow(TypeError);
  expect(() => caches.load({} as never, answer)).toThrow(TypeError);
  expect(() => caches.load(binarySite("C", 4).site, answer)).toThrow(/needs 5 bytes/);
  expect(() => caches.store(binarySite("C").site, answer, { value: 2 })).toThrow(/no argument 2/);
  const code = compile(`define void @f(ptr %o, double %d) {
    call void (i64, i32, ...) @llvm.experimental.stackmap(i64 0, i32 8)
    ${siteText("%a", { kind: "anyregcc", size: 8, result: "void", args: ["ptr %o", "double %d"] })}
    ret void
  }`);
  const [stackMap, site] = code.sites();
  expect(() => caches.load(stackMap, answer)).toThrow(/needs a patchpoint or a statepoint/);
  expect(() => caches.load(site, answer)).toThrow(/the result must be/);
  expect(() => caches.store(site, answer, { receiver: 1, value: 0 })).toThrow(/the receiver must be/);
  expect(site.isPatched).toBe(false);
});
