// Guesses at how wide the lanes of a node will be in the machine code. The back end does arithmetic that C has promoted
// to int in the fewest bits that hold its values, or that its users look at. Only the choice of a plan rests on these.
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { bitsOf, I1, isFloat } from "../../ir/types.js";
import { type Expressions, isExtension, isMinOrMax, isModular, Kind, type Node } from "./expressions.js";

const DEEPEST_MASK = 8;

/** The width of the first comparison that a mask is made of. */
export function maskWidth(mask: Node): number {
  let node = mask;
  for (let depth = 0; depth < DEEPEST_MASK && node.type === I1 && node.operands.length > 0; depth++)
    node = node.operands.find((operand) => !operand.isInvariant) ?? node.operands[0];
  return Math.max(8, bitsOf(node.type));
}

/** By id, for the nodes that `roots` depend on; 0 for the others. A mask has the width of its comparison. */
export function laneWidths(graph: Expressions, roots: readonly Node[]): number[] {
  const { nodes } = graph;
  const demanded = new Array<number>(nodes.length).fill(0);
  for (const { id, type } of roots) demanded[id] = bitsOf(type);
  for (const node of nodes.toReversed()) {
    if (demanded[node.id] === 0) continue;
    const keepsLowBits = isModular(node.op) || node.op === Op.Select || node.op === Op.Trunc || isExtension(node);
    const wanted = keepsLowBits || node.op === Op.Shl ? demanded[node.id] : demanded[node.id] + shiftOf(graph, node);
    for (const { id, type } of node.operands) demanded[id] = Math.max(demanded[id], Math.min(wanted, bitsOf(type)));
  }
  const significant = new Array<number>(nodes.length).fill(0);
  const widths = new Array<number>(nodes.length).fill(0);
  for (const node of nodes) {
    const { id, type, operands } = node;
    if (demanded[id] === 0) continue;
    significant[id] = Math.min(significantBits(graph, node, significant), bitsOf(type));
    let width =
      node.kind === Kind.Operation || node.isInvariant ? Math.min(significant[id], demanded[id]) : bitsOf(type);
    const isVariableShift = node.op >= Op.Shl && node.op <= Op.AShr && !operands[1].isInvariant;
    if (isFloat(type) || isVariableShift) width = bitsOf(type);
    if (node.kind === Kind.Operation) for (const operand of operands) width = Math.max(width, widths[operand.id]);
    if (type !== I1) width = Math.min(width, bitsOf(type));
    widths[id] = width <= 8 ? 8 : 1 << (32 - Math.clz32(width - 1));
  }
  return widths;
}

/** The count of a shift to the right by a constant, and 64 for any other node. */
function shiftOf(graph: Expressions, { op, operands }: Node): number {
  const isKnown = (op === Op.LShr || op === Op.AShr) && graph.isConstant(operands[1]);
  return isKnown ? graph.fn.low(operands[1].value) & 63 : 64;
}

function significantBits(graph: Expressions, node: Node, known: readonly number[]): number {
  const { fn } = graph;
  const { op, operands, value } = node;
  if (isFloat(node.type)) return 64;
  if (node.kind === Kind.Outer) {
    if (fn.isSmallConst(value)) return Math.max(1, 32 - Math.clz32(Math.abs(fn.low(value))));
    return fn.op(value) === Op.ZExt || fn.op(value) === Op.SExt ? fn.type(fn.operand(value, 0)) : 64;
  }
  if (node.kind !== Kind.Operation) return 64;
  const first = known[operands[0].id];
  const last = known[operands[operands.length - 1].id];
  if (op === Op.Add || op === Op.Sub) return Math.max(first, last) + 1;
  if (op === Op.Mul) return first + last;
  if (op === Op.And) return Math.min(first, last);
  if (op === Op.Or || op === Op.Xor || isMinOrMax(node)) return Math.max(first, last);
  if (op === Op.Select) return Math.max(known[operands[1].id], last);
  if (op === Op.Shl) return graph.isConstant(operands[1]) ? first + (fn.low(operands[1].value) & 63) : 64;
  if (op === Op.LShr || op === Op.AShr) return Math.max(1, first - (shiftOf(graph, node) & 63));
  const isAbs = op === Op.Intrinsic && node.aux === Intrinsic.Abs;
  return op <= Op.SRem || (op >= Op.Trunc && op <= Op.SExt) || isAbs ? first : 64;
}
