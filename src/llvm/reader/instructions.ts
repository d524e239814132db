// Reads every instruction but calls. Each method starts after the opcode and returns the instruction's value.

import { conditionType } from "../../ir/cursor.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, isBinary, isCast, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { declareType } from "../../ir/root-words.js";
import { ATOMIC_OPS, ORDERINGS } from "../../ir/spellings.js";
import {
  alignOf,
  I1,
  I64,
  isAggregate,
  isInt,
  isVector,
  memberCount,
  memberType,
  PTR,
  scalarOf,
  sizeOf,
  structType,
  type Type,
  VOID,
  vectorType,
} from "../../ir/types.js";
import { readAddress } from "./addresses.js";
import type { AttributeReader } from "./attributes.js";
import { isRefused, Kind, noteOn } from "./langref.js";
import type { Lexer } from "./lexer.js";
import { Token } from "./tokens.js";
import type { TypeReader } from "./type-reader.js";
import type { ValueReader } from "./values.js";

export class InstructionReader {
  private readonly lexer: Lexer;
  private readonly types: TypeReader;
  /** The operands and targets of the phi or terminator being read. They are reused, so only a prefix counts. */
  private readonly operands: Value[] = [];
  private readonly targets: Block[] = [];

  constructor(
    private readonly values: ValueReader,
    private readonly attributes: AttributeReader,
  ) {
    this.lexer = values.lexer;
    this.types = values.types;
  }

  read(op: Op): Value {
    const { values } = this;
    switch (op) {
      case Op.Load:
        return this.readLoad();
      case Op.Store:
        return this.readStore();
      case Op.PtrAdd:
        return readAddress(values, false);
      case Op.Br:
        return this.readBranch();
      case Op.ICmp:
      case Op.FCmp:
        return this.readComparison(op);
      case Op.Phi:
        return this.readPhi();
      case Op.Select:
        values.readFlags();
        return values.cursor.select(values.readTyped(), values.readNext(), values.readNext());
      case Op.Alloca:
        return this.readAlloca();
      case Op.Ret:
        return this.readReturn();
      default:
        return isBinary(op) ? this.readBinary(op) : isCast(op) ? this.readCast(op) : this.readUncommon(op);
    }
  }

  /** What follows the call in an `invoke`, as a terminator that has yet to get its clauses. */
  readInvokeTargets(): Value {
    const { lexer, targets } = this;
    lexer.expectWord("to");
    targets[0] = this.readLabel();
    lexer.expectWord("unwind");
    targets[1] = this.readLabel();
    return this.placeWithTargets(Op.Invoke, VOID, 0, 2, 0);
  }

  private readUncommon(op: Op): Value {
    const { lexer, values } = this;
    const { fn, cursor } = values;
    switch (op) {
      case Op.FNeg:
      case Op.Freeze: {
        values.readFlags();
        const operand = values.readTyped();
        return cursor.unary(op, fn.type(operand), operand);
      }
      case Op.ExtractValue:
        return this.readExtractValue();
      case Op.InsertValue:
        return this.readInsertValue();
      case Op.ExtractElement: {
        const vector = this.readVector();
        return cursor.pair(op, scalarOf(fn.type(vector)), vector, values.readNext());
      }
      case Op.InsertElement: {
        const vector = this.readVector();
        return cursor.many(op, fn.type(vector), [vector, values.readNext(), values.readNext()]);
      }
      case Op.Shuffle:
        return this.readShuffle();
      case Op.AtomicRmw:
        return this.readAtomicRmw();
      case Op.CmpXchg:
        return this.readCmpXchg();
      case Op.Fence:
        return this.withFlags(cursor.place(op, VOID, 0), this.readOrdering());
      case Op.VaArg: {
        const list = values.readTyped();
        lexer.expect(Token.Comma);
        return cursor.unary(op, this.readValueType(), list);
      }
      case Op.Switch:
        return this.readSwitch();
      case Op.IndirectBr:
        return this.readIndirectBranch();
      default:
        return cursor.place(Op.Unreachable, VOID, 0);
    }
  }

