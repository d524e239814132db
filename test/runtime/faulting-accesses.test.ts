import { describe, expect, it } from "vitest";
import { f32, f64, i8, i16, i32, i64, intType, Module, ptr, Runtime, vectorType, voidType } from "../../src/index.js";
import { compileToElf } from "../../src/tools/index.js";
import { Feature } from "../../src/x64/features.js";
import { listingOf } from "../x64/listing.js";

const PAGE = 4096;

/** A page that is open, one that can be read, and one that is closed. */
function pages(runtime) {
  const memory = runtime.reserve(3 * PAGE);
  memory.protect(0, PAGE, "read-write");
  memory.protect(PAGE, PAGE, "read");
  return { memory, at: (offset) => memory.address + BigInt(offset) };
}

function thrownBy(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

describe.each([0, 2])("at optimize %i", (optimize) => {
  it.each([i8, i16, i32, i64, f32, f64, ptr, vectorType(i32, 4)].map((type) => [String(type), type]))(
    "a %s is copied, or its fault goes to the handler",
    async (_, type) => {
      const runtime = new Runtime();
      const { memory, at } = pages(runtime);
      const module = new Module();
      module.define("copy", i32, [ptr, ptr], (b, to, from) => {
        const value = b.faultingLoad(type, from, { id: 1 });
        b.if(b.faulted(), () => b.ret(1));
        b.faultingStore(to, value, { id: 2 });
        return b.select(b.faulted(), b.constant(i32, 2), 0);
      });
      const code = runtime.compile(String(module), { optimize });
      const { copy } = code.exports;
      const bytes = new Uint8Array(memory.view(0, PAGE)).fill(7, 0, 16);
      expect([copy(at(32), at(0)), bytes.lastIndexOf(7)]).toEqual([0, 31 + type.size]);
      expect([copy(at(0), at(2 * PAGE)), copy(at(0), null), copy(at(0), 1n << 63n), copy(at(PAGE), at(0))]).toEqual([
        1, 1, 1, 2,
      ]);
      expect(copy(at(PAGE + 1 - type.size), at(0))).toBe(2);
      expect(bytes[PAGE - 1]).toBe(0);
      expect(await code.callAsync("copy", at(0), null)).toBe(1);
    },
  );

  it("a fault with no handler brings its id and live values to JS", async () => {
    const runtime = new Runtime();
    const { at } = pages(runtime);
    const module = new Module();
    module.define("f", i64, [ptr, i64, f64], (b, address, x, y) => {
      const many = Array.from({ length: 20 }, (_, i) => b.mul(x, i + 2));
      const odd = [
        b.trunc(x, i8),
        b.sext(x, intType(128)),
        b.fmul(y, y),
        b.constant(i64, 1n << 40n),
        b.trunc(x, intType(3)),
      ];
      b.faultingStore(address, x, { id: 1, live: [x] });
      const loaded = b.faultingLoad(i64, b.offset(address, 2 * PAGE), {
        id: 2n ** 63n,
        live: [...many, ...odd, address],
      });
      return many.reduce((sum, value) => b.xor(sum, value), loaded);
    });
    const code = runtime.compile(module, { optimize });
    const values = [...Array.from({ length: 20 }, (_, i) => -3n * BigInt(i + 2)), -3, -3n, 2.25, 1n << 40n, -3, at(8)];
    const trap = { kind: "access", address: at(2 * PAGE + 8), siteIds: [2n ** 63n], access: { id: 2n ** 63n, values } };
    expect(thrownBy(() => code.exports.f(at(8), -3n, 1.5))).toMatchObject(trap);
    await expect(code.callAsync("f", at(8), -3n, 1.5)).rejects.toMatchObject(trap);
    expect(thrownBy(() => code.exports.f(at(PAGE), 4n, 0)).access).toEqual({ id: 1n, values: [4n] });
    expect(code.sites().map(({ kind, size }) => [kind, size])).toEqual([
      ["access", 0],
      ["access", 0],
    ]);
    expect(() => code.sites(1)[0].patchCall(() => {})).toThrow(expect.objectContaining({ code: "ERR_PATCH" }));
  });
});

it("an access that succeeds is one instruction, with or without a handler", () => {
  const text = (handler) => `define i64 @f(ptr %base, i64 %i, i64 %other) {
  %p = getelementptr i32, ptr %base, i64 %i
  %v = call i32 (i64, ptr, ...) @llvm.graft.faulting.load.i32(i64 1, ptr %p, i64 %other, i64 %i)
  ${handler}
  %w = sext i32 %v to i64
  ret i64 %w
}`;
  const handler = "%bad = call i1 @llvm.graft.faulted()\n br i1 %bad, label %no, label %ok\nno:\n ret i64 %other\nok:";
  expect(listingOf(text(""))).toBe("movsxd rax,dword ptr [rdi+rsi*4]\nret");
  expect(listingOf(text(handler))).toBe("movsxd rax,dword ptr [rdi+rsi*4]\nret\nmov rax,rdx\nret");
  expect(() => compileToElf(text(handler))).toThrow(/not supported in an object file/);
});

it("a handler may open the page and try again, whatever is computed on the way", () => {
  const runtime = new Runtime();
  const { memory, at } = pages(runtime);
  const open = () => memory.protect(2 * PAGE, PAGE, "read");
  const text = `declare void @open()
define double @f(ptr %p, double %x) {
  br label %try
try:
  %v = call i8 (i64, ptr, ...) @llvm.graft.faulting.load.i8(i64 1, ptr %p)
  %q = frem double %x, 7.0
  %bad = call i1 @llvm.graft.faulted()
  br i1 %bad, label %fault, label %done
fault:
  call void @open()
  br label %try
done:
  ret double %q
}`;
  expect(runtime.compile(text, { optimize: 0, imports: { open } }).exports.f(at(2 * PAGE), 24)).toBe(3);
  expect([...memory.read(2 * PAGE, 1)]).toEqual([0]);
});

it("wrong uses are refused", () => {
  const define = (body) => () => new Module().define("f", voidType, [ptr], body);
  expect(define((b) => void b.faulted())).toThrow(/straight after faultingLoad/);
  expect(define((b, p) => void b.faultingLoad(intType(128), p, { id: 1 }))).toThrow(/an i8, i16, i32, i64/);
  expect(() => new Runtime().compile("define i1 @f() { %r = call i1 @llvm.graft.faulted()\n ret i1 %r }")).toThrow(
    /must follow a faulting load or store/,
  );
});

describe("!make.implicit", () => {
  const text = (offset, before = "") => `define i64 @f(ptr %p, ptr %q) {
  %none = icmp eq ptr %p, null
  br i1 %none, label %null, label %some, !make.implicit !{}
some:
  ${before}
  %field = getelementptr i8, ptr %p, i64 ${offset}
  %v = load i64, ptr %field
  ret i64 %v
null:
  ret i64 -1
}`;
  const data = new BigInt64Array(1024).fill(5n);

  it("leaves no test, and takes only a null pointer to its other side", () => {
    expect(listingOf(String(Module.parse(text(8))), Feature.All)).toMatch(/^mov rax,\[rdi\+8\]\nret/);
    const runtime = new Runtime();
    const { f } = runtime.compile(text(8)).exports;
    expect([f(data, null), f(null, null)]).toEqual([5n, -1n]);
    for (const wild of [pages(runtime).at(2 * PAGE), 1n << 63n])
      expect(() => f(wild, null)).toThrow(/bad memory access/);
  });

  it.each([text(4096), text(8, "store i64 5, ptr %q")])("keeps the test where a fault would not do: %#", (kept) => {
    expect(listingOf(kept)).toMatch(/^test rdi,rdi/);
    const { f } = new Runtime().compile(kept).exports;
    expect([f(data, data), f(null, null)]).toEqual([5n, -1n]);
  });

  it("keeps it in an object file", () => {
    expect(Buffer.from(compileToElf(text(8))).includes(Buffer.of(0x48, 0x85, 0xff))).toBe(true);
  });
});

describe("a reservation", () => {
  it("keeps its contents under any access, until they are discarded", () => {
    const { memory } = pages(new Runtime());
    new Uint8Array(memory.view(0, PAGE)).fill(9);
    memory.protect(0, PAGE, "none");
    expect(() => memory.read(0, 1)).toThrow(/cannot all be read/);
    memory.protect(0, PAGE, "read");
    expect([...memory.read(PAGE - 1, 2)]).toEqual([9, 0]);
    memory.discard(0, PAGE);
    expect([...memory.read(PAGE - 1, 1)]).toEqual([0]);
  });

  it("lets JS view only what it can write, and detaches a view when that ends", () => {
    const runtime = new Runtime();
    const memory = runtime.reserve(2 ** 40 + 1);
    expect(memory.size).toBe(2 ** 40 + PAGE);
    for (const page of [0, 2, 1, 4]) memory.protect(page * PAGE, PAGE, "read-write");
    const [whole, first] = [memory.view(0, 3 * PAGE), memory.view(5, 100)];
    expect(() => memory.view(2 * PAGE, 3 * PAGE)).toThrow(/not all read-write/);
    memory.protect(PAGE, PAGE, "read");
    expect([whole.byteLength, first.byteLength, memory.view(2 * PAGE, PAGE).byteLength]).toEqual([0, 100, PAGE]);
    expect(() => memory.view(PAGE - 1, 2)).toThrow(/not all read-write/);
    runtime.dispose();
    expect(first.byteLength).toBe(0);
    expect(() => memory.view(0, 1)).toThrow(expect.objectContaining({ code: "ERR_DISPOSED" }));
  });

  it("makes a running thread trap when it is released", async () => {
    const runtime = new Runtime();
    const { memory, at } = pages(runtime);
    const code = runtime.compile(
      "define void @f(ptr %p) { br label %again\nagain:\n store volatile i8 1, ptr %p\n br label %again }",
    );
    const call = code.callAsync("f", at(0));
    await expect.poll(() => memory.read(0, 1)[0]).toBe(1);
    memory.release();
    await expect(call).rejects.toMatchObject({ kind: "access", address: at(0) });
  });

  it("checks its arguments", () => {
    const runtime = new Runtime();
    const { memory } = pages(runtime);
    expect(() => runtime.reserve(1n)).toThrow(TypeError);
    expect(() => runtime.reserve(0)).toThrow(RangeError);
    expect(() => runtime.reserve(2 ** 47)).toThrow(expect.objectContaining({ code: "ERR_LIMIT" }));
    expect(() => memory.protect(1, PAGE, "read")).toThrow(/multiples of 4096/);
    expect(() => memory.protect(0, 4 * PAGE, "read")).toThrow(RangeError);
    expect(() => memory.protect(0, PAGE, "execute")).toThrow(/none, read, read-write/);
  });
});
