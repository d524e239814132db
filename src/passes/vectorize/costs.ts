// The cost model. Its unit is a quarter of a simple instruction.
import { calleeOf } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { IntPredicate, isDivision, isSignedPredicate, Op } from "../../ir/opcodes.js";
import { bitsOf, DOUBLE, I1 } from "../../ir/types.js";
import { isLopsided, isRareEdge } from "../blocks/odds.js";
import type { SimpleLoop } from "../loops/counters.js";
import type { Body, Store } from "./body.js";
import { isExtension, Kind, type Node } from "./expressions.js";
import { type Recurrence, Role } from "./reductions.js";
import { type Group, hasGaps, Shape, type Slot, type Slots } from "./slots.js";
import type { VectorUnit } from "./unit.js";
import { laneWidths } from "./widths.js";

export const INSTRUCTION = 4;
/** For what the machine can only do a lane at a time. */
const BY_LANE = -1;

/** Of one iteration. A block under a condition counts for half. */
export function scalarCost(loop: SimpleLoop): number {
  const { fn, cfg, module } = loop.context;
  let cost = 0;
  for (const block of loop.blocks) {
    const isRare = cfg.predecessorCount(block) === 1 && isRareEdge(fn, cfg.predecessor(block, 0), block);
    if (loop.alwaysRuns(block)) cost += INSTRUCTION * instructionsIn(module, fn, block);
    else if (!isRare) cost += (INSTRUCTION >> 1) * instructionsIn(module, fn, block);
  }
  // The loop's own branch is predicted, and fused with its comparison.
  return cost - 3 * INSTRUCTION;
}

function instructionsIn(module: IrModule, fn: IrFunction, block: Block): number {
  let count = 0;
  for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value))
    count += instructionsFor(module, fn, value);
  return count;
}

function instructionsFor(module: IrModule, fn: IrFunction, value: Value): number {
  const op = fn.op(value);
  if (op === Op.Phi || op === Op.PtrAdd || op === Op.Br || (op >= Op.Trunc && op <= Op.SExt)) return 0;
  if (op === Op.CondBr) return isLopsided(fn, value) ? 1 : 3;
  if (op === Op.Switch) return 3 + fn.operandCount(value);
  if (op !== Op.Call) return scalarOperation(op, fn.aux(value));
  const callee = calleeOf(module, fn, value) as IrFunction;
  let count = 8;
  for (let block = 0 as Block; block < callee.blockCount; block++) count += instructionsIn(module, callee, block);
  return count >> 1;
}

function scalarOperation(op: Op, intrinsic: Intrinsic): number {
  if (op === Op.FDiv || isDivision(op)) return 5;
  if (op === Op.FRem) return 40;
  if (op !== Op.Intrinsic) return op >= Op.FpToUi && op <= Op.SiToFp ? 2 : 1;
  return intrinsic === Intrinsic.Sqrt ? 8 : intrinsic >= Intrinsic.SAddSat ? 3 : 2;
}

/** The slot's group, if that is better reached by one wide access, masked if it has gaps, than lane by lane. */
export function wideGroupOf(unit: VectorUnit, slots: Slots, slot: Slot, isStore: boolean): Group | undefined {
  const group = slots.groupOf(slot, isStore);
  if (group === undefined) return undefined;
  const { length } = group.fields;
  if (hasGaps(group)) return unit.isRich && slot.size >= 4 && length <= 4 ? group : undefined;
  return unit.isRich || slot.size >= 4 || length === 1 ? group : undefined;
}

/** The cost of the vector loop's body, for any number of lanes. */
export class VectorCosts {
  /** The nodes that are computed in the loop. */
  readonly nodes: readonly Node[];
  /** The widths of the narrowest and the widest lanes that it needs. */
  narrowest = 64;
  widest = 8;
  hasWideAccess = false;
  hasAccessByLane = false;
  private readonly widths: number[];
  private lanes = 0;

  constructor(
    private readonly body: Body,
    private readonly slots: Slots,
    private readonly recurrences: readonly Recurrence[],
    private readonly unit: VectorUnit,
  ) {
    const roots = body.stores.flatMap(({ value, mask }) => [value, mask]);
    for (const { input, chosen, stamp } of recurrences) roots.push(input, chosen ?? input, stamp ?? input);
    this.widths = laneWidths(body.graph, roots);
    this.nodes = body.graph.nodes.filter(({ id, isInvariant }) => this.widths[id] > 0 && !isInvariant);
    const all = [
      ...this.nodes.map(({ id }) => this.widths[id]),
      ...body.stores.map(({ slot }) => 8 * slot.size),
      ...recurrences.map((recurrence) => this.accumulatorWidth(recurrence)),
    ];
    for (const { slot } of body.stores) this.noteAccess(slot, true);
    for (const { kind, aux } of this.nodes) if (kind === Kind.Load) this.noteAccess(slots.all[aux], false);
    for (const width of all) {
      this.narrowest = Math.min(this.narrowest, width);
      this.widest = Math.max(this.widest, width);
    }
  }

