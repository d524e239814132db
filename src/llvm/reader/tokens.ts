import { Flag, Op } from "../../ir/opcodes.js";
import { CONVENTIONS, Passing } from "../../ir/signature.js";
import { FLOAT_PREDICATES, INT_PREDICATES, OPCODES } from "../../ir/spellings.js";
import { Linkage, SymbolTrait } from "../../ir/symbols.js";
import { DOUBLE, FLOAT, FP80, HALF, PTR, TOKEN, VOID } from "../../ir/types.js";
import { isRefused, Kind, wordsOfKind } from "./langref.js";
import { hashBytes, NameTable } from "./names.js";
import { asciiBytesOf, wordsOf } from "./strings.js";

/** Each comment says what the lexer's `value` holds. Punctuation is its own character code. */
export const enum Token {
  End,
  /** `%name`: the name's key. */
  Local,
  /** `@name`: the name's key. */
  Global,
  /** `name:`: the name's key. */
  Label,
  /** The low 32 bits, with the next 32 in `high`. */
  Integer,
  /** A decimal fraction. */
  Decimal,
  /** `0x` and the bits of a double: as for Integer. */
  HexFloat,
  String,
  /** `c"..."`. */
  Bytes,
  /** `!name`. */
  MetadataName,
  /** `!12`: the number. */
  MetadataId,
  /** `#12`: the number. */
  Group,
  /** `#dbg_value` and its like. */
  DebugRecord,
  /** `$name`. */
  Comdat,

  // Words, in the classes that the reader switches on. It tells the rarer ones apart by their spelling.
  Word,
  /** The Type. */
  Type,
  /** The Op. */
  Opcode,
  /** The Flag that it sets, if any. */
  Flag,
  /** An attribute of a parameter or result: the Passing that it selects. */
  Attribute,
  /** The Convention. */
  Convention,
  /** The Linkage. */
  Linkage,
  /** A word before a symbol's type: the SymbolTrait that it sets, if any. */
  Decoration,
  AddressSpace,
  Align,
  Ellipsis,

  Bang = 0x21,
  OpenParen = 0x28,
  CloseParen = 0x29,
  Star = 0x2a,
  Comma = 0x2c,
  Less = 0x3c,
  Equals = 0x3d,
  Greater = 0x3e,
  OpenBracket = 0x5b,
  CloseBracket = 0x5d,
  Caret = 0x5e,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
}

/** Words that are frequent enough to be worth finding without making a string. */
const COMMON_WORDS = `x to label null undef poison zeroinitializer volatile atomic define declare global constant type
  attributes distinct metadata splat nounwind`;

/** The words that the lexer knows, numbered as in `names`. */
class Keywords {
  readonly names = new NameTable(512);
  readonly spellings: string[] = [];
  readonly tokens: Token[] = [];
  readonly values: number[] = [];

  constructor() {
    for (const [spelling, op] of OPCODES) this.add(spelling, Token.Opcode, op);
    this.add("ptrtoaddr", Token.Opcode, Op.PtrToInt);
    this.add("tail musttail notail", Token.Opcode, Op.Call);
    this.add("void", Token.Type, VOID);
    this.add("half", Token.Type, HALF);
    this.add("float", Token.Type, FLOAT);
    this.add("double", Token.Type, DOUBLE);
    this.add("x86_fp80", Token.Type, FP80);
    this.add("ptr", Token.Type, PTR);
    this.add("token", Token.Type, TOKEN);
    this.add("nsw", Token.Flag, Flag.NoSignedWrap);
    this.add("nuw", Token.Flag, Flag.NoUnsignedWrap);
    this.add("exact disjoint nneg inbounds", Token.Flag, Flag.Exact);
    this.add("fast reassoc", Token.Flag, Flag.Reassociate);
    this.add("nusw samesign nnan ninf nsz arcp contract afn", Token.Flag, Flag.None);
    this.add(wordsOfKind(Kind.ParameterAttribute).join(" "), Token.Attribute, Passing.Plain);
    this.add("signext", Token.Attribute, Passing.SignExtend);
    this.add("zeroext", Token.Attribute, Passing.ZeroExtend);
    this.add("sret", Token.Attribute, Passing.StructReturn);
    this.add("nest", Token.Attribute, Passing.Nest);
    this.add("byval", Token.Attribute, Passing.ByValue);
    for (const [spelling, convention] of CONVENTIONS) this.add(spelling, Token.Convention, convention);
    this.add("external appending available_externally", Token.Linkage, Linkage.External);
    this.add("internal private", Token.Linkage, Linkage.Internal);
    this.add("weak weak_odr linkonce linkonce_odr common extern_weak", Token.Linkage, Linkage.Weak);
    const prefixes = wordsOfKind(Kind.Prefix).filter((word) => !isRefused(Kind.Prefix, word));
    this.add(prefixes.join(" "), Token.Decoration, SymbolTrait.None);
    this.add("dso_local", Token.Decoration, SymbolTrait.Local);
    this.add("thread_local", Token.Decoration, SymbolTrait.ThreadLocal);
    this.add("hidden", Token.Decoration, SymbolTrait.Hidden);
    this.add("protected", Token.Decoration, SymbolTrait.Protected);
    this.add("addrspace", Token.AddressSpace, 0);
    this.add("align", Token.Align, 0);
    this.add("...", Token.Ellipsis, 0);
    this.add([COMMON_WORDS, ...INT_PREDICATES, ...FLOAT_PREDICATES].join(" "), Token.Word, 0);
  }

  private add(spellings: string, token: Token, value: number): void {
    for (const spelling of wordsOf(spellings)) {
      const bytes = asciiBytesOf(spelling);
      const word = this.names.intern(bytes, 0, bytes.length, hashBytes(bytes, 0, bytes.length));
      this.spellings[word] = spelling;
      this.tokens[word] = token;
      this.values[word] = value;
    }
  }
}

export const KEYWORDS = new Keywords();
