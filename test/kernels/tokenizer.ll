; Generated from bench/kernels/tokenizer.c by scripts/kernel-fixtures.ts, with clang 19.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@text = internal global [200000 x i8] zeroinitializer, align 16
@fragments = internal unnamed_addr constant [43 x ptr] [ptr @.str, ptr @.str.1, ptr @.str.2, ptr @.str.3, ptr @.str.4, ptr @.str.5, ptr @.str.6, ptr @.str.7, ptr @.str.8, ptr @.str.9, ptr @.str.10, ptr @.str.11, ptr @.str.12, ptr @.str.13, ptr @.str.14, ptr @.str.15, ptr @.str.16, ptr @.str.17, ptr @.str.18, ptr @.str.19, ptr @.str.20, ptr @.str.21, ptr @.str.22, ptr @.str.23, ptr @.str.24, ptr @.str.25, ptr @.str.26, ptr @.str.27, ptr @.str.28, ptr @.str.29, ptr @.str.30, ptr @.str.31, ptr @.str.32, ptr @.str.33, ptr @.str.34, ptr @.str.35, ptr @.str.36, ptr @.str.37, ptr @.str.38, ptr @.str.39, ptr @.str.40, ptr @.str.41, ptr @.str.42], align 16
@.str = private unnamed_addr constant [4 x i8] c"if \00", align 1
@.str.1 = private unnamed_addr constant [6 x i8] c"else \00", align 1
@.str.2 = private unnamed_addr constant [7 x i8] c"while \00", align 1
@.str.3 = private unnamed_addr constant [5 x i8] c"for \00", align 1
@.str.4 = private unnamed_addr constant [8 x i8] c"return \00", align 1
@.str.5 = private unnamed_addr constant [8 x i8] c"struct \00", align 1
@.str.6 = private unnamed_addr constant [5 x i8] c"let \00", align 1
@.str.7 = private unnamed_addr constant [10 x i8] c"function \00", align 1
@.str.8 = private unnamed_addr constant [7 x i8] c"index \00", align 1
@.str.9 = private unnamed_addr constant [12 x i8] c"total_size \00", align 1
@.str.10 = private unnamed_addr constant [3 x i8] c"x \00", align 1
@.str.11 = private unnamed_addr constant [9 x i8] c"result2 \00", align 1
@.str.12 = private unnamed_addr constant [6 x i8] c"iffy \00", align 1
@.str.13 = private unnamed_addr constant [8 x i8] c"format \00", align 1
@.str.14 = private unnamed_addr constant [3 x i8] c"0 \00", align 1
@.str.15 = private unnamed_addr constant [4 x i8] c"42 \00", align 1
@.str.16 = private unnamed_addr constant [7 x i8] c"65535 \00", align 1
@.str.17 = private unnamed_addr constant [8 x i8] c"0x7fE1 \00", align 1
@.str.18 = private unnamed_addr constant [7 x i8] c"\22text\22\00", align 1
@.str.19 = private unnamed_addr constant [11 x i8] c"\22a\\n\\\22b\\\22\22\00", align 1
@.str.20 = private unnamed_addr constant [2 x i8] c"(\00", align 1
@.str.21 = private unnamed_addr constant [2 x i8] c")\00", align 1
@.str.22 = private unnamed_addr constant [7 x i8] c"{\0A    \00", align 1
@.str.23 = private unnamed_addr constant [3 x i8] c"}\0A\00", align 1
@.str.24 = private unnamed_addr constant [2 x i8] c"[\00", align 1
@.str.25 = private unnamed_addr constant [2 x i8] c"]\00", align 1
@.str.26 = private unnamed_addr constant [3 x i8] c";\0A\00", align 1
@.str.27 = private unnamed_addr constant [3 x i8] c", \00", align 1
@.str.28 = private unnamed_addr constant [3 x i8] c"= \00", align 1
@.str.29 = private unnamed_addr constant [4 x i8] c"== \00", align 1
@.str.30 = private unnamed_addr constant [4 x i8] c"<= \00", align 1
@.str.31 = private unnamed_addr constant [4 x i8] c"<< \00", align 1
@.str.32 = private unnamed_addr constant [3 x i8] c"+ \00", align 1
@.str.33 = private unnamed_addr constant [4 x i8] c"++ \00", align 1
@.str.34 = private unnamed_addr constant [4 x i8] c"-> \00", align 1
@.str.35 = private unnamed_addr constant [4 x i8] c"&& \00", align 1
@.str.36 = private unnamed_addr constant [4 x i8] c"!= \00", align 1
@.str.37 = private unnamed_addr constant [3 x i8] c"* \00", align 1
@.str.38 = private unnamed_addr constant [3 x i8] c"/ \00", align 1
@.str.39 = private unnamed_addr constant [13 x i8] c"// a remark\0A\00", align 1
@.str.40 = private unnamed_addr constant [17 x i8] c"/* two\0A lines */\00", align 1
@.str.41 = private unnamed_addr constant [2 x i8] c"\09\00", align 1
@.str.42 = private unnamed_addr constant [2 x i8] c"@\00", align 1
@.str.43 = private unnamed_addr constant [3 x i8] c"if\00", align 1
@.str.44 = private unnamed_addr constant [5 x i8] c"else\00", align 1
@.str.45 = private unnamed_addr constant [6 x i8] c"while\00", align 1
@.str.46 = private unnamed_addr constant [4 x i8] c"for\00", align 1
@.str.47 = private unnamed_addr constant [7 x i8] c"return\00", align 1
@.str.48 = private unnamed_addr constant [7 x i8] c"struct\00", align 1
@.str.49 = private unnamed_addr constant [4 x i8] c"let\00", align 1
@.str.50 = private unnamed_addr constant [9 x i8] c"function\00", align 1

