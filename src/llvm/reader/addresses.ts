// Reads `getelementptr` as a chain of PtrAdds: one for each variable index, then one for all the constant ones.
import { inexact } from "../../ir/bits.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import {
  I8,
  I64,
  isComposite,
  isInt,
  isPointer,
  isStruct,
  isVector,
  memberCount,
  memberOffset,
  memberType,
  scalarOf,
  type Type,
  VOID,
  vectorType,
} from "../../ir/types.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

const LARGEST_SCALE = 0x7fffffff;

/** Starts after the opcode. A constant expression has its operands in parentheses. */
export function readAddress(values: ValueReader, isExpression: boolean): Value {
  const { lexer, types, fn } = values;
  let flags = values.readFlags() & Flag.Exact;
  if (isExpression) {
    if (lexer.spells("inrange")) lexer.skipWithArguments();
    lexer.expect(Token.OpenParen);
  }
  const start = lexer.start;
  let type = types.readAny();
  let address: Value;
  if (types.pointee !== VOID && !lexer.at(Token.Comma)) {
    // Before LLVM 3.7, the element type was that of the pointer.
    const pointer = types.checkSized(type, start);
    type = types.pointee;
    address = values.read(pointer);
  } else address = values.readNext();
  types.checkSized(type, start);
  if (!isPointer(scalarOf(fn.type(address)))) {
    throw lexer.error("ERR_VERIFY", "the base of a getelementptr must be a pointer", start);
  }

  // The sum of the constant indices is `offset + wideOffset`; the second is used only where a double is not exact.
  let offset = 0;
  let wideOffset = 0n;
  for (let position = 0; lexer.acceptOperandComma(); position++) {
    if (isExpression) lexer.acceptWord("inrange");
    const indexStart = lexer.start;
    const index = values.readTyped();
    const indexType = fn.type(index);
    if (!isInt(scalarOf(indexType))) throw lexer.error("ERR_VERIFY", `index ${position} is not an integer`, indexStart);
    if (isComposite(indexType)) address = matchLanes(values, address, indexType, indexStart);
    if (position > 0) {
      if (isStruct(type)) {
        const field = fieldIndex(values, type, index, position, indexStart);
        offset += memberOffset(type, field);
        type = memberType(type, field);
        continue;
      }
      if (!isComposite(type)) {
        throw lexer.error("ERR_VERIFY", `index ${position} cannot select from ${types.describe(type)}`, indexStart);
      }
      type = memberType(type, 0);
    }
    const scale = types.strideOf(type);
    // An instruction that adds bytes is kept as written, so that what is printed reads back the same.
    if (fn.isConst(index) && (position > 0 || type !== I8 || isExpression)) {
      const bytes = inexact(fn.numberOf(index)) * scale;
      if (Math.abs(offset) + Math.abs(bytes) < 2 ** 52) offset += Math.trunc(bytes);
      else wideOffset += fn.bigIntOf(index) * BigInt(scale);
    } else if (scale > 0) {
      // With the constant part put off, the addresses on the way need not be in bounds.
      if (offset !== 0) flags = Flag.None;
      address = addScaled(values, address, index, scale, flags);
    }
  }
  if (isExpression) lexer.expect(Token.CloseParen);
  if (wideOffset !== 0n) return addConstant(values, address, fn.bigInt(I64, wideOffset + BigInt(offset)), flags);
  if (offset === 0) return address;
  if (fn.op(address) === Op.Symbol) {
    const total = fn.symbolOffset(address) + offset;
    if (total === (total | 0)) return fn.symbol(fn.symbolOf(address), total | 0, fn.type(address));
  }
  return addConstant(values, address, fn.int(I64, offset), flags);
}

function addConstant(values: ValueReader, address: Value, offset: Value, flags: Flag): Value {
  const { fn } = values;
  if (fn.isConst(address)) return fn.bigInt(fn.type(address), fn.bigIntOf(address) + fn.bigIntOf(offset));
  return addScaled(values, address, offset, 1, flags);
}

function addScaled(values: ValueReader, address: Value, index: Value, scale: number, flags: Flag): Value {
  const { fn, cursor } = values;
  let wide = fn.type(index) === I64 ? index : widen(values, index);
  const lanes = isVector(fn.type(address)) ? memberCount(fn.type(address)) : 0;
  if (lanes > 0 && fn.type(wide) === I64) wide = values.splat(wide, lanes);
  if (scale > LARGEST_SCALE) {
    const factor = fn.int(I64, scale);
    wide = cursor.binary(Op.Mul, wide, lanes > 0 ? values.splat(factor, lanes) : factor);
  }
  const sum = cursor.ptrAdd(address, wide, scale > LARGEST_SCALE ? 1 : scale | 0);
  fn.setFlags(sum, flags);
  return sum;
}

function widen({ fn, cursor }: ValueReader, index: Value): Value {
  const type = fn.type(index);
  if (fn.isConst(index)) return fn.constant(I64, fn.low(index), fn.high(index));
  if (!isVector(type)) return cursor.resize(index, I64, true);
  const lane = scalarOf(type);
  return lane === I64
    ? index
    : cursor.unary(lane > I64 ? Op.Trunc : Op.SExt, vectorType(I64, memberCount(type)), index);
}

/** One vector operand makes the whole address a vector. */
function matchLanes(values: ValueReader, address: Value, indexType: Type, offset: number): Value {
  const type = values.fn.type(address);
  if (!isVector(type)) return values.splat(address, memberCount(indexType));
  if (memberCount(type) === memberCount(indexType)) return address;
  throw values.lexer.error("ERR_VERIFY", "the vectors of a getelementptr must have the same number of lanes", offset);
}

function fieldIndex(values: ValueReader, struct: Type, index: Value, position: number, offset: number): number {
  const { fn, lexer, types } = values;
  const constant = fn.isConst(index) ? index : commonLane(fn, index);
  if (!fn.isSmallConst(constant)) {
    throw lexer.error("ERR_VERIFY", `index ${position} selects a field of a struct, so it must be a constant`, offset);
  }
  const field = fn.low(constant);
  if (field >= 0 && field < memberCount(struct)) return field;
  throw lexer.error(
    "ERR_VERIFY",
    `index ${position} is ${field}, but ${types.describe(struct)} has no such field`,
    offset,
  );
}

function commonLane(fn: IrFunction, vector: Value): Value {
  if (fn.op(vector) === Op.Zero) return fn.int(I64, 0);
  if (fn.op(vector) !== Op.Aggregate) return NO_VALUE;
  const lane = fn.operand(vector, 0);
  for (let i = 1; i < fn.operandCount(vector); i++) if (fn.operand(vector, i) !== lane) return NO_VALUE;
  return lane;
}
