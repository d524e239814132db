// The state behind a Builder: where code goes, how operands become ids, and the checks that each instruction passes.
import { GraftError } from "../../errors.js";
import { Cfg } from "../cfg.js";
import { Cursor } from "../cursor.js";
import { setIncoming } from "../edges.js";
import { markInvoked } from "../exceptions.js";
import type { IrFunction } from "../function.js";
import { type Block as BlockId, ENTRY, type Value as Id, NO_BLOCK, NO_VALUE } from "../graph.js";
import { Flag, isTerminator, Op } from "../opcodes.js";
import { alignOf, sizeOf, type Type, typeName, VOID } from "../types.js";
import { checkInstruction } from "../verify/instructions.js";
import { instructionName, mustBe } from "../verify/problems.js";
import { checkList, describe, wrongArgument } from "./arguments.js";
import { literalOf } from "./constants.js";
import { GrowingDominators } from "./dominance.js";
import type { ModuleBuilder } from "./module.js";
import { encloses, guardOf, type Scope } from "./scope.js";
import { Block, ExpectedValue, type Operand, type Result, Typed, Value } from "./values.js";

const OUT_OF_SCOPE =
  "is used where some path has not defined it, as after the branch or loop that made it; pass it in a variable";

export class Emitter {
  /** Whether the checks made on the way may have missed something, as they can with raw blocks and regions. */
  needsVerifying = false;
  isFinished: boolean;
  /** The entries of the parallel regions that are open. */
  readonly parallelRegions: Id[] = [];
  openRegionCount = 0;
  /** The innermost one that is being built. */
  scope: Scope | undefined = undefined;
  /** The scope that each block was made in, if any. */
  private readonly scopes = new Map<BlockId, Scope>();
  private readonly cursor: Cursor;
  private readonly dominators = new GrowingDominators();
  private firstOwnBlock = 0;
  private readonly handles: (Block | undefined)[] = [];
  /** By phi: pairs of a value and a block. A phi gets its entries at the end, when their number is known. */
  private readonly incoming = new Map<Id, number[]>();

  /** Begins the function's body. If it has one already, code can be added only after `resume`. */
  constructor(
    readonly module: ModuleBuilder,
    readonly fn: IrFunction,
  ) {
    this.cursor = new Cursor(fn);
    this.isFinished = !fn.isDeclaration;
    if (this.isFinished) return;
    this.addBlock();
    this.dominators.startAtEntry();
  }

  /** Continues a block that has lost its terminator, until the next `finish`. The caller verifies the result. */
  resume(block: BlockId): void {
    this.isFinished = false;
    this.firstOwnBlock = this.fn.blockCount;
    this.dominators.grow(this.fn.blockCount);
    this.cursor.atEnd(block);
  }

  get block(): BlockId {
    return this.cursor.block;
  }

  get isOpen(): boolean {
    return !this.isFinished && !this.hasEnded(this.cursor.block);
  }

  /** False in code that no edge made so far leads to. */
  get isReached(): boolean {
    return this.dominators.isReached(this.cursor.block);
  }

  error(message: string): GraftError {
    return new GraftError("ERR_VERIFY", `in @${this.fn.name}: ${message}`);
  }

  /** The cursor, for instructions that are right by construction. */
  open(): Cursor {
    if (this.isOpen) return this.cursor;
    this.checkUnfinished();
    const last = instructionName(this.fn, this.fn.last(this.block));
    throw this.error(`the block has already ended with ${last}; test isOpen, or enter another block`);
  }

  checkUnfinished(): void {
    if (this.isFinished) throw this.error("the function is finished: a builder works only inside its callback");
  }

  checkOwner(owner: Emitter, kind: string): void {
    if (owner !== this) throw this.error(`the ${kind} belongs to another function body, @${owner.fn.name}`);
  }

  use(value: Value, block = this.cursor.block): Id {
    const { fn } = this;
    if (value.emitter.fn !== fn) this.checkOwner(value.emitter, "value");
    const id = fn.resolve(value.id);
    const home = fn.blockOf(id);
    if (home === block || home === NO_BLOCK || this.dominators.mayDominate(home, block)) return id;
    throw this.error(`the result of ${instructionName(fn, id)} (${typeName(fn.type(id))}) ${OUT_OF_SCOPE}`);
  }

  /** An operand that must bring its own type. */
  typed(operand: Operand): Id {
    if (operand instanceof Typed) return operand.read(this);
    const isLiteral = operand === null || ["number", "bigint", "boolean"].includes(typeof operand);
    if (!isLiteral) throw wrongArgument("an operand", "a value, variable, global or function", operand);
    throw new TypeError(`nothing here gives ${describe(operand)} a type: write constant(type, ${describe(operand)})`);
  }

  typedList(role: string, operands: readonly Operand[] = []): Id[] {
    return checkList(role, operands).map((operand) => this.typed(operand));
  }

