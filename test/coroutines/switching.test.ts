import { describe, expect, it } from "vitest";
import { Coroutines, Deoptimizer } from "../../src/gc/index.js";
import { i64, Module, Runtime, ThrownValue, type TrapError } from "../../src/index.js";
import { TieredFunction } from "../../src/tiers/index.js";
import { thrownBy } from "../runtime/support.js";
import { DECLARATIONS, failure, withCoroutines } from "./support.js";

const VIA_IMPORT = `
declare i64 @outside(i64)
define i64 @viaImport(i64 %x) noinline {
  %result = call i64 @outside(i64 %x)
  %more = add i64 %result, 1
  ret i64 %more
}
define i64 @outer(i64 %x) noinline {
  %result = call i64 @drive(ptr @viaImport, i64 %x)
  %more = add i64 %result, 10
  ret i64 %more
}`;

describe("resuming and yielding", () => {
  it.each([0, 2] as const)("passes values both ways, from any depth, at -O%i", (optimize) => {
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime);
    const module = new Module();
    const descend = module.declare("descend", i64, [i64, i64]);
    descend.define((b, depth, given) => {
      b.if(b.eq(depth, 0), () => b.ret(coroutines.emitter(b).yield(given)));
      return b.xor(b.mul(b.call(descend, [b.sub(depth, 1), b.add(given, 1)]), -1), 0);
    });
    const code = runtime.compile(String(module), { optimize });
    const coroutine = coroutines.create(code.addressOf("descend"), 1001n);
    expect(coroutines.status(coroutine)).toBe("suspended");
    expect(coroutines.resume(coroutine, 5n)).toEqual({ value: 1006n, done: false });
    expect(coroutines.resume(coroutine, 7n)).toEqual({ value: -7n, done: true });
    expect(coroutines.status(coroutine)).toBe("done");
    expect(coroutines.statistics).toEqual({ live: 0, stacks: 1 });
  });

  it.each(["ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"] as const)("yields under %s", (convention) => {
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime);
    const module = new Module();
    const body = module.declare("body", i64, [i64, i64], { convention }).define((b, x, y) => {
      const given = Array.from({ length: 9 }, (_, i) => coroutines.emitter(b).yield(b.add(x, i)));
      return given.reduce((sum, each) => b.add(b.mul(sum, 10), each), y);
    });
    const coroutine = coroutines.create(runtime.compile(module).addressOf(body), 100n);
    const values = Array.from({ length: 10 }, (_, i) => coroutines.resume(coroutine, BigInt(i)).value);
    expect(values).toEqual([100n, 101n, 102n, 103n, 104n, 105n, 106n, 107n, 108n, 123456789n]);
    if (convention !== "ghccc") return;
    expect(() => module.define("make", i64, [], (b) => coroutines.emitter(b).create(body))).toThrow(/C call/);
  });

  it("starts in the newest version of a tiered function", () => {
    const { runtime, coroutines } = withCoroutines("");
    const tiered = new TieredFunction(runtime, "body");
    const install = (result: number) => tiered.install(runtime.compile(`define i64 @body() { ret i64 ${result} }`));
    expect(() => coroutines.create(tiered.address)).toThrow(RangeError);
    install(1);
    const coroutine = coroutines.create(tiered.address);
    install(2);
    expect(coroutines.resume(coroutine)).toEqual({ value: 2n, done: true });
  });

  it("yields from a library's callback", () => {
    const { create, coroutines } = withCoroutines(`
      @items = global [2 x i64] [i64 1, i64 2]
      declare void @qsort(ptr, i64, i64, ptr)
      define i32 @compare(ptr %a, ptr %b) {
        %order = call i64 @graft_coroutine_yield(i64 0)
        %narrow = trunc i64 %order to i32
        ret i32 %narrow
      }
      define i64 @sort() {
        call void @qsort(ptr @items, i64 2, i64 8, ptr @compare)
        %first = load i64, ptr @items
        ret i64 %first
      }`);
    const coroutine = create("sort");
    coroutines.resume(coroutine);
    expect(coroutines.frames(coroutine).map(({ functionName }) => functionName)).toEqual(["compare", "sort"]);
    expect(coroutines.resume(coroutine, 1n)).toEqual({ value: 2n, done: true });
  });

  it.each([true, false])("keeps a floating-point mode for each only with ownFloatMode: %s", (ownFloatMode) => {
    const { code } = withCoroutines(
      `
      declare i32 @fesetround(i32)
      declare i32 @fegetround()
      define i64 @mode() noinline {
        %x87 = call i32 @fegetround()
        %slot = alloca double
        store volatile double 3.0, ptr %slot
        %three = load volatile double, ptr %slot
        %third = fdiv double 1.0, %three
        %bits = bitcast double %third to i64
        %last = and i64 %bits, 15
        %wide = zext i32 %x87 to i64
        %both = or i64 %wide, %last
        ret i64 %both
      }
      define i64 @upward() {
        call i32 @fesetround(i32 2048)
        call i64 @graft_coroutine_yield(i64 0)
        %mode = call i64 @mode()
        ret i64 %mode
      }
      define [3 x i64] @modes() {
        %coroutine = call i64 @graft_coroutine_create(ptr @upward, i64 0)
        call { i64, i1 } @graft_coroutine_resume(i64 %coroutine, i64 0)
        %between = call i64 @mode()
        %result = call { i64, i1 } @graft_coroutine_resume(i64 %coroutine, i64 0)
        %inside = extractvalue { i64, i1 } %result, 0
        %after = call i64 @mode()
        call i32 @fesetround(i32 0)
        %a = insertvalue [3 x i64] undef, i64 %between, 0
        %b = insertvalue [3 x i64] %a, i64 %inside, 1
        %c = insertvalue [3 x i64] %b, i64 %after, 2
        ret [3 x i64] %c
      }`,
      {},
      { ownFloatMode },
    );
    const [nearest, upward] = [5n, 2048n + 6n];
    expect(code.exports.modes()).toEqual(ownFloatMode ? [nearest, upward, nearest] : [upward, upward, upward]);
  });
});

