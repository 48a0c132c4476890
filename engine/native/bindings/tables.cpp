#include "arrays.hpp"
#include "dense/pairwise.hpp"
#include "graphs/elimination.hpp"
#include "joins/hash_product.hpp"
#include "joins/join_order.hpp"
#include "kernels.hpp"

namespace joininfer {
namespace {

Scope scope_of(const Axes& axes) {
  Scope scope;
  for (const Axis& axis : axes) scope.push_back(axis.variable);
  return scope;
}

// A factor of the model, in the kernels' arithmetic and rescaled.
template <class T>
std::pair<T, double> adopted(Kernels& k, T table) {
  if (k.logarithmic) take_logarithms(k.context, table);
  const double log_scale = k.guarded([&] { return rescale(k.context, table); });
  return {std::move(table), log_scale};
}

template <class T>
void bind_operations(nb::class_<Kernels>& kernels) {
  kernels
      .def(
          "marginal",
          [](Kernels& k, const T& table, const Scope& scope) { return marginal(k.context, table, k.axes(scope)); },
          ReleaseGil())
      .def(
          "rescale", [](Kernels& k, T& table) { return k.guarded([&] { return rescale(k.context, table); }); },
          ReleaseGil())
      .def("log_value",
           [](Kernels&, const T& table) {
             if (table.values.size() != 1) throw std::invalid_argument("the table is not a constant");
             return table.logarithmic ? table.values[0] : std::log(table.values[0]);
           })
      .def(
          "multiply",
          [](Kernels& k, T& table, T& message) {
            const RangeGuard flush_subnormals;
            multiply(k.context, table, message);
          },
          ReleaseGil())
      .def(
          "divide", [](Kernels& k, T& table, T& message) { divide(k.context, table, message); }, ReleaseGil())
      .def("add_marginals",
           [](Kernels& k, const T& table, const Scope& scope, const std::vector<size_t>& offsets, ArrayOut marginals) {
             const Axes axes = k.axes(scope);
             std::vector<double*> places;
             for (size_t a = 0; a < axes.size(); ++a) {
               if (offsets.at(a) + axes[a].size > marginals.size()) throw std::out_of_range("no room for a marginal");
               places.push_back(marginals.data() + offsets[a]);
             }
             nb::gil_scoped_release released;
             add_marginals(k.context, table, axes, places);
           });
}

void bind_conversions(nb::class_<Kernels>& kernels) {
  kernels
      .def("load_listing",
           [](Kernels& k, const Scope& scope, nb::handle table) {
             if (nb::isinstance<Listing>(table)) return adopted(k, copy_of(k.context, nb::cast<const Listing&>(table)));
             return adopted(k, FactorView(k.axes(scope), table).listing(k.context));
           })
      .def("load_dense",
           [](Kernels& k, const Scope& scope, nb::handle table) {
             if (nb::isinstance<Listing>(table)) return adopted(k, densify(k.context, nb::cast<const Listing&>(table)));
             return adopted(k, FactorView(k.axes(scope), table).dense(k.context));
           })
      .def("load_logs",
           [](Kernels& k, int variable, ArrayIn<double> logs) {
             const Axes axes = k.axes({variable});
             if (logs.size() != axes[0].size) throw std::invalid_argument("each state needs one weight");
             Listing table = list_entries(k.context, axes, logs.data(), true);
             const double log_scale = rescale(k.context, table);
             if (k.logarithmic) return std::pair(std::move(table), log_scale);
             return k.guarded([&] {
               for (double& value : table.values) value = std::exp(value);
               table.logarithmic = false;
               return std::pair(std::move(table), log_scale);
             });
           })
      .def(
          "listed",
          [](Kernels& k, const Dense& table) {
            Listing listing = list_entries(k.context, table.axes, table.values.data(), table.logarithmic);
            listing.scale = table.scale;
            return listing;
          },
          ReleaseGil())
      .def("densified", [](Kernels& k, const Listing& table) { return densify(k.context, table); }, ReleaseGil());
}

void bind_products(nb::class_<Kernels>& kernels) {
  kernels
      .def(
          "join_order",
          [](Kernels& k, const Scope& bag, const Listings& tables) {
            const JoinOrder order = join_order(k.context, k.axes(bag), tables);
            return std::tuple(scope_of(order.axes), order.nodes, order.rows);
          },
          ReleaseGil())
      .def(
          "join",
          [](Kernels& k, const Scope& order, const Listings& factors, const Listings& filters) {
            const JoinOptions options{k.logarithmic, k.bitsets, k.max_steps - double(k.steps)};
            return k.guarded([&] { return join(k.context, k.axes(order), factors, filters, options, k.steps); });
          },
          ReleaseGil())
      .def(
          "pairwise_product",
          [](Kernels& k, const Scope& bag, const std::vector<const Dense*>& tables) {
            return k.guarded([&] { return pairwise_product(k.context, k.axes(bag), tables, k.logarithmic); });
          },
          ReleaseGil())
      .def(
          "projection",
          [](Kernels& k, const Listing& table, const Scope& scope) {
            return projection(k.context, table, k.axes(scope));
          },
          ReleaseGil());
}

}  // namespace

void bind_tables(nb::module_& m) {
  nb::class_<Dense>(m, "Dense");
  nb::class_<Listing>(m, "Listing")
      .def_prop_ro("rows", &Listing::rows)
      .def_prop_ro("is_full", &Listing::is_full)
      .def("entries", [](const Listing& table) {
        std::vector<int64_t> states;
        std::vector<double> weights;
        for (size_t row = 0; row < table.rows(); ++row) {
          for (const Axis& axis : table.axes) states.push_back(axis.get(table.index(row)));
          weights.push_back(table.logarithmic ? std::exp(table.values[row]) : table.values[row]);
        }
        return std::pair(to_numpy(std::move(states)), to_numpy(std::move(weights)));
      });

  nb::class_<Kernels> kernels(m, "Kernels");
  kernels.def(nb::init<Context&, std::vector<uint32_t>, bool, bool, double>(), nb::keep_alive<1, 2>())
      .def_ro("steps", &Kernels::steps);
  bind_operations<Dense>(kernels), bind_operations<Listing>(kernels);
  bind_conversions(kernels), bind_products(kernels);

  m.def(
      "min_fill",
      [](Context& context, size_t variables, const std::vector<Scope>& scopes, double max_effort) {
        MinFill rule{std::vector<int64_t>(variables, 1), std::vector<uint32_t>(variables), max_effort, true};
        for (size_t v = 0; v < variables; ++v) rule.ranks[v] = uint32_t(v);
        Elimination elimination = eliminate(context, graph_of(context, variables, scopes), rule);
        return std::pair(std::move(elimination.order), std::move(elimination.cliques));
      },
      ReleaseGil());
}

}  // namespace joininfer
