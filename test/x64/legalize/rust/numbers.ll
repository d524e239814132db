; ModuleID = 'numbers.c1c8298a9572654-cgu.0'
source_filename = "numbers.c1c8298a9572654-cgu.0"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-unknown-linux-gnu"

; numbers::split
; Function Attrs: mustprogress nofree noinline norecurse nosync nounwind nonlazybind willreturn memory(none) uwtable
define internal fastcc { i64, double } @_ZN7numbers5split17hca80dcb8c15eece4E(i128 noundef %x) unnamed_addr #0 personality ptr @rust_eh_personality {
start:
  %0 = shl i128 %x, 37
  %1 = tail call i128 @llvm.bswap.i128(i128 %0)
  %_2 = trunc i128 %1 to i64
  %_5 = uitofp i128 %x to double
  %2 = insertvalue { i64, double } poison, i64 %_2, 0
  %3 = insertvalue { i64, double } %2, double %_5, 1
  ret { i64, double } %3
}

; numbers::checked
; Function Attrs: mustprogress nofree noinline norecurse nosync nounwind nonlazybind willreturn memory(argmem: write) uwtable
define internal fastcc void @_ZN7numbers7checked17hd5e6fec8f6f41856E(ptr dead_on_unwind noalias noundef nonnull writable writeonly align 16 captures(none) dereferenceable(32) initializes((0, 16)) %_0, i128 noundef %a, i128 noundef range(i128 -2147483648, 2147483648) %b) unnamed_addr #1 {
start:
  %0 = tail call { i128, i1 } @llvm.smul.with.overflow.i128(i128 %a, i128 %b)
  %_13.1 = extractvalue { i128, i1 } %0, 1
  br i1 %_13.1, label %bb2, label %bb5, !prof !3

bb5:                                              ; preds = %start
  %_13.0 = extractvalue { i128, i1 } %0, 0
  %1 = tail call { i128, i1 } @llvm.sadd.with.overflow.i128(i128 %_13.0, i128 %a)
  %_18.0 = extractvalue { i128, i1 } %1, 0
  %_18.1 = extractvalue { i128, i1 } %1, 1
  %2 = icmp eq i128 %b, 0
  %or.cond3 = or i1 %2, %_18.1
  br i1 %or.cond3, label %bb2, label %bb9, !prof !4

bb9:                                              ; preds = %bb5
  %3 = icmp eq i128 %_18.0, -170141183460469231731687303715884105728
  %4 = icmp eq i128 %b, -1
  %or.cond = and i1 %4, %3
  br i1 %or.cond, label %bb2, label %bb14, !prof !5

bb14:                                             ; preds = %bb9
  %_23 = srem i128 %_18.0, %b
  %5 = getelementptr inbounds nuw i8, ptr %_0, i64 16
  store i128 %_23, ptr %5, align 16
  br label %bb2

bb2:                                              ; preds = %start, %bb5, %bb14, %bb9
  %storemerge2 = phi i128 [ 0, %start ], [ 1, %bb14 ], [ 0, %bb9 ], [ 0, %bb5 ]
  store i128 %storemerge2, ptr %_0, align 16
  ret void
}

; Function Attrs: nounwind nonlazybind uwtable
define noundef range(i64 0, -9223372036854775808) i64 @run(i64 noundef %seed) unnamed_addr #2 personality ptr @rust_eh_personality {
start:
  %0 = alloca [8 x i8], align 8
  %1 = alloca [8 x i8], align 8
  %2 = alloca [32 x i8], align 16
  %bytes = alloca [100 x i8], align 16
  %3 = or i64 %seed, 1
  %4 = zext i64 %3 to i128
  call void @llvm.lifetime.start.p0(ptr nonnull %bytes)
  call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(100) %bytes, i8 0, i64 100, i1 false)
  %5 = getelementptr inbounds nuw i8, ptr %2, i64 16
  %6 = getelementptr inbounds nuw i8, ptr %bytes, i64 16
  %7 = getelementptr inbounds nuw i8, ptr %bytes, i64 32
  %8 = getelementptr inbounds nuw i8, ptr %bytes, i64 48
  %9 = getelementptr inbounds nuw i8, ptr %bytes, i64 64
  %10 = getelementptr inbounds nuw i8, ptr %bytes, i64 80
  %11 = getelementptr inbounds nuw i8, ptr %bytes, i64 96
  br label %iter.check

bb14:                                             ; preds = %iter.check
  call void @llvm.lifetime.end.p0(ptr nonnull %bytes)
  ret i64 %271

iter.check:                                       ; preds = %start, %iter.check
  %sum.sroa.0.032 = phi i64 [ 0, %start ], [ %271, %iter.check ]
  %iter1.sroa.0.031 = phi i32 [ 0, %start ], [ %270, %iter.check ]
  %state.sroa.0.030 = phi i128 [ %4, %start ], [ %12, %iter.check ]
  %_7 = mul i128 %state.sroa.0.030, 47026247687942121848144207491837523525
  %12 = add i128 %_7, 1
  %_13 = and i32 %iter1.sroa.0.031, 127
  %13 = zext nneg i32 %_13 to i128
  %_11 = lshr i128 %12, %13
