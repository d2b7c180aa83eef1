#pragma once

// One map of a loaded object, whose keys and values are bytes.

#include <optional>

#include "stagecraft/control/xdp_object.hpp"

namespace stagecraft::detail::driving {

using Bytes = std::vector<std::byte>;

/// As the key of an array, or as a port or an interface's index.
inline Bytes number_bytes(u64 number) {
  const auto value = static_cast<u32>(number);
  Bytes bytes(sizeof value);
  std::memcpy(bytes.data(), &value, sizeof value);
  return bytes;
}

template <class T>
T value_at(const std::byte* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

inline std::size_t possible_cpus() {
  const int count = libbpf_num_possible_cpus();
  if (count < 1) fail("cannot read /sys/devices/system/cpu/possible");
  return static_cast<std::size_t>(count);
}

class KernelMap {
 public:
  /// The descriptor stays its owner's.
  KernelMap(std::string name, int fd) : name_{std::move(name)}, fd_{fd} {
    u32 size = sizeof info_;
    require(bpf_obj_get_info_by_fd(fd, &info_, &size), "inspect");
  }
  KernelMap(const bpf::Object& object, const std::string& name)
      : KernelMap{name, object.map_fd(name)} {}

  static std::optional<KernelMap> if_there(const bpf::Object& object, const std::string& name) {
    if (bpf_object__find_map_by_name(object.handle().get(), name.c_str()) == nullptr) return {};
    return KernelMap{object, name};
  }

  int fd() const { return fd_; }
  const std::string& name() const { return name_; }
  const bpf_map_info& info() const { return info_; }

  bool is_per_cpu() const { return info_.type == BPF_MAP_TYPE_PERCPU_ARRAY; }
  /// A value has this many copies, each `stride()` bytes after the last.
  std::size_t copies() const { return is_per_cpu() ? possible_cpus() : 1; }
  std::size_t stride() const {
    return is_per_cpu() ? (info_.value_size + 7) / 8 * 8 : info_.value_size;
  }
  std::size_t value_bytes() const { return copies() * stride(); }

  std::optional<Bytes> find(const Bytes& key) const {
    Bytes value(value_bytes());
    const int result = bpf_map_lookup_elem(fd_, key.data(), value.data());
    if (result == -ENOENT) return std::nullopt;
    require(result, "read");
    return value;
  }
  /// Of an array.
  Bytes at(u64 index) const {
    std::optional<Bytes> value = find(number_bytes(index));
    if (!value) fail("the map " + name_ + " has no index " + std::to_string(index));
    return *std::move(value);
  }
  /// False if there is no room.
  bool try_store(const Bytes& key, const Bytes& value) const {
    const int result = bpf_map_update_elem(fd_, key.data(), value.data(), BPF_ANY);
    if (result == -E2BIG || result == -ENOSPC) return false;
    require(result, "write");
    return true;
  }
  void store(const Bytes& key, const Bytes& value) const {
    if (!try_store(key, value)) fail("the map " + name_ + " is full");
  }
  bool erase(const Bytes& key) const {
    const int result = bpf_map_delete_elem(fd_, key.data());
    if (result != -ENOENT) require(result, "change");
    return result == 0;
  }
  std::vector<Bytes> keys() const {
    std::vector<Bytes> all;
    for (Bytes key(info_.key_size);; all.push_back(key)) {
      const int result =
          bpf_map_get_next_key(fd_, all.empty() ? nullptr : all.back().data(), key.data());
      if (result == -ENOENT) return all;
      require(result, "list");
    }
  }

 private:
  void require(int result, const char* verb) const {
    if (result != 0)
      fail("cannot " + std::string{verb} + " the map " + name_ + ": " + std::strerror(-result));
  }

  std::string name_;
  int fd_;
  bpf_map_info info_{};
};

}  // namespace stagecraft::detail::driving
