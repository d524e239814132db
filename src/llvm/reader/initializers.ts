// Flattens the initialiser of a variable to bytes and references.
//
// Literals and brackets go straight to bytes. Anything else is read as a value of a scratch function, and evaluated.
import type { GraftError } from "../../errors.js";
import { bytes as allocateBytes } from "../../ir/arrays.js";
import { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { type DataReference, NO_SYMBOL, type SymbolId } from "../../ir/symbols.js";
import {
  bitsOf,
  isAggregate,
  isComposite,
  isPointer,
  isStruct,
  isVector,
  memberCount,
  memberOffset,
  memberType,
  scalarOf,
  sizeOf,
  storeSizeOf,
  type Type,
  VOID,
} from "../../ir/types.js";
import { Char } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { decodeLiteral } from "./literals.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

export interface Initializer {
  readonly bytes: Uint8Array | undefined;
  readonly references: DataReference[];
}

/** `symbol - relativeTo + addend`, where either symbol may be NO_SYMBOL. */
export interface LinkTimeValue {
  readonly symbol: SymbolId;
  readonly relativeTo: SymbolId;
  readonly addend: bigint;
}

export class InitializerReader {
  private readonly lexer: Lexer;
  /** The scratch function. */
  private readonly fn = new IrFunction(NO_SYMBOL, "", signatureOf(VOID, []));
  private bytes: Uint8Array = allocateBytes(0);
  private references: DataReference[] = [];
  /** Where each composite type is first spelled as that of a member, with the space after it. */
  private readonly spellings = new Map<Type, { start: number; end: number }>();
  /** Where the constant being evaluated starts. */
  private start = 0;

  constructor(private readonly values: ValueReader) {
    this.lexer = values.lexer;
    this.fn.addBlock();
  }

  read(type: Type): Initializer {
    this.references = [];
    if (this.acceptZeros(type)) return { bytes: undefined, references: this.references };
    this.bytes = allocateBytes(sizeOf(type));
    this.readInto(type, 0);
    return { bytes: isAllZero(this.bytes) ? undefined : this.bytes, references: this.references };
  }

  /** A scalar constant, such as the target of an alias. */
  readScalar(type: Type): LinkTimeValue {
    return this.evaluate(this.readValue(type));
  }

  private acceptZeros(type: Type): boolean {
    const { lexer } = this;
    if (lexer.token !== Token.Word) return false;
    const word = lexer.word();
    const isZero =
      word === "null" ? isPointer(type) : word === "zeroinitializer" || word === "undef" || word === "poison";
    if (isZero) lexer.next();
    return isZero;
  }

  private readInto(type: Type, offset: number): void {
    const { lexer, values } = this;
    if (decodeLiteral(lexer, type)) {
      this.writeWords(offset, bitsOf(type), lexer.value, lexer.high);
      lexer.next();
    } else if (lexer.token === Token.Bytes) {
      values.readBytes(type, this.bytes, offset);
    } else if (lexer.token === Token.Global && isPointer(type)) {
      this.addAddress(offset, values.globals.use(lexer.value, lexer.start), 0);
      lexer.next();
    } else if (this.acceptZeros(type)) {
      // The bytes are zero already.
    } else if (isAggregate(type) || (lexer.token === Token.Less && hasByteLanes(type))) {
      this.readMembersInto(type, offset);
    } else {
      this.writeValue(this.readValue(type), offset);
    }
  }

  /** Each level of the recursion is one of the type, whose nesting is limited. */
  private readMembersInto(type: Type, offset: number): void {
    const { values } = this;
    const count = memberCount(type);
    values.openMembers(type);
    if (isStruct(type)) {
      for (let i = 0; i < count; i++) this.readMemberInto(type, i, memberType(type, i), offset + memberOffset(type, i));
    } else {
      const element = memberType(type, 0);
      const size = sizeOf(element) | 0;
      for (let i = 0; i < count; i++) this.readMemberInto(type, i, element, offset + i * size);
    }
    values.closeMembers(type);
  }

  /** Tables are the bulk of many modules, so the member's type is read in full only when there is no shortcut. */
  private readMemberInto(type: Type, index: number, member: Type, offset: number): void {
    const { lexer } = this;
    const isAtComma = index > 0 && lexer.token === Token.Comma;
    if (member <= 64) {
      if (!isAtComma || !lexer.seekTypedInteger(member)) this.values.openMember(type, index, member);
      if (lexer.token === Token.Integer) {
        this.writeWords(offset, member, lexer.value, lexer.high);
        lexer.next();
        return;
      }
    } else {
      const spelling = this.spellings.get(member);
      if (!isAtComma || spelling === undefined || !lexer.acceptRepeat(spelling.start, spelling.end)) {
        const start = this.values.openMember(type, index, member);
        if (spelling === undefined && isComposite(member) && lexer.bytes[lexer.start - 1] === Char.Space) {
          this.spellings.set(member, { start, end: lexer.start });
        }
      }
    }
    this.readInto(member, offset);
  }

  private readValue(type: Type): Value {
    if (this.values.fn !== this.fn) this.values.begin(this.fn);
    this.start = this.lexer.start;
    return this.values.readConstant(type);
  }

  private writeValue(value: Value, offset: number): void {
    const { fn } = this;
    const type = fn.type(value);
    if (fn.op(value) === Op.Aggregate && hasByteLanes(type)) {
      for (let i = 0; i < fn.operandCount(value); i++)
        this.writeValue(fn.operand(value, i), offset + memberOffset(type, i));
      return;
    }
    if (fn.op(value) === Op.Symbol) {
      this.addAddress(offset, fn.symbolOf(value), fn.symbolOffset(value));
      return;
    }
    const { symbol, relativeTo, addend } = this.evaluate(value);
    const size = storeSizeOf(type);
    if (symbol === NO_SYMBOL && relativeTo === NO_SYMBOL) {
      let bits = BigInt.asUintN(bitsOf(type), addend);
      for (let at = offset; bits !== 0n; bits >>= 8n) this.bytes[at++] = Number(BigInt.asUintN(8, bits));
      return;
    }
    const signed = Number(BigInt.asIntN(size * 8, addend));
    const fits = bitsOf(type) === 64 || (bitsOf(type) === 32 && relativeTo !== NO_SYMBOL);
    if (symbol === NO_SYMBOL || !fits || !Number.isSafeInteger(signed)) throw this.notConstant();
    this.references.push({ offset, size, symbol, addend: Math.trunc(signed), relativeTo });
  }

  private addAddress(offset: number, symbol: SymbolId, addend: number): void {
    this.references.push({ offset, size: 8, symbol, addend, relativeTo: NO_SYMBOL });
  }

  private writeWords(offset: number, bits: number, low: number, high: number): void {
    const { bytes } = this;
    const size = (bits + 7) >> 3;
    for (let i = 0; i < size; i++) bytes[offset + i] = i < 4 ? low >> (8 * i) : high >> (8 * (i - 4));
    if (bits & 7) bytes[offset + size - 1] &= (1 << (bits & 7)) - 1;
  }

  private evaluate(value: Value): LinkTimeValue {
    const { fn } = this;
    switch (fn.op(value)) {
      case Op.Const:
      case Op.WideConst:
        return absolute(fn.bigIntOf(value));
      case Op.Zero:
      case Op.Undef:
        return absolute(0n);
      case Op.Symbol:
        return { symbol: fn.symbolOf(value), relativeTo: NO_SYMBOL, addend: BigInt(fn.symbolOffset(value)) };
      case Op.Aggregate:
        return absolute(this.packLanes(value));
      case Op.Trunc:
      case Op.ZExt:
      case Op.SExt:
      case Op.PtrToInt:
      case Op.IntToPtr:
      case Op.Bitcast:
      case Op.AddrSpaceCast:
        return this.evaluateCast(value);
      default:
        if (isComposite(fn.type(value))) throw this.notConstant();
        return this.evaluateArithmetic(value);
    }
  }

  private packLanes(vector: Value): bigint {
    const { fn } = this;
    if (!isVector(fn.type(vector))) throw this.notConstant();
    const bits = bitsOf(scalarOf(fn.type(vector)));
    let packed = 0n;
    for (let i = fn.operandCount(vector) - 1; i >= 0; i--) {
      packed = (packed << BigInt(bits)) | BigInt.asUintN(bits, this.numberOf(fn.operand(vector, i)));
    }
    return packed;
  }

  private evaluateCast(cast: Value): LinkTimeValue {
    const { fn } = this;
    const operand = fn.operand(cast, 0);
    const from = fn.type(operand);
    const to = fn.type(cast);
    const isLaneWise = isVector(from) && fn.op(cast) !== Op.Bitcast;
    if (isLaneWise || isAggregate(from) || isAggregate(to)) throw this.notConstant();
    if (bitsOf(to) <= bitsOf(from)) return this.evaluate(operand);
    const bits = BigInt.asUintN(bitsOf(from), this.numberOf(operand));
    return absolute(fn.op(cast) === Op.SExt ? BigInt.asIntN(bitsOf(from), bits) : bits);
  }

  private evaluateArithmetic(value: Value): LinkTimeValue {
    const { fn } = this;
    const op = fn.op(value);
    if (op === Op.Mul) return absolute(this.numberOf(fn.operand(value, 0)) * this.numberOf(fn.operand(value, 1)));
    if (op === Op.Xor) return absolute(this.numberOf(fn.operand(value, 0)) ^ this.numberOf(fn.operand(value, 1)));
    if (op !== Op.Add && op !== Op.Sub && op !== Op.PtrAdd) throw this.notConstant();
    this.lexer.enter();
    const left = this.evaluate(fn.operand(value, 0));
    let right = this.evaluate(fn.operand(value, 1));
    this.lexer.leave();
    if (op === Op.Sub) right = { symbol: right.relativeTo, relativeTo: right.symbol, addend: -right.addend };
    else if (op === Op.PtrAdd && fn.aux(value) !== 1) {
      right = absolute(this.requireAbsolute(right) * BigInt(fn.aux(value)));
    }
    const symbol = this.atMostOne(left.symbol, right.symbol);
    const relativeTo = this.atMostOne(left.relativeTo, right.relativeTo);
    const addend = left.addend + right.addend;
    return symbol === relativeTo ? absolute(addend) : { symbol, relativeTo, addend };
  }

  private atMostOne(first: SymbolId, second: SymbolId): SymbolId {
    if (first !== NO_SYMBOL && second !== NO_SYMBOL) throw this.notConstant();
    return first === NO_SYMBOL ? second : first;
  }

  private numberOf(value: Value): bigint {
    return this.requireAbsolute(this.evaluate(value));
  }

  private requireAbsolute({ symbol, relativeTo, addend }: LinkTimeValue): bigint {
    if (symbol !== NO_SYMBOL || relativeTo !== NO_SYMBOL) throw this.notConstant();
    return addend;
  }

  private notConstant(): GraftError {
    const advice = "use a number, an address plus an offset, or the difference of two addresses";
    return this.lexer.unsupported("this expression in an initialiser", advice, this.start);
  }
}

function isAllZero(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0) return false;
  return true;
}

function absolute(addend: bigint): LinkTimeValue {
  return { symbol: NO_SYMBOL, relativeTo: NO_SYMBOL, addend };
}

/** Whether the type is a vector that is laid out like an array. */
function hasByteLanes(type: Type): boolean {
  return isVector(type) && bitsOf(scalarOf(type)) === 8 * sizeOf(scalarOf(type));
}
