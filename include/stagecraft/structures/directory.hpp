#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "stagecraft/pipeline/vocabulary.hpp"
#include "stagecraft/structures/detail/batch.hpp"
#include "stagecraft/structures/detail/generations.hpp"
#include "stagecraft/structures/directory_entry.hpp"

namespace stagecraft {

/// Names one value of a key. Numbers count from 0 each time that the key is inserted, and the
/// generation tells those times apart.
struct KeyVersion {
  u32 generation;
  u32 number;

  constexpr bool operator==(const KeyVersion&) const = default;
};

/// Where a directory keeps a key.
struct KeySlot {
  u32 slot;
  u32 generation;
};

/// What a directory knows of a key. The counts run from its insertion, and `reads` wraps.
struct KeyStatus {
  KeyVersion current;
  u64 replicas;  ///< Bit s is set where server s holds the current version.
  u32 reads;
  u32 writes;
};

/// Tracks which servers hold the newest version of each of a few keys, and spreads reads over them
/// (Li et al., "Pegasus: Load-Aware Selective Replication with an In-Network Coherence Directory").
/// Replies may come late, twice or never.
template <class Key = u32>
class Directory {
 public:
  static constexpr std::size_t max_servers = 64;
  /// What a write gets once a generation's numbers have run out. No server may store it.
  static constexpr u32 exhausted = ~u32{0};

  constexpr Directory(std::size_t keys, std::size_t servers,
                      ReplicaChoice choice = ReplicaChoice::round_robin, const Place& place = {})
      : servers_{checked(servers, place)},
        row_bits_{static_cast<i16>(std::bit_width((servers - 1) | 1))},
        choice_{choice},
        entries_{keys, place},
        list_{detail::saturating_product(keys, std::size_t{1} << row_bits_), place / "replicas"},
        keys_{keys, place / "keys"},
        load_{max_servers, place / "loads"},
        backlog_{max_servers, place / "backlog"},
        free_slots_{keys, place} {}

  // In a definition. After find(), a packet may do one of read(), write() and acknowledge().

