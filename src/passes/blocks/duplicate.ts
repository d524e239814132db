// Copies a block for some of its predecessors, or a whole loop: how jumps are threaded, and loops rotated and unswitched.
//
// Until `finish`, a use of a copied value outside its block means whichever version ran last, like a variable.
// `finish` then adds the phis for all the copies at once.
import { ints } from "../../ir/arrays.js";
import { addIncoming, incomingIndex, incomingValue, retarget, setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Chains, IntList } from "../../ir/int-list.js";
import { Op } from "../../ir/opcodes.js";
import { type Type, VOID } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { Copier } from "../copy.js";
import { Variables } from "../ssa/variables.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";

/** Editing an edge costs the size of the branch and of the phis that it joins, so larger ones are left alone. */
export const MOST_EDGES = 48;

/** Whether one edge into the block can be edited in constant time. */
export function hasSmallPhis(fn: IrFunction, block: Block): boolean {
  return fn.op(fn.first(block)) !== Op.Phi || fn.operandCount(fn.first(block)) <= MOST_EDGES;
}

export function canRetarget(fn: IrFunction, from: Block): boolean {
  return fn.op(fn.last(from)) !== Op.IndirectBr && fn.targetCount(fn.last(from)) <= MOST_EDGES;
}

export class Duplicator {
  private readonly fn: IrFunction;
  private readonly copier: Copier;
  /** By original value: its variable, plus one. */
  private readonly variables: Int32Array;
  private readonly types = new IntList<Type>();
  /** Pairs of a variable and one of its versions. */
  private readonly versions = new IntList();

  constructor(private readonly context: PassContext) {
    this.fn = context.fn;
    this.copier = new Copier(this.fn);
    this.variables = ints(this.fn.valueCount);
  }

  /** The copy jumps to `target`; with NO_BLOCK it ends as the block does, in a branch to two different blocks. */
  duplicate(block: Block, predecessors: readonly Block[], target: Block): void {
    const { fn, copier } = this;
    const { cursor } = this.context;
    const twin = fn.addBlock();
    const terminator = fn.last(block);
    copier.restart();
    for (let value = fn.first(block); value !== terminator; value = fn.next(value)) {
      if (fn.op(value) === Op.Phi) {
        fn.currentPosition = fn.position(value);
        const phi = cursor.phi(twin, fn.type(value), predecessors.length);
        for (let i = 0; i < predecessors.length; i++) {
          setIncoming(fn, phi, i, incomingValue(fn, value, predecessors[i]), predecessors[i]);
        }
        copier.set(value, phi);
      } else copier.copy(value, twin);
      if (fn.type(value) !== VOID) this.noteVersion(value, copier.get(value));
    }
    const branch = target === NO_BLOCK ? copier.copy(terminator, twin) : cursor.atEnd(twin).br(target);
    for (let i = fn.targetCount(branch) - 1; i >= 0; i--) this.addEdge(block, twin, fn.target(branch, i));
    for (const predecessor of predecessors) retarget(fn, fn.last(predecessor), block, twin);
  }

