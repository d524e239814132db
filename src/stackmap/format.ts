// Records as people read them.
import { type LiveOut, recordsByFunction, type StackMap, type StackMapLocation, type StackMapRecord } from "./model.js";

const FIRST_EIGHT = ["rax", "rdx", "rcx", "rbx", "rsi", "rdi", "rbp", "rsp"];
const RETURN_ADDRESS = 16;
const LAST_XMM = 32;

/** The x86-64 register with this DWARF number. */
export function dwarfRegisterName(register: number): string {
  if (register < RETURN_ADDRESS) return FIRST_EIGHT[register] ?? `r${register}`;
  if (register === RETURN_ADDRESS) return "rip";
  return register <= LAST_XMM ? `xmm${register - RETURN_ADDRESS - 1}` : `dwarf${register}`;
}

/** The XMM and YMM registers share their numbers. */
export function sizedRegisterName(register: number, size: number): string {
  return size === 32 ? dwarfRegisterName(register).replace("xmm", "ymm") : dwarfRegisterName(register);
}

/** `rbx` for a register, `[rbp - 24]` for a slot's contents, `rbp - 24` for its address, or a constant. */
export function formatLocation({ kind, register, offset, value, size }: StackMapLocation): string {
  if (kind === "Constant") return String(offset);
  if (kind === "ConstantIndex") return value === undefined ? `constants[${offset}]` : String(value);
  const name = sizedRegisterName(register, size);
  if (kind === "Register") return name;
  const address = `${name} ${offset < 0 ? "-" : "+"} ${Math.abs(offset)}`;
  return kind === "Direct" ? address : `[${address}]`;
}

export function formatLiveOuts(liveOuts: readonly LiveOut[]): string {
  return liveOuts.map(({ register, size }) => sizedRegisterName(register, size)).join(", ");
}

export function formatRecord(record: StackMapRecord): string {
  const lines = [`record ${record.id} at +0x${record.offset.toString(16)}`];
  record.locations.forEach((location, index) => {
    const size = location.size === 0 ? "" : `${location.size} byte${location.size === 1 ? "" : "s"}`;
    const columns = [`#${index}`.padEnd(4), location.kind.padEnd(14), formatLocation(location).padEnd(20), size];
    lines.push(`  ${columns.join(" ").trimEnd()}`);
  });
  if (record.liveOuts.length > 0) lines.push(`  live-outs: ${formatLiveOuts(record.liveOuts)}`);
  return lines.join("\n");
}

export function formatStackMap(map: StackMap): string {
  if (map.functions.length === 0) return map.records.map(formatRecord).join("\n");
  const paragraphs = recordsByFunction(map).map(([{ name, address, stackSize }, records]) => {
    const title = `function ${name === undefined ? "" : `${printable(name)} `}at 0x${address.toString(16)}`;
    const body = records.map((record) => formatRecord(record).replace(/^/gm, "  "));
    return [`${title}, stack size ${stackSize ?? "dynamic"}`, ...body].join("\n");
  });
  return paragraphs.join("\n\n");
}

/** Escapes control characters as LLVM does, so that a name from a file stays on its line and cannot steer a terminal. */
export function printable(name: string): string {
  return name.replace(
    /\p{Cc}/gu,
    (control) => `\\${control.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}
