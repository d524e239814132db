import { describe, expect, test } from "vitest";
import { Runtime } from "../../src/index.js";

const DECLARATIONS = `
@table = global i64 0
declare void @look()
define internal void @wrapper() { call void @look() \n store volatile i64 1, ptr @table \n ret void }
define i64 @scalar() noinline { call void @look() \n ret i64 1 }
define [6 x i64] @large() noinline { call void @look() \n ret [6 x i64] zeroinitializer }`;

const CALLS = [
  ["call void @look()", ""],
  ["call void @wrapper()", ""],
  ["%r = call i64 @scalar()", "call void @look() \n store i64 %r, ptr @table"],
  ["%r = call [6 x i64] @large()", "%s = extractvalue [6 x i64] %r, 5 \n store i64 %s, ptr @table"],
];

describe.each([0, 2] as const)("at level %i, a stack map straight after a call is its frame's site", (optimize) => {
  test.each(CALLS)("%s", (call, after) => {
    const runtime = new Runtime();
    const seen: unknown[] = [];
    const look = () => {
      const frame = runtime.frames().at(-1);
      seen.push([frame?.site?.id, frame?.values]);
    };
    const text = `${DECLARATIONS}
      define void @f(i64 %x) {
        %odd = trunc i64 %x to i13 \n %bit = icmp ne i64 %x, 0 \n %wide = sext i64 %x to i100
        %pair = insertelement <2 x i16> zeroinitializer, i16 3, i64 1
        ${call}
        call void (i64, i32, ...) @llvm.experimental.stackmap(i64 9, i32 8, i64 %x, ptr @table, ptr @f, i13 %odd, i1 %bit,
          i100 %wide, <2 x i16> %pair, <4 x i32> <i32 1, i32 2, i32 3, i32 4>)
        ${after}
        ret void
      }`;
    const code = runtime.compile(text, { optimize, imports: { look } });
    code.exports.f(-5n);
    const addresses = [code.addressOf("table"), code.addressOf("f")];
    expect(seen[0]).toEqual([9n, [-5n, ...addresses, -5, 1, -5n, [0, 3], [1, 2, 3, 4]]]);
    runtime.dispose();
  });
});
