// Allocation of pinned objects, the barrier of weak slots, and the ways to the finalisers.
import type { Builder } from "../../ir/builder/builder.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { gcPtr, i64, ptr, voidType } from "../../ir/builder/types.js";
import { Slot, WORD } from "../layout.js";
import { CELL_STEP, LARGEST_SMALL_CELL } from "../pinned.js";
import { loadState, State, storeState } from "../state.js";
import { at, loadWord, type Word } from "./memory.js";
import { declareRemember, defineAllocate, rememberSlot, stateOf } from "./mutator.js";
import { ALLOCATE_PINNED_SYMBOL, REMEMBER_WEAK_SYMBOL, ROUTINES } from "./routines.js";

/** It imports `placePinned`, `addFinalizer` and `runFinalizers`. */
export function buildExtraRoutines(freeLists: number): ModuleBuilder {
  const module = new ModuleBuilder();
  const state = stateOf(module);

  const placePinned = (b: Builder, size: Word) =>
    b.join(i64, (done) => {
      const cellSize = b.and(b.add(size, CELL_STEP - 1), -CELL_STEP);
      const total = b.add(loadState(b, state, State.PinnedBytes), cellSize);
      b.if(b.and(b.le(cellSize, LARGEST_SMALL_CELL), b.le(total, loadState(b, state, State.PinnedLimit))), () => {
        const head = at(b, b.add(b.udiv(cellSize, CELL_STEP / WORD), freeLists));
        const cell = b.load(i64, head);
        b.if(b.likely(b.ne(cell, 0)), () => {
          b.store(head, loadWord(b, cell));
          storeState(b, state, State.PinnedBytes, total);
          done(cell);
        });
      });
      return b.call(module.declare("placePinned", i64, [i64]), [size], { cold: true });
    });
  defineAllocate(module, ALLOCATE_PINNED_SYMBOL, placePinned);

  declareRemember(module, REMEMBER_WEAK_SYMBOL).define((b, slot) => {
    rememberSlot(b, b.add(b.ptrtoint(slot, i64), Slot.Weak));
  });

  ROUTINES.keepAlive(module).define(() => {});

  ROUTINES.addFinalizer(module).define((b, object, finalizer) => {
    b.call(module.declare("addFinalizer", voidType, [gcPtr, ptr]), [object, finalizer]);
  });

  ROUTINES.runFinalizers(module).define((b) => {
    b.if(b.ne(loadState(b, state, State.PendingFinalizers), 0), () => {
      b.call(module.declare("runFinalizers", voidType, []), []);
    });
  });
  return module;
}
