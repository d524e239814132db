#include "memory.h"

#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "calls.h"
#include "v8-extras.h"

namespace graft {
namespace {

// Below this, clearing by hand is cheaper than a system call and the page faults that follow it.
constexpr size_t kSmallestDiscard = 64 << 10;

void* PointerFrom(Napi::Value value) { return reinterpret_cast<void*>(AddressFrom(value)); }

}  // namespace

Napi::Value View(const Napi::CallbackInfo& info) {
  return Napi::ArrayBuffer::New(info.Env(), PointerFrom(info[0]), AddressFrom(info[1]));
}

Napi::Value AddressOfBuffer(const Napi::CallbackInfo& info) {
  void* data = nullptr;
  if (!FindBufferData(info.Env(), info[0], &data)) return info.Env().Undefined();
  return Napi::BigInt::New(info.Env(), reinterpret_cast<uint64_t>(data));
}

Napi::Value Pin(const Napi::CallbackInfo& info) {
  Context& context = ContextOf(info);
  context.pins.emplace(++context.last_pin, PinMemory(info.Env(), info[0]));
  return ToNumber(info.Env(), context.last_pin);
}

void Unpin(const Napi::CallbackInfo& info) { ContextOf(info).pins.erase(AddressFrom(info[0])); }

Napi::Value ReadMemory(const Napi::CallbackInfo& info) {
  auto bytes = info[1].As<Napi::Uint8Array>();
  const iovec into = {bytes.Data(), bytes.ByteLength()};
  const iovec from = {PointerFrom(info[0]), into.iov_len};
  const ssize_t copied = process_vm_readv(getpid(), &into, 1, &from, 1, 0);
  // Some sandboxes forbid the system call.
  const bool must_trust = copied < 0 && errno != EFAULT && from.iov_base != nullptr;
  if (must_trust) std::memcpy(into.iov_base, from.iov_base, into.iov_len);
  return Napi::Boolean::New(info.Env(), must_trust || copied == static_cast<ssize_t>(into.iov_len));
}

Napi::Value Reserve(const Napi::CallbackInfo& info) {
  void* start = mmap(nullptr, AddressFrom(info[0]), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return ToNumber(info.Env(), start == MAP_FAILED ? 0 : reinterpret_cast<Address>(start));
}

Napi::Value Protect(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), mprotect(PointerFrom(info[0]), AddressFrom(info[1]), AddressFrom(info[2])) == 0);
}

void Discard(const Napi::CallbackInfo& info) { madvise(PointerFrom(info[0]), AddressFrom(info[1]), MADV_DONTNEED); }

void Unreserve(const Napi::CallbackInfo& info) { munmap(PointerFrom(info[0]), AddressFrom(info[1])); }

void Detach(const Napi::CallbackInfo& info) { napi_detach_arraybuffer(info.Env(), info[0]); }

void ClearHeap(const Napi::CallbackInfo& info) {
  const Context& context = ContextOf(info);
  const Address address = AddressFrom(info[0]);
  const bool is_code = address >= context.code;
  const Address start = is_code ? address - context.code + context.writable_code : address;
  const Address end = start + AddressFrom(info[1]);
  const auto zero = [](Address from, Address to) { std::memset(reinterpret_cast<void*>(from), 0, to - from); };
  const Address first_page = (start + kPageSize - 1) & ~(kPageSize - 1);
  const Address end_page = end & ~(kPageSize - 1);
  const int advice = is_code ? MADV_REMOVE : MADV_DONTNEED;
  if (end - start < kSmallestDiscard || madvise(reinterpret_cast<void*>(first_page), end_page - first_page, advice) != 0) {
    return zero(start, end);
  }
  zero(start, first_page);
  zero(end_page, end);
}

}  // namespace graft
