; Every construct that the printer can write, for the round-trip and fuzzing tests. It is not meant to be run.
source_filename = "tour"
target triple = "x86_64-pc-linux-gnu"

%pair = type { i8, %inner }
%inner = type <{ i16, [2 x double] }>
$shared = comdat any

@text = private unnamed_addr constant [6 x i8] c"a\22\\\0A\FF\00", align 1
@pair = global %pair { i8 -1, %inner <{ i16 7, [2 x double] [double 1.5, double 0x7FF8000000000001] }> }
@table = internal constant [3 x ptr] [ptr @text, ptr null, ptr getelementptr (%pair, ptr @pair, i64 0, i32 1)]
@relative = constant i32 trunc (i64 sub (i64 ptrtoint (ptr @text to i64), i64 ptrtoint (ptr @relative to i64)) to i32)
@labels = global ptr blockaddress(@control, %other)
@shared = linkonce_odr global <4 x i1> <i1 true, i1 false, i1 true, i1 true>, comdat
@"odd name\C3\A9" = common global i128 0, align 16
@empty = global {} zeroinitializer
@maybe = extern_weak global i32
@second = alias i8, getelementptr (i8, ptr @first, i64 1)
@first = internal alias i8, ptr @text
@llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 9, ptr @start, ptr null }]
@llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 9, ptr @start, ptr null }]

declare i32 @printf(ptr noundef, ...)
declare extern_weak signext i8 @narrow(i16 zeroext, ptr byval(%pair) align 8) #0
declare ptr addrspace(1) @allocate(i64)

define internal void @start() cold align 32 {
  ret void
}

define i128 @integers(i32 %a, i7 %b, i128 %c) #0 {
  %sum = add nuw nsw i32 %a, -2147483648
  %quotient = sdiv exact i32 %sum, 3
  %bits = or disjoint i32 %quotient, 1
  %short = trunc nuw i32 %bits to i7
  %less = icmp slt i7 %short, %b
  %chosen = select i1 %less, i7 -64, i7 undef, !prof !0
  %frozen = freeze i7 %chosen
  %wide = zext nneg i7 %frozen to i128
  %product = mul i128 %wide, -170141183460469231731687303715884105728
  %count = call i128 @llvm.ctlz.i128(i128 %product, i1 true)
  %checked = call { i128, i1 } @llvm.uadd.with.overflow.i128(i128 %count, i128 %c)
  %result = extractvalue { i128, i1 } %checked, 0
  ret i128 %result
}

define double @floats(float %a, <4 x float> %v) {
  %sum = fadd fast float %a, 0x7FF4000000000000
  %negated = fneg float %sum
  %lanes = insertelement <4 x float> %v, float %negated, i32 1
  %mixed = shufflevector <4 x float> %lanes, <4 x float> splat (float 0.25), <2 x i32> <i32 5, i32 poison>
  %mask = fcmp ult <2 x float> %mixed, zeroinitializer
  %any = call i1 @llvm.vector.reduce.or.v2i1(<2 x i1> %mask)
  %lane = extractelement <2 x float> %mixed, i1 %any
  %wide = fpext float %lane to double
  %power = call double @llvm.powi.f64.i32(double %wide, i32 3)
  %result = call double @llvm.fma.f64(double %power, double -0.0, double 1.0e+300)
  ret double %result
}

define void @memory(ptr sret(%pair) %out, i32 %n, <2 x i32> %indices, ...) {
  %list = alloca [24 x i8], align 8
  %dynamic = alloca i64, i32 %n, align 64
  call void @llvm.va_start.p0(ptr %list)
  %next = va_arg ptr %list, i64
  %field = getelementptr inbounds %pair, ptr %out, i64 %next, i32 1, i32 1, i32 %n
  %many = getelementptr i32, ptr %dynamic, <2 x i32> %indices
  %whole = load volatile %pair, ptr @pair, align 1
  %changed = insertvalue %pair %whole, double 2.0, 1, 1, 0
  store %pair %changed, ptr %out
  %old = atomicrmw volatile umax ptr %field, i64 1 acq_rel
  %swapped = cmpxchg weak ptr %field, i64 %old, i64 0 release monotonic, align 8
  fence syncscope("singlethread") seq_cst
  %fixed = load atomic i32, ptr @maybe acquire, align 4, !invariant.load !{}
  store atomic i32 %fixed, ptr inttoptr (i64 4096 to ptr) release, align 4
  call void @llvm.memcpy.p0.p0.i64(ptr %out, ptr @second, i64 5, i1 true)
  %frame = call ptr @llvm.frameaddress.p0(i32 0)
  %printed = tail call i32 (ptr, ...) @printf(ptr @text, double 1.0, ptr %frame) cold
  %byte = call i8 @narrow(i16 1, ptr %out)
  ret void
}

define i64 @control(i8 %a, ptr %to) {
entry:
  switch i8 %a, label %other [ i8 1, label %join
                               i8 2, label %join ]
other:
  indirectbr ptr %to, [label %other, label %test]
test:
  %zero = icmp eq i8 %a, 0
  br i1 %zero, label %join, label %never, !prof !0
never:
  call void @llvm.trap()
  unreachable
join:
  %result = phi i64 [ 1, %entry ], [ 1, %entry ], [ ptrtoint (ptr @text to i64), %test ]
  ret i64 %result
}

define i64 @sites(i64 %a, i1 %holds, ptr %data) {
  %region = call token @llvm.directive.scope.entry() [ "prefetch"(ptr %data, i64 0, i64 8), "mine"() ]
  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 -1, i32 5, i64 %a, { i8, float } { i8 1, float 2.0 })
  call void @llvm.directive.scope.exit(token %region)
  %patched = call anyregcc i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 2, i32 16, ptr null, i32 1, i64 %a, ptr %data)
  call void (i1, ...) @llvm.experimental.guard(i1 %holds, i32 1) [ "deopt"(i64 %patched) ]
  %result = call i64 (...) @llvm.experimental.deoptimize.i64(i32 2) "statepoint-id"="5" [ "deopt"() ]
  ret i64 %result
}

define ptr addrspace(1) @explicit(ptr addrspace(1) %object) gc "statepoint-example" {
  %root = alloca ptr addrspace(1)
  %inside = getelementptr i8, ptr addrspace(1) %object, i64 16
  %token = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 3, i32 0, ptr elementtype(ptr addrspace(1) (i64)) @allocate, i32 1, i32 1, i64 8, i32 0, i32 0) [ "gc-transition"(i32 4), "deopt"(i32 5), "gc-live"(ptr addrspace(1) %object, ptr addrspace(1) %inside, ptr %root) ]
  %fresh = call ptr addrspace(1) @llvm.experimental.gc.result.p1(token %token)
  %moved = call ptr addrspace(1) @llvm.experimental.gc.relocate.p1(token %token, i32 0, i32 1)
  store ptr addrspace(1) %fresh, ptr addrspace(1) %moved
  ret ptr addrspace(1) %fresh
}

define ptr addrspace(1) @automatic() gc "statepoint-example" {
  call void @start() "gc-leaf-function"
  %object = call ptr addrspace(1) @allocate(i64 8) #1 [ "deopt"(i32 1) ]
  ret ptr addrspace(1) %object
}

attributes #0 = { noinline nounwind memory(argmem: read) "frame-pointer"="all" }
attributes #1 = { "statepoint-id"="18446744073709551615" "statepoint-num-patch-bytes"="8" }

!0 = !{!"branch_weights", i32 1, i32 3}