  private withFlags(value: Value, flags: Flag): Value {
    if (flags !== Flag.None) this.values.fn.setFlags(value, flags);
    return value;
  }

  private readValueType(): Type {
    const start = this.lexer.start;
    return this.types.checkSized(this.types.read(), start);
  }

  private readBinary(op: Op): Value {
    const { values } = this;
    const flags = values.readFlags();
    const type = this.types.read();
    const left = values.read(type);
    this.lexer.expect(Token.Comma);
    return this.withFlags(values.cursor.pair(op, type, left, values.read(type)), flags);
  }

  private readCast(op: Op): Value {
    const { values } = this;
    const flags = values.readFlags();
    const operand = values.readTyped();
    this.lexer.expectWord("to");
    const value = values.cast(op, operand, this.readValueType());
    return value === operand ? value : this.withFlags(value, flags);
  }

  private readComparison(op: Op): Value {
    const { values } = this;
    const flags = values.readFlags() & Flag.Reassociate;
    const predicate = values.readPredicate(op);
    const type = this.types.read();
    const left = values.read(type);
    this.lexer.expect(Token.Comma);
    return this.withFlags(values.cursor.pair(op, conditionType(type), left, values.read(type), predicate), flags);
  }

  private readPhi(): Value {
    const { lexer, values, operands, targets } = this;
    values.readFlags();
    const start = lexer.start;
    const type = this.types.read();
    if (type === VOID) throw lexer.error("ERR_VERIFY", "a phi cannot have type void", start);
    const { fn, cursor } = values;
    const block = cursor.block;
    // Constant expressions must be computed before the edge is taken, and the entry block comes before every edge.
    cursor.block = ENTRY;
    cursor.before = fn.first(ENTRY);
    let count = 0;
    if (lexer.at(Token.OpenBracket)) {
      do {
        lexer.expect(Token.OpenBracket);
        operands[count] = values.read(type);
        lexer.expect(Token.Comma);
        targets[count++] = this.readBlock();
        lexer.expect(Token.CloseBracket);
      } while (lexer.acceptOperandComma());
    }
    cursor.atEnd(block);
    return this.placeWithTargets(Op.Phi, type, count, count, 0);
  }

  private readAlloca(): Value {
    const { lexer, values } = this;
    const { fn, cursor } = values;
    if (lexer.spells("inalloca") || lexer.spells("swifterror")) {
      throw lexer.unsupported(`an alloca marked ${lexer.word()}`, "use a plain alloca");
    }
    const type = this.types.readSized();
    let size = fn.int(I64, sizeOf(type));
    let alignment = alignOf(type);
    for (let isFirst = true; lexer.acceptOperandComma(); isFirst = false) {
      const start = lexer.start;
      if (lexer.at(Token.AddressSpace)) {
        if (this.types.readAddressSpace() === PTR) continue;
        throw lexer.unsupported("an alloca in another address space", "use address space 0", start);
      }
      if (lexer.at(Token.Align) || !isFirst) {
        alignment = this.attributes.readAlignment();
        continue;
      }
      const count = values.readTyped();
      const countType = fn.type(count);
      if (!isInt(countType)) throw lexer.error("ERR_VERIFY", "the count of an alloca must be an integer", start);
      if (fn.isConst(count)) size = fn.bigInt(I64, BigInt.asUintN(countType, fn.bigIntOf(count)) * fn.bigIntOf(size));
      else if (sizeOf(type) === 1) size = cursor.resize(count, I64, false);
      else size = cursor.binary(Op.Mul, cursor.resize(count, I64, false), size);
    }
    return declareType(fn, cursor.unary(Op.Alloca, PTR, size, alignment), type);
  }

