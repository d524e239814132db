// What each site of the compiled code is for. A site's id is its index here, which also leads back to its line.
import { InlineCaches } from "graft-jit/ic";
import type { ClassExpression, Fun, Program } from "./ast.js";
import { NOT_OBJECT_BITS } from "./values.js";

export interface Property {
  readonly name: string;
  /** Whether the receiver is sure to be an object, so that the cache need not test for that. */
  readonly isObject: boolean;
  readonly isSuper: boolean;
}

export type SiteRole =
  | { readonly kind: "fail"; readonly message: string }
  | { readonly kind: "class"; readonly declaration: ClassExpression }
  | { readonly kind: "call"; readonly count: number }
  | ({ readonly kind: "invoke"; readonly count: number } & Property)
  | ({ readonly kind: "get" | "set" } & Property);

const LONGEST_TRACE = 20;

export class Sites {
  readonly #all: { readonly fun: Fun; readonly line: number; readonly role?: SiteRole }[] = [];
  readonly #forValues: InlineCaches;
  readonly #forObjects: InlineCaches;

  constructor(
    readonly program: Program,
    enabled: boolean,
  ) {
    const key = { offset: 0, bits: 32 } as const;
    this.#forValues = new InlineCaches({ key, enabled, tag: { mask: NOT_OBJECT_BITS, value: 0 } });
    this.#forObjects = new InlineCaches({ key, enabled });
  }

  add(fun: Fun, line: number, role?: SiteRole): number {
    return this.#all.push({ fun, line, role }) - 1;
  }

  roleOf(id: bigint): SiteRole | undefined {
    return this.#all[Number(id)]?.role;
  }

  cachesFor(role: SiteRole): InlineCaches {
    return "isObject" in role && role.isObject ? this.#forObjects : this.#forValues;
  }

  bytesFor(role: SiteRole): number {
    const caches = this.cachesFor(role);
    if (role.kind === "set") return caches.bytesToReserve("store", { newKey: true, result: true });
    return caches.bytesToReserve(role.kind === "get" ? "load" : "call");
  }

  /** Ids that are not ours, as in the support functions, are left out. */
  trace(ids: readonly (bigint | undefined)[]): string[] {
    const sites = ids.flatMap((id) => this.#all[Number(id)] ?? []);
    const lines = sites.map(({ fun, line }) => `[line ${line}] in ${fun.name}${fun.kind === "script" ? "" : "()"}`);
    return lines.length > LONGEST_TRACE ? [...lines.slice(0, LONGEST_TRACE), "..."] : lines;
  }

  statistics(): Record<string, number> {
    const [first, second] = [this.#forValues.statistics(), this.#forObjects.statistics()];
    return Object.fromEntries(Object.entries(first).map(([name, count]) => [name, count + second[name as "misses"]]));
  }
}
