; Generated from bench/kernels/matmul.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@right = internal unnamed_addr global [156 x [156 x double]] zeroinitializer, align 16
@left = internal unnamed_addr global [156 x [156 x double]] zeroinitializer, align 16
@middle = internal unnamed_addr global [156 x [156 x double]] zeroinitializer, align 16
@result = internal unnamed_addr global [156 x [156 x double]] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  br label %2

2:                                                ; preds = %5, %1
  %3 = phi i64 [ 0, %1 ], [ %6, %5 ]
  %4 = phi i32 [ 17, %1 ], [ %22, %5 ]
  br label %10

5:                                                ; preds = %10
  %6 = add nuw nsw i64 %3, 1
  %7 = icmp eq i64 %6, 156
  br i1 %7, label %8, label %2, !llvm.loop !4

8:                                                ; preds = %5
  %9 = icmp eq i32 %0, 0
  br i1 %9, label %30, label %32

10:                                               ; preds = %10, %2
  %11 = phi i64 [ 0, %2 ], [ %28, %10 ]
  %12 = phi i32 [ %4, %2 ], [ %22, %10 ]
  %13 = mul i32 %12, 1664525
  %14 = add i32 %13, 1013904223
  %15 = lshr i32 %14, 8
  %16 = uitofp nneg i32 %15 to double
  %17 = fdiv double %16, 0x415FFFFFC0000000
  %18 = fadd double %17, -1.000000e+00
  %19 = getelementptr inbounds [156 x double], ptr @right, i64 %3, i64 %11
  store double %18, ptr %19, align 16, !tbaa !6
  %20 = or disjoint i64 %11, 1
  %21 = mul i32 %14, 1664525
  %22 = add i32 %21, 1013904223
  %23 = lshr i32 %22, 8
  %24 = uitofp nneg i32 %23 to double
  %25 = fdiv double %24, 0x415FFFFFC0000000
  %26 = fadd double %25, -1.000000e+00
  %27 = getelementptr inbounds [156 x double], ptr @right, i64 %3, i64 %20
  store double %26, ptr %27, align 8, !tbaa !6
  %28 = add nuw nsw i64 %11, 2
  %29 = icmp eq i64 %28, 156
  br i1 %29, label %5, label %10, !llvm.loop !10

30:                                               ; preds = %132, %8
  %31 = phi i32 [ 0, %8 ], [ %169, %132 ]
  ret i32 %31

32:                                               ; preds = %8, %132
  %33 = phi i32 [ %133, %132 ], [ 0, %8 ]
  %34 = phi i32 [ %169, %132 ], [ 0, %8 ]
  %35 = add i32 %33, %34
  br label %36

36:                                               ; preds = %39, %32
  %37 = phi i64 [ 0, %32 ], [ %40, %39 ]
  %38 = phi i32 [ %35, %32 ], [ %54, %39 ]
  br label %42

39:                                               ; preds = %42
  %40 = add nuw nsw i64 %37, 1
  %41 = icmp eq i64 %40, 156
  br i1 %41, label %62, label %36, !llvm.loop !4

42:                                               ; preds = %42, %36
  %43 = phi i64 [ 0, %36 ], [ %60, %42 ]
  %44 = phi i32 [ %38, %36 ], [ %54, %42 ]
  %45 = mul i32 %44, 1664525
  %46 = add i32 %45, 1013904223
  %47 = lshr i32 %46, 8
  %48 = uitofp nneg i32 %47 to double
  %49 = fdiv double %48, 0x415FFFFFC0000000
  %50 = fadd double %49, -1.000000e+00
  %51 = getelementptr inbounds [156 x double], ptr @left, i64 %37, i64 %43
  store double %50, ptr %51, align 16, !tbaa !6
  %52 = or disjoint i64 %43, 1
  %53 = mul i32 %46, 1664525
  %54 = add i32 %53, 1013904223
  %55 = lshr i32 %54, 8
  %56 = uitofp nneg i32 %55 to double
  %57 = fdiv double %56, 0x415FFFFFC0000000
  %58 = fadd double %57, -1.000000e+00
  %59 = getelementptr inbounds [156 x double], ptr @left, i64 %37, i64 %52
  store double %58, ptr %59, align 8, !tbaa !6
  %60 = add nuw nsw i64 %43, 2
  %61 = icmp eq i64 %60, 156
  br i1 %61, label %39, label %42, !llvm.loop !10

