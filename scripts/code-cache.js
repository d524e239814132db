// Saves this Node's bytecode for what a program does first, beside the package's core. See loader.js.
//
//   node scripts/code-cache.js DIST
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const { __loader, Runtime } = await import(pathToFileURL(resolve(process.argv[2], "index.js")));

const SAMPLE = `
@table = global [2 x ptr] [ptr @text, ptr @f]
@text = constant [2 x i8] c"a\\00"
@zeros = global [4096 x i8] zeroinitializer
declare i64 @strlen(ptr)
declare i32 @imported(i32)

define i64 @f(i32 %small, i64 %large, double %real, ptr %text) {
  call i32 @imported(i32 %small)
  %length = call i64 @strlen(ptr %text)
  ret i64 %length
}`;

try {
  const code = new Runtime().compile(SAMPLE, { imports: { imported: (value) => value } });
  code.exports.f(1, 2n, 3, Buffer.from("a\0"));
} catch (error) {
  // Without the addon, importing is all that there is to keep.
  if (error.code !== "ERR_UNSUPPORTED") throw error;
}
__loader.writeCache();
