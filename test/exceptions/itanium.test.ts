// C++ exceptions, in IR that is written by hand against the libstdc++ that Node has loaded.
import { describe, expect, it } from "vitest";
import { Heap } from "../../src/gc/index.js";
import { caughtFromJs, gcPtr, i64, Module, Runtime, ThrownValue } from "../../src/index.js";
import { compileToElf } from "../../src/tools/index.js";
import { read, reprint } from "../llvm/support.js";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const GC = "ptr addrspace(1)";
const CXX = "personality ptr @__gxx_personality_v0";

/** `@raise` throws a long for a positive number, and for a negative one lets libstdc++ throw a std::length_error. */
const PRELUDE = `
@_ZTIl = external constant ptr
@_ZTIi = external constant ptr
@_ZTISt11logic_error = external constant ptr
@message = private constant [9 x i8] c"too long\\00"
declare i32 @__gxx_personality_v0(...)
declare ptr @__cxa_allocate_exception(i64)
declare void @__cxa_throw(ptr, ptr, ptr)
declare void @__cxa_rethrow()
declare ptr @__cxa_begin_catch(ptr)
declare void @__cxa_end_catch()
declare void @_ZSt20__throw_length_errorPKc(ptr)
declare void @_ZSt9terminatev()
declare i32 @_ZSt19uncaught_exceptionsv()
declare void @note(i64)
declare i64 @outside(i64)

define i64 @raise(i64 %x) {
  switch i64 %x, label %nonzero [ i64 0, label %fine ]
nonzero:
  %isLong = icmp sgt i64 %x, 0
  br i1 %isLong, label %long, label %library
long:
  %object = call ptr @__cxa_allocate_exception(i64 8)
  store i64 %x, ptr %object
  call void @__cxa_throw(ptr %object, ptr @_ZTIl, ptr null)
  unreachable
library:
  call void @_ZSt20__throw_length_errorPKc(ptr @message)
  unreachable
fine:
  ret i64 0
}

define i64 @tidy(ptr %callee, i64 %x) ${CXX} {
  %result = invoke i64 %callee(i64 %x) to label %fine unwind label %pad
fine:
  ret i64 %result
pad:
  %exception = landingpad { ptr, i32 } cleanup
  call void @note(i64 %x)
  resume { ptr, i32 } %exception
}`;

const SORTING = `${PRELUDE}
define i64 @sort(i64 %x) ${CXX} {
  %square = mul i64 %x, %x
  %result = invoke i64 @tidy(ptr @raise, i64 %x) to label %fine unwind label %pad
fine:
  ret i64 %result
pad:
  %exception = landingpad { ptr, i32 } catch ptr @_ZTIi catch ptr @_ZTIl catch ptr @_ZTISt11logic_error
  %header = extractvalue { ptr, i32 } %exception, 0
  %selector = extractvalue { ptr, i32 } %exception, 1
  %long = call i32 @llvm.eh.typeid.for.p0(ptr @_ZTIl)
  %object = call ptr @__cxa_begin_catch(ptr %header)
  %value = load i64, ptr %object
  call void @__cxa_end_catch()
  %isLong = icmp eq i32 %selector, %long
  %chosen = select i1 %isLong, i64 %value, i64 1000
  %sum = add i64 %chosen, %square
  ret i64 %sum
}`;

/** Catches everything, and throws it again unless the number is 0. */
const CATCH_ALL = `${PRELUDE}
define i64 @all(i64 %x) ${CXX} {
  %result = invoke i64 @tidy(ptr @outside, i64 %x) to label %fine unwind label %pad
fine:
  ret i64 %result
pad:
  %exception = landingpad { ptr, i32 } catch ptr null
  %header = extractvalue { ptr, i32 } %exception, 0
  call ptr @__cxa_begin_catch(ptr %header)
  call void @note(i64 100)
  switch i64 %x, label %again [ i64 0, label %end ]
again:
  invoke void @__cxa_rethrow() to label %end unwind label %leave
leave:
  %same = landingpad { ptr, i32 } cleanup
  call void @__cxa_end_catch()
  resume { ptr, i32 } %same
end:
  call void @__cxa_end_catch()
  %count = call i32 @_ZSt19uncaught_exceptionsv()
  %wide = sext i32 %count to i64
  ret i64 %wide
}

define i64 @noexcept(i64 %x) ${CXX} {
  %result = invoke i64 @outside(i64 %x) to label %fine unwind label %pad
fine:
  ret i64 %result
pad:
  landingpad { ptr, i32 } catch ptr null
  call void @_ZSt9terminatev()
  unreachable
}`;

