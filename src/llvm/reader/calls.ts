// Reads calls, and hands those of intrinsics on.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { isReductionStep, isX86Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import type { Signature } from "../../ir/signature.js";
import { Convention } from "../../ir/signature.js";
import { PTR, VOID } from "../../ir/types.js";
import { placeAssembly, readAssemblyText } from "./assembly/index.js";
import type { AttributeReader } from "./attributes.js";
import type { CallAttributes } from "./call-attributes.js";
import { type BundleText, CallText, NO_BUNDLES } from "./call-text.js";
import { IntrinsicCalls } from "./intrinsic-calls.js";
import type { Lexer } from "./lexer.js";
import { NamedRegisters, readsRegister } from "./named-registers.js";
import { placeAutomaticStatepoint } from "./site-calls.js";
import { Token } from "./tokens.js";
import { FUNCTION } from "./type-reader.js";
import type { ValueReader } from "./values.js";

export class CallReader {
  /** Whether the text is known to be newer than LLVM 3.6, which wrote a call's function type as a pointer. */
  isModern = false;
  private readonly lexer: Lexer;
  private readonly call: CallText;
  private readonly intrinsics: IntrinsicCalls;
  private readonly registers: NamedRegisters;

  constructor(
    private readonly values: ValueReader,
    private readonly attributes: AttributeReader,
    private readonly callAttributes: CallAttributes,
  ) {
    this.lexer = values.lexer;
    this.call = new CallText(values);
    this.registers = new NamedRegisters(values);
    this.intrinsics = new IntrinsicCalls(values, this.call);
  }

  /** Starts at the opcode. Returns NO_VALUE for a call that leaves neither an instruction nor a result. */
  read(): Value {
    const { lexer, values, attributes, call } = this;
    const { types } = values;
    call.start = lexer.start;
    const flags = this.readTailKind();
    const mathFlags = values.readFlags() & Flag.Reassociate;
    call.convention = attributes.readConvention();
    call.resultPassing = attributes.readPassing();
    if (lexer.at(Token.AddressSpace)) lexer.skipWithArguments();
    const typeStart = lexer.start;
    const written = types.readAny();
    const name = lexer.token === Token.Global ? values.globals.lookUp(lexer.value) : undefined;
    const isIntrinsic = name?.isReserved === true;
    const hasFunctionType = written === FUNCTION || (types.pointee === FUNCTION && this.isOldSpelling(name?.text));
    const declared = hasFunctionType ? types.lastFunction : undefined;
    call.result = types.checkValueType(declared?.result ?? written, typeStart);

    if (lexer.token === Token.Word && lexer.acceptWord("asm")) {
      const text = readAssemblyText(values);
      this.readOperands(declared);
      return placeAssembly(values, call, text);
    }

    let value: Value;
    if (isIntrinsic) {
      call.name = name.text;
      value = this.readIntrinsic(declared);
    } else {
      const callee = values.read(PTR);
      this.readOperands(declared);
      value = this.place(callee, declared?.fixedCount ?? -1, flags);
    }
    const op = values.fn.op(value);
    const isNew = value !== NO_VALUE && values.fn.position(value) === values.fn.currentPosition;
    if (isNew && op === Op.Intrinsic && isReductionStep(values.fn.aux(value))) values.fn.setFlags(value, mathFlags);
    if (isNew && op === Op.PatchPoint) values.fn.setFlags(value, flags & Flag.MustTail);
    if (isNew && (!isIntrinsic || op === Op.Guard || op === Op.Deoptimize)) {
      this.callAttributes.add(values.fn, value, call.attributes, call.convention);
    } else if (isNew && (op === Op.None || call.attributes !== undefined)) {
      // A statepoint's value is only a token for it.
      const site = values.fn.last(values.cursor.block);
      const isSite = op === Op.PatchPoint || (op === Op.None && values.fn.op(site) === Op.Statepoint);
      const isX86 = op === Op.Intrinsic && isX86Intrinsic(values.fn.aux(value));
      if (isSite || isX86) this.callAttributes.addSite(values.fn, site, call.attributes);
    }
    return value;
  }

  /** Completes the calls that depend on others in the function. */
  finishFunction(): void {
    this.intrinsics.finishFunction();
  }

