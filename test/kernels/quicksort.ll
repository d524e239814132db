; Generated from bench/kernels/quicksort.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@items = internal global [36000 x i32] zeroinitializer, align 16

; Function Attrs: nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = icmp eq i32 %0, 0
  br i1 %2, label %7, label %3

3:                                                ; preds = %1, %32
  %4 = phi i32 [ %33, %32 ], [ 0, %1 ]
  %5 = phi i32 [ %26, %32 ], [ 13, %1 ]
  %6 = phi i32 [ %61, %32 ], [ 0, %1 ]
  br label %10

7:                                                ; preds = %32, %1
  %8 = phi i32 [ 0, %1 ], [ %61, %32 ]
  ret i32 %8

9:                                                ; preds = %10
  tail call fastcc void @quicksort(ptr noundef nonnull @items, i32 noundef 36000)
  br label %35

10:                                               ; preds = %10, %3
  %11 = phi i64 [ 0, %3 ], [ %30, %10 ]
  %12 = phi i32 [ %5, %3 ], [ %26, %10 ]
  %13 = mul i32 %12, 1664525
  %14 = add i32 %13, 1013904223
  %15 = lshr i32 %14, 10
  %16 = add nsw i32 %15, -2097152
  %17 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %11
  store i32 %16, ptr %17, align 4, !tbaa !4
  %18 = add nuw nsw i64 %11, 1
  %19 = mul i32 %14, 1664525
  %20 = add i32 %19, 1013904223
  %21 = lshr i32 %20, 10
  %22 = add nsw i32 %21, -2097152
  %23 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %18
  store i32 %22, ptr %23, align 4, !tbaa !4
  %24 = add nuw nsw i64 %11, 2
  %25 = mul i32 %20, 1664525
  %26 = add i32 %25, 1013904223
  %27 = lshr i32 %26, 10
  %28 = add nsw i32 %27, -2097152
  %29 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %24
  store i32 %28, ptr %29, align 4, !tbaa !4
  %30 = add nuw nsw i64 %11, 3
  %31 = icmp eq i64 %30, 36000
  br i1 %31, label %9, label %10, !llvm.loop !8

32:                                               ; preds = %35
  %33 = add nuw i32 %4, 1
  %34 = icmp eq i32 %33, %0
  br i1 %34, label %7, label %3, !llvm.loop !10

35:                                               ; preds = %35, %9
  %36 = phi i64 [ 0, %9 ], [ %62, %35 ]
  %37 = phi i32 [ %6, %9 ], [ %61, %35 ]
  %38 = mul i32 %37, 31
  %39 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %36
  %40 = load i32, ptr %39, align 4, !tbaa !4
  %41 = add i32 %40, %38
  %42 = add nuw nsw i64 %36, 1
  %43 = mul i32 %41, 31
  %44 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %42
  %45 = load i32, ptr %44, align 4, !tbaa !4
  %46 = add i32 %45, %43
  %47 = add nuw nsw i64 %36, 2
  %48 = mul i32 %46, 31
  %49 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %47
  %50 = load i32, ptr %49, align 4, !tbaa !4
  %51 = add i32 %50, %48
  %52 = add nuw nsw i64 %36, 3
  %53 = mul i32 %51, 31
  %54 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %52
  %55 = load i32, ptr %54, align 4, !tbaa !4
  %56 = add i32 %55, %53
  %57 = add nuw nsw i64 %36, 4
  %58 = mul i32 %56, 31
  %59 = getelementptr inbounds [36000 x i32], ptr @items, i64 0, i64 %57
  %60 = load i32, ptr %59, align 4, !tbaa !4
  %61 = add i32 %60, %58
  %62 = add nuw nsw i64 %36, 5
  %63 = icmp eq i64 %62, 36000
  br i1 %63, label %32, label %35, !llvm.loop !11
}

; Function Attrs: nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define internal fastcc void @quicksort(ptr noundef %0, i32 noundef %1) unnamed_addr #0 {
  %3 = icmp sgt i32 %1, 12
  br i1 %3, label %4, label %74

4:                                                ; preds = %2, %70
  %5 = phi ptr [ %72, %70 ], [ %0, %2 ]
  %6 = phi i32 [ %71, %70 ], [ %1, %2 ]
  %7 = lshr i32 %6, 1
  %8 = add nsw i32 %6, -1
  %9 = zext nneg i32 %7 to i64
  %10 = getelementptr inbounds i32, ptr %5, i64 %9
  %11 = load i32, ptr %10, align 4, !tbaa !4
  %12 = load i32, ptr %5, align 4, !tbaa !4
  %13 = icmp slt i32 %11, %12
  br i1 %13, label %14, label %16

14:                                               ; preds = %4
  store i32 %12, ptr %10, align 4, !tbaa !4
  store i32 %11, ptr %5, align 4, !tbaa !4
  %15 = load i32, ptr %10, align 4, !tbaa !4
  br label %16

16:                                               ; preds = %14, %4
  %17 = phi i32 [ %11, %14 ], [ %12, %4 ]
  %18 = phi i32 [ %15, %14 ], [ %11, %4 ]
  %19 = zext nneg i32 %8 to i64
  %20 = getelementptr inbounds i32, ptr %5, i64 %19
  %21 = load i32, ptr %20, align 4, !tbaa !4
  %22 = icmp slt i32 %21, %18
  br i1 %22, label %23, label %25

23:                                               ; preds = %16
  store i32 %18, ptr %20, align 4, !tbaa !4
  store i32 %21, ptr %10, align 4, !tbaa !4
  %24 = load i32, ptr %5, align 4, !tbaa !4
  br label %25

