#include "simplify.hpp"

#include "joins/hash_product.hpp"
#include "listing_edits.hpp"
#include "runtime/compensated_sum.hpp"

namespace joininfer {
namespace {

// The search for a factor with the same variables looks at no more than this many. Around a variable that is in very
// many factors it would otherwise take quadratic time.
constexpr size_t kMaxTwinCandidates = 64;

// A first-in, first-out queue of factors, in which none waits twice.
class FactorQueue {
 public:
  explicit FactorQueue(size_t factors) : is_waiting_(factors) {}

  bool empty() const { return next_ == items_.size(); }

  void push(size_t factor) {
    if (!std::exchange(is_waiting_[factor], true)) items_.push_back(factor);
  }

  size_t pop() {
    const size_t factor = items_[next_++];
    is_waiting_[factor] = false;
    return factor;
  }

 private:
  std::vector<size_t> items_;
  std::vector<char> is_waiting_;
  size_t next_ = 0;
};

// Variables, states and factors keep their numbers until the end. A state is "live" while it is still possible.
class Simplifier {
 public:
  Simplifier(Context& context, const Problem& problem, const bool* allowed, bool thorough)
      : context_(context),
        original_(problem),
        thorough_(thorough),
        is_live_(allowed, allowed + problem.states()),
        log_weights_(problem.states()),
        live_counts_(problem.sizes.size()),
        is_merged_(problem.sizes.size()),
        factors_of_(problem.sizes.size()),
        is_absorbed_(problem.factors.size()),
        to_revise_(problem.factors.size()),
        to_rewrite_(problem.factors.size()) {
    const std::vector<int64_t> degrees = problem.degrees();
    for (int variable = 0; variable < int(live_counts_.size()); ++variable) {
      const char* is_live = live_states(variable);
      live_counts_[variable] = uint32_t(std::count(is_live, is_live + problem.sizes[variable], 1));
      factors_of_[variable].reserve(degrees[variable]);
    }
    factors_.reserve(problem.factors.size());
    for (size_t factor = 0; factor < problem.factors.size(); ++factor) {
      factors_.push_back(copy_of(context, problem.factors[factor]));
      for (const Axis& axis : factors_[factor].axes) factors_of_[axis.variable].push_back(factor);
      to_revise_.push(factor);
    }
  }

  std::optional<Reduction> run() {
    if (std::ranges::count(live_counts_, 0u)) return std::nullopt;
    // Rewrites rely on every factor having exactly the live states, so all revisions come first.
    while (!to_revise_.empty() || !to_rewrite_.empty()) {
      context_.spend(kOverheadProgress);
      if (to_revise_.empty())
        rewrite(to_rewrite_.pop());
      else if (!revise(to_revise_.pop()))
        return std::nullopt;
    }
    Reduction reduction;
    const std::vector<int> new_numbers = emit_variables(reduction);
    emit_factors(new_numbers, reduction);
    reduction.log_constant = double(log_constant_);
    return reduction;
  }

 private:
  // The variable `from` has been replaced by `to`.
  struct Merge {
    int from;
    int to;
    std::vector<uint32_t> state_map;
  };

  char* live_states(int variable) { return is_live_.data() + original_.offsets[variable]; }

  // The combinations of live states of a factor's variables.
  double live_size(const Listing& listing) const {
    double size = 1;
    for (const Axis& axis : listing.axes) size = std::min(size * live_counts_[axis.variable], kHugeSize);
    return size;
  }

  // Makes a factor and the live states of its variables agree. Returns false if it has no row left.
  bool revise(size_t factor) {
    if (is_absorbed_[factor]) return true;
    Listing& listing = factors_[factor];
    for (const Axis axis : listing.axes) {
      if (live_counts_[axis.variable] >= axis.size) continue;
      const char* is_live = live_states(axis.variable);
      keep_rows(context_, listing, [&](size_t row) { return is_live[axis.get(listing.index(row))]; });
    }
    if (listing.rows() == 0) return false;
    // A factor without zeros supports every state.
    if ((thorough_ || listing.axes.size() == 1) && double(listing.rows()) < live_size(listing)) {
      for (const Axis& axis : listing.axes) remove_unsupported(factor, axis);
    }
    for (size_t position = listing.axes.size(); position-- > 0;)
      if (live_counts_[listing.axes[position].variable] == 1) drop_axis(listing, position);
    if (listing.axes.size() <= 1)
      absorb(factor);
    else if (thorough_)
      to_rewrite_.push(factor);
    return true;
  }

