// How each variable can go round the loop in lanes.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { FloatPredicate, Op, swapFloatPredicate } from "../../ir/opcodes.js";
import { bitsOf, I1, I32, intType, isFloat, type Type } from "../../ir/types.js";
import type { Body, Variable } from "./body.js";
import { type Expressions, isExtension, isMinOrMax, isModular, type Node, orderBefore } from "./expressions.js";
import { maskWidth } from "./widths.js";

export const enum Role {
  /** It is what the iteration before computed, which is in the lane before. */
  Previous,
  /** Each lane combines its own inputs, from the identity, and the lanes are combined at the end. */
  Total,
  /** The least or greatest float. Each lane starts from the variable, and does what the scalar loop does. */
  Extreme,
  /** It takes an invariant, `chosen`, if the input holds in any iteration. */
  AnyOf,
  /** It takes `chosen` whenever the input holds. Each lane notes when that last was. */
  Latest,
}

export class Recurrence {
  /** For a total: the operation, an Intrinsic if `op` says so. For an extreme: MinNum or MaxNum. */
  op: Op = Op.None;
  intrinsic: Intrinsic = Intrinsic.Abs;
  chosen: Node | undefined = undefined;
  /** For Latest: the number of the iteration. */
  stamp: Node | undefined = undefined;
  /** The combined lanes are cut to `laneType`, extended to `type` and combined with the variable, and that is extended. */
  laneType: Type;
  laneExtension: Op = Op.ZExt;
  type: Type;
  extension: Op = Op.ZExt;
  /** For an extreme: whether it matters which of +0 and -0 came first. */
  keepsZeroSign = false;

  constructor(
    readonly variable: Variable,
    readonly role: Role,
    /** What the vector loop computes for it in each iteration. */
    public input: Node,
  ) {
    this.type = variable.node.type;
    this.laneType = this.type;
  }
}

const NO_REDUCTION = "it carries a value from one iteration to the next that is no reduction";

export function findRecurrences(body: Body): Recurrence[] {
  const { graph, variables } = body;
  let previous = 0;
  for (let round = 0; round < variables.length; round++)
    for (const { node, next } of variables) if ((next.carried & ~previous) === 0) previous |= node.carried;
  const recurrences: Recurrence[] = [];
  for (const variable of variables) {
    const { node, next } = variable;
    graph.origin = node.value;
    let found: Recurrence | undefined;
    if (node.carried & previous) found = new Recurrence(variable, Role.Previous, next);
    else if ((next.carried & ~previous) === node.carried) found = new Chain(graph, variable).match();
    if (found === undefined) graph.refuse(NO_REDUCTION);
    else recurrences.push(found);
  }
  for (const { slot, value, mask } of body.stores) {
    if ((value.carried | mask.carried) & ~previous) graph.refuse("it stores a running total", slot.stores[0]);
  }
  return recurrences;
}

/** The operations that lead from a variable to its next value. */
class Chain {
  private op: Op = Op.None;
  private intrinsic: Intrinsic = Intrinsic.Abs;
  private type: Type;
  private hasCasts = false;
  private isOrdered = false;
  private readonly known = new Map<number, Node | undefined>();

  constructor(
    private readonly graph: Expressions,
    private readonly variable: Variable,
  ) {
    this.type = variable.node.type;
  }

  match(): Recurrence | undefined {
    if (this.variable.next === this.variable.node) return undefined;
    return this.matchLatest() ?? this.matchExtreme() ?? this.matchTotal();
  }

  private holds(node: Node): boolean {
    return (node.carried & this.variable.node.carried) !== 0;
  }

  /** Forgets what an earlier attempt found. */
  private begin(): void {
    this.known.clear();
    this.op = Op.None;
    this.isOrdered = false;
  }

  /** Whether every step so far is this one. */
  private isStep(op: Op, intrinsic: Intrinsic = Intrinsic.Abs): boolean {
    if (this.op !== Op.None) return op === this.op && intrinsic === this.intrinsic;
    this.op = op;
    this.intrinsic = intrinsic;
    return true;
  }

