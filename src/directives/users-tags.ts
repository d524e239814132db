// Runs the lowerings that users register. They work through the builder, so the compile path has this only as a hook.

import { runCallback } from "../ir/builder/arguments.js";
import { Emitter } from "../ir/builder/emitter.js";
import { ModuleBuilder } from "../ir/builder/module.js";
import type { IrFunction } from "../ir/function.js";
import type { IrModule } from "../ir/module.js";
import type { RemarkListener } from "../ir/remarks.js";
import { isUsersTag, remarkOnDropping } from "./lower.js";
import { loweringOf } from "./registry.js";
import { viewRegions } from "./views.js";

export function lowerUsersTags(module: IrModule, fn: IrFunction, onRemark: RemarkListener): boolean {
  const builder = new ModuleBuilder(module);
  let changed = false;
  builder.isBeingLowered = true;
  try {
    for (const [entry, region] of viewRegions(new Emitter(builder, fn))) {
      for (const directive of region.directives.filter(({ tag }) => isUsersTag(tag))) {
        const lower = loweringOf(directive.tag);
        if (lower === undefined) onRemark(remarkOnDropping(module, fn, entry, directive.tag));
        else runCallback("what a directive is lowered to", lower, directive);
        changed ||= lower !== undefined;
      }
    }
  } finally {
    builder.isBeingLowered = false;
  }
  return changed;
}
