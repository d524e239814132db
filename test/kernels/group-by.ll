; Generated from bench/kernels/group-by.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.Group = type { i64, double, i32, i32, i32 }

@day = internal unnamed_addr global [65536 x i16] zeroinitializer, align 16
@region = internal unnamed_addr global [65536 x i8] zeroinitializer, align 16
@category = internal unnamed_addr global [65536 x i8] zeroinitializer, align 16
@discount = internal unnamed_addr global [65536 x i8] zeroinitializer, align 16
@quantity = internal unnamed_addr global [65536 x i16] zeroinitializer, align 16
@price = internal unnamed_addr global [65536 x i32] zeroinitializer, align 16
@unit_weight = internal unnamed_addr global [65536 x float] zeroinitializer, align 16
@groups = internal unnamed_addr global [256 x %struct.Group] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = alloca [1024 x i32], align 16
  br label %3

3:                                                ; preds = %3, %1
  %4 = phi i64 [ 0, %1 ], [ %52, %3 ]
  %5 = phi i32 [ 19, %1 ], [ %46, %3 ]
  %6 = mul i32 %5, 1664525
  %7 = add i32 %6, 1013904223
  %8 = lshr i32 %7, 8
  %9 = urem i32 %8, 2500
  %10 = trunc nuw nsw i32 %9 to i16
  %11 = getelementptr inbounds [65536 x i16], ptr @day, i64 0, i64 %4
  store i16 %10, ptr %11, align 2, !tbaa !4
  %12 = mul i32 %7, 1664525
  %13 = add i32 %12, 1013904223
  %14 = lshr i32 %13, 8
  %15 = urem i32 %14, 999
  %16 = trunc i32 %15 to i8
  %17 = and i8 %16, 7
  %18 = getelementptr inbounds [65536 x i8], ptr @region, i64 0, i64 %4
  store i8 %17, ptr %18, align 1, !tbaa !8
  %19 = mul i32 %13, 1664525
  %20 = add i32 %19, 1013904223
  %21 = lshr i32 %20, 8
  %22 = urem i32 %21, 999
  %23 = trunc i32 %22 to i8
  %24 = and i8 %23, 31
  %25 = getelementptr inbounds [65536 x i8], ptr @category, i64 0, i64 %4
  store i8 %24, ptr %25, align 1, !tbaa !8
  %26 = mul i32 %20, 1664525
  %27 = add i32 %26, 1013904223
  %28 = lshr i32 %27, 8
  %29 = urem i32 %28, 11
  %30 = trunc nuw nsw i32 %29 to i8
  %31 = getelementptr inbounds [65536 x i8], ptr @discount, i64 0, i64 %4
  store i8 %30, ptr %31, align 1, !tbaa !8
  %32 = mul i32 %27, 1664525
  %33 = add i32 %32, 1013904223
  %34 = lshr i32 %33, 8
  %35 = urem i32 %34, 61
  %36 = trunc nuw nsw i32 %35 to i16
  %37 = add nsw i16 %36, -10
  %38 = getelementptr inbounds [65536 x i16], ptr @quantity, i64 0, i64 %4
  store i16 %37, ptr %38, align 2, !tbaa !4
  %39 = mul i32 %33, 1664525
  %40 = add i32 %39, 1013904223
  %41 = lshr i32 %40, 8
  %42 = urem i32 %41, 1000000
  %43 = add nuw nsw i32 %42, 100
  %44 = getelementptr inbounds [65536 x i32], ptr @price, i64 0, i64 %4
  store i32 %43, ptr %44, align 4, !tbaa !9
  %45 = mul i32 %40, 1664525
  %46 = add i32 %45, 1013904223
  %47 = lshr i32 %46, 8
  %48 = urem i32 %47, 5000
  %49 = uitofp nneg i32 %48 to float
  %50 = fmul float %49, 0x3F847AE140000000
  %51 = getelementptr inbounds [65536 x float], ptr @unit_weight, i64 0, i64 %4
  store float %50, ptr %51, align 4, !tbaa !11
  %52 = add nuw nsw i64 %4, 1
  %53 = icmp eq i64 %52, 65536
  br i1 %53, label %54, label %3, !llvm.loop !13

54:                                               ; preds = %3
  %55 = icmp eq i32 %0, 0
  br i1 %55, label %60, label %56

56:                                               ; preds = %54, %62
  %57 = phi i32 [ %219, %62 ], [ 0, %54 ]
  %58 = phi i32 [ %63, %62 ], [ 0, %54 ]
  %59 = phi i32 [ %70, %62 ], [ %46, %54 ]
  br label %65

