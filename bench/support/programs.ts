// Runs C programs in this process and collects what they print, which libc formats as usual.
import type { Code, CompileOptions, Runtime } from "../../src/index.js";

const CAPACITY = 1 << 20;

// clang turns some calls of printf into puts and putchar.
const PRINTERS = `
@text = external global i8
@length = external global i32
@line = private constant [4 x i8] c"%s\\0A\\00"
@character = private constant [3 x i8] c"%c\\00"
declare i32 @vsnprintf(ptr, i64, ptr, ptr)
declare void @llvm.va_start(ptr)

define i32 @collect(ptr %format, ...) {
  %list = alloca [24 x i8], align 16
  call void @llvm.va_start(ptr %list)
  %used = load i32, ptr @length
  %end = getelementptr i8, ptr @text, i32 %used
  %room = sub i32 ${CAPACITY}, %used
  %size = zext i32 %room to i64
  %added = call i32 @vsnprintf(ptr %end, i64 %size, ptr %format, ptr %list)
  %fits = icmp ult i32 %added, %room
  %kept = select i1 %fits, i32 %added, i32 %room
  %total = add i32 %used, %kept
  store i32 %total, ptr @length
  ret i32 %added
}

define i32 @collect_line(ptr %text) {
  %added = call i32 (ptr, ...) @collect(ptr @line, ptr %text)
  ret i32 %added
}

define i32 @collect_character(i32 %code) {
  %added = call i32 (ptr, ...) @collect(ptr @character, i32 %code)
  ret i32 %code
}`;

export class ProgramRunner {
  /** What a program must be compiled with. */
  readonly imports: Record<string, bigint>;
  private readonly text = Buffer.alloc(CAPACITY);
  private readonly length = Buffer.alloc(4);

  constructor(private readonly runtime: Runtime) {
    const code = runtime.compile(PRINTERS, { imports: { text: this.text, length: this.length } });
    this.imports = {
      printf: code.addressOf("collect"),
      puts: code.addressOf("collect_line"),
      putchar: code.addressOf("collect_character"),
    };
  }

  /** Runs `main`, which must return 0, and then the destructors. */
  outputOf(code: Code): string {
    const { main } = code.exports;
    this.length.fill(0);
    try {
      const status = main.length === 0 ? main() : main(1, null);
      if (status !== 0) throw new Error(`main returned ${status}`);
    } finally {
      code.dispose();
    }
    return this.text.toString("utf8", 0, this.length.readInt32LE());
  }

  run(ir: string, options: CompileOptions): string {
    return this.outputOf(this.runtime.compile(ir, { ...options, imports: this.imports }));
  }
}
