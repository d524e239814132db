// Alias analysis. Two accesses are apart when they are to different objects, at different offsets from one pointer, or
// to different fields of the elements of one array. Types play no part.
import { Effect, isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Linkage, type Variable } from "../../ir/symbols.js";
import { storeSizeOf } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { accessedType } from "../ssa/slices.js";
import { findEscapes, isBlockAccess } from "./escapes.js";

const LONGEST_CHAIN = 12;
const UNKNOWN_SIZE = 0x3fffffff;
/** A size beyond any distance between two offsets. */
const ENDLESS = 0x100_0000_0000;
const LARGEST_OFFSET = 1 << 28;

const enum Origin {
  /** A merge of pointers: it may be any of the others. */
  Unknown,
  /** From memory, an integer or a call, so it cannot be in an object whose address never escapes. */
  Foreign,
  /** Likewise, and older than the function's allocas. */
  Parameter,
  Stack,
  Global,
}

/** A pointer as `base + offset`, and the object that it points into. */
class Address {
  base: Value = NO_VALUE;
  offset = 0;
  size = 0;
  root: Value = NO_VALUE;
  origin: Origin = Origin.Unknown;

  constructor(private readonly context: PassContext) {}

  set(pointer: Value, size: number): void {
    const { fn } = this.context;
    let base = pointer;
    let offset = 0;
    for (let depth = 0; depth < LONGEST_CHAIN && fn.op(base) === Op.PtrAdd; depth++) {
      const index = fn.operand(base, 1);
      if (!fn.isSmallConst(index)) break;
      const sum = offset + saturatedProduct(fn.low(index), fn.aux(base));
      if (Math.abs(sum) > LARGEST_OFFSET) break;
      offset = sum | 0;
      base = fn.operand(base, 0);
    }
    this.base = base;
    this.offset = fn.op(base) === Op.Symbol ? offset + fn.symbolOffset(base) : offset;
    this.size = size;
    this.root = rootOf(fn, base);
    this.origin = this.classify(this.root);
  }

  private classify(root: Value): Origin {
    const { fn, module } = this.context;
    switch (fn.op(root)) {
      case Op.Alloca:
        return Origin.Stack;
      case Op.Symbol: {
        const symbol = module.symbols[fn.symbolOf(root)];
        const isOwn = symbol?.kind === "variable" && !symbol.isDeclaration && symbol.linkage !== Linkage.Weak;
        return isOwn ? Origin.Global : Origin.Foreign;
      }
      case Op.Param:
        return Origin.Parameter;
      case Op.Phi:
      case Op.Select:
      case Op.PtrAdd:
        return Origin.Unknown;
      default:
        return Origin.Foreign;
    }
  }
}

/** Looks through pointer arithmetic, and through the phi of a pointer that steps along in a loop. */
function rootOf(fn: IrFunction, pointer: Value): Value {
  let root = pointer;
  for (let depth = 0; depth < LONGEST_CHAIN; depth++) {
    if (fn.op(root) === Op.PtrAdd) root = fn.operand(root, 0);
    else if (fn.op(root) !== Op.Phi || fn.operandCount(root) !== 2) break;
    else if (isStepFrom(fn, fn.operand(root, 1), root)) root = fn.operand(root, 0);
    else if (isStepFrom(fn, fn.operand(root, 0), root)) root = fn.operand(root, 1);
    else break;
  }
  return root;
}

function isStepFrom(fn: IrFunction, pointer: Value, phi: Value): boolean {
  return fn.op(pointer) === Op.PtrAdd && fn.operand(pointer, 0) === phi;
}

/** The bytes that one load or store touches, and what other instructions may do to them. */
export class Location {
  private readonly fn: IrFunction;
  private readonly own: Address;
  private readonly other: Address;
  private isInvariant = false;
  private escapes: Uint8Array | undefined = undefined;

  constructor(private readonly context: PassContext) {
    this.fn = context.fn;
    this.own = new Address(context);
    this.other = new Address(context);
  }

  ofAccess(access: Value): void {
    const { fn } = this;
    this.own.set(fn.operand(access, 0), storeSizeOf(accessedType(fn, access)));
    this.isInvariant = (fn.flags(access) & Flag.Invariant) !== 0 || this.variable?.isConstant === true;
  }

  /** The variable that the module defines and that holds the location, if that is known. */
  get variable(): Variable | undefined {
    const { origin, root } = this.own;
    return origin === Origin.Global ? (this.context.module.symbols[this.fn.symbolOf(root)] as Variable) : undefined;
  }

  /** Whether an access cannot fault wherever it stands. */
  isAlwaysValid(): boolean {
    const { fn } = this;
    const { base, root, origin, offset, size } = this.own;
    if (base !== root || offset < 0) return false;
    if (origin !== Origin.Stack) return offset + size <= (this.variable?.size ?? 0);
    const length = fn.operand(root, 0);
    return fn.blockOf(root) === ENTRY && fn.isSmallConst(length) && offset + size <= fn.low(length);
  }

