// The objects in the heap. Every hidden class is a heap layout, so an object's header is its inline cache key.
import { gcPtr, i8, i64 } from "graft-jit";
import type { Handle, Heap, Layout, LayoutDescription } from "graft-jit/gc";
import type { Binding, ClassExpression, Fun } from "./ast.js";
import { showImmediate } from "./values.js";

/** The slots of an instance whose methods assign no field: it probably gets its fields from outside. */
const DEFAULT_SLOTS = 4;

/** What all the classes made by one declaration, over one kind of superclass, have in common. */
export interface ClassKind {
  readonly kind: "class";
  readonly name: string;
  readonly parent: ClassKind | undefined;
  /** In the order of the class object's elements, which are their closures: null for one that captures nothing. */
  readonly methods: readonly Fun[];
  readonly slots: number;
}

export interface Shape {
  readonly kind: "instance";
  readonly of: ClassKind;
  /** The first `of.slots` are the instance's own elements, and the rest are in its `overflow`. */
  readonly fields: readonly string[];
}

export type Meaning =
  ClassKind | Shape | { readonly kind: "closure" | "bound"; readonly fun: Fun } | { readonly kind: "clock" };

const LIST = { elements: gcPtr };
const BOUND = { fields: { receiver: gcPtr, method: gcPtr } };
const INSTANCE = { fields: { owner: gcPtr, overflow: gcPtr }, elements: gcPtr };
const DESCRIPTIONS: Record<Meaning["kind"], LayoutDescription> = {
  class: LIST,
  closure: LIST,
  clock: LIST,
  bound: BOUND,
  instance: INSTANCE,
};

export class Model {
  readonly text;
  /** Two strings, joined lazily. Once flattened, `left` is the whole text and `right` is null. */
  readonly rope;
  readonly cell;
  /** These three give the offsets that the hidden classes of their kind share. */
  readonly list;
  readonly bound;
  readonly instance;
  readonly #meanings = new Map<number, Meaning>();
  readonly #headers = new Map<Meaning, number>();
  readonly #layouts = new Map<object, Map<unknown, Layout>>();
  readonly #roots = new Map<Binding | string, Handle>();

  constructor(readonly heap: Heap) {
    this.text = heap.defineLayout({ name: "text", fields: { size: i64 }, elements: i8 });
    this.rope = heap.defineLayout({ name: "rope", fields: { size: i64, left: gcPtr, right: gcPtr } });
    this.cell = heap.defineLayout({ name: "cell", fields: { value: gcPtr } });
    this.list = heap.defineLayout(LIST);
    this.bound = heap.defineLayout(BOUND);
    this.instance = heap.defineLayout(INSTANCE);
  }

  /** Undefined for a string, and for the key of a value that is not an object. */
  meaningOf(header: bigint | number | undefined): Meaning | undefined {
    return this.#meanings.get(Number(header));
  }

  headerOf(meaning: Meaning): number {
    return this.#headers.get(meaning) as number;
  }

  functionLayout(kind: "closure" | "bound", fun: Fun): Layout {
    return this.#layout(fun, kind, () => ({ kind, fun }));
  }

  classLayout(declaration: ClassExpression, parent: ClassKind | undefined): Layout {
    return this.#layout(declaration, parent, () => {
      const methods = [...(parent?.methods ?? []), ...declaration.methods];
      const slots = new Set(methods.flatMap(({ fields }) => [...fields])).size || DEFAULT_SLOTS;
      return { kind: "class", name: declaration.name, parent, methods, slots };
    });
  }

  instanceLayout(of: ClassKind, fields: readonly string[]): Layout {
    return this.#layout(of, fields.join(), () => ({ kind: "instance", of, fields }));
  }

  /** The root that holds a global variable or a string literal. */
  rootOf(key: Binding | string): Handle {
    const root = this.#roots.get(key) ?? this.heap.handle(this.#initialValue(key));
    this.#roots.set(key, root);
    return root;
  }

  /** A string must be flat. */
  show(word: bigint): string {
    const immediate = showImmediate(word);
    if (immediate !== undefined) return immediate;
    const meaning = this.meaningOf(this.heap.layoutOf(word)?.header);
    if (meaning === undefined) {
      const size = Number(this.heap.load(word, this.text.fields.size));
      return Buffer.from(this.heap.readBytes(word).buffer, 0, size).toString();
    }
    if (meaning.kind === "instance") return `${meaning.of.name} instance`;
    return meaning.kind === "class"
      ? meaning.name
      : meaning.kind === "clock"
        ? "<native fn>"
        : `<fn ${meaning.fun.name}>`;
  }

  #initialValue(key: Binding | string): bigint {
    if (typeof key === "string") {
      const bytes = Buffer.from(key);
      return this.heap.allocateArray(this.text, bytes, { size: BigInt(bytes.length) });
    }
    return key.name === "clock"
      ? this.heap.allocateArray(
          this.#layout(key, "", () => ({ kind: "clock" })),
          0,
        )
      : 0n;
  }

  #layout(subject: object, variant: unknown, describe: () => Meaning): Layout {
    const variants = this.#layouts.get(subject) ?? new Map<unknown, Layout>();
    let layout = variants.get(variant);
    if (layout === undefined) {
      const meaning = describe();
      layout = this.heap.defineLayout(DESCRIPTIONS[meaning.kind]);
      this.#meanings.set(layout.header, meaning);
      this.#headers.set(meaning, layout.header);
      this.#layouts.set(subject, variants.set(variant, layout));
    }
    return layout;
  }
}
