// Reads calling conventions and the attributes of parameters, functions and calls. Most only inform LLVM's
// optimiser, and are skipped.

import { Attribute } from "../../ir/function.js";
import { MAX_ALIGNMENT } from "../../ir/limits.js";
import { byValue, MAX_BY_VALUE_BYTES, Passing, type Signature } from "../../ir/signature.js";
import { Convention } from "../../ir/sites.js";
import { FUNCTION_ATTRIBUTES } from "../../ir/spellings.js";
import { alignOf, sizeOf, type Type, VOID } from "../../ir/types.js";
import { isDigit } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { isDecimal, isRunAfter, wordsOf } from "./strings.js";
import { Token } from "./tokens.js";
import { FUNCTION, type TypeReader } from "./type-reader.js";

/** What Graft keeps of the attributes of a function or call. Groups are defined last, so it is complete only then. */
export class AttributeSet {
  flags: Attribute = Attribute.None;
  statepointId: bigint | undefined = undefined;
  patchBytes: number | undefined = undefined;

  merge(other: AttributeSet): void {
    this.flags |= other.flags;
    this.statepointId ??= other.statepointId;
    this.patchBytes ??= other.patchBytes;
  }
}

const OTHER_REGISTERS = ["nest", "inalloca", "preallocated", "swiftself", "swiftasync", "swifterror"];

const IGNORED_FUNCTION_ATTRIBUTES = `nounwind uwtable mustprogress nofree nosync norecurse nocallback speculatable
  inlinehint hot minsize optsize optdebug optforfuzzing nobuiltin builtin convergent noduplicate nomerge noredzone
  noimplicitfloat nonlazybind nocf_check noprofile skipprofile ssp sspreq sspstrong safestack shadowcallstack strictfp
  jumptable alignstack allockind allocsize vscale_range argmemonly inaccessiblememonly inaccessiblemem_or_argmemonly
  writeonly null_pointer_is_valid speculative_load_hardening disable_sanitizer_instrumentation fn_ret_thunk_extern
  nodivergencesource nocreateundeforpoison nooutline sanitize_address sanitize_thread sanitize_memory
  sanitize_hwaddress sanitize_memtag nosanitize_coverage nosanitize_bounds memory naked`;

const NUMBERED_CONVENTIONS = [Convention.C, Convention.Fast, Convention.Cold, Convention.AnyReg];
const OTHER_TARGETS = ["amdgpu_", "ptx_", "spir_", "aarch64_", "riscv_"];
const KNOWN_ATTRIBUTES = makeKnownAttributes();
const MEMORY_ACCESSES = ["none", "read", "write", "readwrite"];

export class AttributeReader {
  /** The `align` among the last parameter attributes, or 0. */
  alignment = 0;
  /** The function type of the last parameter: its `elementtype`, or what it points to as a typed pointer. */
  functionType: Signature | undefined = undefined;
  /** The `byval` type of the last parameter, or VOID. */
  byValueType = VOID;
  /** Set in a declaration, whose types need not be usable until it is called. */
  isLenient = false;
  private readonly groups = new Map<number, AttributeSet>();
  private readonly inclusions: [AttributeSet, AttributeSet][] = [];

  constructor(
    private readonly lexer: Lexer,
    private readonly types: TypeReader,
  ) {}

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
    throw lexer.unsupported(`the calling convention ${word}${number < 0 ? "" : number}`, "use the C convention", start);
  }

  /** Called straight after the parameter's type, or before a result's. */
  readPassing(): Passing {
    const { lexer, types } = this;
    let pointee = types.pointee;
    let passing = Passing.Plain;
    const start = lexer.start;
    this.alignment = 0;
    this.functionType = pointee === FUNCTION ? types.lastFunction : undefined;
    for (;;) {
      if (lexer.token === Token.Attribute) {
        const selected: Passing = lexer.value;
        if (selected !== Passing.Plain) passing = selected;
        if (lexer.spells("noundef")) lexer.next();
        else if (selected === Passing.ByValue || lexer.spells("elementtype")) {
          lexer.next();
          if (lexer.accept(Token.OpenParen)) {
            pointee = types.readAny();
            lexer.expect(Token.CloseParen);
          }
          if (pointee === FUNCTION) this.functionType = types.lastFunction;
        } else if (lexer.indexIn(OTHER_REGISTERS) >= 0) {
          throw lexer.unsupported(`the parameter attribute ${lexer.word()}`, "pass the value as an ordinary argument");
        } else lexer.skipWithArguments();
      } else if (lexer.token === Token.Align) this.alignment = this.readAlignment();
      else if (lexer.token === Token.String) this.readStringAttribute(new AttributeSet());
      else break;
    }
    this.byValueType = passing === Passing.ByValue ? pointee : VOID;
    return passing === Passing.ByValue ? this.passByValue(pointee, start) : passing;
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

  /** `attributes #0 = { ... }`. Words that are not known are skipped: every LLVM release adds some. */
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

  private passByValue(type: Type, offset: number): Passing {
    if (type === VOID) throw this.lexer.error("ERR_PARSE", "byval needs a type, as in byval(i64)", offset);
    if (type < 0 && this.isLenient) return Passing.Plain;
    this.types.checkSized(type, offset);
    if (sizeOf(type) > MAX_BY_VALUE_BYTES) {
      throw this.lexer.error("ERR_LIMIT", `a byval argument is larger than ${MAX_BY_VALUE_BYTES} bytes`, offset);
    }
    return byValue(sizeOf(type), this.alignment || alignOf(type));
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
    return (token === Token.Word || token === Token.Attribute) && KNOWN_ATTRIBUTES.has(this.lexer.word());
  }

  private readFunctionAttribute(set: AttributeSet): void {
    const { lexer } = this;
    if (lexer.token === Token.String) this.readStringAttribute(set);
    else if (lexer.acceptWord("memory")) set.flags |= this.readMemoryEffects();
    else if (lexer.spells("naked")) throw lexer.unsupported("a naked function", "let Graft build its frame");
    else {
      set.flags |= KNOWN_ATTRIBUTES.get(lexer.word()) ?? Attribute.None;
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
      if (lexer.spells('"gc-leaf-function"')) set.flags |= Attribute.GcLeaf;
      const isFramePointer = lexer.spells('"frame-pointer"');
      lexer.next();
      if (!lexer.accept(Token.Equals)) return;
      if (isFramePointer && lexer.spells('"all"')) set.flags |= Attribute.FramePointer;
      lexer.take(Token.String, "the attribute's value, in quotes");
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

function makeKnownAttributes(): Map<string, Attribute> {
  const known = new Map<string, Attribute>();
  for (const word of wordsOf(IGNORED_FUNCTION_ATTRIBUTES)) known.set(word, Attribute.None);
  for (const [word, attribute] of FUNCTION_ATTRIBUTES) known.set(word, attribute);
  return known;
}
