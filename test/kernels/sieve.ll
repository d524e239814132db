; Generated from bench/kernels/sieve.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@composite = internal unnamed_addr global [32768 x i8] zeroinitializer, align 16
@primes = internal unnamed_addr global [2048 x i32] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(2048) @composite, i8 0, i64 2048, i1 false), !tbaa !4
  br label %2

2:                                                ; preds = %24, %1
  %3 = phi i64 [ %27, %24 ], [ 5, %1 ]
  %4 = phi i64 [ %26, %24 ], [ 2, %1 ]
  %5 = phi i32 [ %29, %24 ], [ 4, %1 ]
  %6 = phi i32 [ %25, %24 ], [ 0, %1 ]
  %7 = getelementptr inbounds [32768 x i8], ptr @composite, i64 0, i64 %4
  %8 = load i8, ptr %7, align 1, !tbaa !4
  %9 = icmp eq i8 %8, 0
  br i1 %9, label %10, label %24

10:                                               ; preds = %2
  %11 = add i32 %6, 1
  %12 = zext i32 %6 to i64
  %13 = getelementptr inbounds [2048 x i32], ptr @primes, i64 0, i64 %12
  %14 = trunc nuw nsw i64 %4 to i32
  store i32 %14, ptr %13, align 4, !tbaa !7
  %15 = mul nuw nsw i64 %4, %4
  %16 = icmp ult i64 %15, 2048
  br i1 %16, label %17, label %24

17:                                               ; preds = %10
  %18 = zext i32 %5 to i64
  br label %19

19:                                               ; preds = %17, %19
  %20 = phi i64 [ %22, %19 ], [ %18, %17 ]
  %21 = getelementptr inbounds [32768 x i8], ptr @composite, i64 0, i64 %20
  store i8 1, ptr %21, align 1, !tbaa !4
  %22 = add nuw nsw i64 %20, %4
  %23 = icmp ult i64 %22, 2048
  br i1 %23, label %19, label %24, !llvm.loop !9

24:                                               ; preds = %19, %10, %2
  %25 = phi i32 [ %6, %2 ], [ %11, %10 ], [ %11, %19 ]
  %26 = add nuw nsw i64 %4, 1
  %27 = add nuw nsw i64 %3, 2
  %28 = trunc nuw nsw i64 %3 to i32
  %29 = add i32 %5, %28
  %30 = icmp eq i64 %26, 2048
  br i1 %30, label %31, label %2, !llvm.loop !11

31:                                               ; preds = %24
  %32 = icmp eq i32 %0, 0
  br i1 %32, label %42, label %33

33:                                               ; preds = %31
  %34 = icmp eq i32 %25, 0
  %35 = zext i32 %25 to i64
  br label %36

36:                                               ; preds = %33, %44
  %37 = phi i32 [ 0, %33 ], [ %45, %44 ]
  %38 = phi i32 [ 0, %33 ], [ %94, %44 ]
  %39 = and i32 %37, 1023
  %40 = mul nuw nsw i32 %39, 97
  %41 = add nuw nsw i32 %40, 2048
  br label %47

42:                                               ; preds = %44, %31
  %43 = phi i32 [ 0, %31 ], [ %94, %44 ]
  ret i32 %43

44:                                               ; preds = %97
  %45 = add nuw i32 %37, 1
  %46 = icmp eq i32 %45, %0
  br i1 %46, label %42, label %36, !llvm.loop !12

47:                                               ; preds = %36, %97
  %48 = phi i32 [ 0, %36 ], [ %98, %97 ]
  %49 = phi i32 [ %38, %36 ], [ %94, %97 ]
  %50 = shl nuw nsw i32 %48, 15
  %51 = add nuw nsw i32 %41, %50
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(32768) @composite, i8 0, i64 32768, i1 false), !tbaa !4
  br i1 %34, label %74, label %52

52:                                               ; preds = %47
  %53 = add nuw nsw i32 %51, 32768
  br label %54

54:                                               ; preds = %71, %52
  %55 = phi i64 [ %72, %71 ], [ 0, %52 ]
  %56 = getelementptr inbounds [2048 x i32], ptr @primes, i64 0, i64 %55
  %57 = load i32, ptr %56, align 4, !tbaa !7
  %58 = mul i32 %57, %57
  %59 = icmp ult i32 %58, %53
  br i1 %59, label %60, label %74

60:                                               ; preds = %54
  %61 = urem i32 %51, %57
  %62 = sub i32 %57, %61
  %63 = urem i32 %62, %57
  %64 = icmp ult i32 %63, 32768
  br i1 %64, label %65, label %71

65:                                               ; preds = %60, %65
  %66 = phi i32 [ %69, %65 ], [ %63, %60 ]
  %67 = zext nneg i32 %66 to i64
  %68 = getelementptr inbounds [32768 x i8], ptr @composite, i64 0, i64 %67
  store i8 1, ptr %68, align 1, !tbaa !4
  %69 = add i32 %66, %57
  %70 = icmp ult i32 %69, 32768
  br i1 %70, label %65, label %71, !llvm.loop !13

71:                                               ; preds = %65, %60
  %72 = add nuw nsw i64 %55, 1
  %73 = icmp eq i64 %72, %35
  br i1 %73, label %74, label %54, !llvm.loop !14

74:                                               ; preds = %71, %54, %47
  br label %75

75:                                               ; preds = %75, %74
  %76 = phi i64 [ 0, %74 ], [ %95, %75 ]
  %77 = phi i32 [ %49, %74 ], [ %94, %75 ]
  %78 = getelementptr inbounds [32768 x i8], ptr @composite, i64 0, i64 %76
  %79 = load i8, ptr %78, align 2, !tbaa !4
  %80 = icmp eq i8 %79, 0
  %81 = mul i32 %77, 31
  %82 = trunc nuw nsw i64 %76 to i32
  %83 = add nuw nsw i32 %51, %82
  %84 = add i32 %83, %81
  %85 = select i1 %80, i32 %84, i32 %77
  %86 = or disjoint i64 %76, 1
  %87 = getelementptr inbounds [32768 x i8], ptr @composite, i64 0, i64 %86
  %88 = load i8, ptr %87, align 1, !tbaa !4
  %89 = icmp eq i8 %88, 0
  %90 = mul i32 %85, 31
  %91 = trunc nuw nsw i64 %86 to i32
  %92 = add nuw nsw i32 %51, %91
  %93 = add i32 %92, %90
  %94 = select i1 %89, i32 %93, i32 %85
  %95 = add nuw nsw i64 %76, 2
  %96 = icmp eq i64 %95, 32768
  br i1 %96, label %97, label %75, !llvm.loop !15

97:                                               ; preds = %75
  %98 = add nuw nsw i32 %48, 1
  %99 = icmp eq i32 %98, 32
  br i1 %99, label %44, label %47, !llvm.loop !16
}

; Function Attrs: nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #1

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nocallback nofree nounwind willreturn memory(argmem: write) }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"omnipotent char", !6, i64 0}
!6 = !{!"Simple C/C++ TBAA"}
!7 = !{!8, !8, i64 0}
!8 = !{!"int", !5, i64 0}
!9 = distinct !{!9, !10}
!10 = !{!"llvm.loop.mustprogress"}
!11 = distinct !{!11, !10}
!12 = distinct !{!12, !10}
!13 = distinct !{!13, !10}
!14 = distinct !{!14, !10}
!15 = distinct !{!15, !10}
!16 = distinct !{!16, !10}
