// Reads `define` and `declare`: the header, then the blocks.

import type { GraftError } from "../../errors.js";
import { Attribute, IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, isTerminator, Op } from "../../ir/opcodes.js";
import { declareByValueTypes } from "../../ir/root-words.js";
import { Convention, type Passing, type Signature, signatureOf } from "../../ir/signature.js";
import { Linkage, NO_SYMBOL, type SymbolId, SymbolTrait } from "../../ir/symbols.js";
import { isPointer, type Type, VOID } from "../../ir/types.js";
import type { AttributeReader, AttributeSet } from "./attributes.js";
import { CallAttributes } from "./call-attributes.js";
import { CallReader } from "./calls.js";
import { indexOfPair } from "./characters.js";
import { ExceptionReader } from "./exceptions.js";
import type { GlobalName } from "./globals.js";
import { InstructionReader } from "./instructions.js";
import { isRefused, Kind, noteOn } from "./langref.js";
import type { Lexer, Refusal } from "./lexer.js";
import type { Linking } from "./linking.js";
import { UNNAMED } from "./locals.js";
import type { MetadataReader } from "./metadata.js";
import { noteOmission, omit } from "./omissions.js";
import { readSymbolPrefix } from "./symbol-prefix.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

/** Fewer bytes than compilers write for each value, so that the storage seldom grows, even in the first passes. */
const BYTES_PER_VALUE = 28;

interface Parameters {
  readonly byValueTypes: Type[];
  readonly types: Type[];
  readonly passing: Passing[];
  readonly names: number[];
  readonly starts: number[];
  /** One bit for each of the first 31. */
  noAlias: number;
  isVariadic: boolean;
}

interface Definition {
  readonly fn: IrFunction;
  readonly name: GlobalName;
  readonly params: Parameters;
}

export class FunctionReader {
  readonly calls: CallReader;
  private readonly lexer: Lexer;
  private readonly instructions: InstructionReader;
  private readonly exceptions: ExceptionReader;
  private readonly callAttributes = new CallAttributes();
  private readonly ofDefinitions: AttributeSet[] = [];
  private readonly availableExternally: IrFunction[] = [];
  /** Where the last search for the end of a body stopped. */
  private bodyEnd = 0;

  constructor(
    private readonly module: IrModule,
    private readonly values: ValueReader,
    private readonly attributes: AttributeReader,
    private readonly metadata: MetadataReader,
    private readonly linking: Linking,
  ) {
    this.lexer = values.lexer;
    this.instructions = new InstructionReader(values, attributes);
    this.exceptions = new ExceptionReader(values);
    this.calls = new CallReader(values, attributes, this.callAttributes);
  }

  read(hasBody: boolean): void {
    const definition = this.readHeader(hasBody);
    if (definition === undefined) return;
    const { fn, name, params } = definition;
    this.readBody(fn, params);
    declareByValueTypes(fn, params.byValueTypes);
    name.blockNames = this.values.locals.blockNames;
  }

