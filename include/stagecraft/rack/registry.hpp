#pragma once

// The systems and commands of a rack's command line. Needs the compiled component stagecraft::rack.

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "stagecraft/rack/detail/system_adaptor.hpp"
#include "stagecraft/rack/session.hpp"

namespace stagecraft::rack {

class Registry {
 public:
  struct SystemEntry {
    std::string name;
    std::string summary;
    ServerRange servers;
    bool stores_items;
    /// Declares the system's options. The result packs what they were set to.
    std::function<std::string()> (*declare)(Options& options);
    std::unique_ptr<detail::AnySystem> (*deploy)(const Plan& plan, std::optional<SwitchKind> kind);
  };
  struct CommandEntry {
    std::string name;
    std::string summary;
    /// Declares the command's options. The result runs it.
    std::function<int(Session&)> (*declare)(Options& options);
  };

  /// D is a Deployment. The name is also that of the P4 program. Throws Error if it is taken.
  template <class D>
  Registry& add(std::string name, std::string summary) {
    return enter(SystemEntry{
        std::move(name), std::move(summary), D::servers, D::stores_items,
        [](Options& options) -> std::function<std::string()> {
          const auto settings = std::make_shared<typename D::Settings>();
          D::options(options, *settings);
          return [settings] { return detail::pack(*settings); };
        },
        [](const Plan& plan, std::optional<SwitchKind> kind) -> std::unique_ptr<detail::AnySystem> {
          return std::make_unique<detail::SystemAdaptor<D>>(plan, kind);
        }});
  }

  /// A client's command. C has `void options(Options&)`, and `int run(Session&)`, which returns the
  /// exit code.
  template <class C>
  Registry& add_command(std::string name, std::string summary) {
    return enter(CommandEntry{std::move(name), std::move(summary),
                              [](Options& options) -> std::function<int(Session&)> {
                                const auto command = std::make_shared<C>();
                                command->options(options);
                                return [command](Session& own) { return command->run(own); };
                              }});
  }

  const std::vector<SystemEntry>& systems() const { return systems_; }
  const std::vector<CommandEntry>& commands() const { return commands_; }
  /// Throws Error if there is none.
  const SystemEntry& system(std::string_view name) const;

 private:
  Registry& enter(SystemEntry entry);
  Registry& enter(CommandEntry entry);

  std::vector<SystemEntry> systems_;
  std::vector<CommandEntry> commands_;
};

/// The systems of stagecraft-rack, with their own commands.
Registry built_in();

}  // namespace stagecraft::rack
