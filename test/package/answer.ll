@message = private constant [10 x i8] c"installed\00"
declare i32 @puts(ptr)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)

define void @fill(ptr %cell) {
  store i32 42, ptr %cell
  ret void
}

; Returns 0 until its site is patched to call @fill.
define i32 @answer() noinline {
  %cell = alloca i32
  store i32 0, ptr %cell
  call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 7, i32 16, ptr null, i32 1, ptr %cell)
  %value = load i32, ptr %cell
  ret i32 %value
}

define i32 @main() {
  call i32 @puts(ptr @message)
  %status = call i32 @answer()
  ret i32 %status
}