60:                                               ; preds = %62, %54
  %61 = phi i32 [ 0, %54 ], [ %219, %62 ]
  ret i32 %61

62:                                               ; preds = %222
  %63 = add nuw i32 %58, 1
  %64 = icmp eq i32 %63, %0
  br i1 %64, label %60, label %56, !llvm.loop !15

65:                                               ; preds = %56, %222
  %66 = phi i32 [ %57, %56 ], [ %219, %222 ]
  %67 = phi i32 [ 0, %56 ], [ %223, %222 ]
  %68 = phi i32 [ %59, %56 ], [ %70, %222 ]
  %69 = mul i32 %68, 1664525
  %70 = add i32 %69, 1013904223
  %71 = lshr i32 %70, 8
  %72 = urem i32 %71, 400
  %73 = add nsw i32 %67, -3
  %74 = icmp ult i32 %67, 3
  %75 = select i1 %74, i32 %67, i32 %73
  call void @llvm.lifetime.start.p0(i64 4096, ptr nonnull %2) #4
  br label %76

76:                                               ; preds = %76, %65
  %77 = phi i64 [ 0, %65 ], [ %97, %76 ]
  %78 = getelementptr inbounds [256 x %struct.Group], ptr @groups, i64 0, i64 %77
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(16) %78, i8 0, i64 16, i1 false)
  %79 = getelementptr inbounds i8, ptr %78, i64 16
  store i32 2147483647, ptr %79, align 16, !tbaa !9
  %80 = getelementptr inbounds i8, ptr %78, i64 20
  store i32 -2147483648, ptr %80, align 4, !tbaa !9
  %81 = getelementptr inbounds i8, ptr %78, i64 24
  store i64 0, ptr %81, align 8
  %82 = or disjoint i64 %77, 1
  %83 = getelementptr inbounds [256 x %struct.Group], ptr @groups, i64 0, i64 %82
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(16) %83, i8 0, i64 16, i1 false)
  %84 = getelementptr inbounds i8, ptr %83, i64 16
  store i32 2147483647, ptr %84, align 16, !tbaa !9
  %85 = getelementptr inbounds i8, ptr %83, i64 20
  store i32 -2147483648, ptr %85, align 4, !tbaa !9
  %86 = getelementptr inbounds i8, ptr %83, i64 24
  store i64 0, ptr %86, align 8
  %87 = or disjoint i64 %77, 2
  %88 = getelementptr inbounds [256 x %struct.Group], ptr @groups, i64 0, i64 %87
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(16) %88, i8 0, i64 16, i1 false)
  %89 = getelementptr inbounds i8, ptr %88, i64 16
  store i32 2147483647, ptr %89, align 16, !tbaa !9
  %90 = getelementptr inbounds i8, ptr %88, i64 20
  store i32 -2147483648, ptr %90, align 4, !tbaa !9
  %91 = getelementptr inbounds i8, ptr %88, i64 24
  store i64 0, ptr %91, align 8
  %92 = or disjoint i64 %77, 3
  %93 = getelementptr inbounds [256 x %struct.Group], ptr @groups, i64 0, i64 %92
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(16) %93, i8 0, i64 16, i1 false)
  %94 = getelementptr inbounds i8, ptr %93, i64 16
  store i32 2147483647, ptr %94, align 16, !tbaa !9
  %95 = getelementptr inbounds i8, ptr %93, i64 20
  store i32 -2147483648, ptr %95, align 4, !tbaa !9
  %96 = getelementptr inbounds i8, ptr %93, i64 24
  store i64 0, ptr %96, align 8
  %97 = add nuw nsw i64 %77, 4
  %98 = icmp eq i64 %97, 256
  br i1 %98, label %99, label %76, !llvm.loop !16

99:                                               ; preds = %76
  %100 = add nuw nsw i32 %72, 2100
  %101 = or disjoint i32 %75, 8
  br label %102

102:                                              ; preds = %99, %184
  %103 = phi i64 [ %185, %184 ], [ 0, %99 ]
  %104 = phi i64 [ %187, %184 ], [ 1024, %99 ]
  br label %105

105:                                              ; preds = %128, %102
  %106 = phi i64 [ %103, %102 ], [ %130, %128 ]
  %107 = phi i32 [ 0, %102 ], [ %129, %128 ]
  %108 = getelementptr inbounds [65536 x i16], ptr @day, i64 0, i64 %106
  %109 = load i16, ptr %108, align 2, !tbaa !4
  %110 = zext i16 %109 to i32
  %111 = icmp ule i32 %72, %110
  %112 = icmp ugt i32 %100, %110
  %113 = and i1 %111, %112
  br i1 %113, label %114, label %128

