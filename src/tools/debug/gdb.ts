// Gives gdb, and the C++ unwinder, the names and unwind information of code for as long as it is in memory.
import type { Runtime } from "../../api/runtime.js";
import { addon } from "../../runtime/addon.js";
import type { CodeBlock } from "../../runtime/code-heap.js";
import type { LoadedModule } from "../../runtime/loaded-module.js";
import { type CodePoint, codePointAt } from "../../runtime/unwinder.js";
import { unwindingOf, writeEhFrame } from "../elf/eh-frame.js";
import { writeStubSymbolFile, writeSymbolFile } from "./symbol-file.js";
import { STUB_NAME, Watchers } from "./watch.js";

const watchers = new Watchers();

/** From now on gdb can break on the runtime's functions by name or line, and can show backtraces through them. */
export function enableGdb(runtime: Runtime): void {
  watchers.add(runtime, () => ({ onModule, onStub }));
}

function onModule({ object, sectionAddresses, textAddress, block }: LoadedModule): void {
  const ehFrame = writeEhFrame(object.functions.map(unwindingOf), BigInt(textAddress)).bytes;
  register(block, writeSymbolFile(object, sectionAddresses.map(BigInt), ehFrame), ehFrame);
}

function onStub(stub: CodeBlock): void {
  const { address, size } = stub;
  const rows = Array.from({ length: size }, (_, offset) => ({
    ...(codePointAt(address + offset, false) as CodePoint).rule,
    offset,
  }));
  const ehFrame = writeEhFrame([{ offset: 0, size, rows }], BigInt(address)).bytes;
  register(stub, writeStubSymbolFile(STUB_NAME, BigInt(address), size, ehFrame), ehFrame);
}

function register(block: CodeBlock, symbolFile: Uint8Array, ehFrame: Uint8Array): void {
  const registration = addon().registerDebugInfo(symbolFile, ehFrame);
  block.onFree(() => addon().unregisterDebugInfo(registration));
}
