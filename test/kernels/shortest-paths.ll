; Generated from bench/kernels/shortest-paths.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.Edge = type { i32, i16 }
%struct.Entry = type { i32, i32 }

@first_edge = internal unnamed_addr global [8193 x i32] zeroinitializer, align 16
@edges = internal unnamed_addr global [65536 x %struct.Edge] zeroinitializer, align 16
@distances = internal unnamed_addr global [8192 x i32] zeroinitializer, align 16
@heap = internal unnamed_addr global [65537 x %struct.Entry] zeroinitializer, align 16
@parents = internal unnamed_addr global [8192 x i32] zeroinitializer, align 16

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: write, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  br label %2

2:                                                ; preds = %23, %1
  %3 = phi i64 [ 0, %1 ], [ %26, %23 ]
  %4 = phi i32 [ 88172645, %1 ], [ %24, %23 ]
  %5 = phi i32 [ 0, %1 ], [ %25, %23 ]
  %6 = getelementptr inbounds [8193 x i32], ptr @first_edge, i64 0, i64 %3
  store i32 %5, ptr %6, align 4, !tbaa !4
  %7 = mul i32 %4, 1664525
  %8 = add i32 %7, 1013904223
  %9 = lshr i32 %8, 16
  %10 = and i32 %9, 7
  %11 = mul i32 %8, 1664525
  %12 = add i32 %11, 1013904223
  %13 = add i32 %5, 1
  %14 = zext i32 %5 to i64
  %15 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %14
  %16 = lshr i32 %12, 8
  %17 = and i32 %16, 8191
  %18 = lshr i32 %12, 22
  %19 = trunc nuw nsw i32 %18 to i16
  %20 = add nuw nsw i16 %19, 1
  store i32 %17, ptr %15, align 8, !tbaa !4
  %21 = getelementptr inbounds i8, ptr %15, i64 4
  store i16 %20, ptr %21, align 4, !tbaa !8
  %22 = icmp eq i32 %10, 0
  br i1 %22, label %23, label %28, !llvm.loop !10

23:                                               ; preds = %106, %93, %80, %67, %54, %41, %28, %2
  %24 = phi i32 [ %12, %2 ], [ %30, %28 ], [ %43, %41 ], [ %56, %54 ], [ %69, %67 ], [ %82, %80 ], [ %95, %93 ], [ %108, %106 ]
  %25 = phi i32 [ %13, %2 ], [ %31, %28 ], [ %44, %41 ], [ %57, %54 ], [ %70, %67 ], [ %83, %80 ], [ %96, %93 ], [ %109, %106 ]
  %26 = add nuw nsw i64 %3, 1
  %27 = icmp eq i64 %26, 8192
  br i1 %27, label %118, label %2, !llvm.loop !12

28:                                               ; preds = %2
  %29 = mul i32 %12, 1664525
  %30 = add i32 %29, 1013904223
  %31 = add i32 %5, 2
  %32 = zext i32 %13 to i64
  %33 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %32
  %34 = lshr i32 %30, 8
  %35 = and i32 %34, 8191
  %36 = lshr i32 %30, 22
  %37 = trunc nuw nsw i32 %36 to i16
  %38 = add nuw nsw i16 %37, 1
  store i32 %35, ptr %33, align 8, !tbaa !4
  %39 = getelementptr inbounds i8, ptr %33, i64 4
  store i16 %38, ptr %39, align 4, !tbaa !8
  %40 = icmp eq i32 %10, 1
  br i1 %40, label %23, label %41, !llvm.loop !10

