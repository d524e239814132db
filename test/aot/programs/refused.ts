// Each line with a comment is outside the subset, and the comment has words from the refusal.
interface Sparse {
  readonly size?: number;
}

interface Speaker {
  speak(): string;
}

class Parrot {
  speak(): string {
    return "hello";
  }
}

const history: number[] = [];
const FIRST = [history.length]; // a table cannot depend on history
history.push(1); // a module may only declare

function third(value: number): number {
  return value / 3;
}

function problemWith(text: string): Error {
  return new Error(text);
}

function padded(value: number, width = 2): number {
  return value + width;
}

const CASES: ((text: string, bytes: Uint8Array) => unknown)[] = [
  (text) => /a/.test(text), // RegularExpressionLiteral
  (text) => text.replace("a", "b"), // the method "replace"
  (text) => text.lastIndexOf("a", 2), // this form of "lastIndexOf"
  (text) => text < "b", // "<" on these operands
  (text) => typeof text, // TypeOfExpression
  (text) => JSON.parse(text), // JSON.parse is not
  (text) => [text].filter((part) => part), // this form of "filter"
  (text) => [[text]].join(), // only strings or integers can be joined
  (text) => (text === "" ? text : 1), // a union may hold one kind
  (text) => ({ [text]: 1 }), // computed keys
  (text) => [problemWith(text)], // an error may only be made to be thrown
  (_, bytes) => bytes.subarray(1), // the method "subarray"
  (_, bytes) => bytes.set([1]), // this form of "set"
  (_, bytes) => bytes[third(bytes.length)], // must be an integer, but may be a fraction from
  (_, bytes) => [2 ** bytes[0]], // must be an integer
  () => (({}) as Sparse).size, // "size" is an optional property
  () => (new Parrot() as Speaker).speak(), // "speak" may be a method
  () => [1].map(padded), // optional or rest parameters
  () => null, // NullKeyword
  () => FIRST,
];

export function serve(request: Int32Array, text: Uint8Array): Int32Array {
  for (const run of CASES) run("", text);
  return request;
}
