// Uses an operator that only add_operator.cmake's copy of the library has.

#include <iostream>

#include "stagecraft/emit/p4.hpp"
#include "stagecraft/emit/python.hpp"
#include "stagecraft/pipeline/self_test.hpp"

using namespace stagecraft;

struct Masks {
  template <class P>
  struct Packet {
    Var<P, u8> a, b, c, d, e;
  };
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    k.c = and_not(k.a, k.b);
    k.d = and_not(Val<P, u8>{12}, 6);
    k.e = p.read(*p.at(cells, 0));
  }

  Array<Register<u8>> cells{1, "cells"};
};

int main() {
  Masks masks;
  std::cout << +plain(and_not(Val<Native, u8>{12}, 6)) << ' ' << self_test(masks).value_or("agrees")
            << '\n'
            << emit(lower(masks), tofino1) << emit_python(masks, lower(masks), tofino1);
}
