; Generated from bench/kernels/avl-tree.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.Node = type { ptr, ptr, i32, i32, i32 }

@free_nodes = internal unnamed_addr global ptr null, align 8
@pool = internal global [8192 x %struct.Node] zeroinitializer, align 16

; Function Attrs: nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  br label %4

2:                                                ; preds = %4
  store ptr %13, ptr @free_nodes, align 8, !tbaa !4
  %3 = icmp eq i32 %0, 0
  br i1 %3, label %21, label %16

4:                                                ; preds = %4, %1
  %5 = phi i64 [ 0, %1 ], [ %14, %4 ]
  %6 = phi ptr [ null, %1 ], [ %13, %4 ]
  %7 = getelementptr inbounds [8192 x %struct.Node], ptr @pool, i64 0, i64 %5
  store ptr %6, ptr %7, align 16, !tbaa !8
  %8 = or disjoint i64 %5, 1
  %9 = getelementptr inbounds [8192 x %struct.Node], ptr @pool, i64 0, i64 %8
  store ptr %7, ptr %9, align 16, !tbaa !8
  %10 = or disjoint i64 %5, 2
  %11 = getelementptr inbounds [8192 x %struct.Node], ptr @pool, i64 0, i64 %10
  store ptr %9, ptr %11, align 16, !tbaa !8
  %12 = or disjoint i64 %5, 3
  %13 = getelementptr inbounds [8192 x %struct.Node], ptr @pool, i64 0, i64 %12
  store ptr %11, ptr %13, align 16, !tbaa !8
  %14 = add nuw nsw i64 %5, 4
  %15 = icmp eq i64 %14, 8192
  br i1 %15, label %2, label %4, !llvm.loop !11

16:                                               ; preds = %2, %29
  %17 = phi i32 [ %31, %29 ], [ 1, %2 ]
  %18 = phi i32 [ %40, %29 ], [ -1831433054, %2 ]
  %19 = phi i32 [ %32, %29 ], [ 0, %2 ]
  %20 = phi ptr [ %56, %29 ], [ null, %2 ]
  br label %34

21:                                               ; preds = %29, %2
  %22 = phi i32 [ 1, %2 ], [ %31, %29 ]
  ret i32 %22

23:                                               ; preds = %55
  %24 = mul i32 %57, 31
  %25 = icmp eq ptr %56, null
  br i1 %25, label %29, label %26

26:                                               ; preds = %23
  %27 = getelementptr inbounds i8, ptr %56, i64 24
  %28 = load i32, ptr %27, align 8, !tbaa !13
  br label %29

29:                                               ; preds = %23, %26
  %30 = phi i32 [ %28, %26 ], [ 0, %23 ]
  %31 = add i32 %30, %24
  %32 = add nuw i32 %19, 1
  %33 = icmp eq i32 %32, %0
  br i1 %33, label %21, label %16, !llvm.loop !14

34:                                               ; preds = %16, %55
  %35 = phi i32 [ %17, %16 ], [ %57, %55 ]
  %36 = phi i32 [ %18, %16 ], [ %40, %55 ]
  %37 = phi i32 [ 0, %16 ], [ %58, %55 ]
  %38 = phi ptr [ %20, %16 ], [ %56, %55 ]
  %39 = mul i32 %36, 1664525
  %40 = add i32 %39, 1013904223
  %41 = lshr i32 %40, 12
  %42 = and i32 %41, 8191
  %43 = icmp ult i32 %40, 1610612736
  br i1 %43, label %44, label %46

44:                                               ; preds = %34
  %45 = tail call fastcc ptr @insert(ptr noundef %38, i32 noundef %42, i32 noundef %40)
  br label %55

46:                                               ; preds = %34
  %47 = icmp ult i32 %40, -1073741824
  br i1 %47, label %48, label %50

48:                                               ; preds = %46
  %49 = tail call fastcc ptr @erase(ptr noundef %38, i32 noundef %42)
  br label %55

