; Generated from bench/kernels/compress.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@output = internal unnamed_addr global [131072 x i8] zeroinitializer, align 16
@input = internal unnamed_addr global [131072 x i8] zeroinitializer, align 16
@packed = internal global [262144 x i8] zeroinitializer, align 16
@heads = internal unnamed_addr global [8192 x i32] zeroinitializer, align 16
@previous = internal unnamed_addr global [131072 x i32] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = icmp eq i32 %0, 0
  br i1 %2, label %675, label %3

3:                                                ; preds = %1, %672
  %4 = phi i32 [ %673, %672 ], [ 0, %1 ]
  %5 = phi i32 [ %669, %672 ], [ 1, %1 ]
  br label %6

6:                                                ; preds = %3, %24
  %7 = phi i32 [ %26, %24 ], [ 0, %3 ]
  %8 = phi i32 [ %10, %24 ], [ %5, %3 ]
  %9 = mul i32 %8, 1664525
  %10 = add i32 %9, 1013904223
  %11 = icmp eq i32 %7, 131071
  br i1 %11, label %12, label %13

12:                                               ; preds = %6
  store i8 32, ptr getelementptr inbounds (i8, ptr @input, i64 131071), align 1, !tbaa !4
  br label %46

13:                                               ; preds = %6
  %14 = lshr i32 %10, 13
  %15 = and i32 %14, 511
  %16 = lshr i32 %10, 23
  %17 = mul nuw nsw i32 %15, %16
  %18 = lshr i32 %17, 9
  %19 = mul i32 %18, -1640531535
  %20 = add i32 %19, 12345
  %21 = lshr i32 %20, 29
  %22 = add nuw nsw i32 %21, 2
  %23 = zext nneg i32 %7 to i64
  br label %29

24:                                               ; preds = %29
  %25 = trunc nuw i64 %40 to i32
  %26 = add nuw nsw i32 %25, 1
  %27 = and i64 %40, 4294967295
  %28 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %27
  store i8 32, ptr %28, align 1, !tbaa !4
  br i1 %44, label %6, label %46, !llvm.loop !7

29:                                               ; preds = %29, %13
  %30 = phi i64 [ %23, %13 ], [ %40, %29 ]
  %31 = phi i32 [ %22, %13 ], [ %42, %29 ]
  %32 = phi i32 [ %20, %13 ], [ %34, %29 ]
  %33 = mul i32 %32, 69069
  %34 = add i32 %33, 1
  %35 = lshr i32 %34, 16
  %36 = trunc nuw i32 %35 to i16
  %37 = urem i16 %36, 26
  %38 = trunc nuw nsw i16 %37 to i8
  %39 = add nuw nsw i8 %38, 97
  %40 = add nuw nsw i64 %30, 1
  %41 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %30
  store i8 %39, ptr %41, align 1, !tbaa !4
  %42 = add nsw i32 %31, -1
  %43 = icmp ne i32 %42, 0
  %44 = icmp ult i64 %30, 131070
  %45 = and i1 %44, %43
  br i1 %45, label %29, label %24, !llvm.loop !9

46:                                               ; preds = %24, %12
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(32768) @heads, i8 -1, i64 32768, i1 false), !tbaa !10
  br label %103

47:                                               ; preds = %446
  %48 = mul i32 %5, 31
  %49 = add i32 %447, 7
  %50 = icmp ugt i32 %49, 7
  br i1 %50, label %51, label %452

51:                                               ; preds = %47
  %52 = add i32 %447, -1
  %53 = lshr i32 %52, 3
  %54 = add nuw nsw i32 %53, 1
  %55 = and i32 %54, 7
  %56 = icmp eq i32 %55, 0
  br i1 %56, label %68, label %57

57:                                               ; preds = %51, %57
  %58 = phi i32 [ %65, %57 ], [ %49, %51 ]
  %59 = phi i64 [ %64, %57 ], [ %448, %51 ]
  %60 = phi ptr [ %63, %57 ], [ %449, %51 ]
  %61 = phi i32 [ %66, %57 ], [ 0, %51 ]
  %62 = trunc i64 %59 to i8
  %63 = getelementptr inbounds i8, ptr %60, i64 1
  store i8 %62, ptr %60, align 1, !tbaa !4
  %64 = lshr i64 %59, 8
  %65 = add i32 %58, -8
  %66 = add i32 %61, 1
  %67 = icmp eq i32 %66, %55
  br i1 %67, label %68, label %57, !llvm.loop !12

68:                                               ; preds = %57, %51
  %69 = phi i32 [ %49, %51 ], [ %65, %57 ]
  %70 = phi i64 [ %448, %51 ], [ %64, %57 ]
  %71 = phi ptr [ %449, %51 ], [ %63, %57 ]
  %72 = phi ptr [ poison, %51 ], [ %63, %57 ]
  %73 = icmp ult i32 %52, 56
  br i1 %73, label %452, label %74

