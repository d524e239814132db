// From the translator's IR to an image: compiles it with the JS build, links it, and runs it once to make its tables.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compileToObject } from "../../src/compiler.js";
import { addon, type CompilerImage } from "../../src/runtime/addon.js";
import { Feature } from "../../src/x64/features.js";
import { imageFile } from "./file.js";
import { type Linked, link } from "./link.js";

interface Run {
  readonly image: CompilerImage;
  /** The variables and the tables. */
  readonly words: BigUint64Array;
}

/** `folder` is for a file that will be mapped as code, which the system's temporary folder may forbid. */
export function buildImage(ir: string, folder = tmpdir()): Buffer {
  const linked = link(compileToObject(ir, { optimize: 2, features: Feature.Baseline }).object);
  const scratch = mkdtempSync(join(folder, "image-"));
  try {
    const path = join(scratch, "without-tables");
    writeFileSync(path, imageFile(linked, "makeTables", false));
    return imageFile(withTables(linked, makeTables(linked, path), makeTables(linked, path)), "run", true);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

function makeTables({ variablesStart, tablesStart, functions }: Linked, path: string): Run {
  const image = addon().openCompiler(path);
  if (typeof image === "string") throw new Error(`cannot map the image: ${image}`);
  const reply = addon().runCompiler(image, new Int32Array(0), new Uint8Array(0), 0);
  if (!(reply instanceof ArrayBuffer)) {
    const culprit = functions.findLast(({ offset }) => offset <= reply.offset)?.name ?? "a function that throws";
    throw new Error(`making the compiler's tables failed in ${culprit}`);
  }
  const bytes = new Uint8Array(tablesStart - variablesStart + new Int32Array(reply)[0]);
  addon().read(image.address + variablesStart, bytes);
  return { image, words: new BigUint64Array(bytes.buffer) };
}

/** The runs were at two addresses, so the words in which they differ are the pointers. */
function withTables(linked: Linked, first: Run, second: Run): Linked {
  const relocations = [...linked.relocations];
  const words = first.words.map((word, index) => {
    if (word === second.words[index]) return word;
    const offset = word - BigInt(first.image.address);
    if (offset !== second.words[index] - BigInt(second.image.address)) {
      throw new Error("a table depends on where it is in memory, as a Map with objects for keys does");
    }
    relocations.push(linked.variablesStart + 8 * index);
    return offset;
  });
  const bytes = Buffer.concat([linked.bytes.subarray(0, linked.variablesStart), new Uint8Array(words.buffer)]);
  return { ...linked, bytes, relocations };
}
