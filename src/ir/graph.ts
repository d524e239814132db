// The storage of one function body. A value is an index into `nodes`, eight words each; its operands, and after
// them its target blocks, are a run in `pool`. The instructions of a block form a doubly linked list.
//
// There are no use lists. `replace` leaves a forwarding node that `operand` follows, so it takes constant time,
// and the passes that need users compute them (uses.ts).
import { grownLasting, lastingInts } from "./arrays.js";
import { sliceOfWords } from "./bits.js";
import { type Flag, Op } from "./opcodes.js";
import { isComposite, type Type } from "./types.js";

export type Value = number & { readonly brand: "Value" };
export type Block = number & { readonly brand: "Block" };

export const NO_VALUE = 0 as Value;
export const NO_BLOCK = -1 as Block;
export const ENTRY = 0 as Block;

const enum Node {
  /** The opcode in the low byte, the operand count above it. */
  Head,
  /** The type in the low 20 bits, the flags above it. */
  Type,
  Block,
  Next,
  /** Constants are in no list, and keep their second word here. */
  Previous,
  Aux,
  Operands,
  Position,
}

const enum BlockField {
  First,
  Last,
}

export interface Storage {
  readonly nodes: Int32Array;
  readonly pool: Int32Array;
  readonly blocks: Int32Array;
}

export class Graph {
  /** Ids below this exist, though some are removed or replaced. Size side tables by it. */
  valueCount = 1;
  /** Ids below this exist. A block with no instructions is deleted. */
  blockCount = 0;
  /** The position that new nodes get: see positions.ts. */
  currentPosition = 0;
  private nodes: Int32Array;
  private pool: Int32Array;
  private poolSize = 0;
  private blocks: Int32Array;

  constructor(expectedValues: number) {
    this.nodes = lastingInts((expectedValues + 1) << 3);
    this.pool = lastingInts(expectedValues << 1);
    this.blocks = lastingInts(expectedValues >> 1);
  }

  op(value: Value): Op {
    return this.nodes[value << 3] & 0xff;
  }

  type(value: Value): Type {
    return (this.nodes[(value << 3) | Node.Type] & 0xfffff) as Type;
  }

  flags(value: Value): Flag {
    return this.nodes[(value << 3) | Node.Type] >>> 20;
  }

  aux(value: Value): number {
    return this.nodes[(value << 3) | Node.Aux];
  }

  position(value: Value): number {
    return this.nodes[(value << 3) | Node.Position];
  }

  /** NO_BLOCK for parameters, constants and instructions that are not placed. */
  blockOf(value: Value): Block {
    return this.nodes[(value << 3) | Node.Block] as Block;
  }

  /** Stays valid after the value is removed or replaced, so a loop over a block may do either to its current value. */
  next(value: Value): Value {
    return this.nodes[(value << 3) | Node.Next] as Value;
  }

  previous(value: Value): Value {
    return this.nodes[(value << 3) | Node.Previous] as Value;
  }

  operandCount(value: Value): number {
    return this.nodes[value << 3] >>> 8;
  }

  operand(value: Value, index: number): Value {
    const slot = this.nodes[(value << 3) | Node.Operands] + index;
    const operand = this.pool[slot] as Value;
    return (this.nodes[operand << 3] & 0xff) === Op.Forward ? this.refresh(slot) : operand;
  }

  /** The value that now stands for `value`, which may have been replaced since its id was noted. */
  resolve(value: Value): Value {
    let current = value;
    while (this.op(current) === Op.Forward) current = this.aux(current) as Value;
    for (let link = value; link !== current; ) {
      const following = this.aux(link) as Value;
      this.setAux(link, current);
      link = following;
    }
    return current;
  }

  /** The successors of a terminator, repeats included, or the incoming blocks of a phi. */
  targetCount(value: Value): number {
    switch (this.op(value)) {
      case Op.Br:
        return 1;
      case Op.CondBr:
      case Op.Invoke:
        return 2;
      case Op.Phi:
      case Op.Switch:
        return this.operandCount(value);
      case Op.IndirectBr:
        return this.aux(value);
      default:
        return 0;
    }
  }