  /** An operand that, if it is a literal, has this type. */
  operand(operand: Operand, type: Type): Id {
    return operand instanceof Typed ? operand.read(this) : literalOf(this.fn, type, operand);
  }

  exactly(operand: Operand, type: Type, role: string): Id {
    return this.checkType(this.operand(operand, type), type, role);
  }

  /** The type that two operands share, of which one may be a literal. */
  commonType(first: Operand, second: Operand): Type {
    if (first instanceof Typed) return first.typeId;
    return second instanceof Typed ? second.typeId : this.fn.type(this.typed(first));
  }

  chanceOf(condition: Operand): number {
    return condition instanceof ExpectedValue ? condition.chance : 0;
  }

  wrap<T extends string>(id: Id): Value<T> {
    return new Value(this, id);
  }

  result<T extends string>(id: Id): Result<T> {
    return (this.fn.type(id) === VOID ? undefined : new Value(this, id)) as Result<T>;
  }

  unary(op: Op, type: Type, operand: Id, aux = 0, flags = Flag.None): Id {
    const id = this.fn.create(op, type, 1, aux);
    this.fn.setOperand(id, 0, operand);
    return this.commit(id, flags);
  }

  pair(op: Op, type: Type, first: Id, second: Id, aux = 0, flags = Flag.None): Id {
    const id = this.fn.create(op, type, 2, aux);
    this.fn.setOperand(id, 0, first);
    this.fn.setOperand(id, 1, second);
    return this.commit(id, flags);
  }

  many(op: Op, type: Type, operands: readonly Id[], aux = 0, flags = Flag.None): Id {
    return this.commit(this.create(op, type, operands, aux, 0), flags);
  }

  /** An edge that leaves a scope goes by way of its clean-up. */
  terminate(op: Op, operands: readonly Id[], targets: readonly BlockId[], aux = 0): void {
    const leaving =
      this.scopes.size === 0 ? [] : targets.filter((target) => this.leavesGuardFor(this.scopes.get(target)));
    if (leaving.length === 0) {
      this.endBlock(op, operands, targets, aux);
      return;
    }
    if (op === Op.IndirectBr) throw this.error("an indirectBr cannot leave a handler, or a try that has a finally");
    const { block } = this;
    const edges = new Map(leaving.map((target) => [target, this.addBlock()]));
    this.endBlock(
      op,
      operands,
      targets.map((target) => edges.get(target) ?? target),
      aux,
    );
    for (const [target, edge] of edges) {
      this.enter(edge);
      this.jump(target);
    }
    this.enter(block);
  }

  /** Likewise. */
  jump(target: BlockId): void {
    if (this.scope === undefined) this.link(target);
    else this.leaveFor(this.scopes.get(target), () => this.link(target));
  }

  /** A jump that takes no notice of scopes. */
  link(target: BlockId): void {
    this.fn.setPosition(this.open().br(target), this.fn.currentPosition);
    this.dominators.addEdge(this.block, target);
  }

  /** Ends the current block. `onward` is built where the clean-ups on the way to the scope have run. */
  leaveFor(scope: Scope | undefined, onward: () => void): void {
    this.open();
    if (this.leavesGuardFor(scope)) guardOf(this.scope)?.leave?.(() => this.leaveFor(scope, onward));
    else onward();
  }

  /** The same, with a value. Other paths share the clean-ups, so it passes them in a variable. */
  leaveWith(value: Id, scope: Scope | undefined, onward: (value: Id) => void): void {
    if (!this.leavesGuardFor(scope)) {
      onward(value);
      return;
    }
    const { fn } = this;
    const type = fn.type(value);
    const slot = this.open().stackSlot(sizeOf(type), alignOf(type));
    // Or else it would seem to be live all round a loop that holds the try.
    const { first } = guardOf(this.scope) as Scope;
    const clearing = new Cursor(fn).atEnd(first);
    clearing.before = fn.firstAfterPhis(first);
    clearing.store(slot, fn.zero(type));
    this.open().store(slot, value);
    this.leaveFor(scope, () => onward(this.open().load(type, slot)));
  }

  /** Lets the call that has just been placed unwind to the scope's handler. */
  unwindFrom(call: Id): Id {
    if (this.scope === undefined) return call;
    const handler = this.scope.handler();
    const normal = this.addBlock();
    markInvoked(this.fn, call);
    this.endBlock(Op.Invoke, handler.operands, [normal, handler.block], 1);
    this.enter(normal);
    return call;
  }

  /** Whether code that is added to the block now has the handlers and clean-ups that edges to it reckon with. */
  isInScope(block: BlockId): boolean {
    const scope = this.scopes.get(block);
    return encloses(scope, this.scope) && guardOf(scope) === guardOf(this.scope);
  }

  /** Whether it is certain that nothing leads to the current block. */
  get isDead(): boolean {
    return !this.isReached && !this.needsVerifying && this.firstOwnBlock === 0;
  }

