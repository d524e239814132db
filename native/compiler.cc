#include "compiler.h"

#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <unistd.h>
#include <xmmintrin.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstring>

#include "thread.h"

namespace graft {
namespace {

// In the order that aot/image/file.ts writes them.
enum Segment { kCode, kConstants, kVariables, kTables, kRelocations, kSegmentCount };

struct Headers {
  Elf64_Ehdr file;
  Elf64_Phdr segments[kSegmentCount];
  unsigned char build_id[32];
};

constexpr size_t kLengthSize = sizeof(uint64_t);
constexpr size_t kLargestRegion = size_t{32} << 30;
constexpr size_t kSmallestRegion = 32 << 20;
// What each region keeps for the next compilation.
constexpr size_t kKept = 2 * kHugePage;
// Each time a region grows by this much, the system is asked how much it has left.
constexpr size_t kAvailabilityStep = 64 << 20;
constexpr unsigned kDefaultFloatControl = 0x1f80;

Address AlignUp(Address address, size_t alignment) { return (address + alignment - 1) & ~(alignment - 1); }
void* At(Address address) { return reinterpret_cast<void*>(address); }

// libuv's answer allows for the limits of a container.
size_t AvailableMemory() {
  static const auto ask = reinterpret_cast<uint64_t (*)()>(dlsym(RTLD_DEFAULT, "uv_get_available_memory"));
  if (ask) return ask();
  struct sysinfo system;
  return sysinfo(&system) == 0 ? system.totalram * system.mem_unit : SIZE_MAX;
}

}  // namespace

Compiler::~Compiler() {
  if (file_ >= 0) close(file_);
  if (base_) munmap(At(base_), size_);
  if (reservation_) munmap(At(reservation_), 2 * region_size_ + kHugePage);
}

const char* Compiler::Open(const char* path) {
  file_ = open(path, O_RDONLY | O_CLOEXEC);
  return file_ < 0 ? std::strerror(errno) : MapSegments(file_);
}

// Through the open file, since an upgrade may have put another at its path.
std::unique_ptr<Compiler> Compiler::MapAgain() const {
  auto copy = std::make_unique<Compiler>();
  return copy->MapSegments(file_) == nullptr ? std::move(copy) : nullptr;
}

Bytes Compiler::build_id() const { return {At(base_ + offsetof(Headers, build_id)), sizeof Headers::build_id}; }

bool Compiler::IsSameBuild(const Compiler& other) const {
  return std::memcmp(build_id().data, other.build_id().data, build_id().size) == 0;
}

const char* Compiler::MapSegments(int file) {
  Headers headers;
  struct stat status;
  if (pread(file, &headers, sizeof headers, 0) != sizeof headers || fstat(file, &status) != 0 ||
      std::memcmp(headers.file.e_ident, ELFMAG, SELFMAG) != 0 || headers.file.e_phnum != kSegmentCount) {
    return "it is not an image of the compiler";
  }
  const Elf64_Phdr* segments = headers.segments;
  const size_t size = segments[kRelocations].p_offset + segments[kRelocations].p_filesz;
  if (size > static_cast<size_t>(status.st_size)) return "it is cut short";

  // Every offset in the file is also the offset in memory.
  void* image = mmap(nullptr, size, PROT_READ | PROT_EXEC, MAP_PRIVATE | MAP_POPULATE, file, 0);
  if (image == MAP_FAILED) return std::strerror(errno);
  base_ = reinterpret_cast<Address>(image);
  size_ = size;
  entry_ = base_ + headers.file.e_entry;
  const auto protect = [&](Segment first, Segment last, int protection) {
    const Address start = segments[first].p_offset;
    return mprotect(At(base_ + start), segments[last].p_offset + segments[last].p_filesz - start, protection) == 0;
  };
  if (!protect(kConstants, kRelocations, PROT_READ | PROT_WRITE)) return std::strerror(errno);
  Populate(static_cast<char*>(At(base_ + segments[kConstants].p_offset)), segments[kRelocations].p_offset - segments[kConstants].p_offset);

  const auto* places = static_cast<const uint32_t*>(At(base_ + segments[kRelocations].p_offset));
  for (size_t i = 0; i < segments[kRelocations].p_filesz / sizeof *places; i++) {
    if (places[i] < segments[kConstants].p_offset || places[i] + sizeof(Address) > size) return "it is damaged";
    *static_cast<Address*>(At(base_ + places[i])) += base_;
  }
  // As IMPORTS in aot/image/link.ts. Their cells open the constants.
  const void* const imports[] = {
      reinterpret_cast<void*>(Extend),  reinterpret_cast<void*>(Abandon),
      reinterpret_cast<void*>(memmove), reinterpret_cast<void*>(memmove),
      reinterpret_cast<void*>(memset),  reinterpret_cast<void*>(static_cast<double (*)(double, double)>(fmod)),
  };
  std::memcpy(At(base_ + segments[kConstants].p_offset), imports, sizeof imports);
  const bool are_tables_made = (segments[kTables].p_flags & PF_W) == 0;
  if (!protect(kConstants, kConstants, PROT_READ) || (are_tables_made && !protect(kTables, kRelocations, PROT_READ))) {
    return std::strerror(errno);
  }
  return nullptr;
}

// Under a limit on address space, a smaller reservation is better than none.
bool Compiler::Reserve() {
  for (size_t size = kLargestRegion; size >= kSmallestRegion; size /= 2) {
    void* memory = mmap(nullptr, 2 * size + kHugePage, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) continue;
    reservation_ = reinterpret_cast<Address>(memory);
    region_size_ = size;
    const Address start = AlignUp(reservation_, kHugePage);
    regions_[0] = {start, start};
    regions_[1] = {start + size, start + size};
    return true;
  }
  return false;
}

// In huge pages, since page faults would otherwise be much of a first compilation's time.
bool Compiler::Commit(Region& region, Address top) {
  if (top <= region.end) return true;
  const Address end = AlignUp(top, kHugePage);
  const size_t step = end - region.end;
  const size_t total = step + regions_[0].end - regions_[0].start + regions_[1].end - regions_[1].start;
  if (end - region.start > region_size_ || (memory_limit_ != 0 && total > memory_limit_)) return false;
  const bool must_ask = (end - region.start) / kAvailabilityStep != (region.end - region.start) / kAvailabilityStep;
  if (must_ask && step + 2 * kAvailabilityStep > AvailableMemory()) return false;
  if (mprotect(At(region.end), step, PROT_READ | PROT_WRITE) != 0) return false;
  madvise(At(region.end), step, MADV_HUGEPAGE);
  region.end = end;
  return true;
}

char* Compiler::PrepareText(size_t room, size_t memory_limit) {
  memory_limit_ = memory_limit;
  if (!reservation_ && !Reserve()) return nullptr;
  const Address text = regions_[0].start + kLengthSize;
  return Commit(regions_[0], text + room + kTextMargin) ? static_cast<char*>(At(text)) : nullptr;
}

Compiler::Ending Compiler::Run(Bytes request, Bytes text, const std::atomic<int64_t>& must_stop) {
  // Each is a block, as aot/library/memory.ts lays one out.
  const Address text_block = reinterpret_cast<Address>(text.data) - kLengthSize;
  const Address text_end = text_block + kLengthSize + text.size;
  const Address start = regions_[0].start;
  const Address request_block = text_block == start ? AlignUp(text_end + kTextMargin, kLengthSize) : start;
  const Address top = AlignUp(request_block + kLengthSize + request.size, kLengthSize);
  if (!Commit(regions_[0], top)) return kExhausted;
  *static_cast<uint64_t*>(At(text_block)) = text.size + kTextMargin;
  std::memset(At(text_end), 0, kTextMargin);
  *static_cast<uint64_t*>(At(request_block)) = request.size / sizeof(int32_t);
  std::copy_n(static_cast<const char*>(request.data), request.size, static_cast<char*>(At(request_block + kLengthSize)));
  const Address bounds[] = {top, regions_[0].end, regions_[1].start, regions_[1].end,
                            reinterpret_cast<Address>(&must_stop)};
  must_stop_ = &must_stop;

  // Constants must fold as in JS, whatever rounding mode compiled code has left behind.
  const unsigned float_control = _mm_getcsr();
  _mm_setcsr(kDefaultFloatControl);
  frame_ = reinterpret_cast<Address>(__builtin_frame_address(0));
  const auto ending = static_cast<Ending>(_setjmp(exit_));
  if (ending == kReturned) {
    Thread::Current()->compiler = this;
    const auto entry = reinterpret_cast<const uint64_t* (*)(const Address*, Address, Address)>(entry_);
    const uint64_t* words = entry(bounds, request_block, text_block);
    reply_ = {words + 1, words[0] * sizeof(int32_t)};
  }
  Thread::Current()->compiler = nullptr;
  _mm_setcsr(float_control);
  return ending;
}

void Compiler::Release() {
  for (Region& region : regions_) {
    const Address kept = region.start + kKept;
    if (region.end <= kept) continue;
    // What is committed later must be zero again.
    constexpr int kReplace = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED;
    if (mmap(At(kept), region.end - kept, PROT_NONE, kReplace, -1, 0) != MAP_FAILED) region.end = kept;
  }
}

Address Compiler::Extend(uint64_t index, Address top) {
  Compiler* compiler = Thread::Current()->compiler;
  Region& region = compiler->regions_[index];
  if (*compiler->must_stop_) Leave(compiler, kThrew);
  if (top < region.start || !compiler->Commit(region, top)) Leave(compiler, kExhausted);
  return region.end;
}

void Compiler::Abandon() {
  Compiler* compiler = Thread::Current()->compiler;
  compiler->fault_offset_ = reinterpret_cast<Address>(__builtin_return_address(0)) - 1 - compiler->base_;
  Leave(compiler, kThrew);
}

void Compiler::Leave(Compiler* compiler, Ending ending) { _longjmp(compiler->exit_, ending); }

void Compiler::OnFault(int signal, greg_t* registers) {
  // Room for the rest of Run's frame. The fault may be an overflow of the stack.
  constexpr Address kBelowFrame = 8192;
  const Address offset = registers[REG_RIP] - base_;
  fault_offset_ = offset < size_ ? offset : 0;
  // A failed check is a ud2, but for a remainder by zero.
  const bool is_check = fault_offset_ != 0 && (signal == SIGILL || signal == SIGFPE);
  registers[REG_RIP] = reinterpret_cast<greg_t>(Leave);
  registers[REG_RSP] = ((frame_ - kBelowFrame) & ~Address{15}) - sizeof(Address);
  registers[REG_RDI] = reinterpret_cast<greg_t>(this);
  registers[REG_RSI] = is_check ? kFailedCheck : kFaulted;
}

}  // namespace graft
