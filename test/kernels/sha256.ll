; Generated from bench/kernels/sha256.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@message = internal unnamed_addr global [16448 x i8] zeroinitializer, align 16
@constants = internal unnamed_addr constant [64 x i32] [i32 1116352408, i32 1899447441, i32 -1245643825, i32 -373957723, i32 961987163, i32 1508970993, i32 -1841331548, i32 -1424204075, i32 -670586216, i32 310598401, i32 607225278, i32 1426881987, i32 1925078388, i32 -2132889090, i32 -1680079193, i32 -1046744716, i32 -459576895, i32 -272742522, i32 264347078, i32 604807628, i32 770255983, i32 1249150122, i32 1555081692, i32 1996064986, i32 -1740746414, i32 -1473132947, i32 -1341970488, i32 -1084653625, i32 -958395405, i32 -710438585, i32 113926993, i32 338241895, i32 666307205, i32 773529912, i32 1294757372, i32 1396182291, i32 1695183700, i32 1986661051, i32 -2117940946, i32 -1838011259, i32 -1564481375, i32 -1474664885, i32 -1035236496, i32 -949202525, i32 -778901479, i32 -694614492, i32 -200395387, i32 275423344, i32 430227734, i32 506948616, i32 659060556, i32 883997877, i32 958139571, i32 1322822218, i32 1537002063, i32 1747873779, i32 1955562222, i32 2024104815, i32 -2067236844, i32 -1933114872, i32 -1866530822, i32 -1538233109, i32 -1090935817, i32 -965641998], align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = alloca [64 x i32], align 16
  br label %10

3:                                                ; preds = %10
  store i8 -128, ptr getelementptr inbounds (i8, ptr @message, i64 16384), align 16, !tbaa !4
  store i8 0, ptr getelementptr inbounds (i8, ptr @message, i64 16444), align 4, !tbaa !4
  store i8 2, ptr getelementptr inbounds (i8, ptr @message, i64 16445), align 1, !tbaa !4
  store i8 0, ptr getelementptr inbounds (i8, ptr @message, i64 16446), align 2, !tbaa !4
  store i8 0, ptr getelementptr inbounds (i8, ptr @message, i64 16447), align 1, !tbaa !4
  %4 = icmp eq i32 %0, 0
  br i1 %4, label %5, label %33

5:                                                ; preds = %3
  %6 = load i8, ptr @message, align 16, !tbaa !4
  %7 = load i8, ptr getelementptr inbounds (i8, ptr @message, i64 1), align 1, !tbaa !4
  %8 = load i8, ptr getelementptr inbounds (i8, ptr @message, i64 2), align 2, !tbaa !4
  %9 = load i8, ptr getelementptr inbounds (i8, ptr @message, i64 3), align 1, !tbaa !4
  br label %35

10:                                               ; preds = %10, %1
  %11 = phi i64 [ 0, %1 ], [ %31, %10 ]
  %12 = icmp ult i64 %11, 16384
  %13 = trunc nuw nsw i64 %11 to i32
  %14 = lshr i32 %13, 8
  %15 = trunc i64 %11 to i32
  %16 = mul nuw nsw i32 %15, 7
  %17 = add nuw nsw i32 %16, %14
  %18 = trunc i32 %17 to i8
  %19 = select i1 %12, i8 %18, i8 0
  %20 = getelementptr inbounds [16448 x i8], ptr @message, i64 0, i64 %11
  store i8 %19, ptr %20, align 2, !tbaa !4
  %21 = or disjoint i64 %11, 1
  %22 = icmp ult i64 %11, 16384
  %23 = trunc i64 %11 to i32
  %24 = lshr i32 %23, 8
  %25 = trunc i64 %21 to i32
  %26 = mul nuw nsw i32 %25, 7
  %27 = add nuw nsw i32 %26, %24
  %28 = trunc i32 %27 to i8
  %29 = select i1 %22, i8 %28, i8 0
  %30 = getelementptr inbounds [16448 x i8], ptr @message, i64 0, i64 %21
  store i8 %29, ptr %30, align 1, !tbaa !4
  %31 = add nuw nsw i64 %11, 2
  %32 = icmp eq i64 %31, 16448
  br i1 %32, label %3, label %10, !llvm.loop !7

