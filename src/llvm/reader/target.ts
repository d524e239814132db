// Which target triples and data layouts mean x86-64 with the System V conventions.
import { isWordCharacter } from "./characters.js";
import { endOfRun } from "./strings.js";

const ARCHITECTURES = ["x86_64", "amd64"];
const SYSTEMS = ["", "linux", "none", "unknown", "elf"];
const OTHER_SYSTEMS = ["apple", "darwin", "windows", "win32", "mingw", "cygwin", "uefi", "bsd"];
const SCALAR_ENTRIES = ["i8", "i16", "i32", "i64", "f32", "f64"];
const POINTER_ENTRIES = ["p:", "p0:", "p1:"];

/** A triple is `architecture-vendor-system-environment`. It may leave out the vendor, and may stop early. */
export function isOurTriple(triple: string): boolean {
  if (triple === "" || triple === "unknown-unknown-unknown") return true;
  const parts = triple.split("-");
  if (!ARCHITECTURES.includes(parts[0]) || parts.some((part) => leadingWord(part) !== part)) return false;
  if (OTHER_SYSTEMS.some((system) => triple.includes(system))) return false;
  return isOurSystem(parts.slice(1)) || isOurSystem(parts.slice(2));
}

/** Big-endian, or with pointers of other than 64 bits. */
export function isOtherDataLayout(layout: string): boolean {
  return layout.split("-").some((entry) => entry === "E" || isOtherPointerEntry(entry));
}

/** An entry such as `i64:32`, which would lay structs out in another way. */
export function unnaturalAlignmentIn(layout: string): string | undefined {
  return layout.split("-").find((entry) => {
    const parts = entry.split(":");
    return parts.length > 1 && SCALAR_ENTRIES.includes(parts[0]) && parts[1] !== parts[0].slice(1);
  });
}

/** `parts` are the system and the environment. */
function isOurSystem(parts: readonly string[]): boolean {
  if (parts.length === 0) return true;
  if (parts.length > 2 || !SYSTEMS.includes(parts[0])) return false;
  return parts.length === 1 || (parts[1] !== "" && !parts[1].endsWith("x32"));
}

function isOtherPointerEntry(entry: string): boolean {
  const sizeStart = entry.indexOf(":") + 1;
  return POINTER_ENTRIES.includes(entry.slice(0, sizeStart)) && leadingWord(entry.slice(sizeStart)) !== "64";
}

function leadingWord(text: string): string {
  return text.slice(0, endOfRun(text, 0, isWordCharacter));
}