  private leavesGuardFor(scope: Scope | undefined): boolean {
    const guard = guardOf(scope);
    if (!encloses(guard, this.scope)) throw this.error("a branch cannot enter a handler, or a try that has a finally");
    return guard !== guardOf(this.scope);
  }

  private endBlock(op: Op, operands: readonly Id[], targets: readonly BlockId[], aux: number): void {
    const id = this.create(op, VOID, operands, aux, targets.length);
    for (let i = 0; i < targets.length; i++) {
      if (targets[i] === ENTRY) throw this.error("the entry block cannot have predecessors");
      this.fn.setTarget(id, i, targets[i]);
    }
    this.commit(id, Flag.None);
    for (const target of targets) this.dominators.addEdge(this.block, target);
  }

  addBlock(): BlockId {
    this.checkUnfinished();
    const block = this.fn.addBlock();
    if (this.scope !== undefined) this.scopes.set(block, this.scope);
    this.dominators.grow(this.fn.blockCount);
    return block;
  }

  enter(block: BlockId): void {
    this.cursor.atEnd(block);
    this.dominators.fix(block);
  }

  hasEnded(block: BlockId): boolean {
    return isTerminator(this.fn.op(this.fn.last(block)));
  }

  handleOf(block: BlockId, name = `block ${block}`): Block {
    this.needsVerifying = true;
    this.handles[block] ??= new Block(this, block, name);
    return this.handles[block];
  }

  blockId(block: Block): BlockId {
    if (!(block instanceof Block)) throw wrongArgument("a block", "one from block() or currentBlock", block);
    this.checkOwner(block.emitter, "block");
    return block.id;
  }

  /** After the phis that the current block has already. */
  addPhi(type: Type): Id {
    this.open();
    const phi = this.fn.create(Op.Phi, type, 0);
    const last = this.fn.last(this.block);
    this.fn.insert(phi, this.block, this.fn.op(last) === Op.Phi ? NO_VALUE : this.fn.first(this.block));
    this.incoming.set(phi, []);
    return phi;
  }

  addIncoming(phi: Id, operand: Operand, from: BlockId): void {
    this.checkUnfinished();
    const type = this.fn.type(phi);
    const id = operand instanceof Value ? this.use(operand, from) : this.operand(operand, type);
    this.addIncomingId(phi, this.checkType(id, type, "an incoming value"), from);
  }

  addIncomingId(phi: Id, value: Id, from: BlockId): void {
    this.incoming.get(phi)?.push(value, from);
  }

  finish(): void {
    const { fn } = this;
    this.isFinished = true;
    for (const [phi, entries] of this.incoming) {
      fn.reshape(phi, Op.Phi, entries.length / 2, entries.length / 2);
      for (let i = 0; i < entries.length; i += 2)
        setIncoming(fn, phi, i / 2, entries[i] as Id, entries[i + 1] as BlockId);
    }
    this.incoming.clear();
    this.closeDeadEnds();
  }

  /** A block may lack a terminator only if nothing leads to it. */
  private closeDeadEnds(): void {
    const { fn } = this;
    const unended: BlockId[] = [];
    for (let block = this.firstOwnBlock as BlockId; block < fn.blockCount; block++) {
      if (this.hasEnded(block)) continue;
      unended.push(block);
      this.cursor.atEnd(block).place(Op.Unreachable, VOID, 0);
    }
    if (unended.length === 0) return;
    const cfg = new Cfg(fn);
    const reached = unended.find((block) => cfg.isReachable(block));
    if (reached === undefined) return;
    const name = this.handles[reached]?.name;
    if (name !== undefined) throw this.error(`"${name}" has no terminator: end it with a branch or ret`);
    throw this.error(`a path reaches the end of the function without returning ${typeName(fn.signature.result)}`);
  }

  private checkType(id: Id, type: Type, role: string): Id {
    if (this.fn.type(id) !== type) throw this.error(mustBe(role, typeName(type), this.fn.type(id)));
    return id;
  }

  private create(op: Op, type: Type, operands: readonly Id[], aux: number, targetCount: number): Id {
    const id = this.fn.create(op, type, operands.length, aux, targetCount);
    for (let i = 0; i < operands.length; i++) this.fn.setOperand(id, i, operands[i]);
    return id;
  }

  /** A refused instruction leaves the block as it was. */
  private commit(id: Id, flags: Flag): Id {
    const { fn } = this;
    if (flags !== Flag.None) fn.setFlags(id, flags);
    const problem = this.isOpen ? checkInstruction(fn, id) : "";
    if (problem === undefined) {
      fn.insert(id, this.cursor.block, NO_VALUE);
      return id;
    }
    const name = instructionName(fn, id);
    fn.remove(id);
    this.open();
    throw this.error(`${name}: ${problem}`);
  }
}
