// Encodes single machine instructions and the allocator's moves.
import type { SymbolId } from "../../ir/symbols.js";
import {
  type Allocation,
  AS_CONSTANT,
  isRegister,
  MoveKind,
  type MoveList,
  type Place,
  SCRATCH,
} from "../allocate/allocation.js";
import { type Encoder, NO_REGISTER, RIP } from "../encoding/encoder.js";
import { Bit, Field, Form, forDouble } from "../encoding/forms.js";
import type { LiteralPool } from "../literals.js";
import {
  Bank,
  Constant,
  type Instruction,
  type MachineFunction,
  Memory,
  Role,
  Trait,
  type Virtual,
} from "../machine.js";
import { RelocationKind } from "../object.js";
import { isXmm, Register } from "../registers.js";
import type { Assembly } from "./assembly.js";
import type { Frame } from "./frame.js";
import { LITERALS } from "./text.js";

const LEA = Form.LeaRM | Bit.Wide;
const LOAD = Form.MovRM | Bit.Wide;
const STORE = Form.MovMR | Bit.Wide;

export class InstructionWriter {
  private readonly encoder: Encoder;
  /** Bit.Vex or 0: mixing the two encodings of SSE is slow on some CPUs. */
  private readonly vex: number;

  constructor(
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
    private readonly frame: Frame,
    private readonly assembly: Assembly,
    private readonly pool: LiteralPool,
    hasAvx: boolean,
  ) {
    this.encoder = assembly.encoder;
    this.vex = hasAvx ? Bit.Vex : 0;
  }

  write(at: Instruction): void {
    const { code, encoder, frame } = this;
    const { places } = this.allocation;
    const first: number = code.firstOperand(at);
    if (code.has(at, Trait.CanLea) && places[first] !== places[first + 1]) {
      this.writeAsLea(at, first);
      return;
    }
    let reg = 0;
    let vvvv = 0;
    let rm = -1;
    let base = NO_REGISTER;
    let index = NO_REGISTER;
    let immediate = code.immediate(at);
    for (let operand = first, end = code.endOperand(at); operand < end; operand++) {
      const role = code.role(operand);
      if (role === Role.Reg) reg = places[operand];
      else if (role === Role.Rm) rm = operand;
      else if (role === Role.Base) base = places[operand];
      else if (role === Role.Index) index = places[operand];
      else if (role === Role.Vvvv) vvvv = places[operand];
      else if (role === Role.Is4) immediate = (places[operand] & 15) << 4;
    }
    const form = code.form(at);
    let displacement = code.displacement(at);
    switch (code.memory(at)) {
      case Memory.None:
        if (rm < 0) encoder.direct(form, reg, 0, immediate, vvvv);
        else this.withPlace(form, reg, places[rm], code.virtual(rm), immediate, vvvv);
        return;
      case Memory.StackPointer:
        encoder.direct(form, reg, Register.Rsp);
        return;
      case Memory.Symbol:
        this.withSymbol(form, reg, code.reference(at) as SymbolId, displacement, immediate, vvvv);
        return;
      case Memory.Local:
        base = frame.base;
        displacement = frame.localOffset(displacement);
        break;
      case Memory.Incoming:
        base = frame.base;
        displacement = frame.incomingOffset(displacement);
        break;
      case Memory.Outgoing:
        base = Register.Rsp;
        break;
    }
    encoder.indexed(form, reg, base, index, code.shift(at), displacement, immediate, vvvv);
  }

  /** A `call rel32` or `jmp rel32`. */
  branchToSymbol(form: Form, symbol: SymbolId): void {
    this.encoder.bare(form);
    this.assembly.refer(RelocationKind.Branch32, this.encoder.size - 4, symbol, 0);
  }

  /** Leaves its address in rax. Linkers know the first two instructions by their bytes, and may replace them. */
  findThreadLocal(symbol: SymbolId): void {
    const { encoder, assembly } = this;
    encoder.based(LEA, Register.Rax, RIP, 0);
    assembly.refer(RelocationKind.Descriptor32, encoder.displacementAt, symbol, 0);
    encoder.based(Form.CallM, 0, Register.Rax, 0);
    encoder.threadSegment();
    encoder.based(Form.AddRM | Bit.Wide, Register.Rax, NO_REGISTER, 0);
    assembly.seal(encoder.size);
  }

  /** The moves that come before an instruction. */
  writeMoves(at: Instruction): void {
    const { moves, moveStarts } = this.allocation;
    if (moveStarts[at] < moveStarts[at + 1]) this.writeRun(at, moves, moveStarts[at], moveStarts[at + 1]);
  }

  /** Where an invoked call lands: keeps the exception in the slot, and brings back what unwinding has lost. */
  writeLanding(call: Instruction, slot: number): void {
    const { encoder, frame } = this;
    encoder.based(STORE, Register.Rax, frame.base, frame.localOffset(slot));
    encoder.based(STORE, Register.Rdx, frame.base, frame.localOffset(slot + 8));
    const reloads = this.allocation.reloads.get(call);
    if (reloads !== undefined) this.writeRun(call, reloads, 0, reloads.count);
  }

  private writeRun(at: Instruction, moves: MoveList, start: number, end: number): void {
    for (let move = start; move < end; move++) {
      const from = moves.from(move);
      const to = moves.to(move);
      const virtual = moves.virtual(move);
      if (moves.kind(move) === MoveKind.Exchange) {
        this.encoder.direct(Form.XchgMR | Bit.Wide, from, to);
      } else if (from !== AS_CONSTANT) {
        this.copy(from, to, virtual);
      } else if (isRegister(to)) {
        this.materialize(virtual, to, this.code.has(at, Trait.ReadsFlags));
      } else {
        this.storeConstant(virtual, to);
      }
    }
  }