  private readLoad(): Value {
    const { lexer, values, types } = this;
    const isAtomic = lexer.acceptWord("atomic");
    let flags = this.readVolatile();
    const start = lexer.start;
    let type = types.read();
    let pointer: Value;
    if (types.pointee !== VOID && !lexer.at(Token.Comma)) {
      // Before LLVM 3.7, the type loaded was that of the pointer.
      const pointee = types.checkValueType(types.pointee, start);
      pointer = values.read(type);
      type = pointee;
    } else pointer = values.readNext();
    types.checkSized(type, start);
    if (isAtomic) flags |= this.readOrdering();
    return this.withFlags(values.cursor.unary(Op.Load, type, pointer, this.readAlignment(type)), flags);
  }

  private readStore(): Value {
    const { values } = this;
    const isAtomic = this.lexer.acceptWord("atomic");
    let flags = this.readVolatile();
    const type = this.types.read();
    const value = values.read(type);
    const pointer = values.readNext();
    if (isAtomic) flags |= this.readOrdering();
    return this.withFlags(values.cursor.pair(Op.Store, VOID, pointer, value, this.readAlignment(type)), flags);
  }

  private readAtomicRmw(): Value {
    const { lexer, values } = this;
    const volatile = this.readVolatile();
    if (isRefused(Kind.AtomicOperation, lexer.word())) {
      throw lexer.unsupported(`atomicrmw ${lexer.word()}`, noteOn(Kind.AtomicOperation, lexer.word()));
    }
    const operation = lexer.expectOneOf(ATOMIC_OPS, "an atomic operation");
    const pointer = values.readTyped();
    const operand = values.readNext();
    const type = values.fn.type(operand);
    const flags = volatile | this.readOrdering() | this.readAtomicAlignment(type);
    return this.withFlags(values.cursor.pair(Op.AtomicRmw, type, pointer, operand, operation), flags);
  }

  private readCmpXchg(): Value {
    const { lexer, values } = this;
    lexer.acceptWord("weak");
    const volatile = this.readVolatile();
    const start = lexer.start;
    const operands = [values.readTyped(), values.readNext(), values.readNext()];
    const type = this.types.checkSized(values.fn.type(operands[1]), start);
    const onSuccess = this.readOrdering();
    const onFailure = this.readOrdering();
    const flags = volatile | this.readAtomicAlignment(type);
    const needsBoth =
      onSuccess >> ORDERING_SHIFT === Ordering.Release && onFailure >> ORDERING_SHIFT === Ordering.Acquire;
    const ordering = needsBoth ? Ordering.AcqRel << ORDERING_SHIFT : Math.max(onSuccess, onFailure);
    return this.withFlags(values.cursor.many(Op.CmpXchg, structType([type, I1]), operands), flags | ordering);
  }

  private readVolatile(): Flag {
    return this.lexer.acceptWord("volatile") ? Flag.Volatile : Flag.None;
  }

  /** Every scope is compiled as the whole system. */
  private readOrdering(): Flag {
    const { lexer } = this;
    if (lexer.spells("syncscope") || lexer.spells("singlethread")) lexer.skipWithArguments();
    return lexer.expectOneOf(ORDERINGS, "an atomic ordering") << ORDERING_SHIFT;
  }

  private readAlignment(type: Type): number {
    const { lexer, attributes } = this;
    if (lexer.acceptText(", align ")) return attributes.takeAlignment();
    return lexer.acceptOperandComma() ? attributes.readAlignment() : alignOf(type);
  }

  private readAtomicAlignment(type: Type): Flag {
    return this.readAlignment(type) < alignOf(type) ? Flag.Unaligned : Flag.None;
  }

  private readExtractValue(): Value {
    const { fn, cursor } = this.values;
    let value = this.values.readTyped();
    this.lexer.expect(Token.Comma);
    do {
      const index = this.readMemberIndex(fn.type(value));
      value = cursor.unary(Op.ExtractValue, memberType(fn.type(value), index), value, index);
    } while (this.lexer.acceptOperandComma());
    return value;
  }

  private readInsertValue(): Value {
    const aggregate = this.values.readTyped();
    const member = this.values.readNext();
    this.lexer.expect(Token.Comma);
    return this.insertAlongPath(aggregate, member);
  }

