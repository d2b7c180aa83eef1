#include "stagecraft/traces/detail/readers/captures/capture_census.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "stagecraft/pipeline/detail/stable_sort.hpp"

namespace stagecraft::traces::detail {
namespace {

std::uint64_t census_total(const auto& counts) {
  std::uint64_t total = 0;
  for (const auto& [name, count] : counts) total += count;
  return total;
}

/// The commonest first, as "ARP: 7, LLDP: 2".
std::string census_list(const auto& counts) {
  constexpr std::size_t most_listed = 4;
  std::vector<std::pair<std::string_view, std::uint64_t>> sorted(counts.begin(), counts.end());
  stagecraft::detail::sort_stably(sorted,
                                  [](const auto& a, const auto& b) { return a.second > b.second; });
  std::string text;
  for (std::size_t i = 0; i < std::min(sorted.size(), most_listed); ++i)
    text += fmt::format("{}{}: {}", i == 0 ? "" : "; ", sorted[i].first, sorted[i].second);
  return sorted.size() > most_listed ? text + "; and others" : text;
}

}  // namespace

CaptureCensus::CaptureCensus(const ReadOptions& options)
    : inner_{options.inner},
      guesses_mpls_{options.mpls == MplsPayload::detected},
      key_has_ports_{!options.flow_fields || options.flow_fields->has_ports()} {}

void CaptureCensus::add(const Dissection& packet) {
  ++packets_;
  if (!packet.tunnel.empty()) ++tunnels_[packet.tunnel];
  if (packet.labelled == Labelled::bare_pseudowire) ++bare_pseudowires_;
  if (!packet.is_ip) {
    ++non_ip_;
    ++skipped_[packet.last];
    return;
  }
  if (packet.cut_in_key) ++cut_in_key_;
  if (packet.cut_in_tunnel) ++cut_in_tunnel_;
  if (packet.labelled == Labelled::doubtful_ip) ++doubtful_ip_;
  if (!packet.obstacle.empty()) {
    ++obstacles_[packet.obstacle];
  } else if (packet.has_sctp_ports && key_has_ports_) {
    ++obstacles_["SCTP's ports"];
  }
}

void CaptureCensus::count(TraceNotes& notes) const {
  notes.non_ip_packets = non_ip_;
  notes.packets_cut_in_key = cut_in_key_;
  notes.inner = inner_ && !tunnels_.empty();
  notes.packets_beyond_switch = census_total(obstacles_);
}

void CaptureCensus::report(TraceNotes& notes) const {
  count(notes);
  notes.warnings.clear();
  const auto warn = [&](std::uint64_t count, const std::string& text) {
    notes.warnings.push_back(fmt::format("{} of {} packets {}", count, packets_, text));
  };

  if (2 * non_ip_ > packets_) {
    std::map<std::string, std::uint64_t> names;
    for (const auto& [protocol, count] : skipped_) names[name_of(protocol)] += count;
    warn(non_ip_, fmt::format("are not IP, and have no flow ({})", census_list(names)));
  }
  const std::uint64_t tunnelled = census_total(tunnels_);
  if (!inner_ && 2 * tunnelled > packets_ - non_ip_) {
    warn(tunnelled,
         fmt::format("are tunnelled ({}), and count as their tunnel's flow; give --inner "
                     "for the flows inside",
                     census_list(tunnels_)));
  }
  if (inner_ && tunnelled == 0 && obstacles_.empty() && packets_ > 0)
    notes.warnings.emplace_back("--inner found no tunnel to open");
  if (cut_in_tunnel_ > 0) {
    warn(cut_in_tunnel_,
         "were cut short ahead of the IP header in their tunnel, and count as the tunnel's flow");
  }
  if (guesses_mpls_ && bare_pseudowires_ > 0) {
    warn(bare_pseudowires_,
         "were taken for Ethernet over MPLS without a control word; settle it with --mpls ethernet "
         "or --mpls ip");
  }
  if (doubtful_ip_ > 0) {
    warn(doubtful_ip_,
         "were taken for IP over MPLS, but could be Ethernet; settle it with --mpls ip or --mpls "
         "ethernet");
  }
  if (lone_pseudowire_ != 0) {
    notes.warnings.push_back(
        fmt::format("packet {} alone looks like Ethernet over MPLS, and was not read as that; "
                    "settle it with --mpls ethernet or --mpls ip",
                    lone_pseudowire_));
  }
}

void CaptureCensus::warn_of_programs(TraceNotes& notes) const {
  if (obstacles_.empty()) return;
  notes.warnings.push_back(fmt::format(
      "{} of {} packets have a flow that an emitted program's parser does not reach ({}), so on a "
      "switch it would not give these results",
      census_total(obstacles_), packets_, census_list(obstacles_)));
}

}  // namespace stagecraft::traces::detail
