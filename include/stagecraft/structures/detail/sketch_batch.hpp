#pragma once

// Batches for a sketch: a definition that takes `p.hashes<Rows>(key)` and indexes row r by hash r.
// The columns of a run of keys are computed first, and the definition then runs on a pass that
// hands them out.

#include <array>
#include <bit>
#include <new>
#include <tuple>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/batch.hpp"
#include "stagecraft/structures/detail/row_kernel.hpp"

namespace stagecraft::detail {

/// How many keys are hashed before any is used.
inline constexpr std::size_t hashed_run = 256;

/// The columns of a run of keys, in Count rows from row First of `rows`, a tuple or array of
/// Arrays.
template <class Key, class Rows, std::size_t First, std::size_t Count>
class Columns {
 public:
  explicit Columns(const Rows& rows) : rows_{rows} {
    std::size_t bytes = 0;
    unroll<0, Count>([&](auto r) STAGECRAFT_LAMBDA {
      const auto& row = std::get<First + r>(rows);
      masks_[r] = static_cast<u32>(row.size() - 1);
      masked_ &= std::has_single_bit(row.size());
      bytes += row.bytes();
    });
    far_ = bytes > near_bytes;
  }

  /// Calls `visit(i, columns)` for each key in order. Row r's is `columns[r * hashed_run]`.
  template <class Keys, class Visit>
  STAGECRAFT_INLINE void for_each(Keys keys, Visit visit) {
    for (std::size_t first = 0; first < keys.size(); first += hashed_run) {
      const std::size_t count = keys.size() - first < hashed_run ? keys.size() - first : hashed_run;
      fill(keys.subspan(first, count));
      std::size_t i = 0;
      if (far_) {
        for (std::size_t early = 0; early < count && early < ahead; ++early) prefetch(early);
        for (; i + ahead < count; ++i) {
          prefetch(i + ahead);
          visit(first + i, &columns_[i]);
        }
      }
      for (; i < count; ++i) visit(first + i, &columns_[i]);
    }
  }

 private:
  static constexpr std::size_t all_rows = std::tuple_size_v<Rows>;
  static constexpr std::size_t ahead = Count == 1 ? 4 * look_ahead : look_ahead;

  template <class Keys>
  void fill(Keys keys) {
#if defined(STAGECRAFT_AVX2)
    if (const auto* kernel = RowKernel<all_rows, Key>::get(); kernel != nullptr && masked_) {
      return kernel->hash(keys, First, masks_, columns_, hashed_run);
    }
#endif
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const auto hashes = row_hashes<all_rows>(key_in<Key>(keys, i));
      unroll<0, Count>([&](auto r) STAGECRAFT_LAMBDA {
        const auto& row = std::get<First + r>(rows_);
        columns_[r * hashed_run + i] = static_cast<u32>(row.wrap(hashes[First + r]));
      });
    }
  }

  STAGECRAFT_INLINE void prefetch(std::size_t i) const {
    unroll<0, Count>([&](auto r) STAGECRAFT_LAMBDA {
      __builtin_prefetch(&std::get<First + r>(rows_)[columns_[r * hashed_run + i]], 1);
    });
  }

  alignas(cache_line) u32 columns_[Count * hashed_run];
  const Rows& rows_;
  std::array<u32, Count> masks_{};
  bool masked_ = true;
  bool far_ = false;
};

/// The native pass, for a key whose columns are known.
class Prehashed : public Native {
 public:
  STAGECRAFT_INLINE explicit Prehashed(const u32* columns) : columns_{columns} {}

  template <std::size_t Rows, class Key>
  STAGECRAFT_INLINE std::array<Value<u32>, Rows> hashes(const Key& /*key*/) const {
    return generate<Rows>([&](std::size_t row)
                              STAGECRAFT_LAMBDA { return Value<u32>{columns_[row * hashed_run]}; });
  }
  template <class A>
  STAGECRAFT_INLINE auto* at(A& array, const Value<u32>& column) const {
    return &array[column.raw()];
  }

 private:
  const u32* columns_;
};

/// The native pass for one row. The definition indexes each row once, in order, and gets a scratch
/// cell for every other, which the compiler then removes.
class OneRow : public Native {
 public:
  STAGECRAFT_INLINE OneRow(std::size_t row, u32 column) : rows_before_{row}, column_{column} {}

  template <std::size_t Rows, class Key>
  STAGECRAFT_INLINE std::array<Value<u32>, Rows> hashes(const Key& /*key*/) const {
    return {};
  }
  template <class Cell>
  STAGECRAFT_INLINE Cell* at(Array<Cell>& array, const Value<u32>& /*hash*/) {
    static_assert(sizeof(Cell) <= sizeof(u64));
    return rows_before_-- == 0 ? &array[column_] : ::new (scratch_) Cell{};
  }

 private:
  std::size_t rows_before_;
  u32 column_;
  alignas(u64) std::byte scratch_[sizeof(u64)];
};

/// As in_batch(), for a sketch with these rows.
template <class Key, class Rows, class Keys, class Request, class Done>
void in_sketch_batch(const Rows& rows, Keys keys, Request request, Done done) {
  Columns<Key, Rows, 0, std::tuple_size_v<Rows>>{rows}.for_each(
      keys, [&](std::size_t i, const u32* columns) STAGECRAFT_LAMBDA {
        Prehashed p{columns};
        done(i, request(p, i));
      });
}

/// The same without results, where no row depends on another. Integer keys are cheap to hash again,
/// so where the CPU's cache holds one row but not all, they go through one row after another.
template <class Key, class Rows, class Request>
void in_sketch_batch(const Rows& rows, std::span<const Key> keys, Request request) {
  if constexpr (Integer<Key>) {
    constexpr std::size_t count = std::tuple_size_v<Rows>;
    const std::size_t row_bytes = std::get<0>(rows).bytes();
    if (keys.size() >= hashed_run && row_bytes <= near_bytes && count * row_bytes > near_bytes) {
      return unroll<0, count>([&](auto row) {
        Columns<Key, Rows, row, 1>{rows}.for_each(
            keys, [&](std::size_t i, const u32* column) STAGECRAFT_LAMBDA {
              OneRow p{row, *column};
              request(p, i);
            });
      });
    }
  }
  in_sketch_batch<Key>(rows, keys, request, [](std::size_t, const auto&) {});
}

}  // namespace stagecraft::detail
