#include "stagecraft/rack/detail/stores/redis_options.hpp"

#include <fmt/core.h>
#include <sys/un.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "stagecraft/rack/detail/fail.hpp"
#include "stagecraft/rack/detail/network/posix.hpp"

namespace stagecraft::rack::detail {
namespace {

void locate_redis(RedisEndpoint& endpoint) {
  const std::string& name = endpoint.name;
  const bool is_path = name.find('/') != std::string::npos;
  // These may hold a password, so they are not repeated.
  if (name.find("://") != std::string::npos || (!is_path && name.find('@') != std::string::npos)) {
    fail(
        "--redis takes HOST:PORT or a socket's path, and no URL or password: see --redis-user and "
        "--redis-password-file");
  }
  if (is_path) {
    if (name.size() < sizeof(sockaddr_un::sun_path)) return;
    fail(fmt::format("the path of Redis's socket is longer than {} bytes",
                     sizeof(sockaddr_un::sun_path) - 1));
  }
  const std::optional<Endpoint> found = parse_endpoint(name);
  if (!found) {
    fail(fmt::format(
        "\"{}\" is not where a Redis can be: write localhost:6379, [::1]:6379 or ./redis.sock",
        name));
  }
  endpoint.host = found->host;
  endpoint.port = found->port;
}

std::string password_in(const std::string& path) {
  constexpr std::size_t most = 4096;
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  std::string text(most + 1, '\0');
  std::ifstream file{path, std::ios::binary};
  if (file) file.read(text.data(), most + 1);
  if (!file.is_open() || file.bad())
    fail(fmt::format("cannot read the password in {}: {}", path, std::strerror(errno)));
  const auto size = static_cast<std::size_t>(file.gcount());
  text.resize(size);
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  text.erase(text.find_last_not_of("\r\n") + 1);
  if (size > most || text.empty() || text.find('\n') != std::string::npos) {
    fail(fmt::format("{} must hold the password as its one line, of at most {} bytes", path, most));
  }
  return text;
}

}  // namespace

std::optional<RedisEndpoint> RedisEndpoint::from(const RedisOptions& options) {
  if (!options.address) {
    if (options.user || options.password_file || options.timeout_ms)
      fail("--redis-user, --redis-password-file and --redis-timeout-ms need --redis");
    return std::nullopt;
  }
  RedisEndpoint endpoint;
  endpoint.name = *options.address;
  locate_redis(endpoint);
  if (options.password_file) {
    endpoint.password = password_in(*options.password_file);
  } else if (const char* password = std::getenv("STAGECRAFT_REDIS_PASSWORD")) {
    endpoint.password = password;
  }
  if (options.user && endpoint.password.empty())
    fail("--redis-user needs --redis-password-file or STAGECRAFT_REDIS_PASSWORD");
  endpoint.user = options.user.value_or("");
  endpoint.timeout = options.timeout_ms.value_or(1000) * millisecond;
  return endpoint;
}

}  // namespace stagecraft::rack::detail