  /** Stops before the body. Undefined for a declaration. */
  readHeader(hasBody: boolean): Definition | undefined {
    const { lexer, attributes } = this;
    const { types, globals } = this.values;
    const start = lexer.start;
    this.exceptions.beginFunction();
    lexer.next();
    while (lexer.at(Token.MetadataName)) this.metadata.skipAttachment();
    const prefix = readSymbolPrefix(lexer);
    if (prefix.traits & SymbolTrait.ThreadLocal)
      throw lexer.error("ERR_PARSE", "a function cannot be thread_local", start);
    const conventionWord = lexer.token === Token.Convention ? lexer.word() : "";
    attributes.isLenient = !hasBody;
    attributes.refusal = undefined;
    const convention = attributes.readConvention();
    const resultPassing = attributes.readPassing();
    const result = hasBody ? types.read() : types.readAny();
    const nameStart = lexer.start;
    const name = globals.lookUp(lexer.take(Token.Global, "the function's name"));
    const params = this.readParameters(hasBody);
    if (name.isReserved) {
      if (hasBody) throw lexer.error("ERR_VERIFY", `@${name.text} is an intrinsic and cannot be defined`, nameStart);
      this.readProperties(undefined, false);
      return undefined;
    }
    if (convention === Convention.AnyReg) {
      attributes.refuse("a function with the anyregcc convention", "it is for patchpoints only", start);
    }
    const signature = this.signatureOf(result, resultPassing, params, convention);
    const id = globals.define(name, nameStart);
    const fn = hasBody
      ? this.createDefinition(id, name.text, signature, params)
      : new IrFunction(id, name.text, signature);
    this.module.define(fn);
    fn.linkage = prefix.linkage;
    fn.traits = prefix.traits;
    fn.sourcePosition = start + 1;
    // A callee that saves more registers than it must does no harm.
    if (conventionWord !== "" && hasBody && fn.linkage !== Linkage.Internal)
      noteOmission(this.module, Kind.Convention, conventionWord, fn.name, start);
    if (convention === Convention.PreserveNone && params.isVariadic && fn.linkage !== Linkage.Internal)
      omit(this.module, "preserve_nonecc", "a variadic function has the C convention", fn.name, start);
    this.readProperties(fn, hasBody);
    name.refusal = attributes.refusal;
    if (!hasBody) return undefined;
    if (prefix.isAvailableExternally) this.availableExternally.push(fn);
    return { fn, name, params };
  }

  /** Reads one instruction as if it stood alone, for the errors that it may have. */
  tryInstruction(): void {
    const { values } = this;
    const fn = new IrFunction(NO_SYMBOL, "", signatureOf(VOID, []), 16);
    values.begin(fn);
    values.locals.begin(fn);
    values.cursor.atEnd(fn.addBlock());
    this.attributes.isLenient = false;
    try {
      this.readInstruction(fn);
    } finally {
      values.locals.forget();
    }
  }

  /** Those that could not be known before all attribute groups and uses were read. */
  refusals(): Refusal[] {
    const refusals = this.values.globals.refusals();
    for (const { refusal } of this.ofDefinitions) if (refusal !== undefined) refusals.push(refusal);
    return refusals;
  }

  /** Applies attributes, once their groups are read. */
  finish(): void {
    this.callAttributes.finish(this.module);
    // Such a body is a copy of one elsewhere, offered for inlining. Only with `alwaysinline` may there be no other.
    for (const fn of this.availableExternally) {
      if (fn.attributes & Attribute.AlwaysInline || fn.labels.length > 0) fn.linkage = Linkage.Internal;
      else this.module.define(new IrFunction(fn.id, fn.name, fn.signature)).attributes = fn.attributes;
    }
  }

  /** The parameters are made here, one by one, so that each has its own position. */
  private createDefinition(
    id: SymbolId,
    name: string,
    signature: Signature,
    { starts, noAlias }: Parameters,
  ): IrFunction {
    const fn = new IrFunction(id, name, signatureOf(VOID, []), starts.length + this.estimateValues());
    fn.signature = signature;
    fn.params = signature.params.map((type, index) => {
      fn.currentPosition = starts[index] + 1;
      const param = fn.create(Op.Param, type, 0, index);
      if (index < 31 && noAlias & (1 << index) && isPointer(type)) fn.setFlags(param, Flag.NoAlias);
      return param;
    });
    return fn;
  }

