// A value that fits no register is replaced by a bundle: an Op.Aggregate of its type, in no block, whose operands
// need not be constants. They are the members of a struct or array, the i64 limbs of a wide scalar (lowest first,
// with garbage above its width), or the registers or lanes of a vector (vector/layout.ts). No bundle has a user
// once the function is legal.

import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { memberCount, type Type } from "../../ir/types.js";
import { countUses } from "../../ir/uses.js";
import type { Emitter } from "./emitter.js";
import { isInRegisters, leafTypes, partCount, partsOf, partType } from "./leaves.js";
import { registersOf } from "./vector/registers.js";

/** Copying an aggregate this small at each `insertvalue` is cheaper than finding out whether that is needed. */
const SMALL_AGGREGATE = 32;

/** Appends the values, each of one register, that make up `value`. It emits only legal instructions. */
export function leavesOf(emit: Emitter, value: Value, leaves: Value[] = []): Value[] {
  const type = emit.fn.type(value);
  if (emit.isRegister(type)) leaves.push(value);
  else if (isInRegisters(type)) leaves.push(...registersOf(emit, value));
  else for (const part of partsOf(emit.fn, value)) leavesOf(emit, part, leaves);
  return leaves;
}

/** The reverse of `leavesOf`: `nextLeaf` is called for each in order. */
export function assemble(emit: Emitter, type: Type, nextLeaf: (type: Type) => Value): Value {
  if (emit.isRegister(type)) return nextLeaf(type);
  const parts: Value[] = [];
  for (let i = 0; i < partCount(type, emit.widest); i++)
    parts.push(assemble(emit, partType(type, i, emit.widest), nextLeaf));
  return emit.fn.aggregate(type, parts);
}

export function fromLeaves(emit: Emitter, type: Type, leaves: readonly Value[]): Value {
  let next = 0;
  return assemble(emit, type, () => leaves[next++]);
}

export function selectParts(emit: Emitter, select: Value): Value {
  const { fn } = emit;
  const [condition, ifTrue, ifFalse] = emit.operands(select);
  const others = leavesOf(emit, ifFalse);
  const chosen = leavesOf(emit, ifTrue).map((leaf, i) => emit.select(condition, leaf, others[i]));
  return fromLeaves(emit, fn.type(select), chosen);
}

export function freezeParts(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const leaves = leavesOf(emit, value).map((leaf) => (fn.op(leaf) === Op.Undef ? fn.zero(fn.type(leaf)) : leaf));
  return fromLeaves(emit, fn.type(value), leaves);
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
    const leaves = leafTypes(fn.type(phi), emit.widest).map((type) =>
      emit.place(Op.Phi, type, inputs.length, 0, inputs.length),
    );
    this.waiting.push({ leaves, inputs, sources: inputs.map((_, i) => fn.target(phi, i)) });
    return fromLeaves(emit, fn.type(phi), leaves);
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
