// Random object models, sites and accesses, against the same accesses done in JS.
import { expect, it } from "vitest";
import { type CacheKind, InlineCaches, type LoadAccess, type ObjectTag } from "../../src/ic/index.js";
import { Runtime } from "../../src/index.js";
import { attributesFor, compile, mnemonics, SITE_KINDS, siteText, underPressure } from "../patch/support.js";
import { Random, SCALE } from "../support/random.js";

const TAGS: (ObjectTag | undefined)[] = [
  undefined,
  { mask: 1, value: 0 },
  { mask: 7, value: 5 },
  { mask: 0xfffe000000000002n, value: 0n },
  { mask: 0xffff000000000000n, value: 0xfffc000000000000n },
  { mask: 0xffff000000000007n, value: 0x7ffc000000000001n },
  { mask: 0x8000000000000003n, value: 1n },
];
const SIZES = { i8: 1, i16: 2, i32: 4, i64: 8, float: 4, double: 8 };
type ValueType = keyof typeof SIZES;
/** An object: its key, two pointers to more fields, and from FIELDS on, fields. What it points to follows it. */
const KEY = 8;
const VIA = 16;
const UNTAGGED_VIA = 24;
const FIELDS = 32;
const OBJECT_SIZE = 512;

interface Behaviour {
  /** Undefined for a call that loads nothing. */
  readonly access: LoadAccess | undefined;
  readonly newKey: bigint | undefined;
  readonly target: number;
  readonly cache: boolean;
}

class Scenario {
  readonly random: Random;
  readonly runtime = new Runtime();
  readonly memory = new DataView(new ArrayBuffer(2 * OBJECT_SIZE));
  readonly base = this.runtime.addressOf(this.memory);
  readonly kind: CacheKind;
  readonly type: ValueType;
  readonly tag: ObjectTag | undefined;
  readonly bits: 8 | 16 | 32 | 64;
  readonly keys: bigint[];
  readonly behaviours = new Map<bigint | undefined, Behaviour>();
  readonly siteKind;

  constructor(seed: number) {
    const random = new Random(seed);
    this.random = random;
    this.kind = random.pick(["load", "store", "call"] as const);
    this.siteKind = random.pick(SITE_KINDS);
    const isWord = this.kind === "call" || (this.kind === "load" && this.siteKind === "statepoint");
    this.type = isWord ? "i64" : random.pick(Object.keys(SIZES) as ValueType[]);
    this.tag = random.pick(TAGS);
    this.bits = random.pick([8, 16, 32, 64, 64] as const);
    // Keys that differ only in their low or only in their high half.
    const keyOf = (i: number) => random.pick([BigInt(i), BigInt(i) << BigInt(this.bits - 6), random.bits(this.bits)]);
    this.keys = Array.from({ length: random.pick([1, 3, 6, 60]) }, (_, i) => keyOf(i));
    for (let at = 0; at < 2 * OBJECT_SIZE; at++) this.memory.setUint8(at, random.below(0x70));
    this.memory.setBigUint64(VIA, this.base + BigInt(OBJECT_SIZE) + BigInt(this.tag?.value ?? 0), true);
    this.memory.setBigUint64(UNTAGGED_VIA, this.base + BigInt(OBJECT_SIZE), true);
  }

  behaviourOf(key: bigint | undefined): Behaviour {
    const { random, kind } = this;
    const offset = random.between(FIELDS, OBJECT_SIZE - 8);
    const choices: LoadAccess[] = [{ constant: kind === "store" ? random.bits(63) : this.randomValue() }];
    if (kind !== "store") choices.push({ cell: this.base + BigInt(offset) });
    if (key !== undefined)
      choices.push({ offset }, { offset }, { offset, via: VIA }, { offset, via: UNTAGGED_VIA, untagged: true });
    const access = kind === "call" && random.chance(0.5) ? undefined : random.pick(choices);
    const newKey =
      kind === "store" && access && "offset" in access && random.chance(0.5) ? random.bits(this.bits) : undefined;
    const behaviour = this.behaviours.get(key) ?? {
      access,
      newKey,
      target: random.below(2),
      cache: random.chance(0.9),
    };
    this.behaviours.set(key, behaviour);
    return behaviour;
  }

  randomValue(): number | bigint {
    const { random, type } = this;
    if (type === "float" || type === "double") return random.below(1000) / 8;
    const bits = BigInt.asIntN(8 * SIZES[type], random.bits(64));
    return type === "i64" ? bits : Number(bits);
  }

  /** A tagged pointer to the object, or with no key, the same with one bit of its tag wrong. */
  receiverWith(key: bigint | undefined): bigint {
    const receiver = this.base + BigInt(this.tag?.value ?? 0);
    if (key !== undefined) {
      setKey(this.memory, this.bits, key);
      return receiver;
    }
    const tagBits = Array.from({ length: 64 }, (_, i) => 1n << BigInt(i)).filter(
      (bit) => bit & BigInt(this.tag?.mask ?? 0),
    );
    return receiver ^ this.random.pick(tagBits);
  }

