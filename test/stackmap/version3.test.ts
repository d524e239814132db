import { describe, expect, it } from "vitest";
import {
  formatStackMap,
  readStackMap,
  readStackMaps,
  type StackMap,
  type StackMapRecord,
  writeStackMap,
} from "../../src/stackmap/index.js";
import { Random, SCALE } from "../support/random.js";
import { errorWith, fuzz, hex, randomStackMap } from "./support.js";

const BYTES = hex(`
  03 00 0000  02000000 01000000 02000000               # version; functions, constants, records
  0010000000000000 2800000000000000 0100000000000000   # at 0x1000, 40 bytes of stack, one record
  0020000000000000 ffffffffffffffff 0100000000000000   # at 0x2000, a dynamic frame
  0000000000000080                                     # the constant
  ffffffffffffffff 1b000000 0000 0500                  # id, offset, flags, five locations
  01 00 0400 0300 0000 00000000
  02 00 0800 0600 0000 e8ffffff
  03 00 1000 0700 0000 10000000
  04 00 0800 0000 0000 ffffffff
  05 00 0800 0000 0000 00000000  00000000              # padding
  0000 0200  0300 00 08  1100 00 10  00000000          # two live-outs, and padding
  0700000000000000 04000000 0000 0000  0000 0000 00000000
`);

const MAP: StackMap = {
  functions: [
    { address: 0x1000n, stackSize: 40, recordCount: 1 },
    { address: 0x2000n, stackSize: undefined, recordCount: 1 },
  ],
  constants: [-(2n ** 63n)],
  records: [
    {
      id: 2n ** 64n - 1n,
      offset: 27,
      flags: 0,
      locations: [
        { kind: "Register", size: 4, register: 3, offset: 0 },
        { kind: "Direct", size: 8, register: 6, offset: -24 },
        { kind: "Indirect", size: 16, register: 7, offset: 16 },
        { kind: "Constant", size: 8, register: 0, offset: -1, value: -1n },
        { kind: "ConstantIndex", size: 8, register: 0, offset: 0, value: -(2n ** 63n) },
      ],
      liveOuts: [
        { register: 3, size: 8 },
        { register: 17, size: 16 },
      ],
    },
    { id: 7n, offset: 4, flags: 0, locations: [], liveOuts: [] },
  ],
};

const withRecord = (change: Partial<StackMapRecord>) => ({
  ...MAP,
  records: [MAP.records[0], { ...MAP.records[1], ...change }],
});
const withByte = (offset: number, byte: number) => BYTES.with(offset, byte);

describe("reading", () => {
  it("gives every field", () => {
    expect(readStackMap(BYTES)).toStrictEqual(MAP);
  });

  it("takes any view of bytes, at any alignment", () => {
    const { buffer } = Uint8Array.of(9, ...BYTES);
    expect(readStackMap(new DataView(buffer, 1))).toEqual(MAP);
    expect(readStackMap(buffer.slice(1))).toEqual(MAP);
    expect(() => readStackMap("03" as never)).toThrow(TypeError);
  });

  it("splits sections that a linker joined, padded or not", () => {
    const joined = Buffer.concat([BYTES, BYTES, Buffer.alloc(16), BYTES]);
    expect(readStackMaps(joined)).toEqual([MAP, MAP, MAP]);
    expect(() => readStackMap(joined)).toThrow(/found 3; readStackMaps/);
    expect(readStackMaps(new Uint8Array(0))).toEqual([]);
  });

  it("refuses every truncation", () => {
    for (let length = 0; length < BYTES.length; length++) {
      expect(() => readStackMap(BYTES.subarray(0, length))).toThrow(errorWith("ERR_PARSE", /stack map/));
    }
  });

  it.each([
    [withByte(0, 2), "ERR_UNSUPPORTED", /version 2/],
    [withByte(0, 0), "ERR_PARSE", /readDraftStackMap/],
    [withByte(0, 9), "ERR_PARSE", /9 is not a known version/],
    [withByte(7, 0xff), "ERR_PARSE", /functions cannot fit/],
    [withByte(32, 2), "ERR_PARSE", /own 3 records, but the map has 2/],
    [withByte(88, 6), "ERR_PARSE", /6 is not a location kind, at byte 89/],
    [withByte(144, 1), "ERR_PARSE", /constant 1 in a pool of 1/],
  ])("names what is wrong, case %#", (bytes, code, message) => {
    expect(() => readStackMap(bytes)).toThrow(errorWith(code, message));
  });

  it("answers damaged bytes with a map that can be printed and written, or with a GraftError", () => {
    const counts = fuzz([BYTES, Buffer.concat([BYTES, BYTES])], 5000, (bytes) => {
      for (const map of readStackMaps(bytes))
        expect(formatStackMap(readStackMap(writeStackMap(map)))).toBe(formatStackMap(map));
    });
    expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(500);
  });
});

describe("writing", () => {
  it("gives every byte", () => {
    expect(writeStackMap(MAP)).toEqual(BYTES);
  });

  it("is undone by reading", () => {
    for (let seed = 0; seed < 300 * SCALE; seed++) {
      const map = randomStackMap(new Random(seed));
      expect(readStackMap(writeStackMap(map)), `seed ${seed}`).toStrictEqual(map);
    }
  });

  const slot = MAP.records[0].locations[2];
  it.each<[Partial<StackMapRecord>, RegExp]>([
    [{ id: 2n ** 64n }, /the id/],
    [{ id: -1n }, /the id/],
    [{ offset: 2 ** 32 }, /record 1 \(id 7\): the instruction offset/],
    [{ locations: Array(65536).fill(slot) }, /number of locations is 65536/],
    [{ locations: [{ ...slot, size: 65536 }] }, /location's size/],
    [{ locations: [{ ...slot, offset: 2 ** 31 }] }, /location's offset/],
    [{ liveOuts: [{ register: 0, size: 256 }] }, /live-out's size/],
  ])("refuses what a field cannot hold, case %#", (change, message) => {
    expect(() => writeStackMap(withRecord(change))).toThrow(errorWith("ERR_LIMIT", message));
  });

  it("refuses a map that contradicts itself or is no map", () => {
    const constant = MAP.records[0].locations[3];
    expect(() => writeStackMap({ ...MAP, records: [] })).toThrow(RangeError);
    expect(() => writeStackMap({ ...MAP, constants: [] })).toThrow(RangeError);
    expect(() => writeStackMap(withRecord({ locations: [{ ...constant, value: 5n }] }))).toThrow(RangeError);
    expect(() => writeStackMap(withRecord({ offset: 1.5 }))).toThrow(TypeError);
    expect(() => writeStackMap(null as never)).toThrow(TypeError);
  });
});

it("prints a map", () => {
  expect(formatStackMap(MAP).split("\n")).toEqual([
    "function at 0x1000, stack size 40",
    "  record 18446744073709551615 at +0x1b",
    "    #0   Register       rbx                  4 bytes",
    "    #1   Direct         rbp - 24             8 bytes",
    "    #2   Indirect       [rsp + 16]           16 bytes",
    "    #3   Constant       -1                   8 bytes",
    "    #4   ConstantIndex  -9223372036854775808 8 bytes",
    "    live-outs: rbx, xmm0",
    "",
    "function at 0x2000, stack size dynamic",
    "  record 7 at +0x4",
  ]);
});