; Function Attrs: nofree norecurse nosync nounwind memory(readwrite, argmem: read, inaccessiblemem: none) uwtable
define dso_local i32 @run(i32 noundef %0) local_unnamed_addr #0 {
  %2 = alloca [8 x i32], align 16
  %3 = icmp eq i32 %0, 0
  br i1 %3, label %15, label %4

4:                                                ; preds = %1
  %5 = getelementptr inbounds i8, ptr %2, i64 4
  %6 = getelementptr inbounds i8, ptr %2, i64 8
  %7 = getelementptr inbounds i8, ptr %2, i64 12
  %8 = getelementptr inbounds i8, ptr %2, i64 16
  %9 = getelementptr inbounds i8, ptr %2, i64 20
  %10 = getelementptr inbounds i8, ptr %2, i64 24
  %11 = getelementptr inbounds i8, ptr %2, i64 28
  br label %12

12:                                               ; preds = %4, %44
  %13 = phi i32 [ %412, %44 ], [ 1, %4 ]
  %14 = phi i32 [ %45, %44 ], [ 0, %4 ]
  br label %20

15:                                               ; preds = %44, %1
  %16 = phi i32 [ 1, %1 ], [ %412, %44 ]
  ret i32 %16

17:                                               ; preds = %33, %20
  %18 = phi i64 [ %21, %20 ], [ %38, %33 ]
  %19 = icmp slt i64 %18, 199968
  br i1 %19, label %20, label %42, !llvm.loop !4

20:                                               ; preds = %12, %17
  %21 = phi i64 [ %18, %17 ], [ 0, %12 ]
  %22 = phi i32 [ %24, %17 ], [ %13, %12 ]
  %23 = mul i32 %22, 1664525
  %24 = add i32 %23, 1013904223
  %25 = lshr i32 %24, 16
  %26 = trunc nuw i32 %25 to i16
  %27 = urem i16 %26, 43
  %28 = zext nneg i16 %27 to i64
  %29 = getelementptr inbounds [43 x ptr], ptr @fragments, i64 0, i64 %28
  %30 = load ptr, ptr %29, align 8, !tbaa !6
  %31 = load i8, ptr %30, align 1, !tbaa !10
  %32 = icmp eq i8 %31, 0
  br i1 %32, label %17, label %33

33:                                               ; preds = %20, %33
  %34 = phi i8 [ %40, %33 ], [ %31, %20 ]
  %35 = phi ptr [ %39, %33 ], [ %30, %20 ]
  %36 = phi i64 [ %38, %33 ], [ %21, %20 ]
  %37 = getelementptr inbounds i8, ptr @text, i64 %36
  %38 = add nsw i64 %36, 1
  store i8 %34, ptr %37, align 1, !tbaa !10
  %39 = getelementptr inbounds i8, ptr %35, i64 1
  %40 = load i8, ptr %39, align 1, !tbaa !10
  %41 = icmp eq i8 %40, 0
  br i1 %41, label %17, label %33, !llvm.loop !11

42:                                               ; preds = %17
  %43 = getelementptr inbounds i8, ptr @text, i64 %18
  store i8 0, ptr %43, align 1, !tbaa !10
  br label %47

44:                                               ; preds = %391
  %45 = add nuw i32 %14, 1
  %46 = icmp eq i32 %45, %0
  br i1 %46, label %15, label %12, !llvm.loop !12

47:                                               ; preds = %42, %391
  %48 = phi i32 [ %13, %42 ], [ %412, %391 ]
  %49 = phi i32 [ 0, %42 ], [ %413, %391 ]
  call void @llvm.lifetime.start.p0(i64 32, ptr nonnull %2) #3
  call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(32) %2, i8 0, i64 32, i1 false)
  br label %50