; call numbers::split
  %14 = call fastcc { i64, double } @_ZN7numbers5split17hca80dcb8c15eece4E(i128 noundef %_11) #11
  %_10.0 = extractvalue { i64, double } %14, 0
  %_10.1 = extractvalue { i64, double } %14, 1
  %_17.lhs.trunc = trunc nuw nsw i32 %iter1.sroa.0.031 to i16
  %_1727 = urem i16 %_17.lhs.trunc, 100
  %15 = zext nneg i16 %_1727 to i128
  %signed = ashr i128 %12, %15
  %_19 = call i64 @llvm.fptoui.sat.i64.f64(double %_10.1)
  %_24 = bitcast double %_10.1 to i64
  %_22 = sitofp i64 %_24 to float
  %_21 = call i16 @llvm.fptosi.sat.i16.f32(float %_22)
  %_20 = sext i16 %_21 to i64
  %_27 = call i128 @llvm.fptosi.sat.i128.f64(double %_10.1)
  %_26 = lshr i128 %_27, 9
  %_25 = trunc i128 %_26 to i64
  %_31 = trunc i64 %_10.0 to i32
  %_30 = sext i32 %_31 to i128
  call void @llvm.lifetime.start.p0(ptr nonnull %2)
; call numbers::checked
  call fastcc void @_ZN7numbers7checked17hd5e6fec8f6f41856E(ptr noalias noundef align 16 captures(none) dereferenceable(32) %2, i128 noundef %signed, i128 noundef %_30) #11
  %_29.0 = load i128, ptr %2, align 16, !range !6, !noundef !7
  %_29.1 = load i128, ptr %5, align 16
  call void @llvm.lifetime.end.p0(ptr nonnull %2)
  %16 = trunc nuw i128 %_29.0 to i1
  %_0.i.i = trunc i128 %_29.1 to i64
  %spec.select.i = select i1 %16, i64 %_0.i.i, i64 7
  %17 = call i128 @llvm.usub.sat.i128(i128 %12, i128 %signed)
  %_100.sroa.0.0 = call i128 @llvm.abs.i128(i128 %signed, i1 false)
  %_37 = or i128 %_100.sroa.0.0, 1
  %_33 = udiv i128 %17, %_37
  %_32 = trunc i128 %_33 to i64
  %18 = call range(i128 0, 129) i128 @llvm.ctlz.i128(i128 %12, i1 false)
  %19 = trunc nuw nsw i128 %18 to i64
  %20 = call range(i128 0, 129) i128 @llvm.ctpop.i128(i128 %12)
  %21 = trunc nuw nsw i128 %20 to i64
  %_42 = add nuw nsw i64 %19, %21
  %22 = call range(i128 0, 129) i128 @llvm.cttz.i128(i128 %signed, i1 false)
  %23 = trunc nuw nsw i128 %22 to i64
  %_41 = add nuw nsw i64 %_42, %23
  %_50 = trunc i64 %_10.0 to i8
  %_51 = trunc i32 %iter1.sroa.0.031 to i8
  %24 = call i8 @llvm.sadd.sat.i8(i8 %_50, i8 %_51)
  %_48 = sext i8 %24 to i64
  %_55 = trunc i64 %_10.0 to i16
  %25 = call { i16, i1 } @llvm.umul.with.overflow.i16(i16 %_55, i16 %_17.lhs.trunc)
  %_54.1 = extractvalue { i16, i1 } %25, 1
  %_52 = zext i1 %_54.1 to i64
  %26 = call i64 @llvm.bitreverse.i64(i64 %_10.0)
  %_60 = ashr i128 %12, 50
  %_59 = call i8 @llvm.scmp.i8.i128(i128 %signed, i128 %_60)
  %_58 = sext i8 %_59 to i64
  %27 = call double @llvm.minnum.f64(double %_10.1, double 1.000000e+20)
  call void @llvm.lifetime.start.p0(ptr nonnull %1)
  store double 0x7FF8000000000000, ptr %1, align 8
  call void asm sideeffect "", "r,~{memory}"(ptr nonnull %1) #12, !srcloc !8
  %_67 = load double, ptr %1, align 8, !noundef !7
  call void @llvm.lifetime.end.p0(ptr nonnull %1)
  %28 = call double @llvm.maxnum.f64(double %27, double %_67)
  %29 = bitcast double %28 to i64
  %broadcast.splatinsert = insertelement <16 x i64> poison, i64 %_10.0, i64 0
  %broadcast.splat = shufflevector <16 x i64> %broadcast.splatinsert, <16 x i64> poison, <16 x i32> zeroinitializer
  %wide.load41 = load <16 x i8>, ptr %bytes, align 16
  %30 = trunc <16 x i64> %broadcast.splat to <16 x i8>
  %31 = xor <16 x i8> %30, <i8 0, i8 1, i8 2, i8 3, i8 4, i8 5, i8 6, i8 7, i8 8, i8 9, i8 10, i8 11, i8 12, i8 13, i8 14, i8 15>
  %32 = call <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8> %wide.load41, <16 x i8> %31)
  %33 = call <16 x i8> @llvm.fshl.v16i8(<16 x i8> %32, <16 x i8> %32, <16 x i8> splat (i8 3))
  store <16 x i8> %33, ptr %bytes, align 16
  %wide.load41.1 = load <16 x i8>, ptr %6, align 16
  %34 = trunc <16 x i64> %broadcast.splat to <16 x i8>
  %35 = xor <16 x i8> %34, <i8 16, i8 17, i8 18, i8 19, i8 20, i8 21, i8 22, i8 23, i8 24, i8 25, i8 26, i8 27, i8 28, i8 29, i8 30, i8 31>
  %36 = call <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8> %wide.load41.1, <16 x i8> %35)
  %37 = call <16 x i8> @llvm.fshl.v16i8(<16 x i8> %36, <16 x i8> %36, <16 x i8> splat (i8 3))
  store <16 x i8> %37, ptr %6, align 16
  %wide.load41.2 = load <16 x i8>, ptr %7, align 16
  %38 = trunc <16 x i64> %broadcast.splat to <16 x i8>
  %39 = xor <16 x i8> %38, <i8 32, i8 33, i8 34, i8 35, i8 36, i8 37, i8 38, i8 39, i8 40, i8 41, i8 42, i8 43, i8 44, i8 45, i8 46, i8 47>
  %40 = call <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8> %wide.load41.2, <16 x i8> %39)
  %41 = call <16 x i8> @llvm.fshl.v16i8(<16 x i8> %40, <16 x i8> %40, <16 x i8> splat (i8 3))
  store <16 x i8> %41, ptr %7, align 16
  %wide.load41.3 = load <16 x i8>, ptr %8, align 16
  %42 = trunc <16 x i64> %broadcast.splat to <16 x i8>
  %43 = xor <16 x i8> %42, <i8 48, i8 49, i8 50, i8 51, i8 52, i8 53, i8 54, i8 55, i8 56, i8 57, i8 58, i8 59, i8 60, i8 61, i8 62, i8 63>
  %44 = call <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8> %wide.load41.3, <16 x i8> %43)
  %45 = call <16 x i8> @llvm.fshl.v16i8(<16 x i8> %44, <16 x i8> %44, <16 x i8> splat (i8 3))
  store <16 x i8> %45, ptr %8, align 16
  %wide.load41.4 = load <16 x i8>, ptr %9, align 16
  %46 = trunc <16 x i64> %broadcast.splat to <16 x i8>
  %47 = xor <16 x i8> %46, <i8 64, i8 65, i8 66, i8 67, i8 68, i8 69, i8 70, i8 71, i8 72, i8 73, i8 74, i8 75, i8 76, i8 77, i8 78, i8 79>
  %48 = call <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8> %wide.load41.4, <16 x i8> %47)
  %49 = call <16 x i8> @llvm.fshl.v16i8(<16 x i8> %48, <16 x i8> %48, <16 x i8> splat (i8 3))
  store <16 x i8> %49, ptr %9, align 16
  %wide.load41.5 = load <16 x i8>, ptr %10, align 16
  %50 = trunc <16 x i64> %broadcast.splat to <16 x i8>
  %51 = xor <16 x i8> %50, <i8 80, i8 81, i8 82, i8 83, i8 84, i8 85, i8 86, i8 87, i8 88, i8 89, i8 90, i8 91, i8 92, i8 93, i8 94, i8 95>
  %52 = call <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8> %wide.load41.5, <16 x i8> %51)
  %53 = call <16 x i8> @llvm.fshl.v16i8(<16 x i8> %52, <16 x i8> %52, <16 x i8> splat (i8 3))
  store <16 x i8> %53, ptr %10, align 16
  %wide.load50 = load <4 x i8>, ptr %11, align 16
  %54 = trunc i64 %_10.0 to i8
  %55 = insertelement <4 x i8> poison, i8 %54, i64 0
  %56 = shufflevector <4 x i8> %55, <4 x i8> poison, <4 x i32> zeroinitializer
  %57 = xor <4 x i8> %56, <i8 96, i8 97, i8 98, i8 99>
  %58 = call <4 x i8> @llvm.uadd.sat.v4i8(<4 x i8> %wide.load50, <4 x i8> %57)
  %59 = call <4 x i8> @llvm.fshl.v4i8(<4 x i8> %58, <4 x i8> %58, <4 x i8> splat (i8 3))
  store <4 x i8> %59, ptr %11, align 16
  call void @llvm.lifetime.start.p0(ptr nonnull %0)
  store ptr %bytes, ptr %0, align 8
  call void asm sideeffect "", "r,~{memory}"(ptr nonnull %0) #12, !srcloc !8
  %_88 = load ptr, ptr %0, align 8, !nonnull !7, !align !9, !noundef !7
  call void @llvm.lifetime.end.p0(ptr nonnull %0)
  %60 = getelementptr inbounds nuw i8, ptr %_88, i64 2
  %wide.load = load <2 x i8>, ptr %_88, align 1, !alias.scope !10
  %wide.load36 = load <2 x i8>, ptr %60, align 1, !alias.scope !10
  %61 = icmp ugt <2 x i8> %wide.load, splat (i8 -56)
  %62 = icmp ugt <2 x i8> %wide.load36, splat (i8 -56)
  %63 = zext <2 x i1> %61 to <2 x i64>
  %64 = zext <2 x i1> %62 to <2 x i64>
  %65 = getelementptr inbounds nuw i8, ptr %_88, i64 4
  %66 = getelementptr inbounds nuw i8, ptr %_88, i64 6
  %wide.load.1 = load <2 x i8>, ptr %65, align 1, !alias.scope !10
  %wide.load36.1 = load <2 x i8>, ptr %66, align 1, !alias.scope !10
  %67 = icmp ugt <2 x i8> %wide.load.1, splat (i8 -56)
  %68 = icmp ugt <2 x i8> %wide.load36.1, splat (i8 -56)
  %69 = zext <2 x i1> %67 to <2 x i64>
  %70 = zext <2 x i1> %68 to <2 x i64>
  %71 = add nuw nsw <2 x i64> %63, %69
  %72 = add nuw nsw <2 x i64> %64, %70
  %73 = getelementptr inbounds nuw i8, ptr %_88, i64 8
  %74 = getelementptr inbounds nuw i8, ptr %_88, i64 10
  %wide.load.2 = load <2 x i8>, ptr %73, align 1, !alias.scope !10
  %wide.load36.2 = load <2 x i8>, ptr %74, align 1, !alias.scope !10
  %75 = icmp ugt <2 x i8> %wide.load.2, splat (i8 -56)
  %76 = icmp ugt <2 x i8> %wide.load36.2, splat (i8 -56)
  %77 = zext <2 x i1> %75 to <2 x i64>
  %78 = zext <2 x i1> %76 to <2 x i64>
  %79 = add nuw nsw <2 x i64> %71, %77
  %80 = add nuw nsw <2 x i64> %72, %78
  %81 = getelementptr inbounds nuw i8, ptr %_88, i64 12
  %82 = getelementptr inbounds nuw i8, ptr %_88, i64 14
  %wide.load.3 = load <2 x i8>, ptr %81, align 1, !alias.scope !10
  %wide.load36.3 = load <2 x i8>, ptr %82, align 1, !alias.scope !10
  %83 = icmp ugt <2 x i8> %wide.load.3, splat (i8 -56)
  %84 = icmp ugt <2 x i8> %wide.load36.3, splat (i8 -56)
  %85 = zext <2 x i1> %83 to <2 x i64>
  %86 = zext <2 x i1> %84 to <2 x i64>
  %87 = add nuw nsw <2 x i64> %79, %85
  %88 = add nuw nsw <2 x i64> %80, %86
  %89 = getelementptr inbounds nuw i8, ptr %_88, i64 16
  %90 = getelementptr inbounds nuw i8, ptr %_88, i64 18
  %wide.load.4 = load <2 x i8>, ptr %89, align 1, !alias.scope !10
  %wide.load36.4 = load <2 x i8>, ptr %90, align 1, !alias.scope !10
  %91 = icmp ugt <2 x i8> %wide.load.4, splat (i8 -56)
  %92 = icmp ugt <2 x i8> %wide.load36.4, splat (i8 -56)
  %93 = zext <2 x i1> %91 to <2 x i64>
  %94 = zext <2 x i1> %92 to <2 x i64>
  %95 = add nuw nsw <2 x i64> %87, %93
  %96 = add nuw nsw <2 x i64> %88, %94
  %97 = getelementptr inbounds nuw i8, ptr %_88, i64 20
  %98 = getelementptr inbounds nuw i8, ptr %_88, i64 22
  %wide.load.5 = load <2 x i8>, ptr %97, align 1, !alias.scope !10
  %wide.load36.5 = load <2 x i8>, ptr %98, align 1, !alias.scope !10
  %99 = icmp ugt <2 x i8> %wide.load.5, splat (i8 -56)
  %100 = icmp ugt <2 x i8> %wide.load36.5, splat (i8 -56)
  %101 = zext <2 x i1> %99 to <2 x i64>
  %102 = zext <2 x i1> %100 to <2 x i64>
  %103 = add nuw nsw <2 x i64> %95, %101
  %104 = add nuw nsw <2 x i64> %96, %102
  %105 = getelementptr inbounds nuw i8, ptr %_88, i64 24
  %106 = getelementptr inbounds nuw i8, ptr %_88, i64 26
  %wide.load.6 = load <2 x i8>, ptr %105, align 1, !alias.scope !10
  %wide.load36.6 = load <2 x i8>, ptr %106, align 1, !alias.scope !10
  %107 = icmp ugt <2 x i8> %wide.load.6, splat (i8 -56)
  %108 = icmp ugt <2 x i8> %wide.load36.6, splat (i8 -56)
  %109 = zext <2 x i1> %107 to <2 x i64>
  %110 = zext <2 x i1> %108 to <2 x i64>
  %111 = add nuw nsw <2 x i64> %103, %109
  %112 = add nuw nsw <2 x i64> %104, %110
  %113 = getelementptr inbounds nuw i8, ptr %_88, i64 28
  %114 = getelementptr inbounds nuw i8, ptr %_88, i64 30
  %wide.load.7 = load <2 x i8>, ptr %113, align 1, !alias.scope !10
  %wide.load36.7 = load <2 x i8>, ptr %114, align 1, !alias.scope !10
  %115 = icmp ugt <2 x i8> %wide.load.7, splat (i8 -56)
  %116 = icmp ugt <2 x i8> %wide.load36.7, splat (i8 -56)
  %117 = zext <2 x i1> %115 to <2 x i64>
  %118 = zext <2 x i1> %116 to <2 x i64>
  %119 = add <2 x i64> %111, %117
  %120 = add <2 x i64> %112, %118
  %121 = getelementptr inbounds nuw i8, ptr %_88, i64 32
  %122 = getelementptr inbounds nuw i8, ptr %_88, i64 34
  %wide.load.8 = load <2 x i8>, ptr %121, align 1, !alias.scope !10
  %wide.load36.8 = load <2 x i8>, ptr %122, align 1, !alias.scope !10
  %123 = icmp ugt <2 x i8> %wide.load.8, splat (i8 -56)
  %124 = icmp ugt <2 x i8> %wide.load36.8, splat (i8 -56)
  %125 = zext <2 x i1> %123 to <2 x i64>
  %126 = zext <2 x i1> %124 to <2 x i64>
  %127 = add <2 x i64> %119, %125
  %128 = add <2 x i64> %120, %126
  %129 = getelementptr inbounds nuw i8, ptr %_88, i64 36
  %130 = getelementptr inbounds nuw i8, ptr %_88, i64 38
  %wide.load.9 = load <2 x i8>, ptr %129, align 1, !alias.scope !10
  %wide.load36.9 = load <2 x i8>, ptr %130, align 1, !alias.scope !10
  %131 = icmp ugt <2 x i8> %wide.load.9, splat (i8 -56)
  %132 = icmp ugt <2 x i8> %wide.load36.9, splat (i8 -56)
  %133 = zext <2 x i1> %131 to <2 x i64>
  %134 = zext <2 x i1> %132 to <2 x i64>
  %135 = add <2 x i64> %127, %133
  %136 = add <2 x i64> %128, %134
  %137 = getelementptr inbounds nuw i8, ptr %_88, i64 40
  %138 = getelementptr inbounds nuw i8, ptr %_88, i64 42
  %wide.load.10 = load <2 x i8>, ptr %137, align 1, !alias.scope !10
  %wide.load36.10 = load <2 x i8>, ptr %138, align 1, !alias.scope !10
  %139 = icmp ugt <2 x i8> %wide.load.10, splat (i8 -56)
  %140 = icmp ugt <2 x i8> %wide.load36.10, splat (i8 -56)
  %141 = zext <2 x i1> %139 to <2 x i64>
  %142 = zext <2 x i1> %140 to <2 x i64>
  %143 = add <2 x i64> %135, %141
  %144 = add <2 x i64> %136, %142
  %145 = getelementptr inbounds nuw i8, ptr %_88, i64 44
  %146 = getelementptr inbounds nuw i8, ptr %_88, i64 46
  %wide.load.11 = load <2 x i8>, ptr %145, align 1, !alias.scope !10
  %wide.load36.11 = load <2 x i8>, ptr %146, align 1, !alias.scope !10
  %147 = icmp ugt <2 x i8> %wide.load.11, splat (i8 -56)
  %148 = icmp ugt <2 x i8> %wide.load36.11, splat (i8 -56)
  %149 = zext <2 x i1> %147 to <2 x i64>
  %150 = zext <2 x i1> %148 to <2 x i64>
  %151 = add <2 x i64> %143, %149
  %152 = add <2 x i64> %144, %150
  %153 = getelementptr inbounds nuw i8, ptr %_88, i64 48
  %154 = getelementptr inbounds nuw i8, ptr %_88, i64 50
  %wide.load.12 = load <2 x i8>, ptr %153, align 1, !alias.scope !10
  %wide.load36.12 = load <2 x i8>, ptr %154, align 1, !alias.scope !10
  %155 = icmp ugt <2 x i8> %wide.load.12, splat (i8 -56)
  %156 = icmp ugt <2 x i8> %wide.load36.12, splat (i8 -56)
  %157 = zext <2 x i1> %155 to <2 x i64>
  %158 = zext <2 x i1> %156 to <2 x i64>
  %159 = add <2 x i64> %151, %157
  %160 = add <2 x i64> %152, %158
  %161 = getelementptr inbounds nuw i8, ptr %_88, i64 52
  %162 = getelementptr inbounds nuw i8, ptr %_88, i64 54
  %wide.load.13 = load <2 x i8>, ptr %161, align 1, !alias.scope !10
  %wide.load36.13 = load <2 x i8>, ptr %162, align 1, !alias.scope !10
  %163 = icmp ugt <2 x i8> %wide.load.13, splat (i8 -56)
  %164 = icmp ugt <2 x i8> %wide.load36.13, splat (i8 -56)
  %165 = zext <2 x i1> %163 to <2 x i64>
  %166 = zext <2 x i1> %164 to <2 x i64>
  %167 = add <2 x i64> %159, %165
  %168 = add <2 x i64> %160, %166
  %169 = getelementptr inbounds nuw i8, ptr %_88, i64 56
  %170 = getelementptr inbounds nuw i8, ptr %_88, i64 58
  %wide.load.14 = load <2 x i8>, ptr %169, align 1, !alias.scope !10
  %wide.load36.14 = load <2 x i8>, ptr %170, align 1, !alias.scope !10
  %171 = icmp ugt <2 x i8> %wide.load.14, splat (i8 -56)
  %172 = icmp ugt <2 x i8> %wide.load36.14, splat (i8 -56)
  %173 = zext <2 x i1> %171 to <2 x i64>
  %174 = zext <2 x i1> %172 to <2 x i64>
  %175 = add <2 x i64> %167, %173
  %176 = add <2 x i64> %168, %174
  %177 = getelementptr inbounds nuw i8, ptr %_88, i64 60
  %178 = getelementptr inbounds nuw i8, ptr %_88, i64 62
  %wide.load.15 = load <2 x i8>, ptr %177, align 1, !alias.scope !10
  %wide.load36.15 = load <2 x i8>, ptr %178, align 1, !alias.scope !10
  %179 = icmp ugt <2 x i8> %wide.load.15, splat (i8 -56)
  %180 = icmp ugt <2 x i8> %wide.load36.15, splat (i8 -56)
  %181 = zext <2 x i1> %179 to <2 x i64>
  %182 = zext <2 x i1> %180 to <2 x i64>
  %183 = add <2 x i64> %175, %181
  %184 = add <2 x i64> %176, %182
  %185 = getelementptr inbounds nuw i8, ptr %_88, i64 64
  %186 = getelementptr inbounds nuw i8, ptr %_88, i64 66
  %wide.load.16 = load <2 x i8>, ptr %185, align 1, !alias.scope !10
  %wide.load36.16 = load <2 x i8>, ptr %186, align 1, !alias.scope !10
  %187 = icmp ugt <2 x i8> %wide.load.16, splat (i8 -56)
  %188 = icmp ugt <2 x i8> %wide.load36.16, splat (i8 -56)
  %189 = zext <2 x i1> %187 to <2 x i64>
  %190 = zext <2 x i1> %188 to <2 x i64>
  %191 = add <2 x i64> %183, %189
  %192 = add <2 x i64> %184, %190
  %193 = getelementptr inbounds nuw i8, ptr %_88, i64 68
  %194 = getelementptr inbounds nuw i8, ptr %_88, i64 70
  %wide.load.17 = load <2 x i8>, ptr %193, align 1, !alias.scope !10
  %wide.load36.17 = load <2 x i8>, ptr %194, align 1, !alias.scope !10
  %195 = icmp ugt <2 x i8> %wide.load.17, splat (i8 -56)
  %196 = icmp ugt <2 x i8> %wide.load36.17, splat (i8 -56)
  %197 = zext <2 x i1> %195 to <2 x i64>
  %198 = zext <2 x i1> %196 to <2 x i64>
  %199 = add <2 x i64> %191, %197
  %200 = add <2 x i64> %192, %198
  %201 = getelementptr inbounds nuw i8, ptr %_88, i64 72
  %202 = getelementptr inbounds nuw i8, ptr %_88, i64 74
  %wide.load.18 = load <2 x i8>, ptr %201, align 1, !alias.scope !10
  %wide.load36.18 = load <2 x i8>, ptr %202, align 1, !alias.scope !10
  %203 = icmp ugt <2 x i8> %wide.load.18, splat (i8 -56)
  %204 = icmp ugt <2 x i8> %wide.load36.18, splat (i8 -56)
  %205 = zext <2 x i1> %203 to <2 x i64>
  %206 = zext <2 x i1> %204 to <2 x i64>
  %207 = add <2 x i64> %199, %205
  %208 = add <2 x i64> %200, %206
  %209 = getelementptr inbounds nuw i8, ptr %_88, i64 76
  %210 = getelementptr inbounds nuw i8, ptr %_88, i64 78
  %wide.load.19 = load <2 x i8>, ptr %209, align 1, !alias.scope !10
  %wide.load36.19 = load <2 x i8>, ptr %210, align 1, !alias.scope !10
  %211 = icmp ugt <2 x i8> %wide.load.19, splat (i8 -56)
  %212 = icmp ugt <2 x i8> %wide.load36.19, splat (i8 -56)
  %213 = zext <2 x i1> %211 to <2 x i64>
  %214 = zext <2 x i1> %212 to <2 x i64>
  %215 = add <2 x i64> %207, %213
  %216 = add <2 x i64> %208, %214
  %217 = getelementptr inbounds nuw i8, ptr %_88, i64 80
  %218 = getelementptr inbounds nuw i8, ptr %_88, i64 82
  %wide.load.20 = load <2 x i8>, ptr %217, align 1, !alias.scope !10
  %wide.load36.20 = load <2 x i8>, ptr %218, align 1, !alias.scope !10
  %219 = icmp ugt <2 x i8> %wide.load.20, splat (i8 -56)
  %220 = icmp ugt <2 x i8> %wide.load36.20, splat (i8 -56)
  %221 = zext <2 x i1> %219 to <2 x i64>
  %222 = zext <2 x i1> %220 to <2 x i64>
  %223 = add <2 x i64> %215, %221
  %224 = add <2 x i64> %216, %222
  %225 = getelementptr inbounds nuw i8, ptr %_88, i64 84
  %226 = getelementptr inbounds nuw i8, ptr %_88, i64 86
  %wide.load.21 = load <2 x i8>, ptr %225, align 1, !alias.scope !10
  %wide.load36.21 = load <2 x i8>, ptr %226, align 1, !alias.scope !10
  %227 = icmp ugt <2 x i8> %wide.load.21, splat (i8 -56)
  %228 = icmp ugt <2 x i8> %wide.load36.21, splat (i8 -56)
  %229 = zext <2 x i1> %227 to <2 x i64>
  %230 = zext <2 x i1> %228 to <2 x i64>
  %231 = add <2 x i64> %223, %229
  %232 = add <2 x i64> %224, %230
  %233 = getelementptr inbounds nuw i8, ptr %_88, i64 88
  %234 = getelementptr inbounds nuw i8, ptr %_88, i64 90
  %wide.load.22 = load <2 x i8>, ptr %233, align 1, !alias.scope !10
  %wide.load36.22 = load <2 x i8>, ptr %234, align 1, !alias.scope !10
  %235 = icmp ugt <2 x i8> %wide.load.22, splat (i8 -56)
  %236 = icmp ugt <2 x i8> %wide.load36.22, splat (i8 -56)
  %237 = zext <2 x i1> %235 to <2 x i64>
  %238 = zext <2 x i1> %236 to <2 x i64>
  %239 = add <2 x i64> %231, %237
  %240 = add <2 x i64> %232, %238
  %241 = getelementptr inbounds nuw i8, ptr %_88, i64 92
  %242 = getelementptr inbounds nuw i8, ptr %_88, i64 94
  %wide.load.23 = load <2 x i8>, ptr %241, align 1, !alias.scope !10
  %wide.load36.23 = load <2 x i8>, ptr %242, align 1, !alias.scope !10
  %243 = icmp ugt <2 x i8> %wide.load.23, splat (i8 -56)
  %244 = icmp ugt <2 x i8> %wide.load36.23, splat (i8 -56)
  %245 = zext <2 x i1> %243 to <2 x i64>
  %246 = zext <2 x i1> %244 to <2 x i64>
  %247 = add <2 x i64> %239, %245
  %248 = add <2 x i64> %240, %246
  %249 = getelementptr inbounds nuw i8, ptr %_88, i64 96
  %250 = getelementptr inbounds nuw i8, ptr %_88, i64 98
  %wide.load.24 = load <2 x i8>, ptr %249, align 1, !alias.scope !10
  %wide.load36.24 = load <2 x i8>, ptr %250, align 1, !alias.scope !10
  %251 = icmp ugt <2 x i8> %wide.load.24, splat (i8 -56)
  %252 = icmp ugt <2 x i8> %wide.load36.24, splat (i8 -56)
  %253 = zext <2 x i1> %251 to <2 x i64>
  %254 = zext <2 x i1> %252 to <2 x i64>
  %255 = add <2 x i64> %247, %253
  %256 = add <2 x i64> %248, %254
  %bin.rdx = add <2 x i64> %256, %255
  %257 = call i64 @llvm.vector.reduce.add.v2i64(<2 x i64> %bin.rdx)
  %cond.i.i = icmp ult i64 %257, 101
  call void @llvm.assume(i1 %cond.i.i)
  %_95 = and i64 %257, 1
  %_94 = add nuw i64 %_95, %sum.sroa.0.032
  %258 = call noundef i64 @llvm.fshl.i64(i64 %_94, i64 %_94, i64 5)
  %_0.i.i20 = xor i64 %258, %_10.0
  %259 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20, i64 %_0.i.i20, i64 5)
  %_0.i.i20.1 = xor i64 %259, %_19
  %260 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.1, i64 %_0.i.i20.1, i64 5)
  %_0.i.i20.2 = xor i64 %260, %_20
  %261 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.2, i64 %_0.i.i20.2, i64 5)
  %_0.i.i20.3 = xor i64 %261, %_25
  %262 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.3, i64 %_0.i.i20.3, i64 5)
  %_0.i.i20.4 = xor i64 %262, %spec.select.i
  %263 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.4, i64 %_0.i.i20.4, i64 5)
  %_0.i.i20.5 = xor i64 %263, %_32
  %264 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.5, i64 %_0.i.i20.5, i64 5)
  %_0.i.i20.6 = xor i64 %264, %_41
  %265 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.6, i64 %_0.i.i20.6, i64 5)
  %_0.i.i20.7 = xor i64 %265, %_48
  %266 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.7, i64 %_0.i.i20.7, i64 5)
  %_0.i.i20.8 = xor i64 %266, %_52
  %267 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.8, i64 %_0.i.i20.8, i64 5)
  %_0.i.i20.9 = xor i64 %267, %26
  %268 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.9, i64 %_0.i.i20.9, i64 5)
  %_0.i.i20.10 = xor i64 %268, %_58
  %269 = call noundef i64 @llvm.fshl.i64(i64 %_0.i.i20.10, i64 %_0.i.i20.10, i64 5)
  %_0.i.i20.11 = xor i64 %269, %29
  %270 = add nuw nsw i32 %iter1.sroa.0.031, 1
  %271 = lshr i64 %_0.i.i20.11, 1
  %exitcond.not = icmp eq i32 %270, 500
  br i1 %exitcond.not, label %bb14, label %iter.check
}

