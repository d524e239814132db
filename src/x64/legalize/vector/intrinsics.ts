// The intrinsics that work on whole registers. NO_VALUE means that there is no instruction for one.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { FloatPredicate, Op } from "../../../ir/opcodes.js";
import { Bit } from "../../encoding/forms.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { roundingOf } from "../../select/intrinsics.js";
import { type Emitter, lowBits } from "../emitter.js";
import { compareFloats, minOrMax, UNSIGNED_MAXIMUM, UNSIGNED_MINIMUM } from "./compare.js";
import { bigRepeat, binary, blend, byteConstant, instruction, repeat, unary, zeroLike } from "./instructions.js";
import { sizeIndex } from "./layout.js";
import { permute } from "./permutations.js";

/** By lane size. */
const INTEGER_FORMS = new Map<Intrinsic, readonly VectorForm[]>([
  [Intrinsic.Abs, [Sse.Pabsb, Sse.Pabsw, Sse.Pabsd]],
  [Intrinsic.SMin, [Sse.Pminsb, Sse.Pminsw, Sse.Pminsd]],
  [Intrinsic.SMax, [Sse.Pmaxsb, Sse.Pmaxsw, Sse.Pmaxsd]],
  [Intrinsic.UMin, UNSIGNED_MINIMUM],
  [Intrinsic.UMax, UNSIGNED_MAXIMUM],
  [Intrinsic.SAddSat, [Sse.Paddsb, Sse.Paddsw]],
  [Intrinsic.UAddSat, [Sse.Paddusb, Sse.Paddusw]],
  [Intrinsic.SSubSat, [Sse.Psubsb, Sse.Psubsw]],
  [Intrinsic.USubSat, [Sse.Psubusb, Sse.Psubusw]],
]);

/** SSE2 has only the first of the opcode maps. */
function isAvailable(emit: Emitter, form: VectorForm): boolean {
  return (form & Bit.Map0F3A) === Bit.Map0F || emit.has(Feature.Avx);
}

export function registerIntrinsic(emit: Emitter, intrinsic: Intrinsic, inputs: Value[]): Value {
  const [x, y, z] = inputs;
  const type = emit.fn.type(x);
  const bits = emit.widthOf(x);
  const isDouble = bits === 64;
  const form = INTEGER_FORMS.get(intrinsic)?.at(sizeIndex(bits));
  if (form !== undefined) return isAvailable(emit, form) ? instruction(emit, form, type, inputs) : NO_VALUE;
  switch (intrinsic) {
    case Intrinsic.Bswap: {
      const reversed = Array.from({ length: 16 }, (_, byte) => byte ^ ((bits >> 3) - 1));
      return emit.has(Feature.Avx) ? permute(emit, x, reversed) : NO_VALUE;
    }
    case Intrinsic.Ctpop:
      return emit.has(Feature.Avx) ? countOnes(emit, x) : NO_VALUE;
    case Intrinsic.Sqrt:
      return unary(emit, isDouble ? Sse.Sqrtpd : Sse.Sqrtps, x);
    case Intrinsic.FAbs:
      return binary(emit, Sse.Pand, x, bigRepeat(emit, x, bits, lowBits(bits - 1)));
    case Intrinsic.MinNum:
    case Intrinsic.MaxNum: {
      const bound = emit.uniformConstant(y);
      // The instruction gives its second operand when the first is a NaN.
      if (bound !== NO_VALUE && !Number.isNaN(emit.fn.floatOf(bound)))
        return minOrMax(emit, intrinsic === Intrinsic.MinNum, x, y);
      const chosen = minOrMax(emit, intrinsic === Intrinsic.MinNum, y, x);
      return blend(emit, compareFloats(emit, FloatPredicate.Uno, x, x), y, chosen);
    }
    case Intrinsic.Floor:
    case Intrinsic.Ceil:
    case Intrinsic.FTrunc:
    case Intrinsic.Rint:
    case Intrinsic.NearbyInt:
    case Intrinsic.RoundEven:
      return emit.has(Feature.Avx)
        ? unary(emit, isDouble ? Sse.Roundpd : Sse.Roundps, x, roundingOf(intrinsic))
        : NO_VALUE;
    case Intrinsic.Fma:
      if (!emit.has(Feature.Fma)) return NO_VALUE;
      // The first input is overwritten, which suits an addend only if it is a running sum.
      if (emit.fn.blockOf(z) === emit.block && emit.fn.op(z) !== Op.Load)
        return instruction(emit, isDouble ? Sse.Fmadd231pd : Sse.Fmadd231ps, type, [z, x, y]);
      return instruction(
        emit,
        isDouble ? Sse.Fmadd213pd : Sse.Fmadd213ps,
        type,
        emit.fn.blockOf(x) === emit.block ? [x, y, z] : [y, x, z],
      );
    default:
      return NO_VALUE;
  }
}

/** Looks up each nibble in a table, and then adds the bytes of each lane. */
function countOnes(emit: Emitter, register: Value): Value {
  const bits = emit.widthOf(register);
  const table = byteConstant(emit, register, [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]);
  const [low, high] = [register, unary(emit, Sse.PsrlwI, register, 4)].map((nibbles) =>
    binary(emit, Sse.Pshufb, table, binary(emit, Sse.Pand, nibbles, repeat(emit, register, 8, 15))),
  );
  const bytes = binary(emit, Sse.Paddb, low, high);
  if (bits === 8) return bytes;
  if (bits === 64) return binary(emit, Sse.Psadbw, bytes, zeroLike(emit, bytes));
  const words = binary(emit, Sse.Pmaddubsw, bytes, repeat(emit, register, 8, 1));
  return bits === 16 ? words : binary(emit, Sse.Pmaddwd, words, repeat(emit, register, 16, 1));
}

/** Whether the scalar expansion serves vectors too, and is made of operations that work on whole registers. */
export function expandsWell(emit: Emitter, intrinsic: Intrinsic): boolean {
  if (intrinsic <= Intrinsic.Cttz || (intrinsic >= Intrinsic.Fshl && intrinsic <= Intrinsic.UCmp)) return true;
  if (intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.USubOverflows) return true;
  if (intrinsic === Intrinsic.Minimum || intrinsic === Intrinsic.Maximum) return true;
  if (intrinsic === Intrinsic.FpToSiSat || intrinsic === Intrinsic.FpToUiSat) return true;
  if (intrinsic === Intrinsic.Round) return emit.has(Feature.Avx);
  return intrinsic === Intrinsic.CopySign || intrinsic === Intrinsic.FMulAdd || intrinsic === Intrinsic.Canonicalize;
}