50:                                               ; preds = %415, %47
  %51 = phi i32 [ 1, %47 ], [ %55, %415 ]
  %52 = phi ptr [ @text, %47 ], [ %418, %415 ]
  %53 = phi i32 [ %48, %47 ], [ %424, %415 ]
  br label %54

54:                                               ; preds = %93, %50
  %55 = phi i32 [ %51, %50 ], [ %94, %93 ]
  %56 = phi ptr [ %52, %50 ], [ %95, %93 ]
  br label %58

57:                                               ; preds = %69, %69
  br label %58

58:                                               ; preds = %54, %57
  %59 = phi ptr [ %71, %57 ], [ %56, %54 ]
  %60 = load i8, ptr %59, align 1, !tbaa !10
  switch i8 %60, label %96 [
    i8 32, label %61
    i8 9, label %61
    i8 10, label %61
    i8 47, label %66
  ]

61:                                               ; preds = %58, %58, %58
  %62 = getelementptr inbounds i8, ptr %59, i64 1
  %63 = icmp eq i8 %60, 10
  %64 = zext i1 %63 to i32
  %65 = add i32 %55, %64
  br label %93

66:                                               ; preds = %58
  %67 = getelementptr inbounds i8, ptr %59, i64 1
  %68 = load i8, ptr %67, align 1, !tbaa !10
  switch i8 %68, label %96 [
    i8 47, label %69
    i8 42, label %75
  ]

69:                                               ; preds = %66, %72
  %70 = phi i8 [ %74, %72 ], [ %68, %66 ]
  %71 = phi ptr [ %73, %72 ], [ %59, %66 ]
  switch i8 %70, label %72 [
    i8 0, label %57
    i8 10, label %57
  ]

72:                                               ; preds = %69
  %73 = getelementptr inbounds i8, ptr %71, i64 1
  %74 = load i8, ptr %73, align 1, !tbaa !10
  br label %69, !llvm.loop !13

75:                                               ; preds = %66
  %76 = getelementptr inbounds i8, ptr %59, i64 2
  br label %77

77:                                               ; preds = %86, %75
  %78 = phi i32 [ %55, %75 ], [ %89, %86 ]
  %79 = phi ptr [ %76, %75 ], [ %90, %86 ]
  %80 = load i8, ptr %79, align 1, !tbaa !10
  %81 = icmp eq i8 %80, 42
  br i1 %81, label %82, label %86

82:                                               ; preds = %77
  %83 = getelementptr inbounds i8, ptr %79, i64 1
  %84 = load i8, ptr %83, align 1, !tbaa !10
  %85 = icmp eq i8 %84, 47
  br i1 %85, label %91, label %86

86:                                               ; preds = %82, %77
  %87 = icmp eq i8 %80, 10
  %88 = zext i1 %87 to i32
  %89 = add i32 %78, %88
  %90 = getelementptr inbounds i8, ptr %79, i64 1
  br label %77, !llvm.loop !14

91:                                               ; preds = %82
  %92 = getelementptr inbounds i8, ptr %79, i64 2
  br label %93

93:                                               ; preds = %91, %61
  %94 = phi i32 [ %65, %61 ], [ %78, %91 ]
  %95 = phi ptr [ %62, %61 ], [ %92, %91 ]
  br label %54

96:                                               ; preds = %66, %58
  %97 = and i8 %60, -33
  %98 = add i8 %97, -91
  %99 = icmp ult i8 %98, -26
  %100 = icmp ne i8 %60, 95
  %101 = and i1 %100, %99
  br i1 %101, label %305, label %102

102:                                              ; preds = %96
  %103 = ptrtoint ptr %59 to i64
  %104 = add i8 %97, -65
  %105 = icmp ult i8 %104, 26
  %106 = icmp eq i8 %60, 95
  %107 = or i1 %106, %105
  %108 = add i8 %60, -48
  %109 = icmp ult i8 %108, 10
  %110 = or i1 %109, %107
  br i1 %110, label %116, label %189

111:                                              ; preds = %116
  %112 = ptrtoint ptr %120 to i64
  %113 = icmp ult ptr %59, %120
  %114 = sub i64 %112, %103
  %115 = getelementptr i8, ptr %59, i64 %114
  br i1 %113, label %133, label %415

