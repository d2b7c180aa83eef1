#include "stagecraft/rack/detail/redis_store.hpp"

#include <fmt/core.h>

#include "stagecraft/rack/detail/posix.hpp"

#ifdef STAGECRAFT_HAS_HIREDIS
#include <hiredis/hiredis.h>
#include <sys/time.h>
#endif

namespace stagecraft::rack {

Bytes RedisStore::get(const std::string& key) { return command({"GET", "stagecraft:" + key}); }

void RedisStore::put(const std::string& key, const Bytes& value) {
  command({"SET", "stagecraft:" + key, value.view()});
}

#ifdef STAGECRAFT_HAS_HIREDIS

RedisStore::RedisStore(std::string address) : address_{std::move(address)} {
  constexpr timeval patience{30, 0};
  if (address_.find('/') != std::string::npos) {
    context_.reset(redisConnectUnixWithTimeout(address_.c_str(), patience), redisFree);
  } else {
    const u16 port = parse_address(address_).port;
    const std::string ip = address_.substr(0, address_.find(':'));
    context_.reset(redisConnectWithTimeout(ip.c_str(), port, patience), redisFree);
  }
  if (!context_) throw std::bad_alloc{};
  if (context_->err != 0 || redisSetTimeout(context_.get(), patience) != REDIS_OK)
    detail::fail(fmt::format("cannot connect to Redis at {}: {}", address_, context_->errstr));
  command({"PING"});
}

Bytes RedisStore::command(const std::vector<std::string_view>& words) {
  std::vector<const char*> starts;
  std::vector<std::size_t> sizes;
  for (const std::string_view word : words) {
    starts.push_back(word.empty() ? "" : word.data());
    sizes.push_back(word.size());
  }
  const std::unique_ptr<redisReply, void (*)(void*)> reply{
      static_cast<redisReply*>(redisCommandArgv(context_.get(), static_cast<int>(words.size()),
                                                starts.data(), sizes.data())),
      freeReplyObject};
  if (!reply || reply->type == REDIS_REPLY_ERROR) {
    detail::fail(fmt::format("{} failed in Redis at {}: {}", words[0], address_,
                             reply ? reply->str : context_->errstr));
  }
  return reply->type == REDIS_REPLY_STRING ? Bytes{{reply->str, reply->len}} : Bytes{};
}

#else

RedisStore::RedisStore(std::string address) : address_{std::move(address)} { command({}); }

Bytes RedisStore::command(const std::vector<std::string_view>& /*words*/) {
  detail::fail("this program was built without hiredis, so it cannot use Redis");
}

#endif

}  // namespace stagecraft::rack
