// What the computing instructions yield.
import { type Builder, i32, i64, intType, type Value } from "graft-jit";
import { type Instruction, Opcode } from "./decode.js";

export type Word = Value<"i64">;
type Int = Value<"i32" | "i64">;

const i128 = intType(128);
const [BASE, MULTIPLY, ALTERNATE] = [0, 1, 0x20];

/** `right` is rs2 or the immediate. Undefined for an encoding that RV64IM does not have. */
export function compute(
  b: Builder<string>,
  { opcode, funct3, funct7 }: Instruction,
  left: Word,
  right: Word,
): Word | undefined {
  const isWide = opcode === Opcode.Register || opcode === Opcode.Immediate;
  const isShift = funct3 === 1 || funct3 === 5;
  // An immediate fills funct7, but for the upper bits of a shift's.
  let variant = funct7;
  if (opcode === Opcode.Immediate || opcode === Opcode.Immediate32) {
    variant = !isShift ? BASE : isWide ? funct7 & ~1 : funct7;
    if (variant === MULTIPLY) return undefined;
  }
  if (!isWide && funct3 !== 0 && (variant === MULTIPLY ? funct3 < 4 : !isShift)) return undefined;
  const [x, y]: Int[] = isWide ? [left, right] : [b.trunc(left, i32), b.trunc(right, i32)];
  const result = operate(b, variant, funct3, x, y, isWide ? 64 : 32);
  return isWide || result === undefined ? (result as Word | undefined) : b.sext(result, i64);
}

function operate(b: Builder<string>, variant: number, funct3: number, x: Int, y: Int, bits: number): Int | undefined {
  const amount = () => b.and(y, bits - 1);
  const high = (extendX: "sext" | "zext", extendY: "sext" | "zext") =>
    b.trunc(b.lshr(b.mul(b[extendX](x, i128), b[extendY](y, i128)), 64), i64);
  if (variant === ALTERNATE) return funct3 === 0 ? b.sub(x, y) : funct3 === 5 ? b.ashr(x, amount()) : undefined;
  if (variant === MULTIPLY && funct3 >= 4) return divide(b, funct3, x, y);
  if (variant === MULTIPLY)
    return funct3 === 0 ? b.mul(x, y) : high(funct3 < 3 ? "sext" : "zext", funct3 < 2 ? "sext" : "zext");
  if (variant !== BASE) return undefined;
  return [
    () => b.add(x, y),
    () => b.shl(x, amount()),
    () => b.zext(b.icmp("slt", x, y), i64),
    () => b.zext(b.icmp("ult", x, y), i64),
    () => b.xor(x, y),
    () => b.lshr(x, amount()),
    () => b.or(x, y),
    () => b.and(x, y),
  ][funct3]();
}

/** x86 traps on a zero divisor and on overflow, where RISC-V has results. */
function divide(b: Builder<string>, funct3: number, x: Int, y: Int): Int {
  const [isUnsigned, isRemainder] = [(funct3 & 1) !== 0, (funct3 & 2) !== 0];
  return b.join(x.type, (done) => {
    b.if(b.unlikely(b.eq(y, 0)), () => done(isRemainder ? x : -1));
    if (isUnsigned) return isRemainder ? b.urem(x, y) : b.udiv(x, y);
    b.if(b.unlikely(b.eq(y, -1)), () => done(isRemainder ? 0 : b.neg(x)));
    return isRemainder ? b.srem(x, y) : b.sdiv(x, y);
  });
}
