import { I32, structType, type Type } from "./types.js";

/**
 * The operations of Op.Intrinsic. Operands are LLVM's, less the flag arguments that only grant freedom
 * (`abs`, `ctlz` and `cttz` are defined everywhere) and the volatile flag, which is on the node.
 * Intrinsics with no effect on the result (debug info, lifetimes, `assume`) are not represented.
 */
export const enum Intrinsic {
  // Pure, lane by lane.
  Abs,
  SMin,
  SMax,
  UMin,
  UMax,
  Ctpop,
  Ctlz,
  Cttz,
  Bswap,
  BitReverse,
  Fshl,
  Fshr,
  SAddSat,
  UAddSat,
  SSubSat,
  USubSat,
  SShlSat,
  UShlSat,
  SCmp,
  UCmp,
  PtrMask,
  Sqrt,
  FAbs,
  CopySign,
  MinNum,
  MaxNum,
  Minimum,
  Maximum,
  Floor,
  Ceil,
  FTrunc,
  Rint,
  NearbyInt,
  Round,
  RoundEven,
  LRound,
  LRint,
  Fma,
  FMulAdd,
  FpToSiSat,
  FpToUiSat,
  IsFpClass,
  Canonicalize,
  Powi,
  Ldexp,
  Pow,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Atan2,
  Sinh,
  Cosh,
  Tanh,
  Exp,
  Exp2,
  Exp10,
  Log,
  Log2,
  Log10,

  // Pure, with a struct for a result.
  SAddWithOverflow,
  UAddWithOverflow,
  SSubWithOverflow,
  USubWithOverflow,
  SMulWithOverflow,
  UMulWithOverflow,
  Frexp,
  Modf,
  SinCos,

  // Pure, across lanes.
  ReduceAdd,
  ReduceMul,
  ReduceAnd,
  ReduceOr,
  ReduceXor,
  ReduceSMin,
  ReduceSMax,
  ReduceUMin,
  ReduceUMax,
  ReduceFAdd,
  ReduceFMul,
  ReduceFMin,
  ReduceFMax,
  ReduceFMinimum,
  ReduceFMaximum,

  // Pure, and made only by lowering. The first six yield the i1 half of a `with.overflow`, in the same order.
  SAddOverflows,
  UAddOverflows,
  SSubOverflows,
  USubOverflows,
  SMulOverflows,
  UMulOverflows,
  /** The upper half of the double-width product. */
  SMulHigh,
  UMulHigh,
  /** leftLow, rightLow, leftHigh, rightHigh: the upper half of the double-width sum or difference. */
  AddHigh,
  SubHigh,
  /** The same operands: whether the left is less, as signed or unsigned numbers. */
  SLessWide,
  ULessWide,
  /** left, right, and an i8 that is a carry unless it is zero: the sum or difference, or as an i8 the next carry. */
  AddCarrying,
  SubBorrowing,
  /** high, low, divisor: the quotient of a double-width dividend whose upper half is less than the divisor. */
  UDivWide,
  /** One vector instruction of the target. The last operand is a constant that says which. */
  Packed,

  /** Pure within one thread. Its operand is a thread-local symbol: see passes/thread-locals.ts. */
  ThreadLocalAddress,

  // These read memory.
  LoadRelative,
  MaskedLoad,
  MaskedGather,

  // These have effects.
  MaskedStore,
  MaskedScatter,
  MemCpy,
  MemMove,
  MemSet,
  VaStart,
  VaCopy,
  StackSave,
  StackRestore,
  /** Of the current frame; no operands. */
  FrameAddress,
  ReturnAddress,
  ReadCycleCounter,
  /** pointer, i32 write, i32 locality (3 is prefetcht0, 0 is prefetchnta), i32 cache type. */
  Prefetch,
  Trap,
  DebugTrap,
  /** Made only by lowering: one instruction of the x87 unit. A constant that says which, and any address that it takes. */
  X87,
  /** As an i64. */
  StackPointer,
  /** Yields its operand, a scalar that fits one register. No pass may rely on that, or remove it. */
  Opaque,
  /** Whether the Access before it faulted. */
  Faulted,
  Pause,
  Nop,
  LoadFence,
  StoreFence,
  Xgetbv,
  /** leaf, subleaf. */
  Cpuid,
  /** leaf, subleaf, where to store the result. Made only by lowering. */
  CpuidInto,
  /** Of a GC pointer: its object, and how far into that it points. The first passes replace both. */
  PointerBase,
  PointerOffset,

  // The starts of three ranges of `llvm.x86.*` (x86/table.ts). The CPU may lack any of them, so none is pure.
  X86Writes = 1024,
  /** Memory, or the rounding mode. */
  X86Reads = 2048,
  X86Computes = 3072,
}

export function isPureIntrinsic(intrinsic: Intrinsic): boolean {
  return intrinsic < Intrinsic.LoadRelative;
}

/** Those that can have `Flag.Reassociate`. */
export function isReductionStep(intrinsic: Intrinsic): boolean {
  return intrinsic === Intrinsic.FMulAdd || intrinsic === Intrinsic.MinNum || intrinsic === Intrinsic.MaxNum;
}

export function intrinsicWrites(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.MaskedStore && intrinsic < Intrinsic.X86Reads;
}

export function isX86Intrinsic(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.X86Writes;
}

/** LLVM has no intrinsic for Cpuid, so it is written as inline assembly with these. */
export const CPUID_CONSTRAINTS = "={ax},={bx},={cx},={dx},{ax},{cx}";

export function cpuidResult(): Type {
  return structType([I32, I32, I32, I32]);
}
