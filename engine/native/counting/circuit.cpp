#include "circuit.hpp"

#include "tables/semiring.hpp"

namespace joininfer {

double Circuit::run(Context& context, const double* log_weights, double* marginals) const {
  using S = Logarithmic;
  const size_t nodes = arities.size();
  Buffer<double> sums(context, double(nodes)), products(context, double(branches.size()));
  const uint32_t* item = items.data();
  size_t b = 0;
  in_pieces(context, nodes, [&](size_t begin, size_t end) {
    for (size_t n = begin; n < end; ++n) {
      sums[n] = S::zero;
      for (const size_t last = b + arities[n]; b < last; ++b) {
        double product = branches[b].log_weight;
        for (uint32_t i = 0; i < branches[b].states; ++i) product = S::times(product, log_weights[*item++]);
        for (uint32_t i = 0; i < branches[b].children; ++i) product = S::times(product, sums[*item++]);
        sums[n] = S::plus(sums[n], products[b] = product);
      }
    }
  });
  const double log_z = sums[nodes - 1];
  if (!marginals || log_z == S::zero) return log_z;

  // The probability that an assignment passes through each node.
  Buffer<double> flows(context, double(nodes));
  flows.fill(context, 0), flows[nodes - 1] = 1;
  std::fill_n(marginals, states, 0);
  in_pieces(context, nodes, [&](size_t begin, size_t end) {
    for (size_t n = nodes - begin; n-- > nodes - end;)
      for (const size_t first = b - arities[n]; b > first;) {
        const Branch& branch = branches[--b];
        const double flow = flows[n] > 0 ? flows[n] * std::exp(products[b] - sums[n]) : 0;
        for (uint32_t i = 0; i < branch.children; ++i) flows[*--item] += flow;
        for (uint32_t i = 0; i < branch.states; ++i) marginals[*--item] += flow;
      }
  });
  return log_z;
}

}  // namespace joininfer
