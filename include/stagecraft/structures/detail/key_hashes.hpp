#pragma once

// The hashes by which a structure indexes its arrays. A structure's Hash is a Crc or
// hashing::Spread: `row<R>()` gives the one for a row, and `over(size)` what p.hash() takes.

#include <tuple>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/hash_kernel.hpp"

namespace stagecraft::detail {

template <class Key>
struct HashOfKey {
  using type = Crc<castagnoli>;
};
template <class Key>
requires requires { typename Key::DefaultHash; }
struct HashOfKey<Key> {
  using type = typename Key::DefaultHash;
};

/// CRC-32C, unless the key names another. Stored registers depend on it.
template <class Key>
using DefaultHash = typename HashOfKey<Key>::type;

template <class Key, class Hash, std::size_t Rows, class Each = std::make_index_sequence<Rows>>
class KeyHashes;

template <class Key, class Hash, std::size_t Rows, std::size_t... Row>
class KeyHashes<Key, Hash, Rows, std::index_sequence<Row...>> {
 public:
  constexpr KeyHashes(const Hash& hash, const std::array<std::size_t, Rows>& sizes)
      : functions_{hash.template row<Row>().over(sizes[Row])...},
        sizes_{sizes},
        remainders_{Remainder{sizes[Row]}...},
        kernel_{{Indexing{std::get<Row>(functions_).function(), sizes[Row]}...}} {}

  /// In a definition, each row's hash.
  template <Pass P>
  STAGECRAFT_INLINE constexpr std::array<Val<P, u32>, Rows> of(P& p, const Val<P, Key>& key) const {
    if constexpr (requires { p.template known_hashes<Rows>(); }) {
      return p.template known_hashes<Rows>();
    } else if constexpr (are_row_crcs) {
      return p.template hashes<Rows>(key);
    } else {
      return {p.hash(std::get<Row>(functions_), key)...};
    }
  }

  /// Each row's cell.
  STAGECRAFT_INLINE std::array<u32, Rows> indexes_of(const Key& key) const {
    Native p;
    const auto hashes = of(p, key);
    return {static_cast<u32>(remainders_[Row].of(plain(hashes[Row]), sizes_[Row]))...};
  }

  /// For each key i, and `count` rows r from `first_row`, sets `out[r * stride + i]` to its cell.
  /// Each row of `out` starts a cache line, and has room for a whole number of `keys_at_once`.
  template <class Keys>
  void index(Keys keys, u32* out, std::size_t first_row = 0, std::size_t count = 1,
             std::size_t stride = 0) const {
    if constexpr (HashKernel<Key, Rows>::exists) {
      if (kernel_.usable()) return kernel_.index(keys, first_row, count, out, stride);
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const std::array<u32, Rows> indexes = indexes_of(key_in<Key>(keys, i));
      for (std::size_t r = 0; r < count; ++r) out[r * stride + i] = indexes[first_row + r];
    }
  }

  constexpr bool same_as(const KeyHashes& other) const {
    return ((std::get<Row>(functions_).function() == std::get<Row>(other.functions_).function()) &&
            ...);
  }

 private:
  /// A CPU computes several of those together.
  static constexpr bool are_row_crcs = Rows > 1 && std::same_as<Hash, Crc<castagnoli>>;

  std::tuple<decltype(std::declval<Hash>().template row<Row>().over(1))...> functions_;
  std::array<std::size_t, Rows> sizes_;
  std::array<Remainder, Rows> remainders_;
  [[no_unique_address]] HashKernel<Key, Rows> kernel_;
};

}  // namespace stagecraft::detail
