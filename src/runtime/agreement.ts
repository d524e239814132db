// Whether a symbol is what the module that is linked to it takes it for.

import { GraftError } from "../errors.js";
import type { RemarkListener } from "../ir/remarks.js";
import { canCall, conventionsClash, passesAsC, type Signature, signatureText } from "../ir/signature.js";
import { SymbolTrait } from "../ir/symbols.js";
import { XMM_BITS, YMM_BITS } from "../x64/features.js";
import type { ObjectSymbol } from "../x64/object.js";

/** `definition` is undefined for code that Graft did not compile. */
export function checkAgreement(
  symbol: ObjectSymbol,
  definition: ObjectSymbol | undefined,
  onRemark: RemarkListener,
): void {
  const { name, signature } = symbol;
  if (definition === undefined) {
    if (symbol.traits & SymbolTrait.TakesWideVectors) throw refuseWideVectors(name);
  } else if (signature !== undefined) {
    const actual = definition.signature;
    if (actual !== undefined && (canCall(signature, actual) || isUnprototyped(signature, actual))) return;
    const found = actual === undefined ? "a variable" : signatureText(actual);
    const message = `it is declared as ${signatureText(signature)}, but is linked to ${found}`;
    // Such a call would destroy registers that its caller counts on.
    if (actual !== undefined && conventionsClash(signature.convention, actual.convention))
      throw new GraftError("ERR_LINK", `@${name} has two conventions: ${message}`);
    onRemark({ tag: "signature", functionName: name, line: undefined, message });
  }
}

/** The width of the vector registers in which a function's arguments and results are passed. */
export function widestOf({ traits }: ObjectSymbol): number {
  return traits & SymbolTrait.UsesYmm ? YMM_BITS : XMM_BITS;
}

/** For a weak or common definition that keeps its own storage or code, although the name has another. */
export function remarkOnDivision({ name }: ObjectSymbol, onRemark: RemarkListener): void {
  const message =
    "another module's definition is smaller, has another signature or differs in being thread-local, so this module keeps its own";
  onRemark({ tag: "signature", functionName: name, line: undefined, message });
}

export function refuseWideVectors(name: string): GraftError {
  return new GraftError(
    "ERR_UNSUPPORTED",
    `passing a vector wider than 128 bits, or 256 where both sides have AVX, to or from the outside function @${name} is not supported; pass a pointer to it`,
  );
}

/** C's `int f();` says nothing of the parameters. */
function isUnprototyped(declared: Signature, actual: Signature): boolean {
  return declared.fixedCount === 0 && declared.result === actual.result && passesAsC(actual.convention);
}
