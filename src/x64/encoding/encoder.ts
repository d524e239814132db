import { lowWord } from "../../ir/integers.js";
import { Register } from "../registers.js";
import { Bit, Field, Form } from "./forms.js";

/** For a memory operand with no base or no index. */
export const NO_REGISTER = -1;
/** As a base: the displacement counts from the end of the instruction. */
export const RIP = -2;

export const LONGEST_INSTRUCTION = 15;
/** The cs segment override, which 64-bit code ignores. */
export const IDLE_PREFIX = 0x2e;
const FS_PREFIX = 0x64;
const LEGACY_PREFIXES = [0, 0x66, 0xf3, 0xf2];
/** The recommended nops of one to eight bytes; longer ones add 66 prefixes. */
const NOPS = [
  [],
  [0x90],
  [0x66, 0x90],
  [0x0f, 0x1f, 0x00],
  [0x0f, 0x1f, 0x40, 0x00],
  [0x0f, 0x1f, 0x44, 0x00, 0x00],
  [0x66, 0x0f, 0x1f, 0x44, 0x00, 0x00],
  [0x0f, 0x1f, 0x80, 0x00, 0x00, 0x00, 0x00],
  [0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
];
/** More than three prefixes decode slowly on some CPUs. */
export const LONGEST_NOP = 11;

export function fitsInt8(value: number): boolean {
  return (value << 24) >> 24 === value;
}

/** Fills `count` bytes with as few nops as will do. */
export function writeNops(bytes: Uint8Array, start: number, count: number): void {
  const end = start + count;
  for (let at = start; at < end; ) {
    let length = Math.min(end - at, LONGEST_NOP);
    for (; length > 8; length--) bytes[at++] = 0x66;
    const nop = NOPS[length];
    for (let i = 0; i < length; i++) bytes[at++] = nop[i];
  }
}

/** Appends instructions to a growing buffer. Fields that a form does not have are ignored; pass 0. */
/** Its immediate has 16 bits, as no form's has. */
const RET_POPPING = 0xc2;

export class Encoder {
  bytes: Uint8Array;
  size = 0;
  /** Where the last memory operand's displacement was written, for relocating RIP-relative ones. */
  displacementAt = 0;
  /** Where the last instruction begins, nops aside. */
  instructionAt = 0;

  constructor(capacity = 64) {
    this.bytes = new Uint8Array(capacity);
  }

  /** An instruction whose r/m operand is a register. */
  direct(form: Form, reg: number, rm: number, immediate = 0, vvvv = 0): void {
    const field = form & Bit.Digit0 ? (form >> 14) & 7 : reg & 15;
    // Without a REX prefix, byte registers 4 to 7 mean ah to bh.
    const needsRex = ((form & Bit.ByteReg) !== 0 && field >= 4) || ((form & Bit.ByteRm) !== 0 && rm >= 4);
    const extension = ((field & 8) >> 1) | ((rm & 8) >> 3) | (needsRex ? 0x40 : 0);
    const chosen = shortest(form, immediate);
    this.opcode(form & Bit.InOpcode ? chosen + (rm & 7) : chosen, extension, vvvv);
    if (!(form & (Bit.InOpcode | Bit.Bare))) this.bytes[this.size++] = 0xc0 | ((field & 7) << 3) | (rm & 7);
    if (form & Field.Immediate) this.immediate(chosen, immediate);
  }

  /** An instruction whose r/m operand is `[base + displacement]`. */
  based(form: Form, reg: number, base: number, displacement: number, immediate = 0, vvvv = 0): void {
    this.indexed(form, reg, base, NO_REGISTER, 0, displacement, immediate, vvvv);
  }

  /** An instruction whose r/m operand is `[base + (index << shift) + displacement]`. */
  indexed(
    form: Form,
    reg: number,
    base: number,
    index: number,
    shift: number,
    displacement: number,
    immediate = 0,
    vvvv = 0,
  ): void {
    const field = form & Bit.Digit0 ? (form >> 14) & 7 : reg & 15;
    const rex = form & Bit.ByteReg && field >= 4 ? 0x40 : 0;
    const chosen = shortest(form, immediate);
    this.opcode(chosen, rex | ((field & 8) >> 1) | (index >= 0 ? (index & 8) >> 2 : 0) | (base >= 8 ? 1 : 0), vvvv);
    const { bytes } = this;
    const hasBase = base >= 0;
    // Mode 0 with rbp or r13 as the base means something else, so they take a zero displacement.
    const mode = !hasBase || (displacement === 0 && (base & 7) !== Register.Rbp) ? 0 : fitsInt8(displacement) ? 1 : 2;
    const head = (mode << 6) | ((field & 7) << 3);
    if (base === RIP) {
      bytes[this.size++] = head | 5;
    } else if (index === NO_REGISTER && hasBase && (base & 7) !== Register.Rsp) {
      bytes[this.size++] = head | (base & 7);
    } else {
      bytes[this.size++] = head | 4;
      bytes[this.size++] = (shift << 6) | ((index === NO_REGISTER ? 4 : index & 7) << 3) | (hasBase ? base & 7 : 5);
    }
    this.displacementAt = this.size;
    if (mode === 1) bytes[this.size++] = displacement;
    else if (mode === 2 || !hasBase) this.int32(displacement);
    if (form & Field.Immediate) this.immediate(chosen, immediate);
  }

  /** An instruction with no register or memory operand. */
  bare(form: Form, immediate = 0): void {
    this.direct(form, 0, 0, immediate);
  }

  /** The shortest `mov` of the 64-bit constant with these halves. It leaves the flags alone. */
  moveImmediate(register: Register, low: number, high: number): void {
    if (high === -1 && low < 0) {
      this.direct(Form.MovMI | Bit.Wide, 0, register, low);
      return;
    }
    this.direct(0xb8 | Bit.InOpcode | Bit.Imm32 | (high === 0 ? 0 : Bit.Wide), 0, register, low);
    if (high !== 0) this.int32(high);
  }

  moveBigInt(register: Register, value: bigint): void {
    this.moveImmediate(register, lowWord(value), lowWord(value >> 32n));
  }

  /** A return that also takes so many bytes of arguments off the stack. */
  ret(poppedBytes: number): void {
    this.bare(poppedBytes === 0 ? Form.Ret : RET_POPPING | Bit.Bare);
    if (poppedBytes === 0) return;
    this.int32(poppedBytes);
    this.size -= 2;
  }

  nops(count: number): void {
    this.reserve(count);
    writeNops(this.bytes, this.size, count);
    this.size += count;
  }

  /** Lengthens the next instruction, and changes nothing else. */
  idlePrefixes(count: number): void {
    this.reserve(count);
    for (let i = 0; i < count; i++) this.bytes[this.size++] = IDLE_PREFIX;
  }

  /** Makes the next instruction's address count from the thread pointer. */
  threadSegment(): void {
    this.reserve(1);
    this.bytes[this.size++] = FS_PREFIX;
  }

  int32(value: number): void {
    this.reserve(4);
    this.setInt32(this.size, value);
    this.size += 4;
  }

  setInt32(at: number, value: number): void {
    const { bytes } = this;
    bytes[at] = value;
    bytes[at + 1] = value >> 8;
    bytes[at + 2] = value >> 16;
    bytes[at + 3] = value >> 24;
  }

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.size + count > this.bytes.length) this.grow(count);
  }

  /** A copy of what has been written. */
  finish(): Uint8Array {
    return this.bytes.slice(0, this.size);
  }

  private grow(count: number): void {
    const larger = new Uint8Array(Math.max(this.size + count, this.bytes.length * 2));
    larger.set(this.bytes);
    this.bytes = larger;
  }

  /** Prefixes and opcode. `extension` holds the R, X and B bits of a REX prefix, and 0x40 to force one. */
  private opcode(form: Form, extension: number, vvvv: number): void {
    this.reserve(LONGEST_INSTRUCTION);
    const { bytes } = this;
    const map = (form >> 8) & 3;
    const prefix = (form >> 10) & 3;
    let at = this.size;
    this.instructionAt = at;
    if (form & Bit.Vex) {
      const tail = ((~vvvv & 15) << 3) | (form & Bit.Long ? 4 : 0) | prefix;
      if (map === 1 && !(form & Bit.Wide) && (extension & 3) === 0) {
        bytes[at++] = 0xc5;
        bytes[at++] = ((~extension & 4) << 5) | tail;
      } else {
        bytes[at++] = 0xc4;
        bytes[at++] = ((~extension & 7) << 5) | map;
        bytes[at++] = (form & Bit.Wide ? 0x80 : 0) | tail;
      }
    } else {
      if (form & Bit.Lock) bytes[at++] = 0xf0;
      if (prefix !== 0) bytes[at++] = LEGACY_PREFIXES[prefix];
      const rex = extension | (form & Bit.Wide ? 8 : 0);
      if (rex !== 0) bytes[at++] = 0x40 | rex;
      if (map !== 0) bytes[at++] = 0x0f;
      if (map > 1) bytes[at++] = map === 2 ? 0x38 : 0x3a;
    }
    bytes[at++] = form;
    this.size = at;
  }

  private immediate(form: Form, value: number): void {
    if ((form & Field.Immediate) === Bit.Imm8) {
      this.bytes[this.size++] = value;
    } else if ((form & Field.Prefix) === Bit.Prefix66) {
      this.bytes[this.size++] = value;
      this.bytes[this.size++] = value >> 8;
    } else {
      this.int32(value);
    }
  }
}

function shortest(form: Form, immediate: number): Form {
  const canShorten = (form & Field.Immediate) === Bit.ImmShortest && fitsInt8(immediate);
  return canShorten ? ((form + 2) & ~Field.Immediate) | Bit.Imm8 : form;
}
