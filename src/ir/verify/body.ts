// The rules that depend on where instructions stand: block shape, phis against predecessors, and dominance.
import { bytes, ints } from "../arrays.js";
import { Cfg } from "../cfg.js";
import { Dominators } from "../dominators.js";
import { accessBefore } from "../effects.js";
import { invokedCall, isInvoked, namesPersonality } from "../exceptions.js";
import type { IrFunction } from "../function.js";
import { type Block, ENTRY, NO_BLOCK, NO_VALUE, type Value } from "../graph.js";
import { Chains } from "../int-list.js";
import { Intrinsic } from "../intrinsics.js";
import { MAX_SITE_BYTES } from "../limits.js";
import { type IrModule, isThreadLocal } from "../module.js";
import { isSite, isTerminator, Op } from "../opcodes.js";
import { isComposite, memberCount, memberType, TOKEN, typeName, VOID } from "../types.js";
import { checkInstruction } from "./instructions.js";
import { describeValue, instructionName, operandType } from "./problems.js";
import { verifyRegions } from "./regions.js";

export class BodyVerifier {
  /** By value: an instruction that the walk has passed, or a constant that it has checked. */
  private readonly seen: Uint8Array;
  /** Distinct predecessors, reachable or not. */
  private readonly predecessors: Chains<Block>;
  /** By block: the last phi that still awaited an entry for it. */
  private readonly awaitedBy: Int32Array;
  private readonly dominators: Dominators;
  private hasInvokes = false;
  private personality = NO_VALUE;

  constructor(
    private readonly module: IrModule,
    private readonly fn: IrFunction,
  ) {
    this.seen = bytes(fn.valueCount);
    this.predecessors = new Chains(fn.blockCount);
    this.awaitedBy = ints(fn.blockCount);
    if (fn.first(ENTRY) === NO_VALUE) throw module.error("ERR_VERIFY", "the entry block is empty", fn);
    for (let block = ENTRY; block < fn.blockCount; block++) this.checkEdges(block);
    this.dominators = new Dominators(new Cfg(fn));
  }

  run(): void {
    const { fn } = this;
    for (let block = ENTRY; block < fn.blockCount; block++) this.checkBlock(block);
    if (fn.regions.length > 0) verifyRegions(this.module, this.dominators);
  }

