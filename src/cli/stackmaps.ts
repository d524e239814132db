import { readDraftStackMap } from "../stackmap/draft.js";
import { formatStackMap } from "../stackmap/format.js";
import { functionsWithSites, stackMapOf } from "../stackmap/from-object.js";
import type { StackMap } from "../stackmap/model.js";
import { readStackMaps } from "../stackmap/version3.js";
import { isElf } from "../tools/elf/reader.js";
import { readElfStackMaps } from "../tools/elf/stack-maps.js";
import type { ObjectCode } from "../x64/object.js";
import type { Command, Invocation } from "./arguments.js";
import { Compilation } from "./compilation.js";
import { blaming, ExitStatus } from "./failure.js";
import { displayName, print, readInput } from "./io.js";

/** A bare section begins with its version. No text begins with so low a byte, other than the zero of UTF-16. */
const SECTION_VERSIONS = [1, 2, 3];

export const stackmaps: Command = {
  name: "stackmaps",
  usage: "[OPTIONS] FILE",
  summary: "Print the stack map records of a .ll file, an ELF file or a bare section.",
  options: ["json", "draft", "optimize", "cpu"],
  run(invocation) {
    const [file] = invocation.files;
    const maps = blaming(displayName(file), () => mapsIn(file, invocation));
    print(invocation.has("json") ? JSON.stringify(maps, toJson, 2) : toText(maps));
    return ExitStatus.Success;
  },
};

function mapsIn(file: string, invocation: Invocation): StackMap[] {
  const bytes = readInput(file);
  if (invocation.has("draft")) return [readDraftStackMap(bytes)];
  if (isElf(bytes)) return readElfStackMaps(bytes);
  if (SECTION_VERSIONS.includes(bytes[0])) return readStackMaps(bytes);
  return mapsOfObject(new Compilation(invocation).compileForLinker(file, bytes).object);
}

/** The same as the object's ELF file would give. */
function mapsOfObject(object: ObjectCode): StackMap[] {
  if (object.sites.length === 0) return [];
  const map = stackMapOf(object, (fn) => BigInt(fn.offset));
  const names = [...functionsWithSites(object).keys()].map((fn) => object.symbols.at(fn.symbol)?.name);
  return [{ ...map, functions: map.functions.map((fn, index) => ({ ...fn, name: names[index] })) }];
}

function toJson(_key: string, value: unknown): unknown {
  return typeof value === "bigint" ? String(value) : (value ?? null);
}

function toText(maps: readonly StackMap[]): string {
  if (maps.length === 0) return "no stack maps";
  const heading = (index: number) => (maps.length > 1 ? `stack map ${index + 1} of ${maps.length}\n\n` : "");
  return maps.map((map, index) => heading(index) + formatStackMap(map)).join("\n\n");
}
