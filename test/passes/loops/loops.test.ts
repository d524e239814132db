import { describe, expect, test } from "vitest";
import { PassContext } from "../../../src/passes/context.js";
import { hoistInvariants } from "../../../src/passes/loops/hoist.js";
import { count, expectSameResults, linesOf, optimized, read } from "../support.js";

/** `for (i = 0; i < end; i++) body`, as a naive front end writes it. The body may set `%t`, the next `%s`. */
function loop(body: string, { start = "0", end = "%n", inHeader = "" } = {}): string {
  return optimized(`@g = internal global i32 0; declare void @work(); declare void @llvm.experimental.stackmap(i64, i32, ...)
    define i32 @f(ptr %p, ptr %q, i32 %n, i32 %k) {
    e: br label %head
    head: %i = phi i32 [ ${start}, %e ], [ %next, %latch ]; %s = phi i32 [ 0, %e ], [ ${body.includes("%t =") ? "%t" : "%s"}, %latch ]
      ${inHeader}; %c = icmp slt i32 %i, ${end}; br i1 %c, label %body, label %exit
    body: ${body}; br label %latch
    latch: %next = add nsw i32 %i, 1; br label %head
    exit: ret i32 %s; }`);
}

/** The block that branches to itself. */
function inner(text: string): string {
  const block = text.split(/; (?=b\d+:)/).find((lines) => new RegExp(`label %${lines.split(":")[0]}\\b`).test(lines));
  expect(block, text).toBeDefined();
  return block as string;
}

const ADD_LOAD = "%v = load i32, ptr %a; %t = add i32 %s, %v";

describe("rotation", () => {
  test("leaves one block with one jump", () => expect(inner(loop("call void @work()"))).toContain("@work"));

  test("never copies a site", () => {
    const inHeader = "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0)";
    expect(count(loop("call void @work()", { inHeader }), "stackmap(")).toBe(1);
  });
});

describe("hoisting", () => {
  test("takes out arithmetic, and a division that the loop is sure to make", () => {
    const body = "%d = sdiv i32 %n, %k; %m = mul i32 %d, %k; %t = xor i32 %s, %m";
    expect(inner(loop(body))).not.toMatch(/div|mul/);
    expect(loop(body)).toMatch(/br i1.*sdiv/);
  });

  test("takes out a load that nothing disturbs", () => {
    expect(inner(loop("%v = load i32, ptr %p; %t = xor i32 %s, %v"))).not.toContain("load");
  });

  test("leaves a load that a store may disturb", () => {
    expect(inner(loop("%v = load i32, ptr %p; %t = add i32 %s, %v; store i32 %t, ptr %q"))).toContain("load");
  });

  test("leaves a load behind its test", () => {
    const text =
      loop(`%z = icmp eq i32 %i, %k; br i1 %z, label %some, label %j; some: %v = load i32, ptr %p; br label %j
      j: %t = phi i32 [ %v, %some ], [ %s, %body ]`);
    expect(text).toMatch(/icmp eq.*load/);
  });

  test("carries a variable in a register, and still stores it", () => {
    const body = inner(loop("%v = load i32, ptr @g; %w = mul i32 %v, %k; store i32 %w, ptr @g; store i32 %i, ptr %p"));
    expect([count(body, "load"), count(body, "store")]).toEqual([0, 2]);
  });
});

describe("strength reduction", () => {
  test("widens a counter that cannot wrap", () => {
    expect(inner(loop(`%a = getelementptr i32, ptr %p, i32 %i; ${ADD_LOAD}`, { start: "%k" }))).not.toMatch(/[sz]ext/);
  });

  test("steps a pointer down a column", () => {
    const body = inner(loop(`%x = mul nsw i32 %i, %k; %a = getelementptr i32, ptr %p, i32 %x; ${ADD_LOAD}`));
    expect(body).toContain("phi ptr");
    expect(body).not.toContain("mul");
  });

  test("leaves an index that may wrap", () => {
    expect(inner(loop(`%x = add i32 %i, %k; %a = getelementptr i32, ptr %p, i32 %x; ${ADD_LOAD}`))).toContain("sext");
  });
});

