; Returns 0; LLVM re-mangles the suffix of gc.result.
%duo = type { i32, i32 }
define %duo @make() noinline {
  ret %duo { i32 9, i32 0 }
}
define i32 @main() gc "statepoint-example" {
  %t = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0, ptr elementtype(%duo ()) @make, i32 0, i32 0, i32 0, i32 0)
  %d = call %duo @llvm.experimental.gc.result.duo(token %t)
  %r = extractvalue %duo %d, 1
  ret i32 %r
}
declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
declare %duo @llvm.experimental.gc.result.duo(token)
