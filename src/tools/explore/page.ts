// One page that needs no other file: a list of functions, and for each its IR, its machine code and its sites.
import { printable } from "../../stackmap/format.js";
import type { CompiledSite } from "../../x64/object.js";
import type { CodeImage } from "../listing/image.js";
import { hexBytes, Lister } from "../listing/lines.js";
import { siteTitle } from "../listing/site-values.js";
import { functionSummary } from "../listing/text.js";
import type { StageRecorder } from "../stages.js";
import { type Html, html, trusted } from "./html.js";
import { SCRIPT } from "./script.js";
import { instructionText, sitePanel } from "./site-panel.js";
import { stagePanel } from "./stage-panel.js";
import { STYLE } from "./style.js";

/** The page can load nothing and send nothing. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

export interface ExploreOptions {
  readonly title?: string;
  /** The recorder that the code was compiled with. Without one the page has no IR. */
  readonly stages?: StageRecorder;
}

/** `compiled` is live code as it was before any patch. */
export function renderPage(image: CodeImage, compiled: CodeImage | undefined, options: ExploreOptions): string {
  const { functions, sites } = image.object;
  const lister = new Lister(image);
  const compiledLister = compiled && new Lister(compiled);
  const title = options.title ?? "Compiled code";
  const totals = [count(functions.length, "function"), count(image.text.length, "byte"), count(sites.length, "site")];
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title} · Graft</title>
<style>${trusted(STYLE)}</style>
</head>
<body>
<aside>
<h1><small>Graft</small>${title}</h1>
<p class="note">${totals.join(" · ")}</p>
<input type="search" id="filter" placeholder="Filter functions" aria-label="Filter functions">
<nav class="tabs functions" aria-label="Functions">${functions.map((_, index) => functionTab(lister, index))}</nav>
</aside>
<main>${functions.map((_, index) => functionView(index, lister, compiledLister, options.stages))}</main>
<script>${trusted(SCRIPT)}</script>
</body>
</html>
`.markup;
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

function functionTab(lister: Lister, index: number): Html {
  const { symbol, size } = lister.image.object.functions[index];
  const sites = lister.sitesOf(index).length;
  const details = `${size} B${sites > 0 ? ` · ${count(sites, "site")}` : ""}`;
  return html`<button aria-controls="f${index}"${sites > 0 && html` class="has-sites"`}><span>${lister.symbolName(symbol)}</span><small>${details}</small></button>`;
}

function functionView(index: number, lister: Lister, compiled: Lister | undefined, stages?: StageRecorder): Html {
  const { functions, symbols } = lister.image.object;
  const fn = functions[index];
  const name = symbols.nameAt(fn.symbol);
  const key = `f${index}`;
  const sites = lister.sitesOf(index);
  const panels = sites.map(
    (site, i) => html`<div id="${key}-site${i}" class="site" hidden>${sitePanel(site, lister, compiled)}</div>`,
  );
  return html`<article id="${key}" hidden>
<header><h2>${printable(name)}</h2><p class="note">${functionSummary(fn)}</p></header>
<div class="panes">
<section class="ir-pane"><h3>IR after each stage</h3>${stagePanel(key, stages?.dumpsOf(name) ?? [])}</section>
<section><h3>Machine code</h3><div class="scroll"><table class="code tabs">${codeRows(key, lister, index)}</table></div></section>
${sites.length > 0 && html`<section class="scroll sites">${panels}</section>`}
</div>
</article>`;
}

function codeRows(key: string, lister: Lister, index: number): Html[] {
  const { image } = lister;
  const { offset: start } = image.object.functions[index];
  const sites = lister.sitesOf(index);
  const rows: Html[] = [];
  let next = 0;
  let current: CompiledSite | undefined;
  const openSites = (offset: number) => {
    for (; next < sites.length && sites[next].offset <= offset; next++) {
      current = sites[next];
      const badge = image.isPatched(current) && html` <span class="badge">patched</span>`;
      const button = html`<button aria-controls="${key}-site${next}">${siteTitle(current)}${badge}</button>`;
      rows.push(html`<tr class="in-site"><td colspan="3">${button}</td></tr>`);
    }
  };
  for (const line of lister.functionLines(index)) {
    if (line.label !== undefined) rows.push(html`<tr class="label"><td colspan="3">${line.label}:</td></tr>`);
    if (line.position !== undefined) rows.push(html`<tr class="position"><td colspan="3">${line.position}</td></tr>`);
    openSites(line.offset);
    const isInSite = current !== undefined && line.offset < current.offset + current.size;
    const address = (image.base + BigInt(line.offset)).toString(16);
    const distance = (line.offset - start).toString(16).padStart(3, "0");
    rows.push(html`<tr${isInSite && html` class="in-site"`}><th title="0x${address}">${distance}</th>
<td>${instructionText(line)}</td><td class="bytes">${hexBytes(line.bytes)}</td></tr>`);
  }
  openSites(Number.POSITIVE_INFINITY);
  return rows;
}
