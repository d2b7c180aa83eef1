#pragma once

// One seeded run of a tiny rack under faults, checked for linearizability and for progress.

#include <optional>
#include <string>

#include "stagecraft/sim/script.hpp"

namespace stagecraft::detail {

template <class T, std::size_t N>
T one_of(sim::Random& random, const T (&choices)[N]) {
  return choices[random.below(N)];
}

/// Each seed has its own mix of faults, as one that is always on hides those that need quiet.
inline sim::Trial draw_trial(sim::Random& random, bool several_racks) {
  sim::Trial trial;
  sim::Hardware& hardware = trial.hardware;
  hardware.servers = 2 + random.below(3U);
  hardware.clients = 2 + random.below(3U);
  hardware.racks = several_racks && random.chance(0.2) ? 2 : 1;
  hardware.link_ns = 500;
  hardware.spine_ns = 200;
  hardware.recirculation_ns = one_of<Time>(random, {400, 2000, 6000});
  hardware.control_ns = one_of<Time>(random, {200, 1000, 4000});
  hardware.service_ns = 300;
  hardware.timeout_ns = one_of<Time>(random, {8, 20, 60}) * microsecond;
  hardware.attempts = 0;
  hardware.first_seq = random.chance(0.5) ? 0 : 0U - random.below(40U);
  hardware.faults.loss = one_of(random, {0.0, 0.02, 0.1});
  hardware.faults.duplication = one_of(random, {0.0, 0.03, 0.15});
  hardware.faults.reordering = one_of(random, {0.0, 0.1, 0.4});
  hardware.faults.delay = one_of<Time>(random, {3, 12, 50}) * microsecond;
  hardware.faults.control_delay = one_of<Time>(random, {0, 2, 10}) * microsecond;
  hardware.faults.recirculation_loss = one_of(random, {0.0, 0.0, 0.02});
  hardware.faults.recirculation_reordering = one_of(random, {0.0, 0.0, 0.1});
  for (u32 count = 1 + random.below(4U); count > 0; --count) {
    trial.keys.push_back("k" + std::to_string(100 * count + random.below(100U)));
  }
  trial.max_value_bytes = 24;
  return trial;
}

/// A value that differs from every other all along its length, so that a torn one shows.
inline std::string unique_value(u32 number, u32 repeats) {
  std::string value;
  for (u32 i = 0; i < repeats; ++i) value += std::to_string(1000 + number) + " ";
  return value;
}

}  // namespace stagecraft::detail

namespace stagecraft::sim {

/// Makes a few hundred calls under loss, duplication, reordering, retries, the controller's churn
/// and reboots. Then the faults stop, and every call must finish.
template <class Model>
std::optional<Violation> verify(typename Model::Config config, u64 seed) {
  constexpr u32 steps = 200;
  Random random{Random{seed}()};
  const Trial trial = detail::draw_trial(random, Model::several_racks);
  Model::shrink(config, trial, random);
  Script<Model> script{trial.hardware, config, random()};

  const Time gap = detail::one_of<Time>(random, {700, 2000, 5000});
  const double writes = detail::one_of(random, {0.1, 0.3, 0.6});
  const double churn = detail::one_of(random, {0.02, 0.08, 0.25});
  const double reboots = detail::one_of(random, {0.0, 0.01, 0.04});
  for (u32 step = 0; step < steps; ++step) {
    script.run_for(random.exponential(gap));
    const std::string& key = trial.keys[random.below(trial.keys.size())];
    if (random.chance(churn)) Model::churn(script, key, random);
    if (random.chance(reboots)) script.reboot(random.below(trial.hardware.racks));
    const u32 client = random.below(trial.hardware.clients);
    if (random.chance(writes)) {
      script.write(client, key,
                   detail::unique_value(step, 1 + random.below(trial.max_value_bytes / 5)));
    } else {
      script.read(client, key);
    }
  }

  script.faults = {};
  script.stop_holding();
  script.release_all();
  const auto settle = [&] {
    const Time deadline = script.now() + 20 * millisecond;
    while (script.unfinished() > 0 && script.now() < deadline) script.run_for(20 * microsecond);
  };
  settle();
  // These show a write that was acknowledged and then lost.
  for (const std::string& key : trial.keys) script.read(0, key);
  settle();

  if (auto violation = script.violation()) return violation;
  for (const Record& record : script.history()) {
    if (record.end == Record::unfinished)
      return Violation{"a call never finished after the faults stopped", {record}};
  }
  if (std::string fault = Model::audit(script); !fault.empty()) return Violation{fault, {}};
  return std::nullopt;
}

}  // namespace stagecraft::sim
