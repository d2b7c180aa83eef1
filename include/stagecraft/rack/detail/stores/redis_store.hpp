#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stagecraft/rack/detail/stores/redis_link.hpp"
#include "stagecraft/systems/store.hpp"

namespace stagecraft::rack::detail {

/// A server's place in its rack.
struct Seat {
  u32 number = 0;
  u32 servers = 1;
  bool rack_ran = false;
};

/// A DurableStore that keeps key K as the Redis string "stagecraft:K". Each call waits until Redis
/// has answered it, however often Redis goes away. docs/stores.md describes the other keys.
class RedisStore {
 public:
  /// Connects, and changes nothing yet. Like every call, it throws Error for what it cannot mend.
  RedisStore(RedisEndpoint endpoint, RedisHooks hooks);

  /// Comes before the rest. Any other store in this seat fails from then on.
  void seat(const Seat& seat);

  Bytes get(const std::string& key);
  void put(const std::string& key, const Bytes& value);
  /// While `is_behind`, it ignores changes that do not erase all notes.
  void commit(const hosting::Commit& changes);
  hosting::Notes notes();
  /// Whether Redis has lost commits of this seat, or may have.
  bool is_behind() const { return behind_; }

  /// Records that every value is under its own key, so that another rack may drop the notes.
  void close();

 private:
  using Commands = std::vector<RedisLink::Command>;

  /// What each commit writes about itself.
  struct Head {
    u64 commits = 0;
    u64 life = 0;
    std::string state;
    std::string run;  // of Redis
    std::string disk;

    std::string text() const;
    bool operator==(const Head&) const = default;
  };

  Head head_in(const RedisLink::Reply& reply) const;
  hosting::Notes notes_of(u32 server);
  void warn_of_settings() const;
  void fit_rack();
  std::string obstacle_to_resizing(u32 server);
  bool is_doubtful(const Head& head) const;
  bool is_in_step(const Head& seen);
  bool write(const Commands& commands, const char* state);
  void fall_behind();

  RedisLink link_;
  Seat seat_;
  u64 life_;
  u64 commits_ = 0;
  Head known_;                     // as last seen in Redis
  std::optional<u64> watched_at_;  // the link's count of breaks when WATCH was last given
  bool behind_ = false;
};

static_assert(hosting::DurableStore<RedisStore>);

}  // namespace stagecraft::rack::detail