114:                                              ; preds = %105
  %115 = getelementptr inbounds [65536 x i8], ptr @discount, i64 0, i64 %106
  %116 = load i8, ptr %115, align 1, !tbaa !8
  %117 = zext i8 %116 to i32
  %118 = icmp slt i32 %101, %117
  br i1 %118, label %128, label %119

119:                                              ; preds = %114
  %120 = getelementptr inbounds [65536 x i16], ptr @quantity, i64 0, i64 %106
  %121 = load i16, ptr %120, align 2, !tbaa !4
  %122 = icmp eq i16 %121, 0
  br i1 %122, label %128, label %123

123:                                              ; preds = %119
  %124 = add nsw i32 %107, 1
  %125 = sext i32 %107 to i64
  %126 = getelementptr inbounds i32, ptr %2, i64 %125
  %127 = trunc nsw i64 %106 to i32
  store i32 %127, ptr %126, align 4, !tbaa !9
  br label %128

128:                                              ; preds = %123, %119, %114, %105
  %129 = phi i32 [ %124, %123 ], [ %107, %119 ], [ %107, %114 ], [ %107, %105 ]
  %130 = add nuw nsw i64 %106, 1
  %131 = icmp eq i64 %130, %104
  br i1 %131, label %132, label %105, !llvm.loop !17

132:                                              ; preds = %128
  %133 = icmp sgt i32 %129, 0
  br i1 %133, label %134, label %184

134:                                              ; preds = %132
  %135 = zext nneg i32 %129 to i64
  br label %136

136:                                              ; preds = %136, %134
  %137 = phi i64 [ 0, %134 ], [ %182, %136 ]
  %138 = getelementptr inbounds i32, ptr %2, i64 %137
  %139 = load i32, ptr %138, align 4, !tbaa !9
  %140 = zext i32 %139 to i64
  %141 = getelementptr inbounds [65536 x i8], ptr @region, i64 0, i64 %140
  %142 = load i8, ptr %141, align 1, !tbaa !8
  %143 = zext i8 %142 to i64
  %144 = shl nuw nsw i64 %143, 5
  %145 = getelementptr inbounds [65536 x i8], ptr @category, i64 0, i64 %140
  %146 = load i8, ptr %145, align 1, !tbaa !8
  %147 = zext i8 %146 to i64
  %148 = add nuw nsw i64 %144, %147
  %149 = getelementptr inbounds [256 x %struct.Group], ptr @groups, i64 0, i64 %148
  %150 = getelementptr inbounds [65536 x i32], ptr @price, i64 0, i64 %140
  %151 = load i32, ptr %150, align 4, !tbaa !9
  %152 = sext i32 %151 to i64
  %153 = getelementptr inbounds [65536 x i16], ptr @quantity, i64 0, i64 %140
  %154 = load i16, ptr %153, align 2, !tbaa !4
  %155 = sext i16 %154 to i64
  %156 = mul nsw i64 %155, %152
  %157 = getelementptr inbounds [65536 x i8], ptr @discount, i64 0, i64 %140
  %158 = load i8, ptr %157, align 1, !tbaa !8
  %159 = zext i8 %158 to i64
  %160 = sub nsw i64 100, %159
  %161 = mul nsw i64 %156, %160
  %162 = sdiv i64 %161, 100
  %163 = load i64, ptr %149, align 16, !tbaa !18
  %164 = add nsw i64 %162, %163
  store i64 %164, ptr %149, align 16, !tbaa !18
  %165 = getelementptr inbounds [65536 x float], ptr @unit_weight, i64 0, i64 %140
  %166 = load float, ptr %165, align 4, !tbaa !11
  %167 = sitofp i16 %154 to float
  %168 = fmul float %166, %167
  %169 = fpext float %168 to double
  %170 = getelementptr inbounds i8, ptr %149, i64 8
  %171 = load double, ptr %170, align 8, !tbaa !22
  %172 = fadd double %171, %169
  store double %172, ptr %170, align 8, !tbaa !22
  %173 = getelementptr inbounds i8, ptr %149, i64 16
  %174 = load i32, ptr %173, align 16, !tbaa !23
  %175 = tail call i32 @llvm.smin.i32(i32 %151, i32 %174)
  store i32 %175, ptr %173, align 16, !tbaa !23
  %176 = getelementptr inbounds i8, ptr %149, i64 20
  %177 = load i32, ptr %176, align 4, !tbaa !24
  %178 = tail call i32 @llvm.smax.i32(i32 %151, i32 %177)
  store i32 %178, ptr %176, align 4, !tbaa !24
  %179 = getelementptr inbounds i8, ptr %149, i64 24
  %180 = load i32, ptr %179, align 8, !tbaa !25
  %181 = add i32 %180, 1
  store i32 %181, ptr %179, align 8, !tbaa !25
  %182 = add nuw nsw i64 %137, 1
  %183 = icmp eq i64 %182, %135
  br i1 %183, label %184, label %136, !llvm.loop !26

