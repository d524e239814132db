import { storeSizeOf, type Type } from "../../../src/ir/types.js";
import { type Datum, Fault, holdsPoison, pack, unpack } from "./values.js";

/** The upper half of an address numbers an object and the lower half is an offset, so every access is checked. */
export class Memory {
  private readonly objects: (Uint8Array | undefined)[] = [undefined];

  allocate(size: number): bigint {
    return BigInt(this.objects.push(new Uint8Array(size)) - 1) << 32n;
  }

  free(address: bigint): void {
    this.objects[Number(address >> 32n)] = undefined;
  }

  bytes(address: bigint, length: number): Uint8Array {
    if (length === 0) return new Uint8Array(0);
    const object = this.objects[Number(address >> 32n)];
    const offset = Number(address & 0xffffffffn);
    if (object === undefined || offset + length > object.length) {
      throw new Fault(`bad access of ${length} bytes at 0x${address.toString(16)}`);
    }
    return object.subarray(offset, offset + length);
  }

  load(type: Type, address: bigint): Datum {
    const bytes = this.bytes(address, storeSizeOf(type));
    return unpack(
      type,
      bytes.reduceRight((bits, byte) => (bits << 8n) | BigInt(byte), 0n),
    );
  }

  store(type: Type, address: bigint, datum: Datum): void {
    if (holdsPoison(datum)) throw new Fault("store of poison");
    const bytes = this.bytes(address, storeSizeOf(type));
    let bits = pack(type, datum);
    for (let i = 0; i < bytes.length; i++, bits >>= 8n) bytes[i] = Number(bits & 0xffn);
  }
}
