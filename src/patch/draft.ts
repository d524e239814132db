// The stubs that one patch needs, made before the site is touched so that a refusal changes nothing.
import { createImport } from "../runtime/callbacks.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { Form } from "../x64/encoding/forms.js";
import { Register } from "../x64/registers.js";
import { type Bridge, buildBridge } from "./bridge.js";
import type { SiteContract } from "./contract.js";
import { Fragment, THROUGH_R11 } from "./steps.js";
import { addressOfTarget, COMPUTED, checkEntry, type Destination, OwnStub } from "./targets.js";

/** What a draft needs to know of its site. */
export interface DraftedSite {
  readonly module: LoadedModule;
  readonly contract: SiteContract;
  readonly end: number;
  readonly bridge: Bridge;
}

export class Draft {
  /** One reference to each block that the patch leads to. */
  readonly blocks: CodeBlock[] = [];
  readonly #site: DraftedSite;

  constructor(site: DraftedSite) {
    this.#site = site;
  }

  /** Where a call from the site must go to reach the destination. */
  entry(destination: Destination): number {
    if (destination === COMPUTED) return this.bridged(THROUGH_R11);
    if (typeof destination === "function") return this.#import(destination);
    if (destination instanceof OwnStub) return this.hold(destination.block).address;
    const address = addressOfTarget(destination);
    this.holdEntry(address);
    const near = this.near(address);
    if (typeof destination !== "bigint") this.#keepBuffer(destination);
    return this.bridged(near);
  }

  /** Checks that code starts at the address, and keeps it callable. */
  holdEntry(address: number): void {
    const block = checkEntry(this.#site.contract, address);
    if (block !== undefined && block !== this.#site.module.block) this.hold(block);
  }

  hold(block: CodeBlock): CodeBlock {
    block.retain();
    this.blocks.push(block);
    return block;
  }

  /** The address, or a veneer for it when a 32-bit displacement does not reach. */
  near(address: number): number {
    const heap = codeHeap();
    return heap.reaches(address) ? address : this.#own(heap.veneer(address));
  }

  bridged(target: number): number {
    const site = this.#site;
    if (!site.contract.needsBridge) return target;
    if (target === THROUGH_R11) {
      const stub = buildBridge(site.contract, target);
      return this.place(stub.code, stub.frameRule);
    }
    site.bridge.code.retarget(target);
    return this.place(site.bridge.code, site.bridge.frameRule);
  }

  /** A stub to jump to, which calls `entry` as if from the end of the site. */
  sideExit(entry: number): number {
    const { end } = this.#site;
    const stub = new Fragment();
    // A push would do, but a real call keeps the CPU's prediction of later returns in step.
    stub.bare(Form.CallI, 1);
    stub.bare(Form.Int3);
    const pushed = stub.size;
    stub.based(Form.MovMI, 0, Register.Rsp, 0, end | 0);
    stub.based(Form.MovMI, 0, Register.Rsp, 4, Math.floor(end / 2 ** 32));
    stub.branch(Form.JmpI, entry);
    return this.placeInSiteFrame(stub, pushed);
  }

  /** Places code that is jumped to, and so runs in the frame of the site's function. */
  placeInSiteFrame(code: Fragment, pushed: number): number {
    return this.place(code);
  }

  place(code: Fragment, frameRule?: CodeBlock["frameRule"]): number {
    return this.#own(placeStub(this.#site.module, code, frameRule));
  }

  /** A thread in a stub may yet go on to anything made before it, so the stub keeps all of that. */
  #own(block: CodeBlock): number {
    for (const earlier of this.blocks) block.keep(earlier);
    this.blocks.push(block);
    return block.address;
  }

  #import(target: (...args: never[]) => unknown): number {
    const { module, contract } = this.#site;
    const { site, args, results, needsBridge } = contract;
    const placement = needsBridge ? { registers: args, result: results[0] } : undefined;
    return this.#own(
      createImport(site.signature, target, `the target of site ${site.id}`, module.linker.budget, placement),
    );
  }

  /** An ffi callback's code is freed with its Buffer. A WeakRef holds it a little longer, for a call still under way. */
  #keepBuffer(buffer: Uint8Array): void {
    this.blocks.at(-1)?.onFree(() => new WeakRef(buffer));
  }
}

/** Copies the code to a new block, charged to the module's runtime. */
export function placeStub(module: LoadedModule, code: Fragment, frameRule?: CodeBlock["frameRule"]): CodeBlock {
  const heap = codeHeap();
  const block = heap.allocate(code.size, 16, module.linker.budget);
  heap.bytes.set(code.at(block.address), block.address - heap.base);
  if (frameRule !== undefined) block.frameRule = frameRule;
  for (const listener of module.linker.stubListeners) listener(block);
  return block;
}
