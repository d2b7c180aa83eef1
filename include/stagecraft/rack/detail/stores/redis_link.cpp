// hiredis formats the commands and parses the replies. The socket is ours, because hiredis's
// blocking calls cannot be ended by a stop signal, and it tries only one family of a name's
// addresses.

#include "stagecraft/rack/detail/stores/redis_link.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#ifdef STAGECRAFT_HAS_HIREDIS
#include <hiredis/hiredis.h>
#endif

namespace stagecraft::rack::detail {
namespace {

constexpr int redis_pause_ms = 50;
constexpr Time redis_short_wait = 5000 * millisecond;
/// A stop in good order needs Redis too, so a stop signal ends only a wait that has lasted.
constexpr Time redis_grace = 2000 * millisecond;

/// Whether Redis refuses for a state that it can leave.
bool may_pass(std::string_view error) {
  constexpr std::array kinds{"LOADING ", "BUSY ",       "MASTERDOWN ", "READONLY ",
                             "OOM ",     "NOREPLICAS ", "MISCONF ",    "ERR max number of clients"};
  return std::ranges::any_of(kinds, [&](const char* kind) { return error.starts_with(kind); });
}

std::string_view info_field(std::string_view info, std::string_view name) {
  const std::size_t line = info.find(fmt::format("\n{}:", name));
  if (line == std::string_view::npos) return {};
  info.remove_prefix(line + name.size() + 2);
  return info.substr(0, info.find('\r'));
}

#ifdef STAGECRAFT_HAS_HIREDIS

std::shared_ptr<redisReader> new_redis_reader() {
  redisReader* const reader = redisReaderCreate();
  if (reader == nullptr) throw std::bad_alloc{};
  return {reader, redisReaderFree};
}

std::string format_commands(const std::vector<RedisLink::Command>& commands) {
  std::string bytes;
  for (const RedisLink::Command& command : commands) {
    std::vector<const char*> starts;
    std::vector<std::size_t> sizes;
    for (const std::string& word : command) {
      starts.push_back(word.data());
      sizes.push_back(word.size());
    }
    char* text = nullptr;
    const auto size = redisFormatCommandArgv(&text, static_cast<int>(command.size()), starts.data(),
                                             sizes.data());
    if (size < 0) throw std::bad_alloc{};
    const std::unique_ptr<char, void (*)(char*)> owner{text, redisFreeCommand};
    bytes.append(text, static_cast<std::size_t>(size));
  }
  return bytes;
}

RedisLink::Reply copy_reply(const redisReply& from, std::optional<std::string>& error) {
  RedisLink::Reply reply;
  if (from.str != nullptr) reply.text.emplace(from.str, from.len);
  if (from.type == REDIS_REPLY_ERROR && !error) error = reply.text;
  for (std::size_t i = 0; i < from.elements; ++i)
    reply.items.push_back(copy_reply(*from.element[i], error));
  return reply;
}

/// Adds the replies that these bytes complete. False if they are not Redis's protocol.
bool parse_replies(redisReader* reader, std::string_view bytes, RedisLink::Replies& replies,
                   std::optional<std::string>& error) {
  if (redisReaderFeed(reader, bytes.data(), bytes.size()) != REDIS_OK) return false;
  for (void* parsed = nullptr; redisReaderGetReply(reader, &parsed) == REDIS_OK;) {
    if (parsed == nullptr) return true;
    const std::unique_ptr<void, void (*)(void*)> owner{parsed, freeReplyObject};
    replies.push_back(copy_reply(*static_cast<redisReply*>(parsed), error));
  }
  return false;
}

#else

[[noreturn]] void lack_hiredis() {
  detail::fail("this program was built without hiredis, so it cannot use Redis");
}
std::shared_ptr<redisReader> new_redis_reader() { lack_hiredis(); }
std::string format_commands(const auto& /*commands*/) { lack_hiredis(); }
bool parse_replies(const auto&... /*arguments*/) { lack_hiredis(); }

#endif

}  // namespace

RedisLink::RedisLink(RedisEndpoint endpoint, RedisHooks hooks)
    : endpoint_{std::move(endpoint)}, hooks_{std::move(hooks)} {
  ask({{"PING"}});
}

std::optional<RedisLink::Replies> RedisLink::attempt(const std::vector<Command>& commands) {
  if (setbacks_ == 0) since_ = now();
  try {
    if (socket_.number() < 0) connect();
    Answer answer = exchange(commands);
    if (answer.error) fail("refuses a command: " + *answer.error);
    setbacks_ = 0;
    if (std::exchange(has_warned_, false)) warn("is back");
    return std::move(answer.replies);
  } catch (const Setback& setback) {
    bear(setback);
    return std::nullopt;
  }
}

RedisLink::Replies RedisLink::ask(const std::vector<Command>& commands) {
  for (;;) {
    if (std::optional<Replies> replies = attempt(commands)) return std::move(*replies);
  }
}

std::string RedisLink::about(const std::string& text) const {
  return fmt::format("Redis at {} {}", endpoint_.name, text);
}

void RedisLink::connect() {
  reader_ = new_redis_reader();
  open_socket();
  was_connected_ = true;
  log_in();
  learn_facts();
}

void RedisLink::open_socket() {
  // At first, what does not exist is more likely a mistake than a Redis that is restarting.
  const auto give_up = [&](const char* reason, bool exists) {
    if (exists || was_connected_) throw Setback{reason};
    detail::fail(fmt::format("cannot connect to Redis at {}: {}", endpoint_.name, reason));
  };
  int error = 0;
  if (endpoint_.host.empty()) {
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    endpoint_.name.copy(address.sun_path, sizeof address.sun_path - 1);
    error = connect_to(&address, sizeof address);
  } else {
    addrinfo wanted{};
    wanted.ai_socktype = SOCK_STREAM;
    addrinfo* found = nullptr;
    const std::string port = std::to_string(endpoint_.port);
    if (const int failure = getaddrinfo(endpoint_.host.c_str(), port.c_str(), &wanted, &found))
      give_up(gai_strerror(failure), failure == EAI_AGAIN);
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner{found, freeaddrinfo};
    for (; found != nullptr; found = found->ai_next) {
      error = connect_to(found->ai_addr, found->ai_addrlen);
      if (error == 0) break;
    }
    const int on = 1;
    setsockopt(socket_.number(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  }
  if (error != 0) give_up(std::strerror(error), error != ENOENT && error != EACCES);
}

/// Returns an errno, or 0.
int RedisLink::connect_to(const void* address, std::size_t size) {
  const auto* const peer = static_cast<const sockaddr*>(address);
  Descriptor opened{socket(peer->sa_family, SOCK_STREAM, 0)};
  if (opened.number() < 0) return errno;
  socket_ = nonblocking(std::move(opened));
  if (::connect(socket_.number(), peer, static_cast<socklen_t>(size)) == 0) return 0;
  if (errno != EINPROGRESS) return errno;
  if (!await(POLLOUT)) return ETIMEDOUT;
  int error = 0;
  socklen_t length = sizeof error;
  return getsockopt(socket_.number(), SOL_SOCKET, SO_ERROR, &error, &length) == 0 ? error : errno;
}

void RedisLink::log_in() {
  if (endpoint_.password.empty()) return;
  Command command{"AUTH", endpoint_.password};
  if (!endpoint_.user.empty()) command.insert(command.begin() + 1, endpoint_.user);
  // Redis's own words are left out, as they can quote the command.
  const std::optional<std::string> error = exchange({command}).error;
  if (!error) return;
  const bool has_none = error->find("without any password") != std::string::npos ||
                        error->find("no password is set") != std::string::npos;
  fail(has_none                 ? "has no password, but one was given"
       : endpoint_.user.empty() ? "refuses the password"
                                : "refuses the user or the password");
}

void RedisLink::learn_facts() {
  // A user may be denied either command.
  const Answer answer = exchange({{"INFO"}, {"CONFIG", "GET", "appendfsync"}});
  if (answer.error && answer.error->starts_with("NOAUTH "))
    fail("wants a password: give --redis-password-file, or set STAGECRAFT_REDIS_PASSWORD");
  const std::string info = answer.replies[0].text.value_or("");
  // Until it has read its append-only file, Redis says that it has none.
  if (info_field(info, "loading") == "1") throw Setback{"LOADING its data", true};
  const Replies& policy = answer.replies[1].items;
  facts_.run = info_field(info, "run_id");
  facts_.appends = info_field(info, "aof_enabled") == "1";
  facts_.syncs = facts_.appends && policy.size() == 2 && policy[1].text == "always";
  facts_.evicts = info_field(info, "maxmemory_policy").starts_with("allkeys") &&
                  info_field(info, "maxmemory") != "0";
}

RedisLink::Answer RedisLink::exchange(const std::vector<Command>& commands) {
  const auto wait_to = [&](short event) {
    if (!await(event))
      throw Setback{fmt::format("no answer in {} ms", endpoint_.timeout / millisecond)};
  };
  const auto moved = [](ssize_t result) {
    if (result == 0) throw Setback{"the connection was closed"};
    if (result < 0 && errno != EAGAIN && errno != EINTR) throw Setback{std::strerror(errno)};
    return static_cast<std::size_t>(std::max<ssize_t>(result, 0));
  };
  const std::string bytes = format_commands(commands);
  for (std::string_view rest = bytes;; wait_to(POLLOUT)) {
    rest.remove_prefix(moved(send(socket_.number(), rest.data(), rest.size(), MSG_NOSIGNAL)));
    if (rest.empty()) break;
  }
  Answer answer;
  std::array<char, 16'384> buffer;
  while (answer.replies.size() < commands.size()) {
    wait_to(POLLIN);
    const std::size_t size = moved(recv(socket_.number(), buffer.data(), buffer.size(), 0));
    const std::string_view received{buffer.data(), size};
    if (!parse_replies(reader_.get(), received, answer.replies, answer.error))
      fail("does not speak Redis's protocol");
    if (!answer.error) continue;
    if (may_pass(*answer.error)) throw Setback{*answer.error, answer.error->starts_with("LOADING")};
    if (answer.error->starts_with("DENIED "))
      fail("is in protected mode, and takes only local connections");
  }
  return answer;
}

/// False after the timeout.
bool RedisLink::await(short events) {
  pollfd waiting{socket_.number(), events, 0};
  const int slice_ms =
      static_cast<int>(std::min<Time>(redis_pause_ms, endpoint_.timeout / millisecond));
  for (const Time deadline = now() + endpoint_.timeout; poll(&waiting, 1, slice_ms) <= 0;) {
    obey_stop("no answer");
    if (now() >= deadline) return false;
  }
  return true;
}

void RedisLink::obey_stop(const std::string& reason) const {
  if (now() - since_ < redis_grace || !hooks_.stop_requested()) return;
  detail::fail(fmt::format("stopped while waiting for Redis at {}: {}", endpoint_.name, reason));
}

void RedisLink::bear(const Setback& setback) {
  socket_ = Descriptor{};
  ++breaks_;
  // Redis closes idle connections, so one setback is no news.
  if (++setbacks_ == 1) return;
  obey_stop(setback.reason);
  const bool waits_on = patient_ || setback.is_loading;
  if (!waits_on && now() - since_ >= redis_short_wait)
    detail::fail(fmt::format("cannot connect to Redis at {}: {}", endpoint_.name, setback.reason));
  if (waits_on && !std::exchange(has_warned_, true))
    warn(fmt::format("is not serving ({}), so this server waits for it", setback.reason));
  poll(nullptr, 0, redis_pause_ms);
}

}  // namespace stagecraft::rack::detail