41:                                               ; preds = %28
  %42 = mul i32 %30, 1664525
  %43 = add i32 %42, 1013904223
  %44 = add i32 %5, 3
  %45 = zext i32 %31 to i64
  %46 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %45
  %47 = lshr i32 %43, 8
  %48 = and i32 %47, 8191
  %49 = lshr i32 %43, 22
  %50 = trunc nuw nsw i32 %49 to i16
  %51 = add nuw nsw i16 %50, 1
  store i32 %48, ptr %46, align 8, !tbaa !4
  %52 = getelementptr inbounds i8, ptr %46, i64 4
  store i16 %51, ptr %52, align 4, !tbaa !8
  %53 = icmp eq i32 %10, 2
  br i1 %53, label %23, label %54, !llvm.loop !10

54:                                               ; preds = %41
  %55 = mul i32 %43, 1664525
  %56 = add i32 %55, 1013904223
  %57 = add i32 %5, 4
  %58 = zext i32 %44 to i64
  %59 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %58
  %60 = lshr i32 %56, 8
  %61 = and i32 %60, 8191
  %62 = lshr i32 %56, 22
  %63 = trunc nuw nsw i32 %62 to i16
  %64 = add nuw nsw i16 %63, 1
  store i32 %61, ptr %59, align 8, !tbaa !4
  %65 = getelementptr inbounds i8, ptr %59, i64 4
  store i16 %64, ptr %65, align 4, !tbaa !8
  %66 = icmp eq i32 %10, 3
  br i1 %66, label %23, label %67, !llvm.loop !10

67:                                               ; preds = %54
  %68 = mul i32 %56, 1664525
  %69 = add i32 %68, 1013904223
  %70 = add i32 %5, 5
  %71 = zext i32 %57 to i64
  %72 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %71
  %73 = lshr i32 %69, 8
  %74 = and i32 %73, 8191
  %75 = lshr i32 %69, 22
  %76 = trunc nuw nsw i32 %75 to i16
  %77 = add nuw nsw i16 %76, 1
  store i32 %74, ptr %72, align 8, !tbaa !4
  %78 = getelementptr inbounds i8, ptr %72, i64 4
  store i16 %77, ptr %78, align 4, !tbaa !8
  %79 = icmp eq i32 %10, 4
  br i1 %79, label %23, label %80, !llvm.loop !10

80:                                               ; preds = %67
  %81 = mul i32 %69, 1664525
  %82 = add i32 %81, 1013904223
  %83 = add i32 %5, 6
  %84 = zext i32 %70 to i64
  %85 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %84
  %86 = lshr i32 %82, 8
  %87 = and i32 %86, 8191
  %88 = lshr i32 %82, 22
  %89 = trunc nuw nsw i32 %88 to i16
  %90 = add nuw nsw i16 %89, 1
  store i32 %87, ptr %85, align 8, !tbaa !4
  %91 = getelementptr inbounds i8, ptr %85, i64 4
  store i16 %90, ptr %91, align 4, !tbaa !8
  %92 = icmp eq i32 %10, 5
  br i1 %92, label %23, label %93, !llvm.loop !10

93:                                               ; preds = %80
  %94 = mul i32 %82, 1664525
  %95 = add i32 %94, 1013904223
  %96 = add i32 %5, 7
  %97 = zext i32 %83 to i64
  %98 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %97
  %99 = lshr i32 %95, 8
  %100 = and i32 %99, 8191
  %101 = lshr i32 %95, 22
  %102 = trunc nuw nsw i32 %101 to i16
  %103 = add nuw nsw i16 %102, 1
  store i32 %100, ptr %98, align 8, !tbaa !4
  %104 = getelementptr inbounds i8, ptr %98, i64 4
  store i16 %103, ptr %104, align 4, !tbaa !8
  %105 = icmp eq i32 %10, 6
  br i1 %105, label %23, label %106, !llvm.loop !10

106:                                              ; preds = %93
  %107 = mul i32 %95, 1664525
  %108 = add i32 %107, 1013904223
  %109 = add i32 %5, 8
  %110 = zext i32 %96 to i64
  %111 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %110
  %112 = lshr i32 %108, 8
  %113 = and i32 %112, 8191
  %114 = lshr i32 %108, 22
  %115 = trunc nuw nsw i32 %114 to i16
  %116 = add nuw nsw i16 %115, 1
  store i32 %113, ptr %111, align 8, !tbaa !4
  %117 = getelementptr inbounds i8, ptr %111, i64 4
  store i16 %116, ptr %117, align 4, !tbaa !8
  br label %23

