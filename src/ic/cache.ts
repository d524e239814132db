// One site's cache: its cases, and the code that the site holds for them.
import { CALL_SIZE } from "../ir/sites.js";
import { type Assembler, record } from "../patch/assembler.js";
import type { Patcher } from "../patch/patcher.js";
import type { Site } from "../patch/site.js";
import { type Entry, OwnStub } from "../patch/targets.js";
import { releaseAll } from "../patch/writer.js";
import { AnswerReader, type Case } from "./answers.js";
import { unsignedOf } from "./arguments.js";
import { GuardWriter } from "./guards.js";
import type { KeyReader } from "./keys.js";
import { Miss, type MissHandler } from "./miss.js";
import { MISS_SLOT_AT, MissStub } from "./miss-stub.js";
import type { CacheKind, CacheOperands } from "./operands.js";
import { writeCase } from "./slots.js";
import { stretched } from "./stretch.js";
import { CaseTable } from "./table.js";

export type CacheState = "empty" | "monomorphic" | "polymorphic" | "megamorphic";

/** @internal What the caches of one InlineCaches share. */
export interface CacheGroup {
  readonly keys: KeyReader;
  readonly polymorphicLimit: number;
  readonly isEnabled: boolean;
  readonly caches: Set<InlineCache>;
  /** Sites with the same registers have the same miss stub, but for the callback that it calls. */
  readonly missStubs: Map<string, MissStub>;
}

export class InlineCache {
  readonly site: Site;
  readonly kind: CacheKind;
  readonly #group: CacheGroup;
  readonly #patcher: Patcher;
  readonly #operands: CacheOperands;
  readonly #answers: AnswerReader;
  readonly #miss: Entry;
  /** The cache owns a reference to the blocks of each target, of the table and of the miss stub. */
  #cases = new Map<bigint | undefined, Case>();
  #table: CaseTable | undefined;
  #misses = 0;
  readonly #owner = { onReplaced: () => this.#forget() };

  /** @internal */
  constructor(group: CacheGroup, site: Site, operands: CacheOperands, onMiss: MissHandler<unknown>) {
    const { patcher } = site;
    this.site = site;
    this.kind = operands.kind;
    this.#group = group;
    this.#patcher = patcher;
    this.#operands = operands;
    this.#answers = new AnswerReader(group.keys, operands, (target) => patcher.resolve(target));
    const stub = group.missStubs.get(operands.description) ?? new MissStub(group.keys, operands);
    group.missStubs.set(operands.description, stub);
    this.#miss = new OwnStub(stub.place(patcher.module, (cfa) => this.#handle(onMiss, new Miss(this, stub, cfa), cfa)));
    try {
      this.#install(this.#cases);
    } catch (error) {
      releaseAll(this.#miss.blocks);
      throw error;
    }
    group.caches.add(this);
  }

  get state(): CacheState {
    const { size } = this.#cases;
    return this.#table ? "megamorphic" : size === 0 ? "empty" : size === 1 ? "monomorphic" : "polymorphic";
  }

  /** How many times the handler has been called. */
  get misses(): number {
    return this.#misses;
  }

  /** The keys that hit, oldest first. Undefined stands for every receiver that is not an object. */
  get keys(): (bigint | undefined)[] {
    return [...this.#cases.keys()];
  }

  /** False once the site has been reset, patched by anything else, or disposed of. */
  get isAttached(): boolean {
    return this.#patcher.owner === this.#owner && !this.#patcher.module.isDisposed;
  }

  /** Forgets the key, or all keys. The next access with it is a miss. */
  invalidate(key?: bigint | number): void {
    const cases = this.#cases;
    if (key === undefined) {
      if (cases.size > 0) this.#install(new Map());
      releaseTargets(cases.values());
      return;
    }
    const exact = unsignedOf(key, this.#group.keys.bits, "the key");
    const found = cases.get(exact);
    if (found === undefined) return;
    if (cases.size > this.#group.polymorphicLimit + 1 && this.#table?.retire(exact)) cases.delete(exact);
    else this.#install(new Map([...cases].filter(([other]) => other !== exact)));
    releaseTargets([found]);
  }

  #handle(onMiss: MissHandler<unknown>, miss: Miss, cfa: number): void {
    const { key } = miss;
    this.#misses++;
    let answer: unknown;
    try {
      answer = onMiss(miss);
    } finally {
      miss.end();
    }
    const { found, isCacheable } = this.#answers.read(answer, key !== undefined);
    // From here the stack refers to the target, which keeps it from being freed.
    writeCase(cfa + MISS_SLOT_AT, found);
    let isKept = false;
    try {
      // The handler, or another thread, may have come through the site with the same key.
      if (isCacheable && this.#group.isEnabled && this.isAttached && !this.#cases.has(key)) {
        this.#add(key, found);
        isKept = true;
      }
    } finally {
      if (!isKept) releaseTargets([found]);
    }
  }

  #add(key: bigint | undefined, found: Case): void {
    if (key !== undefined && this.#table?.add(key, found)) {
      this.#cases.set(key, found);
      this.#patcher.holdModules(found.target?.blocks ?? []);
    } else {
      this.#install(new Map(this.#cases).set(key, found));
    }
  }

  /** Changes nothing when it throws. */
  #install(cases: Map<bigint | undefined, Case>): void {
    const { keys, polymorphicLimit } = this.#group;
    const patcher = this.#patcher;
    const operands = this.#operands;
    const miss = this.#miss;
    const table = cases.size > polymorphicLimit ? new CaseTable(patcher.module, cases) : undefined;
    const write = (asm: Assembler) => {
      if (table) table.writeSearch(asm, keys, operands, cases, miss);
      else if (cases.size === 0) asm.leave(undefined, miss);
      else new GuardWriter(asm, keys, operands, miss).write(cases);
    };
    const targets = table ? [...cases.values()].flatMap(({ target }) => target?.blocks ?? []) : [];
    const holds = table ? [table.block, ...new Set(targets.filter(({ owner }) => owner !== undefined))] : [];
    try {
      const steps = record(patcher.contract, write, true);
      const mayFit = cases.size === 0 || (cases.size === 1 && patcher.size > CALL_SIZE);
      const spare = mayFit ? patcher.spareBytes(steps) : -1;
      if (spare >= 0) patcher.writeSteps(stretched(steps, spare), "inline", holds, this.#owner);
      else patcher.writeSteps(steps, this.kind === "call" ? "stub" : "detour", holds, this.#owner);
    } catch (error) {
      table?.block.release();
      throw error;
    }
    this.#table?.block.release();
    this.#cases = cases;
    this.#table = table;
  }

  #forget(): void {
    releaseTargets(this.#cases.values());
    releaseAll(this.#miss.blocks);
    this.#table?.block.release();
    this.#cases = new Map();
    this.#table = undefined;
    this.#group.caches.delete(this);
  }
}

function releaseTargets(cases: Iterable<Case>): void {
  for (const { target } of cases) if (target) releaseAll(target.blocks);
}
