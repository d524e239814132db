; Generated from bench/kernels/hash-table.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.Slot = type { i64, i32 }

@slots = internal unnamed_addr global [32768 x %struct.Slot] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  br label %6

2:                                                ; preds = %6
  %3 = icmp eq i32 %0, 0
  br i1 %3, label %4, label %21

4:                                                ; preds = %26, %2
  %5 = phi i32 [ 0, %2 ], [ %28, %26 ]
  br label %158

6:                                                ; preds = %6, %1
  %7 = phi i64 [ 0, %1 ], [ %19, %6 ]
  %8 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %7
  store i64 0, ptr %8, align 16, !tbaa !4
  %9 = getelementptr inbounds i8, ptr %8, i64 8
  store i32 0, ptr %9, align 8, !tbaa !8
  %10 = or disjoint i64 %7, 1
  %11 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %10
  store i64 0, ptr %11, align 16, !tbaa !4
  %12 = getelementptr inbounds i8, ptr %11, i64 8
  store i32 0, ptr %12, align 8, !tbaa !8
  %13 = or disjoint i64 %7, 2
  %14 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %13
  store i64 0, ptr %14, align 16, !tbaa !4
  %15 = getelementptr inbounds i8, ptr %14, i64 8
  store i32 0, ptr %15, align 8, !tbaa !8
  %16 = or disjoint i64 %7, 3
  %17 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %16
  store i64 0, ptr %17, align 16, !tbaa !4
  %18 = getelementptr inbounds i8, ptr %17, i64 8
  store i32 0, ptr %18, align 8, !tbaa !8
  %19 = add nuw nsw i64 %7, 4
  %20 = icmp eq i64 %19, 32768
  br i1 %20, label %2, label %6, !llvm.loop !10

21:                                               ; preds = %2, %26
  %22 = phi i32 [ %28, %26 ], [ 0, %2 ]
  %23 = phi i32 [ %38, %26 ], [ 11, %2 ]
  %24 = phi i32 [ %29, %26 ], [ 0, %2 ]
  %25 = phi i32 [ %152, %26 ], [ 0, %2 ]
  br label %31

26:                                               ; preds = %151
  %27 = mul i32 %154, 31
  %28 = add i32 %152, %27
  %29 = add nuw i32 %24, 1
  %30 = icmp eq i32 %29, %0
  br i1 %30, label %4, label %21, !llvm.loop !12

31:                                               ; preds = %21, %151
  %32 = phi i32 [ %25, %21 ], [ %152, %151 ]
  %33 = phi i32 [ %22, %21 ], [ %154, %151 ]
  %34 = phi i32 [ %23, %21 ], [ %38, %151 ]
  %35 = phi i32 [ 0, %21 ], [ %155, %151 ]
  %36 = phi i32 [ %25, %21 ], [ %153, %151 ]
  %37 = mul i32 %34, 1664525
  %38 = add i32 %37, 1013904223
  %39 = lshr i32 %38, 4
  %40 = urem i32 %39, 30000
  %41 = add nuw nsw i32 %40, 1
  %42 = zext nneg i32 %41 to i64
  %43 = mul nuw nsw i64 %42, 4294967299
  %44 = icmp ult i32 %38, 1610612736
  br i1 %44, label %45, label %74

45:                                               ; preds = %31
  %46 = mul i64 %42, 6480936331280086079
  %47 = lshr i64 %46, 29
  %48 = xor i64 %47, %46
  %49 = mul i64 %48, 14677672215113621
  %50 = lshr i64 %49, 40
  %51 = trunc nuw nsw i64 %50 to i32
  br label %52

52:                                               ; preds = %52, %45
  %53 = phi i32 [ %51, %45 ], [ %61, %52 ]
  %54 = and i32 %53, 32767
  %55 = zext nneg i32 %54 to i64
  %56 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %55
  %57 = load i64, ptr %56, align 16, !tbaa !13
  %58 = icmp eq i64 %57, 0
  %59 = icmp eq i64 %57, %43
  %60 = or i1 %58, %59
  %61 = add nuw nsw i32 %54, 1
  br i1 %60, label %62, label %52, !llvm.loop !15

62:                                               ; preds = %52
  br i1 %58, label %66, label %63

