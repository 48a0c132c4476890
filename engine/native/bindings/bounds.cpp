// Bounds and estimates of Z and of the marginals.
#include "bounds.hpp"

#include "auto/tree.hpp"
#include "bounds/annealing.hpp"
#include "bounds/loopy.hpp"
#include "bounds/mean_field.hpp"
#include "bounds/particles.hpp"
#include "bounds/shrinkage.hpp"

namespace joininfer {
namespace {

using namespace bounds;

void check_order(const LogModel& model, Scope order) {
  std::ranges::sort(order);
  bool is_permutation = order.size() == model.variables();
  for (size_t i = 0; i < order.size(); ++i) is_permutation &= order[i] == int(i);
  if (!is_permutation) throw std::invalid_argument("the order must have each variable once");
}

double* per_state(const LogModel& model, const ArrayOut& array) {
  check_states(model.states(), array.size());
  return array.data();
}

void bind_structures(nb::module_& module) {
  module.def("dense_entries", &dense_entries);
  module.def("with_selectors", &with_selectors, ReleaseGil());
  module.def("elimination_order", [](const Tree& tree) { return tree.elimination_order(); });
  nb::class_<LogModel>(module, "LogModel")
      .def("__init__",
           [](LogModel* self, Context& context, const Problem& problem, ArrayIn<double> log_weights) {
             check_states(problem.states(), log_weights.size());
             nb::gil_scoped_release released;
             new (self) LogModel(context, problem, log_weights.data());
           })
      .def_prop_ro("states", &LogModel::states)
      .def_ro("offsets", &LogModel::offsets);
  nb::class_<JoinGraph>(module, "JoinGraph")
      .def(
          "__init__",
          [](JoinGraph* self, Context& context, const LogModel& model, const Scope& order, double max_entries) {
            check_order(model, order);
            new (self) JoinGraph(context, model.scopes, order, max_entries);
          },
          ReleaseGil())
      .def_prop_ro("splits", [](const JoinGraph& graph) { return graph.mini_buckets.size() - graph.buckets.size(); })
      .def_ro("largest", &JoinGraph::largest)
      .def_ro("work", &JoinGraph::work)
      .def_ro("memory", &JoinGraph::memory);
  nb::class_<Cutset>(module, "Cutset").def_ro("variables", &Cutset::variables).def_ro("order", &Cutset::order);
  module.def("find_cutset", &find_cutset, ReleaseGil());
  module.def("graph_without", &graph_without, ReleaseGil());
}

void bind_propagation(nb::module_& module) {
  nb::class_<Propagation>(module, "Propagation")
      .def(nb::init<Context&, const LogModel&, const JoinGraph&, bool>(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg("is_bound"), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(), ReleaseGil())
      .def("pass_up", &Propagation::pass_up, ReleaseGil())
      .def(
          "pass_down",
          [](Propagation& propagation, Context& context, ArrayOut marginals) {
            double* out = per_state(propagation.model(), marginals);
            nb::gil_scoped_release released;
            return propagation.pass_down(context, out);
          },
          nb::arg(), nb::arg().noconvert())
      .def(
          "sample",
          [](Propagation& propagation, Context& context, size_t particles, uint64_t seed,
             std::optional<ArrayOut> marginals) {
            double* out = marginals_of(propagation.model().states(), marginals);
            nb::gil_scoped_release released;
            // Summing a bucket takes a step for each entry, and sampling it one for each particle.
            const double max_summed_entries = out ? double(particles) : INFINITY;
            const Estimate estimate = sample(context, propagation, {particles, seed, max_summed_entries, 0}, out);
            return std::pair(estimate.log_z, estimate.variance);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg().none().noconvert())
      .def(
          "assignments",
          [](Propagation& propagation, Context& context, size_t particles, uint64_t seed, size_t count) {
            return sample(context, propagation, {particles, seed, 0, count}, nullptr).assignments;
          },
          ReleaseGil());
  module.def("shrink",
             [](const LogModel& model, ArrayIn<double> prior,
                const std::vector<std::pair<ArrayIn<double>, double>>& marginals_and_shares, double resolution) {
               check_states(model.states(), prior.size());
               std::vector<Replicate> replicates;
               for (const auto& [marginals, share] : marginals_and_shares) {
                 check_states(model.states(), marginals.size());
                 replicates.push_back({marginals.data(), share});
               }
               return to_array(shrink(model.offsets, prior.data(), replicates, resolution));
             });
}

void bind_loopy(nb::module_& module) {
  nb::class_<LoopyPropagation>(module, "LoopyPropagation")
      .def(
          "__init__",
          [](LoopyPropagation* self, Context& context, const Problem& problem, ArrayIn<double> log_weights) {
            check_states(problem.states(), log_weights.size());
            nb::gil_scoped_release released;
            new (self) LoopyPropagation(context, problem, log_weights.data());
          },
          nb::keep_alive<1, 3>())
      .def("sweep", &LoopyPropagation::sweep, ReleaseGil())
      .def("log_z", &LoopyPropagation::log_z, ReleaseGil())
      .def("marginals", [](const LoopyPropagation& loopy) { return to_array(loopy.marginals()); })
      .def("likeliest", [](const LoopyPropagation& loopy) { return to_array(loopy.likeliest()); })
      .def_prop_ro("upper_bound", &LoopyPropagation::upper_bound)
      .def("lower_bound", &LoopyPropagation::lower_bound, ReleaseGil())
      .def("lower_bound_at", &LoopyPropagation::lower_bound_at, ReleaseGil());
}

void bind_annealing(nb::module_& module) {
  nb::class_<PopulationAnnealer>(module, "PopulationAnnealer")
      .def(nb::init<Context&, const LogModel&>(), nb::keep_alive<1, 3>(), ReleaseGil())
      .def(
          "sample",
          [](PopulationAnnealer& annealer, Context& context, size_t particles, size_t sweeps, uint64_t seed,
             size_t assignments, std::optional<ArrayOut> marginals) {
            double* out = marginals_of(annealer.model().states(), marginals);
            nb::gil_scoped_release released;
            Estimate estimate = annealer.run(context, particles, sweeps, seed, assignments, out);
            return std::tuple(estimate.log_z, estimate.variance, std::move(estimate.assignments));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none().noconvert());
}

void bind_mean_field(nb::module_& module) {
  nb::class_<MeanField>(module, "MeanField")
      .def(nb::init<Context&, const LogModel&, const Cutset&, const JoinGraph&>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 5>(), ReleaseGil())
      .def(
          "bound",
          [](MeanField& mean_field, Context& context, ArrayOut q) {
            double* out = per_state(mean_field.model(), q);
            nb::gil_scoped_release released;
            return mean_field.bound(context, out);
          },
          nb::arg(), nb::arg().noconvert())
      .def(
          "improve",
          [](MeanField& mean_field, Context& context, ArrayOut q) {
            double* out = per_state(mean_field.model(), q);
            nb::gil_scoped_release released;
            mean_field.improve(context, out);
          },
          nb::arg(), nb::arg().noconvert());
}

}  // namespace

void bind_bounds(nb::module_& module) {
  bind_structures(module);
  bind_propagation(module);
  bind_loopy(module);
  bind_annealing(module);
  bind_mean_field(module);
}

}  // namespace joininfer
