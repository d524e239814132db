// The routines that compiled code calls: allocation of any layout, and the slow half of the write barrier.
import type { Builder } from "../../ir/builder/builder.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { gcPtr, i8, i32, i64, voidType } from "../../ir/builder/types.js";
import type { Operand, Value } from "../../ir/builder/values.js";
import { MAX_LENGTH, WORD } from "../layout.js";
import {
  ALLOCATE_SYMBOL,
  loadState,
  REFILL_SYMBOL,
  REMEMBER_OBJECT_SYMBOL,
  REMEMBER_SYMBOL,
  STATE_SYMBOL,
  State,
  storeState,
} from "../state.js";
import { at, isWithin, Layouts, loadWord, rememberedBit, type Word } from "./memory.js";

/** Throws, for a layout or a length that cannot be allocated. */
export const REFUSE_SYMBOL = "refuse";

export function stateOf(module: ModuleBuilder) {
  return module.declareNear(STATE_SYMBOL, i64);
}

export function declareAllocate(module: ModuleBuilder, name = ALLOCATE_SYMBOL) {
  return module.declare(name, gcPtr, [i32, i64]);
}

export function declareRemember(module: ModuleBuilder, name: string) {
  return module.declare(name, voidType, [gcPtr], { gcLeaf: true });
}

/** Yields the address of `size` new bytes, which must be made an object before the next safepoint. */
export function bump(b: Builder, size: Operand<"i64">): Value<"i64"> {
  const state = stateOf(b.module);
  const top = loadState(b, state, State.Top);
  const end = b.add(top, size);
  return b.choose(
    i64,
    b.likely(b.icmp("ule", end, loadState(b, state, State.Limit))),
    () => {
      storeState(b, state, State.Top, end);
      return top;
    },
    () => b.call(b.module.declare(REFILL_SYMBOL, i64, [i64]), [size], { cold: true }),
  );
}

type Place = (b: Builder, size: Word) => Word;

/** Yields the address of a new object with that header, and zeros after it. */
export function makeObject(b: Builder, header: Word, place: Place): Word {
  const layouts = new Layouts(b, stateOf(b.module));
  const bytes = layouts.sizeOf(layouts.rowOf(header), b.lshr(header, 32));
  const object = place(b, bytes);
  b.memset(at(b, object), 0, bytes);
  b.store(at(b, object), header);
  return object;
}

export function defineAllocate(module: ModuleBuilder, name: string, place: Place): void {
  declareAllocate(module, name).define((b, narrowId, length) => {
    const id = b.zext(narrowId, i64);
    const isKnown = isWithin(b, id, 1, loadState(b, stateOf(module), State.LayoutCount));
    b.if(b.unlikely(b.or(b.not(isKnown), b.icmp("ugt", length, MAX_LENGTH))), () => {
      b.call(module.declare(REFUSE_SYMBOL, voidType, [i32, i64]), [narrowId, length]);
      b.unreachable();
    });
    const header = b.or(b.add(b.shl(id, 1), 1), b.shl(length, 32));
    return b.inttoptr(b.add(makeObject(b, header, place), loadState(b, stateOf(module), State.Tag)), gcPtr);
  });
}

/** The whole write barrier. The list keeps the slot's address as it is given: plus its `Slot`. */
export function rememberSlot(b: Builder, slot: Word): void {
  const state = stateOf(b.module);
  const isIn = (word: Word, start: State, size: State) =>
    isWithin(b, word, loadState(b, state, start), loadState(b, state, size));
  const isOld = b.and(isIn(slot, State.Start, State.Size), b.not(isIn(slot, State.YoungAddress, State.YoungSpan)));
  const holdsYoung = () => isIn(loadWord(b, b.and(slot, -WORD)), State.YoungReference, State.YoungSpan);
  b.if(b.andThen(isOld, holdsYoung), () => {
    const { byte, bit } = rememberedBit(b, state, slot);
    const bits = b.load(i8, byte);
    b.if(b.eq(b.and(bits, bit), 0), () => {
      const end = loadState(b, state, State.RememberedEnd);
      b.store(at(b, end), slot);
      storeState(b, state, State.RememberedEnd, b.add(end, WORD));
      // Last, since an abort may come at any instruction, and only the bits of listed slots are ever cleared.
      b.store(byte, b.or(bits, bit));
    });
  });
}

/** All that it knows of a heap is in the state, so one compilation serves every heap. */
export function buildMutator(): ModuleBuilder {
  const module = new ModuleBuilder();
  const state = stateOf(module);
  defineAllocate(module, ALLOCATE_SYMBOL, bump);

  const remember = declareRemember(module, REMEMBER_SYMBOL).define((b, slot) => rememberSlot(b, b.ptrtoint(slot, i64)));

  declareRemember(module, REMEMBER_OBJECT_SYMBOL).define((b, object) => {
    const visit = (slot: Word) => b.call(remember, [b.inttoptr(slot, gcPtr)], { noInline: true });
    new Layouts(b, state).forEachReference(b.sub(b.ptrtoint(object, i64), loadState(b, state, State.Tag)), visit);
  });
  return module;
}