const STATEPOINTS = `${PRELUDE}
declare i64 @collect(i64)
define i64 @work(i64 %x) noinline {
  call i64 @collect(i64 0)
  %result = call i64 @raise(i64 %x)
  ret i64 %result
}
define ${GC} @explicit(${GC} %a, ${GC} %b, i64 %x) gc "statepoint-example" ${CXX} {
  %token = invoke token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0,
    ptr elementtype(i64 (i64)) @work, i32 1, i32 0, i64 %x, i32 0, i32 0) [ "gc-live"(${GC} %a, ${GC} %b) ]
    to label %fine unwind label %pad
fine:
  %zero = call i64 @llvm.experimental.gc.result.i64(token %token)
  %a1 = call ${GC} @llvm.experimental.gc.relocate.p1(token %token, i32 0, i32 0)
  %same = getelementptr i8, ${GC} %a1, i64 %zero
  ret ${GC} %same
pad:
  %landed = landingpad token catch ptr null
  %b1 = call ${GC} @llvm.experimental.gc.relocate.p1(token %landed, i32 1, i32 1)
  ret ${GC} %b1
}
define ${GC} @automatic(${GC} %a, ${GC} %b, i64 %x) gc "statepoint-example" ${CXX} {
  %inside = getelementptr i8, ${GC} %b, i64 %x
  invoke i64 @work(i64 %x) to label %fine unwind label %pad
fine:
  ret ${GC} %a
pad:
  %exception = landingpad { ptr, i32 } catch ptr null
  %header = extractvalue { ptr, i32 } %exception, 0
  call ptr @__cxa_begin_catch(ptr %header)
  call void @__cxa_end_catch()
  %back = sub i64 0, %x
  %whole = getelementptr i8, ${GC} %inside, i64 %back
  ret ${GC} %whole
}`;

const patchpoint = (convention: string) => `${PRELUDE}
define i64 @f(i64 %x, double %y) ${CXX} {
  %square = mul i64 %x, %x
  %result = invoke ${convention} i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 16, ptr null, i32 1, i64 %x)
    to label %fine unwind label %pad
fine:
  ret i64 %result
pad:
  %exception = landingpad { ptr, i32 } catch ptr @_ZTIl
  %header = extractvalue { ptr, i32 } %exception, 0
  %whole = fptosi double %y to i64
  %sum = add i64 %square, %whole
  call ptr @__cxa_begin_catch(ptr %header)
  call void @__cxa_end_catch()
  ret i64 %sum
}`;

