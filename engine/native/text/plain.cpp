#include "plain.hpp"

namespace joininfer {

template <class Items>
static bool are_distinct(Items items) {
  std::ranges::sort(items);
  return std::ranges::adjacent_find(items) == items.end();
}

void NetworkReader::read(std::string_view format) {
  if (format == "uai") return read_uai();
  if (format == "libdai") return read_libdai();
  if (format == "bif")
    read_bif();
  else if (format == "dsc")
    read_dsc();
  else if (format == "hugin")
    read_hugin();
  else if (format == "xmlbif")
    read_xmlbif();
  else if (format == "xdsl")
    read_xdsl();
  else
    throw std::invalid_argument("this format has no plain reader");
  require(!names.empty());
  check_acyclic(true);
}

int NetworkReader::add_variable(size_t size) {
  require(size >= 1 && size <= limits_.states && (total_states_ += size) <= limits_.total_states);
  network.sizes.push_back(uint32_t(size));
  return int(network.sizes.size()) - 1;
}

void NetworkReader::declare(std::string_view name, Words state_names) {
  require(variables_.emplace(name, add_variable(state_names.size())).second && are_distinct(state_names));
  names.push_back(name), states.push_back(std::move(state_names));
}

int NetworkReader::variable(std::string_view name) const {
  const auto found = variables_.find(name);
  require(found != variables_.end());
  return found->second;
}

double* NetworkReader::add_table(size_t position, Scope scope, double least_text) {
  require(scope.size() <= limits_.axes && are_distinct(scope));
  double size = 1;
  for (int v : scope) size *= network.sizes[v];
  const size_t start = network.values.size();
  require(size * least_text <= double(cursor_.remaining()) && double(start) + size <= double(limits_.entries));
  network.values.resize(start + size_t(size));
  network.starts.push_back(network.values.size());
  network.positions.push_back(position), network.scopes.push_back(std::move(scope));
  return network.values.data() + start;
}

void NetworkReader::check_acyclic(bool has_table_each) const {
  const size_t count = network.sizes.size();
  std::vector<const Scope*> family(count);
  std::vector<size_t> children(count);
  for (const Scope& scope : network.scopes) {
    if (scope.empty()) continue;
    require(!std::exchange(family[scope.back()], &scope));
    for (size_t i = 0; i + 1 < scope.size(); ++i) ++children[scope[i]];
  }
  require(!has_table_each || network.scopes.size() == count);
  Scope leaves;
  for (size_t v = 0; v < count; ++v)
    if (!children[v]) leaves.push_back(int(v));
  for (size_t next = 0; next < leaves.size(); ++next)
    if (const Scope* scope = family[leaves[next]])
      for (size_t i = 0; i + 1 < scope->size(); ++i)
        if (!--children[(*scope)[i]]) leaves.push_back((*scope)[i]);
  require(leaves.size() == count);
}

}  // namespace joininfer
