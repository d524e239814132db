; Generated from bench/kernels/bytecode-vm.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@memory = internal unnamed_addr global [256 x i32] zeroinitializer, align 16
@locals = internal unnamed_addr global [5 x i32] zeroinitializer, align 16
@program = internal unnamed_addr constant [86 x i8] c"\02\00\03\02\01\00\03\03\02\02\01\02\0E\110\02\02\01\01\0A\10 \02\02\01\03\09\01\01\07\0F%\02\02\01\01\0D\03\02\02\03\01\01\07\03\03\0F\08\02\03\06\04\02\00\07\05\02\04\01\05\0C\02\04\08\02\03\04\0B\03\04\02\00\01\01\07\06\03\00\02\01\0E\11\00\02\04\00", align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = alloca [16 x i32], align 16
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(1024) @memory, i8 0, i64 1024, i1 false), !tbaa !4
  %3 = icmp eq i32 %0, 0
  br i1 %3, label %4, label %6

4:                                                ; preds = %137, %1
  %5 = phi i32 [ 1, %1 ], [ %138, %137 ]
  ret i32 %5

6:                                                ; preds = %1, %137
  %7 = phi i32 [ %139, %137 ], [ 0, %1 ]
  %8 = phi i32 [ %138, %137 ], [ 1, %1 ]
  %9 = and i32 %7, 63
  %10 = mul nuw nsw i32 %9, 900
  %11 = add nuw nsw i32 %10, 10000
  store i32 %11, ptr @locals, align 16, !tbaa !4
  %12 = add nuw nsw i32 %10, 10900
  store i32 %12, ptr getelementptr inbounds (i8, ptr @locals, i64 4), align 4, !tbaa !4
  store i32 %8, ptr getelementptr inbounds (i8, ptr @locals, i64 16), align 16, !tbaa !4
  call void @llvm.lifetime.start.p0(i64 64, ptr nonnull %2) #3
  br label %13

13:                                               ; preds = %131, %6
  %14 = phi ptr [ %2, %6 ], [ %132, %131 ]
  %15 = phi ptr [ @program, %6 ], [ %133, %131 ]
  %16 = getelementptr inbounds i8, ptr %15, i64 1
  %17 = load i8, ptr %15, align 1, !tbaa !8
  switch i8 %17, label %137 [
    i8 1, label %18
    i8 2, label %23
    i8 3, label %30
    i8 4, label %37
    i8 5, label %44
    i8 6, label %52
    i8 7, label %56
    i8 8, label %62
    i8 9, label %68
    i8 10, label %74
    i8 11, label %80
    i8 12, label %86
    i8 13, label %93
    i8 14, label %100
    i8 15, label %107
    i8 16, label %111
    i8 17, label %121
    i8 0, label %134
  ]

18:                                               ; preds = %13
  %19 = getelementptr inbounds i8, ptr %15, i64 2
  %20 = load i8, ptr %16, align 1, !tbaa !8
  %21 = zext i8 %20 to i32
  %22 = getelementptr inbounds i8, ptr %14, i64 4
  store i32 %21, ptr %14, align 4, !tbaa !4
  br label %131

23:                                               ; preds = %13
  %24 = getelementptr inbounds i8, ptr %15, i64 2
  %25 = load i8, ptr %16, align 1, !tbaa !8
  %26 = zext i8 %25 to i64
  %27 = getelementptr inbounds [5 x i32], ptr @locals, i64 0, i64 %26
  %28 = load i32, ptr %27, align 4, !tbaa !4
  %29 = getelementptr inbounds i8, ptr %14, i64 4
  store i32 %28, ptr %14, align 4, !tbaa !4
  br label %131

30:                                               ; preds = %13
  %31 = getelementptr inbounds i8, ptr %14, i64 -4
  %32 = load i32, ptr %31, align 4, !tbaa !4
  %33 = getelementptr inbounds i8, ptr %15, i64 2
  %34 = load i8, ptr %16, align 1, !tbaa !8
  %35 = zext i8 %34 to i64
  %36 = getelementptr inbounds [5 x i32], ptr @locals, i64 0, i64 %35
  store i32 %32, ptr %36, align 4, !tbaa !4
  br label %131

