#include "pairwise.hpp"

#include "contraction.hpp"

namespace joininfer {
namespace {

Dense ones(Context& context, const Axes& axes, bool logarithmic) {
  Dense table(context, axes, logarithmic);
  table.values.fill(context, logarithmic ? Logarithmic::one : Linear::one);
  return table;
}

void contract_into(Context& context, const Dense& a, const Dense& b, Dense& out) {
  std::vector<Loop> loops;
  loops.reserve(a.axes.size() + b.axes.size());
  append_loops(a.axes, b.axes, out.axes, loops);
  contract(context, loops, a.values.data(), b.values.data(), out.values.data(), out.logarithmic);
}

}  // namespace

Dense pairwise_product(Context& context, const Axes& axes, std::vector<const Dense*> tables, bool logarithmic) {
  std::ranges::stable_sort(tables, {}, [](const Dense* table) { return table->values.size(); });
  Axes uncovered;
  for (const Axis& axis : axes)
    if (std::ranges::none_of(tables, [&](const Dense* table) { return find_axis(table->axes, axis.variable); }))
      uncovered.push_back(axis);
  Dense product = ones(context, uncovered, logarithmic);
  for (const Dense* table : tables) {
    Axes both;
    for (const Axis& axis : axes)
      if (find_axis(product.axes, axis.variable) || find_axis(table->axes, axis.variable)) both.push_back(axis);
    if (both.size() == product.axes.size()) {
      multiply(context, product, *table);
      continue;
    }
    Dense grown(context, both, logarithmic);
    if (product.values.size() > table->values.size())
      contract_into(context, product, *table, grown);
    else
      contract_into(context, *table, product, grown);
    product = std::move(grown);
  }
  return product;
}

Dense marginal(Context& context, const Dense& table, const Axes& axes) {
  Dense sum(context, axes, table.logarithmic);
  contract_into(context, table, ones(context, {}, table.logarithmic), sum);
  return sum;
}

void multiply(Context& context, Dense& table, const Dense& message) { contract_into(context, table, message, table); }

void divide(Context& context, Dense& table, const Dense& message) {
  if (!std::ranges::equal(table.axes, message.axes, {}, &Axis::variable, &Axis::variable))
    throw std::invalid_argument("the two messages differ in their variables");
  with_semiring(table.logarithmic, [&]<class S>(S) {
    in_pieces(context, table.values.size(), [&](size_t begin, size_t end) {
      double* values = table.values.data();
      for (size_t i = begin; i < end; ++i) {
        const double divisor = S::times(message.values[i], message.scale);
        values[i] = divisor == S::zero ? S::zero : S::over(values[i], divisor);
      }
    });
  });
}

void add_marginals(Context& context, const Dense& table, const Axes& axes, const std::vector<double*>& places) {
  if (axes.size() == 1) {
    const Dense sum = marginal(context, table, axes);
    for (size_t s = 0; s < axes[0].size; ++s) places[0][s] += sum.logarithmic ? std::exp(sum.values[s]) : sum.values[s];
    return;
  }
  // By halves, so that the large table is read twice and not once per variable.
  const size_t half = axes.size() / 2;
  for (const auto& [from, to] : {std::pair<size_t, size_t>(0, half), {half, axes.size()}}) {
    if (from == to) continue;
    const Axes part(axes.begin() + from, axes.begin() + to);
    add_marginals(context, marginal(context, table, part), part, {places.begin() + from, places.begin() + to});
  }
}

}  // namespace joininfer
