// Register allocation: one forward walk over SSA machine code, in an order that keeps each loop together.
//
// The walk knows what every register holds. A use that is in none is loaded; when none is free, the value whose next
// use is furthest off gives way (instructions.ts). So a live range splits wherever that pays, at no extra cost.
// A block inherits the registers of its most frequent predecessor, and the other edges get the moves (joins.ts).
// At a loop header the values are ranked by how often the loop uses them (loop-plan.ts). Phis are coalesced into
// webs that share a slot and a favourite register (webs.ts).
//
// Stores are placed last. Each web is stored either where it is evicted or where it is defined, whichever runs less:
//
//   head:  x = phi(x0, x1)          x, x0 and x1 are one web, in rdi
//          br rare, slow, next      the usual path has no store and no load
//   slow:  call f                   rdi is clobbered: the store lands here,
//          br next                  and the reload on this edge
//   next:  x1 = add x, 1
//
// Needs critical edges split. Leaves the machine code as it is, but for commuting some operands.
import { bytes, ints } from "../../ir/arrays.js";
import { Demand, type Instruction, Kind, type MachineFunction } from "../machine.js";
import { type Allocation, FIRST_SLOT, isSlot, MoveKind, MoveList } from "./allocation.js";
import { hoistEdgeMoves } from "./edge-moves.js";
import { InstructionAllocator } from "./instructions.js";
import { Joins } from "./joins.js";
import { ParallelMoves } from "./parallel-moves.js";
import { packSlots } from "./slots.js";
import { State } from "./state.js";

export function allocate(code: MachineFunction): Allocation {
  const { flow } = code;
  const state = new State(code);
  const parallel = new ParallelMoves(state.moves, code.virtualCount);
  const instructions = new InstructionAllocator(state, parallel);
  const joins = new Joins(state, parallel);
  // Each instruction's run of tentative moves. Those of a jump are made after the walk.
  const starts = ints(code.instructionCount);
  const ends = ints(code.instructionCount);
  const liveIn = ints(flow.size);
  for (let block = 0; block < flow.size; block++) {
    if (block > 0) joins.enter(block);
    liveIn[block] = state.used;
    for (let at = code.firstOf(block), last = code.lastOf(block); at <= last; at++) {
      if (code.kind(at) === Kind.Phis || code.kind(at) === Kind.Jump) continue;
      starts[at] = state.moves.count;
      instructions.allocate(at);
      ends[at] = state.moves.count;
    }
    joins.leave(block);
  }
  for (let block = 0; block < flow.size; block++) {
    const last = code.lastOf(block);
    if (code.kind(last) !== Kind.Jump) continue;
    starts[last] = state.moves.count;
    joins.resolve(block);
    ends[last] = state.moves.count;
  }
  const { liveAcrossSites, ymmAcrossSites, reloads } = instructions;
  const isRead = findReadSlots(state, [state.moves, ...reloads.values()]);
  const { moves, moveStarts } = settleStores(state, isRead, starts, ends);
  const { slotOffsets, spillBytes } = packSlots(state, isRead);
  const allocation = {
    places: state.places,
    moves,
    moveStarts,
    slotOffsets,
    spillBytes,
    liveAcrossSites,
    ymmAcrossSites,
    reloads,
  };
  return hoistEdgeMoves(code, allocation, liveIn);
}

function findReadSlots({ code, places }: State, lists: readonly MoveList[]): Uint8Array {
  const isRead = bytes(code.virtualCount);
  for (const moves of lists) {
    for (let move = 0; move < moves.count; move++)
      if (isSlot(moves.from(move))) isRead[moves.from(move) - FIRST_SLOT] = 1;
  }
  for (let operand = 0; operand < code.operandCount; operand++) {
    if (isSlot(places[operand]) && code.demand(operand) < Demand.PhiInput) isRead[places[operand] - FIRST_SLOT] = 1;
  }
  return isRead;
}

/** Keeps, for each web, the cheaper of its two kinds of store, and none for a slot that nothing reads. */
function settleStores(
  state: State,
  isRead: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
): { readonly moves: MoveList; readonly moveStarts: Int32Array } {
  const { code, webs, places, definitionCosts, evictionCosts, moves: tentative } = state;
  const storesAtDefinition = (web: number): boolean => isRead[web] !== 0 && definitionCosts[web] < evictionCosts[web];
  const anyRead = isRead.includes(1);
  const moves = new MoveList(tentative.count + 8);
  const moveStarts = ints(code.instructionCount + 1);
  for (let at = 0 as Instruction; at < code.instructionCount; at++) {
    for (let move = starts[at]; move < ends[at]; move++) {
      const kind = tentative.kind(move);
      const to = tentative.to(move);
      if (isSlot(to)) {
        const web = to - FIRST_SLOT;
        if (isRead[web] === 0 || (kind !== MoveKind.Copy && storesAtDefinition(web) !== (kind === MoveKind.Definition)))
          continue;
      }
      moves.push(kind === MoveKind.Exchange ? kind : MoveKind.Copy, tentative.from(move), to, tentative.virtual(move));
    }
    moveStarts[at + 1] = moves.count;
    if (!anyRead || code.kind(at) === Kind.Phis) continue;
    for (let operand: number = code.firstOperand(at); operand < code.endOperand(at); operand++) {
      const virtual = code.virtual(operand);
      if (code.isDef(operand) && storesAtDefinition(webs[virtual])) {
        moves.push(MoveKind.Copy, places[operand], FIRST_SLOT + webs[virtual], virtual);
      }
    }
  }
  return { moves, moveStarts };
}
