#pragma once

// A system's data plane as the program of a real switch: its files, and the connection by which its
// agent drives it.

#include <functional>
#include <iosfwd>
#include <optional>
#include <string>

#include "stagecraft/control/switch.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft::rack::detail {

/// A definition without its type, so that the checker and the printers are compiled only once.
struct PlaneProgram {
  std::string name;      ///< Of the control, and of the files.
  std::string settings;  ///< Goes in the files' headings.
  Program lowered;
  std::function<Program(std::string_view operations)> record;
};

/// The plane must stay in place for as long as the result, or a switch connected with it, is used.
template <class Plane>
PlaneProgram program_of(const Plane& plane, std::string name, std::string settings = "") {
  return {std::move(name), std::move(settings), lower(plane),
          [&plane](std::string_view operations) {
            return stagecraft::detail::record_definition(plane, operations);
          }};
}

/// Writes NAME.p4, NAME.json and NAME.py for "bmv2", "tofino1" or "tofino2", all or none, and lists
/// them on `out`. Returns 0, or 1 with the reasons on `errors` if the whole program does not fit.
int emit_program(const PlaneProgram& program, const std::string& target,
                 const std::string& directory, std::ostream& out, std::ostream& errors);

/// Whether the program rewrites IPv4 destinations, and so takes a Wiring's routes.
bool takes_routes(const PlaneProgram& program);

/// The options of `stagecraft-rack switch` that have these names.
struct RealSwitch {
  std::string bmv2{};           ///< HOST:PORT of simple_switch's Thrift server.
  std::string notifications{};  ///< Its --notifications-addr, for digests.
  std::string tofino{};         ///< HOST:PORT of the driver's gRPC server.
  std::string module{};         ///< NAME.py. A Tofino needs it, and bmv2 may be reached by it too.
  std::string python{};         ///< What runs the module: python3 by default.
  std::string p4_name{};        ///< Under which the driver loaded the program: NAME by default.
  std::optional<u32> pipe{};
  std::optional<u32> cpu_port{};

  bool is_given() const { return !bmv2.empty() || !tofino.empty(); }
};

/// Throws Error for options that conflict, would have no effect, or need what this build lacks.
void require_valid(const RealSwitch& where);

/// Throws control::Unreachable if no switch answers, and Error if it runs another program.
control::Switch connect(const PlaneProgram& program, const RealSwitch& where);

}  // namespace stagecraft::rack::detail
