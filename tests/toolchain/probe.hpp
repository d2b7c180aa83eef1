// A program for what the differential test cannot show: the CRC of a key of every width, and the
// switch's own clock and random bits. probe_test.py runs it.

#pragma once

#include <filesystem>
#include <fstream>

#include "stagecraft/emit/manifest.hpp"
#include "stagecraft/emit/p4.hpp"
#include "stagecraft/emit/python.hpp"
#include "support/crc_vectors.hpp"

namespace stagecraft::test {

/// It is only recorded, so that one loop can hash keys of any number of words.
struct Probe {
  using Parts = std::array<u32, widest_key / 4 + 2>;
  using Crcs = std::array<u32, widest_key>;

  template <class P>
  struct Packet {
    Var<P, std::array<u32, widest_key / 4>> word;
    Var<P, u16> half;
    Var<P, u8> byte;
    Var<P, u8> dice;
    Var<P, u32> arrived;
    Var<P, u32> left;
    Var<P, Crcs> crc;
  };

  template <Pass P>
  void apply(P& p, Packet<P>& packet) {
    const Val<P, std::array<u32, widest_key / 4>> words = packet.word;
    const Val<P, u16> half = packet.half;
    const Val<P, u8> byte = packet.byte;
    packet.crc = Val<P, Crcs>::of_words(widest_key, [&](int last) {
      const int bytes = last + 1;
      const auto count = static_cast<int>(detail::words_in_bytes(static_cast<u32>(bytes)));
      const auto key = Val<P, Parts>::of_words(count, [&](int i) {
        if (i < bytes / 4) return words.word(i);
        return i == bytes / 4 && bytes % 4 >= 2 ? half.word() : byte.word();
      });
      return p.hash(crc32c, key).word();
    });
    packet.dice = p.template random<u8>(3);
    packet.arrived = p.template timestamp<u32>(10);
  }
  template <Pass P>
  void egress(P& p, Packet<P>& packet) {
    packet.left = p.template timestamp<u32>(10);
  }
};

inline void write_probe(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  const Program program = lower(Probe{});
  const EmitOptions options{.name = "subject"};
  std::ofstream{folder / "subject.p4"} << emit(program, bmv2, options);
  std::ofstream{folder / "subject.json"} << emit_manifest(program, bmv2, options);
  std::ofstream{folder / "subject.py"} << emit_python(Probe{}, program, bmv2, options);

  const auto hex = [](const std::vector<u8>& bytes) {
    return detail::joined(bytes, "",
                          [](u8 byte) { return detail::hexadecimal(byte, 2).substr(2); });
  };
  std::ofstream vectors{folder / "vectors.txt"};
  for (const ShippedCrc& crc : shipped_crcs()) {
    for (std::size_t which = 0; which < crc_key_count; ++which) {
      vectors << crc.polynomial << ' ' << hex(crc_key_parts(which));
      for (std::size_t bytes = 1; bytes <= widest_key; ++bytes)
        vectors << ' ' << hex(crc_key(which, bytes)) << '=' << crc.of(crc_key(which, bytes));
      vectors << '\n';
    }
  }
}

}  // namespace stagecraft::test
