import { irOf, type ModuleBuilder } from "../../ir/builder/module.js";
import type { SymbolId } from "../../ir/symbols.js";
import { hostFeatures } from "../../runtime/addon.js";
import { compile } from "../../runtime/compile.js";
import { createEntry, type Entry } from "../../runtime/entries.js";
import { type Imports, Linker, type Resolver } from "../../runtime/linker.js";
import type { Callee, LoadedModule } from "../../runtime/loaded-module.js";

/** With a linker of its own, so that its names stay out of the user's runtime. */
export function loadPrivately(module: ModuleBuilder, imports: Imports = {}, resolver?: Resolver): LoadedModule {
  const { object } = compile(irOf(module), { optimize: 2, features: hostFeatures() });
  const linker = new Linker();
  if (resolver !== undefined) linker.resolvers.push(resolver);
  return linker.load([{ object, source: undefined }], imports)[0];
}

/** The exported functions, by name. */
export function entriesOf<Entries = Record<string, Entry>>(loaded: LoadedModule): Entries {
  const entryOf = (id: SymbolId) => [loaded.symbolAt(id).name, createEntry(loaded.calleeOf(id) as Callee)];
  return Object.fromEntries(Array.from(loaded.object.symbols.exported, entryOf));
}
