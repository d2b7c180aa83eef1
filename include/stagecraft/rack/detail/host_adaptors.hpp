#pragma once

// The hosts and the agent of a deployment D, each as an AnyHost.

#include <utility>
#include <variant>

#include "stagecraft/pipeline/direct.hpp"
#include "stagecraft/rack/detail/any_system.hpp"
#include "stagecraft/systems/frames.hpp"
#include "stagecraft/systems/wire.hpp"

namespace stagecraft::rack::detail {

/// A deployment with a plan's settings, and its messages as bytes.
template <class D>
struct Deployed {
  using S = typename D::System;
  using Datagram = typename S::Datagram;

  explicit Deployed(const Plan& plan)
      : settings{settings_of<typename D::Settings>(plan)},
        config{D::config(settings, plan)},
        rack{rack_of(plan)} {}

  /// A message that is safe to give to a host.
  std::variant<Datagram, Flaw> parse(std::string_view bytes, Address from, Address to) const {
    std::optional<Datagram> message;
    if constexpr (S::takes_frames) {
      message = hosting::from_frame<typename S::Plane>(std::string{bytes});
    } else {
      message = decode<typename S::Header>(bytes, from, to);
    }
    if (!message) return S::takes_frames ? Flaw::malformed : Flaw::too_short;
    if (const std::optional<Flaw> flaw = D::flaw(config, rack, *message)) return *flaw;
    return std::move(*message);
  }

  static Effects::Letter letter_of(const Datagram& message) {
    if constexpr (S::takes_frames) {
      return {{}, hosting::to_frame<typename S::Plane>(message)};
    } else {
      return {message.destination(), encode(message)};
    }
  }

  typename D::Settings settings;
  typename S::Config config;
  Rack rack;
};

/// What hosts and agents share.
template <class D>
class Encoding : public AnyHost {
 public:
  explicit Encoding(const Deployed<D>& deployed) : deployed_{deployed} {}

 protected:
  using S = typename D::System;

  static typename S::Control control_in(Address from, std::string_view bytes) {
    auto control = unpack<typename S::Control>(bytes);
    // To drop it would break the promise that the hosts rely on.
    if (!control) fail("a control message from " + to_text(from) + " is malformed");
    return std::move(*control);
  }

  /// Moves the outbox to `effects`.
  void flush() {
    for (const auto& [to, control] : out_.controls) effects.controls.push_back({to, pack(control)});
    for (const auto& message : out_.messages)
      effects.datagrams.push_back(Deployed<D>::letter_of(message));
    for (const Time time : out_.timers) effects.timers.push_back(time);
    for (Completion& done : out_.completions) effects.completions.push_back(std::move(done));
    out_ = {};
  }

  const Deployed<D>& deployed_;
  typename S::Out out_;
};

template <class D, class H>
class HostAdaptor : public Encoding<D> {
 public:
  /// `make` returns the host, which need not be movable.
  HostAdaptor(const Deployed<D>& deployed, const auto& make)
      : Encoding<D>{deployed}, host_(make()) {}

  void begin(Time now, const hosting::Past& past) final {
    host_.recover(now, past, this->out_);
    host_.start(now, this->out_);
    this->flush();
  }
  void meet(Time now, Address peer) final {
    host_.meet(now, peer, this->out_);
    this->flush();
  }
  void part(Time now, Address peer) final {
    host_.part(now, peer, this->out_);
    this->flush();
  }
  void hear(Time now, Address from, std::string_view bytes) final {
    host_.hear(now, from, this->control_in(from, bytes), this->out_);
    this->flush();
  }
  void wake(Time now) override {
    host_.wake(now, this->out_);
    this->flush();
  }
  std::optional<Flaw> receive(const Delivery& delivery, Address from, Address to,
                              std::string_view bytes) final {
    auto parsed = this->deployed_.parse(bytes, from, to);
    if (const Flaw* flaw = std::get_if<Flaw>(&parsed)) return *flaw;
    host_.receive(delivery, std::get<0>(std::move(parsed)), this->out_);
    this->flush();
    return std::nullopt;
  }

 protected:
  H host_;
};

template <class D, class H>
struct ClientAdaptor final : HostAdaptor<D, H> {
  using HostAdaptor<D, H>::HostAdaptor;

  void submit(Time now, Call&& call) override {
    this->host_.submit(now, std::move(call), this->out_);
    this->flush();
  }
};

template <class D, class H>
struct ServerAdaptor final : HostAdaptor<D, H> {
  using HostAdaptor<D, H>::HostAdaptor;

  static constexpr bool remembers = requires(H host) { host.forget(host.clients().front()); };

  Counts counts() override { return D::server_counts(this->host_); }
  std::vector<Address> clients() override {
    if constexpr (remembers) return this->host_.clients();
    return {};
  }
  void forget([[maybe_unused]] Address client) override {
    if constexpr (remembers) this->host_.forget(client);
  }
};

template <class D, class H>
struct ControllerAdaptor final : HostAdaptor<D, H> {
  using HostAdaptor<D, H>::HostAdaptor;

  void wake(Time now) override {
    if (D::wakes_controller(this->deployed_.settings)) HostAdaptor<D, H>::wake(now);
  }
  Counts counts() override {
    Counts counts = D::controller_counts(this->host_);
    if (D::loads) counts.insert(counts.end(), {{"loads", loads}, {"failed_loads", tries - loads}});
    return counts;
  }
  bool load([[maybe_unused]] Time now) override {
    ++tries;
    if constexpr (D::loads)
      D::load(this->deployed_.settings, this->deployed_.rack, this->host_, now, this->out_);
    ++loads;
    this->flush();
    return D::loads;
  }
  bool wind_down() override {
    const bool done = D::wind_down(this->host_, this->out_);
    this->flush();
    return done;
  }
  void conclude() override { D::conclude(this->deployed_.settings, this->host_); }

  u64 tries = 0;  // to load
  u64 loads = 0;
};

template <class D, class Device>
class AgentAdaptor final : public Encoding<D> {
 public:
  AgentAdaptor(const Deployed<D>& deployed, typename D::Plane& plane, Device& device)
      : Encoding<D>{deployed},
        agent_{deployed.config, deployed.rack},
        plane_{plane},
        device_{device} {}

  void begin(Time now, const hosting::Past& /*past*/) override {
    agent_.start(now, plane_, device_, this->out_);
    this->flush();
  }
  void meet(Time now, Address peer) override {
    agent_.meet(now, peer, plane_, device_, this->out_);
    this->flush();
  }
  void hear(Time now, Address from, std::string_view bytes) override {
    agent_.hear(now, from, this->control_in(from, bytes), plane_, device_, this->out_);
    this->flush();
  }
  void wake(Time now) override {
    agent_.wake(now, plane_, device_, this->out_);
    this->flush();
  }
  /// An agent takes no datagrams.
  std::optional<Flaw> receive(const Delivery& /*delivery*/, Address /*from*/, Address /*to*/,
                              std::string_view /*bytes*/) override {
    return Flaw::malformed;
  }
  void collect(Time now) override {
    agent_.collect(now, plane_, device_, this->out_);
    this->flush();
  }
  bool is_open() const override { return agent_.is_open(); }
  Counts counts() override { return D::switch_counts(agent_, plane_, device_); }

 private:
  typename D::Agent agent_;
  typename D::Plane& plane_;
  Device& device_;
};

}  // namespace stagecraft::rack::detail
