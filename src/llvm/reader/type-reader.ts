// Reads types. Typed pointers become `ptr`, and named types become the structure that they name.
//
// A named type is only noted where it is defined, and read when something first needs it. So types may come in any
// order, and one that Graft cannot represent is an error only where it is used other than behind a pointer.

import type { ErrorCode, GraftError } from "../../errors.js";
import { grown, ints } from "../../ir/arrays.js";
import { MAX_NESTING, MAX_TYPE_BYTES, MAX_VALUE_MEMBERS, MAX_VECTOR_LANES } from "../../ir/limits.js";
import { needsOldLayout, OLD_LAYOUT } from "../../ir/old-layout.js";
import { type Signature, signatureOf } from "../../ir/signature.js";
import {
  arrayType,
  GC_PTR,
  isAggregate,
  isArray,
  isComposite,
  isFloat,
  isInt,
  isPointer,
  MAX_INT_BITS,
  memberCount,
  memberType,
  nestingOf,
  PTR,
  sizeOf,
  structType,
  TOKEN,
  type Type,
  typeName,
  VOID,
  vectorType,
} from "../../ir/types.js";
import { isDigit } from "./characters.js";
import { isRefused, Kind, noteOn } from "./langref.js";
import type { Lexer } from "./lexer.js";
import { NameTable } from "./names.js";
import { isRunAfter } from "./strings.js";
import { Token } from "./tokens.js";

/** A function type. Its signature is in `lastFunction`. */
export const FUNCTION = -1 as Type;
const UNREAD = -2 as Type;
/** Lower numbers are other types that no value can have, and index `problems`. */
const TOO_LARGE = -3 as Type;

type Problem =
  | { readonly kind: "worded"; readonly code: ErrorCode; readonly message: string }
  | { readonly kind: "addressSpace"; readonly space: number };

export class TypeReader {
  /** What the last type points to, when it was written as a typed pointer; else VOID. */
  pointee: Type = VOID;
  /** The last function type that was read, also behind a pointer. */
  lastFunction: Signature | undefined = undefined;
  /** See old-layout.ts. */
  hasOldLayout = false;
  private readonly problems: Problem[] = [];
  /** By name: where its definition starts, and the type once it is read. */
  private readonly definitions = new Map<number, number>();
  private readonly named = new Map<number, Type>();
  private readonly weights = new Map<Type, number>();
  private readonly spellings = new NameTable(16);
  /** The type of each of `spellings`. */
  private spelled = ints(16);
  /** How far the search for definitions that come after their use has got. */
  private searched = 0;
  private inDefinition = false;
  /** Set while only the syntax matters: named types are not followed, and no type is made. */
  private skimming = false;

  constructor(private readonly lexer: Lexer) {}

  /** The type of a value, or void. */
  read(): Type {
    const start = this.lexer.start;
    const type = this.readAny();
    return type >= 0 && !isComposite(type) ? type : this.checkValueType(type, start);
  }

  /** The type of something in memory. */
  readSized(): Type {
    const start = this.lexer.start;
    return this.checkSized(this.readAny(), start);
  }

  /** Any type. It is negative for a function type and for one that cannot be used. */
  readAny(): Type {
    const { lexer } = this;
    let type: Type;
    if (lexer.token === Token.Type) {
      type = lexer.value as Type;
      lexer.next();
      if (type === PTR && lexer.at(Token.AddressSpace)) type = this.readAddressSpace();
    } else type = this.readRemembered();
    this.pointee = VOID;
    const { token } = lexer;
    const mayGoOn = token === Token.Star || token === Token.OpenParen || token === Token.AddressSpace;
    return mayGoOn ? this.readSuffixes(type) : type;
  }

  isValueType(type: Type): boolean {
    return type >= 0 && (!isAggregate(type) || this.weightOf(type) <= MAX_VALUE_MEMBERS);
  }

