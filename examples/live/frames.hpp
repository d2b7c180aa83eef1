// The frames to send. A thread of its own makes or reads them, so that a pipe which has stalled
// holds up neither the screen nor the end.

#pragma once

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>
#include <stagecraft/sim/traffic.hpp>
#include <stagecraft/traces/packets.hpp>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "cable.hpp"

namespace stagecraft::live {

using Frame = std::vector<u8>;

class Frames {
 public:
  /// The first `traffic.packets` of the capture, or without one that traffic itself.
  Frames(const std::optional<std::string>& capture, const sim::TrafficOptions& traffic) {
    std::thread{[queue = queue_, capture, traffic] { queue->fill(capture, traffic); }}.detach();
  }

  /// Nothing if none is ready. Throws what the capture's reader threw, once it is that far.
  std::optional<Frame> next() {
    const std::scoped_lock lock{queue_->mutex};
    if (queue_->frames.empty()) {
      if (queue_->error) std::rethrow_exception(queue_->error);
      have_ended_ = queue_->is_complete;
      return std::nullopt;
    }
    Frame frame = std::move(queue_->frames.front());
    queue_->frames.pop_front();
    if (queue_->frames.size() == Queue::capacity / 2) queue_->has_room.notify_one();
    return frame;
  }

  bool have_ended() const { return have_ended_; }
  /// The reader's, once the frames have ended.
  std::vector<std::string> warnings() const {
    return have_ended_ ? queue_->warnings : std::vector<std::string>{};
  }

 private:
  struct Queue {
    static constexpr std::size_t capacity = 4096;

    void fill(const std::optional<std::string>& capture, const sim::TrafficOptions& traffic) {
      std::exception_ptr thrown;
      try {
        if (capture) {
          read(*capture, traffic.packets);
        } else {
          for (const auto& packet : sim::synthetic_traffic(traffic)) push(sim::frame_of(packet));
        }
      } catch (...) {
        thrown = std::current_exception();
      }
      const std::scoped_lock lock{mutex};
      error = thrown;
      is_complete = true;
    }

    /// Zeros stand for what the capture left out. A frame that is too long for the cable is cut,
    /// which changes no count, since LruMon takes the length from the IP header.
    void read(const std::string& path, std::size_t most) {
      traces::Packets packets{path};
      for (const traces::Packet& packet : packets) {
        Frame frame{packet.frame.begin(), packet.frame.end()};
        frame.resize(std::clamp(std::max<std::size_t>(frame.size(), packet.length),
                                Cable::shortest_frame, Cable::longest_frame));
        push(std::move(frame));
        if (--most == 0) break;
      }
      warnings = packets.notes().warnings;
    }

    void push(Frame frame) {
      std::unique_lock lock{mutex};
      has_room.wait(lock, [&] { return frames.size() < capacity; });
      frames.push_back(std::move(frame));
    }

    std::mutex mutex;
    std::condition_variable has_room;
    std::deque<Frame> frames;
    bool is_complete = false;
    std::exception_ptr error;
    std::vector<std::string> warnings;
  };

  std::shared_ptr<Queue> queue_ = std::make_shared<Queue>();
  bool have_ended_ = false;
};

}  // namespace stagecraft::live
