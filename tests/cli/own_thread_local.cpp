// This must compile. g++ 12 fails with "redefinition of __tls_guard" if a virtual function is the
// first to use a template's thread_local member that has a destructor, in a file with another one.

#include <string>

#include "stagecraft/cli/chosen_width.hpp"

thread_local std::string of_the_user;

struct Base {
  virtual ~Base() = default;
  virtual std::size_t words() const = 0;
};

template <class Key>
struct Holder : Base {
  std::size_t words() const override { return stagecraft::detail::Words<Key>::size(); }
};

std::size_t words_of_a_key() {
  const Holder<stagecraft::chosen::ChosenKey> holder;
  const Base& base = holder;
  return base.words() + of_the_user.size();
}
