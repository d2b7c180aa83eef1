#include "replay/spool.hpp"

#include <unistd.h>

#include <cstdlib>
#include <utility>

#include "replay/error.hpp"

namespace stagecraft::replay {
namespace {

/// Precedes each batch's keys.
struct BatchShape {
  std::size_t width = 0;
  std::size_t size = 0;
};

std::string temporary_folder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

}  // namespace

Spool::Spool(std::uint64_t most_bytes) : bytes_left_{most_bytes} {
  std::string path = temporary_folder() + "/stagecraft-XXXXXX";
  if (const int descriptor = ::mkstemp(path.data()); descriptor >= 0) {
    file_.open(path, std::ios::in | std::ios::out | std::ios::binary);
    ::unlink(path.c_str());
    ::close(descriptor);
  }
  if (!file_.is_open()) drop("no file could be made in " + temporary_folder());
}

void Spool::append(KeyBatch& batch) {
  if (!file_.is_open()) return;
  const std::span<char> keys = batch.storage();
  if (keys.size() > bytes_left_) return drop("they were too many");
  bytes_left_ -= keys.size();

  const BatchShape shape{batch.width(), batch.size()};
  file_.seekp(0, std::ios::end);
  file_.write(reinterpret_cast<const char*>(&shape), sizeof shape);
  file_.write(keys.data(), std::ssize(keys));
  if (!file_.flush()) return drop(temporary_folder() + " is full");
  ++batches_;
}

void Spool::rewind() {
  if (!file_.is_open()) {
    fail(
        "a wider key came late in the pipe, and the keys before it were not kept ({}); give "
        "--key-bits, or a file",
        dropped_because_);
  }
  file_.seekg(0);
  unread_ = batches_;
}

bool Spool::read(KeyBatch& batch) {
  if (unread_ == 0) return false;
  --unread_;
  const std::size_t least_width = batch.width();
  BatchShape shape;
  file_.read(reinterpret_cast<char*>(&shape), sizeof shape);
  batch.reset(shape.width, shape.size);
  const std::span<char> keys = batch.storage();
  if (!file_.read(keys.data(), std::ssize(keys))) fail("cannot read a temporary file back");
  batch.widen(least_width);
  return true;
}

void Spool::drop(std::string reason) {
  file_.close();
  dropped_because_ = std::move(reason);
}

}  // namespace stagecraft::replay
