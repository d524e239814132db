// Memory at addresses that users give. Each is tried through the kernel first, so that a wrong one is an error.
import { addon } from "./addon.js";
import { describeValue, hex } from "./memory.js";

const PAGE_SIZE = 4096;
const ADDRESS_LIMIT = 2n ** 47n;

export function viewMemory(address: bigint, byteLength: number): ArrayBuffer {
  const start = checkAddress(address);
  if (typeof byteLength !== "number")
    throw new TypeError(`a length must be a number, not ${describeValue(byteLength)}`);
  if (!Number.isInteger(byteLength) || byteLength < 0 || byteLength >= 2 ** 32) {
    throw new RangeError(`a length must be an integer from 0 to 2^32 - 1, not ${byteLength}`);
  }
  if (byteLength === 0) return new ArrayBuffer(0);
  read(start, 1);
  read(start + byteLength - 1, 1);
  return addon().view(start, byteLength);
}

export function readString(address: bigint): string {
  const parts: Buffer[] = [];
  for (let at = checkAddress(address); ; at += PAGE_SIZE - (at % PAGE_SIZE)) {
    const part = read(at, PAGE_SIZE - (at % PAGE_SIZE));
    const end = part.indexOf(0);
    parts.push(end < 0 ? part : part.subarray(0, end));
    if (end >= 0) return Buffer.concat(parts).toString();
  }
}

function checkAddress(address: unknown): number {
  if (typeof address !== "bigint") throw new TypeError(`an address must be a bigint, not ${describeValue(address)}`);
  if (address < 0n || address >= ADDRESS_LIMIT) throw new RangeError(`${address} is not an address`);
  return Number(address);
}

function read(address: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  if (!addon().read(address, bytes)) throw new RangeError(`there is no memory to read at ${hex(address)}`);
  return bytes;
}
