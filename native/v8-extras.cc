#include "v8-extras.h"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <unordered_map>

#include "libraries.h"
#include "replacements.h"

namespace graft {
namespace {

// The virtual functions of v8::ArrayBuffer::Allocator, in the releases that have the last.
struct Allocator {
  struct Table {
    void* destructors[2];
    void* (*allocate)(Allocator*, size_t);
    void* (*allocate_uninitialized)(Allocator*, size_t);
    void (*free)(Allocator*, void*, size_t);
    void* (*reallocate)(Allocator*, void*, size_t, size_t);
  }* table;
};

struct Pinned {
  int count = 0;
  // Set once V8 has moved to other memory, and left this to be freed.
  Allocator* allocator = nullptr;
  size_t size = 0;
};

std::mutex pinned_mutex;
auto* const pinned = new std::unordered_map<void*, Pinned>;
decltype(Allocator::Table::reallocate) reallocate_of_node;

void* CurrentIsolate() {
  static const auto current = FindInProcess<void*()>("_ZN2v87Isolate10GetCurrentEv");
  return current ? current() : nullptr;
}

void* Reallocate(Allocator* allocator, void* data, size_t old_size, size_t size) {
  std::lock_guard lock(pinned_mutex);
  const auto found = pinned->find(data);
  if (found == pinned->end()) return reallocate_of_node(allocator, data, old_size, size);
  auto* moved = static_cast<char*>(allocator->table->allocate_uninitialized(allocator, size));
  if (!moved) return nullptr;
  const size_t kept = std::min(old_size, size);
  std::memcpy(moved, data, kept);
  std::memset(moved + kept, 0, size - kept);
  found->second.allocator = allocator;
  found->second.size = old_size;
  return moved;
}

// In Node 21 and 22, `transfer(newLength)` reallocates a backing store's memory, whoever else holds the store.
bool InterceptReallocation(napi_env env) {
  const napi_node_version* version;
  napi_get_node_version(env, &version);
  const auto allocator_of = FindInProcess<Allocator*(void*)>("_ZN2v87Isolate23GetArrayBufferAllocatorEv");
  const bool can_reallocate = FindInProcess<void()>("_ZN2v811ArrayBuffer9Allocator10ReallocateEPvmm") != nullptr;
  if (version->major < 21 || version->major > 22 || !can_reallocate || !allocator_of || !CurrentIsolate()) return false;
  auto& slot = allocator_of(CurrentIsolate())->table->reallocate;
  reallocate_of_node = slot;
  return OverwriteWord(reinterpret_cast<void**>(&slot), reinterpret_cast<void*>(Reallocate));
}

// The store keeps its allocator alive.
std::shared_ptr<void> PinData(void* data, std::shared_ptr<void> store) {
  std::lock_guard lock(pinned_mutex);
  (*pinned)[data].count++;
  return {data, [store = std::move(store)](void* data) {
            std::lock_guard lock(pinned_mutex);
            Pinned& pin = (*pinned)[data];
            if (--pin.count > 0) return;
            if (pin.allocator) pin.allocator->table->free(pin.allocator, data, pin.size);
            pinned->erase(data);
          }};
}

}  // namespace

void SetJsStackLimit(Address limit) {
  static const auto set_stack_limit = FindInProcess<void(void*, Address)>("_ZN2v87Isolate13SetStackLimitEm");
  if (CurrentIsolate() && set_stack_limit) set_stack_limit(CurrentIsolate(), limit);
}

std::shared_ptr<void> PinMemory(napi_env env, napi_value buffer) {
  // A napi_value is a v8::Local, which is what V8's methods take as `this`.
  static const auto backing_store = FindInProcess<std::shared_ptr<void>(napi_value)>("_ZN2v811ArrayBuffer15GetBackingStoreEv");
  napi_value whole = buffer;
  if (napi_get_typedarray_info(env, buffer, nullptr, nullptr, nullptr, &whole, nullptr) != napi_ok) {
    napi_get_dataview_info(env, buffer, nullptr, nullptr, &whole, nullptr);
  }
  // Shared memory cannot be transferred.
  bool is_transferable = false;
  napi_is_arraybuffer(env, whole, &is_transferable);
  if (!backing_store || !is_transferable) return nullptr;
  static const bool may_move = InterceptReallocation(env);
  void* data = nullptr;
  if (may_move) napi_get_arraybuffer_info(env, whole, &data, nullptr);
  return data ? PinData(data, backing_store(whole)) : backing_store(whole);
}

}  // namespace graft
