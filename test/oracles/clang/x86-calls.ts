// C functions that apply the functions and macros of clang's x86 headers to operands in memory: each alone, and in chains.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import type { Random } from "../../support/random.js";

const HEADERS = "xmm emm pmm tmm smm avx avx2 fma f16c bmi bmi2 lzcnt popcnt crc32 adc adx sha"
  .split(" ")
  .map((name) => `${name}intrin.h`)
  .concat("__wmmintrin_aes.h", "__wmmintrin_pclmul.h");
export const EXTENSIONS = ["-march=x86-64-v3", "-maes", "-mpclmul", "-madx", "-msha"];

/** Those that are only declared, as the compiler knows them. */
const BUILT_IN = `void _mm_clflush(const void *p) void _mm_sfence(void) void _mm_lfence(void)
  void _mm_mfence(void) void _mm_pause(void)`;
/** MMX, what user mode may not run, what clang 14 lacks, and what has no defined result. */
const LEFT_OUT = /\b__m64\b|_mm_monitor|_mm_mwait|_undefined_|_mm256_cast\w+128_\w+256|_mulx_u32/;
/** How many values the constant may have, if not 256. */
const RANGES: [RegExp, number][] = [
  [/_cmp_[ps][sd]|extract_epi8|insert_epi8/, 32],
  [/_round_|extract_epi16|insert_epi16/, 16],
  [/(extract|insert)_epi32|extract_ps/, 8],
  [/_mm_(blend|permute|shuffle)_pd|(extract|insert)_epi64|prefetch|sha1rnds4/, 4],
  [/_mm_blend_(ps|epi32)|_mm256_(blend|permute|shuffle)_pd/, 16],
  [/(extract|insert)[fi]128/, 2],
];

export interface Call {
  readonly name: string;
  /** Of the C function, which is `void f(char *memory)`. Operand n is at 32n, and the result goes to RESULT_AT. */
  readonly symbol: string;
  readonly text: string;
}

export const RESULT_AT = 192;
/** What pointers point to, with room for a gather's indices on both sides. */
export const TARGET_AT = 512;
export const MEMORY_SIZE = 1024;

export function x86Calls(random: Random, scale: number): Call[] {
  const folder = execFileSync("clang-19", ["-print-resource-dir"], { encoding: "utf8" }).trim();
  const prototypes = HEADERS.flatMap((header) => prototypesIn(readFileSync(`${folder}/include/${header}`, "utf8")));
  const builtIn = [...BUILT_IN.matchAll(/(\w+) (\w+)\((.*?)\)/g)].map((match) => prototypeOf(match, false));
  const all = [...prototypes, ...builtIn].filter(
    ({ result, name, params }) => !LEFT_OUT.test(`${result} ${name} ${params}`),
  );
  const alone = all.flatMap((prototype) => {
    const constants = new Set(Array.from({ length: 3 * scale }, () => constantFor(prototype, random)));
    // A shift's count need not be a constant, but is another instruction if it is.
    if (!prototype.isMacro) constants.add(undefined);
    return [...constants].map((last) => callOf(prototype, last));
  });
  // Floats are left out, as a NaN's bits are the compiler's to choose.
  const integral = all.filter(
    ({ result, name, params }) =>
      !name.includes("sha") && params.length < 6 && [result, ...params].every((type) => bankOf(type) !== undefined),
  );
  return [...alone, ...Array.from({ length: 80 * scale }, (_, i) => chainOf(integral, random, `chain${i}`))];
}

interface Prototype {
  readonly result: string;
  readonly name: string;
  readonly params: string[];
  readonly isMacro: boolean;
}

function prototypeOf([, result, name, params]: string[], isMacro: boolean): Prototype {
  const list = params.split(",").map((param) => param.trim().replace(/\s+/g, " "));
  // One comment is wrong.
  return {
    result: name === "_mm_extract_epi16" ? "int" : result,
    name,
    params: list.filter((param) => param !== "void" && param !== ""),
    isMacro,
  };
}