118:                                              ; preds = %23
  store i32 %25, ptr getelementptr inbounds (i8, ptr @first_edge, i64 32768), align 16, !tbaa !4
  %119 = icmp eq i32 %0, 0
  br i1 %119, label %125, label %120

120:                                              ; preds = %118
  %121 = load i32, ptr @first_edge, align 16, !tbaa !4
  br label %122

122:                                              ; preds = %120, %127
  %123 = phi i32 [ 0, %120 ], [ %128, %127 ]
  %124 = phi i32 [ 1, %120 ], [ %327, %127 ]
  br label %130

125:                                              ; preds = %127, %118
  %126 = phi i32 [ 1, %118 ], [ %327, %127 ]
  ret i32 %126

127:                                              ; preds = %325
  %128 = add nuw i32 %123, 1
  %129 = icmp eq i32 %128, %0
  br i1 %129, label %125, label %122, !llvm.loop !13

130:                                              ; preds = %122, %325
  %131 = phi i32 [ 0, %122 ], [ %328, %325 ]
  %132 = phi i32 [ %124, %122 ], [ %327, %325 ]
  %133 = mul i32 %132, 31
  %134 = and i32 %132, 8191
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(32768) @distances, i8 -1, i64 32768, i1 false), !tbaa !4
  %135 = zext nneg i32 %134 to i64
  %136 = getelementptr inbounds [8192 x i32], ptr @distances, i64 0, i64 %135
  store i32 0, ptr %136, align 4, !tbaa !4
  store i32 0, ptr @heap, align 16, !tbaa !4
  store i32 %134, ptr getelementptr inbounds (i8, ptr @heap, i64 4), align 4, !tbaa !4
  br label %137

137:                                              ; preds = %235, %130
  %138 = phi i32 [ %237, %235 ], [ 0, %130 ]
  %139 = phi i32 [ %236, %235 ], [ 1, %130 ]
  %140 = load i64, ptr @heap, align 16
  %141 = add i32 %139, -1
  %142 = zext i32 %141 to i64
  %143 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %142
  %144 = load i32, ptr %143, align 8, !tbaa !4
  %145 = getelementptr inbounds i8, ptr %143, i64 4
  %146 = load i32, ptr %145, align 4, !tbaa !4
  %147 = icmp ugt i32 %141, 1
  br i1 %147, label %148, label %175

148:                                              ; preds = %137, %169
  %149 = phi i32 [ %173, %169 ], [ 1, %137 ]
  %150 = phi i32 [ %163, %169 ], [ 0, %137 ]
  %151 = add nuw i32 %149, 1
  %152 = icmp ult i32 %151, %141
  br i1 %152, label %153, label %162

153:                                              ; preds = %148
  %154 = zext i32 %151 to i64
  %155 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %154
  %156 = load i32, ptr %155, align 16, !tbaa !14
  %157 = zext i32 %149 to i64
  %158 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %157
  %159 = load i32, ptr %158, align 8, !tbaa !14
  %160 = icmp ult i32 %156, %159
  %161 = select i1 %160, i32 %151, i32 %149
  br label %162

162:                                              ; preds = %153, %148
  %163 = phi i32 [ %149, %148 ], [ %161, %153 ]
  %164 = zext i32 %163 to i64
  %165 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %164
  %166 = load i32, ptr %165, align 8, !tbaa !14
  %167 = icmp ult i32 %166, %144
  %168 = zext i32 %150 to i64
  br i1 %167, label %169, label %175

