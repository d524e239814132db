// The records that C++, the assembly files and src/runtime/layout.ts share.
#pragma once

#define CALL_TARGET 0
#define CALL_STACK_WORDS 8
#define CALL_GENERAL 16
#define CALL_XMM 64
#define CALL_STACK 128

#define ENTRY_FRAME 0
#define ENTRY_STACK_END 8
#define ENTRY_COROUTINE 16
#define ENTRY_RESUMED_AT 24
#define ENTRY_EXCEPTIONS 32

#define THREAD_REGION 24
#define THREAD_EXCEPTIONS 32

#define COROUTINE_READY_FOR 8
#define COROUTINE_YIELDS_IN 16
#define COROUTINE_RSP 24
#define COROUTINE_RESUMER 32
#define COROUTINE_PARENT 40
#define COROUTINE_THREAD 48
#define COROUTINE_FUNCTION 56
#define COROUTINE_ARGUMENT 64
#define COROUTINE_POOL 88
#define COROUTINE_SIZE 128
#define COROUTINE_INDEX_BITS 24
#define POOL_RECORD_COUNT 8
#define POOL_OWN_FLOAT_MODE 32
#define SWITCH_MXCSR 16
#define SWITCH_SIZE 80

#define EXIT_XMM 128
#define EXIT_SIZE 432
#define SNAPSHOT_GENERAL 16
#define SNAPSHOT_SIZE 144

#define THREAD_TABLE_COPIES 40

#define DEFAULT_MXCSR 0x1f80
#define DEFAULT_X87_CONTROL 0x37f

#ifndef __ASSEMBLER__
#include <cstddef>
#include <cstdint>

namespace graft {

using Address = uintptr_t;

enum Register { kRax, kRcx, kRdx, kRbx, kRsp, kRbp, kRsi, kRdi, kR12 = 12, kR13, kR14, kR15, kRegisterCount };

constexpr size_t kPageSize = 4096;
constexpr int kMaxArguments = 256;

// What the word of an exception is. See Thrown in src/ir/exceptions.ts.
enum class Kind : uint32_t { kWord, kGcPointer, kJs, kHeldPointer, kNative };

struct Thrown {
  uint64_t word = 0;
  Kind kind = Kind::kWord;
};

// The arguments of one call into compiled code. Afterwards it holds rax, rdx and rcx, and xmm0 to xmm3.
struct Call {
  double target;
  uint32_t stack_words;
  uint64_t general[6];
  uint64_t xmm[8];
  // An i128 takes two words, and may need one of padding.
  uint64_t stack[3 * kMaxArguments];
};

struct Entry;

// A callback from compiled code to JS, in progress. It lives on the caller's stack.
struct Exit {
  // general[kRsp] points at the return address into the caller.
  uint64_t general[kRegisterCount];
  uint64_t xmm[16][2];
  Exit* previous;
  // The rsp of the call that entered this run of compiled frames.
  Address stack_end;
  uint32_t callback;
  // The id of the asynchronous call that it was forwarded from, -1 from another foreign thread, or 0.
  int32_t origin;
  // Starts as 0. JS numbers an Exit here to tell it from a later one at the same address.
  uint64_t serial;
  // Starts as 0. One more than the Kind of an exception for the caller, whose word is in rax.
  uint64_t thrown;
};

// What JS and the addon exchange without making a JS value.
struct Area {
  Exit* exit;
  // How many calls into compiled code are in progress on the JS thread.
  uint64_t depth;
  // For each pointer argument, the word of `call` that wants its address, or 0 when JS has stored it.
  uint16_t pointer_words[kMaxArguments];
  Call call;
};

static_assert(offsetof(Call, stack_words) == CALL_STACK_WORDS && offsetof(Call, general) == CALL_GENERAL);
static_assert(offsetof(Call, xmm) == CALL_XMM && offsetof(Call, stack) == CALL_STACK);
static_assert(offsetof(Exit, xmm) == EXIT_XMM && sizeof(Exit) <= EXIT_SIZE);

enum class Outcome : int32_t { kReturned, kThrew, kTrapped, kStopped };

extern "C" {
Outcome graft_enter(Call* call, Entry* entry);
// Makes that entry's graft_enter return at once, in the default floating-point mode.
[[noreturn]] void graft_unwind(Entry* entry, Outcome outcome);
// These four are code addresses, not C functions.
void graft_enter_return();
void graft_exit();
void graft_diverted();
void graft_resolve_thread_local();
// Calls `function(data)` with rsp at `top`.
void graft_call_on(Address top, void (*function)(void*), void* data);
}

}  // namespace graft
#endif
