// The functions by which compiled code uses weak references, finalisers and pinned objects: see docs/weak-references.md.
import type { ModuleBuilder } from "../../ir/builder/module.js";
import { gcPtr, i1, i32, i64, ptr, voidType } from "../../ir/builder/types.js";

const LEAF = { gcLeaf: true };
const GC = { gc: true };

export const ALLOCATE_PINNED_SYMBOL = "graft_gc_allocate_pinned";
export const REMEMBER_WEAK_SYMBOL = "graft_gc_remember_weak";
export const TABLE_PREFIX = "graft_gc_table_";
const KEEP_ALIVE = "graft_gc_keep_alive";
const ADD_FINALIZER = "graft_gc_add_finalizer";
const RUN_FINALIZERS = "graft_gc_run_finalizers";
const OTHERS = [ALLOCATE_PINNED_SYMBOL, REMEMBER_WEAK_SYMBOL, KEEP_ALIVE, ADD_FINALIZER, RUN_FINALIZERS];

export function isRoutine(name: string): boolean {
  return name.startsWith(TABLE_PREFIX) || OTHERS.includes(name);
}

/** Each declares one in a module. */
export const ROUTINES = {
  keepAlive: (module: ModuleBuilder) => module.declare(KEEP_ALIVE, voidType, [gcPtr], LEAF),
  addFinalizer: (module: ModuleBuilder) => module.declare(ADD_FINALIZER, voidType, [gcPtr, ptr], LEAF),
  runFinalizers: (module: ModuleBuilder) => module.declare(RUN_FINALIZERS, voidType, []),
  allocateTable: (module: ModuleBuilder) => module.declare(`${TABLE_PREFIX}allocate`, gcPtr, []),
  get: (module: ModuleBuilder) => module.declare(`${TABLE_PREFIX}get`, gcPtr, [gcPtr, gcPtr, gcPtr], LEAF),
  has: (module: ModuleBuilder) => module.declare(`${TABLE_PREFIX}has`, i1, [gcPtr, gcPtr], LEAF),
  set: (module: ModuleBuilder, isDefined = false) =>
    module.declare(`${TABLE_PREFIX}set`, voidType, [gcPtr, gcPtr, gcPtr], isDefined ? GC : {}),
  delete: (module: ModuleBuilder) => module.declare(`${TABLE_PREFIX}delete`, i1, [gcPtr, gcPtr], LEAF),
  size: (module: ModuleBuilder) => module.declare(`${TABLE_PREFIX}size`, i64, [gcPtr], LEAF),
  keys: (module: ModuleBuilder, isDefined = false) =>
    module.declare(`${TABLE_PREFIX}keys`, gcPtr, [gcPtr, i32], isDefined ? GC : {}),
};
