// Runs a definition natively, and writes down what it was given and what it did, beside everything
// that is emitted from it. differential.py, on_model.py and module_test.py hold bmv2, the
// chips' models and Python to that.

#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "stagecraft/check/target.hpp"
#include "stagecraft/pipeline/self_test.hpp"
#include "support/tight_cut.hpp"

namespace stagecraft::test {

using Words = std::vector<u32>;

struct ScenarioOptions {
  /// Whether the switch itself sends a packet round again. Otherwise the test carries it back
  /// between other packets, which suits a system whose packets never stop.
  bool switch_recirculates = false;
  /// Whether the P4 starts with other parameters, so that the control plane must set them.
  bool sets_parameters = true;
};

/// A definition without its type, so that a case compiles little.
struct Subject {
  std::function<Program(std::string_view operations)> lower;
  std::function<Fate(detail::Side side, Words&, const Arrival&)> run;
  /// A cache's keys, each followed by its value.
  std::function<std::vector<Words>()> entries{};
  /// Makes a fresh packet more realistic.
  std::function<void(Words&, Arrival&)> adjust{};
};

/// Where a scenario goes, and which switch it is for.
struct Destination {
  std::filesystem::path folder{};
  Target target = bmv2;
  /// If given, it takes the subject, and nothing is written.
  std::function<void(const Subject&)> instead{};
};

void write_scenario(const Subject& subject, ScenarioOptions options,
                    const Destination& destination);

/// `adjust(packet, arrival)` is as for self_test. bmv2 has four egress threads, by port modulo 4,
/// so a definition with state in egress should copy a packet only to multiples of 4.
template <class Definition, class Adjust = std::nullptr_t>
void write_scenario(const Destination& destination, Definition definition,
                    const ScenarioOptions& options = {}, Adjust adjust = nullptr) {
  Subject subject{[&](std::string_view operations) { return lower(definition, operations); },
                  [&](detail::Side side, Words& words, const Arrival& arrival) {
                    return detail::run_on_words(definition, side, words, arrival);
                  }};
  if constexpr (requires { definition.unit_of({}); }) {
    subject.entries = [&] {
      std::vector<Words> all;
      definition.for_each([&](const auto& key, const auto& value) {
        all.insert(all.end(), {detail::words_of(key), detail::words_of(value)});
      });
      return all;
    };
  }
  if constexpr (!std::is_null_pointer_v<Adjust>) {
    subject.adjust = [&](Words& words, Arrival& arrival) {
      auto packet = detail::packet_from_fields<Definition>(words);
      adjust(packet, arrival);
      words = detail::fields_of_packet<Definition>(packet);
    };
  }
  if (destination.instead) return destination.instead(subject);
  write_scenario(subject, options, destination);
}

}  // namespace stagecraft::test
