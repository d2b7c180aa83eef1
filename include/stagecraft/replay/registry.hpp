#pragma once

// What a replay can run: the built-in caches, sketches and systems, and those that a user adds.

#include "stagecraft/cli/catalog.hpp"
#include "stagecraft/replay/detail/programs/add_program.hpp"
#include "stagecraft/replay/named_list.hpp"
#include "stagecraft/replay/policy.hpp"
#include "stagecraft/replay/sketch.hpp"

namespace stagecraft::replay {

class Registry {
 public:
  /// Starts with everything that stagecraft-replay has.
  Registry();

  /// Adds a cache for `--policy`, as docs/evaluating/caches.md describes. The factory is as
  /// `[]<class Key>(std::size_t size) { return Mine<Key>{size}; }`, and may also take a Hash, or
  /// only a Shape. Throws std::invalid_argument for a name that is taken.
  template <class Factory>
  void add_cache(const std::string& name, Factory factory, const CacheDetails& details = {});
  /// The same, for a cache that stagecraft-p4 can emit. Its results come with that command.
  template <class Factory>
  void add_cache(const std::string& name, Factory factory, const CacheDetails& details,
                 const StockStructure& structure);

  /// Adds a sketch for `--sketch`, as docs/evaluating/sketches.md describes. The factory is as a
  /// cache's, and takes a width or a SketchShape.
  template <class Factory>
  void add_sketch(std::string name, Factory factory, SketchDetails details = {});

  /// Adds a definition that has a binding(), for `--program`. `factory(size)` returns one, and may
  /// be called on any thread. Throws std::invalid_argument for a name that is taken.
  template <class Factory>
  void add_program(std::string name, const Factory& factory,
                   ProgramDetails<detail::ProgramOf<Factory>> details = {}) {
    detail::add_program_to(programs, catalog, std::move(name), factory, std::move(details));
  }

  NamedList<Policy> policies{{"policy", "policies"}};
  NamedList<WholeProgram> programs{{"program", "programs"}};
  NamedList<SketchKind> sketches{{"sketch", "sketches"}};

  /// The definitions that the checker is asked about.
  Catalog catalog;
};

/// A registry to which nothing was added.
const Registry& built_in();

}  // namespace stagecraft::replay

#include "stagecraft/replay/detail/policies/add_cache.hpp"
#include "stagecraft/replay/detail/sketches/add_sketch.hpp"
