// What a site may call, and how to tell that an address is the start of such code.

import { createRequire } from "node:module";
import { ModuleSymbol } from "../ir/builder/symbols.js";
import { conventionsClash, mayHaveOtherConventions, type Signature, withConvention } from "../ir/signature.js";
import { isComposite } from "../ir/types.js";
import { partsOfSignature } from "../runtime/adapters.js";
import { widestOf } from "../runtime/agreement.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import { moduleOf } from "../runtime/loaded-module.js";
import { addressOfPointer } from "../runtime/memory.js";
import { findSystemSymbol } from "../runtime/system-symbols.js";
import type { CompiledFunction, CompiledSite } from "../x64/object.js";
import type { ObjectSymbol } from "../x64/symbol-table.js";
import type { SiteContract } from "./contract.js";

/** An address, a Buffer that points at code, or a JS function that takes the site's arguments and gives its result. */
export type CallTarget = bigint | Uint8Array | ((...args: never[]) => unknown);

/** As a destination: the address is in the site's spare register. */
export const COMPUTED = Symbol("computed target");

/** Code that follows the site's own convention, and so is called with no bridge. `blocks` keep it alive. */
export class Entry {
  constructor(
    readonly address: number,
    readonly blocks: readonly CodeBlock[],
  ) {}
}

export class OwnStub extends Entry {
  constructor(block: CodeBlock) {
    super(block.address, [block]);
  }
}

export type Destination = CallTarget | Entry | typeof COMPUTED;

const NEVER_RETURN = [
  "abort",
  "exit",
  "_exit",
  "_Exit",
  "quick_exit",
  "longjmp",
  "_longjmp",
  "siglongjmp",
  "pthread_exit",
];

/** Pairs of start and end, from the last time that an address was in none of them. */
let executableRanges: (readonly [number, number])[] = [];

export function addressOfTarget(target: unknown): number {
  if (typeof target === "bigint") {
    const address = Number(target);
    if (address < 0 || address >= 2 ** 64) throw new RangeError(`${target} is not an address`);
    return address;
  }
  if (target instanceof Uint8Array) return Number(addressOfPointer(target));
  if (target instanceof ModuleSymbol)
    throw new TypeError(`@${target.name} may be compiled many times: give code.addressOf(it) as the target`);
  throw new TypeError(
    `a target is a bigint address, a function or a Buffer, not ${target === null ? null : typeof target}`,
  );
}

/** Refuses an address that is not the start of code. Returns its block when it is in the code heap. */
export function checkEntry(contract: SiteContract, address: number): CodeBlock | undefined {
  const heap = codeHeap();
  const block = heap.blockAt(address);
  const module = moduleOf(block);
  let fault: string | undefined;
  if (block === undefined) {
    if (heap.contains(address)) fault = "is in unused memory, or in code that has been disposed of";
    else if (!isExecutable(address)) fault = "is not in executable memory";
  } else if (module === undefined) {
    if (address !== block.address) fault = "is in the middle of a stub";
  } else if (module.isDisposed) {
    fault = "is in code that has been disposed of";
  } else if (module.functionAt(address)?.offset !== address - module.textAddress) {
    fault = "is not the start of a function";
  }
  if (fault !== undefined) throw contract.refuse(`the target 0x${address.toString(16)} ${fault}`);
  return block;
}

/** The function of a module that starts at the address. */
function functionAt(address: number): { readonly fn: CompiledFunction; readonly symbol: ObjectSymbol } | undefined {
  const module = moduleOf(codeHeap().blockAt(address));
  const fn = module?.functionAt(address);
  return module && fn && { fn, symbol: module.symbolAt(fn.symbol) };
}

/** The site's signature as the function at the address expects it, if that is known and is another. */
export function expectedSignature(
  { signature, declaredSignature }: CompiledSite,
  address: number,
): Signature | undefined {
  const declared = declaredSignature ?? signature;
  const hasVectors = isComposite(declared.result) || declared.params.some(isComposite);
  const symbol = hasVectors || mayHaveOtherConventions() ? functionAt(address)?.symbol : undefined;
  if (symbol === undefined) return undefined;
  const { convention, result, params } = symbol.signature as Signature;
  // A target need not have all the site's arguments, and then says nothing of their registers.
  const parts =
    hasVectors && (isComposite(result) || params.some(isComposite))
      ? partsOfSignature(declared, widestOf(symbol))
      : signature;
  const expected = conventionsClash(signature.convention, convention) ? withConvention(parts, convention) : parts;
  return expected === signature ? undefined : expected;
}

/** Of code that Graft did not compile, only a few functions of the C library are known not to. */
export function mayReturn(address: number): boolean {
  return functionAt(address)?.fn.mayReturn ?? !NEVER_RETURN.some((name) => findSystemSymbol([], name) === address);
}

function isExecutable(address: number): boolean {
  const isListed = () => executableRanges.some(([start, end]) => address >= start && address < end);
  if (isListed()) return true;
  let maps: string;
  try {
    // As an import, node:fs would load its promises and streams at start-up.
    const { readFileSync }: typeof import("node:fs") = createRequire(import.meta.url)("node:fs");
    maps = readFileSync("/proc/self/maps", "latin1");
  } catch {
    // Without /proc there is no telling.
    return address !== 0;
  }
  executableRanges = Array.from(maps.matchAll(/^(\w+)-(\w+) ..x/gm), ([, start, end]) => [
    Number.parseInt(start, 16),
    Number.parseInt(end, 16),
  ]);
  return isListed();
}