  private readTailKind(): Flag {
    const { lexer } = this;
    const word = lexer.word();
    lexer.next();
    if (word === "call" || word === "invoke") return Flag.None;
    lexer.expectWord("call");
    return word === "tail" ? Flag.Tail : word === "musttail" ? Flag.MustTail : Flag.None;
  }

  /** `call i32 (i8*, ...)* @f` was once a call of a variadic function. Today it is one that returns such a function. */
  private isOldSpelling(callee: string | undefined): boolean {
    const type = this.values.types.lastFunction;
    if (type === undefined || type.fixedCount < 0) return false;
    return callee?.startsWith("llvm.experimental.gc.result") !== true && !this.isModern;
  }

  private readIntrinsic(declared: Signature | undefined): Value {
    const { lexer, call, intrinsics } = this;
    if (readsRegister(call.name)) {
      lexer.next();
      const value = this.registers.read(call);
      this.attributes.readFunctionAttributes();
      return value;
    }
    const handler = intrinsics.handlerFor(call.name, lexer.start);
    lexer.next();
    if (handler !== undefined) {
      this.readOperands(declared);
      return handler();
    }
    if (!lexer.at(Token.OpenParen)) throw lexer.expected("'('");
    lexer.skipBrackets();
    this.attributes.readFunctionAttributes();
    if (lexer.at(Token.OpenBracket)) lexer.skipBrackets();
    return call.result === VOID ? NO_VALUE : this.values.fn.undef(call.result);
  }

  private readOperands(declared: Signature | undefined): void {
    const { lexer, values, attributes, call } = this;
    lexer.expect(Token.OpenParen);
    let count = 0;
    for (; !lexer.accept(Token.CloseParen); count++) {
      if (count > 0) lexer.expect(Token.Comma);
      if (lexer.token === Token.Ellipsis) {
        throw lexer.unsupported("forwarding variadic arguments with musttail", "pass a va_list instead");
      }
      const start = lexer.start;
      const type = values.types.read();
      call.starts[count] = start;
      call.passing[count] = attributes.readPassing();
      call.alignments[count] = attributes.alignment;
      if (count === 2) call.targetType = attributes.functionType;
      call.args[count] = values.read(type);
    }
    call.count = count;
    if (declared !== undefined) this.checkArguments(declared);
    call.attributes = attributes.readFunctionAttributes();
    call.bundles = lexer.token === Token.OpenBracket ? this.readBundles() : NO_BUNDLES;
  }

  private checkArguments({ params, fixedCount }: Signature): void {
    const { call, values } = this;
    if (call.count < params.length || (fixedCount < 0 && call.count > params.length)) {
      const message = `the call passes ${call.count} arguments, but its function type has ${params.length} parameters`;
      throw this.lexer.error("ERR_VERIFY", message, call.start);
    }
    for (let i = 0; i < params.length; i++) {
      const type = values.fn.type(call.args[i]);
      if (type !== params[i]) values.checkType(`argument ${i}`, type, params[i], call.starts[i]);
    }
  }

  private readBundles(): BundleText[] {
    const { lexer } = this;
    const bundles: BundleText[] = [];
    lexer.next();
    do {
      const start = lexer.start;
      const tag = lexer.takeString("the tag of an operand bundle");
      const operands: Value[] = [];
      lexer.expect(Token.OpenParen);
      while (!lexer.accept(Token.CloseParen)) {
        operands.push(operands.length === 0 ? this.values.readTyped() : this.values.readNext());
      }
      bundles.push({ tag, operands, start });
    } while (lexer.accept(Token.Comma));
    lexer.expect(Token.CloseBracket);
    return bundles;
  }

  private place(callee: Value, fixedCount: number, flags: Flag): Value {
    const { call, values } = this;
    const { fn, cursor } = values;
    if (call.convention === Convention.AnyReg) {
      throw this.lexer.error("ERR_VERIFY", "only a patchpoint can be called with anyregcc", call.start);
    }
    const signature = call.signature(call.result, 0, call.count, fixedCount);
    if (call.bundles.length > 0) return placeAutomaticStatepoint(values, call, callee, signature);
    const value = cursor.place(Op.Call, call.result, call.count + 1, signature.id);
    fn.setFlags(value, flags);
    fn.setOperand(value, 0, callee);
    for (let i = 0; i < call.count; i++) fn.setOperand(value, i + 1, call.args[i]);
    return value;
  }
}
