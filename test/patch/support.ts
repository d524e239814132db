import { type CompileOptions, Runtime } from "../../src/index.js";
import { loadIced } from "../../src/x64/iced.js";

export const DECLARATIONS = `
declare void @llvm.experimental.stackmap(i64, i32, ...)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
declare i128 @llvm.experimental.patchpoint.i128(i64, i32, ptr, i32, ...)
declare i32 @llvm.experimental.patchpoint.i32(i64, i32, ptr, i32, ...)
declare i16 @llvm.experimental.patchpoint.i16(i64, i32, ptr, i32, ...)
declare i8 @llvm.experimental.patchpoint.i8(i64, i32, ptr, i32, ...)
declare float @llvm.experimental.patchpoint.f32(i64, i32, ptr, i32, ...)
declare double @llvm.experimental.patchpoint.f64(i64, i32, ptr, i32, ...)
declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
declare i64 @llvm.experimental.gc.result.i64(token)
`;

export const SITE_KINDS = ["C", "anyregcc", "statepoint"] as const;
export type SiteKind = (typeof SITE_KINDS)[number];

export interface SiteShape {
  readonly kind: SiteKind;
  readonly size: number;
  readonly id?: number;
  readonly result?: string;
  /** With their types, as in "i64 %a". */
  readonly args: readonly string[];
  readonly live?: readonly string[];
  readonly target?: string;
}

/** The instructions of a site that defines `name`. A statepoint's result is an i64 or void. */
export function siteText(
  name: string,
  { kind, size, id = 1, result = "i64", args, live = [], target = "null" }: SiteShape,
): string {
  const defines = result === "void" ? "" : `${name} = `;
  if (kind !== "statepoint") {
    const operands = [`i64 ${id}`, `i32 ${size}`, `ptr ${target}`, `i32 ${args.length}`, ...args, ...live];
    const suffix = { float: "f32", double: "f64" }[result] ?? result;
    return `${defines}call ${kind === "C" ? "" : kind} ${result} (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.${suffix}(${operands})`;
  }
  const type = `${result} (${args.map((arg) => arg.slice(0, arg.lastIndexOf(" ")))})`;
  const operands = [
    `i64 ${id}`,
    `i32 ${size}`,
    `ptr elementtype(${type}) ${target}`,
    `i32 ${args.length}`,
    "i32 0",
    ...args,
    "i32 0",
    "i32 0",
  ];
  return `${name}.token = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(${operands}) [ "deopt"(${live}) ]
    ${defines && `${defines}call i64 @llvm.experimental.gc.result.i64(token ${name}.token)`}`;
}

export function attributesFor(kind: SiteKind): string {
  return kind === "statepoint" ? 'gc "statepoint-example"' : "";
}

export function compile(text: string, options?: CompileOptions, runtime = new Runtime()) {
  return runtime.compile(DECLARATIONS + text, options);
}

/** `f(a, b)` is the site's result for (a, b), plus a * 1000, which must survive the site. */
export function binarySite(kind: SiteKind, size = 32, target = "null", runtime = new Runtime()) {
  const code = compile(
    `define i64 @add(i64 %a, i64 %b) { %r = add i64 %a, %b  ret i64 %r }
     define i64 @sub(i64 %a, i64 %b) { %r = sub i64 %a, %b  ret i64 %r }
     define i64 @f(i64 %a, i64 %b) ${attributesFor(kind)} {
       %kept = mul i64 %a, 1000
       ${siteText("%r", { kind, size, args: ["i64 %a", "i64 %b"], live: ["i64 %kept"], target })}
       %sum = add i64 %r, %kept
       ret i64 %sum
     }`,
    undefined,
    runtime,
  );
  return { code, site: code.sites(1n)[0], f: code.exports.f };
}

/**
 * Keeps more values live across `site` than there are registers. `%seed` is an i64 in scope.
 * Afterwards `%damage` is zero unless one of them changed.
 */
export function underPressure(site: string, count = 18): string {
  const each = (line: (i: number) => string) => Array.from({ length: count }, (_, i) => line(i)).join("\n");
  return `%cell = alloca i64
    store volatile i64 %seed, ptr %cell
    ${each((i) => `%l${i} = load volatile i64, ptr %cell\n%k${i} = add i64 %l${i}, ${i}\n%x${i} = sitofp i64 %k${i} to double`)}
    ${site}
    %again = load volatile i64, ptr %cell
    %d0 = add i64 0, 0
    ${each(
      (i) => `%w${i} = add i64 %again, ${i}
        %y${i} = fptosi double %x${i} to i64
        %p${i} = xor i64 %w${i}, %k${i}
        %q${i} = xor i64 %w${i}, %y${i}
        %o${i} = or i64 %p${i}, %q${i}
        %d${i + 1} = or i64 %d${i}, %o${i}`,
    )}
    %damage = add i64 %d${count}, 0`;
}

/** Intel syntax, with branch targets counted from the first byte. */
export function disassemble(bytes: Uint8Array): string[] {
  const { Decoder, DecoderOptions, Formatter, FormatterSyntax } = loadIced();
  const formatter = new Formatter(FormatterSyntax.Intel);
  formatter.showBranchSize = false;
  formatter.branchLeadingZeros = false;
  return new Decoder(64, bytes, DecoderOptions.None).decodeAll().map((instruction) => formatter.format(instruction));
}

export function withoutNops(bytes: Uint8Array): string[] {
  return disassemble(bytes).filter((text) => !/^nop|^xchg ax,ax/.test(text));
}

export function mnemonics(bytes: Uint8Array): string[] {
  return withoutNops(bytes).map((text) => text.split(" ")[0]);
}
