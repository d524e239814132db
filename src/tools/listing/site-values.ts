// Says what each location of a site's record is for.

import { Convention, conventionName } from "../../ir/signature.js";
import { RunField } from "../../ir/sites.js";
import type { Source } from "../../ir/source.js";
import { typeName, VOID } from "../../ir/types.js";
import { printable } from "../../stackmap/format.js";
import { recordOf } from "../../stackmap/from-object.js";
import type { StackMapLocation } from "../../stackmap/model.js";
import type { CompiledSite, ObjectCode } from "../../x64/object.js";

const STATEPOINT_HEADER_LOCATIONS = 3;

export type Role = "result" | "argument" | "live" | "deopt" | "base" | "derived" | "root";

export interface SiteValue {
  readonly role: Role;
  /** Its role and number, as in `live 2`. */
  readonly label: string;
  /** Its type and its name in the source, as far as they are known. */
  readonly description: string;
  /** Lowest part first. */
  readonly locations: readonly StackMapLocation[];
}

export function siteValues(object: ObjectCode, site: CompiledSite, source: Source | undefined): SiteValue[] {
  const { locations } = recordOf(object, site);
  const values: SiteValue[] = [];
  let next = site.kind === "statepoint" ? STATEPOINT_HEADER_LOCATIONS : 0;
  const add = (role: Role, index: number | undefined, description: string, count = 1) => {
    const label = index === undefined ? role : `${role} ${index}`;
    values.push({ role, label, description, locations: locations.slice(next, next + count) });
    next += count;
  };

  if (site.kind === "patchpoint" && site.convention === Convention.AnyReg) {
    const { result, params } = site.signature;
    if (result !== VOID) add("result", undefined, typeName(result));
    for (const [index, type] of params.entries()) add("argument", index, typeName(type));
  }
  for (const [index, { type, first, count, position }] of site.values.entries()) {
    const name = position > 0 ? source?.nameAt(position) : undefined;
    const description = name === undefined ? typeName(type) : `${typeName(type)} ${printable(name)}`;
    next = first;
    add(site.kind === "statepoint" ? "deopt" : "live", index, description, count);
  }
  if (site.kind !== "statepoint") return values;
  for (let pair = 0; pair < site.pairCount; pair++) {
    add("base", pair, "");
    add("derived", pair, "");
  }
  for (let root = 0; next < locations.length; root++)
    add("root", root, locations[next].size === RunField.Size ? "list of runs" : "");
  return values;
}

/** As in `patchpoint 7, 16 bytes, anyregcc`. */
export function siteTitle({ kind, id, size, convention, isTail }: CompiledSite): string {
  if (kind === "access") return `faulting access ${id}`;
  const extent = kind === "stackmap" ? `shadow of ${size} bytes` : `${size} bytes`;
  return `${kind} ${id}, ${extent}${isTail ? ", musttail" : ""}${convention > Convention.Cold ? `, ${conventionName(convention)}` : ""}`;
}
