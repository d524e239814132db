; Returns 0. A patchpoint may have a vector result.
define <2 x i64> @lanes() noinline {
  ret <2 x i64> <i64 7, i64 0>
}
define i32 @main() {
  %v = call <2 x i64> (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.v2i64(i64 1, i32 16, ptr @lanes, i32 0)
  %e = extractelement <2 x i64> %v, i32 1
  %r = trunc i64 %e to i32
  ret i32 %r
}
declare <2 x i64> @llvm.experimental.patchpoint.v2i64(i64, i32, ptr, i32, ...)
