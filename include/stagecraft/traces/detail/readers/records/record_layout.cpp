#include "stagecraft/traces/detail/readers/records/record_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "stagecraft/traces/detail/bytes.hpp"
#include "stagecraft/traces/detail/limits.hpp"
#include "stagecraft/traces/detail/strings.hpp"

namespace stagecraft::traces::detail {
namespace {

struct TupleMember {
  std::string_view name;
  std::optional<RecordField> RecordLayout::*field;
  std::size_t size;
};

constexpr std::array<TupleMember, 5> tuple_members{{{"src", &RecordLayout::src, 4},
                                                    {"dst", &RecordLayout::dst, 4},
                                                    {"proto", &RecordLayout::proto, 1},
                                                    {"sport", &RecordLayout::sport, 2},
                                                    {"dport", &RecordLayout::dport, 2}}};

std::vector<std::string_view> pieces_of_layout(std::string_view text, std::string_view separator) {
  std::vector<std::string_view> pieces = split_at(text, separator);
  std::ranges::transform(pieces, pieces.begin(), trim);
  return pieces;
}

class RecordLayoutParser {
 public:
  RecordLayout parse(std::string_view description) && {
    const std::string text = lower_case(description);
    const std::vector<std::string_view> fields = pieces_of_layout(text, ",");
    if (fields.size() > limits::layout_fields) {
      refuse_layout(fmt::format("more fields than the limit of {}", limits::layout_fields));
    }
    for (const std::string_view field : fields) add(field);

    const bool has_tuple = !layout_.flow_field_names().empty();
    if (layout_.key.empty() && !has_tuple) {
      refuse_layout("there is no key; give key:TYPE, or some of src, dst, proto, sport and dport");
    }
    if (!layout_.key.empty() && has_tuple) {
      refuse_layout("give either key or the fields of a 5-tuple, and skip the other");
    }
    if (layout_.src && layout_.dst && layout_.src->size != layout_.dst->size) {
      refuse_layout("src and dst must both be IPv4, or both IPv6");
    }
    return std::move(layout_);
  }

 private:
  [[noreturn]] static void refuse_layout(const std::string& cause) {
    throw std::invalid_argument{"--layout: " + cause};
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    refuse_layout(fmt::format("{}: {}", excerpt(field_), cause));
  }

  void add(std::string_view field) {
    field_ = field;
    words_ = pieces_of_layout(field, ":");
    const std::string_view name = words_[0];
    const auto* const member = std::ranges::find(tuple_members, name, &TupleMember::name);
    if (member != tuple_members.end()) {
      add_once(layout_.*member->field, tuple_field(*member));
    } else if (name == "key") {
      expect(2, "key:u64le");
      layout_.key.push_back(words_[1].starts_with("bytes") ? place(byte_count(words_[1].substr(5)))
                                                           : number('u'));
    } else if (name == "time") {
      expect(3, "time:u32le:s");
      const bool floating = words_[1].starts_with('f');
      layout_.time.push_back({number(floating ? 'f' : 'u'), floating, unit(words_[2])});
    } else if (name == "length") {
      expect(2, "length:u16be");
      add_once(layout_.length, number('u'));
    } else if (name == "tag") {
      expect(3, "tag:u8:1");
      layout_.tags.push_back(tag());
    } else if (name == "skip") {
      expect(2, "skip:4");
      place(byte_count(words_[1]));
    } else if (name == "header") {
      expect(2, "header:512");
      if (layout_.header_size + layout_.record_size > 0) refuse("the header must come first");
      layout_.header_size = byte_count(words_[1]);
    } else {
      refuse("the fields are key, src, dst, proto, sport, dport, time, length, tag, skip, header");
    }
  }

  void expect(std::size_t words, std::string_view example) const {
    if (words_.size() != words) refuse(fmt::format("write it like {}", example));
  }

  void add_once(std::optional<RecordField>& slot, const RecordField& field) const {
    if (slot) refuse("this field is given twice");
    slot = field;
  }

  /// Takes the record's next bytes.
  RecordField place(std::size_t size, std::endian order = std::endian::big) {
    const RecordField field{layout_.record_size, size, order};
    layout_.record_size += size;
    if (layout_.record_size > limits::record_bytes) {
      refuse(fmt::format("the record is over the limit of {} bytes", limits::record_bytes));
    }
    return field;
  }

  std::size_t byte_count(std::string_view digits) const {
    const std::uint64_t count = parse_unsigned(digits).value_or(0);
    if (count == 0 || count > limits::record_bytes) {
      refuse(fmt::format("give a number of bytes from 1 to {}", limits::record_bytes));
    }
    return count;
  }

