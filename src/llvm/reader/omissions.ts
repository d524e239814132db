import type { IrModule } from "../../ir/module.js";
import { type Kind, rowOf, Verdict } from "./langref.js";

/** Leaves a remark for the compilation if the word's row asks for one. Each word gets one in a module. */
export function noteOmission(module: IrModule, kind: Kind, word: string, name: string, offset: number): void {
  const row = rowOf(kind, word);
  if (row?.verdict === Verdict.Remarked) omit(module, word, row.note, name, offset);
}

export function omit(module: IrModule, tag: string, consequence: string, name: string, offset: number): void {
  if (module.omissions.has(tag)) return;
  module.omissions.set(tag, { name, position: offset + 1, message: `${tag} is not obeyed: ${consequence}` });
}
