import { checkCallback, wrongArgument } from "../ir/builder/arguments.js";
import { isBuiltInTag } from "../ir/regions.js";
import type { Directive } from "./views.js";

/** Runs while a module is compiled, on a copy of it, once for each bundle with its tag. */
export type DirectiveLowering = (directive: Directive) => void;

const lowerings = new Map<string, { readonly lower: DirectiveLowering }>();

export function hasLowerings(): boolean {
  return lowerings.size > 0;
}

export function tagsWithLowerings(): string[] {
  return [...lowerings.keys()];
}

export function loweringOf(tag: string): DirectiveLowering | undefined {
  return lowerings.get(tag)?.lower;
}

/** Gives a tag its lowering, in every later compilation of this thread. Returns a function that takes it away again. */
export function registerDirective(tag: string, lower: DirectiveLowering): () => void {
  if (typeof tag !== "string") throw wrongArgument("a tag", "a string", tag);
  checkCallback("a directive's lowering", lower);
  if (isBuiltInTag(tag) || lowerings.has(tag)) throw new RangeError(`the tag "${tag}" already has a lowering`);
  const registration = { lower };
  lowerings.set(tag, registration);
  return () => {
    if (lowerings.get(tag) === registration) lowerings.delete(tag);
  };
}
