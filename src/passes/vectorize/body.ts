// What one iteration stores, and what it hands on to the next.
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { GC_PTR, I1, I8, I64, isPointer } from "../../ir/types.js";
import type { SimpleLoop } from "../loops/counters.js";
import { type Expressions, laneTypeOf, type Node } from "./expressions.js";
import { Flattener } from "./flatten.js";
import { type Index, Shape, type Slot, type Slots } from "./slots.js";

/** Each has a bit in `Node.carried`. */
const MOST_VARIABLES = 24;

/** A value that goes round the loop and is no counter. It is in a phi, or in a fixed slot, or in both. */
export interface Variable {
  readonly node: Node;
  readonly phi: Value;
  slot: Slot | undefined;
  next: Node;
}

export interface Store {
  readonly slot: Slot;
  readonly value: Node;
  readonly mask: Node;
}

export class Body extends Flattener {
  readonly variables: Variable[] = [];
  /** To strided slots. */
  readonly stores: Store[] = [];
  /** Whether a fixed slot is stored that holds no variable. Only the last iteration's store to that counts. */
  hasLastStore = false;

  constructor(
    private readonly loop: SimpleLoop,
    graph: Expressions,
    private readonly slots: Slots,
  ) {
    super(loop.context, graph, loop.header);
  }

  build(): void {
    const { loop, graph, fn, variables } = this;
    for (const phi of loop.phis()) {
      graph.origin = phi;
      if (!loop.steps.has(phi)) this.addVariable(phi, undefined);
      else if (fn.type(phi) === GC_PTR) graph.refuse("it steps a GC pointer");
    }
    const stored = this.slots.all.filter(({ stores }) => stores.length > 0);
    for (const slot of stored) {
      graph.origin = slot.stores[0];
      if (slot.stream.shape === Shape.Fixed && slot.loads.length > 0) this.addVariable(NO_VALUE, slot);
    }
    if (graph.refusal !== undefined) return;
    for (const variable of variables)
      if (variable.phi !== NO_VALUE) variable.next = this.nodeOf(loop.nextOf(variable.phi));
    for (const slot of stored) this.addStore(slot);
  }

  protected holds(block: Block): boolean {
    return this.context.loops.contains(this.loop.header, block);
  }

  protected originOf(value: Value): Value {
    return this.loop.holds(value) ? value : this.graph.origin;
  }

  protected leafOf(value: Value): Node | undefined {
    const { loop, graph, fn } = this;
    if (loop.isInvariant(value)) return graph.outer(value);
    if (loop.steps.has(value)) return graph.counter(value, laneTypeOf(fn.type(value)));
    if (fn.op(value) !== Op.Load) return this.variables.find(({ phi }) => phi === value)?.node;
    const slot = this.slots.of(value);
    const loaded = this.contentOf(slot, value, this.initialOf(slot, value), (store) => this.storedBy(store)) as Node;
    return fn.type(value) === I1 ? graph.resize(loaded, I1) : loaded;
  }

  private addVariable(phi: Value, slot: Slot | undefined): void {
    const { graph, variables } = this;
    if (variables.length === MOST_VARIABLES) graph.refuse("it carries too many values from one iteration to the next");
    if (graph.refusal !== undefined) return;
    const node = graph.carried(variables.length, slot?.type ?? laneTypeOf(this.fn.type(phi)));
    variables.push({ node, phi, slot, next: node });
  }

  private addStore(slot: Slot): void {
    const { graph, variables } = this;
    const end = this.fn.last(this.loop.latch);
    graph.origin = slot.stores[0];
    const value = this.contentOf(slot, end, undefined, (store) => this.storedBy(store)) as Node;
    if (slot.stream.shape === Shape.Strided) {
      const mask = slot.isAlwaysStored ? graph.always : this.contentOf(slot, end, graph.never, () => graph.always);
      this.stores.push({ slot, value, mask: mask as Node });
      return;
    }
    const own = variables.find((variable) => variable.slot === slot);
    const mirrored = variables.find((variable) => variable.slot === undefined && variable.next === value);
    if (own !== undefined) own.next = value;
    else if (mirrored !== undefined) mirrored.slot = slot;
    else this.hasLastStore = true;
  }

  private storedBy(store: Value): Node {
    const node = this.nodeOf(this.fn.operand(store, 1));
    return node.type === I1 ? this.graph.resize(node, I8) : node;
  }

  /** What the slot held as the iteration started, for the lanes that do this load. */
  private initialOf(slot: Slot, load: Value): Node {
    const { graph } = this;
    const { shape, index } = slot.stream;
    const variable = this.variables.find((known) => known.slot === slot);
    if (variable !== undefined) return variable.node;
    if (shape === Shape.Gathered && index !== undefined) return graph.load(slot.id, slot.type, [this.indexOf(index)]);
    if (slot.isAlwaysTouched) return graph.load(slot.id, slot.type, [], shape === Shape.Fixed);
    const mask = this.maskOf(this.fn.blockOf(load));
    const node = graph.load(slot.id, slot.type, [mask]);
    if (shape === Shape.Strided && node.op === Op.Load) node.zeroUnless = mask;
    return node;
  }

  private indexOf({ value, terms }: Index): Node {
    const { graph } = this;
    let sum = isPointer(this.fn.type(value)) ? graph.int(I64, 0) : this.nodeOf(value);
    for (const term of terms) {
      const wide = graph.resize(this.nodeOf(term.value), I64, term.extension);
      sum = graph.binary(Op.Add, sum, graph.binary(Op.Mul, wide, graph.int(I64, term.factor)));
    }
    return sum;
  }

  /** `meaningOf` the last store to the slot before `place`, or `initial` on the ways that have none. */
  private contentOf(
    slot: Slot,
    place: Value,
    initial: Node | undefined,
    meaningOf: (store: Value) => Node,
  ): Node | undefined {
    const { fn } = this;
    const isEnd = fn.op(place) !== Op.Load;
    const stores = slot.stores.filter((store) => isEnd || this.slots.precedes(store, place));
    return stores.length === 0
      ? initial
      : this.contentAfter(fn.blockOf(place), { stores, initial, meaningOf, known: new Map() });
  }

  private contentAfter(block: Block, search: Search): Node | undefined {
    const { stores, initial, meaningOf, known } = search;
    if (known.has(block)) return known.get(block);
    const last = stores.findLastIndex((store) => this.fn.blockOf(store) === block);
    let content = last < 0 ? initial : meaningOf(stores[last]);
    if (last < 0 && block !== this.loop.header) content = this.merge(block, (from) => this.contentAfter(from, search));
    known.set(block, content);
    return content;
  }
}

interface Search {
  readonly stores: readonly Value[];
  readonly initial: Node | undefined;
  readonly meaningOf: (store: Value) => Node;
  readonly known: Map<Block, Node | undefined>;
}
