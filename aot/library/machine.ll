; What the library and the translator cannot say in TypeScript. machine.ts declares the part that the library calls.

; From the addon: see native/compiler.cc.
declare i64 @extend(i64, i64)
declare void @abandon() cold noreturn

define internal void @fail() alwaysinline {
  call void @llvm.trap()
  unreachable
}

define internal i64 @reinterpret(i64 %word) alwaysinline {
  ret i64 %word
}

define internal i64 @load(i64 %address) alwaysinline {
  %pointer = inttoptr i64 %address to ptr
  %word = load i64, ptr %pointer
  ret i64 %word
}

define internal void @store(i64 %address, i64 %word) alwaysinline {
  %pointer = inttoptr i64 %address to ptr
  store i64 %word, ptr %pointer
  ret void
}

define internal i32 @load32(i64 %address) alwaysinline {
  %pointer = inttoptr i64 %address to ptr
  %word = load i32, ptr %pointer, align 1
  ret i32 %word
}

define internal void @store32(i64 %address, i32 %word) alwaysinline {
  %pointer = inttoptr i64 %address to ptr
  store i32 %word, ptr %pointer, align 1
  ret void
}

define internal void @copyMemory(i64 %to, i64 %from, i64 %size) alwaysinline {
  %target = inttoptr i64 %to to ptr
  %source = inttoptr i64 %from to ptr
  call void @llvm.memmove.p0.p0.i64(ptr %target, ptr %source, i64 %size, i1 false)
  ret void
}

define internal void @fillMemory(i64 %to, i32 %value, i64 %size) alwaysinline {
  %target = inttoptr i64 %to to ptr
  %byte = trunc i32 %value to i8
  call void @llvm.memset.p0.i64(ptr %target, i8 %byte, i64 %size, i1 false)
  ret void
}

define internal i1 @isBelow(i64 %index, i64 %limit) alwaysinline {
  %result = icmp ult i64 %index, %limit
  ret i1 %result
}

define internal i64 @hashOfWord(i64 %word) alwaysinline {
  %mixed = mul i64 %word, -7046029254386353131
  %hash = lshr i64 %mixed, 34
  ret i64 %hash
}

define internal i32 @lowWordOf(double %value) alwaysinline {
  %bits = bitcast double %value to i64
  %word = trunc i64 %bits to i32
  ret i32 %word
}

define internal i32 @highWordOf(double %value) alwaysinline {
  %bits = bitcast double %value to i64
  %high = lshr i64 %bits, 32
  %word = trunc i64 %high to i32
  ret i32 %word
}

define internal double @doubleOfWords(i32 %low, i32 %high) alwaysinline {
  %wideLow = zext i32 %low to i64
  %wideHigh = zext i32 %high to i64
  %shifted = shl i64 %wideHigh, 32
  %bits = or i64 %shifted, %wideLow
  %value = bitcast i64 %bits to double
  ret double %value
}

define internal i32 @wordOfFloat(double %value) alwaysinline {
  %single = fptrunc double %value to float
  %word = bitcast float %single to i32
  ret i32 %word
}

define internal double @floatOfWord(i32 %word) alwaysinline {
  %single = bitcast i32 %word to float
  %value = fpext float %single to double
  ret double %value
}

define internal double @inexact(double %value) alwaysinline {
  ret double %value
}

; Shifting one factor by ten bits makes the multiplication overflow just where a double would round it.
define internal i64 @multiply(i64 %a, i64 %b) alwaysinline {
  %scaled = shl i64 %a, 10
  %pair = call { i64, i1 } @llvm.smul.with.overflow.i64(i64 %scaled, i64 %b)
  %overflows = extractvalue { i64, i1 } %pair, 1
  br i1 %overflows, label %inexact, label %exact
exact:
  %wide = extractvalue { i64, i1 } %pair, 0
  %product = ashr i64 %wide, 10
  ret i64 %product
inexact:
  call void @fail()
  unreachable
}

define internal i64 @integerPart(double %value) alwaysinline {
  %size = call double @llvm.fabs.f64(double %value)
  %isSafe = fcmp olt double %size, 0x4340000000000000
  br i1 %isSafe, label %safe, label %unsafe
safe:
  %whole = fptosi double %value to i64
  ret i64 %whole
unsafe:
  call void @fail()
  unreachable
}

; ToInt32 of ECMAScript. Past 2^63 only the remainder by 2^32 matters, and that of a NaN or an infinity is a NaN.
define internal i32 @toInt32(double %value) {
entry:
  %size = call double @llvm.fabs.f64(double %value)
  %fits = fcmp olt double %size, 0x43E0000000000000
  br i1 %fits, label %convert, label %reduce
reduce:
  %remainder = frem double %value, 0x41F0000000000000
  %isNumber = fcmp ord double %remainder, 0.0
  %finite = select i1 %isNumber, double %remainder, double 0.0
  br label %convert
convert:
  %small = phi double [ %value, %entry ], [ %finite, %reduce ]
  %whole = fptosi double %small to i64
  %word = trunc i64 %whole to i32
  ret i32 %word
}

declare void @llvm.trap()
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
declare { i64, i1 } @llvm.smul.with.overflow.i64(i64, i64)
declare i64 @llvm.abs.i64(i64, i1)
declare i32 @llvm.smin.i32(i32, i32)
declare i32 @llvm.smax.i32(i32, i32)
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare i32 @llvm.ctlz.i32(i32, i1)
declare double @llvm.fabs.f64(double)
declare double @llvm.sqrt.f64(double)
declare double @llvm.minimum.f64(double, double)
declare double @llvm.maximum.f64(double, double)

!0 = !{}
