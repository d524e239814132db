// All the kinds of unsupported construct in a text, where compiling it stops at the first.
import { compileToObject } from "../compiler.js";
import { GraftError } from "../errors.js";
import type { Source } from "../ir/source.js";
import { sourceOf } from "../llvm/encoding.js";
import { type Body, surveyText } from "../llvm/reader/survey.js";
import { Feature } from "../x64/features.js";

/** Each finds one more of the few things that only the back end refuses, and costs a compilation. */
const MOST_ROUNDS = 16;

/** The first of each kind, in the order of the text. `known` is what compiling has found. */
export function findUnsupported(text: Uint8Array, known?: GraftError): GraftError[] {
  const errors = known === undefined ? [] : [known];
  // Text that cannot be decoded has that one error.
  if (refusalOf(() => sourceOf(text)) !== undefined) return errors;
  const source = sourceOf(text);
  const survey = surveyText(source);
  const spans = survey.bodies.map((body) => ({
    ...body,
    first: source.locate(body.open + 1).line,
    last: source.locate(body.close + 1).line,
  }));
  const all = errors.concat(survey.errors);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const lines = new Set(all.map(({ line }) => line));
    const refused = spans.filter(({ first, last }) => {
      for (let line = first; line <= last; line++) if (lines.has(line)) return true;
      return false;
    });
    const options = { optimize: 0, features: Feature.All, onRemark() {} } as const;
    const next = refusalOf(() => compileToObject(withEmptyBodies(source, refused), options));
    if (next === undefined || lines.has(next.line)) break;
    all.push(next);
  }
  const kinds = new Map<string, GraftError>();
  for (const error of all.sort((a, b) => (a.line ?? 0) - (b.line ?? 0))) {
    const kind = error.message.split("\n")[0].replace(/^\d+:\d+: (in @.*?: )?/, "");
    if (!kinds.has(kind)) kinds.set(kind, error);
  }
  return [...kinds.values()];
}

function refusalOf(work: () => unknown): GraftError | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    if (!(error instanceof GraftError)) throw error;
    return error.code === "ERR_UNSUPPORTED" ? error : undefined;
  }
}

/** Every line keeps its number. */
function withEmptyBodies({ bytes, length }: Source, bodies: readonly Body[]): Uint8Array {
  const pieces: Uint8Array[] = [];
  let end = 0;
  for (const { open, close } of bodies) {
    const lineEnds = bytes.subarray(open, close).map((byte) => (byte === 0x0a || byte === 0x0d ? byte : 0x20));
    pieces.push(bytes.subarray(end, open), Buffer.from("{ unreachable"), lineEnds);
    end = close;
  }
  return Buffer.concat([...pieces, bytes.subarray(end, length)]);
}
