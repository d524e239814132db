import type { Source } from "../../ir/source.js";
import { type CompiledSite, type ObjectCode, SectionKind } from "../../x64/object.js";

/** Code to show: an object as the back end left it, or as it now is in memory. */
export interface CodeImage {
  readonly object: ObjectCode;
  /** Gives live values their names. */
  readonly source: Source | undefined;
  /** The address of the text section. */
  readonly base: bigint;
  readonly text: Uint8Array;
  /** Whether a site differs from what was compiled, so that its relocations no longer describe it. */
  isPatched(site: CompiledSite): boolean;
  /** Names an address outside the object. */
  nameOf(address: bigint): string | undefined;
}

export function imageOfObject(object: ObjectCode, source?: Source, base = 0n): CodeImage {
  const { bytes, size } = object.sections[SectionKind.Text];
  return { object, source, base, text: bytes.subarray(0, size), isPatched: () => false, nameOf: () => undefined };
}