50:                                               ; preds = %46
  %51 = mul i32 %35, 31
  %52 = add nuw nsw i32 %42, 24
  %53 = tail call fastcc i32 @sum_range(ptr noundef %38, i32 noundef %42, i32 noundef %52)
  %54 = add i32 %53, %51
  br label %55

55:                                               ; preds = %48, %50, %44
  %56 = phi ptr [ %45, %44 ], [ %49, %48 ], [ %38, %50 ]
  %57 = phi i32 [ %35, %44 ], [ %35, %48 ], [ %54, %50 ]
  %58 = add nuw nsw i32 %37, 1
  %59 = icmp eq i32 %58, 24000
  br i1 %59, label %23, label %34, !llvm.loop !15
}

; Function Attrs: nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define internal fastcc ptr @insert(ptr noundef %0, i32 noundef %1, i32 noundef %2) unnamed_addr #0 {
  %4 = icmp eq ptr %0, null
  br i1 %4, label %5, label %11

5:                                                ; preds = %3
  %6 = load ptr, ptr @free_nodes, align 8, !tbaa !4
  %7 = load ptr, ptr %6, align 8, !tbaa !8
  store ptr %7, ptr @free_nodes, align 8, !tbaa !4
  %8 = getelementptr inbounds i8, ptr %6, i64 16
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 8 dereferenceable(16) %6, i8 0, i64 16, i1 false)
  store i32 %1, ptr %8, align 8, !tbaa !16
  %9 = getelementptr inbounds i8, ptr %6, i64 20
  store i32 %2, ptr %9, align 4, !tbaa !16
  %10 = getelementptr inbounds i8, ptr %6, i64 24
  store i32 1, ptr %10, align 8, !tbaa !16
  br label %30

11:                                               ; preds = %3
  %12 = getelementptr inbounds i8, ptr %0, i64 16
  %13 = load i32, ptr %12, align 8, !tbaa !17
  %14 = icmp ugt i32 %13, %1
  br i1 %14, label %15, label %18

15:                                               ; preds = %11
  %16 = load ptr, ptr %0, align 8, !tbaa !8
  %17 = tail call fastcc ptr @insert(ptr noundef %16, i32 noundef %1, i32 noundef %2)
  store ptr %17, ptr %0, align 8, !tbaa !8
  br label %28

18:                                               ; preds = %11
  %19 = icmp ult i32 %13, %1
  br i1 %19, label %20, label %24

20:                                               ; preds = %18
  %21 = getelementptr inbounds i8, ptr %0, i64 8
  %22 = load ptr, ptr %21, align 8, !tbaa !18
  %23 = tail call fastcc ptr @insert(ptr noundef %22, i32 noundef %1, i32 noundef %2)
  store ptr %23, ptr %21, align 8, !tbaa !18
  br label %28

24:                                               ; preds = %18
  %25 = getelementptr inbounds i8, ptr %0, i64 20
  %26 = load i32, ptr %25, align 4, !tbaa !19
  %27 = add i32 %26, %2
  store i32 %27, ptr %25, align 4, !tbaa !19
  br label %28

28:                                               ; preds = %20, %24, %15
  %29 = tail call fastcc ptr @rebalance(ptr noundef nonnull %0)
  br label %30

30:                                               ; preds = %28, %5
  %31 = phi ptr [ %29, %28 ], [ %6, %5 ]
  ret ptr %31
}

; Function Attrs: nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define internal fastcc ptr @erase(ptr noundef %0, i32 noundef %1) unnamed_addr #0 {
  %3 = icmp eq ptr %0, null
  br i1 %3, label %40, label %4

4:                                                ; preds = %2
  %5 = getelementptr inbounds i8, ptr %0, i64 16
  %6 = load i32, ptr %5, align 8, !tbaa !17
  %7 = icmp ugt i32 %6, %1
  br i1 %7, label %8, label %11

