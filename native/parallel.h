// The bridge from parallel regions to libgomp's thread pool.
#pragma once

namespace graft {

using RegionBody = void (*)(void* data);

// False when the library is missing; regions then run on one thread.
bool OpenThreadPool(const char* library);

// Compiled code gets this for GOMP_parallel. When one thread traps, the others are stopped and the caller traps.
void RunParallel(RegionBody body, void* data, unsigned thread_count, unsigned flags);

}  // namespace graft