  checkValueType(type: Type, offset: number): Type {
    if (type < 0) throw this.explain(type, offset);
    if (!this.isValueType(type)) {
      const message = `a struct or array value has more than ${MAX_VALUE_MEMBERS} members; keep it in memory`;
      throw this.lexer.error("ERR_LIMIT", message, offset);
    }
    return type;
  }

  checkSized(type: Type, offset: number): Type {
    if (type < 0) throw this.explain(type, offset);
    if (type === VOID || type === TOKEN) throw this.lexer.error("ERR_VERIFY", `${typeName(type)} has no size`, offset);
    return type;
  }

  /** The distance between elements of this type. */
  strideOf(type: Type): number {
    return this.hasOldLayout ? OLD_LAYOUT.sizeOf(type) : sizeOf(type);
  }

  /** For messages. Named types let a short text define a type whose spelling is enormous. */
  describe(type: Type): string {
    if (isArray(type)) return `[${memberCount(type)} x ${this.describe(memberType(type, 0))}]`;
    return this.weightOf(type) > MAX_VALUE_MEMBERS ? "{ ... }" : typeName(type);
  }

  /** `addrspace(N)`, as the pointer type of that space. */
  readAddressSpace(): Type {
    const { lexer } = this;
    lexer.next();
    lexer.expect(Token.OpenParen);
    const space = lexer.takeCount("an address space");
    lexer.expect(Token.CloseParen);
    if (space <= 1) return space === 0 ? PTR : GC_PTR;
    return this.note({ kind: "addressSpace", space });
  }

  /** `%name = type ...`. */
  readDefinition(): void {
    const { lexer } = this;
    const { value: name, start } = lexer;
    lexer.next();
    lexer.expect(Token.Equals);
    lexer.expectWord("type");
    if ((this.definitions.get(name) ?? lexer.start) !== lexer.start) {
      throw lexer.error("ERR_PARSE", `type %${lexer.nameOf(name)} is defined twice`, start);
    }
    this.definitions.set(name, lexer.start);
    if (!lexer.acceptWord("opaque")) this.skim();
    this.searched = Math.max(this.searched, lexer.start);
  }

  private skim(): Type {
    this.skimming = true;
    const type = this.readAny();
    this.skimming = false;
    return type;
  }

  private readSuffixes(base: Type): Type {
    const { lexer } = this;
    for (let type = base; ; ) {
      if (lexer.token === Token.OpenParen) {
        type = this.readFunction(type);
      } else if (lexer.token === Token.Star || lexer.at(Token.AddressSpace)) {
        const pointer = lexer.token === Token.Star ? PTR : this.readAddressSpace();
        lexer.expect(Token.Star);
        this.pointee = type;
        type = pointer;
      } else return type;
    }
  }

  private readFunction(result: Type): Type {
    const { lexer } = this;
    const params: Type[] = [];
    let isVariadic = false;
    lexer.enter();
    lexer.next();
    if (!lexer.at(Token.CloseParen)) {
      do {
        isVariadic = lexer.accept(Token.Ellipsis);
        if (!isVariadic) params.push(this.readAny());
      } while (!isVariadic && lexer.accept(Token.Comma));
    }
    lexer.expect(Token.CloseParen);
    lexer.leave();
    this.pointee = VOID;
    const unusable = result < 0 ? result : params.find((param) => param < 0);
    if (unusable === FUNCTION) return this.invalid("a function can take or return a function only by pointer");
    if (unusable !== undefined) return unusable;
    this.lastFunction = signatureOf(result, params, isVariadic ? params.length : -1);
    return FUNCTION;
  }

  /** Compilers spell the same few arrays and structs over and over, so short spellings are looked up whole. */
  private readRemembered(): Type {
    const { lexer } = this;
    const spelling = this.skimming || this.inDefinition ? -1 : lexer.internBrackets(this.spellings);
    if (spelling >= 0 && spelling < this.spelled.length && this.spelled[spelling] !== VOID) {
      lexer.seek(lexer.start + this.spellings.lengthOf(spelling));
      return this.spelled[spelling] as Type;
    }
    lexer.enter();
    const type = this.readCompound();
    lexer.leave();
    if (spelling >= this.spelled.length) this.spelled = grown(this.spelled, spelling + 1);
    if (spelling >= 0) this.spelled[spelling] = type;
    return type;
  }

