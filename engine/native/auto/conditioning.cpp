#include "conditioning.hpp"

namespace joininfer {

Scope most_used(const Tree& tree, const Problem& problem, double most_states, size_t count) {
  const std::vector<double> shares = tree.shares(false);
  const std::vector<int64_t> degrees = problem.degrees();
  if (shares.size() != degrees.size()) throw std::invalid_argument("the tree is for another problem");
  const double least = shares.empty() ? 0 : std::ranges::max(shares) / 2;
  Scope found;
  for (size_t v = 0; v < shares.size(); ++v)
    if (shares[v] >= least && problem.sizes[v] <= most_states) found.push_back(int(v));
  std::ranges::stable_sort(found, std::greater(), [&](int v) { return double(degrees[v]) + shares[v]; });
  found.resize(std::min(found.size(), count));
  return found;
}

std::pair<int, double> most_stored(const Tree& tree) {
  const std::vector<double> shares = tree.shares(true);
  const auto most = std::ranges::max_element(shares);
  return {int(most - shares.begin()), shares.empty() ? 0 : *most};
}

Tree inherited_tree(Context& context, const Tree& parent, const int64_t* places, const Problem& problem) {
  std::vector<size_t> offsets{0};
  for (uint32_t size : parent.sizes) offsets.push_back(offsets.back() + size);
  std::vector<int> owners;
  for (size_t v = 0; v < problem.sizes.size(); ++v) owners.insert(owners.end(), problem.sizes[v], int(v));
  const Scope inherited = parent.elimination_order();
  std::vector<char> is_placed(problem.sizes.size());
  Scope order;
  for (auto v = inherited.rbegin(); v != inherited.rend(); ++v) {
    const int64_t place = *std::max_element(places + offsets[*v], places + offsets[*v + 1]);
    if (place >= 0 && !std::exchange(is_placed[owners.at(size_t(place))], true)) order.push_back(owners[place]);
  }
  std::ranges::reverse(order);
  return tree_from_order(context, problem, std::move(order));
}

}  // namespace joininfer
