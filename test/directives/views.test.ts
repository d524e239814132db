import { readFileSync } from "node:fs";
import {
  type Directive,
  type DirectiveLowering,
  type FunctionSymbol,
  i64,
  Module,
  OmpParallelForDirective,
  PrefetchDirective,
  ptr,
  type Region,
  type Remark,
  regionsOf,
  registerDirective,
  voidType,
} from "graft-jit";
import { expect, onTestFinished, test, vi } from "vitest";
import { failureOf, LEVELS, regionAroundLoop, runtime } from "./support.js";

function regionsIn(file: string, name: string): Region[] {
  const module = Module.parse(readFileSync(new URL(`../cases/${file}`, import.meta.url)));
  return regionsOf(module.getFunction(name) as FunctionSymbol);
}

function register(tag: string, lower: DirectiveLowering): void {
  onTestFinished(registerDirective(tag, lower));
}

test("a prefetch directive gives its pointers and its markers", () => {
  const [directive] = regionsIn("directive-prefetch.ll", "fill")[0].directives;
  if (!(directive instanceof PrefetchDirective)) return expect.unreachable();
  expect(directive.getValues().map(String)).toEqual(["ptr %x", "ptr %y"]);
  expect(directive.getTargets().map(({ hint, distance }) => [hint, distance.constant])).toEqual([
    [1, 20n],
    [0, 10n],
  ]);
  expect([directive.getRegionEntry().line, directive.getRegionExit()?.line]).toEqual([11, 29]);
});

test("a parallel directive gives its markers", () => {
  const [directive] = regionsIn("directive-parallel-for.ll", "mark")[0].directives;
  expect(directive).toBeInstanceOf(OmpParallelForDirective);
  expect([directive.getRegionEntry().line, directive.getRegionExit()?.line]).toEqual([11, 24]);
  expect(regionsIn("directive-parallel-for.ll", "main")).toEqual([]);
});

test("regions form a tree, and keep the user's tags", () => {
  let isParameter: (region: Region) => boolean = () => false;
  const f = new Module().define("f", voidType, [i64], (b, n) => {
    isParameter = (region) => region.directives[0].operands[0].equals(n);
    b.region({ outer: [n], also: [] }, () => {
      b.region({ first: [] }, () => b.region({ deep: [] }, () => {}));
      b.for(0, n, () => b.region({ second: [7] }, () => {}));
    });
    b.region({ last: [1] }, () => {});
  });
  const draw = ({ directives, children }: Region): string =>
    `${directives.map(({ tag }) => tag).join("+")}(${children.map(draw)})`;
  const [outer, last] = regionsOf(f);
  expect([draw(outer), draw(last)]).toEqual(["outer+also(first(deep()),second())", "last()"]);
  expect(outer.children[1].parent).toBe(outer);
  expect([isParameter(outer), isParameter(last)]).toEqual([true, false]);
  expect(() => outer.getRegionEntry().insertAfter(() => {})).toThrow("only by a directive's lowering");
});

test.each(LEVELS)("a registered lowering adds code at both markers, at optimize %i", (optimize) => {
  const module = new Module();
  const log = module.declare("log", voidType, [i64, i64]);
  module.define("f", voidType, [ptr, i64], (b, cell, n) =>
    b.for(0, n, (i) => b.region({ watch: [cell, i] }, () => b.store(cell, b.add(b.load(i64, cell), i)))),
  );
  const before = String(module);
  register("watch", ({ operands: [cell, label], region }) => {
    const old = region.getRegionEntry().insertAfter((b) => b.variable(i64, b.load(i64, cell)));
    region.getRegionExit()?.insertBefore((b) => {
      const change = b.sub(b.load(i64, cell), old);
      b.if(b.ne(change, 0), () => b.call(log, [label, change]));
    });
  });
  const calls: bigint[][] = [];
  runtime
    .compile(module, { optimize, imports: { log: (...args: bigint[]) => void calls.push(args) } })
    .exports.f(new BigInt64Array(1), 3n);
  expect(calls).toEqual([
    [1n, 1n],
    [2n, 2n],
  ]);
  expect(String(module)).toBe(before);
});

test("a lowering may add globals, functions and regions", () => {
  register("fill", (directive) =>
    directive.getRegionEntry().insertBefore((b) => {
      const [cells, count] = directive.operands;
      const square = b.module.define(b.module.uniqueName("square"), i64, [i64], (inner, x) => inner.mul(x, x));
      const offset = b.module.global("offset", i64, 100);
      b.parallelFor(0, count, (i) => b.storeElement(i64, cells, i, b.add(b.call(square, [i]), b.load(i64, offset))));
    }),
  );
  const cells = new BigInt64Array(4);
  runtime.compile(regionAroundLoop({ bundles: '"fill"(ptr %a, i64 %n)', body: "" })).exports.f(cells, 4n);
  expect([...cells]).toEqual([100n, 101n, 104n, 109n]);
});

test("a tag with no lowering is dropped with a remark, which is a warning by default", () => {
  const text = regionAroundLoop({ bundles: '"unroll"(i32 4)', body: "", result: "%i" });
  const remarks: Remark[] = [];
  registerDirective("unroll", () => expect.unreachable())();
  expect(runtime.compile(text, { onRemark: (remark) => remarks.push(remark) }).exports.f(null, 3n)).toBe(3n);
  expect(remarks).toEqual([
    { tag: "unroll", functionName: "f", line: 7, message: '"unroll" has no lowering, so it is dropped' },
  ]);
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  runtime.compile(text);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("line 7, in @f"), { code: "GRAFT_REMARK" }]]);
});

test("what a lowering gets wrong is an error", () => {
  const text = (tag: string) => regionAroundLoop({ bundles: `"${tag}"()`, body: "" });
  register("backwards", ({ region }) => {
    const late = region.getRegionExit()?.insertBefore((b) => b.load(i64, 8n));
    region.getRegionEntry().insertAfter((b) => late && b.store(8n, late));
  });
  register("endless", ({ region }) => region.getRegionEntry().insertAfter((b) => b.region({ endless: [] }, () => {})));
  expect(failureOf(text("backwards"))).toMatch(/ERR_VERIFY.*does not dominate/);
  expect(failureOf(text("endless"))).toMatch(/ERR_LIMIT.*keep adding directives/);
  for (const tag of ["prefetch", "endless"])
    expect(() => registerDirective(tag, () => {})).toThrow("already has a lowering");
});

test("what a lowering keeps is still right after this compilation and the next", () => {
  const kept: Directive[] = [];
  register("noted", (directive) => void kept.push(directive));
  const textOf = (label: number) => `
    declare token @llvm.directive.scope.entry()
    declare void @llvm.directive.scope.exit(token)
    define i64 @f(i64 %count) {
      %t = call token @llvm.directive.scope.entry() [ "noted"(i32 ${label}, i64 %count) ]
      call void @llvm.directive.scope.exit(token %t)
      ret i64 %count
    }`;
  for (const label of [7, 8]) runtime.compile(textOf(label)).dispose();
  expect(kept.map((directive) => [directive.getRegionEntry().line, ...directive.operands.map(String)])).toEqual([
    [5, "i32 7", "i64 %count"],
    [5, "i32 8", "i64 %count"],
  ]);
});