describe.each([0, 2] as const)("at optimize %i", (optimize) => {
  function compile(text: string, imports = {}, runtime = new Runtime()) {
    const notes: bigint[] = [];
    const code = runtime.compile(text, { optimize, imports: { note: (x: bigint) => void notes.push(x), ...imports } });
    return { code, exports: code.exports, notes };
  }

  it("tells types apart, and runs clean-ups on the way", () => {
    const { exports, notes } = compile(SORTING);
    expect([0n, 5n, -2n].map((x) => exports.sort(x))).toEqual([0n, 30n, 1004n]);
    expect(notes).toEqual([5n, -2n]);
  });

  it("makes a GraftError of one that nothing catches", () => {
    const { code, exports, notes } = compile(PRELUDE);
    const uncaught = (message: string) => expect.objectContaining({ code: "ERR_EXCEPTION", message });
    expect(() => exports.tidy(code.addressOf("raise"), 3n)).toThrow(uncaught("uncaught C++ exception of type long"));
    expect(() => exports.raise(-1n)).toThrow(uncaught("uncaught C++ exception of type std::length_error: too long"));
    expect(notes).toEqual([3n]);
  });

  it("does so on another thread", async () => {
    await expect(compile(PRELUDE).code.callAsync("raise", -1n)).rejects.toMatchObject({ code: "ERR_EXCEPTION" });
  });

  it("runs clean-ups and `catch (...)` for an exception of JS, which passes `noexcept` by", () => {
    const error = new Error("no");
    const outside = () => {
      throw error;
    };
    const { exports, notes } = compile(CATCH_ALL, { outside });
    const inFlight = exports.all(0n);
    expect(() => exports.all(1n)).toThrow(error);
    expect(exports.all(0n)).toBe(inFlight);
    expect(notes).toEqual([0n, 100n, 1n, 100n, 0n, 100n]);
    expect(() => exports.noexcept(0n)).toThrow(error);
  });

  it("meets a language's exceptions in both directions", () => {
    const runtime = new Runtime();
    const heap = new Heap(runtime, { stress: true });
    const Box = heap.defineLayout({ fields: { value: i64 } });
    const outside = (value: bigint) => {
      throw value === 1n ? "no" : new ThrownValue(heap.allocate(Box, { value }), { gcPointer: true });
    };
    compile(CATCH_ALL, { outside, note: () => heap.collect() }, runtime);
    const module = new Module();
    const note = module.declare("note", i64, [i64]);
    for (const callee of ["all", "raise"]) {
      module.declare(`${callee}Inside`, i64, [i64], { gc: true }).define((b, x) => {
        b.try(() => b.ret(b.call(module.declare(callee, i64, [i64]), [x])), {
          catch: (caught) => {
            b.if(caught.isJs, () => b.ret(b.call(module.declare("lengthOf", i64, [i64]), [caught.word])));
            b.ret(heap.emitter(b).load(caught.gcPointer, Box.fields.value));
          },
          finally: () => b.call(note, [x]),
        });
      });
    }
    const notes: bigint[] = [];
    const imports = {
      note: (x: bigint) => BigInt(notes.push(x)),
      lengthOf: (word: bigint) => BigInt(caughtFromJs(word).length),
    };
    const { exports } = runtime.compile(module, { optimize, imports });
    expect([exports.allInside(1n), exports.allInside(42n)]).toEqual([2n, 42n]);
    expect(() => exports.raiseInside(7n)).toThrow(/of type long/);
    expect(notes).toEqual([1n, 42n, 7n]);
    runtime.dispose();
  });

  it.each(["explicit", "automatic"])("relocates on both edges of an %s statepoint", async (name) => {
    const runtime = new Runtime();
    const heap = new Heap(runtime, { stress: true });
    const Box = heap.defineLayout({ fields: { value: i64, next: gcPtr } });
    const collect = () => {
      heap.collect();
      return 0n;
    };
    const { exports } = compile(STATEPOINTS, { collect }, runtime);
    const [a, b] = [1n, 2n].map((value) => heap.handle(heap.allocate(Box, { value })));
    expect(exports[name](a, b, 0n)).toBe(a.value);
    expect(exports[name](a, b, 8n)).toBe(b.value);
    runtime.dispose();
  });

  it.each(["anyregcc", "ccc"])("unwinds through a patched call, its bridge and a side exit, under %s", (convention) => {
    const { code, exports } = compile(patchpoint(convention));
    const [site] = code.sites(1n);
    site.patchCall(code.addressOf("raise"));
    expect([exports.f(0n, 1), exports.f(5n, 100)]).toEqual([0n, 125n]);
    site.patch((asm) => {
      asm.test(asm.args[0], asm.args[0]);
      asm.callIf("ne", code.addressOf("raise"));
      asm.mov(asm.result, 77);
    });
    expect([exports.f(0n, 1), exports.f(6n, 200)]).toEqual([77n, 236n]);
  });

  it.each(["x86_fp80", "i256", "{ i64, double, i8 }", "<8 x i32>"])(
    "lands from a call that would have returned %s",
    (type) => {
      const { exports } = compile(`${PRELUDE}
      declare i32 @feclearexcept(i32)
      declare i32 @fetestexcept(i32)
      define internal ${type} @get(i64 %x, ptr byval([64 x i8]) align 64 %from) noinline {
        call i64 @raise(i64 %x)
        %value = load ${type}, ptr %from
        ret ${type} %value
      }
      define i64 @f(i64 %x, ptr %from, ptr %to) ${CXX} {
        call i32 @feclearexcept(i32 -1)
        %value = invoke ${type} @get(i64 %x, ptr byval([64 x i8]) align 64 %from) to label %fine unwind label %pad
      fine:
        store ${type} %value, ptr %to, align 1
        ret i64 -1
      pad:
        %exception = landingpad { ptr, i32 } catch ptr null
        %header = extractvalue { ptr, i32 } %exception, 0
        call ptr @__cxa_begin_catch(ptr %header)
        call void @__cxa_end_catch()
        %raised = call i32 @fetestexcept(i32 -1)
        %wide = zext i32 %raised to i64
        %sum = add i64 %x, %wide
        ret i64 %sum
      }`);
      const [from, to] = [new Uint8Array(64).fill(0x81), new Uint8Array(64)];
      expect([exports.f(5n, from, to), to[9]]).toEqual([5n, 0]);
      expect([exports.f(0n, from, to), to[9]]).toEqual([-1n, 0x81]);
    },
  );

  it("catches, cleans up and throws on from an ELF object", () => {
    const main = `
      extern "C" int printf(const char*, ...);
      extern "C" long sort(long), tidy(long (*)(long), long);
      extern "C" void note(long x) { printf("note %ld, ", x); }
      int main() {
        printf("%ld, ", sort(5));
        printf("%ld, ", sort(-2));
        try { tidy([](long) -> long { throw "text"; }, 9); } catch (const char* text) { printf("%s", text); }
      }`;
    workspace.write("sort.o", compileToElf(SORTING.replaceAll("@raise", "@fail"), { optimize }));
    workspace.run("g++", ["-Wl,--fatal-warnings", workspace.write("main.cc", main), "sort.o", "-o", "program"]);
    expect(workspace.run("./program")).toBe("note 5, 30, note -2, 1004, note 9, text");
  });
});

