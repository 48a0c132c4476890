// A rotation turns ((a b) c) into ((a c) b). It changes one table, so its gain is known at once.
#include <bit>

#include "tree.hpp"

namespace joininfer {
namespace {

// Sizes are logarithms in fixed point, which add faster than doubles multiply.
constexpr int kFraction = 8;
constexpr double kMoveEffort = 30, kVariableEffort = 1.1, kNodeEffort = 200;

class Annealer {
 public:
  Annealer(Tree& tree, uint32_t seed)
      : tree_(tree), random_{seed}, marks_(tree.sizes.size()), scope_(marks_.size() + 1) {
    for (size_t i = 0; i < fractions_.size(); ++i) fractions_[i] = std::exp2(double(i) / fractions_.size());
    for (size_t v = 0; v < marks_.size(); ++v)
      marks_[v].bits = int32_t(std::lround(std::log2(tree.sizes[v]) * (1 << kFraction)));
    std::vector<char> seen(marks_.size());
    for (const Tree::Node& node : tree.nodes) {
      const int64_t terms = node.left < 0 ? 0 : std::lround(std::log2(tree.terms_of(node, seen)) * (1 << kFraction));
      int64_t size = 0;
      for (int v : node.scope) size += marks_[v].bits;
      bits_.push_back({size, terms});
    }
  }

  // Visits the costly steps, and the cheap ones only if `all`.
  void choose_steps(bool all) {
    double total = 0;
    costs_.assign(bits_.size(), 0);
    for (size_t n = 0; n < bits_.size(); ++n)
      if (const Tree::Node& node = tree_.nodes[n]; node.left >= 0)
        total += costs_[n] = cost(node.left, node.right, bits_[n].size, bits_[n].terms);
    const double least = std::max(step_cost(0, 0, 32, 0), all ? 0 : 2e-3 * total / double(bits_.size()));
    steps_.clear();
    for (size_t n = bits_.size(); n--;)
      if (costs_[n] > least) steps_.push_back(int(n));
    effort += 8 * double(bits_.size());
  }

  void set_temperature(double temperature) {
    for (size_t i = 0; i < slack_.size(); ++i) slack_[i] = std::pow((i + 0.5) / slack_.size(), -temperature);
    effort += 25 * slack_.size();
  }

  void sweep() {
    for (int step : steps_) try_rotation(step);
  }

  double effort = 0;

 private:
  double count(int64_t bits) const {
    const uint64_t exponent = std::min<int64_t>(bits >> kFraction, 900) + 1023;
    return fractions_[bits & ((1 << kFraction) - 1)] * std::bit_cast<double>(exponent << 52);
  }
  double cost(int a, int b, int64_t size, int64_t terms) const {
    return step_cost(count(bits_[a].size), count(bits_[b].size), count(size), count(terms));
  }

  void try_rotation(int top) {
    const uint64_t draw = random_();
    auto& nodes = tree_.nodes;
    int *inner = &nodes[top].left, *c = &nodes[top].right;
    if (nodes[*inner].left < 0 || (draw & 1 && nodes[*c].left >= 0)) std::swap(inner, c);
    Tree::Node& middle = nodes[*inner];
    if (middle.left < 0 || middle.sums_first != nodes[top].sums_first) return;
    const int a = draw & 2 ? middle.left : middle.right;
    int* b = draw & 2 ? &middle.right : &middle.left;

    // A variable of a or c survives their product if b or the result has it.
    const uint32_t in_top = stamp_ += 2, in_b = in_top + 1;
    Mark* marks = marks_.data();
    for (int v : nodes[top].scope) marks[v].needed = in_top;
    for (int v : nodes[*b].scope) marks[v].needed = in_b;
    int64_t size = 0, terms = bits_[a].size, next_terms = bits_[*b].size;
    int* end = scope_.data();
    const auto keep = [&](int v, bool is_new) {
      const bool kept = is_new & (marks[v].needed >= in_top);
      *end = v, end += kept;
      size += kept * marks[v].bits;
      next_terms += (is_new & (marks[v].needed == in_top)) * marks[v].bits;
    };
    for (int v : nodes[a].scope) marks[v].in_a = in_top, keep(v, true);
    for (int v : nodes[*c].scope) {
      const bool is_new = marks[v].in_a != in_top;
      terms += is_new * marks[v].bits;
      keep(v, is_new);
    }
    effort += kMoveEffort + kVariableEffort * double(nodes[top].scope.size() + nodes[*b].scope.size() +
                                                     nodes[a].scope.size() + nodes[*c].scope.size());

    const Bits old = bits_[*inner];
    const double before = cost(a, *b, old.size, old.terms) + cost(*inner, *c, bits_[top].size, bits_[top].terms);
    bits_[*inner] = {size, terms};
    const double after = cost(a, *c, size, terms) + cost(*inner, *b, bits_[top].size, next_terms);
    if (after > before * slack_[draw >> 58]) return void(bits_[*inner] = old);
    bits_[top].terms = next_terms;
    middle.scope.assign(scope_.data(), end);
    std::swap(*b, *c);
  }

  struct Mark {
    int32_t bits;
    uint32_t needed = 0, in_a = 0;
  };
  struct Bits {
    int64_t size, terms;
  };

  Tree& tree_;
  Random random_;
  std::vector<Mark> marks_;
  Scope scope_;
  std::vector<Bits> bits_;
  std::vector<double> costs_;
  std::vector<int> steps_;
  std::array<double, 1 << kFraction> fractions_;
  std::array<double, 64> slack_;  // by how much a move may raise the cost of its two steps
  uint32_t stamp_ = 0;
};

}  // namespace

Tree anneal(Context& context, const Tree& start, size_t sweeps, double temperature, uint32_t seed) {
  constexpr size_t kLevels = 32;
  // Keeps the stamps below 2^32.
  sweeps = std::min(sweeps, (size_t(1) << 30) / (start.nodes.size() + 1));
  Tree tree = start;
  Annealer annealer(tree, seed);
  const size_t per_level = std::max<size_t>(sweeps / kLevels, 4);
  for (size_t sweep = 0; sweep < sweeps; ++sweep) {
    const double before = annealer.effort, left = double(sweeps - sweep) / double(sweeps);
    if (sweep % per_level == 0)
      annealer.set_temperature(temperature * std::max(0.0, left - double(per_level) / double(sweeps)));
    if (sweep % 8 < 2) annealer.choose_steps(sweep % 8 == 0);
    annealer.sweep();
    context.spend(uint64_t(annealer.effort - before));
  }
  tree.assess();
  tree.effort = annealer.effort + kNodeEffort * double(tree.nodes.size());
  return tree;
}

}  // namespace joininfer
