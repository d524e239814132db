// Follows the address of a piece of stack memory forwards to the instructions that access it: through arithmetic, casts
// and merges, into the module's functions and back, and through one level of memory.
import { calleeOf } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { ENDLESS, WORD } from "../../ir/root-words.js";
import { Passing, passingKind } from "../../ir/signature.js";
import { firstArgument } from "../../ir/sites.js";
import type { SymbolId } from "../../ir/symbols.js";
import { I64, isComposite, isPointer, PTR } from "../../ir/types.js";
import { Uses } from "../../ir/uses.js";

/** One value may point at this many places before they are merged into one with a stride. */
const MOST_PLACES = 8;
/** The search takes at most this many steps for each instruction of the module, so compile time stays linear. */
const STEPS_PER_VALUE = 64;
const SPARE_STEPS = 1 << 20;
const DIRECT = ENDLESS + 1;
const ANYWHERE = ENDLESS + 2;

/** `offset`, plus an unknown multiple of `stride` unless that is 0. */
export interface Place {
  readonly offset: number;
  readonly stride: number;
  /** Whether that multiple may be negative. */
  readonly descends: boolean;
  /** DIRECT when the value is the address; else how far from the value the address is stored, or ANYWHERE. */
  readonly via: number;
}

interface Pointer {
  readonly fn: IrFunction;
  readonly value: Value;
  readonly place: Place;
}

/** Operand `index` of `user` points at the place. */
export interface Access {
  readonly fn: IrFunction;
  readonly user: Value;
  readonly index: number;
  readonly place: Place;
}

interface Visit {
  readonly calls: Pointer[];
  readonly results: Place[];
}

export const START: Place = { offset: 0, stride: 0, descends: false, via: DIRECT };

/** Names a value among those of all functions. */
export function keyOf(fn: IrFunction, value: Value): number {
  return fn.id * 0x1000_0000 + value;
}

export class AddressSearch {
  /** Once they run out, addresses are followed only within their own function. */
  stepsLeft = SPARE_STEPS;
  private readonly uses = new Map<IrFunction, Uses>();
  private readonly mentions = new Map<SymbolId, Pointer[]>();
  private readonly pending: Pointer[] = [];
  private known = new Map<number, Place[]>();
  private visits = new Map<IrFunction, Visit>();
  private accesses: Access[] = [];

  constructor(private readonly module: IrModule) {
    for (const fn of module.definitions()) {
      this.stepsLeft += STEPS_PER_VALUE * fn.valueCount;
      for (let value = 1 as Value; value < fn.valueCount; value++) {
        if (fn.op(value) !== Op.Symbol) continue;
        const mentions = this.mentions.get(fn.symbolOf(value)) ?? [];
        this.mentions.set(fn.symbolOf(value), mentions);
        mentions.push({ fn, value, place: START });
      }
    }
  }

  accessesOf(owner: IrFunction, memory: Value): Access[] {
    this.known = new Map<number, Place[]>();
    this.visits = new Map<IrFunction, Visit>();
    this.accesses = [];
    this.reach(owner, memory, START);
    while (this.pending.length > 0) {
      const { fn, value, place } = this.pending.pop() as Pointer;
      const uses = this.uses.get(fn) ?? new Uses(fn);
      this.uses.set(fn, uses);
      for (let nth = 0; nth < uses.count(value); nth++) {
        const user = uses.user(value, nth);
        if (nth > 0 && user === uses.user(value, nth - 1)) continue;
        this.stepsLeft--;
        for (let i = 0; i < fn.operandCount(user); i++)
          if (fn.operand(user, i) === value) this.visit(fn, user, i, place);
      }
    }
    return this.accesses;
  }

  private visit(fn: IrFunction, user: Value, index: number, place: Place): void {
    const op = fn.op(user);
    switch (op) {
      case Op.PtrAdd:
        if (index === 0) this.reach(fn, user, advance(fn, place, fn.operand(user, 1), fn.aux(user)));
        break;
      case Op.Add:
      case Op.Or:
        this.reach(fn, user, advance(fn, place, fn.operand(user, 1 - index), 1));
        break;
      case Op.Sub:
        if (index === 0) this.reach(fn, user, advance(fn, place, fn.operand(user, 1), -1));
        break;
      case Op.And:
        this.reach(fn, user, realign(place));
        break;
      case Op.PtrToInt:
      case Op.IntToPtr:
      case Op.Bitcast:
      case Op.AddrSpaceCast:
      case Op.Freeze:
      case Op.Select:
      case Op.Phi:
      case Op.ExtractValue:
      case Op.InsertValue:
      case Op.ExtractElement:
      case Op.InsertElement:
      case Op.Shuffle:
        this.reach(fn, user, place);
        break;
      case Op.Ret:
        this.leave(fn, place);
        break;
      default:
        if (op === Op.Intrinsic && fn.aux(user) === Intrinsic.PtrMask) this.reach(fn, user, realign(place));
        else if (op >= Op.Load) this.visitAccess(fn, user, index, place);
    }
  }

  private visitAccess(fn: IrFunction, user: Value, index: number, place: Place): void {
    const op = fn.op(user);
    if (op === Op.Call || op === Op.Statepoint || op === Op.PatchPoint) this.enter(fn, user, index, place);
    if (place.via !== DIRECT) {
      const isLoaded = op === Op.Load && fn.type(user) === PTR && (place.via === 0 || place.via === ANYWHERE);
      if (isLoaded) this.reach(fn, user, { ...place, via: DIRECT });
    } else if (op === Op.Store && index === 1) this.storeAt(fn, fn.operand(user, 0), place);
    else this.accesses.push({ fn, user, index, place });
  }

