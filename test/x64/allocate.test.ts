import { describe, expect, test } from "vitest";
import { compileToObject } from "../../src/compiler.js";
import { type Allocation, isRegister } from "../../src/x64/allocate/allocation.js";
import { Feature } from "../../src/x64/features.js";
import { Demand, type MachineFunction } from "../../src/x64/machine.js";
import { SCALE } from "../support/random.js";
import { randomProgram } from "../support/random-program.js";
import { ThrowingProgram } from "../support/random-throws.js";
import { checkAllocation } from "./allocation-checker.js";

const PRESSURE = { variables: 40, statements: 25, parameters: 18, floats: true, sites: true, allocas: false };

function allocationsOf(text: string, optimize: 0 | 2 = 2, features = Feature.All): [MachineFunction, Allocation][] {
  const found: [MachineFunction, Allocation][] = [];
  compileToObject(text, { optimize, features, onAllocation: (code, allocation) => found.push([code, allocation]) });
  return found;
}

test("every allocation of random functions is proved", { timeout: 60_000 * SCALE }, () => {
  let spillBytes = 0;
  for (let seed = 0; seed < 120 * SCALE; seed++) {
    const text = randomProgram(seed, seed % 2 === 0 ? PRESSURE : {});
    for (const [code, allocation] of allocationsOf(text, seed % 3 ? 2 : 0, seed % 5 ? Feature.All : Feature.Baseline)) {
      expect(() => checkAllocation(code, allocation), `seed ${seed}`).not.toThrow();
      spillBytes += allocation.spillBytes;
    }
  }
  expect(spillBytes).toBeGreaterThan(10_000);
});

const throwing = (seed: number) => String(new ThrowingProgram(seed).module);

test("so is every allocation of functions with handlers, along both edges of each invoke", {
  timeout: 60_000 * SCALE,
}, () => {
  let reloads = 0;
  for (let seed = 0; seed < 5 * SCALE; seed++) {
    for (const [code, allocation] of allocationsOf(throwing(seed), seed % 3 ? 2 : 0)) {
      expect(() => checkAllocation(code, allocation), `seed ${seed}`).not.toThrow();
      reloads += allocation.reloads.size;
    }
  }
  expect(reloads).toBeGreaterThan(0);
});

describe("the checker notices", () => {
  function expectCaught(damage: (code: MachineFunction, allocation: Allocation) => Allocation): void {
    const all = [1, 2, 3].flatMap((seed) => allocationsOf(randomProgram(seed, PRESSURE)));
    expect(() => {
      for (const [code, allocation] of all) checkAllocation(code, damage(code, allocation));
    }).toThrow(/is not in place/);
  }

  test("missing moves", () => {
    expectCaught((_, allocation) => ({ ...allocation, moveStarts: allocation.moveStarts.map(() => 0) }));
  });

  test("slots that overlap", () => {
    expectCaught((_, allocation) => ({ ...allocation, slotOffsets: allocation.slotOffsets.map(() => 0) }));
  });

  test("a live-out that is left out", () => {
    expectCaught((_, allocation) => ({
      ...allocation,
      liveAcrossSites: allocation.liveAcrossSites.map((mask) => mask & (mask - 1)),
    }));
  });

  test("a register that unwinding loses", () => {
    const all = [1, 2, 4, 5].flatMap((seed) => allocationsOf(throwing(seed)));
    expect(() => {
      for (const [code, allocation] of all) checkAllocation(code, { ...allocation, reloads: new Map() });
    }).toThrow(/is not in place/);
  });

  test("a wrong recorded location", () => {
    const isRecorded = (code: MachineFunction, operand: number) => code.demand(operand) === Demand.Recorded;
    expectCaught((code, allocation) => ({
      ...allocation,
      places: allocation.places.map((place, i) => (isRecorded(code, i) && isRegister(place) ? place ^ 2 : place)),
    }));
  });
});

test("the allocation is proved when too many values are live for their ranges to be exact", () => {
  const each = (line: (i: number) => string) => Array.from({ length: 500 }, (_, i) => line(i)).join("\n");
  const text = `define void @f(ptr %p, i64 %x) {
    ${each((i) => `%v${i} = load volatile i64, ptr %p`)}
    ${each((i) => `%c${i} = icmp eq i64 %v${i}, %x\nbr i1 %c${i}, label %a${i}, label %b${i}\na${i}:\nstore i64 %v${i}, ptr %p\n${i % 9 === 0 ? "ret void" : `br label %b${i}`}\nb${i}:`)}
    ret void
  }`;
  const [[code, allocation]] = allocationsOf(text, 0);
  checkAllocation(code, allocation);
  expect(allocation.spillBytes).toBeGreaterThan(8 * 480);
});
