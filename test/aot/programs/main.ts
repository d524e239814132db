// A program for the translator. The request's first word says what to do, and the reply is text.
import { latin1Of } from "../../../src/ir/bits.js";
import { SOURCE_PADDING } from "../../../src/ir/source.js";
import { bitsOf, describeAll } from "./language.js";

export const enum Task {
  Describe,
  Calculate,
  Throw,
  ReadPastEnd,
  WriteBeforeStart,
  RoundProduct,
  RoundInfinity,
  DivideByZero,
  UseUndefined,
  WriteTable,
  Recurse,
  Hoard,
}

const TABLE = [1, 2, 3];

/** Two integers and a decimal fraction. */
function calculate(line: string): string {
  const [first, second, decimal] = line.split(" ");
  const [a, b] = [BigInt(first), BigInt(second)];
  const count = BigInt.asUintN(8, b);
  const bits = Number(BigInt.asUintN(8, b));
  const results = [a + b, a - b, a * b, a & b, a | b, a ^ b, ~a, -a, a << count, a >> count, BigInt(Number(a))];
  results.push(BigInt.asIntN(bits, a), BigInt.asUintN(bits, a), BigInt(Number(BigInt.asIntN(53, a))));
  if (b) results.push(a / b, a % b);
  return `${results.map((result) => result.toString()).join()} ${a < b} ${a === b} ${bitsOf(Number(decimal))}`;
}

function depthOf(depth: number): number {
  return depth < 0 ? 0 : depthOf(depth + 1) ^ depthOf(depth + 2);
}

function misbehave(task: Task, zero: number): number {
  if (task === Task.Throw) throw new Error(/not translated/.source);
  if (task === Task.ReadPastEnd) return TABLE[3 + zero];
  if (task === Task.WriteBeforeStart) new Int32Array(4)[zero - 1] = 1;
  if (task === Task.RoundProduct) return (zero + 2 ** 30) * (zero + 2 ** 23);
  if (task === Task.RoundInfinity) return Math.floor(1 / zero);
  if (task === Task.DivideByZero) return 1 % zero;
  if (task === Task.UseUndefined) return [TABLE][1 + zero].length;
  if (task === Task.WriteTable) TABLE[zero] = 5;
  if (task === Task.Recurse) return depthOf(zero);
  for (const hoard: Uint8Array[] = []; task === Task.Hoard; ) hoard.push(new Uint8Array(1 << 20));
  return 0;
}

export function serve(request: Int32Array, text: Uint8Array): Int32Array {
  const task: Task = request[0];
  let lines = [`${misbehave(task, request.length - 1)}`];
  if (task === Task.Describe) lines = describeAll();
  if (task === Task.Calculate)
    lines = latin1Of(text, 0, text.length - SOURCE_PADDING)
      .split("\n")
      .map(calculate);
  const joined = lines.join("\n");
  const reply = new Int32Array(joined.length);
  for (let i = 0; i < reply.length; i++) reply[i] = joined.charCodeAt(i);
  return reply;
}
