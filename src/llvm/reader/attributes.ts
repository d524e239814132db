// Reads calling conventions and the attributes of parameters, functions and calls. langref.ts says which are
// skipped, and why.

import { Attribute } from "../../ir/function.js";
import { MAX_ALIGNMENT } from "../../ir/limits.js";
import { byValue, CONVENTIONS, Convention, MAX_BY_VALUE_BYTES, Passing, type Signature } from "../../ir/signature.js";
import { FUNCTION_ATTRIBUTES } from "../../ir/spellings.js";
import { alignOf, sizeOf, TOKEN, type Type, VOID } from "../../ir/types.js";
import { isDigit } from "./characters.js";
import { hasRow, isRefused, Kind, noteOn, rowOf, Verdict, wordsOfKind } from "./langref.js";
import type { Lexer, Refusal } from "./lexer.js";
import { isDecimal, isRunAfter } from "./strings.js";
import { Token } from "./tokens.js";
import { FUNCTION, type TypeReader } from "./type-reader.js";

/** What Graft keeps of the attributes of a function or call. Groups are defined last, so it is complete only then. */
export class AttributeSet {
  flags: Attribute = Attribute.None;
  statepointId: bigint | undefined = undefined;
  patchBytes: number | undefined = undefined;
  /** Those that get a remark. */
  readonly omitted: string[] = [];
  /** It counts only where a function is defined. */
  refusal: Refusal | undefined = undefined;

  merge(other: AttributeSet): void {
    this.flags |= other.flags;
    for (const word of other.omitted) this.omitted.push(word);
    this.refusal ??= other.refusal;
    this.statepointId ??= other.statepointId;
    this.patchBytes ??= other.patchBytes;
  }
}

const NUMBERED_CONVENTIONS = CONVENTIONS.map(([, convention]) => convention);
const OTHER_TARGETS = ["amdgpu_", "ptx_", "spir_", "aarch64_", "riscv_"];
const ATTRIBUTE_FLAGS = makeAttributeFlags();
const ATTRIBUTE_FAMILIES = wordsOfKind(Kind.FunctionAttribute)
  .filter((word) => word.endsWith("_*"))
  .map((word) => word.slice(0, word.length - 1));
const MEMORY_ACCESSES = ["none", "read", "write", "readwrite"];

export class AttributeReader {
  /** The `align` among the last parameter attributes, or 0. */
  alignment = 0;
  /** The function type of the last parameter: its `elementtype`, or what it points to as a typed pointer. */
  functionType: Signature | undefined = undefined;
  /** The `byval` type of the last parameter, or VOID. */
  byValueType = VOID;
  /** Whether the last parameter is `noalias`. */
  isNoAlias = false;
  /** Set in a declaration, whose types need not be usable until it is called. */
  isLenient = false;
  /** The first thing that leniency has let through. */
  refusal: Refusal | undefined = undefined;
  private readonly groups = new Map<number, AttributeSet>();
  private readonly inclusions: [AttributeSet, AttributeSet][] = [];

  constructor(
    private readonly lexer: Lexer,
    private readonly types: TypeReader,
  ) {}

  /** Throws, unless this is a declaration. */
  refuse(construct: string, advice: string, offset: number): void {
    if (!this.isLenient) throw this.lexer.unsupported(construct, advice, offset);
    this.refusal ??= { construct, advice, offset };
  }

  readConvention(): Convention {
    const { lexer } = this;
    if (lexer.token === Token.Convention) return lexer.take(Token.Convention, "a calling convention");
    if (lexer.token !== Token.Word || !namesConvention(lexer.word())) return Convention.C;
    const start = lexer.start;
    const word = lexer.word();
    lexer.next();
    const number = word === "cc" ? lexer.takeCount("the number of a calling convention") : -1;
    const convention = NUMBERED_CONVENTIONS.find((known) => known === number || word === `cc${known}`);
    if (convention !== undefined) return convention;
    this.refuse(
      `the calling convention ${word}${number < 0 ? "" : String(number)}`,
      noteOn(Kind.Convention, word),
      start,
    );
    if (lexer.at(Token.OpenParen)) lexer.skipBrackets();
    return Convention.C;
  }