8:                                                ; preds = %4
  %9 = load ptr, ptr %0, align 8, !tbaa !8
  %10 = tail call fastcc ptr @erase(ptr noundef %9, i32 noundef %1)
  store ptr %10, ptr %0, align 8, !tbaa !8
  br label %38

11:                                               ; preds = %4
  %12 = icmp ult i32 %6, %1
  br i1 %12, label %13, label %17

13:                                               ; preds = %11
  %14 = getelementptr inbounds i8, ptr %0, i64 8
  %15 = load ptr, ptr %14, align 8, !tbaa !18
  %16 = tail call fastcc ptr @erase(ptr noundef %15, i32 noundef %1)
  store ptr %16, ptr %14, align 8, !tbaa !18
  br label %38

17:                                               ; preds = %11
  %18 = load ptr, ptr %0, align 8, !tbaa !8
  %19 = icmp eq ptr %18, null
  %20 = getelementptr inbounds i8, ptr %0, i64 8
  %21 = load ptr, ptr %20, align 8, !tbaa !18
  br i1 %19, label %35, label %22

22:                                               ; preds = %17
  %23 = icmp eq ptr %21, null
  br i1 %23, label %35, label %24

24:                                               ; preds = %22, %24
  %25 = phi ptr [ %26, %24 ], [ %21, %22 ]
  %26 = load ptr, ptr %25, align 8, !tbaa !8
  %27 = icmp eq ptr %26, null
  br i1 %27, label %28, label %24, !llvm.loop !20

28:                                               ; preds = %24
  %29 = getelementptr inbounds i8, ptr %25, i64 16
  %30 = load i32, ptr %29, align 8, !tbaa !17
  store i32 %30, ptr %5, align 8, !tbaa !17
  %31 = getelementptr inbounds i8, ptr %25, i64 20
  %32 = load i32, ptr %31, align 4, !tbaa !19
  %33 = getelementptr inbounds i8, ptr %0, i64 20
  store i32 %32, ptr %33, align 4, !tbaa !19
  %34 = tail call fastcc ptr @erase(ptr noundef nonnull %21, i32 noundef %30)
  store ptr %34, ptr %20, align 8, !tbaa !18
  br label %38

35:                                               ; preds = %17, %22
  %36 = phi ptr [ %18, %22 ], [ %21, %17 ]
  %37 = load ptr, ptr @free_nodes, align 8, !tbaa !4
  store ptr %37, ptr %0, align 8, !tbaa !8
  store ptr %0, ptr @free_nodes, align 8, !tbaa !4
  br label %40

38:                                               ; preds = %13, %28, %8
  %39 = tail call fastcc ptr @rebalance(ptr noundef nonnull %0)
  br label %40

40:                                               ; preds = %2, %38, %35
  %41 = phi ptr [ %39, %38 ], [ %36, %35 ], [ null, %2 ]
  ret ptr %41
}

; Function Attrs: nofree nosync nounwind memory(read, inaccessiblemem: none) uwtable
define internal fastcc i32 @sum_range(ptr noundef readonly %0, i32 noundef %1, i32 noundef %2) unnamed_addr #1 {
  %4 = icmp eq ptr %0, null
  br i1 %4, label %31, label %5

5:                                                ; preds = %3, %21
  %6 = phi ptr [ %27, %21 ], [ %0, %3 ]
  %7 = phi i32 [ %29, %21 ], [ 0, %3 ]
  br label %8

8:                                                ; preds = %5, %15
  %9 = phi ptr [ %6, %5 ], [ %17, %15 ]
  %10 = getelementptr inbounds i8, ptr %9, i64 16
  %11 = load i32, ptr %10, align 8, !tbaa !17
  %12 = icmp ult i32 %11, %1
  br i1 %12, label %13, label %19

13:                                               ; preds = %8
  %14 = getelementptr inbounds i8, ptr %9, i64 8
  br label %15