169:                                              ; preds = %162
  %170 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %168
  %171 = load i64, ptr %165, align 8
  store i64 %171, ptr %170, align 8
  %172 = shl i32 %163, 1
  %173 = or disjoint i32 %172, 1
  %174 = icmp ult i32 %173, %141
  br i1 %174, label %148, label %175, !llvm.loop !16

175:                                              ; preds = %169, %162, %137
  %176 = phi i64 [ 0, %137 ], [ %164, %169 ], [ %168, %162 ]
  %177 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %176
  store i32 %144, ptr %177, align 8, !tbaa !4
  %178 = getelementptr inbounds i8, ptr %177, i64 4
  store i32 %146, ptr %178, align 4, !tbaa !4
  %179 = trunc i64 %140 to i32
  %180 = lshr i64 %140, 32
  %181 = getelementptr inbounds [8192 x i32], ptr @distances, i64 0, i64 %180
  %182 = load i32, ptr %181, align 4, !tbaa !4
  %183 = icmp ult i32 %182, %179
  br i1 %183, label %235, label %184, !llvm.loop !17

184:                                              ; preds = %175
  %185 = xor i64 %180, %140
  %186 = trunc i64 %185 to i32
  %187 = add i32 %138, %186
  %188 = getelementptr inbounds [8193 x i32], ptr @first_edge, i64 0, i64 %180
  %189 = load i32, ptr %188, align 4, !tbaa !4
  %190 = add nuw nsw i64 %180, 1
  %191 = and i64 %190, 4294967295
  %192 = getelementptr inbounds [8193 x i32], ptr @first_edge, i64 0, i64 %191
  %193 = load i32, ptr %192, align 4, !tbaa !4
  %194 = icmp ult i32 %189, %193
  br i1 %194, label %195, label %235

195:                                              ; preds = %184
  %196 = zext i32 %189 to i64
  %197 = zext i32 %193 to i64
  br label %198

198:                                              ; preds = %231, %195
  %199 = phi i64 [ %196, %195 ], [ %233, %231 ]
  %200 = phi i32 [ %141, %195 ], [ %232, %231 ]
  %201 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %199
  %202 = getelementptr inbounds i8, ptr %201, i64 4
  %203 = load i16, ptr %202, align 4, !tbaa !18
  %204 = zext i16 %203 to i32
  %205 = add i32 %204, %179
  %206 = load i32, ptr %201, align 8, !tbaa !20
  %207 = zext i32 %206 to i64
  %208 = getelementptr inbounds [8192 x i32], ptr @distances, i64 0, i64 %207
  %209 = load i32, ptr %208, align 4, !tbaa !4
  %210 = icmp ult i32 %205, %209
  br i1 %210, label %211, label %231

211:                                              ; preds = %198
  store i32 %205, ptr %208, align 4, !tbaa !4
  %212 = add i32 %200, 1
  %213 = icmp eq i32 %200, 0
  br i1 %213, label %227, label %214

214:                                              ; preds = %211, %223
  %215 = phi i32 [ %217, %223 ], [ %200, %211 ]
  %216 = add i32 %215, -1
  %217 = lshr i32 %216, 1
  %218 = zext nneg i32 %217 to i64
  %219 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %218
  %220 = load i32, ptr %219, align 8, !tbaa !14
  %221 = icmp ugt i32 %220, %205
  %222 = zext i32 %215 to i64
  br i1 %221, label %223, label %227

223:                                              ; preds = %214
  %224 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %222
  %225 = load i64, ptr %219, align 8
  store i64 %225, ptr %224, align 8
  %226 = icmp ult i32 %216, 2
  br i1 %226, label %227, label %214, !llvm.loop !21

227:                                              ; preds = %223, %214, %211
  %228 = phi i64 [ 0, %211 ], [ %218, %223 ], [ %222, %214 ]
  %229 = getelementptr inbounds [65537 x %struct.Entry], ptr @heap, i64 0, i64 %228
  store i32 %205, ptr %229, align 8, !tbaa !4
  %230 = getelementptr inbounds i8, ptr %229, i64 4
  store i32 %206, ptr %230, align 4, !tbaa !4
  br label %231

