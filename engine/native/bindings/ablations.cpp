#include "ablations/variants.hpp"
#include "bindings.hpp"
#include "kernels.hpp"

namespace joininfer {

void bind_ablations(nb::module_& m) {
  nb::class_<IndexedFactor>(m, "IndexedFactor")
      .def("__init__",
           [](IndexedFactor* self, Kernels& k, const Listing& factor, bool reverse) {
             new (self) IndexedFactor(indexed(k.context, factor, reverse ? Direction::reverse : Direction::forward));
           })
      .def("levels", &build_levels);
  m.def(
      "count_trie_nodes",
      [](const std::vector<const IndexedFactor*>& factors) {
        size_t nodes = 0;
        for (const IndexedFactor* factor : factors)
          for (const auto& level : build_levels(*factor)) nodes += level.first.size();
        return nodes;
      },
      ReleaseGil());
  m.def(
      "sorted_marginal",
      [](Kernels& k, const Listing& table, const Scope& scope) {
        return sorted_marginal(k.context, table, k.axes(scope));
      },
      ReleaseGil());
  m.def(
      "sort_merge_product",
      [](Kernels& k, Listing& table, const Listing& message, bool divide) {
        const RangeGuard flush_subnormals;
        sort_merge_product(k.context, table, message, divide);
      },
      ReleaseGil());
  m.def(
      "pointer_join",
      [](Kernels& k, const Scope& order, const Listings& factors) {
        return k.guarded([&] { return pointer_join(k.context, k.axes(order), factors, k.logarithmic); });
      },
      ReleaseGil());
}

}  // namespace joininfer