15:                                               ; preds = %19, %13
  %16 = phi ptr [ %14, %13 ], [ %9, %19 ]
  %17 = load ptr, ptr %16, align 8, !tbaa !4
  %18 = icmp eq ptr %17, null
  br i1 %18, label %31, label %8

19:                                               ; preds = %8
  %20 = icmp ugt i32 %11, %2
  br i1 %20, label %15, label %21

21:                                               ; preds = %19
  %22 = getelementptr inbounds i8, ptr %9, i64 20
  %23 = load i32, ptr %22, align 4, !tbaa !19
  %24 = load ptr, ptr %9, align 8, !tbaa !8
  %25 = tail call fastcc i32 @sum_range(ptr noundef %24, i32 noundef %1, i32 noundef %2)
  %26 = getelementptr inbounds i8, ptr %9, i64 8
  %27 = load ptr, ptr %26, align 8, !tbaa !18
  %28 = add i32 %23, %7
  %29 = add i32 %28, %25
  %30 = icmp eq ptr %27, null
  br i1 %30, label %31, label %5

31:                                               ; preds = %21, %15, %3
  %32 = phi i32 [ 0, %3 ], [ %7, %15 ], [ %29, %21 ]
  ret i32 %32
}

; Function Attrs: mustprogress nofree norecurse nosync nounwind willreturn memory(readwrite, inaccessiblemem: none) uwtable
define internal fastcc ptr @rebalance(ptr noundef %0) unnamed_addr #2 {
  %2 = load ptr, ptr %0, align 8, !tbaa !8
  %3 = icmp eq ptr %2, null
  br i1 %3, label %7, label %4

4:                                                ; preds = %1
  %5 = getelementptr inbounds i8, ptr %2, i64 24
  %6 = load i32, ptr %5, align 8, !tbaa !13
  br label %7

7:                                                ; preds = %1, %4
  %8 = phi i32 [ %6, %4 ], [ 0, %1 ]
  %9 = getelementptr inbounds i8, ptr %0, i64 8
  %10 = load ptr, ptr %9, align 8, !tbaa !18
  %11 = icmp eq ptr %10, null
  br i1 %11, label %15, label %12

12:                                               ; preds = %7
  %13 = getelementptr inbounds i8, ptr %10, i64 24
  %14 = load i32, ptr %13, align 8, !tbaa !13
  br label %15

15:                                               ; preds = %7, %12
  %16 = phi i32 [ %14, %12 ], [ 0, %7 ]
  %17 = sub nsw i32 %8, %16
  %18 = icmp sgt i32 %17, 1
  br i1 %18, label %19, label %91

19:                                               ; preds = %15
  %20 = load ptr, ptr %2, align 8, !tbaa !8
  %21 = icmp eq ptr %20, null
  br i1 %21, label %25, label %22

22:                                               ; preds = %19
  %23 = getelementptr inbounds i8, ptr %20, i64 24
  %24 = load i32, ptr %23, align 8, !tbaa !13
  br label %25

25:                                               ; preds = %19, %22
  %26 = phi i32 [ %24, %22 ], [ 0, %19 ]
  %27 = getelementptr inbounds i8, ptr %2, i64 8
  %28 = load ptr, ptr %27, align 8, !tbaa !18
  %29 = icmp eq ptr %28, null
  br i1 %29, label %33, label %30

30:                                               ; preds = %25
  %31 = getelementptr inbounds i8, ptr %28, i64 24
  %32 = load i32, ptr %31, align 8, !tbaa !13
  br label %33

33:                                               ; preds = %25, %30
  %34 = phi i32 [ %32, %30 ], [ 0, %25 ]
  %35 = icmp slt i32 %26, %34
  br i1 %35, label %36, label %63

36:                                               ; preds = %33
  %37 = load ptr, ptr %28, align 8, !tbaa !8
  store ptr %37, ptr %27, align 8, !tbaa !18
  br i1 %21, label %41, label %38

