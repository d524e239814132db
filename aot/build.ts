// Makes the compiler's IR and its image in aot/out, and lists the files that they were made from.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildImage } from "./image/index.js";
import { translate } from "./translator/index.js";

export function build(root: URL): readonly string[] {
  const path = (name: string) => fileURLToPath(new URL(name, root));
  mkdirSync(path("aot/out"), { recursive: true });
  const { ir, files } = translate(path("src/wire/serve.ts"), "serve");
  writeFileSync(path("aot/out/compiler.ll"), ir);
  // A process that has the old image mapped must keep it.
  writeFileSync(path("aot/out/new.image"), buildImage(ir, path("aot/out")));
  renameSync(path("aot/out/new.image"), path("aot/out/compiler.image"));
  return files;
}
