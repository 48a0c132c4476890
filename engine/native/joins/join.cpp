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

// A trie, and the depth at which each of its levels is bound.
struct Input {
  Trie trie;
  std::vector<size_t> depths;
  bool has_values;
};

// What the searches of one join share.
struct Shared {
  Context& context;
  const Axes& axes;
  const std::vector<Input>& inputs;
  JoinOptions options;
  std::atomic<uint64_t> steps = 0;

  void count(uint64_t more) {
    context.spend(16 * more);
    if (double(steps += more) > options.max_steps) throw TooManySteps();
  }
};

template <class S>
class Search {
 public:
  explicit Search(Shared& shared) : shared_(shared), levels_(shared.axes.size()) {
    static constexpr uint32_t kRoot = 0;
    for (size_t depth = 0; depth < levels_.size(); ++depth) levels_[depth].axis = shared.axes[depth];
    for (const auto& [trie, depths, has_values] : shared.inputs) {
      const uint32_t* parent = &kRoot;
      for (size_t depth : depths) {
        Level& level = levels_[depth];
        level.storage.push_back({trie.states.data(), trie.first_child.data(), trie.child_sets.data(), parent});
        level.cursors.push_back(&level.storage.back());
        parent = &level.storage.back().at;
      }
      Level& last = levels_[depths.back()];
      if (has_values) last.leaves.push_back({last.cursors.back(), trie.values.data(), trie.first_leaf});
    }
  }

  // Appends the ways to extend some rows of `prefixes`, which bind the variables before `from`, to those before `to`.
  void extend(const Listing& prefixes, size_t begin, size_t end, size_t from, size_t to, Listing& extended) {
    product_ = &extended, last_ = to;
    for (size_t row = begin; row < end; ++row) {
      index_.assign(prefixes.index(row), prefixes.index(row + 1));
      for (size_t depth = 0; depth < from; ++depth)
        for (Cursor* c : levels_[depth].cursors)
          c->at = gallop([&](uint32_t node) { return c->states[node]; }, c->first_child[*c->parent],
                         c->first_child[*c->parent + 1], levels_[depth].axis.get(index_.data()));
      bind(from, prefixes.values[row]);
    }
    shared_.count(std::exchange(steps_, 0));
  }

 private:
  void bind(size_t depth, double value) {
    if (depth == last_) return product_->append(index_.data(), value);
    const Level& level = levels_[depth];
    if (level.cursors.empty())
      for (uint32_t state = 0; state < level.axis.size; ++state) descend(depth, state, value);
    else if (shared_.options.bitsets && level.axis.size <= 64)
      intersect(depth, value);
    else
      leapfrog(depth, value);
  }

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
    if (++steps_ == kBatch) shared_.count(std::exchange(steps_, 0));
  }

  Shared& shared_;
  std::vector<Level> levels_;
  Listing* product_ = nullptr;
  size_t last_ = 0;
  uint64_t steps_ = 0;
  std::vector<Word> index_;
};

// Binds the first variables breadth first, and shares what they leave among the threads. No sum is taken and the
// pieces are joined in order, so the rows, their values and the count of steps are those of one search.
template <class S>
Listing in_threads(Shared& shared, Listing prefixes) {
  constexpr size_t kPrefixes = 1024, kRounds = 16, kTasksEach = 8;
  Context& context = shared.context;
  const size_t last = shared.axes.size();
  const auto empty = [&] { return Listing(context, shared.axes, shared.options.logarithmic); };
  size_t depth = 0;
  for (Search<S> search(shared); depth < last && prefixes.rows() < kPrefixes; ++depth) {
    Listing longer = empty();
    search.extend(prefixes, 0, prefixes.rows(), depth, depth + 1, longer);
    prefixes = std::move(longer);
  }
  if (depth == last) return prefixes;
  // In rounds, so that only a small part of the product is held twice.
  const size_t tasks = kTasksEach * context.threads();
  const auto start = [&](size_t piece) { return prefixes.rows() * piece / (kRounds * tasks); };
  Listing product = empty();
  std::vector<Listing> pieces;
  while (pieces.size() < tasks) pieces.push_back(empty());
  for (size_t round = 0; round < kRounds; ++round) {
    context.parallel(tasks, [&](size_t t) {
      // Moved out, since its neighbours share a cache line with it.
      Listing piece = std::move(pieces[t]);
      piece.truncate(0);
      Search<S>(shared).extend(prefixes, start(round * tasks + t), start(round * tasks + t + 1), depth, last, piece);
      pieces[t] = std::move(piece);
    });
    std::vector<size_t> firsts{product.rows()};
    for (const Listing& piece : pieces) firsts.push_back(firsts.back() + piece.rows());
    product.values.extend(firsts.back() - firsts[0]),
        product.indices.extend((firsts.back() - firsts[0]) * product.words);
    context.parallel(tasks, [&](size_t t) {
      std::ranges::copy(pieces[t].values, product.values.data() + firsts[t]);
      std::ranges::copy(pieces[t].indices, product.index(firsts[t]));
    });
  }
  return product;
}

template <class S>
Listing search(Context& context, const std::vector<Input>& inputs, const Listing& root, const JoinOptions& options,
               uint64_t& steps) {
  // Most joins end within these, and would not repay threads.
  constexpr double kAlone = 1 << 15;
  const auto alone = [&](double max_steps) {
    Shared shared{context, root.axes, inputs, {options.logarithmic, options.bitsets, max_steps}};
    Listing product(context, root.axes, options.logarithmic);
    Search<S>(shared).extend(root, 0, 1, 0, root.axes.size(), product);
    return steps += shared.steps, std::move(product);
  };
  if (context.threads() < 2 || options.max_steps <= kAlone) return alone(options.max_steps);
  try {
    return alone(kAlone);
  } catch (const TooManySteps&) {
  }
  try {
    Shared shared{context, root.axes, inputs, options};
    Listing product = in_threads<S>(shared, copy_of(context, root));
    return steps += shared.steps, std::move(product);
  } catch (const OverLimit&) {
    return alone(options.max_steps);
  }
}

}  // namespace

Listing join(Context& context, const Axes& axes, const Listings& factors, const Listings& filters,
             const JoinOptions& options, uint64_t& steps) {
  Listing root(context, axes, options.logarithmic);
  return with_semiring(options.logarithmic, [&]<class S>(S) {
    std::vector<Input> inputs;
    inputs.reserve(factors.size() + filters.size());
    double constant = S::one;
    for (const Listings* tables : {&factors, &filters})
      for (const Listing* table : *tables) {
        if (table->rows() == 0) return std::move(root);
        if (table->axes.empty()) {
          constant = S::times(constant, table->values[0]);
          continue;
        }
        Axes own;
        std::vector<size_t> depths;
        for (size_t depth = 0; depth < axes.size(); ++depth)
          if (find_axis(table->axes, axes[depth].variable)) own.push_back(root.axes[depth]), depths.push_back(depth);
        if (own.size() != table->axes.size()) throw std::invalid_argument("a table reaches outside its bag");
        inputs.push_back(
            {Trie(context, *table, std::move(own), options.bitsets), std::move(depths), tables == &factors});
      }
    root.append(std::vector<Word>(root.words).data(), constant);
    Listing product = search<S>(context, inputs, root, options, steps);
    product.indices.shrink(), product.values.shrink();
    return product;
  });
}

}  // namespace joininfer
