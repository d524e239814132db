// If-conversion: the instructions of blocks without a cycle as expressions. A phi becomes the tree of selects that the
// branches above it spell out, and so does the question of whether a block runs.
import { incomingValue } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_BLOCK, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, IntPredicate, isConstant, Op } from "../../ir/opcodes.js";
import { I64 } from "../../ir/types.js";
import { operandsOf } from "../../ir/uses.js";
import { PassContext } from "../context.js";
import { importConstant } from "../copy.js";
import { type Expressions, laneTypeOf, type Node } from "./expressions.js";
import { helperOf } from "./screen.js";

/** What holds on the edge from a block; undefined where it does not matter. */
export type OnEdge = (from: Block) => Node | undefined;

/** A question about the ways to `join`, or to a return if that is NO_BLOCK. */
interface Question {
  readonly join: Block;
  readonly onEdge: OnEdge;
  /** The answer on the ways that miss it. */
  readonly onMiss: Node | undefined;
  readonly answers: Map<Block, Node | undefined>;
}

export abstract class Flattener {
  protected readonly fn: IrFunction;
  private readonly nodes = new Map<Value, Node>();
  private readonly masks = new Map<Block, Node>();

  constructor(
    protected readonly context: PassContext,
    readonly graph: Expressions,
    private readonly first: Block,
  ) {
    this.fn = context.fn;
  }

  /** The node of a value that is not computed from its operands, or else undefined. */
  protected abstract leafOf(value: Value): Node | undefined;
  /** Whether control ever goes to the block. */
  protected abstract holds(block: Block): boolean;
  protected abstract originOf(value: Value): Value;

  nodeOf(value: Value): Node {
    const { graph } = this;
    let node = this.nodes.get(value);
    if (node !== undefined || graph.refusal !== undefined) return node ?? graph.never;
    const { origin } = graph;
    if (this.fn.blockOf(value) !== NO_BLOCK) graph.origin = this.originOf(value);
    node = this.leafOf(value) ?? this.convert(value);
    graph.origin = origin;
    this.nodes.set(value, node);
    return node;
  }

  /** Whether the block runs. */
  maskOf(block: Block): Node {
    const { graph } = this;
    let mask = block === this.first ? graph.always : this.masks.get(block);
    if (mask !== undefined) return mask;
    const above = this.context.dominators.parent(block);
    const question: Question = { join: block, onEdge: () => graph.always, onMiss: graph.never, answers: new Map() };
    mask = graph.select(this.maskOf(above), this.answer(question, above) ?? graph.never, graph.never);
    this.masks.set(block, mask);
    return mask;
  }

  /** What a phi of `join` would be. */
  merge(join: Block, onEdge: OnEdge): Node | undefined {
    const start = join === NO_BLOCK ? this.first : this.context.dominators.parent(join);
    return this.answer({ join, onEdge, onMiss: undefined, answers: new Map() }, start);
  }

  private answer(question: Question, block: Block): Node | undefined {
    const { fn, graph } = this;
    const { cfg } = this.context;
    const { join, onEdge, onMiss, answers } = question;
    if (answers.has(block)) return answers.get(block);
    const branch = fn.last(block);
    const along = (side: number): Node | undefined => {
      const target = fn.target(branch, side);
      if (target === join) return onEdge(block);
      if (!this.holds(target)) return undefined;
      return join === NO_BLOCK || cfg.rankOf(target) < cfg.rankOf(join) ? this.answer(question, target) : onMiss;
    };
    const isSwitch = fn.op(branch) === Op.Switch;
    const count = fn.targetCount(branch);
    let result = count === 0 ? onEdge(block) : along(isSwitch ? 0 : count - 1);
    for (let i = 1; i < count; i++) {
      const taken = along(isSwitch ? i : 0);
      if (taken === undefined || taken === result) continue;
      if (result === undefined) result = taken;
      else {
        const tested = this.nodeOf(fn.operand(branch, 0));
        const mask = isSwitch ? graph.compare(IntPredicate.Eq, tested, this.nodeOf(fn.operand(branch, i))) : tested;
        result = graph.select(mask, taken, result);
      }
    }
    answers.set(block, result);
    return result;
  }

