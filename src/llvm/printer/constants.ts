// The spelling of names, constants and signatures.
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { NO_VALUE } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { byValueAlignment, byValueSize, Passing, passingKind, type Signature } from "../../ir/signature.js";
import type { SymbolId } from "../../ir/symbols.js";
import {
  bitsOf,
  DOUBLE,
  FP80,
  GC_PTR,
  HALF,
  I1,
  isArray,
  isFloat,
  isInt,
  isPacked,
  isPointer,
  isStruct,
  isVector,
  memberCount,
  membersOf,
  memberType,
  PTR,
  TOKEN,
  type Type,
  typeName,
  VOID,
} from "../../ir/types.js";

export function escapeBytes(bytes: Uint8Array): string {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  return text.replace(/[^ !#-[\]-~]/g, (char) => `\\${hex(char.charCodeAt(0), 2)}`);
}

export function quote(text: string): string {
  return `"${escapeBytes(Buffer.from(text))}"`;
}

export function globalName(name: string): string {
  return `@${/^[-a-zA-Z$._][-\w$.]*$/.test(name) ? name : quote(name)}`;
}

/** A type as it is spelled in the name of an intrinsic. */
export function mangle(type: Type): string {
  if (type === VOID) return "isVoid";
  if (isFloat(type)) return `f${bitsOf(type)}`;
  if (isPointer(type)) return type === PTR ? "p0" : "p1";
  if (isStruct(type)) return `sl_${membersOf(type).map(mangle).join("")}s`;
  if (!isVector(type) && !isArray(type)) return typeName(type);
  return `${isVector(type) ? "v" : "a"}${memberCount(type)}${mangle(memberType(type, 0))}`;
}

/** A parameter's type and attributes. */
export function parameterText(type: Type, passing: Passing): string {
  return `${typeName(type)} ${passingText(passing)}`.trimEnd();
}

export function resultText({ result, resultPassing }: Signature): string {
  return `${passingText(resultPassing)} ${typeName(result)}`.trimStart();
}

/** The parenthesised part of a function type. */
export function parameterTypes({ params, fixedCount }: Signature): string {
  const names = params.map(typeName);
  return `(${(fixedCount < 0 ? names : [...names.slice(0, fixedCount), "..."]).join(", ")})`;
}

function passingText(passing: Passing): string {
  switch (passingKind(passing)) {
    case Passing.SignExtend:
      return "signext";
    case Passing.ZeroExtend:
      return "zeroext";
    case Passing.StructReturn:
      return "sret(i8)";
    case Passing.ByValue:
      return `byval([${byValueSize(passing)} x i8]) align ${byValueAlignment(passing)}`;
    case Passing.Nest:
      return "nest";
    case Passing.LowHalf:
      return '"low-half"';
    case Passing.X87:
      return '"x87"';
    default:
      return "";
  }
}

/** Spells what needs the module: symbols, and the blocks that labels name. */
export class ConstantPrinter {
  /** The declarations of the intrinsics that were printed, by name. */
  readonly intrinsics = new Map<string, string>();
  private readonly blockNumbers = new Map<IrFunction, number[]>();

  /** With `keepsIds`, values and blocks are named by their ids, which stay the same from pass to pass. */
  constructor(
    private readonly module: IrModule,
    readonly keepsIds: boolean,
  ) {}

  blockName(fn: IrFunction, block: Block): string {
    if (this.keepsIds) return `b${block}`;
    let numbers = this.blockNumbers.get(fn);
    if (numbers === undefined) {
      let count = 0;
      numbers = Array.from({ length: fn.blockCount }, (_, id) => (fn.first(id as Block) === NO_VALUE ? -1 : count++));
      this.blockNumbers.set(fn, numbers);
    }
    return `b${numbers[block]}`;
  }

  /** A value of type `ptr`. */
  address(id: SymbolId, offset = 0): string {
    if (offset !== 0) return `getelementptr (i8, ptr ${this.address(id)}, i64 ${offset})`;
    const symbol = this.module.symbols[id];
    const owner = symbol?.kind === "label" ? this.module.functionAt(symbol.owner) : undefined;
    if (symbol?.kind !== "label" || owner === undefined) return globalName(symbol?.name ?? `deleted.${id}`);
    return `blockaddress(${globalName(owner.name)}, %${this.blockName(owner, symbol.block)})`;
  }

  constant(fn: IrFunction, value: Value): string {
    const type = fn.type(value);
    switch (fn.op(value)) {
      case Op.Zero:
        return "zeroinitializer";
      case Op.Undef:
        return type === TOKEN ? "none" : "undef";
      case Op.Aggregate:
        return this.aggregate(fn, value);
      case Op.Symbol: {
        const address = this.address(fn.symbolOf(value), fn.symbolOffset(value));
        if (type === PTR) return address;
        return `${type === GC_PTR ? "addrspacecast" : "ptrtoint"} (ptr ${address} to ${typeName(type)})`;
      }
      default:
        if (isFloat(type)) return floatText(fn, value);
        if (type === I1) return fn.low(value) === 0 ? "false" : "true";
        if (isInt(type)) return String(fn.isSmallConst(value) ? fn.low(value) : fn.bigIntOf(value));
        return fn.isConstEqual(value, 0) ? "null" : `inttoptr (i64 ${fn.bigIntOf(value)} to ${typeName(type)})`;
    }
  }

  private aggregate(fn: IrFunction, value: Value): string {
    const type = fn.type(value);
    const members = Array.from({ length: fn.operandCount(value) }, (_, i) => {
      const member = fn.operand(value, i);
      return `${typeName(fn.type(member))} ${this.constant(fn, member)}`;
    }).join(", ");
    if (isStruct(type)) return isPacked(type) ? `<{ ${members} }>` : `{ ${members} }`;
    return isVector(type) ? `<${members}>` : `[${members}]`;
  }
}

/** A finite float or double is in decimal, which reads back exactly; any other as the bits of a double. */
function floatText(fn: IrFunction, value: Value): string {
  const type = fn.type(value);
  if (type === HALF || type === FP80) {
    const digits = BigInt.asUintN(bitsOf(type), fn.bigIntOf(value)).toString(16).toUpperCase();
    return `0x${type === HALF ? "H" : "K"}${digits.padStart(bitsOf(type) / 4, "0")}`;
  }
  const number = fn.floatOf(value);
  if (Object.is(number, -0)) return "-0.0";
  if (Number.isFinite(number)) return String(number).replace(/^(-?\d+)(e|$)/, "$1.0$2");
  const low = fn.low(value);
  if (type === DOUBLE) return `0x${hex(fn.high(value), 8)}${hex(low, 8)}`;
  return `0x${hex((low & 0x80000000) | 0x7ff00000 | ((low & 0x7fffff) >> 3), 8)}${hex(low << 29, 8)}`;
}

function hex(word: number, digits: number): string {
  return (word >>> 0).toString(16).toUpperCase().padStart(digits, "0");
}
