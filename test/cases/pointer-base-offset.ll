; Returns 0; gc.get.pointer.base and .offset give back the object and 24.
@storage = global [64 x i8] zeroinitializer
define i32 @probe(ptr addrspace(1) %object) noinline gc "statepoint-example" {
  %inner = getelementptr i8, ptr addrspace(1) %object, i64 24
  %b = call ptr addrspace(1) @llvm.experimental.gc.get.pointer.base.p1.p1(ptr addrspace(1) %inner)
  %o = call i64 @llvm.experimental.gc.get.pointer.offset.p1(ptr addrspace(1) %inner)
  %x = icmp ne ptr addrspace(1) %b, %object
  %y = icmp ne i64 %o, 24
  %bad = or i1 %x, %y
  %r = zext i1 %bad to i32
  ret i32 %r
}
define i32 @main() {
  %r = call i32 @probe(ptr addrspace(1) addrspacecast (ptr @storage to ptr addrspace(1)))
  ret i32 %r
}
declare ptr addrspace(1) @llvm.experimental.gc.get.pointer.base.p1.p1(ptr addrspace(1))
declare i64 @llvm.experimental.gc.get.pointer.offset.p1(ptr addrspace(1))