231:                                              ; preds = %227, %198
  %232 = phi i32 [ %212, %227 ], [ %200, %198 ]
  %233 = add nuw nsw i64 %199, 1
  %234 = icmp eq i64 %233, %197
  br i1 %234, label %235, label %198, !llvm.loop !22

235:                                              ; preds = %231, %184, %175
  %236 = phi i32 [ %141, %175 ], [ %141, %184 ], [ %232, %231 ]
  %237 = phi i32 [ %138, %175 ], [ %187, %184 ], [ %187, %231 ]
  %238 = icmp eq i32 %236, 0
  br i1 %238, label %239, label %137

239:                                              ; preds = %235
  %240 = add i32 %237, %133
  %241 = lshr i32 %240, 24
  br label %242

242:                                              ; preds = %242, %239
  %243 = phi i64 [ 0, %239 ], [ %255, %242 ]
  %244 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %243
  %245 = trunc nuw nsw i64 %243 to i32
  store i32 %245, ptr %244, align 16, !tbaa !4
  %246 = or disjoint i64 %243, 1
  %247 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %246
  %248 = trunc nuw nsw i64 %246 to i32
  store i32 %248, ptr %247, align 4, !tbaa !4
  %249 = or disjoint i64 %243, 2
  %250 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %249
  %251 = trunc nuw nsw i64 %249 to i32
  store i32 %251, ptr %250, align 8, !tbaa !4
  %252 = or disjoint i64 %243, 3
  %253 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %252
  %254 = trunc nuw nsw i64 %252 to i32
  store i32 %254, ptr %253, align 4, !tbaa !4
  %255 = add nuw nsw i64 %243, 4
  %256 = icmp eq i64 %255, 8192
  br i1 %256, label %257, label %242, !llvm.loop !23

257:                                              ; preds = %242
  %258 = add nuw nsw i32 %241, 100
  br label %262

259:                                              ; preds = %321, %262
  %260 = phi i32 [ %265, %262 ], [ %322, %321 ]
  %261 = icmp eq i64 %266, 8192
  br i1 %261, label %325, label %262, !llvm.loop !24

262:                                              ; preds = %257, %259
  %263 = phi i32 [ %268, %259 ], [ %121, %257 ]
  %264 = phi i64 [ %266, %259 ], [ 0, %257 ]
  %265 = phi i32 [ %260, %259 ], [ 8192, %257 ]
  %266 = add nuw nsw i64 %264, 1
  %267 = getelementptr inbounds [8193 x i32], ptr @first_edge, i64 0, i64 %266
  %268 = load i32, ptr %267, align 4, !tbaa !4
  %269 = icmp ult i32 %263, %268
  br i1 %269, label %270, label %259

270:                                              ; preds = %262
  %271 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %264
  %272 = zext i32 %263 to i64
  %273 = zext i32 %268 to i64
  %274 = trunc nuw nsw i64 %264 to i32
  br label %275

275:                                              ; preds = %321, %270
  %276 = phi i64 [ %272, %270 ], [ %323, %321 ]
  %277 = phi i32 [ %265, %270 ], [ %322, %321 ]
  %278 = getelementptr inbounds [65536 x %struct.Edge], ptr @edges, i64 0, i64 %276
  %279 = getelementptr inbounds i8, ptr %278, i64 4
  %280 = load i16, ptr %279, align 4, !tbaa !18
  %281 = zext i16 %280 to i32
  %282 = icmp ult i32 %258, %281
  br i1 %282, label %321, label %283

283:                                              ; preds = %275
  %284 = load i32, ptr %271, align 4, !tbaa !4
  %285 = zext i32 %284 to i64
  %286 = icmp eq i64 %264, %285
  br i1 %286, label %297, label %287

