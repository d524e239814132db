import { describe, expect, test } from "vitest";
import { Cfg } from "../../../src/ir/cfg.js";
import { Op } from "../../../src/ir/opcodes.js";
import { DEFAULT_STATEPOINT_ID, firstPair, firstRoot } from "../../../src/ir/sites.js";
import { parseModule } from "../../../src/llvm/reader/parser.js";
import { markStackRoots } from "../../../src/passes/gc/mark-roots.js";
import { prepareStackRoots } from "../../../src/passes/gc/stack-roots.js";
import { insertStatepoints } from "../../../src/passes/gc/statepoints.js";

const DECLARATIONS = `
declare void @work()
declare void @use(GC)
declare GC @make()
declare void @leaf() "gc-leaf-function"
declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
declare GC @llvm.experimental.gc.relocate.p1(token, i32, i32)
declare void @llvm.experimental.stackmap(i64, i32, ...)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
`;
const EXPLICIT = "call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0";
const WORK = "(i64 7, i32 0, ptr elementtype(void ()) @work, i32 0, i32 0, i32 0, i32 0)";

/** The statepoints of `@f(a, b, c, i)`, in order, with the names of their pointers: "base" or "base>derived". */
function statepointsOf(body: string, gc = 'gc "statepoint-example"') {
  const text = `${DECLARATIONS} define GC @f(GC %a, GC %b, i1 %c, i64 %i) ${gc} {\n${body}\n}`;
  const module = parseModule(text.replaceAll("GC", "ptr addrspace(1)"));
  const [fn] = module.definitions();
  const originalCount = fn.valueCount;
  markStackRoots(module, () => {});
  insertStatepoints(module, fn, prepareStackRoots(module, fn));
  const nameOf = (value) => {
    if (fn.op(value) === Op.PtrAdd && value >= originalCount) {
      return `${nameOf(fn.operand(value, 0))}+${fn.low(fn.operand(value, 1))}`;
    }
    const name = module.source.nameAt(fn.position(value)).replace("%", "");
    return value < originalCount ? name : `${name}.base`;
  };
  const found = [];
  const cfg = new Cfg(fn);
  for (let rank = 0; rank < cfg.size; rank++) {
    for (let value = fn.first(cfg.blockAt(rank)); value; value = fn.next(value)) {
      if (fn.op(value) !== Op.Statepoint) continue;
      const site = fn.site(value);
      const pairs = [];
      const roots = [];
      for (let i = firstPair(Op.Statepoint, site); i < firstRoot(Op.Statepoint, site); i += 2) {
        const [base, derived] = [fn.operand(value, i), fn.operand(value, i + 1)];
        pairs.push(base === derived ? nameOf(base) : `${nameOf(base)}>${nameOf(derived)}`);
      }
      for (let i = firstRoot(Op.Statepoint, site); i < fn.operandCount(value); i++) {
        roots.push(nameOf(fn.operand(value, i)));
      }
      found.push({ site, pairs, roots });
    }
  }
  return found;
}

const pairsOf = (body: string) => statepointsOf(body).map(({ pairs }) => pairs.toSorted());

describe("which calls become statepoints", () => {
  test("a plain call gets the default id", () => {
    const [{ site }] = statepointsOf("call void @work() \n ret GC null");
    expect([site.id, site.byteCount]).toEqual([DEFAULT_STATEPOINT_ID, 0]);
  });

  test("attributes give the id and patch bytes", () => {
    const [{ site, pairs }] = statepointsOf(
      'call void @work() "statepoint-id"="9" "statepoint-num-patch-bytes"="12" \n ret GC %a',
    );
    expect([site.id, site.byteCount, pairs]).toEqual([9n, 12, ["a"]]);
  });

  test.each([
    ["a leaf callee", "call void @leaf()"],
    ["a leaf call", 'call void @work() "gc-leaf-function"'],
    ["a stack map", "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0, GC %b)"],
    [
      "a patchpoint",
      "call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 8, ptr null, i32 0)",
    ],
  ])("%s does not", (_, call) => {
    expect(statepointsOf(`${call} \n ret GC %a`)).toEqual([]);
  });

  test("a function without gc is left alone", () => {
    expect(statepointsOf("call void @work() \n ret GC %a", "")).toEqual([]);
  });
});