  mayBeWrittenBy(value: Value): boolean {
    const { fn } = this;
    const op = fn.op(value);
    if (op < Op.Load || op >= Op.Br) return false;
    if (op === Op.Load || op === Op.Store) {
      if (fn.flags(value) & Flag.OrderingMask) return true;
      return op === Op.Store && !this.isInvariant && this.overlapsAccess(value);
    }
    if (isBlockAccess(fn, value)) return !this.isInvariant && this.overlapsBlock(value, 0);
    if (op !== Op.Call && op !== Op.Intrinsic) return op !== Op.Relocate;
    if (op === Op.Intrinsic && (fn.aux(value) === Intrinsic.Prefetch || fn.aux(value) === Intrinsic.Opaque))
      return false;
    if ((this.context.effects(value) & Effect.Writes) === 0) return false;
    return !this.isInvariant && (op === Op.Intrinsic || this.isVisibleToCalls());
  }

  mayBeReadBy(value: Value): boolean {
    const { fn } = this;
    const op = fn.op(value);
    if (op < Op.Load || op >= Op.Br) return false;
    if (op === Op.Load || op === Op.Store) {
      return !isPlainAccess(fn, value) || (op === Op.Load && this.overlapsAccess(value));
    }
    if (isBlockAccess(fn, value)) return fn.aux(value) !== Intrinsic.MemSet && this.overlapsBlock(value, 1);
    if (op === Op.Intrinsic && fn.aux(value) >= Intrinsic.X86Computes) return false;
    return this.context.effects(value) !== Effect.None;
  }

  overlapsAccess(access: Value): boolean {
    return this.overlaps(this.fn.operand(access, 0), storeSizeOf(accessedType(this.fn, access)));
  }

  /** For accesses in any two iterations of a loop, whose offsets say nothing. The other one is a store. */
  mayShareObjectWith(store: Value): boolean {
    const { own, other } = this;
    if (this.isInvariant) return false;
    other.set(this.fn.operand(store, 0), UNKNOWN_SIZE);
    if (this.isSamePointer(own.root, other.root)) return true;
    if (own.origin >= Origin.Stack && other.origin >= Origin.Stack) return false;
    if (this.isRestricted(own, other) || this.isRestricted(other, own)) return false;
    return !this.excludes(own, other) && !this.excludes(other, own);
  }

  /** Whether `pointer` comes from a `noalias` parameter, and `other`, with another root, cannot. */
  private isRestricted(pointer: Address, other: Address): boolean {
    if (pointer.origin !== Origin.Parameter || (this.fn.flags(pointer.root) & Flag.NoAlias) === 0) return false;
    return other.origin >= Origin.Parameter || (other.origin === Origin.Foreign && !this.hasEscaped(pointer.root));
  }

  private overlapsBlock(access: Value, operand: number): boolean {
    const { fn } = this;
    const length = fn.operand(access, 2);
    const isKnown = fn.isSmallConst(length) && fn.low(length) >= 0;
    return this.overlaps(fn.operand(access, operand), isKnown ? fn.low(length) : ENDLESS);
  }

  private overlaps(pointer: Value, size: number): boolean {
    const { fn, own, other } = this;
    other.set(pointer, Math.min(size, UNKNOWN_SIZE));
    const distance = other.offset - own.offset;
    if (this.isSamePointer(own.base, other.base)) return distance < own.size && -distance < size;
    if (own.origin >= Origin.Stack && other.origin >= Origin.Stack) {
      if (!this.isSamePointer(own.root, other.root)) return false;
    } else if (this.excludes(own, other) || this.excludes(other, own)) return false;
    if (!this.areElementsOfOneArray(own.base, other.base)) return true;
    const stride = fn.aux(own.base);
    const withinElement = ((distance % stride) + stride) % stride;
    return withinElement < own.size || stride - withinElement < size;
  }

  /** An Address keeps the offset of a symbol apart from it. */
  private isSamePointer(first: Value, second: Value): boolean {
    const { fn } = this;
    if (first === second) return true;
    return fn.op(first) === Op.Symbol && fn.op(second) === Op.Symbol && fn.symbolOf(first) === fn.symbolOf(second);
  }

  private areElementsOfOneArray(first: Value, second: Value): boolean {
    const { fn } = this;
    if (fn.op(first) !== Op.PtrAdd || fn.op(second) !== Op.PtrAdd || fn.aux(first) !== fn.aux(second)) return false;
    return fn.operand(first, 0) === fn.operand(second, 0) && (fn.flags(first) & fn.flags(second) & Flag.Exact) !== 0;
  }

  /** Whether `pointer`, which names no object, cannot be in `object`. */
  private excludes(object: Address, pointer: Address): boolean {
    if (object.origin < Origin.Stack || pointer.origin === Origin.Unknown) return false;
    if (object.origin === Origin.Global) return this.context.isPrivate(this.fn.symbolOf(object.root));
    return pointer.origin === Origin.Parameter || !this.hasEscaped(object.root);
  }

  /** A collector updates the references in allocas, and a second return finds what was stored after the first. */
  private isVisibleToCalls(): boolean {
    const { origin, root } = this.own;
    if (origin !== Origin.Stack || this.fn.gc !== undefined) return true;
    return (this.fn.flags(root) & Flag.Volatile) !== 0 || this.hasEscaped(root);
  }

  private hasEscaped(alloca: Value): boolean {
    this.escapes ??= findEscapes(this.fn);
    return alloca >= this.escapes.length || this.escapes[alloca] === 1;
  }
}
