// Property accesses and calls. In the first tier each is a site, for an inline cache. The second tier first tests for the
// hidden classes that the caches have seen, and does in line what they did; anything else goes on to such a site.
import { functionType, gcPtr, i1, i32, i64 } from "graft-jit";
import { type Access, type FieldAccess, Lookup, Refusal, type Target } from "./lookup.js";
import type { Meaning } from "./model.js";
import type { CacheRole } from "./sites.js";
import { NIL, type Result, type Word } from "./values.js";
import type { Writer } from "./writer.js";

/** Gives the result of the callee's body, or undefined if it is not worth inlining, as one of so many `rivals`. */
export type Inliner = (
  target: Target,
  receiver: Word,
  callee: Word,
  args: Result[],
  rivals: number,
) => Result | undefined;

/**
 * What builds the work for one hidden class, if there is a short cut. `isKnown` means that the class is not a guard's but an
 * earlier fact, since which fields may have been added.
 */
type Shortcut = (meaning: Meaning, isKnown: boolean) => (() => Result) | undefined;

/** Room for a call or a jump. The code that matters is the second tier's, so the caches may as well be in stubs. */
const SITE_BYTES = 5;
const MOST_GUARDS = 4;
const LOAD = functionType(gcPtr, [gcPtr]);
const STORE = functionType(gcPtr, [gcPtr, gcPtr]);

export class Dispatch {
  readonly #lookup: Lookup;

  constructor(
    private readonly w: Writer,
    private readonly inline: Inliner,
  ) {
    this.#lookup = new Lookup(w.model);
  }

  /** A field's value, or a request to bind a method. */
  get(role: CacheRole, object: Word): Word {
    const { b, world, values } = this.w;
    const shortcut: Shortcut = (meaning, isKnown) => {
      const access = this.#lookup.access(role, meaning);
      if (access instanceof Refusal) return undefined;
      if ("offset" in access) return () => b.load(gcPtr, this.#addressOf(object, access));
      const mayBeShadowed = isKnown && !role.isSuper && world.program.fieldNames.has(role.name);
      return mayBeShadowed ? undefined : () => b.constant(gcPtr, access.constant);
    };
    return values.box(
      this.#speculate(role, object, shortcut, (id) => b.patchpoint(LOAD, [object], this.#patchpoint(id))),
    );
  }

  set(role: CacheRole, object: Word, value: Result): void {
    const { b, gc, world, values } = this.w;
    const shortcut: Shortcut = (meaning, isKnown) => {
      const access = this.#lookup.access(role, meaning);
      if (access instanceof Refusal) return undefined;
      const isAdded = !("offset" in access) || access.newKey !== undefined;
      return isAdded && isKnown ? undefined : () => this.#store(object, access, value);
    };
    this.#speculate(role, object, shortcut, (id) => {
      const word = values.box(value);
      const written = b.patchpoint(STORE, [object, word], this.#patchpoint(id));
      b.if(
        b.unlikely(b.trunc(b.ptrtoint(written, i64), i1)),
        () => world.support.call(b, "addField", [object, word, written]),
        () => value.type === gcPtr && gc.objectBarrier(written, word),
      );
      return b.constant(gcPtr, NIL);
    });
  }

  /** `keyed` decides what is called. It is the callee, the receiver, or for `super` the superclass. */
  call(role: CacheRole, receiver: Word, keyed: Word, args: Result[]): Result {
    const { b, plan, values, world } = this.w;
    const params = Array.from({ length: 2 + args.length }, () => gcPtr);
    const words = (callee: Word) => [receiver, callee, ...args.map((arg) => values.box(arg))];
    const shortcut: Shortcut = (meaning, isKnown) => {
      const target = this.#lookup.target(role, meaning);
      if (target instanceof Refusal || target === "clock" || plan.tier === 1) return undefined;
      const symbol = plan.symbolOf(target);
      if (symbol === undefined) return undefined;
      return () => {
        const isUnused = target.entry === "closure" && target.fun.captures.length === 0;
        const callee = target.load
          ? b.load(gcPtr, this.#addressOf(keyed, target.load))
          : isUnused
            ? b.zero(gcPtr)
            : keyed;
        const { size } = world.sites.seenAt(role);
        const inlined = size === 0 ? undefined : this.inline(target, receiver, callee, args, isKnown ? 1 : size);
        return inlined ?? b.call(b.module.declare(symbol, gcPtr, params), words(callee));
      };
    };
    return this.#speculate(role, keyed, shortcut, (statepointId) =>
      b.call(functionType(gcPtr, params), words(keyed), { statepointId, patchBytes: SITE_BYTES }),
    );
  }

  #speculate(role: CacheRole, subject: Word, shortcut: Shortcut, site: (id: number) => Word): Result {
    const { b, plan, facts, values, model } = this.w;
    const { sites } = this.w.world;
    this.w.at(role.node.line);
    if (plan.tier === 1) return site(sites.add(role));
    const fact = facts.about(subject);
    const known = fact?.kind === "number" ? undefined : fact;
    const sure = known && shortcut(known, true);
    if (sure !== undefined) return sure();

    const seen = [...sites.seenAt(role)].filter((meaning) => known === undefined || mayBecome(known, meaning));
    const cases = seen.length > MOST_GUARDS ? [undefined] : seen.map((meaning) => shortcut(meaning, false));
    if (cases.includes(undefined)) return site(sites.add(role));
    return b.join(gcPtr, (done) => {
      const guard = () => {
        const header = b.load(i32, subject);
        for (const [i, meaning] of seen.entries()) {
          const matches = b.eq(header, model.headerOf(meaning));
          b.if(i === seen.length - 1 ? b.likely(matches) : matches, () =>
            facts.within(() => {
              facts.learn(subject, meaning);
              done(values.box((cases[i] as () => Result)()));
            }),
          );
        }
      };
      if (seen.length > 0 && (role.isObject || known !== undefined)) guard();
      else if (seen.length > 0) b.if(b.likely(values.isObject(subject)), guard);
      plan.successor.count(b);
      return site(sites.add({ ...role, isRare: true }));
    });
  }

  /** `anyregcc` spills nothing. But it takes longer to give a cache, as each such site has registers of its own. */
  #patchpoint(id: number) {
    return { id, bytes: SITE_BYTES, convention: this.w.plan.tier === 1 ? "ccc" : "anyregcc" } as const;
  }

  #store(object: Word, access: Access, value: Result): Word {
    const { b, values, world } = this.w;
    if ("offset" in access) {
      this.w.store(this.#addressOf(object, access), value);
      if (access.newKey !== undefined) b.store(object, b.constant(i32, access.newKey));
    } else {
      world.support.call(b, "addField", [object, values.box(value), access.constant]);
    }
    return b.constant(gcPtr, NIL);
  }

  #addressOf(object: Word, { via, offset }: FieldAccess): Word {
    const { b } = this.w;
    return b.offset(via === undefined ? object : b.load(gcPtr, b.offset(object, via)), offset);
  }
}

function mayBecome(earlier: Meaning, later: Meaning): boolean {
  if (earlier.kind !== "instance" || later.kind !== "instance") return earlier === later;
  return earlier.of === later.of && earlier.fields.every((name, i) => name === later.fields[i]);
}