74:                                               ; preds = %68, %74
  %75 = phi i32 [ %101, %74 ], [ %69, %68 ]
  %76 = phi i64 [ 0, %74 ], [ %70, %68 ]
  %77 = phi ptr [ %100, %74 ], [ %71, %68 ]
  %78 = trunc i64 %76 to i8
  %79 = getelementptr inbounds i8, ptr %77, i64 1
  store i8 %78, ptr %77, align 1, !tbaa !4
  %80 = lshr i64 %76, 8
  %81 = trunc i64 %80 to i8
  %82 = getelementptr inbounds i8, ptr %77, i64 2
  store i8 %81, ptr %79, align 1, !tbaa !4
  %83 = lshr i64 %76, 16
  %84 = trunc i64 %83 to i8
  %85 = getelementptr inbounds i8, ptr %77, i64 3
  store i8 %84, ptr %82, align 1, !tbaa !4
  %86 = lshr i64 %76, 24
  %87 = trunc i64 %86 to i8
  %88 = getelementptr inbounds i8, ptr %77, i64 4
  store i8 %87, ptr %85, align 1, !tbaa !4
  %89 = lshr i64 %76, 32
  %90 = trunc i64 %89 to i8
  %91 = getelementptr inbounds i8, ptr %77, i64 5
  store i8 %90, ptr %88, align 1, !tbaa !4
  %92 = lshr i64 %76, 40
  %93 = trunc i64 %92 to i8
  %94 = getelementptr inbounds i8, ptr %77, i64 6
  store i8 %93, ptr %91, align 1, !tbaa !4
  %95 = lshr i64 %76, 48
  %96 = trunc i64 %95 to i8
  %97 = getelementptr inbounds i8, ptr %77, i64 7
  store i8 %96, ptr %94, align 1, !tbaa !4
  %98 = lshr i64 %76, 56
  %99 = trunc nuw i64 %98 to i8
  %100 = getelementptr inbounds i8, ptr %77, i64 8
  store i8 %99, ptr %97, align 1, !tbaa !4
  %101 = add i32 %75, -64
  %102 = icmp ugt i32 %101, 7
  br i1 %102, label %74, label %452, !llvm.loop !14

103:                                              ; preds = %446, %46
  %104 = phi i32 [ %450, %446 ], [ 0, %46 ]
  %105 = phi ptr [ %449, %446 ], [ @packed, %46 ]
  %106 = phi i64 [ %448, %446 ], [ 0, %46 ]
  %107 = phi i32 [ %447, %446 ], [ 0, %46 ]
  %108 = sub i32 131072, %104
  %109 = tail call i32 @llvm.umin.i32(i32 %108, i32 130)
  %110 = icmp sgt i32 %104, 131069
  br i1 %110, label %111, label %117

111:                                              ; preds = %103
  %112 = zext nneg i32 %104 to i64
  %113 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %112
  %114 = load i8, ptr %113, align 1, !tbaa !4
  %115 = add nuw nsw i32 %104, 1
  %116 = zext i8 %114 to i64
  br label %183

117:                                              ; preds = %103
  %118 = sext i32 %104 to i64
  %119 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %118
  %120 = load i8, ptr %119, align 1, !tbaa !4
  %121 = zext i8 %120 to i64
  %122 = shl nuw nsw i64 %121, 16
  %123 = add nsw i32 %104, 1
  %124 = sext i32 %123 to i64
  %125 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %124
  %126 = load i8, ptr %125, align 1, !tbaa !4
  %127 = zext i8 %126 to i64
  %128 = shl nuw nsw i64 %127, 8
  %129 = or disjoint i64 %128, %122
  %130 = add nsw i32 %104, 2
  %131 = sext i32 %130 to i64
  %132 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %131
  %133 = load i8, ptr %132, align 1, !tbaa !4
  %134 = zext i8 %133 to i64
  %135 = or disjoint i64 %129, %134
  %136 = mul nuw nsw i64 %135, 2654435761
  %137 = lshr i64 %136, 19
  %138 = and i64 %137, 8191
  %139 = getelementptr inbounds [8192 x i32], ptr @heads, i64 0, i64 %138
  %140 = load i32, ptr %139, align 4, !tbaa !10
  %141 = getelementptr inbounds [131072 x i32], ptr @previous, i64 0, i64 %118
  store i32 %140, ptr %141, align 4, !tbaa !10
  store i32 %104, ptr %139, align 4, !tbaa !10
  %142 = icmp sgt i32 %140, -1
  br i1 %142, label %143, label %183

143:                                              ; preds = %117
  %144 = zext nneg i32 %109 to i64
  br label %145

145:                                              ; preds = %172, %143
  %146 = phi i32 [ 0, %143 ], [ %179, %172 ]
  %147 = phi i32 [ %140, %143 ], [ %178, %172 ]
  %148 = phi i32 [ 0, %143 ], [ %176, %172 ]
  %149 = phi i32 [ 0, %143 ], [ %175, %172 ]
  %150 = sub nsw i32 %104, %147
  %151 = icmp slt i32 %150, 16384
  br i1 %151, label %152, label %154

152:                                              ; preds = %145
  %153 = zext nneg i32 %147 to i64
  br label %158

154:                                              ; preds = %172, %145
  %155 = phi i32 [ %149, %145 ], [ %175, %172 ]
  %156 = phi i32 [ %148, %145 ], [ %176, %172 ]
  %157 = icmp slt i32 %155, 3
  br i1 %157, label %183, label %250

158:                                              ; preds = %167, %152
  %159 = phi i64 [ 0, %152 ], [ %168, %167 ]
  %160 = add nuw nsw i64 %159, %153
  %161 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %160
  %162 = load i8, ptr %161, align 1, !tbaa !4
  %163 = add nsw i64 %159, %118
  %164 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %163
  %165 = load i8, ptr %164, align 1, !tbaa !4
  %166 = icmp eq i8 %162, %165
  br i1 %166, label %167, label %170

167:                                              ; preds = %158
  %168 = add nuw nsw i64 %159, 1
  %169 = icmp eq i64 %168, %144
  br i1 %169, label %172, label %158, !llvm.loop !15

170:                                              ; preds = %158
  %171 = trunc nuw nsw i64 %159 to i32
  br label %172

