#include "stagecraft/rack/detail/network/link.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "stagecraft/rack/detail/network/pack.hpp"

namespace stagecraft::rack::detail {

// Each notice follows its length.
void Link::send(const Notice& notice) {
  pack_into(unsent_, pack(notice));
  flush();
}

void Link::close() const { shutdown(socket_.number(), SHUT_RDWR); }

pollfd Link::interest() const {
  return {socket_.number(), static_cast<short>(unsent_.empty() ? POLLIN : POLLIN | POLLOUT), 0};
}

// A failure is left for `exchange` to find, after it has read what the other end said last.
void Link::flush() {
  if (unsent_.empty()) return;
  const ssize_t sent = write(socket_.number(), unsent_.data(), unsent_.size());
  if (sent < 0 && errno != EAGAIN && error_ == 0) error_ = errno;
  if (sent <= 0) return;
  has_connected_ = true;
  unsent_.erase(0, static_cast<std::size_t>(sent));
}

std::vector<Notice> Link::exchange() {
  constexpr u32 max_notice_bytes = 16 << 20;
  flush();
  std::array<char, 1 << 14> buffer;
  while (open_ && unread_.size() < sizeof(u32) + max_notice_bytes) {
    const ssize_t size = read(socket_.number(), buffer.data(), buffer.size());
    if (size < 0 && errno == EAGAIN) break;
    open_ = size > 0;
    if (open_) unread_.append(buffer.data(), static_cast<std::size_t>(size));
  }

  std::vector<Notice> notices;
  std::string_view rest = unread_;
  while (!garbled_) {
    Unpacker prefix{rest};
    const u32 size = prefix.read<u32>();
    if (!prefix.sound()) break;
    garbled_ = size > max_notice_bytes;
    if (garbled_ || size > prefix.rest().size()) break;
    std::optional<Notice> notice = unpack<Notice>(prefix.rest().substr(0, size));
    garbled_ = !notice;
    if (notice) notices.push_back(std::move(*notice));
    rest = prefix.rest().substr(size);
  }
  unread_.erase(0, unread_.size() - rest.size());
  if (garbled_) open_ = false;
  return notices;
}

}  // namespace stagecraft::rack::detail