  private readParameters(hasBody: boolean): Parameters {
    const { lexer } = this;
    const { types } = this.values;
    const params: Parameters = {
      types: [],
      passing: [],
      byValueTypes: [],
      names: [],
      starts: [],
      noAlias: 0,
      isVariadic: false,
    };
    lexer.expect(Token.OpenParen);
    if (!lexer.at(Token.CloseParen)) {
      do {
        params.isVariadic = lexer.accept(Token.Ellipsis);
        if (params.isVariadic) break;
        const start = lexer.start;
        const type = hasBody ? types.read() : types.readAny();
        if (type === VOID) throw lexer.error("ERR_VERIFY", "a parameter cannot have type void", start);
        params.types.push(type);
        params.passing.push(this.attributes.readPassing());
        params.byValueTypes.push(this.attributes.byValueType);
        if (this.attributes.isNoAlias && params.starts.length < 31) params.noAlias |= 1 << params.starts.length;
        params.starts.push(lexer.start);
        params.names.push(lexer.at(Token.Local) ? lexer.take(Token.Local, "a name") : UNNAMED);
      } while (lexer.accept(Token.Comma));
    }
    lexer.expect(Token.CloseParen);
    return params;
  }

  /** A declaration with a type that cannot be used gets an empty signature: any call of it names that type again. */
  private signatureOf(result: Type, resultPassing: Passing, params: Parameters, convention: Convention): Signature {
    const all = [result, ...params.types];
    if (all.some((type) => !this.values.types.isValueType(type))) return signatureOf(VOID, []);
    return signatureOf(
      result,
      params.types,
      params.isVariadic ? params.types.length : -1,
      params.passing,
      resultPassing,
      convention,
    );
  }

  /** All that follows the parameters. */
  private readProperties(fn: IrFunction | undefined, hasBody: boolean): void {
    const { lexer, attributes } = this;
    for (;;) {
      const start = lexer.start;
      if (lexer.token === Token.Decoration) lexer.next();
      else if (lexer.token === Token.Align) {
        const alignment = attributes.readAlignment();
        if (fn !== undefined) fn.alignment = alignment;
      } else if (lexer.token === Token.MetadataName && hasBody) this.metadata.readFunctionAttachment(fn as IrFunction);
      else if (lexer.acceptWord("gc")) {
        const strategy = lexer.takeString("the name of a GC strategy");
        if (fn !== undefined) fn.gc = strategy;
      } else if (lexer.acceptWord("section")) {
        const section = lexer.takeString("the name of a section");
        if (fn !== undefined && hasBody) this.linking.noteSection(section, fn.name, start);
      } else if (lexer.acceptWord("partition")) lexer.take(Token.String, "a name");
      else if (lexer.acceptWord("comdat")) this.linking.readMembership(fn?.id, fn?.name ?? "");
      else if (lexer.at(Token.AddressSpace) || lexer.spells("prefalign")) lexer.skipWithArguments();
      else if (lexer.acceptWord("personality")) this.exceptions.readPersonality();
      else if (lexer.at(Token.Word) && isRefused(Kind.Property, lexer.word())) {
        attributes.refuse(`${lexer.word()} data`, noteOn(Kind.Property, lexer.word()), start);
        lexer.next();
        this.skipConstant();
      } else {
        const set = attributes.readFunctionAttributes();
        if (set !== undefined && fn !== undefined) this.callAttributes.addFunction(fn, set);
        if (set !== undefined && hasBody) this.ofDefinitions.push(set);
      }
      if (lexer.start === start) return;
    }
  }

  private skipConstant(): void {
    const { lexer } = this;
    this.values.types.readAny();
    const isAngled = lexer.accept(Token.Less);
    do {
      if (!lexer.at(Token.OpenBrace) && !lexer.at(Token.OpenBracket)) {
        lexer.next();
        this.values.readFlags();
        if (lexer.at(Token.OpenParen)) lexer.skipBrackets();
      } else lexer.skipBrackets();
    } while (isAngled && !lexer.at(Token.End) && !lexer.accept(Token.Greater));
  }

  /** Compilers close a body at the start of a line. In other text the estimate is poor, which costs only time. */
  private estimateValues(): number {
    const { bytes, start } = this.lexer;
    if (this.bodyEnd > start) return 0;
    const end = indexOfPair(bytes, "\n}", start);
    this.bodyEnd = end < 0 ? bytes.length : end;
    return end < 0 ? 0 : Math.ceil((end - start) / BYTES_PER_VALUE) + 8;
  }