; Function Attrs: nonlazybind
declare i32 @rust_eh_personality(...) unnamed_addr #3

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(ptr captures(none)) #4

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(ptr captures(none)) #4

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(inaccessiblemem: write)
declare void @llvm.assume(i1 noundef) #5

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.fshl.i64(i64, i64, i64) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.bswap.i128(i128) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare { i128, i1 } @llvm.smul.with.overflow.i128(i128, i128) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare { i128, i1 } @llvm.sadd.with.overflow.i128(i128, i128) #6

; Function Attrs: mustprogress nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr writeonly captures(none), i8, i64, i1 immarg) #7

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.fptoui.sat.i64.f64(double) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i16 @llvm.fptosi.sat.i16.f32(float) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.fptosi.sat.i128.f64(double) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.usub.sat.i128(i128, i128) #6

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.ctlz.i128(i128, i1 immarg) #8

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.ctpop.i128(i128) #6

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.cttz.i128(i128, i1 immarg) #8

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i8 @llvm.sadd.sat.i8(i8, i8) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare { i16, i1 } @llvm.umul.with.overflow.i16(i16, i16) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.bitreverse.i64(i64) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare range(i8 -1, 2) i8 @llvm.scmp.i8.i128(i128, i128) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare double @llvm.minnum.f64(double, double) #6

