import { GraftError, type StackMap, type StackMapLocation, type StackMapRecord } from "../../src/stackmap/index.js";
import { Random, SCALE } from "../support/random.js";

/** Bytes from hexadecimal, with a `#` comment allowed on each line. */
export function hex(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text.replace(/#.*|\s/g, ""), "hex"));
}

export function errorWith(code: string, message: RegExp): object {
  return { asymmetricMatch: (error: GraftError) => error.code === code && message.test(error.message) };
}

/** With `isDraft`, only what the draft layout holds. */
export function randomStackMap(random: Random, isDraft = false): StackMap {
  const list = <T>(most: number, make: () => T) => Array.from({ length: random.below(most + 1) }, make);
  const constants = [0n, ...list(3, () => BigInt.asIntN(64, random.bits(64)))];
  const location = (): StackMapLocation => {
    const kind = random.pick(["Register", "Direct", "Indirect", "Constant", "ConstantIndex"] as const);
    const size = isDraft ? 0 : random.below(2 ** 16);
    const offset = kind === "ConstantIndex" ? random.below(constants.length) : random.next() | 0;
    const fields = { kind, size, register: random.below(2 ** 16), offset };
    if (kind === "Constant") return { ...fields, value: BigInt(offset) };
    return kind === "ConstantIndex" ? { ...fields, value: constants[offset] } : fields;
  };
  const record = (): StackMapRecord => ({
    id: random.bits(isDraft ? 32 : 64),
    offset: random.next(),
    flags: random.below(2 ** 16),
    locations: list(5, location),
    liveOuts: list(isDraft ? 0 : 4, () => ({ register: random.below(2 ** 16), size: random.below(256) })),
  });
  const groups = list(3, () => list(3, record));
  const functions = groups.map((records) => ({
    address: random.bits(64),
    stackSize: random.chance(0.2) ? undefined : random.next(),
    recordCount: records.length,
  }));
  return { functions: isDraft ? [] : functions, constants, records: groups.flat() };
}

/** The bytes after a few edits of the kinds that upset counts and offsets. */
function mutateBytes(original: Uint8Array, random: Random): Uint8Array {
  let bytes = Uint8Array.from(original);
  for (let edits = random.between(1, 4); edits > 0 && bytes.length > 0; edits--) {
    const at = random.below(bytes.length);
    const field = at & ~3;
    const choice = random.below(16);
    if (choice < 4) bytes[at] ^= 1 << random.below(8);
    else if (choice < 8) bytes[field] = random.below(24);
    else if (choice < 10) bytes[at] = random.below(256);
    else if (choice < 13) bytes.fill(random.pick([0, 0x7f, 0x80, 0xff]), field, field + random.pick([2, 4, 8]));
    else if (choice < 15) bytes.copyWithin(field, random.below(bytes.length) & ~3, bytes.length);
    else bytes = bytes.slice(0, at);
  }
  return bytes;
}

/** Reads damaged samples, and throws on any error but a GraftError. Returns how many were read and refused. */
export function fuzz(samples: readonly Uint8Array[], rounds: number, read: (bytes: Uint8Array) => unknown) {
  const counts = { read: 0, refused: 0 };
  for (let seed = 0; seed < rounds * SCALE; seed++) {
    const random = new Random(seed);
    try {
      read(mutateBytes(random.pick(samples), random));
      counts.read++;
    } catch (error) {
      if (!(error instanceof GraftError)) throw new Error(`seed ${seed}`, { cause: error });
      counts.refused++;
    }
  }
  return counts;
}
