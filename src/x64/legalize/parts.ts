// A value that fits no register is replaced by a bundle: an Op.Aggregate of its type, in no block, whose operands
// need not be constants. They are the members of a struct or array, the i64 limbs of a wide scalar (lowest first,
// with garbage above its width), or the registers or lanes of a vector (vector/layout.ts). No bundle has a user
// once the function is legal.

import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Passing } from "../../ir/signature.js";
import { bitsOf, FP80, I64, isVector, isWide, memberCount, memberType, type Type } from "../../ir/types.js";
import { countUses } from "../../ir/uses.js";
import type { Emitter } from "./emitter.js";
import { isRegisterType } from "./legality.js";
import { isScattered, registerCount, registerTypeOf } from "./vector/layout.js";
import { registersOf } from "./vector/registers.js";

/** Copying an aggregate this small at each `insertvalue` is cheaper than finding out whether that is needed. */
const SMALL_AGGREGATE = 32;

function isInRegisters(type: Type): boolean {
  return isVector(type) && !isScattered(type);
}

export function partCount(type: Type): number {
  if (isWide(type)) return (bitsOf(type) + 63) >> 6;
  return isInRegisters(type) ? registerCount(type) : memberCount(type);
}

export function partType(type: Type, index: number): Type {
  if (isWide(type)) return I64;
  return isInRegisters(type) ? registerTypeOf(type) : memberType(type, index);
}

/** A member, a limb, or a lane of a scattered vector. */
export function partOf(fn: IrFunction, value: Value, index: number): Value {
  const op = fn.op(value);
  if (op === Op.Undef) return fn.undef(partType(fn.type(value), index));
  return op === Op.Zero ? fn.zero(partType(fn.type(value), index)) : fn.operand(value, index);
}

export function partsOf(fn: IrFunction, value: Value): Value[] {
  const parts: Value[] = [];
  for (let i = 0, count = partCount(fn.type(value)); i < count; i++) parts.push(partOf(fn, value, i));
  return parts;
}

/** Appends the values, each of one register, that make up `value`. It emits only legal instructions. */
export function leavesOf(emit: Emitter, value: Value, leaves: Value[] = []): Value[] {
  const type = emit.fn.type(value);
  if (isRegisterType(type)) leaves.push(value);
  else if (isInRegisters(type)) leaves.push(...registersOf(emit, value));
  else for (const part of partsOf(emit.fn, value)) leavesOf(emit, part, leaves);
  return leaves;
}

export function leafTypes(type: Type, types: Type[] = []): Type[] {
  if (isRegisterType(type)) types.push(type);
  else for (let i = 0; i < partCount(type); i++) leafTypes(partType(type, i), types);
  return types;
}

/** For each leaf, Passing.X87 if it is the first limb of an x86_fp80. */
export function leafPassing(type: Type, passing: Passing[] = []): Passing[] {
  if (isRegisterType(type)) passing.push(Passing.Plain);
  else if (type === FP80) passing.push(Passing.X87, Passing.Plain);
  else for (let i = 0; i < partCount(type); i++) leafPassing(partType(type, i), passing);
  return passing;
}

/** The reverse of `leavesOf`: `nextLeaf` is called for each in order. */
export function assemble(fn: IrFunction, type: Type, nextLeaf: (type: Type) => Value): Value {
  if (isRegisterType(type)) return nextLeaf(type);
  const parts: Value[] = [];
  for (let i = 0; i < partCount(type); i++) parts.push(assemble(fn, partType(type, i), nextLeaf));
  return fn.aggregate(type, parts);
}

export function fromLeaves(fn: IrFunction, type: Type, leaves: readonly Value[]): Value {
  let next = 0;
  return assemble(fn, type, () => leaves[next++]);
}

export function selectParts(emit: Emitter, select: Value): Value {
  const { fn } = emit;
  const [condition, ifTrue, ifFalse] = emit.operands(select);
  const others = leavesOf(emit, ifFalse);
  const chosen = leavesOf(emit, ifTrue).map((leaf, i) => emit.select(condition, leaf, others[i]));
  return fromLeaves(fn, fn.type(select), chosen);
}

export function freezeParts(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const leaves = leavesOf(emit, value).map((leaf) => (fn.op(leaf) === Op.Undef ? fn.zero(fn.type(leaf)) : leaf));
  return fromLeaves(fn, fn.type(value), leaves);
}

/** A chain of these fills one bundle, as copying a large one at each link would be quadratic. */
export function insertMember(emit: Emitter, insert: Value): Value {
  const { fn } = emit;
  const type = fn.type(insert);
  const source = fn.operand(insert, 0);
  if (memberCount(type) > SMALL_AGGREGATE) emit.useCounts ??= countUses(fn);
  const bundle = emit.unshared.delete(source) ? source : fn.aggregate(type, partsOf(fn, source));
  fn.setOperand(bundle, fn.aux(insert), fn.operand(insert, 1));
  const { useCounts } = emit;
  const hasOneUse = useCounts !== undefined && insert < useCounts.length && useCounts[insert] === 1;
  if (hasOneUse && feedsLaterInsert(fn, insert)) emit.unshared.add(bundle);
  return bundle;
}

/** Whether the next `insertvalue` of this type in the block builds on this one. */
function feedsLaterInsert(fn: IrFunction, insert: Value): boolean {
  let user = fn.next(insert);
  while (fn.op(user) < Op.Br && !(fn.op(user) === Op.InsertValue && fn.type(user) === fn.type(insert)))
    user = fn.next(user);
  return fn.op(user) === Op.InsertValue && fn.operand(user, 0) === insert;
}

interface SplitPhi {
  readonly leaves: readonly Value[];
  readonly inputs: readonly Value[];
  readonly sources: readonly Block[];
}

/** Splits phis when they are met, and gives the new ones their inputs once those are split too. */
export class Phis {
  private readonly waiting: SplitPhi[] = [];

  constructor(private readonly emit: Emitter) {}

  split(phi: Value): Value {
    const { emit } = this;
    const { fn } = emit;
    const inputs = emit.operands(phi);
    const leaves = leafTypes(fn.type(phi)).map((type) => emit.place(Op.Phi, type, inputs.length, 0, inputs.length));
    this.waiting.push({ leaves, inputs, sources: inputs.map((_, i) => fn.target(phi, i)) });
    return fromLeaves(fn, fn.type(phi), leaves);
  }

  complete(): void {
    const { emit } = this;
    const { fn } = emit;
    for (const { leaves, inputs, sources } of this.waiting) {
      for (let i = 0; i < inputs.length; i++) {
        const incoming = leavesOf(emit.atValue(fn.last(sources[i])), fn.resolve(inputs[i]));
        for (let leaf = 0; leaf < leaves.length; leaf++) setIncoming(fn, leaves[leaf], i, incoming[leaf], sources[i]);
      }
    }
  }
}
