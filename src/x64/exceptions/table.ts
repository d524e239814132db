// One function's table for its personality routine, as GCC lays it out. It becomes a constant of the module:
//
//   personality | header | call sites | actions | padding | types, last first | filters
import {
  FIRST_CLAUSE,
  type Handler,
  nameOfPersonality,
  OWN_PERSONALITY,
  RUST_PERSONALITY,
} from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { type DataReference, NO_SYMBOL, type SymbolId } from "../../ir/symbols.js";
import { I32 } from "../../ir/types.js";
import { PERSONALITY_SIZE, Selector } from "./landings.js";

const WORD = 8;
const CLEANUP = 0;

const enum Encoding {
  Absolute = 0,
  Uleb128 = 1,
  Omitted = 0xff,
}

/** An invoked call. Offsets are in the text. */
export interface CallSite {
  readonly start: number;
  readonly end: number;
  readonly pad: number;
  /** From `addHandler`. */
  readonly handler: number;
}

export class ExceptionTable {
  /** By handler: its word in the module's landings, and one more than the offset of its first action or else 0. */
  readonly selectors: number[] = [];
  private readonly firstActions: number[] = [];
  private readonly actions: number[] = [];
  private readonly filters: number[] = [];
  private readonly typeIds = new Map<Value, number>();
  private readonly filterIds = new Map<string, number>();
  private readonly chains = new Map<string, number>();
  private readonly language: string;

  constructor(
    private readonly module: IrModule,
    private readonly fn: IrFunction,
    private readonly personality: SymbolId,
  ) {
    this.language = nameOfPersonality(module, personality);
  }

  typeId(descriptor: Value): number {
    const id = this.typeIds.get(descriptor) ?? this.typeIds.size + 1;
    this.typeIds.set(descriptor, id);
    return id;
  }

  /** `isFatal` says that the pad may end the process. */
  addHandler({ operands, isCleanup }: Handler, isFatal: boolean): number {
    const { fn, language } = this;
    const ids: number[] = [];
    let selector: number = isCleanup ? CLEANUP : Selector.PassBy;
    let isSettled = false;
    for (let i = FIRST_CLAUSE; i < operands.length; i++) {
      const clause = operands[i];
      const isFilter = fn.type(clause) === I32;
      const id = isFilter ? this.filterId(operands.slice(i + 1, i + 1 + fn.low(clause))) : this.typeId(clause);
      if (isFilter) i += fn.low(clause);
      if (!ids.includes(id)) ids.push(id);
      if (isSettled || fn.op(clause) === Op.Symbol) continue;
      isSettled = true;
      // `catch_unwind` ends the process when what it has caught is not a panic.
      selector = isFilter || language === RUST_PERSONALITY ? Selector.PassBy : id;
    }
    if (isCleanup && ids.length > 0) ids.push(CLEANUP);
    this.firstActions.push(ids.length === 0 ? 0 : this.chainOf(ids));
    return this.selectors.push(language === OWN_PERSONALITY ? Selector.Own : isFatal ? Selector.PassBy : selector) - 1;
  }

  /** Adds the table to the module, once the function's place is known. */
  define(start: number, size: number, sites: readonly CallSite[]): SymbolId {
    const { fn, module, actions, typeIds } = this;
    const calls = this.callSiteBytes(start, size, sites);
    const body = [Encoding.Uleb128 as number];
    pushUnsigned(body, calls.length);
    const head = [Encoding.Omitted as number, Encoding.Absolute as number];
    // The distance to the end of the types is padded, so that its own size does not depend on it.
    const distanceEnd = PERSONALITY_SIZE + head.length + 4;
    const typesStart = (distanceEnd + body.length + calls.length + actions.length + WORD - 1) & -WORD;
    const typesEnd = typesStart + WORD * typeIds.size;
    for (let i = 0; i < 4; i++) head.push((((typesEnd - distanceEnd) >> (7 * i)) & 0x7f) | (i < 3 ? 0x80 : 0));
    const contents = new Uint8Array(typesEnd + this.filters.length);
    let at = PERSONALITY_SIZE;
    for (const part of [head, body, calls, actions]) for (const byte of part) contents[at++] = byte;
    for (let i = 0; i < this.filters.length; i++) contents[typesEnd + i] = this.filters[i];

    const references = this.personality === NO_SYMBOL ? [] : [pointer(0, this.personality, 0)];
    for (const [index, type] of [...typeIds.keys()].reverse().entries()) {
      if (fn.op(type) !== Op.Symbol) continue;
      references.push(pointer(typesStart + WORD * index, fn.symbolOf(type), fn.symbolOffset(type)));
    }
    return module.defineConstant(`.Lexcept.${fn.id}`, contents, WORD, references);
  }

  /** A personality ends the process at a call that no entry covers, so the code in between gets entries with no pad. */
  private callSiteBytes(start: number, size: number, sites: readonly CallSite[]): number[] {
    const calls: number[] = [];
    let covered = start;
    const coverTo = (end: number, pad: number, action: number): void => {
      if (end === covered) return;
      for (const field of [covered - start, end - covered, pad, action]) pushUnsigned(calls, field);
      covered = end;
    };
    for (const site of sites) {
      coverTo(site.start, 0, 0);
      coverTo(site.end, site.pad - start, this.firstActions[site.handler]);
    }
    coverTo(start + size, 0, 0);
    return calls;
  }

  private filterId(types: readonly Value[]): number {
    const { filters } = this;
    const ids = types.map((type) => this.typeId(type));
    const known = this.filterIds.get(ids.join());
    if (known !== undefined) return known;
    const id = -1 - filters.length;
    for (const typeId of ids) pushUnsigned(filters, typeId);
    filters.push(0);
    this.filterIds.set(ids.join(), id);
    return id;
  }

  /** Each action is an id and the distance to the next, which is the very next byte, or 0 for the last. */
  private chainOf(ids: readonly number[]): number {
    const { actions } = this;
    const known = this.chains.get(ids.join());
    if (known !== undefined) return known;
    const first = actions.length + 1;
    for (let i = 0; i < ids.length; i++) {
      pushSigned(actions, ids[i]);
      actions.push(i + 1 < ids.length ? 1 : 0);
    }
    this.chains.set(ids.join(), first);
    return first;
  }
}

function pointer(offset: number, symbol: SymbolId, addend: number): DataReference {
  return { offset, size: WORD, symbol, addend, relativeTo: NO_SYMBOL };
}

function pushUnsigned(bytes: number[], value: number): void {
  let rest = value;
  for (; rest >= 0x80; rest >>= 7) bytes.push(0x80 | (rest & 0x7f));
  bytes.push(rest);
}

function pushSigned(bytes: number[], value: number): void {
  let rest = value;
  for (; rest >= 0x40 || rest < -0x40; rest >>= 7) bytes.push(0x80 | (rest & 0x7f));
  bytes.push(rest & 0x7f);
}
