// Reads operands: names, constants and constant expressions. An expression that does not fold to a constant becomes
// instructions at the cursor.
import type { GraftError } from "../../errors.js";
import { Cursor, conditionType } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Flag, isBinary, isCast, isConstant, Op } from "../../ir/opcodes.js";
import { FLOAT_PREDICATES, INT_PREDICATES } from "../../ir/spellings.js";
import {
  arrayType,
  I1,
  I8,
  I32,
  isArray,
  isComposite,
  isFloat,
  isInt,
  isPacked,
  isPointer,
  isStruct,
  isVector,
  memberCount,
  memberType,
  scalarOf,
  TOKEN,
  type Type,
  VOID,
  vectorType,
} from "../../ir/types.js";
import { readAddress } from "./addresses.js";
import { bitsOfFloatLiteral, takeFloatWord } from "./float-words.js";
import type { Globals } from "./globals.js";
import type { Lexer } from "./lexer.js";
import { decodeLiteral, decodeWideLiteral } from "./literals.js";
import type { Locals } from "./locals.js";
import { Token } from "./tokens.js";
import type { TypeReader } from "./type-reader.js";

export class ValueReader {
  fn!: IrFunction;
  cursor!: Cursor;
  /** Set inside a constant, where no `%` name may appear. */
  private inConstant = false;

  constructor(
    readonly lexer: Lexer,
    readonly types: TypeReader,
    readonly globals: Globals,
    readonly locals: Locals,
  ) {}

  begin(fn: IrFunction): void {
    this.fn = fn;
    this.cursor = new Cursor(fn);
    this.inConstant = false;
  }

  read(type: Type): Value {
    const { lexer } = this;
    let value: Value;
    if (lexer.token === Token.Local && !this.inConstant && type !== VOID) {
      value = this.locals.use(lexer.value, type, lexer.start);
    } else if (decodeLiteral(lexer, type)) {
      value = this.fn.constant(type, lexer.value, lexer.high);
    } else if (lexer.token === Token.Global && isPointer(type)) {
      value = this.fn.symbol(this.globals.use(lexer.value, lexer.start), 0, type);
    } else {
      return this.readConstant(type);
    }
    lexer.next();
    return value;
  }

  /** A type, then a value of it. */
  readTyped(): Value {
    return this.read(this.types.read());
  }

  /** A comma, a type and a value. */
  readNext(): Value {
    this.lexer.expect(Token.Comma);
    return this.readTyped();
  }

  readConstant(type: Type): Value {
    const { lexer, inConstant } = this;
    if (type === VOID) throw lexer.error("ERR_VERIFY", "a value cannot have type void");
    this.inConstant = true;
    lexer.enter();
    const value = this.readAnyConstant(type);
    lexer.leave();
    this.inConstant = inConstant;
    return value;
  }

  /** `nsw`, `exact`, fast-math flags and the like. */
  readFlags(): Flag {
    const { lexer } = this;
    let flags = Flag.None;
    for (; lexer.token === Token.Flag; lexer.next()) flags |= lexer.value;
    return flags;
  }

  readPredicate(op: Op): number {
    this.readFlags();
    return this.lexer.expectOneOf(op === Op.ICmp ? INT_PREDICATES : FLOAT_PREDICATES, "a comparison predicate");
  }

  /** Takes the opening bracket of a struct, array or vector. Then come `openMember` for each, and `closeMembers`. */
  openMembers(type: Type): void {
    const { lexer } = this;
    const start = lexer.start;
    const open = isArray(type) ? Token.OpenBracket : isStruct(type) ? Token.OpenBrace : Token.Less;
    if (!isComposite(type) || (isPacked(type) && !lexer.accept(Token.Less)) || !lexer.accept(open)) {
      throw this.wrongType("this constant", type, start);
    }
  }

  /** Takes all that comes before a member's value, whose type must be `expected`. Returns where that starts. */
  openMember(type: Type, index: number, expected: Type): number {
    const { lexer, types } = this;
    if (lexer.token === Token.CloseBracket || lexer.token === Token.CloseBrace || lexer.token === Token.Greater) {
      throw lexer.error(
        "ERR_VERIFY",
        `${types.describe(type)} has ${memberCount(type)} members, but ${index} are given`,
      );
    }
    if (index > 0) lexer.expect(Token.Comma);
    const start = lexer.start;
    const written = types.readAny();
    if (written !== expected) this.checkType(`member ${index}`, types.checkSized(written, start), expected, start);
    return start;
  }

