#include "sim/systems.hpp"

#include <algorithm>
#include <future>
#include <mutex>

namespace stagecraft::sim {

System nocache_system();
System netcache_system();
System orbitcache_system();
System pegasus_system();

std::vector<System> all_systems() {
  return {
      nocache_system(),
      netcache_system(),
      orbitcache_system(),
      pegasus_system(),
  };
}

System make_system(const std::string& name, const Settings& settings) {
  std::string names;
  for (System& system : all_systems()) {
    names += (names.empty() ? "" : ", ") + system.name;
    if (system.name != name) continue;
    for (const auto& [flag_name, value] : settings) {
      if (flag_name == "--as-published") {
        system.as_published();
      } else if (const Flags::Flag* flag = system.flags.find(flag_name)) {
        flag->set(value);
      } else {
        detail::fail(flag_name + " is not a flag of " + name);
      }
    }
    return std::move(system);
  }
  detail::fail("there is no system '" + name + "': choose from " + names);
}

Result run_system(const std::string& name, const Scenario& scenario, const Settings& settings) {
  struct Run {
    std::string name;
    Scenario scenario;
    Settings settings;
    std::shared_future<Result> result;
  };
  static std::mutex mutex;
  static std::vector<Run> runs;

  std::unique_lock lock{mutex};
  auto run = std::ranges::find_if(runs, [&](const Run& known) {
    return known.name == name && known.scenario == scenario && known.settings == settings;
  });
  if (run == runs.end()) {
    const auto measure = [=] { return make_system(name, settings).measure(scenario); };
    run = runs.insert(run, {name, scenario, settings, std::async(std::launch::deferred, measure)});
  }
  const std::shared_future<Result> result = run->result;
  lock.unlock();
  return result.get();
}

}  // namespace stagecraft::sim
