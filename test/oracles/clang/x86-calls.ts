// A C function for each function and macro of clang's x86 headers, which applies it to operands in memory.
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

export function x86Calls(random: Random, constantsEach: number): Call[] {
  const folder = execFileSync("clang-19", ["-print-resource-dir"], { encoding: "utf8" }).trim();
  const prototypes = HEADERS.flatMap((header) => prototypesIn(readFileSync(`${folder}/include/${header}`, "utf8")));
  const builtIn = [...BUILT_IN.matchAll(/(\w+) (\w+)\((.*?)\)/g)].map((match) => prototypeOf(match, false));
  return [...prototypes, ...builtIn]
    .filter(({ result, name, params }) => !LEFT_OUT.test(`${result} ${name} ${params}`))
    .flatMap((prototype) => {
      // A shift's count need not be a constant, but is another instruction if it is.
      const isShift = /_s[lr][la]i_epi/.test(prototype.name);
      const hasConstant = prototype.isMacro && /^(const )?int \w+$/.test(prototype.params.at(-1));
      const constants = Array.from({ length: isShift || hasConstant ? constantsEach : 0 }, () =>
        isShift ? random.below(70) : constantFor(prototype.name, random),
      );
      return [...(hasConstant ? [] : [undefined]), ...new Set(constants)].map((last) => callOf(prototype, last));
    });
}

interface Prototype {
  readonly result: string;
  readonly name: string;
  readonly params: string[];
  readonly isMacro: boolean;
}

function prototypeOf([, result, name, params]: string[], isMacro: boolean): Prototype {
  const list = params.split(",").map((param) => param.trim().replace(/\s+/g, " "));
  return { result, name, params: list.filter((param) => param !== "void" && param !== ""), isMacro };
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

function constantFor(name: string, random: Random): number {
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