describe("mistakes", () => {
  it("refuses a coroutine that is done, also once another has its stack", () => {
    const { coroutines, create } = withCoroutines("");
    const dropped = create("total");
    coroutines.resume(dropped);
    coroutines.drop(dropped);
    const next = create("total", 4n);
    expect(coroutines.resume(next).value).toBe(4n);
    expect(() => coroutines.resume(dropped)).toThrow(failure("ERR_COROUTINE", /is done/));
    coroutines.drop(dropped);
    expect(coroutines.statistics).toEqual({ live: 1, stacks: 1 });
    for (const word of [0n, 5n, -1n])
      expect(() => coroutines.status(word)).toThrow(failure("ERR_COROUTINE", /not one of these/));
  });

  it("refuses one that is running, and a yield across JS or outside any", () => {
    let action = (): unknown => 0n;
    const { coroutines, create, code } = withCoroutines(VIA_IMPORT, { imports: { outside: () => action() } });
    const cases: [(self: bigint) => unknown, RegExp][] = [
      [(self) => coroutines.resume(self), /is running/],
      [(self) => coroutines.drop(self), /is running/],
      [(self) => coroutines.frames(self), /runtime\.frames/],
      [() => code.exports.total(0n), /across a JS frame/],
    ];
    for (const [mistake, message] of cases) {
      const coroutine = create("viaImport");
      action = () => mistake(coroutine);
      expect(() => coroutines.resume(coroutine)).toThrow(failure("ERR_COROUTINE", message));
      expect(coroutines.status(coroutine)).toBe("done");
    }
    expect(() => code.exports.total(0n)).toThrow(failure("ERR_COROUTINE", /no coroutine is running/));
    const other = withCoroutines("");
    expect(() => other.code.exports.drive(code.addressOf("total"), 0n)).toThrow(failure("ERR_COROUTINE", /another/));
  });

  it("checks what JS gives", () => {
    const { runtime, coroutines, code, create } = withCoroutines(
      "define i32 @narrow() { ret i32 0 }",
      {},
      { limit: 2 },
    );
    expect(() => create("narrow")).toThrow(/must return i64.*@narrow is/);
    expect(() => coroutines.create(code.addressOf("total") + 1n)).toThrow(RangeError);
    expect(() => coroutines.create(withCoroutines("").code.addressOf("total"))).toThrow(RangeError);
    expect(() => coroutines.resume(create("total"), 1 as never)).toThrow(TypeError);
    create("total");
    expect(() => create("total")).toThrow(failure("ERR_LIMIT", /already 2 coroutines/));
    expect(() => new Coroutines(runtime)).toThrow(failure("ERR_LINK", /already has/));
    expect(() => new Coroutines(new Runtime(), { stackSize: 100 })).toThrow(RangeError);
    expect(() => new Coroutines({} as Runtime)).toThrow(TypeError);
    expect(() => new Runtime().compile(DECLARATIONS)).toThrow(/call new Coroutines\(runtime\)/);
  });
});

