// Algorithms 4 and 5, with the paper's data structures or with those that it measures them against.
#pragma once

#include <cmath>
#include <deque>

#include "tries.hpp"

struct Factor {
  Scope scope;
  // Its entries under each kind of index, both in tuple order.
  List forward;
  List reverse;
};

struct Bag {
  Scope scope;
  Scope separator;
  int parent;  // -1 for a root
  std::vector<int> factors;
  std::vector<int> children;
};

// Bags have children before parents.
struct Network {
  std::vector<State> sizes;
  std::vector<Factor> factors;
  std::vector<Bag> bags;
};

// Seconds in each step of a pass.
struct Clocks {
  double joining = 0;
  double storing = 0;
  double summing = 0;
  double multiplying = 0;
};

struct Passes {
  Clocks clocks;
  double log_z = 0;
  std::vector<List> clusters;
  std::vector<HashTable> messages;
};

// The paper's design: the cluster table lists reverse indices, and the message is summed in a hash table.
// Returns the message as its parent's trie is built from it.
inline List store_hashed(const Bag& bag, const Tuples& product, List& cluster, HashTable& message) {
  const std::vector<size_t> places = bag.separator.places_in(bag.scope);
  cluster.reserve(product.values.size());
  for (size_t row = 0; row < product.values.size(); ++row) {
    const State* tuple = &product.states[row * bag.scope.arity()];
    const auto shared = [&](size_t i) { return tuple[places[i]]; };
    const double value = product.values[row];
    cluster.push_back({bag.scope.reverse([&](size_t i) { return tuple[i]; }), value});
    const Index forward = bag.separator.forward(shared);
    if (HashTable::Row* found = message.find(forward))
      found->value += value;
    else
      message.insert({forward, bag.separator.reverse(shared), value});
  }
  std::vector<HashTable::Row> rows = message.rows;
  std::ranges::sort(rows, {}, &HashTable::Row::forward);
  List ordered;
  ordered.reserve(rows.size());
  for (const auto& row : rows) ordered.push_back({row.reverse, row.value});
  return ordered;
}

// Table 5's alternative: both list forward indices, so equal entries of the message meet only by sorting.
inline List store_listed(const Bag& bag, const Tuples& product, List& cluster) {
  const std::vector<size_t> places = bag.separator.places_in(bag.scope);
  List terms;
  List message;
  cluster.reserve(product.values.size());
  terms.reserve(product.values.size());
  for (size_t row = 0; row < product.values.size(); ++row) {
    const State* tuple = &product.states[row * bag.scope.arity()];
    cluster.push_back({bag.scope.forward([&](size_t i) { return tuple[i]; }), product.values[row]});
    terms.push_back({bag.separator.forward([&](size_t i) { return tuple[places[i]]; }), product.values[row]});
  }
  std::ranges::sort(terms, {}, &Entry::index);
  for (const Entry& term : terms)
    if (!message.empty() && message.back().index == term.index)
      message.back().value += term.value;
    else
      message.push_back(term);
  return message;
}

template <class Trie>
Passes up_pass(const Network& network, bool is_hashed) {
  const size_t count = network.bags.size();
  Passes passes{{}, 0, std::vector<List>(count), std::vector<HashTable>(count)};
  std::vector<List> sent(count);
  Tuples product;
  for (size_t b = 0; b < count; ++b) {
    const Bag& bag = network.bags[b];
    {
      const Stopwatch watch(passes.clocks.joining);
      product.states.clear();
      product.values.clear();
      std::deque<Trie> tries;
      Join<Trie> join(bag.scope, product);
      for (int f : bag.factors) {
        const Factor& factor = network.factors[f];
        join.add(tries.emplace_back(factor.scope, factor.reverse, true), factor.scope);
      }
      for (int child : bag.children) {
        const Scope& separator = network.bags[child].separator;
        join.add(tries.emplace_back(separator, sent[child], is_hashed), separator);
      }
      join.bind(0, 1);
    }
    // Each product sums to one, which keeps Z in range.
    double total = 0;
    for (double value : product.values) total += value;
    for (double& value : product.values) value /= total;
    passes.log_z += std::log(total);
    const Stopwatch watch(passes.clocks.storing);
    sent[b] = is_hashed ? store_hashed(bag, product, passes.clusters[b], passes.messages[b])
                        : store_listed(bag, product, passes.clusters[b]);
  }
  return passes;
}

