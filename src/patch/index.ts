export type { Assembler, ConditionName } from "./assembler.js";
export type {
  GeneralRegister,
  MemoryOperand,
  Operand as AssemblerOperand,
  RegisterName,
  XmmRegister,
  YmmRegister,
} from "./operands.js";
export type { PatchOptions, Site } from "./site.js";
export type { Label } from "./steps.js";
export type { CallTarget } from "./targets.js";
export { batchPatches } from "./writer.js";
