// One vector loop: a block that sets it up, its body, and a block that turns its accumulators into scalars.
import { Cursor } from "../../ir/cursor.js";
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { I64 } from "../../ir/types.js";
import { travel } from "../loops/counters.js";
import { Accesses } from "./accesses.js";
import { Kind, type Node } from "./expressions.js";
import type { Invariants } from "./invariants.js";
import { Lanes } from "./lanes.js";
import type { Plan, Stage } from "./plan.js";
import { Role } from "./reductions.js";
import { Shape } from "./slots.js";
import { Accumulators } from "./totals.js";

/** How far the loop has come: the number of iterations done, and then each variable as a scalar. */
export type Progress = readonly Value[];

interface VectorCounter {
  readonly phi: Value;
  readonly step: Value;
}

export class VectorLoop {
  readonly setup: Block;
  readonly after: Block;
  private readonly block: Block;
  private readonly fn: IrFunction;
  private readonly before: Lanes;
  private readonly lanes: Lanes;
  private readonly accumulators: Accumulators[];
  private readonly splats = new Map<number, Value>();
  private readonly counters = new Map<number, VectorCounter>();
  private readonly index: Value;
  private part = 0;
  private accesses: Accesses;
  /** By node, for the current part. */
  private readonly vectors = new Map<number, Value>();

  constructor(
    private readonly plan: Plan,
    private readonly invariants: Invariants,
    private readonly stage: Stage,
    private readonly progress: Progress,
  ) {
    const { fn } = plan.loop;
    this.fn = fn;
    this.setup = fn.addBlock();
    this.block = fn.addBlock();
    this.after = fn.addBlock();
    this.before = new Lanes(new Cursor(fn).atEnd(this.setup), stage.lanes, plan.isDescending);
    this.lanes = new Lanes(new Cursor(fn).atEnd(this.block), stage.lanes, plan.isDescending);
    this.accumulators = plan.recurrences.map((recurrence, i) => new Accumulators(recurrence, progress[i + 1]));
    this.index = this.addPhi(progress[0]);
    this.accesses = new Accesses(plan, invariants, this.lanes, this.index, 0);
  }

  /** Runs the iterations up to `end`. The block `after` is left without its terminator. */
  build(end: Value): Progress {
    const { fn, stage, accumulators, lanes, block } = this;
    const { cursor } = lanes;
    for (const own of accumulators) {
      for (const start of own.starts(this.before, stage.parts)) own.phis.push(this.addPhi(start));
      for (const phi of own.phis) own.currents.push(phi);
    }
    for (this.part = 0; this.part < stage.parts; this.part++) this.buildPart();
    fn.currentPosition = fn.position(fn.last(this.plan.loop.latch));
    for (const counter of this.counters.values()) setIncoming(fn, counter.phi, 1, this.advanced(counter), block);
    for (const { phis, currents } of accumulators)
      for (const [i, phi] of phis.entries()) setIncoming(fn, phi, 1, currents[i], block);
    const next = cursor.binary(Op.Add, this.index, fn.int(I64, stage.lanes * stage.parts));
    setIncoming(fn, this.index, 1, next, block);
    cursor.condBr(cursor.icmp(IntPredicate.Ne, next, end), block, this.after);
    this.before.cursor.br(block);
    cursor.atEnd(this.after);
    return this.finish(end);
  }

  /** If it cannot tell an extreme, the loop has stored nothing, and counts as not having run. */
  private finish(end: Value): Progress {
    const { lanes, progress } = this;
    let results = [end];
    for (const own of this.accumulators) {
      const { role, chosen } = own.recurrence;
      results.push(own.finish(lanes, role === Role.AnyOf ? this.invariants.scalarOf(chosen as Node) : NO_VALUE));
    }
    for (const [i, own] of this.accumulators.entries()) {
      if (!own.recurrence.keepsZeroSign) continue;
      const isAmbiguous = own.isAmbiguous(lanes, results[i + 1]);
      results = results.map((result, j) => lanes.cursor.select(isAmbiguous, progress[j], result));
    }
    return results;
  }

  private addPhi(start: Value): Value {
    const phi = this.lanes.cursor.phi(this.block, this.fn.type(start), 2);
    setIncoming(this.fn, phi, 0, start, this.setup);
    return phi;
  }