  /** Each step goes one level into a type, so the nesting limit bounds the recursion. */
  private insertAlongPath(aggregate: Value, leaf: Value): Value {
    const { fn, cursor } = this.values;
    const type = fn.type(aggregate);
    const index = this.readMemberIndex(type);
    const member = this.lexer.acceptOperandComma()
      ? this.insertAlongPath(cursor.unary(Op.ExtractValue, memberType(type, index), aggregate, index), leaf)
      : leaf;
    return cursor.pair(Op.InsertValue, type, aggregate, member, index);
  }

  private readMemberIndex(type: Type): number {
    const { lexer } = this;
    const start = lexer.start;
    const index = lexer.takeCount("the index of a member");
    if (isAggregate(type) && index < memberCount(type)) return Math.trunc(index);
    throw lexer.error("ERR_VERIFY", `${this.types.describe(type)} has no member at index ${index}`, start);
  }

  private readVector(): Value {
    const start = this.lexer.start;
    const value = this.values.readTyped();
    const type = this.values.fn.type(value);
    if (isVector(type)) return value;
    throw this.lexer.error("ERR_VERIFY", `the operand must be a vector, not ${this.types.describe(type)}`, start);
  }

  private readShuffle(): Value {
    const { fn, cursor } = this.values;
    const first = this.readVector();
    const second = this.values.readNext();
    this.lexer.expect(Token.Comma);
    const mask = this.readVector();
    const type = vectorType(scalarOf(fn.type(first)), memberCount(fn.type(mask)));
    return cursor.many(Op.Shuffle, type, [first, second, mask]);
  }

  private readReturn(): Value {
    const { values } = this;
    const type = this.types.read();
    return values.cursor.ret(type === VOID ? NO_VALUE : values.read(type));
  }

  private readBranch(): Value {
    const { lexer, targets } = this;
    if (lexer.token === Token.Word) {
      targets[0] = this.readLabel();
      return this.placeWithTargets(Op.Br, VOID, 0, 1, 0);
    }
    this.operands[0] = this.values.readTyped();
    lexer.expect(Token.Comma);
    targets[0] = this.readLabel();
    lexer.expect(Token.Comma);
    targets[1] = this.readLabel();
    return this.placeWithTargets(Op.CondBr, VOID, 1, 2, 0);
  }

  private readSwitch(): Value {
    const { lexer, operands, targets } = this;
    let count = 0;
    do {
      operands[count] = this.values.readTyped();
      lexer.expect(Token.Comma);
      targets[count++] = this.readLabel();
      if (count === 1) lexer.expect(Token.OpenBracket);
    } while (!lexer.accept(Token.CloseBracket));
    return this.placeWithTargets(Op.Switch, VOID, count, count, 0);
  }

  private readIndirectBranch(): Value {
    const { lexer } = this;
    this.operands[0] = this.values.readTyped();
    lexer.expect(Token.Comma);
    lexer.expect(Token.OpenBracket);
    let count = 0;
    while (!lexer.accept(Token.CloseBracket)) {
      if (count > 0) lexer.expect(Token.Comma);
      this.targets[count++] = this.readLabel();
    }
    return this.placeWithTargets(Op.IndirectBr, VOID, 1, count, count);
  }

  private readLabel(): Block {
    this.lexer.expectWord("label");
    return this.readBlock();
  }

  private readBlock(): Block {
    const start = this.lexer.start;
    return this.values.locals.useBlock(this.lexer.take(Token.Local, "the name of a block"), start);
  }

  private placeWithTargets(op: Op, type: Type, operandCount: number, targetCount: number, aux: number): Value {
    const { fn, cursor, locals } = this.values;
    const value = cursor.place(op, type, operandCount, aux, targetCount);
    for (let i = 0; i < operandCount; i++) fn.setOperand(value, i, this.operands[i]);
    for (let i = 0; i < targetCount; i++) fn.setTarget(value, i, this.targets[i]);
    locals.addBranch(value);
    return value;
  }
}
