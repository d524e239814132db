import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { updateImage } from "../../scripts/image.js";
import { bundleSource } from "./source-bundle.js";

export async function setup() {
  updateImage();
  // For what is built once and used by many test files.
  const folder = mkdtempSync(join(tmpdir(), "graft-run-"));
  process.env.GRAFT_TEST_FOLDER = folder;
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  await bundleSource(folder);
}
