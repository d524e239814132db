// Gives sites their inline caches, and answers the misses. Each miss also tells the second tier what to expect.
import type { Code, Site } from "graft-jit";
import { type CallAnswer, InlineCaches, type Miss } from "graft-jit/ic";
import { Lookup, Refusal, type Target } from "./lookup.js";
import type { Meaning, Model } from "./model.js";
import type { CacheRole, Sites } from "./sites.js";
import { NOT_OBJECT_BITS, wordOf } from "./values.js";

interface Host {
  fail(message: string): never;
  /** Compiles the callee, if this is its first call. */
  addressOf(target: Target): bigint;
}

const clock = () => wordOf(Number(process.hrtime.bigint()) / 1e9);

export class Caches {
  readonly #lookup: Lookup;
  readonly #forValues: InlineCaches;
  readonly #forObjects: InlineCaches;

  constructor(
    private readonly model: Model,
    private readonly sites: Sites,
    private readonly host: Host,
    enabled: boolean,
  ) {
    const key = { offset: 0, bits: 32 } as const;
    this.#lookup = new Lookup(model);
    this.#forValues = new InlineCaches({ key, enabled, tag: { mask: NOT_OBJECT_BITS, value: 0 } });
    this.#forObjects = new InlineCaches({ key, enabled });
  }

  /** To the rare sites, or to the others. */
  attach(code: Code, isRare: boolean): void {
    for (const site of code.sites()) {
      const role = this.sites.roleOf(site.id);
      if (role !== undefined && "node" in role && (role.isRare ?? false) === isRare) this.#attach(site, role);
    }
  }

  statistics(): Record<string, number> {
    const [first, second] = [this.#forValues.statistics(), this.#forObjects.statistics()];
    return Object.fromEntries(Object.entries(first).map(([name, count]) => [name, count + second[name as "misses"]]));
  }

  #attach(site: Site, role: CacheRole): void {
    const caches = role.isObject ? this.#forObjects : this.#forValues;
    const access = (miss: Miss) => this.#unlessRefused(this.#lookup.access(role, this.#note(role, miss)));
    const call = (miss: Miss): CallAnswer => {
      const target = this.#unlessRefused(this.#lookup.target(role, this.#note(role, miss)));
      return target === "clock" ? { target: clock } : { target: this.host.addressOf(target), load: target.load };
    };
    if (role.kind === "get") caches.load(site, access);
    else if (role.kind === "set") caches.store(site, access);
    else if (role.kind === "call") caches.call(site, call, { receiver: 1 });
    else caches.call(site, call, { receiver: role.isSuper ? 1 : 0, loadInto: 1 });
  }

  #note(role: CacheRole, { key }: Miss): Meaning | undefined {
    const meaning = this.model.meaningOf(key);
    if (meaning !== undefined) this.sites.seenAt(role).add(meaning);
    return meaning;
  }

  #unlessRefused<Answer>(answer: Answer | Refusal): Answer {
    return answer instanceof Refusal ? this.host.fail(answer.message) : answer;
  }
}
