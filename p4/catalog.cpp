#include "catalog.hpp"

namespace stagecraft::p4 {

Catalog stock_catalog() {
  Catalog catalog;
  add_p4lru(catalog);
  return catalog;
}

}  // namespace stagecraft::p4
