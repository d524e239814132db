// Which words of an alloca hold GC pointers. The operands after its size say so, in one of two forms:
//
//   as it was written           an `undef` of its declared type, if that holds any
//   after `markStackRoots`      three constants for each run of words
import { Cursor } from "./cursor.js";
import type { IrFunction } from "./function.js";
import { ENTRY, type Value } from "./graph.js";
import { saturatedProduct } from "./integers.js";
import { Intrinsic } from "./intrinsics.js";
import { Op } from "./opcodes.js";
import { byValueAlignment, byValueSize } from "./signature.js";
import {
  GC_PTR,
  holdsGcPointer,
  I64,
  isStruct,
  memberCount,
  memberOffset,
  memberType,
  sizeOf,
  type Type,
  VOID,
} from "./types.js";

export const WORD = 8;
/** As a size or a count: all that there is, when only the running program knows how much. */
export const ENDLESS = 0x3fff_ffff;

/** The words at `first`, `first + stride` and so on. */
export interface Run {
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

/** VOID unless the alloca has a declared type that holds GC pointers. */
export function declaredTypeOf(fn: IrFunction, alloca: Value): Type {
  return fn.operandCount(alloca) === 2 ? fn.type(fn.operand(alloca, 1)) : VOID;
}

export function declareType(fn: IrFunction, alloca: Value, type: Type): Value {
  if (holdsGcPointer(type)) setDescription(fn, alloca, [fn.undef(type)]);
  return alloca;
}

export function setRuns(fn: IrFunction, alloca: Value, runs: readonly Run[]): void {
  const words: Value[] = [];
  for (const { first, stride, count } of runs) words.push(fn.int(I64, first), fn.int(I64, stride), fn.int(I64, count));
  setDescription(fn, alloca, words);
}

export function runsOf(fn: IrFunction, alloca: Value): Run[] {
  const type = declaredTypeOf(fn, alloca);
  const runs: Run[] = [];
  if (type !== VOID) {
    const size = allocatedSize(fn, alloca);
    const count = size === ENDLESS ? ENDLESS : Math.floor(size / Math.max(1, sizeOf(type)));
    return repeat(runsIn(type), sizeOf(type), count);
  }
  for (let i = 1; i < fn.operandCount(alloca); i += 3) {
    const [first, stride, count] = [i, i + 1, i + 2].map((index) => fn.low(fn.operand(alloca, index)));
    runs.push({ first, stride, count });
  }
  return runs;
}

export function allocatedSize(fn: IrFunction, alloca: Value): number {
  const size = fn.operand(alloca, 0);
  return fn.isSmallConst(size) && fn.low(size) >= 0 ? Math.min(fn.low(size), ENDLESS) : ENDLESS;
}

export function runsIn(type: Type): Run[] {
  if (type === GC_PTR) return [{ first: 0, stride: WORD, count: 1 }];
  const runs: Run[] = [];
  if (!holdsGcPointer(type) || sizeOf(type) > ENDLESS) return runs;
  if (!isStruct(type)) return repeat(runsIn(memberType(type, 0)), sizeOf(memberType(type, 0)), memberCount(type));
  for (let i = 0; i < memberCount(type); i++) {
    for (const run of runsIn(memberType(type, i))) runs.push({ ...run, first: run.first + memberOffset(type, i) });
  }
  return runs;
}

/** The words of the run that lie wholly between two offsets. Its count may be 0. */
export function clip({ first, stride, count }: Run, start: number, end: number): Run {
  const skipped = Math.max(0, Math.ceil((start - first) / stride));
  const fitting = Math.min(count, Math.floor((end - WORD - first) / stride) + 1);
  return { first: first + skipped * stride, stride, count: Math.max(0, fitting - skipped) };
}

export function touches(run: Run, offset: number, size: number): boolean {
  return clip(run, offset - WORD + 1, offset + size + WORD - 1).count > 0;
}

/** Gives a `byval` parameter an alloca, which can be described and inlined as any other, and returns it. */
export function copyToAlloca(fn: IrFunction, param: Value): Value {
  const passing = fn.signature.passing[fn.aux(param)];
  const cursor = new Cursor(fn).atValue(fn.first(ENTRY));
  const copy = cursor.stackSlot(byValueSize(passing), byValueAlignment(passing));
  for (let user = 1 as Value; user < copy; user++) {
    for (let i = fn.operandCount(user) - 1; i >= 0; i--)
      if (fn.operand(user, i) === param) fn.setOperand(user, i, copy);
  }
  cursor.intrinsic(Intrinsic.MemCpy, VOID, [copy, param, fn.int(I64, byValueSize(passing))]);
  return copy;
}

/** A signature keeps only the size of a `byval` type. `types` has them by parameter, with VOID for the others. */
export function declareByValueTypes(fn: IrFunction, types: readonly Type[]): void {
  for (let i = 0; i < types.length; i++) {
    if (holdsGcPointer(types[i])) declareType(fn, copyToAlloca(fn, fn.params[i]), types[i]);
  }
}

function setDescription(fn: IrFunction, alloca: Value, description: readonly Value[]): void {
  const size = fn.operand(alloca, 0);
  const alignment = fn.aux(alloca);
  const flags = fn.flags(alloca);
  fn.reshape(alloca, Op.Alloca, 1 + description.length);
  fn.setAux(alloca, alignment);
  fn.setFlags(alloca, flags);
  fn.setOperand(alloca, 0, size);
  for (let i = 0; i < description.length; i++) fn.setOperand(alloca, i + 1, description[i]);
}

/** The runs of an array, from those of its element. */
function repeat(runs: readonly Run[], size: number, times: number): Run[] {
  const repeated: Run[] = [];
  for (const { first, stride, count } of runs) {
    if (count * stride === size) {
      repeated.push({ first, stride, count: Math.min(ENDLESS, saturatedProduct(count, times)) });
    } else if (count <= times) {
      for (let i = 0; i < count; i++) repeated.push({ first: first + i * stride, stride: size, count: times });
    } else {
      for (let i = 0; i < times; i++) repeated.push({ first: first + i * size, stride, count });
    }
  }
  return repeated;
}
