// The bytes of sites, and their records.

import { canBeInvoked } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { lowWord } from "../../ir/integers.js";
import { isConstant, Op } from "../../ir/opcodes.js";
import { NO_ORIGIN } from "../../ir/positions.js";
import { Convention } from "../../ir/signature.js";
import { CALL_SIZE, firstLive, RunField, type SiteInfo } from "../../ir/sites.js";
import type { SymbolId } from "../../ir/symbols.js";
import { bitsOf, I1, storeSizeOf, VOID } from "../../ir/types.js";
import { callLayout } from "../abi.js";
import { type Allocation, AS_CONSTANT, isRegister } from "../allocate/allocation.js";
import { Form } from "../encoding/forms.js";
import { Constant, type Instruction, Kind, type MachineFunction } from "../machine.js";
import type { CompiledSite, LiveOut, Location, RecordedValue, SiteKind } from "../object.js";
import { isXmm, lowestRegister, Register, toDwarf } from "../registers.js";
import { siteCalls } from "../select/sites.js";
import type { Assembly, Label } from "./assembly.js";
import type { Frame } from "./frame.js";
import type { InstructionWriter } from "./instructions.js";
import type { Text } from "./text.js";
import { ymmOperands } from "./upper-halves.js";

interface Veneer {
  readonly label: Label;
  readonly address: bigint;
  readonly through: Register;
}

function kindOf(op: Op): SiteKind {
  return op === Op.Statepoint
    ? "statepoint"
    : op === Op.PatchPoint
      ? "patchpoint"
      : op === Op.Access
        ? "access"
        : "stackmap";
}

function constantLocation(value: number): Location {
  return { kind: "Constant", size: 8, register: 0, offset: value };
}

export class SiteWriter {
  private readonly fn: IrFunction;
  private readonly written: { readonly at: Instruction; readonly start: Label }[] = [];
  private readonly veneers: Veneer[] = [];
  /** Where the open shadow ends in the fixed code. A shadow holds no gap, so that is exact. */
  private shadowEnd = 0;

  constructor(
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
    private readonly frame: Frame,
    private readonly assembly: Assembly,
    private readonly text: Text,
  ) {
    this.fn = code.flow.fn;
  }

  /** Call before anything that a shadow must not hold: a block's end, a label, a call or another site. */
  closeShadow(): void {
    const { encoder } = this.assembly;
    if (encoder.size < this.shadowEnd) encoder.nops(this.shadowEnd - encoder.size);
  }

  write(at: Instruction, instructions: InstructionWriter): void {
    const { fn, assembly } = this;
    const { encoder } = assembly;
    const { value } = this.code.sites[this.code.reference(at)];
    const size = this.sizeOf(value);
    if (size >= CALL_SIZE) assembly.alignSite(size);
    this.written.push({ at, start: assembly.here() });
    assembly.seal(encoder.size + size);
    if (fn.op(value) === Op.StackMap) {
      this.shadowEnd = encoder.size + size;
      return;
    }
    // An instruction starts five bytes from the end, so that nop, call and jump can replace each other there.
    encoder.nops(Math.max(0, size - CALL_SIZE));
    const symbol = this.targetSymbolOf(value);
    const address = this.targetAddressOf(value);
    const isTail = fn.isMustTail(value);
    const through = callLayout(fn.site(value).signature).spare;
    if (!siteCalls(fn, value)) {
      encoder.nops(Math.min(size, CALL_SIZE));
    } else if (symbol !== undefined) {
      instructions.branchToSymbol(isTail ? Form.JmpI : Form.CallI, symbol);
    } else if (address !== undefined && fn.op(value) === Op.PatchPoint) {
      const label = assembly.newLabel();
      this.veneers.push({ label, address, through });
      assembly.transfer(isTail, label);
    } else {
      encoder.nops(CALL_SIZE - (through < Register.R8 ? 2 : 3));
      encoder.direct(isTail ? Form.JmpM : Form.CallM, 0, through);
    }
  }

  /** The record names the instruction that may fault. */
  writeAccess(at: Instruction, instructions: InstructionWriter): void {
    this.closeShadow();
    this.written.push({ at, start: this.assembly.here() });
    instructions.write(at);
  }

  writeVeneers(): void {
    const { encoder } = this.assembly;
    for (const { label, address, through } of this.veneers) {
      this.assembly.bind(label);
      encoder.moveBigInt(through, address);
      encoder.direct(Form.JmpM, 0, through);
    }
  }

  get hasVeneers(): boolean {
    return this.veneers.length > 0;
  }

  /** Once the assembly is finished. */
  addRecords(functionIndex: number, functionStart: number): void {
    for (const { at, start } of this.written) {
      this.text.sites.push(this.describe(at, this.assembly.offsetOf(start), functionIndex, functionStart));
      this.text.positions?.addSite(this.code.origins?.of(at) ?? NO_ORIGIN);
    }
  }

  sizeOf(value: Value): number {
    const { byteCount } = this.fn.site(value);
    return byteCount === 0 && this.fn.op(value) === Op.Statepoint ? CALL_SIZE : byteCount;
  }

  private targetSymbolOf(value: Value): SymbolId | undefined {
    const { fn } = this;
    if (!canBeInvoked(fn.op(value))) return undefined;
    const callee = fn.operand(value, 0);
    return fn.op(callee) === Op.Symbol && fn.symbolOffset(callee) === 0 ? fn.symbolOf(callee) : undefined;
  }

