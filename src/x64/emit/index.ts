// Writes an allocated function into the module's text, with its frame, its unwind rows and its sites' records.

import { Attribute } from "../../ir/function.js";
import { Flag } from "../../ir/opcodes.js";
import { NO_SYMBOL, type SymbolId } from "../../ir/symbols.js";
import type { Allocation } from "../allocate/allocation.js";
import { Bit, Condition, Form } from "../encoding/forms.js";
import { isX87Load, X87Access } from "../encoding/x87-forms.js";
import { LandingWord, Selector } from "../exceptions/landings.js";
import type { CallSite, ExceptionTable } from "../exceptions/table.js";
import { type Flow, NO_LOOP } from "../flow.js";
import { FLAG_BITS, type Instruction, Kind, type MachineFunction, Memory, Trait } from "../machine.js";
import type { PositionPacker } from "../packed-positions.js";
import { Register } from "../registers.js";
import { EQUAL_AND_NO_PARITY, NOT_EQUAL_OR_PARITY } from "../select/conditions.js";
import { ALWAYS, Assembly, type Label } from "./assembly.js";
import { Frame, Framing } from "./frame.js";
import { InstructionWriter } from "./instructions.js";
import { Layout } from "./layout.js";
import { OriginWriter } from "./origins.js";
import { FrameWriter } from "./prologue.js";
import { SiteWriter } from "./sites.js";
import { TailCopies } from "./tail-copies.js";
import type { Text } from "./text.js";
import { findClearings } from "./upper-halves.js";

const FUNCTION_ALIGNMENT = 16;
const NO_BLOCK = -1;

export interface EmitOptions {
  readonly optimize: boolean;
  readonly hasAvx: boolean;
  readonly exceptions: ExceptionTable | undefined;
}

interface InvokedCall {
  readonly at: Instruction;
  readonly end: Label;
  readonly block: number;
  /** Set as its landing is written. */
  pad: Label;
}

/** An access whose fault goes on at a block. */
interface CaughtAccess {
  readonly start: Label;
  readonly handler: Label;
  readonly selector: Selector;
}

export function emit(text: Text, code: MachineFunction, allocation: Allocation, options: EmitOptions): void {
  new Emitter(text, code, allocation, options).run();
}

class Emitter {
  private readonly flow: Flow;
  private readonly frame: Frame;
  private readonly layout: Layout;
  private readonly assembly: Assembly;
  private readonly frameWriter: FrameWriter;
  private readonly instructions: InstructionWriter;
  private readonly sites: SiteWriter;
  private readonly tailCopies: TailCopies | undefined;
  private readonly origins: OriginWriter | undefined;
  private readonly clearings: Uint8Array | undefined;
  private readonly unrecordedReturns: Label[] = [];
  private readonly returnsToStackMaps: Label[] = [];
  private readonly invoked: InvokedCall[] = [];
  private readonly caught: CaughtAccess[] = [];
  private mayReturn = false;

  constructor(
    private readonly text: Text,
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
    private readonly options: EmitOptions,
  ) {
    this.flow = code.flow;
    this.frame = new Frame(code, allocation, options.optimize);
    this.layout = new Layout(code, allocation, this.frame);
    this.assembly = new Assembly(text.draft, code.flow.size);
    this.frameWriter = new FrameWriter(this.assembly, this.frame);
    this.instructions = new InstructionWriter(code, allocation, this.frame, this.assembly, text.pool, options.hasAvx);
    this.sites = new SiteWriter(code, allocation, this.frame, this.assembly, text);
    this.clearings = code.hasYmmValues ? findClearings(code, allocation) : undefined;
    this.tailCopies = options.optimize ? new TailCopies(code, allocation, this.layout) : undefined;
    this.origins =
      code.origins === undefined ? undefined : new OriginWriter(this.assembly, code.origins, code.flow.fn.origin);
  }

  run(): void {
    const { assembly, text, flow } = this;
    const { order } = this.layout;
    let loopEnd: Label | undefined;
    let lastOfLoop = -1;
    for (let position = 0; position < order.length; position++) {
      const block = order[position];
      const last = this.options.optimize && loopEnd === undefined ? this.endOfInnermostLoop(position) : -1;
      if (last >= 0) {
        lastOfLoop = last;
        loopEnd = assembly.newLabel();
        assembly.alignLoop(loopEnd);
      }
      assembly.bind(block as Label);
      this.writeBlock(block, order[position + 1] ?? NO_BLOCK);
      if (position === lastOfLoop && loopEnd !== undefined) {
        assembly.bind(loopEnd);
        loopEnd = undefined;
      }
    }
    if (this.invoked.length > 0) this.writeLandings();
    if (this.sites.hasVeneers) this.frameWriter.resume(false);
    this.origins?.startBlock();
    this.sites.writeVeneers();
    text.alignTo(Math.max(FUNCTION_ALIGNMENT, flow.fn.alignment));
    const start = text.out.size;
    assembly.finish(text);
    this.describe(start, text.out.size - start);
  }