describe("JS inside a coroutine", () => {
  it("has the thread's stack, sees the resumers' frames, and may resume others", () => {
    const recurse = (depth: number): number => (depth === 0 ? 0 : 1 + recurse(depth - 1));
    let names: string[] = [];
    const outside = (depth: bigint): unknown => {
      if (depth > 0n) return drive("outer", depth - 1n);
      names = runtime.frames().map(({ functionName }) => functionName);
      return BigInt(recurse(3000));
    };
    const { runtime, drive } = withCoroutines(VIA_IMPORT, { imports: { outside } }, { stackSize: 16 << 10 });
    expect(drive("outer", 1n)).toBe(3022n);
    expect(names.join(" ")).toBe("viaImport drive outer drive viaImport drive outer drive");
  });

  it("ends an endless recursion through JS with an error", () => {
    const outside = (): unknown => drive("viaImport");
    const { drive, coroutines } = withCoroutines(VIA_IMPORT, { imports: { outside } });
    expect(outside).toThrow(/stack/);
    expect(coroutines.statistics.live).toBeLessThan(2);
  });
});

describe("leaving one", () => {
  it("passes an exception to each resumer, through clean-ups", () => {
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime);
    const module = new Module();
    const note = module.declare("note", i64, [i64]);
    const nest = module.declare("nest", i64, [i64]);
    nest.define((b, depth) => {
      const co = coroutines.emitter(b);
      b.if(b.eq(depth, 0), () => b.throw(b.call(note, [0])));
      b.try(() => co.resume(co.create(nest, b.sub(depth, 1))), { finally: () => b.call(note, [depth]) });
      return 0;
    });
    const notes: bigint[] = [];
    const error = new Error("from JS");
    const imports = {
      note(depth: bigint) {
        if (notes.push(depth) === 5) throw error;
        return 42n;
      },
    };
    const { exports } = runtime.compile(module, { imports });
    expect(thrownBy(() => exports.nest(3n))).toEqual(new ThrownValue(42n));
    expect(thrownBy(() => exports.nest(2n))).toBe(error);
    expect(notes).toEqual([0n, 1n, 2n, 3n, 0n, 1n, 2n]);
    expect(coroutines.statistics.live).toBe(0);
  });

  it("passes a C++ exception on, and keeps those being handled apart", () => {
    const { drive, create, coroutines } = withCoroutines(`
      @_ZTIl = external constant ptr
      declare i32 @__gxx_personality_v0(...)
      declare ptr @__cxa_allocate_exception(i64)
      declare void @__cxa_throw(ptr, ptr, ptr)
      declare void @__cxa_rethrow()
      declare ptr @__cxa_begin_catch(ptr)
      declare void @__cxa_end_catch()
      define i64 @raise(i64 %x) {
        %object = call ptr @__cxa_allocate_exception(i64 8)
        store i64 %x, ptr %object
        call void @__cxa_throw(ptr %object, ptr @_ZTIl, ptr null)
        unreachable
      }
      define i64 @handle(i64 %x) personality ptr @__gxx_personality_v0 {
        invoke i64 @drive(ptr @raise, i64 %x) to label %never unwind label %first
      first:
        %one = landingpad { ptr, i32 } catch ptr @_ZTIl
        %header = extractvalue { ptr, i32 } %one, 0
        call ptr @__cxa_begin_catch(ptr %header)
        call i64 @graft_coroutine_yield(i64 0)
        invoke void @__cxa_rethrow() to label %never unwind label %second
      second:
        %two = landingpad { ptr, i32 } catch ptr @_ZTIl
        call void @__cxa_end_catch()
        %again = extractvalue { ptr, i32 } %two, 0
        %object = call ptr @__cxa_begin_catch(ptr %again)
        %value = load i64, ptr %object
        call void @__cxa_end_catch()
        ret i64 %value
      never:
        unreachable
      }`);
    const both = [create("handle", 1n), create("handle", 2n)];
    for (const coroutine of both) coroutines.resume(coroutine);
    expect(both.map((coroutine) => coroutines.resume(coroutine).value)).toEqual([1n, 2n]);
    expect(() => drive("raise")).toThrow(failure("ERR_EXCEPTION", /C\+\+ exception of type long/));
    expect(coroutines.statistics.live).toBe(0);
  });

  it("ends all that run when one traps, and names their frames", () => {
    const { drive, coroutines, code } = withCoroutines(`
      define i64 @read(ptr %address) noinline {
        %value = load volatile i64, ptr %address
        ret i64 %value
      }
      define i64 @middle(i64 %address) {
        %result = call i64 @drive(ptr @read, i64 %address)
        %more = add i64 %result, 1
        ret i64 %more
      }`);
    const frames = ["read", "drive", "middle", "drive"];
    expect(thrownBy(() => drive("middle", 8n))).toMatchObject({ kind: "access", address: 8n, frames });
    for (const wild of [0n, 64n])
      expect(thrownBy(() => code.exports.drive(wild, 0n))).toMatchObject({ kind: "access", frames: ["drive"] });
    expect(coroutines.statistics.live).toBe(0);
  });

  it("lets longjmp go to a resumer, but not into one that is suspended", () => {
    const { drive, coroutines, create, code } = withCoroutines(`
      @buffer = global [256 x i8] zeroinitializer, align 16
      declare i32 @_setjmp(ptr)
      declare void @longjmp(ptr, i32)
      declare i32 @swapcontext(ptr, ptr)
      define i64 @jump() {
        call void @longjmp(ptr @buffer, i32 7)
        unreachable
      }
      define i64 @middle() {
        %result = call i64 @drive(ptr @jump, i64 0)
        ret i64 -1
      }
      define i64 @land(i64 %waits) {
        %value = call i32 @_setjmp(ptr @buffer)
        %wide = zext i32 %value to i64
        %both = or i64 %wide, %waits
        %isFirst = icmp eq i64 %both, 0
        br i1 %isFirst, label %first, label %second
      first:
        call i64 @drive(ptr @middle, i64 0)
        unreachable
      second:
        %current = call i64 @graft_coroutine_current()
        %isInside = icmp ne i64 %current, 0
        br i1 %isInside, label %inside, label %end
      inside:
        call i64 @graft_coroutine_yield(i64 100)
        br label %end
      end:
        ret i64 %wide
      }
      @context = global [1024 x i8] zeroinitializer, align 16
      define i64 @swap() {
        call i32 @swapcontext(ptr @context, ptr @context)
        ret i64 0
      }`);
    expect([code.exports.land(0n), drive("land")]).toEqual([7n, 107n]);
    expect(coroutines.statistics.live).toBe(0);
    coroutines.resume(create("land", 1n));
    for (const action of [code.exports.jump, () => drive("jump"), () => drive("swap")])
      expect((thrownBy(action) as TrapError).kind).toBe("jump-in-coroutine");
  });
});

