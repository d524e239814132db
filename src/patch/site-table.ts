// The sites of one module. Each is made when first asked for, as most statepoints never are.
import { checkId } from "../ir/builder/arguments.js";
import { Convention } from "../ir/signature.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { Site } from "./site.js";
import { expectedSignature } from "./targets.js";

export class SiteTable {
  readonly #module: LoadedModule;
  readonly #sites: Site[] = [];
  #byId: Map<bigint, number[]> | undefined;

  /** Make it once the module is linked and before any of its code runs. */
  constructor(module: LoadedModule) {
    this.#module = module;
    module.object.sites.forEach((site, index) => {
      const { kind, convention, hasCall, targetSymbol } = site;
      if (!hasCall || kind !== "patchpoint") return;
      const clashes =
        targetSymbol !== undefined && expectedSignature(site, module.addressOf(targetSymbol)) !== undefined;
      if (convention === Convention.AnyReg || clashes) this.at(index).patcher.link();
    });
  }

  /** The site that `object.sites[index]` describes. */
  at(index: number): Site {
    this.#sites[index] ??= new Site(this.#module, index);
    return this.#sites[index];
  }

  /** In order of address: all sites, or those with the id. */
  list(id?: bigint | number): Site[] {
    this.#module.assertLive();
    if (id === undefined) return this.#module.object.sites.map((_, index) => this.at(index));
    this.#byId ??= this.#indexIds();
    return this.#byId.get(checkId(id))?.map((index) => this.at(index)) ?? [];
  }

  /** The statepoints that reserve bytes and still hold only nops. */
  unpatchedStatepoints(): Site[] {
    this.#module.assertLive();
    return this.#module.object.sites.flatMap(({ kind, hasCall }, index) =>
      kind === "statepoint" && !hasCall && !this.at(index).isPatched ? this.at(index) : [],
    );
  }

  #indexIds(): Map<bigint, number[]> {
    const byId = new Map<bigint, number[]>();
    this.#module.object.sites.forEach(({ id }, index) => {
      const indices = byId.get(id);
      if (indices === undefined) byId.set(id, [index]);
      else indices.push(index);
    });
    return byId;
  }
}
