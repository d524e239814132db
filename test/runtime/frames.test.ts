import { describe, expect, test } from "vitest";
import { type Frame, Runtime } from "../../src/index.js";
import { statepointOf } from "../../src/stackmap/index.js";
import { DESCEND, errorCodeOf } from "./support.js";

const DECLARATIONS = `
  declare void @js()
  declare void @llvm.experimental.stackmap(i64, i32, ...)
  declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)`;
const patchpoint = (id: number, target: string, live: string, convention = "") =>
  `call ${convention} void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 ${id}, i32 16, ptr ${target}, i32 0, ${live})`;

describe.each([0, 2] as const)("at optimize: %i", (optimize) => {
  /** Calls `@f`, and gives what `inspect` returns when the code reaches `@js`, and then the result of `@f`. */
  function observe<Seen>(
    text: string,
    args: unknown[],
    inspect: (frames: Frame[]) => Seen,
  ): [Seen | undefined, unknown] {
    const runtime = new Runtime();
    let seen: Seen | undefined;
    const js = () => {
      seen = inspect(runtime.frames());
    };
    const result = runtime.compile(DECLARATIONS + text, { optimize, imports: { js } }).exports.f(...args);
    return [seen, result];
  }

  test.each(["", "anyregcc"])("values of each type and kind of location are read at a %s patchpoint", (convention) => {
    const live =
      "i1 %b, i8 %c, i32 %i, i64 %l, float %f, double %d, i32 -7, i64 81985529216486895, double 0.5, ptr %slot";
    const text = `define void @f(i1 %b, i8 %c, i32 %i, i64 %l, float %f, double %d) {
      %slot = alloca i64
      store i64 99, ptr %slot
      ${patchpoint(3, "@js", live, convention)}
      ret void
    }`;
    const args = [1, -2, -3, -4n, 1.5, 2.25];
    const [seen] = observe(text, args, ([{ values, site, functionName, code }]) => {
      const stored = new BigInt64Array(code.runtime.view(values.pop() as bigint, 8))[0];
      return { values, stored, functionName, isListed: site === code.sites(3n)[0] };
    });
    expect(seen).toEqual({
      values: [...args, -7, 81985529216486895n, 0.5],
      stored: 99n,
      functionName: "f",
      isListed: true,
    });
  });

  test("wide values are put together again", () => {
    const text = `define void @f({ i8, double } %s, i128 %w, ptr %p) {
      %v = load <8 x i32>, ptr %p, align 4
      %h = load <2 x float>, ptr %p, align 4
      ${patchpoint(1, "@js", "{ i8, double } %s, i128 %w, <8 x i32> %v, <2 x float> %h, i128 -5")}
      ret void
    }`;
    const lanes = Int32Array.of(0x3f800000, 0x40000000, 3, -4, 5, 6, 7, 8);
    const [seen] = observe(text, [[-1, 2.5], -(2n ** 100n), lanes], ([frame]) => frame.values);
    expect(seen).toEqual([[-1, 2.5], -(2n ** 100n), [...lanes], [1, 2], -5n]);
  });

  test.each([
    ["<3 x i32>", [1, -2, 3]],
    ["<5 x i64>", [1n, -2n, 3n, 4n, 5n]],
    ["<4 x i1>", [1, 0, 0, 1]],
    ["<3 x i7>", [-1, 2, 63]],
    ["<2 x i128>", [-(2n ** 90n), 7n]],
    ["<2 x i8>", [-1, 2]],
    ["<1 x double>", [2.5]],
  ])("%s is read lane by lane, constant or not", (type, lanes) => {
    const lane = type.slice(type.indexOf("x") + 2, -1);
    const constant = `${type} <${lanes.map((value) => `${lane} ${value}`)}>`;
    const text = `define void @f(ptr %p) {
      store volatile ${constant}, ptr %p, align 1
      %v = load volatile ${type}, ptr %p, align 1
      ${patchpoint(1, "@js", `${type} %v, ${constant}, ${type} zeroinitializer, i32 8`)}
      ret void
    }`;
    const zeros = lanes.map((value) => (typeof value === "bigint" ? 0n : 0));
    expect(observe(text, [new Uint8Array(64)], ([frame]) => frame.values)[0]).toEqual([lanes, lanes, zeros, 8]);
  });

  test("a stack map straight after a call describes that call", () => {
    const text = `define void @f(i64 %x) {
      call void @js()
      call void (i64, i32, ...) @llvm.experimental.stackmap(i64 9, i32 5, i64 %x)
      ret void
    }`;
    expect(observe(text, [6n], ([frame]) => [frame.site?.id, frame.values])[0]).toEqual([9n, [6n]]);
  });

  test("a register that deeper frames saved is read and written", () => {
    const loads = [0, 1, 2, 3, 4, 5, 6];
    const text = `
      @cell = global i64 1000
      define void @busy() noinline {
        ${loads.map((i) => `%v${i} = load volatile i64, ptr @cell`).join("\n")}
        call void @js()
        ${loads.map((i) => `store volatile i64 %v${i}, ptr @cell`).join("\n")}
        ret void
      }
      define i64 @f(i64 %a, i64 %b) {
        ${patchpoint(1, "@busy", "i64 %a, i64 %b")}
        %difference = sub i64 %a, %b
        ret i64 %difference
      }`;
    const [seen, result] = observe(text, [50n, 8n], ([busy, f]) => {
      const before = f.values;
      const [[location]] = f.valueLocations;
      f.write(location, 108n);
      return [busy.site, busy.values, before, f.read(location), optimize === 0 || location.kind === "Register"];
    });
    expect([seen, result]).toEqual([[undefined, [], [50n, 8n], 108n, true], 100n]);
  });

  test.each(["", "anyregcc"])("values that die at an outer %s patchpoint can still be read", (convention) => {
    const params = Array.from({ length: 20 }, (_, i) => `${i % 2 ? "double" : "i32"} %v${i}`).join();
    const text = `
      define void @inner() noinline { call void @js()
        call void @js()
        ret void }
      define void @f(${params}) { ${patchpoint(1, "@inner", params, convention)}
        ret void }`;
    const args = Array.from({ length: 20 }, (_, i) => 100 + i);
    expect(observe(text, args, (frames) => frames.at(-1)?.values)[0]).toEqual(args);
  });

  test("relocate moves bases, derived pointers and roots, and leaves null", () => {
    const text = `define i64 @f(ptr addrspace(1) %object, ptr addrspace(1) %nothing, ptr addrspace(1) %rooted, ptr %out) gc "statepoint-example" {
      %root = alloca ptr addrspace(1)
      store volatile ptr addrspace(1) %rooted, ptr %root
      %index = load volatile i64, ptr %out
      %inside = getelementptr i8, ptr addrspace(1) %object, i64 %index
      call void @js() [ "deopt"(i32 5) ]
      store volatile ptr addrspace(1) %inside, ptr %out
      %second = getelementptr ptr, ptr %out, i64 1
      store volatile ptr addrspace(1) %nothing, ptr %second
      %moved = load volatile ptr addrspace(1), ptr %root
      %third = getelementptr ptr, ptr %out, i64 2
      store volatile ptr addrspace(1) %moved, ptr %third
      ret i64 0
    }`;
    const out = BigInt64Array.of(24n, 1n, 1n);
    const [seen] = observe(text, [1000n, null, 2000n, out], ([frame]) => {
      const asked: bigint[] = [];
      frame.relocate((pointer) => BigInt(asked.push(pointer) && 7) * pointer);
      const { pairs } = statepointOf(frame.site?.record as never);
      return [frame.values, asked.sort(), pairs.some(({ base }) => frame.read(base) === 7000n)];
    });
    expect(seen).toEqual([[5], [1000n, 2000n], true]);
    expect([...out]).toEqual([7024n, 0n, 14000n]);
  });

  test("the walk goes through foreign frames", () => {
    const text = `
      declare void @qsort(ptr, i64, i64, ptr)
      define i32 @order(ptr %a, ptr %b) { call void @js()
        ret i32 0 }
      define void @sort(ptr %p) noinline { call void @qsort(ptr %p, i64 2, i64 1, ptr @order)
        store volatile i8 0, ptr %p
        ret void }
      define i64 @f(ptr %p, i64 %x) {
        call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 16, ptr @sort, i32 1, ptr %p, i64 %x)
        ret i64 %x
      }`;
    const [seen] = observe(text, [new Uint8Array(2), 31n], (frames) =>
      frames.map((frame) => [frame.functionName, ...frame.values]),
    );
    expect(seen).toEqual([["order"], ["sort"], ["f", 31n]]);
  });
});

