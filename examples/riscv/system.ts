// The system calls that a freestanding program needs.
import { readSync, writeSync } from "node:fs";
import { constants } from "node:os";
import type { GuestMemory } from "./memory.js";

const [READ, WRITE, EXIT, EXIT_GROUP, BRK] = [63n, 64n, 93n, 94n, 214n];
const [A0, A7] = [10, 17];
const { EBADF, EFAULT, ENOSYS } = constants.errno;

/** Carries out the call that the registers describe. Returns the exit status if that ends the guest. */
export function systemCall(memory: GuestMemory): number | undefined {
  const { registers } = memory;
  const number = registers[A7];
  const [first, address, length] = [0, 1, 2].map((i) => Number(BigInt.asUintN(64, registers[A0 + i])));
  if (number === EXIT || number === EXIT_GROUP) return Number(registers[A0] & 255n);
  let result = -ENOSYS;
  if (number === BRK) result = memory.moveBreak(first);
  else if (number === READ) result = transfer(first, () => readSync(first, memory.view(address, length)));
  else if (number === WRITE) result = transfer(first, () => writeSync(first, memory.read(address, length)));
  registers[A0] = BigInt(result);
  return undefined;
}

function transfer(descriptor: number, move: () => number): number {
  // The others are Node's own.
  if (descriptor > 2) return -EBADF;
  for (;;) {
    try {
      return move();
    } catch (error) {
      const { code, errno } = error as NodeJS.ErrnoException;
      if (errno === undefined) return -EFAULT;
      if (code !== "EAGAIN") return errno;
      // Node may have made the stream non-blocking.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
