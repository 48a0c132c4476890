#include "join_graph.hpp"

namespace joininfer::bounds {
namespace {

// An input is compared with so many mini-buckets, the newest. Comparing it with all would be quadratic.
constexpr size_t kMaxCandidates = 48;
// Each product on the way up gives two on the way down.
constexpr double kOperationsPerEntry = 3;
// The progress to report for placing one input.
constexpr uint64_t kPlacingProgress = 500;

// The entries of the product of two tables.
double joined_size(const Axes& a, double entries_of_a, const Axes& b) {
  for (const Axis& axis : b)
    if (!find_axis(a, axis.variable)) entries_of_a *= axis.size;
  return entries_of_a;
}

}  // namespace

JoinGraph::JoinGraph(Context& context, std::vector<Axes> factor_scopes, const Scope& order, double max_entries)
    : scopes(std::move(factor_scopes)), ranks(order.empty() ? 0 : size_t(std::ranges::max(order)) + 1) {
  for (size_t i = 0; i < order.size(); ++i) ranks.at(order[i]) = i;
  reservation_ = Reservation(context, bytes_of(scopes));
  for (const Axes& axes : scopes) reservation_.add(bytes_of(axes));
  std::vector<std::vector<Input>> waiting(order.size());
  const auto place = [&](const Input& input) {
    size_t first = order.size();
    for (const Axis& axis : axes_of(input)) first = std::min(first, ranks.at(axis.variable));
    (first < order.size() ? waiting[first] : constants).push_back(input);
  };
  for (size_t f = 0; f < scopes.size(); ++f) place({false, f, dense_size(scopes[f])});

  for (size_t i = 0; i < order.size(); ++i) {
    context.spend(kPlacingProgress * waiting[i].size());
    const size_t begin = mini_buckets.size();
    for (MiniBucket& mini_bucket : partition(std::move(waiting[i]), max_entries)) {
      add_price(mini_bucket);
      reservation_.add(sizeof(MiniBucket) + bytes_of(mini_bucket.axes) + bytes_of(mini_bucket.inputs));
      mini_buckets.push_back(std::move(mini_bucket));
      place({true, mini_buckets.size() - 1, mini_buckets.back().width});
    }
    buckets.push_back({order[i], begin, mini_buckets.size()});
  }
  memory += 2 * sizeof(double) * largest;  // for partial products
}

Axes JoinGraph::axes_of(const Input& input) const {
  return input.is_message ? mini_buckets[input.source].separator() : scopes[input.source];
}

Axes JoinGraph::joined(const Axes& a, const Axes& b) const {
  Axes axes = a;
  for (const Axis& axis : b)
    if (!find_axis(a, axis.variable)) axes.push_back(axis);
  std::ranges::sort(axes, {}, [&](const Axis& axis) { return ranks[axis.variable]; });
  return axes;
}

// Largest first, each input joins the mini-bucket that it enlarges by the least factor.
std::vector<MiniBucket> JoinGraph::partition(std::vector<Input> inputs, double max_entries) const {
  std::ranges::stable_sort(inputs, std::greater(), &Input::entries);
  std::vector<MiniBucket> parts;
  for (const Input& input : inputs) {
    const Axes axes = axes_of(input);
    MiniBucket* best = nullptr;
    double least_growth = kHugeSize;
    for (size_t p = parts.size() - std::min(parts.size(), kMaxCandidates); p < parts.size(); ++p) {
      const double entries = parts[p].width * double(parts[p].states());
      const double grown = joined_size(parts[p].axes, entries, axes);
      if (grown > std::max(max_entries, entries) || grown / entries >= least_growth) continue;
      best = &parts[p];
      least_growth = grown / entries;
    }
    if (!best) best = &parts.emplace_back();
    best->axes = joined(best->axes, axes);
    best->width = dense_size(best->axes) / double(best->states());
    best->inputs.push_back(input);
  }
  for (MiniBucket& part : parts) std::ranges::reverse(part.inputs);
  return parts;
}

void JoinGraph::add_price(const MiniBucket& mini_bucket) {
  const double entries = dense_size(mini_bucket.axes);
  largest = std::max(largest, entries);
  work += kOperationsPerEntry * entries;
  // Its table, a message each way, and the loops of each input's product and marginal.
  const size_t loop_bytes = 2 * sizeof(Loop) * mini_bucket.inputs.size() * mini_bucket.axes.size();
  memory += sizeof(double) * (entries + 2 * mini_bucket.width) + double(loop_bytes);
}

}  // namespace joininfer::bounds
