#include "auto/ceilings.hpp"
#include "bindings.hpp"
#include "descent/chain.hpp"

namespace joininfer {

void bind_descent(nb::module_& m) {
  nb::class_<Descent>(m, "Descent")
      .def_ro("log_weight", &Descent::log_weight)
      .def("best",
           [](const Descent& descent, Context& context, size_t top) {
             Ranking ranking;
             {
               nb::gil_scoped_release released;
               ranking = best(context, descent, top);
             }
             return std::pair(to_numpy(std::move(ranking.log_weights)), to_numpy(std::move(ranking.states)));
           })
      .def(
          "draw",
          [](const Descent& descent, Context& context, StateMatrix samples, uint64_t seed) {
            if (samples.shape(0) != descent.variables) throw std::invalid_argument("each variable needs a row");
            if (descent.log_weight == -INFINITY) throw std::invalid_argument("no assignment has weight");
            Random random{seed};
            nb::gil_scoped_release released;
            descent.draw(context, {samples.data(), samples.shape(1)}, random);
          },
          nb::arg(), nb::arg().noconvert(), nb::arg());
  m.def("descend_bags", &descend_bags, ReleaseGil());

  nb::class_<Ceilings>(m, "Ceilings")
      .def(
          "__init__",
          [](Ceilings* self, Context& context, const Problem& problem, ArrayIn<double> log_weights) {
            check_states(problem.states(), log_weights.size());
            new (self) Ceilings(context, problem, log_weights.data());
          },
          nb::keep_alive<1, 3>())
      .def_static("sweep_effort", &Ceilings::sweep_effort)
      .def("lower", &Ceilings::lower, ReleaseGil())
      .def("by_state", [](const Ceilings& ceilings) { return to_numpy(ceilings.by_state()); });
}

}  // namespace joininfer
