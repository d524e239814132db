import type { Value } from "../../../ir/graph.js";
import { I32, I64, memberCount } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { type Emitter, lowBits } from "../emitter.js";
import { asLanes, binary, INTERLEAVES, instruction, order } from "./instructions.js";
import { lanesPerRegister, registersFor, sizeIndex } from "./layout.js";
import { registersOf, storedBits } from "./registers.js";

/** Combines each two registers into one. An odd one at the end is combined with itself. */
export function inPairs(registers: readonly Value[], combine: (low: Value, high: Value) => Value): Value[] {
  const result: Value[] = [];
  for (let i = 0; i < registers.length; i += 2) result.push(combine(registers[i], registers[i + 1] ?? registers[i]));
  return result;
}

/** Doubles the width of `laneCount` lanes. `upperOf` gives a register of their new upper halves. */
export function widen(
  emit: Emitter,
  registers: readonly Value[],
  laneCount: number,
  upperOf: (register: Value) => Value,
): Value[] {
  const bits = emit.widthOf(registers[0]);
  const uppers = registers.map(upperOf);
  return Array.from({ length: registersFor(laneCount, 2 * bits) }, (_, i) =>
    asLanes(emit, binary(emit, INTERLEAVES[sizeIndex(bits)][i & 1], registers[i >> 1], uppers[i >> 1]), 2 * bits),
  );
}

/** Halves the width of lanes whose values fit the narrower ones as signed numbers. */
export function narrow(emit: Emitter, registers: readonly Value[]): Value[] {
  const bits = emit.widthOf(registers[0]);
  const form = bits === 64 ? Sse.Shufps : bits === 32 ? Sse.Packssdw : Sse.Packsswb;
  return inPairs(registers, (low, high) => asLanes(emit, binary(emit, form, low, high, order(0, 2, 0, 2)), bits >> 1));
}

export function resizeMask(emit: Emitter, registers: Value[], laneCount: number, bits: number): Value[] {
  let result = registers;
  while (emit.widthOf(result[0]) < bits) result = widen(emit, result, laneCount, (register) => register);
  while (emit.widthOf(result[0]) > bits) result = narrow(emit, result);
  return result;
}

/** One bit for each lane, in i64 limbs. */
export function maskBits(emit: Emitter, mask: Value): Value[] {
  const count = memberCount(emit.fn.type(mask));
  const stored = storedBits(emit, mask);
  const bits = stored === 16 || count >= 16 ? 8 : stored;
  const form = bits === 8 ? Sse.Pmovmskb : bits === 32 ? Sse.Movmskps : Sse.Movmskpd;
  const limbs = new Array<Value>((count + 63) >> 6).fill(emit.int(I64, 0));
  registersOf(emit, mask, bits).forEach((register, i) => {
    const first = i * lanesPerRegister(bits);
    let gathered = instruction(emit, form, I32, [register]);
    if (count - first < lanesPerRegister(bits)) gathered = emit.bigMask(gathered, lowBits(count - first));
    limbs[first >> 6] = emit.or(limbs[first >> 6], emit.shl(emit.resize(gathered, I64, false), first & 63));
  });
  return limbs;
}
