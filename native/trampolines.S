// The ways into and out of compiled code. One routine each way serves every signature: it moves all the
// argument registers, and JS code generated for the signature reads or writes the ones that matter.
#include "assembly.h"

function graft_enter
  .cfi_personality 0x1b, graft_entry_personality
  push rbp
  .cfi_def_cfa_offset 16
  .cfi_offset rbp, -16
  mov rbp, rsp
  .cfi_def_cfa_register rbp
  .set saved_at, -24
  .irp name, rbx, r12, r13, r14, r15
  push \name
  .cfi_offset \name, saved_at
  .set saved_at, saved_at - 8
  .endr
  push rdi
  mov r10, rdi
  mov ecx, [r10 + CALL_STACK_WORDS]
  test ecx, ecx
  jz 2f
  lea eax, [rcx * 8]
  sub rsp, rax
  and rsp, -16
1:
  mov rax, [r10 + CALL_STACK + rcx * 8 - 8]
  mov [rsp + rcx * 8 - 8], rax
  dec ecx
  jnz 1b
2:
  mov [rsi + ENTRY_FRAME], rbp
  mov [rsi + ENTRY_STACK_END], rsp
  .set slot, CALL_GENERAL
  .irp name, rdi, rsi, rdx, rcx, r8, r9
  mov \name, [r10 + slot]
  .set slot, slot + 8
  .endr
  .irp index, 0, 1, 2, 3, 4, 5, 6, 7
  movq xmm\index, [r10 + CALL_XMM + 8 * \index]
  .endr
  // A variadic callee reads al as a bound on the XMM registers in use.
  mov eax, 8
  cvttsd2si r11, qword ptr [r10 + CALL_TARGET]
  call r11
label graft_enter_return
  mov rdi, [rbp - 48]
  mov [rdi + CALL_GENERAL], rax
  mov [rdi + CALL_GENERAL + 8], rdx
  mov [rdi + CALL_GENERAL + 16], rcx
  .irp index, 0, 1, 2, 3
  movq [rdi + CALL_XMM + 8 * \index], xmm\index
  .endr
  xor eax, eax
  leave
  .cfi_def_cfa rsp, 8
  ret
end graft_enter

function graft_unwind
  .cfi_undefined rip
  mov eax, esi
  mov rbp, [rdi + ENTRY_FRAME]
  lea rsp, [rbp - 40]
  // Also empties the x87 stack.
  fninit
  mov dword ptr [rsp - 8], DEFAULT_MXCSR
  ldmxcsr [rsp - 8]
  cld
  .irp name, r15, r14, r13, r12, rbx, rbp
  pop \name
  .endr
  ret
end graft_unwind

// Applies `action` to each register that an Exit holds as it is, with its offset.
.macro each_register action, xmm_action
  .set slot, 0
  .irp name, rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
  .if slot != 32 && slot != 40
  \action \name, slot
  .endif
  .set slot, slot + 8
  .endr
  .irp index, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  \xmm_action xmm\index, (EXIT_XMM + 16 * \index)
  .endr
.endm
.macro save name, at
  mov [rsp + \at], \name
.endm
.macro save_xmm name, at
  movaps [rsp + \at], \name
.endm
.macro load name, at
  mov \name, [rsp + \at]
.endm
.macro load_xmm name, at
  movaps \name, [rsp + \at]
.endm

// Called by a callback's stub, so there are two return addresses. Unwinders are shown only the second.
function graft_exit
  .cfi_def_cfa_offset 16
  push rbp
  .cfi_def_cfa_offset 24
  .cfi_offset rbp, -24
  mov rbp, rsp
  .cfi_def_cfa_register rbp
  sub rsp, EXIT_SIZE
  and rsp, -16
  each_register save, save_xmm
  lea rax, [rbp + 16]
  mov [rsp + 32], rax
  mov rax, [rbp]
  mov [rsp + 40], rax
  mov rdi, rsp
  mov rsi, [rbp + 8]
  call graft_on_exit
  // JS may have moved rsp up, to return from a frame. The way back is through the stub either way.
  mov rax, [rsp + 32]
  mov rcx, [rbp + 8]
  sub rax, 8
  mov [rax], rcx
  mov [rsp + 32], rax
  each_register load, load_xmm
  .cfi_undefined rip
  mov rbp, [rsp + 40]
  mov rsp, [rsp + 32]
  ret
end graft_exit

// Takes the place of a return address into compiled code, so that the signal handler runs when foreign code is done.
function graft_before_diverted
  .cfi_personality 0x1b, graft_entry_personality
  .cfi_undefined rip
  nop
label graft_diverted
  ud2
end graft_before_diverted

// The function of a TLS descriptor, which is at rax. Returns the variable's distance from the thread pointer, and changes
// only r10, r11 and the flags besides.
function graft_resolve_thread_local
#ifdef __GLIBC__
  mov r11, [rip + graft_thread_table@gottpoff]
  mov r11, fs:[r11]
  test r11, r11
  jz 1f
  mov r10d, [rax + 12]
  cmp r10, [r11]
  jae 1f
  mov r11, [r11 + THREAD_TABLE_COPIES + 8 * r10]
  test r11, r11
  jz 1f
  mov eax, [rax + 8]
  add rax, r11
  sub rax, fs:0
  ret
1:
#endif
  push rbp
  .cfi_def_cfa_offset 16
  .cfi_offset rbp, -16
  mov rbp, rsp
  .cfi_def_cfa_register rbp
  sub rsp, EXIT_SIZE
  and rsp, -16
  each_register save, save_xmm
  mov rdi, [rax + 8]
  call graft_locate_thread_local
  sub rax, fs:0
  mov [rsp], rax
  each_register load, load_xmm
  leave
  .cfi_def_cfa rsp, 8
  ret
end graft_resolve_thread_local

// Where an exception of C++ or Rust lands when it has reached the entry.
function graft_caught
  .cfi_undefined rip
  mov rdi, rax
  call graft_on_caught
  ud2
end graft_caught

// Applies `action` to each callee-saved register, with its offset in a Snapshot.
.macro each_saved action
  \action rbx, (SNAPSHOT_GENERAL + 8 * 3)
  \action rbp, (SNAPSHOT_GENERAL + 8 * 5)
  .irp index, 12, 13, 14, 15
  \action r\index, (SNAPSHOT_GENERAL + 8 * \index)
  .endr
.endm

.macro load_saved name, at
  mov \name, [rdi + \at]
.endm

function graft_throw
  mov rax, [rsp]
  lea rcx, [rsp + 8]
  sub rsp, SNAPSHOT_SIZE + 8
  .cfi_def_cfa_offset SNAPSHOT_SIZE + 16
  mov [rsp], rax
  mov byte ptr [rsp + 8], 1
  mov [rsp + SNAPSHOT_GENERAL + 8 * 4], rcx
  each_saved save
  mov rdx, rsp
  call graft_on_throw
  ud2
end graft_throw

function graft_land
  .cfi_undefined rip
  mov rax, rcx
  each_saved load_saved
  mov rsp, [rdi + SNAPSHOT_GENERAL + 8 * 4]
  jmp rsi
end graft_land

function graft_call_on
  push rbp
  .cfi_def_cfa_offset 16
  .cfi_offset rbp, -16
  mov rbp, rsp
  .cfi_def_cfa_register rbp
  mov rsp, rdi
  and rsp, -16
  mov rdi, rdx
  call rsi
  leave
  .cfi_def_cfa rsp, 8
  ret
end graft_call_on

.section .note.GNU-stack, "", @progbits
