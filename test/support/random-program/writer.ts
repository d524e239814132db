// Writes one function's text from assignments to variables, in allocas or as SSA values with their phis.

export interface Variable {
  readonly type: string;
  readonly slot: string;
}

type Values = Map<Variable, string>;

export interface Label {
  readonly name: string;
  readonly lines: string[];
  readonly edges: Map<string, Values>;
  readonly phis: Values;
}

export class FunctionWriter {
  private readonly blocks: Label[] = [];
  private readonly allocas: string[] = [];
  private values: Values = new Map();
  private names = 0;

  constructor(private readonly usesAllocas: boolean) {
    this.blocks.push(this.label());
  }

  emit(line: string): void {
    this.blocks[this.blocks.length - 1].lines.push(line);
  }

  /** Emits an instruction and returns its name. */
  value(instruction: string): string {
    const name = `%v${this.names++}`;
    this.emit(`${name} = ${instruction}`);
    return name;
  }

  alloca(type: string): string {
    const name = `%m${this.names++}`;
    this.allocas.push(`${name} = alloca ${type}, align 8`);
    return name;
  }

  declare(type: string, initial: string): Variable {
    const variable = { type, slot: this.usesAllocas ? this.alloca(type) : "" };
    this.write(variable, initial);
    return variable;
  }

  read(variable: Variable): string {
    if (this.usesAllocas) return this.value(`load ${variable.type}, ptr ${variable.slot}`);
    return this.values.get(variable) as string;
  }

  write(variable: Variable, value: string): void {
    if (this.usesAllocas) this.emit(`store ${variable.type} ${value}, ptr ${variable.slot}`);
    else this.values.set(variable, value);
  }

  label(): Label {
    return { name: `b${this.names++}`, lines: [], edges: new Map(), phis: new Map() };
  }

  terminate(line: string, ...targets: Label[]): void {
    this.emit(line);
    for (const target of targets) target.edges.set(this.blocks[this.blocks.length - 1].name, new Map(this.values));
  }

  jump(target: Label): void {
    this.terminate(`br label %${target.name}`, target);
  }

  branch(condition: string, ifTrue: Label, ifFalse: Label): void {
    this.terminate(`br i1 ${condition}, label %${ifTrue.name}, label %${ifFalse.name}`, ifTrue, ifFalse);
  }

  /** Starts a block that has an edge already. Edges still to come may change only the variables in `carried`. */
  begin(label: Label, carried: readonly Variable[] = []): void {
    const [first, ...others] = label.edges.values();
    this.blocks.push(label);
    this.values = new Map();
    for (const [variable, value] of first) {
      if (!others.every((values) => values.has(variable))) continue;
      if (carried.includes(variable) || others.some((values) => values.get(variable) !== value)) {
        label.phis.set(variable, `%p${this.names++}`);
      }
      this.values.set(variable, label.phis.get(variable) ?? value);
    }
  }

  forget(variable: Variable): void {
    this.values.delete(variable);
  }

  body(): string {
    const blocks = this.blocks.map(({ name, lines, edges, phis }, index) => {
      const phiLines = [...phis].map(([variable, phi]) => {
        const incoming = [...edges].flatMap(([from, values]) =>
          this.edgesFrom(from, name).map(() => `[ ${values.get(variable)}, %${from} ]`),
        );
        return `${phi} = phi ${variable.type} ${incoming.join(", ")}`;
      });
      return [`${name}:`, ...(index === 0 ? this.allocas : phiLines), ...lines].join("\n  ");
    });
    return blocks.join("\n");
  }

  /** LLVM wants a phi entry for each edge, even from one block. */
  private edgesFrom(from: string, to: string): string[] {
    const terminator = this.blocks.find(({ name }) => name === from)?.lines.at(-1) as string;
    return terminator.match(new RegExp(`label %${to}\\b`, "g")) as string[];
  }
}
