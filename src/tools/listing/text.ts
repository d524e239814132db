// Listings as text. A site's bytes have a bar beside them, under a heading that says where its values are:
//
//   ┌ patchpoint 7, 5 bytes
//   │   live 0  i64 %sum  rbx
//   │ 001b  0f 1f 44 00 00  nop
//   └
import { nameOf, type SymbolName } from "../../ir/builder/symbols.js";
import { formatLiveOuts, formatLocation } from "../../stackmap/format.js";
import type { CompiledFunction, CompiledSite } from "../../x64/object.js";
import { registerName } from "../../x64/registers.js";
import type { CodeImage } from "./image.js";
import { hexBytes, type Line, Lister } from "./lines.js";
import { siteTitle, siteValues } from "./site-values.js";

const BYTES_COLUMN = 30;
const MNEMONIC_COLUMN = 7;

export interface ListingOptions {
  /** List only the functions with these names. */
  readonly functions?: readonly SymbolName[];
  /** False leaves out addresses and bytes, so that two listings can be compared. */
  readonly bytes?: boolean;
}

export function listImage(image: CodeImage, options: ListingOptions = {}): string {
  const lister = new Lister(image);
  const { functions, symbols } = image.object;
  const names = functions.map((fn) => symbols.nameAt(fn.symbol));
  if (options.functions !== undefined && !Array.isArray(options.functions))
    throw new TypeError("functions must be an array of names");
  const wanted = options.functions?.map((fn) => nameOf(fn));
  const missing = wanted?.find((name) => !names.includes(name));
  if (missing !== undefined) throw new RangeError(`no function named ${missing} was compiled`);
  const listed = [...names.keys()].filter((index) => wanted?.includes(names[index]) ?? true);
  return listed.map((index) => listFunction(lister, index, options)).join("\n\n");
}

export function listSite(image: CodeImage, site: CompiledSite, options: ListingOptions = {}): string {
  const lines = new Lister(image).siteLines(site).map((line) => `│ ${formatLine(image, line, options)}`);
  return [siteHeading(image, site), ...lines, "└"].join("\n");
}

/** As in `52 bytes, stack size 24, saves rbp, rbx`. */
export function functionSummary({ size, stackSize, savedRegisters }: CompiledFunction): string {
  const saves = savedRegisters.length > 0 ? `, saves ${savedRegisters.map(registerName).join(", ")}` : "";
  return `${size} bytes, stack size ${stackSize ?? "dynamic"}${saves}`;
}

function listFunction(lister: Lister, index: number, options: ListingOptions): string {
  const { image } = lister;
  const fn = image.object.functions[index];
  const sites = lister.sitesOf(index);
  const output = [`${lister.symbolName(fn.symbol)}:  ; ${functionSummary(fn)}`];
  let nextSite = 0;
  let openUntil: number | undefined;
  const closeSite = (offset: number) => {
    if (openUntil === undefined || openUntil > offset) return;
    output.push("└");
    openUntil = undefined;
  };
  const openSites = (offset: number) => {
    while (nextSite < sites.length && sites[nextSite].offset <= offset) {
      const site = sites[nextSite++];
      output.push(siteHeading(image, site));
      openUntil = site.offset + site.size;
      closeSite(offset);
    }
  };
  for (const line of lister.functionLines(index)) {
    if (line.label !== undefined) output.push(`${line.label}:`);
    if (line.position !== undefined) output.push(`${openUntil === undefined ? " " : "│"} ; ${line.position}`);
    openSites(line.offset);
    output.push(`${openUntil === undefined ? " " : "│"} ${formatLine(image, line, options)}`);
    closeSite(line.offset + line.bytes.length);
  }
  openSites(fn.offset + fn.size);
  return output.join("\n");
}

function siteHeading(image: CodeImage, site: CompiledSite): string {
  const values = siteValues(image.object, site, image.source);
  const labelWidth = values.reduce((width, { label }) => Math.max(width, label.length), 0);
  const descriptionWidth = values.reduce((width, { description }) => Math.max(width, description.length), 0);
  const lines = values.map(({ label, description, locations }) => {
    const columns = [label.padEnd(labelWidth), description.padEnd(descriptionWidth)].filter((text) => text !== "");
    return `│   ${columns.join("  ")}  ${locations.map(formatLocation).join(", ")}`;
  });
  if (site.liveOuts.length > 0) lines.push(`│   live-outs: ${formatLiveOuts(site.liveOuts)}`);
  return [`┌ ${siteTitle(site)}${image.isPatched(site) ? ", patched" : ""}`, ...lines].join("\n");
}

function formatLine(image: CodeImage, line: Line, options: ListingOptions): string {
  const instruction = `${line.mnemonic.padEnd(MNEMONIC_COLUMN)} ${line.operands}`.trimEnd();
  const text = line.comment === undefined ? instruction : `${instruction}  ; ${line.comment}`;
  if (options.bytes === false) return text;
  const address = (image.base + BigInt(line.offset)).toString(16).padStart(4, "0");
  return `${address}  ${hexBytes(line.bytes).padEnd(BYTES_COLUMN)} ${text}`;
}
