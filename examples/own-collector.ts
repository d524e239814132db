// A whole moving collector on the frame API: two spaces, and cells of one shape, { i64 value, next }.
import { gcPtr, i64, Module, Runtime, structType } from "graft-jit";

const CELLS = 64;
const runtime = new Runtime();

let space = new BigUint64Array(2 * CELLS);
let spare = new BigUint64Array(2 * CELLS);
let used = 0;
let collections = 0;

function take(value: bigint, next: bigint): bigint {
  if (used === space.length) throw new Error("out of memory");
  space.set([value, next], used);
  used += 2;
  return runtime.addressOf(space) + BigInt(8 * (used - 2));
}

function collect(): void {
  [space, spare, used] = [spare, space, 0];
  const start = runtime.addressOf(spare);
  const copies = new Map([[0n, 0n]]);
  const move = (cell: bigint): bigint => {
    const at = Number(cell - start) / 8;
    if (!copies.has(cell)) copies.set(cell, take(spare[at], spare[at + 1]));
    return copies.get(cell) as bigint;
  };
  for (const frame of runtime.frames()) frame.relocate(move);
  for (let at = 0; at < used; at += 2) space[at + 1] = move(space[at + 1]);
  // A pointer that was missed would now read nonsense.
  spare.fill(0xdeadn);
  collections++;
}

function allocate(): bigint {
  if (used === space.length) collect();
  return take(0n, 0n);
}

// The program only marks its pointers as gcPtr and its functions as gc. The compiler records where they are.
const Cell = structType({ value: i64, next: gcPtr });
const module = new Module();
const newCell = module.declare("allocate", gcPtr, []);

const countDown = module.declare("countDown", gcPtr, [i64], { gc: true });
countDown.define((b, count) => {
  b.if(b.eq(count, 0), () => b.ret(null));
  const cell = b.call(newCell);
  b.storeField(Cell, cell, "value", count);
  b.storeField(Cell, cell, "next", b.call(countDown, [b.sub(count, 1)]));
  return cell;
});

module.declare("main", i64, [i64], { gc: true }).define((b, count) => {
  const sum = b.variable(i64, 0);
  const cell = b.variable(gcPtr, b.call(countDown, [count]));
  b.while(
    () => b.ne(cell, null),
    () => {
      b.call(countDown, [count]);
      sum.set(b.add(sum, b.loadField(Cell, cell, "value")));
      cell.set(b.loadField(Cell, cell, "next"));
    },
  );
  return sum;
});

const sum = runtime.compile(module, { imports: { allocate } }).exports.main(25n);
console.log(`1 + ... + 25 = ${sum}, after ${collections} collections`);