describe("unrolling", () => {
  test("folds a short loop away", () => expect(loop("%t = add i32 %s, %i", { end: "5" })).toBe("ret i32 10"));

  test.each([
    [1000, 4],
    [999, 3],
    [997, 1],
  ])("repeats a tiny body by a divisor of %i trips", (trips, loads) => {
    expect(
      count(inner(loop(`%a = getelementptr i32, ptr %p, i32 %i; ${ADD_LOAD}`, { end: String(trips) })), "load"),
    ).toBe(loads);
  });
});

test("only a fill with one repeated byte becomes memset", () => {
  const fill = (value: number) => loop(`%a = getelementptr i32, ptr %p, i32 %i; store i32 ${value}, ptr %a`);
  expect(fill(-1)).toContain("@llvm.memset");
  expect(fill(1)).not.toContain("@llvm.memset");
});

test("the carried value is added last", () => {
  const body = inner(
    loop("%v = load volatile i32, ptr %p; %m = mul i32 %s, 31; %u = add i32 %m, %v; %t = add i32 %u, %i"),
  );
  const product = /(%v\d+) = mul/.exec(body)?.[1];
  const sum = new RegExp(`(%v\\d+) = add i32 ${product},`).exec(body)?.[1];
  expect(body).toMatch(new RegExp(`phi[^;]*${sum},`));
});

describe("a boxed number", () => {
  const boxed = (afterBoxing = "", start = "%first") => `declare void @work()
    define i64 @f(i64 %word, i32 %n) gc "statepoint-example" {
    e: %first = inttoptr i64 %word to GC; %inside = getelementptr i8, GC %first, i64 8; br label %head
    head: %s = phi GC [ ${start}, %e ], [ %t, %latch ]; %i = phi i32 [ 0, %e ], [ %next, %latch ]
      %odd = trunc i32 %i to i1; br i1 %odd, label %step, label %latch
    step: %a = ptrtoint GC %s to i64; %b = sub i64 %a, 512; %c = bitcast i64 %b to double; %d = fmul double %c, 1.5
      %g = bitcast double %d to i64; %h = add i64 %g, 512; %box = inttoptr i64 %h to GC; ${afterBoxing}; br label %latch
    latch: %t = phi GC [ %box, %step ], [ %s, %head ]
      %next = add i32 %i, 1; %more = icmp slt i32 %next, %n; br i1 %more, label %head, label %exit
    exit: %r = ptrtoint GC %t to i64; ret i64 %r; }`;

  test("goes round a loop as a double", () => {
    expect(optimized(boxed())).not.toMatch(/phi (ptr|i64)/);
    expect(
      expectSameResults(boxed(), [
        [0x4000000000000200n, 7n],
        [8n, 1n],
        [-1n, 1n],
      ]),
    ).toBe(3);
  });

  test("stays a pointer across a safepoint", () =>
    expect(optimized(boxed("call void @work()"))).not.toContain("phi double"));
  test("stays a pointer if it may be derived", () =>
    expect(optimized(boxed("", "%inside"))).not.toContain("phi double"));
});

test("nothing is hoisted to a block that an irreducible cycle goes round", () => {
  const text = `@g = global i8 0
    define i8 @f(i8 %x, i8 %y) {
    e: %skips = icmp eq i8 %x, 2; br i1 %skips, label %side, label %before
    before: br label %head
    head: %i = phi i8 [ 4, %before ], [ %j, %latch ], [ %l, %side ]
      %invariant = mul i8 %x, %y; store volatile i8 %invariant, ptr @g
      %leaves = icmp eq i8 %i, %y; br i1 %leaves, label %exit, label %latch
    latch: %j = add i8 %i, -1; store volatile i8 %j, ptr @h; %again = icmp sgt i8 %j, 0; br i1 %again, label %head, label %side
    side: %k = phi i8 [ 4, %e ], [ %j, %latch ]; %l = add i8 %k, -1; %enters = icmp sgt i8 %l, 0; br i1 %enters, label %head, label %exit
    exit: ret i8 %x; }
    @h = global i8 0`;
  const module = read(text);
  hoistInvariants(new PassContext(module, module.definitions()[0]));
  expect(linesOf(module)).toEqual(linesOf(read(text)));
});
