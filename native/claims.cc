#include "claims.h"

#include <cxxabi.h>
#include <limits.h>
#include <signal.h>
#include <syslog.h>
#include <threads.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <string>
#include <unordered_set>

#include "context.h"
#include "replacements.h"
#include "signal-actions.h"
#include "stack.h"

namespace graft {
namespace {

enum class ClaimKind { kTimer, kHandler, kKey, kVariable };

struct Claim {
  ClaimKind kind;
  Address id;
  Address owner;
  std::function<void()> release;
};

struct Notification {
  void (*function)(sigval);
  sigval value;
  std::weak_ptr<Context> context;
};

struct Claims {
  std::mutex mutex;
  std::vector<Claim> list;
  // By number, as a timer's thread may start after the timer has been deleted.
  std::unordered_map<Address, Notification> notifications;
  std::unordered_map<FILE*, std::unique_ptr<char[]>> buffers;
  std::unordered_set<std::string> log_names;
  std::atomic<Address> last_number{0};
};

Claims& claims() {
  static auto* instance = new Claims;
  return *instance;
}

// `release` runs when the memory at `owner` is about to be freed, if that is in a heap.
void AddClaim(ClaimKind kind, Address id, const void* owner, std::function<void()> release) {
  const auto address = reinterpret_cast<Address>(owner);
  if (!IsInHeap(address)) return;
  std::lock_guard lock(claims().mutex);
  claims().list.push_back({kind, id, address, std::move(release)});
}

template <typename Predicate>
std::vector<Claim> Take(Predicate is_taken) {
  std::lock_guard lock(claims().mutex);
  auto& list = claims().list;
  const auto first = std::stable_partition(list.begin(), list.end(), [&](const Claim& claim) { return !is_taken(claim); });
  std::vector<Claim> taken(first, list.end());
  list.erase(first, list.end());
  return taken;
}

std::vector<Claim> Take(ClaimKind kind, Address id) {
  return Take([&](const Claim& claim) { return claim.kind == kind && claim.id == id; });
}

using Handler = void (*)();

// glibc drops the fork and quick-exit handlers of a library by its handle, which is only compared. These are odd, and so no library's.
void* HandleFor(std::initializer_list<Handler> handlers) {
  void* handle = reinterpret_cast<void*>(2 * ++claims().last_number + 1);
  for (const Handler handler : handlers) {
    AddClaim(ClaimKind::kHandler, 0, reinterpret_cast<void*>(handler), [handle] { abi::__cxa_finalize(handle); });
  }
  return handle;
}

int AtFork(Handler prepare, Handler parent, Handler child) {
  static const auto add = FindInProcess<int(Handler, Handler, Handler, void*)>("__register_atfork");
  return add ? add(prepare, parent, child, HandleFor({prepare, parent, child})) : pthread_atfork(prepare, parent, child);
}

int AtQuickExit(Handler handler) {
  static const auto add = FindInProcess<int(Handler, void*)>("__cxa_at_quick_exit");
  return add ? add(handler, HandleFor({handler})) : at_quick_exit(handler);
}

int CreateKey(pthread_key_t* key, void (*destructor)(void*)) {
  const int error = pthread_key_create(key, destructor);
  if (error == 0) AddClaim(ClaimKind::kKey, *key, reinterpret_cast<void*>(destructor), [made = *key] { pthread_key_delete(made); });
  return error;
}

int DeleteKey(pthread_key_t key) {
  Take(ClaimKind::kKey, key);
  return pthread_key_delete(key);
}

int CreateC11Key(pthread_key_t* key, void (*destructor)(void*)) { return CreateKey(key, destructor) == 0 ? thrd_success : thrd_error; }

// On a new thread of the C library's.
void Notify(sigval number) {
  Thread::Attach(true).depth++;
  std::unique_lock lock(claims().mutex);
  const auto found = claims().notifications.find(reinterpret_cast<Address>(number.sival_ptr));
  if (found == claims().notifications.end()) return;
  const Notification notification = found->second;
  lock.unlock();
  if (const auto context = notification.context.lock()) notification.function(notification.value);
}

// A timer belongs to the function that it calls, or else to the code that made it.
int CreateTimer(clockid_t clock, sigevent* event, timer_t* timer) {
  const void* owner = reinterpret_cast<void*>(CallingCode());
  const Address number = ++claims().last_number;
  const bool has_thread = event && event->sigev_notify == SIGEV_THREAD;
  Context* context = has_thread ? ContextAt(reinterpret_cast<Address>(event->sigev_notify_function)) : nullptr;
  sigevent wrapped;
  if (context) {
    owner = reinterpret_cast<void*>(event->sigev_notify_function);
    wrapped = *event;
    wrapped.sigev_notify_function = Notify;
    wrapped.sigev_value.sival_ptr = reinterpret_cast<void*>(number);
  }
  if (timer_create(clock, context ? &wrapped : event, timer) != 0) return -1;
  AddClaim(ClaimKind::kTimer, reinterpret_cast<Address>(*timer), owner, [number, made = *timer] {
    timer_delete(made);
    std::lock_guard lock(claims().mutex);
    claims().notifications.erase(number);
  });
  std::lock_guard lock(claims().mutex);
  if (context) claims().notifications[number] = {event->sigev_notify_function, event->sigev_value, context->weak_from_this()};
  return 0;
}

int DeleteTimer(timer_t timer) {
  const std::vector<Claim> taken = Take(ClaimKind::kTimer, reinterpret_cast<Address>(timer));
  if (taken.empty()) return timer_delete(timer);
  taken.back().release();
  return 0;
}

// The variable stays, in a copy.
int PutVariable(char* text) {
  Take(ClaimKind::kVariable, reinterpret_cast<Address>(text));
  AddClaim(ClaimKind::kVariable, reinterpret_cast<Address>(text), text, [text] {
    for (char** variable = environ; variable && *variable; variable++) {
      if (*variable == text) *variable = strdup(text);
    }
  });
  return putenv(text);
}

// What a buffer holds is unspecified, so a stream that may outlive a module's gets another of the same size.
int SetBuffer(FILE* stream, char* buffer, int mode, size_t size) {
  if (!IsInHeap(reinterpret_cast<Address>(buffer))) return setvbuf(stream, buffer, mode, size);
  auto own = std::make_unique<char[]>(size);
  if (const int error = setvbuf(stream, own.get(), mode, size)) return error;
  std::lock_guard lock(claims().mutex);
  claims().buffers[stream] = std::move(own);
  return 0;
}

void SetSizedBuffer(FILE* stream, char* buffer, size_t size) { SetBuffer(stream, buffer, buffer ? _IOFBF : _IONBF, size); }

void SetUsualBuffer(FILE* stream, char* buffer) { SetSizedBuffer(stream, buffer, BUFSIZ); }

void OpenLog(const char* name, int options, int facility) {
  std::lock_guard lock(claims().mutex);
  openlog(name ? claims().log_names.insert(name).first->c_str() : nullptr, options, facility);
}

}  // namespace

void ReleaseClaims(Address start, Address end) {
  for (const Claim& claim : Take([&](const Claim& claim) { return claim.owner >= start && claim.owner < end; })) claim.release();
  // Last, as a timer must stop before its signal loses its handler.
  RestoreSignalActions(start, end);
}

void DestroyThreadValues(const std::function<void(Address, void*)>& run) {
  // A destructor may set values again, so the last round only clears.
  for (int round = 0; round <= PTHREAD_DESTRUCTOR_ITERATIONS; round++) {
    for (size_t i = 0;; i++) {
      std::unique_lock lock(claims().mutex);
      if (i >= claims().list.size()) break;
      const Claim& claim = claims().list[i];
      void* value = claim.kind == ClaimKind::kKey ? pthread_getspecific(claim.id) : nullptr;
      if (!value) continue;
      pthread_setspecific(claim.id, nullptr);
      const Address destructor = claim.owner;
      lock.unlock();
      if (round < PTHREAD_DESTRUCTOR_ITERATIONS) run(destructor, value);
    }
  }
}

Replacements ClaimReplacements() {
  return {
      {"pthread_atfork", AtFork},        {"__register_atfork", AtFork},
      {"at_quick_exit", AtQuickExit},    {"__cxa_at_quick_exit", AtQuickExit},
      {"pthread_key_create", CreateKey}, {"pthread_key_delete", DeleteKey},
      {"tss_create", CreateC11Key},      {"tss_delete", DeleteKey},
      {"timer_create", CreateTimer},     {"timer_delete", DeleteTimer},
      {"setvbuf", SetBuffer},            {"setbuffer", SetSizedBuffer},
      {"setbuf", SetUsualBuffer},        {"putenv", PutVariable},
      {"openlog", OpenLog},
  };
}

}  // namespace graft