37:                                               ; preds = %13
  %38 = getelementptr inbounds i8, ptr %14, i64 -4
  %39 = load i32, ptr %38, align 4, !tbaa !4
  %40 = and i32 %39, 255
  %41 = zext nneg i32 %40 to i64
  %42 = getelementptr inbounds [256 x i32], ptr @memory, i64 0, i64 %41
  %43 = load i32, ptr %42, align 4, !tbaa !4
  store i32 %43, ptr %38, align 4, !tbaa !4
  br label %131

44:                                               ; preds = %13
  %45 = getelementptr inbounds i8, ptr %14, i64 -8
  %46 = getelementptr inbounds i8, ptr %14, i64 -4
  %47 = load i32, ptr %46, align 4, !tbaa !4
  %48 = load i32, ptr %45, align 4, !tbaa !4
  %49 = and i32 %48, 255
  %50 = zext nneg i32 %49 to i64
  %51 = getelementptr inbounds [256 x i32], ptr @memory, i64 0, i64 %50
  store i32 %47, ptr %51, align 4, !tbaa !4
  br label %131

52:                                               ; preds = %13
  %53 = getelementptr inbounds i8, ptr %14, i64 -4
  %54 = load i32, ptr %53, align 4, !tbaa !4
  store i32 %54, ptr %14, align 4, !tbaa !4
  %55 = getelementptr inbounds i8, ptr %14, i64 4
  br label %131

56:                                               ; preds = %13
  %57 = getelementptr inbounds i8, ptr %14, i64 -4
  %58 = load i32, ptr %57, align 4, !tbaa !4
  %59 = getelementptr inbounds i8, ptr %14, i64 -8
  %60 = load i32, ptr %59, align 4, !tbaa !4
  %61 = add i32 %60, %58
  store i32 %61, ptr %59, align 4, !tbaa !4
  br label %131

62:                                               ; preds = %13
  %63 = getelementptr inbounds i8, ptr %14, i64 -4
  %64 = load i32, ptr %63, align 4, !tbaa !4
  %65 = getelementptr inbounds i8, ptr %14, i64 -8
  %66 = load i32, ptr %65, align 4, !tbaa !4
  %67 = sub i32 %66, %64
  store i32 %67, ptr %65, align 4, !tbaa !4
  br label %131

68:                                               ; preds = %13
  %69 = getelementptr inbounds i8, ptr %14, i64 -4
  %70 = load i32, ptr %69, align 4, !tbaa !4
  %71 = getelementptr inbounds i8, ptr %14, i64 -8
  %72 = load i32, ptr %71, align 4, !tbaa !4
  %73 = mul i32 %72, %70
  store i32 %73, ptr %71, align 4, !tbaa !4
  br label %131

74:                                               ; preds = %13
  %75 = getelementptr inbounds i8, ptr %14, i64 -4
  %76 = load i32, ptr %75, align 4, !tbaa !4
  %77 = getelementptr inbounds i8, ptr %14, i64 -8
  %78 = load i32, ptr %77, align 4, !tbaa !4
  %79 = and i32 %78, %76
  store i32 %79, ptr %77, align 4, !tbaa !4
  br label %131

80:                                               ; preds = %13
  %81 = getelementptr inbounds i8, ptr %14, i64 -4
  %82 = load i32, ptr %81, align 4, !tbaa !4
  %83 = getelementptr inbounds i8, ptr %14, i64 -8
  %84 = load i32, ptr %83, align 4, !tbaa !4
  %85 = xor i32 %84, %82
  store i32 %85, ptr %83, align 4, !tbaa !4
  br label %131

86:                                               ; preds = %13
  %87 = getelementptr inbounds i8, ptr %14, i64 -4
  %88 = load i32, ptr %87, align 4, !tbaa !4
  %89 = and i32 %88, 31
  %90 = getelementptr inbounds i8, ptr %14, i64 -8
  %91 = load i32, ptr %90, align 4, !tbaa !4
  %92 = shl i32 %91, %89
  store i32 %92, ptr %90, align 4, !tbaa !4
  br label %131

