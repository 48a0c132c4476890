// Sweeps over the steps of a process, and the shape of the tree that they are made from.
#include "temporal.hpp"

#include "auto/tree.hpp"
#include "temporal/sweep.hpp"

namespace joininfer {
namespace {

using Evidence = nb::ndarray<const int64_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Answer = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

void make_sweep(Sweep* self, std::vector<uint32_t> sizes, std::vector<Scope> scopes,
                const std::vector<ArrayIn<double>>& factors, const std::vector<std::tuple<int, int, int>>& products,
                const std::vector<std::pair<int, size_t>>& indicators,
                const std::vector<std::tuple<int, size_t, size_t>>& marginals, std::tuple<int, int, int> messages,
                bool is_backward) {
  const auto [incoming, outgoing, opposite] = messages;
  Schedule schedule{std::move(sizes), std::move(scopes), {}, {}, {}, incoming, outgoing, opposite, is_backward};
  for (const auto& [a, b, out] : products) schedule.products.push_back({a, b, out});
  for (const auto& [table, column] : indicators) schedule.indicators.push_back({table, column});
  for (const auto& [table, column, place] : marginals) schedule.marginals.push_back({table, column, place});
  std::vector<const double*> weights;
  for (const auto& factor : factors) {
    if (double(factor.size()) != dense_size(axes_of(schedule.scopes.at(weights.size()), schedule.sizes)))
      throw std::invalid_argument("a table does not have the size of its scope");
    weights.push_back(factor.data());
  }
  new (self) Sweep(std::move(schedule), std::move(weights));
}

size_t run_sweep(const Sweep& sweep, Context& context, Evidence evidence, ArrayIn<double> log_incoming,
                 ArrayOut log_outgoing, bool logarithmic, Answer marginals, std::optional<ArrayOut> forward_messages,
                 std::optional<ArrayOut> log_scales) {
  const Schedule& schedule = sweep.schedule();
  const Steps steps{evidence.shape(0),
                    evidence.data(),
                    evidence.shape(1),
                    marginals.data(),
                    marginals.shape(1),
                    forward_messages ? forward_messages->data() : nullptr,
                    log_scales ? log_scales->data() : nullptr};
  const size_t incoming = sweep.size_of(schedule.incoming);
  const size_t outgoing = sweep.size_of(schedule.outgoing);
  const size_t recorded = schedule.is_backward ? sweep.size_of(schedule.opposite) : incoming;
  bool fits = steps.count > 0 && marginals.shape(0) == steps.count && (steps.count == 1 || incoming == outgoing);
  fits &= log_incoming.size() == incoming && log_outgoing.size() == outgoing;
  fits &= forward_messages ? forward_messages->size() == steps.count * recorded : !schedule.is_backward;
  fits &= !log_scales || log_scales->size() == steps.count;
  for (const auto& indicator : schedule.indicators) fits &= indicator.column < steps.columns;
  for (const auto& marginal : schedule.marginals)
    fits &= marginal.column < steps.columns && marginal.place + sweep.size_of(marginal.table) <= steps.places;
  if (!fits) throw std::invalid_argument("the arrays do not fit the sweep");
  nb::gil_scoped_release released;
  return sweep.run(context, steps, log_incoming.data(), log_outgoing.data(), logarithmic);
}

}  // namespace

void bind_temporal(nb::module_& module) {
  module.def("tree_steps", [](const Tree& tree) {
    std::vector<std::tuple<int, int, int, Scope>> steps;
    for (int number : tree.postorder()) {
      const Tree::Node& node = tree.nodes[number];
      if (!node.is_leaf()) steps.emplace_back(number, node.left, node.right, node.scope);
    }
    return std::pair(steps, tree.roots);
  });
  nb::class_<Sweep>(module, "Sweep")
      .def("__init__", &make_sweep, nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg(), nb::arg(), nb::keep_alive<1, 4>())
      .def("run", &run_sweep, nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg(), nb::arg().noconvert(),
           nb::arg().none().noconvert(), nb::arg().none().noconvert());
}

}  // namespace joininfer
