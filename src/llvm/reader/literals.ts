// The bits of number literals.
import { FLOAT, isFloat, isInt, type Type, typeName } from "../../ir/types.js";
import type { Lexer } from "./lexer.js";
import { Token } from "./tokens.js";

/** More digits than the widest integer has. */
const LONGEST_INTEGER = 400;
const HEX_INTEGER = /^([us])(0x[0-9A-Fa-f]+)$/;
/** `f0x` and the bits; an infinity; a NaN with its payload; or a hexadecimal fraction as in C. */
const FLOAT_WORD = /^(?:f(0x\w+)|([+-]?)(?:(inf)|qnan|(s?)nan\((0x\w+)\)|0x(\w+)\.(\w*)[pP]([+-]?\d+)))(?![-\w.$])/;
const LONGEST_FLOAT_WORD = 64;

const scratch = new DataView(new ArrayBuffer(8));

/**
 * If the current token is a literal of `type`, which has at most 64 bits, leaves its bits in the lexer's `value` and
 * `high`. The caller then moves on.
 */
export function decodeLiteral(lexer: Lexer, type: Type): boolean {
  const { token } = lexer;
  if (token === Token.Integer) return type <= 64 && isInt(type);
  if ((token !== Token.Decimal && token !== Token.HexFloat) || !isFloat(type)) return false;
  if (token === Token.Decimal) {
    const number = Number(lexer.text());
    if (Number.isNaN(number)) throw lexer.expected("a number");
    scratch.setFloat64(0, number, true);
    lexer.value = scratch.getInt32(0, true);
    lexer.high = scratch.getInt32(4, true);
  }
  if (type === FLOAT) lexer.value = narrowToFloat(lexer.value, lexer.high);
  return true;
}

/** The current token as an integer of any width, or undefined when it is none. */
export function decodeWideLiteral(lexer: Lexer): bigint | undefined {
  const hex = HEX_INTEGER.exec(lexer.word());
  if (lexer.token !== Token.Integer && hex === null) return undefined;
  if (lexer.end - lexer.start > LONGEST_INTEGER) {
    throw lexer.error("ERR_LIMIT", `an integer has more than ${LONGEST_INTEGER} digits`);
  }
  if (hex === null) return BigInt(lexer.text());
  const value = BigInt(hex[2]);
  return hex[1] === "s" ? BigInt.asIntN(value.toString(2).length, value) : value;
}

/** Takes a float or double in one of the spellings that LLVM 23 adds, and returns its bits. */
export function takeFloatWord(lexer: Lexer, type: Type): bigint {
  const text = lexer.bytes.toString("latin1", lexer.start, lexer.start + LONGEST_FLOAT_WORD);
  const [word, raw, sign, infinity, signalling, payload = "0x0", whole, fraction, power] = FLOAT_WORD.exec(text) ?? [];
  const digits = raw ?? (whole === undefined ? payload : `0x${whole}${fraction}`);
  if (word === undefined || !/^0x[\da-fA-F]+$/.test(digits)) throw lexer.expected("a value");
  const [width, quiet] = type === FLOAT ? [32n, 1n << 22n] : [64n, 1n << 51n];
  const signBit = 1n << (width - 1n);
  const infinite = signBit - 2n * quiet;
  let bits = BigInt(digits);
  const fits =
    raw !== undefined ? bits >> width === 0n : whole !== undefined || (bits < quiet && (bits > 0n || !signalling));
  if (!fits) throw lexer.error("ERR_VERIFY", `${word} is not a value of type ${typeName(type)}`);
  if (whole !== undefined) {
    const number = (Number(bits) / 16 ** fraction.length) * 2 ** Number(power);
    scratch.setFloat64(0, number, true);
    if (type === FLOAT) scratch.setFloat32(0, number, true);
    bits = BigInt.asUintN(Number(width), scratch.getBigUint64(0, true));
  } else if (raw === undefined) bits |= infinity || signalling ? infinite : infinite | quiet;
  lexer.seek(lexer.start + word.length);
  return sign === "-" ? bits | signBit : bits;
}

/** LLVM writes a float as the double of the same value. A NaN's bits are moved by hand, as a conversion quiets it. */
function narrowToFloat(low: number, high: number): number {
  scratch.setInt32(0, low, true);
  scratch.setInt32(4, high, true);
  const number = scratch.getFloat64(0, true);
  if (Number.isNaN(number)) return (high & 0x80000000) | 0x7f800000 | (((high & 0xfffff) << 3) | (low >>> 29) || 1);
  scratch.setFloat32(0, number, true);
  return scratch.getInt32(0, true);
}