test("the walk crosses nested entries and modules", () => {
  const runtime = new Runtime();
  let seen: unknown;
  const js = () => {
    const frames = runtime.frames();
    if (frames.length < 4) codes[frames.length % 2].exports.f(frames.length);
    else seen = frames.map((frame) => [codes.indexOf(frame.code), ...frame.values]);
  };
  const text = `${DECLARATIONS} define void @f(i32 %depth) { ${patchpoint(1, "@js", "i32 %depth")}\nret void }`;
  const codes = [0, 1].map(() => runtime.compile(text, { imports: { js } }));
  codes[0].exports.f(0);
  expect(seen).toEqual([3, 2, 1, 0].map((depth) => [depth % 2, depth]));
});

test("the walk reaches 50,000 frames, and none outside an import", () => {
  const runtime = new Runtime();
  let count = 0;
  runtime.compile(DESCEND, { imports: { bottom: () => (count = runtime.frames().length) } }).exports.descend(49_999);
  expect([count, runtime.frames()]).toEqual([50_000, []]);
});

test("a frame is refused after its import returns, even under a later one, and so is a wrong location", () => {
  const runtime = new Runtime();
  const frames: Frame[] = [];
  const js = () => {
    const [frame] = runtime.frames();
    const [[variable], [constant]] = frame.valueLocations;
    expect(() => frame.write(constant, 1n)).toThrow(TypeError);
    expect(() => frame.write(variable, 2n ** 32n)).toThrow(RangeError);
    expect(() => frame.read({ ...variable, offset: 4096 })).toThrow(TypeError);
    for (const old of frames) expect(errorCodeOf(() => old.values)).toBe("ERR_DISPOSED");
    frames.push(frame);
  };
  const text = `${DECLARATIONS} define void @f(i32 %x) { ${patchpoint(1, "@js", "i32 %x, i32 2")}\nret void }`;
  const { f } = runtime.compile(text, { imports: { js } }).exports;
  f(1);
  f(2);
  expect(frames.map((frame) => errorCodeOf(() => frame.values))).toEqual(["ERR_DISPOSED", "ERR_DISPOSED"]);
});
