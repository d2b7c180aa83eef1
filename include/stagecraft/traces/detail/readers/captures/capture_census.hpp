#pragma once

#include <cstdint>
#include <map>
#include <string_view>

#include "stagecraft/traces/detail/readers/captures/packet.hpp"
#include "stagecraft/traces/notes.hpp"

namespace stagecraft::traces::detail {

/// Counts what a capture holds, to warn where its results may not mean what they seem to.
class CaptureCensus {
 public:
  explicit CaptureCensus(const ReadOptions& options);

  void add(const Dissection& packet);
  void add_lone_pseudowire(std::uint64_t packet_number) { lone_pseudowire_ = packet_number; }

  /// Sets the counts of packets.
  void count(TraceNotes& notes) const;
  /// Sets the counts and the warnings.
  void report(TraceNotes& notes) const;
  /// Adds a warning for the keys that an emitted program would not have.
  void warn_of_programs(TraceNotes& notes) const;

 private:
  using Counts = std::map<std::string_view, std::uint64_t>;

  bool inner_;
  bool guesses_mpls_;
  bool key_has_ports_;
  std::uint64_t packets_ = 0;
  std::uint64_t non_ip_ = 0;
  std::uint64_t cut_in_key_ = 0;
  std::uint64_t cut_in_tunnel_ = 0;
  std::uint64_t doubtful_ip_ = 0;
  std::uint64_t bare_pseudowires_ = 0;
  std::uint64_t lone_pseudowire_ = 0;
  std::map<Protocol, std::uint64_t> skipped_;
  Counts tunnels_;
  Counts obstacles_;
};

}  // namespace stagecraft::traces::detail
