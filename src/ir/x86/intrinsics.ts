// Between an x86 intrinsic's number and its row. The number is the start of its range of `Intrinsic`, plus twice the
// index of the row, plus one for the twin on 256 bits.
import { Intrinsic } from "../intrinsics.js";
import { bitsOf, DOUBLE, FLOAT, I8, I16, I32, I64, PTR, structType, type Type, VOID, vectorType } from "../types.js";
import { ROWS, type Row, Use } from "./table.js";

const VECTOR_LETTERS = "bwdqfgBWDQFG";
const LANES = [I8, I16, I32, I64, FLOAT, DOUBLE];
const SCALAR_LETTERS = "1248*-ijcx";
const SCALARS = [I8, I16, I32, I64, PTR, VOID, I8, I32, I8, I8];

/** `name` is without `llvm.`. */
export function x86IntrinsicNamed(name: string): Intrinsic | undefined {
  const own = name.startsWith("x86.") ? name.slice("x86.".length) : "";
  const index = own === "" ? -1 : ROWS.findIndex((row) => row[0] === own || row[1] === own);
  if (index < 0) return undefined;
  const [, twin, signature, use] = ROWS[index];
  const reads = signature.includes("*") || (use & Use.Rounds) !== 0;
  const range = signature.startsWith("-") ? Intrinsic.X86Writes : reads ? Intrinsic.X86Reads : Intrinsic.X86Computes;
  return range + 2 * index + (twin === own ? 1 : 0);
}

export function x86Row(intrinsic: Intrinsic): Row {
  return ROWS[(intrinsic % Intrinsic.X86Writes) >> 1];
}

export function isTwin(intrinsic: Intrinsic): boolean {
  return (intrinsic & 1) !== 0;
}

/** Without `llvm.`. */
export function x86Name(intrinsic: Intrinsic): string {
  const [name, twin] = x86Row(intrinsic);
  return `x86.${isTwin(intrinsic) ? twin : name}`;
}

/** The letters of the operands. */
export function x86Operands(intrinsic: Intrinsic): string {
  return x86Row(intrinsic)[2].slice(2);
}

/** The result, and then the operands. */
export function x86Types(intrinsic: Intrinsic): Type[] {
  const signature = x86Row(intrinsic)[2];
  const typeAt = (index: number) => typeOfLetter(signature.slice(index, index + 1), isTwin(intrinsic));
  const operands = Array.from({ length: signature.length - 2 }, (_, i) => typeAt(i + 2));
  return [signature.startsWith("+") ? structType([I8, operands[1]]) : typeAt(0), ...operands];
}

function typeOfLetter(letter: string, isWide: boolean): Type {
  const index = VECTOR_LETTERS.indexOf(letter);
  if (index < 0) return SCALARS[SCALAR_LETTERS.indexOf(letter)];
  const lane = LANES[index % LANES.length];
  return vectorType(lane, Math.floor((isWide && index < LANES.length ? 256 : 128) / bitsOf(lane)));
}
