// ./dev loads this into g++ where Linux gives huge pages only to those who ask. g++ maps its own
// memory and does not ask, which costs it about a tenth of its time.

#include <dlfcn.h>
#include <sys/mman.h>

extern "C" void* mmap(void* address, size_t bytes, int protection, int flags, int file,
                      off_t offset) noexcept {
  static const auto next = reinterpret_cast<decltype(&mmap)>(dlsym(RTLD_NEXT, "mmap"));
  void* const mapped = next(address, bytes, protection, flags, file, offset);
  if (mapped != MAP_FAILED && (flags & MAP_ANONYMOUS) != 0) madvise(mapped, bytes, MADV_HUGEPAGE);
  return mapped;
}