  /**
   * Copies a loop into new blocks, in the order of `Loops`, and returns the first. The caller makes the preheader lead
   * there. The copy takes `subject` to be `constant`, if one is given.
   */
  duplicateLoop(header: Block, subject: Value, constant: Value): Block {
    const { fn, copier } = this;
    const { loops } = this.context;
    const start = loops.indexOf(header);
    const shift = fn.blockCount - start;
    copier.restart();
    if (constant !== NO_VALUE) copier.set(subject, constant);
    for (let index = start; index < start + loops.size(header); index++) {
      const twin = fn.addBlock();
      for (let value = fn.first(loops.blockAt(index)); value !== NO_VALUE; value = fn.next(value)) {
        const copy = copier.copy(value, twin);
        if (fn.type(value) !== VOID) this.noteVersion(value, copy);
      }
    }
    for (let index = start; index < start + loops.size(header); index++) {
      const block = loops.blockAt(index);
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        const copy = copier.get(value);
        for (let i = fn.targetCount(value) - 1; i >= 0; i--) {
          const target = fn.target(value, i);
          if (fn.op(value) === Op.Phi) fn.setOperand(copy, i, copier.get(fn.operand(value, i)));
          if (loops.contains(header, target)) fn.setTarget(copy, i, (loops.indexOf(target) + shift) as Block);
          else if (fn.op(value) !== Op.Phi) this.addEdge(block, (index + shift) as Block, target);
        }
      }
    }
    return (start + shift) as Block;
  }

  /** Tells the phis of `target` that the copy of a block leads there too. */
  private addEdge(block: Block, twin: Block, target: Block): void {
    const { fn } = this;
    for (let phi = fn.first(target); fn.op(phi) === Op.Phi && incomingIndex(fn, phi, twin) < 0; phi = fn.next(phi)) {
      const input = this.copier.get(incomingValue(fn, phi, block));
      addIncoming(fn, phi, input, twin);
    }
  }

  finish(): void {
    const { fn, context, versions } = this;
    context.edgesChanged();
    removeUnreachableBlocks(context, true);
    const reads = this.findReads();
    if (reads === undefined) return;
    const { dominators, cfg } = context;
    const writes = new Chains(fn.blockCount);
    const scopes = ints(this.types.length).fill(NO_BLOCK);
    for (let i = 0; i < versions.length; i += 2) {
      const variable = versions.at(i);
      const block = fn.blockOf(versions.at(i + 1) as Value);
      if (block === NO_BLOCK) continue;
      writes.add(block, i);
      scopes[variable] =
        scopes[variable] === NO_BLOCK ? block : dominators.commonDominator(scopes[variable] as Block, block);
    }
    const variables = new Variables(context, this.types);
    // Nothing reads a variable above all its versions, and saying so keeps its phis out of the loops around them.
    for (let variable = 0; variable < scopes.length; variable++) {
      if (scopes[variable] !== NO_BLOCK) variables.noteWrite(variable, scopes[variable] as Block);
    }
    for (let index = 0; index < cfg.size; index++) {
      const block = dominators.blockAt(index);
      for (let link = writes.first(block); link !== 0; link = writes.next(link)) {
        variables.noteWrite(versions.at(writes.item(link)), block);
      }
      for (let link = reads.first(block); link !== 0; link = reads.next(reads.next(link))) {
        variables.noteRead(this.variableOf(fn.operand(reads.item(link) as Value, reads.item(reads.next(link)))), block);
      }
    }
    variables.placePhis();
    for (let index = 0; index < cfg.size; index++) {
      const block = dominators.blockAt(index);
      variables.enter(block);
      for (let link = writes.first(block); link !== 0; link = writes.next(link)) {
        variables.write(versions.at(writes.item(link)), versions.at(writes.item(link) + 1) as Value);
      }
      for (let link = reads.first(block); link !== 0; link = reads.next(reads.next(link))) {
        const user = reads.item(link) as Value;
        const operand = reads.item(reads.next(link));
        fn.setOperand(user, operand, variables.read(this.variableOf(fn.operand(user, operand))));
      }
      variables.leave(block);
    }
  }

  private noteVersion(original: Value, copy: Value): void {
    const { versions } = this;
    if (this.variables[original] === 0) {
      this.variables[original] = this.types.push(this.fn.type(original)) + 1;
      versions.push(this.variableOf(original));
      versions.push(original);
    }
    versions.push(this.variableOf(original));
    versions.push(copy);
  }

  private variableOf(value: Value): number {
    return value < this.variables.length ? this.variables[value] - 1 : -1;
  }

  /** By block: each user and then the index of its operand. A phi reads at the end of its predecessor. */
  private findReads(): Chains | undefined {
    const { fn } = this;
    let reads: Chains | undefined;
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      for (let user = fn.first(block); user !== NO_VALUE; user = fn.next(user)) {
        for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
          const operand = fn.operand(user, i);
          if (this.variableOf(operand) < 0) continue;
          const place = fn.op(user) === Op.Phi ? fn.target(user, i) : block;
          if (place === fn.blockOf(operand)) continue;
          reads ??= new Chains(fn.blockCount);
          reads.add(place, i);
          reads.add(place, user);
        }
      }
    }
    return reads;
  }
}
