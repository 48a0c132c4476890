#include "descent.hpp"

#include <set>

namespace joininfer {
namespace {

// An assignment that follows its parent up to one choice, takes another option there, and the best ones after it.
struct Detour {
  double regret;
  size_t parent, choice, option;
  auto operator<=>(const Detour&) const = default;
};

}  // namespace

void accumulate(std::span<double> weights) {
  const double peak = std::ranges::max(weights);
  double total = 0;
  for (double& weight : weights) weight = total += std::exp(weight - peak);
  for (double& weight : weights) weight /= total;
}

void Descent::draw(Context& context, Assignments samples, Random& random) const {
  std::vector<uint32_t> states(variables);
  std::vector<double> cumulative;
  const Chooser choose = [&](std::span<const double> weights) {
    cumulative.assign(weights.begin(), weights.end());
    accumulate(cumulative);
    return pick(cumulative, random.uniform());
  };
  for (size_t i = 0; i < samples.count; ++i) {
    walk(states.data(), choose);
    for (size_t v = 0; v < variables; ++v) samples.of(int(v))[i] = states[v];
    context.spend(32 * variables + 32);
  }
}

// Lawler's method: the detours from the assignments found so far divide all the others between them.
Ranking best(Context& context, const Descent& descent, size_t top) {
  Ranking ranking;
  if (descent.log_weight == -INFINITY) return ranking;
  std::vector<Detour> taken;
  std::set<Detour> open{{0, 0, 0, 0}};
  while (!open.empty() && taken.size() < top) {
    const size_t rank = taken.size();
    const Detour detour = taken.emplace_back(open.extract(open.begin()).value());
    std::vector<const Detour*> forced;
    for (size_t r = rank; r; r = taken[r].parent) forced.push_back(&taken[r]);
    const size_t room = top - taken.size();
    size_t choice = 0;
    ranking.states.resize(taken.size() * descent.variables);
    descent.walk(ranking.states.data() + rank * descent.variables, [&](std::span<const double> weights) {
      if (++choice % 256 == 1 || weights.size() > 256) context.spend(1 << 12);
      if (!forced.empty() && forced.back()->choice == choice) {
        const size_t option = forced.back()->option;
        return forced.pop_back(), option;
      }
      const size_t heaviest = std::ranges::max_element(weights) - weights.begin();
      for (size_t option = 0; room && forced.empty() && option < weights.size(); ++option) {
        if (option == heaviest || weights[option] == -INFINITY) continue;
        const Detour next{detour.regret + (weights[heaviest] - weights[option]), rank, choice, option};
        if (open.size() == room && *open.rbegin() < next) continue;
        if (open.insert(next); open.size() > room) open.erase(std::prev(open.end()));
      }
      return heaviest;
    });
    ranking.log_weights.push_back(descent.log_weight - detour.regret);
  }
  return ranking;
}

}  // namespace joininfer