25:                                               ; preds = %23, %16
  %26 = phi i32 [ %24, %23 ], [ %17, %16 ]
  %27 = phi i32 [ %21, %23 ], [ %18, %16 ]
  %28 = icmp slt i32 %27, %26
  br i1 %28, label %29, label %31

29:                                               ; preds = %25
  store i32 %26, ptr %10, align 4, !tbaa !4
  store i32 %27, ptr %5, align 4, !tbaa !4
  %30 = load i32, ptr %10, align 4, !tbaa !4
  br label %31

31:                                               ; preds = %29, %25
  %32 = phi i32 [ %30, %29 ], [ %27, %25 ]
  br label %33

33:                                               ; preds = %55, %31
  %34 = phi i32 [ %8, %31 ], [ %57, %55 ]
  %35 = phi i64 [ 0, %31 ], [ %40, %55 ]
  %36 = shl i64 %35, 32
  %37 = ashr exact i64 %36, 32
  br label %38

38:                                               ; preds = %38, %33
  %39 = phi i64 [ %40, %38 ], [ %37, %33 ]
  %40 = add nsw i64 %39, 1
  %41 = getelementptr inbounds i32, ptr %5, i64 %40
  %42 = load i32, ptr %41, align 4, !tbaa !4
  %43 = icmp slt i32 %42, %32
  br i1 %43, label %38, label %44, !llvm.loop !12

44:                                               ; preds = %38
  %45 = getelementptr inbounds i32, ptr %5, i64 %40
  %46 = sext i32 %34 to i64
  br label %47

47:                                               ; preds = %47, %44
  %48 = phi i64 [ %46, %44 ], [ %49, %47 ]
  %49 = add nsw i64 %48, -1
  %50 = getelementptr inbounds i32, ptr %5, i64 %49
  %51 = load i32, ptr %50, align 4, !tbaa !4
  %52 = icmp sgt i32 %51, %32
  br i1 %52, label %47, label %53, !llvm.loop !13

53:                                               ; preds = %47
  %54 = icmp slt i64 %40, %49
  br i1 %54, label %55, label %58

55:                                               ; preds = %53
  %56 = getelementptr inbounds i32, ptr %5, i64 %49
  %57 = trunc nsw i64 %49 to i32
  store i32 %51, ptr %45, align 4, !tbaa !4
  store i32 %42, ptr %56, align 4, !tbaa !4
  br label %33

58:                                               ; preds = %53
  %59 = trunc nsw i64 %40 to i32
  %60 = sub nsw i32 %6, %59
  %61 = icmp sgt i32 %60, %59
  br i1 %61, label %62, label %66

62:                                               ; preds = %58
  tail call fastcc void @quicksort(ptr noundef nonnull %5, i32 noundef %59)
  %63 = shl i64 %40, 32
  %64 = ashr exact i64 %63, 32
  %65 = getelementptr inbounds i32, ptr %5, i64 %64
  br label %70

66:                                               ; preds = %58
  %67 = shl i64 %40, 32
  %68 = ashr exact i64 %67, 32
  %69 = getelementptr inbounds i32, ptr %5, i64 %68
  tail call fastcc void @quicksort(ptr noundef nonnull %69, i32 noundef %60)
  br label %70

70:                                               ; preds = %66, %62
  %71 = phi i32 [ %60, %62 ], [ %59, %66 ]
  %72 = phi ptr [ %65, %62 ], [ %5, %66 ]
  %73 = icmp sgt i32 %71, 12
  br i1 %73, label %4, label %74, !llvm.loop !14

74:                                               ; preds = %70, %2
  %75 = phi i32 [ %1, %2 ], [ %71, %70 ]
  %76 = phi ptr [ %0, %2 ], [ %72, %70 ]
  %77 = icmp sgt i32 %75, 1
  br i1 %77, label %78, label %101

78:                                               ; preds = %74
  %79 = zext nneg i32 %75 to i64
  br label %80

80:                                               ; preds = %95, %78
  %81 = phi i64 [ 1, %78 ], [ %99, %95 ]
  %82 = getelementptr inbounds i32, ptr %76, i64 %81
  %83 = load i32, ptr %82, align 4, !tbaa !4
  %84 = trunc nuw nsw i64 %81 to i32
  br label %85

85:                                               ; preds = %92, %80
  %86 = phi i32 [ %84, %80 ], [ %93, %92 ]
  %87 = zext nneg i32 %86 to i64
  %88 = getelementptr i32, ptr %76, i64 %87
  %89 = getelementptr i8, ptr %88, i64 -4
  %90 = load i32, ptr %89, align 4, !tbaa !4
  %91 = icmp sgt i32 %90, %83
  br i1 %91, label %92, label %95

92:                                               ; preds = %85
  store i32 %90, ptr %88, align 4, !tbaa !4
  %93 = add nsw i32 %86, -1
  %94 = icmp sgt i32 %86, 1
  br i1 %94, label %85, label %95, !llvm.loop !15

95:                                               ; preds = %92, %85
  %96 = phi i32 [ 0, %92 ], [ %86, %85 ]
  %97 = sext i32 %96 to i64
  %98 = getelementptr inbounds i32, ptr %76, i64 %97
  store i32 %83, ptr %98, align 4, !tbaa !4
  %99 = add nuw nsw i64 %81, 1
  %100 = icmp eq i64 %99, %79
  br i1 %100, label %101, label %80, !llvm.loop !16

101:                                              ; preds = %95, %74
  ret void
}

attributes #0 = { nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"int", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = distinct !{!8, !9}
!9 = !{!"llvm.loop.mustprogress"}
!10 = distinct !{!10, !9}
!11 = distinct !{!11, !9}
!12 = distinct !{!12, !9}
!13 = distinct !{!13, !9}
!14 = distinct !{!14, !9}
!15 = distinct !{!15, !9}
!16 = distinct !{!16, !9}
