#include "compilations.h"

#include <sched.h>
#include <signal.h>

#include <algorithm>
#include <condition_variable>
#include <deque>

#include "calls.h"
#include "code-cache.h"
#include "compiler.h"

namespace graft {

struct CompilerResult {
  Compiler::Ending ending = Compiler::kExhausted;
  Address offset = 0;
  Buffer reply;
  std::string cache_warning;
};

struct Compilation {
  enum State { kQueued, kRunning, kDone };

  int32_t id = 0;
  // Set when the event loop is to hear of the end.
  std::weak_ptr<Context> listener;
  bool is_awaited = false;
  bool is_unserved = false;
  std::shared_ptr<Compiler> model;
  Buffer request;
  Buffer text_room;
  Bytes text;
  CacheSettings cache;
  std::atomic<int64_t> is_dropped{0};
  // These two are under the pool's mutex.
  State state = kQueued;
  CompilerResult result;
};

namespace {

constexpr size_t kStackSize = 8 << 20;
constexpr int kMostThreads = 8;
constexpr auto kIdleTime = std::chrono::seconds(5);
// A smaller reply is copied, since an external buffer costs more than that.
constexpr size_t kSmallestShared = 64 << 10;

// `prepare` readies the compiler, and gives the text with its margins. A hit needs neither, and a copy would be much of its time.
template <typename Prepare>
CompilerResult Compile(Compiler& compiler, Bytes request, Bytes text, bool is_callers, Prepare prepare,
                       const CacheSettings& cache, const std::atomic<int64_t>& must_stop) {
  CacheEntry entry(cache);
  entry.SetKey({compiler.build_id(), request, text}, is_callers);
  CompilerResult result;
  result.reply = entry.Read();
  if (result.reply) {
    result.ending = Compiler::kReturned;
  } else if (const Bytes own = prepare(); own.data) {
    // Another thread may have changed the caller's bytes.
    if (is_callers) entry.SetKey({compiler.build_id(), request, own}, false);
    result.ending = compiler.Run(request, own, must_stop);
    result.offset = compiler.fault_offset();
  }
  if (result.ending == Compiler::kReturned && !result.reply) {
    entry.Write(compiler.reply());
    result.reply = Buffer(compiler.reply());
    if (!result.reply) result.ending = Compiler::kExhausted;
  }
  if (!entry.warning().empty()) result.cache_warning = "the code cache in " + cache.folder + ": " + entry.warning();
  compiler.Release();
  return result;
}

CompilerResult Compile(Compiler& compiler, const Compilation& compilation) {
  if (!compilation.request || !compilation.text.data) return {};
  const auto prepare = [&] { return compiler.PrepareText(0, 0) ? compilation.text : Bytes{}; };
  return Compile(compiler, compilation.request.bytes(), compilation.text, false, prepare, compilation.cache, compilation.is_dropped);
}

// One for the process, with a thread for each core up to a limit. Threads start when there is work, and end when there
// has been none for a while, which frees their memory.
class Pool {
 public:
  static Pool& Get() {
    // Never destroyed: threads may still run while the process exits.
    static auto* pool = new Pool;
    return *pool;
  }

  // False when there is no thread to do it.
  bool Add(const std::shared_ptr<Compilation>& compilation) {
    std::lock_guard lock(mutex_);
    if (queue_.size() >= idle_count_ && thread_count_ < CoreCount()) thread_count_ += StartThread();
    if (thread_count_ == 0) return false;
    queue_.push_back(compilation);
    has_work_.notify_one();
    return true;
  }

  // Takes it out of the queue. False when a thread has already begun it.
  bool Withdraw(const std::shared_ptr<Compilation>& compilation) {
    std::lock_guard lock(mutex_);
    if (compilation->state != Compilation::kQueued) return false;
    compilation->state = Compilation::kDone;
    if (const auto at = std::find(queue_.begin(), queue_.end(), compilation); at != queue_.end()) queue_.erase(at);
    return true;
  }

  // Also when no thread will ever take it, so that whoever polls goes on to compile it.
  bool HasEnded(const Compilation& compilation) {
    std::lock_guard lock(mutex_);
    return compilation.state == Compilation::kDone || compilation.is_unserved;
  }

  CompilerResult Await(Compilation& compilation) {
    std::unique_lock lock(mutex_);
    has_finished_.wait(lock, [&] { return compilation.state == Compilation::kDone; });
    return std::move(compilation.result);
  }

