; Generated from bench/kernels/recursion.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@move_hash = internal unnamed_addr global i32 0, align 4

; Function Attrs: nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  store i32 0, ptr @move_hash, align 4, !tbaa !4
  %2 = icmp eq i32 %0, 0
  br i1 %2, label %6, label %3

3:                                                ; preds = %1, %8
  %4 = phi i32 [ %41, %8 ], [ 1, %1 ]
  %5 = phi i32 [ %9, %8 ], [ 0, %1 ]
  br label %11

6:                                                ; preds = %8, %1
  %7 = phi i32 [ 1, %1 ], [ %41, %8 ]
  ret i32 %7

8:                                                ; preds = %11
  %9 = add nuw i32 %5, 1
  %10 = icmp eq i32 %9, %0
  br i1 %10, label %6, label %3, !llvm.loop !8

11:                                               ; preds = %3, %11
  %12 = phi i32 [ %4, %3 ], [ %41, %11 ]
  %13 = phi i32 [ 0, %3 ], [ %42, %11 ]
  %14 = lshr i32 %12, 24
  %15 = mul i32 %12, 31
  %16 = add nuw nsw i32 %14, 18
  %17 = add nuw nsw i32 %14, 12
  %18 = add nuw nsw i32 %14, 6
  %19 = tail call fastcc i32 @tak(i32 noundef %16, i32 noundef %17, i32 noundef %18)
  %20 = add i32 %19, %15
  %21 = mul i32 %20, 31
  %22 = lshr i32 %20, 29
  %23 = add nuw nsw i32 %22, 150
  %24 = tail call fastcc i32 @ackermann(i32 noundef 2, i32 noundef %23)
  %25 = add i32 %21, %24
  %26 = mul i32 %25, 31
  %27 = lshr i32 %25, 30
  %28 = and i32 %27, 2
  %29 = or disjoint i32 %28, 8
  %30 = tail call fastcc i32 @binomial(i32 noundef 18, i32 noundef %29, i32 noundef %25)
  %31 = add i32 %26, %30
  %32 = urem i32 %31, 3
  %33 = add nuw nsw i32 %32, 1
  %34 = icmp eq i32 %33, 3
  %35 = select i1 %34, i32 0, i32 %33
  %36 = add nsw i32 %32, -1
  %37 = icmp eq i32 %32, 0
  %38 = select i1 %37, i32 2, i32 %36
  tail call fastcc void @hanoi(i32 noundef 15, i32 noundef %32, i32 noundef %35, i32 noundef %38)
  %39 = mul i32 %31, 31
  %40 = load i32, ptr @move_hash, align 4, !tbaa !4
  %41 = add i32 %39, %40
  %42 = add nuw nsw i32 %13, 1
  %43 = icmp eq i32 %42, 7
  br i1 %43, label %8, label %11, !llvm.loop !10
}

; Function Attrs: nofree nosync nounwind memory(none) uwtable
define internal fastcc i32 @tak(i32 noundef %0, i32 noundef %1, i32 noundef %2) unnamed_addr #1 {
  %4 = icmp slt i32 %1, %0
  br i1 %4, label %5, label %16

5:                                                ; preds = %3, %5
  %6 = phi i32 [ %14, %5 ], [ %2, %3 ]
  %7 = phi i32 [ %12, %5 ], [ %1, %3 ]
  %8 = phi i32 [ %10, %5 ], [ %0, %3 ]
  %9 = add nsw i32 %8, -1
  %10 = tail call fastcc i32 @tak(i32 noundef %9, i32 noundef %7, i32 noundef %6)
  %11 = add nsw i32 %7, -1
  %12 = tail call fastcc i32 @tak(i32 noundef %11, i32 noundef %6, i32 noundef %8)
  %13 = add nsw i32 %6, -1
  %14 = tail call fastcc i32 @tak(i32 noundef %13, i32 noundef %8, i32 noundef %7)
  %15 = icmp slt i32 %12, %10
  br i1 %15, label %5, label %16

16:                                               ; preds = %5, %3
  %17 = phi i32 [ %2, %3 ], [ %14, %5 ]
  ret i32 %17
}

; Function Attrs: nofree nosync nounwind memory(none) uwtable
define internal fastcc i32 @ackermann(i32 noundef %0, i32 noundef %1) unnamed_addr #1 {
  %3 = icmp eq i32 %0, 0
  br i1 %3, label %4, label %7

4:                                                ; preds = %11, %2
  %5 = phi i32 [ %1, %2 ], [ %12, %11 ]
  %6 = add i32 %5, 1
  ret i32 %6

7:                                                ; preds = %2, %11
  %8 = phi i32 [ %12, %11 ], [ %1, %2 ]
  %9 = phi i32 [ %13, %11 ], [ %0, %2 ]
  %10 = icmp eq i32 %8, 0
  br i1 %10, label %11, label %15

11:                                               ; preds = %7, %15
  %12 = phi i32 [ %17, %15 ], [ 1, %7 ]
  %13 = add nsw i32 %9, -1
  %14 = icmp eq i32 %13, 0
  br i1 %14, label %4, label %7

15:                                               ; preds = %7
  %16 = add i32 %8, -1
  %17 = tail call fastcc i32 @ackermann(i32 noundef %9, i32 noundef %16)
  br label %11
}

; Function Attrs: nofree nosync nounwind memory(none) uwtable
define internal fastcc i32 @binomial(i32 noundef %0, i32 noundef %1, i32 noundef %2) unnamed_addr #1 {
  %4 = icmp eq i32 %1, 0
  %5 = icmp eq i32 %1, %0
  %6 = or i1 %4, %5
  br i1 %6, label %7, label %9

7:                                                ; preds = %3, %9
  %8 = phi i32 [ %18, %9 ], [ %2, %3 ]
  ret i32 %8

9:                                                ; preds = %3
  %10 = add i32 %0, -1
  %11 = add i32 %1, -1
  %12 = add i32 %2, %0
  %13 = tail call fastcc i32 @binomial(i32 noundef %10, i32 noundef %11, i32 noundef %12)
  %14 = mul i32 %13, 3
  %15 = xor i32 %2, %1
  %16 = tail call fastcc i32 @binomial(i32 noundef %10, i32 noundef %1, i32 noundef %15)
  %17 = lshr i32 %16, 1
  %18 = xor i32 %17, %14
  br label %7
}

; Function Attrs: nofree nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define internal fastcc void @hanoi(i32 noundef %0, i32 noundef %1, i32 noundef %2, i32 noundef %3) unnamed_addr #2 {
  %5 = icmp eq i32 %0, 0
  br i1 %5, label %17, label %6

6:                                                ; preds = %4, %6
  %7 = phi i32 [ %8, %6 ], [ %3, %4 ]
  %8 = phi i32 [ %7, %6 ], [ %1, %4 ]
  %9 = phi i32 [ %10, %6 ], [ %0, %4 ]
  %10 = add i32 %9, -1
  tail call fastcc void @hanoi(i32 noundef %10, i32 noundef %8, i32 noundef %7, i32 noundef %2)
  %11 = load i32, ptr @move_hash, align 4, !tbaa !4
  %12 = mul i32 %11, 31
  %13 = shl nuw nsw i32 %8, 2
  %14 = add i32 %13, %2
  %15 = add i32 %14, %12
  store i32 %15, ptr @move_hash, align 4, !tbaa !4
  %16 = icmp eq i32 %10, 0
  br i1 %16, label %17, label %6

17:                                               ; preds = %6, %4
  ret void
}

attributes #0 = { nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind memory(none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #2 = { nofree nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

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
