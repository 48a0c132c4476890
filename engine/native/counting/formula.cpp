#include "formula.hpp"

#include <numeric>
#include <span>
#include <tuple>

namespace joininfer {
namespace {

constexpr double kClauseEffort = 400, kRowEffort = 10;
// Shortening a clause looks at every row.
constexpr size_t kMaxRowsToShorten = 4096;

class Encoder {
 public:
  Encoder(Context& context, const Problem& problem, double max_effort)
      : context_(context), problem_(problem), max_effort_(max_effort) {}

  std::optional<Formula> run() {
    for (size_t v = 0; v < problem_.sizes.size() && !is_spent(); ++v) add_variable(int(v));
    for (size_t f = 0; f < problem_.factors.size() && !is_spent(); ++f) add_factor(problem_.factors[f]);
    if (is_spent()) return std::nullopt;
    auto& clauses = formula_.clauses;
    // The vectors of libc++ 16 have no <=>.
    std::ranges::sort(clauses, {}, [](const auto& clause) { return std::tie(clause.literals, clause.log_weight); });
    const auto repeats =
        std::ranges::unique(clauses, [](const auto& a, const auto& b) { return a.is_hard() && a == b; });
    clauses.erase(repeats.begin(), repeats.end());
    return std::move(formula_);
  }

 private:
  bool is_spent() const { return formula_.effort > max_effort_; }
  void spend(double effort) { formula_.effort += effort, context_.spend(uint64_t(effort)); }

  Literal literal(int variable, uint32_t state) const {
    return firsts_[variable] + (problem_.sizes[variable] == 2 ? state : 2 * state);
  }

  void add_clause(Literals literals, double log_weight) {
    spend(kClauseEffort + kRowEffort * double(literals.size()));
    std::ranges::sort(literals);
    formula_.clauses.push_back({std::move(literals), log_weight});
  }

  void add_variable(int v) {
    const uint32_t size = problem_.sizes[v];
    const auto first = int64_t(problem_.offsets[v]);
    firsts_.push_back(Literal(formula_.states.size()));
    if (size == 2)
      return formula_.owners.push_back(v), void(formula_.states.insert(formula_.states.end(), {first, first + 1}));
    Literals some;
    for (uint32_t s = 0; s < size && !is_spent(); ++s) {
      formula_.owners.push_back(v), formula_.states.insert(formula_.states.end(), {first + s, -1});
      for (Literal other : some) add_clause({other ^ 1, literal(v, s) ^ 1}, -INFINITY);
      some.push_back(literal(v, s));
    }
    add_clause(std::move(some), -INFINITY);
  }

  void add_factor(const Listing& factor) {
    // The most common value needs no clause.
    std::vector<double> values(factor.values.begin(), factor.values.end());
    std::ranges::sort(values);
    ptrdiff_t longest = 0;
    for (auto run = values.begin(), end = run; run != values.end(); run = end)
      if (end = std::upper_bound(run, values.end(), *run); end - run > longest) longest = end - run, common_ = *run;
    formula_.log_constant += std::log(common_);
    std::vector<size_t> rows(factor.rows());
    std::iota(rows.begin(), rows.end(), 0);
    split(factor, rows, dense_size(factor.axes));
  }

  // Cuts the `entries` that agree with `cube_`, of which `rows` are not zero, into cubes of one value each.
  void split(const Listing& factor, std::span<size_t> rows, double entries) {
    if (rows.empty()) return add_cube(factor, needed_axes(factor), -INFINITY);
    spend(kRowEffort * double(rows.size()));
    const double value = factor.values[rows[0]];
    const auto is_equal = [&](size_t row) { return factor.values[row] == value; };
    if (cube_.size() == factor.axes.size() || (double(rows.size()) == entries && std::ranges::all_of(rows, is_equal))) {
      if (value != common_)
        add_cube(factor, std::vector<char>(cube_.size(), true), std::log(value) - std::log(common_));
      return;
    }
    const Axis& axis = factor.axes[cube_.size()];
    const auto state_of = [&](size_t row) { return axis.get(factor.index(row)); };
    std::ranges::sort(rows, {}, state_of);
    for (uint32_t state = 0; state < axis.size && !is_spent(); ++state) {
      cube_.push_back(state);
      split(factor, std::ranges::equal_range(rows, state, {}, state_of), entries / axis.size);
      cube_.pop_back();
    }
  }

  // Of a cube of zeros: enough axes that every row still differs from it in one.
  std::vector<char> needed_axes(const Listing& factor) {
    std::vector<char> needed(cube_.size(), true);
    if (factor.rows() > kMaxRowsToShorten) return needed;
    const auto differs = [&](size_t row, size_t a) { return factor.axes[a].get(factor.index(row)) != cube_[a]; };
    std::vector<uint32_t> differences(factor.rows());
    for (size_t row = 0; row < factor.rows(); ++row)
      for (size_t a = 0; a < cube_.size(); ++a) differences[row] += differs(row, a);
    for (size_t a = 0; a < cube_.size(); ++a) {
      size_t row = 0;
      while (row < factor.rows() && differences[row] > uint32_t(differs(row, a))) ++row;
      if (row < factor.rows()) continue;
      needed[a] = false;
      for (row = 0; row < factor.rows(); ++row) differences[row] -= differs(row, a);
    }
    spend(3 * double(factor.rows() * cube_.size()));
    return needed;
  }

  void add_cube(const Listing& factor, const std::vector<char>& needed, double log_weight) {
    Literals literals;
    for (size_t a = 0; a < cube_.size(); ++a)
      if (needed[a]) literals.push_back(literal(factor.axes[a].variable, cube_[a]) ^ 1);
    add_clause(std::move(literals), log_weight);
  }

  Context& context_;
  const Problem& problem_;
  const double max_effort_;
  Formula formula_;
  Literals firsts_;
  std::vector<uint32_t> cube_;  // states of the factor's first axes
  double common_ = 1;
};

}  // namespace

std::optional<Formula> encode(Context& context, const Problem& problem, double max_effort) {
  return Encoder(context, problem, max_effort).run();
}

}  // namespace joininfer