116:                                              ; preds = %102, %116
  %117 = phi i8 [ %124, %116 ], [ %60, %102 ]
  %118 = phi i32 [ %123, %116 ], [ -2128831035, %102 ]
  %119 = phi ptr [ %120, %116 ], [ %59, %102 ]
  %120 = getelementptr inbounds i8, ptr %119, i64 1
  %121 = zext i8 %117 to i32
  %122 = xor i32 %118, %121
  %123 = mul i32 %122, 16777619
  %124 = load i8, ptr %120, align 1, !tbaa !10
  %125 = and i8 %124, -33
  %126 = add i8 %125, -91
  %127 = icmp ult i8 %126, -26
  %128 = icmp ne i8 %124, 95
  %129 = and i1 %128, %127
  %130 = add i8 %124, -58
  %131 = icmp ult i8 %130, -10
  %132 = and i1 %131, %129
  br i1 %132, label %111, label %116, !llvm.loop !15

133:                                              ; preds = %111
  %134 = getelementptr i8, ptr @.str.43, i64 %114
  br label %135

135:                                              ; preds = %141, %133
  %136 = phi ptr [ %143, %141 ], [ @.str.43, %133 ]
  %137 = phi ptr [ %142, %141 ], [ %59, %133 ]
  %138 = load i8, ptr %137, align 1, !tbaa !10
  %139 = load i8, ptr %136, align 1, !tbaa !10
  %140 = icmp eq i8 %138, %139
  br i1 %140, label %141, label %145

141:                                              ; preds = %135
  %142 = getelementptr inbounds i8, ptr %137, i64 1
  %143 = getelementptr inbounds i8, ptr %136, i64 1
  %144 = icmp eq ptr %137, %119
  br i1 %144, label %145, label %135, !llvm.loop !16

145:                                              ; preds = %141, %135
  %146 = phi ptr [ %137, %135 ], [ %115, %141 ]
  %147 = phi ptr [ %136, %135 ], [ %134, %141 ]
  %148 = icmp eq ptr %146, %120
  br i1 %148, label %149, label %152

149:                                              ; preds = %145
  %150 = load i8, ptr %147, align 1, !tbaa !10
  %151 = icmp eq i8 %150, 0
  br i1 %151, label %415, label %152

152:                                              ; preds = %149, %145
  %153 = getelementptr i8, ptr @.str.44, i64 %114
  br label %154

154:                                              ; preds = %160, %152
  %155 = phi ptr [ %162, %160 ], [ @.str.44, %152 ]
  %156 = phi ptr [ %161, %160 ], [ %59, %152 ]
  %157 = load i8, ptr %156, align 1, !tbaa !10
  %158 = load i8, ptr %155, align 1, !tbaa !10
  %159 = icmp eq i8 %157, %158
  br i1 %159, label %160, label %164

160:                                              ; preds = %154
  %161 = getelementptr inbounds i8, ptr %156, i64 1
  %162 = getelementptr inbounds i8, ptr %155, i64 1
  %163 = icmp eq ptr %161, %115
  br i1 %163, label %164, label %154, !llvm.loop !16

164:                                              ; preds = %160, %154
  %165 = phi ptr [ %156, %154 ], [ %115, %160 ]
  %166 = phi ptr [ %155, %154 ], [ %153, %160 ]
  %167 = icmp eq ptr %165, %120
  br i1 %167, label %168, label %172

168:                                              ; preds = %164
  %169 = load i8, ptr %166, align 1, !tbaa !10
  %170 = icmp eq i8 %169, 0
  br i1 %170, label %415, label %171

171:                                              ; preds = %168
  br i1 %110, label %172, label %184

172:                                              ; preds = %164, %171
  %173 = getelementptr i8, ptr @.str.45, i64 %114
  br label %174

174:                                              ; preds = %180, %172
  %175 = phi ptr [ %182, %180 ], [ @.str.45, %172 ]
  %176 = phi ptr [ %181, %180 ], [ %59, %172 ]
  %177 = load i8, ptr %176, align 1, !tbaa !10
  %178 = load i8, ptr %175, align 1, !tbaa !10
  %179 = icmp eq i8 %177, %178
  br i1 %179, label %180, label %184

180:                                              ; preds = %174
  %181 = getelementptr inbounds i8, ptr %176, i64 1
  %182 = getelementptr inbounds i8, ptr %175, i64 1
  %183 = icmp eq ptr %181, %115
  br i1 %183, label %184, label %174, !llvm.loop !16

184:                                              ; preds = %180, %174, %171
  %185 = phi i1 [ false, %171 ], [ true, %174 ], [ true, %180 ]
  %186 = phi ptr [ %59, %171 ], [ %115, %180 ], [ %176, %174 ]
  %187 = phi ptr [ @.str.45, %171 ], [ %173, %180 ], [ %175, %174 ]
  %188 = icmp eq ptr %186, %120
  br i1 %188, label %189, label %198

