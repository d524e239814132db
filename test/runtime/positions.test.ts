import { describe, expect, it } from "vitest";
import {
  type Builder,
  i32,
  i64,
  Module,
  ptr,
  Runtime,
  type SourcePosition,
  TrapError,
  voidType,
} from "../../src/index.js";
import { FILE, withPositions } from "../support/positions.js";
import { Workspace } from "../support/workspace.js";
import { thrownBy } from "./support.js";

const workspace = new Workspace();
const short = ({ functionName, line }: SourcePosition) => `${functionName}:${line}`;

function trapOf(action: () => unknown): TrapError {
  const error = thrownBy(action);
  if (error instanceof TrapError) return error;
  throw error;
}

/** The lines that end in `; here`, as `short` gives them. The text lists callees before their callers. */
function marked(text: string): string[] {
  let name = "";
  return text.split("\n").flatMap((line, index) => {
    name = /^define [^@]*@([^(]+)/.exec(line)?.[1] ?? name;
    return line.endsWith("; here") ? `${name}:${index + 1}` : [];
  });
}

/** Each is the body of `i64 @f(ptr %null, ptr %good, i64 %zero)`, which ends by returning %r. */
const TRAPS: Record<string, string> = {
  "a load": "%r = load i64, ptr %null ; here",
  "a load that is folded into a sum": "%a = load i64, ptr %null ; here\n%r = add i64 %a, %zero",
  "a load that is folded into a comparison":
    "%a = load i64, ptr %null ; here\n%c = icmp eq i64 %a, 7\nbr i1 %c, label %x, label %y\nx:\nstore volatile i8 1, ptr %good\nbr label %y\ny:\n%r = add i64 0, 0",
  "a load that is folded into a division": "%a = load i64, ptr %null ; here\n%r = udiv i64 %zero, %a",
  "a division that a load is folded into": "%a = load i64, ptr %good\n%r = udiv i64 %zero, %a ; here",
  "a load that is folded into a call": "%a = load ptr, ptr %null ; here\n%b = call i64 %a()\n%r = add i64 %b, 1",
  "a call that a load is folded into": "%a = load ptr, ptr %good\n%b = call i64 %a() ; here\n%r = add i64 %b, 1",
  "a load that is extended": "%a = load i32, ptr %null ; here\n%r = sext i32 %a to i64",
  "an update in place":
    "%a = load i64, ptr %null ; here\n%b = add i64 %a, 1\nstore i64 %b, ptr %null\n%r = add i64 0, 0",
  "the first of two equal loads": "%a = load i64, ptr %null ; here\n%b = load i64, ptr %null\n%r = mul i64 %a, %b",
  "the first of two equal divisions": "%a = sdiv i64 7, %zero ; here\n%b = sdiv i64 7, %zero\n%r = mul i64 %a, %b",
  "two stores that become one":
    "store i16 1, ptr %null ; here\n%p = getelementptr i8, ptr %null, i64 2\nstore i16 2, ptr %p\n%r = add i64 0, 0",
  "two loads that become one":
    "%a = load i8, ptr %null ; here\n%p = getelementptr i8, ptr %null, i64 1\n%b = load i8, ptr %p\n%c = zext i8 %a to i16\n%d = zext i8 %b to i16\n%e = shl i16 %d, 8\n%w = or i16 %c, %e\n%r = zext i16 %w to i64",
  "a load that is repeated before a join":
    "%c = icmp ne i64 %zero, 0\nbr i1 %c, label %x, label %y\nx:\nstore i64 5, ptr %null\nbr label %z\ny:\nstore volatile i8 1, ptr %good\nbr label %z\nz:\n%r = load i64, ptr %null ; here",
  "a load that leaves its loop":
    "br label %l\nl:\n%i = phi i64 [ 0, %0 ], [ %r, %l ]\n%a = load i64, ptr %null ; here\n%r = add i64 %i, %a\n%c = icmp ult i64 %r, 100\nbr i1 %c, label %l, label %x\nx:",
  "a loop that becomes memset":
    "%n = add i64 %zero, 999\nbr label %l\nl:\n%i = phi i64 [ 0, %0 ], [ %r, %l ]\n%p = getelementptr i8, ptr %null, i64 %i\nstore i8 0, ptr %p ; here\n%r = add i64 %i, 1\n%c = icmp ult i64 %r, %n\nbr i1 %c, label %l, label %x\nx:",
  "an atomic update that needs a loop":
    "store volatile i8 1, ptr %good\n%r = atomicrmw max ptr %null, i64 1 seq_cst ; here",
  "a wide load": "%a = load i128, ptr %null ; here\n%b = lshr i128 %a, 60\n%r = trunc i128 %b to i64",
  "a vector load":
    "%a = load <4 x i64>, ptr %null ; here\n%b = mul <4 x i64> %a, %a\n%r = extractelement <4 x i64> %b, i32 1",
  "a function of the C library": "%a = call i64 @strlen(ptr %null) ; here\n%r = add i64 %a, 1",
  "a faulting access": "%r = call i64 (i64, ptr, ...) @llvm.graft.faulting.load.i64.p0(i64 1, ptr %null) ; here",
  "llvm.trap": "store volatile i8 1, ptr %good\ncall void @llvm.trap() ; here\n%r = load volatile i64, ptr %good",
  "llvm.debugtrap":
    "store volatile i8 1, ptr %good\ncall void @llvm.debugtrap() ; here\n%r = load volatile i64, ptr %good",
  unreachable: "store volatile i8 1, ptr %good\nunreachable ; here\nx:\n%r = add i64 0, 0",
};

function program(body: string): string {
  const lines = body.split("\n").map((line) => (line.endsWith(":") ? line : `  ${line}`));
  return `declare i64 @strlen(ptr)
define internal i64 @f(ptr %null, ptr %good, i64 %zero) alwaysinline {
${lines.join("\n")}
  ret i64 %r
}
define i64 @middle(ptr %null, ptr %good, i64 %zero) noinline {
  %r = call i64 @f(ptr %null, ptr %good, i64 %zero) ; here
  store volatile i64 %r, ptr %good
  ret i64 %r
}
define i64 @outer(ptr %null, ptr %good, i64 %zero) {
  %r = call i64 @middle(ptr %null, ptr %good, i64 %zero) ; here
  %s = add i64 %r, 1
  ret i64 %s
}`;
}

describe.each([0, 2] as const)("at optimize %i", (optimize) => {
  const compile = (text: string, imports = {}, runtime = new Runtime()) =>
    runtime.compile(withPositions(text), { optimize, imports });

  it.each(Object.entries(TRAPS))("a trap names the line of %s", (_, body) => {
    const text = program(body);
    for (const cpu of ["host", "baseline"] as const) {
      const trap = trapOf(() => compile(text, {}, new Runtime({ cpu })).exports.outer(null, new BigInt64Array(1), 0n));
      expect(trap.positions.flat().map(short)).toEqual(marked(text));
      expect(trap.frames).toEqual(optimize === 0 ? ["f", "middle", "outer"] : ["middle", "outer"]);
      expect(trap.positions).toHaveLength(trap.frames.length);
    }
  });

  it("gives the lines of a stack overflow, and folds those that repeat", () => {
    const text = "define i64 @down(i64 %n) {\n  %r = call i64 @down(i64 %n)\n  %s = add i64 %r, 1\n  ret i64 %s\n}";
    const { kind, positions, message } = trapOf(() => compile(text).exports.down(0n));
    expect(kind).toBe("stack-overflow");
    expect(short(positions[0][0])).toMatch(/^down:[12]$/);
    expect(new Set(positions.slice(1).flat().map(short))).toEqual(new Set(["down:2"]));
    expect(message).toMatch(/in @down at \/source\/program.ll:2:3 \(at least (999|1000) frames\)$/);
  });

  it("gives the frames of every module, across JS, with positions or without", () => {
    const runtime = new Runtime();
    const caller = (name: string, callee: string) =>
      `declare i32 @${callee}()\ndefine i32 @${name}() {\n  %r = call i32 @${callee}()\n  %s = add i32 %r, 1\n  ret i32 %s\n}`;
    const seen: string[][] = [];
    const look = () => seen.push(...runtime.frames().map((frame) => frame.positions.map(short)));
    compile(caller("a", "look"), { look }, runtime);
    const b = runtime.compile(caller("b", "a"), { optimize });
    compile(`\n\n${caller("c", "again")}`, { again: () => b.exports.b() }, runtime).exports.c();
    expect(seen).toEqual([["a:3"], [], ["c:5"]]);
  });

  it("places sites, and the frames that call from them", () => {
    const runtime = new Runtime();
    const text = `define i64 @f(ptr %p) {
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0)
  call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 2, i32 16, ptr null, i32 0)
  call anyregcc void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 3, i32 16, ptr null, i32 0)
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 4, i32 8)
  store volatile i64 1, ptr %p
  ret i64 0
}`;
    const code = compile(text, {}, runtime);
    expect(code.sites().map((site) => site.positions.map(short))).toEqual([["f:2"], ["f:3"], ["f:4"], ["f:5"]]);
    expect(code.positionsAt(code.sites(2n)[0].address)).toEqual([
      { functionName: "f", file: FILE, line: 3, column: 3 },
    ]);
    expect(code.positionsAt(0n)).toEqual([]);
    expect(code.positionsAt(2n ** 62n)).toEqual([]);
    const seen: string[] = [];
    const stop = new Error("stop");
    for (const site of code.sites().slice(1)) {
      site.patchCall(() => {
        seen.push(...runtime.frames()[0].positions.map(short));
        if (site.id === 4n) throw stop;
      });
    }
    expect(thrownBy(() => code.exports.f(new BigInt64Array(1)))).toBe(stop);
    expect(seen).toEqual(["f:3", "f:4", "f:5"]);
  });

  it("places a fault in a parallel region", () => {
    const module = new Module();
    module.define("fill", voidType, [ptr, i64], (b, cells, count) => {
      b.setPosition({ file: "fill.x", line: 1 });
      b.parallelFor(0, count, (i) => {
        b.setPosition({ file: "fill.x", line: 2 });
        b.store(b.gep(i64, cells, [i]), i);
      });
    });
    const trap = trapOf(() => new Runtime().compile(module, { optimize }).exports.fill(null, 1n));
    expect(trap.frames[0]).toMatch(/^fill\.parallel/);
    expect(trap.positions[0].map(short)).toEqual(["fill:2"]);
  });

  it("places a function's first poll where it opens", () => {
    const runtime = new Runtime();
    const module = new Module();
    module.declare("gc.safepoint_poll", voidType, []);
    const body = (b: Builder) => {
      b.setPosition({ file: "poll.x", line: 1 });
      b.setPosition({ file: "poll.x", line: 2 });
      b.store(b.alloca(i32), b.constant(i32, 1), { volatile: true });
    };
    module.define("f", voidType, [], body, { gc: true });
    const seen: string[] = [];
    const imports = { "gc.safepoint_poll": () => seen.push(...runtime.frames()[0].positions.map(short)) };
    runtime.compile(module, { optimize, imports, safepointPolls: true }).exports.f();
    expect(seen).toEqual(["f:1"]);
  });

  it("places calls that may throw, and their handlers", () => {
    const runtime = new Runtime();
    const module = new Module();
    const look = module.declare("look", voidType, []);
    const at = (b: Builder, line: number) => b.setPosition({ file: "try.x", line });
    const inner = module.define("inner", voidType, [], (b) => {
      at(b, 10);
      b.call(look, []);
      at(b, 11);
      b.throw(1);
    });
    module.define("outer", i32, [ptr], (b, pointer) => {
      at(b, 1);
      const body = () => {
        at(b, 2);
        b.call(inner, []);
      };
      const handler = () => {
        at(b, 4);
        b.ret(b.load(i32, pointer));
      };
      b.try(body, { catch: handler });
      return 0;
    });
    for (const input of [module, String(module)]) {
      const seen: string[] = [];
      const imports = { look: () => seen.push(...runtime.frames().flatMap((frame) => frame.positions.map(short))) };
      using code = runtime.compile(input, { optimize, imports });
      expect(
        trapOf(() => code.exports.outer(null))
          .positions.flat()
          .map(short),
      ).toEqual(["outer:4"]);
      expect(seen).toEqual(["inner:10", "outer:2"]);
    }
  });
});

const LOAD = withPositions(program(TRAPS["a load"]));
const loadTrap = (code: { exports: { outer(...args: unknown[]): unknown } }) =>
  trapOf(() => code.exports.outer(null, new BigInt64Array(1), 0n));

it("words a trap with a line for each function", () => {
  expect(loadTrap(new Runtime().compile(LOAD)).message.split("\n")).toEqual([
    "bad memory access at 0x0",
    `    in f at ${FILE}:3:3, inlined`,
    `    in @middle at ${FILE}:7:3`,
    `    in @outer at ${FILE}:12:3`,
  ]);
});

it("keeps positions through compileAsync, the code cache and a call on a thread", async () => {
  const expected = ["f:3", "middle:7", "outer:12"];
  for (const input of [LOAD, LOAD, Module.parse(LOAD), Module.parse(LOAD)]) {
    const code = await new Runtime({ cache: workspace.path("cache") }).compileAsync(input);
    expect(loadTrap(code).positions.flat().map(short)).toEqual(expected);
    const trap = await code.callAsync("outer", null, new BigInt64Array(1), 0n).catch((error) => error);
    expect(trap.positions.flat().map(short)).toEqual(expected);
  }
  // Only the lines differ.
  const moved = new Runtime({ cache: workspace.path("cache") }).compile(
    Module.parse(LOAD.replace("line: 3,", "line: 33,")),
  );
  expect(loadTrap(moved).positions[0][0].line).toBe(33);
});

describe("the builder", () => {
  const at = (b: Builder, line: number, file = "a.x") => b.setPosition({ file, line });
  function trapIn(build: (b: Builder, load: () => void) => void, sourceName?: string): SourcePosition[] {
    const module = new Module();
    module.define("f", voidType, [ptr], (b, p) => build(b, () => b.load(i32, p, { volatile: true })), { sourceName });
    const [built, printed] = [module, String(module)].map(
      (input) => trapOf(() => new Runtime().compile(input).exports.f(null)).positions[0],
    );
    expect(printed).toEqual(built);
    return built;
  }

  it("names the file, the column and the function as the source does", () => {
    const position = { file: 'données/"é".x', line: 2 ** 31 - 1, column: 65535 };
    const found = trapIn((b, load) => {
      expect(b.position).toBeUndefined();
      at(b, 1);
      b.setPosition(position);
      expect(b.position).toEqual({ ...position, functionName: "<top level>" });
      b.setPosition(b.position);
      load();
    }, "<top level>");
    expect(found).toEqual([{ ...position, functionName: "<top level>" }]);
  });

  it("nests what the user inlines, and comes back after it", () => {
    const nested = (b: Builder, load: () => void) =>
      b.inlined("g", () => {
        at(b, 20, "g.x");
        b.inlined("h", () => {
          at(b, 30, "h.x");
          load();
        });
      });
    const found = trapIn((b, load) => {
      at(b, 1);
      nested(b, load);
      expect(b.position).toMatchObject({ functionName: "f", file: "a.x", line: 1 });
      expect(b.inlined("g", () => 5)).toBe(5);
    });
    expect(found.map(({ functionName, file, line }) => `${functionName} ${file}:${line}`)).toEqual([
      "h h.x:30",
      "g g.x:20",
      "f a.x:1",
    ]);
    expect(trapIn(nested).map(short)).toEqual(["h:30", "g:20", "f:0"]);
  });

  it("gives line 0, and not a neighbour's, to what has no position", () => {
    const found = trapIn((b, load) => {
      at(b, 1);
      b.fence("seq_cst");
      b.setPosition(undefined);
      load();
    });
    expect(found).toEqual([{ functionName: "f", file: "a.x", line: 0, column: 0 }]);
  });

  it.each([
    [true, false, ["helper:7", "f:0"]],
    [false, true, ["f:1"]],
    [false, false, []],
  ])("inlines a helper with positions (%s) into a caller with them (%s)", (inHelper, inCaller, expected) => {
    const module = new Module();
    module.define("other", voidType, [], (b) => at(b, 99));
    const helper = module.define("helper", i32, [ptr], (b, pointer) => {
      if (inHelper) at(b, 7);
      return b.load(i32, pointer);
    });
    module.define("f", i32, [ptr], (b, pointer) => {
      if (inCaller) at(b, 1);
      return b.call(helper, [pointer]);
    });
    const trap = trapOf(() => new Runtime().compile(module).exports.f(null));
    expect(trap.positions[0].map(short)).toEqual(expected);
    expect(trap.message).toMatch(inCaller ? /in @f at a.x:1$/ : /in @f$/);
  });

  it.each([
    [{ file: 1, line: 1 }, TypeError],
    [{ file: "a\0", line: 1 }, RangeError],
    [{ file: "a" }, TypeError],
    [{ file: "a", line: -1 }, RangeError],
    [{ file: "a", line: 1, column: 1.5 }, RangeError],
    [{ file: "a", line: 1, col: 1 }, TypeError],
    [7, TypeError],
  ])("refuses the position %j", (position, kind) => {
    expect(() => new Module().define("f", voidType, [], (b) => b.setPosition(position))).toThrow(kind);
  });
});
