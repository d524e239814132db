// Changes to files that the loader has already linked.
#pragma once

namespace graft {

// Gives a library, and those that it needs, the addon's versions of the functions that start threads, jump or block.
// What it does for compiled code is then known as if compiled code had done it.
void AdoptLibrary(void* handle);

// Leads a library's calls of a function, even of its own, elsewhere. False when it makes none through the loader.
bool Redirect(void* handle, const char* name, void* function);

// Stores to a word of a loaded file, even one that is read-only. False when the system refuses.
bool OverwriteWord(void** word, void* value);

}  // namespace graft
