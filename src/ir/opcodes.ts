/** What a value is. Each comment lists the operands, then the meaning of the node's `aux` word. */
export const enum Op {
  /** Value 0, a removed instruction, or a reader's placeholder for a value not yet defined. */
  None,
  /** A replaced value. `operand` looks through it, so passes never meet one. */
  Forward,
  /** aux: its position. */
  Param,

  // Constants belong to no block. Scalar ones are unique in their function, so equal means the same id.
  /** An integer of up to 64 bits (sign-extended, so `i1 true` is -1), a pointer, or the bits of a float. */
  Const,
  /** An integer of more than 64 bits, or an x86_fp80. Operands: its i64 limbs, lowest first, the last one sign-extended. */
  WideConst,
  /** A struct, array or vector. Operands: its members, all constants. */
  Aggregate,
  /** `zeroinitializer` of a struct, array or vector. */
  Zero,
  /** `undef` and `poison`. */
  Undef,
  /** aux: the symbol. `symbolOffset` gives the bytes added to it. A `blockaddress` is a label symbol. */
  Symbol,

  // Two operands of the result's type.
  Add,
  Sub,
  Mul,
  UDiv,
  SDiv,
  URem,
  SRem,
  And,
  Or,
  Xor,
  Shl,
  LShr,
  AShr,
  FAdd,
  FSub,
  FMul,
  FDiv,
  FRem,

  // One operand.
  Trunc,
  ZExt,
  SExt,
  FpTrunc,
  FpExt,
  FpToUi,
  FpToSi,
  UiToFp,
  SiToFp,
  PtrToInt,
  IntToPtr,
  Bitcast,
  AddrSpaceCast,
  FNeg,
  Freeze,

  /** left, right; aux: IntPredicate. */
  ICmp,
  /** left, right; aux: FloatPredicate. */
  FCmp,
  /** condition, ifTrue, ifFalse; aux: as for CondBr. */
  Select,
  /** base, i64 index; aux: a positive scale. Every getelementptr is a chain of these. For vectors, both are vectors. */
  PtrAdd,
  /** One operand and one target for each distinct predecessor. Phis open their block. */
  Phi,

  /** aggregate; aux: the member. A path of several indices is a chain. */
  ExtractValue,
  /** aggregate, member; aux: its index. */
  InsertValue,
  /** vector, index. */
  ExtractElement,
  /** vector, lane, index. */
  InsertElement,
  /** first, second, a constant vector of i32. */
  Shuffle,

  /** i64 size in bytes, then see root-words.ts; aux: alignment. Static when the size is constant and it stands in the entry block. */
  Alloca,
  /** pointer; aux: alignment. */
  Load,
  /** pointer, value; aux: alignment. */
  Store,
  /** pointer, value; aux: AtomicOp. */
  AtomicRmw,
  /** pointer, expected, replacement. Yields `{ old, i1 }`; once legalised, the old value alone. */
  CmpXchg,
  Fence,
  /** The va_list pointer. */
  VaArg,

  /** callee, arguments; aux: the signature's id. */
  Call,
  /** arguments; aux: Intrinsic. */
  Intrinsic,

  // Sites. aux indexes `fn.sites`, and sites.ts gives the order of the operands.
  StackMap,
  PatchPoint,
  /** Its type and value are the call's result, so there is no separate token or `gc.result`. */
  Statepoint,
  Guard,
  /** Followed by a `ret` of its result. */
  Deoptimize,
  /** A load or store that may fault. `Intrinsic.Faulted` after it catches the fault, which is otherwise a trap. */
  Access,
  /** statepoint; aux: which base/derived pair. The derived pointer after the call. */
  Relocate,

  /** The operands of all its bundles in order; aux indexes `fn.regions`. Yields a token. */
  RegionEntry,
  /** token. */
  RegionExit,

  // Exceptions: see exceptions.ts.
  /** personality. Yields the exception that landed last in this frame, or is void where LLVM has a token. */
  LandingPad,
  /** exception. Makes that the one that landed last; it is what remains of an inlined Resume. */
  Land,
  /** A type's descriptor. Yields the selector with which a `catch` of it lands. */
  TypeId,

  // Terminators.
  /** Target: the next block. */
  Br,
  /** condition; targets: ifTrue, ifFalse; aux: the chance of ifTrue out of CERTAIN, or 0 when unknown. */
  CondBr,
  /** value, then the cases' constants; targets: the default, then the cases' blocks. */
  Switch,
  /** address; targets: all the blocks it may reach; aux: their number. */
  IndirectBr,
  /** The result, if any. Once legalised, each register's part of it. */
  Ret,
  Unreachable,
  /** personality, clauses; targets: normal, unwind; aux: 1 for a clean-up. */
  Invoke,
  /** personality, and the exception unless it is the one that landed last. */
  Resume,
}

export const CERTAIN = 1 << 16;

