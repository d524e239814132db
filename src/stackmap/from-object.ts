import type { CompiledFunction, CompiledSite, ObjectCode } from "../x64/object.js";
import { type StackMap, type StackMapFunction, type StackMapRecord, withValue } from "./model.js";

/** A copy, so that what a user does to a record cannot mislead the patcher or the collector. */
export function recordOf(object: ObjectCode, site: CompiledSite): StackMapRecord {
  return {
    id: site.id,
    offset: site.recordOffset,
    flags: 0,
    locations: site.locations.map((location) => withValue(location, object.constants)),
    liveOuts: site.liveOuts.map(({ register, size }) => ({ register, size })),
  };
}

/** The functions of the stack map's table, in its order, each with the number of its sites. */
export function functionsWithSites(object: ObjectCode): Map<CompiledFunction, number> {
  const counts = new Map<CompiledFunction, number>();
  for (const site of object.sites) {
    const fn = object.functions[site.functionIndex];
    counts.set(fn, (counts.get(fn) ?? 0) + 1);
  }
  return counts;
}

/** `records[i]` describes `object.sites[i]`. */
export function stackMapOf(object: ObjectCode, addressOfFunction: (fn: CompiledFunction) => bigint): StackMap {
  const functions: StackMapFunction[] = [];
  for (const [fn, recordCount] of functionsWithSites(object)) {
    functions.push({ address: addressOfFunction(fn), stackSize: fn.stackSize, recordCount });
  }
  return {
    functions,
    constants: object.constants.slice(),
    records: object.sites.map((site) => recordOf(object, site)),
  };
}
