// Finds the words of stack memory that hold GC pointers, and notes them on their allocas. It runs before anything is
// optimised, while the evidence is as it was written. A word counts when
//
// - its alloca's declared type has a GC pointer there,
// - any function of the module accesses one there, or a statepoint names it as a root, or
// - it is copied to such a word, or by `memcpy` from one.
//
// An access with a variable index counts for every element from its constant offset on.
import { Cfg } from "../../ir/cfg.js";
import { calleeOf } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { type RemarkListener, remarkOn, SWAP_CONTEXT, SWAP_CONTEXT_REMARK } from "../../ir/remarks.js";
import {
  allocatedSize,
  clip,
  copyToAlloca,
  ENDLESS,
  type Run,
  runsIn,
  runsOf,
  setRuns,
  WORD,
} from "../../ir/root-words.js";
import { byValueSize } from "../../ir/signature.js";
import { firstRoot } from "../../ir/sites.js";
import { GC_PTR, holdsGcPointer, storeSizeOf, type Type } from "../../ir/types.js";
import {
  type Access,
  AddressSearch,
  greatestCommonDivisor,
  isByValue,
  keyOf,
  type Place,
  parameterOf,
  START,
} from "./addresses.js";
import { Bases } from "./bases.js";
import { hasGcPointers, hasKnownStrategy, isSafepoint } from "./safepoints.js";
import { isInStaticAlloca } from "./split.js";

const TAG = "gc";
/** A longer run, repeated at a stride of its own, is taken to fill the gaps. */
const LONGEST_REPEATED_RUN = 64;

export function markStackRoots(module: IrModule, onRemark: RemarkListener): void {
  const functions = module.definitions();
  if (!functions.some((fn) => fn.gc !== undefined || hasGcPointers(fn))) return;
  const search = new RootSearch(module, onRemark);
  for (const fn of functions) search.addFunction(fn);
  search.finish();
  const swap = module.find(SWAP_CONTEXT);
  if (swap === undefined || swap.kind !== "function" || !swap.isDeclaration) return;
  for (const fn of functions) {
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      if (fn.op(value) !== Op.Symbol || fn.symbolOf(value) !== swap.id) continue;
      onRemark(remarkOn(module, fn, NO_VALUE, TAG, SWAP_CONTEXT_REMARK));
      break;
    }
  }
}

/** An alloca or a `byval` parameter. */
class Memory {
  readonly copies: Copy[] = [];
  private readonly words = new Set<number>();
  private readonly longer: Run[] = [];

  constructor(
    readonly fn: IrFunction,
    readonly value: Value,
    private readonly size: number,
  ) {}

  runs(): Run[] {
    const words = [...this.words].sort((a, b) => a - b).map((first): Run => ({ first, stride: WORD, count: 1 }));
    return this.longer.concat(words.filter((word) => !this.has(word)));
  }

  /** The run counts from the place. Returns whether it had a new word. */
  mark(place: Place, run: Run): boolean {
    const first = place.offset + run.first;
    if (place.stride === 0) return this.add({ ...run, first });
    const isLong = run.count > LONGEST_REPEATED_RUN;
    const stride = Math.max(WORD, isLong ? greatestCommonDivisor(place.stride, run.stride) : place.stride);
    let isNew = false;
    for (let i = 0; i < (isLong ? 1 : run.count); i++) {
      const word = first + i * run.stride;
      const descends = place.descends || word + WORD > this.size;
      if (this.add({ first: descends ? word % stride : word, stride, count: ENDLESS })) isNew = true;
    }
    return isNew;
  }

  private add(whole: Run): boolean {
    const run = clip(whole, 0, this.size);
    if (run.count === 0 || this.has(run) || (run.count === 1 && this.words.has(run.first))) return false;
    if (run.count === 1) this.words.add(run.first);
    else this.longer.push(run);
    return true;
  }

  private has({ first, stride, count }: Run): boolean {
    return this.longer.some((run) => {
      const isInStep = (first - run.first) % run.stride === 0 && (count === 1 || stride % run.stride === 0);
      const isInside = first >= run.first && first + (count - 1) * stride <= run.first + (run.count - 1) * run.stride;
      return isInStep && isInside;
    });
  }
}

interface End {
  readonly memory: Memory;
  readonly place: Place;
}

/** A `memcpy`, a `byval` argument, or a load whose value is stored. */
interface Copy {
  readonly length: number;
  /** Not for a load and a store: a reference that is read as an integer is not updated. */
  readonly marksTarget: boolean;
  readonly sources: End[];
  readonly targets: End[];
}