93:                                               ; preds = %13
  %94 = getelementptr inbounds i8, ptr %14, i64 -4
  %95 = load i32, ptr %94, align 4, !tbaa !4
  %96 = and i32 %95, 31
  %97 = getelementptr inbounds i8, ptr %14, i64 -8
  %98 = load i32, ptr %97, align 4, !tbaa !4
  %99 = lshr i32 %98, %96
  store i32 %99, ptr %97, align 4, !tbaa !4
  br label %131

100:                                              ; preds = %13
  %101 = getelementptr inbounds i8, ptr %14, i64 -4
  %102 = getelementptr inbounds i8, ptr %14, i64 -8
  %103 = load i32, ptr %102, align 4, !tbaa !4
  %104 = load i32, ptr %101, align 4, !tbaa !4
  %105 = icmp ult i32 %103, %104
  %106 = zext i1 %105 to i32
  store i32 %106, ptr %102, align 4, !tbaa !4
  br label %131

107:                                              ; preds = %13
  %108 = load i8, ptr %16, align 1, !tbaa !8
  %109 = zext i8 %108 to i64
  %110 = getelementptr inbounds i8, ptr @program, i64 %109
  br label %131

111:                                              ; preds = %13
  %112 = getelementptr inbounds i8, ptr %14, i64 -4
  %113 = load i32, ptr %112, align 4, !tbaa !4
  %114 = icmp eq i32 %113, 0
  br i1 %114, label %117, label %115

115:                                              ; preds = %111
  %116 = getelementptr inbounds i8, ptr %15, i64 2
  br label %131

117:                                              ; preds = %111
  %118 = load i8, ptr %16, align 1, !tbaa !8
  %119 = zext i8 %118 to i64
  %120 = getelementptr inbounds i8, ptr @program, i64 %119
  br label %131

121:                                              ; preds = %13
  %122 = getelementptr inbounds i8, ptr %14, i64 -4
  %123 = load i32, ptr %122, align 4, !tbaa !4
  %124 = icmp eq i32 %123, 0
  br i1 %124, label %129, label %125

125:                                              ; preds = %121
  %126 = load i8, ptr %16, align 1, !tbaa !8
  %127 = zext i8 %126 to i64
  %128 = getelementptr inbounds i8, ptr @program, i64 %127
  br label %131

129:                                              ; preds = %121
  %130 = getelementptr inbounds i8, ptr %15, i64 2
  br label %131

131:                                              ; preds = %129, %125, %117, %115, %107, %100, %93, %86, %80, %74, %68, %62, %56, %52, %44, %37, %30, %23, %18
  %132 = phi ptr [ %14, %107 ], [ %101, %100 ], [ %94, %93 ], [ %87, %86 ], [ %81, %80 ], [ %75, %74 ], [ %69, %68 ], [ %63, %62 ], [ %57, %56 ], [ %55, %52 ], [ %45, %44 ], [ %14, %37 ], [ %31, %30 ], [ %29, %23 ], [ %22, %18 ], [ %112, %117 ], [ %112, %115 ], [ %122, %129 ], [ %122, %125 ]
  %133 = phi ptr [ %110, %107 ], [ %16, %100 ], [ %16, %93 ], [ %16, %86 ], [ %16, %80 ], [ %16, %74 ], [ %16, %68 ], [ %16, %62 ], [ %16, %56 ], [ %16, %52 ], [ %16, %44 ], [ %16, %37 ], [ %33, %30 ], [ %24, %23 ], [ %19, %18 ], [ %120, %117 ], [ %116, %115 ], [ %130, %129 ], [ %128, %125 ]
  br label %13

134:                                              ; preds = %13
  %135 = getelementptr inbounds i8, ptr %14, i64 -4
  %136 = load i32, ptr %135, align 4, !tbaa !4
  br label %137

137:                                              ; preds = %13, %134
  %138 = phi i32 [ %136, %134 ], [ 0, %13 ]
  call void @llvm.lifetime.end.p0(i64 64, ptr nonnull %2) #3
  %139 = add nuw i32 %7, 1
  %140 = icmp eq i32 %139, %0
  br i1 %140, label %4, label %6, !llvm.loop !9
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #2

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #2 = { nocallback nofree nounwind willreturn memory(argmem: write) }
attributes #3 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"int", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = !{!6, !6, i64 0}
!9 = distinct !{!9, !10}
!10 = !{!"llvm.loop.mustprogress"}
