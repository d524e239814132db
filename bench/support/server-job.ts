// The program of a new process that compiles one file in one of several ways. It prints a ServerCost.
import { readFileSync } from "node:fs";
import { Runtime } from "graft-jit";

export interface ServerCost {
  readonly milliseconds: number;
  /** The longest that the event loop was kept from its next turn. */
  readonly stall: number;
  /** Of the code and data, to compare the ways by. */
  readonly bytes: number;
}

const [way, path, cache] = process.argv.slice(2);
const text = way === "string" ? readFileSync(path, "utf8") : readFileSync(path);

const WAYS: Record<string, (runtime: Runtime) => unknown> = {
  now: (runtime) => runtime.compile(text),
  background: (runtime) => runtime.compileAsync(text),
  string: (runtime) => runtime.compileAsync(text),
  "in turn": async (runtime) => [await runtime.compileAsync(text), await runtime.compileAsync(text)],
  "at once": (runtime) => Promise.all([runtime.compileAsync(text), runtime.compileAsync(text)]),
};

const start = performance.now();
let lastTurn = start;
let stall = 0;

function turn(): void {
  stall = Math.max(stall, performance.now() - lastTurn);
  lastTurn = performance.now();
}

const ticks = way === "background" || way === "string" ? setInterval(turn, 1) : undefined;
const runtime = new Runtime({ cache });
await WAYS[way](runtime);
turn();
clearInterval(ticks);
console.log(JSON.stringify({ milliseconds: lastTurn - start, stall, bytes: runtime.memoryUsed }));