33:                                               ; preds = %3, %50
  %34 = phi i32 [ %51, %50 ], [ 0, %3 ]
  br label %53

35:                                               ; preds = %50, %5
  %36 = phi i8 [ %9, %5 ], [ %62, %50 ]
  %37 = phi i8 [ %8, %5 ], [ %61, %50 ]
  %38 = phi i8 [ %7, %5 ], [ %59, %50 ]
  %39 = phi i8 [ %6, %5 ], [ %57, %50 ]
  %40 = zext i8 %39 to i32
  %41 = shl nuw i32 %40, 24
  %42 = zext i8 %38 to i32
  %43 = shl nuw nsw i32 %42, 16
  %44 = or disjoint i32 %43, %41
  %45 = zext i8 %37 to i32
  %46 = shl nuw nsw i32 %45, 8
  %47 = or disjoint i32 %44, %46
  %48 = zext i8 %36 to i32
  %49 = or disjoint i32 %47, %48
  ret i32 %49

50:                                               ; preds = %55
  %51 = add nuw i32 %34, 1
  %52 = icmp eq i32 %51, %0
  br i1 %52, label %35, label %33, !llvm.loop !9

53:                                               ; preds = %33, %55
  %54 = phi i32 [ 0, %33 ], [ %112, %55 ]
  br label %114

