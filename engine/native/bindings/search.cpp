// Local search for the best assignments.
#include "bindings.hpp"
#include "search/marginal_annealer.hpp"
#include "search/neighbourhoods.hpp"
#include "search/satisfier.hpp"
#include "search/strata.hpp"

namespace joininfer {
namespace {

std::vector<char> flags_of(const nb::bytes& flags) { return {flags.c_str(), flags.c_str() + flags.size()}; }

void bind_walks(nb::module_& module) {
  nb::class_<Landscape>(module, "Landscape")
      .def(
          "__init__",
          [](Landscape* self, Context& context, const Problem& problem, ArrayIn<double> log_weights) {
            check_states(problem.states(), log_weights.size());
            nb::gil_scoped_release released;
            new (self) Landscape(context, problem, log_weights.data());
          },
          nb::keep_alive<1, 3>())
      .def_ro("log_peaks", &Landscape::log_peaks)
      .def_ro("penalty", &Landscape::penalty)
      .def("log_weight", &Landscape::log_weight)
      .def("crossover", [](const Landscape& landscape, const Assignment& base, const Assignment& donor) {
        return to_array(landscape.crossover(base, donor));
      });
  nb::class_<Walk>(module, "Walk")
      .def(nb::init<Context&, const Landscape&, Assignment>(), nb::keep_alive<1, 3>(), ReleaseGil())
      .def("states", [](const Walk& walk) { return to_array(walk.states()); })
      .def("least_losses", &Walk::least_losses);
  nb::class_<Satisfier>(module, "Satisfier")
      .def(nb::init<const Landscape&>(), nb::keep_alive<1, 2>())
      .def("attempt",
           [](Satisfier& satisfier, Context& context, const Assignment& preferred, size_t max_conflicts) {
             const auto found = without_gil([&] { return satisfier.attempt(context, preferred, max_conflicts); });
             return found ? to_array(*found) : nb::none();
           })
      .def_prop_ro("is_refuted", &Satisfier::is_refuted);
}

void bind_annealers(nb::module_& module) {
  nb::class_<Annealer>(module, "Annealer")
      .def(nb::init<const Walk&, uint64_t>(), nb::keep_alive<1, 2>())
      .def("sweep", &Annealer::sweep, ReleaseGil())
      .def("states", [](const Annealer& annealer) { return to_array(annealer.states()); });
  nb::class_<MarginalAnnealer>(module, "MarginalAnnealer")
      .def(
          "__init__",
          [](MarginalAnnealer* self, Context& context, const Landscape& landscape, nb::bytes is_summed, uint64_t seed) {
            new (self) MarginalAnnealer(context, landscape, flags_of(is_summed), seed);
          },
          nb::keep_alive<1, 3>())
      .def("restart", &MarginalAnnealer::restart)
      .def("sweep", &MarginalAnnealer::sweep, ReleaseGil())
      .def("leads", &MarginalAnnealer::leads)
      .def("states", [](const MarginalAnnealer& annealer) { return to_array(annealer.states()); });
}

void bind_neighbourhoods(nb::module_& module) {
  nb::class_<Neighbourhood>(module, "Neighbourhood")
      .def_ro("problem", &Neighbourhood::problem)
      .def_prop_ro("log_constant", [](const Neighbourhood& part) { return part.log_constant.value(); })
      .def_prop_ro("log_weights", [](const Neighbourhood& part) { return to_array(part.log_weights); })
      .def_prop_ro(
          "maximised",
          [](const Neighbourhood& part) { return nb::bytes(part.is_maximised.data(), part.is_maximised.size()); })
      .def("apply", &Neighbourhood::apply);
  nb::class_<Neighbourhoods>(module, "Neighbourhoods")
      .def(
          "__init__",
          [](Neighbourhoods* self, const Landscape& landscape, nb::bytes is_summed, uint64_t seed) {
            new (self) Neighbourhoods(landscape, flags_of(is_summed), seed);
          },
          nb::keep_alive<1, 2>())
      .def("around", &Neighbourhoods::around, ReleaseGil())
      .def("under", &Neighbourhoods::under, ReleaseGil());
}

}  // namespace

void bind_search(nb::module_& module) {
  module.def("largest_regret", &largest_regret);
  module.def("without_regrets", &without_regrets, ReleaseGil());
  bind_walks(module);
  bind_annealers(module);
  bind_neighbourhoods(module);
}

}  // namespace joininfer
