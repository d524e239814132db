; Runs and returns 0. An unused declaration that mentions an unsupported construct is harmless.
declare void @never_called(ptr nest, i32)
declare swiftcc void @also_never_called(ptr swiftself)
define i32 @main() {
  ret i32 0
}