  /** Called straight after the parameter's type, or before a result's. */
  readPassing(): Passing {
    const { lexer, types } = this;
    let pointee = types.pointee;
    let passing = Passing.Plain;
    const start = lexer.start;
    let stackAlignment = 0;
    this.alignment = 0;
    this.isNoAlias = false;
    this.functionType = pointee === FUNCTION ? types.lastFunction : undefined;
    for (;;) {
      if (lexer.token === Token.Attribute) {
        const selected: Passing = lexer.value;
        if (selected !== Passing.Plain) passing = selected;
        if (lexer.spells("noundef")) lexer.next();
        else if (lexer.acceptWord("noalias")) this.isNoAlias = true;
        else if (selected === Passing.ByValue || lexer.spells("elementtype")) {
          lexer.next();
          if (lexer.accept(Token.OpenParen)) {
            pointee = types.readAny();
            lexer.expect(Token.CloseParen);
          }
          if (pointee === FUNCTION) this.functionType = types.lastFunction;
        } else if (lexer.acceptWord("alignstack")) stackAlignment = this.takeAlignment();
        else {
          const word = lexer.word();
          if (isRefused(Kind.ParameterAttribute, word)) {
            this.refuse(`the parameter attribute ${word}`, noteOn(Kind.ParameterAttribute, word), lexer.start);
          }
          lexer.skipWithArguments();
        }
      } else if (lexer.token === Token.Align) this.alignment = this.readAlignment();
      else if (lexer.token === Token.String) this.readStringAttribute(new AttributeSet());
      else break;
    }
    this.byValueType = passing === Passing.ByValue ? pointee : VOID;
    return passing === Passing.ByValue ? this.passByValue(pointee, stackAlignment || this.alignment, start) : passing;
  }

  /** `align N`. */
  readAlignment(): number {
    this.lexer.take(Token.Align, "'align'");
    return this.takeAlignment();
  }

  /** What follows `align`. */
  takeAlignment(): number {
    const { lexer } = this;
    const parenthesised = lexer.accept(Token.OpenParen);
    const start = lexer.start;
    const written = lexer.takeCount("an alignment");
    if (written > MAX_ALIGNMENT) throw lexer.error("ERR_LIMIT", `an alignment is above ${MAX_ALIGNMENT}`, start);
    const alignment = Math.trunc(written);
    if (alignment === 0 || (alignment & (alignment - 1)) !== 0) {
      throw lexer.error("ERR_PARSE", `alignment ${alignment} is not a power of two`, start);
    }
    if (parenthesised) lexer.expect(Token.CloseParen);
    return alignment;
  }

  /** The attributes after a parameter or argument list. A lone group, which is the usual case, allocates nothing. */
  readFunctionAttributes(): AttributeSet | undefined {
    const { lexer } = this;
    const first = lexer.token === Token.Group ? this.takeGroup() : undefined;
    if (!this.atFunctionAttribute()) return first;
    const set = new AttributeSet();
    if (first !== undefined) this.inclusions.push([set, first]);
    while (this.atFunctionAttribute()) {
      if (lexer.at(Token.Group)) this.inclusions.push([set, this.takeGroup()]);
      else this.readFunctionAttribute(set);
    }
    return set;
  }

  /** `attributes #0 = { ... }`. A word that is not known gets only a remark: every LLVM release adds some. */
  readGroupDefinition(): void {
    const { lexer } = this;
    lexer.next();
    const set = this.takeGroup();
    lexer.expect(Token.Equals);
    lexer.expect(Token.OpenBrace);
    while (!lexer.accept(Token.CloseBrace)) {
      if (!lexer.at(Token.String) && lexer.word() === "") throw lexer.expected("an attribute or '}'");
      this.readFunctionAttribute(set);
      if (lexer.accept(Token.Equals)) lexer.takeCount("a number");
    }
  }

  /** Completes the sets that mention groups, once all of those are read. */
  finish(): void {
    for (const [set, group] of this.inclusions) set.merge(group);
  }

  private passByValue(type: Type, alignment: number, offset: number): Passing {
    if (type === VOID) throw this.lexer.error("ERR_PARSE", "byval needs a type, as in byval(i64)", offset);
    if (this.isLenient && (type < 0 || (type !== TOKEN && sizeOf(type) > MAX_BY_VALUE_BYTES))) {
      if (type >= 0) this.refuse(`a byval argument of more than ${MAX_BY_VALUE_BYTES} bytes`, "pass a pointer", offset);
      return Passing.Plain;
    }
    this.types.checkSized(type, offset);
    if (sizeOf(type) > MAX_BY_VALUE_BYTES) {
      throw this.lexer.error("ERR_LIMIT", `a byval argument is larger than ${MAX_BY_VALUE_BYTES} bytes`, offset);
    }
    return byValue(sizeOf(type), alignment || alignOf(type));
  }

