// What compiled code knows of a tiered function: a jump that leads to its newest version, and three words.
//
// Only compiled code writes the count, and only JS the other two. So threads that race can lose counts, and nothing else.
import { GraftError } from "../errors.js";
import { type Signature, signatureText } from "../ir/signature.js";
import { CALL_SIZE } from "../ir/sites.js";
import { JUMP_OPCODE, swing } from "../patch/writer.js";
import { widestOf } from "../runtime/agreement.js";
import { createCallback } from "../runtime/callbacks.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import type { Linker } from "../runtime/linker.js";
import { readAddress, writeWord } from "../runtime/memory.js";
import type { ObjectSymbol } from "../x64/symbol-table.js";

/** The symbols are the function's name with these endings. The first three are its words, in order. */
export const Suffix = { count: ".count", limit: ".limit", code: ".code", check: ".check", entry: "" } as const;

const COUNT_AT = 0;
const LIMIT_AT = 8;
const CODE_AT = 16;
const WORDS_SIZE = 24;
const JUMP_ALIGNMENT = 16;

const gatesByLinker = new WeakMap<Linker, Map<string, Gate>>();

export class Gate {
  readonly #name: string;
  readonly #gates: Map<string, Gate>;
  /** It keeps the words and the callbacks, and whatever is linked to any of them keeps it. */
  readonly #jump: CodeBlock;
  readonly #words: number;
  readonly #refusal: number;
  /** By symbol. */
  readonly #addresses: Map<string, number>;
  /** That of the first version or declaration. */
  #signature: Signature | undefined;
  #widest: number | undefined;

  /** `onCheck` and `onEmpty` are called from compiled code, the second in place of a version. */
  constructor(
    linker: Linker,
    name: string,
    private readonly owner: { onCheck(): void; onEmpty(): never; onRuntimeDisposed(): void },
  ) {
    this.#name = name;
    this.#gates = gatesByLinker.get(linker) ?? Gate.#serve(linker);
    const taken = Object.values(Suffix).find((suffix) => this.#gates.has(name + suffix));
    if (taken !== undefined) throw new GraftError("ERR_LINK", `@${name}${taken} belongs to another tiered function`);
    const { budget } = linker;
    const jump = codeHeap().allocate(CALL_SIZE, JUMP_ALIGNMENT, budget);
    const keep = (block: CodeBlock) => {
      jump.onFree(block);
      return block.address;
    };
    this.#jump = jump;
    try {
      this.#words = keep(codeHeap().allocateData(WORDS_SIZE, 8, budget));
      this.#refusal = keep(createCallback(owner.onEmpty, budget));
      this.#addresses = new Map([
        [name + Suffix.entry, jump.address],
        [name + Suffix.check, keep(createCallback(owner.onCheck, budget))],
        [name + Suffix.count, this.#words + COUNT_AT],
        [name + Suffix.limit, this.#words + LIMIT_AT],
        [name + Suffix.code, this.#words + CODE_AT],
      ]);
    } catch (error) {
      jump.release();
      throw error;
    }
    for (const symbol of this.#addresses.keys()) this.#gates.set(symbol, this);
    this.leadTo(undefined);
  }

  get address(): number {
    return this.#jump.address;
  }

  get count(): number {
    return readAddress(this.#words + COUNT_AT);
  }

  /** The count at which compiled code calls `onCheck`. */
  set limit(limit: number) {
    writeWord(this.#words + LIMIT_AT, BigInt(Math.min(limit, Number.MAX_SAFE_INTEGER)));
  }

  /** Safe while other threads run through it. */
  leadTo(address: number | undefined): void {
    const image = new Uint8Array(CALL_SIZE);
    image[0] = JUMP_OPCODE;
    new DataView(image.buffer).setInt32(1, (address ?? this.#refusal) - (this.address + CALL_SIZE), true);
    // Before the jump, whose synchronisation then stands for both.
    writeWord(this.#words + CODE_AT, BigInt(address ?? 0));
    swing(this.address, image);
  }

  /** A jump adapts nothing, so all the versions and declarations must have one signature, in the same registers. */
  agreeOn(symbol: ObjectSymbol, subject: string): void {
    const { signature } = symbol;
    if (signature === undefined) return;
    this.#signature ??= signature;
    if (signature === this.#signature) {
      this.#widest ??= widestOf(symbol);
      if (widestOf(symbol) === this.#widest) return;
      const reason = `has a vector wider than 128 bits, so ${subject} needs the same cpu option as the others`;
      throw new GraftError("ERR_LINK", `the tiered function @${this.#name} ${reason}`);
    }
    const [own, other] = [this.#signature, signature].map((one) => signatureText(one));
    throw new GraftError("ERR_LINK", `the tiered function @${this.#name} is ${own}, but ${subject} is ${other}`);
  }

  /** Frees its names now, and its memory once nothing is linked to it. */
  release(): void {
    for (const symbol of this.#addresses.keys()) this.#gates.delete(symbol);
    this.#jump.release();
  }

  static #serve(linker: Linker): Map<string, Gate> {
    const gates = new Map<string, Gate>();
    gatesByLinker.set(linker, gates);
    linker.resolvers.push((name, module, symbol) => {
      const gate = gates.get(name);
      if (gate === undefined) return undefined;
      if (name === gate.#name) gate.agreeOn(symbol, "a module's declaration of it");
      module.block.keep(gate.#jump);
      return gate.#addresses.get(name);
    });
    linker.disposeListeners.push(() => {
      for (const gate of gates.values()) gate.owner.onRuntimeDisposed();
    });
    return gates;
  }
}
