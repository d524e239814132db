// Turns `!dbg` into source positions. Nodes mostly follow their uses, so it notes where both are, and reads those that
// are needed once the text has ended. Until then a position is only an offset in the text.
import { ints } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { isConstant } from "../../ir/opcodes.js";
import { NO_ORIGIN, type Origin, OriginWord, PositionTable } from "../../ir/positions.js";
import type { Source } from "../../ir/source.js";
import { DebugField, DebugNodes, NO_NODE } from "./debug-nodes.js";

/** A subprogram, or a block inside one, which may be in another file. */
interface Scope {
  readonly subprogram: number;
  readonly file: number;
  /** Where the subprogram's body opens. */
  readonly firstLine: number;
}

interface Body {
  readonly fn: IrFunction;
  /** Where its own `!dbg` is, or NO_NODE. */
  own: number;
  /** Its first entry in `attachments`. */
  readonly first: number;
}

const NO_SCOPE: Scope = { subprogram: -1, file: 0, firstLine: 0 };

export class PositionReader {
  readonly nodes: DebugNodes;
  private readonly table = new PositionTable();
  private readonly bodies: Body[] = [];
  /** Two words each: an instruction's position, and where its node is named. The second then becomes its new position. */
  private readonly attachments = new IntList(64);
  /** By a location's node over 8, which is less than its length: its origin plus one, once it has been seen. */
  private readonly origins: Int32Array;
  /** By node. */
  private readonly scopes = new Map<number, Scope>();
  private readonly files = new Map<number, number>();
  private readonly path = new IntList();

  constructor({ bytes, length }: Source) {
    this.nodes = new DebugNodes(bytes, length);
    this.origins = ints((length >> 3) + 1);
  }

  attachToFunction(fn: IrFunction, offset: number): void {
    this.bodyOf(fn).own = offset;
  }

  /** To the instruction that is being read. */
  attach(fn: IrFunction, offset: number): void {
    this.bodyOf(fn);
    this.attachments.push(fn.currentPosition);
    this.attachments.push(offset);
  }

  finish(): PositionTable | undefined {
    const { bodies } = this;
    for (const [index, body] of bodies.entries()) {
      const end = index + 1 < bodies.length ? bodies[index + 1].first : this.attachments.length;
      this.resolve(body, end);
      if (body.fn.origin !== NO_ORIGIN) this.apply(body, end);
    }
    return bodies.some(({ fn }) => fn.origin !== NO_ORIGIN) ? this.table : undefined;
  }

  private bodyOf(fn: IrFunction): Body {
    const { bodies } = this;
    if (bodies.at(-1)?.fn !== fn) bodies.push({ fn, own: NO_NODE, first: this.attachments.length });
    return bodies[bodies.length - 1];
  }

  private resolve({ fn, own, first }: Body, end: number): void {
    const { table, nodes, attachments } = this;
    const { subprogram, file, firstLine } = own === NO_NODE ? NO_SCOPE : this.scopeOf(nodes.nodeAt(own));
    if (subprogram >= 0) fn.origin = table.addOrigin(subprogram, file, firstLine, 0, NO_ORIGIN);
    for (let at = first; at < end; at += 2) {
      const origin = this.originOf(nodes.nodeAt(attachments.at(at + 1)));
      const position = attachments.at(at);
      attachments.set(at + 1, origin === NO_ORIGIN ? position : table.withOrigin(position, origin));
      if (fn.origin === NO_ORIGIN && origin !== NO_ORIGIN) fn.origin = this.startOfOutermost(origin);
    }
  }

  /** For a function with no `!dbg` of its own. */
  private startOfOutermost(origin: Origin): Origin {
    const { table } = this;
    const subprogram = table.word(table.linesOf(origin).pop() as Origin, OriginWord.Scope);
    const { file, line } = table.subprograms[subprogram];
    return table.addOrigin(subprogram, file, line, 0, NO_ORIGIN);
  }