55:                                               ; preds = %221
  %56 = lshr i32 %222, 24
  %57 = trunc nuw i32 %56 to i8
  store i8 %57, ptr @message, align 16, !tbaa !4
  %58 = lshr i32 %222, 16
  %59 = trunc i32 %58 to i8
  store i8 %59, ptr getelementptr inbounds (i8, ptr @message, i64 1), align 1, !tbaa !4
  %60 = lshr i32 %222, 8
  %61 = trunc i32 %60 to i8
  store i8 %61, ptr getelementptr inbounds (i8, ptr @message, i64 2), align 2, !tbaa !4
  %62 = trunc i32 %222 to i8
  store i8 %62, ptr getelementptr inbounds (i8, ptr @message, i64 3), align 1, !tbaa !4
  %63 = lshr i32 %223, 24
  %64 = trunc nuw i32 %63 to i8
  store i8 %64, ptr getelementptr inbounds (i8, ptr @message, i64 4), align 4, !tbaa !4
  %65 = lshr i32 %223, 16
  %66 = trunc i32 %65 to i8
  store i8 %66, ptr getelementptr inbounds (i8, ptr @message, i64 5), align 1, !tbaa !4
  %67 = lshr i32 %223, 8
  %68 = trunc i32 %67 to i8
  store i8 %68, ptr getelementptr inbounds (i8, ptr @message, i64 6), align 2, !tbaa !4
  %69 = trunc i32 %223 to i8
  store i8 %69, ptr getelementptr inbounds (i8, ptr @message, i64 7), align 1, !tbaa !4
  %70 = lshr i32 %224, 24
  %71 = trunc nuw i32 %70 to i8
  store i8 %71, ptr getelementptr inbounds (i8, ptr @message, i64 8), align 8, !tbaa !4
  %72 = lshr i32 %224, 16
  %73 = trunc i32 %72 to i8
  store i8 %73, ptr getelementptr inbounds (i8, ptr @message, i64 9), align 1, !tbaa !4
  %74 = lshr i32 %224, 8
  %75 = trunc i32 %74 to i8
  store i8 %75, ptr getelementptr inbounds (i8, ptr @message, i64 10), align 2, !tbaa !4
  %76 = trunc i32 %224 to i8
  store i8 %76, ptr getelementptr inbounds (i8, ptr @message, i64 11), align 1, !tbaa !4
  %77 = lshr i32 %225, 24
  %78 = trunc nuw i32 %77 to i8
  store i8 %78, ptr getelementptr inbounds (i8, ptr @message, i64 12), align 4, !tbaa !4
  %79 = lshr i32 %225, 16
  %80 = trunc i32 %79 to i8
  store i8 %80, ptr getelementptr inbounds (i8, ptr @message, i64 13), align 1, !tbaa !4
  %81 = lshr i32 %225, 8
  %82 = trunc i32 %81 to i8
  store i8 %82, ptr getelementptr inbounds (i8, ptr @message, i64 14), align 2, !tbaa !4
  %83 = trunc i32 %225 to i8
  store i8 %83, ptr getelementptr inbounds (i8, ptr @message, i64 15), align 1, !tbaa !4
  %84 = lshr i32 %226, 24
  %85 = trunc nuw i32 %84 to i8
  store i8 %85, ptr getelementptr inbounds (i8, ptr @message, i64 16), align 16, !tbaa !4
  %86 = lshr i32 %226, 16
  %87 = trunc i32 %86 to i8
  store i8 %87, ptr getelementptr inbounds (i8, ptr @message, i64 17), align 1, !tbaa !4
  %88 = lshr i32 %226, 8
  %89 = trunc i32 %88 to i8
  store i8 %89, ptr getelementptr inbounds (i8, ptr @message, i64 18), align 2, !tbaa !4
  %90 = trunc i32 %226 to i8
  store i8 %90, ptr getelementptr inbounds (i8, ptr @message, i64 19), align 1, !tbaa !4
  %91 = lshr i32 %227, 24
  %92 = trunc nuw i32 %91 to i8
  store i8 %92, ptr getelementptr inbounds (i8, ptr @message, i64 20), align 4, !tbaa !4
  %93 = lshr i32 %227, 16
  %94 = trunc i32 %93 to i8
  store i8 %94, ptr getelementptr inbounds (i8, ptr @message, i64 21), align 1, !tbaa !4
  %95 = lshr i32 %227, 8
  %96 = trunc i32 %95 to i8
  store i8 %96, ptr getelementptr inbounds (i8, ptr @message, i64 22), align 2, !tbaa !4
  %97 = trunc i32 %227 to i8
  store i8 %97, ptr getelementptr inbounds (i8, ptr @message, i64 23), align 1, !tbaa !4
  %98 = lshr i32 %228, 24
  %99 = trunc nuw i32 %98 to i8
  store i8 %99, ptr getelementptr inbounds (i8, ptr @message, i64 24), align 8, !tbaa !4
  %100 = lshr i32 %228, 16
  %101 = trunc i32 %100 to i8
  store i8 %101, ptr getelementptr inbounds (i8, ptr @message, i64 25), align 1, !tbaa !4
  %102 = lshr i32 %228, 8
  %103 = trunc i32 %102 to i8
  store i8 %103, ptr getelementptr inbounds (i8, ptr @message, i64 26), align 2, !tbaa !4
  %104 = trunc i32 %228 to i8
  store i8 %104, ptr getelementptr inbounds (i8, ptr @message, i64 27), align 1, !tbaa !4
  %105 = lshr i32 %229, 24
  %106 = trunc nuw i32 %105 to i8
  store i8 %106, ptr getelementptr inbounds (i8, ptr @message, i64 28), align 4, !tbaa !4
  %107 = lshr i32 %229, 16
  %108 = trunc i32 %107 to i8
  store i8 %108, ptr getelementptr inbounds (i8, ptr @message, i64 29), align 1, !tbaa !4
  %109 = lshr i32 %229, 8
  %110 = trunc i32 %109 to i8
  store i8 %110, ptr getelementptr inbounds (i8, ptr @message, i64 30), align 2, !tbaa !4
  %111 = trunc i32 %229 to i8
  store i8 %111, ptr getelementptr inbounds (i8, ptr @message, i64 31), align 1, !tbaa !4
  %112 = add nuw nsw i32 %54, 1
  %113 = icmp eq i32 %112, 36
  br i1 %113, label %50, label %53, !llvm.loop !10

