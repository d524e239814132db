// Steps from a compiled frame to its caller, keeping track of where each register's value is.
import type { CompiledFunction } from "../x64/object.js";
import { CALLEE_SAVED, Register } from "../x64/registers.js";
import { type CodeBlock, codeHeap, type FrameRule } from "./code-heap.js";
import { type LoadedModule, moduleOf } from "./loaded-module.js";
import { firstIndexWhere } from "./search.js";

const REGISTER_COUNT = 32;
const FRAMELESS: FrameRule = { cfaRegister: Register.Rsp, cfaOffset: 8, saved: [] };

/** What is known of one address in the code heap. It never changes while the block lives. */
export interface CodePoint {
  readonly block: CodeBlock;
  /** In a stub that runs in the frame of a site, this is the site's address. */
  readonly pc: number;
  /** These are undefined in a stub or a bridge. */
  readonly module: LoadedModule | undefined;
  readonly fn: CompiledFunction | undefined;
  /** For a return address, the index of the site whose record describes the frame, or -1. */
  readonly siteIndex: number;
  readonly rule: FrameRule;
}

/** By offset in the text. */
const returnPoints = new WeakMap<LoadedModule, Map<number, CodePoint>>();

/** Undefined outside compiled code. */
export function codePointAt(pc: number, isReturnAddress: boolean): CodePoint | undefined {
  // A call may be the last instruction of its function.
  const inside = isReturnAddress ? pc - 1 : pc;
  const block = codeHeap().blockAt(inside);
  if (block === undefined) return undefined;
  if (block.host !== undefined) return codePointAt(block.host, false);
  const module = moduleOf(block);
  if (module === undefined) {
    return {
      block,
      pc,
      module,
      fn: undefined,
      siteIndex: -1,
      rule: block.frameRule?.(pc - block.address) ?? FRAMELESS,
    };
  }
  const offset = pc - module.textAddress;
  const known = isReturnAddress ? returnPoints.get(module)?.get(offset) : undefined;
  if (known !== undefined) return known;
  const fn = module.functionAt(inside);
  if (fn === undefined) return { block, pc, module: undefined, fn, siteIndex: -1, rule: FRAMELESS };
  const within = inside - module.textAddress - fn.offset;
  const { cfaRegister, cfaOffset, savedCount } =
    fn.unwind[firstIndexWhere(fn.unwind, (row) => row.offset > within) - 1];
  const saved = fn.savedRegisters.slice(0, savedCount).map((register, i) => ({ register, offset: -16 - 8 * i }));
  const siteIndex = isReturnAddress ? module.siteReturnedTo(pc) : -1;
  const rule = { cfaRegister, cfaOffset, saved };
  const point = fn.isBridge
    ? { block, pc, module: undefined, fn: undefined, siteIndex, rule }
    : { block, pc, module, fn, siteIndex, rule };
  if (isReturnAddress) returnPoints.set(module, (returnPoints.get(module) ?? new Map()).set(offset, point));
  return point;
}

export class Unwinder {
  pc = 0;
  /** As the frame's code sees it at `pc`. */
  rsp = 0;
  rbp = 0;
  /** Undefined when `pc` is not in compiled code. */
  point: CodePoint | undefined = undefined;
  /** For each register in `known`, the address of the memory that holds the frame's value of it. */
  readonly homes = new Float64Array(REGISTER_COUNT);
  known = 0;
  readonly #readAddress: (address: number) => number;

  constructor(readAddress: (address: number) => number) {
    this.#readAddress = readAddress;
  }

  /** rsp before the call that made the frame. Its return address is just below. */
  get cfa(): number {
    const { rule } = this.point as CodePoint;
    return (rule.cfaRegister === Register.Rsp ? this.rsp : this.rbp) + rule.cfaOffset;
  }

  moveTo(pc: number, isReturnAddress: boolean, rsp: number, rbp: number): void {
    this.pc = pc;
    this.rsp = rsp;
    this.rbp = rbp;
    this.point = codePointAt(pc, isReturnAddress);
  }

  /** From a frame of compiled code or of a stub. */
  stepOut(): void {
    const { rule } = this.point as CodePoint;
    const { cfa } = this;
    let { rbp } = this;
    this.known &= CALLEE_SAVED;
    for (let i = 0; i < rule.saved.length; i++) {
      const { register, offset } = rule.saved[i];
      this.homes[register] = cfa + offset;
      this.known |= 1 << register;
      if (register === Register.Rbp) rbp = this.#readAddress(cfa + offset);
    }
    this.moveTo(this.#readAddress(cfa - 8), true, cfa, rbp);
  }
}
