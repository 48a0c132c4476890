#include "circuit.hpp"

#include "tables/semiring.hpp"

namespace joininfer {
namespace {

// Writes the log weight of each node and each branch, and returns the root's.
template <class S>
double pass_up(Context& context, const Circuit& circuit, const double* log_weights, double* sums, double* products) {
  const uint32_t* item = circuit.items.data();
  size_t b = 0;
  in_pieces(context, circuit.arities.size(), [&](size_t begin, size_t end) {
    for (size_t n = begin; n < end; ++n) {
      sums[n] = S::zero;
      for (const size_t last = b + circuit.arities[n]; b < last; ++b) {
        const Circuit::Branch& branch = circuit.branches[b];
        double product = branch.log_weight;
        for (uint32_t i = 0; i < branch.states; ++i) product = S::times(product, log_weights[*item++]);
        for (uint32_t i = 0; i < branch.children; ++i) product = S::times(product, sums[*item++]);
        sums[n] = S::plus(sums[n], products[b] = product);
      }
    }
  });
  return sums[circuit.arities.size() - 1];
}

// Chooses a branch of the root, and then of each node in it.
class Branching final : public Descent {
 public:
  Branching(Context& context, const Circuit& circuit, const std::vector<uint32_t>& sizes, const double* log_weights,
            bool maximises)
      : Descent(sizes.size()),
        circuit_(circuit),
        products_(context, double(circuit.branches.size())),
        starts_(context, double(circuit.arities.size())) {
    Buffer<double> sums(context, double(starts_.size()));
    const auto pass = maximises ? pass_up<MaxSum> : pass_up<Logarithmic>;
    log_weight = pass(context, circuit, log_weights, sums.data(), products_.data());
    Start next{0, 0};
    for (size_t n = 0; n < starts_.size(); ++n)
      for (starts_[n] = next; next.branch < starts_[n].branch + circuit.arities[n]; ++next.branch)
        next.item += circuit.branches[next.branch].states + circuit.branches[next.branch].children;
    for (size_t v = 0; v < sizes.size(); ++v)
      for (uint32_t state = 0; state < sizes[v]; ++state) owners_.emplace_back(v, state);
    if (owners_.size() != circuit.states) throw std::invalid_argument("the circuit is for other variables");
  }

  void walk(uint32_t* states, const Chooser& choose) const override {
    for (std::vector<size_t> nodes{starts_.size() - 1}; !nodes.empty();) {
      const size_t node = nodes.back(), arity = circuit_.arities[node];
      nodes.pop_back();
      const Circuit::Branch* branch = &circuit_.branches[starts_[node].branch];
      const uint32_t* item = circuit_.items.data() + starts_[node].item;
      for (size_t skip = arity > 1 ? choose({&products_[starts_[node].branch], arity}) : 0; skip; --skip, ++branch)
        item += branch->states + branch->children;
      for (uint32_t i = 0; i < branch->states; ++i, ++item) states[owners_[*item].first] = owners_[*item].second;
      nodes.insert(nodes.end(), item, item + branch->children);
    }
  }

 private:
  struct Start {
    size_t branch, item;
  };

  const Circuit& circuit_;
  Buffer<double> products_;
  Buffer<Start> starts_;
  std::vector<std::pair<size_t, uint32_t>> owners_;  // each state's variable, and its place in it
};

}  // namespace

std::unique_ptr<Descent> Circuit::descend(Context& context, const std::vector<uint32_t>& sizes,
                                          const double* log_weights, bool maximises) const {
  return std::make_unique<Branching>(context, *this, sizes, log_weights, maximises);
}

double Circuit::run(Context& context, const double* log_weights, double* marginals) const {
  const size_t nodes = arities.size();
  Buffer<double> sums(context, double(nodes)), products(context, double(branches.size()));
  const double log_z = pass_up<Logarithmic>(context, *this, log_weights, sums.data(), products.data());
  if (!marginals || log_z == -INFINITY) return log_z;

  // The probability that an assignment passes through each node.
  Buffer<double> flows(context, double(nodes));
  flows.fill(context, 0), flows[nodes - 1] = 1;
  std::fill_n(marginals, states, 0);
  const uint32_t* item = items.end();
  size_t b = branches.size();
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