  closeMembers(type: Type): void {
    const { lexer } = this;
    if (lexer.token === Token.Comma) {
      throw lexer.error("ERR_VERIFY", `${this.types.describe(type)} has only ${memberCount(type)} members`);
    }
    lexer.expect(isArray(type) ? Token.CloseBracket : isStruct(type) ? Token.CloseBrace : Token.Greater);
    if (isPacked(type)) lexer.expect(Token.Greater);
  }

  /** Copies the contents of a `c"..."`, which must have this type. */
  readBytes(type: Type, to: Uint8Array, offset: number): void {
    const { lexer } = this;
    const room = isArray(type) && memberType(type, 0) === I8 ? memberCount(type) : -1;
    const length = lexer.copyBytes(to, offset, room);
    if (length !== room) this.checkType("the string", arrayType(I8, length), type, lexer.start);
    lexer.next();
  }

  /** A vector with `scalar` in every lane. */
  splat(scalar: Value, lanes: number): Value {
    const { fn, cursor } = this;
    const type = vectorType(fn.type(scalar), lanes);
    if (isConstant(fn.op(scalar))) return fn.aggregate(type, new Array<Value>(lanes).fill(scalar));
    const first = cursor.many(Op.InsertElement, type, [fn.undef(type), scalar, fn.int(I32, 0)]);
    return cursor.many(Op.Shuffle, type, [first, fn.undef(type), fn.zero(vectorType(I32, lanes))]);
  }

  /** Casts between typed pointers vanish. */
  cast(op: Op, operand: Value, type: Type): Value {
    const vanishes = op === Op.Bitcast && this.fn.type(operand) === type && isPointer(scalarOf(type));
    return vanishes ? operand : this.cursor.unary(op, type, operand);
  }

  checkType(what: string, actual: Type, expected: Type, offset: number): void {
    if (actual === expected) return;
    const message = `${what} has type ${this.types.describe(actual)}, but must be ${this.types.describe(expected)}`;
    throw this.lexer.error("ERR_VERIFY", message, offset);
  }

  private wrongType(what: string, type: Type, offset: number): GraftError {
    return this.lexer.error("ERR_VERIFY", `${what} is not a value of type ${this.types.describe(type)}`, offset);
  }

  private readAnyConstant(type: Type): Value {
    const { lexer, fn } = this;
    const start = lexer.start;
    switch (lexer.token) {
      case Token.Opcode: {
        const value = this.readExpression();
        this.checkType("the constant expression", fn.type(value), type, start);
        return value;
      }
      case Token.OpenBracket:
      case Token.OpenBrace:
      case Token.Less:
        return this.readAggregate(type);
      case Token.Bytes: {
        const bytes = new Uint8Array(lexer.end - lexer.start);
        this.readBytes(type, bytes, 0);
        const members = Array.from({ length: memberCount(type) }, (_, i) => fn.int(I8, bytes[i]));
        return fn.aggregate(type, members);
      }
      case Token.Word:
        return this.readNamedConstant(type);
      case Token.Integer:
      case Token.Decimal:
      case Token.HexFloat:
      case Token.Global:
        return this.readScalar(type);
      default:
        throw lexer.expected(lexer.token === Token.Local ? "a constant" : "a value");
    }
  }

  private readScalar(type: Type): Value {
    const { lexer, fn } = this;
    let value: Value;
    if (lexer.token === Token.Global && isPointer(type)) {
      value = fn.symbol(this.globals.use(lexer.value, lexer.start), 0, type);
    } else if (decodeLiteral(lexer, type)) {
      value = fn.constant(type, lexer.value, lexer.high);
    } else if (isFloat(type) && (lexer.token === Token.Decimal || lexer.token === Token.HexFloat)) {
      value = fn.bigInt(type, bitsOfFloatLiteral(lexer, type));
    } else {
      const integer = decodeWideLiteral(lexer);
      if (integer === undefined && lexer.token === Token.Word) throw lexer.expected("a value");
      if (integer === undefined || !isInt(type)) throw this.wrongType(lexer.text(), type, lexer.start);
      value = fn.bigInt(type, integer);
    }
    lexer.next();
    return value;
  }

