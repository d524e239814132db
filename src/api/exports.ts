// The JS types of a builder's functions, by the rules of src/runtime/conversions.ts.
import type { FloatName, IntName, NameOf, Type } from "../ir/builder/types.js";
import type { Pointer, Rooted } from "../runtime/memory.js";

type Digit = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type NumberName = FloatName | `i${Digit}` | `i${1 | 2}${0 | Digit}` | `i3${0 | 1 | 2}`;
/** An integer whose width TypeScript does not know may be either. */
type Wide<T extends string> = IntName extends T ? number | bigint : bigint;

type FromJs<T extends string> = T extends "i1"
  ? number | boolean
  : T extends NumberName
    ? number
    : T extends IntName
      ? Wide<T>
      : T extends "ptr"
        ? Pointer
        : T extends "gcPtr"
          ? Pointer | Rooted
          : T extends "struct" | "array"
            ? readonly unknown[]
            : unknown;

type ToJs<T extends string> = T extends "void"
  ? undefined
  : T extends NumberName
    ? number
    : T extends IntName | "ptr" | "gcPtr"
      ? Wide<T>
      : T extends "struct" | "array"
        ? unknown[]
        : unknown;

/** Any function of a builder. */
export interface BuiltFunction {
  readonly name: string;
  readonly signature: { readonly result: Type; readonly params: readonly Type[] };
}

type Converted<P extends readonly Type[]> = { -readonly [K in keyof P]: FromJs<NameOf<P[K]>> };

export type ArgumentsOf<F extends BuiltFunction> = Extract<Converted<F["signature"]["params"]>, unknown[]>;
export type ResultOf<F extends BuiltFunction> = ToJs<NameOf<F["signature"]["result"]>>;

/** The JS function that a builder's function is exported as. */
export type ExportOf<F extends BuiltFunction> = (...args: ArgumentsOf<F>) => ResultOf<F>;

/** For `compile<ExportsOf<typeof functions>>`, where `functions` holds a builder's functions under their names. */
export type ExportsOf<Functions extends { readonly [Name in keyof Functions]: BuiltFunction }> = {
  readonly [Name in keyof Functions]: ExportOf<Functions[Name]>;
};
