#include "simplify.hpp"

#include "joins/hash_product.hpp"
#include "rewrites.hpp"

namespace joininfer {
namespace {

// Bounds the search for a factor's twin, which would be quadratic around a hub.
constexpr size_t kMaxCandidates = 64;

class WorkList {
 public:
  explicit WorkList(size_t count) : listed_(count) {}
  bool empty() const { return next_ == items_.size(); }
  void add(size_t item) {
    if (!std::exchange(listed_[item], true)) items_.push_back(item);
  }
  size_t take() { return listed_[items_[next_]] = false, items_[next_++]; }

 private:
  std::vector<size_t> items_;
  std::vector<char> listed_;
  size_t next_ = 0;
};

class Simplifier {
 public:
  Simplifier(Context& context, const Problem& problem, const bool* allowed, bool thorough)
      : context_(context),
        original_(problem),
        thorough_(thorough),
        alive_(allowed, allowed + problem.states()),
        log_weights_(problem.states()),
        counts_(problem.sizes.size()),
        merged_(problem.sizes.size()),
        holders_(problem.sizes.size()),
        gone_(problem.factors.size()),
        to_revise_(gone_.size()),
        to_rewrite_(gone_.size()) {
    const auto degrees = problem.degrees();
    for (size_t v = 0; v < counts_.size(); ++v) {
      counts_[v] = uint32_t(std::count(alive(int(v)), alive(int(v)) + problem.sizes[v], 1));
      holders_[v].reserve(degrees[v]);
    }
    factors_.reserve(gone_.size());
    for (size_t f = 0; f < gone_.size(); ++f) {
      factors_.push_back(copy_of(context, problem.factors[f]));
      for (const Axis& axis : factors_[f].axes) holders_[axis.variable].push_back(f);
      to_revise_.add(f);
    }
  }

  std::optional<Reduction> run() {
    if (std::ranges::count(counts_, 0u)) return std::nullopt;
    // Rewrites rely on every factor listing exactly the states that are alive, so revisions come first.
    while (!to_revise_.empty() || !to_rewrite_.empty()) {
      context_.spend(64);
      if (to_revise_.empty())
        rewrite(to_rewrite_.take());
      else if (!revise(to_revise_.take()))
        return std::nullopt;
    }
    return compacted();
  }

 private:
  char* alive(int variable) { return alive_.data() + original_.offsets[variable]; }

  double live_size(const Listing& factor) const {
    double size = 1;
    for (const Axis& axis : factor.axes) size = std::min(size * counts_[axis.variable], 1e250);
    return size;
  }

  // Generalised arc consistency. False if no row is left.
  bool revise(size_t f) {
    if (gone_[f]) return true;
    Listing& factor = factors_[f];
    for (const Axis axis : factor.axes)
      if (const char* states = alive(axis.variable); counts_[axis.variable] < axis.size)
        keep_rows(context_, factor, [&](size_t row) { return states[axis.get(factor.index(row))]; });
    if (factor.rows() == 0) return false;
    if ((thorough_ || factor.axes.size() == 1) && double(factor.rows()) < live_size(factor))
      for (const Axis& axis : factor.axes) keep_supported(f, axis);
    for (size_t a = factor.axes.size(); a--;)
      if (counts_[factor.axes[a].variable] == 1) slice(context_, factor, a, factor.axes[a].get(factor.index(0)));
    if (factor.axes.size() > 1) {
      if (thorough_) to_rewrite_.add(f);
      return true;
    }
    if (!factor.axes.empty()) keep_supported(f, factor.axes[0]);
    for (size_t row = 0; row < factor.rows(); ++row) {
      const double log = std::log(factor.values[row]);
      if (factor.axes.empty())
        log_constant_ += log;
      else
        log_weights_[original_.offsets[factor.axes[0].variable] + factor.axes[0].get(factor.index(row))] += log;
    }
    gone_[f] = true;
    return true;
  }

  void keep_supported(size_t f, const Axis axis) {
    const Listing& factor = factors_[f];
    supported_.assign(axis.size, 0);
    uint32_t count = 0;
    const uint32_t all = counts_[axis.variable];
    for (size_t row = 0; row < factor.rows() && count < all; ++row)
      count += !std::exchange(supported_[axis.get(factor.index(row))], 1);
    if (count == all) return;
    std::ranges::copy(supported_, alive(axis.variable));
    counts_[axis.variable] = count;
    for (size_t other : holders_[axis.variable])
      if (other != f) to_revise_.add(other);
  }

