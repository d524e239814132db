; Generated from bench/kernels/mandelbrot.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@image = internal unnamed_addr global [96 x [128 x i8]] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = icmp eq i32 %0, 0
  br i1 %2, label %3, label %5

3:                                                ; preds = %69, %1
  %4 = phi i32 [ 0, %1 ], [ %100, %69 ]
  ret i32 %4

5:                                                ; preds = %1, %69
  %6 = phi i32 [ %100, %69 ], [ 0, %1 ]
  %7 = phi i32 [ %70, %69 ], [ 0, %1 ]
  %8 = and i32 %7, 127
  %9 = uitofp nneg i32 %8 to double
  %10 = fmul double %9, 5.000000e-04
  %11 = fadd double %10, -6.000000e-01
  %12 = fsub double 3.000000e+00, %10
  %13 = fmul double %12, 7.812500e-03
  br label %14

14:                                               ; preds = %21, %5
  %15 = phi i64 [ 0, %5 ], [ %22, %21 ]
  %16 = trunc i64 %15 to i32
  %17 = add i32 %16, -48
  %18 = sitofp i32 %17 to double
  %19 = fmul double %13, %18
  %20 = fadd double %10, %19
  br label %24

21:                                               ; preds = %60
  %22 = add nuw nsw i64 %15, 1
  %23 = icmp eq i64 %22, 96
  br i1 %23, label %66, label %14, !llvm.loop !4

24:                                               ; preds = %60, %14
  %25 = phi i64 [ 0, %14 ], [ %64, %60 ]
  %26 = trunc i64 %25 to i32
  %27 = add i32 %26, -64
  %28 = sitofp i32 %27 to double
  %29 = fmul double %13, %28
  %30 = fadd double %11, %29
  br label %31

31:                                               ; preds = %51, %24
  %32 = phi double [ 0.000000e+00, %24 ], [ %56, %51 ]
  %33 = phi double [ 0.000000e+00, %24 ], [ %54, %51 ]
  %34 = phi i32 [ 0, %24 ], [ %57, %51 ]
  %35 = fmul double %32, %32
  %36 = fmul double %33, %33
  %37 = fadd double %35, %36
  %38 = fcmp ogt double %37, 4.000000e+00
  br i1 %38, label %60, label %39

39:                                               ; preds = %31
  %40 = fmul double %32, 2.000000e+00
  %41 = fmul double %33, %40
  %42 = fadd double %20, %41
  %43 = fsub double %35, %36
  %44 = fadd double %30, %43
  %45 = icmp eq i32 %34, 254
  br i1 %45, label %60, label %46

46:                                               ; preds = %39
  %47 = fmul double %44, %44
  %48 = fmul double %42, %42
  %49 = fadd double %47, %48
  %50 = fcmp ogt double %49, 4.000000e+00
  br i1 %50, label %58, label %51

51:                                               ; preds = %46
  %52 = fmul double %44, 2.000000e+00
  %53 = fmul double %42, %52
  %54 = fadd double %20, %53
  %55 = fsub double %47, %48
  %56 = fadd double %30, %55
  %57 = add nuw nsw i32 %34, 2
  br label %31

58:                                               ; preds = %46
  %59 = or disjoint i32 %34, 1
  br label %60

60:                                               ; preds = %31, %39, %58
  %61 = phi i32 [ %59, %58 ], [ 255, %39 ], [ %34, %31 ]
  %62 = trunc i32 %61 to i8
  %63 = getelementptr inbounds [96 x [128 x i8]], ptr @image, i64 0, i64 %15, i64 %25
  store i8 %62, ptr %63, align 1, !tbaa !6
  %64 = add nuw nsw i64 %25, 1
  %65 = icmp eq i64 %64, 128
  br i1 %65, label %21, label %24, !llvm.loop !9

66:                                               ; preds = %21, %72
  %67 = phi i64 [ %73, %72 ], [ 0, %21 ]
  %68 = phi i32 [ %100, %72 ], [ %6, %21 ]
  br label %75

69:                                               ; preds = %72
  %70 = add nuw i32 %7, 1
  %71 = icmp eq i32 %70, %0
  br i1 %71, label %3, label %5, !llvm.loop !10

72:                                               ; preds = %75
  %73 = add nuw nsw i64 %67, 1
  %74 = icmp eq i64 %73, 96
  br i1 %74, label %69, label %66, !llvm.loop !11

75:                                               ; preds = %75, %66
  %76 = phi i64 [ 0, %66 ], [ %101, %75 ]
  %77 = phi i32 [ %68, %66 ], [ %100, %75 ]
  %78 = mul i32 %77, 31
  %79 = getelementptr inbounds [96 x [128 x i8]], ptr @image, i64 0, i64 %67, i64 %76
  %80 = load i8, ptr %79, align 4, !tbaa !6
  %81 = zext i8 %80 to i32
  %82 = add i32 %78, %81
  %83 = or disjoint i64 %76, 1
  %84 = mul i32 %82, 31
  %85 = getelementptr inbounds [96 x [128 x i8]], ptr @image, i64 0, i64 %67, i64 %83
  %86 = load i8, ptr %85, align 1, !tbaa !6
  %87 = zext i8 %86 to i32
  %88 = add i32 %84, %87
  %89 = or disjoint i64 %76, 2
  %90 = mul i32 %88, 31
  %91 = getelementptr inbounds [96 x [128 x i8]], ptr @image, i64 0, i64 %67, i64 %89
  %92 = load i8, ptr %91, align 2, !tbaa !6
  %93 = zext i8 %92 to i32
  %94 = add i32 %90, %93
  %95 = or disjoint i64 %76, 3
  %96 = mul i32 %94, 31
  %97 = getelementptr inbounds [96 x [128 x i8]], ptr @image, i64 0, i64 %67, i64 %95
  %98 = load i8, ptr %97, align 1, !tbaa !6
  %99 = zext i8 %98 to i32
  %100 = add i32 %96, %99
  %101 = add nuw nsw i64 %76, 4
  %102 = icmp eq i64 %101, 128
  br i1 %102, label %72, label %75, !llvm.loop !12
}

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = distinct !{!4, !5}
!5 = !{!"llvm.loop.mustprogress"}
!6 = !{!7, !7, i64 0}
!7 = !{!"omnipotent char", !8, i64 0}
!8 = !{!"Simple C/C++ TBAA"}
!9 = distinct !{!9, !5}
!10 = distinct !{!10, !5}
!11 = distinct !{!11, !5}
!12 = distinct !{!12, !5}
