// Reads personalities, `invoke`, `landingpad` and `resume`. A pad's clauses go to its invokes when the function ends.
import { canBeInvoked, type Handler, markInvoked, setHandler } from "../../ir/exceptions.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I32, isAggregate, memberCount, PTR, TOKEN, VOID } from "../../ir/types.js";
import type { Lexer } from "./lexer.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

const NO_PERSONALITY = -1;
const NOT_A_GLOBAL = -2;

export class ExceptionReader {
  private readonly lexer: Lexer;
  /** The key of its name. It is looked up only if it is needed. */
  private personality = NO_PERSONALITY;
  private personalityStart = 0;
  private readonly pads = new Map<Block, Handler>();
  private readonly invokes: Value[] = [];

  constructor(private readonly values: ValueReader) {
    this.lexer = values.lexer;
  }

  beginFunction(): void {
    this.personality = NO_PERSONALITY;
    if (this.pads.size > 0) this.pads.clear();
    this.invokes.length = 0;
  }

  /** Starts after `personality`. With typed pointers, the name is inside a cast. */
  readPersonality(): void {
    const { lexer, values } = this;
    values.types.read();
    const isCast = lexer.spells("bitcast");
    if (isCast) {
      lexer.next();
      lexer.expect(Token.OpenParen);
      values.types.read();
    }
    this.personalityStart = lexer.start;
    this.personality = lexer.at(Token.Global) ? lexer.value : NOT_A_GLOBAL;
    lexer.skipWithArguments();
    if (!isCast) return;
    lexer.expectWord("to");
    values.types.read();
    lexer.expect(Token.CloseParen);
  }

  /** `invoke` is the terminator, with no operands yet. An intrinsic may have left no call before it. */
  addInvoke(invoke: Value): void {
    const { fn } = this.values;
    const call = fn.previous(invoke);
    if (canBeInvoked(fn.op(call)) && fn.position(call) === fn.position(invoke)) markInvoked(fn, call);
    this.invokes.push(invoke);
  }

  /** Starts after `landingpad`. A token is a placeholder whose aux word is the pad's block. */
  readLandingPad(start: number): Value {
    const { lexer, values } = this;
    const { fn, cursor, types } = values;
    const type = types.read();
    if (type !== TOKEN) types.checkSized(type, start);
    // Before LLVM 3.7, each pad named it.
    if (lexer.acceptWord("personality")) this.readPersonality();
    const operands = [this.personalityValue(start)];
    const isCleanup = lexer.acceptWord("cleanup");
    while (lexer.spells("catch") || lexer.spells("filter")) this.readClause(operands);
    if (!isCleanup && operands.length === 1) {
      throw lexer.error("ERR_VERIFY", "a landingpad needs a clause, or the word cleanup", start);
    }
    const { block } = cursor;
    if (fn.last(block) !== NO_VALUE && fn.op(fn.last(block)) !== Op.Phi) {
      throw lexer.error("ERR_VERIFY", "a landingpad must come first in its block, after the phis", start);
    }
    this.pads.set(block, { operands, isCleanup, block });
    const pad = cursor.unary(Op.LandingPad, type === TOKEN ? VOID : type, operands[0]);
    return type === TOKEN ? fn.create(Op.None, TOKEN, 0, block) : pad;
  }

  /** Starts after `resume`. */
  readResume(start: number): Value {
    const { fn, cursor } = this.values;
    const exception = this.values.readTyped();
    const personality = this.personalityValue(start);
    return cursor.many(Op.Resume, VOID, fn.type(exception) === TOKEN ? [personality] : [personality, exception]);
  }

  /** Once the branches have their targets. */
  finishFunction(): void {
    const { pads } = this;
    const { fn } = this.values;
    if (pads.size + this.invokes.length === 0) return;
    for (const invoke of this.invokes) {
      const handler = pads.get(fn.target(invoke, 1));
      if (handler === undefined) throw this.error(invoke, "the block that an invoke unwinds to must have a landingpad");
      setHandler(fn, invoke, handler);
    }
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      const branch = fn.last(block);
      for (let i = fn.op(branch) === Op.Invoke ? 0 : fn.targetCount(branch) - 1; i >= 0; i--) {
        if (pads.has(fn.target(branch, i))) throw this.error(branch, "only unwinding may lead to a landingpad");
      }
    }
  }

  private readClause(operands: Value[]): void {
    const { lexer, values } = this;
    const { fn } = values;
    const isFilter = lexer.spells("filter");
    lexer.next();
    const start = lexer.start;
    const type = values.types.read();
    const clause = values.readConstant(type);
    if (!isFilter) {
      values.checkType("the type that is caught", type, PTR, start);
      operands.push(clause);
      return;
    }
    if (!isAggregate(type)) throw lexer.error("ERR_VERIFY", "a filter must be an array of pointers", start);
    operands.push(fn.int(I32, memberCount(type)));
    for (let i = 0; i < memberCount(type); i++) {
      const member = fn.op(clause) === Op.Aggregate ? fn.operand(clause, i) : fn.zero(PTR);
      values.checkType("each type in a filter", fn.type(member), PTR, start);
      operands.push(member);
    }
  }

  private personalityValue(start: number): Value {
    const { personality } = this;
    const { fn, globals } = this.values;
    if (personality === NO_PERSONALITY) throw this.lexer.error("ERR_VERIFY", "the function needs a personality", start);
    return personality === NOT_A_GLOBAL ? fn.zero(PTR) : fn.symbol(globals.use(personality, this.personalityStart));
  }

  private error(value: Value, message: string): Error {
    return this.lexer.error("ERR_VERIFY", message, this.values.fn.position(value) - 1);
  }
}