  /** One instruction of the text may have become several, and not all are in its order. */
  private apply({ fn, first }: Body, end: number): void {
    const { attachments } = this;
    let at = first;
    for (let value = 1 as Value; first < end && value < fn.valueCount; value++) {
      const position = fn.position(value);
      if (isConstant(fn.op(value))) continue;
      if (at + 2 < end && attachments.at(at + 2) === position) at += 2;
      else if (attachments.at(at) !== position) at = this.lastUpTo(position, first, end);
      if (attachments.at(at) === position) fn.setPosition(value, attachments.at(at + 1));
    }
  }

  private lastUpTo(position: number, first: number, end: number): number {
    let low = first >> 1;
    for (let high = (end >> 1) - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (this.attachments.at(2 * middle) <= position) low = middle;
      else high = middle - 1;
    }
    return 2 * low;
  }

  /** Walks out to a call that is known, and makes the origins on the way back. A circle ends where it closes. */
  private originOf(start: number): Origin {
    const { nodes, origins, path } = this;
    let node = start;
    for (; nodes.is(node, "DILocation") && origins[node >> 3] === 0; node = nodes.node(DebugField.InlinedAt)) {
      origins[node >> 3] = NO_ORIGIN + 1;
      nodes.open(node);
      path.push(node);
      path.push(nodes.number(DebugField.Column));
      path.push(nodes.number(DebugField.Line));
      path.push(nodes.node(DebugField.Scope));
    }
    let origin = nodes.is(node, "DILocation") ? ((origins[node >> 3] - 1) as Origin) : NO_ORIGIN;
    while (path.length > 0) {
      const { subprogram, file } = this.scopeOf(path.pop());
      const line = path.pop();
      const column = path.pop();
      if (subprogram >= 0) origin = this.table.addOrigin(subprogram, file, line, column, origin);
      origins[path.pop() >> 3] = origin + 1;
    }
    return origin;
  }

  /** Likewise, out to the subprogram. */
  private scopeOf(start: number): Scope {
    const { nodes, scopes } = this;
    const known = scopes.get(start);
    if (known !== undefined) return known;
    const blocks: number[] = [];
    let node = start;
    while (!scopes.has(node) && (nodes.is(node, "DILexicalBlock") || nodes.is(node, "DILexicalBlockFile"))) {
      scopes.set(node, NO_SCOPE);
      nodes.open(node);
      blocks.push(node, nodes.node(DebugField.File));
      node = nodes.node(DebugField.Scope);
    }
    let scope = scopes.get(node) ?? this.readSubprogram(node);
    scopes.set(node, scope);
    while (blocks.length > 0) {
      const file = blocks.pop() as number;
      if (file !== NO_NODE) scope = { ...scope, file: this.fileOf(file) };
      scopes.set(blocks.pop() as number, scope);
    }
    return scope;
  }

  private readSubprogram(node: number): Scope {
    const { nodes } = this;
    if (!nodes.is(node, "DISubprogram")) return NO_SCOPE;
    nodes.open(node);
    const written = nodes.string(DebugField.Name);
    const name = written === "" ? nodes.string(DebugField.LinkageName) : written;
    const line = nodes.number(DebugField.Line);
    const firstLine = nodes.number(DebugField.ScopeLine) || line;
    const file = this.fileOf(nodes.node(DebugField.File));
    return { subprogram: this.table.addSubprogram(name, file, line), file, firstLine };
  }

  private fileOf(node: number): number {
    const file = this.files.get(node) ?? this.table.fileNamed(this.pathOf(node));
    this.files.set(node, file);
    return file;
  }

  private pathOf(node: number): string {
    const { nodes } = this;
    if (!nodes.is(node, "DIFile")) return "";
    nodes.open(node);
    const name = nodes.string(DebugField.Filename);
    const directory = nodes.string(DebugField.Directory);
    if (name === "" || name.startsWith("/") || directory === "" || directory === ".") return name;
    return `${directory}${directory.endsWith("/") ? "" : "/"}${name.startsWith("./") ? name.slice(2) : name}`;
  }
}