  // For an axis on which the factor does not depend. Any state in use will do, and the first row has one.
  void drop_axis(Listing& listing, size_t position) {
    fix_axis(context_, listing, position, listing.axes[position].get(listing.index(0)));
  }

  // Removes the states of one of the factor's variables that are in none of its rows.
  void remove_unsupported(size_t factor, const Axis axis) {
    const Listing& listing = factors_[factor];
    const uint32_t live_count = live_counts_[axis.variable];
    is_supported_.assign(axis.size, false);
    uint32_t supported_count = 0;
    for (size_t row = 0; row < listing.rows() && supported_count < live_count; ++row)
      supported_count += !std::exchange(is_supported_[axis.get(listing.index(row))], true);
    if (supported_count == live_count) return;
    std::ranges::copy(is_supported_, live_states(axis.variable));
    live_counts_[axis.variable] = supported_count;
    for (size_t other : factors_of_[axis.variable])
      if (other != factor) to_revise_.push(other);
  }

  // Turns a factor of one variable into weights on its states, and a factor of none into a constant.
  void absorb(size_t factor) {
    const Listing& listing = factors_[factor];
    if (listing.axes.empty()) {
      for (double value : listing.values) log_constant_ += std::log(value);
    } else {
      const Axis axis = listing.axes[0];
      remove_unsupported(factor, axis);
      for (size_t row = 0; row < listing.rows(); ++row)
        log_weights_[original_.offsets[axis.variable] + axis.get(listing.index(row))] += std::log(listing.values[row]);
    }
    is_absorbed_[factor] = true;
  }

  // Makes the first rewrite that applies. What it changes is revised, and so comes back here.
  void rewrite(size_t factor) {
    if (is_absorbed_[factor]) return;
    Listing& listing = factors_[factor];
    axis_live_counts_.clear();
    for (const Axis& axis : listing.axes) axis_live_counts_.push_back(live_counts_[axis.variable]);
    if (const auto position = constant_axis(context_, listing, axis_live_counts_)) {
      drop_axis(listing, *position);
      to_revise_.push(factor);
    } else if (!merge_equivalent_variables(listing)) {
      multiply_into_twin(factor);
    }
  }

  // Looks for two of the factor's variables that determine each other. Returns whether it merged a pair.
  bool merge_equivalent_variables(const Listing& listing) {
    const double size = live_size(listing);
    for (size_t i = 0; i < listing.axes.size(); ++i) {
      // If a variable of n states is determined, at most one entry in n can be a row.
      if (double(listing.rows()) * axis_live_counts_[i] > size) continue;
      for (size_t j = 0; j < i; ++j) {
        if (axis_live_counts_[i] != axis_live_counts_[j]) continue;
        // The variable in fewer factors is the one replaced.
        Axis from = listing.axes[i];
        Axis to = listing.axes[j];
        if (factors_of_[from.variable].size() > factors_of_[to.variable].size()) std::swap(from, to);
        // Both have as many states, all supported, so a function between them is one to one.
        std::vector<uint32_t> state_map = function_of(listing, from, to);
        if (state_map.empty()) continue;
        merge(from.variable, to, std::move(state_map));
        return true;
      }
    }
    return false;
  }

  void merge(int from, const Axis& to, std::vector<uint32_t> state_map) {
    for (size_t factor : factors_of_[from]) {
      if (is_absorbed_[factor] || !find_axis(factors_[factor].axes, from)) continue;
      if (!find_axis(factors_[factor].axes, to.variable)) factors_of_[to.variable].push_back(factor);
      substitute(context_, factors_[factor], from, to, state_map);
      to_revise_.push(factor);
    }
    for (size_t state = 0; state < state_map.size(); ++state)
      if (live_states(from)[state])
        log_weights_[original_.offsets[to.variable] + state_map[state]] +=
            log_weights_[original_.offsets[from] + state].value();
    is_merged_[from] = true;
    merges_.push_back({from, to.variable, std::move(state_map)});
  }

