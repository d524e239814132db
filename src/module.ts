import { irOf, ModuleBuilder } from "./ir/builder/module.js";
import { verifyModule } from "./ir/verify/index.js";
import { printModule } from "./llvm/printer/printer.js";
import { parseModule } from "./llvm/reader/parser.js";

/** A unit of compilation: built, read from text, or both. None of this needs the native addon. */
export class Module extends ModuleBuilder {
  /** Reads and verifies LLVM IR. More functions and globals can then be added to it. */
  static parse(text: string | Uint8Array): Module {
    if (typeof text !== "string" && !(text instanceof Uint8Array)) {
      throw new TypeError("the text of a module must be a string or a Uint8Array");
    }
    const module = new Module(parseModule(text));
    module.verify();
    return module;
  }

  /** Throws ERR_VERIFY unless the module is valid. Compiling does this too. */
  verify(): void {
    verifyModule(irOf(this));
  }

  /** The module as text that LLVM accepts, and that `parse` reads back. */
  override toString(): string {
    return printModule(irOf(this));
  }
}
