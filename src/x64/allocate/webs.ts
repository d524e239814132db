import { ints } from "../../ir/arrays.js";
import { Constant, Kind, type MachineFunction, type Virtual } from "../machine.js";
import type { Liveness } from "./liveness.js";
import { SegmentSet } from "./segment-set.js";

/**
 * Joins each phi with those of its inputs that are never live at the same time as it. A web has one stack slot and
 * one favourite register, which is what makes the phi's moves vanish. Returns each virtual's web, named by a member.
 */
export function findWebs(code: MachineFunction, liveness: Liveness): Int32Array {
  const { flow } = code;
  const webs = ints(code.virtualCount);
  for (let virtual = 0; virtual < code.virtualCount; virtual++) webs[virtual] = virtual;
  if (code.callsReturnsTwice) return webs;
  /** The segments of the webs that have been compared. */
  const merged = new Map<number, SegmentSet>();
  const segmentsOf = (web: number) => merged.get(web) ?? new SegmentSet(liveness, web as Virtual);

  for (let block = 0; block < flow.size; block++) {
    const jump = code.lastOf(block);
    const first = code.firstOperand(jump);
    if (code.kind(jump) !== Kind.Jump || first === code.endOperand(jump)) continue;
    const firstPhi = code.firstOperand(code.firstOf(flow.successor(block, 0)));
    for (let operand: number = first; operand < code.endOperand(jump); operand++) {
      if (code.constant(code.virtual(operand)) !== Constant.None) continue;
      const input = find(webs, code.virtual(operand));
      const phi = find(webs, code.virtual(firstPhi + operand - first));
      if (input === phi || code.bank(input as Virtual) !== code.bank(phi as Virtual)) continue;
      const ofInput = segmentsOf(input);
      const ofPhi = segmentsOf(phi);
      const inputIsLarger = ofInput.size > ofPhi.size;
      const large = inputIsLarger ? ofInput : ofPhi;
      // Kept even if they overlap, so that a long range is not copied again for each edge.
      merged.set(inputIsLarger ? input : phi, large);
      if (!large.addIfDisjoint(inputIsLarger ? ofPhi : ofInput)) continue;
      webs[inputIsLarger ? phi : input] = inputIsLarger ? input : phi;
    }
  }
  for (let virtual = 0; virtual < code.virtualCount; virtual++) webs[virtual] = find(webs, virtual);
  return webs;
}

function find(webs: Int32Array, virtual: number): number {
  let web = virtual;
  while (webs[web] !== web) web = webs[web];
  return web;
}
