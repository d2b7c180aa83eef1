#pragma once

#include <list>
#include <random>

#include "stagecraft/rack/detail/departures.hpp"
#include "stagecraft/rack/detail/node.hpp"

namespace stagecraft::rack::detail {

/// The controller's node. It admits the other processes, and tells them who else is there. It keeps
/// nothing that they cannot tell its successor.
class Hub final : public Node {
 public:
  Hub(const Plan& plan, Address listen);

  Address listening_address() const { return local_address(listener_); }
  /// Connections that it closed because they broke the protocol.
  u64 bad_links() const { return bad_links_; }

  /// Waits for the switch and every server, or for one that says that the rack is running. False if
  /// it is told to stop first. Throws Error if that rack has another plan.
  bool assemble();
  hosting::Past past() const { return past_; }
  /// Those of the switch and the servers that are not linked, in words.
  std::string absentees() const;
  /// Stops every process, and waits until each server has had all that it was told.
  void dismiss();

  void tell(Address to, std::string bytes) override;

 private:
  struct Peer {
    Link link;
    u32 ip;
    std::optional<Join> join{};
    Time joined_at = 0;
    std::optional<Address> host{};  // once it is admitted
    bool is_welcome = false;
    bool is_expelled = false;
    std::optional<std::vector<Station>> stand_ins{};  // as it was last told

    bool is(Role role) const { return host && join->role == role; }
  };

  void add_interests(std::vector<pollfd>& interests) const override;
  void serve_links(std::span<const pollfd> events) override;
  std::optional<Time> links_deadline() const override;

  void accept_peer();
  /// False for a notice that breaks the protocol.
  bool take(Peer& peer, Notice& notice);
  void take_join(Peer& peer, Join join);
  std::optional<std::string> objection_to(const Join& join) const;
  void release(Peer& peer);

  /// Admits and welcomes whoever need wait no longer, and spreads the news.
  void settle();
  void consider(Peer& peer);
  void consider_client(Peer& peer);
  void admit(Peer& peer, Address host);
  void send_rosters();
  void send_stand_ins(Peer& peer) const;
  void set_stand_ins(StandIns stand_ins);

  const Peer* find(Address host) const;
  Peer* find(Address host);
  std::string name_of(Address host) const;

  Descriptor listener_;
  std::list<Peer> peers_;
  enum class Phase { assembling, running, stopping } phase_ = Phase::assembling;
  hosting::Past past_;
  std::mt19937_64 random_;
  u64 rack_id_;
  UsedAddresses used_;
  std::optional<StandIns> stand_ins_;  // none until this life has had news of the switch
  Goodbye goodbye_;
  bool has_news_ = false;
  u64 bad_links_ = 0;
};

}  // namespace stagecraft::rack::detail
