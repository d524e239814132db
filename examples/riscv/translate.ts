// Turns a region into one function. Every such function has one type, and leaves by jumping to another.
import {
  type Block,
  type Builder,
  functionType,
  i8,
  i16,
  i32,
  i64,
  Module,
  ptr,
  type Value,
  type Variable,
} from "graft-jit";
import { compute, type Word } from "./arithmetic.js";
import { type GuestBlock, type Instruction, Opcode, type Region } from "./decode.js";
import { LIMIT, PC, REGISTERS_AT } from "./memory.js";

/** These go from one translation to the next in registers: ra, sp, s0, s1 and a0 to a5. The rest go through memory. */
export const PINNED = [1, 2, 8, 9, 10, 11, 12, 13, 14, 15];
const CONVENTION = { convention: "preserve_nonecc" } as const;
/** The base of guest memory, the pc, and the pinned registers. The result is a Stop. */
const UNIT = functionType(i32, [ptr, i64, ...PINNED.map(() => i64)], CONVENTION);
/** A tail site has the id of the address that it goes to, or its own plus this. */
export const INDIRECT = 2n ** 63n;

/** Why the guest has come back to JS. */
export const enum Stop {
  Untranslated,
  Hot,
  SystemCall,
  CodeChanged,
  Illegal,
  Breakpoint,
  NoCode,
}

/** How often a trace runs before its region is compiled. */
const HOT = 2000;
const [ECALL, EBREAK] = [0x73, 0x100073];
const WIDTHS = [i8, i16, i32, i64];
const CONDITIONS = ["eq", "ne", undefined, undefined, "slt", "sge", "ult", "uge"] as const;
const PINNED_MASK = PINNED.reduce((mask, register) => mask | (1 << register), 0);
const ALL = [...Array(32).keys()].slice(1);

const registersIn = (mask: number) => ALL.filter((register) => mask & (1 << register));

/** The id of an access holds its pc, and above that a mask of the registers that are its live values. */
export function describeAccess(id: bigint): { pc: number; registers: number[] } {
  return { pc: Number(id % 2n ** 32n), registers: registersIn(Number(id >> 32n)) };
}

const homeOf = (b: Builder<"i32">, base: Value<"ptr">, register: number) => b.offset(base, REGISTERS_AT + 8 * register);

/** JS calls `enter(translation, base)`. A translation jumps to `leave` when it has no other to jump to. */
export function gateway(): Module {
  const module = new Module();
  const passed = [PC, ...PINNED];
  module.define("enter", i32, [ptr, ptr], (b, translation, base) => {
    const [pc, ...pinned] = passed.map((register) => b.load(i64, homeOf(b, base, register)));
    return b.call(UNIT.at(translation), [base, pc, ...pinned]);
  });
  const leave = (b: Builder<"i32">, base: Value<"ptr">, ...values: Word[]) => {
    for (const [i, register] of passed.entries()) b.store(homeOf(b, base, register), values[i]);
    return Stop.Untranslated;
  };
  module.define("leave", UNIT.result, UNIT.params, leave, CONVENTION);
  return module;
}

