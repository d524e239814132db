import { describe, expect, it } from "vitest";
import { Op } from "../../src/ir/opcodes.js";
import { Convention } from "../../src/ir/signature.js";
import { DEFAULT_STATEPOINT_ID } from "../../src/ir/sites.js";
import { I32, I64 } from "../../src/ir/types.js";
import { expectError, read } from "./support.js";

const GC = "ptr addrspace(1)";
const STATEPOINT = "call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0";
const PATCHPOINT = "i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64";
const TARGET = "ptr elementtype(i32 (i64)) @g";

const inFunction = (lines) => `define void @f(${GC} %a, ${GC} %b, i64 %n) gc "statepoint-example" {
  ${lines}\n  ret void\n}\ndeclare i32 @g(i64)`;
const relocate = (base, derived) =>
  `call ${GC} @llvm.experimental.gc.relocate.p1(token %t, i32 ${base}, i32 ${derived})`;

function find(text, op) {
  const fn = read(text).find("f");
  const values = Array.from({ length: fn.valueCount }, (_, id) => id).filter((value) => fn.op(value) === op);
  const [value] = values;
  const operands = Array.from({ length: value ? fn.operandCount(value) : 0 }, (_, i) => fn.operand(value, i));
  return { fn, value, values, operands };
}

describe("patchpoints", () => {
  it("splits the operands into target, arguments and live values", () => {
    const call = `%r = call anyregcc ${PATCHPOINT}(i64 -1, i32 15, ptr null, i32 1, i64 %n, i32 7, i32 8)`;
    const { fn, value, operands } = find(inFunction(call), Op.PatchPoint);
    expect(fn.site(value)).toMatchObject({
      id: 2n ** 64n - 1n,
      byteCount: 15,
      convention: Convention.AnyReg,
      liveCount: 2,
    });
    expect(fn.site(value).signature).toMatchObject({ result: I64, params: [I64] });
    expect(operands).toHaveLength(4);
  });

  it("takes an inttoptr instruction as a constant target", () => {
    const lines = `%to = inttoptr i64 4096 to ptr\n%r = call ${PATCHPOINT}(i64 1, i32 15, ptr %to, i32 0)`;
    const { fn, operands } = find(inFunction(lines), Op.PatchPoint);
    expect(fn.isConstEqual(operands[0], 4096)).toBe(true);
  });

  it.each([
    ["i64 %n, i32 15, ptr null, i32 0", /operand 0 \(the id\) must be an integer constant/],
    ["i64 1, i32 -1, ptr null, i32 0", /operand 1 \(the number of bytes\) must be from 0/],
    [
      "i64 1, i32 15, ptr null, i32 2, i64 %n",
      /operand 3 \(the number of arguments\) is 2, but only 1 operands follow/,
    ],
  ])("names the wrong operand of (%s)", (operands, message) => {
    expectError(inFunction(`%r = call ${PATCHPOINT}(${operands})`), "ERR_VERIFY", message);
  });
});

