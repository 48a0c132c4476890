#include "symmetry.hpp"

#include <bit>
#include <map>
#include <numeric>

#include "tree.hpp"

namespace joininfer {
namespace {

constexpr double kFactorEffort = 300, kRowEffort = 40;

using Key = std::vector<uint64_t>;

// A factor in a form that does not depend on the order of its axes and rows, or on its private variables' names.
struct Form {
  Key key;
  Scope private_variables;
};

class Matcher {
 public:
  Matcher(Context& context, const Problem& problem, const double* log_weights)
      : context_(context), problem_(problem), holders_(problem.sizes.size()), kinds_(holders_.size()) {
    for (size_t f = 0; f < problem.factors.size(); ++f)
      for (const Axis& axis : problem.factors[f].axes) holders_[axis.variable].push_back(int(f));
    std::map<std::vector<double>, uint64_t> kinds;
    for (size_t v = 0; v < kinds_.size(); ++v) {
      std::vector<double> weights(log_weights + problem.offsets[v], log_weights + problem.offsets[v + 1]);
      kinds_[v] = kinds.emplace(std::move(weights), kinds.size()).first->second;
    }
  }

  // Sets of variables that no cheap invariant tells apart, largest first.
  std::vector<Scope> candidates() const {
    std::vector<uint64_t> hashes(kinds_.size());
    for (const Listing& factor : problem_.factors) {
      uint64_t values = 0;
      for (double value : factor.values) values += Random{std::bit_cast<uint64_t>(value)}();
      for (const Axis& axis : factor.axes) hashes[axis.variable] += Random{values}();
    }
    std::map<std::pair<uint64_t, uint64_t>, Scope> alike;
    for (size_t v = 0; v < kinds_.size(); ++v)
      if (!is_private(int(v))) alike[{kinds_[v], hashes[v]}].push_back(int(v));
    std::vector<Scope> sets;
    for (auto& [invariant, variables] : alike) sets.push_back(std::move(variables));
    std::ranges::stable_sort(sets, std::greater(), &Scope::size);
    return sets;
  }

  // Whether the swap keeps the problem. If so, adds the pairs of variables that it maps to each other.
  bool swaps(int u, int v, std::vector<std::pair<int, int>>& pairs) {
    Scope touched;
    std::ranges::set_union(holders_[u], holders_[v], std::back_inserter(touched));
    const std::vector<Form> before = forms(touched, u, u), after = forms(touched, u, v);
    if (!std::ranges::equal(before, after, {}, &Form::key, &Form::key)) return false;
    pairs.emplace_back(u, v);
    for (size_t f = 0; f < before.size(); ++f)
      for (size_t i = 0; i < before[f].private_variables.size(); ++i)
        pairs.emplace_back(before[f].private_variables[i], after[f].private_variables[i]);
    return true;
  }

  double effort = 0;

 private:
  bool is_private(int v) const { return holders_[v].size() <= 1; }

  std::vector<Form> forms(const Scope& factors, int u, int v) {
    std::vector<Form> all;
    for (int f : factors) all.push_back(form(problem_.factors[f], u, v));
    std::ranges::stable_sort(all, {}, &Form::key);
    return all;
  }

  Form form(const Listing& factor, int u, int v) {
    const auto label = [&](const Axis& axis) -> uint64_t {
      const int w = axis.variable;
      return is_private(w) ? kinds_.size() + kinds_[w] : w == u ? v : w == v ? u : w;
    };
    Axes axes = factor.axes;
    std::ranges::stable_sort(axes, {}, label);
    Form form{{axes.size()}, {}};
    for (const Axis& axis : axes) {
      form.key.push_back(label(axis));
      if (is_private(axis.variable)) form.private_variables.push_back(axis.variable);
    }
    std::vector<Key> rows(factor.rows());
    for (size_t row = 0; row < rows.size(); ++row) {
      rows[row].reserve(axes.size() + 1);
      for (const Axis& axis : axes) rows[row].push_back(axis.get(factor.index(row)));
      rows[row].push_back(std::bit_cast<uint64_t>(factor.values[row]));
    }
    std::ranges::sort(rows);
    for (const Key& row : rows) form.key.insert(form.key.end(), row.begin(), row.end());
    effort += kFactorEffort + kRowEffort * double(form.key.size());
    context_.spend(64 + 16 * form.key.size());
    return form;
  }

  Context& context_;
  const Problem& problem_;
  std::vector<Scope> holders_;
  std::vector<uint64_t> kinds_;  // variables of one kind have the same weights
};

std::vector<int64_t> orbits_of(const Problem& problem, const std::vector<std::pair<int, int>>& pairs) {
  Partition orbits(problem.sizes.size());
  for (const auto& [u, v] : pairs) orbits.unite(u, v);
  std::vector<int64_t> states(problem.states());
  for (size_t v = 0; v < problem.sizes.size(); ++v)
    std::iota(&states[problem.offsets[v]], states.data() + problem.offsets[v + 1],
              problem.offsets[orbits.find(int(v))]);
  return states;
}

}  // namespace

Symmetry find_symmetry(Context& context, const Problem& problem, const double* log_weights, double max_effort) {
  Matcher matcher(context, problem, log_weights);
  Scope best;
  std::vector<std::pair<int, int>> best_pairs;
  for (Scope& left : matcher.candidates()) {
    // A few tries tell a set that only looks alike, as the nodes of a lattice do.
    for (int tries = 0; tries < 3 && left.size() > std::max<size_t>(best.size(), 1); ++tries) {
      Scope members{left[0]}, others;
      std::vector<std::pair<int, int>> pairs;
      const double before = matcher.effort;
      for (size_t i = 1; i < left.size(); ++i) {
        const bool may_try = matcher.effort < max_effort && (members.size() > 1 || matcher.effort - before < 1e7);
        (may_try && matcher.swaps(left[0], left[i], pairs) ? members : others).push_back(left[i]);
      }
      if (members.size() > std::max<size_t>(best.size(), 1)) best = std::move(members), best_pairs = std::move(pairs);
      left = std::move(others);
    }
  }
  return {std::move(best), orbits_of(problem, best_pairs)};
}

}  // namespace joininfer
