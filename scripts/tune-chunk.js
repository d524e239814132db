// Edits to esbuild's output for V8's sake. None changes what the code computes.
import { parse } from "acorn";
import { ancestor, full } from "acorn-walk";

/** `compilerClasses` is a set of names. */
export function tuneChunk(text, compilerClasses) {
  const program = parse(text, { ecmaVersion: "latest", sourceType: "module" });
  const edits = [];
  const replace = (start, end, replacement) => edits.push({ start, end, replacement });
  fixBindings(program, text, replace);
  if (text.includes("keptInstances")) keepInstances(program, compilerClasses, replace);

  let copied = 0;
  const pieces = edits
    .sort((a, b) => a.start - b.start)
    .map(({ start, end, replacement }) => {
      const piece = text.slice(copied, start) + replacement;
      copied = end;
      return piece;
    });
  return pieces.join("") + text.slice(copied);
}

/** See `keptInstances` in src/ir/arrays.ts. Without this, one full collection makes compiling seven times slower. */
function keepInstances(program, compilerClasses, replace) {
  const declarators = program.body.flatMap((statement) => statement.declarations ?? []);
  // esbuild tells equal names apart by a number.
  const classes = declarators.filter(
    ({ id, init }) => init?.type === "ClassExpression" && compilerClasses.has(id.name.replace(/\d+$/, "")),
  );
  for (const [index, { init }] of classes.entries()) {
    const keep = `;keptInstances[${index}]=this`;
    const written = init.body.body.find(({ kind }) => kind === "constructor");
    const at = written ? written.end - 1 : init.body.start + 1;
    const start = init.superClass ? "constructor(...args){super(...args)" : "constructor(){";
    replace(at, at, written ? keep : `${start}${keep}}`);
  }
}

/**
 * esbuild declares everything at the top of a chunk with `var`, and V8 keeps an exported binding in a cell. Either way
 * V8 must load and check the value at each use. As constants, they make compiling a tenth faster.
 */
function fixBindings(program, text, replace) {
  const assigned = assignedNames(program);
  const isFixed = ({ id, init }) => id.type === "Identifier" && init !== null && !assigned.has(id.name);
  const integers = new Map();

  for (const statement of program.body) {
    if (statement.type === "VariableDeclaration") {
      let end = statement.start;
      for (const declarator of statement.declarations) {
        replace(end, declarator.start, `;${isFixed(declarator) ? "const" : statement.kind} `);
        end = declarator.end;
        const value = isFixed(declarator) ? text.slice(declarator.init.start, declarator.init.end) : "";
        if (/^-?\d+$/.test(value)) integers.set(declarator.id.name, value);
      }
    } else if (statement.type === "ExportNamedDeclaration" && statement.source === null) {
      const fixed = statement.specifiers.filter(({ local }) => !assigned.has(local.name));
      replace(statement.start, statement.start, fixed.map(({ local }, i) => `const $${i}=${local.name};\n`).join(""));
      for (const [i, { start, end, exported }] of fixed.entries()) replace(start, end, `$${i} as ${exported.name}`);
    }
  }
  // esbuild renames any local that would hide a top-level name, so a name alone identifies these.
  ancestor(program, {
    Identifier({ name, start, end }, _, ancestors) {
      if (integers.has(name) && !ancestors.at(-2).shorthand) replace(start, end, `(${integers.get(name)})`);
    },
  });
}

function assignedNames(program) {
  const names = new Set();
  full(program, (node) => {
    const isLoop = node.type === "ForInStatement" || node.type === "ForOfStatement";
    const target = node.type === "UpdateExpression" ? node.argument : node.left;
    if (node.type !== "AssignmentExpression" && node.type !== "UpdateExpression" && !isLoop) return;
    if (target.type === "MemberExpression" || target.type === "VariableDeclaration") return;
    full(target, (part) => part.type === "Identifier" && names.add(part.name));
  });
  return names;
}