63:                                               ; preds = %62
  %64 = getelementptr inbounds i8, ptr %56, i64 8
  %65 = load i32, ptr %64, align 8, !tbaa !16
  br label %68

66:                                               ; preds = %62
  store i64 %43, ptr %56, align 8, !tbaa !13
  %67 = add i32 %36, 1
  br label %68

68:                                               ; preds = %63, %66
  %69 = phi i32 [ %32, %63 ], [ %67, %66 ]
  %70 = phi i32 [ %36, %63 ], [ %67, %66 ]
  %71 = phi i32 [ %65, %63 ], [ 0, %66 ]
  %72 = getelementptr inbounds i8, ptr %56, i64 8
  %73 = add i32 %71, %35
  store i32 %73, ptr %72, align 8, !tbaa !16
  br label %151

74:                                               ; preds = %31
  %75 = icmp ult i32 %38, -1610612736
  %76 = mul i64 %42, 6480936331280086079
  %77 = lshr i64 %76, 29
  %78 = xor i64 %77, %76
  %79 = mul i64 %78, 14677672215113621
  %80 = lshr i64 %79, 40
  %81 = trunc nuw nsw i64 %80 to i32
  br i1 %75, label %82, label %133

82:                                               ; preds = %74, %82
  %83 = phi i32 [ %91, %82 ], [ %81, %74 ]
  %84 = and i32 %83, 32767
  %85 = zext nneg i32 %84 to i64
  %86 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %85
  %87 = load i64, ptr %86, align 16, !tbaa !13
  %88 = icmp eq i64 %87, 0
  %89 = icmp eq i64 %87, %43
  %90 = or i1 %88, %89
  %91 = add nuw nsw i32 %84, 1
  br i1 %90, label %92, label %82, !llvm.loop !15

92:                                               ; preds = %82
  br i1 %88, label %151, label %93

93:                                               ; preds = %92
  %94 = and i32 %91, 32767
  %95 = zext nneg i32 %94 to i64
  %96 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %95
  %97 = load i64, ptr %96, align 16, !tbaa !13
  %98 = icmp eq i64 %97, 0
  br i1 %98, label %101, label %105

99:                                               ; preds = %125
  %100 = zext nneg i32 %126 to i64
  br label %101

101:                                              ; preds = %99, %93
  %102 = phi i64 [ %100, %99 ], [ %85, %93 ]
  %103 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %102
  store i64 0, ptr %103, align 16, !tbaa !13
  %104 = add i32 %36, -1
  br label %151

105:                                              ; preds = %93, %125
  %106 = phi i64 [ %131, %125 ], [ %97, %93 ]
  %107 = phi ptr [ %130, %125 ], [ %96, %93 ]
  %108 = phi i32 [ %128, %125 ], [ %94, %93 ]
  %109 = phi i32 [ %127, %125 ], [ %91, %93 ]
  %110 = phi i32 [ %126, %125 ], [ %84, %93 ]
  %111 = mul i64 %106, -7046029254386353131
  %112 = lshr i64 %111, 29
  %113 = xor i64 %112, %111
  %114 = mul i64 %113, 14677672215113621
  %115 = lshr i64 %114, 40
  %116 = trunc nuw nsw i64 %115 to i32
  %117 = sub nsw i32 %109, %116
  %118 = and i32 %117, 32767
  %119 = sub nsw i32 %109, %110
  %120 = and i32 %119, 32767
  %121 = icmp ult i32 %118, %120
  br i1 %121, label %125, label %122

122:                                              ; preds = %105
  %123 = zext nneg i32 %110 to i64
  %124 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %123
  tail call void @llvm.memcpy.p0.p0.i64(ptr noundef nonnull align 16 dereferenceable(16) %124, ptr noundef nonnull align 16 dereferenceable(16) %107, i64 16, i1 false), !tbaa.struct !17
  br label %125

125:                                              ; preds = %122, %105
  %126 = phi i32 [ %108, %122 ], [ %110, %105 ]
  %127 = add nuw nsw i32 %108, 1
  %128 = and i32 %127, 32767
  %129 = zext nneg i32 %128 to i64
  %130 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %129
  %131 = load i64, ptr %130, align 16, !tbaa !13
  %132 = icmp eq i64 %131, 0
  br i1 %132, label %99, label %105, !llvm.loop !18