  target(value: Value, index: number): Block {
    return this.pool[this.nodes[(value << 3) | Node.Operands] + this.operandCount(value) + index] as Block;
  }

  first(block: Block): Value {
    return this.blocks[(block << 1) | BlockField.First] as Value;
  }

  /** The terminator, once the block is complete. */
  last(block: Block): Value {
    return this.blocks[(block << 1) | BlockField.Last] as Value;
  }

  firstAfterPhis(block: Block): Value {
    let value = this.first(block);
    while (this.op(value) === Op.Phi) value = this.next(value);
    return value;
  }

  setOperand(value: Value, index: number, operand: Value): void {
    this.pool[this.nodes[(value << 3) | Node.Operands] + index] = operand;
  }

  setTarget(value: Value, index: number, block: Block): void {
    this.pool[this.nodes[(value << 3) | Node.Operands] + this.operandCount(value) + index] = block;
  }

  /** For an opcode with the same operands; otherwise see `reshape`. */
  setOp(value: Value, op: Op): void {
    this.nodes[value << 3] = (this.nodes[value << 3] & ~0xff) | op;
  }

  setType(value: Value, type: Type): void {
    this.nodes[(value << 3) | Node.Type] = type | (this.flags(value) << 20);
  }

  setFlags(value: Value, flags: Flag): void {
    this.nodes[(value << 3) | Node.Type] = this.type(value) | (flags << 20);
  }

  setAux(value: Value, aux: number): void {
    this.nodes[(value << 3) | Node.Aux] = aux;
  }

  setPosition(value: Value, position: number): void {
    this.nodes[(value << 3) | Node.Position] = position;
  }

  addBlock(): Block {
    if ((this.blockCount + 1) << 1 > this.blocks.length) this.blocks = grownLasting(this.blocks, 16);
    return this.blockCount++ as Block;
  }

  /** A node in no block, whose operands and targets the caller then sets. */
  create(op: Op, type: Type, operandCount: number, aux = 0, targetCount = 0): Value {
    const value = this.valueCount++ as Value;
    const at = value << 3;
    if (at >= this.nodes.length) this.nodes = grownLasting(this.nodes, 128);
    const nodes = this.nodes;
    nodes[at] = op | (operandCount << 8);
    nodes[at | Node.Type] = type;
    nodes[at | Node.Block] = NO_BLOCK;
    nodes[at | Node.Aux] = aux;
    nodes[at | Node.Operands] = this.reserve(operandCount + targetCount);
    nodes[at | Node.Position] = this.currentPosition;
    return value;
  }

  /** Turns a node into another in place, keeping its id, type and place. Operands, targets, aux and flags start at 0. */
  reshape(value: Value, op: Op, operandCount: number, targetCount = 0): void {
    this.nodes[value << 3] = op | (operandCount << 8);
    this.nodes[(value << 3) | Node.Operands] = this.reserve(operandCount + targetCount);
    this.setAux(value, 0);
    this.setFlags(value, 0);
  }

  /** Keeps the first `count` operands of a phi or switch, and their targets. */
  truncate(value: Value, count: number): void {
    const start = this.nodes[(value << 3) | Node.Operands];
    const targets = start + this.operandCount(value);
    for (let i = 0; i < count; i++) this.pool[start + count + i] = this.pool[targets + i];
    this.nodes[value << 3] = this.op(value) | (count << 8);
  }

  /** Keeps the first `count` operands of an instruction that has no targets. */
  dropOperands(value: Value, count: number): void {
    this.nodes[value << 3] = this.op(value) | (count << 8);
  }

  /** Adds `extra` unset entries to a phi or switch. It copies the old ones, so add many at once. */
  extend(value: Value, extra: number): void {
    const count = this.operandCount(value);
    const from = this.nodes[(value << 3) | Node.Operands];
    const to = this.reserve(2 * (count + extra));
    for (let i = 0; i < count; i++) {
      this.pool[to + i] = this.pool[from + i];
      this.pool[to + count + extra + i] = this.pool[from + count + i];
    }
    this.nodes[value << 3] = this.op(value) | ((count + extra) << 8);
    this.nodes[(value << 3) | Node.Operands] = to;
  }