// Calls visit(row, the forward index of that row's states on `separator`).
void each_shared(const Scope& scope, const List& cluster, const Scope& separator, auto visit) {
  const std::vector<size_t> places = separator.places_in(scope);
  std::vector<State> tuple(scope.arity());
  for (size_t row = 0; row < cluster.size(); ++row) {
    scope.decode_reverse(cluster[row].index, tuple.data());
    visit(row, separator.forward([&](size_t i) { return tuple[places[i]]; }));
  }
}

// In place: each entry probes the message's hash table.
inline void hash_product(const Bag& bag, List& cluster, HashTable& message) {
  size_t kept = 0;
  each_shared(bag.scope, cluster, bag.separator, [&](size_t row, Index forward) {
    if (const HashTable::Row* found = message.find(forward); found && found->value)
      cluster[kept++] = {cluster[row].index, cluster[row].value * found->value};
  });
  cluster.resize(kept);
}

// Table 6's alternative: both sides are sorted on the shared variables, and merged.
inline void sort_merge_product(const Bag& bag, List& cluster, const HashTable& message) {
  std::vector<HashTable::Row> left;
  std::vector<HashTable::Row> right = message.rows;
  left.reserve(cluster.size());
  each_shared(bag.scope, cluster, bag.separator,
              [&](size_t row, Index forward) { left.push_back({forward, cluster[row].index, cluster[row].value}); });
  for (auto* side : {&left, &right}) std::ranges::sort(*side, {}, &HashTable::Row::forward);
  cluster.clear();
  auto match = right.begin();
  for (const auto& row : left) {
    while (match != right.end() && match->forward < row.forward) ++match;
    if (match != right.end() && match->forward == row.forward && match->value)
      cluster.push_back({row.reverse, row.value * match->value});
  }
}

// After a hashed up pass. As in the paper, each down message overwrites its up message, by which it is divided.
inline void down_pass(const Network& network, Passes& passes, bool is_hashed) {
  for (size_t b = network.bags.size(); b--;) {
    const Bag& bag = network.bags[b];
    if (bag.parent < 0) continue;
    HashTable& message = passes.messages[b];
    {
      const Stopwatch watch(passes.clocks.summing);
      const List& above = passes.clusters[bag.parent];
      std::vector<double> sums(message.rows.size());
      each_shared(network.bags[bag.parent].scope, above, bag.separator,
                  [&](size_t row, Index forward) { sums[message.find(forward) - message.rows.data()] += above[row].value; });
      for (size_t r = 0; r < sums.size(); ++r) message.rows[r].value = sums[r] ? sums[r] / message.rows[r].value : 0;
    }
    const Stopwatch watch(passes.clocks.multiplying);
    if (is_hashed)
      hash_product(bag, passes.clusters[b], message);
    else
      sort_merge_product(bag, passes.clusters[b], message);
  }
}

// All states in a row, each variable from the first bag that holds it.
inline std::vector<double> marginals(const Network& network, const Passes& passes) {
  std::vector<std::vector<double>> found(network.sizes.size());
  for (size_t b = 0; b < network.bags.size(); ++b)
    for (int v : network.bags[b].scope.variables) {
      if (!found[v].empty()) continue;
      found[v].resize(network.sizes[v]);
      each_shared(network.bags[b].scope, passes.clusters[b], {{v}, {network.sizes[v]}},
                  [&](size_t row, Index state) { found[v][state] += passes.clusters[b][row].value; });
    }
  std::vector<double> flat;
  for (const auto& marginal : found) flat.insert(flat.end(), marginal.begin(), marginal.end());
  return flat;
}