  private checkEdges(block: Block): void {
    const { fn, predecessors } = this;
    const terminator = fn.last(block);
    if (terminator === NO_VALUE) return;
    if (!isTerminator(fn.op(terminator))) this.fail(terminator, "it ends its block, but is not a terminator");
    if (fn.op(terminator) === Op.Invoke) this.hasInvokes = true;
    for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
      const target = fn.target(terminator, i);
      if (target === ENTRY) this.fail(terminator, "the entry block cannot have predecessors");
      if (target >>> 0 >= fn.blockCount || fn.first(target) === NO_VALUE) {
        this.fail(terminator, "it leads to a block that is empty or not defined");
      }
      const newest = predecessors.first(target);
      if (newest === 0 || predecessors.item(newest) !== block) predecessors.add(target, block);
    }
  }

  private checkBlock(block: Block): void {
    const { fn, seen } = this;
    const isReachable = this.dominators.cfg.isReachable(block);
    let inPhis = true;
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      const op = fn.op(value);
      if (op === Op.Phi) {
        if (!inPhis) this.fail(value, "phis must come first in their block");
        this.checkPhi(value, block);
      } else {
        inPhis = false;
        this.checkOperands(value, block, isReachable);
        if (op >= Op.Call) this.checkPlace(value, op);
      }
      if (fn.type(value) === TOKEN && op !== Op.RegionEntry) this.refuseToken(value);
      const problem = checkInstruction(fn, value);
      if (problem !== undefined) this.fail(value, problem);
      if (op === Op.Intrinsic && fn.aux(value) === Intrinsic.ThreadLocalAddress) this.checkThreadLocal(value);
      seen[value] = 1;
    }
  }

  /** Older releases of LLVM may merge several variables into one operand. */
  private checkThreadLocal(address: Value): void {
    const { fn, module } = this;
    const operand = fn.operand(address, 0);
    const candidates = fn.op(operand) === Op.Symbol ? [module.symbols[fn.symbolOf(operand)]] : module.symbols;
    if (!candidates.some(isThreadLocal)) this.fail(address, "its operand must be a thread-local variable");
  }

  private checkOperands(user: Value, block: Block, isReachable: boolean): void {
    const { fn, seen } = this;
    for (let i = 0, count = fn.operandCount(user); i < count; i++) {
      const operand = fn.operand(user, i);
      const home = fn.blockOf(operand);
      if (home === NO_BLOCK || operand === NO_VALUE) {
        if (seen[operand] === 0) this.checkUnplaced(user, operand);
      } else if (isReachable && (home === block ? seen[operand] === 0 : !this.dominators.dominates(home, block))) {
        this.refuseUse(user, operand);
      } else if (this.hasInvokes && isReachable && home !== block && fn.op(user) !== Op.Relocate) {
        this.checkReturned(user, operand, block);
      }
      const type = fn.type(operand);
      if (type === TOKEN && fn.op(user) !== Op.RegionExit) this.refuseToken(user);
      if (type === VOID && fn.op(user) !== Op.Relocate) this.fail(user, `operand ${i} is void`);
    }
  }

  private checkPhi(phi: Value, block: Block): void {
    const { fn, predecessors, awaitedBy, dominators } = this;
    let missing = 0;
    for (let link = predecessors.first(block); link !== 0; link = predecessors.next(link)) {
      awaitedBy[predecessors.item(link)] = phi;
      missing++;
    }
    for (let i = 0; i < fn.operandCount(phi); i++, missing--) {
      const from = fn.target(phi, i);
      if (awaitedBy[from] === -phi) this.fail(phi, `entry ${i} names the same block as an earlier one`);
      if (awaitedBy[from] !== phi) this.fail(phi, `entry ${i} names a block that is not a predecessor`);
      awaitedBy[from] = -phi;
      const operand = fn.operand(phi, i);
      const home = fn.blockOf(operand);
      if (home === NO_BLOCK || operand === NO_VALUE) this.checkUnplaced(phi, operand);
      else if (!dominators.dominates(home, from) && dominators.cfg.isReachable(from)) this.refuseUse(phi, operand);
      else if (this.hasInvokes && dominators.cfg.isReachable(from)) {
        const isOnNormalEdge =
          from === home && fn.op(fn.last(from)) === Op.Invoke && fn.target(fn.last(from), 0) === block;
        if (!isOnNormalEdge) this.checkReturned(phi, operand, from);
      }
    }
    if (missing > 0) this.fail(phi, `it needs an entry for each predecessor of its block, and lacks ${missing}`);
  }

  /** The result of an invoked call exists only beyond its normal edge. */
  private checkReturned(user: Value, call: Value, block: Block): void {
    const { fn, dominators } = this;
    const { cfg } = dominators;
    const home = fn.blockOf(call);
    if (!isInvoked(fn, call) || fn.op(fn.last(home)) !== Op.Invoke) return;
    const normal = fn.target(fn.last(home), 0);
    if (!dominators.dominates(normal, block)) this.refuseUse(user, call);
    for (let i = cfg.predecessorCount(normal) - 1; i >= 0; i--) {
      const from = cfg.predecessor(normal, i);
      if (from !== home && !dominators.dominates(normal, from)) this.refuseUse(user, call);
    }
  }

  /** A parameter or a constant. The recursion is as deep as the constant's type. */
  private checkUnplaced(user: Value, operand: Value): void {
    const { fn, seen } = this;
    const op = fn.op(operand);
    if (seen[operand] !== 0) return;
    if (op < Op.Param || op > Op.Symbol) this.fail(user, "it uses a value that is not defined");
    if (op === Op.Symbol && this.module.symbols[fn.symbolOf(operand)] === undefined) {
      this.fail(user, "it uses a symbol that is neither defined nor declared");
    }
    if (op === Op.Aggregate) this.checkAggregate(user, operand);
    seen[operand] = 1;
  }

  private checkAggregate(user: Value, constant: Value): void {
    const { fn } = this;
    const type = fn.type(constant);
    const count = fn.operandCount(constant);
    let isValid = isComposite(type) && memberCount(type) === count;
    for (let i = 0; isValid && i < count; i++) {
      const member = fn.operand(constant, i);
      isValid = operandType(fn, constant, i) === memberType(type, i) && fn.op(member) !== Op.Param;
      if (isValid) this.checkUnplaced(user, member);
    }
    if (!isValid) this.fail(user, `the members of a constant do not match its type, ${typeName(type)}`);
  }

  private checkPlace(value: Value, op: Op): void {
    const { fn } = this;
    if (isInvoked(fn, value)) {
      const last = fn.last(fn.blockOf(value));
      if (fn.op(last) !== Op.Invoke || invokedCall(fn, last) !== value)
        this.fail(value, "it is parted from its invoke");
    } else if (namesPersonality(op)) {
      this.personality ||= fn.operand(value, 0);
      if (fn.operand(value, 0) !== this.personality) this.fail(value, "a function can have only one personality");
    }
    if (isTerminator(op)) {
      if (fn.next(value) !== NO_VALUE) this.fail(value, "a terminator must be last in its block");
    } else if (fn.isMustTail(value) && !this.isReturnedAtOnce(value)) {
      this.fail(value, "a musttail call must be followed by a ret of its result");
    } else if (op === Op.Intrinsic) {
      if (fn.aux(value) === Intrinsic.VaStart && fn.signature.fixedCount < 0) {
        this.fail(value, "the function is not variadic");
      }
      if (fn.aux(value) === Intrinsic.Faulted && accessBefore(this.module, fn, value) === NO_VALUE) {
        this.fail(value, "it must follow a faulting load or store in its block, with no other effect between them");
      }
    } else if (isSite(op)) {
      if (op === Op.Deoptimize && !this.isReturnedAtOnce(value)) {
        this.fail(value, "it must be followed by a ret of its result");
      }
      if (fn.site(value).byteCount > MAX_SITE_BYTES) {
        throw this.module.error("ERR_LIMIT", `a site may span at most ${MAX_SITE_BYTES} bytes`, fn, value);
      }
    }
  }

  private isReturnedAtOnce(call: Value): boolean {
    const { fn } = this;
    let result = call;
    let following = fn.next(call);
    if (fn.op(following) === Op.Bitcast && fn.operand(following, 0) === call) {
      result = following;
      following = fn.next(following);
    }
    // Legalisation returns a struct as its fields.
    const isSplit = fn.op(following) === Op.ExtractValue;
    while (fn.op(following) === Op.ExtractValue && fn.operand(following, 0) === call) following = fn.next(following);
    if (fn.op(following) !== Op.Ret) return false;
    const count = fn.operandCount(following);
    return isSplit ? count > 1 : count === 0 || fn.operand(following, 0) === result;
  }

  private refuseUse(user: Value, operand: Value): never {
    const { fn } = this;
    if (fn.op(user) === Op.RegionExit) this.fail(user, "a region's entry must dominate its exit");
    if (fn.op(user) === Op.Relocate) this.fail(user, "it must follow its statepoint on every path");
    const subject = describeValue(this.module, fn, operand);
    this.fail(user, `${subject} does not dominate this use: some path reaches the use without defining it`);
  }

  private refuseToken(value: Value): never {
    const op = this.fn.op(value);
    if (op === Op.Phi) this.fail(value, "a token cannot pass through a phi");
    if (op === Op.Select) this.fail(value, "a token cannot pass through a select");
    this.fail(value, "only a region entry may yield a token, and only its exit may use it");
  }

  private fail(value: Value, problem: string): never {
    throw this.module.error("ERR_VERIFY", `${instructionName(this.fn, value)}: ${problem}`, this.fn, value);
  }
}
