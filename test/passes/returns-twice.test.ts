import { describe, expect, test } from "vitest";
import { i32, i64, Module, ptr, Runtime, voidType } from "../../src/index.js";

const PRELUDE = `
@buffers = internal global [4 x [32 x i64]] zeroinitializer
declare i32 @_setjmp(ptr)
declare i32 @save(ptr)
declare void @_longjmp(ptr, i32)
define void @throw() noinline {
  %junk = alloca [64 x i64]
  call void @llvm.memset.p0.i64(ptr %junk, i8 -1, i64 512, i1 true)
  call void @_longjmp(ptr @buffers, i32 1)
  unreachable
}`;

/** Each leaves the result of `setjmp(@buffers)` in %r. The import `save` is `_setjmp` under another name. */
const SPELLINGS = [
  ["a known name", "", "%r = call i32 @_setjmp(ptr @buffers)"],
  ["a declaration's attribute", "declare i32 @marked(ptr) returns_twice", "%r = call i32 @marked(ptr @buffers)"],
  ["a call's attribute", "attributes #0 = { returns_twice }", "%r = call i32 @save(ptr @buffers) #0"],
  ["a pointer", "@p = global ptr @_setjmp", "%p = load ptr, ptr @p \n %r = call i32 %p(ptr @buffers)"],
  [
    "an alias",
    `@other = alias i32 (ptr), ptr @own
    define i32 @own(ptr %b) returns_twice { %r = musttail call i32 @save(ptr %b) \n ret i32 %r }`,
    "%r = call i32 @other(ptr @buffers)",
  ],
  ["an automatic statepoint", "", '%r = call i32 @save(ptr @buffers) returns_twice "statepoint-id"="1"'],
  [
    "an explicit statepoint",
    "",
    `%t = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0,
      ptr elementtype(i32 (ptr)) @save, i32 1, i32 0, ptr @buffers, i32 0, i32 0) returns_twice
    %r = call i32 @llvm.experimental.gc.result.i32(token %t)`,
  ],
  [
    "a patchpoint",
    "",
    `%r = call i32 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i32(i64 1, i32 16, ptr @save, i32 1,
      ptr @buffers) returns_twice`,
  ],
];

function run(input: string | Module, optimize: 0 | 2, ...args: bigint[]) {
  const runtime = new Runtime();
  const address = runtime.addressOf("_setjmp");
  try {
    return runtime.compile(input, { optimize, imports: { save: address, marked: address } }).exports.f(...args);
  } finally {
    runtime.dispose();
  }
}

describe.each([0, 2] as const)("at level %i", (optimize) => {
  test.each(SPELLINGS)("a second return through %s finds its frame and its variables", (_, declarations, call) => {
    const text = `${PRELUDE} ${declarations}
      define internal i64 @attempt(i64 %x) alwaysinline {
        %count = alloca i64 \n store i64 1, ptr %count \n %kept = mul i64 %x, 10
        ${call}
        %first = icmp eq i32 %r, 0 \n br i1 %first, label %try, label %catch
        try: store i64 2, ptr %count \n tail call void @throw() \n ret i64 0
        catch: %latest = load i64, ptr %count \n %sum = add i64 %kept, %latest \n ret i64 %sum
      }
      define i64 @f(i64 %x) { %sum = call i64 @attempt(i64 %x) \n ret i64 %sum }`;
    expect(run(text, optimize, 4n)).toBe(42n);
    expect(run(Module.parse(text).toString(), optimize, 4n)).toBe(42n);
  });

  test("no call takes over the frame", () => {
    const text = `${PRELUDE}
      @result = internal global i64 0
      define void @attempt(i64 %x) noinline {
        %r = call i32 @_setjmp(ptr @buffers) \n %first = icmp eq i32 %r, 0 \n br i1 %first, label %try, label %catch
        try: tail call void @throw() \n ret void
        catch: store i64 %x, ptr @result \n ret void
      }
      define i64 @f(i64 %x) { call void @attempt(i64 %x) \n %y = load i64, ptr @result \n ret i64 %y }`;
    expect(run(text, optimize, 42n)).toBe(42n);
  });

  test("recursion keeps its frames", () => {
    const text = `${PRELUDE}
      define i64 @f(i64 %n, i64 %x) {
        %buffer = getelementptr [32 x i64], ptr @buffers, i64 %n
        %r = call i32 @_setjmp(ptr %buffer) \n %first = icmp eq i32 %r, 0 \n br i1 %first, label %try, label %catch
        try: %isLast = icmp eq i64 %n, 3 \n br i1 %isLast, label %jump, label %deeper
        jump: call void @throw() \n unreachable
        deeper: %m = add i64 %n, 1 \n %y = add i64 %x, 1 \n %z = call i64 @f(i64 %m, i64 %y) \n ret i64 %z
        catch: ret i64 %x
      }`;
    expect(run(text, optimize, 0n, 42n)).toBe(42n);
  });

  test("a value is as it was at the call, though what it was computed from has changed", () => {
    const text = `${PRELUDE}
      define double @f(i64 %x) {
        entry: br label %loop
        loop: %i = phi i64 [%x, %entry], [%next, %try]
        %real = sitofp i64 %i to double \n %again = icmp ne i64 %i, %x \n br i1 %again, label %jump, label %save
        jump: call void @throw() \n unreachable
        save: %r = call i32 @_setjmp(ptr @buffers) \n %first = icmp eq i32 %r, 0 \n br i1 %first, label %try, label %catch
        try: %next = add i64 %i, 1 \n br label %loop
        catch: ret double %real
      }`;
    expect(run(text, optimize, 42n)).toBe(42);
  });

  test("the builder marks a call", () => {
    const module = new Module();
    const save = module.declare("save", i32, [ptr]);
    const longjmp = module.declare("_longjmp", voidType, [ptr, i32]);
    module.define("f", i64, [], (b) => {
      const [count, buffer] = [b.variable(i64, 0), b.alloca(i64, 32)];
      const result = b.call(save, [buffer], { returnsTwice: true });
      count.set(b.add(count, 1));
      b.if(b.lt(result, 5), () => b.call(longjmp, [buffer, b.add(result, 1)]));
      return count;
    });
    expect(run(module, optimize)).toBe(6n);
  });
});