38:                                               ; preds = %36
  %39 = getelementptr inbounds i8, ptr %20, i64 24
  %40 = load i32, ptr %39, align 8, !tbaa !13
  br label %41

41:                                               ; preds = %38, %36
  %42 = phi i32 [ %40, %38 ], [ 0, %36 ]
  %43 = icmp eq ptr %37, null
  br i1 %43, label %47, label %44

44:                                               ; preds = %41
  %45 = getelementptr inbounds i8, ptr %37, i64 24
  %46 = load i32, ptr %45, align 8, !tbaa !13
  br label %47

47:                                               ; preds = %44, %41
  %48 = phi i32 [ %46, %44 ], [ 0, %41 ]
  %49 = tail call i32 @llvm.smax.i32(i32 %42, i32 %48)
  %50 = add nsw i32 %49, 1
  %51 = getelementptr inbounds i8, ptr %2, i64 24
  store i32 %50, ptr %51, align 8, !tbaa !13
  store ptr %2, ptr %28, align 8, !tbaa !8
  %52 = getelementptr inbounds i8, ptr %28, i64 8
  %53 = load ptr, ptr %52, align 8, !tbaa !18
  %54 = icmp eq ptr %53, null
  br i1 %54, label %58, label %55

55:                                               ; preds = %47
  %56 = getelementptr inbounds i8, ptr %53, i64 24
  %57 = load i32, ptr %56, align 8, !tbaa !13
  br label %58

58:                                               ; preds = %47, %55
  %59 = phi i32 [ %57, %55 ], [ 0, %47 ]
  %60 = tail call i32 @llvm.smax.i32(i32 %50, i32 %59)
  %61 = add nsw i32 %60, 1
  %62 = getelementptr inbounds i8, ptr %28, i64 24
  store i32 %61, ptr %62, align 8, !tbaa !13
  br label %63

63:                                               ; preds = %58, %33
  %64 = phi ptr [ %53, %58 ], [ %28, %33 ]
  %65 = phi ptr [ %28, %58 ], [ %2, %33 ]
  %66 = getelementptr inbounds i8, ptr %65, i64 8
  store ptr %64, ptr %0, align 8, !tbaa !8
  %67 = icmp eq ptr %64, null
  br i1 %67, label %71, label %68

68:                                               ; preds = %63
  %69 = getelementptr inbounds i8, ptr %64, i64 24
  %70 = load i32, ptr %69, align 8, !tbaa !13
  br label %71

71:                                               ; preds = %68, %63
  %72 = phi i32 [ %70, %68 ], [ 0, %63 ]
  %73 = load ptr, ptr %9, align 8, !tbaa !18
  %74 = icmp eq ptr %73, null
  br i1 %74, label %78, label %75

75:                                               ; preds = %71
  %76 = getelementptr inbounds i8, ptr %73, i64 24
  %77 = load i32, ptr %76, align 8, !tbaa !13
  br label %78

78:                                               ; preds = %75, %71
  %79 = phi i32 [ %77, %75 ], [ 0, %71 ]
  %80 = tail call i32 @llvm.smax.i32(i32 %72, i32 %79)
  %81 = add nsw i32 %80, 1
  %82 = getelementptr inbounds i8, ptr %0, i64 24
  store i32 %81, ptr %82, align 8, !tbaa !13
  store ptr %0, ptr %66, align 8, !tbaa !18
  %83 = load ptr, ptr %65, align 8, !tbaa !8
  %84 = icmp eq ptr %83, null
  br i1 %84, label %88, label %85

85:                                               ; preds = %78
  %86 = getelementptr inbounds i8, ptr %83, i64 24
  %87 = load i32, ptr %86, align 8, !tbaa !13
  br label %88

88:                                               ; preds = %78, %85
  %89 = phi i32 [ %87, %85 ], [ 0, %78 ]
  %90 = tail call i32 @llvm.smax.i32(i32 %89, i32 %81)
  br label %178

