// A switch that needs no privileges. It binds a socket for each host, which stands in for it. Host
// X sends to H's stand-in, and H gets that from X's, so hosts see plain UDP between each other.
// Frames of ordinary traffic come and go whole, by the switch's own socket.

#include <algorithm>

#include "stagecraft/rack/detail/network/frame.hpp"
#include "stagecraft/rack/detail/roles.hpp"
#include "stagecraft/rack/detail/shell.hpp"
#include "stagecraft/rack/detail/switch/fabric.hpp"

namespace stagecraft::rack::detail {
namespace {

class SoftwareSwitch {
 public:
  SoftwareSwitch(const AnySystem& system, std::unique_ptr<AnyPlane> plane, Member& node)
      : system_{system},
        node_{node},
        takes_frames_{system.traits().takes_frames},
        plane_{std::move(plane)},
        fabric_{*plane_, system.traits(), node.rack().controller_port,
                [this](Port port, std::string_view frame) { send(port, frame); },
                // A datagram's two addresses agree, so only frames need the program's word.
                !takes_frames_ || takes_routes(plane_->program(node.plan().system, ""))},
        shell_{system, node, plane_->agent(nullptr), node.past(),
               [this](const Effects::Letter& letter) { from_agent_.push_back(letter); }} {
    for (const Machine& machine : machines_of(node.plan()).all())
      plug({machine.ip, system_port}, machine.port);
    follow_roster();
  }

  void run() {
    report();
    for (Inbox inbox; !inbox.signals.stop && !inbox.rack_stopped;) {
      inbox = turn();
      if (inbox.signals.status) report();
    }
    report();
  }

 private:
  struct Plug {
    Port port;
    Descriptor stand_in{};  // none where the switch's own socket serves
  };

  Inbox turn() {
    std::vector<Address> hosts;
    std::vector<pollfd> events;
    for (const auto& [host, plug] : plugs_) {
      hosts.push_back(host);
      events.push_back({plug.stand_in.number(), POLLIN, 0});
    }
    const bool is_busy = fabric_.is_moving() || !from_agent_.empty();
    Inbox inbox = node_.wait(is_busy ? Time{0} : shell_.deadline(), events);
    const std::vector<Packet> own = std::exchange(inbox.packets, {});
    if (inbox.roster_changed) follow_roster();

    const std::optional<Time> timer = shell_.deadline();
    shell_.serve(inbox);
    if (!inbox.links.empty() || timer != shell_.deadline()) fabric_.wake_all();
    for (const auto& [to, bytes] : std::exchange(from_agent_, {}))
      enter(node_.address(), to, bytes);

    for (const Packet& packet : own) receive(packet, node_.address());
    if (!inbox.roster_changed && own.size() < max_burst) departed_.clear();
    for (std::size_t i = 0; i < hosts.size(); ++i) {
      if (events[i].revents != 0 && plugs_.contains(hosts[i])) receive_all(hosts[i]);
    }
    fabric_.run_lap(now());
    collect();
    return inbox;
  }

  void plug(Address host, Port port) {
    Plug& added = plugs_.emplace(host, Plug{port}).first->second;
    if (!takes_frames_ && host != node_.address())
      added.stand_in = bind_udp({local_address(node_.socket()).ip, 0});
  }

  Port free_port() const {
    for (u16 number = 128;; ++number) {
      const auto is_on_it = [&](const auto& entry) { return entry.second.port == Port{number}; };
      if (std::ranges::none_of(plugs_, is_on_it)) return Port{number};
    }
  }

  /// The socket from which `host` seems to send.
  const Descriptor& stand_in_of(Address host) const {
    const auto found = plugs_.find(host);
    const bool has_own = found != plugs_.end() && found->second.stand_in.number() >= 0;
    return has_own ? found->second.stand_in : node_.socket();
  }

