// stagecraft-capture: writes synthetic traffic as a pcap file. It reads its few options itself,
// since a library for that would treble its time to compile, for which a first demonstration waits.

#include <iostream>
#include <sstream>
#include <stagecraft/cli/detail/files.hpp>
#include <stagecraft/pipeline/detail/number_in.hpp>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/version.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace stagecraft {
namespace {

constexpr std::string_view help =
    R"(Writes made-up TCP and UDP traffic as a pcap file. The same options give the same bytes.
Usage: stagecraft-capture [OPTIONS] file

Positionals:
  file TEXT                   The file to write; - for standard output

Options:
  -h,--help                   Print this help message and exit
  --version                   Display program version information and exit
  --packets N=50000           The packets to write
  --flows N=4000              The flows to draw from
  --zipf FLOAT=1              The skew of the flows' sizes
  --ipv6 FLOAT=0.25           The share of the flows that are IPv6
  --snap N=96                 The bytes to keep of each frame; 1514 keeps all
  --seed N=1                  Another seed gives other flows
)";

struct Request {
  std::string path;
  sim::TrafficOptions traffic;
  u32 snap = 96;

  void set(const std::string& option, const std::string& value) {
    const auto read = [&]<class T>(T& into) {
      const auto number = detail::number_in<T>(value);
      if (!number) throw Error{option + " needs a number in its range, and not '" + value + "'"};
      into = *number;
    };
    if (option == "--packets") return read(traffic.packets);
    if (option == "--flows") return read(traffic.flows);
    if (option == "--zipf") return read(traffic.skew);
    if (option == "--ipv6") return read(traffic.ipv6_share);
    if (option == "--snap") return read(snap);
    if (option == "--seed") return read(traffic.seed);
    throw Error{"there is no option " + option + "; see --help"};
  }
};

Request request_in(const std::vector<std::string>& words) {
  Request request;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string& word = words[i];
    if (!word.starts_with('-') || word == "-") {
      if (!request.path.empty()) throw Error{"name only one file to write"};
      request.path = word;
    } else if (const std::size_t equals = word.find('='); equals != std::string::npos) {
      request.set(word.substr(0, equals), word.substr(equals + 1));
    } else {
      request.set(word, ++i < words.size() ? words[i] : "");
    }
  }
  if (request.path.empty()) throw Error{"name the file to write; see --help"};
  if (request.snap < 74 || request.snap > sim::longest_traffic_frame)
    throw Error{"--snap is from 74, which keeps every header, to 1514"};
  // The file is made in memory, so that it can be written whole or not at all.
  const std::size_t most_packets = (std::size_t{1} << 30) / (16 + request.snap);
  if (request.traffic.packets > most_packets)
    throw Error{"--packets is at most " + std::to_string(most_packets) + " with this --snap"};
  return request;
}

void write_capture(const std::vector<std::string>& words) {
  const auto has = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
  if (has("--help") || has("-h")) {
    std::cout << help;
  } else if (has("--version")) {
    std::cout << "stagecraft-capture " << version << '\n';
  } else if (const Request request = request_in(words); request.path == "-") {
    sim::write_pcap(std::cout, sim::synthetic_traffic(request.traffic), request.snap);
  } else {
    std::ostringstream capture;
    capture.exceptions(std::ios::badbit);
    sim::write_pcap(capture, sim::synthetic_traffic(request.traffic), request.snap);
    detail::write_file(request.path, capture.view());
  }
  if (!std::cout.flush()) throw Error{"cannot write to standard output"};
}

}  // namespace
}  // namespace stagecraft

int main(int argc, char** argv) {
  try {
    stagecraft::write_capture({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "stagecraft-capture: " << error.what() << '\n';
    return 2;
  }
}