  static void Announce(const Compilation& compilation) {
    const std::shared_ptr<Context> context = compilation.listener.lock();
    if (!context) return;
    context->Post([listener = compilation.listener, id = compilation.id](napi_env env) {
      const std::shared_ptr<Context> context = listener.lock();
      if (env && context && context->compilations.count(id)) CallHook(env, context->on_compiled, {ToNumber(env, id)});
    });
  }

 private:
  static size_t CoreCount() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? std::min(CPU_COUNT(&cores), kMostThreads) : kMostThreads;
  }

  bool StartThread() {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, kStackSize);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    // The thread inherits the mask, so that none of the program's handlers runs on it. Attaching unblocks our own.
    sigset_t all, usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    pthread_t handle;
    const auto serve = [](void*) -> void* {
      Get().Serve();
      return nullptr;
    };
    const bool has_started = pthread_create(&handle, &attributes, serve, nullptr) == 0;
    pthread_sigmask(SIG_SETMASK, &usual, nullptr);
    pthread_attr_destroy(&attributes);
    return has_started;
  }

  void Serve() {
    pthread_setname_np(pthread_self(), "graft-compiler");
    Thread::Attach(false);
    std::unique_ptr<Compiler> compiler;
    while (const std::shared_ptr<Compilation> compilation = Next()) {
      if (!compiler || !compiler->IsSameBuild(*compilation->model)) compiler = compilation->model->MapAgain();
      CompilerResult result = compiler ? Compile(*compiler, *compilation) : CompilerResult{};
      {
        std::lock_guard lock(mutex_);
        compilation->result = std::move(result);
        compilation->state = Compilation::kDone;
      }
      has_finished_.notify_all();
      Announce(*compilation);
    }
  }

  // Null when the thread is to end.
  std::shared_ptr<Compilation> Next() {
    std::unique_lock lock(mutex_);
    idle_count_++;
    const bool has_work = has_work_.wait_for(lock, kIdleTime, [&] { return !queue_.empty(); });
    idle_count_--;
    if (!has_work) {
      thread_count_--;
      return nullptr;
    }
    const std::shared_ptr<Compilation> compilation = queue_.front();
    queue_.pop_front();
    compilation->state = Compilation::kRunning;
    return compilation;
  }

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::condition_variable has_finished_;
  std::deque<std::shared_ptr<Compilation>> queue_;
  size_t thread_count_ = 0;
  size_t idle_count_ = 0;
};

const std::shared_ptr<Compiler>& CompilerOf(Napi::Value image) {
  void* compiler = nullptr;
  napi_unwrap(image.Env(), image, &compiler);
  return *static_cast<std::shared_ptr<Compiler>*>(compiler);
}

Bytes BytesOf(Napi::Value value) {
  napi_typedarray_type type;
  size_t length = 0;
  void* data = nullptr;
  napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  return {data, type == napi_int32_array ? length * sizeof(int32_t) : length};
}

CacheSettings CacheOf(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto cache = value.As<Napi::Object>();
  return {cache.Get("folder").As<Napi::String>().Utf8Value(), AddressFrom(cache.Get("mostBytes"))};
}

// Copies a string, as UTF-8, or bytes to where `room_for` says. The data is null if that has no room.
template <typename RoomFor>
Bytes CopyText(Napi::Value text, RoomFor room_for) {
  if (!text.IsString()) {
    const Bytes bytes = BytesOf(text);
    char* room = room_for(bytes.size);
    if (room) CopyUntouched(room, bytes);
    return {room, bytes.size};
  }
  // Counting the bytes would take as long as copying them, and room that is not touched costs nothing.
  constexpr size_t kMostBytesPerUnit = 3;
  size_t size = 0;
  napi_get_value_string_utf16(text.Env(), text, nullptr, 0, &size);
  const size_t room_size = kMostBytesPerUnit * size + 1;
  char* room = room_for(room_size);
  if (room) napi_get_value_string_utf8(text.Env(), text, room, room_size, &size);
  return {room, size};
}

Napi::Value CopyForJs(Napi::Env env, Bytes bytes) {
  void* copy = nullptr;
  napi_value buffer = nullptr;
  if (napi_create_arraybuffer(env, bytes.size, &copy, &buffer) == napi_ok && copy) std::memcpy(copy, bytes.data, bytes.size);
  return Napi::Value(env, buffer);
}