  private readNamedConstant(type: Type): Value {
    const { lexer, fn } = this;
    const word = lexer.word();
    switch (word) {
      case "true":
      case "false":
        this.takeIf(type === I1, type);
        return fn.int(I1, word === "true" ? 1 : 0);
      case "null":
        this.takeIf(isPointer(type), type);
        return fn.zero(type);
      case "zeroinitializer":
        this.takeIf(type !== TOKEN, type);
        return fn.zero(type);
      case "none":
      case "undef":
      case "poison":
        this.takeIf(word !== "none" || type === TOKEN, type);
        return fn.undef(type);
      case "splat":
        this.takeIf(isVector(type), type);
        return this.readSplat(type);
      case "blockaddress":
        this.takeIf(isPointer(type), type);
        return this.readBlockAddress(type);
      case "dso_local_equivalent":
      case "no_cfi":
        this.takeIf(isPointer(type), type);
        return this.readConstant(type);
      default:
        return isFloat(type) ? fn.bigInt(type, takeFloatWord(lexer, type)) : this.readScalar(type);
    }
  }

  private takeIf(fitsType: boolean, type: Type): void {
    if (!fitsType) throw this.wrongType(this.lexer.word(), type, this.lexer.start);
    this.lexer.next();
  }

  private readSplat(type: Type): Value {
    const { lexer } = this;
    lexer.expect(Token.OpenParen);
    const start = lexer.start;
    const lane = this.readTyped();
    this.checkType("the lane", this.fn.type(lane), scalarOf(type), start);
    lexer.expect(Token.CloseParen);
    return this.splat(lane, memberCount(type));
  }

  private readBlockAddress(type: Type): Value {
    const { lexer } = this;
    lexer.expect(Token.OpenParen);
    const start = lexer.start;
    const owner = lexer.take(Token.Global, "a function");
    lexer.expect(Token.Comma);
    const block = lexer.take(Token.Local, "a block");
    lexer.expect(Token.CloseParen);
    return this.fn.symbol(this.globals.useLabel(owner, block, start), 0, type);
  }

  /** Members that became instructions are inserted into the constant rest. */
  private readAggregate(type: Type): Value {
    const { fn, cursor } = this;
    const members: Value[] = [];
    this.openMembers(type);
    for (let i = 0; i < memberCount(type); i++) {
      this.openMember(type, i, memberType(type, i));
      members.push(this.read(memberType(type, i)));
    }
    this.closeMembers(type);
    const constants = members.map((member) => (isConstant(fn.op(member)) ? member : fn.undef(fn.type(member))));
    let value = fn.aggregate(type, constants);
    for (let i = 0; i < members.length; i++) {
      if (members[i] === constants[i]) continue;
      value = isVector(type)
        ? cursor.many(Op.InsertElement, type, [value, members[i], fn.int(I32, i)])
        : cursor.pair(Op.InsertValue, type, value, members[i], i);
    }
    return value;
  }

  private readExpression(): Value {
    const { lexer, fn, cursor } = this;
    const start = lexer.start;
    const op: Op = lexer.value;
    const word = lexer.word();
    if (op > Op.Shuffle || op === Op.Phi || op === Op.Freeze) throw lexer.expected("a value");
    lexer.next();
    if (op === Op.PtrAdd) return readAddress(this, true);
    const isComparison = op === Op.ICmp || op === Op.FCmp;
    const predicate = isComparison ? this.readPredicate(op) : 0;
    this.readFlags();
    lexer.expect(Token.OpenParen);
    const first = this.readTyped();
    let value: Value;
    if (isCast(op)) {
      lexer.expectWord("to");
      value = this.castConstant(op, first, this.types.read());
    } else if (isBinary(op) || isComparison) {
      const second = this.readNext();
      const type = fn.type(first);
      this.checkType("the second operand", fn.type(second), type, start);
      value = cursor.pair(op, isComparison ? conditionType(type) : type, first, second, predicate);
    } else if (op === Op.Select) {
      value = cursor.select(first, this.readNext(), this.readNext());
    } else throw lexer.unsupported(`${word} as a constant expression`, "write it as an instruction", start);
    lexer.expect(Token.CloseParen);
    return value;
  }

  private castConstant(op: Op, operand: Value, type: Type): Value {
    const { fn } = this;
    const from = fn.type(operand);
    if (op === Op.AddrSpaceCast && isPointer(type) && isPointer(from) && fn.op(operand) === Op.Symbol) {
      return fn.symbol(fn.symbolOf(operand), fn.symbolOffset(operand), type);
    }
    const keepsBits =
      (op === Op.IntToPtr && isInt(from) && isPointer(type)) ||
      (op === Op.PtrToInt && isPointer(from) && isInt(type)) ||
      (op === Op.AddrSpaceCast && isPointer(from) && isPointer(type));
    if (!keepsBits || !fn.isConst(operand)) return this.cast(op, operand, type);
    return fn.bigInt(type, BigInt.asUintN(Math.min(from, 64), fn.bigIntOf(operand)));
  }
}
