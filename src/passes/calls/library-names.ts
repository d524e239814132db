/** The functions of the C library whose meaning the passes assume, unless the user binds the name to something else. */
export const LIBRARY_NAMES: readonly string[] = ["memcmp", "bcmp"];
