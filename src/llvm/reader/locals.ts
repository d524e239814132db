// The names inside one function. Values and blocks may be used before they are defined:
//
// - such a value is a placeholder until its definition replaces it;
// - a branch or phi holds the names of its blocks until the function ends, so blocks are numbered in the text's order.
import { grown, ints } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { type Type, typeName } from "../../ir/types.js";
import type { Lexer } from "./lexer.js";

/** In place of a name's key: the value or block takes the next number. */
export const UNNAMED = -1;

/** The low two bits of a binding; the value or block is above them. */
const enum Kind {
  Unbound,
  Placeholder,
  Value,
  Block,
}

export class Locals {
  /** The name of each block of the current function. */
  blockNames: number[] = [];
  private fn!: IrFunction;
  /** By key. A binding is stored with `base` added, so raising `base` forgets all of the last function's. */
  private bindings = ints(128);
  private base = 0;
  private nextNumber = 0;
  /** Pairs of a name and the offset of its use. */
  private readonly forwardUses: number[] = [];
  private readonly blockUses: number[] = [];
  private readonly withTargets: Value[] = [];

  constructor(private readonly lexer: Lexer) {}

  begin(fn: IrFunction): void {
    this.fn = fn;
    this.nextNumber = 0;
    this.blockNames = [];
    this.forwardUses.length = 0;
    this.blockUses.length = 0;
    this.withTargets.length = 0;
  }

  /** The value of a name that is written with this type. */
  use(name: number, type: Type, offset: number): Value {
    const binding = this.bindingOf(name);
    const kind: Kind = binding & 3;
    if (kind === Kind.Unbound) {
      const placeholder = this.fn.create(Op.None, type, 0);
      this.bind(name, placeholder, Kind.Placeholder);
      this.forwardUses.push(name, offset);
      return placeholder;
    }
    const value = (binding >> 2) as Value;
    if (kind === Kind.Block)
      throw this.lexer.error("ERR_VERIFY", `${this.spell(name)} is a block, not a value`, offset);
    if (this.fn.type(value) !== type) throw this.mismatch(name, this.fn.type(value), type, offset);
    return value;
  }

  define(written: number, value: Value, offset: number): void {
    const name = this.number(written, offset);
    const binding = this.bindingOf(name);
    if (binding !== 0) this.replacePlaceholder(name, binding, value, offset);
    this.bind(name, value, Kind.Value);
  }

  defineBlock(written: number, offset: number): Block {
    const name = this.number(written, offset);
    const binding = this.bindingOf(name);
    if ((binding & 3) === Kind.Placeholder) {
      throw this.lexer.error("ERR_VERIFY", `${this.spell(name)} is a block, but is used as a value`, offset);
    }
    if (binding !== 0) throw this.redefinition(name, offset);
    const block = this.fn.addBlock();
    this.bind(name, block, Kind.Block);
    this.blockNames.push(name);
    return block;
  }

  /** What stands for the block among the targets of an instruction that is then given to `addBranch`. */
  useBlock(name: number, offset: number): Block {
    return (this.blockUses.push(name, offset) - 2) as Block;
  }

  addBranch(value: Value): void {
    this.withTargets.push(value);
  }

  /** Checks that every name is defined, and puts the blocks in place. */
  finish(): void {
    const { fn, forwardUses } = this;
    for (let i = 0; i < forwardUses.length; i += 2) {
      if ((this.bindingOf(forwardUses[i]) & 3) === Kind.Placeholder) {
        throw this.lexer.error("ERR_PARSE", `${this.spell(forwardUses[i])} is not defined`, forwardUses[i + 1]);
      }
    }
    const entryOfBlock = ints(fn.blockCount);
    for (const value of this.withTargets) {
      const count = fn.targetCount(value);
      for (let i = 0; i < count; i++) fn.setTarget(value, i, this.resolveBlock(fn.target(value, i)));
      if (fn.op(value) === Op.Phi) this.dropRepeatedEntries(value, entryOfBlock);
    }
    this.forget();
  }

