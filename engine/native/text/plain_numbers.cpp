// UAI and libDAI, without their comments.
#include <map>

#include "plain.hpp"

namespace joininfer {

void NetworkReader::read_uai() {
  const bool is_bayesian = cursor_.accept_word("BAYES");
  require(is_bayesian || cursor_.accept_word("MARKOV"));
  const size_t variables = cursor_.whole(cursor_.remaining());
  for (size_t v = 0; v < variables; ++v) labels.push_back(add_variable(cursor_.whole(limits_.states)));
  std::vector<Scope> scopes;
  for (size_t count = cursor_.whole(cursor_.remaining()); count--;) {
    Scope& scope = scopes.emplace_back(cursor_.whole(std::min(limits_.axes, variables)));
    for (int& v : scope) v = int(cursor_.whole(variables - 1));
  }
  for (Scope& scope : scopes) {
    double* table = add_table(cursor_.position(), std::move(scope));
    const size_t size = last_size();
    require(cursor_.whole(size) == size);
    for (size_t i = 0; i < size; ++i) table[i] = cursor_.weight();
  }
  require(cursor_.at_end());
  if (is_bayesian) check_acyclic(false);
}

void NetworkReader::read_libdai() {
  constexpr size_t kSparseRatio = 256;  // as in libdai.py, which keeps a sparser table as a list
  std::map<size_t, int> by_label;
  std::vector<char> is_listed;
  for (size_t tables = cursor_.whole(cursor_.remaining()); tables--;) {
    std::vector<size_t> listed(cursor_.whole(limits_.axes));
    for (size_t& label : listed) label = cursor_.whole(SIZE_MAX);
    Scope scope;
    double size = 1;
    for (size_t label : listed) {
      const size_t count = cursor_.whole(limits_.states);
      if (!by_label.contains(label)) by_label[label] = add_variable(count);
      scope.push_back(by_label[label]), size *= double(count);
      require(network.sizes[scope.back()] == count);
    }
    std::ranges::reverse(scope);
    const size_t entries = cursor_.whole(cursor_.remaining() / 4);
    require(size <= double(kSparseRatio * std::max<size_t>(entries, 1)));
    double* table = add_table(0, std::move(scope), 0);
    is_listed.assign(last_size(), false);
    for (size_t entry = 0; entry < entries; ++entry) {
      const size_t index = cursor_.whole(is_listed.size() - 1);
      require(!std::exchange(is_listed[index], true));
      table[index] = cursor_.weight();
    }
  }
  require(cursor_.at_end());
  // The model has its variables in the order of their labels.
  Scope renamed(by_label.size());
  const std::vector<uint32_t> sizes = network.sizes;
  for (const auto& [label, v] : by_label) {
    network.sizes[renamed[v] = int(labels.size())] = sizes[v];
    labels.push_back(int64_t(label));
  }
  for (Scope& scope : network.scopes)
    for (int& v : scope) v = renamed[v];
}

}  // namespace joininfer