62:                                               ; preds = %39, %66
  %63 = phi i64 [ %67, %66 ], [ 0, %39 ]
  br label %64

64:                                               ; preds = %69, %62
  %65 = phi i64 [ 0, %62 ], [ %71, %69 ]
  br label %73

66:                                               ; preds = %69
  %67 = add nuw nsw i64 %63, 1
  %68 = icmp eq i64 %67, 156
  br i1 %68, label %98, label %62, !llvm.loop !11

69:                                               ; preds = %73
  %70 = getelementptr inbounds [156 x double], ptr @middle, i64 %63, i64 %65
  store double %95, ptr %70, align 8, !tbaa !6
  %71 = add nuw nsw i64 %65, 1
  %72 = icmp eq i64 %71, 156
  br i1 %72, label %66, label %64, !llvm.loop !12

73:                                               ; preds = %73, %64
  %74 = phi i64 [ 0, %64 ], [ %96, %73 ]
  %75 = phi double [ 0.000000e+00, %64 ], [ %95, %73 ]
  %76 = getelementptr inbounds [156 x double], ptr @left, i64 %63, i64 %74
  %77 = load double, ptr %76, align 8, !tbaa !6
  %78 = getelementptr inbounds [156 x double], ptr @right, i64 %74, i64 %65
  %79 = load double, ptr %78, align 8, !tbaa !6
  %80 = fmul double %77, %79
  %81 = fadd double %75, %80
  %82 = add nuw nsw i64 %74, 1
  %83 = getelementptr inbounds [156 x double], ptr @left, i64 %63, i64 %82
  %84 = load double, ptr %83, align 8, !tbaa !6
  %85 = getelementptr inbounds [156 x double], ptr @right, i64 %82, i64 %65
  %86 = load double, ptr %85, align 8, !tbaa !6
  %87 = fmul double %84, %86
  %88 = fadd double %81, %87
  %89 = add nuw nsw i64 %74, 2
  %90 = getelementptr inbounds [156 x double], ptr @left, i64 %63, i64 %89
  %91 = load double, ptr %90, align 8, !tbaa !6
  %92 = getelementptr inbounds [156 x double], ptr @right, i64 %89, i64 %65
  %93 = load double, ptr %92, align 8, !tbaa !6
  %94 = fmul double %91, %93
  %95 = fadd double %88, %94
  %96 = add nuw nsw i64 %74, 3
  %97 = icmp eq i64 %96, 156
  br i1 %97, label %69, label %73, !llvm.loop !13

98:                                               ; preds = %66, %102
  %99 = phi i64 [ %103, %102 ], [ 0, %66 ]
  %100 = mul nuw nsw i64 %99, 1248
  %101 = getelementptr i8, ptr @result, i64 %100
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(1248) %101, i8 0, i64 1248, i1 false), !tbaa !6
  br label %105

102:                                              ; preds = %109
  %103 = add nuw nsw i64 %99, 1
  %104 = icmp eq i64 %103, 156
  br i1 %104, label %129, label %98, !llvm.loop !14

105:                                              ; preds = %109, %98
  %106 = phi i64 [ 0, %98 ], [ %110, %109 ]
  %107 = getelementptr inbounds [156 x double], ptr @middle, i64 %99, i64 %106
  %108 = load double, ptr %107, align 8, !tbaa !6
  br label %112

109:                                              ; preds = %112
  %110 = add nuw nsw i64 %106, 1
  %111 = icmp eq i64 %110, 156
  br i1 %111, label %102, label %105, !llvm.loop !15

