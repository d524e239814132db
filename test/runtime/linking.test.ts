import { describe, expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { Workspace } from "../support/workspace.js";
import { compile, errorCodeOf, thrownBy } from "./support.js";

const workspace = new Workspace();

const constant = (name: string, value: number, linkage = "") => `define ${linkage} i32 @${name}() { ret i32 ${value} }`;
const caller = (name: string) => `
  declare i32 @${name}()
  define i32 @use() {
    %value = call i32 @${name}()
    ret i32 %value
  }`;
const READ_X = `
  define i32 @read() {
    %value = load i32, ptr @x
    ret i32 %value
  }`;

describe("declarations", () => {
  test("libc and libm are far away, and reached by calls and by address", () => {
    const runtime = new Runtime();
    const code = runtime.compile(`
      declare double @cbrt(double)
      declare i64 @strlen(ptr)
      @table = constant [1 x ptr] [ptr @strlen]
      define double @root(double %x) {
        %y = call double @cbrt(double %x)
        ret double %y
      }
      define ptr @taken() { ret ptr @strlen }`);
    expect(code.exports.root(8)).toBe(2);
    expect(code.exports.taken()).toBe(runtime.addressOf("strlen"));
    expect(new BigUint64Array(runtime.view(code.addressOf("table"), 8))[0]).toBe(runtime.addressOf("strlen"));
  });

  test("imports come first, then the newest module, then the process", () => {
    const runtime = new Runtime();
    const use = (imports = {}) => runtime.compile(caller("getpid"), { imports }).exports.use();
    expect(use()).toBe(process.pid);
    runtime.compile(constant("getpid", -1));
    const newest = runtime.compile(constant("getpid", -2));
    expect([use({ getpid: () => -3 }), use(), compile(caller("getpid")).exports.use()]).toEqual([-3, -2, process.pid]);
    newest.dispose();
    expect(use()).toBe(-1);
  });

  test("a variable resolves to a buffer or to an address", () => {
    const x = Int32Array.of(4);
    const { read } = compile(`@x = external global i32 ${READ_X}`, { imports: { x } }).exports;
    x[0] = 5;
    expect(read()).toBe(5);
    const owner = compile("@y = global i32 6");
    expect(compile(`@x = external global i32 ${READ_X}`, { imports: { x: owner.addressOf("y") } }).exports.read()).toBe(
      6,
    );
  });

  test("every missing name is in one error, and nothing is left behind", () => {
    const runtime = new Runtime();
    const error = thrownBy(() => runtime.compile(`@x = external global i32 ${READ_X} ${caller("toString")}`));
    expect(error).toMatchObject({ code: "ERR_LINK", message: expect.stringMatching(/@x, @toString are not defined/) });
    expect(runtime.memoryUsed).toBe(0);
    expect(errorCodeOf(() => runtime.addressOf("use"))).toBe("ERR_LINK");
  });

  test("an unused declaration need not resolve, and a weak one is null", () => {
    const code = compile(
      "declare void @unused()\ndeclare extern_weak void @absent()\ndefine ptr @f() { ret ptr @absent }",
    );
    expect(code.exports.f()).toBe(0n);
    expect(errorCodeOf(() => code.addressOf("absent"))).toBe("ERR_LINK");
  });

  test("an import of the wrong kind is a TypeError", () => {
    expect(() => compile(caller("f"), { imports: { f: 5 as never } })).toThrow(TypeError);
    expect(() => compile(`@x = external global i32 ${READ_X}`, { imports: { x: () => 1 } })).toThrow(/is a variable/);
  });

  test("an internal definition is not seen by other modules", () => {
    const runtime = new Runtime();
    runtime.compile(`${constant("hidden", 1, "internal")} @keep = global ptr @hidden`);
    expect(errorCodeOf(() => runtime.compile(caller("hidden")))).toBe("ERR_LINK");
  });

  test("weak definitions share the first, unless it is too small", () => {
    const runtime = new Runtime();
    const first = runtime.compile("@x = weak global i32 1");
    expect(runtime.compile(`@x = weak global i32 2 ${READ_X}`).addressOf("x")).toBe(first.addressOf("x"));
    expect(runtime.compile(`@x = weak global i64 3 ${READ_X}`).exports.read()).toBe(3);
  });

  test("variables are aligned, and zeros are zeros in reused memory", () => {
    const runtime = new Runtime();
    for (const size of [8, 5000, 300_000]) {
      for (let round = 0; round < 2; round++) {
        const code = runtime.compile(`@a = global i8 1\n@z = global [${size} x i8] zeroinitializer, align 8192`);
        const bytes = new Uint8Array(runtime.view(code.addressOf("z"), size));
        expect([code.addressOf("z") % 8192n, bytes.some(Boolean)]).toEqual([0n, false]);
        bytes.fill(1);
        code.dispose();
      }
    }
  });
});

describe("shared libraries", () => {
  workspace.write("own.c", "int x = 11; int own(void) { return ++x; }");
  workspace.run("gcc", ["-shared", "-fPIC", "own.c", "-o", "own.so"]);

  test("serve only the runtime that loaded them", () => {
    const runtime = new Runtime();
    runtime.loadLibrary(workspace.path("own.so"));
    const { use, read } = runtime.compile(`@x = external global i32 ${READ_X} ${caller("own")}`).exports;
    expect([use(), read()]).toEqual([12, 12]);
    expect(errorCodeOf(() => compile(caller("own")))).toBe("ERR_LINK");
  });

  test("a missing one is a link error", () => {
    expect(() => new Runtime().loadLibrary(workspace.path("none.so"))).toThrow(/cannot load the library.*none\.so/);
    expect(() => new Runtime().loadLibrary("")).toThrow(RangeError);
  });
});

describe("compileAll", () => {
  const parity = (name: string, other: string, atZero: number) => `
    declare i1 @${other}(i32)
    define i1 @${name}(i32 %n) {
      %zero = icmp eq i32 %n, 0
      br i1 %zero, label %done, label %more
    done:
      ret i1 ${atZero}
    more:
      %less = sub i32 %n, 1
      %answer = call i1 @${other}(i32 %less)
      ret i1 %answer
    }`;

  test("links modules that call each other, and frees them together", () => {
    const runtime = new Runtime();
    const [even, odd] = runtime.compileAll([parity("even", "odd", 1), parity("odd", "even", 0)]);
    const used = runtime.memoryUsed;
    odd.dispose();
    expect([even.exports.even(10), even.exports.even(7), runtime.memoryUsed]).toEqual([1, 0, used]);
    even.dispose();
    expect(runtime.memoryUsed).toBe(0);
  });

  test("a strong definition wins over a weak one that comes before it, and two are an error", () => {
    const runtime = new Runtime();
    const [user] = runtime.compileAll([`@x = weak global i32 1 ${READ_X}`, "@x = global i32 2"]);
    expect(user.exports.read()).toBe(2);
    const used = runtime.memoryUsed;
    expect(() => runtime.compileAll([constant("f", 1), constant("f", 2)])).toThrow(/@f is defined in two/);
    expect(runtime.memoryUsed).toBe(used);
  });
});

describe("constructors and destructors", () => {
  const says = (name: string, number: number) =>
    `define internal void @${name}() { call void @say(i32 ${number}) ret void }`;
  const entry = (priority: number, name: string) => `{ i32, ptr, ptr } { i32 ${priority}, ptr @${name}, ptr null }`;
  const LIFE = `
    declare void @say(i32)
    declare i32 @atexit(ptr)
    @llvm.global_ctors = appending global [2 x { i32, ptr, ptr }] [${entry(200, "second")}, ${entry(100, "first")}]
    @llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [${entry(100, "last")}]
    ${says("first", 1)} ${says("handler", 3)} ${says("last", 4)} ${constant("own", 0)}
    define internal void @second() {
      call void @say(i32 2)
      call i32 @atexit(ptr @handler)
      ret void
    }`;

  test("run in order, and the last two only when no module uses the code", () => {
    const said: number[] = [];
    const runtime = new Runtime();
    const code = runtime.compile(LIFE, { imports: { say: (number: number) => said.push(number) } });
    const user = runtime.compile(caller("own"));
    code.dispose();
    expect(said).toEqual([1, 2]);
    user.dispose();
    expect([said, runtime.memoryUsed]).toEqual([[1, 2, 3, 4], 0]);
  });

  test("an exception in a constructor fails the compilation, and one in a destructor still frees the code", async () => {
    const runtime = new Runtime();
    const failingAt = (at: number) => ({
      imports: {
        say(number: number) {
          if (number === at) throw new Error(`at ${at}`);
        },
      },
    });
    expect(() => runtime.compile(LIFE, failingAt(1))).toThrow("at 1");
    expect(() => runtime.compile(LIFE, failingAt(3)).dispose()).toThrow("at 3");
    expect(runtime.memoryUsed).toBe(0);
  });
});