; Function Attrs: mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare double @llvm.maxnum.f64(double, double) #6

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i128 @llvm.abs.i128(i128, i1 immarg) #9

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.vector.reduce.add.v2i64(<2 x i64>) #9

; Function Attrs: nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare <16 x i8> @llvm.uadd.sat.v16i8(<16 x i8>, <16 x i8>) #10

; Function Attrs: nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare <16 x i8> @llvm.fshl.v16i8(<16 x i8>, <16 x i8>, <16 x i8>) #10

; Function Attrs: nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare <4 x i8> @llvm.uadd.sat.v4i8(<4 x i8>, <4 x i8>) #10

; Function Attrs: nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none)
declare <4 x i8> @llvm.fshl.v4i8(<4 x i8>, <4 x i8>, <4 x i8>) #10

attributes #0 = { mustprogress nofree noinline norecurse nosync nounwind nonlazybind willreturn memory(none) uwtable "probe-stack"="inline-asm" "target-cpu"="x86-64" }
attributes #1 = { mustprogress nofree noinline norecurse nosync nounwind nonlazybind willreturn memory(argmem: write) uwtable "probe-stack"="inline-asm" "target-cpu"="x86-64" }
attributes #2 = { nounwind nonlazybind uwtable "probe-stack"="inline-asm" "target-cpu"="x86-64" }
attributes #3 = { nonlazybind "target-cpu"="x86-64" }
attributes #4 = { mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #5 = { mustprogress nocallback nofree nosync nounwind willreturn memory(inaccessiblemem: write) }
attributes #6 = { mustprogress nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none) }
attributes #7 = { mustprogress nocallback nofree nounwind willreturn memory(argmem: write) }
attributes #8 = { mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #9 = { nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #10 = { nocallback nocreateundeforpoison nofree nosync nounwind speculatable willreturn memory(none) }
attributes #11 = { noinline nounwind }
attributes #12 = { nounwind }

