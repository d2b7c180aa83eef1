#include "stagecraft/rack/detail/commands/capture_commands.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <limits>

#include "stagecraft/output/output_file.hpp"
#include "stagecraft/pipeline/detail/number_in.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"
#include "stagecraft/traces/packets.hpp"

namespace stagecraft::rack::detail {
namespace {

constexpr std::size_t shortest_frame = 60;
constexpr std::size_t longest_frame = 65'535;

constexpr std::int64_t most_packets = std::numeric_limits<std::int64_t>::max();

void add_capture(Options& options, std::string& path, u64& count) {
  options.text("capture", path, "A pcap, pcapng or ERF file, which may be compressed");
  options.number("--count", count, 0, most_packets, "Of its first packets; 0 for all");
}

/// Padded with zeros to the length that it had. Nothing if no cable could carry it.
std::optional<std::string> frame_of(const traces::Packet& packet) {
  const auto length = std::max<std::size_t>({packet.frame.size(), packet.length, shortest_frame});
  if (length > longest_frame) return std::nullopt;
  std::string frame{packet.frame.begin(), packet.frame.end()};
  frame.resize(length);
  return frame;
}

std::string pcap_heading() {
  constexpr u32 with_microseconds = 0xa1b2c3d4;
  constexpr u32 version = 0x0002'0004;
  constexpr u32 ethernet = 1;
  return pack(std::array<u32, 6>{with_microseconds, version, 0, 0, 1 << 18, ethernet});
}

/// The time is since 1970.
std::string pcap_record(Time time, std::string_view frame) {
  const Time micros = time / microsecond;
  const auto size = static_cast<u32>(frame.size());
  return pack(std::array{static_cast<u32>(micros / 1'000'000), static_cast<u32>(micros % 1'000'000),
                         size, size})
      .append(frame);
}

class Sender {
 public:
  void options(Options& options) {
    add_capture(options, path_, count_);
    options.number("--rate", rate_, 0, 1'000'000'000, "Frames in a second; 0 for no limit");
    options.number("--step", step_, 0, most_packets,
                   "Report and wait for SIGUSR1 before each so many frames; 0 for no steps");
  }

  int run(Session& session) {
    traces::Packets packets{path_};
    auto packet = packets.begin();
    session.plug_in({});
    if (step_ == 0) report(session);
    for (u64 taken = 0; packet != packets.end() && await_turn(session, taken); ++packet) {
      const std::optional<std::string> frame = frame_of(*packet);
      const bool is_sent = frame && session.send_frame(*frame);
      ++(is_sent ? frames_ : skipped_);
      bytes_ += is_sent ? frame->size() : 0;
      if (++taken == count_) break;
    }
    report(session);
    return 0;
  }

 private:
  /// Waits until the frame after the first `taken` may go. False if it never may.
  bool await_turn(Session& session, u64 taken) {
    bool is_held = step_ != 0 && taken % step_ == 0;
    if (is_held) report(session);
    if (is_held || taken == 0) {
      began_ = now();
      taken_before_ = taken;
    }
    const auto since = static_cast<double>(taken - taken_before_);
    const Time due = began_ + (rate_ == 0 ? 0 : static_cast<Time>(1e9 * since / rate_));
    // Looking for signals costs as much as a frame does.
    if (!is_held && taken % 64 != 0 && now() >= due) return true;
    do {
      const Inbox inbox = session.wait(is_held ? std::nullopt : std::optional{due});
      if (inbox.signals.stop || inbox.rack_stopped) return false;
      if (inbox.signals.status && !std::exchange(is_held, false)) report(session);
    } while (is_held || now() < due);
    if (taken == taken_before_) began_ = now();
    return true;
  }

  void report(Session& session) const {
    session.report({{"frames", frames_}, {"bytes", bytes_}, {"skipped", skipped_}});
  }

  std::string path_;
  u64 count_ = 0;
  u32 rate_ = 10'000;
  u64 step_ = 0;

  Time began_ = 0;  // when the frame after the first `taken_before_` went
  u64 taken_before_ = 0;
  u64 frames_ = 0;
  u64 bytes_ = 0;
  u64 skipped_ = 0;
};

/// A pcap file that can be read while it grows.
class CaptureWriter {
 public:
  explicit CaptureWriter(std::string path) : path_{std::move(path)} {
    file_.open(path_, std::ios::binary);
    file_ << pcap_heading();
    flush();
  }

  void add(std::string_view frame) {
    const std::chrono::nanoseconds time = std::chrono::system_clock::now().time_since_epoch();
    file_ << pcap_record(static_cast<Time>(time.count()), frame);
  }
  void flush() {
    if (!file_.flush()) fail("cannot write " + path_ + ": " + std::strerror(errno));
  }

 private:
  std::string path_;
  std::ofstream file_;
};

control::Network network_in(const std::string& text) {
  const std::size_t slash = text.find('/');
  const auto length =
      slash == text.npos
          ? std::optional{32U}
          : stagecraft::detail::number_in<u32>(std::string_view{text}.substr(slash + 1));
  const std::optional<u32> ip = parse_ip(text.substr(0, slash));
  if (!ip || !length || *length > 32)
    fail("--route takes an IPv4 network, such as 192.0.2.0/24, and not " + text);
  return {*ip, static_cast<int>(*length)};
}

class Receiver {
 public:
  void options(Options& options) {
    options.texts("--route", routes_, "An IPv4 network that the switch is to send to this host");
    options.text("--write", path_, "A pcap file for the frames");
  }

  int run(Session& session) const {
    std::vector<control::Network> networks;
    networks.reserve(routes_.size());
    for (const std::string& route : routes_) networks.push_back(network_in(route));
    session.plug_in(networks);
    // Only now, so that a mistake above empties no file.
    std::optional<CaptureWriter> capture;
    if (path_) capture.emplace(*path_);

    u64 frames = 0;
    u64 bytes = 0;
    const auto report = [&] {
      session.report({{"frames", frames}, {"bytes", bytes}, {"mac", session.mac()}});
    };
    report();
    for (Inbox inbox; !inbox.signals.stop && !inbox.rack_stopped;) {
      inbox = session.wait(std::nullopt);
      for (const Packet& packet : inbox.packets) {
        ++frames;
        bytes += packet.bytes.size();
        if (capture) capture->add(packet.bytes);
      }
      if (capture) capture->flush();
      if (inbox.signals.status) report();
    }
    report();
    return 0;
  }

 private:
  std::vector<std::string> routes_;
  std::optional<std::string> path_;
};

}  // namespace

void FramesCommand::options(Options& options) {
  add_capture(options, capture_, count_);
  options.text("pcap", pcap_, "The file to write");
}

int FramesCommand::run() const {
  std::error_code not_both_there;
  if (std::filesystem::equivalent(capture_, pcap_, not_both_there))
    fail(pcap_ + " is the capture itself: name another file to write");
  const output::OutputFile file{pcap_};
  std::string content = pcap_heading();
  u64 taken = 0;
  for (const traces::Packet& packet : traces::Packets{capture_}) {
    if (const auto frame = frame_of(packet)) content += pcap_record(packet.time, *frame);
    if (++taken == count_) break;
  }
  file.write(content);
  return 0;
}

void add_capture_commands(Registry& registry) {
  registry.add_command<Sender>("send", "Send a capture's frames into the switch");
  registry.add_command<Receiver>("receive", "Take frames from the switch, until SIGTERM");
}

}  // namespace stagecraft::rack::detail