  /** The first access that has a mask which the machine cannot apply, or NO_VALUE. */
  unmaskable(): Value {
    const masked = this.body.stores.map(({ slot }) => slot).filter((slot) => !slot.isAlwaysStored);
    for (const node of this.nodes) {
      if (node.kind === Kind.Load && !this.slots.all[node.aux].isAlwaysTouched) masked.push(this.slots.all[node.aux]);
    }
    const canMask = ({ stream, size }: Slot) =>
      stream.shape !== Shape.Strided || (this.unit.isRich && size >= 4 && Math.abs(stream.stride) === size);
    return masked.find((slot) => !canMask(slot))?.anyAccess ?? NO_VALUE;
  }

  /** Without the loop's own counting. */
  ofBody(lanes: number): number {
    this.lanes = lanes;
    let count = 0;
    for (const node of this.nodes) count += this.ofNode(node);
    for (const store of this.body.stores) count += this.ofStore(store);
    for (const recurrence of this.recurrences) {
      const { role, input, op, intrinsic } = recurrence;
      const width = this.accumulatorWidth(recurrence);
      const each = role === Role.Total && op !== Op.Add ? this.perRegister(op, intrinsic, width, input) : 1;
      count +=
        (role === Role.Extreme ? 0 : role === Role.Total || role === Role.AnyOf ? each : 3) * this.registers(width);
      count += this.ofResizing(input, width);
    }
    return count * INSTRUCTION;
  }

  /** How many registers hold the accumulators of one part. */
  accumulators(lanes: number): number {
    this.lanes = lanes;
    return this.recurrences.reduce((sum: number, own) => sum + this.registers(this.accumulatorWidth(own)), 0);
  }

  private noteAccess(slot: Slot, isStore: boolean): void {
    const { shape } = slot.stream;
    if (shape === Shape.Strided && wideGroupOf(this.unit, this.slots, slot, isStore) !== undefined)
      this.hasWideAccess = true;
    else if (shape === Shape.Strided || shape === Shape.Gathered) this.hasAccessByLane = true;
  }

  /** The machine sums bytes into wide lanes, and pairs of products of shorts, in one step. */
  private accumulatorWidth({ role, op, input, chosen }: Recurrence): number {
    if (role === Role.Latest) return Math.max(32, bitsOf((chosen as Node).type));
    const isNarrowSum = role === Role.Total && op === Op.Add && this.widths[input.id] <= 16;
    return isNarrowSum ? this.widths[input.id] : Math.max(8, bitsOf(input.type));
  }

  private registers(width: number): number {
    return Math.ceil((this.lanes * width) / this.unit.bits);
  }

  private ofResizing(node: Node, width: number): number {
    const own = this.widths[node.id];
    if (node.isInvariant || own === width) return 0;
    if (own > width) return this.registers(own) + 1;
    // An extension can load its own part, but must have the upper half of a register moved down.
    return this.registers(width) + (node.kind === Kind.Load ? 0 : this.registers(width) >> 1);
  }

  private ofNode(node: Node): number {
    const { kind, op, aux, operands } = node;
    const width = this.widths[node.id];
    if (kind === Kind.Load) return this.ofLoad(node, this.slots.all[aux]);
    if (kind !== Kind.Operation) return kind === Kind.Counter ? this.registers(width) : 0;
    const isHalved = (op === Op.FpTrunc || op === Op.FpToSi) && operands[0].type === DOUBLE && width === 32;
    if (isHalved) return 3 * this.registers(64) - 1;
    const resizing = operands.reduce((sum: number, operand) => sum + this.ofResizing(operand, width), 0);
    if (isExtension(node) || op === Op.Trunc || op === Op.Bitcast) return resizing;
    const each = this.perRegister(op, aux, width, node);
    if (each !== BY_LANE) return resizing + each * this.registers(width);
    return this.lanes * (scalarOperation(op, aux) + 2 * operands.length + 2);
  }