  private readBody(fn: IrFunction, params: Parameters): void {
    const { lexer, values } = this;
    const { locals } = values;
    values.begin(fn);
    locals.begin(fn);
    for (let i = 0; i < fn.params.length; i++) locals.define(params.names[i], fn.params[i], params.starts[i]);
    lexer.expect(Token.OpenBrace);
    do {
      const start = lexer.start;
      const name = lexer.token === Token.Label ? lexer.take(Token.Label, "a label") : UNNAMED;
      values.cursor.atEnd(locals.defineBlock(name, start));
      while (!isTerminator(this.readInstruction(fn)));
    } while (!lexer.accept(Token.CloseBrace));
    locals.finish();
    this.exceptions.finishFunction();
    this.calls.finishFunction();
    fn.currentPosition = 0;
  }

  private readInstruction(fn: IrFunction): Op {
    const { lexer } = this;
    while (lexer.token === Token.DebugRecord) this.skipDebugRecord();
    const start = lexer.start;
    fn.currentPosition = start + 1;
    let name = UNNAMED;
    if (lexer.token === Token.Local) {
      name = lexer.value;
      lexer.skipNameAndEquals();
    }
    if (lexer.token !== Token.Opcode) return this.readUnwinding(fn, name, start);
    const op: Op = lexer.value;
    if (op !== Op.Call) lexer.next();
    const firstNew = fn.valueCount;
    const value = op === Op.Call ? this.calls.read() : this.instructions.read(op);
    // An instruction that vanished must not pass its metadata to the value that stands for it.
    if (lexer.at(Token.Comma)) this.metadata.readAttachments(fn, value >= firstNew ? value : NO_VALUE);
    this.defineResult(fn, name, value, start);
    return op;
  }

  /** Returns the last opcode that it placed. */
  private readUnwinding(fn: IrFunction, name: number, start: number): Op {
    const { lexer, exceptions } = this;
    let value: Value;
    if (lexer.spells("invoke")) {
      value = this.calls.read();
      exceptions.addInvoke(this.instructions.readInvokeTargets());
    } else if (lexer.acceptWord("landingpad")) value = exceptions.readLandingPad(start);
    else if (lexer.acceptWord("resume")) value = exceptions.readResume(start);
    else throw this.notAnInstruction(name === UNNAMED);
    this.metadata.readAttachments(fn, NO_VALUE);
    this.defineResult(fn, name, value, start);
    return fn.op(fn.last(this.values.cursor.block));
  }

  private defineResult(fn: IrFunction, name: number, value: Value, start: number): void {
    if (fn.type(value) !== VOID) this.values.locals.define(name, value, start);
    else if (name !== UNNAMED) {
      const message = `the instruction yields no value, so it cannot be named %${this.lexer.nameOf(name)}`;
      throw this.lexer.error("ERR_VERIFY", message, start);
    }
  }

  private skipDebugRecord(): void {
    const { lexer } = this;
    if (lexer.peek() !== Token.OpenParen) throw lexer.expected("an instruction");
    lexer.skipWithArguments();
  }

  private notAnInstruction(mayEndBlock: boolean): GraftError {
    const { lexer } = this;
    const word = lexer.word();
    if (isRefused(Kind.Instruction, word)) {
      const area = word === "callbr" ? "inline assembly" : "exception handling";
      return lexer.unsupported(`${area} (${word})`, noteOn(Kind.Instruction, word));
    }
    if (mayEndBlock && (lexer.token === Token.Label || lexer.token === Token.CloseBrace)) {
      return lexer.error("ERR_VERIFY", "the block before this has no terminator, such as br or ret");
    }
    return lexer.expected("an instruction");
  }
}