189:                                              ; preds = %102, %184
  %190 = phi ptr [ %187, %184 ], [ @.str.45, %102 ]
  %191 = phi ptr [ %120, %184 ], [ %59, %102 ]
  %192 = phi i1 [ %185, %184 ], [ false, %102 ]
  %193 = phi i32 [ %123, %184 ], [ -2128831035, %102 ]
  %194 = phi i64 [ %114, %184 ], [ 0, %102 ]
  %195 = phi ptr [ %115, %184 ], [ %59, %102 ]
  %196 = load i8, ptr %190, align 1, !tbaa !10
  %197 = icmp eq i8 %196, 0
  br i1 %197, label %415, label %198

198:                                              ; preds = %189, %184
  %199 = phi ptr [ %191, %189 ], [ %120, %184 ]
  %200 = phi i1 [ %192, %189 ], [ %185, %184 ]
  %201 = phi i32 [ %193, %189 ], [ %123, %184 ]
  %202 = phi i64 [ %194, %189 ], [ %114, %184 ]
  %203 = phi ptr [ %195, %189 ], [ %115, %184 ]
  br i1 %200, label %204, label %216

204:                                              ; preds = %198
  %205 = getelementptr i8, ptr @.str.46, i64 %202
  br label %206

206:                                              ; preds = %212, %204
  %207 = phi ptr [ %214, %212 ], [ @.str.46, %204 ]
  %208 = phi ptr [ %213, %212 ], [ %59, %204 ]
  %209 = load i8, ptr %208, align 1, !tbaa !10
  %210 = load i8, ptr %207, align 1, !tbaa !10
  %211 = icmp eq i8 %209, %210
  br i1 %211, label %212, label %216

212:                                              ; preds = %206
  %213 = getelementptr inbounds i8, ptr %208, i64 1
  %214 = getelementptr inbounds i8, ptr %207, i64 1
  %215 = icmp eq ptr %213, %203
  br i1 %215, label %216, label %206, !llvm.loop !16

216:                                              ; preds = %212, %206, %198
  %217 = phi ptr [ %59, %198 ], [ %208, %206 ], [ %203, %212 ]
  %218 = phi ptr [ @.str.46, %198 ], [ %207, %206 ], [ %205, %212 ]
  %219 = icmp eq ptr %217, %199
  br i1 %219, label %220, label %223

220:                                              ; preds = %216
  %221 = load i8, ptr %218, align 1, !tbaa !10
  %222 = icmp eq i8 %221, 0
  br i1 %222, label %415, label %223

223:                                              ; preds = %220, %216
  br i1 %200, label %224, label %236

224:                                              ; preds = %223
  %225 = getelementptr i8, ptr @.str.47, i64 %202
  br label %226

226:                                              ; preds = %232, %224
  %227 = phi ptr [ %234, %232 ], [ @.str.47, %224 ]
  %228 = phi ptr [ %233, %232 ], [ %59, %224 ]
  %229 = load i8, ptr %228, align 1, !tbaa !10
  %230 = load i8, ptr %227, align 1, !tbaa !10
  %231 = icmp eq i8 %229, %230
  br i1 %231, label %232, label %236

232:                                              ; preds = %226
  %233 = getelementptr inbounds i8, ptr %228, i64 1
  %234 = getelementptr inbounds i8, ptr %227, i64 1
  %235 = icmp eq ptr %233, %203
  br i1 %235, label %236, label %226, !llvm.loop !16

236:                                              ; preds = %232, %226, %223
  %237 = phi ptr [ %59, %223 ], [ %228, %226 ], [ %203, %232 ]
  %238 = phi ptr [ @.str.47, %223 ], [ %227, %226 ], [ %225, %232 ]
  %239 = icmp eq ptr %237, %199
  br i1 %239, label %240, label %243

240:                                              ; preds = %236
  %241 = load i8, ptr %238, align 1, !tbaa !10
  %242 = icmp eq i8 %241, 0
  br i1 %242, label %415, label %243

243:                                              ; preds = %240, %236
  br i1 %200, label %244, label %256

244:                                              ; preds = %243
  %245 = getelementptr i8, ptr @.str.48, i64 %202
  br label %246

246:                                              ; preds = %252, %244
  %247 = phi ptr [ %254, %252 ], [ @.str.48, %244 ]
  %248 = phi ptr [ %253, %252 ], [ %59, %244 ]
  %249 = load i8, ptr %248, align 1, !tbaa !10
  %250 = load i8, ptr %247, align 1, !tbaa !10
  %251 = icmp eq i8 %249, %250
  br i1 %251, label %252, label %256

252:                                              ; preds = %246
  %253 = getelementptr inbounds i8, ptr %248, i64 1
  %254 = getelementptr inbounds i8, ptr %247, i64 1
  %255 = icmp eq ptr %253, %203
  br i1 %255, label %256, label %246, !llvm.loop !16