  /** If a warm loop with no loop inside starts at this position of the layout, the position of its last block. */
  private endOfInnermostLoop(position: number): number {
    const { flow } = this;
    const { order } = this.layout;
    const header = order[position];
    if (flow.loopOf(header) !== header || flow.isCold(header)) return -1;
    let last = position;
    while (last + 1 < order.length && flow.loopOf(order[last + 1]) === header && !flow.isCold(order[last + 1])) last++;
    const following = last + 1 < order.length ? flow.loopOf(order[last + 1]) : NO_LOOP;
    return following > header && following < flow.loopEnd(header) ? -1 : last;
  }

  private describe(offset: number, size: number): void {
    const { text, flow, frame, code } = this;
    const { fn } = flow;
    const offsetOf = (block: number): number => this.assembly.offsetOf(this.layout.destinations[block] as Label);
    text.offsets.set(fn.id, offset);
    // Nothing jumps to the label of a block that is never reached, so any address in the function will do.
    for (const label of fn.labels) text.offsets.set(label.id, offsetOf(Math.max(0, flow.loops.indexOf(label.block))));
    for (const table of code.tables) {
      for (let i = 0; i < fn.targetCount(table.value); i++) {
        text.addTableEntry(table.offset, i, offsetOf(flow.loops.indexOf(fn.target(table.value, i))));
      }
    }
    this.sites.addRecords(text.functions.length, offset);
    this.origins?.finish(text.positions as PositionPacker, offset + size);
    if (this.invoked.length > 0 || this.caught.length > 0) this.describeLandings(offset, size);
    text.functions.push({
      symbol: fn.id,
      offset,
      size,
      stackSize: code.hasDynamicStack ? undefined : frame.stackSize,
      savedRegisters: frame.saved,
      hasFramePointer: frame.hasFramePointer,
      isGc: fn.gc !== undefined,
      isBridge: (fn.attributes & Attribute.Bridge) !== 0,
      mayReturn: this.mayReturn,
      poppedBytes: frame.poppedBytes,
      unrecordedReturns: this.unrecordedReturns.map((label) => this.assembly.offsetOf(label)),
      returnsToStackMaps: this.returnsToStackMaps.map((label) => this.assembly.offsetOf(label)),
      unwind: this.frameWriter.unwindRows(offset, size),
    });
  }

  /** Writes the block, and after it copies of the blocks that are worth copying in place of a jump to them. */
  private writeBlock(first: number, next: number): void {
    const { code, layout, tailCopies } = this;
    let toCopy = 0;
    for (let block = first; block !== NO_BLOCK; ) {
      this.writeBody(block);
      const last = code.lastOf(block);
      let following: number;
      if (code.kind(last) === Kind.Jump || code.kind(last) === Kind.Invoke) {
        following = layout.successor(block, 0);
        if (block === first && following !== next) toCopy = tailCopies?.countAfter(block) ?? 0;
      } else if (code.kind(last) === Kind.Branch) {
        following = this.writeBranch(block, toCopy > 0 ? layout.successor(block, this.flow.likelierSide(block)) : next);
      } else {
        this.writeExit(last);
        return;
      }
      if (following === next) return;
      if (toCopy === 0) this.assembly.jump(ALWAYS, following as Label);
      block = toCopy-- > 0 ? following : NO_BLOCK;
    }
  }

  /** All but the block's last instruction, with that one's moves. */
  private writeBody(block: number): void {
    const { code, frameWriter } = this;
    const framing = this.frame.framing(block);
    frameWriter.resume(framing === Framing.Framed);
    if (block === 0 || framing === Framing.PrologueFirst) this.origins?.startPrologue();
    else this.origins?.startBlock();
    if (block === 0 && code.addedArgumentBytes > 0) frameWriter.addArgumentBytes();
    if (framing === Framing.PrologueFirst) frameWriter.prologue();
    this.writeFrom(code.firstOf(block), block);
    if (framing !== Framing.PrologueLast) return;
    this.origins?.startPrologue();
    frameWriter.prologue();
    this.origins?.start(code.lastOf(block));
  }

