// The collector: binary-trees against malloc and V8, its pauses, and the cost of each frame on the stack.
import { join } from "node:path";
import { gcPtr, i32, i64, Module, Runtime, voidType } from "graft-jit";
import { Heap } from "graft-jit/gc";
import {
  atLeast,
  atMost,
  compare,
  hasTools,
  quick,
  report,
  runTool,
  scratchDirectory,
  selected,
  time,
} from "../support/index.js";

const MIN_DEPTH = 4;
const GC = { gc: true };

const TREES_IN_C = `
#include <stdio.h>
#include <stdlib.h>
typedef struct Node { struct Node *left, *right; } Node;
static Node *build(int depth) {
  Node *left = depth ? build(depth - 1) : NULL, *right = depth ? build(depth - 1) : NULL;
  Node *node = malloc(sizeof *node);
  node->left = left;
  node->right = right;
  return node;
}
static int count(Node *node) { return node->left ? 1 + count(node->left) + count(node->right) : 1; }
static void drop(Node *node) {
  if (node->left) drop(node->left), drop(node->right);
  free(node);
}
static int once(int depth) {
  Node *tree = build(depth);
  int nodes = count(tree);
  drop(tree);
  return nodes;
}
int main(int argc, char **argv) {
  int max = atoi(argv[1]), total = once(max + 1);
  Node *kept = build(max);
  for (int depth = ${MIN_DEPTH}; depth <= max; depth += 2)
    for (int i = 1 << (max - depth + ${MIN_DEPTH}); i > 0; i--) total += once(depth);
  printf("%d", total + count(kept));
}`;

/** A class, as V8 is several times slower here with object literals. */
class Tree {
  declare readonly left: Tree | null;
  declare readonly right: Tree | null;

  constructor(left: Tree | null, right: Tree | null) {
    this.left = left;
    this.right = right;
  }
}

function buildInJs(depth: number): Tree {
  return depth === 0 ? new Tree(null, null) : new Tree(buildInJs(depth - 1), buildInJs(depth - 1));
}

function countInJs({ left, right }: Tree): number {
  return left === null ? 1 : 1 + countInJs(left) + countInJs(right as Tree);
}

function treesInJs(max: number): number {
  let total = countInJs(buildInJs(max + 1));
  const kept = buildInJs(max);
  for (let depth = MIN_DEPTH; depth <= max; depth += 2) {
    for (let i = 1 << (max - depth + MIN_DEPTH); i > 0; i--) total += countInJs(buildInJs(depth));
  }
  return total + countInJs(kept);
}

function treesModule(heap: Heap): Module {
  const Node = heap.defineLayout({ fields: { left: gcPtr, right: gcPtr } });
  const module = new Module();
  const build = module.declare("build", gcPtr, [i32], GC);
  build.define((b, depth) => {
    const gc = heap.emitter(b);
    b.if(b.eq(depth, 0), () => b.ret(gc.allocate(Node)));
    const less = b.sub(depth, 1);
    return gc.allocate(Node, { left: b.call(build, [less]), right: b.call(build, [less]) });
  });
  const count = module.declare("count", i32, [gcPtr], { gcLeaf: true });
  count.define((b, node) => {
    const gc = heap.emitter(b);
    const left = gc.load(node, Node.fields.left);
    b.if(b.eq(left, null), () => b.ret(1));
    return b.add(b.add(b.call(count, [left]), 1), b.call(count, [gc.load(node, Node.fields.right)]));
  });
  module.declare("trees", i32, [i32], GC).define((b, max) => {
    const total = b.variable(i32, b.call(count, [b.call(build, [b.add(max, 1)])]));
    const kept = b.call(build, [max]);
    b.for(
      MIN_DEPTH,
      b.add(max, 1),
      (depth) => {
        const rounds = b.shl(1, b.add(b.sub(max, depth), MIN_DEPTH));
        b.for(0, rounds, () => total.set(b.add(total, b.call(count, [b.call(build, [depth])]))));
      },
      { step: 2 },
    );
    return b.add(total, b.call(count, [kept]));
  });
  return module;
}

function binaryTrees(): void {
  const depth = quick ? 12 : 18;
  let statistics!: Heap["statistics"];
  // Each run starts with nothing: it compiles, and grows a new heap.
  const graft = () => {
    const runtime = new Runtime();
    const heap = new Heap(runtime);
    const total = runtime.compile(treesModule(heap)).exports.trees(depth);
    statistics = heap.statistics;
    runtime.dispose();
    return total;
  };
  const contenders: Record<string, () => unknown> = { graft, js: () => treesInJs(depth) };
  if (hasTools("gcc")) {
    runTool("gcc", ["-O2", "-x", "c", "-", "-o", "trees"], TREES_IN_C);
    contenders.gcc = () => Number(runTool(join(scratchDirectory(), "trees"), [String(depth)]));
  }
  const times = compare(contenders, { rounds: 3 });
  const name = `binary-trees ${depth}`;
  for (const [peer, label, least] of [
    ["gcc", "gcc -O2 with malloc and free", 2],
    ["js", "JS", 1],
  ] as const) {
    if (!(peer in times)) continue;
    const values = { graft: times.graft, [peer]: times[peer] };
    report({
      name: `${name}: ${label} / graft`,
      unit: "ms",
      values,
      ratio: times[peer] / times.graft,
      target: atLeast(least),
    });
  }
  const { minorCollections: minor, majorCollections: major, totalPauseMs: total, longestPauseMs: longest } = statistics;
  report({ name: `${name}: collections`, values: { minor, major } });
  report({ name: `${name}: pauses`, unit: "ms", values: { mean: total / (minor + major), longest, total } });
}

/** Every frame holds a reference to one old object, so a minor collection does nothing but scan them. */
function rootScanning(): void {
  const runtime = new Runtime();
  const heap = new Heap(runtime);
  const Box = heap.defineLayout({ fields: { value: i64 } });
  const module = new Module();
  const bottom = module.declare("bottom", voidType, []);
  const descend = module.declare("descend", i64, [gcPtr, i32], GC);
  descend.define((b, box, depth) => {
    b.if(
      b.le(depth, 1),
      () => b.call(bottom),
      () => b.call(descend, [box, b.sub(depth, 1)]),
    );
    return heap.emitter(b).load(box, Box.fields.value);
  });
  let shortest = 0;
  const measure = () => {
    const times = Array.from({ length: quick ? 3 : 200 }, () => time(() => heap.collect("minor")));
    shortest = Math.min(...times);
  };
  const { exports } = runtime.compile(module, { imports: { bottom: measure } });
  const box = heap.handle(heap.allocate(Box, { value: 7n }));
  const pauseAt = (frames: number) => {
    if (exports.descend(box.value, frames) !== 7n) throw new Error("a frame lost its reference");
    return shortest * 1e6;
  };
  const empty = Math.min(...Array.from({ length: 20 }, () => pauseAt(1)));
  const perFrame = [1000, 10_000, 50_000].map(
    (frames) => [`${frames} frames`, (pauseAt(frames) - empty) / frames] as const,
  );
  report({ name: "root scanning: a minor collection with nothing to do", unit: "ns", values: { graft: empty } });
  report({
    name: "root scanning: per frame, 50,000 / 1,000 frames",
    unit: "ns",
    values: Object.fromEntries(perFrame),
    ratio: perFrame[2][1] / perFrame[0][1],
    target: atMost(1.5),
  });
}

if (selected("binary-trees")) binaryTrees();
if (selected("root scanning")) rootScanning();
