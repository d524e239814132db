// Do two trees of different shapes have the same leaves? Each is walked by plain recursion, in a coroutine that yields
// every leaf. The walks that are left unfinished are garbage like any other.
import { gcPtr, i1, i64, Module, Runtime } from "graft-jit";
import { Coroutines, Heap } from "graft-jit/gc";

const runtime = new Runtime();
const heap = new Heap(runtime);
const coroutines = new Coroutines(heap);
const Leaf = heap.defineLayout({ name: "Leaf", fields: { value: i64 } });
const Fork = heap.defineLayout({ name: "Fork", fields: { left: gcPtr, right: gcPtr } });

const module = new Module();
const walk = module.declare("walk", gcPtr, [gcPtr], { gc: true });
walk.define((b, tree) => {
  const gc = heap.emitter(b);
  b.if(
    gc.hasLayout(tree, Leaf),
    () => coroutines.emitter(b).yield(tree),
    () => {
      b.call(walk, [gc.load(tree, Fork.fields.left)]);
      b.call(walk, [gc.load(tree, Fork.fields.right)]);
    },
  );
  return null;
});

module.declare("sameLeaves", i1, [gcPtr, gcPtr], { gc: true }).define((b, first, second) => {
  const [gc, co] = [heap.emitter(b), coroutines.emitter(b)];
  const walks = [first, second].map((tree) => co.create(walk, tree));
  b.loop(() => {
    const [one, other] = walks.map((each) => co.resume(each));
    b.if(b.or(one.done, other.done), () => b.ret(b.and(one.done, other.done)));
    b.if(b.ne(gc.load(one.value, Leaf.fields.value), gc.load(other.value, Leaf.fields.value)), () => b.ret(0));
  });
});
const { sameLeaves } = runtime.compile(module).exports;

type Tree = number | [Tree, Tree];

function build(tree: Tree): bigint {
  if (typeof tree === "number") return heap.allocate(Leaf, { value: BigInt(tree) });
  using left = heap.handle(build(tree[0]));
  return heap.allocate(Fork, { left, right: build(tree[1]) });
}

const leaning: Tree = [1, [2, [3, 4]]];
const others: Tree[] = [
  [[[1, 2], 3], 4],
  [[1, 2], 5],
];
for (const other of others) {
  using first = heap.handle(build(leaning));
  const verdict = sameLeaves(first, build(other)) ? "the same" : "different";
  console.log(`${JSON.stringify(leaning)} and ${JSON.stringify(other)}: ${verdict}`);
}

const unfinished = coroutines.statistics.live;
heap.collect();
console.log(`${unfinished} walks were left unfinished, and ${coroutines.statistics.live} after a collection`);
