// A stack map, patchpoint, statepoint or faulting access of loaded code, as users see it.

import { GraftError } from "../errors.js";
import type { SourcePosition } from "../ir/positions.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { recordedFrames } from "../runtime/recorded-frame.js";
import type { FrameValue } from "../runtime/recorded-values.js";
import { recordOf } from "../stackmap/from-object.js";
import type { StackMapLocation, StackMapRecord } from "../stackmap/model.js";
import type { SiteKind } from "../x64/object.js";
import type { Assembler } from "./assembler.js";
import { Patcher, type Placement } from "./patcher.js";
import type { CallTarget } from "./targets.js";
import { readCode } from "./writer.js";

export interface PatchOptions {
  /** Skips the check that the patch writes no register that the site must preserve. */
  readonly unchecked?: boolean;
  /**
   * - "auto", the default: in the site, or in a stub while other threads run compiled code, so that they need not stop.
   * - "inline": always in the site. Other threads stop while it is written.
   * - "stub": always in a stub, so the code may be longer than the site.
   */
  readonly placement?: Placement;
}

const PLACEMENTS: readonly Placement[] = ["auto", "inline", "stub"];

export class Site {
  readonly kind: SiteKind;
  readonly id: bigint;
  /** Where the site's bytes begin. */
  readonly address: bigint;
  readonly size: number;
  /** Whether it is a `musttail` patchpoint, whose calls are jumps. */
  readonly isTail: boolean;
  /** The function whose code holds the site. */
  readonly functionName: string;
  readonly #module: LoadedModule;
  readonly #index: number;
  #record: StackMapRecord | undefined;
  #patcher: Patcher | undefined;

  /** @internal */
  constructor(module: LoadedModule, index: number) {
    const { sites, functions, symbols } = module.object;
    const { kind, id, offset, size, isTail, functionIndex } = sites[index];
    this.kind = kind;
    this.id = id;
    this.address = BigInt(module.textAddress + offset);
    this.size = size;
    this.isTail = isTail;
    this.functionName = symbols.nameAt(functions[functionIndex].symbol);
    this.#module = module;
    this.#index = index;
  }

  get record(): StackMapRecord {
    const { object } = this.#module;
    this.#record ??= recordOf(object, object.sites[this.#index]);
    return this.#record;
  }

  /** For each live value, or a statepoint's deopt value, its locations in the record, lowest part first. */
  get valueLocations(): StackMapLocation[][] {
    const { locations } = this.record;
    return this.#module.object.sites[this.#index].values.map(({ first, count }) =>
      locations.slice(first, first + count),
    );
  }

  /** Where it is in the source: in each inlined function, innermost first, and then in its own. */
  get positions(): SourcePosition[] {
    return this.#module.positions?.ofSite(this.#index) ?? [];
  }

  /** The address of the target that the IR names. Undefined when that is null, computed or not yet defined. */
  get declaredTarget(): bigint | undefined {
    return this.patcher.declaredTarget;
  }

  /** Whether the site differs from how it was compiled. */
  get isPatched(): boolean {
    return this.#patcher?.isPatched ?? false;
  }

  /** @internal */
  get patcher(): Patcher {
    this.#module.assertLive();
    this.#patcher ??= new Patcher(this.#module, this.#index);
    return this.#patcher;
  }

  /** A copy of the site's bytes as they are now. */
  bytes(): Uint8Array {
    return readCode(this.patcher.address, this.size);
  }

  /**
   * From a JS target or import: the live values, or a statepoint's deopt values, of the innermost frame that is
   * calling from this site.
   */
  liveValues(): FrameValue[] {
    for (const frame of recordedFrames()) {
      if (frame.module === this.#module && frame.siteIndex === this.#index) return frame.values();
    }
    this.#module.assertLive();
    const why = this.isTail
      ? "a tail site leaves no frame, so pass them as arguments"
      : "no call from it is in progress";
    throw new GraftError("ERR_PATCH", `${this.kind} ${this.id} has no live values now: ${why}`);
  }

  /** Makes the site call the target with its arguments, and take its result. */
  patchCall(target: CallTarget): void {
    this.patcher.call(target);
  }

  /** Replaces the site with the code that `write` assembles. */
  patch(write: (asm: Assembler) => void, options?: PatchOptions): void {
    if (typeof write !== "function") throw new TypeError("patch expects a function that takes an assembler");
    const { unchecked, placement } = checkOptions(options);
    this.patcher.assemble(write, unchecked, placement);
  }

  /** Replaces the site with machine code, written as if it began at `address`. */
  patchBytes(bytes: Uint8Array, options?: PatchOptions): void {
    if (!(bytes instanceof Uint8Array)) throw new TypeError("patchBytes expects a Uint8Array");
    const { unchecked, placement } = checkOptions(options);
    // Another thread could change shared memory between the check and the write.
    this.patcher.writeBytes(new Uint8Array(bytes), unchecked, placement);
  }

  /** Restores the bytes as compiled. */
  reset(): void {
    this.patcher.reset();
  }
}

function checkOptions(options: PatchOptions = {}): Required<PatchOptions> {
  if (typeof options !== "object" || options === null) throw new TypeError("a patch's options must be an object");
  const { unchecked = false, placement = "auto" } = options;
  if (typeof unchecked !== "boolean") throw new TypeError("unchecked must be true or false");
  if (!PLACEMENTS.includes(placement)) throw new RangeError(`placement must be one of ${PLACEMENTS.join(", ")}`);
  return { unchecked, placement };
}