172:                                              ; preds = %167, %170
  %173 = phi i32 [ %171, %170 ], [ %109, %167 ]
  %174 = icmp ugt i32 %173, %149
  %175 = tail call i32 @llvm.smax.i32(i32 %173, i32 %149)
  %176 = select i1 %174, i32 %150, i32 %148
  %177 = getelementptr inbounds [131072 x i32], ptr @previous, i64 0, i64 %153
  %178 = load i32, ptr %177, align 4, !tbaa !10
  %179 = add nuw nsw i32 %146, 1
  %180 = icmp ult i32 %146, 11
  %181 = icmp sgt i32 %178, -1
  %182 = select i1 %180, i1 %181, i1 false
  br i1 %182, label %145, label %154, !llvm.loop !16

183:                                              ; preds = %111, %154, %117
  %184 = phi i64 [ %116, %111 ], [ %121, %154 ], [ %121, %117 ]
  %185 = phi i32 [ %115, %111 ], [ %123, %154 ], [ %123, %117 ]
  %186 = shl nuw nsw i64 %184, 1
  %187 = zext nneg i32 %107 to i64
  %188 = shl i64 %186, %187
  %189 = or i64 %188, %106
  %190 = add i32 %107, 9
  %191 = icmp ugt i32 %190, 7
  br i1 %191, label %192, label %246

192:                                              ; preds = %183
  %193 = add i32 %107, 1
  %194 = lshr i32 %193, 3
  %195 = add nuw nsw i32 %194, 1
  %196 = and i32 %195, 7
  %197 = icmp eq i32 %196, 0
  br i1 %197, label %209, label %198

198:                                              ; preds = %192, %198
  %199 = phi i32 [ %206, %198 ], [ %190, %192 ]
  %200 = phi i64 [ %205, %198 ], [ %189, %192 ]
  %201 = phi ptr [ %204, %198 ], [ %105, %192 ]
  %202 = phi i32 [ %207, %198 ], [ 0, %192 ]
  %203 = trunc i64 %200 to i8
  %204 = getelementptr inbounds i8, ptr %201, i64 1
  store i8 %203, ptr %201, align 1, !tbaa !4
  %205 = lshr i64 %200, 8
  %206 = add i32 %199, -8
  %207 = add i32 %202, 1
  %208 = icmp eq i32 %207, %196
  br i1 %208, label %209, label %198, !llvm.loop !17

209:                                              ; preds = %198, %192
  %210 = phi i32 [ %190, %192 ], [ %206, %198 ]
  %211 = phi i64 [ %189, %192 ], [ %205, %198 ]
  %212 = phi ptr [ %105, %192 ], [ %204, %198 ]
  %213 = phi ptr [ poison, %192 ], [ %204, %198 ]
  %214 = phi i64 [ poison, %192 ], [ %205, %198 ]
  %215 = phi i32 [ poison, %192 ], [ %206, %198 ]
  %216 = icmp ult i32 %193, 56
  br i1 %216, label %246, label %217

217:                                              ; preds = %209, %217
  %218 = phi i32 [ %244, %217 ], [ %210, %209 ]
  %219 = phi i64 [ 0, %217 ], [ %211, %209 ]
  %220 = phi ptr [ %243, %217 ], [ %212, %209 ]
  %221 = trunc i64 %219 to i8
  %222 = getelementptr inbounds i8, ptr %220, i64 1
  store i8 %221, ptr %220, align 1, !tbaa !4
  %223 = lshr i64 %219, 8
  %224 = trunc i64 %223 to i8
  %225 = getelementptr inbounds i8, ptr %220, i64 2
  store i8 %224, ptr %222, align 1, !tbaa !4
  %226 = lshr i64 %219, 16
  %227 = trunc i64 %226 to i8
  %228 = getelementptr inbounds i8, ptr %220, i64 3
  store i8 %227, ptr %225, align 1, !tbaa !4
  %229 = lshr i64 %219, 24
  %230 = trunc i64 %229 to i8
  %231 = getelementptr inbounds i8, ptr %220, i64 4
  store i8 %230, ptr %228, align 1, !tbaa !4
  %232 = lshr i64 %219, 32
  %233 = trunc i64 %232 to i8
  %234 = getelementptr inbounds i8, ptr %220, i64 5
  store i8 %233, ptr %231, align 1, !tbaa !4
  %235 = lshr i64 %219, 40
  %236 = trunc i64 %235 to i8
  %237 = getelementptr inbounds i8, ptr %220, i64 6
  store i8 %236, ptr %234, align 1, !tbaa !4
  %238 = lshr i64 %219, 48
  %239 = trunc i64 %238 to i8
  %240 = getelementptr inbounds i8, ptr %220, i64 7
  store i8 %239, ptr %237, align 1, !tbaa !4
  %241 = lshr i64 %219, 56
  %242 = trunc nuw i64 %241 to i8
  %243 = getelementptr inbounds i8, ptr %220, i64 8
  store i8 %242, ptr %240, align 1, !tbaa !4
  %244 = add i32 %218, -64
  %245 = icmp ugt i32 %244, 7
  br i1 %245, label %217, label %246, !llvm.loop !14

246:                                              ; preds = %209, %217, %183
  %247 = phi i32 [ %190, %183 ], [ %215, %209 ], [ %244, %217 ]
  %248 = phi i64 [ %189, %183 ], [ %214, %209 ], [ 0, %217 ]
  %249 = phi ptr [ %105, %183 ], [ %213, %209 ], [ %243, %217 ]
  br label %446, !llvm.loop !18

250:                                              ; preds = %154
  %251 = shl i32 %156, 1
  %252 = or disjoint i32 %251, 1
  %253 = zext i32 %252 to i64
  %254 = zext nneg i32 %107 to i64
  %255 = shl i64 %253, %254
  %256 = or i64 %255, %106
  %257 = add i32 %107, 15
  %258 = icmp ugt i32 %257, 7
  br i1 %258, label %259, label %313

