// The stubs that one patch needs, made before the site is touched so that a refusal changes nothing.

import { placeAdapter } from "../runtime/adapters.js";
import { createImport } from "../runtime/callbacks.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { Form } from "../x64/encoding/forms.js";
import { Register } from "../x64/registers.js";
import { type Bridge, buildBridge } from "./bridge.js";
import type { SiteContract } from "./contract.js";
import { Fragment, THROUGH_SPARE } from "./steps.js";
import { addressOfTarget, COMPUTED, checkEntry, type Destination, Entry, expectedSignature } from "./targets.js";

/** What a draft needs to know of its site. */
export interface DraftedSite {
  readonly module: LoadedModule;
  readonly contract: SiteContract;
  readonly address: number;
  readonly end: number;
  readonly bridge: Bridge;
}

const heldBuffers = new WeakMap<CodeBlock, Uint8Array>();

export class Draft {
  /** One reference to each block that the patch leads to. */
  readonly blocks: CodeBlock[] = [];
  readonly #site: DraftedSite;

  constructor(site: DraftedSite) {
    this.#site = site;
  }

  /** Runs `build`, and gives up every block if it throws. */
  attempt<Result>(build: (draft: Draft) => Result): Result {
    try {
      return build(this);
    } catch (error) {
      for (const block of this.blocks) block.release();
      throw error;
    }
  }

  /** Where a call from the site must go to reach the destination. */
  entry(destination: Destination): number {
    if (destination === COMPUTED) return this.bridged(THROUGH_SPARE);
    if (typeof destination === "function") return this.#import(destination);
    if (destination instanceof Entry) {
      for (const block of destination.blocks) this.hold(block);
      return this.#site.contract.site.kind === "stackmap" && this.#keepsUpperHalves
        ? this.bridged(destination.address)
        : destination.address;
    }
    const address = addressOfTarget(destination);
    this.holdEntry(address);
    const near = typeof destination === "bigint" ? this.near(address) : this.#holding(destination, address);
    return this.bridged(this.adapted(address, near));
  }

  /** `near` leads to the address. A function of a module is called under its own convention and `cpu`, whatever the site's is. */
  adapted(address: number, near: number): number {
    const { module, contract } = this.#site;
    const { signature } = contract.site;
    const expected = expectedSignature(contract.site, address);
    if (expected === undefined) return near;
    const adapter = placeAdapter(signature, expected, near, module.linker.budget);
    for (const listener of module.linker.stubListeners) listener(adapter);
    return this.#own(adapter);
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
    return heap.reaches(address) ? address : this.#own(heap.veneer(address, this.#site.module.linker.budget));
  }

  bridged(target: number): number {
    const site = this.#site;
    if (!site.contract.needsBridge) return target;
    if (target === THROUGH_SPARE) {
      const stub = buildBridge(site.contract, target);
      return this.place(stub.code, stub.frameRule);
    }
    site.bridge.code.retarget(target);
    return this.place(site.bridge.code, site.bridge.frameRule);
  }

  /** A stub to jump to, which calls `entry` as if from the end of the site. */
  sideExit(entry: number): number {
    const { end, contract } = this.#site;
    if (contract.isTail) return entry;
    const stub = new Fragment(contract.spare);
    // A push would do, but a real call keeps the CPU's prediction of later returns in step.
    stub.bare(Form.CallI, 1);
    stub.bare(Form.Int3);
    stub.based(Form.MovMI, 0, Register.Rsp, 0, end | 0);
    stub.based(Form.MovMI, 0, Register.Rsp, 4, Math.floor(end / 2 ** 32));
    stub.branch(Form.JmpI, entry);
    return this.placeInSiteFrame(stub);
  }

  /** Places code that is jumped to, and so runs in the frame of the site's function. */
  placeInSiteFrame(code: Fragment): number {
    return this.#own(placeStub(this.#site.module, code, undefined, this.#site.address));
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

  /** A callback saves only the lower halves of the registers, so it then needs a bridge like any other target. */
  get #keepsUpperHalves(): boolean {
    const { needsBridge, site } = this.#site.contract;
    return needsBridge && site.ymmRegisters !== 0;
  }

  #import(target: (...args: never[]) => unknown): number {
    const { module, contract } = this.#site;
    const { site, args, results, needsBridge } = contract;
    const placement = needsBridge && !this.#keepsUpperHalves ? { registers: args, result: results[0] } : undefined;
    const callback = this.#own(
      createImport(
        contract.declaredSignature,
        target,
        `the target of site ${site.id}`,
        module.linker.budget,
        placement,
      ),
    );
    return placement === undefined ? this.bridged(callback) : callback;
  }

  /** An ffi callback's code is freed with its Buffer, so the veneer holds that. */
  #holding(buffer: Uint8Array, address: number): number {
    const veneer = codeHeap().veneer(address, this.#site.module.linker.budget);
    heldBuffers.set(veneer, buffer);
    return this.#own(veneer);
  }
}

/** Copies the code to a new block, charged to the module's runtime. */
export function placeStub(
  module: LoadedModule,
  code: Fragment,
  frameRule?: CodeBlock["frameRule"],
  host?: number,
): CodeBlock {
  const heap = codeHeap();
  const block = heap.allocate(code.size, 16, module.linker.budget);
  heap.bytes.set(code.at(block.address), block.address - heap.base);
  block.frameRule = frameRule;
  block.host = host;
  for (const listener of module.linker.stubListeners) listener(block);
  return block;
}