  private writeAsLea(at: Instruction, first: number): void {
    const { code } = this;
    const { places } = this.allocation;
    const form = Form.LeaRM | (code.form(at) & Bit.Wide);
    if (code.form(at) & Field.Immediate) {
      this.encoder.based(form, places[first], places[first + 1], code.immediate(at));
      return;
    }
    // rbp and r13 need a displacement as a base, but not as an index.
    const swap = (places[first + 1] & 7) === Register.Rbp;
    this.encoder.indexed(form, places[first], places[first + (swap ? 2 : 1)], places[first + (swap ? 1 : 2)], 0, 0);
  }

  private withPlace(form: Form, reg: number, place: Place, virtual: Virtual, immediate = 0, vvvv = 0): void {
    if (isRegister(place)) this.encoder.direct(form, reg, place, immediate, vvvv);
    else if (place === AS_CONSTANT) this.withSymbol(form, reg, LITERALS, this.literalOffset(virtual), immediate, vvvv);
    else this.encoder.based(form, reg, this.frame.base, this.frame.slotOffset(place), immediate, vvvv);
  }

  private literalOffset(constant: Virtual): number {
    const { code } = this;
    const first = code.firstWord(constant);
    return code.constant(constant) === Constant.Literal ? first : this.pool.add(first, code.secondWord(constant));
  }

  private withSymbol(form: Form, reg: number, symbol: SymbolId, offset: number, immediate = 0, vvvv = 0): void {
    this.encoder.based(form, reg, RIP, 0, immediate, vvvv);
    this.assembly.refer(RelocationKind.Relative32, this.encoder.displacementAt, symbol, offset);
  }

  private copy(from: Place, to: Place, virtual: Virtual): void {
    if (!isRegister(to)) {
      const source = isRegister(from) ? from : SCRATCH;
      if (source !== from) this.copy(from, SCRATCH, virtual);
      this.withPlace(isXmm(source) ? this.xmmAccess(virtual) + 1 : STORE, source, to, virtual);
    } else if (!isRegister(from)) {
      this.withPlace(isXmm(to) ? this.xmmAccess(virtual) : LOAD, to, from, virtual);
    } else if (isXmm(from) === isXmm(to)) {
      this.encoder.direct(isXmm(to) ? Form.MovapsRM | this.widthOf(virtual) : LOAD, to, from);
    } else if (isXmm(to)) {
      this.encoder.direct(Form.MovdRM | Bit.Wide | this.vex, to, from);
    } else {
      this.encoder.direct(Form.MovdMR | Bit.Wide | this.vex, from, to);
    }
  }

  /** The form that loads the virtual's slot into an XMM register. The next opcode stores it. */
  private xmmAccess(virtual: Virtual): Form {
    const isVector = this.code.bank(virtual) >= Bank.Vector;
    return (isVector ? Form.MovupsRM : forDouble(Form.MovssRM)) | this.widthOf(virtual);
  }

  /** The bits of a form that moves the virtual. */
  private widthOf(virtual: Virtual): number {
    return this.code.bank(virtual) === Bank.Ymm ? Bit.Vex | Bit.Long : this.vex;
  }

  private materialize(constant: Virtual, to: Register, keepFlags: boolean): void {
    const { code, encoder, frame } = this;
    const first = code.firstWord(constant);
    const second = code.secondWord(constant);
    switch (code.constant(constant)) {
      case Constant.Integer:
        if ((first | second) === 0 && !keepFlags) encoder.direct(Form.XorRM, to, to);
        else encoder.moveImmediate(to, first, second);
        break;
      case Constant.Symbol:
        this.withSymbol(LEA, to, first as SymbolId, second);
        break;
      case Constant.SymbolCell:
        encoder.based(LOAD, to, RIP, 0);
        this.assembly.refer(RelocationKind.AddressCell32, encoder.displacementAt, first as SymbolId, 0);
        if (second !== 0) encoder.based(LEA, to, to, second);
        break;
      case Constant.Local:
        encoder.based(LEA, to, frame.base, frame.localOffset(first));
        break;
      case Constant.Incoming:
        encoder.based(LEA, to, frame.base, frame.incomingOffset(first));
        break;
      case Constant.Literal:
        this.withSymbol(Form.MovapsRM | this.widthOf(constant), to, LITERALS, first);
        break;
      case Constant.LiteralAddress:
        this.withSymbol(LEA, to, LITERALS, first);
        break;
      default:
        encoder.direct(Form.XorpsRVM | this.vex, to, to, 0, to);
    }
  }

  private storeConstant(constant: Virtual, slot: Place): void {
    const { code, encoder, frame } = this;
    const first = code.firstWord(constant);
    if (code.bank(constant) !== Bank.General) {
      this.materialize(constant, SCRATCH, true);
      this.copy(SCRATCH, slot, constant);
    } else if (code.constant(constant) === Constant.Integer && code.secondWord(constant) === first >> 31) {
      encoder.based(Form.MovMI | Bit.Wide, 0, frame.base, frame.slotOffset(slot), first);
    } else {
      // No general register need be free, so rax waits in the scratch register.
      this.copy(Register.Rax, SCRATCH, constant);
      this.materialize(constant, Register.Rax, true);
      this.copy(Register.Rax, slot, constant);
      this.copy(SCRATCH, Register.Rax, constant);
    }
  }
}
