// A thread's first use of a variable may be in a signal handler, so nothing on that path calls malloc, and signals are
// blocked while the lock is held.
#include "thread-locals.h"

#include <limits.h>
#include <link.h>
#include <signal.h>
#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <unordered_map>
#include <utility>

namespace graft {

// A thread's copies, by the number of their block. trampolines.S reads it without the lock.
struct ThreadTable {
  size_t count;
  // Kept until the thread ends, as a signal handler may have replaced it under a reader.
  ThreadTable* outgrown;
  ThreadTable* previous;
  ThreadTable* next;
  int ending_rounds;

  char** copies() { return reinterpret_cast<char**>(this + 1); }
};
static_assert(sizeof(ThreadTable) == THREAD_TABLE_COPIES);

struct LibraryVariable {
  size_t library;
  size_t offset;
};

extern "C" {
#ifdef __GLIBC__
__attribute__((tls_model("initial-exec")))
#endif
__thread ThreadTable* graft_thread_table = nullptr;

void* __tls_get_addr(LibraryVariable*);
}

namespace {

// Memory in powers of two, each aligned to its size up to a page. Small pieces are kept for reuse.
class Pieces {
 public:
  // Zeroed, or null.
  char* Take(size_t size, size_t alignment) {
    if (IsLarge(size, alignment)) return Map(size, alignment);
    const int order = OrderOf(size, alignment);
    if (!free_[order]) {
      char* page = Map(kPageSize, kPageSize);
      for (size_t at = 0; page && at < kPageSize; at += size_t{1} << order) Give(page + at, size, alignment);
    }
    char* piece = free_[order];
    if (!piece) return nullptr;
    std::memcpy(&free_[order], piece, sizeof piece);
    std::memset(piece, 0, size_t{1} << order);
    return piece;
  }

  void Give(char* piece, size_t size, size_t alignment) {
    if (IsLarge(size, alignment)) return void(munmap(piece, size));
    char*& first = free_[OrderOf(size, alignment)];
    std::memcpy(piece, &first, sizeof first);
    first = piece;
  }

 private:
  // Threads that write to their copies must not share a cache line.
  static constexpr int kSmallestOrder = 6;
  static constexpr int kLargestOrder = 11;

  static bool IsLarge(size_t size, size_t alignment) { return std::max(size, alignment) > size_t{1} << kLargestOrder; }

  static int OrderOf(size_t size, size_t alignment) {
    int order = kSmallestOrder;
    while (size_t{1} << order < std::max(size, alignment)) order++;
    return order;
  }

  static char* Map(size_t size, size_t alignment) {
    const size_t pages = (size + kPageSize - 1) & ~(kPageSize - 1);
    const size_t slack = std::max(alignment, kPageSize) - kPageSize;
    void* memory = mmap(nullptr, pages + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) return nullptr;
    const size_t before = -reinterpret_cast<Address>(memory) & (alignment - 1);
    char* start = static_cast<char*>(memory) + before;
    if (before > 0) munmap(memory, before);
    if (before < slack) munmap(start + pages, slack - before);
    return start;
  }

