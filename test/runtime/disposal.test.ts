import { describe, expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { Arena, roundedSize } from "../../src/runtime/arena.js";
import { Random, SCALE } from "../support/random.js";
import { errorCodeOf, SPIN, until } from "./support.js";

const SEVEN = "@seven = global i32 7\ndefine i32 @f() { %x = load volatile i32, ptr @seven\nret i32 %x }";
const AROUND = `
  @kept = global i32 40
  declare void @js()
  define i32 @around() {
    call void @js()
    %x = load volatile i32, ptr @kept
    ret i32 %x
  }`;

/** Would overwrite any memory that had just been freed. */
function churn(runtime: Runtime): void {
  runtime.memoryUsed;
  const codes = Array.from({ length: 20 }, () =>
    runtime.compile("@g = global i32 -1\ndefine void @g2() { unreachable }"),
  );
  for (const code of codes) code.dispose();
}

describe("dispose", () => {
  test("makes every use an error, and may be repeated", async () => {
    const code = new Runtime().compile(SEVEN);
    const { f } = code.exports;
    code.dispose();
    code.dispose();
    for (const use of [f, () => code.exports.f(), () => code.addressOf("f"), () => code.sites()]) {
      expect(errorCodeOf(use)).toBe("ERR_DISPOSED");
    }
    await expect(code.callAsync("f")).rejects.toMatchObject({ code: "ERR_DISPOSED" });
  });

  test("lets the next module have the memory", () => {
    const runtime = new Runtime();
    const first = runtime.compile(SEVEN);
    const addresses = [first.addressOf("f"), first.addressOf("seven")];
    first.dispose();
    const second = runtime.compile(SEVEN);
    expect([second.addressOf("f"), second.addressOf("seven")]).toEqual(addresses);
  });

  test("from inside a call lets the call finish", () => {
    const runtime = new Runtime();
    const js = () => {
      code.dispose();
      churn(runtime);
    };
    const code = runtime.compile(AROUND, { imports: { js } });
    expect(code.exports.around()).toBe(40);
    expect(runtime.memoryUsed).toBe(0);
  });

  test("inside a call frees the code that is not running, so that a long call does not fill the heap", () => {
    const runtime = new Runtime({ maxMemory: 16 << 10 });
    const js = () => {
      for (let i = 0; i < 1000; i++) {
        const code = runtime.compile(SEVEN);
        expect(code.exports.f()).toBe(7);
        code.dispose();
      }
    };
    expect(runtime.compile(AROUND, { imports: { js } }).exports.around()).toBe(40);
  });

  test("under a running thread waits for it", async () => {
    const runtime = new Runtime();
    const code = runtime.compile(SPIN);
    const state = new Int32Array(new SharedArrayBuffer(4));
    const result = code.callAsync("spin", state);
    await until(() => state[0] === 1);
    code.dispose();
    churn(runtime);
    Atomics.store(state, 0, 2);
    expect(await result).toBe(77);
    expect(runtime.memoryUsed).toBe(0);
  });

  test("under a thread that came by a function pointer waits for it too", async () => {
    const runtime = new Runtime();
    const spinner = runtime.compile(SPIN);
    const through = runtime.compile("define i32 @through(ptr %f, ptr %x) { %r = call i32 %f(ptr %x)\nret i32 %r }");
    const state = new Int32Array(new SharedArrayBuffer(4));
    const result = through.callAsync("through", spinner.addressOf("spin"), state);
    await until(() => state[0] === 1);
    spinner.dispose();
    churn(runtime);
    Atomics.store(state, 0, 2);
    expect(await result).toBe(77);
  });

  test("keeps the code that another module links to, by name or by address", () => {
    const runtime = new Runtime();
    const owner = runtime.compile(SEVEN);
    const USER = "declare i32 @f()\ndefine i32 @use() { %x = call i32 @f()\nret i32 %x }";
    const imports = { f: owner.addressOf("f") };
    const users = [runtime.compile(USER), runtime.compile(USER, { imports })];
    owner.dispose();
    for (const user of users) {
      expect(errorCodeOf(() => runtime.compile(USER, { imports }))).toBe("ERR_DISPOSED");
      churn(runtime);
      expect(user.exports.use()).toBe(7);
      user.dispose();
    }
    expect(errorCodeOf(() => runtime.compile(USER, { imports }))).toBe("ERR_DISPOSED");
    expect(runtime.memoryUsed).toBe(0);
  });

  test("of a runtime ends all its code", () => {
    const runtime = new Runtime();
    const code = runtime.compile(SEVEN);
    runtime.dispose();
    expect([code.isDisposed, runtime.memoryUsed]).toEqual([true, 0]);
    expect(errorCodeOf(() => runtime.compile(SEVEN))).toBe("ERR_DISPOSED");
  });
});

describe("limits", () => {
  test("past maxMemory compiling fails, until something is disposed of", () => {
    const runtime = new Runtime({ maxMemory: 100_000 });
    const LARGE = "@zeros = global [60000 x i8] zeroinitializer";
    const first = runtime.compile(LARGE);
    expect(errorCodeOf(() => runtime.compile(LARGE))).toBe("ERR_LIMIT");
    first.dispose();
    expect(runtime.memoryUsed).toBe(0);
    runtime.compile(LARGE);
  });

  test("a full heap is an error, and is usable afterwards", () => {
    const runtime = new Runtime();
    const HUGE = `@zeros = global [${2 ** 30} x i8] zeroinitializer`;
    const first = runtime.compile(HUGE);
    expect(() => runtime.compile(HUGE)).toThrow(/data heap of \d+ MiB has no room/);
    first.dispose();
    runtime.compile(HUGE).dispose();
  });

  test("code beyond the first view of the heap runs", () => {
    const runtime = new Runtime();
    const { last } = runtime.compile(`
      @table = constant { [${20 << 20} x i8], i32 } { [${20 << 20} x i8] zeroinitializer, i32 9 }
      define i32 @last() { %x = load volatile i32, ptr getelementptr (i8, ptr @table, i64 ${20 << 20})\nret i32 %x }`).exports;
    expect(last()).toBe(9);
    runtime.dispose();
  });
});

test("an arena's blocks are aligned and disjoint, it finds their owners, and it joins what is freed", () => {
  const [start, size] = [2 ** 40 + 4096, 1 << 20];
  for (let seed = 0; seed < 10 * SCALE; seed++) {
    const random = new Random(seed);
    const arena = new Arena<{ address: number; size: number }>(start, size);
    const live: { address: number; size: number }[] = [];
    const freeOne = () => {
      const [block] = live.splice(random.below(live.length), 1);
      const ends = [block.address, block.address + block.size - 1];
      expect(ends.every((address) => arena.ownerAt(address) === block)).toBe(true);
      arena.free(block.address, block.size);
      expect(arena.ownerAt(block.address)).toBeUndefined();
    };
    for (let step = 0; step < 1000; step++) {
      if (live.length > 0 && random.chance(0.4)) freeOne();
      const alignment = 1 << random.below(15);
      const block = { address: 0, size: roundedSize(random.below(1 << random.below(16)), alignment) };
      block.address = arena.allocate(block.size, alignment, block);
      if (block.address === 0) continue;
      const overlaps = live.some(
        (other) => other.address < block.address + block.size && block.address < other.address + other.size,
      );
      expect([block.address % alignment, overlaps, block.address + block.size <= start + size]).toEqual([
        0,
        false,
        true,
      ]);
      live.push(block);
    }
    while (live.length > 0) freeOne();
    // One empty slab of each of the six sizes may remain, cutting the range in seven.
    expect(arena.allocate(128 << 10, 16, { address: 0, size: 0 })).not.toBe(0);
  }
});