/** Twelve bits on each node. Their meaning depends on the opcode. */
export const enum Flag {
  None = 0,
  /** Arithmetic and Trunc. */
  NoSignedWrap = 1,
  NoUnsignedWrap = 2,
  /** `exact` on divisions and shifts, `disjoint` on Or, `nneg` on ZExt and UiToFp, `inbounds` on PtrAdd. */
  Exact = 4,

  /** Memory accesses and the memory intrinsics. On an alloca: it stays in memory, where any call may change it. */
  Volatile = 8,
  /** An Ordering, shifted left by ORDERING_SHIFT. */
  OrderingMask = 0x70,
  /** Load: the memory never changes while the pointer is usable (`!invariant.load`). */
  Invariant = 0x80,

  /** AtomicRmw and CmpXchg: the address may be less aligned than the size. */
  Unaligned = 0x100,
  /** MemCpy and MemSet: it must not become a call of the C library. */
  Inline = 0x200,

  /** Float arithmetic and comparisons: a reduction of which it is a step may be done in any order (`reassoc`). */
  Reassociate = 0x400,
  /** Param: while the function runs, memory that is written and reached through it is reached in no other way. */
  NoAlias = Reassociate,
  /** CondBr: the loop that it is in is not to be vectorised. */
  StaysScalar = Reassociate,

  /** Calls, which reuse the bits above. */
  Tail = NoSignedWrap,
  MustTail = NoUnsignedWrap,
  GcLeaf = Exact,
  Cold = Unaligned,
  NoInline = Inline,
  /** These two are for sites too. The second says that the frame keeps a GC pointer across it that no record lists. */
  ReturnsTwice = 0x10,
  Unrecorded = 0x20,
  BeforeStackMap = 0x40,
  /** A call or site whose block ends in an Invoke. */
  Invoked = 0x800,

  /** CondBr: a test for null that the access after it may make by faulting (`!make.implicit`). */
  Implicit = Invariant,
  /** A prepared CondBr that takes its second edge if the access before it faults; with Implicit, only near null. */
  OnFault = Invoked,
  /** A prepared Access that sign-extends what it loads to its own type. */
  Extends = Exact,
  /** An x86 intrinsic that is its instruction under every setting, unlike those behind the builder's methods. */
  AsNamed = Exact,
}

export const ORDERING_SHIFT = 4;

export const enum Ordering {
  NotAtomic,
  Unordered,
  Monotonic,
  Acquire,
  Release,
  AcqRel,
  SeqCst,
}

/** A predicate and its negation differ in the lowest bit. */
export const enum IntPredicate {
  Eq,
  Ne,
  Ult,
  Uge,
  Ugt,
  Ule,
  Slt,
  Sge,
  Sgt,
  Sle,
}

/** The outcomes that make it true: 1 equal, 2 greater, 4 less, 8 unordered. */
export const enum FloatPredicate {
  False,
  Oeq,
  Ogt,
  Oge,
  Olt,
  Ole,
  One,
  Ord,
  Uno,
  Ueq,
  Ugt,
  Uge,
  Ult,
  Ule,
  Une,
  True,
}

export const enum AtomicOp {
  Xchg,
  Add,
  Sub,
  And,
  Nand,
  Or,
  Xor,
  Max,
  Min,
  UMax,
  UMin,
  FAdd,
  FSub,
  FMax,
  FMin,
}

/** The predicate that gives the same answer once the operands trade places. */
export function swapIntPredicate(predicate: IntPredicate): IntPredicate {
  return predicate <= IntPredicate.Ne ? predicate : ((predicate - 2) ^ 2) + 2;
}

export function swapFloatPredicate(predicate: FloatPredicate): FloatPredicate {
  return (predicate & 9) | ((predicate & 2) << 1) | ((predicate & 4) >> 1);
}

export function isSignedPredicate(predicate: IntPredicate): boolean {
  return predicate >= IntPredicate.Slt;
}

/** Less than, or less than or equal. */
export function isLessPredicate(predicate: IntPredicate): boolean {
  const unsigned = isSignedPredicate(predicate) ? predicate - 4 : predicate;
  return unsigned === IntPredicate.Ult || unsigned === IntPredicate.Ule;
}

export function isConstant(op: Op): boolean {
  return op >= Op.Const && op <= Op.Symbol;
}

export function isBinary(op: Op): boolean {
  return op >= Op.Add && op <= Op.FRem;
}

/** Of integers, remainders included. */
export function isDivision(op: Op): boolean {
  return op >= Op.UDiv && op <= Op.SRem;
}

export function isCast(op: Op): boolean {
  return op >= Op.Trunc && op <= Op.AddrSpaceCast;
}

export function isSite(op: Op): boolean {
  return op >= Op.StackMap && op <= Op.Access;
}

export function isTerminator(op: Op): boolean {
  return op >= Op.Br;
}

export function isCommutative(op: Op): boolean {
  return op === Op.Add || op === Op.Mul || (op >= Op.And && op <= Op.Xor) || op === Op.FAdd || op === Op.FMul;
}