259:                                              ; preds = %250
  %260 = add i32 %107, 7
  %261 = lshr i32 %260, 3
  %262 = add nuw nsw i32 %261, 1
  %263 = and i32 %262, 7
  %264 = icmp eq i32 %263, 0
  br i1 %264, label %276, label %265

265:                                              ; preds = %259, %265
  %266 = phi i32 [ %273, %265 ], [ %257, %259 ]
  %267 = phi i64 [ %272, %265 ], [ %256, %259 ]
  %268 = phi ptr [ %271, %265 ], [ %105, %259 ]
  %269 = phi i32 [ %274, %265 ], [ 0, %259 ]
  %270 = trunc i64 %267 to i8
  %271 = getelementptr inbounds i8, ptr %268, i64 1
  store i8 %270, ptr %268, align 1, !tbaa !4
  %272 = lshr i64 %267, 8
  %273 = add i32 %266, -8
  %274 = add i32 %269, 1
  %275 = icmp eq i32 %274, %263
  br i1 %275, label %276, label %265, !llvm.loop !19

276:                                              ; preds = %265, %259
  %277 = phi i32 [ %257, %259 ], [ %273, %265 ]
  %278 = phi i64 [ %256, %259 ], [ %272, %265 ]
  %279 = phi ptr [ %105, %259 ], [ %271, %265 ]
  %280 = phi ptr [ poison, %259 ], [ %271, %265 ]
  %281 = phi i64 [ poison, %259 ], [ %272, %265 ]
  %282 = phi i32 [ poison, %259 ], [ %273, %265 ]
  %283 = icmp ult i32 %260, 56
  br i1 %283, label %313, label %284

284:                                              ; preds = %276, %284
  %285 = phi i32 [ %311, %284 ], [ %277, %276 ]
  %286 = phi i64 [ 0, %284 ], [ %278, %276 ]
  %287 = phi ptr [ %310, %284 ], [ %279, %276 ]
  %288 = trunc i64 %286 to i8
  %289 = getelementptr inbounds i8, ptr %287, i64 1
  store i8 %288, ptr %287, align 1, !tbaa !4
  %290 = lshr i64 %286, 8
  %291 = trunc i64 %290 to i8
  %292 = getelementptr inbounds i8, ptr %287, i64 2
  store i8 %291, ptr %289, align 1, !tbaa !4
  %293 = lshr i64 %286, 16
  %294 = trunc i64 %293 to i8
  %295 = getelementptr inbounds i8, ptr %287, i64 3
  store i8 %294, ptr %292, align 1, !tbaa !4
  %296 = lshr i64 %286, 24
  %297 = trunc i64 %296 to i8
  %298 = getelementptr inbounds i8, ptr %287, i64 4
  store i8 %297, ptr %295, align 1, !tbaa !4
  %299 = lshr i64 %286, 32
  %300 = trunc i64 %299 to i8
  %301 = getelementptr inbounds i8, ptr %287, i64 5
  store i8 %300, ptr %298, align 1, !tbaa !4
  %302 = lshr i64 %286, 40
  %303 = trunc i64 %302 to i8
  %304 = getelementptr inbounds i8, ptr %287, i64 6
  store i8 %303, ptr %301, align 1, !tbaa !4
  %305 = lshr i64 %286, 48
  %306 = trunc i64 %305 to i8
  %307 = getelementptr inbounds i8, ptr %287, i64 7
  store i8 %306, ptr %304, align 1, !tbaa !4
  %308 = lshr i64 %286, 56
  %309 = trunc nuw i64 %308 to i8
  %310 = getelementptr inbounds i8, ptr %287, i64 8
  store i8 %309, ptr %307, align 1, !tbaa !4
  %311 = add i32 %285, -64
  %312 = icmp ugt i32 %311, 7
  br i1 %312, label %284, label %313, !llvm.loop !14

313:                                              ; preds = %276, %284, %250
  %314 = phi i32 [ %257, %250 ], [ %282, %276 ], [ %311, %284 ]
  %315 = phi i64 [ %256, %250 ], [ %281, %276 ], [ 0, %284 ]
  %316 = phi ptr [ %105, %250 ], [ %280, %276 ], [ %310, %284 ]
  %317 = add nsw i32 %155, -2
  %318 = tail call range(i32 0, 33) i32 @llvm.ctlz.i32(i32 %317, i1 true)
  %319 = xor i32 %318, 31
  %320 = shl nuw nsw i32 1, %319
  %321 = zext nneg i32 %320 to i64
  %322 = zext nneg i32 %314 to i64
  %323 = shl nuw nsw i64 %321, %322
  %324 = or i64 %323, %315
  %325 = sub nsw i32 %314, %318
  %326 = add nsw i32 %325, 32
  %327 = icmp ugt i32 %326, 7
  br i1 %327, label %328, label %337

328:                                              ; preds = %313, %328
  %329 = phi i32 [ %335, %328 ], [ %326, %313 ]
  %330 = phi i64 [ %334, %328 ], [ %324, %313 ]
  %331 = phi ptr [ %333, %328 ], [ %316, %313 ]
  %332 = trunc i64 %330 to i8
  %333 = getelementptr inbounds i8, ptr %331, i64 1
  store i8 %332, ptr %331, align 1, !tbaa !4
  %334 = lshr i64 %330, 8
  %335 = add i32 %329, -8
  %336 = icmp ugt i32 %335, 7
  br i1 %336, label %328, label %337, !llvm.loop !14

