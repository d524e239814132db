// How LLVM spells the IR's enumerations, for the reader, the printer, the builder and messages.
import { Attribute } from "./function.js";
import { Op } from "./opcodes.js";
import { Convention } from "./sites.js";

export const OPCODES: readonly (readonly [string, Op])[] = [
  ["add", Op.Add],
  ["sub", Op.Sub],
  ["mul", Op.Mul],
  ["udiv", Op.UDiv],
  ["sdiv", Op.SDiv],
  ["urem", Op.URem],
  ["srem", Op.SRem],
  ["and", Op.And],
  ["or", Op.Or],
  ["xor", Op.Xor],
  ["shl", Op.Shl],
  ["lshr", Op.LShr],
  ["ashr", Op.AShr],
  ["fadd", Op.FAdd],
  ["fsub", Op.FSub],
  ["fmul", Op.FMul],
  ["fdiv", Op.FDiv],
  ["frem", Op.FRem],
  ["trunc", Op.Trunc],
  ["zext", Op.ZExt],
  ["sext", Op.SExt],
  ["fptrunc", Op.FpTrunc],
  ["fpext", Op.FpExt],
  ["fptoui", Op.FpToUi],
  ["fptosi", Op.FpToSi],
  ["uitofp", Op.UiToFp],
  ["sitofp", Op.SiToFp],
  ["ptrtoint", Op.PtrToInt],
  ["inttoptr", Op.IntToPtr],
  ["bitcast", Op.Bitcast],
  ["addrspacecast", Op.AddrSpaceCast],
  ["fneg", Op.FNeg],
  ["freeze", Op.Freeze],
  ["icmp", Op.ICmp],
  ["fcmp", Op.FCmp],
  ["select", Op.Select],
  ["getelementptr", Op.PtrAdd],
  ["phi", Op.Phi],
  ["extractvalue", Op.ExtractValue],
  ["insertvalue", Op.InsertValue],
  ["extractelement", Op.ExtractElement],
  ["insertelement", Op.InsertElement],
  ["shufflevector", Op.Shuffle],
  ["alloca", Op.Alloca],
  ["load", Op.Load],
  ["store", Op.Store],
  ["atomicrmw", Op.AtomicRmw],
  ["cmpxchg", Op.CmpXchg],
  ["fence", Op.Fence],
  ["va_arg", Op.VaArg],
  ["call", Op.Call],
  ["br", Op.Br],
  ["switch", Op.Switch],
  ["indirectbr", Op.IndirectBr],
  ["ret", Op.Ret],
  ["unreachable", Op.Unreachable],
];

// These four are indexed by their enumeration.
export const INT_PREDICATES = "eq ne ult uge ugt ule slt sge sgt sle".split(" ");
export const FLOAT_PREDICATES = "false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true".split(" ");
export const ORDERINGS = "not-atomic unordered monotonic acquire release acq_rel seq_cst".split(" ");
export const ATOMIC_OPS = "xchg add sub and nand or xor max min umax umin fadd fsub fmax fmin".split(" ");

/** The first spelling of each is the one that is printed. */
export const CONVENTIONS: readonly (readonly [string, Convention])[] = [
  ["ccc", Convention.C],
  ["fastcc", Convention.Fast],
  ["coldcc", Convention.Cold],
  ["anyregcc", Convention.AnyReg],
  ["x86_64_sysvcc", Convention.C],
  ["preserve_mostcc", Convention.C],
  ["preserve_allcc", Convention.C],
  ["preserve_nonecc", Convention.C],
];

export const FUNCTION_ATTRIBUTES: readonly (readonly [string, Attribute])[] = [
  ["noinline", Attribute.NoInline],
  ["alwaysinline", Attribute.AlwaysInline],
  ["cold", Attribute.Cold],
  ["noreturn", Attribute.NoReturn],
  ["readnone", Attribute.ReadNone],
  ["readonly", Attribute.ReadOnly],
  ["willreturn", Attribute.WillReturn],
  ["returns_twice", Attribute.ReturnsTwice],
  ["optnone", Attribute.OptNone],
];
