// The layer of the Builder for raw control flow: blocks, branches and phis as LLVM has them.
import { type Block as BlockId, ENTRY } from "../graph.js";
import { Intrinsic } from "../intrinsics.js";
import { CERTAIN, Op } from "../opcodes.js";
import { I1, VOID } from "../types.js";
import { checkList, wrongArgument } from "./arguments.js";
import { CallBuilder } from "./calls.js";
import { checkValueType } from "./constants.js";
import { type IntName, idOfSized, type Type } from "./types.js";
import { type Block, ExpectedValue, type Operand, Phi, type Typed, type Value } from "./values.js";

/** The odds that LLVM gives to `__builtin_expect`. */
const LIKELY = 2000 / 2001;

export class BlockBuilder<R extends string> extends CallBuilder {
  /** Whether the current block still lacks a terminator, and so takes instructions. */
  get isOpen(): boolean {
    return this.emitter.isOpen;
  }

  get currentBlock(): Block {
    return this.emitter.handleOf(this.emitter.block);
  }

  /** A new, empty block. Code goes on in the current one until `enter`. */
  block(name?: string): Block {
    return this.emitter.handleOf(this.emitter.addBlock(), name);
  }

  /** Adds what follows to the end of `block`. The block that is left may be entered again later. */
  enter(block: Block): void {
    const { emitter } = this;
    const id = emitter.blockId(block);
    emitter.checkUnfinished();
    if (emitter.hasEnded(id)) throw emitter.error(`"${block.name}" cannot be entered, as it has a terminator`);
    if (!emitter.isInScope(id))
      throw emitter.error(`"${block.name}" must be entered in the try or handler that made it`);
    emitter.enter(id);
  }

  /** A phi at the top of the current block. More entries can be added to it later. */
  phi<T extends string>(type: Type<T>, incoming: readonly (readonly [Operand<NoInfer<T>>, Block])[] = []): Phi<T> {
    const { emitter } = this;
    emitter.needsVerifying = true;
    const phi = new Phi<T>(emitter, emitter.addPhi(checkValueType(idOfSized(type))));
    for (const [value, from] of checkList("the incoming values", incoming)) phi.addIncoming(value, from);
    return phi;
  }

  /** The condition, with the probability that it holds, for the branch, loop or select that it is given to. */
  expect(condition: Operand<"i1">, probability: number): Value<"i1"> {
    if (typeof probability !== "number") throw wrongArgument("a probability", "a number", probability);
    if (!(probability >= 0 && probability <= 1)) throw new RangeError(`${probability} is not a probability`);
    const chance = Math.min(Math.max(Math.round(probability * CERTAIN), 1), CERTAIN - 1);
    return new ExpectedValue(this.emitter, this.emitter.exactly(condition, I1, "the condition"), chance);
  }

  likely(condition: Operand<"i1">): Value<"i1"> {
    return this.expect(condition, LIKELY);
  }

  /** The code that the condition leads to is cold: it goes out of line, and spills stay in it. */
  unlikely(condition: Operand<"i1">): Value<"i1"> {
    return this.expect(condition, 1 - LIKELY);
  }

  br(target: Block): void {
    this.emitter.terminate(Op.Br, [], [this.emitter.blockId(target)]);
  }

  condBr(condition: Operand<"i1">, ifTrue: Block, ifFalse: Block): void {
    this.branch(condition, this.emitter.blockId(ifTrue), this.emitter.blockId(ifFalse));
  }

  switchBr(value: Typed<IntName>, cases: readonly (readonly [number | bigint, Block])[], otherwise: Block): void {
    const { emitter } = this;
    const operands = [emitter.typed(value)];
    const targets = [emitter.blockId(otherwise)];
    for (const [label, block] of checkList("the cases", cases)) {
      operands.push(emitter.operand(label, value.typeId));
      targets.push(emitter.blockId(block));
    }
    emitter.terminate(Op.Switch, operands, targets);
  }

  /** An address for `indirectBr`. It is a constant, so a global's initialiser may hold it. */
  blockAddress(block: Block): Typed<"ptr"> {
    const { emitter } = this;
    const id = emitter.blockId(block);
    emitter.checkUnfinished();
    if (id === ENTRY) throw emitter.error("the address of an entry block cannot be taken");
    return emitter.module.labelOf(emitter.fn, id);
  }

  /** `targets` lists every block that the address may be. */
  indirectBr(address: Typed<"ptr">, targets: readonly Block[]): void {
    const { emitter } = this;
    const ids = checkList("the targets", targets).map((block) => emitter.blockId(block));
    emitter.terminate(Op.IndirectBr, [emitter.typed(address)], ids, ids.length);
  }

  ret(value?: Operand<R>): void {
    const { emitter } = this;
    const { result } = emitter.fn.signature;
    if (result === VOID && value !== undefined) throw emitter.error("ret: the function returns void");
    if (value === undefined) emitter.leaveFor(undefined, () => emitter.terminate(Op.Ret, [], []));
    else emitter.leaveWith(emitter.operand(value, result), undefined, (id) => emitter.terminate(Op.Ret, [id], []));
  }

  /** Promises that control never gets here. */
  unreachable(): void {
    this.emitter.terminate(Op.Unreachable, [], []);
  }

  /** Stops the code with ERR_TRAP. It ends the block. */
  trap(): void {
    this.emitter.many(Op.Intrinsic, VOID, [], Intrinsic.Trap);
    this.unreachable();
  }

  /** @internal */
  protected branch(condition: Operand, ifTrue: BlockId, ifFalse: BlockId): void {
    const { emitter } = this;
    emitter.terminate(Op.CondBr, [emitter.operand(condition, I1)], [ifTrue, ifFalse], emitter.chanceOf(condition));
  }
}
