// Turns allocas into SSA values, one for each slice. An alloca stays in memory when its address is used for anything
// but plain accesses at constant offsets: so does one that a site records, or that is a statepoint's root.
import { ints } from "../../ir/arrays.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { Op } from "../../ir/opcodes.js";
import { bitsOf, intType, storeSizeOf, type Type, VOID } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";
import { AllocaUses, accessedType, type Layout, sliceAt } from "./slices.js";
import { reinterpret, splitAccesses } from "./split-accesses.js";
import { Variables } from "./variables.js";

const NOT_PROMOTED = -1;

/** Leaves unused phis behind. Returns whether it changed anything. */
export function promoteAllocas(context: PassContext): boolean {
  const { fn } = context;
  context.mayPromote = false;
  let allocaCount = 0;
  for (let value = 1 as Value; value < fn.valueCount; value++) if (fn.op(value) === Op.Alloca) allocaCount++;
  if (allocaCount === 0) return false;
  let changed = removeUnreachableBlocks(context);
  let promotion = new Promotion(context, allocaCount);
  if (promotion.splitWideAccesses()) {
    promotion = new Promotion(context, allocaCount);
    changed = true;
  }
  return promotion.run() || changed;
}

class Promotion {
  private readonly uses: AllocaUses;
  /** By alloca: the variable of its first slice, or NOT_PROMOTED. */
  private readonly firstVariables: Int32Array;
  /** By alloca; none for one that is a single variable. */
  private readonly layouts: (Layout | undefined)[] = [];
  private readonly types = new IntList<Type>();
  private promotesAny = false;

  constructor(
    private readonly context: PassContext,
    allocaCount: number,
  ) {
    const uses = new AllocaUses(context, allocaCount);
    this.uses = uses;
    this.firstVariables = ints(allocaCount).fill(NOT_PROMOTED);
    for (let index = 0; index < uses.allocas.length; index++) {
      const escapes = uses.ownerOf(uses.allocas.at(index)) < 0;
      const sole = escapes ? VOID : uses.soleType(index);
      const layout = escapes || sole !== VOID ? undefined : uses.layoutOf(index);
      this.layouts.push(layout);
      if (escapes || layout?.isPromotable === false) continue;
      this.promotesAny = true;
      this.firstVariables[index] = this.types.length;
      if (layout === undefined) this.types.push(sole);
      else for (const type of layout.types) this.types.push(type);
    }
  }

  splitWideAccesses(): boolean {
    const blocked: number[] = [];
    for (let index = 0; index < this.layouts.length; index++) {
      if (this.layouts[index]?.isPromotable === false) blocked.push(index);
    }
    // A copy between two allocas is cut to suit the one that is known in more detail.
    const detail = (index: number) => (this.layouts[index] as Layout).starts.length;
    let changed = false;
    for (const index of blocked.sort((a, b) => detail(b) - detail(a))) {
      if (splitAccesses(this.context.cursor, this.uses, index, this.layouts[index] as Layout)) changed = true;
    }
    return changed;
  }

  run(): boolean {
    if (!this.promotesAny) return false;
    const { fn, dominators, cfg } = this.context;
    const variables = new Variables(this.context, this.types);
    const affected = new IntList<Value>(64);
    for (let index = 0; index < cfg.size; index++) {
      const block = dominators.blockAt(index);
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        if (this.note(variables, value, block)) affected.push(value);
      }
    }
    variables.placePhis();
    for (let index = 0, next = 0; index < cfg.size; index++) {
      const block = dominators.blockAt(index);
      variables.enter(block);
      for (; next < affected.length && fn.blockOf(affected.at(next)) === block; next++) {
        this.rewrite(variables, affected.at(next));
      }
      variables.leave(block);
    }
    return true;
  }

  /** Returns whether the instruction goes away with a promoted alloca. */
  private note(variables: Variables, value: Value, block: Block): boolean {
    const { fn } = this.context;
    const op = fn.op(value);
    if (op !== Op.Load && op !== Op.Store && op !== Op.Alloca && op !== Op.PtrAdd) return false;
    const pointer = op === Op.Load || op === Op.Store ? fn.operand(value, 0) : value;
    const index = this.uses.ownerOf(pointer);
    if (index < 0 || this.firstVariables[index] === NOT_PROMOTED) return false;
    if (op === Op.PtrAdd || (op === Op.Alloca && block === ENTRY)) return true;
    const layout = this.layouts[index];
    let first = 0;
    let end = layout === undefined ? 1 : layout.types.length;
    if (layout !== undefined && op !== Op.Alloca) {
      first = sliceAt(layout, this.uses.offsetOf(pointer));
      end = sliceAt(layout, this.uses.offsetOf(pointer) + storeSizeOf(accessedType(fn, value)));
    }
    // An alloca in a loop counts as a write: nothing is carried from one iteration's copy to the next.
    for (let slice = first; slice < end; slice++) {
      if (op === Op.Load) variables.noteRead(this.firstVariables[index] + slice, block);
      else variables.noteWrite(this.firstVariables[index] + slice, block);
    }
    return true;
  }

  private rewrite(variables: Variables, value: Value): void {
    const { fn } = this.context;
    const op = fn.op(value);
    if (op === Op.Load || op === Op.Store) {
      const pointer = fn.operand(value, 0);
      const index = this.uses.ownerOf(pointer);
      const layout = this.layouts[index];
      const variable = this.firstVariables[index];
      if (layout !== undefined) this.rewriteSliced(variables, value, layout, variable, this.uses.offsetOf(pointer));
      else if (op === Op.Load) fn.replace(value, variables.read(variable));
      else variables.write(variable, fn.operand(value, 1));
    }
    if (op !== Op.Load) fn.remove(value);
  }

  private rewriteSliced(variables: Variables, access: Value, layout: Layout, base: number, offset: number): void {
    const { fn, cursor } = this.context;
    const { starts, types } = layout;
    const type = accessedType(fn, access);
    const end = offset + storeSizeOf(type);
    const first = sliceAt(layout, offset);
    const isLoad = fn.op(access) === Op.Load;
    cursor.atValue(access);
    if (starts[first + 1] === end) {
      if (isLoad) fn.replace(access, reinterpret(cursor, variables.read(base + first), type));
      else variables.write(base + first, reinterpret(cursor, fn.operand(access, 1), types[first]));
      return;
    }
    const wide = intType(bitsOf(type));
    let bits = isLoad ? NO_VALUE : reinterpret(cursor, fn.operand(access, 1), wide);
    for (let slice = first; starts[slice] < end; slice++) {
      const narrow = intType(bitsOf(types[slice]));
      const shift = fn.int(wide, 8 * (starts[slice] - offset));
      if (isLoad) {
        const part = cursor.resize(reinterpret(cursor, variables.read(base + slice), narrow), wide, false);
        bits = slice === first ? part : cursor.binary(Op.Or, bits, cursor.binary(Op.Shl, part, shift));
      } else {
        const part = cursor.resize(slice === first ? bits : cursor.binary(Op.LShr, bits, shift), narrow, false);
        variables.write(base + slice, reinterpret(cursor, part, types[slice]));
      }
    }
    if (isLoad) fn.replace(access, reinterpret(cursor, bits, type));
  }
}
