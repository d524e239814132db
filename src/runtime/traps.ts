// Turns the addon's record of a fault, or of an exception that nothing caught, into an error.
import { GraftError } from "../errors.js";
import { positionText, type SourcePosition } from "../ir/positions.js";
import { type Location, TRAP_OPCODE, UNREACHABLE_OPCODE } from "../x64/object.js";
import { fromDwarf, Register } from "../x64/registers.js";
import type { TrapRecord } from "./addon.js";
import { codeHeap } from "./code-heap.js";
import { uncaught } from "./exceptions.js";
import { exitWordOf } from "./layout.js";
import { moduleOf } from "./loaded-module.js";
import { hex } from "./memory.js";
import { constantAt, type FrameValue, littleEndian, valueAt } from "./recorded-values.js";
import { Unwinder } from "./unwinder.js";

const DESCRIPTIONS = {
  access: "bad memory access",
  division: "division by zero or overflow",
  "illegal-instruction": "illegal instruction",
  breakpoint: "breakpoint, or a call to code that has been disposed of,",
  "stack-overflow": "stack overflow",
  "import-in-parallel": "call to a JS import from a parallel region",
  "jump-over-js": "longjmp, change of context or end of thread that would skip JS frames",
  "jump-in-coroutine": "longjmp into a coroutine that is not running, or change of context within one,",
  "coroutine-on-thread": "use of coroutines in a parallel region, or on a thread that compiled code has started,",
  trap: "llvm.trap",
  unreachable: "unreachable code reached",
};

export type TrapKind = keyof typeof DESCRIPTIONS;

/** The first nine are in the order of TrapKind in native/thread.h. */
const TRAP_KINDS = Object.keys(DESCRIPTIONS) as TrapKind[];
const MOST_FRAMES = 1000;
const MOST_SHOWN = 12;

/** Counts the stack overflows and aborted calls, which stop code at places that its author could not foresee. */
export const interruptions = { count: 0 };

interface TracedFrame {
  readonly name: string;
  readonly siteId: bigint | undefined;
  readonly positions: readonly SourcePosition[];
}

export interface FaultedAccess {
  readonly id: bigint;
  readonly values: readonly FrameValue[];
}

/** A fault in compiled code. Its `code` is `ERR_TRAP`. */
export class TrapError extends GraftError {
  readonly kind: TrapKind;
  /** For a bad access or a stack overflow, the memory that was touched; otherwise the instruction. */
  readonly address: bigint;
  /** The names of the compiled functions that were running, innermost first, up to a thousand. */
  readonly frames: readonly string[];
  /** For each of `frames`, the id of the site that it had called from or faulted at, if any. */
  readonly siteIds: readonly (bigint | undefined)[];
  /** For each of `frames`, where it was in the source: in each inlined function, innermost first, and then in its own. */
  readonly positions: readonly (readonly SourcePosition[])[];
  /** If the instruction was a faulting access: its id, and its live values at that moment. */
  readonly access: FaultedAccess | undefined;

  /** @internal */
  constructor(kind: TrapKind, address: bigint, trace: readonly TracedFrame[], access?: FaultedAccess) {
    super("ERR_TRAP", [`${DESCRIPTIONS[kind]} at ${hex(address)}`, ...summarize(trace.map(frameText))].join("\n"));
    this.kind = kind;
    this.address = address;
    this.frames = trace.map(({ name }) => name);
    this.positions = trace.map(({ positions }) => positions);
    this.siteIds = trace.map(({ siteId }, depth) => (depth === 0 ? (access?.id ?? siteId) : siteId));
    this.access = access;
  }
}

export function trapError(trap: TrapRecord): unknown {
  if (trap.thrown === undefined && kindOf(trap) === "stack-overflow") interruptions.count++;
  if (trap.thrown !== undefined) return uncaught(trap.address, trap.thrown, trap.description);
  return new TrapError(kindOf(trap), trap.address, framesOf(trap), accessOf(trap));
}

