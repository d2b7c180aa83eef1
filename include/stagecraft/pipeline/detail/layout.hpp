#pragma once

// Where the bytes of a key lie in a CPU's memory, found while compiling. With it, a key is compared
// and hashed as a few machine words, whatever its members and its padding.

#include <array>
#include <bit>

#include "stagecraft/pipeline/detail/reflect.hpp"
#include "stagecraft/pipeline/detail/words.hpp"

namespace stagecraft::detail {

/// Larger values stay in memory, where the C library copies and compares them well.
inline constexpr std::size_t most_laid_out_bytes = 128;

template <std::size_t Members>
struct MemberOffsets {
  std::array<std::size_t, Members> of{};
  bool known = true;      // a bit-field has no address
  bool referable = true;  // nor may a reference name a packed member
};

/// `offsetof` for members whose names are not known: each address is compared with each byte's.
template <class T>
struct Overlay {
  union {
    T object{};
    char bytes[sizeof(T)];
  };
};

template <class T>
inline constexpr auto member_offsets = [] {
  MemberOffsets<member_count<T>> offsets;
  const Overlay<T> overlay{};
  with_members<member_count<T>>(overlay.object, [&]<class... M>(const M&... members) {
    // g++ gives packed members no address, but where nothing is left between them they need none.
    constexpr bool gapless =
        std::has_unique_object_representations_v<T> && (sizeof(M) + ... + 0) == sizeof(T);
    [[maybe_unused]] std::size_t i = 0;
    [[maybe_unused]] std::size_t end = 0;
    [[maybe_unused]] const auto find = [&](const void* address, std::size_t size,
                                           std::size_t alignment) {
      std::size_t at = 0;
      while (at < sizeof(T) && address != &overlay.bytes[at]) ++at;
      offsets.of[i++] = gapless ? end : at;
      end += size;
      offsets.known = offsets.known && (gapless || at < sizeof(T));
      offsets.referable =
          offsets.referable && at < sizeof(T) && at % alignment == 0 && alignment <= alignof(T);
    };
    (find(&members, sizeof(M), alignof(M)), ...);
  });
  return offsets;
}();

/// For each byte of a T on the wire, its offset in memory.
template <class T>
struct Layout {
  std::array<u8, wire_bytes<T>> offsets{};
  bool known = std::endian::native == std::endian::little;

  constexpr Layout() { add<T>(0); }

  /// All ones in each byte that is not padding, of the 8 from `first`.
  constexpr u64 data_mask(std::size_t first) const {
    u64 mask = 0;
    for (const std::size_t at : offsets) {
      if (at >= first && at < first + 8) mask |= u64{0xFF} << 8 * (at - first);
    }
    return mask;
  }

  /// How many of the wire bytes from `first` up to `end` follow each other in memory, in `step`s.
  constexpr std::size_t run(std::size_t first, std::size_t end, int step) const {
    std::size_t next = first + 1;
    while (next < end && offsets[next] == offsets[next - 1] + step) ++next;
    return next - first;
  }

 private:
  template <class Part>
  constexpr void add(std::size_t base) {
    if constexpr (std::is_scalar_v<Part>) {
      for (std::size_t i = sizeof(Part); i-- > 0;) offsets[filled_++] = static_cast<u8>(base + i);
    } else if constexpr (requires { typename Words<Part>::StoredAs; }) {
      add<typename Words<Part>::StoredAs>(base);
    } else if constexpr (std::is_array_v<Part> || is_std_array<Part>) {
      using Element = std::remove_cvref_t<decltype(std::declval<Part&>()[0])>;
      for (std::size_t i = 0; i < sizeof(Part) / sizeof(Element); ++i)
        add<Element>(base + i * sizeof(Element));
    } else {
      known = known && member_offsets<Part>.known;
      with_members<member_count<Part>>(specimen<Part>, [&]<class... M>(const M&...) {
        [[maybe_unused]] std::size_t i = 0;
        (add<M>(base + member_offsets<Part>.of[i++]), ...);
      });
    }
  }

  std::size_t filled_ = 0;
};

template <class T>
inline constexpr Layout<T> layout_of{};

/// T must be a type of the vocabulary.
template <class T>
concept LaidOut = sizeof(T) <= most_laid_out_bytes && !requires {
  Words<T>::size();
}
&&layout_of<T>.known;

}  // namespace stagecraft::detail
