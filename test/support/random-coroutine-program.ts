// Random programs whose functions pass nodes between coroutines, calls, exceptions, weak references and JS. Each is both
// compiled and interpreted with JS generators, and gives the numbers that it has noted on the way.
import { Coroutines, type Handle, Heap, type HeapOptions, weakGcPtr } from "../../src/gc/index.js";
import {
  arrayType,
  type Builder,
  type CompileOptions,
  gcPtr,
  i64,
  Module,
  Runtime,
  ThrownValue,
  type Typed,
  type Value,
  voidType,
} from "../../src/index.js";
import { Random } from "./random.js";

const VARIABLES = 4;
const FUNCTIONS = 5;
/** Calls and resumes stop once they have used this up. */
const FUEL = 80;
const ROUNDS = 5;

const LEAVES =
  "new new new link follow note note spawn spawn resume resume resume resume yield yield yield yield call call";
const RARE = "callViaJs resumeViaJs drop throw setEntry getEntry";
const NESTS = ["try", "repeat", "weak"];

/** `to`, `a` and `b` are variables. Each always holds a node. */
interface Step {
  readonly kind: string;
  readonly to: number;
  readonly a: number;
  readonly b: number;
  readonly fn: number;
  readonly body: readonly Step[];
}

export type Program = readonly (readonly Step[])[];

export function randomCoroutineProgram(seed: number): Program {
  const random = new Random(seed);
  const kinds = `${LEAVES} ${RARE}`.split(" ");
  const steps = (depth: number): Step[] =>
    Array.from({ length: random.between(3, depth === 0 ? 14 : 5) }, () => {
      const nests = depth < 2 && random.chance(0.2);
      // Most coroutines are in the first two, so that they are met again.
      const [to, a, b] = [random.below(VARIABLES), random.below(2), random.below(VARIABLES)];
      const kind = random.pick(nests ? NESTS : kinds);
      return { kind, to, a, b, fn: random.below(FUNCTIONS), body: nests ? steps(depth + 1) : [] };
    });
  return Array.from({ length: FUNCTIONS }, () => steps(0));
}

interface Node {
  readonly value: number;
  next: Node;
  task: Task | undefined;
}

type Run = Generator<Node, Node, Node>;

interface Task {
  status: number;
  readonly start: (first: Node) => Run;
  run?: Run;
}

export function interpret(program: Program): number[] {
  const notes: number[] = [];
  const table = new Map<Task, Node>();
  let [fuel, count] = [FUEL, 0];

  function resume(task: Task, value: Node): Node {
    task.status = 1;
    task.run ??= task.start(value);
    try {
      const result = task.run.next(value);
      task.status = result.done ? 2 : 0;
      notes.push(task.status);
      return result.value;
    } catch (thrown) {
      task.status = 2;
      throw thrown;
    }
  }

  function* call(fn: number, first: Node, second: Node, canYield: boolean): Run {
    const nodes = [first, second, first, second];
    yield* perform(program[fn], nodes, canYield);
    return nodes[VARIABLES - 1];
  }

  function* perform(steps: readonly Step[], nodes: Node[], canYield: boolean): Generator<Node, void, Node> {
    for (const { kind, to, a, b, fn, body } of steps) {
      const [one, other] = [nodes[a], nodes[b]];
      const { task } = one;
      if (kind === "new") nodes[to] = { value: ++count, next: other, task };
      if (kind === "link") one.next = other;
      if (kind === "follow") nodes[to] = other.next;
      if (kind === "note") notes.push(other.value, other.next.value);
      if (kind === "spawn" && task?.status !== 0)
        one.task = { status: 0, start: (first) => call(fn, other, first, true) };
      if (kind.startsWith("resume") && task?.status === 0 && fuel-- > 0) nodes[to] = resume(task, other);
      if (kind === "yield" && canYield) nodes[to] = yield other;
      if (kind.startsWith("call") && fuel-- > 0) nodes[to] = yield* call(fn, one, other, canYield && kind === "call");
      if (kind === "drop" && task?.status === 0) task.status = 2;
      if (kind === "throw" && other.value % 3 === 1) throw other;
      if (kind === "setEntry" && task) table.set(task, other);
      if (kind === "getEntry" && task) nodes[to] = table.get(task) ?? other;
      if (kind === "repeat") for (let i = 0; i < 3; i++) yield* perform(body, nodes, canYield);
      if (kind === "weak") {
        yield* perform(body, nodes, canYield);
        notes.push(other.value, task?.status ?? -1);
      }
      if (kind !== "try") continue;
      try {
        yield* perform(body, nodes, canYield);
      } catch (thrown) {
        nodes[to] = thrown as Node;
      }
    }
  }

  const root = { value: 0, task: undefined } as Node;
  root.next = root;
  for (let round = 0; round < ROUNDS; round++) {
    fuel = FUEL;
    try {
      notes.push(call(round % FUNCTIONS, root, root, false).next().value.value);
    } catch (thrown) {
      notes.push(-(thrown as Node).value);
    }
  }
  return notes;
}

