#include "program.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <string>
#include <vector>

#include "signals.h"

namespace graft {
namespace {

// Node ignores or handles these.
constexpr int kTakenSignals[] = {SIGPIPE, SIGXFSZ, SIGINT, SIGTERM, SIGUSR1};
constexpr int kMostWaits = 2000;

bool is_program = false;
char* no_arguments[] = {nullptr};
int argument_count = 0;
char** arguments = no_arguments;

#ifdef __GLIBC__
// A module's constructors get what a shared library's do.
__attribute__((constructor)) void NoteArguments(int count, char** words) {
  argument_count = count;
  arguments = words;
}
#endif

// Empty without /proc.
std::vector<pid_t> AllThreads() {
  std::vector<pid_t> ids;
  DIR* threads = opendir("/proc/self/task");
  if (!threads) return ids;
  while (const dirent* thread = readdir(threads)) {
    if (const pid_t id = std::atoi(thread->d_name)) ids.push_back(id);
  }
  closedir(threads);
  return ids;
}

std::string PathOf(pid_t thread, const char* file) { return "/proc/self/task/" + std::to_string(thread) + "/" + file; }

bool HearsInterrupts(pid_t thread) {
  FILE* status = std::fopen(PathOf(thread, "status").c_str(), "re");
  if (!status) return false;
  unsigned long long blocked = 0;
  for (char line[256]; std::fgets(line, sizeof line, status) && std::sscanf(line, "SigBlk: %llx", &blocked) != 1;) continue;
  std::fclose(status);
  return !(blocked >> (kInterruptSignal - 1) & 1);
}

bool IsRunning(pid_t thread) {
  const int file = open(PathOf(thread, "stat").c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  char line[128] = {};
  const char* name_end = read(file, line, sizeof line - 1) > 0 ? std::strrchr(line, ')') : nullptr;
  close(file);
  return name_end && (name_end[2] == 'R' || name_end[2] == 'D');
}

bool RunsCompiledCode(pid_t id) {
  std::lock_guard lock(registry().mutex);
  const auto& threads = registry().threads;
  return id == syscall(SYS_gettid) || std::any_of(threads.begin(), threads.end(), [&](const Thread* one) { return one->id == id; });
}

bool AreNodeThreadsBusy() {
  const std::vector<pid_t> ids = AllThreads();
  return std::any_of(ids.begin(), ids.end(), [](pid_t id) { return !RunsCompiledCode(id) && IsRunning(id); });
}

}  // namespace

void AwaitNodeThreads() {
  // Twice in a row, as a thread may wake one that has just been looked at.
  for (int waits = 0; (AreNodeThreadsBusy() || AreNodeThreadsBusy()) && waits < kMostWaits; waits++) usleep(1000);
}

bool IsProgram() { return is_program; }

void BecomeProgram(const Napi::CallbackInfo& info) {
  is_program = true;
  argument_count = static_cast<int>(info.Length());
  arguments = new char*[argument_count + 1]();
  for (int i = 0; i < argument_count; i++) arguments[i] = strdup(info[i].As<Napi::String>().Utf8Value().c_str());
  char* slash = std::strrchr(arguments[0], '/');
  program_invocation_name = arguments[0];
  program_invocation_short_name = slash ? slash + 1 : arguments[0];
  prctl(PR_SET_NAME, program_invocation_short_name);

  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) fcntl(stream, F_SETFD, 0);
  // Node has turned the buffer off.
  static char buffer[4096];
  setvbuf(stdout, buffer, isatty(STDOUT_FILENO) ? _IOLBF : _IOFBF, sizeof buffer);
  sigset_t taken;
  sigemptyset(&taken);
  for (const int number : kTakenSignals) {
    signal(number, SIG_DFL);
    sigaddset(&taken, number);
  }
  pthread_sigmask(SIG_UNBLOCK, &taken, nullptr);
  ContextOf(info).thread->AllowExit();
}

Napi::Value MainArguments(const Napi::CallbackInfo& info) {
  auto array = Napi::Array::New(info.Env());
  array.Set(0u, argument_count);
  array.Set(1u, Napi::BigInt::New(info.Env(), reinterpret_cast<uint64_t>(arguments)));
  array.Set(2u, Napi::BigInt::New(info.Env(), reinterpret_cast<uint64_t>(environ)));
  return array;
}

void SilenceOtherThreads(const Napi::CallbackInfo&) {
  int asked = 0;
  for (const pid_t id : AllThreads()) {
    if (id != getpid() && HearsInterrupts(id)) asked += AskForSilence(id);
  }
  for (int waits = 0; SilenceAnswers() < asked && waits < kMostWaits; waits++) usleep(50);
}

}  // namespace graft