337:                                              ; preds = %328, %313
  %338 = phi ptr [ %316, %313 ], [ %333, %328 ]
  %339 = phi i64 [ %324, %313 ], [ %334, %328 ]
  %340 = phi i32 [ %326, %313 ], [ %335, %328 ]
  %341 = sub nsw i32 %317, %320
  %342 = zext i32 %341 to i64
  %343 = zext nneg i32 %340 to i64
  %344 = shl nuw nsw i64 %342, %343
  %345 = or i64 %344, %339
  %346 = add nuw nsw i32 %340, %319
  %347 = icmp ugt i32 %346, 7
  br i1 %347, label %348, label %403

348:                                              ; preds = %337
  %349 = or disjoint i32 %340, -8
  %350 = add nsw i32 %349, %319
  %351 = lshr i32 %350, 3
  %352 = add nuw nsw i32 %351, 1
  %353 = and i32 %352, 7
  %354 = icmp eq i32 %353, 0
  br i1 %354, label %366, label %355

355:                                              ; preds = %348, %355
  %356 = phi i32 [ %363, %355 ], [ %346, %348 ]
  %357 = phi i64 [ %362, %355 ], [ %345, %348 ]
  %358 = phi ptr [ %361, %355 ], [ %338, %348 ]
  %359 = phi i32 [ %364, %355 ], [ 0, %348 ]
  %360 = trunc i64 %357 to i8
  %361 = getelementptr inbounds i8, ptr %358, i64 1
  store i8 %360, ptr %358, align 1, !tbaa !4
  %362 = lshr i64 %357, 8
  %363 = add i32 %356, -8
  %364 = add i32 %359, 1
  %365 = icmp eq i32 %364, %353
  br i1 %365, label %366, label %355, !llvm.loop !20

366:                                              ; preds = %355, %348
  %367 = phi i32 [ %346, %348 ], [ %363, %355 ]
  %368 = phi i64 [ %345, %348 ], [ %362, %355 ]
  %369 = phi ptr [ %338, %348 ], [ %361, %355 ]
  %370 = phi ptr [ poison, %348 ], [ %361, %355 ]
  %371 = phi i64 [ poison, %348 ], [ %362, %355 ]
  %372 = phi i32 [ poison, %348 ], [ %363, %355 ]
  %373 = icmp ult i32 %350, 56
  br i1 %373, label %403, label %374

374:                                              ; preds = %366, %374
  %375 = phi i32 [ %401, %374 ], [ %367, %366 ]
  %376 = phi i64 [ 0, %374 ], [ %368, %366 ]
  %377 = phi ptr [ %400, %374 ], [ %369, %366 ]
  %378 = trunc i64 %376 to i8
  %379 = getelementptr inbounds i8, ptr %377, i64 1
  store i8 %378, ptr %377, align 1, !tbaa !4
  %380 = lshr i64 %376, 8
  %381 = trunc i64 %380 to i8
  %382 = getelementptr inbounds i8, ptr %377, i64 2
  store i8 %381, ptr %379, align 1, !tbaa !4
  %383 = lshr i64 %376, 16
  %384 = trunc i64 %383 to i8
  %385 = getelementptr inbounds i8, ptr %377, i64 3
  store i8 %384, ptr %382, align 1, !tbaa !4
  %386 = lshr i64 %376, 24
  %387 = trunc i64 %386 to i8
  %388 = getelementptr inbounds i8, ptr %377, i64 4
  store i8 %387, ptr %385, align 1, !tbaa !4
  %389 = lshr i64 %376, 32
  %390 = trunc i64 %389 to i8
  %391 = getelementptr inbounds i8, ptr %377, i64 5
  store i8 %390, ptr %388, align 1, !tbaa !4
  %392 = lshr i64 %376, 40
  %393 = trunc i64 %392 to i8
  %394 = getelementptr inbounds i8, ptr %377, i64 6
  store i8 %393, ptr %391, align 1, !tbaa !4
  %395 = lshr i64 %376, 48
  %396 = trunc i64 %395 to i8
  %397 = getelementptr inbounds i8, ptr %377, i64 7
  store i8 %396, ptr %394, align 1, !tbaa !4
  %398 = lshr i64 %376, 56
  %399 = trunc nuw i64 %398 to i8
  %400 = getelementptr inbounds i8, ptr %377, i64 8
  store i8 %399, ptr %397, align 1, !tbaa !4
  %401 = add i32 %375, -64
  %402 = icmp ugt i32 %401, 7
  br i1 %402, label %374, label %403, !llvm.loop !14

403:                                              ; preds = %366, %374, %337
  %404 = phi i32 [ %346, %337 ], [ %372, %366 ], [ %401, %374 ]
  %405 = phi i64 [ %345, %337 ], [ %371, %366 ], [ 0, %374 ]
  %406 = phi ptr [ %338, %337 ], [ %370, %366 ], [ %400, %374 ]
  br label %407

407:                                              ; preds = %440, %403
  %408 = phi i64 [ %124, %403 ], [ %442, %440 ]
  %409 = phi i32 [ %155, %403 ], [ %411, %440 ]
  %410 = phi i32 [ %104, %403 ], [ %441, %440 ]
  %411 = add nsw i32 %409, -1
  %412 = icmp sgt i32 %410, 131068
  br i1 %412, label %413, label %415

413:                                              ; preds = %407
  %414 = trunc nsw i64 %408 to i32
  br label %440