  /** What the site should give. A store is made to `memory`. */
  expected(behaviour: Behaviour, receiver: bigint, value: number | bigint, memory: DataView): number | bigint {
    const { access, newKey, target } = behaviour;
    const name = { i8: "Int8", i16: "Int16", i32: "Int32", i64: "BigInt64", float: "Float32", double: "Float64" }[
      this.type
    ] as "Int16";
    let result: number | bigint;
    if (access === undefined) {
      result = value;
    } else if ("constant" in access) {
      result = access.constant;
    } else {
      const via = "offset" in access ? access.via : undefined;
      const holder = via === undefined ? 0 : OBJECT_SIZE;
      const at = "cell" in access ? Number(access.cell - this.base) : holder + access.offset;
      if (this.kind === "store") memory[`set${name}`](at, value as number, true);
      if (newKey !== undefined) setKey(memory, this.bits, newKey);
      const written = via === undefined ? BigInt.asIntN(64, receiver) : memory.getBigInt64(via, true);
      result = this.kind === "store" ? written : memory[`get${name}`](at, true);
    }
    return this.kind === "call" && target === 1 ? ~result : result;
  }
}

function setKey(memory: DataView, bits: number, key: bigint): void {
  for (let i = 0; i < bits / 8; i++) memory.setUint8(KEY + i, Number((key >> BigInt(8 * i)) & 255n));
}

function run(seed: number, reached: Set<string>): void {
  const scenario = new Scenario(seed);
  const { random, kind, type, siteKind, tag, memory } = scenario;
  const polymorphicLimit = random.pick([1, 4, 4, 8]);
  const caches = new InlineCaches({ key: { offset: KEY, bits: scenario.bits }, tag, polymorphicLimit });
  const isRoomy = random.chance(0.7);
  const size = isRoomy
    ? caches.bytesToReserve(kind, { via: true, constant: true, newKey: true, load: true, result: true })
    : 5;
  const result = kind === "load" ? type : "i64";
  const site = siteText("%r", { kind: siteKind, size, result, args: ["i64 %receiver", `${type} %value`] });
  const code = compile(
    `define i64 @t0(i64 %receiver, i64 %loaded) { ret i64 %loaded }
     define i64 @t1(i64 %receiver, i64 %loaded) { %r = xor i64 %loaded, -1  ret i64 %r }
     define ${result} @f(i64 %seed, i64 %receiver, ${type} %value, ptr %report) ${attributesFor(siteKind)} {
       ${underPressure(site, random.pick([0, 5, 18]))}
       store i64 %damage, ptr %report
       ret ${result} %r
     }`,
    { optimize: random.pick([0, 2] as const) },
    scenario.runtime,
  );
  const targets = [code.addressOf("t0"), random.pick([code.addressOf("t1"), (_: bigint, loaded: bigint) => ~loaded])];
  const answer = ({ key }: { key: bigint | undefined }) => {
    const { access, newKey, target, cache } = scenario.behaviourOf(key);
    return (
      kind === "call"
        ? { target: targets[target], load: access, cache }
        : { ...access, ...(newKey === undefined ? {} : { newKey }), cache }
    ) as never;
  };
  const cache =
    kind === "call" ? caches.call(code.sites(1n)[0], answer, { loadInto: 1 }) : caches[kind](code.sites(1n)[0], answer);
  const cached = new Set<bigint | undefined>();
  const damage = new BigInt64Array(1);
  let misses = 0;
  for (let step = 0; step < 20 + 4 * scenario.keys.length; step++) {
    const key = tag && random.chance(0.1) ? undefined : random.pick(scenario.keys);
    if (key !== undefined && random.chance(0.1)) {
      caches.invalidate(key);
      cached.delete(key);
      scenario.behaviours.delete(key);
    }
    const behaviour = scenario.behaviourOf(key);
    const receiver = scenario.receiverWith(key);
    const value = scenario.randomValue();
    const after = new DataView(memory.buffer.slice(0));
    const expected = scenario.expected(behaviour, receiver, value, after);
    const actual = code.exports.f(BigInt(step), receiver, value, damage);
    if (!cached.has(key)) misses++;
    if (behaviour.cache) cached.add(key);
    const state =
      cached.size > polymorphicLimit ? "megamorphic" : (["empty", "monomorphic"][cached.size] ?? "polymorphic");
    const isSame = Buffer.from(memory.buffer).equals(Buffer.from(after.buffer));
    expect([actual, isSame, damage[0], cache.misses, cache.state], `seed ${seed}, step ${step}`).toEqual([
      expected,
      true,
      0n,
      misses,
      state,
    ]);
    if (state === "monomorphic" && isRoomy && !cached.has(undefined)) {
      expect(mnemonics(cache.site.bytes()), `seed ${seed}: the guard is inline`).toContain("cmp");
    }
    reached.add(`${kind} ${siteKind} ${state}`);
  }
  expect(new Set(cache.keys)).toEqual(cached);
  code.dispose();
  expect(scenario.runtime.memoryUsed, `seed ${seed}`).toBe(0);
}

it("does what its handler answers, in every state, and preserves every live register", {
  timeout: 60_000 * SCALE,
}, () => {
  const reached = new Set<string>();
  for (let seed = 0; seed < 200 * SCALE; seed++) run(seed, reached);
  expect(reached.size).toBe(3 * 3 * 4);
});
