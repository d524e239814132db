// `!llvm.loop`: finds the loops that are vectorised already, or that are not to be.
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import type { Lexer } from "./lexer.js";
import { Token } from "./tokens.js";

export class LoopHints {
  private readonly branches: { fn: IrFunction; branch: Value; node: number }[] = [];
  /** By loop node: the nodes of its hints. */
  private readonly hints = new Map<number, number[]>();
  private readonly refusals = new Set<number>();

  constructor(private readonly lexer: Lexer) {}

  attach(fn: IrFunction, branch: Value, node: number): void {
    this.branches.push({ fn, branch, node });
  }

  /** At the first member of a loop's node, which is the node itself. */
  readLoop(node: number): void {
    const { lexer } = this;
    const hints: number[] = [];
    lexer.next();
    while (lexer.accept(Token.Comma) && lexer.at(Token.MetadataId)) hints.push(lexer.take(Token.MetadataId, "a node"));
    this.hints.set(node, hints);
  }

  /** At the string with which a node starts. */
  readHint(node: number): void {
    const { lexer } = this;
    const isSwitch = lexer.spells('"llvm.loop.vectorize.enable"');
    if (!isSwitch && !lexer.spells('"llvm.loop.isvectorized"') && !lexer.spells('"llvm.loop.vectorize.width"')) return;
    lexer.next();
    if (!lexer.accept(Token.Comma) || !lexer.accept(Token.Type)) return;
    const isOff = lexer.spells("false") || lexer.spells("0");
    if (isSwitch ? isOff : lexer.spells("1")) this.refusals.add(node);
  }

  /** A plain branch back to the header does not outlive the passes, so the header's own test takes the mark. */
  finish(): void {
    for (const { fn, branch, node } of this.branches) {
      if (this.hints.get(node)?.some((hint) => this.refusals.has(hint)) !== true) continue;
      const test = fn.op(branch) === Op.Br ? fn.last(fn.target(branch, 0)) : branch;
      if (fn.op(test) === Op.CondBr) fn.setFlags(test, fn.flags(test) | Flag.StaysScalar);
    }
  }
}
