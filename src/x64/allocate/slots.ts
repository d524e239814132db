import { ints } from "../../ir/arrays.js";
import { Bank, Kind, type Virtual } from "../machine.js";
import type { State } from "./state.js";

export interface SpillArea {
  readonly slotOffsets: Int32Array;
  readonly spillBytes: number;
}

/** Packs the slots that are read into the spill area. Two share bytes when one's life is over before the other's starts. */
export function packSlots(state: State, isRead: Uint8Array): SpillArea {
  const { code } = state;
  const slotOffsets = ints(code.virtualCount);
  const needed: number[] = [];
  for (let web = 1; web < code.virtualCount; web++) if (isRead[web] !== 0) needed.push(web);
  // Slot 0 may hold a vector, at any time.
  let spillBytes = isRead[0] === 0 ? 0 : code.hasYmmValues ? 32 : 16;
  if (needed.length === 0) return { slotOffsets, spillBytes };

  const { starts, ends } = measureSpans(state);
  needed.sort((a, b) => starts[a] - starts[b]);
  const byEnd = needed.slice().sort((a, b) => ends[a] - ends[b]);
  const freeWords: number[] = [];
  const freeVectors: number[] = [];
  const freeYmms: number[] = [];
  const freeListOf = (web: number): number[] => {
    const bank = code.bank(web as Virtual);
    return bank === Bank.Ymm ? freeYmms : bank === Bank.Vector ? freeVectors : freeWords;
  };
  let expired = code.callsReturnsTwice ? byEnd.length : 0;
  for (const web of needed) {
    for (; expired < byEnd.length && ends[byEnd[expired]] <= starts[web]; expired++) {
      freeListOf(byEnd[expired]).push(slotOffsets[byEnd[expired]]);
    }
    const free = freeListOf(web);
    if (free.length === 0) {
      if (free === freeWords) freeWords.push(spillBytes + 8);
      free.push(spillBytes);
      spillBytes += free === freeYmms ? 32 : 16;
    }
    slotOffsets[web] = free.pop() as number;
  }
  return { slotOffsets, spillBytes };
}

/** From each web's first position to its last, with the edges on which its phis are written. */
function measureSpans({ code, webs, liveness }: State): { starts: Int32Array; ends: Int32Array } {
  const { segments, segmentStarts } = liveness;
  const starts = ints(code.virtualCount).fill(2 * code.instructionCount);
  const ends = ints(code.virtualCount);
  const cover = (web: number, from: number, to: number): void => {
    starts[web] = Math.min(starts[web], from);
    ends[web] = Math.max(ends[web], to);
  };
  for (let virtual = 1; virtual < code.virtualCount; virtual++) {
    const end = segmentStarts[virtual + 1];
    if (end > segmentStarts[virtual]) cover(webs[virtual], segments[segmentStarts[virtual]], segments[end - 1]);
  }
  for (let block = 0; block < code.flow.size; block++) {
    const jump = code.lastOf(block);
    if (code.kind(jump) !== Kind.Jump) continue;
    const firstPhi = code.firstOperand(code.firstOf(code.flow.successor(block, 0)));
    for (let nth = code.endOperand(jump) - code.firstOperand(jump) - 1; nth >= 0; nth--) {
      cover(webs[code.virtual(firstPhi + nth)], 2 * jump, 2 * jump + 2);
    }
  }
  return { starts, ends };
}