  private targetAddressOf(value: Value): bigint | undefined {
    const { fn } = this;
    if (!canBeInvoked(fn.op(value))) return undefined;
    const callee = fn.operand(value, 0);
    return fn.isConst(callee) && !fn.isConstEqual(callee, 0) ? BigInt.asUintN(64, fn.bigIntOf(callee)) : undefined;
  }

  private describe(at: Instruction, offset: number, functionIndex: number, functionStart: number): CompiledSite {
    const { fn, code, frame } = this;
    const { value, firstRecorded } = code.sites[code.reference(at)];
    const op = fn.op(value);
    const site = fn.site(value);
    const size = this.sizeOf(value);
    const isStatepoint = op === Op.Statepoint;
    // As in LLVM's records, a collector finds its slots from rsp, and the other sites use rbp.
    const base = isStatepoint || !frame.hasFramePointer ? frame.base : Register.Rbp;
    const locations = isStatepoint ? [site.convention, site.flags, site.liveCount].map(constantLocation) : [];
    const anyRegister = op === Op.PatchPoint && site.convention === Convention.AnyReg;
    let operand = code.firstOperand(at) + firstRecorded;
    if (anyRegister && site.signature.result !== VOID) locations.push(this.locate(operand++, value, base));
    const live = firstLive(op, site);
    const firstIndex = anyRegister ? 1 : live;
    const firstLiveLocation = locations.length + live - firstIndex;
    for (let i = firstIndex; i < fn.operandCount(value); i++)
      locations.push(this.locate(operand++, fn.operand(value, i), base));
    if (site.listsRuns) locations.push({ ...(locations.pop() as Location), size: RunField.Size });
    const targetSymbol = this.targetSymbolOf(value);
    if (targetSymbol !== undefined) this.text.referenced.add(targetSymbol);
    return {
      kind: kindOf(op),
      id: site.id,
      functionIndex,
      offset,
      size,
      recordOffset: offset - functionStart + (isStatepoint ? size : 0),
      convention: site.convention,
      signature: site.signature,
      declaredSignature: site.declaredSignature,
      targetSymbol,
      targetAddress: this.targetAddressOf(value),
      hasCall: siteCalls(fn, value),
      isTail: fn.isMustTail(value),
      locations,
      liveOuts: op === Op.PatchPoint ? this.liveOuts(at) : [],
      ymmRegisters: this.allocation.ymmAcrossSites[code.reference(at)] | ymmOperands(code, this.allocation, at, true),
      values: this.groupValues(value, site, live, firstLiveLocation),
      pairCount: site.pairCount,
    };
  }

  private locate(operand: number, value: Value, base: Register): Location {
    const { fn, code, frame } = this;
    const place = this.allocation.places[operand];
    const size = storeSizeOf(fn.type(value));
    if (isRegister(place)) return { kind: "Register", size, register: toDwarf(place), offset: 0 };
    const register = toDwarf(base);
    if (place !== AS_CONSTANT) return { kind: "Indirect", size, register, offset: frame.slotOffset(place, base) };
    const virtual = code.virtual(operand);
    const constant = code.constant(virtual);
    const first = code.firstWord(virtual);
    if (constant === Constant.Local)
      return { kind: "Direct", size: 8, register, offset: frame.localOffset(first, base) };
    if (constant === Constant.Incoming)
      return { kind: "Direct", size: 8, register, offset: frame.incomingOffset(first, base) };
    if (constant === Constant.XmmZero) return constantLocation(0);
    const { words } = this.text.pool;
    const low = constant === Constant.Literal ? words[first >> 2] : first;
    const high = constant === Constant.Literal ? words[(first >> 2) + 1] : code.secondWord(virtual);
    const bits = (BigInt(high) << 32n) | BigInt(low >>> 0);
    const signed = fn.type(value) === I1 ? bits & 1n : BigInt.asIntN(bitsOf(fn.type(value)), bits);
    if (BigInt.asIntN(32, signed) === signed) return constantLocation(lowWord(signed));
    return { kind: "ConstantIndex", size: 8, register: 0, offset: this.text.constantIndex(signed) };
  }

  /** A callee-saved register that the function never saved, or has restored, holds its caller's value. */
  private liveOuts(at: Instruction): LiveOut[] {
    let untouched = this.frame.layout.preserved;
    if (this.code.kind(at) === Kind.Site) for (const register of this.frame.saved) untouched &= ~(1 << register);
    const liveOuts: LiveOut[] = [];
    for (
      let rest = this.allocation.liveAcrossSites[this.code.reference(at)] | untouched;
      rest !== 0;
      rest &= rest - 1
    ) {
      const register = lowestRegister(rest);
      const isWide = (this.allocation.ymmAcrossSites[this.code.reference(at)] & (1 << register)) !== 0;
      liveOuts.push({ register: toDwarf(register), size: isWide ? 32 : isXmm(register) ? 16 : 8 });
    }
    return liveOuts.sort((a, b) => a.register - b.register);
  }

  private groupValues(value: Value, site: SiteInfo, firstOperand: number, firstLocation: number): RecordedValue[] {
    const { fn } = this;
    const values: RecordedValue[] = [];
    for (let group = 0, part = 0; group < (site.liveGroups?.length ?? site.liveCount); group++) {
      const count = site.liveGroups?.[group].parts ?? 1;
      const live = count > 0 ? fn.operand(value, firstOperand + part) : value;
      const type = site.liveGroups?.[group].type ?? fn.type(live);
      values.push({
        type,
        first: firstLocation + part,
        count,
        position: isConstant(fn.op(live)) ? 0 : this.text.module.textPosition(fn, live),
      });
      part += count;
    }
    return values;
  }
}
