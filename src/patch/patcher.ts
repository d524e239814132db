// The patches of one site: where each goes, and what it keeps alive.

import { conventionName } from "../ir/signature.js";
import { CALL_SIZE } from "../ir/sites.js";
import type { CodeBlock } from "../runtime/code-heap.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { hex } from "../runtime/memory.js";
import { otherThreadsMayRun } from "../runtime/threads.js";
import { LONGEST_INSTRUCTION, writeNops } from "../x64/encoding/encoder.js";
import { Form } from "../x64/encoding/forms.js";
import { type Assembler, record } from "./assembler.js";
import { type Bridge, buildBridge } from "./bridge.js";
import { trackCalls } from "./callers.js";
import { checkBytes, overhang } from "./checker.js";
import { SiteContract } from "./contract.js";
import { Draft } from "./draft.js";
import { encodeDetour, encodeInline, encodeStub, Fragment, type Step, THROUGH_SPARE } from "./steps.js";
import { type CallTarget, COMPUTED, type Destination, Entry, expectedSignature, mayReturn } from "./targets.js";
import {
  CALL_OPCODE,
  emptyImage,
  isSwingable,
  isWaiting,
  JUMP_OPCODE,
  readCode,
  releaseAll,
  rewrite,
  swing,
} from "./writer.js";

export type Placement = "auto" | "inline" | "stub";

/** Whatever keeps patching a site, and must stop when something else does. */
export interface Owner {
  onReplaced(): void;
}

const NO_BLOCKS: readonly CodeBlock[] = [];

export class Patcher {
  readonly module: LoadedModule;
  /** Into the module's sites. */
  readonly index: number;
  readonly contract: SiteContract;
  readonly address: number;
  readonly end: number;
  /** What the patch now in the site keeps alive. */
  blocks = NO_BLOCKS;
  isPatched = false;
  owner: Owner | undefined;
  #compiled: Uint8Array;
  #tail: Uint8Array | undefined;
  #isSwingable: boolean;
  #branchImage: Uint8Array | undefined;
  #bridge: Bridge | undefined;

  constructor(module: LoadedModule, index: number) {
    const site = module.object.sites[index];
    this.module = module;
    this.index = index;
    this.contract = new SiteContract(site);
    this.address = module.textAddress + site.offset;
    this.end = this.address + site.size;
    this.#compiled = readCode(this.address, site.size);
    this.#isSwingable = isSwingable(this.#compiled);
    module.block.onFree(() => {
      this.#adopt(NO_BLOCKS);
      this.#passTo(undefined);
    });
  }

  get size(): number {
    return this.contract.site.size;
  }

  /** The bytes that `reset` restores. */
  get compiled(): Uint8Array {
    return this.#compiled;
  }

  /** The pattern of the site's bridges, which differ only in their target. */
  get bridge(): Bridge {
    this.#bridge ??= buildBridge(this.contract, 0);
    return this.#bridge;
  }

  get declaredTarget(): bigint | undefined {
    const { module } = this;
    const { targetSymbol: target, targetAddress, hasCall } = this.contract.site;
    if (target === undefined) return targetAddress;
    if (hasCall) return BigInt(module.addressOf(target));
    const address = module.addressOf(target) || module.linker.lookUp(module.object.symbols.nameAt(target));
    return address === 0 ? undefined : BigInt(address);
  }

  /** Sends the call that the site was compiled with through a bridge or an adapter, and counts that as its compiled form. */
  link(): void {
    const draft = new Draft(this);
    const target = this.declaredTarget;
    const reach = (address: number) => draft.adapted(address, draft.near(address));
    const entry = draft.attempt(() => draft.bridged(target === undefined ? THROUGH_SPARE : reach(Number(target))));
    for (const block of draft.blocks) this.module.block.onFree(block);
    this.#compiled = this.#transfer(entry).slice();
    this.reset();
  }

  reset(): void {
    this.#install(this.#compiled, NO_BLOCKS);
  }

  call(destination: Destination): void {
    this.#requireBranch();
    this.#apply((draft) => this.#transfer(draft.entry(destination)));
  }

