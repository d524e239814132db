// Seeded C functions with random signatures, to be compiled twice and called across compilers.
import { Random } from "../../support/random.js";

interface CType {
  readonly name: string;
  /** The scalars in a value: how to reach each, and its type. */
  readonly leaves: readonly (readonly [path: string, type: string])[];
}

const INTEGERS = ["_Bool", "signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long"];
const FLOATS = ["float", "double", "float", "double", "_Float16", "long double"];
/** What is left after the default promotions. */
const PROMOTED = ["int", "long", "double", "long double", "void *"];

const VECTORS = [
  ["floats", "float", 4, 16],
  ["doubles", "double", 2, 16],
  ["shorts", "short", 8, 16],
  ["halves", "_Float16", 8, 16],
  ["pair", "int", 2, 8],
  // Without AVX, these go in memory. Compilers disagree on how they are returned, unless a large struct holds them.
  ["wide", "int", 8, 32],
  ["widest", "double", 8, 64],
] as const;

const PRELUDE = `#include <stdarg.h>
#include <stdint.h>
${VECTORS.map(([name, lane, , bytes]) => `typedef ${lane} ${name} __attribute__((vector_size(${bytes})));`).join("\n")}
static uint64_t misalignment(void *volatile address, uint64_t alignment) { return (uintptr_t)address % alignment; }
static uint64_t mix(uint64_t hash, uint64_t value) { return (hash ^ value) * 0x9e3779b97f4a7c15 + (hash >> 31); }`;

const COMPLEX: CType = {
  name: "_Complex long double",
  leaves: [
    ["__real__", "long double"],
    ["__imag__", "long double"],
  ],
};

/** A path that is a word comes before the variable. */
function reach(variable: string, path: string): string {
  return path.startsWith("_") ? `${path} ${variable}` : variable + path;
}

function scalar(name: string): CType {
  return { name, leaves: [["", name]] };
}

/** Statements that give each scalar of `variable` another value, made from `hash`. */
function fill(variable: string, type: CType): string[] {
  return type.leaves.map(([path, leaf]) => {
    let value = leaf === "__int128" ? "(unsigned __int128)hash * ~hash" : `(${leaf})hash`;
    if (leaf === "_Bool") value = "hash >> 63";
    else if (leaf === "long double") value = "(int64_t)hash / 8.0L";
    else if (leaf === "_Float16") value = "(int8_t)hash / 8.0";
    else if (FLOATS.includes(leaf)) value = "(int16_t)hash / 8.0";
    return `hash = mix(hash, 1); ${reach(variable, path)} = ${value};`;
  });
}

/** Statements that mix each scalar of `variable` into `hash`. */
function digest(variable: string, type: CType): string[] {
  return type.leaves.map(([path, leaf]) => {
    const value = reach(variable, path);
    if (leaf === "__int128") return `hash = mix(mix(hash, ${value}), ${value} >> 64);`;
    return `hash = mix(hash, (int64_t)(${FLOATS.includes(leaf) ? `${value} * 8` : value}));`;
  });
}

class Generator {
  readonly lines = [PRELUDE];
  private structs = 0;

  constructor(private readonly random: Random) {}

