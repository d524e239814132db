import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { Runtime } from "../../../src/index.js";
import { formatLocation } from "../../../src/stackmap/index.js";
import { explore, StageRecorder } from "../../../src/tools/index.js";
import { Workspace } from "../../support/workspace.js";
import { SITES } from "../../tools/support.js";

const workspace = new Workspace();
let browser: Browser;

beforeAll(async () => {
  const executablePath = process.env.CHROMIUM ?? workspace.run("sh", ["-c", "command -v chromium"]).trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
});
afterAll(() => browser?.close());

/** The test fails if the page reports an error or asks for any other file. */
async function open(file: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1440, height: 850 } });
  const url = pathToFileURL(workspace.path(file)).href;
  const problems: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.url() === url || problems.push(request.url()));
  onTestFinished(() => void expect(problems).toEqual([]));
  await page.goto(url);
  return page;
}

function openText(text: string): Promise<Page> {
  expect(workspace.graft(["explore", workspace.write("input.ll", text), "-o", "page.html"]).status).toBe(0);
  return open("page.html");
}

const shown = (page: Page, selector: string) => page.locator(`${selector}:visible`);
const choose = (page: Page, name: string) => page.locator(".functions button", { hasText: name }).click();

it("shows the IR after each stage beside the machine code", async () => {
  const page = await openText(`${SITES}
    define i32 @naive(i32 %x) {
      %cell = alloca i32
      store i32 %x, ptr %cell
      %y = load i32, ptr %cell
      %z = mul i32 %y, %y
      ret i32 %z
    }`);
  await choose(page, "naive");
  expect(await shown(page, "h2").innerText()).toBe("naive");
  expect(await shown(page, ".ir").innerText()).toContain("alloca");
  expect(await shown(page, ".code").innerText()).toContain("imul");
  const [ir, code] = [await shown(page, ".ir").boundingBox(), await shown(page, ".code").boundingBox()];
  expect(ir && code && ir.x + ir.width <= code.x).toBe(true);

  await shown(page, ".stages [aria-current]").focus();
  await page.keyboard.press("ArrowRight");
  expect((await shown(page, ".ir del").allInnerTexts()).join()).toContain("alloca");

  await page.getByLabel("Filter functions").fill("KEE");
  expect(await shown(page, ".functions span").allInnerTexts()).toEqual(["keep"]);
});

it("draws a site's locations on the frame, and its bytes as compiled and as they are now", async () => {
  const stages = new StageRecorder();
  const code = new Runtime().compile(SITES, { observer: stages });
  const [patchpoint] = code.sites(2n ** 64n - 2n);
  const hex = () => Buffer.from(patchpoint.bytes()).toString("hex");
  const compiled = hex();
  patchpoint.patchCall(() => 0n);
  const page = await open(workspace.write("live.html", explore(code, { stages })));

  await choose(page, "sum");
  const bytesIn = async (part: string) =>
    (await shown(page, `${part} .bytes`).allInnerTexts()).join("").replace(/\s/g, "");
  expect(await bytesIn(".compiled")).toBe(compiled);
  expect(await bytesIn(".now")).toBe(hex());
  expect(await shown(page, ".site h3").innerText()).toContain("patched");
  const argument = await shown(page, ".registers li").filter({ hasText: "argument 0" }).innerText();
  expect(argument.split(/\s/)[0]).toBe(formatLocation(patchpoint.record.locations[1]));

  await choose(page, "keep");
  const base = await shown(page, ".frame tr").filter({ hasText: "base 0" }).locator("th").innerText();
  expect(`[${base}]`).toBe(formatLocation(code.sites(3n)[0].record.locations[4]));
  expect(await shown(page, ".frame tr").first().innerText()).toContain("return address");
});

it("keeps names as text", async () => {
  const name = `</script></pre></title><img src=x onerror='console.log(1)'>&amp;`;
  const text = `
    declare void @llvm.experimental.stackmap(i64, i32, ...)
    define void @"${name}"(i64 %"${name}") {
      call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0, i64 %"${name}")
      call void @"${name}"(i64 1)
      call void @"${name}"(i64 2)
      ret void
    }`;
  const stages = new StageRecorder();
  const code = new Runtime().compile(text, { observer: stages, optimize: 0 });
  const page = await open(workspace.write("names.html", explore(code, { stages, title: name })));
  expect(await page.title()).toContain(name);
  for (const part of ["h1", "h2", ".functions", ".ir", ".code", ".values"]) {
    expect(await shown(page, part).innerText(), part).toContain(name);
  }
  expect(await page.locator("img").count()).toBe(0);
});

it("opens for a module with no functions", async () => {
  expect(await (await openText("@x = global i32 1")).locator("aside").innerText()).toContain("0 functions");
});
