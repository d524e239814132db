; Generated from bench/kernels/bit-tricks.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@tricks = internal unnamed_addr constant [8 x ptr] [ptr @reverse_bits, ptr @interleave, ptr @rotate_by_weight, ptr @next_permutation, ptr @sum_positions, ptr @normalise, ptr @mark_zero_bytes, ptr @from_gray], align 16
@program = internal unnamed_addr global [64 x ptr] zeroinitializer, align 16

; Function Attrs: nounwind uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = icmp eq i32 %0, 0
  br i1 %2, label %7, label %3

3:                                                ; preds = %1, %30
  %4 = phi i32 [ %52, %30 ], [ 0, %1 ]
  %5 = phi i64 [ %63, %30 ], [ -7046029254386353131, %1 ]
  %6 = phi i64 [ %51, %30 ], [ 1, %1 ]
  br label %12

7:                                                ; preds = %30, %1
  %8 = phi i64 [ 1, %1 ], [ %51, %30 ]
  %9 = lshr i64 %8, 32
  %10 = xor i64 %9, %8
  %11 = trunc i64 %10 to i32
  ret i32 %11

12:                                               ; preds = %12, %3
  %13 = phi i64 [ 0, %3 ], [ %28, %12 ]
  %14 = phi i64 [ %5, %3 ], [ %23, %12 ]
  %15 = mul i64 %14, 6364136223846793005
  %16 = add i64 %15, 1442695040888963407
  %17 = lshr i64 %16, 61
  %18 = getelementptr inbounds [8 x ptr], ptr @tricks, i64 0, i64 %17
  %19 = load ptr, ptr %18, align 8, !tbaa !4
  %20 = getelementptr inbounds [64 x ptr], ptr @program, i64 0, i64 %13
  store ptr %19, ptr %20, align 16, !tbaa !4
  %21 = or disjoint i64 %13, 1
  %22 = mul i64 %16, 6364136223846793005
  %23 = add i64 %22, 1442695040888963407
  %24 = lshr i64 %23, 61
  %25 = getelementptr inbounds [8 x ptr], ptr @tricks, i64 0, i64 %24
  %26 = load ptr, ptr %25, align 8, !tbaa !4
  %27 = getelementptr inbounds [64 x ptr], ptr @program, i64 0, i64 %21
  store ptr %26, ptr %27, align 8, !tbaa !4
  %28 = add nuw nsw i64 %13, 2
  %29 = icmp eq i64 %28, 64
  br i1 %29, label %54, label %12, !llvm.loop !8

30:                                               ; preds = %54
  %31 = mul i64 %68, 31
  %32 = urem i64 %68, 10
  %33 = trunc nuw nsw i64 %32 to i32
  %34 = shl nuw nsw i32 1, %33
  %35 = tail call fastcc i32 @place_queens(i32 noundef 1023, i32 noundef %34, i32 noundef 0)
  %36 = zext i32 %35 to i64
  %37 = add i64 %31, %36
  %38 = mul i64 %37, 31
  %39 = urem i64 %37, 10
  %40 = trunc nuw nsw i64 %39 to i32
  %41 = shl nuw nsw i32 1, %40
  %42 = tail call fastcc i32 @place_queens(i32 noundef 1023, i32 noundef %41, i32 noundef 0)
  %43 = zext i32 %42 to i64
  %44 = add i64 %38, %43
  %45 = mul i64 %44, 31
  %46 = urem i64 %44, 10
  %47 = trunc nuw nsw i64 %46 to i32
  %48 = shl nuw nsw i32 1, %47
  %49 = tail call fastcc i32 @place_queens(i32 noundef 1023, i32 noundef %48, i32 noundef 0)
  %50 = zext i32 %49 to i64
  %51 = add i64 %45, %50
  %52 = add nuw i32 %4, 1
  %53 = icmp eq i32 %52, %0
  br i1 %53, label %7, label %3, !llvm.loop !10

