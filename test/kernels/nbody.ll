; Generated from bench/kernels/nbody.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.Body = type { double, double, double, double, double, double, double }

@bodies = internal unnamed_addr global [16 x %struct.Body] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  br label %4

2:                                                ; preds = %4
  %3 = icmp eq i32 %0, 0
  br i1 %3, label %56, label %53

4:                                                ; preds = %1, %4
  %5 = phi i64 [ 0, %1 ], [ %51, %4 ]
  %6 = phi i32 [ 7, %1 ], [ %43, %4 ]
  %7 = getelementptr inbounds [16 x %struct.Body], ptr @bodies, i64 0, i64 %5
  %8 = mul i32 %6, 1664525
  %9 = add i32 %8, 1013904223
  %10 = lshr i32 %9, 8
  %11 = uitofp nneg i32 %10 to double
  %12 = fmul double %11, 0x3E80000000000000
  %13 = fadd double %12, -1.000000e+00
  %14 = fmul double %13, 4.000000e+00
  store double %14, ptr %7, align 8, !tbaa !4
  %15 = mul i32 %9, 1664525
  %16 = add i32 %15, 1013904223
  %17 = lshr i32 %16, 8
  %18 = uitofp nneg i32 %17 to double
  %19 = fmul double %18, 0x3E80000000000000
  %20 = fadd double %19, -1.000000e+00
  %21 = fmul double %20, 4.000000e+00
  %22 = getelementptr inbounds i8, ptr %7, i64 8
  store double %21, ptr %22, align 8, !tbaa !9
  %23 = mul i32 %16, 1664525
  %24 = add i32 %23, 1013904223
  %25 = lshr i32 %24, 8
  %26 = uitofp nneg i32 %25 to double
  %27 = fmul double %26, 0x3E80000000000000
  %28 = fadd double %27, -1.000000e+00
  %29 = getelementptr inbounds i8, ptr %7, i64 16
  store double %28, ptr %29, align 8, !tbaa !10
  %30 = fmul double %21, -3.000000e-01
  %31 = getelementptr inbounds i8, ptr %7, i64 24
  store double %30, ptr %31, align 8, !tbaa !11
  %32 = fmul double %14, 3.000000e-01
  %33 = getelementptr inbounds i8, ptr %7, i64 32
  store double %32, ptr %33, align 8, !tbaa !12
  %34 = mul i32 %24, 1664525
  %35 = add i32 %34, 1013904223
  %36 = lshr i32 %35, 8
  %37 = uitofp nneg i32 %36 to double
  %38 = fmul double %37, 0x3E80000000000000
  %39 = fadd double %38, -1.000000e+00
  %40 = fmul double %39, 1.000000e-01
  %41 = getelementptr inbounds i8, ptr %7, i64 40
  store double %40, ptr %41, align 8, !tbaa !13
  %42 = mul i32 %35, 1664525
  %43 = add i32 %42, 1013904223
  %44 = lshr i32 %43, 8
  %45 = uitofp nneg i32 %44 to double
  %46 = fmul double %45, 0x3E80000000000000
  %47 = fadd double %46, -1.000000e+00
  %48 = fmul double %47, 5.000000e-01
  %49 = fadd double %48, 1.000000e+00
  %50 = getelementptr inbounds i8, ptr %7, i64 48
  store double %49, ptr %50, align 8, !tbaa !14
  %51 = add nuw nsw i64 %5, 1
  %52 = icmp eq i64 %51, 16
  br i1 %52, label %2, label %4, !llvm.loop !15

53:                                               ; preds = %2, %152
  %54 = phi i32 [ %153, %152 ], [ 0, %2 ]
  %55 = phi i32 [ %184, %152 ], [ 0, %2 ]
  br label %58

56:                                               ; preds = %152, %2
  %57 = phi i32 [ 0, %2 ], [ %184, %152 ]
  ret i32 %57

58:                                               ; preds = %53, %149
  %59 = phi i32 [ 0, %53 ], [ %150, %149 ]
  br label %63

60:                                               ; preds = %80, %63
  %61 = add nuw nsw i64 %65, 1
  %62 = icmp eq i64 %66, 16
  br i1 %62, label %127, label %63, !llvm.loop !17

