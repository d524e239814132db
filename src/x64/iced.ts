import { createRequire } from "node:module";
import type * as Iced from "iced-x86";

let loaded: typeof Iced | undefined;

/** The decoder behind listings and patch checks. It is slow to load, so nothing loads it before it is needed. */
export function loadIced(): typeof Iced {
  loaded ??= createRequire(import.meta.url)("iced-x86") as typeof Iced;
  return loaded;
}
