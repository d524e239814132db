// Thread-local variables. Those of a module or a library form one block, of which native/thread-locals.cc gives each
// thread a copy. The address of such a symbol is that of its initial value, and code reaches it through a descriptor.
import { GraftError } from "../errors.js";
import { SymbolTrait } from "../ir/symbols.js";
import type { ObjectSymbol } from "../x64/object.js";
import { addon } from "./addon.js";
import { codeHeap } from "./code-heap.js";
import { moduleOf } from "./loaded-module.js";

/** The resolver's argument for a weak declaration that nothing defines. */
const MISSING = 0n;

export function isThreadLocal({ traits }: ObjectSymbol): boolean {
  return (traits & SymbolTrait.ThreadLocal) !== 0;
}

/** For an address among a module's initial values, the resolver's argument: the block's number above the offset. */
function argumentInModule(address: number): bigint | undefined {
  const block = moduleOf(codeHeap().dataBlockAt(address))?.threadBlock;
  if (block === undefined || address < block.start || address >= block.start + block.size) return undefined;
  return (BigInt(block.number) << 32n) | BigInt(address - block.start);
}

/** What the descriptor of a thread-local symbol holds, given what the symbol was linked to. */
export function resolverArgument({ name }: ObjectSymbol, address: number): bigint {
  if (address === 0) return MISSING;
  const argument = argumentInModule(address) ?? addon().findLibraryThreadLocal(address);
  if (argument !== undefined) return argument;
  throw new GraftError("ERR_LINK", `@${name} is declared thread_local, but its definition is not`);
}

/** Refuses an ordinary symbol that was linked to a module's thread-local variable. */
export function checkShared({ name }: ObjectSymbol, address: number): void {
  if (argumentInModule(address) === undefined) return;
  throw new GraftError("ERR_LINK", `@${name} is defined thread_local, but its declaration is not`);
}

/** The address that the calling thread knows a symbol by. */
export function addressOnThisThread(name: string, address: number): bigint {
  const argument = argumentInModule(address);
  const own = argument === undefined ? address : addon().addressOfThreadLocal(argument);
  if (own === 0) throw new GraftError("ERR_LIMIT", `there is no memory for this thread's copy of @${name}`);
  return BigInt(own);
}