  private readCompound(): Type {
    const { lexer } = this;
    const start = lexer.start;
    if (lexer.token === Token.Local) {
      const name = lexer.value;
      lexer.next();
      return this.skimming ? UNREAD : (this.named.get(name) ?? this.resolve(name, start));
    }
    if (lexer.accept(Token.OpenBracket)) return this.readArray();
    if (lexer.accept(Token.OpenBrace)) return this.readStruct(false);
    if (lexer.accept(Token.Less)) return lexer.accept(Token.OpenBrace) ? this.readStruct(true) : this.readVector();
    return this.readUnsupported();
  }

  private readUnsupported(): Type {
    const { lexer } = this;
    const word = lexer.word();
    let advice: string;
    if (isRefused(Kind.Type, word)) advice = noteOn(Kind.Type, word);
    else if (isRunAfter("i", word, isDigit) && !word.startsWith("i0"))
      advice = `integers have at most ${MAX_INT_BITS} bits`;
    else throw lexer.expected("a type");
    if (word === "target") lexer.skipWithArguments();
    else lexer.next();
    return this.unsupported(`the type ${word}`, advice);
  }

  private readArray(): Type {
    const { lexer } = this;
    const count = lexer.takeCount("the number of elements");
    lexer.expectWord("x");
    const element = this.readMember();
    lexer.expect(Token.CloseBracket);
    if (element < 0) return element;
    if (this.strideOf(element) !== sizeOf(element)) {
      return this.unsupported(
        `an array of i${element} in the data layout of LLVM 17 and older`,
        "use a newer compiler",
      );
    }
    if (count > MAX_TYPE_BYTES) return TOO_LARGE;
    this.checkNesting(element);
    return count * sizeOf(element) > MAX_TYPE_BYTES ? TOO_LARGE : arrayType(element, Math.trunc(count));
  }

  private readVector(): Type {
    const { lexer } = this;
    const isScalable = lexer.acceptWord("vscale");
    if (isScalable) lexer.expectWord("x");
    const count = lexer.takeCount("the number of lanes");
    lexer.expectWord("x");
    const lane = this.readMember();
    lexer.expect(Token.Greater);
    if (lane < 0) return lane;
    if (isScalable) return this.unsupported("a scalable vector (vscale)", "use a vector of fixed width");
    if (count > MAX_VECTOR_LANES) return this.problem("ERR_LIMIT", `a vector has more than ${MAX_VECTOR_LANES} lanes`);
    if (count > 0 && (isInt(lane) || isFloat(lane) || isPointer(lane))) return vectorType(lane, Math.trunc(count));
    return this.invalid("a vector holds one or more integers, floats or pointers");
  }

  private readStruct(packed: boolean): Type {
    const { lexer } = this;
    const fields: Type[] = [];
    if (!lexer.at(Token.CloseBrace)) {
      do fields.push(this.readMember());
      while (lexer.accept(Token.Comma));
    }
    lexer.expect(Token.CloseBrace);
    if (packed) lexer.expect(Token.Greater);
    const unusable = fields.find((field) => field < 0);
    if (unusable !== undefined) return unusable;
    for (const field of fields) this.checkNesting(field);
    // The offsets in a struct far above the limit would not be exact, so it is never made.
    let unpadded = 0;
    for (const field of fields) {
      unpadded += this.strideOf(field);
      if (unpadded > MAX_TYPE_BYTES) return TOO_LARGE;
    }
    const layout = this.hasOldLayout && needsOldLayout(fields) ? OLD_LAYOUT : undefined;
    const type = structType(fields, packed, layout);
    return sizeOf(type) > MAX_TYPE_BYTES ? TOO_LARGE : type;
  }

