/** What the vectoriser needs to know of the machine. */
export interface VectorUnit {
  /** Of a register. */
  readonly bits: number;
  /** Whether it has what AVX2 adds to SSE2: masked accesses, byte shuffles, blends, shifts by lane and the like. */
  readonly isRich: boolean;
}