133:                                              ; preds = %74, %133
  %134 = phi i32 [ %142, %133 ], [ %81, %74 ]
  %135 = and i32 %134, 32767
  %136 = zext nneg i32 %135 to i64
  %137 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %136
  %138 = load i64, ptr %137, align 16, !tbaa !13
  %139 = icmp eq i64 %138, 0
  %140 = icmp eq i64 %138, %43
  %141 = or i1 %139, %140
  %142 = add nuw nsw i32 %135, 1
  br i1 %141, label %143, label %133, !llvm.loop !15

143:                                              ; preds = %133
  %144 = mul i32 %33, 31
  br i1 %139, label %148, label %145

145:                                              ; preds = %143
  %146 = getelementptr inbounds i8, ptr %137, i64 8
  %147 = load i32, ptr %146, align 8, !tbaa !16
  br label %148

148:                                              ; preds = %143, %145
  %149 = phi i32 [ %147, %145 ], [ 1, %143 ]
  %150 = add i32 %149, %144
  br label %151

151:                                              ; preds = %101, %92, %148, %68
  %152 = phi i32 [ %69, %68 ], [ %32, %148 ], [ %32, %92 ], [ %104, %101 ]
  %153 = phi i32 [ %70, %68 ], [ %36, %148 ], [ %36, %92 ], [ %104, %101 ]
  %154 = phi i32 [ %33, %68 ], [ %150, %148 ], [ %33, %92 ], [ %33, %101 ]
  %155 = add nuw nsw i32 %35, 1
  %156 = icmp eq i32 %155, 100000
  br i1 %156, label %26, label %31, !llvm.loop !19

157:                                              ; preds = %180
  ret i32 %181

158:                                              ; preds = %180, %4
  %159 = phi i64 [ 0, %4 ], [ %182, %180 ]
  %160 = phi i32 [ %5, %4 ], [ %181, %180 ]
  %161 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %159
  %162 = load i64, ptr %161, align 16, !tbaa !13
  %163 = icmp eq i64 %162, 0
  br i1 %163, label %169, label %164

164:                                              ; preds = %158
  %165 = mul i32 %160, 31
  %166 = getelementptr inbounds i8, ptr %161, i64 8
  %167 = load i32, ptr %166, align 8, !tbaa !16
  %168 = add i32 %167, %165
  br label %169

169:                                              ; preds = %158, %164
  %170 = phi i32 [ %168, %164 ], [ %160, %158 ]
  %171 = or disjoint i64 %159, 1
  %172 = getelementptr inbounds [32768 x %struct.Slot], ptr @slots, i64 0, i64 %171
  %173 = load i64, ptr %172, align 16, !tbaa !13
  %174 = icmp eq i64 %173, 0
  br i1 %174, label %180, label %175

175:                                              ; preds = %169
  %176 = mul i32 %170, 31
  %177 = getelementptr inbounds i8, ptr %172, i64 8
  %178 = load i32, ptr %177, align 8, !tbaa !16
  %179 = add i32 %178, %176
  br label %180

180:                                              ; preds = %175, %169
  %181 = phi i32 [ %179, %175 ], [ %170, %169 ]
  %182 = add nuw nsw i64 %159, 2
  %183 = icmp eq i64 %182, 32768
  br i1 %183, label %157, label %158, !llvm.loop !20
}

; Function Attrs: mustprogress nocallback nofree nounwind willreturn memory(argmem: readwrite)
declare void @llvm.memcpy.p0.p0.i64(ptr noalias nocapture writeonly, ptr noalias nocapture readonly, i64, i1 immarg) #1

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nounwind willreturn memory(argmem: readwrite) }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"long", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = !{!9, !9, i64 0}
!9 = !{!"int", !6, i64 0}
!10 = distinct !{!10, !11}
!11 = !{!"llvm.loop.mustprogress"}
!12 = distinct !{!12, !11}
!13 = !{!14, !5, i64 0}
!14 = !{!"", !5, i64 0, !9, i64 8}
!15 = distinct !{!15, !11}
!16 = !{!14, !9, i64 8}
!17 = !{i64 0, i64 8, !4, i64 8, i64 4, !8}
!18 = distinct !{!18, !11}
!19 = distinct !{!19, !11}
!20 = distinct !{!20, !11}
