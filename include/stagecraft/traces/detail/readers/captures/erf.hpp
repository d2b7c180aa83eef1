// Endace's Extensible Record Format, which is both a kind of file and a link type of pcap.

#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace stagecraft::traces::detail {

inline constexpr std::uint32_t erf_link_type = 197;

class ErfRecord {
 public:
  static constexpr std::size_t header_size = 16;
  static constexpr std::uint64_t ticks_per_second = std::uint64_t{1} << 32;

  /// `bytes` must hold the header.
  explicit ErfRecord(std::string_view bytes) : bytes_{bytes} {}

  std::uint64_t ticks() const;
  unsigned type() const;
  std::size_t size() const;
  std::uint32_t wire_length() const;

  /// Padding, counters or metadata.
  bool holds_no_packet() const;
  /// That of pcap for the same link, if it can be read.
  std::optional<std::uint32_t> link_type() const;
  /// Without the record's extension headers and padding.
  std::string_view frame() const;

 private:
  std::string_view bytes_;
};

/// The format has no magic number, so this asks for a chain of plausible headers.
bool is_erf(std::string_view start);

}  // namespace stagecraft::traces::detail
