#pragma once

// A definition's registers as text, which its Python module reads and writes too. Tables and
// parameters are not in a dump: the control plane sets those. See docs/control-plane.md.

#include <istream>
#include <ostream>

#include "stagecraft/pipeline/detail/dump_format.hpp"
#include "stagecraft/pipeline/lower.hpp"

namespace stagecraft {

/// Writes every register that any operation of the definition uses. Throws Error if `out` fails.
template <class Definition>
void save_dump(const Definition& definition, std::ostream& out) {
  detail::write_dump(lower(definition, "all"), out);
}

/// Replaces the definition's registers with those of a dump, which is the rest of `in`. Throws
/// Error, and changes nothing, if the dump is cut short or comes from other registers or hashes.
template <class Definition>
void load_dump(Definition& definition, std::istream& in) {
  static_assert(!std::is_const_v<Definition>, "load_dump changes the definition");
  const Program program = lower(definition, "all");
  detail::restore_cells(program, detail::DumpReader{program, in}.read());
}

}  // namespace stagecraft
