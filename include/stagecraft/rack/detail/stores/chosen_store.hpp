#pragma once

#include <memory>
#include <utility>

#include "stagecraft/output/text.hpp"
#include "stagecraft/rack/detail/standard_streams.hpp"
#include "stagecraft/rack/detail/stores/redis_store.hpp"

namespace stagecraft::rack::detail {

/// Redis or memory, chosen at run time so that each server is compiled once. Copies share a Redis.
class ChosenStore {
 public:
  ChosenStore(const RedisOptions& options, bool (*stop_requested)()) {
    if (auto endpoint = RedisEndpoint::from(options))
      redis_ = std::make_shared<RedisStore>(std::move(*endpoint), RedisHooks{stop_requested, warn});
  }

  /// Once the controller has admitted the server.
  void seat(const Seat& seat) {
    if (redis_) redis_->seat(seat);
  }
  /// After a stop in good order.
  void close() {
    if (redis_) redis_->close();
  }

  Bytes get(const std::string& key) { return redis_ ? redis_->get(key) : memory_.get(key); }
  void put(const std::string& key, const Bytes& value) {
    redis_ ? redis_->put(key, value) : memory_.put(key, value);
  }

  bool keeps_notes() const { return redis_ != nullptr; }
  void commit(const hosting::Commit& changes) { redis_->commit(changes); }
  hosting::Notes notes() { return redis_->notes(); }
  bool is_behind() const { return redis_ && redis_->is_behind(); }

 private:
  static void warn(const std::string& text) { detail::warn(output::printable(text)); }

  std::shared_ptr<RedisStore> redis_;
  MemoryStore memory_;
};

}  // namespace stagecraft::rack::detail
