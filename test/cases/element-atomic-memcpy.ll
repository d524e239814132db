; Returns 0 after copying two words. (LLVM calls a runtime routine, defined here.)
@from = global [2 x i64] [i64 5, i64 6], align 8
@to = global [2 x i64] zeroinitializer, align 8
define void @__llvm_memcpy_element_unordered_atomic_8(ptr %d, ptr %s, i64 %n) {
  call void @llvm.memcpy.p0.p0.i64(ptr %d, ptr %s, i64 %n, i1 false)
  ret void
}
define i32 @main() {
  call void @llvm.memcpy.element.unordered.atomic.p0.p0.i64(ptr align 8 @to, ptr align 8 @from, i64 16, i32 8)
  %v = load i64, ptr getelementptr (i64, ptr @to, i64 1)
  %bad = icmp ne i64 %v, 6
  %r = zext i1 %bad to i32
  ret i32 %r
}
