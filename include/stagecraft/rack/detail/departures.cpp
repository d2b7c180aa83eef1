#include "stagecraft/rack/detail/departures.hpp"

#include <algorithm>

namespace stagecraft::rack::detail {

void Attendance::lose_controller() {
  for (const auto& [host, station] : stations_) unconfirmed_.insert(host);
  deadline_.reset();
}

void Attendance::update(Time now, const Roster& roster) {
  std::set<Address> sockets;
  for (const Station& station : roster.stations) {
    unconfirmed_.erase(station.host);
    sockets.insert(station.socket);
  }
  std::erase_if(stations_, [&](const auto& old) {
    return !unconfirmed_.contains(old.first) || sockets.contains(old.second.socket);
  });
  for (const Station& station : roster.stations) stations_[station.host] = station;
  if (!deadline_ && !unconfirmed_.empty()) deadline_ = now + lease;
}

bool Attendance::expire(Time now) {
  if (!deadline_ || now < *deadline_) return false;
  deadline_.reset();
  std::size_t left = 0;
  for (const Address host : std::exchange(unconfirmed_, {})) left += stations_.erase(host);
  return left != 0;
}

// An absence outlasts the forgetting, since servers that hand over a key also hand over its
// clients, and would otherwise remind each other for ever.
std::vector<Address> Departures::due(Time now, const std::vector<Address>& remembered,
                                     const Attendance& attendance) {
  std::vector<Address> due;
  for (const Address client : remembered) {
    if (attendance.has(client)) continue;
    Absence& absence = absences_.try_emplace(client, Absence{now, now}).first->second;
    absence.last_remembered = now;
    if (now - absence.since >= grace) due.push_back(client);
  }
  std::erase_if(absences_, [&](const auto& entry) {
    return attendance.has(entry.first) || now - entry.second.last_remembered >= grace;
  });
  return due;
}

void UsedAddresses::report(u32 server, const Remembered& remembered) {
  by_server_[server] = {remembered.clients.begin(), remembered.clients.end()};
}

void UsedAddresses::expire(Time now) {
  std::erase_if(departed_, [&](const auto& entry) { return now - entry.second >= 2 * grace; });
}

bool UsedAddresses::has(Address client) const {
  return departed_.contains(client) || std::ranges::any_of(by_server_, [&](const auto& report) {
           return report.second.contains(client);
         });
}

}  // namespace stagecraft::rack::detail
