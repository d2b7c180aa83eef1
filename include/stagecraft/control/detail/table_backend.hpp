#pragma once

#include <map>

#include "stagecraft/control/backend.hpp"

namespace stagecraft::detail::driving {

/// A back end that has an object for each table on its switch.
template <class Table>
class TableBackend : public control::Backend {
 public:
  using Backend::Backend;

  std::vector<Row> rows(TableId id) override { return tables.at(id).rows(); }
  void replace(TableId id, const std::vector<Row>& all) override { tables.at(id).replace(all); }
  bool insert(TableId id, const Row& row) override { return tables.at(id).insert(row); }
  bool erase(TableId id, const Row& key) override { return tables.at(id).erase(key); }
  std::optional<Row> find(TableId id, const Row& key) override { return tables.at(id).find(key); }

 protected:
  std::map<TableId, Table> tables;
};

}  // namespace stagecraft::detail::driving
