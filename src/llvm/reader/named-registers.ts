// `llvm.read_register`, whose operand is metadata that is usually defined at the end of the text.
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { I32, I64, PTR } from "../../ir/types.js";
import type { CallText } from "./call-text.js";
import { Char, isDigit } from "./characters.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

export function readsRegister(name: string): boolean {
  return name.startsWith("llvm.read_register") || name.startsWith("llvm.read_volatile_register");
}

export class NamedRegisters {
  /** By number, where each node's contents start. Found at the first need. */
  private nodes: Map<number, number> | undefined = undefined;

  constructor(private readonly values: ValueReader) {}

  /** Reads the parenthesised operand. */
  read(call: CallText): Value {
    const { lexer, cursor } = this.values;
    lexer.expect(Token.OpenParen);
    if (!lexer.acceptWord("metadata")) throw call.error("the operand must be metadata that names a register");
    const name = lexer.at(Token.MetadataId) ? this.takeReference() : this.takeNode();
    lexer.expect(Token.CloseParen);
    if (!["rsp", "esp", "rbp", "ebp"].includes(name)) {
      throw lexer.unsupported(`reading the register ${name}`, "only rsp and rbp have a fixed use", call.start);
    }
    if (call.result !== I64 && call.result !== I32) throw call.error("the result must be i64 or i32");
    const value = name.endsWith("sp")
      ? cursor.intrinsic(Intrinsic.StackPointer, I64, [])
      : cursor.unary(Op.PtrToInt, I64, cursor.intrinsic(Intrinsic.FrameAddress, PTR, []));
    return cursor.resize(value, call.result, false);
  }

  private takeReference(): string {
    const { lexer } = this.values;
    const { start, end, value } = lexer;
    this.nodes ??= this.findNodes();
    const node = this.nodes.get(value);
    if (node === undefined) throw lexer.error("ERR_PARSE", `!${value} is not defined`, start);
    lexer.seek(node);
    const name = this.takeNode();
    lexer.seek(end);
    return name;
  }

  /** `!{!"name"}`. */
  private takeNode(): string {
    const { lexer } = this.values;
    lexer.acceptWord("distinct");
    lexer.expect(Token.Bang);
    lexer.expect(Token.OpenBrace);
    lexer.expect(Token.Bang);
    const name = lexer.takeString("the name of a register");
    lexer.expect(Token.CloseBrace);
    return name;
  }

  private findNodes(): Map<number, number> {
    const { bytes, source } = this.values.lexer;
    const nodes = new Map<number, number>();
    for (let at = 0; at < source.length; at++) {
      if (bytes[at] !== Char.Bang || !isDigit(bytes[at + 1])) continue;
      let number = 0;
      let end = at + 1;
      for (; isDigit(bytes[end]) && end < at + 10; end++) number = number * 10 + bytes[end] - Char.Zero;
      while (bytes[end] === Char.Space) end++;
      if (bytes[end] === Token.Equals) nodes.set(number, end + 1);
    }
    return nodes;
  }
}
