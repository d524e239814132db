// Listings and pages of code in memory, as it is now.
import { Code, codeOf } from "../api/code.js";
import { checkNames } from "../api/options.js";
import { Site } from "../patch/site.js";
import { readCode } from "../patch/writer.js";
import { codeHeap } from "../runtime/code-heap.js";
import { type LoadedModule, moduleOf } from "../runtime/loaded-module.js";
import { describeValue } from "../runtime/memory.js";
import { SectionKind } from "../x64/object.js";
import { type ExploreOptions, renderPage } from "./explore/page.js";
import { type CodeImage, imageOfObject } from "./listing/image.js";
import { type ListingOptions, listImage, listSite } from "./listing/text.js";
import { StageRecorder } from "./stages.js";

/** A listing of a module or of one site, with patches, that says where each site's values are. */
export function disassemble(subject: Code<object> | Site, options: ListingOptions = {}): string {
  checkNames(options, ["functions", "bytes"], "disassemble");
  if (!(subject instanceof Site))
    return listImage(liveImage(liveModuleOf(subject, "compiled code or a site")), options);
  const { module, contract } = subject.patcher;
  return listSite(liveImage(module), contract.site, options);
}

/** A self-contained HTML page of the code: its IR, its machine code, and its sites as compiled and as they are now. */
export function explore(code: Code<object>, options: ExploreOptions = {}): string {
  checkNames(options, ["title", "stages"], "explore");
  const { title = "", stages } = options;
  if (typeof title !== "string") throw new TypeError(`title must be a string, not ${describeValue(title)}`);
  if (stages !== undefined && !(stages instanceof StageRecorder)) throw new TypeError("stages must be a StageRecorder");
  const module = liveModuleOf(code, "compiled code");
  const now = liveImage(module);
  const text = now.text.slice();
  for (const site of code.sites()) text.set(site.patcher.compiled, site.patcher.address - module.textAddress);
  return renderPage(now, { ...now, text, isPatched: () => false }, options);
}

function liveModuleOf(code: Code<object>, expected: string): LoadedModule {
  if (!(code instanceof Code)) throw new TypeError(`expected ${expected}, not ${describeValue(code)}`);
  code.module.assertLive();
  return code.module;
}

function liveImage(module: LoadedModule): CodeImage {
  const { object, source, textAddress } = module;
  const sites = codeOf(module).sites();
  const patched = new Set(object.sites.filter((_, index) => sites[index].isPatched));
  return {
    ...imageOfObject(object, source, BigInt(textAddress)),
    text: readCode(textAddress, object.sections[SectionKind.Text].size),
    isPatched: (site) => patched.has(site),
    nameOf: (address) => nameAt(module, Number(address)),
  };
}

function nameAt(module: LoadedModule, address: number): string | undefined {
  const own = address === 0 ? undefined : module.object.symbols.at(module.addresses.indexOf(address));
  if (own !== undefined) return own.name;
  const block = codeHeap().blockAt(address);
  const fn = moduleOf(block)?.functionAt(address);
  if (fn !== undefined) return moduleOf(block)?.nameOf(fn);
  return block && `stub 0x${address.toString(16)}`;
}