415:                                              ; preds = %407
  %416 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %408
  %417 = load i8, ptr %416, align 1, !tbaa !4
  %418 = zext i8 %417 to i64
  %419 = shl nuw nsw i64 %418, 16
  %420 = add nsw i32 %410, 2
  %421 = sext i32 %420 to i64
  %422 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %421
  %423 = load i8, ptr %422, align 1, !tbaa !4
  %424 = zext i8 %423 to i64
  %425 = shl nuw nsw i64 %424, 8
  %426 = or disjoint i64 %425, %419
  %427 = add nsw i32 %410, 3
  %428 = sext i32 %427 to i64
  %429 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %428
  %430 = load i8, ptr %429, align 1, !tbaa !4
  %431 = zext i8 %430 to i64
  %432 = or disjoint i64 %426, %431
  %433 = mul nuw nsw i64 %432, 2654435761
  %434 = lshr i64 %433, 19
  %435 = and i64 %434, 8191
  %436 = getelementptr inbounds [8192 x i32], ptr @heads, i64 0, i64 %435
  %437 = load i32, ptr %436, align 4, !tbaa !10
  %438 = getelementptr inbounds [131072 x i32], ptr @previous, i64 0, i64 %408
  store i32 %437, ptr %438, align 4, !tbaa !10
  %439 = trunc nsw i64 %408 to i32
  store i32 %439, ptr %436, align 4, !tbaa !10
  br label %440

440:                                              ; preds = %415, %413
  %441 = phi i32 [ %414, %413 ], [ %439, %415 ]
  %442 = add nsw i64 %408, 1
  %443 = icmp sgt i32 %409, 2
  br i1 %443, label %407, label %444, !llvm.loop !21

444:                                              ; preds = %440
  %445 = trunc nsw i64 %442 to i32
  br label %446

446:                                              ; preds = %444, %246
  %447 = phi i32 [ %247, %246 ], [ %404, %444 ]
  %448 = phi i64 [ %248, %246 ], [ %405, %444 ]
  %449 = phi ptr [ %249, %246 ], [ %406, %444 ]
  %450 = phi i32 [ %185, %246 ], [ %445, %444 ]
  %451 = icmp slt i32 %450, 131072
  br i1 %451, label %103, label %47

452:                                              ; preds = %68, %74, %47
  %453 = phi ptr [ %449, %47 ], [ %72, %68 ], [ %100, %74 ]
  %454 = ptrtoint ptr %453 to i64
  %455 = add i32 %48, sub (i32 0, i32 ptrtoint (ptr @packed to i32))
  br label %456

456:                                              ; preds = %499, %452
  %457 = phi i32 [ 0, %452 ], [ %503, %499 ]
  %458 = phi ptr [ @packed, %452 ], [ %502, %499 ]
  %459 = phi i64 [ 0, %452 ], [ %501, %499 ]
  %460 = phi i32 [ 0, %452 ], [ %500, %499 ]
  %461 = icmp eq i32 %460, 0
  br i1 %461, label %467, label %462

462:                                              ; preds = %456
  %463 = lshr i64 %459, 1
  %464 = add i32 %460, -1
  %465 = and i64 %459, 1
  %466 = icmp eq i64 %465, 0
  br i1 %466, label %475, label %508

467:                                              ; preds = %456
  %468 = getelementptr inbounds i8, ptr %458, i64 1
  %469 = load i8, ptr %458, align 1, !tbaa !4
  %470 = zext i8 %469 to i64
  %471 = or i64 %459, %470
  %472 = lshr i64 %471, 1
  %473 = and i64 %471, 1
  %474 = icmp eq i64 %473, 0
  br i1 %474, label %477, label %510

475:                                              ; preds = %462
  %476 = icmp ult i32 %460, 9
  br i1 %476, label %477, label %489

477:                                              ; preds = %475, %467
  %478 = phi ptr [ %458, %475 ], [ %468, %467 ]
  %479 = phi i32 [ %460, %475 ], [ 8, %467 ]
  %480 = phi i64 [ %463, %475 ], [ %472, %467 ]
  %481 = phi i32 [ %464, %475 ], [ 7, %467 ]
  %482 = getelementptr inbounds i8, ptr %478, i64 1
  %483 = load i8, ptr %478, align 1, !tbaa !4
  %484 = zext i8 %483 to i64
  %485 = zext nneg i32 %481 to i64
  %486 = shl nuw nsw i64 %484, %485
  %487 = or i64 %486, %480
  %488 = add nuw nsw i32 %479, 7
  br label %489, !llvm.loop !22

489:                                              ; preds = %477, %475
  %490 = phi ptr [ %482, %477 ], [ %458, %475 ]
  %491 = phi i64 [ %487, %477 ], [ %463, %475 ]
  %492 = phi i32 [ %488, %477 ], [ %464, %475 ]
  %493 = trunc i64 %491 to i8
  %494 = lshr i64 %491, 8
  %495 = add i32 %492, -8
  %496 = add nuw nsw i32 %457, 1
  %497 = zext nneg i32 %457 to i64
  %498 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %497
  store i8 %493, ptr %498, align 1, !tbaa !4
  br label %499

499:                                              ; preds = %610, %615, %576, %489
  %500 = phi i32 [ %495, %489 ], [ %587, %576 ], [ %587, %615 ], [ %587, %610 ]
  %501 = phi i64 [ %494, %489 ], [ %586, %576 ], [ %586, %615 ], [ %586, %610 ]
  %502 = phi ptr [ %490, %489 ], [ %577, %576 ], [ %577, %615 ], [ %577, %610 ]
  %503 = phi i32 [ %496, %489 ], [ %457, %576 ], [ %611, %610 ], [ %646, %615 ]
  %504 = icmp ult i32 %503, 131072
  br i1 %504, label %456, label %505, !llvm.loop !23

505:                                              ; preds = %499
  %506 = trunc i64 %454 to i32
  %507 = add i32 %455, %506
  br label %648

