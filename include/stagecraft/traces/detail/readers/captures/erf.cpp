#include "stagecraft/traces/detail/readers/captures/erf.hpp"

#include <algorithm>
#include <array>

#include "stagecraft/traces/detail/bytes.hpp"
#include "stagecraft/traces/detail/readers/captures/encapsulations.hpp"

namespace stagecraft::traces::detail {
namespace {

struct ErfType {
  unsigned number;
  std::uint32_t link_type;
  std::size_t prefix;  // the bytes between the headers and the frame
};

// Most kinds of link have further types, whose records carry a colour or a hash.
constexpr std::array erf_types{
    ErfType{2, links::ethernet, 2},  ErfType{11, links::ethernet, 2},
    ErfType{16, links::ethernet, 2}, ErfType{20, links::ethernet, 2},
    ErfType{1, links::serial, 0},    ErfType{10, links::serial, 0},
    ErfType{15, links::serial, 0},   ErfType{19, links::serial, 0},
    ErfType{5, links::serial, 4},    ErfType{17, links::serial, 4},
    ErfType{22, links::raw_ip, 0},   ErfType{23, links::raw_ip, 0},
};

constexpr unsigned erf_metadata = 27;
constexpr unsigned erf_padding = 48;

const ErfType* erf_type(unsigned number) {
  const auto* const type = std::ranges::find(erf_types, number, &ErfType::number);
  return type == erf_types.end() ? nullptr : type;
}

}  // namespace

std::uint64_t ErfRecord::ticks() const { return load_little<std::uint64_t>(bytes_, 0); }
unsigned ErfRecord::type() const { return load_big<std::uint8_t>(bytes_, 8) & 0x7fU; }
std::size_t ErfRecord::size() const { return load_big<std::uint16_t>(bytes_, 10); }
std::uint32_t ErfRecord::wire_length() const { return load_big<std::uint16_t>(bytes_, 14); }

bool ErfRecord::holds_no_packet() const {
  constexpr std::array others{13U, 14U, erf_metadata, erf_padding};
  return std::ranges::count(others, type()) > 0;
}

std::optional<std::uint32_t> ErfRecord::link_type() const {
  const ErfType* const known = erf_type(type());
  return known == nullptr ? std::nullopt : std::optional{known->link_type};
}

std::string_view ErfRecord::frame() const {
  // The top bit of the type, and then of each extension header, says that another follows.
  const CapturedBytes bytes{bytes_};
  std::size_t start = header_size;
  for (std::size_t flag = 8; (bytes.byte(flag) & 0x80) != 0; start += 8) flag = start;
  if (const ErfType* const known = erf_type(type())) start += known->prefix;
  return bytes.from(start).view().substr(0, wire_length());
}

bool is_erf(std::string_view start) {
  constexpr std::uint64_t year = ErfRecord::ticks_per_second * 365 * 86'400;
  constexpr std::size_t most_overhead = 256;
  std::optional<std::uint64_t> first_time;
  std::size_t records = 0;
  std::size_t at = 0;
  for (; at + ErfRecord::header_size <= start.size(); ++records) {
    const ErfRecord record{start.substr(at)};
    if (record.size() < ErfRecord::header_size) return false;
    at += record.size();
    if (record.type() == erf_padding) continue;
    if (record.type() == 0 || record.type() > erf_metadata) return false;
    if (!first_time) first_time = record.ticks();
    if (std::max(record.ticks(), *first_time) - std::min(record.ticks(), *first_time) > year)
      return false;
    if (record.holds_no_packet()) continue;
    // Only records of a fixed length may be padded far beyond their packet.
    const bool is_varying = (start[at - record.size() + 9] & 0x04) != 0;
    if (record.wire_length() < 4 || record.size() < ErfRecord::header_size + 4 ||
        (is_varying && record.size() > record.wire_length() + most_overhead))
      return false;
  }
  if (!first_time) return false;
  if (records >= 3 || at == start.size()) return true;
  // A long record leaves few headers in sight, so the first must be like a real one in more ways.
  const ErfRecord first{start};
  return first.ticks() > 25 * year && first.ticks() < 100 * year &&
         (first.link_type() || first.type() == erf_metadata) &&
         first.size() <= first.wire_length() + most_overhead && first.wire_length() <= 16'384 &&
         start.substr(0, 64).find('\0') != start.npos;
}

}  // namespace stagecraft::traces::detail