  writeBytes(bytes: Uint8Array, unchecked: boolean, placement: Placement): void {
    const { contract, size } = this;
    if (bytes.length > size) throw this.#tooLong(bytes.length);
    if (bytes.length === size && bytes.every((byte, i) => byte === this.#compiled[i])) {
      this.reset();
      return;
    }
    const { calls, jumps, movable } = checkBytes(contract, this.address, bytes, unchecked);
    const image = bytes.length === 0 ? emptyImage(size) : padded(bytes, size);
    this.#apply((draft) => {
      for (const destination of [...calls, ...jumps]) draft.holdEntry(destination);
      if (!unchecked) this.#checkDestinations(calls, jumps);
      if (!movable || contract.site.kind === "stackmap" || !this.#prefersStub(placement) || isSwingable(image))
        return image;
      const stub = new Fragment(contract.spare);
      stub.append(bytes);
      stub.branch(Form.JmpI, this.end);
      return this.#branch(JUMP_OPCODE, draft.placeInSiteFrame(stub));
    });
  }

  assemble(write: (asm: Assembler) => void, unchecked: boolean, placement: Placement): void {
    const steps = record(this.contract, write, unchecked, this.module.object.constants);
    this.module.assertLive();
    this.writeSteps(steps, placement);
  }

  /** The bytes that would be left over in the site. Negative when the steps do not fit. */
  spareBytes(steps: readonly Step<Destination>[]): number {
    return this.size - inlineSize(steps, this.contract);
  }

  /** `holds` are blocks that the code refers to in ways that the assembler cannot see. */
  writeSteps(
    steps: readonly Step<Destination>[],
    placement: Placement | "detour",
    holds = NO_BLOCKS,
    owner?: Owner,
  ): void {
    const { size, contract } = this;
    const isOutside = placement === "stub" || placement === "detour";
    const needed = isOutside ? CALL_SIZE : inlineSize(steps, this.contract);
    if (needed > size) throw this.#tooLong(needed);
    this.#apply((draft) => {
      for (const block of holds) draft.hold(block);
      const entries = new Map<Destination, number>();
      for (const step of steps) {
        if (step.kind === "call" && !entries.has(step.target)) entries.set(step.target, draft.entry(step.target));
      }
      const entryOf = (target: Destination) => entries.get(target) as number;
      if (needed === 0) return emptyImage(size);
      const [first] = steps;
      if (steps.length === 1 && first.kind === "call" && first.condition === undefined && !isOutside) {
        if (entryOf(first.target) !== THROUGH_SPARE) return this.#transfer(entryOf(first.target));
      }
      const exits = new Map<Destination, number>();
      const exitOf = (target: Destination) => {
        if (!exits.has(target)) exits.set(target, draft.sideExit(entryOf(target)));
        return exits.get(target) as number;
      };
      if (placement === "detour" || (contract.isTail && this.#prefersStub(placement)))
        return this.#branch(JUMP_OPCODE, draft.placeInSiteFrame(encodeDetour(contract, steps, this.end, exitOf)));
      if (this.#prefersStub(placement)) return this.#transfer(draft.place(encodeStub(contract, steps, entryOf)));
      const code = encodeInline(contract, steps, size, (target, isSideExit) => (isSideExit ? exitOf : entryOf)(target));
      return code.at(this.address);
    }, owner);
  }

  /** What a call from the site to the target goes to. The caller owns a reference to each of its blocks. */
  resolve(target: CallTarget): Entry {
    const draft = new Draft(this);
    return new Entry(
      draft.attempt(() => draft.entry(target)),
      draft.blocks,
    );
  }

  /** Notes that the present patch has come to call into these blocks, where they are modules. */
  holdModules(blocks: readonly CodeBlock[]): void {
    const added = blocks.filter((block) => block.owner !== undefined && !this.blocks.includes(block));
    if (added.length === 0) return;
    for (const block of added) block.retain();
    this.blocks = [...this.blocks, ...added];
    trackCalls(this, NO_BLOCKS, added);
  }

  #apply(build: (draft: Draft) => Uint8Array, owner?: Owner): void {
    const draft = new Draft(this);
    this.#install(draft.attempt(build), draft.blocks, owner);
  }

