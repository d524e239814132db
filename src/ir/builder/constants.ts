// JS values as constants: as operands of a function, and as the bytes of a global.

import { GraftError } from "../../errors.js";
import { bitsOfNumber } from "../floats.js";
import type { IrFunction } from "../function.js";
import type { Value } from "../graph.js";
import { MAX_VALUE_MEMBERS } from "../limits.js";
import { type DataReference, NO_SYMBOL, type SymbolId } from "../symbols.js";
import * as ir from "../types.js";
import { describe } from "./arguments.js";
import { memberOf, StructType, type Type } from "./types.js";
import type { Literal, Typed } from "./values.js";

/**
 * A literal; a global or function, for its address; a list or typed array of members; for a struct, an object of its
 * fields; for an array of i8, a string. Members that are left out are zero.
 */
export type Initializer =
  Literal | Typed<"ptr"> | string | ArrayLike<Initializer> | { readonly [field: string]: Initializer };

/** The symbol that an initialiser names, if it is one. */
export type SymbolFinder = (initializer: Initializer) => SymbolId | undefined;

export function literalOf(fn: IrFunction, type: ir.Type, literal: unknown): Value {
  if (ir.isVector(type)) {
    const lane = literalOf(fn, ir.scalarOf(type), literal);
    return fn.aggregate(type, new Array<Value>(ir.memberCount(type)).fill(lane));
  }
  const number = checkLiteral(type, literal);
  if (typeof number === "bigint") return fn.bigInt(type, number);
  return ir.isFloat(type) ? fn.float(type, number) : fn.int(type, number);
}

/** An integer may be written signed or unsigned. */
function checkLiteral(type: ir.Type, literal: unknown): number | bigint {
  if (ir.isFloat(type) && typeof literal === "number") return literal;
  if (type === ir.I1 && typeof literal === "boolean") return literal ? 1 : 0;
  if (ir.isPointer(type) && literal === null) return 0;
  if (ir.isInt(type) && typeof literal === "number") {
    if (!Number.isSafeInteger(literal)) {
      const advice = Number.isInteger(literal) ? "write it as a bigint" : "it is not an integer";
      throw new RangeError(`${literal} cannot be a constant of type i${type}: ${advice}`);
    }
    if (type > 53 || (type >= 32 && literal === (literal | 0))) return literal;
    if (literal >= 0 ? literal < 2 ** type : -literal <= 2 ** (type - 1)) return literal;
  } else if ((ir.isInt(type) || ir.isPointer(type)) && typeof literal === "bigint") {
    const bits = ir.bitsOf(type);
    if (literal === (literal < 0n ? BigInt.asIntN(bits, literal) : BigInt.asUintN(bits, literal))) return literal;
  } else throw new TypeError(`${describe(literal)} cannot be a value of type ${ir.typeName(type)}`);
  throw new RangeError(`${literal} does not fit in ${ir.typeName(type)}`);
}

export function constantOf(fn: IrFunction, type: Type, initializer: Initializer, findSymbol: SymbolFinder): Value {
  const symbol = type.id === ir.PTR ? findSymbol(initializer) : undefined;
  if (symbol !== undefined) return fn.symbol(symbol);
  if (!ir.isComposite(type.id)) return literalOf(fn, type.id, initializer);
  checkValueType(type.id);
  const given = membersOf(type, initializer);
  const members = Array.from({ length: ir.memberCount(type.id) }, (_, i) => {
    const member = memberOf(type, i);
    return given[i] === undefined ? fn.zero(member.id) : constantOf(fn, member, given[i], findSymbol);
  });
  return fn.aggregate(type.id, members);
}

/** For a type that is about to be used as a value, which the back end splits into its members. */
export function checkValueType(type: ir.Type): ir.Type {
  if (!ir.isAggregate(type) || leafCount(type) <= MAX_VALUE_MEMBERS) return type;
  throw new GraftError("ERR_LIMIT", `a value may have ${MAX_VALUE_MEMBERS} members: keep larger ones in memory`);
}