256:                                              ; preds = %252, %246, %243
  %257 = phi ptr [ %59, %243 ], [ %248, %246 ], [ %203, %252 ]
  %258 = phi ptr [ @.str.48, %243 ], [ %247, %246 ], [ %245, %252 ]
  %259 = icmp eq ptr %257, %199
  br i1 %259, label %260, label %263

260:                                              ; preds = %256
  %261 = load i8, ptr %258, align 1, !tbaa !10
  %262 = icmp eq i8 %261, 0
  br i1 %262, label %415, label %263

263:                                              ; preds = %260, %256
  br i1 %200, label %264, label %276

264:                                              ; preds = %263
  %265 = getelementptr i8, ptr @.str.49, i64 %202
  br label %266

266:                                              ; preds = %272, %264
  %267 = phi ptr [ %274, %272 ], [ @.str.49, %264 ]
  %268 = phi ptr [ %273, %272 ], [ %59, %264 ]
  %269 = load i8, ptr %268, align 1, !tbaa !10
  %270 = load i8, ptr %267, align 1, !tbaa !10
  %271 = icmp eq i8 %269, %270
  br i1 %271, label %272, label %276

272:                                              ; preds = %266
  %273 = getelementptr inbounds i8, ptr %268, i64 1
  %274 = getelementptr inbounds i8, ptr %267, i64 1
  %275 = icmp eq ptr %273, %203
  br i1 %275, label %276, label %266, !llvm.loop !16

276:                                              ; preds = %272, %266, %263
  %277 = phi ptr [ %59, %263 ], [ %268, %266 ], [ %203, %272 ]
  %278 = phi ptr [ @.str.49, %263 ], [ %267, %266 ], [ %265, %272 ]
  %279 = icmp eq ptr %277, %199
  br i1 %279, label %280, label %283

280:                                              ; preds = %276
  %281 = load i8, ptr %278, align 1, !tbaa !10
  %282 = icmp eq i8 %281, 0
  br i1 %282, label %415, label %283

283:                                              ; preds = %280, %276
  br i1 %200, label %284, label %296

284:                                              ; preds = %283
  %285 = getelementptr i8, ptr @.str.50, i64 %202
  br label %286

286:                                              ; preds = %292, %284
  %287 = phi ptr [ %294, %292 ], [ @.str.50, %284 ]
  %288 = phi ptr [ %293, %292 ], [ %59, %284 ]
  %289 = load i8, ptr %288, align 1, !tbaa !10
  %290 = load i8, ptr %287, align 1, !tbaa !10
  %291 = icmp eq i8 %289, %290
  br i1 %291, label %292, label %296

292:                                              ; preds = %286
  %293 = getelementptr inbounds i8, ptr %288, i64 1
  %294 = getelementptr inbounds i8, ptr %287, i64 1
  %295 = icmp eq ptr %293, %203
  br i1 %295, label %296, label %286, !llvm.loop !16

296:                                              ; preds = %292, %286, %283
  %297 = phi ptr [ %59, %283 ], [ %203, %292 ], [ %288, %286 ]
  %298 = phi ptr [ @.str.50, %283 ], [ %285, %292 ], [ %287, %286 ]
  %299 = icmp eq ptr %297, %199
  br i1 %299, label %300, label %415

300:                                              ; preds = %296
  %301 = load i8, ptr %298, align 1, !tbaa !10
  %302 = icmp eq i8 %301, 0
  %303 = select i1 %302, i64 2, i64 1
  %304 = select i1 %302, i32 7, i32 %201
  br label %415

305:                                              ; preds = %96
  %306 = add i8 %60, -58
  %307 = icmp ult i8 %306, -10
  br i1 %307, label %353, label %308

308:                                              ; preds = %305
  %309 = icmp eq i8 %60, 48
  br i1 %309, label %311, label %310

310:                                              ; preds = %311, %308
  br label %341

311:                                              ; preds = %308
  %312 = getelementptr inbounds i8, ptr %59, i64 1
  %313 = load i8, ptr %312, align 1, !tbaa !10
  %314 = icmp eq i8 %313, 120
  br i1 %314, label %315, label %310

315:                                              ; preds = %311
  %316 = getelementptr inbounds i8, ptr %59, i64 2
  br label %317

317:                                              ; preds = %336, %315
  %318 = phi ptr [ %316, %315 ], [ %340, %336 ]
  %319 = phi i32 [ 0, %315 ], [ %339, %336 ]
  %320 = load i8, ptr %318, align 1, !tbaa !10
  %321 = add i8 %320, -58
  %322 = icmp ult i8 %321, -10
  br i1 %322, label %323, label %329

