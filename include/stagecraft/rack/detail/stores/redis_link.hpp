#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stagecraft/rack/detail/network/posix.hpp"
#include "stagecraft/rack/detail/stores/redis_options.hpp"

struct redisReader;  // NOLINT(readability-identifier-naming): hiredis's own name

namespace stagecraft::rack::detail {

/// What a wait for Redis needs of the program around it.
struct RedisHooks {
  std::function<bool()> stop_requested = [] { return false; };
  std::function<void(const std::string&)> warn = [](const std::string& /*text*/) {};
};

/// A connection to Redis that is made again whenever it breaks. Its calls block.
class RedisLink {
 public:
  using Command = std::vector<std::string>;
  struct Reply {
    std::optional<std::string> text;  ///< Of a string or a status.
    std::vector<Reply> items;         ///< Of an array.
  };
  using Replies = std::vector<Reply>;

  /// What Redis said of itself on the latest connection.
  struct Facts {
    std::string run;  ///< Differs each time that Redis starts. Empty if it would not say.
    bool appends = false;
    bool syncs = false;  ///< Each write is on disk before it is answered.
    bool evicts = false;
  };

  /// Connects. Throws Error if that does not succeed within a few seconds.
  RedisLink(RedisEndpoint endpoint, RedisHooks hooks);

  /// Sends the commands together. Nothing means that any of them may have run, and that the next
  /// attempt is on a new connection. Throws Error for what waiting cannot mend, and to end a wait.
  std::optional<Replies> attempt(const std::vector<Command>& commands);
  /// For commands that can be repeated.
  Replies ask(const std::vector<Command>& commands);

  /// Whether a wait lasts until Redis is back, or as at first only a few seconds.
  void set_patient(bool patient) { patient_ = patient; }

  /// How many connections have broken.
  u64 breaks() const { return breaks_; }
  const Facts& facts() const { return facts_; }
  /// Both put "Redis at ADDRESS" before the text.
  void warn(const std::string& text) const { hooks_.warn(about(text)); }
  [[noreturn]] void fail(const std::string& text) const { detail::fail(about(text)); }

 private:
  /// Thrown inside an attempt, for what may pass.
  struct Setback {
    std::string reason;
    bool is_loading = false;
  };
  struct Answer {
    Replies replies;
    std::optional<std::string> error;  ///< The first.
  };

  std::string about(const std::string& text) const;
  void connect();
  void open_socket();
  int connect_to(const void* address, std::size_t size);
  void log_in();
  void learn_facts();
  Answer exchange(const std::vector<Command>& commands);
  bool await(short events);
  void obey_stop(const std::string& reason) const;
  void bear(const Setback& setback);

  RedisEndpoint endpoint_;
  RedisHooks hooks_;
  Descriptor socket_;
  std::shared_ptr<redisReader> reader_;
  Facts facts_;
  bool patient_ = false;
  bool was_connected_ = false;
  u64 breaks_ = 0;
  // Of the present wait.
  Time since_ = 0;
  u64 setbacks_ = 0;
  bool has_warned_ = false;
};

}  // namespace stagecraft::rack::detail
