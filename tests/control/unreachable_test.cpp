// What a controller is told when there is no bmv2 for it. Each peer is a socket of this test's own.

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <thread>

#include "control/bench.hpp"
#include "stagecraft/control/bmv2.hpp"
#include "stagecraft/control/tofino.hpp"
#include "stagecraft/emit/python.hpp"

namespace stagecraft::test::driven {
namespace {

/// Holds a port on the loopback interface, which refuses connections until it is told otherwise.
class Peer {
 public:
  Peer() {
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address;
    REQUIRE(bind(socket_, reinterpret_cast<sockaddr*>(&address), size) == 0);
    REQUIRE(getsockname(socket_, reinterpret_cast<sockaddr*>(&address), &size) == 0);
    where.port = ntohs(address.sin_port);
  }
  ~Peer() {
    shutdown(socket_, SHUT_RDWR);
    if (thread_.joinable()) thread_.join();
    close(socket_);
  }

  void stay_silent() const { REQUIRE(listen(socket_, 1) == 0); }
  /// Answers the first call, and hangs up.
  void answer(const std::string& bytes) {
    stay_silent();
    thread_ = std::thread{[this, bytes] {
      const int client = accept(socket_, nullptr, nullptr);
      char call[256];
      if (recv(client, call, sizeof call, 0) > 0)
        send(client, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      close(client);
    }};
  }

  control::Bmv2 where{.host = "127.0.0.1", .timeout = std::chrono::seconds{60}};

 private:
  int socket_ = socket(AF_INET, SOCK_STREAM, 0);
  std::thread thread_;
};

/// A reply of Thrift's binary protocol that holds one short string.
std::string reply_with(const std::string& text) {
  const std::string head{"\x80\1\0\2\0\0\0\0\0\0\0\0\x0B\0\0\0\0\0", 18};
  return head + static_cast<char>(text.size()) + text + '\0';
}

TEST_CASE("a switch that is not there, or not ours, gives an error that says so") {
  static const Program program = lower(Managed{});
  Peer peer;
  const std::string subject = "bmv2 at 127.0.0.1:" + std::to_string(peer.where.port);
  const std::string unanswered = subject + " did not answer bm_get_config: ";
  const auto connect = [&] { control::connect(peer.where, program); };
  const auto unreachable = [&] { return thrown_by<control::Unreachable>(connect); };

  SUBCASE("no address") {
    peer.where = {};
    CHECK(thrown_by(connect) == "give bmv2's host, and its Thrift port from 1 to 65535");
  }
  SUBCASE("absent") { CHECK(unreachable().starts_with("cannot connect to " + subject)); }
  SUBCASE("silent") {
    peer.stay_silent();
    peer.where.timeout = std::chrono::milliseconds{200};
    CHECK(unreachable() == unanswered + "nothing came for 200 ms");
  }
  SUBCASE("dies within an answer") {
    peer.answer(reply_with("{}").substr(0, 20));
    CHECK(unreachable().starts_with(unanswered + "the connection broke"));
  }
  SUBCASE("another protocol") {
    peer.answer("HTTP/1.1 400 Bad Request\r\n\r\n");
    CHECK(unreachable().starts_with(unanswered + "it does not speak bmv2's protocol"));
  }
  SUBCASE("another program") {
    peer.answer(reply_with(R"({"register_arrays": []})"));
    CHECK(thrown_by(connect) == subject +
                                    " runs another program: it has no register "
                                    "IngressControl.structure.slots_wide_w0");
  }
  SUBCASE("no program") {
    peer.answer(reply_with("{"));
    CHECK(thrown_by(connect).starts_with(subject + " runs another program: p4c-bm2-ss did not"));
  }
}

#ifdef STAGECRAFT_PYTHON
TEST_CASE("the bridge to a module says what is missing") {
  static const Managed managed;
  static const Program program = lower(managed);
  static const std::string text = emit_python(managed, program, bmv2);
  Peer peer;
  const std::string port = std::to_string(peer.where.port);
  control::Module module{"it's \"$(a)\"=" + port + ".py",
                         control::Bmv2Server{peer.where.host, peer.where.port}, STAGECRAFT_PYTHON,
                         peer.where.timeout};
  std::ofstream{module.file} << "\xEF\xBB\xBF" << text;
  const std::string absent = "cannot connect to bmv2 at 127.0.0.1:" + port;
  const auto connect = [&] { control::connect(module, program); };
  const auto unreachable = [&] { return thrown_by<control::Unreachable>(connect); };

  SUBCASE("a switch") { CHECK(unreachable().starts_with(absent + ": no switch answers")); }
  SUBCASE("an answer") {
    peer.stay_silent();
    module.timeout = std::chrono::milliseconds{200};
    CHECK(unreachable() == absent + ": nothing came for 200 ms");
  }
  SUBCASE("Python") {
    module.python = "./" + module.file + "3";
    CHECK(thrown_by(connect) == "cannot run " + module.python + ": No such file or directory");
    module.python = "true";
    CHECK(unreachable() == absent + ": the bridge has ended");
  }
  SUBCASE("a module") {
    std::ofstream{module.file} << "raise SystemExit";
    CHECK(thrown_by(connect).starts_with(module.file + " is not a module that stagecraft"));
  }
  SUBCASE("a Tofino's module") {
    module.backend = control::TofinoDriver{peer.where.host, peer.where.port, "managed"};
    CHECK(thrown_by(connect) == module.file + " was emitted for bmv2, and not for a Tofino");
  }
  std::filesystem::remove(module.file);
}
#endif

}  // namespace
}  // namespace stagecraft::test::driven
