// Operations on 128-bit vectors.
import type { Value } from "../../ir/graph.js";
import type { Selector } from "./selector.js";

export function selectVector({ module, fn }: Selector, value: Value): void {
  throw module.error("ERR_UNSUPPORTED", "no instruction for this vector operation", fn, value);
}
