// Resuming and yielding. Each leaves a SwitchFrame and takes up the other side's, so the callee-saved registers and the C++
// exceptions that are being handled stay with their stack. The pool comes in rdx.

#include "assembly.h"

.macro push_frame
  .irp name, rbp, rbx, r12, r13, r14, r15
  push \name
  .cfi_adjust_cfa_offset 8
  .cfi_rel_offset \name, 0
  .endr
  // A push, so that an overflow comes before any check.
  .rept 3
  push rax
  .cfi_adjust_cfa_offset 8
  .endr
.endm

.macro describe_saved
  .set saved_at, -16
  .irp name, rbp, rbx, r12, r13, r14, r15
  .cfi_offset \name, saved_at
  .set saved_at, saved_at - 8
  .endr
.endm

.macro pop_frame
  add rsp, 24
  .cfi_adjust_cfa_offset -24
  .irp name, r15, r14, r13, r12, rbx, rbp
  pop \name
  .cfi_adjust_cfa_offset -8
  .endr
.endm

// The thread in r8 and its entry in r9.
.macro load_entry otherwise
#ifdef __GLIBC__
  mov rax, [rip + graft_current_thread@gottpoff]
#else
  lea rax, [rip + graft_current_thread@tlsdesc]
  call [rax + graft_current_thread@tlscall]
#endif
  mov r8, fs:[rax]
  test r8, r8
  jz \otherwise
  mov r9, [r8]
  test r9, r9
  jz \otherwise
.endm

// Puts the state of the thread in r8 into the frame at `rsp + at`, and gives it that of the frame at rcx. The exceptions
// that it had are left in xmm0.
.macro exchange_state at=0
  mov r10, [r8 + THREAD_EXCEPTIONS]
  movups xmm0, [r10]
  movups xmm1, [rcx]
  movups [rsp + \at], xmm0
  movups [r10], xmm1
  // Reading MXCSR takes longer than all the rest of a switch.
  cmp byte ptr [rdx + POOL_OWN_FLOAT_MODE], 0
  je 9f
  stmxcsr [rsp + \at + SWITCH_MXCSR]
  fnstcw [rsp + \at + SWITCH_MXCSR + 4]
  // The flags of the exceptions so far stay.
  mov r10d, [rsp + \at + SWITCH_MXCSR]
  xor r10d, [rcx + SWITCH_MXCSR]
  and r10d, 0xffc0
  movzx r11d, word ptr [rsp + \at + SWITCH_MXCSR + 4]
  xor r11w, [rcx + SWITCH_MXCSR + 4]
  or r11d, r10d
  jz 9f
  xor r10d, [rsp + \at + SWITCH_MXCSR]
  mov [rcx + SWITCH_MXCSR], r10d
  ldmxcsr [rcx + SWITCH_MXCSR]
  fldcw [rcx + SWITCH_MXCSR + 4]
9:
.endm

label graft_switch_start

// Takes the id and a value. Returns a value, and in rdx whether the coroutine has ended.
function graft_resume
  push_frame
1:
  load_entry 2f
  mov eax, edi
  and eax, (1 << COROUTINE_INDEX_BITS) - 1
  cmp rax, [rdx + POOL_RECORD_COUNT]
  jae 2f
  imul eax, eax, COROUTINE_SIZE
  add rax, [rdx]
  cmp [rax], rdi
  jne 2f
  cmp [rax + COROUTINE_READY_FOR], r8
  jne 2f
  cmp qword ptr [r8 + THREAD_REGION], 0
  jne 2f
  mov qword ptr [rax + COROUTINE_READY_FOR], 0
  mov rcx, [rax + COROUTINE_RSP]
  exchange_state
  mov rdx, [r9 + ENTRY_COROUTINE]
  test rdx, rdx
  jnz 4f
  mov [r9 + ENTRY_RESUMED_AT], rsp
  movups [r9 + ENTRY_EXCEPTIONS], xmm0
5:
  mov [rax + COROUTINE_PARENT], rdx
  mov [rax + COROUTINE_RESUMER], rsp
  mov [r9 + ENTRY_COROUTINE], rax
  mov rsp, rcx
  mov rax, rsi
  .cfi_remember_state
  pop_frame
  // The processor expects a return to the resumer, so a `ret` would always be mispredicted.
  pop rcx
  .cfi_adjust_cfa_offset -8
  .cfi_register rip, rcx
  jmp rcx
  .cfi_restore_state
