// Where vzeroupper goes. SSE code is slow on many CPUs while the upper halves of the YMM registers are in use, so they
// are cleared before control leaves the function, unless they carry a value there.

import { bytes } from "../../ir/arrays.js";
import { Op } from "../../ir/opcodes.js";
import { isYmm } from "../abi.js";
import { type Allocation, isRegister } from "../allocate/allocation.js";
import { Bank, type Instruction, Kind, type MachineFunction } from "../machine.js";

/** The registers in which the instruction reads 256 bits, or with `withResults` reads or writes them. */
export function ymmOperands(
  code: MachineFunction,
  { places }: Allocation,
  at: Instruction,
  withResults: boolean,
): number {
  let mask = 0;
  for (let operand: number = code.firstOperand(at); operand < code.endOperand(at); operand++) {
    const counts = isRegister(places[operand]) && (withResults || !code.isDef(operand));
    if (counts && code.bank(code.virtual(operand)) === Bank.Ymm) mask |= 1 << places[operand];
  }
  return mask;
}

/** By instruction: 1 where a vzeroupper must come between it and its moves. */
export function findClearings(code: MachineFunction, allocation: Allocation): Uint8Array {
  const { flow } = code;
  const { moves, moveStarts } = allocation;
  const clears = bytes(code.instructionCount);
  const startsInUse = bytes(flow.size);
  startsInUse[0] = flow.fn.signature.params.some(isYmm) ? 1 : 0;
  // A block is seen once more at most, when it turns out to start with them in use.
  const pending = Array.from({ length: flow.size }, (_, i) => flow.size - 1 - i);
  while (pending.length > 0) {
    const block = pending.pop() as number;
    let isInUse = startsInUse[block] !== 0;
    for (let at = code.firstOf(block); at <= code.lastOf(block); at++) {
      for (let move = moveStarts[at]; move < moveStarts[at + 1]; move++)
        isInUse ||= code.bank(moves.virtual(move)) === Bank.Ymm;
      if (isInUse && leavesWithoutThem(code, allocation, at)) {
        clears[at] = 1;
        isInUse = false;
      }
      if (code.kind(at) !== Kind.Jump) isInUse ||= ymmOperands(code, allocation, at, true) !== 0;
    }
    for (let i = 0; isInUse && i < flow.successorCount(block); i++) {
      const successor = flow.successor(block, i);
      if (startsInUse[successor] === 0) pending.push(successor);
      startsInUse[successor] = 1;
    }
  }
  return clears;
}

function leavesWithoutThem(code: MachineFunction, allocation: Allocation, at: Instruction): boolean {
  const kind = code.kind(at);
  if (kind === Kind.Site) {
    const site = code.reference(at);
    if (code.flow.fn.op(code.sites[site].value) === Op.StackMap || allocation.ymmAcrossSites[site] !== 0) return false;
  } else if (kind !== Kind.Call && kind !== Kind.TailCall && kind !== Kind.Return) return false;
  return ymmOperands(code, allocation, at, false) === 0;
}
