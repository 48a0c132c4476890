#include "join_order.hpp"

namespace joininfer {
namespace {

// Below this many nodes, trying each first variable costs more than it can save.
constexpr double kWorthRestarts = 2e4;
// A table prunes only once its bound variables outnumber its rows. This much of its pruning is credited
// earlier, which leads the order towards sparse tables.
constexpr double kLookahead = 0.2;

struct Constraint {
  double log_rows, log_size;
};

struct Bag {
  const Axes& axes;
  std::vector<double> log_sizes;
  std::vector<Constraint> constraints;
  std::vector<std::vector<size_t>> constraints_of;
};

JoinOrder greedy(const Bag& bag, size_t first) {
  JoinOrder order{{}, 0, 1};
  std::vector<double> bound(bag.constraints.size());
  std::vector<char> taken(bag.axes.size());
  double log_rows = 0;
  while (order.axes.size() < bag.axes.size()) {
    size_t best = 0;
    double best_score = INFINITY, best_growth = 0;
    for (size_t v = 0; v < bag.axes.size(); ++v) {
      if (taken[v] || (order.axes.empty() && first < bag.axes.size() && v != first)) continue;
      double growth = bag.log_sizes[v], promise = 0;
      for (size_t c : bag.constraints_of[v]) {
        const auto [rows, size] = bag.constraints[c];
        const double after = bound[c] + bag.log_sizes[v];
        growth += std::min(0.0, rows - after) - std::min(0.0, rows - bound[c]);
        promise += (rows - size) * (after * after - bound[c] * bound[c]) / (size * size);
      }
      const double score = growth + kLookahead * promise;
      if (score < best_score) best = v, best_score = score, best_growth = growth;
    }
    taken[best] = true;
    order.axes.push_back(bag.axes[best]);
    for (size_t c : bag.constraints_of[best]) bound[c] += bag.log_sizes[best];
    log_rows += best_growth;
    order.rows = std::exp(std::clamp(log_rows, 0.0, 500.0));
    order.nodes += order.rows;
  }
  return order;
}

}  // namespace

JoinOrder join_order(Context& context, const Axes& axes, const Listings& tables) {
  Bag bag{axes, {}, {}, std::vector<std::vector<size_t>>(axes.size())};
  for (const Axis& axis : axes) bag.log_sizes.push_back(std::log(axis.size));
  size_t effort = axes.size();
  for (const Listing* table : tables) {
    if (table->is_full() || table->rows() == 0) continue;
    double log_size = 0;
    for (size_t v = 0; v < axes.size(); ++v)
      if (find_axis(table->axes, axes[v].variable)) {
        bag.constraints_of[v].push_back(bag.constraints.size());
        log_size += bag.log_sizes[v], ++effort;
      }
    bag.constraints.push_back({std::log(double(table->rows())), std::max(log_size, 1e-3)});
  }
  effort *= axes.size();
  JoinOrder best = greedy(bag, axes.size());
  for (size_t first = 0; first < std::min<size_t>(axes.size(), 64) && !bag.constraints.empty(); ++first) {
    if (best.nodes < std::max(kWorthRestarts, double(effort * first)) || effort > 1 << 22) break;
    context.spend(effort);
    if (JoinOrder order = greedy(bag, first); order.nodes < best.nodes) best = std::move(order);
  }
  return best;
}

}  // namespace joininfer
