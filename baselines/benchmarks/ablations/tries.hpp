// Level-order and pointer tries, the two ways to decode a list into one, and Algorithm 2 over either.
#pragma once

#include <memory>

#include "lists.hpp"

// Both decoders call visit(level, state) for each state of an entry in order, then leaf(value).
// A reverse index yields the states in that order, so nothing is stored.
void walk_reverse(const Scope& scope, const List& list, auto visit, auto leaf) {
  for (auto [index, value] : list) {
    for (size_t level = 0; level < scope.arity(); ++level) visit(level, scope.peel(index, level));
    leaf(value);
  }
}

// A forward index yields the last state first, so the tuples are decoded into a table and then read.
void walk_forward(const Scope& scope, const List& list, auto visit, auto leaf) {
  const size_t arity = scope.arity();
  std::vector<State> tuples(list.size() * arity);
  for (size_t row = 0; row < list.size(); ++row) {
    Index index = list[row].index;
    for (size_t level = arity; level--;) tuples[row * arity + level] = scope.peel(index, level);
  }
  for (size_t row = 0; row < list.size(); ++row) {
    for (size_t level = 0; level < arity; ++level) visit(level, tuples[row * arity + level]);
    leaf(list[row].value);
  }
}

// `list` is in tuple order.
void walk(const Scope& scope, const List& list, bool is_reverse, auto visit, auto leaf) {
  if (is_reverse)
    walk_reverse(scope, list, visit, leaf);
  else
    walk_forward(scope, list, visit, leaf);
}

// One contiguous block, level after level. Node 0 is the root.
class LevelOrderTrie {
 public:
  using Node = uint32_t;

  LevelOrderTrie(const Scope& scope, const List& list, bool is_reverse) {
    const size_t arity = scope.arity();
    const size_t room = list.size();
    // Each level has room for a node per entry, until the levels are moved together.
    // Node i of a level is at level * room + i. `children` has its first child's number within the next level.
    std::vector<uint32_t> states(arity * room);
    std::vector<uint32_t> children(arity * room);
    std::vector<uint32_t> counts(arity + 1);
    // Whether this entry has left the path of the one before it, so that each further state needs a new node.
    bool forked = false;
    values_.reserve(room);
    const auto visit = [&](size_t level, State state) {
      const size_t next = level * room + counts[level];
      forked = forked || !counts[level] || states[next - 1] != state;
      if (!forked) return;
      states[next] = state;
      children[next] = counts[level + 1];
      ++counts[level];
    };
    walk(scope, list, is_reverse, visit, [&](double value) {
      values_.push_back(value);
      forked = false;
    });
    for (size_t level = 0; level < arity; ++level) {
      states_.insert(states_.end(), states.begin() + level * room, states.begin() + level * room + counts[level]);
      for (size_t i = 0; level + 1 < arity && i < counts[level]; ++i)
        first_child_.push_back(uint32_t(states_.size()) + children[level * room + i]);
    }
    first_child_.push_back(uint32_t(states_.size()));
  }

  Node root() const { return 0; }
  size_t count(Node parent) const { return first_child_[parent + 1] - first_child_[parent]; }
  Node child(Node parent, size_t i) const { return first_child_[parent] + uint32_t(i); }
  State state(Node node) const { return states_[node]; }
  // The leaves are the last nodes.
  double value(Node leaf) const { return values_[leaf - (states_.size() - values_.size())]; }
  size_t bytes() const { return 4 * (states_.size() + first_child_.size()) + 8 * values_.size(); }
  bool operator==(const LevelOrderTrie&) const = default;

 private:
  std::vector<uint32_t> states_ = {0};
  std::vector<uint32_t> first_child_ = {1};
  std::vector<double> values_;
};

// Every node is an allocation of its own.
class PointerTrie {
  struct Branch {
    State state = 0;
    double value = 0;
    std::vector<std::unique_ptr<Branch>> children;
  };

 public:
  using Node = const Branch*;

  PointerTrie(const Scope& scope, const List& list, bool is_reverse) {
    Branch* node = root_.get();
    const auto visit = [&](size_t, State state) {
      if (node->children.empty() || node->children.back()->state != state)
        node->children.emplace_back(std::make_unique<Branch>())->state = state;
      node = node->children.back().get();
    };
    walk(scope, list, is_reverse, visit, [&](double value) {
      node->value = value;
      node = root_.get();
    });
  }

  Node root() const { return root_.get(); }
  size_t count(Node parent) const { return parent->children.size(); }
  Node child(Node parent, size_t i) const { return parent->children[i].get(); }
  State state(Node node) const { return node->state; }
  double value(Node leaf) const { return leaf->value; }

 private:
  std::unique_ptr<Branch> root_ = std::make_unique<Branch>();
};

// A bag's product as Algorithm 2 yields it, in tuple order.
struct Tuples {
  std::vector<State> states;
  std::vector<double> values;
};

// The paper's Algorithm 2, a leapfrog join: at each variable, the tries seek in turn until all stand on one state.
template <class Trie>
class Join {
 public:
  Join(const Scope& bag, Tuples& product) : bag_(bag), product_(product), levels_(bag.arity()), tuple_(bag.arity()) {}

  // `trie` must outlive the join.
  void add(const Trie& trie, const Scope& scope) {
    const std::vector<size_t> places = scope.places_in(bag_);
    nodes_.push_back(trie.root());
    for (size_t place : places) {
      levels_[place].push_back({&trie, nodes_.size(), place == places.back()});
      nodes_.push_back(trie.root());
    }
  }

  void bind(size_t depth, double value) {
    if (depth == levels_.size()) {
      product_.states.insert(product_.states.end(), tuple_.begin(), tuple_.end());
      product_.values.push_back(value);
      return;
    }
    for (Cursor& c : levels_[depth]) c.at = 0;
    for (State target = 0; target < bag_.sizes[depth];) {
      const State tried = target;
      for (Cursor& c : levels_[depth]) {
        if (!seek(c, target)) return;
        target = c.trie->state(nodes_[c.node]);
      }
      if (target != tried && levels_[depth].size() > 1) continue;
      double extended = value;
      for (const Cursor& c : levels_[depth])
        if (c.is_last) extended *= c.trie->value(nodes_[c.node]);
      tuple_[depth] = target++;
      bind(depth + 1, extended);
    }
  }

 private:
  // One trie at one variable. nodes_[node] is where it stands: child number `at` of nodes_[node - 1].
  struct Cursor {
    const Trie* trie;
    size_t node;
    bool is_last;
    size_t at = 0;
  };

  // Gallops to the first child whose state is at least `target`.
  bool seek(Cursor& c, State target) {
    const auto parent = nodes_[c.node - 1];
    const size_t end = c.trie->count(parent);
    const auto is_below = [&](size_t i) { return i < end && c.trie->state(c.trie->child(parent, i)) < target; };
    size_t stride = 1;
    while (is_below(c.at + stride - 1)) {
      c.at += stride;
      stride *= 2;
    }
    while (stride /= 2)
      if (is_below(c.at + stride - 1)) c.at += stride;
    if (c.at < end) nodes_[c.node] = c.trie->child(parent, c.at);
    return c.at < end;
  }

  const Scope& bag_;
  Tuples& product_;
  std::vector<std::vector<Cursor>> levels_;
  std::vector<typename Trie::Node> nodes_;
  std::vector<State> tuple_;
};