63:                                               ; preds = %58, %60
  %64 = phi i64 [ %66, %60 ], [ 0, %58 ]
  %65 = phi i64 [ %61, %60 ], [ 1, %58 ]
  %66 = add nuw nsw i64 %64, 1
  %67 = icmp ult i64 %64, 15
  br i1 %67, label %68, label %60

68:                                               ; preds = %63
  %69 = getelementptr inbounds [16 x %struct.Body], ptr @bodies, i64 0, i64 %64
  %70 = load double, ptr %69, align 8, !tbaa !4
  %71 = getelementptr inbounds i8, ptr %69, i64 8
  %72 = load double, ptr %71, align 8, !tbaa !9
  %73 = getelementptr inbounds i8, ptr %69, i64 16
  %74 = load double, ptr %73, align 8, !tbaa !10
  %75 = getelementptr inbounds i8, ptr %69, i64 48
  %76 = load double, ptr %75, align 8, !tbaa !14
  %77 = getelementptr inbounds i8, ptr %69, i64 24
  %78 = getelementptr inbounds i8, ptr %69, i64 32
  %79 = getelementptr inbounds i8, ptr %69, i64 40
  br label %80

80:                                               ; preds = %80, %68
  %81 = phi i64 [ %65, %68 ], [ %125, %80 ]
  %82 = getelementptr inbounds [16 x %struct.Body], ptr @bodies, i64 0, i64 %81
  %83 = load double, ptr %82, align 8, !tbaa !4
  %84 = fsub double %70, %83
  %85 = getelementptr inbounds i8, ptr %82, i64 8
  %86 = load double, ptr %85, align 8, !tbaa !9
  %87 = fsub double %72, %86
  %88 = getelementptr inbounds i8, ptr %82, i64 16
  %89 = load double, ptr %88, align 8, !tbaa !10
  %90 = fsub double %74, %89
  %91 = fmul double %84, %84
  %92 = fmul double %87, %87
  %93 = fadd double %91, %92
  %94 = fmul double %90, %90
  %95 = fadd double %93, %94
  %96 = fadd double %95, 1.000000e-02
  %97 = tail call double @llvm.sqrt.f64(double %96)
  %98 = fmul double %96, %97
  %99 = fdiv double 1.000000e-03, %98
  %100 = getelementptr inbounds i8, ptr %82, i64 48
  %101 = load double, ptr %100, align 8, !tbaa !14
  %102 = fmul double %101, %99
  %103 = fmul double %76, %99
  %104 = fmul double %84, %102
  %105 = load double, ptr %77, align 8, !tbaa !11
  %106 = fsub double %105, %104
  store double %106, ptr %77, align 8, !tbaa !11
  %107 = fmul double %87, %102
  %108 = load double, ptr %78, align 8, !tbaa !12
  %109 = fsub double %108, %107
  store double %109, ptr %78, align 8, !tbaa !12
  %110 = fmul double %90, %102
  %111 = load double, ptr %79, align 8, !tbaa !13
  %112 = fsub double %111, %110
  store double %112, ptr %79, align 8, !tbaa !13
  %113 = fmul double %84, %103
  %114 = getelementptr inbounds i8, ptr %82, i64 24
  %115 = load double, ptr %114, align 8, !tbaa !11
  %116 = fadd double %115, %113
  store double %116, ptr %114, align 8, !tbaa !11
  %117 = fmul double %87, %103
  %118 = getelementptr inbounds i8, ptr %82, i64 32
  %119 = load double, ptr %118, align 8, !tbaa !12
  %120 = fadd double %117, %119
  store double %120, ptr %118, align 8, !tbaa !12
  %121 = fmul double %90, %103
  %122 = getelementptr inbounds i8, ptr %82, i64 40
  %123 = load double, ptr %122, align 8, !tbaa !13
  %124 = fadd double %121, %123
  store double %124, ptr %122, align 8, !tbaa !13
  %125 = add nuw nsw i64 %81, 1
  %126 = icmp eq i64 %125, 16
  br i1 %126, label %60, label %80, !llvm.loop !18

