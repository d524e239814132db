// What a miss handler may answer, and the one form that the code generators take it in.
import { bitsOf, DOUBLE, FLOAT, I64 } from "../ir/types.js";
import type { CallTarget, Entry } from "../patch/targets.js";
import { Rooted } from "../runtime/memory.js";
import { booleanOf, checkObject, offsetOf, unsignedOf } from "./arguments.js";
import type { KeyReader } from "./keys.js";
import type { CacheOperands } from "./operands.js";

/** A field of the receiver, or with `via`, of the object that the receiver refers to at that offset. */
export interface FieldAccess {
  readonly offset: number;
  readonly via?: number;
  /** Whether the word at `via` is a plain address. By default it is tagged as receivers are. */
  readonly untagged?: boolean;
}

/** A field, whatever the address or handle `cell` holds at the time, or a constant. */
export type LoadAccess = FieldAccess | { readonly cell: bigint | Rooted } | { readonly constant: bigint | number };

export interface Cacheable {
  /** False makes the answer hold for this miss alone. */
  readonly cache?: boolean;
}

export type LoadAnswer = LoadAccess & Cacheable;

/** `newKey` replaces the receiver's key after the store. `constant` stores nothing, and is the site's result. */
export type StoreAnswer = (
  | (FieldAccess & { readonly newKey?: bigint | number })
  | { readonly constant: bigint | number }
) &
  Cacheable;

export interface CallAnswer extends Cacheable {
  readonly target: CallTarget;
  /** What to put in the argument that the cache's `loadInto` names. */
  readonly load?: LoadAccess;
}

/** As flags, so that the megamorphic code can test them. */
export const enum Action {
  None = 0,
  Field = 1,
  Via = 2,
  Cell = 4,
  Constant = 8,
  NewKey = 16,
}

/** What to do for one key. */
export interface Case {
  readonly action: Action;
  readonly via: number;
  /** What to subtract from the word at `via`. */
  readonly viaTag: bigint;
  /** The offset, the cell's address or the constant's bits. */
  readonly data: bigint;
  readonly newKey: bigint;
  readonly target: Entry | undefined;
}

/** By key. The case for every receiver that is not an object is under undefined. */
export type Cases = ReadonlyMap<bigint | undefined, Case>;

type Fields = Partial<
  Record<"offset" | "via" | "untagged" | "cell" | "constant" | "newKey" | "cache" | "target" | "load", unknown>
>;

const LOAD_FIELDS = ["offset", "via", "untagged", "cell", "constant"];
const FIELDS = {
  load: [...LOAD_FIELDS, "cache"],
  store: ["offset", "via", "untagged", "newKey", "constant", "cache"],
  call: ["target", "load", "cache"],
};
const NO_ACCESS: Case = { action: Action.None, via: 0, viaTag: 0n, data: 0n, newKey: 0n, target: undefined };
const scratch = new DataView(new ArrayBuffer(8));

export class AnswerReader {
  constructor(
    private readonly keys: KeyReader,
    private readonly operands: CacheOperands,
    private readonly resolve: (target: CallTarget) => Entry,
  ) {}

  /** The caller owns the references in the case's target. */
  read(answer: unknown, isObject: boolean): { found: Case; isCacheable: boolean } {
    const { kind, output } = this.operands;
    checkObject(answer, `the answer to a ${kind} miss`, FIELDS[kind]);
    const { cache = true, target, load } = answer as Fields;
    const isCacheable = booleanOf(cache, "cache");
    if (kind !== "call") return { found: this.#access(answer as Fields, isObject), isCacheable };
    let access = NO_ACCESS;
    if (load !== undefined) {
      if (output === undefined) throw new TypeError("an answer with `load` needs a cache with `loadInto`");
      checkObject(load, "load", LOAD_FIELDS);
      access = this.#access(load as Fields, isObject);
    }
    return { found: { ...access, target: this.resolve(target as CallTarget) }, isCacheable };
  }

  #access({ offset, via, untagged = false, cell, constant, newKey }: Fields, isObject: boolean): Case {
    if (Number(offset !== undefined) + Number(cell !== undefined) + Number(constant !== undefined) !== 1) {
      const choices = this.operands.kind === "store" ? "offset and constant" : "offset, cell and constant";
      throw new TypeError(`an answer must have exactly one of ${choices}`);
    }
    if (offset === undefined) {
      if (via !== undefined || newKey !== undefined) throw new TypeError("via and newKey need an offset");
      if (cell === undefined) return { ...NO_ACCESS, action: Action.Constant, data: this.#bitsOf(constant) };
      if (cell instanceof Rooted) return { ...NO_ACCESS, action: Action.Cell, data: cell.address };
      return { ...NO_ACCESS, action: Action.Cell, data: unsignedOf(cell, 64, "cell") };
    }
    if (!isObject || this.operands.receiverBits !== 64)
      throw new TypeError("the receiver is no object, so it has no fields");
    if (newKey !== undefined && this.keys.offset === undefined)
      throw new TypeError("newKey needs a key with an offset");
    return {
      action: Action.Field | (via === undefined ? 0 : Action.Via) | (newKey === undefined ? 0 : Action.NewKey),
      via: via === undefined ? 0 : offsetOf(via, "via"),
      viaTag: booleanOf(untagged, "untagged") || via === undefined ? 0n : this.keys.tag,
      data: BigInt(offsetOf(offset, "offset")),
      newKey: newKey === undefined ? 0n : unsignedOf(newKey, this.keys.bits, "newKey"),
      target: undefined,
    };
  }

  #bitsOf(constant: unknown): bigint {
    if (constant instanceof Rooted)
      throw new TypeError("a handle's object moves, so it is no constant: load it as a cell");
    const type = this.operands.output?.type ?? I64;
    if (type !== FLOAT && type !== DOUBLE) return unsignedOf(constant, bitsOf(type), "constant");
    if (typeof constant !== "number") throw new TypeError("a floating-point constant must be a number");
    scratch.setBigUint64(0, 0n);
    if (type === FLOAT) scratch.setFloat32(0, constant, true);
    else scratch.setFloat64(0, constant, true);
    return scratch.getBigUint64(0, true);
  }
}
