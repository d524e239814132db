// Machine IR: x86 instructions over virtual registers, still in SSA form, on the blocks of the IR function.
//
// An instruction is an encoder form and a run of operands. Each operand says two things: which field of the
// encoding it fills (Role), and what the allocator owes it (Demand). So neither the allocator nor the emitter
// needs to know one opcode from another.
import { grown, ints } from "../ir/arrays.js";
import type { Value } from "../ir/graph.js";
import { Flag } from "../ir/opcodes.js";
import type { Form } from "./encoding/forms.js";
import type { Flow } from "./flow.js";
import type { Register } from "./registers.js";
import { CALLER_SAVED } from "./registers.js";
import type { InstructionOrigins } from "./select/origins.js";

export type Virtual = number & { readonly brand: "Virtual" };
/** Once selection has finished, instructions are numbered in the order of `flow.loops`. */
export type Instruction = number & { readonly brand: "Instruction" };
export type Operand = number & { readonly brand: "Operand" };

export const NO_VIRTUAL = 0 as Virtual;
export const FLAG_BITS = 12;

export const enum Bank {
  General,
  Float,
  Vector,
  /** The same registers as Float and Vector, at 256 bits. */
  Ymm,
}

/** A constant virtual has no defining instruction and no slot: it is made again wherever it is needed. */
export const enum Constant {
  None,
  /** Its words are the low and high halves. */
  Integer,
  /** The symbol, and an offset. */
  Symbol,
  /** The symbol, whose address is in a cell that the linker fills. */
  SymbolCell,
  /** An offset among the frame's allocas. */
  Local,
  /** An offset among the stack arguments. */
  Incoming,
  /** An offset in the literal pool, where the value is. */
  Literal,
  /** An offset in the literal pool, which is the value. */
  LiteralAddress,
  XmmZero,
}

export const enum Kind {
  /** Encoded from its form and operands. */
  Plain,
  /** Defines the register parameters. */
  Entry,
  /** Defines the block's phis. Each predecessor's Jump has their inputs, in the same order. */
  Phis,
  /** Gives a value a new name, and emits nothing. */
  Copy,
  /** A `cmov` for XMM registers; the immediate is the Condition. */
  MoveIf,
  DynamicAlloca,
  /**
   * To `reference`, a symbol, or to its Rm operand when that is NO_SYMBOL. With Form.LeaRM, it finds a thread-local variable.
   * The immediate is the call's flags, and above their twelve bits what its target pops.
   */
  Call,
  Site,
  // These end a block.
  Jump,
  /** The immediate is the Condition for the first successor. */
  Branch,
  /**
   * Goes on to its first successor. The immediate is its handler, and `reference` the landing slot among the allocas.
   * Or the immediate is a negative Selector, and a fault of the instruction before it takes the second.
   */
  Invoke,
  IndirectJump,
  /** Like Call. The immediate is what its target pops. */
  TailCall,
  Return,
  Unreachable,
}

export const enum Trait {
  None = 0,
  /** Operands 1 and 2 may trade places. */
  Commutes = 1 << 4,
  /** An add whose flags nobody reads, so that it can be a `lea` into any register. */
  CanLea = 1 << 5,
  /** Moves placed before it must keep the flags. */
  ReadsFlags = 1 << 6,
  /** Has clobbers, or an operand that is fixed, recorded or in a slot. */
  Constrained = 1 << 7,
  /** Leaves the zero and sign flags as a test of its result would. */
  TestsResult = 1 << 8,
  /** A test of a register with itself, of which only those two flags are read. */
  IsZeroTest = 1 << 9,
  /** A cmov, whose operands 1 and 2 may trade places if its condition is negated. */
  CommutesNegated = 1 << 10,
  /** A Site, or an access or a TailCall that is one too: `reference` indexes `sites`. */
  IsSite = 1 << 11,
}

/** What the r/m field is when no operand has Role.Rm. */
export const enum Memory {
  None,
  /** Base and Index operands. */
  Computed,
  /** An alloca, with an optional Index. */
  Local,
  Incoming,
  Outgoing,
  /** `reference` is the symbol. */
  Symbol,
  /** The register rsp itself. */
  StackPointer,
}

export const enum Role {
  Implicit,
  Reg,
  Vvvv,
  Rm,
  Base,
  Index,
  /** A register that the upper half of the immediate byte names. */
  Is4,
  Mask = 7,
}

export const enum Demand {
  UseRegister = 0 << 3,
  /** A register, a slot or a literal. */
  UseAny = 1 << 3,
  UseFixed = 2 << 3,
  /** Anywhere at all, so long as it is still there when the instruction ends. */
  Recorded = 3 << 3,
  InSlot = 4 << 3,
  /** In its slot, where a collector may change it. */
  Relocated = 5 << 3,
  /** Anywhere at all as the instruction starts, and no reason to have it in a register. */
  Observed = 6 << 3,
  PhiInput = 7 << 3,
  Def = 8 << 3,
  /** Shares no register with any use. */
  DefEarly = 9 << 3,
  DefFixed = 10 << 3,
  /** Operand 0, in the register that holds operand 1 as the instruction starts. */
  DefTied = 11 << 3,
  Mask = 15 << 3,
}