  private writeFrom(start: Instruction, block: number): void {
    const { code, instructions } = this;
    const first = code.firstOf(block);
    const last = code.lastOf(block);
    // A call that has thrown leaves no result in the x87 unit. What is loaded after it must still be taken off.
    let lacksResult = start !== first;
    const caught = code.kind(last) === Kind.Invoke && code.immediate(last) <= Selector.Fault ? last - 1 : -1;
    for (let at = start; at < last; at++) {
      this.writeMoves(at);
      if (at === caught) this.noteCaught(block);
      if (lacksResult && isX87Load(code.form(at))) lacksResult = false;
      if (code.kind(at) !== Kind.Plain) this.writeSpecial(at, block);
      else if (code.has(at, Trait.IsSite)) this.sites.writeAccess(at, instructions);
      else if (lacksResult && code.form(at) === (X87Access.Fstp80 as number)) continue;
      else if (at === first ? !this.repeatsComparison(block) : !this.hasFlagsAlready(at)) this.write(at);
    }
    this.writeMoves(last);
    this.sites.closeShadow();
  }

  private writeMoves(at: Instruction): void {
    this.origins?.start(at);
    this.instructions.writeMoves(at);
  }

  private write(at: Instruction): void {
    this.origins?.noteLoad(at);
    this.instructions.write(at);
  }

  private noteCaught(block: number): void {
    this.sites.closeShadow();
    const handler = this.layout.successor(block, 1) as Label;
    this.caught.push({ start: this.assembly.here(), handler, selector: this.code.immediate(this.code.lastOf(block)) });
  }

  /** An exception lands in a second copy of what follows its call, so both of the block's edges start from one state. */
  private writeLandings(): void {
    const { code, assembly } = this;
    /** By the block that they lead to: the landings with no such copy. */
    const shared = new Map<number, Label>();
    this.frameWriter.resume(true);
    for (const call of this.invoked) {
      const { at, block } = call;
      const invoke = code.lastOf(block);
      if (code.kind(invoke) !== Kind.Invoke) throw new Error("a call has been parted from its invoke");
      const target = this.layout.successor(block, 1);
      const isBare = at + 1 === invoke && !this.allocation.reloads.has(at);
      const known = isBare ? shared.get(target) : undefined;
      call.pad = known ?? assembly.here();
      if (known !== undefined) continue;
      this.origins?.start(at);
      this.instructions.writeLanding(at, code.reference(invoke));
      if (isBare) shared.set(target, call.pad);
      else this.writeFrom((at + 1) as Instruction, block);
      assembly.jump(ALWAYS, target as Label);
    }
  }

  private describeLandings(offset: number, size: number): void {
    const { assembly } = this;
    const rows = this.invoked.length > 0 ? this.describeInvoked(offset, size) : [];
    for (const { start, handler, selector } of this.caught) {
      const at = assembly.offsetOf(start);
      rows.push([at, at + 1, assembly.offsetOf(handler), selector, offset, NO_SYMBOL]);
    }
    for (const row of rows.sort((a, b) => a[LandingWord.Start] - b[LandingWord.Start])) this.text.landings.push(...row);
  }

  private describeInvoked(offset: number, size: number): number[][] {
    const { code, assembly } = this;
    const table = this.options.exceptions as ExceptionTable;
    const sites = this.invoked.map(({ at, block, end: label, pad }): CallSite => {
      const length = code.kind(at) === Kind.Site ? this.sites.sizeOf(code.sites[code.reference(at)].value) : 1;
      const end = assembly.offsetOf(label);
      return { start: end - length, end, pad: assembly.offsetOf(pad), handler: code.immediate(code.lastOf(block)) };
    });
    const symbol = table.define(offset, size, sites);
    return sites
      .filter(({ start, end }) => start < end)
      .map(({ start, end, pad, handler }) => [start, end, pad, table.selectors[handler], offset, symbol]);
  }

  /** Whether the instruction just before a test for zero computed the tested value, and so set the flags alike. */
  private hasFlagsAlready(test: Instruction): boolean {
    const { code } = this;
    if (!code.has(test, Trait.IsZeroTest)) return false;
    const { moveStarts, places } = this.allocation;
    const previous = (test - 1) as Instruction;
    if (!code.has(previous, Trait.TestsResult) || moveStarts[test] !== moveStarts[test + 1]) return false;
    const result = code.firstOperand(previous);
    const isLea = code.has(previous, Trait.CanLea) && places[result] !== places[result + 1];
    const sameWidth = (code.form(previous) & Bit.Wide) === (code.form(test) & Bit.Wide);
    return !isLea && sameWidth && code.virtual(result) === code.virtual(code.firstOperand(test));
  }