114:                                              ; preds = %53, %221
  %115 = phi i64 [ 0, %53 ], [ %230, %221 ]
  %116 = phi i32 [ 1779033703, %53 ], [ %222, %221 ]
  %117 = phi i32 [ -1150833019, %53 ], [ %223, %221 ]
  %118 = phi i32 [ 1013904242, %53 ], [ %224, %221 ]
  %119 = phi i32 [ -1521486534, %53 ], [ %225, %221 ]
  %120 = phi i32 [ 1359893119, %53 ], [ %226, %221 ]
  %121 = phi i32 [ -1694144372, %53 ], [ %227, %221 ]
  %122 = phi i32 [ 528734635, %53 ], [ %228, %221 ]
  %123 = phi i32 [ 1541459225, %53 ], [ %229, %221 ]
  %124 = shl nuw nsw i64 %115, 6
  %125 = getelementptr inbounds i8, ptr @message, i64 %124
  call void @llvm.lifetime.start.p0(i64 256, ptr nonnull %2) #3
  br label %126

126:                                              ; preds = %126, %114
  %127 = phi i64 [ 0, %114 ], [ %148, %126 ]
  %128 = shl nuw nsw i64 %127, 2
  %129 = getelementptr inbounds i8, ptr %125, i64 %128
  %130 = load i8, ptr %129, align 4, !tbaa !4
  %131 = zext i8 %130 to i32
  %132 = shl nuw i32 %131, 24
  %133 = getelementptr inbounds i8, ptr %129, i64 1
  %134 = load i8, ptr %133, align 1, !tbaa !4
  %135 = zext i8 %134 to i32
  %136 = shl nuw nsw i32 %135, 16
  %137 = or disjoint i32 %136, %132
  %138 = getelementptr inbounds i8, ptr %129, i64 2
  %139 = load i8, ptr %138, align 2, !tbaa !4
  %140 = zext i8 %139 to i32
  %141 = shl nuw nsw i32 %140, 8
  %142 = or disjoint i32 %137, %141
  %143 = getelementptr inbounds i8, ptr %129, i64 3
  %144 = load i8, ptr %143, align 1, !tbaa !4
  %145 = zext i8 %144 to i32
  %146 = or disjoint i32 %142, %145
  %147 = getelementptr inbounds [64 x i32], ptr %2, i64 0, i64 %127
  store i32 %146, ptr %147, align 4, !tbaa !11
  %148 = add nuw nsw i64 %127, 1
  %149 = icmp eq i64 %148, 16
  br i1 %149, label %150, label %126, !llvm.loop !13

150:                                              ; preds = %126
  %151 = load i32, ptr %2, align 16, !tbaa !11
  br label %152

152:                                              ; preds = %152, %150
  %153 = phi i32 [ %151, %150 ], [ %157, %152 ]
  %154 = phi i64 [ 16, %150 ], [ %178, %152 ]
  %155 = add nsw i64 %154, -15
  %156 = getelementptr inbounds [64 x i32], ptr %2, i64 0, i64 %155
  %157 = load i32, ptr %156, align 4, !tbaa !11
  %158 = add nsw i64 %154, -2
  %159 = getelementptr inbounds [64 x i32], ptr %2, i64 0, i64 %158
  %160 = load i32, ptr %159, align 4, !tbaa !11
  %161 = tail call i32 @llvm.fshl.i32(i32 %157, i32 %157, i32 25)
  %162 = tail call i32 @llvm.fshl.i32(i32 %157, i32 %157, i32 14)
  %163 = xor i32 %161, %162
  %164 = lshr i32 %157, 3
  %165 = xor i32 %163, %164
  %166 = add nsw i64 %154, -7
  %167 = getelementptr inbounds [64 x i32], ptr %2, i64 0, i64 %166
  %168 = load i32, ptr %167, align 4, !tbaa !11
  %169 = tail call i32 @llvm.fshl.i32(i32 %160, i32 %160, i32 15)
  %170 = tail call i32 @llvm.fshl.i32(i32 %160, i32 %160, i32 13)
  %171 = xor i32 %169, %170
  %172 = lshr i32 %160, 10
  %173 = xor i32 %171, %172
  %174 = add i32 %168, %153
  %175 = add i32 %174, %165
  %176 = add i32 %175, %173
  %177 = getelementptr inbounds [64 x i32], ptr %2, i64 0, i64 %154
  store i32 %176, ptr %177, align 4, !tbaa !11
  %178 = add nuw nsw i64 %154, 1
  %179 = icmp eq i64 %178, 64
  br i1 %179, label %180, label %152, !llvm.loop !14