  private matchLatest(): Recurrence | undefined {
    const { graph, variable } = this;
    const isTaken = this.isReplaced(variable.next);
    if (isTaken === undefined) return undefined;
    this.begin();
    const chosen = this.replacement(variable.next);
    if (chosen === undefined) return undefined;
    const found = new Recurrence(variable, chosen.isInvariant ? Role.AnyOf : Role.Latest, isTaken);
    found.chosen = chosen;
    if (chosen.isInvariant) {
      found.op = Op.Or;
      this.holdMaskInLanes(found);
    } else found.stamp = graph.counter(NO_VALUE, I32);
    return found;
  }

  private isReplaced(node: Node): Node | undefined {
    const { graph, known } = this;
    if (node === this.variable.node || !this.holds(node)) return this.holds(node) ? graph.never : graph.always;
    if (node.op !== Op.Select || this.holds(node.operands[0])) return undefined;
    if (!known.has(node.id)) {
      const [ifSet, ifClear] = [this.isReplaced(node.operands[1]), this.isReplaced(node.operands[2])];
      const isChain = ifSet !== undefined && ifClear !== undefined;
      known.set(node.id, isChain ? graph.select(node.operands[0], ifSet, ifClear) : undefined);
    }
    return known.get(node.id);
  }

  private replacement(node: Node): Node | undefined {
    const { known } = this;
    if (node === this.variable.node) return undefined;
    if (!this.holds(node)) return node;
    if (!known.has(node.id)) {
      const [ifSet, ifClear] = [this.replacement(node.operands[1]), this.replacement(node.operands[2])];
      const isBoth = ifSet !== undefined && ifClear !== undefined;
      known.set(node.id, isBoth ? this.graph.select(node.operands[0], ifSet, ifClear) : (ifSet ?? ifClear));
    }
    return known.get(node.id);
  }

  private matchExtreme(): Recurrence | undefined {
    const { variable } = this;
    this.begin();
    if (!isFloat(this.type) || !this.isExtreme(variable.next)) return undefined;
    const found = new Recurrence(variable, Role.Extreme, variable.next);
    found.op = this.op;
    found.intrinsic = this.intrinsic;
    found.keepsZeroSign = this.isOrdered;
    return found;
  }

  private isExtreme(node: Node): boolean {
    if (node === this.variable.node || this.known.has(node.id)) return true;
    this.known.set(node.id, node);
    const { op, aux, operands } = node;
    if (op === Op.Select && !this.holds(operands[0])) return this.isExtreme(operands[1]) && this.isExtreme(operands[2]);
    const isCall = op === Op.Intrinsic && (aux === Intrinsic.MinNum || aux === Intrinsic.MaxNum);
    if (!isCall && op !== Op.Select) return false;
    const [first, second] = operands.slice(isCall ? 0 : 1);
    if (this.holds(first) === this.holds(second)) return false;
    const [kept, other] = this.holds(first) ? [first, second] : [second, first];
    const step = isCall ? node : operands[0];
    if (!step.mayReassociate) this.isOrdered = true;
    if (isCall) return this.isStep(op, aux) && this.isExtreme(kept);
    if (step.op !== Op.FCmp || !step.operands.includes(kept) || !step.operands.includes(other)) return false;
    // The outcomes of comparing the other value with the kept one in which the other is taken.
    const taking = (step.operands[0] === other ? step.aux : swapFloatPredicate(step.aux)) ^ (first === other ? 0 : 15);
    const direction = taking & FloatPredicate.One;
    if (direction !== FloatPredicate.Olt && direction !== FloatPredicate.Ogt) return false;
    // If a NaN is taken, it wipes out all that came before it.
    if (taking & FloatPredicate.Uno && !step.mayReassociate) return this.needsOrder();
    return (
      this.isStep(op, direction === FloatPredicate.Olt ? Intrinsic.MinNum : Intrinsic.MaxNum) && this.isExtreme(kept)
    );
  }

  private needsOrder(): boolean {
    this.graph.refuse("another order could change a floating-point result, and the IR does not allow reassociation");
    return false;
  }

