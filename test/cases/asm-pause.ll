; A compiler barrier and a spin-wait hint do nothing visible, and main returns 0.
define i32 @main() {
  call void asm sideeffect "", "~{memory},~{dirflag},~{fpsr},~{flags}"()
  call void asm sideeffect "pause", "~{memory},~{dirflag},~{fpsr},~{flags}"()
  ret i32 0
}