91:                                               ; preds = %15
  %92 = icmp slt i32 %17, -1
  br i1 %92, label %93, label %166

93:                                               ; preds = %91
  %94 = getelementptr inbounds i8, ptr %10, i64 8
  %95 = load ptr, ptr %94, align 8, !tbaa !18
  %96 = icmp eq ptr %95, null
  br i1 %96, label %100, label %97

97:                                               ; preds = %93
  %98 = getelementptr inbounds i8, ptr %95, i64 24
  %99 = load i32, ptr %98, align 8, !tbaa !13
  br label %100

100:                                              ; preds = %93, %97
  %101 = phi i32 [ %99, %97 ], [ 0, %93 ]
  %102 = load ptr, ptr %10, align 8, !tbaa !8
  %103 = icmp eq ptr %102, null
  br i1 %103, label %107, label %104

104:                                              ; preds = %100
  %105 = getelementptr inbounds i8, ptr %102, i64 24
  %106 = load i32, ptr %105, align 8, !tbaa !13
  br label %107

107:                                              ; preds = %100, %104
  %108 = phi i32 [ %106, %104 ], [ 0, %100 ]
  %109 = icmp slt i32 %101, %108
  br i1 %109, label %110, label %138

110:                                              ; preds = %107
  %111 = getelementptr inbounds i8, ptr %102, i64 8
  %112 = load ptr, ptr %111, align 8, !tbaa !18
  store ptr %112, ptr %10, align 8, !tbaa !8
  %113 = icmp eq ptr %112, null
  br i1 %113, label %117, label %114

114:                                              ; preds = %110
  %115 = getelementptr inbounds i8, ptr %112, i64 24
  %116 = load i32, ptr %115, align 8, !tbaa !13
  br label %117

117:                                              ; preds = %114, %110
  %118 = phi i32 [ %116, %114 ], [ 0, %110 ]
  br i1 %96, label %122, label %119

119:                                              ; preds = %117
  %120 = getelementptr inbounds i8, ptr %95, i64 24
  %121 = load i32, ptr %120, align 8, !tbaa !13
  br label %122

122:                                              ; preds = %119, %117
  %123 = phi i32 [ %121, %119 ], [ 0, %117 ]
  %124 = tail call i32 @llvm.smax.i32(i32 %118, i32 %123)
  %125 = add nsw i32 %124, 1
  %126 = getelementptr inbounds i8, ptr %10, i64 24
  store i32 %125, ptr %126, align 8, !tbaa !13
  store ptr %10, ptr %111, align 8, !tbaa !18
  %127 = load ptr, ptr %102, align 8, !tbaa !8
  %128 = icmp eq ptr %127, null
  br i1 %128, label %132, label %129

129:                                              ; preds = %122
  %130 = getelementptr inbounds i8, ptr %127, i64 24
  %131 = load i32, ptr %130, align 8, !tbaa !13
  br label %132

132:                                              ; preds = %122, %129
  %133 = phi i32 [ %131, %129 ], [ 0, %122 ]
  %134 = tail call i32 @llvm.smax.i32(i32 %133, i32 %125)
  %135 = add nsw i32 %134, 1
  %136 = getelementptr inbounds i8, ptr %102, i64 24
  store i32 %135, ptr %136, align 8, !tbaa !13
  %137 = load ptr, ptr %0, align 8, !tbaa !8
  br label %138

138:                                              ; preds = %132, %107
  %139 = phi ptr [ %137, %132 ], [ %2, %107 ]
  %140 = phi ptr [ %127, %132 ], [ %102, %107 ]
  %141 = phi ptr [ %102, %132 ], [ %10, %107 ]
  store ptr %140, ptr %9, align 8, !tbaa !18
  %142 = icmp eq ptr %139, null
  br i1 %142, label %146, label %143