class RootSearch {
  private addresses: AddressSearch | undefined = undefined;
  private readonly memories: Memory[] = [];
  private readonly copies = new Map<number, Copy>();
  private readonly bases = new Map<IrFunction, Bases>();
  private readonly collecting = new Set<IrFunction>();
  private readonly remarked = new Set<IrFunction>();

  constructor(
    private readonly module: IrModule,
    private readonly onRemark: RemarkListener,
  ) {}

  addFunction(fn: IrFunction): void {
    if (fn.gc !== undefined && !hasKnownStrategy(fn)) {
      const message = `there is no collector "${fn.gc}", so the function is compiled as for "statepoint-example"`;
      this.onRemark(remarkOn(this.module, fn, NO_VALUE, TAG, message));
    }
    let variadic = NO_VALUE;
    for (const param of fn.params) {
      if (!isByValue(fn, param)) continue;
      const memory = new Memory(fn, param, byValueSize(fn.signature.passing[fn.aux(param)]));
      this.addEnd(this.copyAt(fn, param, byValueSize(fn.signature.passing[fn.aux(param)]), false), memory, START, true);
      this.follow(memory);
    }
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      if (fn.blockOf(value) === NO_BLOCK) continue;
      if (isSafepoint(this.module, fn, value)) this.collecting.add(fn);
      if (fn.op(value) === Op.VaArg && holdsGcPointer(fn.type(value))) variadic = value;
      if (fn.op(value) !== Op.Alloca) continue;
      const memory = new Memory(fn, value, allocatedSize(fn, value));
      for (const run of runsOf(fn, value)) memory.mark(START, run);
      this.follow(memory);
    }
    if (variadic !== NO_VALUE)
      this.remark(fn, variadic, "a GC pointer among variadic arguments is no root until it is read");
    if (fn.gc === undefined && fn.attributes & Attribute.CallsReturnsTwice && hasGcPointers(fn)) {
      this.remark(fn, NO_VALUE, "its GC pointers are not updated before a second return, as it is not a gc function");
    }
  }

  finish(): void {
    this.followCopies();
    for (const memory of this.memories) {
      const { fn, value } = memory;
      const runs = memory.runs();
      const isAlloca = fn.op(value) === Op.Alloca;
      if (fn.gc !== undefined) {
        if (runs.length > 0 || isAlloca) setRuns(fn, isAlloca ? value : copyToAlloca(fn, value), runs);
        continue;
      }
      if (isAlloca) setRuns(fn, value, []);
      if (runs.length > 0 && this.collecting.has(fn)) {
        this.remark(fn, value, "the GC pointers in its stack memory are no roots, as it is not a gc function");
      }
    }
  }

  private follow(memory: Memory): void {
    this.addresses ??= new AddressSearch(this.module);
    const hadSteps = this.addresses.stepsLeft > 0;
    this.memories.push(memory);
    for (const access of this.addresses.accessesOf(memory.fn, memory.value)) this.visit(memory, access);
    if (hadSteps && this.addresses.stepsLeft <= 0) {
      const message =
        "the module is too large to follow its allocas into calls: declare the GC pointers in their types";
      this.onRemark(remarkOn(this.module, memory.fn, memory.value, TAG, message));
    }
  }

  private visit(memory: Memory, { fn, user, index, place }: Access): void {
    const op = fn.op(user);
    const markAs = (type: Type): void => {
      for (const run of runsIn(type)) memory.mark(place, run);
    };
    if (op === Op.Load || op === Op.Store) {
      const value = op === Op.Load ? user : fn.operand(user, 1);
      const type = fn.type(value);
      markAs(type);
      if (op === Op.Store && type === GC_PTR) this.checkStore(memory, fn, user);
      if (fn.op(value) === Op.Load && !holdsGcPointer(type) && storeSizeOf(type) >= WORD) {
        this.addEnd(this.copyAt(fn, value, storeSizeOf(type), false), memory, place, op === Op.Store);
      }
    } else if (op === Op.AtomicRmw || op === Op.CmpXchg) {
      if (index === 0) markAs(fn.type(fn.operand(user, 1)));
    } else if (isCopy(this.module, fn, user)) {
      const first = op === Op.Call ? 1 : 0;
      const length = fn.operand(user, first + 2);
      const known = fn.isSmallConst(length) && fn.low(length) >= 0 ? fn.low(length) : ENDLESS;
      if (index < first + 2) this.addEnd(this.copyAt(fn, user, known, true), memory, place, index === first);
    } else if (op === Op.Intrinsic) {
      const intrinsic: Intrinsic = fn.aux(user);
      if (intrinsic < Intrinsic.MaskedLoad || intrinsic > Intrinsic.MaskedScatter) return;
      const type = fn.type(intrinsic >= Intrinsic.MaskedStore ? fn.operand(user, 0) : user);
      const isScattered = intrinsic === Intrinsic.MaskedGather || intrinsic === Intrinsic.MaskedScatter;
      markAs(isScattered && holdsGcPointer(type) ? GC_PTR : type);
    } else if (op === Op.Statepoint && index >= firstRoot(op, fn.site(user))) {
      markAs(GC_PTR);
    } else if (op === Op.Call || op === Op.Statepoint || op === Op.PatchPoint) {
      const param = parameterOf(this.module, fn, user, index);
      const callee = calleeOf(this.module, fn, user);
      if (param === NO_VALUE || callee === undefined || !isByValue(callee, param)) return;
      const length = byValueSize(callee.signature.passing[callee.aux(param)]);
      this.addEnd(this.copyAt(callee, param, length, false), memory, place, false);
    }
  }

  /** What is stored straight into a static alloca is checked later, when the alloca may have been promoted. */
  private checkStore(memory: Memory, fn: IrFunction, store: Value): void {
    if (memory.fn.gc === undefined || (hasKnownStrategy(fn) && isInStaticAlloca(fn, fn.operand(store, 0)))) return;
    const bases = this.bases.get(fn) ?? new Bases(new Cfg(fn));
    this.bases.set(fn, bases);
    if (!bases.isDerived(fn.operand(store, 1))) return;
    this.remark(fn, store, "a derived GC pointer is stored in stack memory, where a collector cannot tell its base");
  }

  private copyAt(fn: IrFunction, value: Value, length: number, marksTarget: boolean): Copy {
    const copy: Copy = this.copies.get(keyOf(fn, value)) ?? { length, marksTarget, sources: [], targets: [] };
    this.copies.set(keyOf(fn, value), copy);
    return copy;
  }

  private addEnd(copy: Copy, memory: Memory, place: Place, isTarget: boolean): void {
    (isTarget ? copy.targets : copy.sources).push({ memory, place });
    memory.copies.push(copy);
  }

  private followCopies(): void {
    const pending = this.memories.slice();
    const carry = (from: End, to: End, length: number, runs: readonly Run[]): void => {
      const { offset } = from.place;
      let isNew = false;
      for (const whole of runs) {
        const run = clip(whole, offset, offset + length);
        if (run.count > 0 && to.memory.mark(to.place, { ...run, first: run.first - offset })) isNew = true;
      }
      // Copies that lead round in a circle, each a little further on, would never settle.
      if (isNew && --(this.addresses as AddressSearch).stepsLeft > 0) pending.push(to.memory);
    };
    while (pending.length > 0) {
      const memory = pending.pop() as Memory;
      const runs = memory.runs();
      if (runs.length === 0) continue;
      for (const { length, marksTarget, sources, targets } of memory.copies) {
        for (const target of targets) {
          if (target.memory !== memory) continue;
          for (const source of sources) if (source.memory !== memory) carry(target, source, length, runs);
        }
        // A helper that copies for many callers does not tell which source goes with which target.
        if (!marksTarget || sources.length !== 1 || sources[0].memory !== memory) continue;
        for (const target of targets) if (target.memory !== memory) carry(sources[0], target, length, runs);
      }
    }
  }

  /** One for each function is enough. */
  private remark(fn: IrFunction, value: Value, message: string): void {
    if (!this.remarked.has(fn)) this.onRemark(remarkOn(this.module, fn, value, TAG, message));
    this.remarked.add(fn);
  }
}

function isCopy(module: IrModule, fn: IrFunction, value: Value): boolean {
  if (fn.op(value) === Op.Intrinsic) return fn.aux(value) === Intrinsic.MemCpy || fn.aux(value) === Intrinsic.MemMove;
  const callee = fn.op(value) === Op.Call && fn.operandCount(value) === 4 ? calleeOf(module, fn, value) : undefined;
  if (callee === undefined || !callee.isDeclaration) return false;
  return callee.name === "memcpy" || callee.name === "memmove";
}