54:                                               ; preds = %12, %54
  %55 = phi i32 [ %69, %54 ], [ 0, %12 ]
  %56 = phi i64 [ %63, %54 ], [ %23, %12 ]
  %57 = phi i64 [ %68, %54 ], [ %6, %12 ]
  %58 = shl i64 %56, 13
  %59 = xor i64 %58, %56
  %60 = lshr i64 %59, 7
  %61 = xor i64 %60, %59
  %62 = shl i64 %61, 17
  %63 = xor i64 %62, %61
  %64 = and i32 %55, 63
  %65 = zext nneg i32 %64 to i64
  %66 = getelementptr inbounds [64 x ptr], ptr @program, i64 0, i64 %65
  %67 = load ptr, ptr %66, align 8, !tbaa !4
  %68 = tail call i64 %67(i64 noundef %57, i64 noundef %63) #6
  %69 = add nuw nsw i32 %55, 1
  %70 = icmp eq i32 %69, 200000
  br i1 %70, label %30, label %54, !llvm.loop !11
}

; Function Attrs: nofree nosync nounwind memory(none) uwtable
define internal fastcc i32 @place_queens(i32 noundef %0, i32 noundef %1, i32 noundef %2) unnamed_addr #1 {
  %4 = icmp eq i32 %0, 0
  br i1 %4, label %25, label %5

5:                                                ; preds = %3
  %6 = or i32 %2, %1
  %7 = xor i32 %6, -1
  %8 = and i32 %7, %0
  %9 = icmp eq i32 %8, 0
  br i1 %9, label %25, label %10

10:                                               ; preds = %5, %10
  %11 = phi i32 [ %23, %10 ], [ %8, %5 ]
  %12 = phi i32 [ %21, %10 ], [ 0, %5 ]
  %13 = sub nsw i32 0, %11
  %14 = and i32 %11, %13
  %15 = xor i32 %14, %0
  %16 = or i32 %14, %1
  %17 = shl i32 %16, 1
  %18 = or i32 %14, %2
  %19 = lshr i32 %18, 1
  %20 = tail call fastcc i32 @place_queens(i32 noundef %15, i32 noundef %17, i32 noundef %19)
  %21 = add i32 %20, %12
  %22 = add nsw i32 %11, -1
  %23 = and i32 %22, %11
  %24 = icmp eq i32 %23, 0
  br i1 %24, label %25, label %10, !llvm.loop !12

25:                                               ; preds = %10, %5, %3
  %26 = phi i32 [ 1, %3 ], [ 0, %5 ], [ %21, %10 ]
  ret i32 %26
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal noundef i64 @reverse_bits(i64 noundef %0, i64 noundef %1) #2 {
  %3 = tail call i64 @llvm.bitreverse.i64(i64 %0)
  %4 = add i64 %3, %1
  ret i64 %4
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal i64 @interleave(i64 noundef %0, i64 noundef %1) #2 {
  %3 = and i64 %0, 4294967295
  %4 = shl nuw nsw i64 %3, 16
  %5 = or i64 %4, %3
  %6 = and i64 %5, 281470681808895
  %7 = shl nuw nsw i64 %6, 8
  %8 = or i64 %7, %6
  %9 = and i64 %8, 71777214294589695
  %10 = shl nuw nsw i64 %9, 4
  %11 = or i64 %10, %9
  %12 = and i64 %11, 1085102592571150095
  %13 = shl nuw nsw i64 %12, 2
  %14 = or i64 %13, %12
  %15 = and i64 %14, 3689348814741910323
  %16 = shl nuw nsw i64 %15, 1
  %17 = or i64 %16, %15
  %18 = and i64 %17, 6148914691236517205
  %19 = lshr i64 %0, 32
  %20 = shl nuw nsw i64 %19, 16
  %21 = or i64 %20, %19
  %22 = and i64 %21, 281470681808895
  %23 = shl nuw nsw i64 %22, 8
  %24 = or i64 %23, %22
  %25 = and i64 %24, 71777214294589695
  %26 = shl nuw nsw i64 %25, 4
  %27 = or i64 %26, %25
  %28 = and i64 %27, 1085102592571150095
  %29 = shl nuw nsw i64 %28, 2
  %30 = or i64 %29, %28
  %31 = and i64 %30, 3689348814741910323
  %32 = shl nuw i64 %31, 2
  %33 = shl nuw nsw i64 %31, 1
  %34 = or i64 %32, %33
  %35 = and i64 %34, -6148914691236517206
  %36 = or disjoint i64 %18, %35
  %37 = xor i64 %36, %1
  ret i64 %37
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal i64 @rotate_by_weight(i64 noundef %0, i64 noundef %1) #2 {
  %3 = tail call range(i64 0, 65) i64 @llvm.ctpop.i64(i64 %1)
  %4 = tail call i64 @llvm.fshl.i64(i64 %0, i64 %0, i64 %3)
  %5 = add i64 %4, %3
  ret i64 %5
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal i64 @next_permutation(i64 noundef %0, i64 noundef %1) #2 {
  %3 = or i64 %0, 16
  %4 = add nsw i64 %3, -1
  %5 = or i64 %4, %3
  %6 = add i64 %5, 1
  %7 = xor i64 %5, -1
  %8 = and i64 %6, %7
  %9 = add i64 %8, -1
  %10 = lshr i64 %9, 1
  %11 = tail call range(i64 0, 5) i64 @llvm.cttz.i64(i64 %3, i1 true)
  %12 = lshr i64 %10, %11
  %13 = or i64 %12, %6
  %14 = sub i64 %13, %1
  ret i64 %14
}

