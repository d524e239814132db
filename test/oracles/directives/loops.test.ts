import { fileURLToPath } from "node:url";
import { compileToElf } from "graft-jit/tools";
import { expect, test } from "vitest";
import { Workspace } from "../../support/workspace.js";

const SOURCE = fileURLToPath(new URL("loops.c", import.meta.url));
const workspace = new Workspace();

function run(program: string, ...args: string[]): string {
  return workspace.run(program, args);
}

function withRegions(ir: string): string {
  const entry = (bundles: string) => `%region = call token @llvm.directive.scope.entry() [ ${bundles} ]`;
  return ir
    .replaceAll("call void @parallel()", entry('"omp.parallel.for"()'))
    .replace(
      /call void @parallel_(\w+)\(ptr noundef (\S+)\)/g,
      entry('"omp.parallel.for"(), "omp.reduction.$1"(ptr $2)'),
    )
    .replace(/call void @prefetch\(ptr noundef (\S+)\)/g, entry('"prefetch"(ptr $1, i64 0, i64 8)'))
    .replaceAll("call void @end()", "call void @llvm.directive.scope.exit(token %region)");
}

test.each([0, 2] as const)(
  "clang's unoptimised loops, linked with -fopenmp, print what serial C does, at optimize %i",
  (optimize) => {
    run("gcc", SOURCE, "-o", "serial");
    const ir = withRegions(run("clang-19", "-O0", "-S", "-emit-llvm", SOURCE, "-o", "-"));
    const object = compileToElf(ir, { optimize, onRemark: ({ message }) => expect.unreachable(message) });
    workspace.write("loops.o", object);
    run("gcc", "-fopenmp", "loops.o", "-o", "parallel");
    expect(run("nm", "loops.o").match(/\.parallel$/gm)).toHaveLength(8);
    expect(run("env", "OMP_NUM_THREADS=3", "OMP_WAIT_POLICY=passive", "./parallel")).toBe(run("./serial"));
  },
);
