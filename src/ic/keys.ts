// How a cache finds the key of a receiver, and the code that does it. That code may overwrite the spare register and the flags.
import type { Assembler } from "../patch/assembler.js";
import { fitsInt32, type MemoryOperand, type Place, type RegisterName, type Width } from "../patch/operands.js";
import { checkObject, offsetOf, unsignedOf } from "./arguments.js";

export interface KeyLayout {
  /** Where the key lies in the receiver. Without it, the receiver itself is the key. */
  readonly offset?: number;
  /** 64 by default. */
  readonly bits?: 8 | 16 | 32 | 64;
}

/** A receiver is an object when `receiver & mask` equals `value`, and its address is then `receiver - value`. */
export interface ObjectTag {
  readonly mask: bigint | number;
  readonly value: bigint | number;
}

/** The address of an object: `base + bias`. */
export interface ObjectAddress {
  readonly base: RegisterName;
  readonly bias: number;
}

/** Tags below this are taken off in an instruction's displacement. */
export const SMALL_TAG = 1n << 16n;

export class KeyReader {
  readonly offset: number | undefined;
  readonly bits: Width;
  readonly #mask: bigint;
  readonly tag: bigint;

  constructor(key: KeyLayout, tag: ObjectTag = { mask: 0, value: 0 }) {
    checkObject(key, "key", ["offset", "bits"]);
    checkObject(tag, "tag", ["mask", "value"]);
    this.offset = key.offset === undefined ? undefined : offsetOf(key.offset, "key.offset");
    this.bits = key.bits ?? 64;
    if (![8, 16, 32, 64].includes(this.bits)) throw new RangeError(`key.bits is 8, 16, 32 or 64, not ${key.bits}`);
    this.#mask = unsignedOf(tag.mask, 64, "tag.mask");
    this.tag = unsignedOf(tag.value, 64, "tag.value");
    if ((this.tag & ~this.#mask) !== 0n) throw new RangeError("tag.value has bits outside tag.mask");
  }

  get hasTag(): boolean {
    return this.#mask !== 0n;
  }

  /** Runs `ifOther` wherever the condition "ne" means that the receiver is no object. */
  testTag(asm: Assembler, receiver: RegisterName, ifOther: () => void): ObjectAddress {
    const mask = this.#mask;
    const isSmall = this.tag < SMALL_TAG;
    const object = this.address(asm, receiver);
    if (mask === 0n) return object;
    let untagged = receiver;
    if (this.tag !== 0n) {
      untagged = asm.spare;
      if (isSmall) asm.lea(asm.spare, asm.memory(receiver, object.bias));
    }
    if (mask >> 32n === 0n) {
      asm.test(asm.resize(untagged, mask < 256n ? 8 : 32), mask);
    } else if (untagged === receiver) {
      asm.mov(asm.spare, mask);
      asm.test(receiver, asm.spare);
    } else {
      // With no second register for the mask, test half of it at a time. A rotation leaves the zero flag alone.
      if (BigInt.asUintN(32, mask) !== 0n) {
        asm.test(asm.resize(asm.spare, 32), BigInt.asUintN(32, mask));
        ifOther();
      }
      asm.rol(asm.spare, 32);
      asm.test(asm.resize(asm.spare, 32), mask >> 32n);
      asm.rol(asm.spare, 32);
    }
    ifOther();
    return object;
  }

  /** Of a receiver that is known to be an object. Only a large tag costs code, and `through`. */
  address(asm: Assembler, receiver: RegisterName, through: RegisterName = asm.spare): ObjectAddress {
    if (this.tag < SMALL_TAG) return { base: receiver, bias: 0 - Number(this.tag) };
    asm.mov(through, this.tag);
    asm.xor(through, receiver);
    return { base: through, bias: 0 };
  }

  addressInto(asm: Assembler, to: RegisterName, receiver: RegisterName): void {
    const { base, bias } = this.address(asm, receiver, to);
    if (base !== to) asm.lea(to, asm.memory(base, bias));
  }

  /** Loads the key, zero-extended. */
  load(asm: Assembler, to: RegisterName, receiver: RegisterName): void {
    const place = this.#place(asm, receiver, this.address(asm, receiver, to));
    if (this.bits === 64) asm.mov(to, place);
    else asm.movzx(to, place);
  }

  /** Runs `branch` after each comparison, where the condition "ne" means that the receiver has another key. */
  compare(asm: Assembler, receiver: RegisterName, object: ObjectAddress, key: bigint, branch: () => void): void {
    this.#withKey(asm, this.#place(asm, receiver, object), key, (place, part) => {
      asm.cmp(place, part);
      branch();
    });
  }

  /** Whether `compare` takes one comparison, so that "e" after it means that the receiver has the key. */
  comparesAtOnce(asm: Assembler, object: ObjectAddress): boolean {
    return this.bits < 64 || object.base !== asm.spare;
  }

  store(asm: Assembler, object: ObjectAddress, key: bigint): void {
    this.#withKey(asm, this.field(object), key, (place, part) => asm.mov(place, part));
  }

  field({ base, bias }: ObjectAddress): MemoryOperand {
    return { base, offset: bias + (this.offset as number), bits: this.bits };
  }

  #place(asm: Assembler, receiver: RegisterName, object: ObjectAddress): Place {
    return this.offset === undefined ? asm.resize(receiver, this.bits) : this.field(object);
  }

  /** No immediate has 64 bits, so a wide key goes through the spare register, or in halves when that holds the object. */
  #withKey(asm: Assembler, place: Place, key: bigint, use: (place: Place, part: bigint | RegisterName) => void): void {
    if (this.bits < 64 || fitsInt32(BigInt.asIntN(64, key))) {
      use(place, key);
    } else if (typeof place === "string" || place.base !== asm.spare) {
      asm.mov(asm.spare, key);
      use(place, asm.spare);
    } else {
      use({ ...place, bits: 32 }, BigInt.asUintN(32, key));
      use({ ...place, bits: 32, offset: place.offset + 4 }, key >> 32n);
    }
  }
}