  private takeGroup(): AttributeSet {
    const id = this.lexer.take(Token.Group, "an attribute group such as #0");
    let group = this.groups.get(id);
    if (group === undefined) {
      group = new AttributeSet();
      this.groups.set(id, group);
    }
    return group;
  }

  private atFunctionAttribute(): boolean {
    const { token } = this.lexer;
    if (token === Token.Group || token === Token.String) return true;
    if (token !== Token.Word && token !== Token.Attribute) return false;
    const word = this.lexer.word();
    return hasRow(Kind.FunctionAttribute, word) || ATTRIBUTE_FAMILIES.some((prefix) => word.startsWith(prefix));
  }

  private readFunctionAttribute(set: AttributeSet): void {
    const { lexer } = this;
    if (lexer.token === Token.String) this.readStringAttribute(set);
    else if (lexer.acceptWord("memory")) set.flags |= this.readMemoryEffects();
    else {
      const word = lexer.word();
      if (isRefused(Kind.FunctionAttribute, word)) {
        set.refusal = {
          construct: `a ${word} function`,
          advice: noteOn(Kind.FunctionAttribute, word),
          offset: lexer.start,
        };
      }
      noteAttribute(set, word);
      lexer.skipWithArguments();
    }
  }

  private readMemoryEffects(): Attribute {
    const { lexer } = this;
    let most = 0;
    lexer.expect(Token.OpenParen);
    do {
      lexer.accept(Token.Label);
      most = Math.max(most, lexer.expectOneOf(MEMORY_ACCESSES, "a kind of memory access"));
    } while (lexer.accept(Token.Comma));
    lexer.expect(Token.CloseParen);
    return most === 0 ? Attribute.ReadNone : most === 1 ? Attribute.ReadOnly : Attribute.None;
  }

  private readStringAttribute(set: AttributeSet): void {
    const { lexer } = this;
    if (lexer.acceptWord('"statepoint-id"')) set.statepointId = this.readNumberInString("statepoint-id", 64);
    else if (lexer.acceptWord('"statepoint-num-patch-bytes"')) {
      set.patchBytes = Number(BigInt.asUintN(31, this.readNumberInString("statepoint-num-patch-bytes", 31)));
    } else {
      const isFramePointer = lexer.spells('"frame-pointer"');
      const word = `"${lexer.takeString("an attribute")}"`;
      const hasValue = lexer.accept(Token.Equals);
      // Older releases write out each switch that is off.
      if (!hasValue || !lexer.spells('"false"')) noteAttribute(set, word);
      if (!hasValue) return;
      if (isFramePointer && lexer.spells('"all"')) set.flags |= Attribute.FramePointer;
      const what = "the attribute's value, in quotes";
      if (word !== '"target-features"') lexer.take(Token.String, what);
      else if (!lexer.takeString(what).includes("+avx")) set.flags |= Attribute.LacksAvx;
    }
  }

  private readNumberInString(attribute: string, bits: number): bigint {
    const { lexer } = this;
    lexer.expect(Token.Equals);
    const start = lexer.start;
    const text = lexer.takeString("the attribute's value, in quotes");
    if (isDecimal(text) && text.length <= 20 && BigInt(text) >> BigInt(bits) === 0n) return BigInt(text);
    throw lexer.error("ERR_VERIFY", `"${attribute}" must be a decimal number below 2^${bits}`, start);
  }
}

function namesConvention(word: string): boolean {
  return word.endsWith("cc") || isRunAfter("cc", word, isDigit) || OTHER_TARGETS.some((name) => word.startsWith(name));
}

function noteAttribute(set: AttributeSet, word: string): void {
  set.flags |= ATTRIBUTE_FLAGS.get(word.startsWith('"no-builtin-') ? "nobuiltin" : word) ?? Attribute.None;
  if (rowOf(Kind.FunctionAttribute, word)?.verdict === Verdict.Remarked) set.omitted.push(word);
}

function makeAttributeFlags(): Map<string, Attribute> {
  const flags = new Map<string, Attribute>();
  for (const [word, attribute] of FUNCTION_ATTRIBUTES) flags.set(word, attribute);
  flags.set("nobuiltin", Attribute.NoBuiltins);
  flags.set('"no-builtins"', Attribute.NoBuiltins);
  flags.set('"gc-leaf-function"', Attribute.GcLeaf);
  flags.set('"graft-portable"', Attribute.Portable);
  return flags;
}
