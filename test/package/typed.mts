// The declarations give a builder's functions their types, and make everything that is released disposable.
import { type ExportsOf, f64, gcPtr, i1, i32, i64, intType, Module, ptr, Runtime, voidType } from "graft-jit";
import { Heap } from "graft-jit/gc";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const isExactly =
  <Expected,>() =>
  <Found,>(_: Found, ..._same: Same<Expected, Found> extends true ? [] : [never]) => {};

const module = new Module();
const functions = {
  scale: module.define("scale", f64, [f64, i32], (_, x) => x),
  wide: module.define("wide", i64, [i1, intType(33), ptr], () => 1n),
  narrow: module.define("narrow", intType(17), [], () => 1),
  keep: module.define("keep", voidType, [gcPtr], () => {}),
};

using runtime = new Runtime();
using heap = new Heap(runtime);
using handle = heap.handle();
using _roots = heap.addRoots(new BigUint64Array(1));
using code = runtime.compile<ExportsOf<typeof functions>>(module);
const later = await runtime.compileAsync<ExportsOf<typeof functions>>(module);
const untyped = runtime.compile(module);

isExactly<number>()(code.exports.scale(1.5, 2));
isExactly<bigint>()(later.exports.wide(true, 1n, new Uint8Array(1)));
isExactly<number>()(untyped.exportOf(functions.narrow)());
isExactly<undefined>()(code.exports.keep(handle));
isExactly<number>()(await code.callAsync("scale", 1, 2));
isExactly<bigint>()(await untyped.callAsync(functions.wide, 0, 1n, null, { signal: undefined }));
isExactly<string>()(await runtime.compile<{ narrow(): string }>(module).callAsync("narrow"));

export function mistakes(): void {
  // @ts-expect-error An i32 is a number.
  code.exports.scale(1, 2n);
  // @ts-expect-error One argument is missing.
  untyped.exportOf(functions.scale)(1);
  // @ts-expect-error A ptr takes no handle.
  code.exports.wide(0, 1n, handle);
  // @ts-expect-error An i33 is a bigint.
  untyped.callAsync(functions.wide, 0, 1, null);
  // @ts-expect-error There is no such function.
  code.exports.absent();
}

export const results = [code.exports.scale(1.5, 2), later.exports.wide(true, 1n, null)];