180:                                              ; preds = %152, %180
  %181 = phi i64 [ %219, %180 ], [ 0, %152 ]
  %182 = phi i32 [ %218, %180 ], [ %116, %152 ]
  %183 = phi i32 [ %182, %180 ], [ %117, %152 ]
  %184 = phi i32 [ %185, %180 ], [ %123, %152 ]
  %185 = phi i32 [ %186, %180 ], [ %122, %152 ]
  %186 = phi i32 [ %187, %180 ], [ %121, %152 ]
  %187 = phi i32 [ %217, %180 ], [ %120, %152 ]
  %188 = phi i32 [ %189, %180 ], [ %119, %152 ]
  %189 = phi i32 [ %183, %180 ], [ %118, %152 ]
  %190 = and i32 %187, %186
  %191 = xor i32 %187, -1
  %192 = and i32 %185, %191
  %193 = or i32 %192, %190
  %194 = xor i32 %189, %183
  %195 = and i32 %194, %182
  %196 = and i32 %189, %183
  %197 = xor i32 %195, %196
  %198 = tail call i32 @llvm.fshl.i32(i32 %187, i32 %187, i32 26)
  %199 = tail call i32 @llvm.fshl.i32(i32 %187, i32 %187, i32 21)
  %200 = xor i32 %198, %199
  %201 = tail call i32 @llvm.fshl.i32(i32 %187, i32 %187, i32 7)
  %202 = xor i32 %200, %201
  %203 = getelementptr inbounds [64 x i32], ptr @constants, i64 0, i64 %181
  %204 = load i32, ptr %203, align 4, !tbaa !11
  %205 = getelementptr inbounds [64 x i32], ptr %2, i64 0, i64 %181
  %206 = load i32, ptr %205, align 4, !tbaa !11
  %207 = add i32 %193, %184
  %208 = add i32 %207, %202
  %209 = add i32 %208, %204
  %210 = add i32 %209, %206
  %211 = tail call i32 @llvm.fshl.i32(i32 %182, i32 %182, i32 30)
  %212 = tail call i32 @llvm.fshl.i32(i32 %182, i32 %182, i32 19)
  %213 = xor i32 %211, %212
  %214 = tail call i32 @llvm.fshl.i32(i32 %182, i32 %182, i32 10)
  %215 = xor i32 %213, %214
  %216 = add i32 %197, %215
  %217 = add i32 %210, %188
  %218 = add i32 %216, %210
  %219 = add nuw nsw i64 %181, 1
  %220 = icmp eq i64 %219, 64
  br i1 %220, label %221, label %180, !llvm.loop !15

221:                                              ; preds = %180
  %222 = add i32 %218, %116
  %223 = add i32 %182, %117
  %224 = add i32 %183, %118
  %225 = add i32 %189, %119
  %226 = add i32 %217, %120
  %227 = add i32 %187, %121
  %228 = add i32 %186, %122
  %229 = add i32 %185, %123
  call void @llvm.lifetime.end.p0(i64 256, ptr nonnull %2) #3
  %230 = add nuw nsw i64 %115, 1
  %231 = icmp eq i64 %230, 257
  br i1 %231, label %55, label %114, !llvm.loop !16
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.fshl.i32(i32, i32, i32) #2

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: none, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #2 = { nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #3 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"omnipotent char", !6, i64 0}
!6 = !{!"Simple C/C++ TBAA"}
!7 = distinct !{!7, !8}
!8 = !{!"llvm.loop.mustprogress"}
!9 = distinct !{!9, !8}
!10 = distinct !{!10, !8}
!11 = !{!12, !12, i64 0}
!12 = !{!"int", !5, i64 0}
!13 = distinct !{!13, !8}
!14 = distinct !{!14, !8}
!15 = distinct !{!15, !8}
!16 = distinct !{!16, !8}
