// SPDX-License-Identifier: GPL-2.0
//
// Keeps linked programs, so that "nvme-csd run x.c" links each only once.
//
// A key covers the bitcode that clang has just made, so any change of a source,
// a header, an option or clang itself is seen without being looked for. Entries
// appear by renaming and end with their own hash, so neither a concurrent run
// nor a crash can hand out half a program.  No failure here is an error.

#include "Toolchain.h"

using namespace csd;

static constexpr size_t HashSize = LLVM_BLAKE3_OUT_LEN;

static std::string hashOf(StringRef Data) {
  return toStringRef(BLAKE3::hash(arrayRefFromStringRef(Data))).str();
}

CacheEntry::CacheEntry(StringRef Directory, ArrayRef<const char *> Arguments,
                       ArrayRef<std::string> Files)
    : Directory(Directory) {
  std::string Key;
  for (StringRef Argument : Arguments)
    Key += hashOf(Argument);
  for (const std::string &File : Files)
    Key += hashOf(readFile(File)->getBuffer());
  Key += hashOf(readFile("/proc/self/exe")->getBuffer());

  // pruneCache() looks only at names that start like this.
  Path = (Directory + "/llvmcache-" + toHex(hashOf(Key), true)).str();
}

std::optional<std::string> CacheEntry::read() const {
  auto File = MemoryBuffer::getFile(Path, false, false, /*IsVolatile=*/true);
  if (!File || (*File)->getBufferSize() < HashSize)
    return std::nullopt;
  StringRef Program = (*File)->getBuffer().drop_back(HashSize);
  if (!(*File)->getBuffer().ends_with(hashOf(Program)))
    return std::nullopt;
  return Program.str();
}

void CacheEntry::write(StringRef Program) const {
  if (sys::fs::create_directories(Directory, true, sys::fs::owner_all))
    return;

  CachePruningPolicy Policy;
  Policy.MaxSizeBytes = 256 << 20;
  Policy.MaxSizePercentageOfAvailableSpace = 0;
  pruneCache(Directory, Policy);
  consumeError(replaceFile(Path, Program.str() + hashOf(Program)));
}