323:                                              ; preds = %317
  %324 = and i8 %320, -33
  %325 = add i8 %324, -91
  %326 = icmp ult i8 %325, -26
  %327 = icmp ne i8 %320, 95
  %328 = and i1 %327, %326
  br i1 %328, label %415, label %332

329:                                              ; preds = %317
  %330 = zext nneg i8 %320 to i32
  %331 = add nsw i32 %330, -48
  br label %336

332:                                              ; preds = %323
  %333 = or i8 %320, 32
  %334 = sext i8 %333 to i32
  %335 = add nsw i32 %334, -87
  br label %336

336:                                              ; preds = %332, %329
  %337 = phi i32 [ %331, %329 ], [ %335, %332 ]
  %338 = shl i32 %319, 4
  %339 = add i32 %337, %338
  %340 = getelementptr inbounds i8, ptr %318, i64 1
  br label %317, !llvm.loop !17

341:                                              ; preds = %310, %341
  %342 = phi i8 [ %350, %341 ], [ %60, %310 ]
  %343 = phi i32 [ %349, %341 ], [ 0, %310 ]
  %344 = phi ptr [ %346, %341 ], [ %59, %310 ]
  %345 = mul i32 %343, 10
  %346 = getelementptr inbounds i8, ptr %344, i64 1
  %347 = zext nneg i8 %342 to i32
  %348 = add i32 %345, -48
  %349 = add i32 %348, %347
  %350 = load i8, ptr %346, align 1, !tbaa !10
  %351 = add i8 %350, -58
  %352 = icmp ult i8 %351, -10
  br i1 %352, label %415, label %341, !llvm.loop !18

353:                                              ; preds = %305
  %354 = zext i8 %60 to i32
  %355 = icmp eq i8 %60, 0
  br i1 %355, label %391, label %356

356:                                              ; preds = %353
  %357 = getelementptr inbounds i8, ptr %59, i64 1
  %358 = load i8, ptr %357, align 1, !tbaa !10
  switch i8 %60, label %390 [
    i8 59, label %415
    i8 34, label %359
    i8 40, label %376
    i8 41, label %376
    i8 91, label %376
    i8 93, label %376
    i8 123, label %376
    i8 125, label %376
    i8 43, label %377
    i8 45, label %377
    i8 38, label %377
    i8 124, label %377
    i8 60, label %377
    i8 62, label %377
    i8 61, label %377
    i8 33, label %377
    i8 42, label %415
    i8 47, label %415
    i8 44, label %415
  ]

359:                                              ; preds = %356, %369
  %360 = phi i8 [ %375, %369 ], [ %358, %356 ]
  %361 = phi ptr [ %370, %369 ], [ %357, %356 ]
  %362 = phi i32 [ %374, %369 ], [ 0, %356 ]
  %363 = getelementptr inbounds i8, ptr %361, i64 1
  switch i8 %360, label %369 [
    i8 34, label %415
    i8 92, label %364
  ]

364:                                              ; preds = %359
  %365 = getelementptr inbounds i8, ptr %361, i64 2
  %366 = load i8, ptr %363, align 1, !tbaa !10
  %367 = icmp eq i8 %366, 110
  %368 = select i1 %367, i8 10, i8 %366
  br label %369

369:                                              ; preds = %364, %359
  %370 = phi ptr [ %365, %364 ], [ %363, %359 ]
  %371 = phi i8 [ %368, %364 ], [ %360, %359 ]
  %372 = mul i32 %362, 33
  %373 = zext i8 %371 to i32
  %374 = add i32 %372, %373
  %375 = load i8, ptr %370, align 1, !tbaa !10
  br label %359, !llvm.loop !19

376:                                              ; preds = %356, %356, %356, %356, %356, %356
  br label %415

377:                                              ; preds = %356, %356, %356, %356, %356, %356, %356, %356
  %378 = icmp eq i8 %358, %60
  %379 = icmp eq i8 %358, 61
  %380 = or i1 %378, %379
  br i1 %380, label %385, label %381

381:                                              ; preds = %377
  %382 = icmp eq i8 %60, 45
  %383 = icmp eq i8 %358, 62
  %384 = select i1 %382, i1 %383, i1 false
  br i1 %384, label %385, label %415

385:                                              ; preds = %381, %377
  %386 = shl nuw nsw i32 %354, 8
  %387 = getelementptr inbounds i8, ptr %59, i64 2
  %388 = zext nneg i8 %358 to i32
  %389 = or disjoint i32 %386, %388
  br label %415

390:                                              ; preds = %356
  br label %415