function leafCount(type: ir.Type): number {
  if (!ir.isAggregate(type)) return 1;
  if (ir.isArray(type)) return Math.max(1, ir.memberCount(type) * leafCount(ir.memberType(type, 0)));
  let count = 0;
  for (let i = 0; i < ir.memberCount(type) && count <= MAX_VALUE_MEMBERS; i++)
    count += leafCount(ir.memberType(type, i));
  return Math.max(1, count);
}

function membersOf(type: Type, initializer: Initializer): ArrayLike<Initializer | undefined> {
  const count = ir.memberCount(type.id);
  const isText = typeof initializer === "string" && ir.isArray(type.id) && ir.memberType(type.id, 0) === ir.I8;
  const given = isText ? new TextEncoder().encode(initializer) : initializer;
  if (Array.isArray(given) || (ArrayBuffer.isView(given) && "length" in given)) {
    const list = given as ArrayLike<Initializer>;
    if (list.length > count) throw new RangeError(`${type} has ${count} members, not ${list.length}`);
    return list;
  }
  if (typeof given !== "object" && ir.isVector(type.id)) return new Array<Initializer>(count).fill(given);
  if (!(type instanceof StructType) || given?.constructor !== Object) {
    throw new TypeError(`${describe(given)} cannot be a value of type ${type}`);
  }
  const members: Initializer[] = [];
  for (const [field, member] of Object.entries(given)) members[type.indexOf(field)] = member;
  return members;
}

export class DataWriter {
  readonly bytes: Uint8Array;
  readonly references: DataReference[] = [];
  private readonly view: DataView;

  constructor(
    size: number,
    private readonly findSymbol: SymbolFinder,
  ) {
    this.bytes = new Uint8Array(size);
    this.view = new DataView(this.bytes.buffer);
  }

  write(type: Type, initializer: Initializer, offset: number): void {
    const { id } = type;
    const symbol = id === ir.PTR ? this.findSymbol(initializer) : undefined;
    if (symbol !== undefined) this.references.push({ offset, size: 8, symbol, addend: 0, relativeTo: NO_SYMBOL });
    else if (!ir.isComposite(id)) this.writeScalar(id, checkLiteral(id, initializer), offset);
    else {
      const members = membersOf(type, initializer);
      const lane = ir.scalarOf(id);
      const isBitPacked = lane !== id && ir.bitsOf(lane) !== 8 * ir.sizeOf(lane);
      for (let i = 0; i < members.length; i++) {
        const member = members[i];
        if (member === undefined) continue;
        if (lane === ir.FP80) this.writeScalar(lane, checkLiteral(lane, member), offset + i * ir.storeSizeOf(lane));
        else if (isBitPacked)
          this.writeBits(BigInt(checkLiteral(lane, member)), lane, offset + ((i * lane) >> 3), i * lane);
        else this.write(memberOf(type, i), member, offset + ir.memberOffset(id, i));
      }
    }
  }

  private writeScalar(type: ir.Type, number: number | bigint, offset: number): void {
    if (type === ir.DOUBLE) this.view.setFloat64(offset, Number(number), true);
    else if (type === ir.FLOAT) this.view.setFloat32(offset, Number(number), true);
    else if (ir.isFloat(type)) this.writeBits(bitsOfNumber(type, Number(number)), ir.bitsOf(type), offset, 0);
    else if (type === ir.I8) this.bytes[offset] = Number(number);
    else if (type === ir.I32) this.view.setInt32(offset, Number(number), true);
    else this.writeBits(BigInt(number), ir.bitsOf(type), offset, 0);
  }

  private writeBits(number: bigint, width: number, offset: number, firstBit: number): void {
    let rest = BigInt.asUintN(width, number) << BigInt(firstBit & 7);
    for (let at = offset; rest !== 0n; rest >>= 8n) this.bytes[at++] |= Number(rest & 0xffn);
  }
}