127:                                              ; preds = %60, %127
  %128 = phi i64 [ %147, %127 ], [ 0, %60 ]
  %129 = getelementptr inbounds [16 x %struct.Body], ptr @bodies, i64 0, i64 %128
  %130 = getelementptr inbounds i8, ptr %129, i64 24
  %131 = load double, ptr %130, align 8, !tbaa !11
  %132 = fmul double %131, 1.000000e-03
  %133 = load double, ptr %129, align 8, !tbaa !4
  %134 = fadd double %133, %132
  store double %134, ptr %129, align 8, !tbaa !4
  %135 = getelementptr inbounds i8, ptr %129, i64 32
  %136 = load double, ptr %135, align 8, !tbaa !12
  %137 = fmul double %136, 1.000000e-03
  %138 = getelementptr inbounds i8, ptr %129, i64 8
  %139 = load double, ptr %138, align 8, !tbaa !9
  %140 = fadd double %139, %137
  store double %140, ptr %138, align 8, !tbaa !9
  %141 = getelementptr inbounds i8, ptr %129, i64 40
  %142 = load double, ptr %141, align 8, !tbaa !13
  %143 = fmul double %142, 1.000000e-03
  %144 = getelementptr inbounds i8, ptr %129, i64 16
  %145 = load double, ptr %144, align 8, !tbaa !10
  %146 = fadd double %145, %143
  store double %146, ptr %144, align 8, !tbaa !10
  %147 = add nuw nsw i64 %128, 1
  %148 = icmp eq i64 %147, 16
  br i1 %148, label %149, label %127, !llvm.loop !19

149:                                              ; preds = %127
  %150 = add nuw nsw i32 %59, 1
  %151 = icmp eq i32 %150, 4000
  br i1 %151, label %155, label %58, !llvm.loop !20

152:                                              ; preds = %155
  %153 = add nuw i32 %54, 1
  %154 = icmp eq i32 %153, %0
  br i1 %154, label %56, label %53, !llvm.loop !21

155:                                              ; preds = %149, %155
  %156 = phi i64 [ %185, %155 ], [ 0, %149 ]
  %157 = phi i32 [ %184, %155 ], [ %55, %149 ]
  %158 = getelementptr inbounds [16 x %struct.Body], ptr @bodies, i64 0, i64 %156
  %159 = load i64, ptr %158, align 8, !tbaa !4
  %160 = mul i32 %157, 31
  %161 = lshr i64 %159, 32
  %162 = trunc nuw i64 %161 to i32
  %163 = add i32 %160, %162
  %164 = mul i32 %163, 31
  %165 = trunc i64 %159 to i32
  %166 = add i32 %164, %165
  %167 = getelementptr inbounds i8, ptr %158, i64 8
  %168 = load i64, ptr %167, align 8, !tbaa !9
  %169 = mul i32 %166, 31
  %170 = lshr i64 %168, 32
  %171 = trunc nuw i64 %170 to i32
  %172 = add i32 %169, %171
  %173 = mul i32 %172, 31
  %174 = trunc i64 %168 to i32
  %175 = add i32 %173, %174
  %176 = getelementptr inbounds i8, ptr %158, i64 16
  %177 = load i64, ptr %176, align 8, !tbaa !10
  %178 = mul i32 %175, 31
  %179 = lshr i64 %177, 32
  %180 = trunc nuw i64 %179 to i32
  %181 = add i32 %178, %180
  %182 = mul i32 %181, 31
  %183 = trunc i64 %177 to i32
  %184 = add i32 %182, %183
  %185 = add nuw nsw i64 %156, 1
  %186 = icmp eq i64 %185, 16
  br i1 %186, label %152, label %155, !llvm.loop !22
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare double @llvm.sqrt.f64(double) #1

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none) }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !6, i64 0}
!5 = !{!"", !6, i64 0, !6, i64 8, !6, i64 16, !6, i64 24, !6, i64 32, !6, i64 40, !6, i64 48}
!6 = !{!"double", !7, i64 0}
!7 = !{!"omnipotent char", !8, i64 0}
!8 = !{!"Simple C/C++ TBAA"}
!9 = !{!5, !6, i64 8}
!10 = !{!5, !6, i64 16}
!11 = !{!5, !6, i64 24}
!12 = !{!5, !6, i64 32}
!13 = !{!5, !6, i64 40}
!14 = !{!5, !6, i64 48}
!15 = distinct !{!15, !16}
!16 = !{!"llvm.loop.mustprogress"}
!17 = distinct !{!17, !16}
!18 = distinct !{!18, !16}
!19 = distinct !{!19, !16}
!20 = distinct !{!20, !16}
!21 = distinct !{!21, !16}
!22 = distinct !{!22, !16}
