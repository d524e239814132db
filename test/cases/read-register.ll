; Returns 0; reading rsp (for a stack-limit check) gives a non-zero address.
define i32 @main() {
  %top = call i64 @llvm.read_register.i64(metadata !0)
  %bad = icmp eq i64 %top, 0
  %r = zext i1 %bad to i32
  ret i32 %r
}
!0 = !{!"rsp"}
