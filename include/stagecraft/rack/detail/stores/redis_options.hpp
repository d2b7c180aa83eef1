#pragma once

#include <optional>
#include <string>

#include "stagecraft/systems/host.hpp"

namespace stagecraft::rack::detail {

/// A server's flags about Redis, as given.
struct RedisOptions {
  std::optional<std::string> address{};
  std::optional<std::string> user{};
  std::optional<std::string> password_file{};
  std::optional<u32> timeout_ms{};
};

/// How to reach a Redis.
struct RedisEndpoint {
  /// Reads the password, from the file or else from STAGECRAFT_REDIS_PASSWORD. Nothing without an
  /// address. Throws Error for options that are wrong, or of no effect.
  static std::optional<RedisEndpoint> from(const RedisOptions& options);

  std::string name;  ///< As the user wrote it.
  std::string host;  ///< Empty for a Unix socket, whose path is `name`.
  u16 port = 0;
  std::string user;
  std::string password;
  Time timeout = 0;  ///< Of silence, after which a connection is taken for broken.
};

}  // namespace stagecraft::rack::detail
