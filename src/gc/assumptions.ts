// What the code from an emitter has built into it. Another runtime may compile that code only if its heap is alike.
import { GraftError } from "../errors.js";
import type { Layout, LayoutTable } from "./layout.js";
import type { Spaces } from "./spaces.js";

export interface HeapShape {
  readonly layouts: LayoutTable;
  readonly spaces: Spaces;
}

export class Assumptions {
  readonly #layouts = new Set<Layout>();
  /** Whether the code knows the size of the nursery, and where the heap is. */
  hasBarriers = false;
  hasAddresses = false;

  constructor(readonly heap: HeapShape) {}

  use(layout: Layout): void {
    this.heap.layouts.check(layout);
    this.#layouts.add(layout);
  }

  check(other: HeapShape): void {
    const difference = other === this.heap ? undefined : this.#differenceFrom(other);
    if (difference === undefined) return;
    throw new GraftError(
      "ERR_LINK",
      `the module was built with the emitter of another runtime's heap, and ${difference}`,
    );
  }

  #differenceFrom({ layouts, spaces }: HeapShape): string | undefined {
    const own = this.heap.spaces;
    if (this.hasAddresses) return "isReference knows that heap's addresses";
    if (spaces.tag !== own.tag) return "this heap has another tag";
    if (this.hasBarriers && spaces.nurserySpan !== own.nurserySpan) return "this heap has another nursery size";
    const missing = [...this.#layouts].find((layout) => describe(layout) !== describe(layouts.byId(layout.id)));
    return missing && `this heap has no layout like ${missing.name} with the id ${missing.id}`;
  }
}

function describe(layout: Layout | undefined): string | undefined {
  if (layout === undefined) return undefined;
  const fields = Object.values(layout.fields).map(({ type, isWeak }) => `${type} ${isWeak}`);
  return `${fields}; ${layout.elements} ${layout.hasWeakElements}`;
}