  /** Goes on from the pointer, or the symbol, that the address of the store was computed from. */
  private storeAt(fn: IrFunction, address: Value, place: Place): void {
    let root = address;
    let held: Place = { ...place, via: 0 };
    for (; fn.op(root) === Op.PtrAdd; root = fn.operand(root, 0)) {
      held = advance(fn, held, fn.operand(root, 1), -fn.aux(root));
    }
    if (fn.op(root) !== Op.Symbol) this.reach(fn, root, held);
    else if (this.stepsLeft > 0) {
      for (const mention of this.mentions.get(fn.symbolOf(root)) as Pointer[]) {
        const distance = mention.fn.symbolOffset(mention.value) - fn.symbolOffset(root);
        this.reach(mention.fn, mention.value, shift(held, distance));
      }
    }
  }

  private enter(fn: IrFunction, call: Value, index: number, place: Place): void {
    const param = parameterOf(this.module, fn, call, index);
    if (param === NO_VALUE || this.stepsLeft <= 0) return;
    const callee = calleeOf(this.module, fn, call) as IrFunction;
    if (place.via === DIRECT && isByValue(callee, param)) return;
    const { calls, results } = this.visitOf(callee);
    calls.push({ fn, value: call, place });
    for (const result of results) this.reach(fn, call, result);
    this.reach(callee, param, place);
  }

  /** Only the calls that were given the address can return it. */
  private leave(callee: IrFunction, place: Place): void {
    const { calls, results } = this.visitOf(callee);
    results.push(place);
    for (const { fn, value } of calls) this.reach(fn, value, place);
  }

  private visitOf(callee: IrFunction): Visit {
    const visit: Visit = this.visits.get(callee) ?? { calls: [], results: [] };
    this.visits.set(callee, visit);
    return visit;
  }

  private reach(fn: IrFunction, value: Value, place: Place): void {
    const type = fn.type(value);
    if (!isPointer(type) && type !== I64 && !isComposite(type)) return;
    const known = this.known.get(keyOf(fn, value)) ?? [];
    this.known.set(keyOf(fn, value), known);
    if (known.some((other) => covers(other, place))) return;
    const alike = known.filter((other) => (other.via === DIRECT) === (place.via === DIRECT));
    const added = alike.length < MOST_PLACES ? place : widen(alike, place);
    known.push(added);
    this.pending.push({ fn, value, place: added });
  }
}

/** The parameter that an operand of a call becomes, if the module defines the callee. */
export function parameterOf(module: IrModule, fn: IrFunction, call: Value, index: number): Value {
  const callee = calleeOf(module, fn, call);
  const nth = index - firstArgument(fn.op(call));
  const signature = fn.op(call) === Op.Call ? fn.callSignature(call) : fn.site(call).signature;
  if (callee === undefined || callee.isDeclaration || nth < 0) return NO_VALUE;
  return nth < Math.min(callee.params.length, signature.params.length) ? callee.params[nth] : NO_VALUE;
}

export function isByValue(fn: IrFunction, param: Value): boolean {
  return passingKind(fn.signature.passing[fn.aux(param)]) === Passing.ByValue;
}

export function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? Math.abs(first) : greatestCommonDivisor(second, first % second);
}

/** An unknown index is taken to be positive, unless it is a negation. */
function advance(fn: IrFunction, place: Place, index: Value, scale: number): Place {
  if (fn.isConst(index)) return shift(place, saturatedProduct(fn.saturatedOf(index), scale));
  if (place.via !== DIRECT) return { ...place, via: ANYWHERE };
  const isNegation = fn.op(index) === Op.Sub && fn.isConstEqual(fn.operand(index, 0), 0);
  const descends = place.descends || isNegation || scale < 0;
  return { ...place, stride: greatestCommonDivisor(place.stride, scale), descends };
}

function shift(place: Place, distance: number): Place {
  if (place.via === DIRECT)
    return Math.abs(place.offset + distance) < ENDLESS ? { ...place, offset: place.offset + distance } : realign(place);
  const isKnown = place.via !== ANYWHERE && Math.abs(place.via - distance) < ENDLESS;
  return { ...place, via: isKnown ? place.via - distance : ANYWHERE };
}

/** After masking, an address may be that of any word. */
function realign(place: Place): Place {
  return place.via === DIRECT ? { ...START, stride: WORD } : { ...place, via: ANYWHERE };
}

function covers(wide: Place, place: Place): boolean {
  if (wide.via !== place.via && (wide.via !== ANYWHERE || place.via === DIRECT)) return false;
  if (wide.stride === 0) return place.stride === 0 && place.offset === wide.offset;
  if (place.stride % wide.stride !== 0 || (place.offset - wide.offset) % wide.stride !== 0) return false;
  return wide.descends || (!place.descends && place.offset >= wide.offset);
}

function widen(known: readonly Place[], place: Place): Place {
  let { offset, stride, descends, via } = place;
  for (const other of known) {
    stride = greatestCommonDivisor(greatestCommonDivisor(stride, other.stride), other.offset - place.offset);
    offset = Math.min(offset, other.offset);
    descends ||= other.descends;
    if (other.via !== via) via = ANYWHERE;
  }
  return { offset, stride, descends: descends || known.every((other) => other.offset > place.offset), via };
}
