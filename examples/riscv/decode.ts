// RV64IM instructions, and the blocks and regions that they make.

export const enum Opcode {
  Load = 0x03,
  Fence = 0x0f,
  Immediate = 0x13,
  Auipc = 0x17,
  Immediate32 = 0x1b,
  Store = 0x23,
  Register = 0x33,
  Lui = 0x37,
  Register32 = 0x3b,
  Branch = 0x63,
  Jalr = 0x67,
  Jal = 0x6f,
  System = 0x73,
}

export interface Instruction {
  readonly pc: number;
  /** Undefined where there is no code. */
  readonly word: number | undefined;
  readonly opcode: Opcode;
  /** 0 when it writes no register. */
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  readonly funct3: number;
  readonly funct7: number;
  readonly immediate: number;
}

export interface GuestBlock {
  readonly instructions: readonly Instruction[];
  /** Where it goes on without a call or a return. */
  readonly successors: readonly number[];
  /** As a mask: the registers that the region may have written by the time it starts. */
  written: number;
}

/** Blocks by their address, the entry first. */
export type Region = Map<number, GuestBlock>;

/** What the guest has shown of its code so far. */
export class Profile {
  /** Of the blocks in all traces. */
  readonly starts = new Set<number>();
  /** By the address of a `jalr`: where it has gone. */
  readonly targets = new Map<number, Set<number>>();
}

type Fetch = (pc: number) => number | undefined;

const LONGEST_BLOCK = 400;
/** In blocks; the others are in instructions. */
const LONGEST_TRACE = 8;
const LARGEST_REGION = 3000;
const RA = 1;
// biome-ignore format: a table
const COMPUTES = new Set([
  Opcode.Load, Opcode.Store, Opcode.Immediate, Opcode.Immediate32, Opcode.Register, Opcode.Register32, Opcode.Lui, Opcode.Auipc,
]);

function immediateOf(opcode: Opcode, word: number): number {
  const field = (from: number, bits: number, to: number) => ((word >> from) & ((1 << bits) - 1)) << to;
  if (opcode === Opcode.Lui || opcode === Opcode.Auipc) return word & ~0xfff;
  if (opcode === Opcode.Store) return ((word >> 25) << 5) | field(7, 5, 0);
  if (opcode === Opcode.Branch) return ((word >> 31) << 12) | field(7, 1, 11) | field(25, 6, 5) | field(8, 4, 1);
  if (opcode === Opcode.Jal) return ((word >> 31) << 20) | field(12, 8, 12) | field(20, 1, 11) | field(21, 10, 1);
  return word >> 20;
}

export function decode(pc: number, fetched: number | undefined): Instruction {
  const word = fetched ?? 0;
  const opcode: Opcode = word & 0x7f;
  const writes = (COMPUTES.has(opcode) && opcode !== Opcode.Store) || opcode === Opcode.Jal || opcode === Opcode.Jalr;
  const [rd, rs1, rs2] = [7, 15, 20].map((at) => (word >> at) & 31);
  const [funct3, funct7] = [(word >> 12) & 7, word >>> 25];
  return {
    pc,
    word: fetched,
    opcode,
    rd: writes ? rd : 0,
    rs1,
    rs2,
    funct3,
    funct7,
    immediate: immediateOf(opcode, word),
  };
}

function decodeBlock(start: number, fetch: Fetch, profile?: Profile): GuestBlock {
  const instructions: Instruction[] = [];
  const ending = (...successors: number[]) => ({ instructions, successors, written: 0 });
  for (let pc = start; ; pc += 4) {
    if (pc > start && (profile?.starts.has(pc) || instructions.length === LONGEST_BLOCK)) return ending(pc);
    const instruction = decode(pc, fetch(pc));
    const { opcode, immediate, rd, rs1, funct3 } = instruction;
    instructions.push(instruction);
    if (opcode === Opcode.Branch) return ending(pc + immediate, pc + 4);
    if (opcode === Opcode.Jal && rd === 0) return ending(pc + immediate);
    // Neither a call nor a return, so most likely a switch.
    if (opcode === Opcode.Jalr && rd === 0 && rs1 !== RA) return ending(...(profile?.targets.get(pc) ?? []));
    if (!COMPUTES.has(opcode) && !(opcode === Opcode.Fence && funct3 === 0)) return ending();
  }
}

/** The blocks from `start` that follow each other when no branch is taken. It holds no loop. */
export function findTrace(start: number, fetch: Fetch): Region {
  const region: Region = new Map();
  for (let pc = start, written = 0; region.size < LONGEST_TRACE; ) {
    const block = { ...decodeBlock(pc, fetch), written };
    region.set(pc, block);
    written = writtenAfter(block);
    if (block.successors.length < 2) break;
    pc = block.successors[1];
  }
  return region;
}

function writtenAfter({ instructions, written }: GuestBlock): number {
  return instructions.reduce((mask, { rd }) => mask | (1 << rd), written);
}

/** The block at `start`, and all that it leads to among those that the profile knows. */
export function findRegion(start: number, fetch: Fetch, profile: Profile): Region {
  const region: Region = new Map();
  const found = new Set([start]);
  let size = 0;
  for (const pc of found) {
    if (size > LARGEST_REGION) break;
    const block = decodeBlock(pc, fetch, profile);
    region.set(pc, block);
    size += block.instructions.length;
    for (const next of block.successors) if (profile.starts.has(next)) found.add(next);
  }
  const pending = new Set(region.values());
  for (const block of pending) {
    pending.delete(block);
    const written = writtenAfter(block);
    for (const next of block.successors.flatMap((pc) => region.get(pc) ?? [])) {
      if (written & ~next.written) pending.add(next);
      next.written |= written;
    }
  }
  return region;
}