  /// A type such as u32le, whose first letter must be `kind`.
  RecordField number(char kind) {
    std::string_view type = words_[1];
    const bool little = type.ends_with("le");
    const bool has_order = little || type.ends_with("be");
    if (has_order) type.remove_suffix(2);
    const std::uint64_t bits =
        type.starts_with(kind) ? parse_unsigned(type.substr(1)).value_or(0) : 0;
    if (bits == 0 || bits > 64 || bits % (kind == 'f' ? 32 : 8) != 0) {
      refuse(
          "the types are u8, and u16 to u64 with le or be; a time may be f32 or f64 with le or "
          "be, a key bytesN, and an address ipv6");
    }
    if (bits > 8 && !has_order) refuse(fmt::format("give the byte order: {0}le or {0}be", type));
    return place(bits / 8, little ? std::endian::little : std::endian::big);
  }

  RecordField tuple_field(const TupleMember& member) {
    if (words_.size() == 1) return place(member.size);
    const std::string example = fmt::format("{}:u{}le", member.name, 8 * member.size);
    expect(2, example);
    if (member.size == 4 && words_[1] == "ipv6") return place(16);
    const RecordField field = number('u');
    if (field.size != member.size) refuse(fmt::format("it has {} bits", 8 * member.size));
    return field;
  }

  TagField tag() {
    const RecordField field = number('u');
    const auto value = parse_unsigned(words_[2]);
    if (!value || std::cmp_greater(std::bit_width(*value), 8 * field.size)) {
      refuse("give a decimal value that the type can hold");
    }
    return {field, *value};
  }

  Time unit(std::string_view text) const {
    constexpr std::array<std::pair<std::string_view, Time>, 4> units{
        {{"ns", 1}, {"us", 1'000}, {"ms", 1'000'000}, {"s", one_second}}};
    constexpr std::uint64_t largest_multiple = 1'000;
    for (const auto& [name, nanoseconds] : units) {
      if (!text.ends_with(name)) continue;
      text.remove_suffix(name.size());
      const std::uint64_t multiple = text.empty() ? 1 : parse_unsigned(text).value_or(0);
      if (multiple > 0 && multiple <= largest_multiple) return multiple * nanoseconds;
      break;
    }
    refuse("the unit is s, ms, us or ns, or up to 1000 of one, as in 100ns");
  }

  RecordLayout layout_;
  std::string_view field_;
  std::vector<std::string_view> words_;
};

double floating_value(std::uint64_t bits, std::size_t size) {
  return size == sizeof(float)
             ? static_cast<double>(std::bit_cast<float>(static_cast<std::uint32_t>(bits)))
             : std::bit_cast<double>(bits);
}

}  // namespace

std::uint64_t RecordField::in(std::string_view record) const {
  std::array<char, sizeof(std::uint64_t)> bytes{};
  copy(record, &bytes[bytes.size() - size]);
  return load_big<std::uint64_t>({bytes.data(), bytes.size()}, 0);
}

void RecordField::in_each(std::string_view records, std::size_t record_size,
                          std::span<std::uint64_t> values) const {
  const auto fill = [&](const auto& value_of) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = value_of(i * record_size);
  };
  const auto fill_as = [&, offset = offset, order = order]<class T>(T) {
    fill([=](std::size_t start) { return load<T>(records, start + offset, order); });
  };
  switch (size) {
    case 2: return fill_as(std::uint16_t{});
    case 4: return fill_as(std::uint32_t{});
    case 8: return fill_as(std::uint64_t{});
    default: return fill([&](std::size_t start) { return in(records.substr(start)); });
  }
}

void RecordField::copy(std::string_view record, char* to) const {
  record.copy(to, size, offset);
  if (order == std::endian::little) std::reverse(to, to + size);
}

bool TimeField::is_time(std::uint64_t bits) const {
  if (!floating) return bits <= latest_record_time / unit;
  // Other bytes, read as a floating-point number, are nearly always tiny, huge or negative.
  const double units = floating_value(bits, field.size);
  return units == 0 || (units > 1e-9 && units * static_cast<double>(unit) < 9e18);
}

Time TimeField::nanoseconds(std::uint64_t bits) const {
  if (!floating) return bits * unit;
  const double units = floating_value(bits, field.size);
  const auto scale = static_cast<double>(unit);
  const auto whole = static_cast<Time>(units);
  return whole * unit +
         static_cast<Time>(std::llround((units - static_cast<double>(whole)) * scale));
}

std::string TimeField::to_string(std::uint64_t bits) const {
  return floating ? fmt::to_string(floating_value(bits, field.size)) : fmt::to_string(bits);
}

std::vector<std::string> RecordLayout::flow_field_names() const {
  std::vector<std::string> names;
  for (const TupleMember& member : tuple_members) {
    if (this->*member.field) names.emplace_back(member.name);
  }
  return names;
}

RecordLayout parse_record_layout(std::string_view description) {
  return RecordLayoutParser{}.parse(description);
}

}  // namespace stagecraft::traces::detail
