// One site: its bytes as compiled and as they are now, and where its values are.
import { formatLocation, sizedRegisterName } from "../../stackmap/format.js";
import type { CompiledSite } from "../../x64/object.js";
import { isXmm, Register, toDwarf } from "../../x64/registers.js";
import { hexBytes, type Line, type Lister } from "../listing/lines.js";
import { type SiteValue, siteTitle, siteValues } from "../listing/site-values.js";
import { layOutFrame, type Occupant, occupantsOf } from "./frame-layout.js";
import { type Html, html } from "./html.js";

/** `compiled` lists the code before any patch, and is undefined for code that was never loaded. */
export function sitePanel(site: CompiledSite, now: Lister, compiled: Lister | undefined): Html {
  const { object, source } = now.image;
  const values = siteValues(object, site, source);
  const isPatched = now.image.isPatched(site);
  return html`<h3>${siteTitle(site)}${isPatched && html` <span class="badge">patched</span>`}</h3>
    <div class="compiled"><h4>As compiled</h4>${siteCode(site, compiled ?? now)}</div>
    ${compiled && html`<div class="now"><h4>Now</h4>${siteCode(site, now, compiled)}</div>`}
    ${values.length > 0 && html`<h4>Values</h4><table class="values">${values.map(valueRow)}</table>`}
    <h4>Frame</h4>${frameDrawing(site, now, values)}
    <h4>Registers <small>outlined ones are live-out: a patch must preserve them</small></h4>${registerGrid(site, values)}`;
}

export function instructionText({ mnemonic, operands, comment }: Line): Html {
  return html`<b>${mnemonic}</b> ${operands}${comment !== undefined && html` <i>; ${comment}</i>`}`;
}

/** Marks the bytes that differ from `earlier`. */
function siteCode(site: CompiledSite, lister: Lister, earlier?: Lister): Html {
  const rows = lister.siteLines(site).map((line) => {
    const bytes = Array.from(line.bytes, (byte, index) => {
      const text = hexBytes(Uint8Array.of(byte));
      const isChanged = earlier !== undefined && earlier.image.text[line.offset + index] !== byte;
      return isChanged ? html`<mark>${text}</mark> ` : `${text} `;
    });
    return html`<tr><td class="bytes">${bytes}</td><td>${instructionText(line)}</td></tr>`;
  });
  return rows.length > 0 ? html`<table class="site-code">${rows}</table>` : html`<p class="note">No bytes.</p>`;
}

function valueRow(value: SiteValue): Html {
  const places = value.locations.map(formatLocation).join(", ");
  return html`<tr><td>${chip(value)}</td><td>${value.description}</td><td>${places}</td></tr>`;
}

function chip({ role, label }: SiteValue): Html {
  return html`<span class="chip ${role}">${label}</span>`;
}

function frameDrawing(site: CompiledSite, lister: Lister, values: readonly SiteValue[]): Html {
  const rows = layOutFrame(lister.image.object.functions[site.functionIndex], values).map((row) => {
    const style = row.isGap ? "gap" : row.occupants.length > 0 ? "used" : "fixed";
    return html`<tr class="${style}"><th>${row.address}</th><td>${row.purpose}${row.occupants.map(inSlot)}</td></tr>`;
  });
  return html`<table class="frame">${rows}<tr class="end"><th>rsp</th><td></td></tr></table>`;
}

function inSlot({ value, location }: Occupant): Html {
  const what = location.kind === "Direct" ? "points here" : `${location.size} bytes`;
  return html`<div>${chip(value)} ${value.description} <i>${what}</i></div>`;
}

function registerGrid(site: CompiledSite, values: readonly SiteValue[]): Html {
  const held = occupantsOf(values).filter(({ location }) => location.kind === "Register");
  const cells: Html[] = [];
  for (let register = Register.Rax; register <= Register.Xmm15; register++) {
    const number = toDwarf(register);
    const chips = held.filter(({ location }) => location.register === number).map(({ value }) => chip(value));
    const isLiveOut = site.liveOuts.some((liveOut) => liveOut.register === number);
    if (isXmm(register) && chips.length === 0 && !isLiveOut) continue;
    const name = sizedRegisterName(number, site.ymmRegisters & (1 << register) ? 32 : 0);
    cells.push(html`<li class="${isLiveOut ? "live-out" : "free"}">${name} ${chips}</li>`);
  }
  return html`<ul class="registers">${cells}</ul>`;
}
