#include <numeric>

#include "arrays.hpp"
#include "auto/conditioning.hpp"
#include "auto/program.hpp"
#include "auto/relevance.hpp"
#include "auto/simplify.hpp"
#include "auto/symmetry.hpp"
#include "counting/compiler.hpp"

namespace joininfer {
namespace {

// Null for None, which asks for Z alone.
double* marginals_of(size_t states, const std::optional<ArrayOut>& marginals) {
  return marginals ? check_states(states, marginals->size()), marginals->data() : nullptr;
}

void bind_problem(nb::module_& m) {
  m.def("list_problem",
        [](Context& context, const std::vector<uint32_t>& sizes, nb::sequence scopes, nb::sequence tables) {
          return list_problem(context, sizes, nb::len(scopes), [&](size_t f) {
            const Axes axes = axes_of(nb::cast<Scope>(scopes[f]), sizes);
            return FactorView(axes, nb::object(tables[f])).listing(context);
          });
        });
  nb::class_<Problem>(m, "Problem")
      .def_ro("sizes", &Problem::sizes)
      .def_prop_ro("variables", [](const Problem& p) { return p.sizes.size(); })
      .def_prop_ro("states", &Problem::states)
      .def_prop_ro(
          "is_uniform",
          [](const Problem& p) { return std::ranges::adjacent_find(p.sizes, std::not_equal_to()) == p.sizes.end(); })
      .def_prop_ro("rows",
                   [](const Problem& p) {
                     size_t rows = 0;
                     for (const Listing& factor : p.factors) rows += factor.rows();
                     return rows;
                   })
      .def_prop_ro(
          "constraints",
          [](const Problem& p) { return p.factors.size() - std::ranges::count_if(p.factors, &Listing::is_full); })
      .def_prop_ro("is_mixed", [](const Problem& p) { return !p.summed_first.empty(); })
      .def_prop_ro("factors", [](const Problem& p) { return p.factors.size(); })
      .def("scopes", &Problem::scopes)
      .def(
          "factor", [](const Problem& p, size_t f) { return &p.factors.at(f); }, nb::rv_policy::reference_internal)
      .def("for_marginal_map",
           [](const Problem& p, Context& context, nb::bytes maximised) {
             return for_marginal_map(context, p, mask_of(p.states(), maximised));
           })
      .def("split",
           [](const Problem& p, Context& context) {
             nb::list parts;
             for (Component& part : split(context, p))
               parts.append(nb::make_tuple(std::move(part.problem), to_array(part.states)));
             return parts;
           })
      .def("simplify", [](const Problem& p, Context& context, nb::bytes mask, bool thorough) -> nb::object {
        const bool* allowed = mask_of(p.states(), mask);
        std::optional<Reduction> r;
        {
          nb::gil_scoped_release released;
          r = simplify(context, p, allowed, thorough);
        }
        if (!r) return nb::none();
        return nb::make_tuple(std::move(r->problem), to_array(r->states), to_array(r->log_weights), r->log_constant);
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
      .def("depths", [](const Tree& tree) { return to_array(tree.depths()); })
      .def("most_used", &most_used)
      .def("most_stored", &most_stored)
      .def("widest_rows", &Tree::widest_rows)
      .def("conditioned_on", &Tree::conditioned_on, ReleaseGil());
  m.def("graft", &graft, ReleaseGil());
  m.def("inherited_tree", [](Context& context, const Tree& parent, ArrayIn<int64_t> places, const Problem& problem) {
    check_states(std::accumulate(parent.sizes.begin(), parent.sizes.end(), size_t(0)), places.size());
    nb::gil_scoped_release released;
    return inherited_tree(context, parent, places.data(), problem);
  });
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

void bind_rewrites(nb::module_& m) {
  nb::class_<Ancestry>(m, "Ancestry")
      .def(
          "__init__",
          [](Ancestry* self, Context& context, const Problem& problem, ArrayIn<double> log_weights, nb::bytes mask,
             double slack) {
            check_states(problem.states(), log_weights.size());
            const bool* wanted = mask_of(problem.states(), mask);
            nb::gil_scoped_release released;
            new (self) Ancestry(context, problem, log_weights.data(), wanted, slack);
          },
          nb::keep_alive<1, 3>())
      .def_prop_ro("barren", &Ancestry::barren)
      .def_prop_ro("leaves", &Ancestry::leaves)
      .def("nearest_first", &Ancestry::nearest_first)
      .def("descend",
           [](const Ancestry& ancestry, Context& context, ArrayIn<double> log_weights) {
             return check_states(ancestry.states(), log_weights.size()), ancestry.descend(context, log_weights.data());
           })
      .def("part", [](const Ancestry& ancestry, Context& context, const Scope& leaves) {
        auto [part, log_rest] = ancestry.part(context, leaves);
        return nb::make_tuple(std::move(part.problem), to_array(part.states), log_rest);
      });
  m.def("find_symmetry", [](Context& context, const Problem& problem, ArrayIn<double> log_weights, double max_effort) {
    check_states(problem.states(), log_weights.size());
    Symmetry symmetry;
    {
      nb::gil_scoped_release released;
      symmetry = find_symmetry(context, problem, log_weights.data(), max_effort);
    }
    return nb::make_tuple(symmetry.members, to_array(symmetry.orbits));
  });
}

void bind_circuits(nb::module_& m) {
  nb::class_<Formula>(m, "Formula");
  m.def("encode", &encode, ReleaseGil());
  nb::class_<Compiler>(m, "Compiler")
      .def("__init__",
           [](Compiler* self, Context& context, const Problem& problem, const Formula& formula,
              ArrayIn<double> priorities) {
             if (priorities.size() != problem.sizes.size())
               throw std::invalid_argument("each variable needs a priority");
             new (self) Compiler(context, formula, problem.states(), priorities.data());
           })
      .def_prop_ro("effort", &Compiler::effort)
      .def_prop_ro("progress", &Compiler::progress)
      .def("advance", &Compiler::advance, ReleaseGil())
      .def("take_circuit", &Compiler::take_circuit);
  nb::class_<Circuit>(m, "Circuit")
      .def_prop_ro("bytes", &Circuit::bytes)
      .def(
          "descend",
          [](const Circuit& circuit, Context& context, const std::vector<uint32_t>& sizes, ArrayIn<double> log_weights,
             bool maximises) {
            check_states(circuit.states, log_weights.size());
            nb::gil_scoped_release released;
            return circuit.descend(context, sizes, log_weights.data(), maximises);
          },
          nb::keep_alive<0, 1>())
      .def(
          "run",
          [](const Circuit& circuit, Context& context, ArrayIn<double> log_weights, std::optional<ArrayOut> marginals) {
            check_states(circuit.states, log_weights.size());
            double* out = marginals_of(circuit.states, marginals);
            nb::gil_scoped_release released;
            return circuit.run(context, log_weights.data(), out);
          },
          nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace

void bind_auto(nb::module_& m) {
  bind_problem(m), bind_tree(m), bind_rewrites(m), bind_circuits(m);
  nb::class_<Arena>(m, "Arena").def(nb::init<Context&, const Program&>());
  nb::class_<Program>(m, "Program")
      .def(nb::init<Context&, const Problem&, const Tree&>(), nb::keep_alive<1, 3>(), ReleaseGil())
      .def(
          "descend",
          [](const Program& program, Context& context, Arena& arena, ArrayIn<double> log_weights,
             const std::vector<uint32_t>& states, bool logarithmic, bool maximises) {
            check_states(program.problem().states(), log_weights.size());
            nb::gil_scoped_release released;
            return program.descend(context, arena, log_weights.data(), states, logarithmic, maximises);
          },
          nb::keep_alive<0, 3>())
      .def_prop_ro("suits_lanes", &Program::suits_lanes)
      .def(
          "run_together",
          [](const Program& program, Context& context, ArrayIn<double> log_weights, ArrayOut log_z,
             std::optional<ArrayOut> marginals) {
            check_states(program.problem().states() * log_z.size(), log_weights.size());
            double* out = marginals_of(log_weights.size(), marginals);
            nb::gil_scoped_release released;
            program.run_together(context, log_weights.data(), log_z.size(), log_z.data(), out);
          },
          nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().none().noconvert())
      .def(
          "run",
          [](const Program& program, Context& context, Arena& arena, ArrayIn<double> log_weights,
             const std::vector<uint32_t>& states, bool logarithmic, std::optional<ArrayOut> marginals) {
            check_states(program.problem().states(), log_weights.size());
            double* out = marginals_of(log_weights.size(), marginals);
            nb::gil_scoped_release released;
            return program.run(context, arena, log_weights.data(), states, logarithmic, out);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace joininfer
