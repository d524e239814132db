// Vector operations that go through memory: masked accesses, and lanes chosen at run time.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../../ir/opcodes.js";
import {
  bitsOf,
  I64,
  isVector,
  memberCount,
  PTR,
  scalarOf,
  sizeOf,
  storeSizeOf,
  type Type,
  VOID,
} from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { binary, blend, byteConstant } from "./instructions.js";
import { isPacked } from "./layout.js";
import { fromLanes, fromRegisters, lanesOf, registersOf } from "./registers.js";

/** vpmaskmov, once for each register. `selectMaskedAccess` says what its operands are. */
function accessByRegister(emit: Emitter, loads: boolean, pointer: Value, mask: Value, data: Value): Value {
  const { fn } = emit;
  const count = memberCount(fn.type(data));
  const given = registersOf(emit, data);
  const type = fn.type(given[0]);
  const size = emit.widthOf(given[0]) >> 3;
  const registers = registersOf(emit, mask, 8 * size).map((register, i) => {
    const rest = size * count - i * storeSizeOf(type);
    const inside = Array.from({ length: storeSizeOf(type) }, (_, byte) => (byte < rest ? -1 : 0));
    const own =
      rest >= inside.length ? register : binary(emit, Sse.Pand, register, byteConstant(emit, register, inside));
    const address = emit.offset(pointer, i * inside.length);
    if (!loads) {
      emit.settled.add(emit.intrinsic(Intrinsic.MaskedStore, VOID, [address, own, given[i]]));
      return NO_VALUE;
    }
    const loaded = emit.intrinsic(Intrinsic.MaskedLoad, type, [address, own]);
    emit.settled.add(loaded);
    return fn.op(given[i]) === Op.Undef || emit.unsignedOf(given[i]) === 0n
      ? loaded
      : blend(emit, register, loaded, given[i]);
  });
  return loads ? fromRegisters(emit, fn.type(data), registers) : NO_VALUE;
}

/** Where no instruction serves, a lane that is switched off goes to a scratch slot, so there are no branches. */
export function lowerMaskedAccess(emit: Emitter, intrinsic: Intrinsic, type: Type, operands: Value[]): Value {
  const { fn } = emit;
  const loads = intrinsic <= Intrinsic.MaskedGather;
  const [pointers, , mask] = operands.slice(loads ? 0 : 1);
  const data = operands[loads ? 3 : 0];
  const lane = scalarOf(fn.type(data));
  const hasForm = emit.has(Feature.Avx) && isPacked(fn.type(data)) && bitsOf(lane) >= 32;
  if (hasForm && !isVector(fn.type(pointers))) return accessByRegister(emit, loads, pointers, mask, data);
  const pointerType = scalarOf(fn.type(pointers));
  const slot = emit.stackSlot(sizeOf(lane), 16);
  const scratch = pointerType === PTR ? slot : emit.unary(Op.AddrSpaceCast, pointerType, slot);
  const scattered = isVector(fn.type(pointers)) ? lanesOf(emit, pointers) : [];
  const switches = lanesOf(emit, mask);
  const lanes = lanesOf(emit, data).map((given, i) => {
    const address = emit.select(switches[i], scattered[i] ?? emit.offset(pointers, i * sizeOf(lane)), scratch);
    return loads ? emit.select(switches[i], emit.load(lane, address, 1), given) : emit.store(address, given, 1);
  });
  return loads ? fromLanes(emit, type, lanes) : NO_VALUE;
}

/** Stores the vector, and returns the slot and the lane's place in it. An index out of range stays inside. */
function spill(emit: Emitter, vector: Value, index: Value): [slot: Value, place: Value] {
  const type = emit.fn.type(vector);
  const slot = emit.stackSlot(sizeOf(type), 16);
  const size = sizeOf(scalarOf(type));
  emit.store(slot, vector, 16);
  return [
    slot,
    emit.ptrAdd(slot, emit.mask(emit.resize(index, I64, false), Math.floor(sizeOf(type) / size) - 1), size),
  ];
}

function isLane(emit: Emitter, index: Value, lane: number): Value {
  return emit.is(emit.resize(index, I64, false), IntPredicate.Eq, lane);
}

export function extractAtVariable(emit: Emitter, vector: Value, index: Value): Value {
  const type = emit.fn.type(vector);
  if (isPacked(type)) return emit.load(scalarOf(type), spill(emit, vector, index)[1]);
  const lanes = lanesOf(emit, vector);
  return lanes.slice(1).reduce((others, lane, i) => emit.select(isLane(emit, index, i + 1), lane, others), lanes[0]);
}

export function insertAtVariable(emit: Emitter, vector: Value, index: Value, scalar: Value): Value {
  const type = emit.fn.type(vector);
  if (!isPacked(type)) {
    const lanes = lanesOf(emit, vector).map((lane, i) => emit.select(isLane(emit, index, i), scalar, lane));
    return fromLanes(emit, type, lanes);
  }
  const [slot, place] = spill(emit, vector, index);
  emit.store(place, scalar);
  return emit.load(type, slot, 16);
}
