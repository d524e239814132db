// Skips metadata, but for `!dbg` and what changes the code: branch weights, `!invariant.load`, `!make.implicit`,
// `!llvm.loop` and one module flag.
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { CERTAIN, Flag, Op } from "../../ir/opcodes.js";
import type { PositionTable } from "../../ir/positions.js";
import { Char } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { LoopHints } from "./loop-hints.js";
import { PositionReader } from "./positions.js";
import { Token } from "./tokens.js";

/** A probability as the aux word of a branch, in which 0 means unknown. */
export function chanceOf(probability: number): number {
  return Math.round(Math.min(CERTAIN - 1, Math.max(1, probability * CERTAIN)));
}

export class MetadataReader {
  /** The module flag "SemanticInterposition". */
  hasInterposition = false;
  /** By node: the chance that its weights give the first of two ways. */
  private readonly chances = new Map<number, number>();
  private readonly weighted: { fn: IrFunction; value: Value; node: number }[] = [];
  private positions: PositionReader | undefined = undefined;
  private readonly loops: LoopHints;

  constructor(private readonly lexer: Lexer) {
    this.loops = new LoopHints(lexer);
  }

  /** `!name = ...` or `!0 = ...`. */
  readDefinition(): void {
    const { lexer } = this;
    const node = lexer.token === Token.MetadataId ? lexer.value : -1;
    lexer.next();
    lexer.expect(Token.Equals);
    if (!lexer.acceptWord("distinct")) lexer.acceptWord("metadata");
    if (node >= 0 && lexer.at(Token.MetadataName)) this.positionReader().nodes.define(node, lexer.start);
    const chance = this.readNode(node);
    if (chance > 0) this.chances.set(node, chance);
  }

  /** The `, !kind !node` pairs that end an instruction. */
  readAttachments(fn: IrFunction, value: Value): void {
    const { lexer } = this;
    const op = fn.op(value);
    const isBranch = op === Op.Br || op === Op.CondBr;
    while (lexer.at(Token.Comma)) {
      // The first letters of those that matter tell them from the common kinds.
      const initial = lexer.bytes[lexer.end + 2];
      const mayMatter =
        initial === Char.LowerD || initial === Char.LowerP || initial === Char.LowerI || initial === Char.LowerM;
      if (!mayMatter && !isBranch && lexer.acceptAttachment()) continue;
      lexer.next();
      const isWeights = (op === Op.CondBr || op === Op.Select) && lexer.spells("!prof");
      if (op === Op.Load && lexer.spells("!invariant.load")) fn.setFlags(value, fn.flags(value) | Flag.Invariant);
      if (op === Op.CondBr && lexer.spells("!make.implicit")) fn.setFlags(value, Flag.Implicit);
      const isPosition = lexer.spells("!dbg");
      const isLoop = isBranch && lexer.spells("!llvm.loop");
      lexer.take(Token.MetadataName, "metadata such as !dbg");
      if (isLoop && lexer.at(Token.MetadataId)) this.loops.attach(fn, value, lexer.value);
      if (isPosition) this.positionReader().attach(fn, lexer.start);
      if (isWeights && lexer.at(Token.MetadataId)) this.weighted.push({ fn, value, node: lexer.value });
      const chance = this.readNode();
      if (isWeights && chance > 0) fn.setAux(value, chance);
    }
  }

  /** One `!kind !node` pair of a declaration or variable. */
  skipAttachment(): void {
    this.lexer.next();
    this.readNode();
  }

  /** The same, of a definition. */
  readFunctionAttachment(fn: IrFunction): void {
    const isPosition = this.lexer.spells("!dbg");
    this.lexer.next();
    if (isPosition) this.positionReader().attachToFunction(fn, this.lexer.start);
    this.readNode();
  }

  /** Applies the weights and hints, once all nodes are read. */
  finish(): void {
    this.loops.finish();
    for (const { fn, value, node } of this.weighted) fn.setAux(value, this.chances.get(node) ?? fn.aux(value));
  }

  /** Last of all, since the reader takes positions for offsets in the text. */
  finishPositions(): PositionTable | undefined {
    return this.positions?.finish();
  }

  private positionReader(): PositionReader {
    this.positions ??= new PositionReader(this.lexer.source);
    return this.positions;
  }

  /** Returns the chance that the node gives, or 0. */
  private readNode(node = -1): number {
    const { lexer } = this;
    if (lexer.accept(Token.MetadataId)) return 0;
    if (lexer.token === Token.MetadataName) {
      lexer.skipWithArguments();
      return 0;
    }
    lexer.take(Token.Bang, "a metadata node");
    if (lexer.accept(Token.String)) return 0;
    const start = lexer.start;
    lexer.expect(Token.OpenBrace);
    lexer.acceptWord("metadata");
    if (lexer.at(Token.Type)) this.readModuleFlag();
    else if (lexer.at(Token.MetadataId) && lexer.value === node) this.loops.readLoop(node);
    const isNamed = lexer.accept(Token.Bang);
    const chance = isNamed && lexer.acceptWord('"branch_weights"') ? this.readWeights() : 0;
    if (isNamed) this.loops.readHint(node);
    lexer.seek(start);
    lexer.skipBrackets();
    return chance;
  }

  /** `i32 behaviour, !"name", i32 value`. */
  private readModuleFlag(): void {
    const { lexer } = this;
    lexer.next();
    if (!lexer.accept(Token.Integer) || !lexer.accept(Token.Comma) || !lexer.accept(Token.Bang)) return;
    if (!lexer.acceptWord('"SemanticInterposition"') || !lexer.accept(Token.Comma) || !lexer.accept(Token.Type)) return;
    this.hasInterposition = lexer.at(Token.Integer) && lexer.value !== 0;
  }

  private readWeights(): number {
    const { lexer } = this;
    const weights: number[] = [];
    while (lexer.accept(Token.Comma)) {
      if (lexer.accept(Token.Bang)) lexer.next();
      else if (lexer.accept(Token.Type)) weights.push(lexer.take(Token.Integer, "a weight") >>> 0);
    }
    if (weights.length !== 2) return 0;
    const [first, second] = weights;
    return first + second > 0 ? chanceOf(first / (first + second)) : 0;
  }
}