  // A twin is another factor over the same variables. It is sought among the factors of the rarest of them.
  void multiply_into_twin(size_t factor) {
    Listing& listing = factors_[factor];
    const auto degree = [&](const Axis& axis) { return factors_of_[axis.variable].size(); };
    const auto& candidates = factors_of_[std::ranges::min(listing.axes, {}, degree).variable];
    for (size_t i = 0; i < std::min(candidates.size(), kMaxTwinCandidates); ++i) {
      const size_t other = candidates[i];
      Listing& twin = factors_[other];
      if (other == factor || is_absorbed_[other] || twin.axes.size() != listing.axes.size()) continue;
      const auto is_in_twin = [&](const Axis& axis) { return find_axis(twin.axes, axis.variable); };
      if (!std::ranges::all_of(listing.axes, is_in_twin) || !is_safe_to_multiply(twin, listing)) continue;
      multiply(context_, twin, listing);
      is_absorbed_[factor] = true;
      to_revise_.push(other);
      return;
    }
  }

  // Gives the reduction its variables, places and weights. Returns the new number of each variable that is left.
  std::vector<int> emit_variables(Reduction& reduction) {
    std::vector<int64_t>& places = reduction.places;
    places.assign(original_.states(), Reduction::kImpossible);
    std::vector<int> new_numbers(live_counts_.size());
    for (size_t variable = 0; variable < live_counts_.size(); ++variable) {
      if (is_merged_[variable]) continue;
      const bool is_fixed = live_counts_[variable] == 1;
      if (!is_fixed) new_numbers[variable] = reduction.problem.add_variable(live_counts_[variable]);
      for (size_t place = original_.offsets[variable]; place < original_.offsets[variable + 1]; ++place) {
        if (!is_live_[place]) continue;
        if (is_fixed) {
          places[place] = Reduction::kCertain;
          log_constant_ += log_weights_[place].value();
        } else {
          places[place] = int64_t(reduction.log_weights.size());
          reduction.log_weights.push_back(log_weights_[place].value());
        }
      }
    }
    // The last merge comes first, since the variable that an earlier one kept may have been replaced since.
    for (auto merge = merges_.rbegin(); merge != merges_.rend(); ++merge) {
      for (size_t state = 0; state < merge->state_map.size(); ++state)
        if (live_states(merge->from)[state])
          places[original_.offsets[merge->from] + state] =
              places[original_.offsets[merge->to] + merge->state_map[state]];
    }
    return new_numbers;
  }

  // Moves the remaining factors into the reduction, with their variables and states numbered anew.
  void emit_factors(const std::vector<int>& new_numbers, Reduction& reduction) {
    Problem& problem = reduction.problem;
    problem.factors.reserve(std::ranges::count(is_absorbed_, 0));
    for (size_t factor = 0; factor < factors_.size(); ++factor) {
      if (is_absorbed_[factor]) continue;
      Listing& listing = problem.factors.emplace_back(std::move(factors_[factor]));
      for (Axis& axis : listing.axes) {
        const int old_variable = axis.variable;
        axis.variable = new_numbers[old_variable];
        if (axis.size == live_counts_[old_variable]) continue;
        axis.size = live_counts_[old_variable];
        const int64_t* new_places = &reduction.places[original_.offsets[old_variable]];
        const int64_t first_place = int64_t(problem.offsets[axis.variable]);
        for (size_t row = 0; row < listing.rows(); ++row)
          axis.set(listing.index(row), uint32_t(new_places[axis.get(listing.index(row))] - first_place));
      }
    }
  }

  Context& context_;
  const Problem& original_;
  const bool thorough_;

  // By place in the original.
  std::vector<char> is_live_;
  std::vector<CompensatedSum> log_weights_;

  // By variable.
  std::vector<uint32_t> live_counts_;
  std::vector<char> is_merged_;                  // it has been replaced by another
  std::vector<std::vector<size_t>> factors_of_;  // may still list a factor that has dropped the variable

  // By factor.
  std::vector<Listing> factors_;
  std::vector<char> is_absorbed_;  // into the weights, the constant or a twin

  FactorQueue to_revise_;
  FactorQueue to_rewrite_;
  std::vector<Merge> merges_;
  long double log_constant_ = 0;

  std::vector<char> is_supported_;          // scratch space of `remove_unsupported`
  std::vector<uint32_t> axis_live_counts_;  // of the factor that is being rewritten
};

}  // namespace

std::optional<Reduction> simplify(Context& context, const Problem& problem, const bool* allowed, bool thorough) {
  return Simplifier(context, problem, allowed, thorough).run();
}

}  // namespace joininfer
