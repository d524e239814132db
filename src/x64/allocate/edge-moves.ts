// An edge with moves needs a block of its own, and one of the two ways out of its branch then takes an extra jump.
// When the other way has no use for the registers they write, the moves can run before the branch instead.
import { ints } from "../../ir/arrays.js";
import { NO_LOOP } from "../flow.js";
import { type Instruction, Kind, type MachineFunction } from "../machine.js";
import { CALLEE_SAVED } from "../registers.js";
import { type Allocation, isRegister, isSlot, MoveKind, MoveList } from "./allocation.js";

/** The moves that the other way may run in vain, on average, for each jump saved. */
const MOVES_PER_JUMP = 3;
const MOST_MOVES = 6;

/** `liveIn` gives, by block, the registers that hold something as it starts. */
export function hoistEdgeMoves(code: MachineFunction, allocation: Allocation, liveIn: Int32Array): Allocation {
  const { flow } = code;
  /** By instruction: the jump whose moves come after its own, or -1 for a jump that has lost them. */
  let adopted: Int32Array | undefined;
  for (let block = 0; block < flow.size; block++) {
    if (code.kind(code.lastOf(block)) !== Kind.Branch) continue;
    for (let side = flow.likelierSide(block), tries = 0; tries < 2; side ^= 1, tries++) {
      const edge = flow.successor(block, side);
      const written = hoistableWrites(code, allocation, block, edge);
      if (written === 0 || written & liveIn[flow.successor(block, side ^ 1)]) continue;
      adopted ??= ints(code.instructionCount);
      adopted[placeFor(code, allocation, block, written)] = code.lastOf(edge);
      adopted[code.lastOf(edge)] = -1;
      break;
    }
  }
  return adopted === undefined ? allocation : regroup(allocation, adopted);
}

/** The registers that the edge's moves write, or 0 when they are better left where they are. */
function hoistableWrites(code: MachineFunction, allocation: Allocation, from: number, edge: number): number {
  const { flow } = code;
  const { moves, moveStarts } = allocation;
  const jump = code.firstOf(edge);
  if (code.kind(jump) !== Kind.Jump) return 0;
  const count = moveStarts[jump + 1] - moveStarts[jump];
  const chance = flow.frequencies[edge] / flow.frequencies[from];
  const target = flow.successor(edge, 0);
  const fallsIntoLoop = target > edge && flow.loopOf(target) === target;
  if (count > MOST_MOVES || count * (1 - chance) > MOVES_PER_JUMP * chance || fallsIntoLoop) return 0;
  // Outside loops, touching the frame any earlier could cost a quick way out its freedom from the prologue.
  const mayUseFrame = flow.loopOf(from) !== NO_LOOP;
  let written = 0;
  for (let move = moveStarts[jump]; move < moveStarts[jump + 1]; move++) {
    if (!isRegister(moves.to(move)) || (isSlot(moves.from(move)) && !mayUseFrame)) return 0;
    written |= 1 << moves.to(move);
    if (moves.kind(move) === MoveKind.Exchange) written |= 1 << moves.from(move);
  }
  return mayUseFrame || (written & CALLEE_SAVED) === 0 ? written : 0;
}

/** Before the comparison if it does not mind, so that it still fuses with its branch. */
function placeFor(code: MachineFunction, { places }: Allocation, block: number, written: number): number {
  const branch = code.lastOf(block);
  const comparison = (branch - 1) as Instruction;
  for (let operand: number = code.firstOperand(comparison); operand < code.endOperand(comparison); operand++) {
    if (code.isDef(operand) || (isRegister(places[operand]) && written & (1 << places[operand]))) return branch;
  }
  return comparison;
}

function regroup(allocation: Allocation, adopted: Int32Array): Allocation {
  const { moves: old, moveStarts: oldStarts } = allocation;
  const moves = new MoveList(old.count);
  const moveStarts = ints(oldStarts.length);
  const append = (at: number): void => {
    for (let move = oldStarts[at]; move < oldStarts[at + 1]; move++) {
      moves.push(old.kind(move), old.from(move), old.to(move), old.virtual(move));
    }
  };
  for (let at = 0; at < adopted.length; at++) {
    if (adopted[at] >= 0) append(at);
    if (adopted[at] > 0) append(adopted[at]);
    moveStarts[at + 1] = moves.count;
  }
  return { ...allocation, moves, moveStarts };
}