/** What the emitter needs to write a site and its record. */
export interface MachineSite {
  readonly value: Value;
  /** The operands from this index on are its locations. */
  readonly firstRecorded: number;
}

const enum Word {
  /** The kind in the low four bits, then the traits, the memory kind at 12 and the index shift at 16. */
  Head,
  Form,
  FirstOperand,
  EndOperand,
  Immediate,
  Displacement,
  Reference,
  Clobbers,
}

export class MachineFunction {
  instructionCount = 0;
  operandCount = 0;
  virtualCount = 1;
  /** By index in `flow.loops`, with one more entry for the end. */
  blockStarts: Int32Array;
  readonly sites: MachineSite[] = [];
  /** Jump tables, as the literal pool offset and the Switch. */
  readonly tables: { readonly offset: number; readonly value: Value }[] = [];
  localBytes = 0;
  outgoingBytes = 0;
  /** Where a variadic function saves its register arguments among the locals, or -1. */
  registerSaveArea = -1;
  /** Under tailcc: how many more bytes of stack arguments a tail call passes than the function got. */
  addedArgumentBytes = 0;
  hasCalls = false;
  /** Whether it has a site from which a patch may call. */
  hasCallingSites = false;
  hasObservers = false;
  hasYmmValues = false;
  hasDynamicStack = false;
  needsFramePointer = false;
  /** A second return from `setjmp` reads slots that liveness knows nothing of, so none may be shared. */
  callsReturnsTwice = false;
  origins: InstructionOrigins | undefined = undefined;
  private words: Int32Array;
  private operands: Int32Array;
  private virtuals: Int32Array;

  constructor(readonly flow: Flow) {
    const expected = flow.fn.valueCount + 8;
    this.words = ints(expected << 3);
    this.operands = ints(expected * 5);
    this.virtuals = ints(expected * 3);
    this.blockStarts = ints(flow.size + 1);
  }

  addVirtual(bank: Bank, constant = Constant.None, first = 0, second = 0): Virtual {
    const virtual = this.virtualCount++;
    const at = virtual * 3;
    if (at + 3 > this.virtuals.length) this.virtuals = grown(this.virtuals, 0);
    if (bank === Bank.Ymm) this.hasYmmValues = true;
    this.virtuals[at] = bank | (constant << 2);
    this.virtuals[at + 1] = first;
    this.virtuals[at + 2] = second;
    return virtual as Virtual;
  }

  bank(virtual: Virtual): Bank {
    return this.virtuals[virtual * 3] & 3;
  }

  constant(virtual: Virtual): Constant {
    return this.virtuals[virtual * 3] >> 2;
  }

  /** Whether an r/m operand can read it from the literal pool. For a wide integer that beats a ten-byte move. */
  isLiteral(virtual: Virtual): boolean {
    const constant = this.constant(virtual);
    if (constant !== Constant.Integer) return constant === Constant.Literal;
    return this.secondWord(virtual) !== 0 && this.secondWord(virtual) !== this.firstWord(virtual) >> 31;
  }

  firstWord(constant: Virtual): number {
    return this.virtuals[constant * 3 + 1];
  }

  secondWord(constant: Virtual): number {
    return this.virtuals[constant * 3 + 2];
  }

  /** Starts an instruction. The methods down to `setReference` add to the newest one, unless they name another. */
  begin(kind: Kind, form: Form | 0 = 0, immediate = 0, traits: Trait = Trait.None): void {
    const at = this.instructionCount++ << 3;
    if (at >= this.words.length) this.words = grown(this.words, 0);
    const { words } = this;
    words[at] = kind | traits;
    words[at | Word.Form] = form;
    words[at | Word.FirstOperand] = this.operandCount;
    words[at | Word.EndOperand] = this.operandCount;
    words[at | Word.Immediate] = immediate;
  }

  add(virtual: Virtual, demand: Demand, role: Role = Role.Implicit): void {
    const at = this.operandCount++ << 1;
    if (at + 2 > this.operands.length) this.operands = grown(this.operands, 0);
    this.operands[at] = virtual;
    this.operands[at + 1] = demand | role;
    this.words[((this.instructionCount - 1) << 3) | Word.EndOperand] = this.operandCount;
  }

  addFixed(virtual: Virtual, demand: Demand, register: Register, role: Role = Role.Implicit): void {
    this.add(virtual, demand | (register << 7), role);
    this.words[(this.instructionCount - 1) << 3] |= Trait.Constrained;
  }

  /** Registers that the instruction destroys once it has read its operands. */
  setClobbers(mask: number): void {
    const at = (this.instructionCount - 1) << 3;
    this.words[at] |= Trait.Constrained;
    this.words[at | Word.Clobbers] = mask;
  }

