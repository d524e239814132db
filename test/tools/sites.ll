; One site of each kind, with every kind of location. LLVM compiles it too.
declare void @llvm.experimental.stackmap(i64, i32, ...)
declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
declare ptr addrspace(1) @llvm.experimental.gc.relocate.p1(token, i32, i32)
declare i32 @getpid()

define i64 @observe(i64 %count, double %ratio) noinline {
  %cell = alloca i64
  store i64 %count, ptr %cell
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0, i64 %count, double %ratio, ptr %cell, i32 -5, i64 81985529216486895)
  %result = load i64, ptr %cell
  ret i64 %result
}

define i64 @sum(i64 %limit, ptr %object) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %total = phi i64 [ 0, %entry ], [ %added, %loop ]
  %ignored = call anyregcc i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 -2, i32 16, ptr null, i32 1, ptr %object, i64 %total)
  %added = add i64 %total, %i
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %limit
  br i1 %more, label %loop, label %done
done:
  ret i64 %added
}

define ptr addrspace(1) @keep(ptr addrspace(1) %object, i64 %state) noinline gc "statepoint-example" {
  %token = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 3, i32 0, ptr elementtype(i32 ()) @getpid, i32 0, i32 0, i32 0, i32 0) [ "deopt"(i64 %state), "gc-live"(ptr addrspace(1) %object) ]
  %moved = call ptr addrspace(1) @llvm.experimental.gc.relocate.p1(token %token, i32 0, i32 0)
  ret ptr addrspace(1) %moved
}

define void @grow(i64 %size) noinline {
  %buffer = alloca i8, i64 %size
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 4, i32 8, ptr %buffer)
  ret void
}
