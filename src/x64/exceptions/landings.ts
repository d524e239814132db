// A module's invoked calls and caught accesses, packed in order of offset: see Landing in native/stack.h. Offsets are in the text.

export const enum LandingWord {
  /** The bytes of the site, the last byte of the call, or the first of the access. */
  Start,
  End,
  /** Where unwinding goes on. */
  Pad,
  /** The selector for an exception from JS or from a language, or one of `Selector`. */
  Selector,
  Function,
  /** In the read-only section: the address of the personality, followed by the function's Itanium table. */
  Table,
  Count,
}

export const enum Selector {
  /** Such an exception does not land here. */
  PassBy = -1,
  /** The pad takes a word and its kind. */
  Own = -2,
  /** No exception lands here, but a fault does. There is no table. */
  Fault = -3,
  /** The same, if it is in the first page. */
  NullFault = -4,
}

/** From `LandingWord.Table` to the Itanium table. */
export const PERSONALITY_SIZE = 8;