  private matchTotal(): Recurrence | undefined {
    const { graph, variable } = this;
    const { next } = variable;
    this.begin();
    // A C `bool` lives in a byte.
    const top = isExtension(next) ? next.operands[0] : next;
    this.type = top.type;
    if (!this.isTotal(top) || this.op === Op.None || (this.hasCasts && this.op === Op.Intrinsic)) return undefined;
    if (this.isOrdered && !this.needsOrder()) return undefined;
    this.known.clear();
    const found = new Recurrence(variable, Role.Total, this.inputOf(top) as Node);
    found.op = this.op;
    found.intrinsic = this.intrinsic;
    found.type = this.type;
    found.extension = next.op;
    // All but arithmetic can be done on the inputs before they are extended.
    if (isExtension(found.input) && this.op >= Op.And) {
      found.laneExtension = found.input.op;
      found.input = found.input.operands[0];
    }
    found.laneType = found.input.type;
    if (found.laneType !== I1) return found;
    if (this.op >= Op.And && this.op <= Op.Xor) this.holdMaskInLanes(found);
    else {
      found.input = graph.resize(found.input, this.type, found.laneExtension);
      found.laneType = this.type;
    }
    return found.input.type === I1 ? undefined : found;
  }

  /** As wide as the comparison that made it, so that nothing is packed inside the loop. */
  private holdMaskInLanes(found: Recurrence): void {
    found.laneType = I1;
    found.input = this.graph.cast(Op.SExt, intType(maskWidth(found.input)), found.input);
  }

  private isTotal(node: Node): boolean {
    const { op, operands } = node;
    if (node.type < this.type || !this.holds(node)) return false;
    if (node === this.variable.node || this.known.has(node.id)) return true;
    this.known.set(node.id, node);
    if (op === Op.Select) return !this.holds(operands[0]) && this.isTotal(operands[1]) && this.isTotal(operands[2]);
    if (op === Op.Trunc || isExtension(node)) {
      this.hasCasts = true;
      return this.isTotal(operands[0]);
    }
    const isFloating = op >= Op.FAdd && op <= Op.FMul;
    if (!isFloating && !isModular(op) && !isMinOrMax(node)) return false;
    const side = this.holds(operands[0]) ? 0 : 1;
    const subtracts = op === Op.Sub || op === Op.FSub;
    if (this.holds(operands[1 - side]) || (subtracts && side === 1)) return false;
    if (isFloating && !node.mayReassociate) this.isOrdered = true;
    return this.isStep(subtracts ? op - 1 : op, node.aux) && this.isTotal(operands[side]);
  }

  /** The `x` for which the node is `variable op x`. Undefined stands for the identity. */
  private inputOf(node: Node): Node | undefined {
    if (node === this.variable.node) return undefined;
    if (!this.known.has(node.id)) this.known.set(node.id, this.findInput(node));
    return this.known.get(node.id);
  }

  private findInput({ op, operands }: Node): Node | undefined {
    const { graph, type } = this;
    if (operands.length === 1) return this.inputOf(operands[0]);
    if (op === Op.Select) {
      const identity = graph.outer(identityOf(graph.fn, this.op, this.intrinsic, type));
      return graph.select(operands[0], this.inputOf(operands[1]) ?? identity, this.inputOf(operands[2]) ?? identity);
    }
    const side = this.holds(operands[0]) ? 0 : 1;
    const before = this.inputOf(operands[side]);
    const term = graph.resize(operands[1 - side], type);
    if (before !== undefined) return graph.operation(op, type, [before, term], this.intrinsic);
    if (op === Op.FSub) return graph.operation(Op.FNeg, type, [term]);
    return op === Op.Sub ? graph.binary(op, graph.int(type, 0), term) : term;
  }
}

/** How the lanes of a total are combined, which for an extended input may be in another order than the variable's. */
export function laneIntrinsic({ intrinsic, laneType, type, laneExtension }: Recurrence): Intrinsic {
  return laneType === type || intrinsic === Intrinsic.Abs ? intrinsic : orderBefore(laneExtension, intrinsic);
}

export function identityOf(fn: IrFunction, op: Op, intrinsic: Intrinsic, type: Type): Value {
  if (isFloat(type)) return op === Op.FMul ? fn.float(type, 1) : fn.bigInt(type, 1n << BigInt(bitsOf(type) - 1));
  if (op !== Op.Intrinsic) return fn.int(type, op === Op.Mul ? 1 : op === Op.And ? -1 : 0);
  if (intrinsic >= Intrinsic.UMin) return fn.int(type, intrinsic === Intrinsic.UMin ? -1 : 0);
  return fn.bigInt(type, (1n << BigInt(type - 1)) - (intrinsic === Intrinsic.SMin ? 1n : 0n));
}