/** Macros have their types only in their comments. */
function prototypesIn(header: string): Prototype[] {
  const comments = [...header.matchAll(/\/\/\/(.*)/g)].map(([, line]) => line).join(" ");
  const code = header.replace(/\/\/\/.*/g, "").replace(/__attribute__\s*\(\(.*\)\)/g, "");
  const functions = code.matchAll(/^(?:static\s+__inline\w*|__INLINE)\s+([\w\s]*?)\b(_\w+)\s*\(([^()]*)\)\s*\{/gm);
  const macros = [...comments.matchAll(/\\code\s+([\w\s]+?)\s+(_\w+)\s*\(([^()]*)\)/g)];
  return [
    ...[...functions].map((match) => prototypeOf(match, false)),
    ...macros.filter(([, , name]) => code.includes(`#define ${name}(`)).map((match) => prototypeOf(match, true)),
  ];
}

function constantFor({ name, params, isMacro }: Prototype, random: Random): number | undefined {
  if (/_s[lr][la]i_epi/.test(name)) return random.below(random.pick([16, 70]));
  if (!isMacro || !/^(const )?int \w+$/.test(params.at(-1))) return undefined;
  if (name.includes("gather")) return random.pick([1, 2, 4, 8]);
  if (/s[lr]li_si|bs[lr]li|alignr/.test(name)) return random.below(34);
  const range = RANGES.find(([pattern]) => pattern.test(name))?.[1] ?? 256;
  return random.below(/_mm_(extract|insert)_(epi|ps$)/.test(name) && range < 256 ? range / 2 : range);
}

function callOf({ result, name, params }: Prototype, constant: number | undefined): Call {
  const pointer = params.findIndex((param) => param.includes("*"));
  const args = params.map((param, i) => {
    if (i === params.length - 1 && constant !== undefined) return `${constant}`;
    if (param.includes("*")) return `(void *)(m + ${TARGET_AT + 32 * (i - pointer)})`;
    const type = param.replace(/\w+$/, "");
    // A set of 32 bytes has more operands than there is room for vectors.
    const operand = `*(${type} *)(m + ${params.length > 6 ? 4 * (i & ~1) + (i & 1) * 128 : 32 * i})`;
    if (!name.includes("gather") || i !== pointer + 1) return operand;
    const bits = name.includes("i32gather") ? 32 : 64;
    return `(${type})((int${bits}_t __attribute__((vector_size(sizeof(${type})))))${operand} >> ${bits - 5})`;
  });
  const call = `${name}(${args.join(", ")})`;
  const body = /\bvoid\b/.test(result)
    ? call
    : `__auto_type r = ${call}; __builtin_memcpy(m + ${RESULT_AT}, &r, sizeof r)`;
  const symbol = `call${name}_${constant ?? ""}`;
  return { name, symbol, text: `void ${symbol}(char *m) { ${body}; }` };
}

const BANKS = { x: "__m128i", y: "__m256i", n: "int" };

function bankOf(declaration: string): string | undefined {
  return Object.keys(BANKS).find((bank) => new RegExp(`^(const )?${BANKS[bank]}\\b[\\w\\s]*$`).test(declaration));
}

/** Once clang has seen through the calls and their constants, this is the generic IR of real libraries. */
function chainOf(prototypes: readonly Prototype[], random: Random, symbol: string): Call {
  const variables = Object.keys(BANKS).flatMap((bank) => [`${bank}0`, `${bank}1`]);
  const places = variables.map((variable, i) => `*(${BANKS[variable[0]]} *)(m + ${32 * i})`);
  const operandOf = (bank: string) => {
    if (random.chance(0.75)) return bank + random.below(2);
    if (bank === "n") return `${random.below(20)}`;
    const [prefix, size] = bank === "x" ? ["_mm", 16] : ["_mm256", 32];
    if (random.chance(0.4)) return `${prefix}_setr_epi8(${Array.from({ length: size }, () => random.between(-4, 31))})`;
    return `${prefix}_set1_${random.pick(["epi8", "epi16", "epi32", "epi64x"])}(${random.pick([0, 1, -1, 3, 15, 128, 255])})`;
  };
  const banks = random.pick([["x"], ["y"], ["x", "y", "n"]]);
  const fitting = prototypes.filter(({ result }) => banks.includes(bankOf(result)));
  const steps = Array.from({ length: 8 }, () => {
    const prototype = random.pick(fitting);
    const constant = constantFor(prototype, random);
    const args = prototype.params.map((param) => operandOf(bankOf(param)));
    if (constant !== undefined) args[args.length - 1] = `${constant}`;
    return `${bankOf(prototype.result)}${random.below(2)} = ${prototype.name}(${args.join(", ")});`;
  });
  const loads = variables.map((variable, i) => `${BANKS[variable[0]]} ${variable} = ${places[i]};`);
  const stores = variables.map((variable, i) => `${places[i]} = ${variable};`);
  const loop = random.chance(0.3) ? `for (int i = m[${RESULT_AT}] & 3; i >= 0; i--)` : "";
  const body = [...loads, `${loop} {`, ...steps, "}", ...stores].join("\n");
  return { name: "chain", symbol, text: `void ${symbol}(char *m) {\n${body}\n}` };
}