  char* free_[kLargestOrder + 1] = {};
};

struct Block {
  // 0 for a library's block, and for a number that is free.
  Address initial = 0;
  // Zeros follow these bytes.
  size_t initial_size = 0;
  size_t size = 0;
  size_t alignment = 1;
  // The dynamic linker's number for the library, whose copies it owns.
  size_t library = 0;
};

void EndThread(void*);

struct Blocks {
  std::mutex mutex;
  sigset_t holders_mask;
  // Number 0 is for variables that are missing.
  std::vector<Block> list = {Block{}};
  std::vector<uint32_t> free_numbers;
  std::unordered_map<size_t, uint32_t> of_library;
  ThreadTable* tables = nullptr;
  Pieces pieces;
  pthread_key_t key;
};

Blocks* blocks;

void Acquire() {
  sigset_t all, before;
  sigfillset(&all);
  // The stack may overflow here too.
  sigdelset(&all, SIGSEGV);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  blocks->mutex.lock();
  blocks->holders_mask = before;
}

void Release() {
  const sigset_t before = blocks->holders_mask;
  blocks->mutex.unlock();
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

struct Lock {
  Lock() { Acquire(); }
  ~Lock() { Release(); }
};

// Before any block exists.
void Start() {
  static std::once_flag once;
  std::call_once(once, [] {
    blocks = new Blocks;
    pthread_key_create(&blocks->key, EndThread);
    pthread_atfork(Acquire, Release, Release);
  });
}

size_t BytesOfTable(size_t count) { return sizeof(ThreadTable) + count * sizeof(char*); }

void Unlink(ThreadTable& table) {
  (table.previous ? table.previous->next : blocks->tables) = table.next;
  if (table.next) table.next->previous = table.previous;
}

// This thread's, with room for the number. Null when memory has run out.
ThreadTable* TableFor(size_t number) {
  ThreadTable* old = graft_thread_table;
  if (old && number < old->count) return old;
  const size_t count = 2 * number + 8;
  auto* table = reinterpret_cast<ThreadTable*>(blocks->pieces.Take(BytesOfTable(count), alignof(ThreadTable)));
  if (!table) return nullptr;
  if (old) {
    std::memcpy(table, old, BytesOfTable(old->count));
    Unlink(*old);
  }
  *table = {count, old, nullptr, blocks->tables, table->ending_rounds};
  if (table->next) table->next->previous = table;
  blocks->tables = table;
  pthread_setspecific(blocks->key, table);
  return graft_thread_table = table;
}

void FreeCopy(ThreadTable& table, size_t number) {
  const Block& block = blocks->list[number];
  char* copy = number < table.count ? std::exchange(table.copies()[number], nullptr) : nullptr;
  if (copy && !block.library) blocks->pieces.Give(copy, block.size, block.alignment);
}

// The destructors of other keys may use the variables, so these stay until the last round.
void EndThread(void*) {
  const Lock lock;
  ThreadTable* table = graft_thread_table;
  if (++table->ending_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) return void(pthread_setspecific(blocks->key, table));
  for (size_t number = 0; number < std::min(table->count, blocks->list.size()); number++) FreeCopy(*table, number);
  Unlink(*table);
  graft_thread_table = nullptr;
  while (table) {
    ThreadTable* outgrown = table->outgrown;
    blocks->pieces.Give(reinterpret_cast<char*>(table), BytesOfTable(table->count), alignof(ThreadTable));
    table = outgrown;
  }
}

uint32_t Add(const Block& block) {
  if (blocks->free_numbers.empty()) {
    blocks->list.push_back(block);
    return static_cast<uint32_t>(blocks->list.size() - 1);
  }
  const uint32_t number = blocks->free_numbers.back();
  blocks->free_numbers.pop_back();
  blocks->list[number] = block;
  return number;
}

void Remove(uint32_t number) {
  for (ThreadTable* table = blocks->tables; table; table = table->next) FreeCopy(*table, number);
  blocks->list[number] = {};
  blocks->free_numbers.push_back(number);
}

size_t LibraryOf(uint32_t number) {
  const Lock lock;
  return blocks->list[number].library;
}

char* CopyOf(uint32_t number) {
  // The dynamic linker may take its own lock, whose holder may be waiting for ours.
  LibraryVariable first{LibraryOf(number), 0};
  char* of_library = first.library ? static_cast<char*>(__tls_get_addr(&first)) : nullptr;
  const Lock lock;
  ThreadTable* table = TableFor(number);
  if (!table) return nullptr;
  char*& copy = table->copies()[number];
  if (!copy) copy = of_library;
  if (copy) return copy;
  const Block& block = blocks->list[number];
  copy = blocks->pieces.Take(block.size, block.alignment);
  if (copy) std::memcpy(copy, reinterpret_cast<const void*>(block.initial), block.initial_size);
  return copy;
}

// The argument of a descriptor has the block's number above the offset. Null when memory has run out.
char* Locate(uint64_t argument) {
  const auto number = static_cast<uint32_t>(argument >> 32);
  ThreadTable* table = graft_thread_table;
  char* copy = table && number < table->count ? table->copies()[number] : nullptr;
  if (!copy) copy = CopyOf(number);
  return copy ? copy + static_cast<uint32_t>(argument) : nullptr;
}

struct Search {
  Address address;
  LibraryVariable found{0, 0};
};

int FindCopy(dl_phdr_info* file, size_t, void* data) {
  Search& search = *static_cast<Search*>(data);
  const Address offset = search.address - reinterpret_cast<Address>(file->dlpi_tls_data);
  for (int i = 0; file->dlpi_tls_data && i < file->dlpi_phnum; i++) {
    const auto& segment = file->dlpi_phdr[i];
    if (segment.p_type == PT_TLS && offset < segment.p_memsz) search.found = {file->dlpi_tls_modid, offset};
  }
  return search.found.library != 0;
}

}  // namespace

// The slow path of graft_resolve_thread_local.
extern "C" char* graft_locate_thread_local(uint64_t argument) {
  if (argument == 0) return nullptr;
  const int saved_errno = errno;
  char* address = Locate(argument);
  errno = saved_errno;
  if (address) return address;
  Thread* thread = Thread::Current();
  if (thread && thread->entry) thread->TrapInCaller(TrapKind::kAccess);
  abort();
}

void RemoveThreadBlocks(Address start, Address end) {
  Start();
  const Lock lock;
  for (uint32_t number = 0; number < blocks->list.size(); number++) {
    if (blocks->list[number].initial >= start && blocks->list[number].initial < end) Remove(number);
  }
}

Napi::Value AddThreadBlock(const Napi::CallbackInfo& info) {
  const Block block{AddressFrom(info[0]), AddressFrom(info[1]), AddressFrom(info[2]), AddressFrom(info[3])};
  Start();
  Acquire();
  const uint32_t number = Add(block);
  Release();
  return ToNumber(info.Env(), number);
}

void RemoveThreadBlock(const Napi::CallbackInfo& info) {
  const auto number = static_cast<uint32_t>(AddressFrom(info[0]));
  const Lock lock;
  Remove(number);
}

Napi::Value FindLibraryThreadLocal(const Napi::CallbackInfo& info) {
  Search search{AddressFrom(info[0])};
  if (dl_iterate_phdr(FindCopy, &search) == 0) return info.Env().Undefined();
  Start();
  uint64_t number;
  {
    const Lock lock;
    uint32_t& known = blocks->of_library[search.found.library];
    if (known == 0) known = Add({0, 0, 0, 1, search.found.library});
    number = known;
  }
  return Napi::BigInt::New(info.Env(), number << 32 | search.found.offset);
}

Napi::Value AddressOfThreadLocal(const Napi::CallbackInfo& info) {
  bool is_exact;
  return ToNumber(info.Env(), reinterpret_cast<Address>(Locate(info[0].As<Napi::BigInt>().Uint64Value(&is_exact))));
}

}  // namespace graft
