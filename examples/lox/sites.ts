// What each site of the compiled code is for, and what its caches have seen. A site's id is its index here.
import type { ClassExpression, Expression } from "./ast.js";
import type { Meaning } from "./model.js";

export interface CacheRole {
  /** "invoke" calls a method without binding it. */
  readonly kind: "get" | "set" | "call" | "invoke";
  readonly node: Expression;
  /** Of the property, and of the arguments, where there are any. */
  readonly name: string;
  readonly count: number;
  /** Whether the receiver is sure to be an object, so that nothing need test for that. */
  readonly isObject: boolean;
  readonly isSuper: boolean;
  /** In the second tier, it is reached only by what the guards before it do not expect. */
  readonly isRare?: boolean;
}

export type SiteRole = CacheRole | { readonly kind: "class"; readonly declaration: ClassExpression };

type Feedback = Map<Expression, Set<Meaning>>;

export class Sites {
  readonly #roles: SiteRole[] = [];
  readonly #seen: Record<CacheRole["kind"], Feedback> = {
    get: new Map(),
    set: new Map(),
    call: new Map(),
    invoke: new Map(),
  };

  add(role: SiteRole): number {
    return this.#roles.push(role) - 1;
  }

  /** Undefined for the id that every other call has. */
  roleOf(id: bigint): SiteRole | undefined {
    return this.#roles[Number(id)];
  }

  /** The hidden classes that have come to this place of the source, in any tier or inlined copy. */
  seenAt({ kind, node }: CacheRole): Set<Meaning> {
    const seen = this.#seen[kind].get(node) ?? new Set();
    this.#seen[kind].set(node, seen);
    return seen;
  }
}