describe("suspended frames", () => {
  it("can be read, and are invalidated", () => {
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime);
    const deoptimizer = new Deoptimizer(runtime, ({ state }) => -(state[0] as bigint));
    const module = new Module();
    module.define("body", i64, [i64], (b, x) => {
      const tripled = b.mul(x, 3);
      coroutines.emitter(b).yield();
      b.stackMap(9, [tripled], 5);
      return tripled;
    });
    const code = runtime.compile(module);
    const [before, after] = [2n, 5n].map((x) => coroutines.create(code.addressOf("body"), x));
    expect(coroutines.frames(before)).toEqual([]);
    for (const coroutine of [before, after]) coroutines.resume(coroutine);
    const [frame] = coroutines.frames(before);
    expect([frame.site?.id, frame.values]).toEqual([9n, [6n]]);
    expect(coroutines.resume(before).value).toBe(6n);
    expect(() => frame.values).toThrow(failure("ERR_DISPOSED", /until it is resumed/));
    deoptimizer.invalidate(code);
    expect(coroutines.resume(after)).toEqual({ value: -15n, done: true });
  });

  it("keep their modules, and the stub of a site that has been patched again", () => {
    const { runtime, coroutines, code, create } = withCoroutines(`
      declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
      define i64 @body(i64 %x) {
        %result = call anyregcc i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 16, ptr null, i32 1, i64 %x)
        %sum = add i64 %result, %x
        ret i64 %sum
      }`);
    const target = runtime.compile(`
      declare i64 @graft_coroutine_yield(i64)
      define i64 @twice(i64 %x) {
        %given = call i64 @graft_coroutine_yield(i64 %x)
        %twice = mul i64 %given, 2
        ret i64 %twice
      }`);
    code.sites()[0].patchCall(target.addressOf("twice"));
    const [started, fresh] = [create("body", 1n), create("total", 3n)];
    coroutines.resume(started);
    const used = runtime.memoryUsed;
    code.sites()[0].reset();
    target.dispose();
    code.dispose();
    expect(runtime.memoryUsed).toBe(used);
    expect(coroutines.resume(started, 20n)).toEqual({ value: 41n, done: true });
    const rest = runtime.memoryUsed;
    expect(rest).toBeLessThan(used);
    expect(coroutines.resume(fresh).value).toBe(3n);
    coroutines.drop(fresh);
    expect(runtime.memoryUsed).toBeLessThan(rest);
  });

  it("go with the runtime, which one that is running outlives", () => {
    const outside = () => {
      runtime.dispose();
      expect(runtime.memoryUsed).toBeGreaterThan(0);
      return 0n;
    };
    const { runtime, coroutines, create } = withCoroutines(
      `${VIA_IMPORT}
      define i64 @late() {
        %result = call i64 @viaImport(i64 0)
        %given = call i64 @graft_coroutine_yield(i64 %result)
        ret i64 %given
      }`,
      { imports: { outside } },
    );
    const waiting = create("total");
    coroutines.resume(waiting);
    expect(() => coroutines.resume(create("late"))).toThrow(failure("ERR_DISPOSED", /coroutines have been/));
    expect(() => coroutines.resume(waiting)).toThrow(failure("ERR_DISPOSED", /coroutines have been/));
    expect(runtime.memoryUsed).toBe(0);
    expect(coroutines.statistics.live).toBe(0);
  });
});
