// What the reader and the builder refuse with ERR_LIMIT. docs/supported-ir.md lists the same figures.

export const MAX_TEXT_BYTES = 256 * 2 ** 20;
/** Of types, constants and constant expressions. It bounds every recursion in the reader. */
export const MAX_NESTING = 256;
export const MAX_VECTOR_LANES = 4096;
/** The members, at all depths, of a struct or array that is used as a value rather than kept in memory. */
export const MAX_VALUE_MEMBERS = 65536;
/** The size of the address space, which also keeps every offset exact in a double. */
export const MAX_TYPE_BYTES = 2 ** 47;
/** All the variables that a module defines. */
export const MAX_DATA_BYTES = 2 ** 30;
export const MAX_ALIGNMENT = 2 ** 30;
/** What a site may reserve, or have in its shadow. */
export const MAX_SITE_BYTES = 2 ** 20;
