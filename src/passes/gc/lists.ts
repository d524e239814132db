import { grown, ints } from "../../ir/arrays.js";

/** Many growing lists of integers, one for each key, newest first. A link of 0 ends a list. */
export class Lists {
  private readonly heads: Int32Array;
  /** Two words for each link: the item, then the next link. */
  private links = ints(64);
  private size = 2;

  constructor(keyCount: number) {
    this.heads = ints(keyCount);
  }

  add(key: number, item: number): void {
    if (this.size === this.links.length) this.links = grown(this.links, 0);
    this.links[this.size] = item;
    this.links[this.size + 1] = this.heads[key];
    this.heads[key] = this.size;
    this.size += 2;
  }

  first(key: number): number {
    return this.heads[key];
  }

  next(link: number): number {
    return this.links[link + 1];
  }

  item(link: number): number {
    return this.links[link];
  }
}
