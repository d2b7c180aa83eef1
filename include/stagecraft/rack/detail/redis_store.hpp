#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "stagecraft/systems/store.hpp"

struct redisContext;

namespace stagecraft::rack {

/// Keeps key K as the Redis string "stagecraft:K". Each call waits for Redis, and throws Error if
/// that fails, so a server never acknowledges a write that Redis has not.
class RedisStore {
 public:
  /// An IPv4 address and port, or the path of a Unix socket, which has a slash in it.
  explicit RedisStore(std::string address);

  Bytes get(const std::string& key);
  void put(const std::string& key, const Bytes& value);

 private:
  Bytes command(const std::vector<std::string_view>& words);

  std::string address_;
  std::shared_ptr<redisContext> context_;
};

static_assert(Store<RedisStore>);

}  // namespace stagecraft::rack
