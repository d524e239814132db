// A function's IR after each stage, with what the stage changed.
import type { StageDump } from "../stages.js";
import { type Html, html } from "./html.js";
import { type DiffLine, diffLines } from "./line-diff.js";

/** A stage that keeps less of the lines than this has changed their language, and marks would hide the result. */
const LEAST_SHARE_KEPT = 0.2;

export function stagePanel(key: string, dumps: readonly StageDump[]): Html {
  if (dumps.length === 0) {
    return html`<p class="note">No stages were recorded. To see the IR, compile with a StageRecorder and pass it on.</p>`;
  }
  const tabs: Html[] = [];
  const panels: Html[] = [];
  let lastIr: string | undefined;
  for (const [index, { stage, milliseconds, text, isIr }] of dumps.entries()) {
    const previous = isIr ? lastIr : undefined;
    if (isIr) lastIr = text;
    const time = `${milliseconds.toFixed(3)} ms`;
    if (text === previous) {
      tabs.push(html`<button disabled title="${time}, no change">${stage}</button>`);
      continue;
    }
    const id = `${key}-stage${index}`;
    tabs.push(html`<button aria-controls="${id}" title="${time}">${stage}</button>`);
    panels.push(html`<pre id="${id}" class="ir" hidden>${markChanges(previous, text).map(lineMarkup)}</pre>`);
  }
  return html`<nav class="tabs stages" aria-label="Stages">${tabs}</nav><div class="scroll">${panels}</div>`;
}

function markChanges(previous: string | undefined, text: string): DiffLine[] {
  const lines = text.trimEnd().split("\n");
  const diff = diffLines(previous?.trimEnd().split("\n") ?? lines, lines);
  const kept = diff.filter(({ change }) => change === "same").length;
  return kept >= lines.length * LEAST_SHARE_KEPT ? diff : lines.map((line) => ({ change: "same", text: line }));
}

function lineMarkup({ change, text }: DiffLine): Html | string {
  if (change === "same") return `${text}\n`;
  return change === "added" ? html`<ins>${text}\n</ins>` : html`<del>${text}\n</del>`;
}
