#pragma once

// How many bits a packet carries from one stage to the next.

#include "stagecraft/check/detail/field_lives.hpp"
#include "stagecraft/check/findings.hpp"

namespace stagecraft::detail {

/// As for the rule container-group, a field that is no local lives throughout.
inline reporting::PhvUse phv_after(const Steps& program, const Vec<Life, FieldId>& lives,
                                   int stage) {
  reporting::PhvUse use;
  Vec<Life> locals;
  for (const FieldId id : lives.ids()) {
    const Field& field = program.fields[id];
    Life life = lives[id];
    life.weight = field.type.bits;
    if (!field.is_local() && life.home != ArmId::none) use.packet_bits += life.weight;
    if (field.is_local() && life.last > stage) locals.push(life);
  }
  for (const Side side : both_sides)
    use.local_bits += most_on_one_path(program, locals, stage, side);
  return use;
}

}  // namespace stagecraft::detail
