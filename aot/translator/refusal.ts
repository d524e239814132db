import { relative } from "node:path";
import type { Node } from "typescript/ast";

/** Something outside the subset. */
export class Refusal extends Error {
  constructor(node: Node, reason: string) {
    super(`${placeOf(node)}: ${reason}`);
  }
}

export function lineOf(node: Node): number {
  return node.getSourceFile().getLineAndCharacterOfPosition(node.getStart()).line + 1;
}

export function placeOf(node: Node): string {
  return `${relative(process.cwd(), node.getSourceFile().fileName)}:${lineOf(node)}`;
}