  /** Places a value before `before`, or at the block's end when that is NO_VALUE. */
  insert(value: Value, block: Block, before: Value): void {
    const { nodes, blocks } = this;
    const after = before === NO_VALUE ? this.last(block) : this.previous(before);
    nodes[(value << 3) | Node.Block] = block;
    nodes[(value << 3) | Node.Next] = before;
    nodes[(value << 3) | Node.Previous] = after;
    if (after === NO_VALUE) blocks[(block << 1) | BlockField.First] = value;
    else nodes[(after << 3) | Node.Next] = value;
    if (before === NO_VALUE) blocks[(block << 1) | BlockField.Last] = value;
    else nodes[(before << 3) | Node.Previous] = value;
  }

  /** Takes a value out of its block, to be inserted elsewhere. */
  unlink(value: Value): void {
    const { nodes, blocks } = this;
    const block = this.blockOf(value);
    if (block === NO_BLOCK) return;
    const before = this.next(value);
    const after = this.previous(value);
    if (after === NO_VALUE) blocks[(block << 1) | BlockField.First] = before;
    else nodes[(after << 3) | Node.Next] = before;
    if (before === NO_VALUE) blocks[(block << 1) | BlockField.Last] = after;
    else nodes[(before << 3) | Node.Previous] = after;
    nodes[(value << 3) | Node.Block] = NO_BLOCK;
  }

  /** Deletes an instruction that nothing live uses. */
  remove(value: Value): void {
    this.unlink(value);
    this.nodes[value << 3] = Op.None;
  }

  /** Deletes an instruction or placeholder, and makes all its uses mean `replacement`, which must be another value. */
  replace(value: Value, replacement: Value): void {
    this.unlink(value);
    this.nodes[value << 3] = Op.Forward;
    this.setAux(value, replacement);
  }

  protected secondWord(constant: Value): number {
    return this.nodes[(constant << 3) | Node.Previous];
  }

  protected setSecondWord(constant: Value, word: number): void {
    this.nodes[(constant << 3) | Node.Previous] = word;
  }

  /** The parts of its arrays that are in use. They may share its memory. */
  storage(): Storage {
    const { nodes, pool, blocks } = this;
    return {
      nodes: sliceOfWords(nodes, 0, this.valueCount << 3),
      pool: sliceOfWords(pool, 0, this.poolSize),
      blocks: sliceOfWords(blocks, 0, this.blockCount << 1),
    };
  }

  protected adoptStorage({ nodes, pool, blocks }: Storage): void {
    this.valueCount = nodes.length >> 3;
    this.blockCount = blocks.length >> 1;
    this.poolSize = pool.length;
    this.nodes = nodes;
    this.pool = pool;
    this.blocks = blocks;
  }

  private reserve(words: number): number {
    const start = this.poolSize;
    this.poolSize += words;
    if (this.poolSize > this.pool.length) this.pool = grownLasting(this.pool, this.poolSize + 32);
    return start;
  }

  /** @cold */
  private refresh(slot: number): Value {
    const current = this.resolve(this.pool[slot] as Value);
    this.pool[slot] = current;
    return current;
  }
}

/** Gives other numbers to the composite types and the signatures in a copy of a graph's nodes. */
export function renumberNodes(
  words: Int32Array,
  start: number,
  end: number,
  typeFor: (type: Type) => Type,
  signatureFor: (id: number) => number,
): void {
  for (let at = start; at < end; at += 8) {
    const type = (words[at + Node.Type] & 0xfffff) as Type;
    if (isComposite(type)) words[at + Node.Type] += typeFor(type) - type;
    if ((words[at + Node.Head] & 0xff) === Op.Call) words[at + Node.Aux] = signatureFor(words[at + Node.Aux]);
  }
}