  #install(image: Uint8Array, blocks: readonly CodeBlock[], owner?: Owner): void {
    const swingable = image === this.#branchImage || isSwingable(image);
    if (swingable && this.#isSwingable && !isWaiting(this.address)) {
      swing(this.address, image);
      this.#commit(image, blocks, true);
    } else {
      const commit = () => this.#commit(image, blocks, swingable);
      rewrite(this.address, this.#withTail(image), commit, () => releaseAll(blocks));
    }
    this.#passTo(owner);
  }

  /** A shadow may end inside an instruction. The rest of that becomes nops, so that code can run on from the site. */
  #withTail(image: Uint8Array): Uint8Array {
    if (this.contract.site.kind !== "stackmap" || isSwingable(this.#compiled)) return image;
    this.#tail ??= readCode(this.end, overhang(readCode(this.address, this.size + LONGEST_INSTRUCTION), this.size));
    const whole = padded(image, image.length + this.#tail.length);
    if (image === this.#compiled) whole.set(this.#tail, image.length);
    return whole;
  }

  #commit(image: Uint8Array, blocks: readonly CodeBlock[], swingable: boolean): void {
    this.#isSwingable = swingable;
    this.isPatched = image !== this.#compiled;
    this.#adopt(blocks);
  }

  #adopt(blocks: readonly CodeBlock[]): void {
    const previous = this.blocks;
    this.blocks = blocks;
    trackCalls(this, previous, blocks);
    releaseAll(previous);
  }

  #passTo(owner: Owner | undefined): void {
    const previous = this.owner;
    this.owner = owner;
    if (previous !== owner) previous?.onReplaced();
  }

  #checkDestinations(calls: readonly number[], jumps: readonly number[]): void {
    const { contract } = this;
    const returning = contract.isTail ? undefined : jumps.find(mayReturn);
    if (returning !== undefined) {
      const why =
        "which can return, while the site's frame is still on the stack: call it, or use a musttail patchpoint";
      throw contract.refuse(`the patch jumps to the function at ${hex(returning)}, ${why}`);
    }
    for (const address of [...calls, ...jumps]) {
      const convention = expectedSignature(contract.site, address)?.convention;
      if (convention === undefined) continue;
      const how =
        convention === contract.site.signature.convention
          ? "has another cpu option for its vectors"
          : `is ${conventionName(convention)}`;
      throw contract.refuse(`the function at ${hex(address)} ${how}, unlike the site; patchCall adapts to that`);
    }
  }

  /** What a call is at this site. */
  #transfer(target: number): Uint8Array {
    return this.#branch(this.contract.isTail ? JUMP_OPCODE : CALL_OPCODE, target);
  }

  /** Nops, then a call or jump. The array is reused by the next one. */
  #branch(opcode: number, target: number): Uint8Array {
    this.#branchImage ??= emptyImage(this.size).slice();
    const image = this.#branchImage;
    const at = image.length - CALL_SIZE;
    image[at] = opcode;
    for (let i = 0; i < 4; i++) image[at + 1 + i] = (target - this.end) >> (8 * i);
    return image;
  }

  #prefersStub(placement: Placement): boolean {
    return this.size >= CALL_SIZE && (placement === "stub" || (placement !== "inline" && otherThreadsMayRun()));
  }

  #requireBranch(): void {
    if (this.size < CALL_SIZE) throw this.#tooLong(CALL_SIZE);
  }

  #tooLong(needed: number): Error {
    return this.contract.refuse(`the patch takes ${needed} bytes and the site has ${this.size}`);
  }
}

/** The bytes that the steps take in a site, without padding. */
export function inlineSize(steps: readonly Step<Destination>[], contract: SiteContract): number {
  const isIndirect = (target: Destination, isSideExit: boolean) =>
    target === COMPUTED && (!isSideExit || contract.isTail) && !contract.needsBridge;
  return encodeInline(contract, steps, 0, (target, isSideExit) => (isIndirect(target, isSideExit) ? THROUGH_SPARE : 0))
    .size;
}

function padded(bytes: Uint8Array, size: number): Uint8Array {
  const image = new Uint8Array(size);
  image.set(bytes);
  writeNops(image, bytes.length, size - bytes.length);
  return image;
}
