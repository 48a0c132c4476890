#include "join.hpp"

#include <bit>
#include <deque>

#include "trie.hpp"

namespace joininfer {
namespace {

// One trie's part in binding one variable.
struct Cursor {
  const uint32_t *states, *first_child;
  const Word* child_sets;
  const uint32_t* parent;  // the node that the trie's earlier variables chose
  uint32_t at = 0, end = 0, first = 0;
  Word set = 0;
};

// A trie whose last variable this is, and so whose value is now known.
struct Leaf {
  const Cursor* cursor;
  const double* values;
  uint32_t first_leaf;
};

struct Level {
  Axis axis;
  std::deque<Cursor> storage;
  std::vector<Cursor*> cursors;
  std::vector<Leaf> leaves;
};

template <class S>
class Search {
 public:
  Search(Context& context, std::vector<Level>& levels, Listing& product, const JoinOptions& options)
      : context_(context), levels_(levels), product_(product), options_(options), index_(product.words) {}

  void bind(size_t depth, double value) {
    if (depth == levels_.size()) return product_.append(index_.data(), value);
    const Level& level = levels_[depth];
    if (level.cursors.empty())
      for (uint32_t state = 0; state < level.axis.size; ++state) descend(depth, state, value);
    else if (options_.bitsets && level.axis.size <= 64)
      intersect(depth, value);
    else
      leapfrog(depth, value);
  }

  uint64_t steps = 0;

 private:
  // Each trie in turn seeks the largest state seen so far, until all stand on it.
  void leapfrog(size_t depth, double value) {
    const auto& cursors = levels_[depth].cursors;
    for (Cursor* c : cursors) c->at = c->first_child[*c->parent], c->end = c->first_child[*c->parent + 1];
    uint32_t target = 0;
    for (size_t turn = 0, agreed = 0;; turn = turn + 1 < cursors.size() ? turn + 1 : 0) {
      Cursor& c = *cursors[turn];
      step();
      c.at = gallop([&](uint32_t node) { return c.states[node]; }, c.at, c.end, target);
      if (c.at == c.end) return;
      agreed = c.states[c.at] == target ? agreed + 1 : 1;
      target = c.states[c.at];
      if (agreed == cursors.size()) descend(depth, target++, value), agreed = 0;
    }
  }

  void intersect(size_t depth, double value) {
    const auto& cursors = levels_[depth].cursors;
    Word common = ~Word(0);
    for (Cursor* c : cursors) common &= c->set = c->child_sets[*c->parent];
    if (!common) return;
    for (Cursor* c : cursors) c->first = c->first_child[*c->parent];
    for (; common; common &= common - 1) {
      const Word below = ~common & (common - 1);
      for (Cursor* c : cursors) c->at = c->first + std::popcount(c->set & below);
      descend(depth, std::countr_zero(common), value);
    }
  }

  void descend(size_t depth, uint32_t state, double value) {
    const Level& level = levels_[depth];
    step();
    level.axis.set(index_.data(), state);
    for (const Leaf& leaf : level.leaves) value = S::times(value, leaf.values[leaf.cursor->at - leaf.first_leaf]);
    bind(depth + 1, value);
  }

  void step() {
    constexpr uint64_t kBatch = 1 << 12;
    if (++steps % kBatch) return;
    context_.spend(16 * kBatch);
    if (double(steps) > options_.max_steps) throw TooManySteps();
  }

  Context& context_;
  std::vector<Level>& levels_;
  Listing& product_;
  const JoinOptions options_;
  std::vector<Word> index_;
};

}  // namespace

Listing join(Context& context, const Axes& axes, const Listings& factors, const Listings& filters,
             const JoinOptions& options, uint64_t& steps) {
  static constexpr uint32_t kRoot = 0;
  Listing product(context, axes, options.logarithmic);
  std::vector<Level> levels(axes.size());
  for (size_t depth = 0; depth < axes.size(); ++depth) levels[depth].axis = product.axes[depth];

  return with_semiring(options.logarithmic, [&]<class S>(S) {
    std::vector<Trie> tries;
    tries.reserve(factors.size() + filters.size());
    double constant = S::one;
    for (const Listings* tables : {&factors, &filters})
      for (const Listing* table : *tables) {
        if (table->rows() == 0) return std::move(product);
        if (table->axes.empty()) {
          constant = S::times(constant, table->values[0]);
          continue;
        }
        Axes own;
        std::vector<Level*> path;
        for (Level& level : levels)
          if (find_axis(table->axes, level.axis.variable)) own.push_back(level.axis), path.push_back(&level);
        if (own.size() != table->axes.size()) throw std::invalid_argument("a table reaches outside its bag");
        const Trie& trie = tries.emplace_back(context, *table, std::move(own), options.bitsets);
        const uint32_t* parent = &kRoot;
        for (Level* level : path) {
          level->storage.push_back({trie.states.data(), trie.first_child.data(), trie.child_sets.data(), parent});
          level->cursors.push_back(&level->storage.back());
          parent = &level->storage.back().at;
        }
        if (tables == &factors)
          path.back()->leaves.push_back({path.back()->cursors.back(), trie.values.data(), trie.first_leaf});
      }
    Search<S> search(context, levels, product, options);
    search.bind(0, constant);
    steps += search.steps;
    product.indices.shrink(), product.values.shrink();
    return std::move(product);
  });
}

}  // namespace joininfer
