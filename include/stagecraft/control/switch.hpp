#pragma once

// How a controller drives a switch of any kind. See docs/controllers.md.

#include "stagecraft/control/detail/driver.hpp"

namespace stagecraft::control {

template <class Part>
using KeyOf = typename detail::driving::Types<Part>::Key;
template <class Part>
using ValueOf = typename detail::driving::Types<Part>::Value;
template <class Part>
using EntriesOf = std::vector<std::pair<KeyOf<Part>, ValueOf<Part>>>;

/// Made by control::native() or control::connect(), for one thread at a time.
///
/// A part is a member of the definition that was lowered, or a Named, and its values then have the
/// definition's types. Or it is a name from the manifest, and its values are Words. A bad name,
/// type, index or value throws Error and changes nothing.
class Switch {
 public:
  explicit Switch(std::unique_ptr<Backend> backend)
      : driver_{std::make_unique<detail::driving::Driver>(std::move(backend))} {}

  /// Gives the switch all that its program needs, and adds `wiring`. Throws SetupError. It may run
  /// again, and then also finds a switch that has restarted.
  void setup(const Wiring& wiring = {}, State state = State::first) {
    driver_->setup(wiring, state);
  }

  /// Makes several changes, of which a native structure judges only the outcome.
  void together(const std::function<void()>& changes) { driver_->together(changes); }

  // Registers.

  template <class Part>
  std::vector<ValueOf<Part>> read(const Part& array) {
    std::vector<ValueOf<Part>> cells;
    driver_->read(parts().registers(array), [&](const Words& words) {
      cells.push_back(detail::driving::decode_cell<Part>(words));
    });
    return cells;
  }
  template <class Part>
  ValueOf<Part> read_cell(const Part& array, u64 index) {
    return detail::driving::decode_cell<Part>(driver_->read_cell(parts().registers(array), index));
  }
  template <class Part>
  void write_cell(const Part& array, u64 index, const ValueOf<Part>& value) {
    driver_->write_cell(parts().registers(array), index, detail::driving::encode_cell<Part>(value));
  }
  template <class Part>
  void clear(const Part& array) {
    driver_->clear(parts().registers(array));
  }
  /// Sets every register to zero.
  void clear() {
    std::vector<detail::RegisterId> all;
    for (const detail::RegisterId id : driver_->backend->program.registers.ids()) all.push_back(id);
    driver_->clear(all);
  }

  // Tables and parameters.

  /// Adds an entry or changes its value. A new ternary entry ranks last. Throws Error if the table
  /// is full.
  template <class Part>
  void set_entry(const Part& table, const KeyOf<Part>& key, const ValueOf<Part>& value) {
    driver_->set_entry(parts().table(table), encode(key), encode(value));
  }
  /// Returns whether there was such an entry.
  template <class Part>
  bool remove_entry(const Part& table, const KeyOf<Part>& key) {
    return driver_->remove_entry(parts().table(table), encode(key));
  }
  /// Replaces all entries.
  template <class Part>
  void set_entries(const Part& table, const EntriesOf<Part>& entries) {
    std::vector<std::pair<Words, Words>> all;
    for (const auto& [key, value] : entries) all.emplace_back(encode(key), encode(value));
    driver_->set_entries(parts().table(table), all);
  }
  /// The value of the entry with just this key, mask, length or range.
  template <class Part>
  std::optional<ValueOf<Part>> find_entry(const Part& table, const KeyOf<Part>& key) {
    const std::optional<Words> value = driver_->find_entry(parts().table(table), encode(key));
    if (!value) return std::nullopt;
    return decode<ValueOf<Part>>(*value);
  }
  /// By rank if they are ternary, and otherwise in the order of their keys' words.
  template <class Part>
  EntriesOf<Part> entries(const Part& table) {
    EntriesOf<Part> all;
    for (const auto& [key, value] : driver_->entries(parts().table(table)))
      all.emplace_back(decode<KeyOf<Part>>(key), decode<ValueOf<Part>>(value));
    return all;
  }

  template <class Part>
  void set_parameter(const Part& part, const ValueOf<Part>& value) {
    driver_->set_entry(parts().table(part, true), {}, encode(value));
  }
  template <class Part>
  ValueOf<Part> parameter(const Part& part) {
    return decode<ValueOf<Part>>(driver_->backend->rows(parts().table(part, true)).at(0));
  }

  // Counters, meters and digests.

  template <class Part>
  switching::Count read_counter(const Part& counters, u64 index) {
    const detail::ExternId id = parts().counters(detail::driving::wanted(counters));
    switching::Count count;
    driver_->backend->at_once([&] { count = driver_->read_counter(id, index); });
    return count;
  }
  template <class Part>
  std::vector<switching::Count> read_counters(const Part& counters) {
    const detail::ExternId id = parts().counters(detail::driving::wanted(counters));
    std::vector<switching::Count> all;
    driver_->backend->at_once([&] {
      while (all.size() < driver_->size(id)) all.push_back(driver_->read_counter(id, all.size()));
    });
    return all;
  }
  template <class Part>
  void clear_counters(const Part& counters) {
    driver_->backend->clear_counters(parts().counters(detail::driving::wanted(counters)));
  }
  /// Sets one meter, or without an index all of them, and fills the buckets.
  template <class Part>
  void set_meter(const Part& meters, const switching::Rates& rates, std::optional<u64> index = {}) {
    driver_->set_meter(parts().meters(detail::driving::wanted(meters)), rates, index);
  }

  /// Waits until `count` have come or the time is up, and then takes all, oldest first. A native
  /// switch never waits.
  template <class Part>
  std::vector<ValueOf<Part>> digests(const Part& digest, std::size_t count = 0,
                                     std::chrono::milliseconds timeout = std::chrono::seconds{1}) {
    std::vector<ValueOf<Part>> all;
    for (const Words& words :
         driver_->backend->take_digests(parts().digest(digest), count, timeout))
      all.push_back(decode<ValueOf<Part>>(words));
    return all;
  }
  /// How many have found no room so far.
  template <class Part>
  u64 lost_digests(const Part& digest) {
    return driver_->backend->lost_digests(parts().digest(digest));
  }

  // Around the definition. Each removes what it is given `{}` or std::nullopt for.

  void set_mac(u64 mac, std::optional<Port> port) { driver_->set_mac(mac, port); }
  void set_route(const Network& network, std::optional<NextHop> hop) {
    driver_->set_route(network, hop);
  }
  void set_group(u16 group, const std::vector<Replica>& replicas) {
    driver_->set_group(group, replicas);
  }
  void set_session(u8 session, std::optional<Port> port) { driver_->set_session(session, port); }
  /// What the switch holds now. A native switch's stays up to date, for the code that carries out a
  /// packet's fate.
  const Wiring& wiring() { return driver_->backend->wiring(); }

  /// Gives this switch the cells, entries and parameters of another. Throws Error, and changes
  /// nothing, if that runs another program or cannot be read.
  void copy_from(Switch& other) {
    const detail::driving::StateCopy copy{*other.driver_->backend, *driver_->backend};
    together([&] { copy.write(); });
  }

 private:
  const detail::driving::Parts& parts() const { return driver_->parts; }

  template <class T>
  static Words encode(const T& value) {
    return detail::driving::encode(value);
  }
  template <class T>
  static T decode(const Words& words) {
    return detail::driving::decode<T>(words);
  }

  std::unique_ptr<detail::driving::Driver> driver_;
};

}  // namespace stagecraft::control