export function runCompiled(program: Program, heapOptions: HeapOptions, options: CompileOptions = {}) {
  using runtime = new Runtime();
  const heap = new Heap(runtime, heapOptions);
  const coroutines = new Coroutines(heap, { stackSize: 1 << 20 });
  const Node = heap.defineLayout({ fields: { value: i64, next: gcPtr, task: gcPtr } });
  const Weak = heap.defineLayout({ fields: { node: weakGcPtr, task: weakGcPtr } });
  const table = heap.handle(heap.weakTables.allocate());
  const { fields } = Node;

  const module = new Module();
  const [fuel, count] = ["fuel", "count"].map((name) => module.global(name, i64));
  const note = module.declare("note", voidType, [i64]);
  const callViaJs = module.declare("callViaJs", gcPtr, [i64, gcPtr, gcPtr]);
  const resumeViaJs = module.declare("resumeViaJs", gcPtr, [gcPtr, gcPtr]);
  const functions = program.map((_, i) => module.declare(`f${i}`, gcPtr, [gcPtr, gcPtr], { gc: true }));

  function define(b: Builder<"gcPtr">, steps: readonly Step[], params: Value<"gcPtr">[], isInMemory: boolean) {
    const [gc, co] = [heap.emitter(b), coroutines.emitter(b)];
    const memory = b.alloca(arrayType(gcPtr, VARIABLES));
    const variables = Array.from({ length: VARIABLES }, (_, i) => b.variable(gcPtr, params[i % 2]));
    const place = (i: number) => b.element(gcPtr, memory, i);
    const get = (i: number) => (isInMemory ? b.load(gcPtr, place(i), { volatile: true }) : variables[i].get());
    const set = (i: number, node: Typed<"gcPtr">) =>
      isInMemory ? b.store(place(i), node, { volatile: true }) : variables[i].set(node);
    const add = (counter: Typed<"ptr">, step: number) => {
      const sum = b.add(b.load(i64, counter), step);
      b.store(counter, sum);
      return sum;
    };
    const statusOf = (task: Value<"gcPtr">) =>
      b.choose(
        i64,
        b.eq(task, null),
        () => -1,
        () => b.zext(co.status(task), i64),
      );
    const withFuel = (action: () => void) => b.if(b.ge(add(fuel, -1), 0), action);
    const noteValue = (node: Value<"gcPtr">) => b.call(note, [gc.load(node, fields.value)]);

    const perform = ({ kind, to, a, b: second, fn, body }: Step): void => {
      const [one, other] = [get(a), get(second)];
      const task = gc.load(one, fields.task);
      const ifSuspended = (action: () => void) => b.if(b.eq(statusOf(task), 0), action);
      const inner = () => body.forEach(perform);
      const actions: Record<string, () => unknown> = {
        new: () => set(to, gc.allocate(Node, { value: add(count, 1), next: other, task })),
        link: () => gc.store(one, fields.next, other),
        follow: () => set(to, gc.load(other, fields.next)),
        note: () => [other, gc.load(other, fields.next)].map(noteValue),
        spawn: () => b.if(b.ne(statusOf(task), 0), () => gc.store(one, fields.task, co.create(functions[fn], other))),
        resume: () =>
          ifSuspended(() =>
            withFuel(() => {
              const { value, done } = co.resume(task, other);
              b.call(note, [b.shl(b.zext(done, i64), 1)]);
              set(to, value);
            }),
          ),
        resumeViaJs: () => ifSuspended(() => withFuel(() => set(to, b.call(resumeViaJs, [task, other])))),
        yield: () => b.if(b.ne(co.current(), null), () => set(to, co.yield(other))),
        call: () => withFuel(() => set(to, b.call(functions[fn], [one, other]))),
        callViaJs: () => withFuel(() => set(to, b.call(callViaJs, [fn, one, other]))),
        drop: () => ifSuspended(() => co.drop(task)),
        throw: () => b.if(b.eq(b.srem(gc.load(other, fields.value), 3), 1), () => b.throw(other)),
        setEntry: () => b.if(b.ne(task, null), () => gc.weakTables.set(b.load(gcPtr, table.address), task, other)),
        getEntry: () =>
          b.if(b.ne(task, null), () => set(to, gc.weakTables.get(b.load(gcPtr, table.address), task, other))),
        repeat: () => b.for(0, 3, inner),
        try: () => b.try(inner, { catch: ({ gcPointer }) => set(to, gcPointer) }),
        weak: () => {
          const weak = gc.allocate(Weak, { node: other, task });
          inner();
          noteValue(gc.load(weak, Weak.fields.node));
          b.call(note, [statusOf(gc.load(weak, Weak.fields.task))]);
          for (const held of [other, task]) gc.keepAlive(held);
        },
      };
      actions[kind]();
    };
    for (let i = 0; i < VARIABLES; i++) set(i, params[i % 2]);
    steps.forEach(perform);
    return get(VARIABLES - 1);
  }
  for (const [i, fn] of functions.entries()) fn.define((b, ...params) => define(b, program[i], params, i === 1));

  const notes: number[] = [];
  const call = (fn: number | bigint, ...args: (bigint | Handle)[]) => code.exports[`f${fn}`](...args) as bigint;
  const imports = {
    note: (value: bigint) => void notes.push(Number(value)),
    callViaJs: call,
    resumeViaJs(task: bigint, given: bigint) {
      const { value, done } = coroutines.resume(task, given);
      notes.push(done ? 2 : 0);
      return value;
    },
  };
  const code = runtime.compile(module, { ...options, imports });
  const root = heap.handle(heap.allocate(Node));
  heap.store(root, fields.next, root);
  for (let round = 0; round < ROUNDS; round++) {
    new BigInt64Array(runtime.view(code.addressOf("fuel"), 8))[0] = BigInt(FUEL);
    try {
      notes.push(Number(heap.load(call(round % FUNCTIONS, root, root), fields.value)));
    } catch (thrown) {
      if (!(thrown instanceof ThrownValue)) throw thrown;
      notes.push(-Number(heap.load(thrown.value, fields.value)));
    }
  }
  return { notes, stacks: coroutines.statistics.stacks };
}