  /** `callee` digests its arguments and makes its result from that. `caller` makes arguments and digests the result. */
  addPair(index: number): void {
    const { random } = this;
    const floatShare = random.pick([0.1, 0.5, 0.9]);
    const list = (most: number, isExtra: boolean) =>
      Array.from({ length: random.between(1, most) }, () => this.type(floatShare, isExtra));
    const isVariadic = random.chance(0.3);
    const fixed = [...list(isVariadic ? 8 : 18, false), ...(isVariadic ? [scalar("long")] : [])];
    const all = [...fixed, ...(isVariadic ? list(14, true) : [])];
    const result = this.type(floatShare, false);
    const params = fixed.map(({ name }, i) => `${name} a${i}`).join(", ") + (isVariadic ? ", ..." : "");
    this.lines.push(
      `${result.name} callee${index}(${params}) {\nuint64_t hash = 0;`,
      isVariadic ? `va_list list; va_start(list, a${fixed.length - 1});` : "",
      ...all.flatMap((type, i) => [
        i < fixed.length ? "" : `${type.name} a${i} = va_arg(list, ${type.name});`,
        ...digest(`a${i}`, type),
        i < fixed.length ? `hash += misalignment(&a${i}, _Alignof(${type.name}));` : "",
      ]),
      `${result.name} result;`,
      ...fill("result", result),
      `return result;\n}\nuint64_t caller${index}(${result.name} (*callee)(${params}), uint64_t hash) {`,
      ...all.flatMap((type, i) => [`${type.name} a${i};`, ...fill(`a${i}`, type)]),
      `${result.name} result = callee(${all.map((_, i) => `a${i}`).join(", ")});`,
      ...digest("result", result),
      "return hash;\n}",
    );
  }

  private type(floatShare: number, isExtra: boolean): CType {
    const { random } = this;
    if (random.chance(0.08)) return this.overAligned(floatShare);
    if (random.chance(0.3)) return this.struct(floatShare, 2);
    if (isExtra) return scalar(random.pick(PROMOTED));
    if (random.chance(0.1)) return this.vector(16);
    if (random.chance(0.04)) return COMPLEX;
    return random.chance(0.06) ? scalar("__int128") : this.scalar(floatShare);
  }

  private vector(mostBytes: number): CType {
    const [name, lane, count] = this.random.pick(VECTORS.filter((vector) => vector[3] <= mostBytes));
    return { name, leaves: Array.from({ length: count }, (_, i) => [`[${i}]`, lane]) };
  }

  /** A struct that is aligned by an attribute, or by a vector in it. */
  private overAligned(floatShare: number): CType {
    const { random } = this;
    const hasVector = random.chance(0.5);
    const fields = [this.scalar(floatShare), hasVector ? this.vector(64) : this.struct(floatShare, 1)];
    const name = `struct s${this.structs++}`;
    const attribute = hasVector ? "" : `__attribute__((aligned(${random.pick([32, 64, 256])})))`;
    this.lines.push(`${name} { ${fields.map((field, i) => `${field.name} f${i};`).join(" ")} } ${attribute};`);
    return {
      name,
      leaves: fields.flatMap(({ leaves }, i) => leaves.map(([path, leaf]) => [`.f${i}${path}`, leaf] as const)),
    };
  }

  private scalar(floatShare: number): CType {
    const { random } = this;
    return scalar(random.chance(floatShare) ? random.pick(FLOATS) : random.pick([...INTEGERS, "void *"]));
  }

  private struct(floatShare: number, depth: number): CType {
    const { random } = this;
    const leaves: [string, string][] = [];
    const fields = Array.from({ length: random.pick([1, 2, 2, 3, 3, 6]) }, (_, i) => {
      const field = depth > 1 && random.chance(0.15) ? this.struct(floatShare, depth - 1) : this.scalar(floatShare);
      const length = random.chance(0.2) ? random.between(1, 3) : 0;
      for (const index of length === 0 ? [""] : Array.from({ length }, (_, j) => `[${j}]`)) {
        for (const [path, leaf] of field.leaves) leaves.push([`.f${i}${index}${path}`, leaf]);
      }
      return `${field.name} f${i}${length === 0 ? "" : `[${length}]`};`;
    });
    const name = `struct s${this.structs++}`;
    this.lines.push(`${name} { ${fields.join(" ")} };`);
    return { name, leaves };
  }
}

/** For each N below `count`: `calleeN`, and `uint64_t callerN(callee, uint64_t seed)`, which returns a hash. */
export function randomSignatures(seed: number, count: number): string {
  const generator = new Generator(new Random(seed));
  for (let index = 0; index < count; index++) generator.addPair(index);
  return generator.lines.filter((line) => line !== "").join("\n");
}