!llvm.module.flags = !{!0, !1}
!llvm.ident = !{!2}

!0 = !{i32 8, !"PIC Level", i32 2}
!1 = !{i32 2, !"RtLibUseGOT", i32 1}
!2 = !{!"rustc version 1.95.0 (59807616e 2026-04-14)"}
!3 = !{!"branch_weights", !"expected", i32 1, i32 2000}
!4 = !{!"branch_weights", i32 4001, i32 4000000}
!5 = !{!"branch_weights", i32 1, i32 4001}
!6 = !{i128 0, i128 2}
!7 = !{}
!8 = !{i64 876727379369278}
!9 = !{i64 1}
!10 = !{!11}
!11 = distinct !{!11, !12, !"_ZN108_$LT$core..iter..adapters..filter..Filter$LT$I$C$P$GT$$u20$as$u20$core..iter..traits..iterator..Iterator$GT$5count8to_usize28_$u7b$$u7b$closure$u7d$$u7d$17h393228218a0c7bd0E: argument 0"}
!12 = distinct !{!12, !"_ZN108_$LT$core..iter..adapters..filter..Filter$LT$I$C$P$GT$$u20$as$u20$core..iter..traits..iterator..Iterator$GT$5count8to_usize28_$u7b$$u7b$closure$u7d$$u7d$17h393228218a0c7bd0E"}
