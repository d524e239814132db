// Bytes that pass between threads, and from the addon to JS.
#pragma once
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "layout.h"

namespace graft {

constexpr size_t kHugePage = 2 << 20;

struct Bytes {
  const void* data = nullptr;
  size_t size = 0;
};

// One system call in place of a fault for each page. Kernels before 5.14 refuse, and then fault as usual.
inline void Populate(char* start, size_t size) {
  constexpr int kPopulateWrite = 23;
  const size_t before = reinterpret_cast<Address>(start) % kPageSize;
  if (size >= 4 * kPageSize) madvise(start - before, before + size, kPopulateWrite);
}

// From memory that the process may never have touched, as when it has just read a file. In a virtual machine with shadow
// page tables that would fault at every page, and the kernel's copy takes a fifth of the time. Elsewhere it costs little.
inline void CopyUntouched(void* to, Bytes from) {
  constexpr size_t kFewestForKernel = 32 << 10;
  const iovec target = {to, from.size}, source = {const_cast<void*>(from.data), from.size};
  if (from.size >= kFewestForKernel && process_vm_readv(getpid(), &target, 1, &source, 1, 0) == static_cast<ssize_t>(from.size)) return;
  if (from.size > 0) std::memcpy(to, from.data, from.size);
}

// A large one is in huge pages: faulting in small ones would take several times as long as filling them.
class Buffer {
 public:
  Buffer() = default;
  // False afterwards if there is no memory.
  explicit Buffer(size_t size) : size_(size) {
    if (size < kHugePage / 8) {
      data_ = static_cast<char*>(std::malloc(size + 1));
      return;
    }
    const size_t mapped = (size / kHugePage + 2) * kHugePage;
    void* memory = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) return;
    madvise(memory, mapped, MADV_HUGEPAGE);
    mapping_ = {memory, mapped};
    data_ = reinterpret_cast<char*>((reinterpret_cast<uintptr_t>(memory) + kHugePage - 1) & ~(kHugePage - 1));
  }
  explicit Buffer(Bytes bytes) : Buffer(bytes.size) {
    if (data_ && size_ > 0) std::memcpy(data_, bytes.data, size_);
  }
  Buffer(Buffer&& other) { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(mapping_, other.mapping_);
    return *this;
  }
  ~Buffer() {
    if (mapping_.data) munmap(const_cast<void*>(mapping_.data), mapping_.size);
    else std::free(data_);
  }

  explicit operator bool() const { return data_ != nullptr; }
  char* data() const { return data_; }
  size_t size() const { return size_; }
  Bytes bytes() const { return {data_, size_}; }

 private:
  char* data_ = nullptr;
  size_t size_ = 0;
  Bytes mapping_;
};

}  // namespace graft