  template <Pass P>
  STAGECRAFT_INLINE constexpr Maybe<P, KeySlot> find(P& p, Val<P, Key> key) const {
    p.checked_on_load(*this);
    return p.lookup(keys_, key);
  }
  /// Chooses a server that holds the current version, and charges it.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Maybe<P, u8> read(P& p, Val<P, KeySlot> key) {
    const auto slot = get(key, &KeySlot::slot);
    const auto entry = p.at(entries_, slot);
    p.update(
        entry->reads, [](auto count) STAGECRAFT_LAMBDA { return count + 1; }, "count");
    const auto position = entry->next_position(p);
    const auto candidate = p.read(*p.at(list_, concat(slot, position, row_bits_)));
    if (choice_ == ReplicaChoice::round_robin) return {position != 0, candidate};
    const auto server = entry->less_loaded(p, candidate, p.read(*p.at(load_, candidate)));
    charge(p, server);
    return {position != 0, server};
  }
  /// The number of a new version, or `exhausted`. Reads are unaffected until it is acknowledged.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, u32> write(P& p, Val<P, KeySlot> key) {
    const auto next = [](auto number) STAGECRAFT_LAMBDA { return saturating_add(number, 1); };
    return p.update(p.at(entries_, get(key, &KeySlot::slot))->issued, next, "issue").after;
  }
  /// Learns that a server holds a version. A newer one makes it the only replica, and the current
  /// one adds it. Returns whether the replicas changed. With reported loads it also reports `load`,
  /// whether or not the key is listed.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, bool> acknowledge(P& p, const Maybe<P, KeySlot>& key,
                                                       Val<P, u32> generation, Val<P, u32> number,
                                                       Val<P, u8> server, Val<P, u8> load) {
    return learn(p, key, generation, number, server, [&]() STAGECRAFT_LAMBDA {
      if (choice_ == ReplicaChoice::reported_load) report(p, server, load);
    });
  }
  /// Sets the load that reads compare.
  template <Pass P>
  STAGECRAFT_INLINE constexpr void report(P& p, Val<P, u8> server, Val<P, u8> load) {
    if (choice_ == ReplicaChoice::round_robin) return;
    if_known(p, server, [&]() STAGECRAFT_LAMBDA { p.write(*p.at(load_, server), load); });
  }
  /// Adds one request to a server's predicted load.
  template <Pass P>
  STAGECRAFT_INLINE constexpr void charge(P& p, Val<P, u8> server) {
    if (choice_ != ReplicaChoice::predicted_load) return;
    const auto more = [](auto requests) STAGECRAFT_LAMBDA { return saturating_add(requests, 1); };
    if_known(p, server,
             [&]() STAGECRAFT_LAMBDA { p.update(*p.at(backlog_, server), more, "charge"); });
  }
  /// Takes one request off a server's predicted load, and returns the rest. Reads need loads before
  /// they choose and charge after, so it takes a second pass to report() the result.
  template <Pass P>
  STAGECRAFT_INLINE constexpr Val<P, u8> drain(P& p, Val<P, u8> server) {
    if (choice_ != ReplicaChoice::predicted_load) return 0;
    const auto fewer = [](auto requests) STAGECRAFT_LAMBDA { return saturating_sub(requests, 1); };
    auto left = p.var(u8{0}, "left");
    if_known(p, server, [&]() STAGECRAFT_LAMBDA {
      left = p.update(*p.at(backlog_, server), fewer, "drain").after;
    });
    return left;
  }

  // On a CPU, one key at a time. A key that is not listed gives nothing and changes nothing.

  STAGECRAFT_INLINE std::optional<u8> read(const Key& key) {
    const KeySlot* found = keys_.locate(key);
    if (found == nullptr) return std::nullopt;
    detail::InRange p;
    return plain(read(p, *found).value);
  }
  /// Also gives nothing after 2^32 - 2 writes, until the key is erased and inserted again.
  STAGECRAFT_INLINE std::optional<KeyVersion> write(const Key& key) {
    const KeySlot* found = keys_.locate(key);
    if (found == nullptr) return std::nullopt;
    detail::InRange p;
    const u32 number = plain(write(p, *found));
    if (number == exhausted) return std::nullopt;
    return KeyVersion{found->generation, number};
  }
  STAGECRAFT_INLINE bool acknowledge(const Key& key, KeyVersion version, u8 server) {
    const KeySlot* found = keys_.locate(key);
    detail::InRange p;
    return found != nullptr &&
           plain(learn(p, {true, *found}, version.generation, version.number, server, [] {}));
  }
  void report(u8 server, u8 load) {
    Native p;
    report(p, server, load);
  }
  void charge(u8 server) {
    Native p;
    charge(p, server);
  }
  /// Call it as often as the server finishes a request. It reports the result too.
  void drain(u8 server) {
    Native p;
    if (choice_ == ReplicaChoice::predicted_load) report(p, server, drain(p, server));
  }

  // On a CPU, in batches. The results are those of single calls in order.

  /// Returns how many keys are listed.
  std::size_t read(std::span<const Key> keys, std::span<std::optional<u8>> servers) {
    detail::require_batch(keys.size(), servers.size());
    std::size_t hits = 0;
    read_each(keys, [&](std::size_t i, bool listed, u8 server) STAGECRAFT_LAMBDA {
      servers[i] = listed ? std::optional{server} : std::nullopt;
      hits += listed;
    });
    return hits;
  }
  /// Up to 64 keys by pointer. Bit i of the result is set where key i is listed; others get 0.
  u64 read_burst(std::span<const Key* const> keys, std::span<u8> servers) {
    detail::require_burst(keys.size(), servers.size());
    u64 hits = 0;
    read_each(keys, [&](std::size_t i, bool listed, u8 server) STAGECRAFT_LAMBDA {
      servers[i] = server;
      hits |= u64{listed} << i;
    });
    return hits;
  }

  // The control plane.

  /// Lists a key with `home` as its only replica, and returns the version that stands for home's
  /// value. Gives nothing where the key is listed already or the directory is full.
  std::optional<KeyVersion> insert(const Key& key, u8 home) {
    return insert(key, home, generations_.next());
  }
  /// With a generation of the caller's, which no reply that is still on its way may carry.
  std::optional<KeyVersion> insert(const Key& key, u8 home, u32 generation) {
    checked_server(home);
    if (size() == capacity() || keys_.find(key)) return std::nullopt;
    const std::size_t freed = slots_used_ - size();
    const u32 slot = freed == 0 ? static_cast<u32>(slots_used_++) : free_slots_.data()[freed - 1];
    entries_[slot] = {};
    keys_.insert(key, {slot, generation});
    generations_.note(generation);
    acknowledge(key, {generation, 0}, home);
    return KeyVersion{generation, 0};
  }
  /// Returns whether the key was listed.
  bool erase(const Key& key) {
    const std::optional<KeySlot> found = keys_.find(key);
    if (found) free_slots_.data()[slots_used_ - size()] = found->slot;
    return keys_.erase(key);
  }
  /// Makes a key's next write take a number above `number`, as when restoring a directory.
  void skip_versions(const Key& key, u32 number) {
    if (const std::optional<KeySlot> found = keys_.find(key)) {
      Register<u32>& issued = entries_[found->slot].issued;
      issued.store(std::max(issued.load(), number));
    }
  }
  std::optional<KeyStatus> status(const Key& key) const {
    const std::optional<KeySlot> found = keys_.find(key);
    return found ? std::optional{status_of(*found)} : std::nullopt;
  }
  /// Calls `visit(key, status)` for each key, in no particular order.
  template <class F>
  void for_each(F&& visit) const {
    keys_.for_each([&](const Key& key, KeySlot found) { visit(key, status_of(found)); });
  }
  /// Generations go on counting, so that replies from before stay out.
  void clear() {
    keys_.clear();
    entries_.clear();
    list_.clear();
    load_.clear();
    backlog_.clear();
    slots_used_ = 0;
  }

  // What load_dump() calls.

  /// Why no requests could have left the registers and the table so, or empty.
  std::string why_impossible() const {
    const std::string too_few = ", and there are " + std::to_string(servers_);
    for (std::size_t slot = 0; slot < capacity(); ++slot) {
      u64 needed = entries_[slot].servers_needed();
      for (std::size_t i = slot << row_bits_; i < (slot + 1) << row_bits_; ++i)
        needed = std::max<u64>(needed, list_[i].load() + 1U);
      if (needed > servers_)
        return "slot " + std::to_string(slot) + " needs " + std::to_string(needed) + " servers" +
               too_few;
    }
    const std::vector<u32> slots = used_slots();
    if (!slots.empty() && slots.back() >= capacity())
      return "a key has slot " + std::to_string(slots.back()) + " of " + std::to_string(capacity());
    const auto shared = std::adjacent_find(slots.begin(), slots.end());
    if (shared != slots.end()) return "two keys have slot " + std::to_string(*shared);
    for (const u32 slot : slots) {
      if (!lists_its_members(slot))
        return "slot " + std::to_string(slot) + " lists other servers than its members";
    }
    return "";
  }
  /// Works out from the table which slots are free, and goes on above the listed generations.
  void adopt_state() {
    std::size_t freed = 0;
    slots_used_ = 0;
    for (const u32 slot : used_slots()) {
      while (slots_used_ < slot) free_slots_.data()[freed++] = static_cast<u32>(slots_used_++);
      ++slots_used_;
    }
    keys_.for_each([&](const Key&, KeySlot found) { generations_.note(found.generation); });
  }

  constexpr std::size_t size() const { return keys_.size(); }
  constexpr std::size_t capacity() const { return entries_.size(); }
  constexpr std::size_t servers() const { return servers_; }
  constexpr ReplicaChoice choice() const { return choice_; }
  constexpr std::size_t bytes() const {
    return entries_.bytes() + list_.bytes() + keys_.bytes() + load_.bytes() + backlog_.bytes() +
           capacity() * sizeof(u32);
  }

  // As a program of its own.

  template <class P>
  struct Packet {
    Var<P, u8> operation;
    Var<P, Key> key;
    Var<P, u32> generation;
    Var<P, u32> version;
    Var<P, u8> server;
    Var<P, u8> load;
    Var<P, bool> hit;
  };

  template <Pass P>
  constexpr void apply(P& p, Packet<P>& packet) {
    const auto listed = find(p, packet.key);
    packet.hit = listed.found;
    const auto on_read = [&] {
      p.when(listed.found, [&] {
        packet.generation = get(listed.value, &KeySlot::generation);
        const auto replica = read(p, listed.value);
        packet.server = replica.value;
        p.when(!replica.found, [&] { packet.hit = false; });
      });
    };
    const auto on_write = [&] {
      p.when(listed.found, [&] {
        packet.generation = get(listed.value, &KeySlot::generation);
        packet.version = write(p, listed.value);
      });
      charge(p, packet.server);
    };
    const auto on_reply = [&] {
      acknowledge(p, listed, packet.generation, packet.version, packet.server, packet.load);
    };
    p.choose(packet.operation, operation("read", on_read), operation("write", on_write),
             operation("acknowledge", on_reply),
             operation("report", [&] { report(p, packet.server, packet.load); }),
             operation("drain", [&] { packet.load = drain(p, packet.server); }));
  }

 private:
  static constexpr u32 checked(std::size_t servers, const Place& place) {
    if (servers == 0 || servers > max_servers)
      detail::fail_at(place, "a directory has 1 to 64 servers, not " + std::to_string(servers));
    return static_cast<u32>(servers);
  }
  u8 checked_server(u8 server) const {
    if (server >= servers_) detail::fail("there is no server " + std::to_string(server));
    return server;
  }

  /// This also gives a late register a gateway of its own. Otherwise p4c ties it to the caller's
  /// gateway, and cannot place the earlier steps under that.
  template <Pass P, class F>
  STAGECRAFT_INLINE constexpr void if_known(P& p, Val<P, u8> server, F&& body) const {
    p.when(server < servers_, body);
  }

  /// Loads lie between the list and `best`, and Tofino 1 cannot place a step in the middle of a
  /// branch that it is not part of. So `at_loads` runs between two branches.
  template <Pass P, class F>
  STAGECRAFT_INLINE constexpr Val<P, bool> learn(P& p, const Maybe<P, KeySlot>& key,
                                                 Val<P, u32> generation, Val<P, u32> number,
                                                 Val<P, u8> server, F&& at_loads) {
    const auto slot = get(key.value, &KeySlot::slot);
    const auto entry = p.at(entries_, slot);
    auto position = p.var(u32{0}, "position");
    p.when(key.found && generation == get(key.value, &KeySlot::generation) && server < servers_,
           [&]() STAGECRAFT_LAMBDA { entry->admit(p, number, server, servers_ > 32, position); });
    const auto changed = position != 0;
    p.when(changed, [&]() STAGECRAFT_LAMBDA {
      p.write(*p.at(list_, concat(slot, position, row_bits_)), server);
    });
    at_loads();
    if (choice_ != ReplicaChoice::round_robin)
      p.when(changed, [&]() STAGECRAFT_LAMBDA { entry->forget_best(p); });
    return changed;
  }

  std::vector<u32> used_slots() const {
    std::vector<u32> slots;
    keys_.for_each([&](const Key&, KeySlot found) { slots.push_back(found.slot); });
    std::sort(slots.begin(), slots.end());
    return slots;
  }

  bool lists_its_members(u32 slot) const {
    const auto [length, last_read] = entries_[slot].turn.load();
    const std::size_t row_size = std::size_t{1} << row_bits_;
    u64 listed = 0;
    for (u32 position = 1; position <= length; ++position)
      listed |= u64{1} << list_[slot * row_size + position % row_size].load();
    return listed == status_of({slot, 0}).replicas && last_read <= length &&
           static_cast<u32>(std::popcount(listed)) == length;
  }

  KeyStatus status_of(KeySlot found) const {
    const detail::DirectoryEntry& entry = entries_[found.slot];
    return {{found.generation, entry.current.load()},
            u64{entry.members[1].load()} << 32 | entry.members[0].load(),
            entry.reads.load(),
            entry.issued.load()};
  }

  /// Takes the keys in runs. `done` stores bytes, after which the compiler would reload every
  /// member, so it is called only once a run has been read.
  template <class Keys, class Done>
  void read_each(Keys keys, Done done) {
    constexpr u16 listed = 0x100;
    std::array<u16, detail::max_burst> answers;
    std::array<const KeySlot*, detail::max_burst> found;
    const auto answer = [&](const KeySlot* key) STAGECRAFT_LAMBDA {
      detail::InRange p;
      return static_cast<u16>(key == nullptr ? 0 : listed | plain(read(p, *key).value));
    };
    for (std::size_t first = 0; first < keys.size(); first += answers.size()) {
      const Keys run = keys.subspan(first, std::min(answers.size(), keys.size() - first));
      if (entries_.bytes() <= detail::near_bytes / 4) {
        for (std::size_t i = 0; i < run.size(); ++i) {
          answers[i] = answer(detail::StoredValue::of(keys_, detail::key_in<Key>(run, i)));
        }
      } else {
        fetch(run, found);
        for (std::size_t i = 0; i < run.size(); ++i) answers[i] = answer(found[i]);
      }
      for (std::size_t i = 0; i < run.size(); ++i) {
        done(first + i, (answers[i] & listed) != 0, static_cast<u8>(answers[i]));
      }
    }
  }
  /// Finds keys and prefetches their cells, in two rounds so that the cache misses overlap.
  template <class Keys>
  void fetch(Keys keys, std::span<const KeySlot*> found) const {
    for (std::size_t i = 0; i < keys.size(); ++i) keys_.prefetch(detail::key_in<Key>(keys, i));
    for (std::size_t i = 0; i < keys.size(); ++i) {
      found[i] = detail::StoredValue::of(keys_, detail::key_in<Key>(keys, i));
      if (found[i] == nullptr) continue;
      __builtin_prefetch(&entries_[found[i]->slot], 1);
      __builtin_prefetch(&list_[std::size_t{found[i]->slot} << row_bits_]);
    }
  }

  u32 servers_;
  i16 row_bits_;  // An int would be reloaded after each store to a u32.
  ReplicaChoice choice_;
  Array<detail::DirectoryEntry> entries_;
  Array<Register<u8>> list_;
  ExactTable<Key, KeySlot> keys_;
  Array<Register<u8>> load_;
  Array<Register<u8>> backlog_;
  detail::Buffer<u32> free_slots_;  // a stack of the slots below slots_used_ that have no key
  std::size_t slots_used_ = 0;
  detail::Generations generations_;
};

}  // namespace stagecraft
