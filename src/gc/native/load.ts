import type { Compilation } from "../../compiler.js";
import { irOf, type ModuleBuilder } from "../../ir/builder/module.js";
import type { SymbolId } from "../../ir/symbols.js";
import { hostFeatures } from "../../runtime/addon.js";
import { compile, conclude } from "../../runtime/compile.js";
import { createEntry, type Entry } from "../../runtime/entries.js";
import { type Imports, Linker, type Resolver } from "../../runtime/linker.js";
import type { Callee, LoadedModule } from "../../runtime/loaded-module.js";
import { askNativeCompiler, requestOf } from "../../runtime/native-compiler.js";
import { Feature } from "../../x64/features.js";

/** A module that is the same in every process and for every heap, so that the package can come with its code. */
export interface FixedModule {
  readonly name: string;
  build(): ModuleBuilder;
}

/** In the built package: see scripts/loader.js. */
const { keptCode } = import.meta as { keptCode?: <Made>(name: string, make: () => Made) => Made | ArrayBuffer };

/** With a linker of its own, so that its names stay out of the user's runtime. */
export function loadPrivately(
  module: ModuleBuilder | FixedModule,
  imports: Imports = {},
  resolver?: Resolver,
): LoadedModule {
  const { object } =
    "build" in module ? compileFixed(module) : compile(irOf(module), { optimize: 2, features: hostFeatures() });
  const linker = new Linker();
  if (resolver !== undefined) linker.resolvers.push(resolver);
  return linker.load([{ object, source: undefined }], imports)[0];
}

function compileFixed({ name, build }: FixedModule): Compilation {
  const options = { optimize: 2, features: Feature.Baseline } as const;
  const input = () => irOf(build());
  if (keptCode === undefined) return compile(input(), options);
  return conclude(
    keptCode(name, () => askNativeCompiler(requestOf(input(), options))),
    input,
    options,
  );
}

/** The exported functions, by name. */
export function entriesOf<Entries = Record<string, Entry>>(loaded: LoadedModule): Entries {
  const entryOf = (id: SymbolId) => [loaded.symbolAt(id).name, createEntry(loaded.calleeOf(id) as Callee)];
  return Object.fromEntries(Array.from(loaded.object.symbols.exported, entryOf));
}
