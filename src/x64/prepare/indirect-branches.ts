// An edge to a label cannot be split for one `indirectbr` and not for another, since the label has one address.
// So they all jump to one shared `indirectbr`, which emission copies back into them.
import type { Cursor } from "../../ir/cursor.js";
import { setIncoming } from "../../ir/edges.js";
import type { Block, Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { PTR, VOID } from "../../ir/types.js";

/** `branches` must all be reachable. Returns the one that is left. */
export function mergeIndirectBranches(cursor: Cursor, branches: readonly Value[]): Value {
  const { fn } = cursor;
  if (branches.length === 1) return branches[0];
  const sources = branches.map((branch) => fn.blockOf(branch));
  const sourceIndices = new Map(sources.map((block, index) => [block, index]));
  const targets = new Set<Block>();
  const shared = fn.addBlock();
  const address = cursor.phi(shared, PTR, branches.length);
  branches.forEach((branch, index) => {
    for (let i = 0; i < fn.targetCount(branch); i++) targets.add(fn.target(branch, i));
    setIncoming(fn, address, index, fn.operand(branch, 0), sources[index]);
    fn.remove(branch);
    cursor.atEnd(sources[index]).br(shared);
  });
  // It stands for all of them.
  fn.currentPosition = 0;
  const dispatch = cursor.atEnd(shared).place(Op.IndirectBr, VOID, 1, targets.size, targets.size);
  fn.setOperand(dispatch, 0, address);
  const carriers = new Map<string, Value>();
  [...targets].forEach((target, index) => {
    fn.setTarget(dispatch, index, target);
    for (let phi = fn.first(target); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      const inputs = sources.map(() => fn.undef(fn.type(phi)));
      let kept = 0;
      for (let i = 0; i < fn.operandCount(phi); i++) {
        const source = sourceIndices.get(fn.target(phi, i));
        if (source === undefined) setIncoming(fn, phi, kept++, fn.operand(phi, i), fn.target(phi, i));
        else inputs[source] = fn.operand(phi, i);
      }
      // An interpreter's handlers all have a phi for each of its variables; one carrier serves them all.
      const key = inputs.join();
      const carrier = carriers.get(key) ?? newPhi(cursor, shared, inputs, sources);
      carriers.set(key, carrier);
      setIncoming(fn, phi, kept, carrier, shared);
      fn.truncate(phi, kept + 1);
    }
  });
  return dispatch;
}

function newPhi(cursor: Cursor, block: Block, inputs: readonly Value[], sources: readonly Block[]): Value {
  const phi = cursor.phi(block, cursor.fn.type(inputs[0]), inputs.length);
  for (let i = 0; i < inputs.length; i++) setIncoming(cursor.fn, phi, i, inputs[i], sources[i]);
  return phi;
}
