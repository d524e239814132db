// Every entry point's declarations load, and they are not `any`.
import { Runtime } from "graft-jit";
import "graft-jit/gc";
import "graft-jit/ic";
import type { StackMap } from "graft-jit/stackmap";
import { StageRecorder } from "graft-jit/tools";

const code = new Runtime().compile("", { observer: new StageRecorder() });
export const map: StackMap = code.stackMaps;
// @ts-expect-error An address is a bigint.
export const address: number = code.addressOf("f");
