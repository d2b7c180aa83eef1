#pragma once

// Control messages as bytes. The format follows from their types, so no message lists its members:
//
//   a number, enum or bool     its bytes, most significant first
//   a string or vector         its length (4), then its elements
//   an optional                whether it has a value (1), then that
//   a variant                  its index (1), then its value
//   a struct, pair or array    its members in order

#include <bit>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <variant>
#include <vector>

#include "stagecraft/pipeline/detail/reflect.hpp"
#include "stagecraft/rack/detail/fail.hpp"
#include "stagecraft/systems/bytes.hpp"

namespace stagecraft::rack::detail {

template <class T, template <class...> class Template>
inline constexpr bool is_a = false;
template <template <class...> class Template, class... A>
inline constexpr bool is_a<Template<A...>, Template> = true;

template <class T>
void for_each_member(T& value, auto&& visit) {
  const auto visit_all = [&](auto&... members) { (visit(members), ...); };
  if constexpr (requires { std::tuple_size<std::remove_cv_t<T>>::value; }) {
    std::apply(visit_all, value);
  } else {
    stagecraft::detail::with_members<stagecraft::detail::member_count<T>>(value, visit_all);
  }
}

template <class T>
void pack_into(std::string& bytes, const T& value) {
  const auto pack_part = [&](const auto& part) { pack_into(bytes, part); };
  if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
    for (std::size_t i = sizeof(T); i-- > 0;)
      bytes += static_cast<char>(static_cast<u64>(value) >> (8 * i));
  } else if constexpr (std::same_as<T, double>) {
    pack_part(std::bit_cast<u64>(value));
  } else if constexpr (is_a<T, std::optional>) {
    pack_part(value.has_value());
    if (value) pack_part(*value);
  } else if constexpr (std::same_as<T, Bytes>) {
    pack_part(value.view());
  } else if constexpr (std::convertible_to<T, std::string_view>) {
    pack_part(static_cast<u32>(value.size()));
    bytes += value;
  } else if constexpr (is_a<T, std::vector>) {
    pack_part(static_cast<u32>(value.size()));
    for (const auto& element : value) pack_part(element);
  } else if constexpr (is_a<T, std::variant>) {
    pack_part(static_cast<u8>(value.index()));
    std::visit(pack_part, value);
  } else {
    for_each_member(value, pack_part);
  }
}

std::string pack(const auto& value) {
  std::string bytes;
  pack_into(bytes, value);
  return bytes;
}

class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_{bytes} {}

  /// Whether every read so far was sound.
  bool sound() const { return sound_; }
  std::string_view rest() const { return rest_; }

  template <class T>
  T read() {
    T value{};
    if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
      u64 number = 0;
      for (const char byte : take(sizeof(T))) number = number << 8 | static_cast<u8>(byte);
      if (std::same_as<T, bool> && number > 1) sound_ = false;
      value = static_cast<T>(number);
    } else if constexpr (std::same_as<T, double>) {
      value = std::bit_cast<double>(read<u64>());
    } else if constexpr (is_a<T, std::optional>) {
      if (read<bool>()) value = read<typename T::value_type>();
    } else if constexpr (std::same_as<T, Bytes>) {
      value = Bytes{read<std::string>()};
    } else if constexpr (std::same_as<T, std::string>) {
      value = take(read<u32>());
    } else if constexpr (is_a<T, std::vector>) {
      // It grows as elements are found, so that a false length costs no memory.
      for (u32 left = read<u32>(); left > 0 && sound_; --left)
        value.push_back(read<typename T::value_type>());
    } else if constexpr (is_a<T, std::variant>) {
      read_alternative(value, read<u8>());
    } else {
      for_each_member(value, [this]<class M>(M& member) { member = this->read<M>(); });
    }
    return value;
  }

 private:
  std::string_view take(std::size_t size) {
    if (size > rest_.size()) sound_ = false;
    const std::string_view part = rest_.substr(0, size);
    rest_.remove_prefix(part.size());
    return part;
  }

  template <class... A>
  void read_alternative(std::variant<A...>& value, std::size_t index) {
    if (index >= sizeof...(A)) sound_ = false;
    std::size_t at = 0;
    ((at++ == index ? void(value.template emplace<A>(read<A>())) : void()), ...);
  }

  std::string_view rest_;
  bool sound_ = true;
};

/// Nothing unless `bytes` are exactly one T.
template <class T>
std::optional<T> unpack(std::string_view bytes) {
  Unpacker unpacker{bytes};
  T value = unpacker.read<T>();
  if (!unpacker.sound() || !unpacker.rest().empty()) return std::nullopt;
  return value;
}

}  // namespace stagecraft::rack::detail