  private perRegister(op: Op, aux: number, width: number, node: Node): number {
    const { isRich } = this.unit;
    const { operands, type } = node;
    switch (op) {
      case Op.Mul:
        return width === 16 ? 1 : width === 32 ? (isRich ? 2 : 6) : 6;
      case Op.UDiv:
      case Op.SDiv:
      case Op.URem:
      case Op.SRem:
        return width === 64 || type < 16 ? BY_LANE : (width === 32 ? 9 : 4) + (op >= Op.URem ? 3 : 0);
      case Op.Shl:
      case Op.LShr:
      case Op.AShr:
        if (!this.body.graph.isConstant(operands[1]) && type === 8) return BY_LANE;
        if (!operands[1].isInvariant && (!isRich || width < 32)) return BY_LANE;
        return width === 8 ? 2 : width === 64 && op === Op.AShr ? 4 : 1;
      case Op.FDiv:
        return 5;
      case Op.FRem:
        return BY_LANE;
      case Op.FpToSi:
      case Op.FpToUi:
        return type === 64 ? BY_LANE : op === Op.FpToUi && type === 32 ? 6 : 2;
      case Op.SiToFp:
      case Op.UiToFp: {
        const from = this.widths[operands[0].id];
        if (from === 64) return type === DOUBLE && isRich ? 7 : BY_LANE;
        return op === Op.UiToFp && operands[0].type === 32 ? 5 : 1;
      }
      case Op.ICmp:
        if (width === 64 && !isRich) return aux <= IntPredicate.Ne ? 3 : 8;
        return aux <= IntPredicate.Ne || isSignedPredicate(aux) ? 1 : 2;
      case Op.Select:
        return isRich ? 1 : 3;
      case Op.Intrinsic:
        return this.ofIntrinsic(aux, width, type === I1);
      default:
        return 1;
    }
  }

  private ofIntrinsic(intrinsic: Intrinsic, width: number, isMask: boolean): number {
    const { isRich } = this.unit;
    if (isMask) return BY_LANE;
    if (intrinsic <= Intrinsic.UMax) return width === 64 ? (isRich ? 3 : 11) : isRich ? 1 : 3;
    if (intrinsic >= Intrinsic.SAddSat && intrinsic <= Intrinsic.USubSat) return width <= 16 ? 1 : isRich ? 6 : 12;
    if (intrinsic >= Intrinsic.Floor && intrinsic <= Intrinsic.RoundEven)
      return isRich ? (intrinsic === Intrinsic.Round ? 5 : 1) : BY_LANE;
    switch (intrinsic) {
      case Intrinsic.Ctpop:
        return isRich ? 7 : 14;
      case Intrinsic.Bswap:
      case Intrinsic.Fma:
        return isRich ? 1 : BY_LANE;
      case Intrinsic.Fshl:
      case Intrinsic.Fshr:
        return isRich && width >= 32 ? 4 : BY_LANE;
      case Intrinsic.Sqrt:
        return 8;
      case Intrinsic.FAbs:
        return 1;
      case Intrinsic.CopySign:
      case Intrinsic.MinNum:
      case Intrinsic.MaxNum:
        return isRich ? 3 : 5;
      default:
        return BY_LANE;
    }
  }

  private ofLoad(node: Node, slot: Slot): number {
    const { shape } = slot.stream;
    if (shape === Shape.Shared || shape === Shape.Fixed) return 3 + 5 * node.operands.length;
    if (shape === Shape.Gathered) return this.lanes * (this.unit.isRich ? 3 : 5);
    const masking =
      node.operands.length > 0 ? this.registers(8 * slot.size) + this.ofResizing(node.operands[0], 8 * slot.size) : 0;
    return masking + this.ofStrided(slot, false);
  }

  private ofStore({ slot, value, mask }: Store): number {
    const width = 8 * slot.size;
    const masking = mask === this.body.graph.always ? 0 : 3 * this.registers(width) + this.ofResizing(mask, width);
    return masking + this.ofResizing(value, width) + this.ofStrided(slot, true);
  }

  /** One field's share. */
  private ofStrided(slot: Slot, isStore: boolean): number {
    const { unit } = this;
    const group = wideGroupOf(unit, this.slots, slot, isStore);
    if (group === undefined) {
      const together = this.slots.runOf(slot, isStore).length;
      // In halves. SSE2 can move only shorts between a lane and memory.
      const each = unit.isRich ? (slot.size === 1 ? 3 : 4) : slot.size * together === 2 ? 4 : slot.size === 1 ? 12 : 6;
      return (
        Math.ceil((this.lanes * each) / (2 * together)) +
        (together > 1 ? 2 * this.registers(8 * slot.size * together) : 0)
      );
    }
    const { length } = group.fields;
    const registers = this.registers(8 * slot.size);
    if (length === 1) return registers * (slot.stream.stride < 0 ? 2 : 1);
    return (
      registers * (1 + (unit.isRich ? length + 1 : 2 * length) + (hasGaps(group) ? (isStore ? 4 : 1) * length : 0))
    );
  }
}