  void rewrite(size_t f) {
    if (gone_[f]) return;
    Listing& factor = factors_[f];
    axis_counts_.clear();
    for (const Axis& axis : factor.axes) axis_counts_.push_back(counts_[axis.variable]);
    if (const auto a = constant_axis(context_, factor, axis_counts_)) {
      slice(context_, factor, *a, factor.axes[*a].get(factor.index(0)));
      return to_revise_.add(f);
    }
    const double size = live_size(factor);
    for (size_t a = 0; a < factor.axes.size(); ++a)
      for (size_t b = 0; b < a && double(factor.rows()) * axis_counts_[a] <= size; ++b) {
        if (axis_counts_[a] != axis_counts_[b]) continue;
        Axis from = factor.axes[a], to = factor.axes[b];
        if (holders_[from.variable].size() > holders_[to.variable].size()) std::swap(from, to);
        // Both have as many states, all supported, so a function between them is one to one.
        if (auto map = function_of(factor, from, to); !map.empty()) return merge(from.variable, to, std::move(map));
      }
    join_twin(f);
  }

  void merge(int from, const Axis& to, std::vector<uint32_t> map) {
    for (size_t f : holders_[from]) {
      if (gone_[f] || !find_axis(factors_[f].axes, from)) continue;
      if (!find_axis(factors_[f].axes, to.variable)) holders_[to.variable].push_back(f);
      substitute(context_, factors_[f], from, to, map);
      to_revise_.add(f);
    }
    for (size_t s = 0; s < map.size(); ++s)
      if (alive(from)[s])
        log_weights_[original_.offsets[to.variable] + map[s]] += log_weights_[original_.offsets[from] + s];
    merged_[from] = true;
    merges_.push_back({from, to.variable, std::move(map)});
  }

  void join_twin(size_t f) {
    Listing& factor = factors_[f];
    const auto held = [&](const Axis& axis) { return holders_[axis.variable].size(); };
    const auto& candidates = holders_[std::ranges::min(factor.axes, {}, held).variable];
    for (size_t i = 0; i < std::min(candidates.size(), kMaxCandidates); ++i) {
      Listing& twin = factors_[candidates[i]];
      if (&twin == &factor || gone_[candidates[i]] || twin.axes.size() != factor.axes.size()) continue;
      const auto in_twin = [&](const Axis& axis) { return find_axis(twin.axes, axis.variable); };
      if (!std::ranges::all_of(factor.axes, in_twin) || !safe_to_multiply(twin, factor)) continue;
      multiply(context_, twin, factor);
      gone_[f] = true;
      return to_revise_.add(candidates[i]);
    }
  }

  Reduction compacted() {
    Reduction reduction;
    Problem& problem = reduction.problem;
    auto& states = reduction.states;
    states.assign(original_.states(), Reduction::kImpossible);
    std::vector<int> renamed(counts_.size());
    for (size_t v = 0; v < counts_.size(); ++v) {
      if (merged_[v]) continue;
      if (counts_[v] > 1) renamed[v] = problem.add_variable(counts_[v]);
      for (size_t s = original_.offsets[v]; s < original_.offsets[v + 1]; ++s) {
        if (!alive_[s]) continue;
        states[s] = counts_[v] > 1 ? int64_t(reduction.log_weights.size()) : Reduction::kCertain;
        if (counts_[v] > 1)
          reduction.log_weights.push_back(log_weights_[s]);
        else
          log_constant_ += log_weights_[s];
      }
    }
    for (auto merge = merges_.rbegin(); merge != merges_.rend(); ++merge)
      for (size_t s = 0; s < merge->map.size(); ++s)
        if (alive(merge->from)[s])
          states[original_.offsets[merge->from] + s] = states[original_.offsets[merge->to] + merge->map[s]];
    problem.factors.reserve(std::ranges::count(gone_, 0));
    for (size_t f = 0; f < factors_.size(); ++f) {
      if (gone_[f]) continue;
      Listing& factor = problem.factors.emplace_back(std::move(factors_[f]));
      for (Axis& axis : factor.axes) {
        const int v = std::exchange(axis.variable, renamed[axis.variable]);
        if (std::exchange(axis.size, counts_[v]) == counts_[v]) continue;
        const int64_t *moved = &states[original_.offsets[v]], first = int64_t(problem.offsets[axis.variable]);
        for (size_t row = 0; row < factor.rows(); ++row)
          axis.set(factor.index(row), uint32_t(moved[axis.get(factor.index(row))] - first));
      }
    }
    reduction.log_constant = double(log_constant_);
    return reduction;
  }

  struct Merge {
    int from, to;
    std::vector<uint32_t> map;
  };

  Context& context_;
  const Problem& original_;
  const bool thorough_;
  std::vector<Listing> factors_;
  std::vector<char> alive_, supported_;
  std::vector<double> log_weights_;
  long double log_constant_ = 0;
  std::vector<uint32_t> counts_, axis_counts_;  // of states that are alive
  std::vector<char> merged_;
  std::vector<Merge> merges_;
  std::vector<std::vector<size_t>> holders_;  // may still list a factor that has dropped the variable
  std::vector<char> gone_;
  WorkList to_revise_, to_rewrite_;
};

}  // namespace

std::optional<Reduction> simplify(Context& context, const Problem& problem, const bool* allowed, bool thorough) {
  return Simplifier(context, problem, allowed, thorough).run();
}

}  // namespace joininfer