  private readMember(): Type {
    const { lexer } = this;
    if (this.skimming) {
      this.readAny();
      return UNREAD;
    }
    if (this.inDefinition) {
      // Types may refer to each other through typed pointers, so what a pointer points to must not be followed.
      const start = lexer.start;
      const skimmed = this.skim();
      if (isPointer(skimmed)) return skimmed;
      lexer.seek(start);
    }
    const type = this.readAny();
    const isSized = type !== VOID && type !== TOKEN && type !== FUNCTION;
    return isSized ? type : this.invalid("a struct, array or vector cannot hold void, a token or a function");
  }

  private checkNesting(member: Type): void {
    if (nestingOf(member) >= MAX_NESTING) throw this.lexer.tooDeep();
  }

  private resolve(name: number, use: number): Type {
    const { lexer } = this;
    const resume = lexer.start;
    const spelling = `%${lexer.nameOf(name)}`;
    const definition = this.definitions.get(name) ?? this.searchAhead(name);
    if (definition === undefined) throw lexer.error("ERR_PARSE", `type ${spelling} is not defined`, use);
    const wasInDefinition = this.inDefinition;
    this.inDefinition = true;
    this.named.set(name, this.invalid(`type ${spelling} contains itself`));
    lexer.seek(definition);
    const type = lexer.spells("opaque") ? this.invalid(`type ${spelling} is opaque and has no size`) : this.readAny();
    // A function type's signature is kept only until the next one, so it is read anew each time.
    if (type === FUNCTION) this.named.delete(name);
    else this.named.set(name, type);
    this.inDefinition = wasInDefinition;
    lexer.seek(resume);
    return type;
  }

  /** Notes definitions until it meets that of `wanted`. No part of the text is searched twice. */
  private searchAhead(wanted: number): number | undefined {
    const { lexer, definitions } = this;
    lexer.seek(this.searched);
    while (!lexer.at(Token.End) && !definitions.has(wanted)) {
      const name = lexer.value;
      if (!lexer.accept(Token.Local)) lexer.next();
      else if (lexer.accept(Token.Equals) && lexer.acceptWord("type") && !definitions.has(name)) {
        definitions.set(name, lexer.start);
      }
    }
    this.searched = lexer.start;
    return definitions.get(wanted);
  }

  /** The number of members at all depths. The count stops just above MAX_VALUE_MEMBERS. */
  private weightOf(type: Type): number {
    if (!isComposite(type)) return 0;
    let weight = this.weights.get(type);
    if (weight === undefined) {
      const count = Math.min(memberCount(type), MAX_VALUE_MEMBERS + 1);
      weight = count;
      if (isArray(type)) weight += Math.max(count, 1) * this.weightOf(memberType(type, 0));
      else for (let i = 0; i < count; i++) weight += this.weightOf(memberType(type, i));
      weight = Math.min(weight, MAX_VALUE_MEMBERS + 1);
      this.weights.set(type, weight);
    }
    return weight;
  }

  private explain(type: Type, offset: number): GraftError {
    const { lexer } = this;
    if (type === FUNCTION) return lexer.error("ERR_VERIFY", "a function type is not valid here; use ptr", offset);
    if (type === TOO_LARGE) {
      return lexer.error("ERR_LIMIT", `a type is larger than 2^${Math.log2(MAX_TYPE_BYTES)} bytes`, offset);
    }
    const problem = this.problems[TOO_LARGE - 1 - type];
    if (problem.kind === "worded") return lexer.error(problem.code, problem.message, offset);
    return lexer.unsupported(`addrspace(${problem.space})`, "use address space 0, or 1 for GC pointers", offset);
  }

  private note(problem: Problem): Type {
    return (TOO_LARGE - this.problems.push(problem)) as Type;
  }

  private problem(code: ErrorCode, message: string): Type {
    return this.note({ kind: "worded", code, message });
  }

  private unsupported(construct: string, advice: string): Type {
    return this.problem("ERR_UNSUPPORTED", `${construct} is not supported; ${advice}`);
  }

  private invalid(message: string): Type {
    return this.problem("ERR_VERIFY", message);
  }
}