143:                                              ; preds = %138
  %144 = getelementptr inbounds i8, ptr %139, i64 24
  %145 = load i32, ptr %144, align 8, !tbaa !13
  br label %146

146:                                              ; preds = %143, %138
  %147 = phi i32 [ %145, %143 ], [ 0, %138 ]
  %148 = icmp eq ptr %140, null
  br i1 %148, label %152, label %149

149:                                              ; preds = %146
  %150 = getelementptr inbounds i8, ptr %140, i64 24
  %151 = load i32, ptr %150, align 8, !tbaa !13
  br label %152

152:                                              ; preds = %149, %146
  %153 = phi i32 [ %151, %149 ], [ 0, %146 ]
  %154 = tail call i32 @llvm.smax.i32(i32 %147, i32 %153)
  %155 = add nsw i32 %154, 1
  %156 = getelementptr inbounds i8, ptr %0, i64 24
  store i32 %155, ptr %156, align 8, !tbaa !13
  store ptr %0, ptr %141, align 8, !tbaa !8
  %157 = getelementptr inbounds i8, ptr %141, i64 8
  %158 = load ptr, ptr %157, align 8, !tbaa !18
  %159 = icmp eq ptr %158, null
  br i1 %159, label %163, label %160

160:                                              ; preds = %152
  %161 = getelementptr inbounds i8, ptr %158, i64 24
  %162 = load i32, ptr %161, align 8, !tbaa !13
  br label %163

163:                                              ; preds = %152, %160
  %164 = phi i32 [ %162, %160 ], [ 0, %152 ]
  %165 = tail call i32 @llvm.smax.i32(i32 %155, i32 %164)
  br label %178

166:                                              ; preds = %91
  br i1 %3, label %170, label %167

167:                                              ; preds = %166
  %168 = getelementptr inbounds i8, ptr %2, i64 24
  %169 = load i32, ptr %168, align 8, !tbaa !13
  br label %170

170:                                              ; preds = %167, %166
  %171 = phi i32 [ %169, %167 ], [ 0, %166 ]
  br i1 %11, label %175, label %172

172:                                              ; preds = %170
  %173 = getelementptr inbounds i8, ptr %10, i64 24
  %174 = load i32, ptr %173, align 8, !tbaa !13
  br label %175

175:                                              ; preds = %170, %172
  %176 = phi i32 [ %174, %172 ], [ 0, %170 ]
  %177 = tail call i32 @llvm.smax.i32(i32 %171, i32 %176)
  br label %178

178:                                              ; preds = %175, %163, %88
  %179 = phi i32 [ %177, %175 ], [ %165, %163 ], [ %90, %88 ]
  %180 = phi ptr [ %0, %175 ], [ %141, %163 ], [ %65, %88 ]
  %181 = add nsw i32 %179, 1
  %182 = getelementptr inbounds i8, ptr %180, i64 24
  store i32 %181, ptr %182, align 8, !tbaa !13
  ret ptr %180
}

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.smax.i32(i32, i32) #3

; Function Attrs: nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #4

attributes #0 = { nofree nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind memory(read, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #2 = { mustprogress nofree norecurse nosync nounwind willreturn memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #3 = { nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #4 = { nocallback nofree nounwind willreturn memory(argmem: write) }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"any pointer", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = !{!9, !5, i64 0}
!9 = !{!"Node", !5, i64 0, !5, i64 8, !10, i64 16, !10, i64 20, !10, i64 24}
!10 = !{!"int", !6, i64 0}
!11 = distinct !{!11, !12}
!12 = !{!"llvm.loop.mustprogress"}
!13 = !{!9, !10, i64 24}
!14 = distinct !{!14, !12}
!15 = distinct !{!15, !12}
!16 = !{!10, !10, i64 0}
!17 = !{!9, !10, i64 16}
!18 = !{!9, !5, i64 8}
!19 = !{!9, !10, i64 20}
!20 = distinct !{!20, !12}
