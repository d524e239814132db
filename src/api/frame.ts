import type { SourcePosition } from "../ir/positions.js";
import type { Site } from "../patch/site.js";
import { describeValue, Rooted } from "../runtime/memory.js";
import type { RecordedFrame } from "../runtime/recorded-frame.js";
import type { FrameValue } from "../runtime/recorded-values.js";
import type { StackMapLocation } from "../stackmap/model.js";
import { type Code, codeOf } from "./code.js";

/** A compiled function's activation. Its values can be reached until the import that found it returns. */
export class Frame {
  /** @internal */
  readonly recorded: RecordedFrame;

  /** @internal */
  constructor(recorded: RecordedFrame) {
    this.recorded = recorded;
  }

  get functionName(): string {
    return this.recorded.module.nameOf(this.recorded.fn);
  }

  get code(): Code {
    return codeOf(this.recorded.module);
  }

  /** The site that it has called from, or a stack map straight after its call. Undefined at any other call. */
  get site(): Site | undefined {
    const { siteIndex } = this.recorded;
    return siteIndex < 0 ? undefined : this.code.siteTable.at(siteIndex);
  }

  /** Where its call is in the source: in each inlined function, innermost first, and then in its own. */
  get positions(): SourcePosition[] {
    const { module, pc, siteIndex } = this.recorded;
    return module.positionsOfCall(pc, siteIndex);
  }

  /** Where it will go on when its call returns. */
  get returnAddress(): bigint {
    return BigInt(this.recorded.pc);
  }

  get stackPointer(): bigint {
    return BigInt(this.recorded.rsp);
  }

  /** The live values of a stack map or patchpoint, or the deopt values of a statepoint, as they are now. */
  get values(): FrameValue[] {
    return this.recorded.values();
  }

  /** For each of `values`, its locations, lowest part first. */
  get valueLocations(): StackMapLocation[][] {
    return this.site?.valueLocations ?? [];
  }

  /** The bits at a location of the site's record, unsigned. A Direct location gives its address. */
  read(location: StackMapLocation): bigint {
    return this.recorded.read(this.#own(location));
  }

  /** Changes the slot or register, wherever it has been saved. The compiler expects that only of a statepoint's pairs. */
  write(location: StackMapLocation, value: bigint | Rooted): void {
    const own = this.#own(location);
    this.recorded.write(own, checkBits(value, 8 * own.size, "the value"));
  }

  /**
   * For a collector: replaces each GC pointer of the frame, other than null, with what `move` gives for it. `move` sees
   * only base pointers, each once; derived pointers keep their distance from theirs.
   */
  relocate(move: (pointer: bigint) => bigint | Rooted): void {
    if (typeof move !== "function") throw new TypeError(`relocate takes a function, not ${describeValue(move)}`);
    this.recorded.relocate((pointer) => checkBits(move(pointer), 64, "a pointer's new address"));
  }

  #own(location: StackMapLocation): StackMapLocation {
    const { kind, size, register, offset } = Object(location) as StackMapLocation;
    const own = this.recorded.site?.locations.find(
      (known) => known.offset === offset && known.register === register && known.kind === kind && known.size === size,
    );
    if (own === undefined) throw new TypeError("the location is not one of the record of this frame's site");
    return own;
  }
}

function checkBits(given: unknown, bits: number, subject: string): bigint {
  const value = given instanceof Rooted && bits === 64 ? given.lend() : given;
  if (typeof value !== "bigint") throw new TypeError(`${subject} must be a bigint, not ${describeValue(value)}`);
  if (BigInt.asUintN(bits, value) !== value && BigInt.asIntN(bits, value) !== value) {
    throw new RangeError(`${subject} does not fit ${bits} bits: ${value}`);
  }
  return value;
}
