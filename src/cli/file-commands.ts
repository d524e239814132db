// The commands that compile a file and run nothing.

import { statSync } from "node:fs";
import { basename, extname } from "node:path";
import { isatty } from "node:tty";
import type { CompileOptions } from "../api/options.js";
import { GraftError } from "../errors.js";
import { writeElfObject } from "../tools/elf/object-file.js";
import { renderPage } from "../tools/explore/page.js";
import { imageOfObject } from "../tools/listing/image.js";
import { listImage } from "../tools/listing/text.js";
import { compileOffline } from "../tools/offline.js";
import { StageRecorder } from "../tools/stages.js";
import { findUnsupported } from "../tools/unsupported.js";
import type { Command, Invocation } from "./arguments.js";
import { COMPILER_OPTIONS, Compilation } from "./compilation.js";
import { blaming, describeError, ExitStatus, Failure, usageError } from "./failure.js";
import { displayName, print, printError, STANDARD_STREAM, writeOutput } from "./io.js";

export const compile: Command = {
  name: "compile",
  usage: "[OPTIONS] FILE.ll [-o FILE.o]",
  summary: "Write a position-independent ELF object, with its stack maps and unwind tables.",
  options: ["output", ...COMPILER_OPTIONS],
  run(invocation) {
    const [file] = invocation.files;
    const output = outputPath(invocation, ".o");
    if (output === STANDARD_STREAM && isatty(1))
      throw usageError("an object is not for a terminal; name a file with -o");
    const { object } = new Compilation(invocation).compileForLinker(file);
    const bytes = blaming(displayName(file), () => writeElfObject(object));
    writeOutput(output, bytes);
    return ExitStatus.Success;
  },
};

export const check: Command = {
  name: "check",
  usage: "[OPTIONS] FILE.ll...",
  summary: "Verify that each file is valid and compiles. Prints only what is wrong.",
  options: COMPILER_OPTIONS,
  takesSeveralFiles: true,
  run(invocation) {
    let status = ExitStatus.Success;
    for (const file of invocation.files) {
      try {
        new Compilation(invocation).compileWith(file, (text, options) => compileOrList(file, text, options));
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        printError(error.message);
        status = Math.max(status, error.status);
      }
    }
    return status;
  },
};

/** Whoever ports a program wants to know all that is in the way, and not only the first thing. */
function compileOrList(file: string, text: Uint8Array, options: CompileOptions): void {
  try {
    compileOffline(text, options);
  } catch (error) {
    if (!(error instanceof GraftError) || error.code !== "ERR_UNSUPPORTED" || error.line === undefined) throw error;
    const errors = findUnsupported(text, error);
    throw new Failure(errors.map((one) => describeError(one, displayName(file))).join("\n"));
  }
}

export const disasm: Command = {
  name: "disasm",
  usage: "[OPTIONS] FILE.ll",
  summary: "List the machine code, with each site and where its live values are.",
  options: ["no-bytes", ...COMPILER_OPTIONS],
  run(invocation) {
    const [file] = invocation.files;
    const { object, source } = new Compilation(invocation).compileFile(file);
    const options = { functions: invocation.all("function"), bytes: !invocation.has("no-bytes") };
    try {
      print(listImage(imageOfObject(object, source), options));
    } catch (error) {
      throw error instanceof RangeError ? new Failure(`${displayName(file)}: ${error.message}`) : error;
    }
    return ExitStatus.Success;
  },
};

export const explore: Command = {
  name: "explore",
  usage: "[OPTIONS] FILE.ll [-o PAGE.html]",
  summary: "Write a web page with the IR after each pass beside the machine code and its sites.",
  options: ["output", "optimize", "cpu"],
  run(invocation) {
    const [file] = invocation.files;
    const output = outputPath(invocation, ".html");
    const stages = new StageRecorder();
    const { object, source } = new Compilation(invocation, stages).compileFile(file);
    const options = { title: basename(displayName(file)), stages };
    writeOutput(output, renderPage(imageOfObject(object, source), undefined, options));
    return ExitStatus.Success;
  },
};

/** Without -o, a file in the working directory that is named after the input, as with a C compiler. */
function outputPath(invocation: Invocation, extension: string): string {
  const [input] = invocation.files;
  if (input === STANDARD_STREAM) return invocation.last("output") ?? STANDARD_STREAM;
  const output = invocation.last("output") ?? basename(input, extname(input)) + extension;
  if (output !== STANDARD_STREAM && isSameFile(input, output))
    throw usageError(`writing ${output} would destroy the input`);
  return output;
}

function isSameFile(first: string, second: string): boolean {
  try {
    const [a, b] = [statSync(first), statSync(second)];
    return a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}