describe("statepoints", () => {
  const call = (bundles) =>
    `%t = ${STATEPOINT}(i64 9, i32 0, ${TARGET}, i32 1, i32 0, i64 %n, i32 0, i32 0) ${bundles}`;

  it("makes gc.result the statepoint itself", () => {
    const lines = `${call("")}\n%r = call i32 @llvm.experimental.gc.result.i32(token %t)\n%s = add i32 %r, 1`;
    const { fn, operands } = find(inFunction(lines), Op.Add);
    expect([fn.op(operands[0]), fn.type(operands[0])]).toEqual([Op.Statepoint, I32]);
  });

  it("builds one pair for each distinct relocation, and keeps unrelocated pointers and roots", () => {
    const lines = `%root = alloca ${GC}\n%inside = getelementptr i8, ${GC} %a, i64 8
      ${call(`[ "gc-live"(ptr %root, ${GC} %a, ${GC} %inside, ${GC} %b) ]`)}
      ${relocate(1, 2)}\n${relocate(1, 1)}\n${relocate(1, 2)}`;
    const { fn, value, operands } = find(inFunction(lines), Op.Statepoint);
    const [a, b] = fn.params;
    const root = fn.first(0);
    expect(fn.site(value).pairCount).toBe(3);
    expect(operands.slice(2)).toEqual([a, a, a, fn.next(root), b, b, root]);
    expect(find(inFunction(lines), Op.Relocate).values.map((each) => fn.aux(each))).toEqual([1, 0, 1]);
  });

  it("reads inline lists like bundles", () => {
    const inline = `%t = ${STATEPOINT}(i64 9, i32 0, ${TARGET}, i32 1, i32 1, i64 %n, i32 1, i8 5, i32 2, i8 6, i8 7, ${GC} %b)`;
    const { fn, value, operands } = find(inFunction(`${inline}\n${relocate(11, 11)}`), Op.Statepoint);
    expect(fn.site(value)).toMatchObject({
      flags: 1,
      transitionCount: 1,
      liveCount: 2,
      pairCount: 1,
      automatic: false,
    });
    expect(operands.slice(2, 5).map((each) => fn.low(each))).toEqual([5, 6, 7]);
  });

  it("joins a relocate that comes first in the text", () => {
    const lines = `br label %first\nthen: ${relocate(0, 0)}\nret void
      first: ${call(`[ "gc-live"(${GC} %a) ]`)}\nbr label %then\nunused:`;
    const { fn, operands } = find(inFunction(lines), Op.Relocate);
    expect(fn.op(operands[0])).toBe(Op.Statepoint);
  });

  it("keeps the target of one with patch bytes", () => {
    const { fn, value, operands } = find(inFunction(call("").replace("i64 9, i32 0", "i64 9, i32 8")), Op.Statepoint);
    expect([fn.site(value).byteCount, fn.op(operands[0])]).toEqual([8, Op.Symbol]);
  });

  it.each([
    [`${call(`[ "gc-live"(${GC} %a) ]`)}\n${relocate(0, 1)}`, /operand 2 \(the derived index\) is 1.* at 0 to 0/],
    [`${call("")}\n${relocate(0, 0)}`, /operand 1 \(the base index\) is 0, but the statepoint has no GC pointers/],
    [`${call("")}\ncall i8 @llvm.experimental.gc.result.i8(token %t)`, /type i8, but the target returns i32/],
    [call("").replace("i32 1, i32 0, i64 %n", "i32 0, i32 0"), /operand 3 .* is 0, but the target takes 1/],
    [call("").replace("i64 %n", "i8 1"), /operand 5 \(call argument 0\) has type i8/],
    [call("").replace("i32 0)", "i32 3)"), /operand 7 \(the number of deopt operands\) is 3/],
    [call('[ "deopt"() ]').replace("i32 0)", "i32 1, i8 1)"), /cannot be combined with a "deopt" bundle/],
    [call('[ "deopt"(), "deopt"() ]'), /more than one "deopt" bundle/],
    [`${call("")}\n%u = freeze token %t`, /token can be used only by gc.result and gc.relocate/],
    ["call i8 @llvm.experimental.gc.result.i8(token none)", /must come straight from a gc.statepoint/],
  ])("refuses wrong operands (%#)", (lines, message) => expectError(inFunction(lines), "ERR_VERIFY", message));
});

describe("automatic statepoints", () => {
  const siteOf = (text) => {
    const { fn, value } = find(text, Op.Statepoint);
    return value && fn.site(value);
  };

  it("makes one of a call with a deopt bundle", () => {
    expect(siteOf(inFunction('call i32 @g(i64 1) [ "deopt"(i64 %n) ]'))).toMatchObject({
      id: DEFAULT_STATEPOINT_ID,
      automatic: true,
      liveCount: 1,
    });
  });

  it("takes attributes from the call first, then from the callee", () => {
    const text = `${inFunction("call i32 @g(i64 1) #0")} "statepoint-id"="1" "statepoint-num-patch-bytes"="7"
      attributes #0 = { "statepoint-id"="2" }`;
    expect(siteOf(text)).toMatchObject({ id: 2n, byteCount: 7, automatic: true });
  });

  it("leaves a call of a leaf function alone", () => {
    expect(siteOf(`${inFunction('call i32 @g(i64 1) "statepoint-id"="1"')} "gc-leaf-function"`)).toBeUndefined();
  });
});