  forget(): void {
    this.base += 4 * Math.max(this.fn.valueCount, this.fn.blockCount);
  }

  private resolveBlock(use: number): Block {
    const name = this.blockUses[use];
    const binding = this.bindingOf(name);
    if ((binding & 3) === Kind.Block) return (binding >> 2) as Block;
    const offset = this.blockUses[use + 1];
    if (binding === 0) throw this.lexer.error("ERR_PARSE", `block ${this.spell(name)} is not defined`, offset);
    throw this.lexer.error("ERR_VERIFY", `${this.spell(name)} is a value, not a block`, offset);
  }

  /** LLVM gives a phi one entry for each edge, and the IR one for each predecessor. */
  private dropRepeatedEntries(phi: Value, entryOfBlock: Int32Array): void {
    const { fn } = this;
    const count = fn.operandCount(phi);
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const block = fn.target(phi, i);
      const value = fn.operand(phi, i);
      const earlier = entryOfBlock[block];
      if (earlier >= kept || fn.target(phi, earlier) !== block) {
        entryOfBlock[block] = kept;
        fn.setOperand(phi, kept, value);
        fn.setTarget(phi, kept++, block);
      } else if (!this.areSame(fn.operand(phi, earlier), value)) {
        const message = `the phi has two different values for block ${this.spell(this.blockNames[block])}`;
        throw this.lexer.error("ERR_VERIFY", message, fn.position(phi) - 1);
      }
    }
    if (kept < count) fn.truncate(phi, kept);
  }

  /** Aggregates and constant expressions are made anew wherever they are written. Those of a phi share its position. */
  private areSame(first: Value, second: Value): boolean {
    const { fn } = this;
    if (first === second) return true;
    const count = fn.operandCount(first);
    if (count === 0 || count !== fn.operandCount(second) || fn.position(first) !== fn.position(second)) return false;
    if (fn.op(first) !== fn.op(second) || fn.aux(first) !== fn.aux(second)) return false;
    for (let i = 0; i < count; i++) if (!this.areSame(fn.operand(first, i), fn.operand(second, i))) return false;
    return true;
  }

  private replacePlaceholder(name: number, binding: number, value: Value, offset: number): void {
    const { fn } = this;
    if ((binding & 3) !== Kind.Placeholder) throw this.redefinition(name, offset);
    const placeholder = (binding >> 2) as Value;
    if (fn.type(placeholder) !== fn.type(value)) {
      throw this.mismatch(name, fn.type(value), fn.type(placeholder), fn.position(placeholder) - 1);
    }
    if (fn.resolve(value) === placeholder) {
      throw this.lexer.error("ERR_VERIFY", `${this.spell(name)} is defined in terms of itself`, offset);
    }
    fn.replace(placeholder, value);
  }

  private number(name: number, offset: number): number {
    if (name === UNNAMED) return 2 * this.nextNumber++;
    if (name & 1) return name;
    if (name >> 1 < this.nextNumber) {
      const message = `${this.spell(name)} is out of order or defined twice: the next free number is %${this.nextNumber}`;
      throw this.lexer.error("ERR_PARSE", message, offset);
    }
    this.nextNumber = (name >> 1) + 1;
    return name;
  }

  private bindingOf(name: number): number {
    return name < this.bindings.length ? Math.max(0, this.bindings[name] - this.base) : 0;
  }

  private bind(name: number, id: number, kind: Kind): void {
    if (name >= this.bindings.length) this.bindings = grown(this.bindings, name + 1);
    this.bindings[name] = this.base + ((id << 2) | kind);
  }

  private spell(name: number): string {
    return `%${this.lexer.nameOf(name)}`;
  }

  private redefinition(name: number, offset: number): Error {
    return this.lexer.error("ERR_PARSE", `${this.spell(name)} is defined twice`, offset);
  }

  private mismatch(name: number, actual: Type, written: Type, offset: number): Error {
    const message = `${this.spell(name)} has type ${typeName(actual)}, but is used as ${typeName(written)}`;
    return this.lexer.error("ERR_VERIFY", message, offset);
  }
}
