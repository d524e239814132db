// A folder of the compiler's replies, which several processes may share. docs/servers.md describes it.
#pragma once
#include <array>
#include <initializer_list>
#include <string>

#include "buffer.h"

namespace graft {

struct CacheSettings {
  // Empty for no cache.
  std::string folder;
  uint64_t most_bytes = 0;
};

// The place of one reply. Nothing here fails a compilation: what goes wrong is a miss, and perhaps a warning.
class CacheEntry {
 public:
  using Digest = std::array<unsigned char, 32>;

  explicit CacheEntry(const CacheSettings& settings);
  CacheEntry(const CacheEntry&) = delete;
  ~CacheEntry();

  // `inputs` is all that the reply depends on.
  void SetKey(std::initializer_list<Bytes> inputs, bool may_be_untouched);
  // False on a miss.
  Buffer Read();
  void Write(Bytes reply);
  const std::string& warning() const { return warning_; }

 private:
  bool OpenFolder();
  bool MakeRoom(uint64_t size);
  uint64_t Evict(uint64_t most_bytes);
  bool Warn(const char* action);

  const CacheSettings& settings_;
  int folder_ = -1;
  bool is_usable_ = false;
  Digest key_{};
  std::string name_;
  std::string warning_;
};

}  // namespace graft