Napi::Value ResultForJs(const Napi::CallbackInfo& info, CompilerResult result) {
  const Napi::Env env = info.Env();
  if (!result.cache_warning.empty()) {
    CallHook(env, ContextOf(info).on_cache_warning, {Napi::String::New(env, result.cache_warning)});
  }
  if (result.ending != Compiler::kReturned) {
    auto failure = Napi::Object::New(env);
    failure.Set("ending", static_cast<int>(result.ending));
    failure.Set("offset", ToNumber(env, result.offset));
    return failure;
  }
  if (result.reply.size() < kSmallestShared) return CopyForJs(env, result.reply.bytes());
  auto* reply = new Buffer(std::move(result.reply));
  return Napi::ArrayBuffer::New(env, reply->data(), reply->size(), [](Napi::Env, void*, Buffer* owner) { delete owner; }, reply);
}

std::shared_ptr<Compilation> CompilationOf(const Napi::CallbackInfo& info) {
  return ContextOf(info).compilations.at(info[0].As<Napi::Number>().Int32Value());
}

void Drop(const std::shared_ptr<Compilation>& compilation) {
  compilation->is_dropped = 1;
  Pool::Get().Withdraw(compilation);
}

}  // namespace

Napi::Value OpenCompiler(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  auto compiler = std::make_shared<Compiler>();
  if (const char* problem = compiler->Open(info[0].As<Napi::String>().Utf8Value().c_str())) {
    return Napi::String::New(env, problem);
  }
  auto handle = Napi::Object::New(env);
  handle.Set("address", ToNumber(env, compiler->base()));
  const auto finalize = [](napi_env, void* data, void*) { delete static_cast<std::shared_ptr<Compiler>*>(data); };
  napi_wrap(env, handle, new std::shared_ptr<Compiler>(compiler), finalize, nullptr, nullptr);
  return handle;
}

Napi::Value RunCompiler(const Napi::CallbackInfo& info) {
  static const std::atomic<int64_t> never{0};
  Compiler& compiler = *CompilerOf(info[0]);
  const auto copy = [&] { return CopyText(info[2], [&](size_t size) { return compiler.PrepareText(size, AddressFrom(info[3])); }); };
  const bool is_string = info[2].IsString();
  const Bytes text = is_string ? copy() : BytesOf(info[2]);
  if (is_string && !text.data) return ResultForJs(info, {});
  const auto prepare = [&] { return is_string ? text : copy(); };
  return ResultForJs(info, Compile(compiler, BytesOf(info[1]), text, !is_string, prepare, CacheOf(info[4]), never));
}

void StartCompilation(const Napi::CallbackInfo& info) {
  Context& context = ContextOf(info);
  auto compilation = std::make_shared<Compilation>();
  compilation->id = info[0].As<Napi::Number>().Int32Value();
  compilation->model = CompilerOf(info[1]);
  compilation->request = Buffer(BytesOf(info[2]));
  compilation->text = CopyText(info[3], [&room = compilation->text_room](size_t size) {
    room = Buffer(size + 2 * Compiler::kTextMargin);
    return room ? room.data() + Compiler::kTextMargin : nullptr;
  });
  compilation->cache = CacheOf(info[4]);
  compilation->is_awaited = info[5].As<Napi::Boolean>();
  if (compilation->is_awaited) {
    compilation->listener = context.weak_from_this();
    context.HoldLoop();
  }
  context.compilations.emplace(compilation->id, compilation);
  // With no thread to be had, the JS thread does it when it asks for the result.
  compilation->is_unserved = !Pool::Get().Add(compilation);
  if (compilation->is_unserved) Pool::Announce(*compilation);
}

Napi::Value HasCompilationEnded(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), Pool::Get().HasEnded(*CompilationOf(info)));
}

Napi::Value FinishCompilation(const Napi::CallbackInfo& info) {
  const std::shared_ptr<Compilation> compilation = CompilationOf(info);
  Pool& pool = Pool::Get();
  return ResultForJs(info, pool.Withdraw(compilation) ? Compile(*compilation->model, *compilation) : pool.Await(*compilation));
}

Napi::Value TextOfCompilation(const Napi::CallbackInfo& info) { return CopyForJs(info.Env(), CompilationOf(info)->text); }

void DropCompilation(const Napi::CallbackInfo& info) {
  const std::shared_ptr<Compilation> compilation = CompilationOf(info);
  Drop(compilation);
  if (compilation->is_awaited) ContextOf(info).ReleaseLoop();
  ContextOf(info).compilations.erase(compilation->id);
}

void DropAllCompilations(Context& context) {
  for (const auto& [id, compilation] : context.compilations) Drop(compilation);
  context.compilations.clear();
}

}  // namespace graft
