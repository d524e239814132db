// The native loop over stack frames. It knows a frame by its return address, from a hash table that JS fills on a miss.

import type { Builder } from "../../ir/builder/builder.js";
import { i32, i64 } from "../../ir/builder/types.js";
import type { Typed, Value } from "../../ir/builder/values.js";
import { RunField } from "../../ir/sites.js";
import { WORD } from "../layout.js";
import { loadState, State, storeState } from "../state.js";
import { at, loadInt, loadWord, type Word } from "./memory.js";

/** The 32-bit words of a row of that table. Offsets count from the CFA: rsp before the call that made the frame. */
export const enum FrameRow {
  /** Two words, both 0 in an empty row. */
  Pc = 0,
  IsCfaFromRbp = 2,
  CfaOffset,
  /** 0 when the frame leaves rbp alone. */
  SavedRbp,
  /** The range of `State.FrameSlots` that holds its roots, each as the offsets of a derived pointer and its base. */
  FirstSlot,
  EndSlot,
  /** The head of its list of runs, or 0. */
  Runs,
  Words,
}

export const HASH_FACTOR = 0x9e3779b1;

export const enum WalkOutcome {
  UnknownPc,
  ListFull,
}

/** Lists the roots of each frame from `State.Pc` on, as the addresses of a derived pointer and its base. */
export function buildWalk(b: Builder<"i32">, state: Typed<"ptr">): Value<"i32"> {
  const words = [State.Pc, State.Rsp, State.Rbp, State.FrameCount, State.RootsEnd];
  const variables = words.map((word) => b.variable(i64, loadState(b, state, word)));
  const [pc, rsp, rbp, frames, end] = variables;
  const rows = loadState(b, state, State.FrameRows);
  const shift = b.trunc(loadState(b, state, State.FrameRowShift), i32);
  const slots = loadState(b, state, State.FrameSlots);
  const limit = loadState(b, state, State.RootsLimit);

  const outcome = b.join(i32, (stop) =>
    b.loop(() => {
      const index = b.zext(b.lshr(b.mul(b.trunc(pc, i32), HASH_FACTOR), shift), i64);
      const row = b.variable(i64, b.add(rows, b.mul(index, 4 * FrameRow.Words)));
      b.loop((probing) => {
        const key = loadWord(b, row);
        b.if(b.unlikely(b.eq(key, 0)), () => stop(WalkOutcome.UnknownPc));
        b.if(b.likely(b.eq(key, pc)), probing.break);
        row.set(b.add(row, 4 * FrameRow.Words));
      });
      const firstSlot = loadInt(b, row, FrameRow.FirstSlot);
      const endSlot = loadInt(b, row, FrameRow.EndSlot);
      b.if(b.unlikely(b.gt(b.add(end, b.mul(b.sub(endSlot, firstSlot), WORD)), limit)), () =>
        stop(WalkOutcome.ListFull),
      );
      const isFromRbp = b.ne(loadInt(b, row, FrameRow.IsCfaFromRbp), 0);
      const cfa = b.add(b.select(isFromRbp, rbp, rsp), loadInt(b, row, FrameRow.CfaOffset));
      const frameStart = end.get();
      b.for(firstSlot, endSlot, (slot) => {
        b.store(at(b, end), b.add(cfa, loadInt(b, slots, slot)));
        end.set(b.add(end, WORD));
      });
      const runs = loadInt(b, row, FrameRow.Runs);
      b.if(b.unlikely(b.ne(runs, 0)), () =>
        forEachWordOfRuns(b, b.add(cfa, runs), (word) => {
          b.if(b.unlikely(b.gt(b.add(end, 2 * WORD), limit)), () => {
            end.set(frameStart);
            stop(WalkOutcome.ListFull);
          });
          b.store(at(b, end), word);
          b.store(at(b, end, WORD), word);
          end.set(b.add(end, 2 * WORD));
        }),
      );
      const savedRbp = loadInt(b, row, FrameRow.SavedRbp);
      b.if(b.ne(savedRbp, 0), () => rbp.set(loadWord(b, cfa, savedRbp)));
      pc.set(loadWord(b, cfa, -WORD));
      rsp.set(cfa);
      frames.set(b.add(frames, 1));
    }),
  );
  for (const [index, word] of words.entries()) storeState(b, state, word, variables[index]);
  return outcome;
}

function forEachWordOfRuns(b: Builder, head: Word, visit: (word: Word) => void): void {
  const run = b.variable(i64, loadWord(b, head, RunField.Next));
  b.while(
    () => b.ne(run, head),
    () => {
      const word = b.variable(i64, loadWord(b, run, RunField.First));
      b.while(
        () => b.lt(word, loadWord(b, run, RunField.End)),
        () => {
          visit(word.get());
          word.set(b.add(word, loadWord(b, run, RunField.Stride)));
        },
      );
      run.set(loadWord(b, run, RunField.Next));
    },
  );
}
