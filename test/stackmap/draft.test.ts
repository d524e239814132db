import { expect, it } from "vitest";
import { readDraftStackMap, type StackMap, writeDraftStackMap, writeStackMap } from "../../src/stackmap/index.js";
import { Random, SCALE } from "../support/random.js";
import { errorWith, fuzz, hex, randomStackMap } from "./support.js";

const BYTES = hex(`
  00000000  01000000 0000000001000000  01000000   # header; one constant; one record
  ffffffff 0c000000 0000 0300                     # id, offset, flags, three locations
  01 00 0500 00000000
  03 00 0600 f0ffffff
  05 00 0000 00000000
`);

const MAP: StackMap = {
  functions: [],
  constants: [2n ** 32n],
  records: [
    {
      id: 2n ** 32n - 1n,
      offset: 12,
      flags: 0,
      locations: [
        { kind: "Register", size: 0, register: 5, offset: 0 },
        { kind: "Indirect", size: 0, register: 6, offset: -16 },
        { kind: "ConstantIndex", size: 0, register: 0, offset: 0, value: 2n ** 32n },
      ],
      liveOuts: [],
    },
  ],
};

it("reads and writes the layout byte for byte", () => {
  expect(readDraftStackMap(BYTES)).toStrictEqual(MAP);
  expect(writeDraftStackMap(MAP)).toEqual(BYTES);
});

it("reads back what it writes", () => {
  for (let seed = 0; seed < 300 * SCALE; seed++) {
    const map = randomStackMap(new Random(seed), true);
    expect(readDraftStackMap(writeDraftStackMap(map)), `seed ${seed}`).toStrictEqual(map);
  }
});

it("refuses an id of more than 32 bits", () => {
  const records = [{ ...MAP.records[0], id: 2n ** 32n }];
  expect(() => writeDraftStackMap({ ...MAP, records })).toThrow(errorWith("ERR_LIMIT", /id 4294967296.*32 bits/));
});

it("drops live-outs only when told to", () => {
  const map = { ...MAP, records: [{ ...MAP.records[0], liveOuts: [{ register: 3, size: 8 }] }] };
  expect(() => writeDraftStackMap(map)).toThrow(errorWith("ERR_LIMIT", /dropLiveOuts/));
  expect(writeDraftStackMap(map, { dropLiveOuts: true })).toEqual(BYTES);
});

it("allows a section's padding, and no other surplus or shortfall", () => {
  expect(readDraftStackMap(Uint8Array.of(...BYTES, 0, 0, 0, 0))).toEqual(MAP);
  expect(() => readDraftStackMap(Uint8Array.of(...BYTES, 1))).toThrow(/follow the last record/);
  for (let length = 0; length < BYTES.length; length++) {
    expect(() => readDraftStackMap(BYTES.subarray(0, length))).toThrow(errorWith("ERR_PARSE", /draft stack map/));
  }
});

it("sends version 3 to its own reader", () => {
  expect(() => readDraftStackMap(writeStackMap(randomStackMap(new Random(1))))).toThrow(/use readStackMap/);
});

it("answers damaged bytes with a map or a GraftError", () => {
  const counts = fuzz([BYTES], 5000, (bytes) => writeDraftStackMap(readDraftStackMap(bytes)));
  expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(300);
});
