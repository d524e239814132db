// What the back end returns: plain data that the runtime links in memory and the ELF writer saves.
import type { Convention, Signature } from "../ir/signature.js";
import type { ListedFunction, SymbolId } from "../ir/symbols.js";
import type { Type } from "../ir/types.js";
import type { Register } from "./registers.js";
import type { SymbolTable } from "./symbol-table.js";

export { type Relocation, RelocationKind } from "./relocations.js";
export { type ObjectSymbol, SectionKind } from "./symbol-table.js";

export interface Section {
  readonly size: number;
  readonly alignment: number;
  readonly bytes: Uint8Array;
  /** See `unpackRelocations`. */
  readonly relocations: Int32Array;
}

/**
 * How to find the caller from the instructions at and after `offset`, until the next row.
 * The canonical frame address (CFA) is rsp just before the call, so the return address is at CFA - 8.
 */
export interface UnwindRow {
  /** From the function's start. */
  readonly offset: number;
  /** rsp or rbp. */
  readonly cfaRegister: Register;
  readonly cfaOffset: number;
  /** How many of `savedRegisters` are on the stack. */
  readonly savedCount: number;
}

export interface CompiledFunction {
  readonly symbol: SymbolId;
  /** In the text section. */
  readonly offset: number;
  readonly size: number;
  /** The bytes between the return address and rsp in the body; undefined when that varies. */
  readonly stackSize: number | undefined;
  /** In the order pushed: entry i is at CFA - 16 - 8i. With a frame pointer, rbp is first and holds CFA - 16. */
  readonly savedRegisters: readonly Register[];
  readonly hasFramePointer: boolean;
  /** Whether it names a collector, and so may hold GC pointers. */
  readonly isGc: boolean;
  /** Whether the compiler made it, to stand between two conventions. */
  readonly isBridge: boolean;
  /** Whether it has a return or a tail call. */
  readonly mayReturn: boolean;
  /** What it takes off the stack as it returns, above the return address. */
  readonly poppedBytes: number;
  /** The return addresses, in the text section, of the calls across which it keeps a GC pointer that no record lists. */
  readonly unrecordedReturns: readonly number[];
  /** Those of the calls that the next site, a stack map, describes. */
  readonly returnsToStackMaps: readonly number[];
  /** In order of offset; the first is at 0. */
  readonly unwind: readonly UnwindRow[];
}

/** In the order of the stack map format, whose numbers for them start at 1. */
export type LocationKind = "Register" | "Direct" | "Indirect" | "Constant" | "ConstantIndex";

export interface Location {
  readonly kind: LocationKind;
  /** The value's size in bytes. */
  readonly size: number;
  /** A DWARF register number; 0 for constants. */
  readonly register: number;
  /** The offset from the register, the constant, or its index in the constant pool. */
  readonly offset: number;
}

export interface LiveOut {
  /** A DWARF register number. */
  readonly register: number;
  readonly size: number;
}

/** One value as the user wrote it: `count` consecutive locations. */
export interface RecordedValue {
  readonly type: Type;
  readonly first: number;
  readonly count: number;
  /** Where the source defines it, for `Source.nameAt`; 0 when unknown. */
  readonly position: number;
}

export type SiteKind = "stackmap" | "patchpoint" | "statepoint" | "access";

export interface CompiledSite {
  readonly kind: SiteKind;
  readonly id: bigint;
  /** Into `functions`. */
  readonly functionIndex: number;
  /** Where its bytes begin in the text section. A statepoint with no patch bytes is its call, padded to five bytes. */
  readonly offset: number;
  readonly size: number;
  /** The record's offset from the function's start: the site's start, or for a statepoint its end. */
  readonly recordOffset: number;
  readonly convention: Convention;
  /** The result and arguments, in the parts that registers hold. */
  readonly signature: Signature;
  /** The same as the user wrote them, where that may differ. */
  readonly declaredSignature: Signature | undefined;
  /** The target that the IR names, if that is a symbol. */
  readonly targetSymbol: SymbolId | undefined;
  /** The same, if it is a constant address. A target that is null or computed is neither. */
  readonly targetAddress: bigint | undefined;
  /** Whether the site, as compiled, ends in a call. A computed target is in `CallLayout.spare` as the site begins. */
  readonly hasCall: boolean;
  /** Whether the frame is gone at the site. Its calls are then jumps, and a return follows it. */
  readonly isTail: boolean;
  readonly locations: readonly Location[];
  readonly liveOuts: readonly LiveOut[];
  /** The registers that hold 256 bits as it begins or ends, as a mask. */
  readonly ymmRegisters: number;
  /** The live values, or the deopt values of a statepoint. */
  readonly values: readonly RecordedValue[];
  /** A statepoint's base/derived pairs follow its values. After them comes one Direct location for each root, and for a list of runs. */
  readonly pairCount: number;
}

/** `llvm.trap` is a ud2, and `unreachable` a ud1, so that a handler can tell them apart. */
export const TRAP_OPCODE = 0x0b;
export const UNREACHABLE_OPCODE = 0xb9;

export interface ObjectCode {
  /** Indexed by SectionKind. */
  readonly sections: readonly Section[];
  readonly symbols: SymbolTable;
  /** The symbols that code may reach through a veneer, an address cell or a descriptor, in ascending order. */
  readonly farSymbols: Int32Array;
  /** See `LandingWord`. */
  readonly landings: Int32Array;
  /** Rust's personality, and the declarations that are needed only if that is there. */
  readonly cleanUpSymbols: readonly SymbolId[];
  /** In order of offset. */
  readonly functions: readonly CompiledFunction[];
  /** See `packFrameRows`. */
  readonly frameRows: Int32Array;
  /** In order of offset. */
  readonly sites: readonly CompiledSite[];
  /** The pool that ConstantIndex locations refer to, as signed 64-bit values. */
  readonly constants: readonly bigint[];
  readonly constructors: readonly ListedFunction[];
  readonly destructors: readonly ListedFunction[];
  /** See `PositionPacker`. Empty when no function has a source position. */
  readonly positions: Uint8Array;
}