describe("liveness", () => {
  test("a call keeps neither its arguments nor its result alive", () => {
    expect(pairsOf("call void @use(GC %a) \n %n = call GC @make() \n call void @use(GC %b) \n ret GC %n")).toEqual([
      ["b"],
      ["b"],
      ["n"],
    ]);
  });

  test("a pointer used early in a loop is live all the way round", () => {
    const body = `br label %loop
      loop: call void @use(GC %a) \n br label %latch
      latch: call void @work() \n br i1 %c, label %loop, label %exit
      exit: call void @work() \n ret GC null`;
    expect(pairsOf(body)).toEqual([["a"], ["a"], []]);
  });

  test("a phi's input is live on its own edge only", () => {
    const body = `br i1 %c, label %left, label %right
      left: call void @work() \n br label %join
      right: call void @work() \n br label %join
      join: %p = phi GC [%a, %left], [%b, %right] \n call void @work() \n ret GC %p`;
    expect(pairsOf(body)).toEqual([["a"], ["b"], ["p"]]);
  });

  test("deopt state is live during its call", () => {
    expect(pairsOf('call void @work() ["deopt"(GC %b, i64 %i, GC null)] \n ret GC null')).toEqual([["b"]]);
  });

  test("a later stack map keeps its values alive", () => {
    const stackMap = "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 5, GC %b)";
    expect(pairsOf(`call void @work() \n ${stackMap} \n ret GC null`)).toEqual([["b"]]);
  });
});

describe("bases", () => {
  test("a derived pointer lists its base, though nothing else uses that", () => {
    const body = "%d = getelementptr i8, GC %a, i64 %i \n %e = getelementptr i64, GC %d, i64 %i";
    expect(pairsOf(`${body} \n call void @work() \n ret GC %e`)).toEqual([["a", "a>e"]]);
  });

  test("a pointer that walks one object needs no new phi", () => {
    const body = `entry: br label %outer
      outer: %p = phi GC [%a, %entry], [%next, %latch] \n br label %inner
      inner: %q = phi GC [%p, %outer], [%next, %inner]
        call void @work() \n %next = getelementptr i8, GC %q, i64 8 \n br i1 %c, label %inner, label %latch
      latch: br i1 %c, label %outer, label %exit
      exit: ret GC null`;
    expect(pairsOf(body)).toEqual([["a", "a>q"]]);
  });

  test("a select between pointers into two objects selects their bases too", () => {
    const body = "%d = getelementptr i8, GC %a, i64 %i \n %s = select i1 %c, GC %d, GC %b";
    expect(pairsOf(`${body} \n call void @work() \n ret GC %s`)).toEqual([["s.base", "s.base>s"]]);
  });

  test("a select between bases is a base", () => {
    expect(pairsOf("%s = select i1 %c, GC %a, GC %b \n call void @work() \n ret GC %s")).toEqual([["s"]]);
  });

  test("a pointer derived from a constant is not listed", () => {
    expect(pairsOf("%d = getelementptr i8, GC null, i64 %i \n call void @work() \n ret GC %d")).toEqual([[]]);
  });

  test("constant offsets are recomputed after the call", () => {
    const body = "%d = getelementptr i8, GC %a, i64 8 \n %e = getelementptr i64, GC %d, i64 -900";
    expect(pairsOf(`${body} \n call void @work() \n store GC %d, GC %e \n ret GC null`)).toEqual([["a"]]);
  });
});

describe("explicit statepoints", () => {
  const explicit = `%d = getelementptr i8, GC %a, i64 8
    %t = ${EXPLICIT}${WORK} ["gc-live"(GC %a, GC %d)]
    %moved = call GC @llvm.experimental.gc.relocate.p1(token %t, i32 0, i32 1)`;

  test("keep their pairs when those are complete", () => {
    expect(statepointsOf(`${explicit} \n ret GC %moved`)[0].pairs).toContain("a>d");
    expect(statepointsOf(`${explicit} \n ret GC %moved`)[0].pairs).not.toContain("b");
  });

  test("gain the pointers that are live but not listed", () => {
    expect(pairsOf(`${explicit} \n store GC %b, GC %moved \n ret GC null`)).toEqual([["a", "a>d", "b"]]);
  });

  test("relocated pointers are followed to later calls", () => {
    expect(pairsOf(`${explicit} \n call void @work() \n ret GC %moved`)).toEqual([
      ["a", "a>d"],
      ["a", "a>d"],
    ]);
  });
});

describe("allocas", () => {
  const rootsOf = (body: string) => statepointsOf(`${body} \n call void @work() \n ret GC null`)[0].roots;

  test("only the words that hold GC pointers are roots", () => {
    const body = `%s = alloca { GC, i64, GC } \n %n = alloca i64 \n store i64 1, ptr %n \n store GC %a, ptr %s
      %last = getelementptr i8, ptr %s, i64 16 \n %x = load GC, ptr %last`;
    expect(rootsOf(body)).toEqual(["s", "s+16"]);
  });

  test("an indexed access marks every element", () => {
    const body = `%s = alloca [3 x { i64, GC }]
      %p = getelementptr { i64, GC }, ptr %s, i64 %i, i32 1 \n store GC %a, ptr %p`;
    expect(rootsOf(body).map((root) => root.replace(/^.*\+/, ""))).toEqual(["8", "24", "40"]);
  });

  test("a derived pointer in one is refused", () => {
    expect(() => rootsOf("%s = alloca GC \n %d = getelementptr i8, GC %a, i64 %i \n store GC %d, ptr %s")).toThrow(
      expect.objectContaining({ code: "ERR_UNSUPPORTED", message: expect.stringContaining("derived GC pointer") }),
    );
  });
});