508:                                              ; preds = %462
  %509 = icmp ult i32 %460, 15
  br i1 %509, label %510, label %534

510:                                              ; preds = %508, %467
  %511 = phi ptr [ %458, %508 ], [ %468, %467 ]
  %512 = phi i64 [ %463, %508 ], [ %472, %467 ]
  %513 = phi i32 [ %464, %508 ], [ 7, %467 ]
  %514 = zext nneg i32 %513 to i64
  %515 = getelementptr inbounds i8, ptr %511, i64 1
  %516 = load i8, ptr %511, align 1, !tbaa !4
  %517 = zext i8 %516 to i64
  %518 = shl nuw nsw i64 %517, %514
  %519 = or i64 %518, %512
  %520 = add nuw nsw i64 %514, 8
  %521 = icmp ult i32 %513, 6
  br i1 %521, label %522, label %529, !llvm.loop !22

522:                                              ; preds = %510
  %523 = getelementptr inbounds i8, ptr %511, i64 2
  %524 = load i8, ptr %515, align 1, !tbaa !4
  %525 = zext i8 %524 to i64
  %526 = shl nuw nsw i64 %525, %520
  %527 = or i64 %526, %519
  %528 = or disjoint i64 %514, 16
  br label %529

529:                                              ; preds = %522, %510
  %530 = phi ptr [ %515, %510 ], [ %523, %522 ]
  %531 = phi i64 [ %519, %510 ], [ %527, %522 ]
  %532 = phi i64 [ %520, %510 ], [ %528, %522 ]
  %533 = trunc nuw nsw i64 %532 to i32
  br label %534

534:                                              ; preds = %529, %508
  %535 = phi ptr [ %458, %508 ], [ %530, %529 ]
  %536 = phi i64 [ %463, %508 ], [ %531, %529 ]
  %537 = phi i32 [ %464, %508 ], [ %533, %529 ]
  %538 = lshr i64 %536, 14
  %539 = add i32 %537, -14
  br label %540

540:                                              ; preds = %551, %534
  %541 = phi ptr [ %535, %534 ], [ %552, %551 ]
  %542 = phi i64 [ %538, %534 ], [ %555, %551 ]
  %543 = phi i32 [ %539, %534 ], [ %556, %551 ]
  %544 = phi i32 [ 0, %534 ], [ %559, %551 ]
  %545 = icmp eq i32 %543, 0
  br i1 %545, label %546, label %551

546:                                              ; preds = %540
  %547 = getelementptr inbounds i8, ptr %541, i64 1
  %548 = load i8, ptr %541, align 1, !tbaa !4
  %549 = zext i8 %548 to i64
  %550 = or i64 %542, %549
  br label %551, !llvm.loop !22

551:                                              ; preds = %546, %540
  %552 = phi ptr [ %547, %546 ], [ %541, %540 ]
  %553 = phi i64 [ %550, %546 ], [ %542, %540 ]
  %554 = phi i32 [ 8, %546 ], [ %543, %540 ]
  %555 = lshr i64 %553, 1
  %556 = add i32 %554, -1
  %557 = and i64 %553, 1
  %558 = icmp eq i64 %557, 0
  %559 = add i32 %544, 1
  br i1 %558, label %540, label %560, !llvm.loop !24

560:                                              ; preds = %551
  %561 = trunc i64 %536 to i32
  %562 = and i32 %561, 16383
  %563 = icmp ult i32 %556, %544
  br i1 %563, label %564, label %576

564:                                              ; preds = %560, %564
  %565 = phi i64 [ %573, %564 ], [ %555, %560 ]
  %566 = phi ptr [ %568, %564 ], [ %552, %560 ]
  %567 = phi i32 [ %574, %564 ], [ %556, %560 ]
  %568 = getelementptr inbounds i8, ptr %566, i64 1
  %569 = load i8, ptr %566, align 1, !tbaa !4
  %570 = zext i8 %569 to i64
  %571 = zext nneg i32 %567 to i64
  %572 = shl i64 %570, %571
  %573 = or i64 %572, %565
  %574 = add i32 %567, 8
  %575 = icmp ult i32 %574, %544
  br i1 %575, label %564, label %576, !llvm.loop !22

576:                                              ; preds = %564, %560
  %577 = phi ptr [ %552, %560 ], [ %568, %564 ]
  %578 = phi i64 [ %555, %560 ], [ %573, %564 ]
  %579 = phi i32 [ %556, %560 ], [ %574, %564 ]
  %580 = shl nuw i32 1, %544
  %581 = trunc i64 %578 to i32
  %582 = shl nsw i32 -1, %544
  %583 = xor i32 %582, -1
  %584 = and i32 %581, %583
  %585 = zext nneg i32 %544 to i64
  %586 = lshr i64 %578, %585
  %587 = sub i32 %579, %544
  %588 = add nuw i32 %580, 2
  %589 = add i32 %588, %584
  %590 = icmp eq i32 %589, 0
  br i1 %590, label %499, label %591, !llvm.loop !23

591:                                              ; preds = %576
  %592 = add nuw i32 %584, 1
  %593 = add i32 %592, %580
  %594 = and i32 %589, 3
  %595 = icmp eq i32 %594, 0
  br i1 %595, label %610, label %596

596:                                              ; preds = %591, %596
  %597 = phi i32 [ %606, %596 ], [ %589, %591 ]
  %598 = phi i32 [ %607, %596 ], [ %457, %591 ]
  %599 = phi i32 [ %608, %596 ], [ 0, %591 ]
  %600 = sub i32 %598, %562
  %601 = zext i32 %600 to i64
  %602 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %601
  %603 = load i8, ptr %602, align 1, !tbaa !4
  %604 = zext i32 %598 to i64
  %605 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %604
  store i8 %603, ptr %605, align 1, !tbaa !4
  %606 = add i32 %597, -1
  %607 = add i32 %598, 1
  %608 = add i32 %599, 1
  %609 = icmp eq i32 %608, %594
  br i1 %609, label %610, label %596, !llvm.loop !25