it("stops a call that throws and catches for ever", async () => {
  const text = `${SORTING.replace("call void @note(i64 %x)", "")}
    define void @f() {
      br label %loop
    loop:
      call i64 @sort(i64 1)
      br label %loop
    }`;
  const code = new Runtime().compile(text);
  for (let round = 0; round < 5; round++) {
    await expect(code.callAsync("f", { signal: AbortSignal.timeout(5) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
  }
});

it.each([SORTING, CATCH_ALL, STATEPOINTS, patchpoint("anyregcc")].map((text, index) => [index, text]))(
  "prints module %i so that it reads back the same",
  (_, text) => {
    expect(reprint(reprint(text))).toBe(reprint(text));
  },
);

describe("the reader", () => {
  const withPad = (pad: string, header = CXX, fine = "ret i64 %r") => `${PRELUDE}
    define i64 @f() ${header} {
      %r = invoke i64 @raise(i64 0) to label %fine unwind label %pad
    fine:
      ${fine}
    pad:
      ${pad}
    }`;
  const CLEANUP = "landingpad { ptr, i32 } cleanup\n";

  it.each([
    ["filter [2 x ptr] [ptr @_ZTIi, ptr @_ZTIl]", "filter [2 x ptr] [ptr @_ZTIi, ptr @_ZTIl]"],
    ["filter [0 x i8*] zeroinitializer", "filter [0 x ptr] zeroinitializer"],
    ["cleanup catch i8* bitcast (i8** @_ZTIi to i8*)", "cleanup catch ptr @_ZTIi"],
    ["personality i8* bitcast (i32 (...)* @__gxx_personality_v0 to i8*) cleanup", "cleanup"],
  ])("takes %s", (written, printed) => {
    const header = written.startsWith("personality") ? "" : CXX;
    expect(reprint(withPad(`landingpad { i8*, i32 } ${written}\nret i64 1`, header))).toContain(
      `i32 } ${printed}\n  ret i64 1`,
    );
  });

  it.each(
    [
      [withPad(`${CLEANUP}ret i64 1`, ""), /needs a personality/],
      [withPad("ret i64 1"), /must have a landingpad/],
      [withPad("landingpad { ptr, i32 }\nret i64 1"), /needs a clause/],
      [withPad(`call void @note(i64 1)\n${CLEANUP}ret i64 1`), /must come first/],
      [withPad(`${CLEANUP}ret i64 1`, CXX, "br label %pad"), /only unwinding may lead/],
      [withPad(`${CLEANUP}ret i64 %r`), /%r does not dominate/],
      [withPad(`${CLEANUP}br label %fine`), /%r does not dominate/],
      [withPad("landingpad double cleanup\nret i64 1"), /an exception must be/],
      [withPad("landingpad { ptr, i32 } catch ptr inttoptr (i64 8 to ptr)\nret i64 1"), /a global or null/],
    ].map(([text, message]) => [message, text]),
  )("refuses with %s", (message, text) => {
    expect(() => read(text)).toThrow(
      expect.objectContaining({ code: "ERR_VERIFY", message: expect.stringMatching(message) }),
    );
  });
});