  /** For a call that is already complete. */
  addClobbers(call: Instruction, mask: number): void {
    this.words[(call << 3) | Word.Clobbers] |= mask;
  }

  setMemory(memory: Memory, displacement: number, shift = 0): void {
    const at = (this.instructionCount - 1) << 3;
    this.words[at] |= (memory << 12) | (shift << 16);
    this.words[at | Word.Displacement] = displacement;
  }

  setReference(reference: number): void {
    this.words[((this.instructionCount - 1) << 3) | Word.Reference] = reference;
  }

  /** Makes it a site, whose locations are the operands that are added from now on. */
  markSite(value: Value): void {
    const at = (this.instructionCount - 1) as Instruction;
    this.words[at << 3] |= Trait.IsSite;
    this.setReference(this.sites.length);
    this.sites.push({ value, firstRecorded: this.operandCount - this.firstOperand(at) });
  }

  /** Renumbers the instructions: `reversed` lists them from the one that becomes the last. */
  reorder(reversed: Int32Array): void {
    const from = this.words;
    const to = ints(this.instructionCount << 3);
    for (let i = 0; i < this.instructionCount; i++) {
      const source = reversed[this.instructionCount - 1 - i] << 3;
      for (let word = 0; word < 8; word++) to[(i << 3) | word] = from[source | word];
    }
    this.words = to;
    this.origins?.reorder(reversed, this.instructionCount);
  }

  kind(instruction: Instruction): Kind {
    return this.words[instruction << 3] & 15;
  }

  has(instruction: Instruction, trait: Trait): boolean {
    return (this.words[instruction << 3] & trait) !== 0;
  }

  memory(instruction: Instruction): Memory {
    return (this.words[instruction << 3] >> 12) & 7;
  }

  shift(instruction: Instruction): number {
    return this.words[instruction << 3] >> 16;
  }

  form(instruction: Instruction): Form {
    return this.words[(instruction << 3) | Word.Form];
  }

  immediate(instruction: Instruction): number {
    return this.words[(instruction << 3) | Word.Immediate];
  }

  displacement(instruction: Instruction): number {
    return this.words[(instruction << 3) | Word.Displacement];
  }

  reference(instruction: Instruction): number {
    return this.words[(instruction << 3) | Word.Reference];
  }

  clobbers(instruction: Instruction): number {
    return this.words[(instruction << 3) | Word.Clobbers];
  }

  /** Whether it destroys at least what a C function does. */
  isCall(instruction: Instruction): boolean {
    return (~this.clobbers(instruction) & CALLER_SAVED) === 0;
  }

  firstOperand(instruction: Instruction): Operand {
    return this.words[(instruction << 3) | Word.FirstOperand] as Operand;
  }

  endOperand(instruction: Instruction): Operand {
    return this.words[(instruction << 3) | Word.EndOperand] as Operand;
  }

  virtual(operand: number): Virtual {
    return this.operands[operand << 1] as Virtual;
  }

  demand(operand: number): Demand {
    return this.operands[(operand << 1) | 1] & Demand.Mask;
  }

  isDef(operand: number): boolean {
    return (this.operands[(operand << 1) | 1] & Demand.Def) !== 0;
  }

  role(operand: number): Role {
    return this.operands[(operand << 1) | 1] & Role.Mask;
  }

  fixedRegister(operand: number): Register {
    return this.operands[(operand << 1) | 1] >> 7;
  }

  /** Whether two instructions do the same to the same virtuals, with no memory operand. */
  areAlike(first: Instruction, second: Instruction): boolean {
    const count = this.endOperand(first) - this.firstOperand(first);
    if (this.form(first) !== this.form(second) || this.immediate(first) !== this.immediate(second)) return false;
    if (this.memory(first) !== Memory.None || this.memory(second) !== Memory.None) return false;
    for (let i = 0; i < count; i++) {
      if (this.virtual(this.firstOperand(first) + i) !== this.virtual(this.firstOperand(second) + i)) return false;
    }
    return true;
  }

  /** Swaps operands 1 and 2 of an instruction that commutes. */
  commute(instruction: Instruction): void {
    const at = (this.firstOperand(instruction) + 1) << 1;
    const held = this.operands[at];
    this.operands[at] = this.operands[at + 2];
    this.operands[at + 2] = held;
    if (this.has(instruction, Trait.CommutesNegated)) this.words[(instruction << 3) | Word.Form] ^= 1;
  }

  /** The flags of the IR's call or site, or none. */
  callFlags(instruction: Instruction): Flag {
    const kind = this.kind(instruction);
    if (kind === Kind.Call) return this.immediate(instruction) & ((1 << FLAG_BITS) - 1);
    return kind === Kind.Site ? this.flow.fn.flags(this.sites[this.reference(instruction)].value) : Flag.None;
  }

  firstOf(blockIndex: number): Instruction {
    return this.blockStarts[blockIndex] as Instruction;
  }

  lastOf(blockIndex: number): Instruction {
    return (this.blockStarts[blockIndex + 1] - 1) as Instruction;
  }
}