; Function Attrs: nofree norecurse nosync nounwind memory(none) uwtable
define internal i64 @sum_positions(i64 noundef %0, i64 noundef %1) #3 {
  %3 = lshr i64 %0, 7
  %4 = lshr i64 %1, 11
  %5 = and i64 %3, %4
  %6 = and i64 %5, %0
  %7 = and i64 %6, %1
  %8 = icmp eq i64 %7, 0
  br i1 %8, label %9, label %11

9:                                                ; preds = %11, %2
  %10 = phi i64 [ %0, %2 ], [ %16, %11 ]
  ret i64 %10

11:                                               ; preds = %2, %11
  %12 = phi i64 [ %18, %11 ], [ %7, %2 ]
  %13 = phi i64 [ %16, %11 ], [ %0, %2 ]
  %14 = tail call range(i64 0, 65) i64 @llvm.cttz.i64(i64 %12, i1 true)
  %15 = shl nuw nsw i64 %14, 20
  %16 = add i64 %15, %13
  %17 = add nsw i64 %12, -1
  %18 = and i64 %17, %12
  %19 = icmp eq i64 %18, 0
  br i1 %19, label %9, label %11, !llvm.loop !13
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal i64 @normalise(i64 noundef %0, i64 noundef %1) #2 {
  %3 = or i64 %1, 1
  %4 = tail call range(i64 0, 64) i64 @llvm.ctlz.i64(i64 %3, i1 true)
  %5 = shl i64 %1, %4
  %6 = xor i64 %5, %0
  %7 = xor i64 %6, %4
  ret i64 %7
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal noundef i64 @mark_zero_bytes(i64 noundef %0, i64 noundef %1) #2 {
  %3 = and i64 %1, %0
  %4 = add i64 %3, -72340172838076673
  %5 = and i64 %3, -9187201950435737472
  %6 = xor i64 %5, -9187201950435737472
  %7 = and i64 %6, %4
  %8 = add i64 %7, %0
  ret i64 %8
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable
define internal i64 @from_gray(i64 noundef %0, i64 noundef %1) #2 {
  %3 = lshr i64 %0, 1
  %4 = xor i64 %3, %0
  %5 = lshr i64 %4, 2
  %6 = xor i64 %5, %4
  %7 = lshr i64 %6, 4
  %8 = xor i64 %7, %6
  %9 = lshr i64 %8, 8
  %10 = xor i64 %9, %8
  %11 = lshr i64 %10, 16
  %12 = xor i64 %11, %10
  %13 = lshr i64 %12, 32
  %14 = xor i64 %13, %12
  %15 = or i64 %1, 1
  %16 = mul i64 %14, %15
  ret i64 %16
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.ctpop.i64(i64) #4

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.cttz.i64(i64, i1 immarg) #4

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.ctlz.i64(i64, i1 immarg) #4

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.bitreverse.i64(i64) #5

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i64 @llvm.fshl.i64(i64, i64, i64) #5

attributes #0 = { nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind memory(none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #2 = { mustprogress nofree norecurse nosync nounwind willreturn memory(none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #3 = { nofree norecurse nosync nounwind memory(none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #4 = { mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #5 = { nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #6 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"any pointer", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = distinct !{!8, !9}
!9 = !{!"llvm.loop.mustprogress"}
!10 = distinct !{!10, !9}
!11 = distinct !{!11, !9}
!12 = distinct !{!12, !9}
!13 = distinct !{!13, !9}
