// What `using` needs. A file whose class has a `[Symbol.dispose]` imports this one, and so do its declarations.
/// <reference lib="esnext.disposable" preserve="true" />

// Node has had this very symbol since 20.5. Without it, TypeScript's output for `using` throws.
(Symbol as { dispose?: symbol }).dispose ??= Symbol.for("nodejs.dispose");

export {};