  void follow_roster() {
    const std::map<Address, Station>& stations = node_.attendance().stations();
    for (const auto& [socket, host] : senders_) {
      if (takes_frames_ && is_client(host) && !stations.contains(host))
        departed_[socket] = plugs_.at(host).port;
    }
    std::erase_if(plugs_, [&](const auto& entry) {
      return is_client(entry.first) && !stations.contains(entry.first);
    });
    senders_.clear();
    receivers_.clear();
    std::vector<Fabric::Attachment> attachments;
    for (const auto& [host, station] : stations) {
      if (!plugs_.contains(host)) plug(host, free_port());
      const Port port = plugs_.at(host).port;
      attachments.push_back({{host.ip, software_mac(host.ip), port}, station.routes});
      if (host == node_.address()) continue;
      senders_[station.socket] = host;
      receivers_[port] = station;
    }
    fabric_.attach(std::move(attachments));

    std::vector<Station> stand_ins;
    for (const auto& [host, plug] : plugs_)
      stand_ins.push_back({host, local_address(stand_in_of(host))});
    if (stand_ins == announced_) return;
    announced_ = stand_ins;
    node_.announce(StandIns{std::move(stand_ins)});
  }

  void receive_all(Address to) {
    for (std::size_t taken = 0; taken < max_burst; ++taken) {
      const std::optional<Packet> packet = receive_udp(stand_in_of(to));
      if (!packet) return;
      receive(*packet, to);
    }
  }

  void receive(const Packet& packet, Address to) {
    if (takes_frames_) {
      if (packet.bytes.size() < ethernet_bytes) return node_.traffic.count(Flaw::too_short);
    } else if (const std::optional<Flaw> flaw = system_.flaw(packet.bytes)) {
      return node_.traffic.count(*flaw);
    }
    const auto sender = senders_.find(packet.sender);
    if (sender == senders_.end() && !departed_.contains(packet.sender))
      return void(++node_.traffic.strangers);
    ++node_.traffic.received;
    if (sender == senders_.end()) return pass(departed_.at(packet.sender), packet.bytes);
    enter(sender->second, to, packet.bytes);
  }

  void enter(Address from, Address to, const std::string& bytes) {
    pass(plugs_.at(from).port, takes_frames_ ? bytes : udp_frame({from, to, bytes}));
  }

  void pass(Port port, std::string frame) {
    if (!shell_.host().is_open()) return;
    fabric_.enter(now(), port, std::move(frame));
    fabric_.run_lap(now());
    collect();
  }

  void collect() {
    shell_.host().collect(now());
    shell_.flush();
  }

  /// A host's kernel would drop a datagram that is for another.
  void send(Port port, std::string_view frame) {
    bool sent = false;
    if (const auto found = receivers_.find(port); found != receivers_.end()) {
      const Station& station = found->second;
      if (takes_frames_) {
        sent = send_udp(node_.socket(), station.socket, frame);
      } else if (const auto datagram = datagram_in(frame);
                 datagram && datagram->to == station.host) {
        sent = send_udp(stand_in_of(datagram->from), station.socket, datagram->payload);
      }
    }
    ++(sent ? node_.traffic.sent : node_.traffic.unsent);
  }

  void report() { node_.report(shell_.host().counts()); }

  const AnySystem& system_;
  Member& node_;
  bool takes_frames_;
  std::unique_ptr<AnyPlane> plane_;
  Fabric fabric_;
  std::vector<Effects::Letter> from_agent_;
  Shell shell_;
  std::map<Address, Plug> plugs_;       // by host
  std::map<Address, Address> senders_;  // hosts, by their sockets
  std::map<Address, Port> departed_;    // by their sockets, while their last frames may wait
  std::map<Port, Station> receivers_;
  std::vector<Station> announced_;
};

}  // namespace

void run_software_switch(const AnySystem& system, Member& node) {
  std::unique_ptr<AnyPlane> plane = system.plane();
  if (node.join()) SoftwareSwitch{system, std::move(plane), node}.run();
}

}  // namespace stagecraft::rack::detail
