// The constant data that code refers to: strings, bigints, and functions used as values.
import { type Value, word } from "./values.js";

export class Statics {
  private readonly symbols = new Map<string, string>();

  string(text: string): Value {
    return this.block(Array.from({ length: text.length }, (_, i) => text.charCodeAt(i)));
  }

  /** As library/limbs.ts holds it. */
  bigInt(value: bigint): Value {
    let count = 1;
    while (BigInt.asIntN(16 * count, value) !== value) count++;
    return this.block(Array.from({ length: count }, (_, i) => Number(BigInt.asUintN(16, value >> BigInt(16 * i)))));
  }

  /** One that captures nothing. */
  closure(code: string): Value {
    return this.add(`ptr ${code}`);
  }

  definitions(): string[] {
    return [...this.symbols].map(([contents, symbol]) => `${symbol} = internal constant ${contents}, align 8`);
  }

  private block(units: readonly number[]): Value {
    const type = `[${units.length} x i16]`;
    return this.add(
      `{ i64, ${type} } { i64 ${units.length}, ${type} [${units.map((unit) => `i16 ${unit}`).join(", ")}] }`,
    );
  }

  private add(contents: string): Value {
    const symbol = this.symbols.get(contents) ?? `@static.${this.symbols.size}`;
    this.symbols.set(contents, symbol);
    return word(`ptrtoint (ptr ${symbol} to i64)`);
  }
}