  private buildPart(): void {
    const { plan, lanes, part, accumulators } = this;
    this.vectors.clear();
    this.accesses = new Accesses(plan, this.invariants, lanes, this.index, part * lanes.count);
    const outputs = plan.body.stores.map(({ slot, value, mask }) => {
      const enabled = mask === plan.body.graph.always ? NO_VALUE : this.vectorOf(mask);
      return { slot, mask: enabled, vector: this.vectorOf(value) };
    });
    // The value before is read from the accumulators, so those of that kind change last.
    const previous = accumulators.filter(({ recurrence }) => recurrence.role === Role.Previous);
    for (const { recurrence } of previous) this.vectorOf(recurrence.input);
    for (const own of [...accumulators.filter((other) => !previous.includes(other)), ...previous]) {
      const { role, input, chosen, stamp } = own.recurrence;
      const nodes = role === Role.Latest ? [input, chosen as Node, stamp as Node] : [input];
      const inputs = nodes.map((node) => this.vectorOf(node));
      own.update(lanes, part, inputs);
    }
    this.accesses.storeAll(outputs);
  }

  private vectorOf(node: Node): Value {
    const known = node.isInvariant ? this.splats : this.vectors;
    const vector = known.get(node.id) ?? this.widen(node);
    known.set(node.id, vector);
    return vector;
  }

  private widen(node: Node): Value {
    const { fn, lanes } = this;
    if (node.isInvariant) return this.before.splat(this.invariants.scalarOf(node));
    if (node.kind === Kind.Counter) return this.advanced(this.counters.get(node.id) ?? this.addCounter(node));
    if (node.kind === Kind.Carried) return this.carried(this.accumulators[node.aux]);
    if (node.kind === Kind.Load) return this.load(node);
    const operands = node.operands.map((operand) => this.vectorOf(operand));
    fn.currentPosition = fn.position(node.value);
    return lanes.cursor.many(node.op, lanes.typeOf(node.type), operands, node.aux);
  }

  private carried({ recurrence, currents }: Accumulators): Value {
    const { lanes } = this;
    if (recurrence.role === Role.Extreme) return currents[this.part];
    const { count } = lanes;
    const choices = lanes.map((own) => (own === 0 ? lanes.orderOf(count - 1) : count + lanes.orderOf(own - 1)));
    return lanes.shuffle(currents[0], this.vectorOf(recurrence.input), choices);
  }

  private load({ aux, operands, value }: Node): Value {
    const { fn, accesses } = this;
    const { all } = this.plan.slots;
    const slot = all[aux];
    const { shape } = slot.stream;
    const operand = operands.at(0);
    // An index that comes straight from an array is loaded again, which costs less than taking it out of its lane.
    const source = shape === Shape.Gathered && operand?.kind === Kind.Load ? all[operand.aux] : undefined;
    const isListed = source?.stream.shape === Shape.Strided && source.isAlwaysTouched;
    const vector = operand === undefined || isListed ? NO_VALUE : this.vectorOf(operand);
    fn.currentPosition = fn.position(value);
    if (shape === Shape.Strided) return accesses.load(slot, vector);
    if (shape !== Shape.Gathered) return accesses.loadShared(slot, vector);
    return accesses.gather(slot, (lane) =>
      source !== undefined && isListed ? accesses.loadLane(source, lane) : this.lanes.extract(vector, lane),
    );
  }

  private addCounter({ id, value, type }: Node): VectorCounter {
    const { fn, before } = this;
    const { cursor } = before;
    const { loop } = this.plan;
    const isStamp = value === NO_VALUE;
    const whole = isStamp ? fn.int(type, 1) : loop.hoistStep(value);
    const step = fn.isSmallConst(whole) ? fn.int(type, fn.low(whole)) : cursor.resize(whole, type, false);
    const start = isStamp ? step : cursor.resize(this.invariants.asLane(loop.startOf(value)), type, false);
    const first = cursor.binary(Op.Add, start, travel(cursor, step, this.progress[0]));
    const offsets = this.times(
      step,
      before.map((iteration) => iteration),
    );
    const counter = { phi: this.addPhi(cursor.binary(Op.Add, before.splat(first), offsets)), step };
    this.counters.set(id, counter);
    return counter;
  }

  private times(step: Value, numbers: readonly number[]): Value {
    const { fn, before } = this;
    const isKnown = fn.isSmallConst(step);
    const factors = numbers.map((number) => (isKnown ? number * fn.low(step) : number));
    const constants = before.constants(fn.type(step), factors);
    return isKnown ? constants : before.cursor.binary(Op.Mul, before.splat(step), constants);
  }

  /** The counter in the current part. No part waits for the one before. */
  private advanced({ phi, step }: VectorCounter): Value {
    const { lanes, part } = this;
    const distances = lanes.map(() => part * lanes.count);
    return part === 0 ? phi : lanes.cursor.binary(Op.Add, phi, this.times(step, distances));
  }
}
