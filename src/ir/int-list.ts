import { grown, ints } from "./arrays.js";

/** A growing list, or stack, of ids. */
export class IntList<T extends number = number> {
  length = 0;
  private items: Int32Array;

  constructor(capacity = 16) {
    this.items = ints(capacity);
  }

  at(index: number): T {
    return this.items[index] as T;
  }

  set(index: number, item: T): void {
    this.items[index] = item;
  }

  /** Returns the item's index. */
  push(item: T): number {
    if (this.length === this.items.length) this.items = grown(this.items, 16);
    this.items[this.length] = item;
    return this.length++;
  }

  pop(): T {
    return this.items[--this.length] as T;
  }
}

/** Many lists in one store, each named by a small integer and walked from its newest item. */
export class Chains<T extends number = number> {
  private readonly heads: Int32Array;
  /** Pairs of an item and the link after it. Link 0 ends a chain. */
  private readonly links = new IntList(32);

  constructor(chainCount: number) {
    this.heads = ints(chainCount);
    this.links.length = 2;
  }

  add(chain: number, item: T): void {
    const link = this.links.push(item);
    this.links.push(this.heads[chain]);
    this.heads[chain] = link;
  }

  first(chain: number): number {
    return this.heads[chain];
  }

  next(link: number): number {
    return this.links.at(link + 1);
  }

  item(link: number): T {
    return this.links.at(link) as T;
  }
}