112:                                              ; preds = %112, %105
  %113 = phi i64 [ 0, %105 ], [ %127, %112 ]
  %114 = getelementptr inbounds [156 x double], ptr @left, i64 %106, i64 %113
  %115 = load double, ptr %114, align 16, !tbaa !6
  %116 = fmul double %108, %115
  %117 = getelementptr inbounds [156 x double], ptr @result, i64 %99, i64 %113
  %118 = load double, ptr %117, align 16, !tbaa !6
  %119 = fadd double %118, %116
  store double %119, ptr %117, align 16, !tbaa !6
  %120 = or disjoint i64 %113, 1
  %121 = getelementptr inbounds [156 x double], ptr @left, i64 %106, i64 %120
  %122 = load double, ptr %121, align 8, !tbaa !6
  %123 = fmul double %108, %122
  %124 = getelementptr inbounds [156 x double], ptr @result, i64 %99, i64 %120
  %125 = load double, ptr %124, align 8, !tbaa !6
  %126 = fadd double %125, %123
  store double %126, ptr %124, align 8, !tbaa !6
  %127 = add nuw nsw i64 %113, 2
  %128 = icmp eq i64 %127, 156
  br i1 %128, label %109, label %112, !llvm.loop !16

129:                                              ; preds = %102, %135
  %130 = phi i64 [ %136, %135 ], [ 0, %102 ]
  %131 = phi i32 [ %169, %135 ], [ %34, %102 ]
  br label %138

132:                                              ; preds = %135
  %133 = add nuw i32 %33, 1
  %134 = icmp eq i32 %133, %0
  br i1 %134, label %30, label %32, !llvm.loop !17

135:                                              ; preds = %138
  %136 = add nuw nsw i64 %130, 1
  %137 = icmp eq i64 %136, 156
  br i1 %137, label %132, label %129, !llvm.loop !18

138:                                              ; preds = %138, %129
  %139 = phi i64 [ 0, %129 ], [ %170, %138 ]
  %140 = phi i32 [ %131, %129 ], [ %169, %138 ]
  %141 = getelementptr inbounds [156 x [156 x double]], ptr @result, i64 0, i64 %130, i64 %139
  %142 = load i64, ptr %141, align 8, !tbaa !6
  %143 = mul i32 %140, 31
  %144 = lshr i64 %142, 32
  %145 = trunc nuw i64 %144 to i32
  %146 = add i32 %143, %145
  %147 = mul i32 %146, 31
  %148 = trunc i64 %142 to i32
  %149 = add i32 %147, %148
  %150 = add nuw nsw i64 %139, 1
  %151 = getelementptr inbounds [156 x [156 x double]], ptr @result, i64 0, i64 %130, i64 %150
  %152 = load i64, ptr %151, align 8, !tbaa !6
  %153 = mul i32 %149, 31
  %154 = lshr i64 %152, 32
  %155 = trunc nuw i64 %154 to i32
  %156 = add i32 %153, %155
  %157 = mul i32 %156, 31
  %158 = trunc i64 %152 to i32
  %159 = add i32 %157, %158
  %160 = add nuw nsw i64 %139, 2
  %161 = getelementptr inbounds [156 x [156 x double]], ptr @result, i64 0, i64 %130, i64 %160
  %162 = load i64, ptr %161, align 8, !tbaa !6
  %163 = mul i32 %159, 31
  %164 = lshr i64 %162, 32
  %165 = trunc nuw i64 %164 to i32
  %166 = add i32 %163, %165
  %167 = mul i32 %166, 31
  %168 = trunc i64 %162 to i32
  %169 = add i32 %167, %168
  %170 = add nuw nsw i64 %139, 3
  %171 = icmp eq i64 %170, 156
  br i1 %171, label %135, label %138, !llvm.loop !19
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
!4 = distinct !{!4, !5}
!5 = !{!"llvm.loop.mustprogress"}
!6 = !{!7, !7, i64 0}
!7 = !{!"double", !8, i64 0}
!8 = !{!"omnipotent char", !9, i64 0}
!9 = !{!"Simple C/C++ TBAA"}
!10 = distinct !{!10, !5}
!11 = distinct !{!11, !5}
!12 = distinct !{!12, !5}
!13 = distinct !{!13, !5}
!14 = distinct !{!14, !5}
!15 = distinct !{!15, !5}
!16 = distinct !{!16, !5}
!17 = distinct !{!17, !5}
!18 = distinct !{!18, !5}
!19 = distinct !{!19, !5}