610:                                              ; preds = %596, %591
  %611 = phi i32 [ poison, %591 ], [ %607, %596 ]
  %612 = phi i32 [ %589, %591 ], [ %606, %596 ]
  %613 = phi i32 [ %457, %591 ], [ %607, %596 ]
  %614 = icmp ult i32 %593, 3
  br i1 %614, label %499, label %615

615:                                              ; preds = %610, %615
  %616 = phi i32 [ %645, %615 ], [ %612, %610 ]
  %617 = phi i32 [ %646, %615 ], [ %613, %610 ]
  %618 = sub i32 %617, %562
  %619 = zext i32 %618 to i64
  %620 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %619
  %621 = load i8, ptr %620, align 1, !tbaa !4
  %622 = zext i32 %617 to i64
  %623 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %622
  store i8 %621, ptr %623, align 1, !tbaa !4
  %624 = add i32 %617, 1
  %625 = sub i32 %624, %562
  %626 = zext i32 %625 to i64
  %627 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %626
  %628 = load i8, ptr %627, align 1, !tbaa !4
  %629 = zext i32 %624 to i64
  %630 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %629
  store i8 %628, ptr %630, align 1, !tbaa !4
  %631 = add i32 %617, 2
  %632 = sub i32 %631, %562
  %633 = zext i32 %632 to i64
  %634 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %633
  %635 = load i8, ptr %634, align 1, !tbaa !4
  %636 = zext i32 %631 to i64
  %637 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %636
  store i8 %635, ptr %637, align 1, !tbaa !4
  %638 = add i32 %617, 3
  %639 = sub i32 %638, %562
  %640 = zext i32 %639 to i64
  %641 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %640
  %642 = load i8, ptr %641, align 1, !tbaa !4
  %643 = zext i32 %638 to i64
  %644 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %643
  store i8 %642, ptr %644, align 1, !tbaa !4
  %645 = add i32 %616, -4
  %646 = add i32 %617, 4
  %647 = icmp eq i32 %645, 0
  br i1 %647, label %499, label %615, !llvm.loop !26

648:                                              ; preds = %663, %505
  %649 = phi i64 [ 0, %505 ], [ %670, %663 ]
  %650 = phi i32 [ %507, %505 ], [ %669, %663 ]
  %651 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %649
  %652 = load i8, ptr %651, align 2, !tbaa !4
  %653 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %649
  %654 = load i8, ptr %653, align 2, !tbaa !4
  %655 = icmp eq i8 %652, %654
  br i1 %655, label %656, label %675

656:                                              ; preds = %648
  %657 = or disjoint i64 %649, 1
  %658 = getelementptr inbounds [131072 x i8], ptr @output, i64 0, i64 %657
  %659 = load i8, ptr %658, align 1, !tbaa !4
  %660 = getelementptr inbounds [131072 x i8], ptr @input, i64 0, i64 %657
  %661 = load i8, ptr %660, align 1, !tbaa !4
  %662 = icmp eq i8 %659, %661
  br i1 %662, label %663, label %675

663:                                              ; preds = %656
  %664 = tail call i32 @llvm.fshl.i32(i32 %650, i32 %650, i32 1)
  %665 = zext i8 %652 to i32
  %666 = xor i32 %664, %665
  %667 = zext i8 %659 to i32
  %668 = tail call i32 @llvm.fshl.i32(i32 %666, i32 %666, i32 1)
  %669 = xor i32 %668, %667
  %670 = add nuw nsw i64 %649, 2
  %671 = icmp eq i64 %670, 131072
  br i1 %671, label %672, label %648, !llvm.loop !27

672:                                              ; preds = %663
  %673 = add nuw i32 %4, 1
  %674 = icmp eq i32 %673, %0
  br i1 %674, label %675, label %3, !llvm.loop !28

675:                                              ; preds = %672, %648, %656, %1
  %676 = phi i32 [ 1, %1 ], [ 0, %656 ], [ 0, %648 ], [ %669, %672 ]
  ret i32 %676
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.ctlz.i32(i32, i1 immarg) #1

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.fshl.i32(i32, i32, i32) #2

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.umin.i32(i32, i32) #2

; Function Attrs: nocallback nofree nosync nounwind speculatable willreturn memory(none)
declare i32 @llvm.smax.i32(i32, i32) #2

; Function Attrs: nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #3

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #2 = { nocallback nofree nosync nounwind speculatable willreturn memory(none) }
attributes #3 = { nocallback nofree nounwind willreturn memory(argmem: write) }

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
!10 = !{!11, !11, i64 0}
!11 = !{!"int", !5, i64 0}
!12 = distinct !{!12, !13}
!13 = !{!"llvm.loop.unroll.disable"}
!14 = distinct !{!14, !8}
!15 = distinct !{!15, !8}
!16 = distinct !{!16, !8}
!17 = distinct !{!17, !13}
!18 = distinct !{!18, !8}
!19 = distinct !{!19, !13}
!20 = distinct !{!20, !13}
!21 = distinct !{!21, !8}
!22 = distinct !{!22, !8}
!23 = distinct !{!23, !8}
!24 = distinct !{!24, !8}
!25 = distinct !{!25, !13}
!26 = distinct !{!26, !8}
!27 = distinct !{!27, !8}
!28 = distinct !{!28, !8}
