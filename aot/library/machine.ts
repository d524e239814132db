// The functions of machine.ll. Every value but a double is one 64-bit word, and an address is an integer.

/** Makes a region usable up to `top`, and returns its new end. Abandons the compilation when memory is exhausted. */
export declare function extend(region: number, top: number): number;
/** Ends the compilation as a failed check does. */
export declare function fail(): never;
export declare function reinterpret<T>(word: unknown): T;
export declare function load<T>(address: number): T;
export declare function store(address: number, word: unknown): void;
export declare function load32(address: number): number;
export declare function store32(address: number, word: number): void;
/** The ranges may overlap. */
export declare function copyMemory(to: number, from: number, size: number): void;
export declare function fillMemory(to: number, byte: number, size: number): void;
/** `0 <= index && index < limit`, in one comparison. */
export declare function isBelow(index: number, limit: number): boolean;
/** Thirty bits. */
export declare function hashOfWord(word: unknown): number;
/** Fails unless the result is a safe integer. */
export declare function integerPart(value: number): number;

// These replace their namesakes in src/ir/bits.ts.
export declare function lowWordOf(double: number): number;
export declare function highWordOf(double: number): number;
export declare function doubleOfWords(low: number, high: number): number;
export declare function wordOfFloat(value: number): number;
export declare function floatOfWord(word: number): number;
export declare function inexact(value: number): number;