287:                                              ; preds = %283, %287
  %288 = phi i32 [ %295, %287 ], [ %284, %283 ]
  %289 = phi ptr [ %294, %287 ], [ %271, %283 ]
  %290 = zext i32 %288 to i64
  %291 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %290
  %292 = load i32, ptr %291, align 4, !tbaa !4
  store i32 %292, ptr %289, align 4, !tbaa !4
  %293 = zext i32 %292 to i64
  %294 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %293
  %295 = load i32, ptr %294, align 4, !tbaa !4
  %296 = icmp eq i32 %295, %292
  br i1 %296, label %297, label %287, !llvm.loop !25

297:                                              ; preds = %287, %283
  %298 = phi i32 [ %274, %283 ], [ %292, %287 ]
  %299 = load i32, ptr %278, align 8, !tbaa !20
  %300 = zext i32 %299 to i64
  %301 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %300
  %302 = load i32, ptr %301, align 4, !tbaa !4
  %303 = icmp eq i32 %302, %299
  br i1 %303, label %314, label %304

304:                                              ; preds = %297, %304
  %305 = phi i32 [ %312, %304 ], [ %302, %297 ]
  %306 = phi ptr [ %311, %304 ], [ %301, %297 ]
  %307 = zext i32 %305 to i64
  %308 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %307
  %309 = load i32, ptr %308, align 4, !tbaa !4
  store i32 %309, ptr %306, align 4, !tbaa !4
  %310 = zext i32 %309 to i64
  %311 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %310
  %312 = load i32, ptr %311, align 4, !tbaa !4
  %313 = icmp eq i32 %312, %309
  br i1 %313, label %314, label %304, !llvm.loop !25

314:                                              ; preds = %304, %297
  %315 = phi i32 [ %299, %297 ], [ %309, %304 ]
  %316 = icmp eq i32 %298, %315
  br i1 %316, label %321, label %317

317:                                              ; preds = %314
  %318 = zext i32 %298 to i64
  %319 = getelementptr inbounds [8192 x i32], ptr @parents, i64 0, i64 %318
  store i32 %315, ptr %319, align 4, !tbaa !4
  %320 = add i32 %277, -1
  br label %321

321:                                              ; preds = %317, %314, %275
  %322 = phi i32 [ %277, %275 ], [ %320, %317 ], [ %277, %314 ]
  %323 = add nuw nsw i64 %276, 1
  %324 = icmp eq i64 %323, %273
  br i1 %324, label %259, label %275, !llvm.loop !26

325:                                              ; preds = %259
  %326 = mul i32 %240, 31
  %327 = add i32 %260, %326
  %328 = add nuw nsw i32 %131, 1
  %329 = icmp eq i32 %328, 3
  br i1 %329, label %127, label %130, !llvm.loop !27
}

; Function Attrs: nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #1

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: write, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nocallback nofree nounwind willreturn memory(argmem: write) }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!5, !5, i64 0}
!5 = !{!"int", !6, i64 0}
!6 = !{!"omnipotent char", !7, i64 0}
!7 = !{!"Simple C/C++ TBAA"}
!8 = !{!9, !9, i64 0}
!9 = !{!"short", !6, i64 0}
!10 = distinct !{!10, !11}
!11 = !{!"llvm.loop.mustprogress"}
!12 = distinct !{!12, !11}
!13 = distinct !{!13, !11}
!14 = !{!15, !5, i64 0}
!15 = !{!"", !5, i64 0, !5, i64 4}
!16 = distinct !{!16, !11}
!17 = distinct !{!17, !11}
!18 = !{!19, !9, i64 4}
!19 = !{!"", !5, i64 0, !9, i64 4}
!20 = !{!19, !5, i64 0}
!21 = distinct !{!21, !11}
!22 = distinct !{!22, !11}
!23 = distinct !{!23, !11}
!24 = distinct !{!24, !11}
!25 = distinct !{!25, !11}
!26 = distinct !{!26, !11}
!27 = distinct !{!27, !11}
