import { ints } from "../../ir/arrays.js";
import { Constant, Kind, type MachineFunction, type Virtual } from "../machine.js";
import type { Liveness } from "./liveness.js";

/**
 * Joins each phi with those of its inputs that are never live at the same time as it. A web has one stack slot and
 * one favourite register, which is what makes the phi's moves vanish. Returns each virtual's web, named by a member.
 */
export function findWebs(code: MachineFunction, liveness: Liveness): Int32Array {
  const { flow } = code;
  const webs = ints(code.virtualCount);
  for (let virtual = 0; virtual < code.virtualCount; virtual++) webs[virtual] = virtual;
  if (code.callsReturnsTwice) return webs;
  /** The merged segments of the webs that have several members. */
  const merged = new Map<number, number[]>();
  const segmentsOf = (web: number): number[] => merged.get(web) ?? ownSegments(liveness, web as Virtual);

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
      const inputIsLarger = ofInput.length > ofPhi.length;
      const large = inputIsLarger ? ofInput : ofPhi;
      if (!mergeIfDisjoint(large, inputIsLarger ? ofPhi : ofInput)) continue;
      webs[inputIsLarger ? phi : input] = inputIsLarger ? input : phi;
      merged.set(inputIsLarger ? input : phi, large);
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

function ownSegments({ segments, segmentStarts }: Liveness, virtual: Virtual): number[] {
  const own: number[] = [];
  for (let i = segmentStarts[virtual]; i < segmentStarts[virtual + 1]; i++) own.push(segments[i]);
  return own;
}

/** The index of the first segment that ends after `position`. */
function firstEndingAfter(segments: readonly number[], position: number): number {
  let low = 0;
  let high = segments.length >> 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (segments[2 * middle + 1] <= position) low = middle + 1;
    else high = middle;
  }
  return 2 * low;
}

/** Edges are visited in order, so the new segments land near the end and little is shifted. */
function mergeIfDisjoint(large: number[], small: readonly number[]): boolean {
  for (let i = 0; i < small.length; i += 2) {
    const at = firstEndingAfter(large, small[i]);
    if (at < large.length && large[at] < small[i + 1]) return false;
  }
  let kept = large.length;
  for (let i = 0; i < small.length; i++) large.push(0);
  for (let added = small.length, to = large.length; added > 0; ) {
    const takeKept = kept > 0 && large[kept - 2] > small[added - 2];
    large[--to] = takeKept ? large[--kept] : small[--added];
    large[--to] = takeKept ? large[--kept] : small[--added];
  }
  return true;
}