4:
  mov [rdx + COROUTINE_RSP], rsp
  jmp 5b
2:
  mov [rsp], rdi
  mov [rsp + 8], rsi
  mov [rsp + 16], rdx
  call graft_on_resume
  mov rdi, [rsp]
  mov rsi, [rsp + 8]
  mov rdx, [rsp + 16]
  // A stop or an overflow meanwhile is waiting for this call to return.
  lea rcx, [rip + graft_diverted]
  cmp [rsp + SWITCH_SIZE - 8], rcx
  je 3f
  test al, al
  jnz 1b
3:
  xor eax, eax
  mov edx, 1
  pop_frame
  ret
end graft_resume

// The outermost frame of a coroutine, with rsp at the address of its record. To unwinders, the resumer has called it.
// gdb follows a backtrace to a stack at a lower address only from a function with this name.
  .p2align 4
  .type __morestack, @function
__morestack:
  .cfi_startproc
  .cfi_personality 0x1b, graft_coroutine_personality
  // The CFA is [[rsp] + COROUTINE_RESUMER] + SWITCH_SIZE.
  .cfi_escape 0x0f, 8, 0x77, 0, 0x06, 0x23, COROUTINE_RESUMER, 0x06, 0x23, SWITCH_SIZE
  describe_saved
  nop
label graft_coroutine_start
  mov rcx, [rsp]
  mov rsi, rax
  mov rdi, [rcx + COROUTINE_ARGUMENT]
  mov rax, [rcx + COROUTINE_FUNCTION]
  mov qword ptr [rcx + COROUTINE_FUNCTION], 0
  call rax
label graft_coroutine_return
  mov r12, -1
  jmp 1f
label graft_coroutine_pad
  mov r12d, edx
1:
  mov rbx, rax
  mov rdi, [rsp]
  mov r8, [rdi + COROUTINE_THREAD]
  mov rcx, [rdi + COROUTINE_RESUMER]
  mov rdx, [rdi + COROUTINE_POOL]
  exchange_state -32
  mov rsp, rcx
  .cfi_def_cfa rsp, SWITCH_SIZE
  mov r9, [r8]
  mov rcx, [rdi + COROUTINE_PARENT]
  mov [r9 + ENTRY_COROUTINE], rcx
  call graft_on_coroutine_end
  mov rdi, rbx
  mov rsi, r12
  pop_frame
  test rsi, rsi
  jns graft_throw
  mov rax, rdi
  mov edx, 1
  ret
end __morestack

function graft_yield
  push_frame
  load_entry 2f
  mov rax, [r9 + ENTRY_COROUTINE]
  test rax, rax
  jz 2f
  cmp [rax + COROUTINE_YIELDS_IN], rdx
  jne 2f
  mov [rax + COROUTINE_RSP], rsp
  mov rcx, [rax + COROUTINE_RESUMER]
  exchange_state
  mov rsp, rcx
  mov rcx, [rax + COROUTINE_PARENT]
  mov [r9 + ENTRY_COROUTINE], rcx
  mov qword ptr [rax + COROUTINE_RESUMER], 0
  mov [rax + COROUTINE_READY_FOR], r8
  // From here it is as any function that is about to return to the resumer, so a stop need not wait.
label graft_switch_end
  mov rax, rdi
  xor edx, edx
  .cfi_remember_state
  pop_frame
  // A jump leaves two calls in the processor's stack of returns. That costs a loop nothing, but JS is several returns away,
  // and each would be mispredicted. For JS, one that is mispredicted makes the rest right.
  lea rcx, [rip + graft_enter_return]
  cmp [rsp], rcx
  je 1f
  .cfi_remember_state
  pop rcx
  .cfi_adjust_cfa_offset -8
  .cfi_register rip, rcx
  jmp rcx
  .cfi_restore_state
1:
  lea rcx, [rip + 3f]
  push rcx
  .cfi_adjust_cfa_offset 8
  ret
  .cfi_restore_state
2:
  call graft_on_bad_yield
  xor eax, eax
  pop_frame
3:
  ret
end graft_yield

.section .note.GNU-stack, "", @progbits