/** A module with the function `run`. A trace counts how often it is entered. */
export function translate(region: Region, isTrace: boolean, indirectBytes: number): Module {
  const module = new Module();
  const leave = module.declare("leave", UNIT.result, UNIT.params, CONVENTION);
  const counter = isTrace ? module.global("count", i32, HOT, { linkage: "internal" }) : undefined;

  module.define(
    "run",
    UNIT.result,
    UNIT.params,
    (b: Builder<"i32">, base: Value<"ptr">, entered: Word, ...pinned: Word[]) => {
      const home = (register: number) => homeOf(b, base, register);
      const blocks = new Map<number, Block>([...region.keys()].map((pc) => [pc, b.block()]));
      // The compiler makes SSA values of these, and drops the loads that nothing needs.
      const variables = new Map<number, Variable<"i64">>();
      const used = [...region.values()].flatMap(({ instructions }) =>
        instructions.flatMap(({ rd, rs1, rs2 }) => [rd, rs1, rs2]),
      );
      for (const register of new Set([...PINNED, ...used].filter((register) => register !== 0))) {
        variables.set(register, b.variable(i64, pinned[PINNED.indexOf(register)] ?? b.load(i64, home(register))));
      }
      /** The registers whose homes may be out of date. */
      let written = 0;

      const get = (register: number): Word => variables.get(register)?.get() ?? b.constant(i64, 0);
      const set = (register: number, value: Word | number) => {
        variables.get(register)?.set(value);
        written |= 1 << register;
      };
      /** Stores what the next translation will load, and gives its arguments. */
      const handOver = (pc: Word | number) => {
        for (const register of registersIn(written & ~PINNED_MASK)) b.store(home(register), get(register));
        return [base, pc, ...PINNED.map(get)] as const;
      };
      const exit = (pc: number) => b.tailSite(leave, handOver(pc), { id: BigInt.asUintN(63, BigInt(pc)), bytes: 5 });
      const stop = (pc: number, why: Stop) => {
        b.call(leave, handOver(pc === LIMIT ? entered : pc), { cold: true });
        b.ret(why);
      };
      const go = (pc: number) => (blocks.has(pc) ? b.br(blocks.get(pc) as Block) : exit(pc));
      // A loop in a trace must go round through the counter.
      const jump = isTrace ? exit : go;

      const access = ({ pc, rs1, immediate }: Instruction) => {
        const mask = (written | PINNED_MASK) >>> 0;
        const address = b.offset(b.offset(base, b.intrinsic("umin", [get(rs1), LIMIT])), immediate);
        return [address, { id: (BigInt(mask) << 32n) | BigInt(pc), live: registersIn(mask).map(get) }] as const;
      };

      /** Whether the guest goes on to the next instruction. */
      const run = (instruction: Instruction, { successors }: GuestBlock): boolean => {
        const { pc, word, opcode, rd, rs1, rs2, funct3, immediate } = instruction;
        const result = (value: Word | number | undefined) => {
          if (value === undefined) stop(pc, Stop.Illegal);
          else set(rd, value);
          return value !== undefined;
        };
        const condition = CONDITIONS[funct3];
        if (opcode === Opcode.Lui) return result(immediate);
        if (opcode === Opcode.Auipc) return result(pc + immediate);
        if (opcode === Opcode.Register || opcode === Opcode.Register32)
          return result(compute(b, instruction, get(rs1), get(rs2)));
        if (opcode === Opcode.Immediate || opcode === Opcode.Immediate32)
          return result(compute(b, instruction, get(rs1), b.constant(i64, immediate)));
        if (opcode === Opcode.Load && funct3 < 7) {
          const loaded = b.faultingLoad(WIDTHS[funct3 & 3], ...access(instruction));
          return result(funct3 === 3 ? (loaded as Word) : funct3 < 3 ? b.sext(loaded, i64) : b.zext(loaded, i64));
        }
        if (opcode === Opcode.Store && funct3 < 4) {
          const [address, record] = access(instruction);
          b.faultingStore(address, funct3 === 3 ? get(rs2) : b.trunc(get(rs2), WIDTHS[funct3]), record);
          return true;
        }
        if (opcode === Opcode.Fence && funct3 === 0) return true;
        if (opcode === Opcode.Branch && condition !== undefined) {
          b.if(b.icmp(condition, get(rs1), get(rs2)), () => jump(pc + immediate));
          go(pc + 4);
        } else if (opcode === Opcode.Jal) {
          set(rd, pc + 4);
          (rd === 0 ? jump : exit)(pc + immediate);
        } else if (opcode === Opcode.Jalr && funct3 === 0) {
          const target = b.and(b.add(get(rs1), immediate), -2);
          set(rd, pc + 4);
          const elsewhere = b.block();
          b.switchBr(
            target,
            successors.flatMap((to) => (blocks.has(to) ? [[to, blocks.get(to) as Block] as const] : [])),
            elsewhere,
          );
          b.enter(elsewhere);
          b.tailSite(UNIT, handOver(target), { id: INDIRECT + BigInt(pc), bytes: indirectBytes });
        } else if (opcode === Opcode.Fence && funct3 === 1) stop(pc + 4, Stop.CodeChanged);
        else if (word === ECALL) stop(pc + 4, Stop.SystemCall);
        else stop(pc, word === undefined ? Stop.NoCode : word === EBREAK ? Stop.Breakpoint : Stop.Illegal);
        return false;
      };

      const [entry] = region.keys();
      if (counter !== undefined) {
        const left = b.sub(b.load(i32, counter), 1);
        b.store(counter, left);
        b.if(b.eq(left, 0), () => stop(entry, Stop.Hot));
      }
      go(entry);
      for (const [pc, block] of blocks) {
        const guest = region.get(pc) as GuestBlock;
        b.enter(block);
        written = guest.written;
        if (guest.instructions.every((instruction) => run(instruction, guest))) go(guest.successors[0]);
      }
    },
    CONVENTION,
  );
  return module;
}
