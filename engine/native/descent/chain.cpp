#include "chain.hpp"

#include <numeric>

namespace joininfer {
namespace {

constexpr size_t kMostCached = 1 << 22, kFewOptions = 16;

// Weighs each key once, when a sample first has it.
void pick_cached(const Decision& decision, std::span<const size_t> keys, size_t* options, Random& random) {
  std::vector<std::pair<uint32_t, uint32_t>> places(decision.key_count);
  std::vector<double> cumulative;
  for (size_t i = 0; i < keys.size(); ++i) {
    auto& [first, count] = places[keys[i]];
    if (!count) {
      first = uint32_t(cumulative.size());
      decision.weigh(keys[i], cumulative);
      count = uint32_t(cumulative.size()) - first;
      accumulate(std::span(cumulative).last(count));
    }
    options[i] = pick({cumulative.data() + first, count}, random.uniform());
  }
}

// For more keys than a cache should hold. Where they are dear to weigh, equal ones are brought together.
void pick_in_turn(Context& context, const Decision& decision, std::span<const size_t> keys, size_t* options,
                  Random& random) {
  std::vector<size_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  if (decision.option_count > kFewOptions * decision.key_count)
    std::ranges::sort(order, {}, [&](size_t i) { return std::pair(keys[i], i); });
  std::vector<double> cumulative;
  size_t key = SIZE_MAX;
  for (size_t i : order) {
    if (keys[i] != std::exchange(key, keys[i])) {
      cumulative.clear(), decision.weigh(key, cumulative), accumulate(cumulative);
      if (cumulative.size() > kFewOptions) context.spend(16 * cumulative.size());
    }
    options[i] = pick(cumulative, random.uniform());
  }
}

}  // namespace

void Chain::fix(Assignments assignments) const {
  for (const auto& [variable, state] : fixed) std::fill_n(assignments.of(variable), assignments.count, state);
}

void Chain::walk(uint32_t* states, const Chooser& choose) const {
  const Assignments one{states, 1};
  std::vector<double> weights;
  fix(one);
  for (const auto& decision : decisions) {
    size_t key;
    decision->find_keys(one, &key);
    weights.clear(), decision->weigh(key, weights);
    const size_t option = choose(weights);
    decision->choose(one, &key, &option);
  }
}

void Chain::draw(Context& context, Assignments samples, Random& random) const {
  std::vector<size_t> keys(samples.count), options(samples.count);
  fix(samples);
  for (const auto& decision : decisions) {
    decision->find_keys(samples, keys.data());
    if (decision->key_count <= 16 * samples.count && decision->option_count <= kMostCached)
      pick_cached(*decision, keys, options.data(), random);
    else
      pick_in_turn(context, *decision, keys, options.data(), random);
    decision->choose(samples, keys.data(), options.data());
    context.spend(16 * samples.count + 64);
  }
}

void Chain::add_free(Context& context, int variable, uint32_t size, const double* log_weights) {
  const Listing states = list_entries(context, {Axis{variable, size}}, log_weights, true);
  decisions.push_back(std::make_unique<RowDecision>(context, states, Scope{}));
}

std::unique_ptr<Descent> descend_bags(Context& context, size_t variables, const std::vector<const Listing*>& products,
                                      const std::vector<Scope>& separators, const std::vector<int>& parents,
                                      double log_z, bool maximises) {
  auto chain = std::make_unique<Chain>(variables);
  std::vector<std::unique_ptr<RowDecision>> bags;
  for (size_t b = 0; b < products.size(); ++b) {
    bags.push_back(std::make_unique<RowDecision>(context, *products[b], separators.at(b)));
    if (maximises) bags.back()->normalise(context);
  }
  chain->log_weight = log_z;
  for (size_t b = 0; maximises && b < bags.size(); ++b)
    if (parents.at(b) >= 0)
      bags.at(parents[b])->absorb(context, *bags[b]);
    else
      chain->log_weight += bags[b]->heaviest(0);
  std::move(bags.rbegin(), bags.rend(), std::back_inserter(chain->decisions));
  return chain;
}

}  // namespace joininfer
