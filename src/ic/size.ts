// How many bytes a site needs for a monomorphic cache to lie in it.
import { Convention, signatureOf } from "../ir/signature.js";
import { DOUBLE, I64, type Type, VOID } from "../ir/types.js";
import { record } from "../patch/assembler.js";
import { SiteContract } from "../patch/contract.js";
import { inlineSize } from "../patch/patcher.js";
import { Entry } from "../patch/targets.js";
import { Register, toDwarf } from "../x64/registers.js";
import { Action, type Case } from "./answers.js";
import { booleanOf, checkObject } from "./arguments.js";
import { GuardWriter } from "./guards.js";
import type { KeyReader } from "./keys.js";
import { type CacheKind, CacheOperands } from "./operands.js";

/** What the answers that should fit inline make use of. */
export interface AnswerShape {
  readonly via?: boolean;
  /** Also stands for `cell`. */
  readonly constant?: boolean;
  readonly newKey?: boolean;
  /** Of a call: whether it has `load`. */
  readonly load?: boolean;
  /** Of a store: whether the site has a result. */
  readonly result?: boolean;
}

const FAR = 2 ** 29;
/** Neither it nor either half has a short encoding. */
const LONGEST_KEY = 0x5555_5555_5555_5555n;
const SOMEWHERE = new Entry(0, []);

/** Assembles the cache with the registers, offsets and keys whose encodings are longest. */
export function bytesToReserve(keys: KeyReader, kind: CacheKind, shape: AnswerShape): number {
  if (!["load", "store", "call"].includes(kind)) throw new RangeError(`a cache is a load, store or call, not ${kind}`);
  checkObject(shape, "the shape of the answers", ["via", "constant", "newKey", "load", "result"]);
  const has = (field: keyof AnswerShape) => booleanOf(shape[field] ?? false, field);
  const isStore = kind === "store";
  const loads = kind === "load" || (kind === "call" && has("load"));
  const key = BigInt.asUintN(keys.bits, LONGEST_KEY);
  const newKey = isStore && has("newKey") && keys.offset !== undefined ? Action.NewKey : 0;
  const actions = [loads || isStore ? Action.Field | (has("via") ? Action.Via : 0) | newKey : Action.None];
  if (has("constant") && (loads || isStore)) actions.push(Action.Cell, Action.Constant);
  const roles = { receiver: 0, value: isStore ? 1 : undefined, loadInto: kind === "call" && loads ? 1 : undefined };
  const sizes = [I64, DOUBLE].flatMap((type) => {
    const contract = longestContract(kind === "load" ? type : isStore && has("result") ? I64 : VOID, type);
    const operands = new CacheOperands(kind, contract, roles, keys);
    return actions.map((action) => {
      const data = action & Action.Field ? BigInt(FAR) : LONGEST_KEY;
      const found: Case = {
        action,
        via: FAR,
        viaTag: keys.tag,
        data,
        newKey: key,
        target: kind === "call" ? SOMEWHERE : undefined,
      };
      const steps = record(
        contract,
        (asm) => new GuardWriter(asm, keys, operands, SOMEWHERE).write(new Map([[key, found]])),
        true,
      );
      return inlineSize(steps, contract);
    });
  });
  return Math.max(...sizes);
}

/** r12 as a base takes both a prefix and an index byte. */
function longestContract(result: Type, value: Type): SiteContract {
  const registers = [Register.R12, value === DOUBLE ? Register.Xmm15 : Register.R15];
  if (result !== VOID) registers.unshift(result === DOUBLE ? Register.Xmm15 : Register.R14);
  return new SiteContract({
    kind: "patchpoint",
    id: 0n,
    functionIndex: 0,
    offset: 0,
    size: FAR,
    recordOffset: 0,
    convention: Convention.AnyReg,
    signature: signatureOf(result, [I64, value]),
    declaredSignature: undefined,
    targetSymbol: undefined,
    targetAddress: undefined,
    hasCall: false,
    isTail: false,
    locations: registers.map((register) => ({ kind: "Register", size: 8, register: toDwarf(register), offset: 0 })),
    liveOuts: [],
    ymmRegisters: 0,
    values: [],
    pairCount: 0,
  });
}