  /** Whether the block is only a branch on the very comparison that led to it, as in a three-way test. */
  private repeatsComparison(block: number): boolean {
    const { code, flow } = this;
    const { moveStarts } = this.allocation;
    const again = code.firstOf(block);
    if (code.kind((again + 1) as Instruction) !== Kind.Branch || moveStarts[again] !== moveStarts[again + 1])
      return false;
    if (flow.predecessorCount(block) !== 1 || this.frame.framing(block) === Framing.PrologueFirst) return false;
    const branch = code.lastOf(flow.predecessor(block, 0));
    const before = (branch - 1) as Instruction;
    // A test for zero may have been left out, and only two of its flags set by other means.
    return code.kind(branch) === Kind.Branch && !code.has(before, Trait.IsZeroTest) && code.areAlike(before, again);
  }

  private writeSpecial(at: Instruction, block: number): void {
    const { code, assembly, instructions } = this;
    const kind = code.kind(at);
    if (kind === Kind.Entry && code.registerSaveArea >= 0)
      this.frameWriter.saveVariadicArguments(code.registerSaveArea);
    if (kind < Kind.MoveIf) return;
    this.sites.closeShadow();
    this.clearUpperHalves(at);
    if (kind === Kind.Call) {
      if (code.form(at) === Form.LeaRM) instructions.findThreadLocal(code.reference(at) as SymbolId);
      else this.writeTransfer(at, Form.CallI);
      this.noteReturn(at, block);
      const popped = code.immediate(at) >> FLAG_BITS;
      if (popped > 0) assembly.encoder.direct(Form.SubMI | Bit.Wide, 0, Register.Rsp, popped);
    } else if (kind === Kind.Site) {
      this.sites.write(at, instructions);
      this.noteReturn(at, block);
    } else if (kind === Kind.MoveIf) {
      const skip = assembly.newLabel();
      this.jumpIf(code.immediate(at) ^ 1, skip);
      instructions.write(at);
      assembly.bind(skip);
    } else {
      const register = this.allocation.places[code.firstOperand(at)];
      this.frameWriter.growStack(register);
      assembly.encoder.based(Form.LeaRM | Bit.Wide, register, Register.Rsp, this.frame.outgoingBytes);
    }
  }

  private clearUpperHalves(at: Instruction): void {
    if (this.clearings !== undefined && this.clearings[at] !== 0) this.assembly.encoder.bare(Form.Vzeroupper);
  }

  private noteReturn(at: Instruction, block: number): void {
    const flags = this.code.callFlags(at);
    if (flags & Flag.Invoked) this.invoked.push({ at, block, end: this.assembly.here(), pad: 0 as Label });
    if (flags & Flag.Unrecorded) this.unrecordedReturns.push(this.assembly.here());
    if (flags & Flag.BeforeStackMap) this.returnsToStackMaps.push(this.assembly.here());
  }

  private writeTransfer(at: Instruction, direct: Form): void {
    const target = this.code.reference(at) as SymbolId;
    // A call through a variable refers to that variable.
    if (target === NO_SYMBOL || this.code.memory(at) === Memory.Symbol) this.write(at);
    else this.instructions.branchToSymbol(direct, target);
  }

  private writeExit(at: Instruction): void {
    const { code, frameWriter } = this;
    const { encoder } = this.assembly;
    const kind = code.kind(at);
    if (kind === Kind.IndirectJump) this.write(at);
    else if (kind === Kind.Unreachable) encoder.direct(Form.Ud1RM, Register.Rax, Register.Rax);
    else {
      const popped = kind === Kind.Return ? this.frame.poppedBytes : code.immediate(at);
      const isSite = code.has(at, Trait.IsSite);
      this.mayReturn = true;
      this.clearUpperHalves(at);
      frameWriter.epilogue();
      frameWriter.leaveArgumentBytes(popped);
      if (isSite) this.sites.write(at, this.instructions);
      if (isSite || kind === Kind.Return) encoder.ret(popped);
      else this.writeTransfer(at, Form.JmpI);
    }
  }

  /** Jumps conditionally to one successor and returns the other: `preferred` if it is one, else the less likely. */
  private writeBranch(block: number, preferred: number): number {
    const { code, layout } = this;
    const side =
      layout.successor(block, 0) === preferred
        ? 1
        : layout.successor(block, 1) === preferred
          ? 0
          : this.flow.likelierSide(block);
    this.jumpIf(code.immediate(code.lastOf(block)) ^ side, layout.successor(block, side) as Label);
    return layout.successor(block, 1 - side);
  }

  private jumpIf(condition: Condition, target: Label): void {
    const { assembly } = this;
    if (condition === NOT_EQUAL_OR_PARITY) {
      assembly.jump(Condition.NotEqual, target);
      assembly.jump(Condition.Parity, target);
    } else if (condition === EQUAL_AND_NO_PARITY) {
      const unordered = assembly.newLabel();
      assembly.jump(Condition.Parity, unordered);
      assembly.jump(Condition.Equal, target);
      assembly.bind(unordered);
    } else {
      assembly.jump(condition, target);
    }
  }
}
