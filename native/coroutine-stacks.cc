#include "coroutine-stacks.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>

namespace graft {
namespace {

// MADV_GUARD_INSTALL and MADV_GUARD_REMOVE.
constexpr int kInstallMarks = 102;
constexpr int kRemoveMarks = 103;
constexpr int kOpen = PROT_READ | PROT_WRITE;
constexpr size_t kFewestStacks = 16;
constexpr size_t kLargestMapping = size_t{1} << 30;
// V8 ends the process when it finds no address space, so stacks never take the last.
constexpr size_t kSpareSpace = 256 << 20;
// Stacks start at different places in a page, or their busiest words would all compete for one set of the cache.
constexpr size_t kStarts = 8;
constexpr size_t kStartStep = 128;
constexpr char kGuardsVariable[] = "GRAFT_PROTECTED_GUARDS";

void* PointerTo(Address address) { return reinterpret_cast<void*>(address); }

// An emulator may accept advice that it does not know, so the kernel is asked to read a marked page.
bool HasMarks() {
  if (std::getenv(kGuardsVariable)) return false;
  void* page = mmap(nullptr, kPageSize, kOpen, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return false;
  const bool faults = madvise(page, kPageSize, kInstallMarks) == 0 && access(static_cast<char*>(page), F_OK) != 0 && errno == EFAULT;
  munmap(page, kPageSize);
  return faults;
}

}  // namespace

size_t MostProtectedGuards() {
  if (const char* given = std::getenv(kGuardsVariable)) return std::strtoul(given, nullptr, 10);
  size_t mappings = 65530;
  if (FILE* file = std::fopen("/proc/sys/vm/max_map_count", "re")) {
    [[maybe_unused]] const int fields = std::fscanf(file, "%zu", &mappings);
    std::fclose(file);
  }
  // Half are left to the rest of the process.
  return mappings / 4;
}

bool CoroutineStack::MarkGuard() {
  static const bool has_marks = HasMarks();
  if (!has_marks || madvise(PointerTo(low - kGuardSize), kGuardSize, kInstallMarks) != 0) return false;
  guard = Guard::kMarked;
  return true;
}

bool CoroutineStack::ProtectGuard() {
  if (mprotect(PointerTo(low - kGuardSize), kGuardSize, PROT_NONE) != 0) return false;
  guard = Guard::kProtected;
  return true;
}

void CoroutineStack::UnprotectGuard() {
  mprotect(PointerTo(low - kGuardSize), kGuardSize, kOpen);
  guard = Guard::kNone;
}

bool CoroutineStack::OpenGuard() {
  void* soft = PointerTo(low - kSoftGuardSize);
  is_guard_open = (guard == Guard::kMarked ? madvise(soft, kSoftGuardSize, kRemoveMarks) : mprotect(soft, kSoftGuardSize, kOpen)) == 0;
  return is_guard_open;
}

void CoroutineStack::CloseGuard() {
  is_guard_open = false;
  // If this fails, the next resume tries again.
  if (!(guard == Guard::kMarked ? MarkGuard() : ProtectGuard())) guard = Guard::kNone;
}

void CoroutineStack::Discard(bool keeps_first_page) {
  const Address first_page = base & ~(kPageSize - 1);
  madvise(PointerTo(low), first_page - low + (keeps_first_page ? 0 : kPageSize), MADV_DONTNEED);
}

StackMemory::~StackMemory() {
  for (const auto& [start, size] : mappings_) munmap(PointerTo(start), size);
}

bool StackMemory::Take(CoroutineStack& stack) {
  size_t count = std::min(std::max(taken_, kFewestStacks), std::max(kLargestMapping / stride_, size_t{1}));
  for (; unused_ == 0; count /= 2) {
    if (count == 0) return false;
    const size_t size = count * stride_;
    void* mapped = mmap(nullptr, kSpareSpace + size, kOpen, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapped == MAP_FAILED) continue;
    munmap(mapped, kSpareSpace);
    char* start = static_cast<char*>(mapped) + kSpareSpace;
    // One touch must not bring in the memory of several stacks.
    madvise(start, size, MADV_NOHUGEPAGE);
    // The parts between protected guards join up again only if they come of a mapping that had a page.
    static_cast<volatile char*>(start)[size - 1] = 0;
    mappings_.push_back({reinterpret_cast<Address>(start), size});
    unused_ = count;
  }
  const Address start = mappings_.back().start + --unused_ * stride_;
  const Address base = start + stride_ - 16 - taken_++ % kStarts * kStartStep;
  stack = {start + CoroutineStack::kGuardSize, base, CoroutineStack::Guard::kNone, false};
  return true;
}

bool StackMemory::Holds(Address address) const {
  return std::any_of(mappings_.begin(), mappings_.end(), [&](const Mapping& one) { return address - one.start < one.size; });
}

}  // namespace graft
