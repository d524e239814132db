; @__cpu_model (what __builtin_cpu_supports reads) resolves, its SSE2 bit is set, and main returns 0.
@__cpu_model = external dso_local global { i32, i32, i32, [1 x i32] }
define i32 @main() {
  %f = load i32, ptr getelementptr (i8, ptr @__cpu_model, i64 12)
  %b = and i32 %f, 16
  %r = xor i32 %b, 16
  ret i32 %r
}