391:                                              ; preds = %353
  %392 = mul i32 %53, 961
  %393 = load i32, ptr %5, align 4, !tbaa !20
  %394 = add i32 %393, %392
  %395 = mul i32 %394, 31
  %396 = load i32, ptr %6, align 8, !tbaa !20
  %397 = add i32 %396, %395
  %398 = mul i32 %397, 31
  %399 = load i32, ptr %7, align 4, !tbaa !20
  %400 = add i32 %399, %398
  %401 = mul i32 %400, 31
  %402 = load i32, ptr %8, align 16, !tbaa !20
  %403 = add i32 %402, %401
  %404 = mul i32 %403, 31
  %405 = load i32, ptr %9, align 4, !tbaa !20
  %406 = add i32 %405, %404
  %407 = mul i32 %406, 31
  %408 = load i32, ptr %10, align 8, !tbaa !20
  %409 = add i32 %408, %407
  %410 = mul i32 %409, 31
  %411 = load i32, ptr %11, align 4, !tbaa !20
  %412 = add i32 %411, %410
  call void @llvm.lifetime.end.p0(i64 32, ptr nonnull %2) #3
  %413 = add nuw nsw i32 %49, 1
  %414 = icmp eq i32 %413, 4
  br i1 %414, label %44, label %47, !llvm.loop !22

415:                                              ; preds = %341, %323, %359, %300, %280, %260, %240, %220, %189, %168, %149, %296, %111, %376, %381, %385, %356, %356, %356, %356, %390
  %416 = phi i64 [ 6, %376 ], [ 5, %381 ], [ 5, %385 ], [ 5, %356 ], [ 5, %356 ], [ 5, %356 ], [ 5, %356 ], [ 7, %390 ], [ 2, %149 ], [ 2, %168 ], [ 2, %189 ], [ 2, %220 ], [ 2, %240 ], [ 2, %260 ], [ 2, %280 ], [ 1, %296 ], [ 1, %111 ], [ %303, %300 ], [ 4, %359 ], [ 3, %323 ], [ 3, %341 ]
  %417 = phi i32 [ %354, %376 ], [ %354, %381 ], [ %389, %385 ], [ %354, %356 ], [ %354, %356 ], [ %354, %356 ], [ %354, %356 ], [ %354, %390 ], [ 0, %149 ], [ 1, %168 ], [ 2, %189 ], [ 3, %220 ], [ 4, %240 ], [ 5, %260 ], [ 6, %280 ], [ %201, %296 ], [ %123, %111 ], [ %304, %300 ], [ %362, %359 ], [ %319, %323 ], [ %349, %341 ]
  %418 = phi ptr [ %357, %376 ], [ %357, %381 ], [ %387, %385 ], [ %357, %356 ], [ %357, %356 ], [ %357, %356 ], [ %357, %356 ], [ %357, %390 ], [ %120, %149 ], [ %120, %168 ], [ %191, %189 ], [ %199, %220 ], [ %199, %240 ], [ %199, %260 ], [ %199, %280 ], [ %199, %296 ], [ %120, %111 ], [ %199, %300 ], [ %363, %359 ], [ %318, %323 ], [ %346, %341 ]
  %419 = getelementptr inbounds [8 x i32], ptr %2, i64 0, i64 %416
  %420 = load i32, ptr %419, align 4, !tbaa !20
  %421 = add i32 %420, 1
  store i32 %421, ptr %419, align 4, !tbaa !20
  %422 = mul i32 %53, 31
  %423 = xor i32 %417, %55
  %424 = add i32 %423, %422
  br label %50, !llvm.loop !23
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: mustprogress nocallback nofree nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr nocapture writeonly, i8, i64, i1 immarg) #2

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture) #1

attributes #0 = { nofree norecurse nosync nounwind memory(readwrite, argmem: read, inaccessiblemem: none) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #2 = { mustprogress nocallback nofree nounwind willreturn memory(argmem: write) }
attributes #3 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = distinct !{!4, !5}
!5 = !{!"llvm.loop.mustprogress"}
!6 = !{!7, !7, i64 0}
!7 = !{!"any pointer", !8, i64 0}
!8 = !{!"omnipotent char", !9, i64 0}
!9 = !{!"Simple C/C++ TBAA"}
!10 = !{!8, !8, i64 0}
!11 = distinct !{!11, !5}
!12 = distinct !{!12, !5}
!13 = distinct !{!13, !5}
!14 = distinct !{!14, !5}
!15 = distinct !{!15, !5}
!16 = distinct !{!16, !5}
!17 = distinct !{!17, !5}
!18 = distinct !{!18, !5}
!19 = distinct !{!19, !5}
!20 = !{!21, !21, i64 0}
!21 = !{!"int", !8, i64 0}
!22 = distinct !{!22, !5}
!23 = distinct !{!23, !5}