function accessOf({
  pc,
  isReturnAddress,
  rsp,
  rbp,
  registers,
  stackStart,
  stack,
}: TrapRecord): FaultedAccess | undefined {
  const module = isReturnAddress ? undefined : moduleOf(codeHeap().blockAt(pc));
  const site = module?.accessAt(pc);
  if (module === undefined || site === undefined) return undefined;
  const read = (location: Location): bigint => {
    const { kind, size, offset } = location;
    const register = fromDwarf(location.register);
    const constant = constantAt(module.object, location);
    if (constant !== undefined) return constant;
    if (kind === "Register") return littleEndian(new Uint8Array(registers), 8 * exitWordOf(register), size);
    const address = (register === Register.Rsp ? rsp : rbp) + offset;
    return kind === "Direct" ? BigInt(address) : littleEndian(new Uint8Array(stack), address - stackStart, size);
  };
  // Only so much of the stack is copied, and a slot may lie beyond a huge alloca.
  const isCopied = ({ kind, register, offset, size }: Location) =>
    kind !== "Indirect" ||
    (fromDwarf(register) === Register.Rsp ? rsp : rbp) + offset + size <= stackStart + stack.byteLength;
  const values = site.locations.every(isCopied) ? site.values.map((value) => valueAt(site, value, read)) : [];
  return { id: site.id, values };
}

export function throwTrap(trap: TrapRecord): never {
  throw trapError(trap);
}

function kindOf({ kind, pc }: TrapRecord): TrapKind {
  const { bytes, base } = codeHeap();
  if (TRAP_KINDS[kind] !== "illegal-instruction" || bytes[pc - base] !== 0x0f) return TRAP_KINDS[kind];
  const opcode = bytes[pc - base + 1];
  return opcode === TRAP_OPCODE ? "trap" : opcode === UNREACHABLE_OPCODE ? "unreachable" : TRAP_KINDS[kind];
}

function framesOf(trap: TrapRecord): TracedFrame[] {
  const trace: TracedFrame[] = [];
  addFrames(trap, new DataView(trap.stack), trace);
  const resumers = new DataView(trap.resumers);
  for (let at = 0; at < resumers.byteLength && trace.length < MOST_FRAMES; ) {
    const [pc, rsp, rbp, size] = [0, 8, 16, 24].map((offset) => Number(resumers.getBigUint64(at + offset, true)));
    const copy = new DataView(trap.resumers, at + 32, size);
    addFrames({ ...trap, pc, isReturnAddress: true, rsp, rbp, stackStart: rsp }, copy, trace);
    at = copy.byteOffset + size;
  }
  return trace;
}

/** Those of one stack. */
function addFrames(
  { kind, pc, isReturnAddress, rsp, rbp, stackStart }: TrapRecord,
  copy: DataView,
  trace: TracedFrame[],
): void {
  // The fault may have come of a smashed stack, so nothing outside the copy is read.
  const readAddress = (address: number) => {
    const offset = address - stackStart;
    return offset >= 0 && offset + 8 <= copy.byteLength ? Number(copy.getBigUint64(offset, true)) : 0;
  };
  const unwinder = new Unwinder(readAddress);
  unwinder.moveTo(pc, isReturnAddress, rsp, rbp);
  // Freed code traps at its first instruction.
  const isAtFault = !isReturnAddress && unwinder.point !== undefined;
  if (!isAtFault && !isReturnAddress) unwinder.moveTo(readAddress(rsp), true, rsp + 8, rbp);
  for (let depth = trace.length; unwinder.point !== undefined && depth < MOST_FRAMES; depth++) {
    const { module, fn, siteIndex, pc: at } = unwinder.point;
    if (module !== undefined && fn !== undefined) {
      const positions =
        depth === 0 && isAtFault
          ? module.positionsAt(at, TRAP_KINDS[kind] === "access")
          : module.positionsOfCall(at, siteIndex);
      trace.push({ name: module.nameOf(fn), siteId: module.object.sites[siteIndex]?.id, positions });
    }
    unwinder.stepOut();
  }
}

/** A line for each inlined function, and one for its own. */
function frameText({ name, positions }: TracedFrame): string {
  const own = positions.at(-1);
  const lines = positions
    .slice(0, -1)
    .map((inner) => `    in ${inner.functionName} at ${positionText(inner)}, inlined`);
  return [...lines, `    in @${name}${own?.file ? ` at ${positionText(own)}` : ""}`].join("\n");
}

function summarize(frames: readonly string[]): string[] {
  const lines: string[] = [];
  for (let start = 0, end = 0; start < frames.length; start = end) {
    if (lines.length === MOST_SHOWN) return [...lines, "    ..."];
    while (frames[end] === frames[start]) end++;
    const repeats = end - start > 1 ? ` (${end === MOST_FRAMES ? "at least " : ""}${end - start} frames)` : "";
    lines.push(frames[start] + repeats);
  }
  return lines;
}