  private convert(value: Value): Node {
    const { fn, graph } = this;
    const op = fn.op(value);
    if (op === Op.Phi)
      return this.merge(fn.blockOf(value), (from) => this.nodeOf(incomingValue(fn, value, from))) ?? graph.never;
    if (op === Op.ExtractValue) return this.convertChecked(fn.operand(value, 0), fn.aux(value));
    const operands = operandsOf(fn, value)
      .slice(op === Op.Call ? 1 : 0)
      .map((operand) => this.nodeOf(operand));
    if (graph.refusal !== undefined) return graph.never;
    if (op === Op.Call) return this.convertCall(value, operands);
    const type = laneTypeOf(fn.type(value));
    const [a, b, c] = operands;
    const mayReassociate = (fn.flags(value) & Flag.Reassociate) !== 0;
    if (op <= Op.AShr) return graph.binary(op, a, b);
    switch (op) {
      case Op.PtrAdd:
        return graph.binary(Op.Add, a, graph.binary(Op.Mul, b, graph.int(I64, fn.aux(value))));
      case Op.PtrToInt:
      case Op.IntToPtr:
      case Op.Freeze:
        return graph.resize(a, type);
      case Op.Trunc:
      case Op.ZExt:
      case Op.SExt:
        return graph.cast(op, type, a);
      case Op.ICmp:
        return graph.compare(fn.aux(value), a, b);
      case Op.Select:
        return graph.select(a, b, c);
      case Op.Intrinsic: {
        const intrinsic: Intrinsic = fn.aux(value);
        if (intrinsic >= Intrinsic.SMin && intrinsic <= Intrinsic.UMax) return graph.minOrMax(intrinsic, a, b);
        if (intrinsic === Intrinsic.FMulAdd)
          return graph.operation(Op.FAdd, type, [graph.operation(Op.FMul, type, [a, b]), c], 0, mayReassociate);
        if (intrinsic > Intrinsic.FpToUiSat || intrinsic === Intrinsic.PtrMask)
          return graph.refuse("it has an intrinsic that the machine cannot do in lanes");
        return graph.operation(op, type, operands, intrinsic, mayReassociate);
      }
      default:
        return graph.operation(op, type, operands, op === Op.FCmp ? fn.aux(value) : 0, mayReassociate);
    }
  }

  /** One half of a sum or difference `with.overflow`. */
  private convertChecked(pair: Value, member: number): Node {
    const { fn, graph } = this;
    const which = fn.op(pair) === Op.Intrinsic ? fn.aux(pair) : 0;
    if (which < Intrinsic.SAddWithOverflow || which > Intrinsic.USubWithOverflow)
      return graph.refuse("it computes with a struct or an array");
    const [a, b] = operandsOf(fn, pair).map((operand) => this.nodeOf(operand));
    const result = graph.binary(which <= Intrinsic.UAddWithOverflow ? Op.Add : Op.Sub, a, b);
    if (member === 0) return result;
    if (which === Intrinsic.UAddWithOverflow) return graph.compare(IntPredicate.Ult, result, a);
    if (which === Intrinsic.USubWithOverflow) return graph.compare(IntPredicate.Ult, a, b);
    const other = graph.binary(Op.Xor, b, which === Intrinsic.SAddWithOverflow ? result : a);
    const signs = graph.binary(Op.And, graph.binary(Op.Xor, a, result), other);
    return graph.compare(IntPredicate.Slt, signs, graph.int(a.type, 0));
  }

  private convertCall(call: Value, args: readonly Node[]): Node {
    const { module } = this.context;
    const context = new PassContext(module, helperOf(module, this.fn, call) as IrFunction);
    const helper = new Helper(context, this.graph, args, this.graph.origin);
    const { fn } = context;
    return helper.merge(NO_BLOCK, (from) => helper.nodeOf(fn.operand(fn.last(from), 0))) ?? this.graph.never;
  }
}

/** The body of a function that only computes. The scalar loop goes on calling it. */
class Helper extends Flattener {
  constructor(
    context: PassContext,
    graph: Expressions,
    private readonly args: readonly Node[],
    private readonly call: Value,
  ) {
    super(context, graph, ENTRY);
  }

  protected leafOf(value: Value): Node | undefined {
    const { fn, graph } = this;
    const op = fn.op(value);
    if (op === Op.Param) return this.args[fn.aux(value)];
    return isConstant(op) ? graph.outer(importConstant(graph.fn, fn, value)) : undefined;
  }

  protected holds(_block: Block): boolean {
    return true;
  }

  protected originOf(_value: Value): Value {
    return this.call;
  }
}
