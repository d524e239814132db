// Prints source positions: as the metadata of LLVM's line tables, or in a dump as comments.
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { inlinedText, NO_ORIGIN, type Origin, OriginWord, type PositionTable } from "../../ir/positions.js";
import { quote } from "./constants.js";

const LARGEST_COLUMN = 0xffff;

/** What follows the header and each instruction of one function. */
export interface PositionSuffixes {
  readonly ofFunction: string;
  of(value: Value): string;
}

export const NO_SUFFIXES: PositionSuffixes = { ofFunction: "", of: () => "" };

export function positionComments(table: PositionTable, fn: IrFunction): PositionSuffixes {
  const of = (value: Value) => {
    const lines = table.linesOf(table.originOf(fn.position(value)));
    return lines.length === 0 ? "" : `  ; ${inlinedText(lines.map((line) => table.describe(line)))}`;
  };
  return { ofFunction: "", of };
}

/** The numbered nodes of a module. */
export class MetadataPrinter {
  readonly flags: string[] = [];
  private readonly nodes: string[] = [];
  /** By its text, or for a distinct node by what it stands for. */
  private readonly names = new Map<string, string>();
  private unit: string | undefined;

  node(text: string, key = text): string {
    const name = this.names.get(key) ?? `!${this.nodes.push(text) - 1}`;
    this.names.set(key, name);
    return name;
  }

  positionsOf(table: PositionTable, fn: IrFunction): PositionSuffixes {
    if (fn.origin === NO_ORIGIN) return NO_SUFFIXES;
    const own = this.subprogram(table, fn.origin, table.word(fn.origin, OriginWord.Line), `@${fn.name}`);
    const of = (value: Value) => {
      const lines = table.linesOf(table.originOf(fn.position(value)));
      if (lines.length > 0) return `, !dbg ${this.location(table, lines, fn.origin, own)}`;
      // LLVM wants one on every call that it could inline.
      const op = fn.op(value);
      const isCall = op === Op.Call || op === Op.Statepoint;
      return isCall ? `, !dbg ${this.node(`!DILocation(line: 0, scope: ${own})`)}` : "";
    };
    return { ofFunction: `!dbg ${own}`, of };
  }

  print(): string {
    const lists = this.unit === undefined ? [] : [`!llvm.dbg.cu = !{${this.unit}}\n`];
    if (this.flags.length > 0) lists.push(`!llvm.module.flags = !{${this.flags.join(", ")}}\n`);
    return lists.join("") + this.nodes.map((text, number) => `!${number} = ${text}\n`).join("");
  }

  /** The outermost line must be in the function's own subprogram, whatever the text that it came from said. */
  private location(table: PositionTable, lines: readonly Origin[], ownOrigin: Origin, own: string): string {
    return lines.reduceRight((inlinedAt, origin) => {
      const { file, line, column } = table.describe(origin);
      const subprogram = table.subprograms[table.word(inlinedAt ? origin : ownOrigin, OriginWord.Scope)];
      let scope = inlinedAt ? this.subprogram(table, origin, subprogram.line, "") : own;
      if (file !== table.files[subprogram.file])
        scope = this.node(`!DILexicalBlockFile(scope: ${scope}, file: ${this.file(file)}, discriminator: 0)`);
      const columnText = column === 0 || column > LARGEST_COLUMN ? "" : `, column: ${column}`;
      return this.node(
        `!DILocation(line: ${line}${columnText}, scope: ${scope}${inlinedAt && `, inlinedAt: ${inlinedAt}`})`,
      );
    }, "");
  }

  /** No two functions may share one, so `owner` tells theirs apart. */
  private subprogram(table: PositionTable, origin: Origin, scopeLine: number, owner: string): string {
    const { name, file, line } = table.subprograms[table.word(origin, OriginWord.Scope)];
    const fileNode = this.file(table.files[file]);
    if (this.unit === undefined) {
      this.unit = this.node(
        `distinct !DICompileUnit(language: DW_LANG_C99, file: ${fileNode}, emissionKind: LineTablesOnly)`,
      );
      this.flags.push(this.node('!{i32 2, !"Debug Info Version", i32 3}'));
    }
    const type = this.node("!DISubroutineType(types: !{})");
    const place = `scope: ${fileNode}, file: ${fileNode}, line: ${line}, type: ${type}, scopeLine: ${scopeLine}`;
    const text = `distinct !DISubprogram(name: ${quote(name)}, ${place}, spFlags: DISPFlagDefinition, unit: ${this.unit})`;
    return this.node(text, text + owner);
  }

  private file(name: string): string {
    return this.node(`!DIFile(filename: ${quote(name)}, directory: "")`);
  }
}
