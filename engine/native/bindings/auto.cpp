#include "arrays.hpp"
#include "auto/program.hpp"
#include "auto/simplify.hpp"

namespace joininfer {
namespace {

void check_states(const Problem& problem, size_t count) {
  if (count != problem.states()) throw std::invalid_argument("the array must have one entry per state");
}

void bind_problem(nb::module_& m) {
  m.def("list_problem",
        [](Context& context, const std::vector<uint32_t>& sizes, nb::sequence scopes, nb::sequence tables) {
          Problem problem;
          for (uint32_t size : sizes) problem.add_variable(size);
          const size_t count = nb::len(scopes);
          problem.factors.reserve(count);
          for (size_t f = 0; f < count; ++f) {
            const Axes axes = axes_of(nb::cast<Scope>(scopes[f]), sizes);
            problem.factors.push_back(FactorView(axes, nb::object(tables[f])).listing(context));
            context.spend(64);
          }
          return problem;
        });
  nb::class_<Problem>(m, "Problem")
      .def_ro("sizes", &Problem::sizes)
      .def_prop_ro("variables", [](const Problem& p) { return p.sizes.size(); })
      .def_prop_ro("states", &Problem::states)
      .def_prop_ro(
          "is_uniform",
          [](const Problem& p) { return std::ranges::adjacent_find(p.sizes, std::not_equal_to()) == p.sizes.end(); })
      .def_prop_ro("has_zeros", [](const Problem& p) { return !std::ranges::all_of(p.factors, &Listing::is_full); })
      .def_prop_ro("rows",
                   [](const Problem& p) {
                     size_t rows = 0;
                     for (const Listing& factor : p.factors) rows += factor.rows();
                     return rows;
                   })
      .def("scopes", &Problem::scopes)
      .def("degrees", [](const Problem& p) { return to_numpy(p.degrees()); })
      .def(
          "factor", [](const Problem& p, size_t f) { return &p.factors.at(f); }, nb::rv_policy::reference_internal)
      .def("split",
           [](const Problem& p, Context& context) {
             nb::list parts;
             for (Component& part : split(context, p))
               parts.append(nb::make_tuple(std::move(part.problem), to_numpy(std::move(part.states))));
             return parts;
           })
      .def("simplify", [](const Problem& p, Context& context, ArrayIn<bool> allowed, bool thorough) -> nb::object {
        check_states(p, allowed.size());
        std::optional<Reduction> r;
        {
          nb::gil_scoped_release released;
          r = simplify(context, p, allowed.data(), thorough);
        }
        if (!r) return nb::none();
        return nb::make_tuple(std::move(r->problem), to_numpy(std::move(r->states)),
                              to_numpy(std::move(r->log_weights)), r->log_constant);
      });
}

void bind_tree(nb::module_& m) {
  nb::class_<Tree>(m, "Tree")
      .def_ro("cost", &Tree::cost)
      .def_ro("work", &Tree::work)
      .def_ro("memory", &Tree::memory)
      .def_ro("cases", &Tree::cases)
      .def_ro("effort", &Tree::effort)
      .def_ro("conditioned", &Tree::conditioned)
      .def("elimination_order", [](const Tree& tree) { return to_numpy(tree.elimination_order()); })
      .def("shares", [](const Tree& tree, bool of_memory) { return to_numpy(tree.shares(of_memory)); })
      .def("widest_rows", &Tree::widest_rows)
      .def("conditioned_on", &Tree::conditioned_on, ReleaseGil());
  m.def("tree_from_order", &tree_from_order, ReleaseGil());
  m.def(
      "find_tree",
      [](Context& context, const Problem& problem, std::string_view name, uint32_t seed, double max_effort) {
        const Heuristic heuristic = name == "sweep"      ? Heuristic::sweep
                                    : name == "min_fill" ? Heuristic::min_fill
                                                         : Heuristic::weighted_min_fill;
        return find_tree(context, problem, heuristic, seed, max_effort);
      },
      ReleaseGil());
  m.def(
      "anneal",
      [](Context& context, const std::vector<const Tree*>& trees, size_t sweeps,
         const std::vector<double>& temperatures, uint32_t seed) {
        std::vector<Tree> annealed(trees.size());
        context.parallel(trees.size(), [&](size_t i) {
          annealed[i] = anneal(context, *trees[i], sweeps, temperatures.at(i), seed + uint32_t(i));
        });
        return annealed;
      },
      ReleaseGil());
}

}  // namespace

void bind_auto(nb::module_& m) {
  bind_problem(m), bind_tree(m);
  nb::class_<Arena>(m, "Arena").def(nb::init<Context&, const Program&>());
  nb::class_<Program>(m, "Program")
      .def(nb::init<Context&, const Problem&, const Tree&>(), nb::keep_alive<1, 3>(), ReleaseGil())
      .def("run", [](const Program& program, Context& context, Arena& arena, ArrayIn<double> log_weights,
                     const std::vector<uint32_t>& states, bool logarithmic, ArrayOut marginals) {
        check_states(program.problem(), log_weights.size()), check_states(program.problem(), marginals.size());
        nb::gil_scoped_release released;
        return program.run(context, arena, log_weights.data(), states, logarithmic, marginals.data());
      });
}

}  // namespace joininfer
