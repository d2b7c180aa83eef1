// Each commit also sets the server's *head*, which counts its commits, and the head is under WATCH
// from before the commit is sent. So a commit that was cut off cannot land after a later one, the
// head tells whether it landed, and a head that has gone back shows a Redis that has lost commits.

#include "stagecraft/rack/detail/stores/redis_store.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>
#include <sstream>

#include "stagecraft/pipeline/detail/number_in.hpp"
#include "stagecraft/systems/detail/ledger_book.hpp"

namespace stagecraft::rack::detail {
namespace {

namespace redis_key {

constexpr const char* servers = "stagecraft-servers";
std::string value(const std::string& key) { return "stagecraft:" + key; }
std::string head(u32 server) { return fmt::format("stagecraft-head:{}", server); }
std::string notes(u32 server) { return fmt::format("stagecraft-notes:{}", server); }

}  // namespace redis_key

namespace head_word {

constexpr const char* running = "running";
constexpr const char* stopped = "stopped";
constexpr const char* behind = "behind";
constexpr const char* unknown_run = "-";
constexpr const char* synced = "synced";
constexpr const char* unsynced = "unsynced";

}  // namespace head_word

constexpr const char* lost_commits = "has lost commits of this server";

u64 draw_life() {
  std::random_device source;
  return std::uniform_int_distribution<u64>{1}(source);
}

}  // namespace

std::string RedisStore::Head::text() const {
  return fmt::format("{} {} {} {} {}", commits, life, state, run, disk);
}

RedisStore::RedisStore(RedisEndpoint endpoint, RedisHooks hooks)
    : link_{std::move(endpoint), std::move(hooks)}, life_{draw_life()} {}

void RedisStore::seat(const Seat& seat) {
  seat_ = seat;
  fit_rack();
  // An earlier life's last commit may still land, so the head is read again until it holds still.
  Head before;
  do {
    known_ = before = head_in(link_.ask({{"GET", redis_key::head(seat_.number)}})[0]);
    commits_ = before.commits;
    behind_ = is_doubtful(before);
  } while (!write({}, behind_ ? head_word::behind : head_word::running));
  link_.set_patient(true);
  warn_of_settings();
  if (behind_) link_.warn("may have lost commits of this server, whose keys are now lost");
}

Bytes RedisStore::get(const std::string& key) {
  RedisLink::Replies replies =
      link_.ask({{"GET", redis_key::value(key)}, {"GET", redis_key::head(seat_.number)}});
  if (!is_in_step(head_in(replies[1]))) {
    fall_behind();
  } else if (!link_.facts().run.empty() && known_.run != link_.facts().run) {
    // Redis has restarted and is whole, which the next life could not tell by itself.
    commit({});
  }
  return replies[0].text ? Bytes{std::move(*replies[0].text)} : Bytes{};
}

void RedisStore::put(const std::string& key, const Bytes& value) {
  commit({.values = {{key, value}}, .notes = {}});
  if (behind_) link_.fail(lost_commits);
}

void RedisStore::commit(const hosting::Commit& changes) {
  if (behind_ && !changes.erases_all_notes) return;
  const std::string notes = redis_key::notes(seat_.number);
  Commands commands;
  for (const auto& [key, value] : changes.values)
    commands.push_back({"SET", redis_key::value(key), std::string{value.view()}});
  if (changes.erases_all_notes) commands.push_back({"DEL", notes});
  for (const auto& [name, text] : changes.notes) {
    commands.push_back({text ? "HSET" : "HDEL", notes, name});
    if (text) commands.back().push_back(*text);
  }
  behind_ = false;
  if (!write(commands, head_word::running)) fall_behind();
}

hosting::Notes RedisStore::notes() {
  hosting::Notes notes = notes_of(seat_.number);
  if (!is_in_step(head_in(link_.ask({{"GET", redis_key::head(seat_.number)}})[0]))) fall_behind();
  return notes;
}

void RedisStore::close() {
  link_.set_patient(false);
  if (!behind_ && !write({}, head_word::stopped)) fall_behind();
}

RedisStore::Head RedisStore::head_in(const RedisLink::Reply& reply) const {
  Head head;
  if (!reply.text) return head;
  std::istringstream words{*reply.text};
  if (!(words >> head.commits >> head.life >> head.state >> head.run >> head.disk))
    link_.fail("has a damaged key among stagecraft-head:*");
  return head;
}

hosting::Notes RedisStore::notes_of(u32 server) {
  hosting::Notes notes;
  std::string cursor = "0";
  do {
    const u64 breaks = link_.breaks();
    RedisLink::Reply page =
        std::move(link_.ask({{"HSCAN", redis_key::notes(server), cursor, "COUNT", "4096"}})[0]);
    // A cursor means nothing to a Redis that has restarted.
    if (link_.breaks() != breaks) return notes_of(server);
    cursor = page.items.at(0).text.value_or("0");
    const RedisLink::Replies& fields = page.items.at(1).items;
    for (std::size_t i = 0; i + 1 < fields.size(); i += 2)
      notes[fields[i].text.value_or("")] = fields[i + 1].text.value_or("");
  } while (cursor != "0");
  return notes;
}

void RedisStore::warn_of_settings() const {
  const RedisLink::Facts& facts = link_.facts();
  if (facts.run.empty()) {
    link_.warn(
        "does not allow INFO, so a server that restarts cannot tell whether Redis lost writes");
  } else if (!facts.appends) {
    link_.warn(
        "has no append-only file, so its crash loses keys: start it with --appendonly yes "
        "--appendfsync always");
  } else if (!facts.syncs) {
    link_.warn("is not known to sync each write, so its crash can lose keys: see appendfsync");
  }
  if (facts.evicts)
    link_.warn("evicts keys when it is full, and they then read as empty: see maxmemory-policy");
}

/// Notes are about the keys of one partition, so a rack of another size can only drop them.
void RedisStore::fit_rack() {
  const std::string wanted = std::to_string(seat_.servers);
  for (;;) {
    const auto found =
        link_.ask({{"WATCH", redis_key::servers}, {"GET", redis_key::servers}})[1].text;
    const u64 breaks = link_.breaks();
    if (found == wanted) break;
    const std::optional<u8> before = found ? stagecraft::detail::number_in<u8>(*found) : u8{0};
    if (!before) link_.fail(fmt::format("has a damaged key {}", redis_key::servers));

    std::string obstacle;
    for (u32 server = 0; server < *before && obstacle.empty(); ++server)
      obstacle = obstacle_to_resizing(server);
    Commands commands{{"MULTI"}};
    // Another server of this rack may have been quicker, and is then no obstacle.
    if (!obstacle.empty() && link_.ask({{"GET", redis_key::servers}})[0].text == found) {
      link_.fail(fmt::format("was used with --servers {}, and cannot be with {}: {}", *found,
                             wanted, obstacle));
    }
    for (u32 server = 0; found && server < std::max<u32>(*before, seat_.servers); ++server)
      commands.push_back({"DEL", redis_key::head(server), redis_key::notes(server)});
    commands.insert(commands.end(), {{"SET", redis_key::servers, wanted}, {"EXEC"}});
    if (obstacle.empty() && link_.breaks() == breaks) {
      link_.attempt(commands);
    } else {
      link_.ask({{"UNWATCH"}});
    }
  }
  link_.ask({{"UNWATCH"}});
}

std::string RedisStore::obstacle_to_resizing(u32 server) {
  const std::string key = redis_key::head(server);
  const Head head = head_in(link_.ask({{"WATCH", key}, {"GET", key}})[1]);
  if (head.state.empty())
    return fmt::format("server {} never started, or has its keys in another Redis", server);
  if (head.state != head_word::stopped) {
    return fmt::format(
        "server {} did not stop in good order. Start that rack again and stop it, so that every "
        "value reaches its key",
        server);
  }
  for (const auto& [name, text] : notes_of(server)) {
    if (stagecraft::detail::ledger_note::tells_of_loss(name)) {
      return fmt::format("server {} has lost keys, which would pass for whole. {} marks them",
                         server, redis_key::notes(server));
    }
  }
  return {};
}

/// Whether commits may have followed this head of an earlier life.
bool RedisStore::is_doubtful(const Head& head) const {
  if (head.state == head_word::behind) return true;
  const RedisLink::Facts& facts = link_.facts();
  const bool is_known =
      !head.state.empty() && head.run != head_word::unknown_run && !facts.run.empty();
  if (!is_known || head.run == facts.run) return false;
  if (head.disk == head_word::synced && facts.appends) return false;
  return head.state != head_word::stopped || seat_.rack_ran;
}

bool RedisStore::is_in_step(const Head& seen) {
  if (seen == known_) return true;
  const bool is_seated = known_.life == life_;
  if (is_seated && seen.life != life_ && seen.commits > known_.commits)
    link_.fail(fmt::format("now belongs to another server {}", seat_.number));
  known_ = seen;
  return false;
}

/// Makes one commit, exactly once. False, and perhaps without it, if the head was not as known.
bool RedisStore::write(const Commands& commands, const char* state) {
  const std::string key = redis_key::head(seat_.number);
  const u64 number = ++commits_;
  for (;;) {
    Commands batch;
    if (watched_at_ == link_.breaks()) {
      const RedisLink::Facts& facts = link_.facts();
      const Head head{number, life_, state, facts.run.empty() ? head_word::unknown_run : facts.run,
                      facts.syncs ? head_word::synced : head_word::unsynced};
      batch.push_back({"MULTI"});
      batch.insert(batch.end(), commands.begin(), commands.end());
      batch.insert(batch.end(), {{"SET", key, head.text()}, {"EXEC"}});
    }
    batch.insert(batch.end(), {{"WATCH", key}, {"GET", key}});
    const std::optional<RedisLink::Replies> replies = link_.attempt(batch);
    if (!replies) continue;
    watched_at_ = link_.breaks();
    const Head seen = head_in(replies->back());
    if (seen.life == life_ && seen.commits == number) {
      known_ = seen;
      return true;
    }
    if (!is_in_step(seen)) return false;
  }
}

/// The head says so at once, in case this life ends before its ledger has marked the keys.
void RedisStore::fall_behind() {
  behind_ = true;
  link_.warn(fmt::format("{}, whose keys are now lost", lost_commits));
  while (!write({{"SET", redis_key::servers, std::to_string(seat_.servers)}}, head_word::behind)) {
  }
}

}  // namespace stagecraft::rack::detail