184:                                              ; preds = %136, %132
  %185 = add nuw nsw i64 %103, 1024
  %186 = icmp ult i64 %103, 64512
  %187 = add nuw nsw i64 %104, 1024
  br i1 %186, label %102, label %188, !llvm.loop !27

188:                                              ; preds = %184, %218
  %189 = phi i64 [ %220, %218 ], [ 0, %184 ]
  %190 = phi i32 [ %219, %218 ], [ %66, %184 ]
  %191 = getelementptr inbounds [256 x %struct.Group], ptr @groups, i64 0, i64 %189
  %192 = getelementptr inbounds i8, ptr %191, i64 24
  %193 = load i32, ptr %192, align 8, !tbaa !25
  %194 = icmp eq i32 %193, 0
  br i1 %194, label %218, label %195

195:                                              ; preds = %188
  %196 = mul i32 %190, 31
  %197 = load i64, ptr %191, align 16, !tbaa !18
  %198 = trunc i64 %197 to i32
  %199 = add i32 %196, %198
  %200 = zext i32 %193 to i64
  %201 = sdiv i64 %197, %200
  %202 = trunc i64 %201 to i32
  %203 = add i32 %199, %202
  %204 = mul i32 %203, 31
  %205 = getelementptr inbounds i8, ptr %191, i64 8
  %206 = load double, ptr %205, align 8, !tbaa !22
  %207 = fmul double %206, 1.024000e+03
  %208 = fptosi double %207 to i64
  %209 = trunc i64 %208 to i32
  %210 = add i32 %204, %209
  %211 = mul i32 %210, 31
  %212 = getelementptr inbounds i8, ptr %191, i64 20
  %213 = load i32, ptr %212, align 4, !tbaa !24
  %214 = getelementptr inbounds i8, ptr %191, i64 16
  %215 = load i32, ptr %214, align 16, !tbaa !23
  %216 = sub i32 %213, %215
  %217 = add i32 %216, %211
  br label %218

218:                                              ; preds = %195, %188
  %219 = phi i32 [ %217, %195 ], [ %190, %188 ]
  %220 = add nuw nsw i64 %189, 1
  %221 = icmp eq i64 %220, 256
  br i1 %221, label %222, label %188, !llvm.loop !28

222:                                              ; preds = %218
  call void @llvm.lifetime.end.p0(i64 4096, ptr nonnull %2) #4
  %223 = add nuw nsw i32 %67, 1
  %224 = icmp eq i32 %223, 6
  br i1 %224, label %62, label %65, !llvm.loop !29
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: mustprogress nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #2

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.smin.i32(i32, i32) #3

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.smax.i32(i32, i32) #3

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #2 = { mustprogress nocallback nofree nounwind willreturn memory(argmem: write) }
attributes #3 = { nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #4 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"short", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = !{!6, !6, i64 0}
!9 = !{!10, !10, i64 0}
!10 = !{!"int", !6, i64 0}
!11 = !{!12, !12, i64 0}
!12 = !{!"float", !6, i64 0}
!13 = distinct !{!13, !14}
!14 = !{!"llvm.loop.mustprogress"}
!15 = distinct !{!15, !14}
!16 = distinct !{!16, !14}
!17 = distinct !{!17, !14}
!18 = !{!19, !20, i64 0}
!19 = !{!"", !20, i64 0, !21, i64 8, !10, i64 16, !10, i64 20, !10, i64 24}
!20 = !{!"long", !6, i64 0}
!21 = !{!"double", !6, i64 0}
!22 = !{!19, !21, i64 8}
!23 = !{!19, !10, i64 16}
!24 = !{!19, !10, i64 20}
!25 = !{!19, !10, i64 24}
!26 = distinct !{!26, !14}
!27 = distinct !{!27, !14}
!28 = distinct !{!28, !14}
!29 = distinct !{!29, !14}
