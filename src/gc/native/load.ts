import { irOf, type ModuleBuilder } from "../../ir/builder/module.js";
import { hostFeatures } from "../../runtime/addon.js";
import { compile } from "../../runtime/compile.js";
import { type Imports, Linker, type Resolver } from "../../runtime/linker.js";
import type { LoadedModule } from "../../runtime/loaded-module.js";

/** With a linker of its own, so that its names stay out of the user's runtime. */
export function loadPrivately(module: ModuleBuilder, imports: Imports = {}, resolver?: Resolver): LoadedModule {
  const { object } = compile(irOf(module), { optimize: 2, features: hostFeatures() });
  const linker = new Linker();
  if (resolver !== undefined) linker.resolvers.push(resolver);
  return linker.load([{ object, source: undefined }], imports)[0];
}
